# cython: wraparound=False
"""Many tables of distances on one graph, each brought up to date from the graph's journal.

An update is steps 1 and 2 of `paths`, without first hops: detach the vertices that lost every
parent, then run Dijkstra from those and from the ones that an edit brought nearer. Searches catch
up one at a time, and the graph may be edited again in between.
"""

from __future__ import annotations

from array import array
from typing import TypeAlias

from ospfd.graph.graph import INFINITY, NONE, Graph, ints, longs
from ospfd.graph.heap import Heap

FAR = INFINITY
Starts: TypeAlias = tuple[tuple[int, int], ...]
"""The vertices that a search starts from, each with the cost that it starts at."""

# What becomes of a packet that reaches an attachment, even if the shortest path leads elsewhere.
ORIGIN = 0
"""It is delivered."""
BORDER = 1
"""It leaves the graph, on a path that is unknown."""
WAYPOINT = 2
"""It follows the shortest path."""

STANDBY = 1 << 40
"""Added to the cost beyond an attachment that no path uses while a better kind is in reach."""


class Attachments:
    """The vertices at which a path may end, each with the cost beyond it.

    Whoever asks about many destinations owns one, and fills it anew for each.
    """

    def __init__(self) -> None:
        self.count = 0
        self.vertex = ints(1, 0)
        self.beyond = longs(1, 0)
        self.role = ints(1, 0)

    def clear(self) -> None:
        self.count = 0

    def add(self, vertex: int, beyond: int, role: int = ORIGIN) -> None:
        if self.count == len(self.vertex):
            self.vertex = ints(2 * self.count, 0, self.vertex)
            self.beyond = longs(2 * self.count, 0, self.beyond)
            self.role = ints(2 * self.count, 0, self.role)
        self.vertex[self.count], self.beyond[self.count] = vertex, beyond
        self.role[self.count] = role
        self.count += 1

    def cost_beyond(self, vertex: int) -> int:
        """`FAR` unless a packet that reaches the vertex goes no further in the graph."""
        least = FAR
        for at in range(self.count):
            if self.vertex[at] == vertex and self.role[at] != WAYPOINT:
                least = min(least, self.beyond[at])
        return least

    def distance_in(self, search: Search) -> int:
        least = FAR
        for at in range(self.count):
            least = min(least, search.distance[self.vertex[at]] + self.beyond[at])
        return least

    def nearest_in(self, search: Search, graph: Graph) -> int:
        """The vertex at which the search's shortest path ends, or `NONE`."""
        least, nearest = self.distance_in(search), NONE
        for at in range(self.count if least < FAR else 0):
            vertex = self.vertex[at]
            if search.distance[vertex] + self.beyond[at] == least and (
                nearest < 0 or is_named_before(graph, vertex, nearest)
            ):
                nearest = vertex
        return nearest


def is_named_before(graph: Graph, one: int, other: int) -> bool:
    """A router and a network may share a name."""
    if graph.name[one] != graph.name[other]:
        return graph.name[one] < graph.name[other]
    return graph.transit[one] < graph.transit[other]


class Search:
    """The distances from some starts, or in `reverse` to them. `Searches` owns it."""

    def __init__(self, starts: Starts, avoided: tuple[int, ...], reverse: bool, limit: int) -> None:
        self.starts = starts
        self.avoided = avoided
        self.reverse = reverse
        self.limit = limit
        """Edges that cost this or more are not taken."""
        self.distance = longs(0, FAR)
        self.changed: list[int] = []
        """The vertices whose distance has changed since `Searches.forget_changes`."""
        self.cursor = NONE
        """How much of the journal it has seen; `NONE` before its first run."""


