"""``show ip route`` and ``show ipv6 route``: the route that the kernel uses, ours or not."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from ospfd.cli.backend import KernelStatus
from ospfd.cli.show.report import Lines, Rows, Work, clock, elapsed, lines_of, table
from ospfd.cli.show.routes import (
    CODES,
    Destination,
    DeviceNames,
    NamedHop,
    path_type,
    selected,
)
from ospfd.config.commands.statics import format_static
from ospfd.config.model import ProcessKey, StaticRoute
from ospfd.errors import UserError
from ospfd.net.ip import (
    Family,
    Prefix,
    covers,
    format_address,
    format_prefix,
    network_of,
    prefix_family,
)
from ospfd.net.kernel_routes import CONNECTED, KernelRoute, protocol_name
from ospfd.router.distances import distance_of
from ospfd.router.kernel_filter import metric_of
from ospfd.router.selection import Source, describe
from ospfd.router.views import RouterView

_LEGEND = (
    "Codes: C - connected, K - kernel, S - static, T - table, O - OSPF, IA - OSPF inter area",
    "       E1, E2 - OSPF external type 1, 2; N1, N2 - OSPF NSSA external type 1, 2",
)


@dataclass(frozen=True)
class InstalledRoute:
    """The route that forwards one prefix."""

    prefix: str
    protocol: str
    type: str | None
    """OSPF's kind of path, or the protocol of another program's route."""
    distance: int
    metric: int
    next_hops: list[NamedHop]
    """None at all for a route that discards."""
    backups: list[NamedHop]
    displaces: list[str] = field(default_factory=list)
    """The routes of other programs that would be used but for this one."""
    source: str | None = None
    """The address that ``set src`` gives the host's own packets."""
    throws: bool = False
    """Another program's ``throw`` route: the kernel goes on with its next rule."""
    age: float | None = None
    """Of an OSPF route, the seconds since its cost or its next hops last changed."""

    def text(self) -> Iterator[str]:
        star = "*" if self.prefix.endswith("/0") else " "
        start = f"{self.protocol[0].upper()}{star}{CODES.get(self.type or '', ''):<6} {self.prefix}"
        age = ", " if self.age is None else f", {clock(self.age)}, "  # where IOS has it
        lines = [
            f"[{self.distance}/{self.metric}] {str(hop).replace(', ', age, 1)}"
            if hop.gateway
            else f"is directly connected, {hop.interface}"
            for hop in self.next_hops
        ] or [f"is {'a summary' if self.protocol == 'ospf' else 'directly connected'}, Null0"]
        yield f"{start} {'is thrown to the next rule' if self.throws else lines[0]}"
        lines += (f"Repair Path: {hop}" for hop in self.backups)
        lines += [f"Source address {self.source}"] * bool(self.source)
        lines += (f"Displaces {route}" for route in self.displaces)
        for line in lines[1:]:
            yield f"{'':<{len(start)}} {line}"


@dataclass(frozen=True)
class RouteOfProcess(InstalledRoute):
    """An OSPF route, where there are several processes."""

    process_id: int = 0

    def text(self) -> Iterator[str]:
        first, *rest = super().text()
        yield from (f"{first}, process {self.process_id}", *rest)


@dataclass(frozen=True)
class UnusedStatic:
    """A static route that the kernel does not forward by."""

    line: str
    reason: str

    def text(self) -> Iterator[str]:
        yield f'Not in use: "{self.line}": {self.reason}'


@dataclass(frozen=True)
class InstalledRoutes:
    """The answer to ``show ip route``."""

    default_gateway: str | None
    routes: Rows[InstalledRoute]
    unlisted: list[str]
    """The protocols with so many routes that only those that compete with ours are listed."""
    unused_statics: Rows[UnusedStatic]

    def text(self) -> Lines:
        everywhere = "::" if ":" in (self.default_gateway or "") else "0.0.0.0"
        gateway = (
            f"{self.default_gateway} to network {everywhere}" if self.default_gateway else "not set"
        )
        yield from (*_LEGEND, "", f"Gateway of last resort is {gateway}", "")
        yield from lines_of(self.routes, lambda route: route.text())
        yield from lines_of(self.unused_statics, UnusedStatic.text)
        for protocol in self.unlisted:
            yield f'The routes of protocol {protocol} are too many to list: see "ip route".'


