"""OSPFv3's processes: their headings, the commands of ``router ospf`` for them, and their own.

Under ``router ospfv3`` each address family is a process. A line outside the families is carried
out for each of them, and kept for a family that comes later.
"""

import re
from collections.abc import Iterator
from copy import deepcopy

from ospfd.config.arguments import INTERFACE, ArgumentKind, configured_name, format_area
from ospfd.config.commands import (
    areas,
    authentication,
    externals,
    filters,
    process,
    resilience,
    selection,
    timers,
)
from ospfd.config.commands.ospfv3 import interfaces
from ospfd.config.commands.processes import add_process
from ospfd.config.draft import OSPFV3_MODES, Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import (
    OSPFV3_IPV6,
    Config,
    InterfaceConfig,
    OspfConfig,
    ProcessKey,
    Spelling,
)
from ospfd.config.table import ConfigTable, Edit, Heading, phrase
from ospfd.errors import UserError
from ospfd.net.ip import Family, family_written, format_prefix, parse_prefix, prefix_family

_SHARED = (
    *(process.table, selection.table, timers.table, areas.table, externals.table, filters.table),
    *(resilience.restart, resilience.repair),
)
_OSPFV2_ONLY = frozenset(
    {"network", "neighbor", "NAME", "capability", "opaque-lsa", "rfc1583compatibility"}
    | {"message-digest", "message-digest-key", "authentication-key"}
)
_OF_ONE_FAMILY = frozenset(
    {"redistribute", "distribute-list", "summary-address", "summary-prefix", "range", "kernel"}
    | {"filter-list", "import-list", "export-list"}
)
_SYNONYMS = {
    "ospf router-id": "(ospf | ospf6) router-id",
    "distance ospf": "distance (ospf | ospf6 | ospfv3)",
    "summary-address": "(summary-address | summary-prefix)",
    "ACL | prefix LIST": "ACL | (prefix | prefix-list) LIST",
    "| subnets": "| subnets | include-connected",
    "max-metric router-lsa [administrative]": (
        "(max-metric router-lsa [administrative] | stub-router administrative)"
    ),
}
"""What the patterns take beside OSPFv2's words."""
_IOS_WORDS = {"^summary-address": "summary-prefix", "^(distribute-list prefix) ": r"\1-list "}
_OWN_WORDS = {
    Spelling.FRR: {
        "^router-id": "ospf6 router-id",
        "^distance ospf": "distance ospf6",
        "^max-metric router-lsa$": "stub-router administrative",
        "^(summary-address .*) not-advertise": r"\1 no-advertise",
    },
    Spelling.IOS: _IOS_WORDS,
    Spelling.FAMILIES: _IOS_WORDS,
}
"""How each spelling writes the lines that OSPFv2's tables print."""
_WORDS = {
    **authentication.WORDS,
    **interfaces.WORDS,
    "area": "An OSPF area",
    "authentication": "Authenticate packets with a trailer (RFC 7166)",
    "include-connected": "Has no effect: a process's own subnets are always included",
    "router": "A routing protocol",
    "unicast": "Has no effect",
}
_PREFIX = ArgumentKind(
    "PREFIX",
    "Prefix of the process's address family",
    lambda text: parse_prefix(text, family_written(text)),
    format_prefix,
)

sections = ConfigTable("OSPFv3 processes", Mode.GLOBAL, words=_WORDS)


@sections.command(
    "router ospf6", "Run and configure OSPFv3 for IPv6", "ipv6 router ospf PROCESS", rare=True
)
def ipv6_router(draft: Draft, args: Args) -> None:
    key = OSPFV3_IPV6._replace(number=args.get("PROCESS"))
    spelling = Spelling.FRR if "ospf6" in args else Spelling.IOS
    _open(draft, args, Section(Mode.IPV6_ROUTER, process=key), OspfConfig(spelling))


