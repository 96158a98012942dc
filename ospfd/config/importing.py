"""Turns another router's file into one that behaves the same here."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from ospfd.config import foreign
from ospfd.config.arguments import INTERFACE, configured_name, is_device_name, is_ios_name
from ospfd.config.bird.processes import translate
from ospfd.config.bird.syntax import Include
from ospfd.config.checks import findings
from ospfd.config.defaults import ios_type_of, write_out
from ospfd.config.dialects import IMPORT_MARK, Dialect, is_birds, other_make
from ospfd.config.draft import Draft
from ospfd.config.finding import abridged
from ospfd.config.language import format_config
from ospfd.config.model import Config, FilterKind, InterfaceConfig, NetworkType
from ospfd.config.passwords import quoted
from ospfd.config.pasted import Line
from ospfd.config.policy_checks import uses
from ospfd.config.reader import Reader
from ospfd.errors import UserError

LOOPBACK_DEVICE = "lo"

_ANY_PROTOCOL = re.compile(r"ip protocol any route-map (\S{1,64})$")


class ImportedConfig(NamedTuple):
    """The new file, and what the operator must know about it."""

    text: str
    dialect: Dialect
    defaults: list[str]
    """Those that were written out."""
    left_out: list[str]
    warnings: list[str]


def import_config(
    text: str,
    name: str,
    dialect: Dialect | None,
    devices: Mapping[str, str],
    include: Include | None = None,
) -> ImportedConfig:
    """`devices` binds interface names. Raises UserError rather than give a different router."""
    if text.startswith(IMPORT_MARK):
        raise UserError(f"{name}: it has been imported already")
    if dialect is Dialect.BIRD or (dialect is None and is_birds(text)):
        output = translate(text, name, include)
        config = output.draft.finish()
        _bind(config, devices, name)
        notes = output.defaults, output.left_out, output.warnings
        return _checked(config, name, Dialect.BIRD, *(list(dict.fromkeys(each)) for each in notes))
    if dialect is None and (other := other_make(text)):
        raise UserError(
            f"{name}:{other[1]}: this is a file of {other[0]}, whose commands and defaults ospfd"
            " does not know (--from ios or --from frr reads it all the same)"
        )
    reader = Reader(text, name, dialect)
    dialect = reader.dialect
    if dialect is None:
        raise UserError(f"{name}: cannot tell whose file this is (add --from ios, frr or bird)")
    reader.draft.is_import = True
    left_out = list(_read_what_we_can(reader))
    _follow_any_protocol(reader.draft.config)
    loaded = reader.finish()
    config = loaded.config
    if not config.processes:
        raise UserError(f'{name}: there is no "router ospf" that ospfd can run')
    defaults = [each.setting for each in write_out(loaded, config, dialect)]
    _bind(config, devices, name)
    left_out += (f"{subject}: {_lines(count)}" for subject, count in loaded.skipped.items())
    left_out += _drop_unused(config)
    _drop_foreign_lines(config)
    warnings = [*reader.remarks, *_lasting_differences(reader, config, dialect)]
    return _checked(config, name, dialect, defaults, left_out, warnings)


def _checked(
    config: Config,
    name: str,
    dialect: Dialect,
    defaults: list[str],
    left_out: list[str],
    warnings: list[str],
) -> ImportedConfig:
    for finding in findings(Draft(config).finish()):
        if finding.fatal or finding.stops:
            raise UserError(f"{name}: {finding.message}")
        warnings.append(finding.message)
    heading = f"{IMPORT_MARK} from a file of {dialect.name}'s.\n"
    return ImportedConfig(heading + format_config(config), dialect, defaults, left_out, warnings)


def _read_what_we_can(reader: Reader) -> Iterator[str]:
    """Gives the lines that are left out. With a heading goes the whole of its section."""
    refused: Line | None = None
    is_indented = False
    faults: list[tuple[Line, str]] = []
    for line in reader.lines:
        words = " ".join(line.text.lower().split())
        if refused and line.indent > refused.indent:
            is_indented = True
        elif is_indented or foreign.ends_any_section(words):
            refused, is_indented = None, False
        if refused:
            if line.text != "!":
                yield reader.message(line, f"it belongs to line {refused.number}")
            continue
        try:
            reader.read(line)
        except UserError as error:
            if not foreign.is_dispensable(words):
                faults.append((line, str(error)))
            yield reader.message(line, str(error))
            if words.startswith(("router ", "interface ", "route-map ", "key chain ")):
                refused = line
                reader.read(line._replace(text="end"))
    if faults:
        (line, cause), *more = faults
        others = f"; see also line {abridged([str(each.number) for each, _ in more])}" * bool(more)
        remedy = "without it the router would differ, so mend it or delete it in a copy"
        raise UserError(reader.message(line, f"{cause}; {remedy}{others}"))


def _follow_any_protocol(config: Config) -> None:
    for match in filter(None, map(_ANY_PROTOCOL.match, config.foreign)):
        config.kernel_route_map = config.kernel_route_map or match[1]


def _bind(config: Config, devices: Mapping[str, str], file_name: str) -> None:
    interfaces = config.interfaces
    for typed, device in devices.items():
        try:
            name = configured_name(INTERFACE.parse(typed), interfaces)
        except ValueError:
            name = typed
        name = next((each for each in interfaces if each.lower() == name.lower()), name)
        if name not in interfaces:
            known = abridged(list(interfaces)) or "none"
            raise UserError(f"{file_name}: there is no interface {quoted(typed)} (it has {known})")
        if not is_device_name(device) or not re.fullmatch(r"[!-~]+", device):
            raise UserError(f"{device!r} cannot be the name of a Linux device")
        interfaces[name].device = None if device == name else device
    loopbacks = [name for name in interfaces if ios_type_of(name) == "Loopback"]
    for name in loopbacks:
        if interfaces[name].device in (None, LOOPBACK_DEVICE):
            _move_to_lo(config, name)
        else:
            _announce_as_hosts(interfaces[name])


def _move_to_lo(config: Config, name: str) -> None:
    """Linux has one loopback device. It takes the first loopback, and the others' addresses."""
    interfaces = config.interfaces
    loopback = interfaces[name]
    owner = next((n for n in interfaces if config.device_of(n) == LOOPBACK_DEVICE), name)
    if loopback.shutdown:
        return
    if owner == name:
        loopback.device = LOOPBACK_DEVICE
        return
    first = interfaces[owner]
    is_alike = all(
        getattr(first, field) == getattr(loopback, field)
        for field in ("cost", "network_type", "vrf", "prefix_suppression", "ospfv3")
    )
    if is_alike and not {name, owner} & _names_in_policy(config):
        for each in first, loopback:
            if each.area is not None:
                first.address_areas |= {address.local: each.area for address in each.addresses}
                if number := each.process_id:
                    first.address_processes |= {address.local: number for address in each.addresses}
                each.area = each.process_id = None
        first.addresses += loopback.addresses
        first.addresses6 += loopback.addresses6
        del interfaces[name]


