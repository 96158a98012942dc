# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Failure-free routing towards every destination, split evenly over equal-cost next hops.

`distance` has a *row* for each destination and two more for scratch: the `detour_row` and the
`tunnel_row`. Those two are measured in the `live` costs, in which a failed edge is too dear to
use. Edges are sorted by tail and each has a `twin` that leads back, so the edges out of a vertex
also name the edges into it.

Invariant: `load` is the sum, over the destinations that are not stale, of `share` on each
tight edge.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from ospfd.graph.graph import ints
from ospfd.graph.heap import Heap
from oteg.plan.traffic.amounts import EdgeAmounts, doubles

FAR = 1 << 29
"""No path is this long, and twice this fits in 32 bits."""
FAILED = FAR + 1
"""The cost of a failed edge."""


class EcmpRoutes:
    """Every vertex's distance to every other, and the load that follows from them."""

    def __init__(
        self,
        size: int,
        tails: Sequence[int],
        twins: Sequence[int],
        costs: Sequence[int],
        demand: array[float],
    ) -> None:
        """The traffic from a source is ``demand[destination * size + source]``."""
        self.size, self.edges = size, len(tails)
        self.far = FAR
        self.detour_row, self.tunnel_row = size, size + 1
        self.tail, self.twin = array("i", tails), array("i", twins)
        self.head = array("i", [tails[twin] for twin in twins])
        self.cost, self.live = array("i", costs), array("i", costs)
        self.first = ints(size + 1, 0)
        for edge in range(self.edges):
            self.first[self.tail[edge] + 1] += 1
        for vertex in range(size):
            self.first[vertex + 1] += self.first[vertex]
        self.demand = demand
        self.distance = ints((size + 2) * size, FAR)
        self.share = doubles(size * size)
        """What a vertex sends to each of its next hops, by destination and vertex."""
        self.load = doubles(self.edges)
        self.hops = ints(self.edges, 0)
        self.upstream, self.upstream_count = ints(size, 0), 0
        self.settled, self.settled_count = ints(size, 0), 0
        self.heap = Heap(size)
        self._held = doubles(size)
        self._is_stale = ints(size, 1)
        self._trace = EdgeAmounts()
        for destination in range(size):
            self._lower(destination, destination, 0)
        self.refresh()

    def set_cost(self, edge: int, cost: int) -> None:
        """Mend the distances that this changes. The loads follow at the next `refresh`."""
        size, tail, head, old = self.size, self.tail[edge], self.head[edge], self.cost[edge]
        if cost == old:
            return
        self.live[edge] = cost
        for destination in range(size):
            row = destination * size
            through = self.distance[row + head] + cost
            if self.is_tight(destination, edge) or through <= self.distance[row + tail]:
                self._withdraw(destination)
                if through < self.distance[row + tail]:
                    self._lower(destination, tail, through)
                elif cost > old:
                    self._raise(destination, tail)
        self.cost[edge] = cost

    def refresh(self) -> None:
        size, trace = self.size, self._trace
        for destination in range(size):
            if self._is_stale[destination]:
                self._is_stale[destination] = trace.count = 0
                row = destination * size
                for vertex in range(size):
                    self.share[row + vertex] = 0
                    self.pour(destination, vertex, self.demand[row + vertex])
                self.spread(destination, trace)
                for at in range(trace.count):
                    self.load[trace.edge[at]] += trace.amount[at]
                    self.share[row + self.tail[trace.edge[at]]] = trace.amount[at]

    def is_tight(self, row: int, edge: int) -> bool:
        """Whether the edge is a next hop."""
        cost = self.cost[edge] if row < self.size else self.live[edge]
        start = row * self.size
        beyond = self.distance[start + self.head[edge]]
        return self.distance[start + self.tail[edge]] == beyond + cost

    def carried(self, destination: int, edge: int) -> float:
        if not self.is_tight(destination, edge):
            return 0
        return self.share[destination * self.size + self.tail[edge]]

    def next_hops(self, row: int, vertex: int) -> int:
        """Leaves them in `hops` and returns how many they are."""
        start, ways, intact = row * self.size, 0, row < self.size
        distance = self.distance[start + vertex]
        for edge in range(self.first[vertex], self.first[vertex + 1]):
            cost = self.cost[edge] if intact else self.live[edge]
            self.hops[ways] = edge
            ways += distance == self.distance[start + self.head[edge]] + cost
        return ways

    def pour(self, row: int, vertex: int, amount: float) -> None:
        """Hand a vertex traffic to `spread`. A negative amount takes traffic away."""
        if amount != 0:
            self._held[vertex] += amount
            self.heap.push(vertex, -self.distance[row * self.size + vertex])

    def spread(self, row: int, trace: EdgeAmounts) -> None:
        """Forward all that was poured, farthest vertex first, and note it edge by edge."""
        heap = self.heap
        while heap.count:
            vertex = heap.pop()
            amount = self._held[vertex]
            if amount == 0:
                continue
            self._held[vertex] = 0
            ways = self.next_hops(row, vertex)
            while ways == 1 and not heap.count:  # nothing is left to meet: no need to queue
                trace.add(self.hops[0], amount)
                ways = self.next_hops(row, self.head[self.hops[0]])
            for at in range(ways):
                trace.add(self.hops[at], amount / ways)
                self.pour(row, self.head[self.hops[at]], amount / ways)

    def begin_detour(self, destination: int) -> None:
        old, new = destination * self.size, self.detour_row * self.size
        for vertex in range(self.size):
            self.distance[new + vertex] = self.distance[old + vertex]
        self.upstream_count = 0

    def detach(self, vertex: int) -> None:
        """This vertex may be farther away in the live costs."""
        place = self.detour_row * self.size + vertex
        if self.distance[place] != FAR:
            self.distance[place] = FAR
            self.upstream[self.upstream_count] = vertex
            self.upstream_count += 1

    def finish_detour(self, destination: int) -> None:
        """Incremental SPF: only what lies `upstream` of the detached vertices is searched.

        Those of them that still have a path are left in `settled`, nearest first.
        """
        old, new = destination * self.size, self.detour_row * self.size
        at = 0
        while at < self.upstream_count:
            vertex = self.upstream[at]
            distance = self.distance[old + vertex]
            for edge in range(self.first[vertex], self.first[vertex + 1]):
                if self.distance[old + self.head[edge]] == distance + self.cost[self.twin[edge]]:
                    self.detach(self.head[edge])
            at += 1
        for at in range(self.upstream_count):
            vertex, best = self.upstream[at], FAR
            for edge in range(self.first[vertex], self.first[vertex + 1]):
                best = min(best, self.live[edge] + self.distance[new + self.head[edge]])
            if best < FAR:
                self.distance[new + vertex] = best
                self.heap.push(vertex, best)
        self._settle(self.detour_row)

    def is_cut_off(self, vertex: int) -> bool:
        """From the destination of the last detour."""
        return self.distance[self.detour_row * self.size + vertex] == FAR

    def changes_next_hops(self, destination: int, vertex: int) -> bool:
        for edge in range(self.first[vertex], self.first[vertex + 1]):
            if self.is_tight(destination, edge) != self.is_tight(self.detour_row, edge):
                return True
        return False

    def _settle(self, row: int) -> None:
        """Dijkstra on the live costs, from the vertices in the heap."""
        start, heap = row * self.size, self.heap
        self.settled_count = 0
        while heap.count:
            vertex = heap.pop()
            self.settled[self.settled_count] = vertex
            self.settled_count += 1
            distance = self.distance[start + vertex]
            for edge in range(self.first[vertex], self.first[vertex + 1]):
                other, through = self.head[edge], distance + self.live[self.twin[edge]]
                if through < self.distance[start + other]:
                    self.distance[start + other] = through
                    heap.push(other, through)

    def _lower(self, destination: int, vertex: int, distance: int) -> None:
        self.distance[destination * self.size + vertex] = distance
        self.heap.push(vertex, distance)
        self._settle(destination)

    def _raise(self, destination: int, vertex: int) -> None:
        self.begin_detour(destination)
        self.detach(vertex)
        self.finish_detour(destination)
        old, new = destination * self.size, self.detour_row * self.size
        for at in range(self.upstream_count):
            self.distance[old + self.upstream[at]] = self.distance[new + self.upstream[at]]

    def _withdraw(self, destination: int) -> None:
        if not self._is_stale[destination]:
            self._is_stale[destination] = 1
            for edge in range(self.edges):
                self.load[edge] -= self.carried(destination, edge)
