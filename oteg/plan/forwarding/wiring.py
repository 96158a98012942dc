"""A topology as the route calculation reads it: hops between routers, areas and destinations."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ospfd.errors import UserError
from ospfd.routing.default_routes import IMPLICIT
from oteg.plan.forwarding.announcements import Announcements
from oteg.plan.forwarding.destinations import DestinationIndex, SummaryPolicy
from oteg.topology.areas import routers_by_area
from oteg.topology.model import BACKBONE, AreaKind, Topology

MAX_CELLS = 60_000_000
"""Destinations times hops."""
STUB_DEFAULT_COST = 1
SUMMARY = 0
"""Stands for the metric type of a default route that is a summary-LSA, and so beats any other."""

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Numbers = NDArray[np.intp]


class NeighborHop(NamedTuple):
    """From a router to a neighbor. A LAN has one for each ordered pair of its routers."""

    head: int
    tail: int
    area: int
    sending: int
    """The edge of the tail's port, which has the cost."""
    receiving: int
    """The edge of the head's port."""


class Border(NamedTuple):
    """A border router of a stub area or an NSSA."""

    router: int
    area: int
    router_id: int
    within_area: int
    asbr: int
    """The destinations that stand for it, within the area and as a boundary router."""
    default: tuple[int, int] | None
    """The type and the metric of the default route that it gives the area."""
    has_own_default: bool
    """Whether that is configured, and the router has a way out behind it."""
    always_translates: bool


class AreaModel(NamedTuple):
    """The routers of one area, and what may enter it."""

    routers: list[int]
    kind: AreaKind
    takes_summaries: bool
    drops_addresses: bool
    """Whether its translators leave out the forwarding address."""
    staying: list[int]
    """The routers that have an interface in it even when all their links there fail."""
    ports: list[tuple[int, int]]
    """The router and the edge of each."""


