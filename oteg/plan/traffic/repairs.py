# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Not-via repairs (RFC 6981), as the difference that they make to the failure-free load.

A router S that has lost its edge to P tunnels to the next next hop B, around P (§5.1). From B
on, the traffic flows as before. Where P is the destination, or B cannot be reached without it,
the tunnel goes to P around the link (§5.2). Traffic with no tunnel is dropped at S.
"""

from __future__ import annotations

from ospfd.graph.graph import ints
from oteg.plan.traffic.amounts import EdgeAmounts
from oteg.plan.traffic.routes import EcmpRoutes

UNKNOWN = -2
IMPOSSIBLE = -1


class NotViaRepairs:
    """Tunnels are found when first used and kept by *turn*: a failed edge and the one after it."""

    def __init__(self, routes: EcmpRoutes) -> None:
        self._routes = routes
        self._tunnels = EdgeAmounts()
        self._first_turn = ints(routes.edges, 0)
        self._start, self._end = ints(0, 0), ints(0, 0)
        self._labelled = ints(routes.size, 0)

    def reset(self, failed: list[int]) -> None:
        routes = self._routes
        turns = self._tunnels.count = 0
        for edge in failed:
            head = routes.head[edge]
            self._first_turn[edge] = turns - routes.first[head]
            turns += routes.first[head + 1] - routes.first[head]
        if turns > len(self._start):
            self._start, self._end = ints(turns, 0), ints(turns, 0)
        for turn in range(turns):
            self._start[turn] = UNKNOWN

    def repair(self, edge: int, destination: int, amount: float, trace: EdgeAmounts) -> None:
        """Note what changes when this much traffic finds the edge dead."""
        routes = self._routes
        head = routes.head[edge]
        trace.add(edge, -amount)
        if head == destination:
            self._tunnel(edge, routes.twin[edge], amount, trace)
            return
        part = amount / routes.next_hops(destination, head)
        for onward in range(routes.first[head], routes.first[head + 1]):
            if not routes.is_tight(destination, onward):
                continue
            if self._tunnel(edge, onward, part, trace):
                trace.add(onward, -part)
            elif not self._tunnel(edge, routes.twin[edge], part, trace):
                trace.add(onward, -part)
                routes.pour(destination, routes.head[onward], -part)
                routes.spread(destination, trace)

    def _tunnel(self, edge: int, onward: int, amount: float, trace: EdgeAmounts) -> bool:
        """The turn straight back, which no traffic takes, stands for the tunnel to P itself."""
        routes, tunnels = self._routes, self._tunnels
        turn = self._first_turn[edge] + onward
        if self._start[turn] == UNKNOWN:
            start = tunnels.count
            if onward == routes.twin[edge]:
                self._route(routes.tail[edge], routes.head[edge], -1)
            else:
                self._route(routes.tail[edge], routes.head[onward], routes.head[edge])
            self._start[turn] = start if tunnels.count > start else IMPOSSIBLE
            self._end[turn] = tunnels.count
        if self._start[turn] == IMPOSSIBLE:
            return False
        trace.extend(tunnels, self._start[turn], self._end[turn], amount, 0)
        return True

    def _route(self, source: int, target: int, avoiding: int) -> None:
        """Append one unit's way from source to target to the tunnels, if there is a way."""
        routes = self._routes
        row = routes.tunnel_row * routes.size
        labelled = self._search(source, target, avoiding)
        if routes.distance[row + source] != routes.far:
            routes.pour(routes.tunnel_row, source, 1)
            routes.spread(routes.tunnel_row, self._tunnels)
        for at in range(labelled):
            routes.distance[row + self._labelled[at]] = routes.far

    def _search(self, source: int, target: int, avoiding: int) -> int:
        """A* backwards from the target, guided by the failure-free distances from the source.

        It goes on through ties, so every vertex of a shortest path gets its true distance.
        """
        routes = self._routes
        size, heap = routes.size, routes.heap
        row, labelled = routes.tunnel_row * size, 1
        routes.distance[row + target], self._labelled[0] = 0, target
        heap.push(target, 0)
        while heap.count:
            vertex = heap.pop()
            distance = routes.distance[row + vertex]
            if distance + routes.distance[vertex * size + source] > routes.distance[row + source]:
                continue
            for edge in range(routes.first[vertex], routes.first[vertex + 1]):
                other, through = routes.head[edge], distance + routes.live[routes.twin[edge]]
                if through < routes.distance[row + other] and other != avoiding:
                    if routes.distance[row + other] == routes.far:
                        self._labelled[labelled] = other
                        labelled += 1
                    routes.distance[row + other] = through
                    heap.push(other, through + routes.distance[other * size + source])
        return labelled
