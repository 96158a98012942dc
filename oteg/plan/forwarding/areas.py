"""Each area's shortest paths under one set of costs, and which routers are then border routers.

Border routers are of the type that RFC 3509 describes for Cisco, which is FRR's and ospfd's too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import INFINITY, Graph
from oteg.plan.forwarding.wiring import Flags, Floats, Numbers, Wiring
from oteg.topology.model import BACKBONE, MAX_COST


class AreaPaths:
    """Shortest paths within one area (§16.1). Its routers are numbered afresh, as *columns*."""

    def __init__(self, model: Wiring, area: int, hop_costs: Floats) -> None:
        self.routers = np.array(model.areas[area].routers)
        self.column = {router: at for at, router in enumerate(model.areas[area].routers)}
        self.hops = np.flatnonzero((model.area == area) & np.isfinite(hop_costs))
        self.tail = np.searchsorted(self.routers, model.tail[self.hops])
        self.head = np.searchsorted(self.routers, model.head[self.hops])
        self.costs = hop_costs[self.hops]
        costs = self.costs.astype(int).tolist()
        edges = list(zip(self.tail.tolist(), self.head.tolist(), costs, strict=True))
        self._graph = Graph(len(self.routers), edges)
        self._ways_in: list[dict[int, int]] = [{} for _ in self.routers]
        """For each column, the least cost from each of its neighbors."""
        for edge in edges:
            self._note_way_in(*edge)
        self._distances: dict[int, Floats] = {}

    def add_virtual_link(self, tail: int, head: int, cost: float) -> None:
        """It counts in distances, but is no hop."""
        self._graph.add_edge(self.column[tail], self.column[head], int(cost))
        self._note_way_in(self.column[tail], self.column[head], int(cost))

    def _note_way_in(self, tail: int, head: int, cost: int) -> None:
        self._ways_in[head][tail] = min(cost, self._ways_in[head].get(tail, cost))

    def to(self, router: int) -> Floats:
        return self._to_column(self.column[router])

    def _to_column(self, column: int) -> Floats:
        if column not in self._distances:
            self._distances[column] = self._search(column)
        return self._distances[column]

    def _search(self, column: int) -> Floats:
        """A router with only one neighbor is reached through it, and needs no search of its own."""
        if len(self._ways_in[column]) == 1:
            [(neighbor, cost)] = self._ways_in[column].items()
            if len(self._ways_in[neighbor]) > 1:
                distances = self._to_column(neighbor) + cost
                distances[column] = 0
                return distances
        found = np.asarray(distances_to(self._graph, column))
        return np.where(found == INFINITY, np.inf, found)

    def between(self, source: int, target: int) -> float:
        return float(self.to(target)[self.column[source]])

    def first_hops(self, source: int, target: int) -> Numbers:
        distance = self.to(target)
        is_tight = distance[self.tail] == distance[self.head] + self.costs
        return self.hops[np.flatnonzero(is_tight & (self.tail == self.column[source]))]


class VirtualHop(NamedTuple):
    """One direction of a virtual link that is up."""

    tail: int
    head: int
    transit: int
    cost: float
    hops: Numbers
    """The first of its paths through the transit area."""


class Areas:
    """All the flags are by router."""

    def __init__(self, model: Wiring, costs: Floats) -> None:
        self._model = model
        hop_costs = model.hop_costs(costs)
        self.paths = {area: AreaPaths(model, area, hop_costs) for area in model.areas}
        self.active: dict[int, Flags] = {}
        """By area, whether the router has a working interface there."""
        for area, own in model.areas.items():
            routers, edges = np.array(own.ports, np.intp).reshape(-1, 2).T
            self.active[area] = self._marking([*own.staying, *routers[costs[edges] < np.inf]])
        self.virtual: list[VirtualHop] = []
        self.transit: dict[int, Flags] = {}
        """By area, whether the router takes it for a transit area (§16.1 step 2)."""
        self._raise_virtual_links()
        has_neighbor = self._marking(model.tail[(model.area == BACKBONE) & (hop_costs < np.inf)])
        has_neighbor[[*model.on_unseen_backbone, *(each.tail for each in self.virtual)]] = True
        on_backbone = self.active[BACKBONE] = has_neighbor | self.active.get(BACKBONE, False)
        elsewhere = [own for area, own in self.active.items() if area != BACKBONE]
        self.is_border: Flags = on_backbone & np.any(
            [self._marking(model.announcing), *elsewhere], 0
        )
        self.is_connected: Flags = self.is_border & has_neighbor
        """A border router that believes only the backbone's summaries."""
        self.is_cut_off: Flags = self.is_border & ~has_neighbor
        for is_transit in self.transit.values():
            is_transit &= self.is_connected

    def borders_of(self, area: int) -> list[int]:
        routers = self.paths[area].routers
        found: list[int] = routers[(self.is_border & self.active[area])[routers]].tolist()
        return found

    def other_borders(self, router: int, area: int) -> list[int]:
        """Those that it reaches within that area."""
        between = self.paths[area].between
        return [b for b in self.borders_of(area) if b != router and between(router, b) < np.inf]

    def _marking(self, routers: Numbers | list[int]) -> Flags:
        marked = np.zeros(self._model.size, bool)
        marked[routers] = True
        return marked

    def _raise_virtual_links(self) -> None:
        """§15: each is up while its ends reach each other, at a cost that an LSA can hold."""
        for a, b, area in self._model.virtual_links:
            paths = self.paths.get(area)
            if not paths or not {a, b} <= paths.column.keys():
                continue
            if max(paths.between(a, b), paths.between(b, a)) <= MAX_COST:
                reached = self._marking(paths.routers[paths.to(a) < np.inf])
                self.transit[area] = reached | self.transit.get(area, False)
                for tail, head in (a, b), (b, a):
                    cost, hops = paths.between(tail, head), paths.first_hops(tail, head)
                    self.paths[BACKBONE].add_virtual_link(tail, head, cost)
                    self.virtual.append(VirtualHop(tail, head, area, cost, hops))
