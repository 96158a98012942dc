"""The areas and their destinations, as they would be with other costs of ours.

Our own routes are of no use here. What counts is how the *other* routers of each area see a
destination: behind which vertices it lies, at what cost, and which of those costs are ours to move.
``tests/chaos/test_what_if.py`` holds that against their tables. A transit area's shortcuts (§16.3)
are not followed.
"""

from array import array
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

from ospfd.config.model import BACKBONE, AreaKind
from ospfd.graph.dijkstra import distances_from
from ospfd.graph.graph import INFINITY
from ospfd.graph.sequences import bundle
from ospfd.net.ip import Prefix
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.area_summaries import AreaSummaries
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Entry, rank_of
from ospfd.routing.external import AS_SCOPE, Exit, ExternalRoutes
from ospfd.routing.next_hops import RootLink
from ospfd.routing.path_kinds import EXTERNAL_1, EXTERNAL_2, INTER_AREA, INTRA_AREA
from ospfd.routing.table import RoutingTable
from ospfd.wire.bodies import FLAG_B, FLAG_E, DescribedLink, ExternalRoute, LinkType
from ospfd.wire.lsa import Kind

Points: TypeAlias = list[tuple[int, int]]
"""The vertices that a destination lies behind, each with the cost beyond it."""


class Location(NamedTuple):
    """Where an exit lies, and whether that is within the area (§16.4.1)."""

    points: Points
    is_inside: bool


class Cost(NamedTuple):
    """A cost of ours at the lower end of a change, and whether the change raises it."""

    lowest: int
    rises: bool


class Announcements(NamedTuple):
    """What this router would announce at the lower end of a change."""

    links: dict[int, list[tuple[DescribedLink, bool]]]
    """By area, each with whether it rises."""
    summary_increment: Cost
    """What is added to a summary of fixed cost."""
    external_increment: Cost
    has_fixed_cost: Callable[[int, Prefix], bool]
    external: Callable[[int, Prefix], ExternalRoute | None]
    """By area and prefix, without the increment."""


class Calculated(NamedTuple):
    """The parts of the route calculation that a plan reads."""

    areas: AttachedAreas
    table: RoutingTable
    externals: ExternalRoutes
    summaries: AreaSummaries