class Wiring:
    """What failures and new costs leave as it is. They go in a copy of `costs`."""

    def __init__(self, topology: Topology, planned: int = 0) -> None:
        """The last `planned` links do not exist yet: they are down in `costs`."""
        self.topology, self.size = topology, len(topology.routers)
        self._announcements = Announcements(topology)
        self._members = routers_by_area(topology)
        announcing = {summary.router for summary in topology.summaries}
        announcing |= {summary.router for summary in topology.asbr_summaries}
        self.announcing = sorted(announcing)
        """The routers that were seen to be border routers, perhaps of an area that is not held."""
        self.on_unseen_backbone = sorted(announcing - {*self._members.get(BACKBONE, ())})
        """The border routers whose backbone links the source lacks. Those never fail."""
        self.adopt(SummaryPolicy(), is_database=False)
        hop_count = 2 * len(topology.links) + sum(len(lan.ports) ** 2 for lan in topology.lans)
        if len(self.destinations.rows) * max(hop_count, self.size) > MAX_CELLS:
            raise UserError(
                f"{topology.name} is too large to route as a whole: {len(self.destinations.rows):,}"
                f" destinations times {hop_count:,} adjacencies is more than {MAX_CELLS:,}"
                " (--from-area takes one area alone)"
            )
        unseen = [link for link in topology.virtual_links if link.transit is None]
        costs = [edge.cost for edge in topology.edges()]
        self.costs: Floats = np.array([*costs, *(c for link in unseen for c in link.costs)], float)
        """Of `Topology.edges`, and then of the virtual links whose path the source lacks."""
        self.costs[2 * (len(topology.links) - planned) : 2 * len(topology.links)] = np.inf
        self.hops = sorted(_hops(topology))
        self.head, self.tail, self.area, self.sending, self.receiving = (
            np.array(self.hops, np.intp).reshape(-1, len(NeighborHop._fields)).T.copy()
        )
        self.virtual_links = [
            (a, b, transit) for a, b, transit, _ in topology.virtual_links if transit is not None
        ]
        self.areas = self._areas()

    def adopt(self, policy: SummaryPolicy, is_database: bool) -> None:
        """`is_database` says that the source lists all that the border routers announced."""
        self.destinations = DestinationIndex(self.topology, self._announcements, policy)
        on_backbone = {*self._members.get(BACKBONE, ()), *self.on_unseen_backbone}
        self.borders = [
            self._border(router, area, is_database)
            for area, routers in self._members.items()
            if self.topology.area(area).kind is not AreaKind.NORMAL
            for router in routers
            if router in on_backbone
        ]

    def hop_costs(self, costs: Floats) -> Floats:
        """A hop is down, at an infinite cost, if either of its ports is."""
        return np.where(np.isfinite(costs[self.receiving]), costs[self.sending], np.inf)

    def edge_loads(self, hop_loads: Floats) -> Floats:
        """A hop across a LAN loads two edges: onto the LAN and off it."""
        size, off = len(self.costs), self.receiving ^ 1
        crossing = hop_loads * (off != self.sending)
        loads = np.bincount(self.sending, hop_loads, size) + np.bincount(off, crossing, size)
        return np.asarray(loads, float)

    def _areas(self) -> dict[int, AreaModel]:
        topology, dropping = self.topology, self._announcements.drop_addresses
        areas = {
            area: AreaModel(routers, kind, not no_summary, area in dropping, [], [])
            for area, routers in self._members.items()
            for kind, no_summary in [topology.area(area)]
        }
        staying = {(a, n) for n, router in enumerate(topology.routers) for a in router.idle_areas}
        for origins in self.destinations.origins.values():
            staying.update((o.area, o.router) for o in origins if o.area in areas and not o.ports)
        for area, router in sorted(staying):
            areas[area].staying.append(router)
        for number, edge in enumerate(topology.edges()):
            if edge.tail == edge.port.router:
                areas[edge.port.area].ports.append((edge.tail, number))
        return areas

    def _border(self, router: int, area: int, is_database: bool) -> Border:
        """Only ospfd gives an NSSA a default unasked, and not while it follows the NSSA's own."""
        topology, announcements = self.topology, self._announcements
        kind, no_summary = topology.area(area)
        default_route = topology.family.default_route
        default: tuple[int, int] | None = None
        if kind is AreaKind.STUB or no_summary:
            seen = (s.cost for s in topology.summaries if s[:3] == (router, area, default_route))
            default = SUMMARY, next(seen, STUB_DEFAULT_COST)
        elif given := announcements.border_defaults.get((router, area)):
            default = given.metric_type, given.metric
        elif not is_database or announcements.has_inner_default(area):
            default = 2, IMPLICIT + STUB_DEFAULT_COST
        exits = {each.router for each in announcements.by_prefix.get(default_route, ())}
        is_configured = default is not None and default[0] != SUMMARY and default[1] < IMPLICIT
        return Border(
            router,
            area,
            topology.routers[router].router_id or router,
            self.destinations.within_area(router, area),
            self.destinations.asbr(router),
            default,
            is_configured and router in exits,
            area in topology.routers[router].translates,
        )


def _hops(topology: Topology) -> Iterator[NeighborHop]:
    edge = 0
    for a, b, _ in topology.links:
        yield NeighborHop(b.router, a.router, a.area, edge, edge + 1)
        yield NeighborHop(a.router, b.router, a.area, edge + 1, edge)
        edge += 2
    for lan in topology.lans:
        for (i, one), (k, other) in permutations(enumerate(lan.ports), 2):
            if one.router != other.router:
                yield NeighborHop(other.router, one.router, one.area, edge + 2 * i, edge + 2 * k)
        edge += 2 * len(lan.ports)
    for link in topology.virtual_links:
        if link.transit is None:
            yield NeighborHop(link.b, link.a, BACKBONE, edge, edge + 1)
            yield NeighborHop(link.a, link.b, BACKBONE, edge + 1, edge)
            edge += 2
