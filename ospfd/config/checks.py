"""What is wrong with a configuration as a whole, where each line on its own is right."""

import re
from collections.abc import Iterator
from dataclasses import replace
from math import isfinite

from ospfd.config.arguments import format_area, is_device_name, is_ios_name
from ospfd.config.devices import DeviceLookup, is_pattern
from ospfd.config.finding import Finding, abridged
from ospfd.config.model import (
    BACKBONE,
    OSPFV2,
    AreaKind,
    AuthType,
    Config,
    InterfaceConfig,
    LinkSettings,
    OspfConfig,
    ProcessKey,
)
from ospfd.config.passwords import quoted
from ospfd.config.policy_checks import crossing_findings, policy_findings
from ospfd.config.process_view import is_usable, seen_by
from ospfd.net.ip import Family, format_address

SIMPLE_PASSWORD_SIZE = 8
_LOCAL_TIME = re.compile(r"clock timezone \S+ [-+]?[1-9]", re.IGNORECASE)


def findings(config: Config) -> Iterator[Finding]:
    yield from _of_devices(config)
    yield from _of_vty(config)
    yield from _of_bfd(config)
    for name, chain in config.key_chains.items():
        for key_id in (key_id for key_id, key in chain.items() if not key.secret):
            yield Finding("chain", name, f"key {key_id} of key chain {name} has no key-string")
        is_timed = any(
            isfinite(k.send_lifetime[0]) or isfinite(k.accept_lifetime[0]) for k in chain.values()
        )
        if is_timed and any(_LOCAL_TIME.match(line) for line in config.foreign):
            message = (
                f'the lifetimes of key chain {name} are in UTC, whatever "clock timezone" says'
            )
            yield Finding("chain", name, message)
    found: list[Finding] = []
    for key in config.processes:
        found += _of_process(config, key)
    yield from dict.fromkeys(found)
    if config.processes:
        yield from _of_outsiders(config)
        yield from _of_rivals(config)
    ospfv2 = {key: ospf for key, ospf in config.processes.items() if key.version == 2}
    yield from policy_findings(replace(config, processes=ospfv2, kernel_route_map6=None))


def why_down(config: Config, key: ProcessKey) -> str | None:
    """What is wrong with an OSPFv3 process, in a file that has loaded all the same."""
    for line in config.processes[key].unobeyed:
        return f'{key} stays down: it cannot obey "{quoted(line)}"'
    found = _of_process(config, key) if key.version == 3 else ()
    return next((f"{key} stays down: {each.message}" for each in found if each.stops), None)


def _of_process(config: Config, key: ProcessKey) -> Iterator[Finding]:
    seen = seen_by(config, key)
    found = [*_of_networks(config.processes[key]), *_of_links(seen, key)]
    found += _of_chains(config, seen, key)
    found += crossing_findings(config, key)
    if key.version == 3:
        own_map = seen.kernel_route_map6 if key.family is Family.IPV6 else None
        found += policy_findings(
            replace(seen, kernel_route_map=None, kernel_route_map6=own_map, table_imports={})
        )
    for each in found:
        if each.fatal and key.version == 3:
            yield each._replace(fatal=False, stops=key)
        else:
            yield each


def _of_chains(config: Config, seen: Config, key: ProcessKey) -> Iterator[Finding]:
    areas = seen.processes[key].areas.values()
    links = (*seen.interfaces.values(), *(x for a in areas for x in a.virtual_links.values()))
    names = [each.authentication.key_chain for each in links] + [a.key_chain for a in areas]
    fault = "OSPFv2 takes IDs up to 255" if key.version == 2 else "RFC 7166 has no MD5"
    for name in filter(None, dict.fromkeys(names)):
        if name not in config.key_chains and any(each.key_chain == name for each in areas):
            yield Finding("key-chain", name, f"key chain {name} is not defined, so nothing is sent")
        for key_id, each in config.key_chains.get(name, {}).items():
            if not is_usable(key, key_id, each):
                yield Finding(
                    "chain", name, f"key {key_id} of key chain {name} is not used: {fault}"
                )


def _of_devices(config: Config) -> Iterator[Finding]:
    owners: dict[str, str] = {}
    unbound = []
    for name, interface in config.interfaces.items():
        device = config.device_of(name)
        if owners.setdefault(device, name) != name:
            message = f"interfaces {owners[device]} and {name} are both the device {device}"
            yield Finding("device", device, message, fatal=True)
        if is_pattern(device):
            if not all(address.unnumbered for address in interface.addresses):
                message = f"interface {name}: every device that it covers gets the same subnet"
                yield Finding("address", name, message)
        elif not interface.device and (is_ios_name(name) or not is_device_name(name)):
            unbound.append(name)
        if interface.unnumbered and not interface.addresses:
            message = f'interface {name}: {interface.unnumbered} has no "ip address" to lend'
            yield Finding("unnumbered", name, message)
    if unbound:
        message = f'not bound to a Linux device (add "device NAME"): {abridged(unbound)}'
        yield Finding("interface", unbound[0], message)


def _of_vty(config: Config) -> Iterator[Finding]:
    vty = config.vty
    if vty is None or vty.listener is None:
        return
    if not vty.login:
        message = 'a vty that listens always asks for its password, so it cannot have "no login"'
        yield Finding("login", "", message, fatal=True)
    if vty.password is None:
        yield Finding("listen", "", 'the vty cannot listen without a "password"', fatal=True)
    for line in vty.foreign:  # it may be a restriction that the operator relies on
        message = f'the vty cannot listen with "{line.split()[0]} ...", which it does not support'
        yield Finding("listen", "", message, fatal=True)
    if vty.listener == config.prometheus:
        yield Finding("listen", "", "the vty and Prometheus cannot share a port", fatal=True)


