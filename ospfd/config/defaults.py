"""The defaults in which IOS and FRR differ from ospfd, and how to write each one out.

IOS's are those of its command references. FRR's are checked against FRR in the lab.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ospfd.config.dialects import Dialect
from ospfd.config.draft import Draft, Section
from ospfd.config.model import (
    AccessList,
    AccessRule,
    Config,
    FilterKind,
    InterfaceConfig,
    InterfaceOspf,
    NetworkStatement,
    NetworkType,
    OspfConfig,
    PrefixRule,
    ProcessKey,
    Spelling,
    Throttle,
    Wildcarded,
)
from ospfd.config.policy import is_defined
from ospfd.config.policy_checks import uses
from ospfd.config.process_view import seen_by
from ospfd.config.reader import LoadedConfig
from ospfd.net.ip import ALL_ONES, NO_ADDRESS, Family, RouterId, format_address

MAX_COST = 0xFFFF
_FRR_UNKNOWN_MBITS = 10_000
_IOS_KBITS = {
    "Dialer": 56,
    "Tunnel": 100,
    "Serial": 1544,
    "Ethernet": 10_000,
    "FastEthernet": 100_000,
    "GigabitEthernet": 1_000_000,
    "Vlan": 1_000_000,
    "TenGigabitEthernet": 10_000_000,
    "TwentyFiveGigE": 25_000_000,
    "FortyGigabitEthernet": 40_000_000,
    "HundredGigE": 100_000_000,
}
_IOS_POINT_TO_POINT = ("Dialer", "Multilink", "Serial", "Tunnel", "Virtual-Template")


class Default(NamedTuple):
    """A default of the other router that has been written out."""

    subject: str
    setting: str
    """The line that says it, or a few words."""
    changes_routes: bool = True
    """With ospfd's default a route or an adjacency would differ, not just the timing."""


class _Process:
    """One process of a file, whose defaults are being written out. `write_out` owns it."""

    def __init__(self, loaded: LoadedConfig, config: Config, key: ProcessKey) -> None:
        self.config = config
        self.key = key
        self.ospf = config.processes[key]
        self._stated = loaded.stated
        seen = seen_by(config, key)
        self._seen = seen.processes[key]
        self.interfaces = {
            name: each for name, each in seen.interfaces.items() if self._is_ours(each)
        }
        """As it sees them. Change them through `settings`."""

    def states(self, *keywords: str) -> bool:
        sections: list[str | ProcessKey] = [self.key.numbered]
        if self.ospf.spelling is Spelling.FAMILIES:
            sections.append(f"ospfv3 {self.key.id}")
        return any((each, word) in self._stated for each in sections for word in keywords)

    def settings(self, name: str) -> InterfaceOspf:
        choices = self.config.interfaces[name].settings_for(self.key)
        return next((each for each in choices if each.area is not None), choices[0])

    def may_run_on(self, interface: InterfaceConfig) -> bool:
        networks = self._seen.networks
        return not interface.shutdown and (
            _covers(networks, interface)
            or interface.area is not None
            or bool(networks and not interface.addresses)
        )

    def _is_ours(self, interface: InterfaceConfig) -> bool:
        """For OSPFv2 also if it is nobody's, since a ``network`` may cover its device."""
        if self.key.version == 3:
            return interface.area is not None
        if interface.is_excluded or interface.process_id is not None:
            return False
        return self.may_run_on(interface) or not _covers(self._seen.rival_networks, interface)


def _covers(networks: Iterable[NetworkStatement], interface: InterfaceConfig) -> bool:
    return any(
        Wildcarded(network.address, network.wildcard).holds(address.local)
        for network in networks
        for address in interface.addresses
    )


def write_out(loaded: LoadedConfig, config: Config, dialect: Dialect) -> list[Default]:
    """Change `config`, which is `loaded`'s or a copy, where no line has overridden a default."""
    of_dialect = _of_ios if dialect is Dialect.IOS else _of_frr
    written = []
    for key in config.processes:
        where = f" in {key}" * (len(config.processes) > 1)
        for each in of_dialect(_Process(loaded, config, key)):
            written.append(each._replace(setting=each.setting + where))
    return written + list(_of_undefined_ios_lists(config) if dialect is Dialect.IOS else ())


def reliance_warning(loaded: LoadedConfig) -> str | None:
    """For a file that runs here as it stands, but not as it did on its own router."""
    dialect, subjects = loaded.origin, []
    if dialect is not None:
        written = write_out(loaded, Draft.copy_of(loaded.config, Section()).config, dialect)
        subjects = [each.subject for each in written if each.changes_routes]
    if _has_frr_bandwidth(loaded):
        dialect, subjects = Dialect.FRR, ["the unit of bandwidth", *subjects]
    if dialect is None or not subjects:
        return None
    return (
        f"{loaded.name}: this seems to be a file of {dialect.name}'s, whose defaults differ from"
        f" ospfd's in {', '.join(dict.fromkeys(subjects))}"
        f' ("ospfd import {loaded.name}" writes one that behaves the same)'
    )