class Searches:
    """Makes each search once, and keeps it. A graph can have one, which its owner owns."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.journal: list[int] = []
        graph.journal = self.journal
        self.all: dict[object, Search] = {}
        self.work = 0
        """How many edges have been looked at."""
        self._search = Search((), (), False, FAR)
        self._heap = Heap(1)
        self._start, self._before = longs(0, FAR), longs(0, FAR)
        self._is_avoided, self._is_seen, self._is_waiting = ints(0, 0), ints(0, 0), ints(0, 0)
        self._seen: list[int] = []
        self._face(False)

    def get(
        self, starts: Starts, avoided: tuple[int, ...], reverse: bool, limit: int = INFINITY
    ) -> Search:
        """A new one is empty until `catch_up`."""
        key = (starts, avoided, reverse, limit)
        search = self.all.get(key)
        if search is None:
            search = self.all[key] = Search(starts, avoided, reverse, limit)
        return search

    def keep_only(self, wanted: set[Search]) -> None:
        self.all = {key: search for key, search in self.all.items() if search in wanted}

    def is_behind(self, search: Search) -> bool:
        return search.cursor != len(self.journal) or len(search.distance) < self.graph.size

    def forget_changes(self) -> None:
        """Once every search has caught up, and whoever reads `changed` has done so."""
        self.journal.clear()
        for search in self.all.values():
            search.cursor = 0
            search.changed.clear()

    def catch_up(self, search: Search) -> None:
        if not self.is_behind(search):
            return
        self._begin(search)
        if search.cursor < 0 or not self._detach():
            for vertex in range(self.graph.size):
                self._see(vertex)
                search.distance[vertex] = FAR
            for vertex, _ in search.starts:
                self._offer(vertex, self._start[vertex])
        else:
            for vertex in self._seen:
                self._offer(vertex, self._best_offer(vertex))
        self._settle()
        self._end(search)

    def _begin(self, search: Search) -> None:
        size = len(self.graph.transit)
        if size > len(self._start):
            self._start, self._before, self._heap = longs(size, FAR), longs(size, FAR), Heap(size)
            self._is_avoided, self._is_seen = ints(size, 0), ints(size, 0)
            self._is_waiting = ints(size, 0)
        if size > len(search.distance):
            search.distance = longs(size, FAR, search.distance)
        for vertex, cost in search.starts:
            self._start[vertex] = min(self._start[vertex], cost)
        for vertex in search.avoided:
            self._is_avoided[vertex] = 1
        self._search = search
        self._face(search.reverse)

    def _end(self, search: Search) -> None:
        for vertex in self._seen:
            self._is_seen[vertex] = self._is_waiting[vertex] = 0
            if search.cursor >= 0 and search.distance[vertex] != self._before[vertex]:
                search.changed.append(vertex)
        self._seen.clear()
        for vertex, _ in search.starts:
            self._start[vertex] = FAR
        for vertex in search.avoided:
            self._is_avoided[vertex] = 0
        search.cursor = len(self.journal)

    def _face(self, reverse: bool) -> None:
        """Name the graph's arrays by the direction of the search."""
        graph = self.graph
        self._first_onward: array[int] = graph.first_in if reverse else graph.first_out
        self._next_onward: array[int] = graph.next_in if reverse else graph.next_out
        self._far_end: array[int] = graph.tail if reverse else graph.head
        self._first_back: array[int] = graph.first_out if reverse else graph.first_in
        self._next_back: array[int] = graph.next_out if reverse else graph.next_in
        self._near_end: array[int] = graph.head if reverse else graph.tail

    def _detach(self) -> bool:
        """False if the edits reach so far that a full search is quicker."""
        graph, search = self.graph, self._search
        most = self.work + 64 + graph.edge_slots // 2
        waiting: list[int] = []
        for at in range(search.cursor + 1 - search.reverse, len(self.journal), 2):
            self._wait(self.journal[at], waiting)
        for vertex in waiting:
            self._is_waiting[vertex] = 0
            distance = search.distance[vertex]
            if self.work > most:
                return False
            if distance == FAR or self._is_supported(vertex):
                continue
            search.distance[vertex] = FAR
            edge = self._first_onward[vertex]
            while edge >= 0:
                if distance + graph.cost[edge] <= search.distance[self._far_end[edge]] < FAR:
                    self._wait(self._far_end[edge], waiting)
                edge = self._next_onward[edge]
                self.work += 1
        return True

    def _is_supported(self, vertex: int) -> bool:
        distance = self._search.distance[vertex]
        edge = self._first_back[vertex]
        while edge >= 0 and self._through(edge) > distance:
            edge = self._next_back[edge]
        return edge >= 0 or self._start[vertex] <= distance

    def _best_offer(self, vertex: int) -> int:
        best, edge = self._start[vertex], self._first_back[vertex]
        while edge >= 0:
            best = min(best, self._through(edge))
            edge = self._next_back[edge]
        return best

    def _through(self, edge: int) -> int:
        self.work += 1
        cost = self.graph.cost[edge]
        if cost >= self._search.limit:
            return FAR
        return self._search.distance[self._near_end[edge]] + cost

    def _settle(self) -> None:
        graph, search = self.graph, self._search
        while self._heap.count:
            vertex = self._heap.pop()
            distance, edge = search.distance[vertex], self._first_onward[vertex]
            while edge >= 0:
                cost, other = graph.cost[edge], self._far_end[edge]
                if distance + cost < search.distance[other] and cost < search.limit:
                    self._offer(other, distance + cost)
                edge = self._next_onward[edge]
                self.work += 1

    def _offer(self, vertex: int, distance: int) -> None:
        if distance < self._search.distance[vertex] and not self._is_avoided[vertex]:
            self._see(vertex)
            self._search.distance[vertex] = distance
            self._heap.push(vertex, distance)

    def _wait(self, vertex: int, waiting: list[int]) -> None:
        if not self._is_waiting[vertex]:
            self._see(vertex)
            self._is_waiting[vertex] = 1
            waiting.append(vertex)

    def _see(self, vertex: int) -> None:
        if not self._is_seen[vertex]:
            self._is_seen[vertex], self._before[vertex] = 1, self._search.distance[vertex]
            self._seen.append(vertex)