def _of_bfd(config: Config) -> Iterator[Finding]:
    every = (each for i in config.interfaces.values() for each in (i, *i.ospfv3.values()))
    for name in dict.fromkeys(filter(None, (each.bfd_profile for each in every))):
        if name not in config.bfd_profiles:
            yield Finding("bfd", name, f"BFD profile {name} is not defined, so the defaults apply")
            continue
        for line in config.bfd_profiles[name].foreign:
            message = f'OSPF uses BFD profile {name}, but not its "{line.split()[0]}"'
            yield Finding("bfd", name, message)


def _of_networks(ospf: OspfConfig) -> Iterator[Finding]:
    areas: dict[tuple[int, int], int] = {}
    for each in ospf.networks:
        area = areas.setdefault((each.address, each.wildcard), each.area)
        if area != each.area:
            network = f"{format_address(each.address)} {format_address(each.wildcard)}"
            message = f"network {network} is already in area {format_area(area)}"
            yield Finding("network", each.area, message, fatal=True)
    for area_id, settings in ospf.areas.items():
        if settings.nssa_ranges and settings.kind is not AreaKind.NSSA:
            message = f"area {format_area(area_id)} has an NSSA range but is no NSSA"
            yield Finding("nssa", area_id, message)
    if ospf.graceful_restart.enabled and not ospf.opaque:
        yield Finding("opaque", "", 'graceful restart needs "capability opaque"')


def _of_links(config: Config, key: ProcessKey) -> Iterator[Finding]:
    devices, ospf = DeviceLookup(config), config.processes[key]
    for name in config.interfaces:
        interface = devices.settings_of(config.device_of(name))
        inherited = AuthType.NULL if interface.area is None else ospf.area(interface.area).auth_type
        for keyword, fault in _link_faults(config, interface, inherited):
            yield Finding(keyword, name, f"interface {name}: {fault}")
        instance = interface.instance_id
        if instance is not None and (64 <= instance < 128) != (key.family is Family.IPV4):
            fault = f"RFC 5838 keeps the instance IDs 64 to 127 for IPv4, and {key} has {instance}"
            yield Finding("", instance, f"interface {name}: {fault}")
    for area in ospf.areas.values():
        for far_end, link in area.virtual_links.items():
            name = f"virtual link to {format_address(far_end)}"
            if far_end == ospf.router_id:
                yield Finding("virtual-link", far_end, f"{name}: that is this router", fatal=True)
            for _, fault in _link_faults(config, link, ospf.area(BACKBONE).auth_type):
                yield Finding("virtual-link", far_end, f"{name}: {fault}")


def _link_faults(
    config: Config, link: LinkSettings, inherited: AuthType
) -> Iterator[tuple[str, str]]:
    kind = link.network_type if isinstance(link, InterfaceConfig) else None
    slow = kind is not None and (kind.is_non_broadcast or kind.is_multipoint)
    hello = link.hello_interval or (30 if slow else 10)
    dead, keys = link.dead_interval, link.authentication
    if dead is not None and dead <= hello:
        yield (
            "dead-interval",
            f"the dead interval, {dead}, is not above the Hello interval, {hello}",
        )
    if keys.key_chain is not None:
        if keys.key_chain not in config.key_chains:
            yield "key-chain", f"key chain {keys.key_chain} is not defined, so nothing is sent"
    elif (keys.type or inherited) is AuthType.CRYPTOGRAPHIC and not keys.digest_keys:
        yield "ospf", "there is no message-digest-key, so nothing is sent"
    if len(keys.password) > SIMPLE_PASSWORD_SIZE:
        yield "authentication-key", f"only {SIMPLE_PASSWORD_SIZE} bytes of the password count"


def _of_outsiders(config: Config) -> Iterator[Finding]:
    """The interfaces that belong to a VRF, or name a process that is not there."""
    numbers = {
        name: {each.process_id, *each.address_processes.values()} - {None}
        for name, each in config.interfaces.items()
    }
    disagree = len(set[int | None]().union(*numbers.values())) > 1
    for name, interface in config.interfaces.items():
        if interface.vrf:
            message = f"interface {name} is in VRF {interface.vrf}, so OSPF stays off it"
            yield Finding("VRF", name, message)
            continue
        for scope, settings in interface.ospfv3.items():
            key = ProcessKey(3, scope.family or Family.IPV6, settings.process_id)
            if settings.area is not None and config.joined_by(key) is None:
                message = f"interface {name} is in {key}, which does not run here"
                yield Finding("area", name, message)
        for key in (OSPFV2._replace(number=n) for n in numbers[name] if config.ospf):
            joined = config.joined_by(key)
            if joined is None:
                message = f"interface {name} is in {key}, which does not run here"
                yield Finding("area", name, f"{message}, so OSPF stays off it")
            elif joined.number is None and disagree:
                yield Finding("area", name, f"interface {name} names {key}, but joins the only one")


def _of_rivals(config: Config) -> Iterator[Finding]:
    owners: dict[tuple[int, int], ProcessKey] = {}
    for key, ospf in config.processes.items():
        for each in ospf.networks:
            if (owner := owners.setdefault((each.address, each.wildcard), key)) != key:
                network = f"{format_address(each.address)} {format_address(each.wildcard)}"
                message = f"network {network} is in {owner}, so {key} stays off it"
                yield Finding("network", each.address, message)