def _has_frr_bandwidth(loaded: LoadedConfig) -> bool:
    """Without FRR's header it is read as kbit/s. A cost beyond the highest is a sign of that."""
    config = loaded.config
    if config.is_from_frr or config.ospf is None or loaded.dialect is Dialect.IOS:
        return False
    least = 1000 * config.ospf.reference_bandwidth / MAX_COST
    return any(
        each.bandwidth
        and each.cost is None
        and (name, "kbps") not in loaded.stated
        and (loaded.dialect is Dialect.FRR or (each.bandwidth < least and not loaded.is_imported))
        for name, each in config.interfaces.items()
    )


def ios_type_of(name: str) -> str:
    return name.rstrip("0123456789/.:")


def _of_ios(process: _Process) -> Iterator[Default]:
    config, ospf, sections = process.config, process.ospf, process.interfaces.values()
    if not process.states("reference-bandwidth"):
        ospf.reference_bandwidth = 100
        is_used = not config.interfaces or any(
            each.cost is None and process.may_run_on(each) for each in sections
        )
        yield Default("the reference bandwidth", "auto-cost reference-bandwidth 100", is_used)
    for name, interface in process.interfaces.items():
        for each in _of_ios_interface(process, name, interface):
            matters = each.changes_routes and process.may_run_on(interface)
            yield Default(each.subject, f"{each.setting} on {name}", matters)
    if process.key.version == 2 and not process.states("rfc1583", "rfc1583compatibility"):
        ospf.rfc1583_compatible = True
        areas = {each.area for each in sections if each.area is not None}
        areas.update(each.area for each in ospf.networks)
        yield Default("RFC 1583 compatibility", "compatible rfc1583", len(areas) > 1)
    if not process.states("maximum-paths"):
        ospf.maximum_paths = 4
        yield Default("the number of paths", "maximum-paths 4", False)
    if not (ospf.router_id or config.router_id) and (router_id := _ios_router_id(process)):
        ospf.router_id = RouterId(router_id)
        yield Default("the router ID", f"router-id {format_address(router_id)}", False)
    yield from _of_ios_timers(process)
    yield from _of_ios_metrics(process)


def _of_ios_interface(
    process: _Process, name: str, interface: InterfaceConfig
) -> Iterator[Default]:
    kind, ospf, settings = ios_type_of(name), process.ospf, process.settings(name)
    device = process.config.interfaces[name]
    port = process.config.interfaces.get(name.partition(".")[0], device)
    if kind == "Loopback":
        if interface.cost is None:
            settings.cost = 1
            yield Default("the cost of a loopback", "ip ospf cost 1")
        return
    if kind in _IOS_POINT_TO_POINT and interface.network_type is None:
        is_frame_relay = any(re.match(r"encap\w* frame", line) for line in port.foreign)
        settings.network_type = NetworkType.NBMA if is_frame_relay else NetworkType.POINT_TO_POINT
        yield Default("network types", f"ip ospf network {settings.network_type.value}")
    if interface.cost is not None:
        return
    speeds = (re.fullmatch(r"speed ([1-9][0-9]{0,5})", line) for line in port.foreign)
    speed = next((1000 * int(match[1]) for match in speeds if match), None)
    kbits = interface.bandwidth or port.bandwidth or speed or _IOS_KBITS.get(kind)
    if kbits and not device.bandwidth:
        device.bandwidth = kbits
        yield Default("the bandwidth of interfaces", f"bandwidth {kbits}", False)
    ratio = 1000 * ospf.reference_bandwidth / kbits if kbits else 0
    if 1 < ratio < MAX_COST and int(ratio) != int(ratio + 0.5):
        settings.cost = int(ratio)
        yield Default("the rounding of costs", f"ip ospf cost {settings.cost}")


def _ios_router_id(process: _Process) -> int | None:
    """The highest primary address of the interfaces that are up, a loopback's if there is one.

    No two processes have the same.
    """
    config = process.config
    taken = {config.processes[key].router_id for key in config.keys_like(process.key)}
    choices = [
        (ios_type_of(name) == "Loopback", each.addresses[0].local)
        for name, each in config.interfaces.items()
        if each.addresses
        and not each.shutdown
        and not each.vrf
        and RouterId(each.addresses[0].local) not in taken
    ]
    return max(choices)[1] if choices else None