@sections.command(
    "router ospfv3 PROCESS", "Configure OSPFv3 for either address family or both", rare=True
)
def router_ospfv3(draft: Draft, args: Args) -> None:
    config, number = draft.config, args["PROCESS"]
    if args.negated:
        for key in _families_of(config, number):
            del config.processes[key]
        config.both_families.pop(number, None)
    else:
        config.both_families.setdefault(number, OspfConfig(Spelling.FAMILIES))
        draft.section = Section(Mode.OSPFV3_ROUTER, process=OSPFV3_IPV6._replace(number=number))


def _open(draft: Draft, args: Args, section: Section, new: OspfConfig) -> None:
    """FRR's lines name no process, so its one cannot have another of its family beside it."""
    config, key = draft.config, section.process
    for other in config.keys_like(key):
        spelling = config.processes[other].spelling
        if spelling is not new.spelling and (other == key or None in (other.number, key.number)):
            heading = phrase(spelling.heading, other.number)
            raise UserError(f'it cannot run beside "{heading}"')
    if args.negated:
        config.processes.pop(key, None)
        return
    if key not in config.processes:
        add_process(draft, key, new)
    draft.section = section


def _families_of(config: Config, number: int) -> list[ProcessKey]:
    return [
        key
        for key, ospf in config.processes.items()
        if key.number == number and ospf.spelling is Spelling.FAMILIES
    ]


def ospfv3_headings(config: Config) -> Iterator[Heading]:
    for key, ospf in config.processes.items():
        if ospf.spelling in (Spelling.FRR, Spelling.IOS):
            text = phrase(ospf.spelling.heading, key.number)
            yield Heading(text, Section(Mode.IPV6_ROUTER, process=key))
    for number in config.both_families:
        key = OSPFV3_IPV6._replace(number=number)
        yield Heading(f"router ospfv3 {number}", Section(Mode.OSPFV3_ROUTER, process=key))


sections.shows(lambda draft: ospfv3_headings(draft.config))


def _checked(edit: Edit) -> Edit:
    """Refuse what only OSPFv2 or the other family could mean, and reach every family meant."""

    def edit_all(draft: Draft, args: Args) -> None:
        section, family = draft.section, draft.section.process.family
        is_ranged = "PREFIX" in args or "MASK" in args
        if is_ranged and prefix_family(externals.prefix_of(args)) is not family:
            raise UserError(f"this process needs an {family} prefix")
        has_method = args.negated or args.choice(("key-chain", "null", "ipsec"))
        if "authentication" in args and not has_method:
            raise UserError('OSPFv3 has no simple password (use "authentication key-chain")')
        is_for_ipv6 = family is Family.IPV6 and section.mode is not Mode.OSPFV3_ROUTER
        if "virtual-link" in args and not is_for_ipv6:
            raise UserError("only the IPv6 address family has virtual links (RFC 5838 §2.8)")
        edit(draft, args)
        if section.mode is Mode.OSPFV3_ROUTER:
            for key in _families_of(draft.config, section.process.id):
                draft.section = Section(Mode.FAMILY, process=key)
                edit(draft, args)
            draft.section = section

    return edit_all


table = ConfigTable(
    "OSPFv3's own commands",
    Mode.IPV6_ROUTER,
    words={**_WORDS, "lsa-check-disable": "Go on helping when the topology changes"},
    arguments={**authentication.ARGUMENTS, "REST": interfaces.REST},
)


@table.command(
    "area AREA authentication ; key-chain CHAIN",
    "Authenticate on the area's interfaces, unless they say otherwise",
)
def area_key_chain(draft: Draft, args: Args) -> None:
    draft.area(args["AREA"]).key_chain = args.value("CHAIN")


@table.command(
    f"area AREA [virtual-link ROUTER-ID] {interfaces.IPSEC}",
    "Refused, since IPsec is not supported",
)
def ipsec(draft: Draft, args: Args) -> None:
    interfaces.ipsec(draft, args)


