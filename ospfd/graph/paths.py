# cython: wraparound=False
"""All shortest paths from one root, kept up to date as the graph is edited.

Parents are not stored: an edge is *tight*, and its tail a parent, when the tail's distance plus
the cost is the head's distance. An update has three steps, for any number of edits at once.

1. Detach the vertices that lost every parent. One with a surviving equal-cost parent keeps its
   distance, and it and its descendants stay out of the queue.
2. Queue the detached vertices and those that an edit brought nearer, and run Dijkstra on them.
3. Where only the parents changed, unite the parents' first hops again, and pass that on.
"""

from ospfd.graph.first_hops import DIRECT, Hop, HopSets
from ospfd.graph.graph import INFINITY, Graph, ints, longs
from ospfd.graph.heap import Heap

FAR = INFINITY
SPARE_SETS = 4096
"""Sets of first hops that may pile up unused before all are made anew."""
SPARSE = 64
"""If a run saw less than one vertex in so many, sorting them would cost more than it saves."""
RECENT = 2048
"""Unions remembered in a flat table (2^n of them), which spares making a key for the dict."""


class ShortestPaths:
    """The distance and the first hops from one root to every vertex: the result of SPF.

    The owner of the graph owns it. A graph can have only one that is updated incrementally, since
    an update uses up `Graph.edited`.
    """

    def __init__(self, graph: Graph, root: int, multipath: bool = True) -> None:
        """Without `multipath` each vertex keeps one parent: a baseline for benchmarks."""
        self.graph = graph
        self.root = root
        self.multipath = multipath
        self.sets = HopSets()
        self.was_full = False
        self.touched = 0
        """How many vertices the last run looked at."""
        self.distance = longs(0, FAR)
        self.hops = ints(0, 0)
        self._parent = ints(0, -1)
        self._reported_distance = longs(0, FAR)
        self._reported_hops = ints(0, 0)
        self._is_seen = ints(0, 0)
        self._is_waiting = ints(0, 0)
        self._seen = ints(0, 0)
        self._waiting = ints(0, 0)
        self._waiting_start = self._waiting_count = 0
        self._heap = Heap(1)
        self._unions = self.sets.unions
        self._recent_pairs, self._recent_unions = longs(RECENT, 0), ints(RECENT, 0)
        self._direct = self.sets.direct
        graph.edited = [root]

    def first_hops(self, vertex: int) -> tuple[Hop, ...]:
        return self.sets.members[self.hops[vertex]]

    def parents(self, vertex: int) -> list[int]:
        """The tight edges into it."""
        return [edge for edge in self.graph.in_edges(vertex) if self._is_tight(edge)]

    def vertices_with(self, numbers: set[int]) -> list[int]:
        """Those whose set of first hops is one of these."""
        size = min(self.graph.size, len(self.hops))
        return [vertex for vertex in range(size) if self.hops[vertex] in numbers]

    def recompute(self) -> list[int]:
        """Dijkstra from scratch. Returns the vertices whose distance or first hops changed."""
        self._grow()
        self.graph.edited = []
        renumbered = len(self.sets.members) > SPARE_SETS + 2 * self.graph.size
        if renumbered:
            self.sets = HopSets()
            self._unions, self._direct = self.sets.unions, self.sets.direct
            self._recent_pairs = longs(RECENT, 0)
        for vertex in range(self.graph.size):
            self.distance[vertex], self.hops[vertex] = FAR, 0
            self._is_seen[vertex], self._is_waiting[vertex] = 1, 0
            self._seen[vertex] = vertex
            if renumbered:
                self._reported_hops[vertex] = -1
        self.touched, self._waiting_count, self.was_full = self.graph.size, 0, True
        self.distance[self.root] = 0
        self._heap.push(self.root, 1)
        self._settle()
        return self._report()

    def update(self) -> list[int]:
        """Like `recompute`, but from the edits, unless they reach so far that this is slower."""
        edited, size = self.graph.edited or [], self.graph.size
        self._grow()
        if (
            len(edited) > 8 + size // 2
            or self.distance[self.root] != 0
            or len(self.sets.members) > SPARE_SETS + 2 * size
        ):
            return self.recompute()
        self.graph.edited = []
        self.touched, self.was_full = 0, False
        for vertex in edited:
            self._wait(vertex)
        if not self._detach(32 + self.graph.edge_slots // 4):
            return self.recompute()
        for at in range(self.touched):
            self._reattach(self._seen[at])
        self._settle()
        if not self._inherit(8 + 2 * size):
            return self.recompute()
        return self._report()

    def _detach(self, limit: int) -> bool:
        """It gives up past `limit` edges: an update visits each thrice, and a full run once."""
        graph = self.graph
        while self._waiting_count:
            vertex = self._next_waiting()
            distance = self.distance[vertex]
            if distance == FAR or self._is_supported(vertex):
                continue
            if limit < 0:
                return False
            self.distance[vertex], self.hops[vertex] = FAR, 0
            edge = graph.first_out[vertex]
            while edge >= 0:
                if distance + graph.cost[edge] <= self.distance[graph.head[edge]]:
                    self._wait(graph.head[edge])
                edge = graph.next_out[edge]
                limit -= 1
        return True

    def _is_supported(self, vertex: int) -> bool:
        graph = self.graph
        edge = graph.first_in[vertex]
        while edge >= 0:
            near_enough = (
                self.distance[graph.tail[edge]] + graph.cost[edge] <= self.distance[vertex]
            )
            if near_enough and (self.multipath or edge == self._parent[vertex]):
                return True
            edge = graph.next_in[edge]
        return False

    def _reattach(self, vertex: int) -> None:
        graph = self.graph
        best, parent = self.distance[vertex], -1
        edge = graph.first_in[vertex]
        while edge >= 0:
            through = self.distance[graph.tail[edge]] + graph.cost[edge]
            if through < best:
                best, parent = through, edge
            edge = graph.next_in[edge]
        if parent >= 0:
            self.distance[vertex], self._parent[vertex] = best, parent
            self._heap.push(vertex, 2 * best + 1 - graph.transit[vertex])
        if best != FAR:
            self._wait(vertex)

    def _settle(self) -> None:
        """At equal distance networks go first, as they are parents at no cost (RFC 2328 §16.1)."""
        graph, heap = self.graph, self._heap
        while heap.count:
            vertex = heap.pop()
            if self._is_waiting[vertex]:
                self.hops[vertex] = self._hops_from_parents(vertex)
            distance = self.distance[vertex]
            plain = vertex != self.root and not graph.transit[vertex]
            edge = graph.first_out[vertex]
            while edge >= 0:
                head, through = graph.head[edge], distance + graph.cost[edge]
                if through < self.distance[head]:
                    self.distance[head], self._parent[head] = through, edge
                    self.hops[head] = self.hops[vertex] if plain else self._hops_over(edge)
                    self._see(head)
                    heap.push(head, 2 * through + 1 - graph.transit[head])
                elif through == self.distance[head] and self.multipath:
                    if heap.place[head] < 0:
                        self._wait(head)
                    else:
                        hops = self.hops[vertex] if plain else self._hops_over(edge)
                        self.hops[head] = self._union(self.hops[head], hops)
                edge = graph.next_out[edge]

    def _inherit(self, limit: int) -> bool:
        graph = self.graph
        while self._waiting_count:
            limit -= 1
            if limit < 0:
                return False
            vertex = self._next_waiting()
            hops = self._hops_from_parents(vertex)
            if hops == self.hops[vertex]:
                continue
            self.hops[vertex] = hops
            edge = graph.first_out[vertex]
            while edge >= 0:
                if self._is_tight(edge):
                    self._wait(graph.head[edge])
                edge = graph.next_out[edge]
        return True

    def _hops_from_parents(self, vertex: int) -> int:
        if not self.multipath:
            return self._hops_over(self._parent[vertex])
        graph, distance, hops = self.graph, self.distance[vertex], 0
        edge = graph.first_in[vertex] if distance != FAR else -1
        while edge >= 0:
            if self.distance[graph.tail[edge]] + graph.cost[edge] == distance:
                hops = self._union(hops, self._hops_over(edge))
            edge = graph.next_in[edge]
        return hops

    def _hops_over(self, edge: int) -> int:
        graph = self.graph
        tail, head = graph.tail[edge], graph.head[edge]
        if tail == self.root:
            return self.sets.single(edge, DIRECT if graph.transit[head] else head)
        hops = self.hops[tail]
        if graph.transit[tail] and self._direct and hops in self._direct:
            return self.sets.onward(hops, head)
        return hops

    def _union(self, a: int, b: int) -> int:
        if a == b or not b:
            return a
        if not a:
            return b
        pair, slot = a << 32 | b, (a * 67 + b) & (RECENT - 1)
        if self._recent_pairs[slot] != pair:
            known = self._unions.get(pair)
            self._recent_unions[slot] = self.sets.union(a, b) if known is None else known
            self._recent_pairs[slot] = pair
        return self._recent_unions[slot]

    def _is_tight(self, edge: int) -> bool:
        graph = self.graph
        distance = self.distance[graph.tail[edge]]
        return distance != FAR and distance + graph.cost[edge] == self.distance[graph.head[edge]]

    def _see(self, vertex: int) -> None:
        if not self._is_seen[vertex]:
            self._is_seen[vertex] = 1
            self._seen[self.touched] = vertex
            self.touched += 1

    def _wait(self, vertex: int) -> None:
        """Put it on the first-in first-out list of steps 1 and 3, a ring whose size is 2^n."""
        if not self._is_waiting[vertex] and vertex != self.root:
            self._see(vertex)
            self._is_waiting[vertex] = 1
            end = (self._waiting_start + self._waiting_count) & (len(self._waiting) - 1)
            self._waiting[end] = vertex
            self._waiting_count += 1

    def _next_waiting(self) -> int:
        vertex = self._waiting[self._waiting_start]
        self._waiting_start = (self._waiting_start + 1) & (len(self._waiting) - 1)
        self._waiting_count -= 1
        self._is_waiting[vertex] = 0
        return vertex

    def _report(self) -> list[int]:
        changed = []
        if self.touched > self.graph.size // SPARSE:
            self._sort_seen()
        for at in range(self.touched):
            vertex = self._seen[at]
            self._is_seen[vertex] = 0
            distance, hops = self.distance[vertex], self.hops[vertex]
            if distance != self._reported_distance[vertex] or hops != self._reported_hops[vertex]:
                self._reported_distance[vertex], self._reported_hops[vertex] = distance, hops
                changed.append(vertex)
        return changed

    def _sort_seen(self) -> None:
        """What hangs on the vertices was made in their order, so it lies in memory that way."""
        at = 0
        for vertex in range(self.graph.size):
            if self._is_seen[vertex]:
                self._seen[at] = vertex
                at += 1

    def _grow(self) -> None:
        size = len(self.graph.transit)
        if size > len(self.hops):
            self.distance = longs(size, FAR, self.distance)
            self.hops = ints(size, 0, self.hops)
            self._parent = ints(size, -1, self._parent)
            self._reported_distance = longs(size, FAR, self._reported_distance)
            self._reported_hops = ints(size, 0, self._reported_hops)
            self._is_seen, self._is_waiting = ints(size, 0), ints(size, 0)
            self._seen, self._waiting = ints(size, 0), ints(size, 0)
            self._waiting_start = 0
            self._heap = Heap(size)