def show_ip_route(
    router: RouterView,
    destination: Destination,
    protocol: str | None,
    kernel: KernelStatus,
    process: ProcessKey | None = None,
) -> InstalledRoutes:
    if prefix_family(destination.prefix) is Family.IPV6 and not router.config.routes_ipv6:
        raise UserError(
            'nothing of IPv6 is configured, so its routes are not read (see "ip -6 route")'
        )
    devices = DeviceNames(router)
    unlisted = _unlisted_match(router, devices, destination, kernel)

    def route_to(prefix: Prefix) -> InstalledRoute | None:
        return _installed(router, devices, prefix) or unlisted.get(prefix)

    def is_wanted(route: InstalledRoute) -> bool:
        if process and isinstance(route, RouteOfProcess):
            return route.process_id == process.id
        return protocol in (None, route.protocol)

    default = route_to(prefix_family(destination.prefix).default_route)
    statics = router.config.static_routes if protocol in (None, "static") else []
    configured = {each.prefix for each in statics} if not destination.longer else set()
    match = destination.best_match(lambda each: route_to(each) or each in configured)
    has_match = destination.best_match(route_to) is not None
    prefixes = selected(
        router.prefixes, route_to if has_match else configured.__contains__, destination
    )
    unused = (
        _unused(router, each, kernel)
        if (covers(destination.prefix, each.prefix) if destination.longer else each.prefix == match)
        else None
        for each in statics
    )
    routes = (None if prefix is None else route_to(prefix) for prefix in _each_once(prefixes))
    is_partial = destination.longer and protocol in (None, "kernel")
    return InstalledRoutes(
        default.next_hops[0].gateway if default and default.next_hops else None,
        (route if route and is_wanted(route) else None for route in routes),
        [protocol_name(each) for each in sorted(kernel.bulky_protocols) if is_partial],
        unused,
    )


def _unused(router: RouterView, route: StaticRoute, kernel: KernelStatus) -> UnusedStatic | None:
    used, reason = router.in_use(route.prefix), router.why_unusable(route)
    if reason is None and used is not None and used.source is Source.STATIC:
        if used.distance < route.distance:
            reason = f"a static route of distance {used.distance} wins"
        elif route.prefix in kernel.refused:
            reason = f"the kernel refused it: {kernel.refused[route.prefix]}"
    elif reason is None:
        winner = used and (
            describe(used.route) if used.route else f"a route of distance {used.distance}"
        )
        reason = "; ".join(router.bars(route.prefix)) or f"{winner or 'another route'} wins"
    return UnusedStatic(format_static(route), reason) if reason else None


@dataclass(frozen=True)
class RouteCounts:
    """The answer to ``show ip route summary``."""

    routes: dict[str, int]
    total: int

    def text(self) -> Lines:
        return table(("Route source", ">Routes"), [*self.routes.items(), ("Total", self.total)])


def show_ip_route_summary(router: RouterView, family: Family) -> Work[RouteCounts]:
    counts: Counter[str] = Counter()
    everything = Destination(family.default_route, longer=True)
    for route in show_ip_route(router, everything, None, KernelStatus()).routes:
        if route is not None:
            counts[f"{route.protocol} {route.type}" if route.type else route.protocol] += 1
        yield
    return RouteCounts(dict(sorted(counts.items())), counts.total())


def _each_once(prefixes: Rows[Prefix]) -> Rows[Prefix]:
    for prefix, repeats in groupby(prefixes):
        yield from repeats if prefix is None else (prefix,)


def _unlisted_match(
    router: RouterView, devices: DeviceNames, destination: Destination, kernel: KernelStatus
) -> dict[Prefix, InstalledRoute]:
    """The kernel's route to one destination, if it is of a protocol that we do not list."""
    if destination.longer or not kernel.bulky_protocols:
        return {}
    return {
        prefix: _foreign(router, devices, prefix, route)
        for prefix, route in kernel.look_up(network_of(destination.prefix)).items()
        if route.protocol in kernel.bulky_protocols
    }


def _installed(router: RouterView, devices: DeviceNames, prefix: Prefix) -> InstalledRoute | None:
    name, used = format_prefix(prefix), router.in_use(prefix)
    if used is None:
        return None
    if used.route is not None:
        return _foreign(router, devices, prefix, used.route)
    if used.forwarding is None:  # an address of the host, which its subnet's line covers if any
        if prefix not in devices.connected:
            return None
        attached = NamedHop(None, devices.names[devices.connected[prefix]])
        return InstalledRoute(name, "connected", None, 0, 0, [attached], [])
    protocol, kind, metric = "ospf", None, 0
    if used.entry and used.entry.best:
        kind, metric = path_type(used.entry.best), metric_of(used.entry)
    elif used.source is Source.STATIC:
        protocol = "static"
    elif used.source is Source.TABLE:
        protocol = "table"
    else:
        kind = "summary-address"
    hops = devices.hops(used.forwarding.next_hops), devices.hops(used.forwarding.backups)
    displaced = [describe(each.route) for each in router.candidates(prefix) if each.route]
    source = format_address(used.forwarding.source) if used.forwarding.source else None
    age = elapsed(used.entry.since, router.now) if used.entry else None
    route = InstalledRoute(
        name, protocol, kind, used.distance, metric, *hops, displaced, source, age=age
    )
    if used.process and len(router.config.keys_like(used.process)) > 1:
        return RouteOfProcess(**vars(route), process_id=used.process.id)
    return route


def _foreign(
    router: RouterView, devices: DeviceNames, prefix: Prefix, route: KernelRoute
) -> InstalledRoute:
    name, hops = format_prefix(prefix), devices.hops(route.next_hops)
    if route.protocol == CONNECTED:
        return InstalledRoute(name, "connected", None, 0, route.metric, hops, [])
    distance = distance_of(route, router.config.any_process.kernel_metric)
    kind = protocol_name(route.protocol)
    return InstalledRoute(
        name, "kernel", kind, distance, route.metric, hops, [], throws=route.throws
    )
