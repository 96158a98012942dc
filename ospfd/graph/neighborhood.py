# cython: wraparound=False
"""All that a router's backups are chosen from, kept up to date as the graph is edited.

There is a search from the root, one to it, and one from each neighbor that never passes the root,
so that it outlasts a change to the root's own links. Bypasses are added as they are asked for.
Catching up tells which vertices an edit has *touched*: the backups of all others still hold.
"""

from __future__ import annotations

from ospfd.graph.bypasses import Bypass, Ground, Participants
from ospfd.graph.failures import Failure, FirstHop
from ospfd.graph.graph import INFINITY, NONE, Graph, ints, longs
from ospfd.graph.heap import Heap
from ospfd.graph.searches import Search, Searches

FAR = INFINITY


class Neighborhood:
    """The searches of one root. The graph's owner owns it, and calls `catch_up` after edits."""

    def __init__(self, graph: Graph, root: int) -> None:
        self.graph = graph
        self.root = root
        self.searches = Searches(graph)
        self.participants = Participants()
        self.heap = Heap(1)
        self.version = 0
        """Rises each time that it has caught up with something."""
        self.ours = self.searches.get(((root, 0),), (), False)
        self._to_root = self.searches.get(((root, 0),), (), True)
        self.hops: list[FirstHop] = []
        self.rows: list[Search] = []
        """For each hop, like the next three: the search from its router."""
        self.router, self.cost = ints(0, 0), ints(0, 0)
        self.back = longs(0, FAR)
        """Its router's distance to the root."""
        self.has_lans = False
        self._hops_through: dict[int, list[int]] = {}
        """By router and by LAN."""
        self._bypasses: dict[Failure, Bypass] = {}
        self._touched: set[int] | None = None
        """None for all."""
        self._relying: dict[Ground, set[int]] = {}
        """The vertices to touch when one of these changes."""
        self._last_work = 0

    def set_hops(self, hops: list[FirstHop]) -> None:
        if hops == self.hops:
            return
        self.hops, self._touched, self._bypasses, self._hops_through = hops, None, {}, {}
        self.has_lans = any(hop.lan != NONE for hop in hops)
        self.rows = [self.row_of(hop.router) for hop in hops]
        self.router, self.cost = ints(len(hops), 0), ints(len(hops), 0)
        self.back = longs(len(hops), FAR)
        for number, hop in enumerate(hops):
            self.router[number], self.cost[number] = hop.router, hop.cost
            for vertex in {hop.router, hop.lan} - {NONE}:
                self._hops_through.setdefault(vertex, []).append(number)
        self.searches.keep_only({self.ours, self._to_root, *self.rows})

    def set_participant(self, router: int, is_end: bool, is_relay: bool) -> None:
        ends, relays = self.participants.ends, self.participants.relays
        if (is_end, is_relay) != (router in ends, router in relays):
            (ends.add if is_end else ends.discard)(router)
            (relays.add if is_relay else relays.discard)(router)
            self.searches.journal.extend((router, router))  # to the bypasses it is like an edit

    def row_of(self, neighbor: int) -> Search:
        return self.searches.get(((neighbor, 0),), (self.root,), False)

    def search_from(self, router: int) -> Search:
        """Only while it has caught up. From then on the search is kept up to date."""
        search = self.searches.get(((router, 0),), (), False)
        self.searches.catch_up(search)
        return search

    def bypass_for(self, failure: Failure) -> Bypass:
        """Only while it has caught up."""
        bypass = self._bypasses.get(failure)
        if bypass is None:
            bypass = self._bypasses[failure] = Bypass(self.searches, failure, self.participants)
            for search in bypass.searches:
                self.searches.catch_up(search)
            bypass.follow_edits(self.heap)
        return bypass

    def rely_on(self, grounds: list[Ground], vertex: int) -> None:
        """A tunnel off the path takes a whole search to find, so it is kept while it holds."""
        for ground in grounds:
            self._relying.setdefault(ground, set()).add(vertex)

    def are_own_links_edited(self) -> bool:
        """Whether `set_hops` may be due."""
        graph, journal = self.graph, self.searches.journal
        own = {self.root, *(hop.lan for hop in self.hops)}
        own.update(
            graph.head[e] for e in graph.out_edges(self.root) if graph.transit[graph.head[e]]
        )
        return not own.isdisjoint(journal)

    def catch_up(self, work: int) -> bool:
        """Stops once it has looked at that many edges, and then returns False."""
        searches, most = self.searches, self.searches.work + work
        if len(self.heap.place) < self.graph.size:
            self.heap = Heap(len(self.graph.transit))
        searches.catch_up(self.ours)
        searches.catch_up(self._to_root)
        self._follow_ways_back()
        for search in searches.all.values():
            if searches.is_behind(search):
                before = searches.work
                searches.catch_up(search)
                self._last_work = searches.work - before
                if searches.work > most:
                    return False
        for bypass in self._bypasses.values():
            if bypass.cursor != len(searches.journal):
                self._touch(bypass.follow_edits(self.heap))
                if searches.work > most:
                    return False
        self._touch_what_moved()
        searches.forget_changes()
        for bypass in self._bypasses.values():
            bypass.cursor = 0
        self.version += 1
        return True

    def work_left(self) -> int:
        """A guess from the last search, in edges, after `catch_up` has stopped."""
        behind = [each for each in self.searches.all.values() if self.searches.is_behind(each)]
        return self._last_work * len(behind)

    def take_touched(self) -> set[int] | None:
        """The vertices whose backups may have changed; None for all."""
        touched, self._touched = self._touched, set()
        return touched

    def _follow_ways_back(self) -> None:
        """A neighbor's distance to the root is part of every inequality."""
        for hop in range(len(self.hops)):
            back = self._to_root.distance[self.router[hop]]
            if back != self.back[hop]:
                self.back[hop], self._touched = back, None

    def _touch_what_moved(self) -> None:
        """A distance to a neighbor or a LAN bears on all that lies behind it."""
        if self._touched is None:
            self._relying.clear()
            return
        self._touch(self.ours.changed)
        moved: set[int] = set()
        for row in set(self.rows):
            self._touch(row.changed)
            moved.update(self._hops_through.keys() & row.changed)
        for hop in {number for vertex in moved for number in self._hops_through[vertex]}:
            self._touch_behind(hop)
        if self._relying:
            self._touch_relying()
        self._touch_networks()

    def _touch_networks(self) -> None:
        """Each router on a network is an origin of its prefix."""
        graph, networks = self.graph, []
        for vertex in self.searches.journal:
            if graph.transit[vertex]:
                networks.append(vertex)
        for vertex in self._touched or ():
            edge = graph.first_out[vertex]
            while edge >= 0:
                if graph.transit[graph.head[edge]]:
                    networks.append(graph.head[edge])
                edge = graph.next_out[edge]
        self._touch(networks)

    def _touch_relying(self) -> None:
        journal = self.searches.journal
        edits = list(zip(journal[::2], journal[1::2], strict=True))
        changed: set[Ground] = {*edits, *(tail for tail, head in edits if tail == head)}
        for search in self.searches.all.values():
            changed.update(search.changed)
        for ground in changed & self._relying.keys():
            self._touch(list(self._relying.pop(ground)))

    def _touch_behind(self, hop: int) -> None:
        row, cost, behind = self.rows[hop], self.cost[hop], []
        for vertex in range(self.graph.size):
            if cost + row.distance[vertex] == self.ours.distance[vertex]:
                behind.append(vertex)
        self._touch(behind)

    def _touch(self, vertices: list[int]) -> None:
        if self._touched is not None:
            self._touched.update(vertices)