@table.command("graceful-restart helper lsa-check-disable", "FRR's no strict-lsa-checking")
def lsa_check_disable(draft: Draft, args: Args) -> None:
    draft.ospf.graceful_restart.strict_lsa_checking = args.negated


@table.undoes("unsupported", "Forget the file's lines that keep the process down")
def forget_unobeyed(draft: Draft, args: Args) -> None:
    draft.ospf.unobeyed = []


ipv6_only = ConfigTable(
    "Interfaces, as older FRR names them",
    Mode.IPV6_ROUTER,
    words=_WORDS,
    arguments={"IFNAME": INTERFACE},
)


@ipv6_only.command("interface IFNAME area AREA", "The same as its own ipv6 ospf6 area")
def interface_area(draft: Draft, args: Args) -> None:
    config, section = draft.config, draft.section
    name = configured_name(args["IFNAME"], config.interfaces)
    config.interfaces.setdefault(name, InterfaceConfig())
    draft.section, number = Section(Mode.INTERFACE, name), section.process.number
    start = {"ospf": True, "PROCESS": number} if number else {"ospf6": True}
    interfaces.area(draft, Args(args | start))
    draft.section = section


families = ConfigTable("Address families", Mode.OSPFV3_ROUTER, words=_WORDS)


@families.command("address-family (ipv4 | ipv6) [unicast]", "Run and configure it for one family")
def address_family(draft: Draft, args: Args) -> None:
    key = draft.section.process._replace(family=interfaces.family_named(args) or Family.IPV6)
    new = deepcopy(draft.ospf)
    new.foreign = []
    _open(draft, args, Section(Mode.FAMILY, process=key), new)


family = ConfigTable("An address family", Mode.FAMILY)


@family.command("exit-address-family", "Leave the address family")
def leave_family(draft: Draft, args: Args) -> None:
    draft.section = draft.section.outwards()[1]


@family.shows
@ipv6_only.shows
def show_process(draft: Draft) -> Iterator[str]:
    ospf = draft.ospf
    for line in (
        str(each) for shared in _SHARED for show in shared.printers for each in show(draft)
    ):
        for pattern, words in _OWN_WORDS[ospf.spelling].items():
            line = re.sub(pattern, words, line)
        yield line
    for area_id, area in sorted(ospf.areas.items()):
        if area.key_chain:
            yield f"area {format_area(area_id)} authentication key-chain {area.key_chain}"
    yield from ospf.unobeyed


@families.shows
def show_families(draft: Draft) -> Iterator[str | Heading]:
    """A line stands outside the families for as long as it holds in all of them."""
    keys = _families_of(draft.config, draft.section.process.id)
    inner = [Section(Mode.FAMILY, process=key) for key in keys]
    held = [set(show_process(Draft(draft.config, section))) for section in inner]
    common = [line for line in show_process(draft) if all(line in each for each in held)]
    yield from common
    for section in inner:
        text = f"address-family {str(section.process.family).lower()} unicast"
        yield Heading(text, section, frozenset(map(str, common)))
        yield "exit-address-family"


def _respell(pattern: str) -> str | None:
    if pattern.startswith("area AREA authentication ["):
        return None
    for words, choices in _SYNONYMS.items():
        pattern = pattern.replace(words, choices)
    return pattern


def _derive(source: ConfigTable, mode: Mode) -> ConfigTable:
    without = _OSPFV2_ONLY | _OF_ONE_FAMILY if mode is Mode.OSPFV3_ROUTER else _OSPFV2_ONLY
    derived = source.derived(mode, _respell, _checked, without, {"PREFIX": _PREFIX})
    derived.words = _WORDS | derived.words
    return derived


DERIVED = [
    *(_derive(each, mode) for mode in OSPFV3_MODES for each in _SHARED),
    *(_derive(table, mode) for mode in OSPFV3_MODES if mode is not table.mode),
]
