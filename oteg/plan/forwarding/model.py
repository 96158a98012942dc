"""A topology as the route calculation reads it: hops between routers, areas and destinations."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ospfd.errors import UserError
from ospfd.net.ip import DEFAULT_ROUTE, format_prefix
from oteg.plan.forwarding.destinations import DestinationIndex, subnet_ports
from oteg.topology.areas import routers_by_area
from oteg.topology.model import BACKBONE, AreaKind, Topology

MAX_CELLS = 60_000_000
"""Destinations times hops."""
STUB_DEFAULT_COST = 1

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


class AreaModel(NamedTuple):
    """The routers of one area, and what its border routers announce into it."""

    routers: list[int]
    takes_summaries: bool
    takes_externals: bool
    defaults: list[tuple[int, int]]
    """The border routers that announce a default route into it, each with the cost."""


class RoutingModel:
    """What failures and new costs leave as it is. They go in a copy of `costs`."""

    def __init__(self, topology: Topology) -> None:
        self.topology, self.size = topology, len(topology.routers)
        self.destinations = DestinationIndex(topology)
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
        self.hops = sorted(_hops(topology))
        self.head, self.tail, self.area, self.sending, self.receiving = (
            np.array(self.hops, np.intp).reshape(-1, len(NeighborHop._fields)).T.copy()
        )
        self.virtual_links = [
            (a, b, transit) for a, b, transit, _ in topology.virtual_links if transit is not None
        ]
        members = routers_by_area(topology)
        announcing = {summary.router for summary in topology.summaries}
        announcing |= {summary.router for summary in topology.asbr_summaries}
        self.on_unseen_backbone = sorted(announcing - {*members.get(BACKBONE, ())})
        """The border routers whose backbone links the source lacks. Those never fail."""
        self.on_backbone_stub = _on_backbone_stub(topology)
        """The routers that stay attached to the backbone when all their links there fail."""
        elsewhere = (own for area, own in members.items() if area != BACKBONE)
        self.beyond_backbone = sorted(announcing.union(*elsewhere))
        """The routers that are in another area, seen or not."""
        border = {*members.get(BACKBONE, ()), *self.on_unseen_backbone}
        self.areas = {area: _area(topology, area, own, border) for area, own in members.items()}

    def hop_costs(self, costs: Floats) -> Floats:
        """A hop is down, at an infinite cost, if either of its ports is."""
        return np.where(np.isfinite(costs[self.receiving]), costs[self.sending], np.inf)

    def edge_loads(self, hop_loads: Floats) -> Floats:
        """A hop across a LAN loads two edges: onto the LAN and off it."""
        size, off = len(self.costs), self.receiving ^ 1
        crossing = hop_loads * (off != self.sending)
        loads = np.bincount(self.sending, hop_loads, size) + np.bincount(off, crossing, size)
        return np.asarray(loads, float)

    def names(self, destination: int) -> list[str]:
        """Its router and its prefixes."""
        router = [self.topology.routers[destination].name] if destination < self.size else []
        return [*router, *map(format_prefix, self.destinations.prefixes.get(destination, ()))]

    def is_named(self) -> Flags:
        """Which destinations are routers or prefixes, and not just the way to an external."""
        named = np.zeros(len(self.destinations.rows), bool)
        named[: self.size] = named[list(self.destinations.prefixes)] = True
        return named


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


def _on_backbone_stub(topology: Topology) -> list[int]:
    subnets = subnet_ports(topology)
    return [
        number
        for number, router in enumerate(topology.routers)
        if BACKBONE in router.idle_areas
        or any(s.area == BACKBONE and (number, s.prefix) not in subnets for s in router.stubs)
    ]


def _area(topology: Topology, area: int, routers: list[int], border: set[int]) -> AreaModel:
    """An NSSA that has a default route of its own needs none from its border (RFC 3101 §2.7)."""
    kind, no_summary = topology.area(area)
    seen = {
        summary.router: summary.cost
        for summary in topology.summaries
        if (summary.area, summary.prefix) == (area, DEFAULT_ROUTE)
    }
    has_own = kind is AreaKind.NSSA and any(
        external.prefix == DEFAULT_ROUTE
        for router in routers
        if router not in border
        for external in topology.routers[router].externals
    )
    defaults = list(seen.items())
    if not seen and (no_summary or not has_own):
        defaults = [(router, STUB_DEFAULT_COST) for router in routers if router in border]
    is_normal = kind is AreaKind.NORMAL
    return AreaModel(routers, not no_summary, is_normal, [] if is_normal else defaults)
