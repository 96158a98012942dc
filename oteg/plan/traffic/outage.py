# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""The loads while one link or router is down: on repairs, and once all have reconverged."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from ospfd.graph.graph import ints
from oteg.plan.traffic.amounts import EdgeAmounts, doubles
from oteg.plan.traffic.repairs import NotViaRepairs
from oteg.plan.traffic.routes import FAILED, EcmpRoutes


class Outage:
    """One failure at a time, laid over the routes between `begin` and `end`."""

    def __init__(self, routes: EcmpRoutes, capacities: Sequence[float]) -> None:
        self.routes = routes
        self.repairs = NotViaRepairs(routes)
        self.load = doubles(routes.edges)
        """Of the phase that was last worked out."""
        self.lost = 0.0
        """The demand that has no path left; `reconverge` finds it."""
        self.fullest = 0
        """The edge that the last `peak` found."""
        self.router = -1
        self._failed, self._failed_count = ints(routes.edges, 0), 0
        self._inverse_capacity = array("d", [1 / capacity for capacity in capacities])
        self._trace = EdgeAmounts()

    def begin(self, edges: list[int], router: int) -> None:
        """The edges come with their twins. If they are all those of a router, name it."""
        routes = self.routes
        self.router = router
        for edge in edges:
            routes.live[edge] = FAILED
            self._failed[self._failed_count] = edge
            self._failed_count += 1
        self.repairs.reset(edges)

    def end(self) -> None:
        for at in range(self._failed_count):
            self.routes.live[self._failed[at]] = self.routes.cost[self._failed[at]]
        self._failed_count = 0

    def needs_repair(self, edge: int) -> bool:
        routes = self.routes
        return routes.live[edge] > routes.far and routes.tail[edge] != self.router

    def reroute_fast(self) -> None:
        """The paper's phase II: only the routers next to the failure know of it."""
        routes, trace = self.routes, self._trace
        self._start_from_normal()
        for destination in range(routes.size):
            trace.count = 0
            for at in range(self._failed_count):
                amount = routes.carried(destination, self._failed[at])
                if amount != 0 and self.needs_repair(self._failed[at]):
                    self.repairs.repair(self._failed[at], destination, amount, trace)
            if self.router >= 0:
                silenced = routes.demand[destination * routes.size + self.router]
                routes.pour(destination, self.router, -silenced)
                routes.spread(destination, trace)
            if trace.count:
                trace.add_to(self.load, 0, trace.count, 1)

    def reconverge(self) -> None:
        """The paper's phase IV."""
        routes, trace = self.routes, self._trace
        self._start_from_normal()
        self.lost = 0
        for destination in range(routes.size):
            if self.find_detour(destination):
                for at in range(routes.upstream_count):
                    vertex = routes.upstream[at]
                    if routes.changes_next_hops(destination, vertex):
                        self._take_back(destination, vertex)
                trace.count = 0
                routes.spread(routes.detour_row, trace)
                trace.add_to(self.load, 0, trace.count, 1)

    def find_detour(self, destination: int) -> bool:
        """Fill the detour row, unless none of this destination's traffic meets the failure."""
        routes, is_hit = self.routes, False
        for at in range(self._failed_count):
            is_hit = is_hit or routes.carried(destination, self._failed[at]) != 0
        if is_hit:
            routes.begin_detour(destination)
            for at in range(self._failed_count):
                if routes.is_tight(destination, self._failed[at]):
                    routes.detach(routes.tail[self._failed[at]])
            routes.finish_detour(destination)
        return is_hit

    def peak(self, load: array[float], offset: int) -> float:
        """The highest utilization among the loads that start at `offset`."""
        highest, fullest = 0.0, 0
        for edge in range(self.routes.edges):
            utilization = load[offset + edge] * self._inverse_capacity[edge]
            if utilization > highest:
                highest, fullest = utilization, edge
        self.fullest = fullest
        return highest

    def _start_from_normal(self) -> None:
        routes = self.routes
        for edge in range(routes.edges):
            self.load[edge] = routes.load[edge]

    def _take_back(self, destination: int, vertex: int) -> None:
        """Call back what the vertex sent to its old next hops, for it to send again."""
        routes = self.routes
        place = destination * routes.size + vertex
        share, ways = routes.share[place], routes.next_hops(destination, vertex)
        for at in range(ways):
            self.load[routes.hops[at]] -= share
            routes.pour(routes.detour_row, routes.head[routes.hops[at]], -share)
        if routes.is_cut_off(vertex):
            self.lost += routes.demand[place]
        else:
            routes.pour(routes.detour_row, vertex, share * ways)
