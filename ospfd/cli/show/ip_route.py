"""``show ip route``: the connected networks, and the routes that this router gives the kernel."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from ospfd.cli.show.report import Lines, Rows, Work, lines_of, table
from ospfd.cli.show.routes import (
    CODES,
    EVERYTHING,
    Destination,
    DeviceNames,
    NamedHop,
    path_type,
    selected,
)
from ospfd.net.ipv4 import DEFAULT_ROUTE, Prefix, format_prefix
from ospfd.router.selection import DISCARD_DISTANCE, OSPF_DISTANCE
from ospfd.router.views import RouterView
from ospfd.routing.table import EXTERNAL_2

_LEGEND = (
    "Codes: C - connected, S - static, O - OSPF, IA - OSPF inter area",
    "       E1, E2 - OSPF external type 1, 2; N1, N2 - OSPF NSSA external type 1, 2",
)


@dataclass(frozen=True)
class InstalledRoute:
    """The route that forwards one prefix."""

    prefix: str
    protocol: str
    type: str | None
    distance: int
    metric: int
    next_hops: list[NamedHop]
    """None at all for a route that discards."""
    backups: list[NamedHop]

    def text(self) -> Iterator[str]:
        star = "*" if self.prefix == format_prefix(DEFAULT_ROUTE) else " "
        start = f"{self.protocol[0].upper()}{star}{CODES.get(self.type or '', ''):<6} {self.prefix}"
        lines = [
            f"[{self.distance}/{self.metric}] {hop}"
            if hop.gateway
            else f"is directly connected, {hop.interface}"
            for hop in self.next_hops
        ] or [f"is {'a summary' if self.protocol == 'ospf' else 'directly connected'}, Null0"]
        yield f"{start} {lines[0]}"
        for line in [*lines[1:], *(f"Repair Path: {hop}" for hop in self.backups)]:
            yield f"{'':<{len(start)}} {line}"


@dataclass(frozen=True)
class InstalledRoutes:
    """The answer to ``show ip route``."""

    default_gateway: str | None
    routes: Rows[InstalledRoute]

    def text(self) -> Lines:
        gateway = (
            f"{self.default_gateway} to network 0.0.0.0" if self.default_gateway else "not set"
        )
        yield from (*_LEGEND, "", f"Gateway of last resort is {gateway}", "")
        yield from lines_of(self.routes, InstalledRoute.text)


def show_ip_route(
    router: RouterView, destination: Destination, protocol: str | None
) -> InstalledRoutes:
    devices = DeviceNames(router)
    default = _installed(router, devices, DEFAULT_ROUTE)
    prefixes = selected(
        lambda: _candidates(router, devices), lambda p: _installed(router, devices, p), destination
    )
    routes = (None if p is None else _installed(router, devices, p) for p in _each_once(prefixes))
    return InstalledRoutes(
        default.next_hops[0].gateway if default and default.next_hops else None,
        (route if route and protocol in (None, route.protocol) else None for route in routes),
    )


@dataclass(frozen=True)
class RouteCounts:
    """The answer to ``show ip route summary``."""

    routes: dict[str, int]
    total: int

    def text(self) -> Lines:
        return table(("Route source", ">Routes"), [*self.routes.items(), ("Total", self.total)])


def show_ip_route_summary(router: RouterView) -> Work[RouteCounts]:
    counts: Counter[str] = Counter()
    for route in show_ip_route(router, EVERYTHING, None).routes:
        if route is not None:
            counts[f"{route.protocol} {route.type}" if route.type else route.protocol] += 1
        yield
    return RouteCounts(dict(sorted(counts.items())), counts.total())


def _candidates(router: RouterView, devices: DeviceNames) -> list[Prefix]:
    prefixes, ospf = [*devices.connected, *router.statics], router.ospf
    if ospf is not None:
        prefixes += ospf.summary_addresses
        prefixes += ospf.routes.entries
    return prefixes


def _each_once(prefixes: Rows[Prefix]) -> Rows[Prefix]:
    for prefix, repeats in groupby(prefixes):
        yield from repeats if prefix is None else (prefix,)


def _installed(router: RouterView, devices: DeviceNames, prefix: Prefix) -> InstalledRoute | None:
    name = format_prefix(prefix)
    if prefix in devices.connected:
        attached = NamedHop(None, devices.names[devices.connected[prefix]])
        return InstalledRoute(name, "connected", None, 0, 0, [attached], [])
    forwarding = router.forwarding_of(prefix)
    if forwarding is None:
        return None
    hops = devices.hops(forwarding.next_hops), devices.hops(forwarding.backups)
    routing = router.ospf.routes if router.ospf else None
    entry, static = (
        routing.entries.get(prefix) if routing else None,
        router.statics.get(prefix),
    )
    if (
        entry
        and entry.best
        and entry.installed
        and not (static and static.distance <= OSPF_DISTANCE)
    ):
        metric = entry.best.metric if entry.best.kind == EXTERNAL_2 else entry.cost
        return InstalledRoute(name, "ospf", path_type(entry.best), OSPF_DISTANCE, metric, *hops)
    if static:
        return InstalledRoute(name, "static", None, static.distance, 0, *hops)
    return InstalledRoute(name, "ospf", "summary-address", DISCARD_DISTANCE, 0, *hops)