def _of_ios_timers(process: _Process) -> Iterator[Default]:
    """IOS XE 16 shortened them."""
    config, ospf = process.config, process.ospf
    is_old = any(re.match(r"version 1[0-5]\.", line) for line in config.foreign)
    short = Throttle(0.05, 0.2, 5)
    if not process.states("spf", "spf-delay-ietf"):
        ospf.spf_throttle = Throttle(5, 10, 10) if is_old else short
        times = "5000 10000 10000" if is_old else "50 200 5000"
        yield Default("timers", f"timers throttle spf {times}", False)
    if ospf.lsa_throttle == OspfConfig.lsa_throttle:
        ospf.lsa_throttle = Throttle(0, 5, 5) if is_old else short
        times = "0 5000 5000" if is_old else "50 200 5000"
        yield Default("timers", f"timers throttle lsa {times}", False)
    if not is_old and not process.states("arrival", "min-arrival"):
        ospf.lsa_min_arrival = 0.1
        yield Default("timers", "timers lsa min-arrival 100", False)


def _of_ios_metrics(process: _Process) -> Iterator[Default]:
    """BGP's routes have metric 1 without ``default-metric``, which connected ones ignore."""
    ospf = process.ospf
    for name, taken in ospf.redistribute.items() if process.states("default-metric") else ():
        if process.key.source(name) and taken.metric is None:
            taken.metric = ospf.default_metric
            yield Default("default metrics", f"redistribute {name} metric {taken.metric}")
    source, metric = ("connected", 20) if process.states("default-metric") else ("bgp", 1)
    policy = ospf.redistribute.get(source)
    if policy and policy.metric is None and metric != ospf.default_metric:
        policy.metric = metric
        yield Default("default metrics", f"redistribute {source} metric {metric}")


def _of_undefined_ios_lists(config: Config) -> Iterator[Default]:
    """On IOS a list that is not defined permits everything."""
    for use in uses(config):
        if (
            use.is_optional
            or use.kind is FilterKind.ROUTE_MAP
            or is_defined(config, use.kind, use.name, use.family)
            or (use.kind, use.family) == (FilterKind.ACCESS_LIST, Family.IPV6)
        ):
            continue
        if use.kind is FilterKind.ACCESS_LIST:
            rule = AccessRule(True, "any", Wildcarded(NO_ADDRESS, ALL_ONES))
            config.access_lists[use.name] = AccessList("standard", {10: rule})
        else:
            everything = PrefixRule(True, use.family.default_route, le=use.family.bits)
            config.prefix_lists_of(use.family)[use.name] = {5: everything}
        yield Default("lists that are not defined", f"{use.kind.value} {use.name} permits all")


def _of_frr(process: _Process) -> Iterator[Default]:
    config, ospf = process.config, process.ospf
    is_old = not any(re.match(r"frr version [1-9][0-9]", line) for line in config.foreign)
    for name, interface in process.interfaces.items():
        kind = interface.network_type
        is_slow = kind is not None and (kind.is_multipoint or kind.is_non_broadcast)
        if is_slow and interface.hello_interval is None and not interface.hello_multiplier:
            process.settings(name).hello_interval = 10
            yield Default("the Hello interval", f"ip ospf hello-interval 10 on {name}")
        hello = interface.hello_interval
        if process.key.version == 3 and hello not in (None, 10) and not interface.dead_interval:
            process.settings(name).dead_interval = 40
            yield Default("the dead interval", f"ipv6 ospf6 dead-interval 40 on {name}")
        if process.key.version == 3 and name == "lo" and interface.cost is None and is_old:
            cost = max(1, min(MAX_COST, int(ospf.reference_bandwidth / _FRR_UNKNOWN_MBITS + 0.5)))
            process.settings(name).cost = cost
            yield Default("the cost of a loopback", f"ipv6 ospf6 cost {cost} on {name}", False)
    default = ospf.default_information
    if default and default.metric is None and not default.always:
        default.metric = 10
        yield Default("the default route's metric", "default-information originate metric 10")
    for area in ospf.areas.values():
        for field in ("filter_in", "filter_out"):
            if (name := getattr(area, field)) and name not in config.prefix_lists_of(
                process.key.family
            ):
                setattr(area, field, None)
                yield Default("lists that are not defined", f"no filter-list prefix {name}")
    has_opaque = process.key.version == 3 or process.states("opaque", "opaque-lsa")
    if not has_opaque and not ospf.graceful_restart.enabled:
        ospf.opaque = False
        yield Default("opaque LSAs", "no capability opaque", False)
    if not process.states("helper-only") and not (
        process.states("helper") and process.states("enable")
    ):
        ospf.graceful_restart.helper = False
        yield Default("helping restarts", "no graceful-restart helper enable", False)
    if ospf.lsa_throttle == OspfConfig.lsa_throttle:
        ospf.lsa_throttle = Throttle(0, 5, 5)
        yield Default("timers", "timers throttle lsa all 5000", False)