class AreaCopy:
    """A copy of an area's graph, in which all our rising costs lie behind one `edge`."""

    def __init__(self, area: AreaGraph, links: list[tuple[DescribedLink, bool]]) -> None:
        self.area = area
        self.graph = graph = area.graph.copy()
        self.size = graph.size
        """The vertices from here on are not the area's own."""
        self.root = area.root.vertex
        heads = {link: graph.head[edge] for edge, link in area.root_links.items()}
        for edge in area.root_links:
            graph.remove_edge(edge)
        rising = []
        for link, rises in links:
            head = heads.get(RootLink(link.type, link.id, link.data))
            if head is not None and rises:
                rising.append((head, max(1, link.metric)))
            elif head is not None:
                graph.add_edge(self.root, head, max(1, link.metric))
        self.rising_costs = [cost for _, cost in rising]
        self.edge = bundle(graph, self.root, rising)
        self.inner = graph.head[self.edge]
        self.stubs: dict[Prefix, Points] = {}
        for link, rises in links:
            if link.type == LinkType.STUB:
                point = self.own_point(Cost(link.metric, rises))
                self.stubs.setdefault(link.prefix, []).append(point)

    def own_point(self, cost: Cost) -> tuple[int, int]:
        return (self.inner, cost.lowest - 1) if cost.rises else (self.root, cost.lowest)

    def our_costs(self, points: Points) -> list[Cost]:
        """Our distance to a destination, over the rising costs and around them."""
        over, around = (
            min((distance[v] + cost for v, cost in points if v <= self.inner), default=INFINITY)
            for distance in self._distances
        )
        costs = (Cost(over + 1, True), Cost(around, False))
        return [cost for cost in costs if cost.lowest < INFINITY // 2]

    @cached_property
    def _distances(self) -> tuple["array[int]", "array[int]"]:
        over = distances_from(self.graph, self.inner, self.root)
        return over, distances_from(self.graph, self.root, self.inner)


class WhatIf:
    """Locates destinations in copies of all our areas. Whoever plans owns it, for one plan."""

    def __init__(self, calculated: Calculated, own: Announcements) -> None:
        self._areas, self._table, self._externals, self._summaries = calculated
        self._own = own
        self._route_to = cache(self._externals.preferred_route)
        self.copies = {
            area.id: AreaCopy(area, own.links.get(area.id, []))
            for area in self._areas.graphs.values()
        }

    def locate(self, copy: AreaCopy, entry: Entry) -> Points:
        """§11: an intra-area path beats an inter-area one, and that an external one."""
        return self._internal(copy, entry.prefix) or self._external(copy, entry)

    def _internal(self, copy: AreaCopy, prefix: Prefix) -> Points:
        return self._told_by_others(copy, prefix) + (
            [] if self._is_inside(copy, prefix) else self._our_summary(copy, prefix)
        )

    def _is_inside(self, copy: AreaCopy, prefix: Prefix) -> bool:
        return prefix in copy.stubs or bool(self._candidates(copy, prefix, INTRA_AREA))

    def _told_by_others(self, copy: AreaCopy, prefix: Prefix) -> Points:
        """Everything but our own summary."""
        inside = self._candidates(copy, prefix, INTRA_AREA) + copy.stubs.get(prefix, [])
        return inside or self._candidates(copy, prefix, INTER_AREA)

    def _candidates(self, copy: AreaCopy, prefix: Prefix, kind: int) -> Points:
        entry, area = self._table.entries.get(prefix), copy.area
        return [
            (each.advertiser.vertex, each.metric)
            for each in (entry.candidates() if entry else ())
            if each.kind == kind and each.advertiser.area == area.id
            if each.advertiser is not area.root and each.advertiser.lsa is not None
            if kind == INTRA_AREA or each.advertiser.flags & FLAG_B
        ]

    def _our_summary(self, copy: AreaCopy, prefix: Prefix) -> Points:
        area_id = copy.area.id
        metric = self._summaries.announced.get((area_id, Kind.SUMMARY, prefix))
        if metric is None:
            return []
        if self._own.has_fixed_cost(area_id, prefix):
            increment, rises = self._own.summary_increment
            return [copy.own_point(Cost(metric + increment, rises))]
        ranges = (self._summaries.ranges.get((each, prefix), ()) for each in self.copies)
        components = [component for each in ranges for component in each] or [prefix]
        farthest = max(map(self._our_costs, components), key=lambda costs: min(costs, default=()))
        return [copy.own_point(cost) for cost in farthest]

    def _our_costs(self, prefix: Prefix) -> list[Cost]:
        entry = self._table.entries.get(prefix)
        home = self.copies.get(entry.best.advertiser.area) if entry and entry.best else None
        return home.our_costs(self._told_by_others(home, prefix)) if home else []

    def _external(self, copy: AreaCopy, entry: Entry) -> Points:
        """§16.4 step 6: the exits of the best rank share the traffic."""
        prefers_inside = copy.area.id != BACKBONE and not self._areas.ospf.rfc1583_compatible
        offers: dict[int, Points] = {}
        for kind, metric, (points, is_inside) in self._exits(copy, entry):
            rank = rank_of(kind, metric, prefers_inside and not is_inside)
            more = metric if kind == EXTERNAL_1 else 0
            if points:
                offers.setdefault(rank, []).extend((v, cost + more) for v, cost in points)
        return offers[min(offers)] if offers else []

    def _exits(self, copy: AreaCopy, entry: Entry) -> Iterator[tuple[int, int, Location]]:
        for each in entry.candidates():
            exit_ = each.advertiser
            if not isinstance(exit_, Exit) or not self._is_heard(copy, exit_):
                continue
            if exit_.address:
                place = self._address(copy, exit_.address)
            else:
                place = Location(
                    self._boundary_router(copy, exit_.id), exit_.id in copy.area.routers
                )
            yield each.kind, each.metric, place
        if ours := self._own.external(copy.area.id, entry.prefix):
            is_type_1 = ours.metric_type == 1
            if ours.forwarding_address:
                place = self._address(copy, ours.forwarding_address)
            else:
                increment = self._own.external_increment if is_type_1 else Cost(0, False)
                place = Location([copy.own_point(increment)], True)
            yield EXTERNAL_1 if is_type_1 else EXTERNAL_2, ours.metric, place

    def _is_heard(self, copy: AreaCopy, exit_: Exit) -> bool:
        """The others may use a forwarding address that we may not, such as one in our NSSA."""
        if exit_.area != AS_SCOPE:
            return exit_.area == copy.area.id
        is_normal = self._areas.config_of(copy.area.id).kind is AreaKind.NORMAL
        return is_normal and self._route_to(exit_.id) is not None

    def _address(self, copy: AreaCopy, address: int) -> Location:
        if (entry := self._table.lookup(address, INTER_AREA)) is None:
            return Location([], False)
        return Location(self._internal(copy, entry.prefix), self._is_inside(copy, entry.prefix))

    def _boundary_router(self, copy: AreaCopy, router_id: int) -> Points:
        points = self._boundary_router_by_others(copy, router_id)
        key = (copy.area.id, Kind.ASBR_SUMMARY, router_id)
        route = self._route_to(router_id)
        if key in self._summaries.announced and route and (home := self.copies.get(route.area)):
            costs = home.our_costs(self._boundary_router_by_others(home, router_id))
            points += map(copy.own_point, costs)
        return points

    def _boundary_router_by_others(self, copy: AreaCopy, router_id: int) -> Points:
        routers = copy.area.routers
        if router_id in routers and routers[router_id].flags & FLAG_E:
            return [(routers[router_id].vertex, 0)]
        summaries = self._externals.asbr_summaries.get(router_id, {})
        return [
            (routers[border].vertex, metric)
            for (area_id, border), metric in summaries.items()
            if area_id == copy.area.id and border in routers
        ]
