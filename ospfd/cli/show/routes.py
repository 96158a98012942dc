"""``show ip ospf route`` and ``show ip ospf border-routers``: what OSPF calculated."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, Rows, elapsed, in_order, lines_of, short_area
from ospfd.cli.show.subjects import address_or_none, ospf_of, routes_of
from ospfd.config.devices import DeviceLookup
from ospfd.errors import UserError
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import (
    DEFAULT_ROUTE,
    Family,
    Prefix,
    covering,
    covers,
    format_address,
    format_prefix,
    host_prefix,
    network_of,
    prefix_family,
)
from ospfd.router.views import OspfView, RouterView
from ospfd.routing.entries import CandidatePath, Entry
from ospfd.routing.external import AS_SCOPE, RouterRoute
from ospfd.routing.path_kinds import EXTERNAL_1, EXTERNAL_2, INTER_AREA, INTRA_AREA, RANGE
from ospfd.routing.view import RoutesView
from ospfd.wire.bodies import FLAG_B

CODES = {
    "intra-area": "",
    "inter-area": "IA",
    "range": "",
    "external-1": "E1",
    "external-2": "E2",
    "nssa-external-1": "N1",
    "nssa-external-2": "N2",
}
_TYPES = {
    INTRA_AREA: "intra-area",
    RANGE: "range",
    INTER_AREA: "inter-area",
    EXTERNAL_1: "external-1",
    EXTERNAL_2: "external-2",
}


@dataclass(frozen=True)
class Destination:
    """What a command asks about: a prefix, all within it, or the best match of an address."""

    prefix: Prefix
    longer: bool = False
    is_address: bool = False

    def __str__(self) -> str:
        address = format_address(network_of(self.prefix))
        return address if self.is_address else format_prefix(self.prefix)

    def best_match(self, exists: Callable[[Prefix], object]) -> Prefix | None:
        matches = covering(network_of(self.prefix)) if self.is_address else [self.prefix]
        return next(filter(exists, matches), None)


def selected(
    everything: Callable[[], list[Prefix]],
    exists: Callable[[Prefix], object],
    destination: Destination,
) -> Rows[Prefix]:
    """The prefixes to list. They may be gone by the time that they are read."""
    if destination.longer:
        return in_order(everything(), lambda prefix: covers(destination.prefix, prefix), int)
    match = destination.best_match(exists)
    if match is None:
        ospf = "ip ospf" if prefix_family(destination.prefix) is Family.IPV4 else "ipv6 ospf6"
        raise UserError(f'there is no route to {destination} (try "show {ospf} why {destination}")')
    return iter([match])


@dataclass(frozen=True)
class NamedHop:
    """A next hop, with its gateway and its interface as text."""

    gateway: str | None
    interface: str | None
    onlink: bool = False
    weight: int = 1
    vni: int | None = None
    """Of a repair tunnel, whose far end is the gateway."""

    def __str__(self) -> str:
        if self.vni is not None:
            return f"tunnel to {self.gateway}, VNI {self.vni}"
        if self.gateway is None:
            return f"directly attached to {self.interface or 'this router'}"
        onlink = " onlink" if self.onlink else ""
        weight = f", weight {self.weight}" if self.weight != 1 else ""
        return f"via {self.gateway}, {self.interface}{onlink}{weight}"


class DeviceNames:
    """Puts names to next hops."""

    def __init__(self, router: RouterView) -> None:
        lookup, links = DeviceLookup(router.config), router.links
        self.names = {index: lookup.name_of(link.name) for index, link in links.items()}
        self.connected = router.connected()
        self._hosts = {
            host_prefix(address.local): index
            for index, link in links.items()
            for address in (*link.addresses, *link.addresses6)
        }

    def hops(self, next_hops: Iterable[NextHop], prefix: Prefix = DEFAULT_ROUTE) -> list[NamedHop]:
        """The way to one of our own networks names no device, so `prefix` has to."""
        own = self.connected.get(prefix) or self._hosts.get(prefix, 0)
        hops = (
            NamedHop(address_or_none(to), self.names.get(index or own), onlink, weight, vni or None)
            for index, to, onlink, weight, vni, *_ in next_hops
        )
        return list(dict.fromkeys(hops))


@dataclass(frozen=True)
class Route:
    """One route that OSPF calculated."""

    prefix: str
    type: str
    area: str | None
    cost: int
    """For a type 2 external route, that of the path to its exit. For a range, the announced one."""
    type_2_cost: int | None
    tag: int | None
    next_hops: list[NamedHop]
    backups: list[NamedHop]
    age: float | None = None
    """The seconds since its cost or its next hops last changed."""

    def text(self) -> Iterator[str]:
        code = "D" if self.type == "range" else f"N {CODES[self.type]}"
        cost = self.cost if self.type_2_cost is None else f"{self.cost}/{self.type_2_cost}"
        area = f" area: {self.area}" if self.area else ""
        tag = "" if self.tag is None else f" tag: {self.tag}"
        yield f"{code:<4} {self.prefix:<21} [{cost}]{area}{tag}"
        lines = [*map(str, self.next_hops), *(f"backup {hop}" for hop in self.backups)]
        yield from (f"{'':<27}{line}" for line in lines or ["discard"])


@dataclass(frozen=True)
class Routes:
    """The answer to ``show ip ospf route``."""

    routes: Rows[Route]

    def text(self) -> Lines:
        return lines_of(self.routes, Route.text)


def show_routes(router: RouterView, destination: Destination) -> Routes:
    routing, devices = routes_of(router), DeviceNames(router)
    entries, aggregates = routing.entries, _aggregates(ospf_of(router))

    def row(prefix: Prefix) -> Route | None:
        entry = entries.get(prefix)
        if prefix in aggregates and not (entry and entry.installed):
            return aggregates[prefix]
        return route_of(entry, devices, routing, router.now)

    prefixes = selected(
        lambda: [*entries, *(p for p in aggregates if p not in entries)],
        lambda prefix: prefix in aggregates or has_route(routing, prefix),
        destination,
    )
    return Routes(None if prefix is None else row(prefix) for prefix in prefixes)


def _aggregates(ospf: OspfView) -> dict[Prefix, Route]:
    """The discard routes of summary addresses and NSSA ranges, each with its announced metric."""
    routes = {}
    for prefix in ospf.aggregates():
        body = ospf.announced_external(prefix)
        cost, tag = (body.metric, body.tag) if body else (0, None)
        routes[prefix] = Route(format_prefix(prefix), "range", None, cost, None, tag, [], [])
    return routes


def ospf_prefixes(routing: RoutesView, destination: Destination) -> Rows[Prefix]:
    entries = routing.entries
    return selected(lambda: list(entries), lambda p: has_route(routing, p), destination)


def has_route(routing: RoutesView, prefix: Prefix) -> bool:
    entry = routing.entries.get(prefix)
    return entry is not None and entry.best is not None


def route_of(
    entry: Entry | None, devices: DeviceNames, routing: RoutesView, now: float
) -> Route | None:
    if entry is None or entry.best is None or entry.forwarding is None:
        return None
    best, forwarding = entry.best, entry.protected or entry.forwarding
    is_external = best.kind >= EXTERNAL_1
    range_cost = routing.range_cost(best.advertiser.area, entry.prefix) if best.kind == RANGE else 0
    return Route(
        prefix=format_prefix(entry.prefix),
        type=path_type(best),
        area=area_of(best),
        cost=range_cost or entry.cost,
        type_2_cost=best.metric if best.kind == EXTERNAL_2 else None,
        tag=best.lsa.tag() if is_external and best.lsa else None,
        next_hops=devices.hops(forwarding.next_hops, entry.prefix),
        backups=devices.hops(forwarding.backups),
        age=elapsed(entry.since, now),
    )


def path_type(candidate: CandidatePath) -> str:
    return type_name(candidate.kind, candidate.advertiser.area)


def type_name(kind: int, area: int) -> str:
    return f"nssa-{_TYPES[kind]}" if kind >= EXTERNAL_1 and area != AS_SCOPE else _TYPES[kind]


def area_of(candidate: CandidatePath) -> str | None:
    return (
        None if candidate.advertiser.area == AS_SCOPE else format_address(candidate.advertiser.area)
    )


@dataclass(frozen=True)
class BorderRouter:
    """The route to a border or boundary router through one area."""

    router_id: str
    area: str
    type: str
    abr: bool
    asbr: bool
    cost: int
    next_hops: list[NamedHop]

    def text(self) -> Iterator[str]:
        role = "/".join(name for name, holds in (("ABR", self.abr), ("ASBR", self.asbr)) if holds)
        start = f"{self.router_id:<15} {role:<9} {short_area(self.area):<7} {self.type:<10}"
        yield f"{start} {self.cost:>6}  {'; '.join(map(str, self.next_hops))}"


@dataclass(frozen=True)
class BorderRouters:
    """The answer to ``show ip ospf border-routers``."""

    routers: Rows[BorderRouter]

    def text(self) -> Lines:
        yield "Router ID       Role      Area    Path         Cost  Next hops"
        yield from lines_of(self.routers, BorderRouter.text)


def show_border_routers(router: RouterView) -> BorderRouters:
    routing, devices = routes_of(router), DeviceNames(router)

    return BorderRouters(
        row
        for each in in_order(list(routing.border_routers()), lambda _: True, int)
        for row in ((None,) if each is None else _routes_to(routing, devices, each))
    )


def _routes_to(routing: RoutesView, devices: DeviceNames, router_id: int) -> list[BorderRouter]:
    """RFC 2328 §11: one for each area through which it is reached."""
    as_border = {
        area.id: RouterRoute(area.id, INTRA_AREA, advertiser.cost, advertiser.forwarding)
        for area in routing.graphs.values()
        if (advertiser := area.routers.get(router_id))
        and advertiser.flags & FLAG_B
        and advertiser.forwarding
    }
    as_boundary = {route.area: route for route in routing.routes_to_asbr(router_id)}
    return [
        BorderRouter(
            router_id=format_address(router_id),
            area=format_address(area_id),
            type=_TYPES[route.kind],
            abr=area_id in as_border,
            asbr=area_id in as_boundary,
            cost=route.cost,
            next_hops=devices.hops(route.forwarding.next_hops),
        )
        for area_id, route in sorted((as_border | as_boundary).items())
    ]