def _names_in_policy(config: Config) -> set[str | None]:
    clauses = (clause for each in config.route_maps.values() for clause in each.values())
    return {
        *(name for clause in clauses for name in clause.match_interfaces),
        *(each.unnumbered for each in config.interfaces.values()),
        *(route.interface for route in config.static_routes),
    }


def _announce_as_hosts(loopback: InterfaceConfig) -> None:
    """As IOS announces a loopback, on a device that is none."""
    loopback.passive = True
    if loopback.network_type is not NetworkType.POINT_TO_POINT:
        loopback.addresses = [replace(each, length=32) for each in loopback.addresses]
        loopback.addresses6 = [replace(each, length=128) for each in loopback.addresses6]


def _drop_unused(config: Config) -> Iterator[str]:
    used = {(use.kind, use.name) for use in uses(config)}
    for kind, named in (
        (FilterKind.ROUTE_MAP, config.route_maps),
        (FilterKind.PREFIX_LIST, config.prefix_lists),
        (FilterKind.PREFIX_LIST, config.prefix_lists6),
        (FilterKind.ACCESS_LIST, config.access_lists),
    ):
        for name in [each for each in named if (kind, each) not in used]:
            del named[name]
            yield f"{kind.value} {name}: OSPF does not use it"
    named_elsewhere = _names_in_policy(config)
    for name, each in list(config.interfaces.items()):
        is_idle = each.shutdown and not (each.addresses or each.addresses6) and each.area is None
        if is_idle and is_ios_name(name) and not each.device and name not in named_elsewhere:
            del config.interfaces[name]
            yield f"interface {name}: it is shut down and has no address"
    if config.vty and config.vty.listener is None:
        config.vty = None
        yield 'line vty: ospfd\'s Telnet server is off until it is told to "listen"'


def _drop_foreign_lines(config: Config) -> None:
    """A route map keeps its own: without a ``match`` it would let more through."""
    config.foreign, config.bfd_foreign = [], []
    for interface in config.interfaces.values():
        interface.foreign = []
    for profile in config.bfd_profiles.values():
        profile.foreign = []
    for ospf in (*config.processes.values(), *config.both_families.values()):
        ospf.foreign = []


def _lasting_differences(reader: Reader, config: Config, dialect: Dialect) -> Iterator[str]:
    """What no line can make the same."""
    processes = config.processes.values()
    sources = dict.fromkeys(source for ospf in processes for source in ospf.redistribute)
    has_areas = any(each.area is not None for each in config.interfaces.values())
    if dialect is Dialect.FRR and any(ospf.networks for ospf in processes) and has_areas:
        yield 'both "network" and "ip ospf area" apply here; FRR refuses the kind that comes later'
    if any(c.adds_metric for clauses in config.route_maps.values() for c in clauses.values()):
        yield '"set metric +N" and "-N" change the metric that the route would otherwise get'
    if dialect is Dialect.FRR and "kernel" in sources:
        yield '"redistribute kernel" also takes the routes of BGP and other daemons here'
    if dialect is Dialect.IOS and (classful := _without_subnets(reader, sources)):
        yield (
            f"redistribute {abridged(classful)}: subnets are redistributed too,"
            ' which older IOS does only with "subnets"'
        )
    for name, each in config.interfaces.items():
        has_speed = each.cost is not None or each.bandwidth is not None
        if dialect is Dialect.IOS and not has_speed and each.addresses:
            yield f"interface {name}: its cost will follow the speed of its device"


def _without_subnets(reader: Reader, sources: Iterable[str]) -> list[str]:
    lines = (each.text.lower().split() for each in reader.lines)
    stated = [words[1] for words in lines if "subnets" in words[2:]]
    return [source for source in sources if not source.startswith(tuple(stated))]


def _lines(count: int) -> str:
    return f"{count} line{'s' * (count != 1)} for other programs"
