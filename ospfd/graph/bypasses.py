# cython: wraparound=False
"""Tunnels round one failure (RFC 7490, with a forced last hop), for every destination at once.

The root tunnels to an *end* that its ordinary route reaches without the failure: one in its
P-space. The end routes the packet as usual, or hands it to one neighbor. The router Q that gets it
is *clear* if none of its own shortest paths meets the failure:

    D(Q, destination) < D(Q, failure) + D(failure, destination)

A router that announces the destination is clear too, since it delivers the packet itself.

The first choice lies on the path that the root will take after convergence: the last end on it,
and the router after that. There D(Q, destination) is a difference of two distances from the root,
so each vertex can inherit the answer from its parent, and no search starts at Q.
"""

from __future__ import annotations

from typing import TypeAlias

from ospfd.graph.failures import COSTED_OUT, Failure
from ospfd.graph.graph import INFINITY, NONE, ints, longs
from ospfd.graph.heap import Heap
from ospfd.graph.searches import Attachments, Searches, is_named_before

FAR = INFINITY
Ground: TypeAlias = int | tuple[int, int]
"""A vertex, or the tail and the head of an edge."""

# What `along_path` finds.
CLEAR = 0
TURNED_BACK = 1
"""The router that gets the packet has a shortest path through the failure."""
NO_END = 2
NO_PATH = 3
STUCK = 4
"""The end has a shortest path through the failure, and no neighbor to hand the packet to."""

# In place of a forced neighbor.
AT_END = -1
"""The path is still in P-space, and its last router is an end or the root."""
PAST_END = -2
"""The path is still in P-space, but its last router takes no part."""
LEFT_SPACE = -3
"""The path has left P-space at a router that takes no part."""
ON_FAILED_LAN = -4
"""It has left P-space at an end that might hand the packet on over the failed LAN."""


class Participants:
    """Which routers take part in tunnels. A `Protector` owns it."""

    def __init__(self) -> None:
        self.ends: set[int] = set()
        """Those that decapsulate."""
        self.relays: set[int] = set()
        """Those of them whose own repairs can be foreseen from this graph."""


class Bypass:
    """The tunnels round one failure. A `Protector` owns it, and calls `follow_edits`."""

    def __init__(self, searches: Searches, failure: Failure, participants: Participants) -> None:
        self._searches = searches
        self._graph = searches.graph
        self._ends = participants.ends
        self.failure = failure
        root, neighbor, lan, is_router, cost, starts = failure
        self._root, self._lan, self._cost = root, lan, cost
        lost = neighbor if is_router else lan
        self.passed = 0 if lost == NONE else cost
        """How much nearer to a destination the failure is than the root."""
        avoided = tuple(vertex for vertex in (root, lost, lan) if vertex != NONE)
        self.after = searches.get(starts, avoided, False, COSTED_OUT)
        self.toward = searches.get(((root if lost == NONE else lost, 0),), (), True)
        """To the failure. For a point-to-point link that is to the root, its near end."""
        self._before = searches.get(((root, 0),), (), False)
        self._beyond = searches.get(((neighbor if lan == NONE else lan, 0),), (), False)
        self.searches = (self.after, self.toward, self._before, self._beyond)
        self.end = self.onward = NONE
        """The last answer: the end, which may be the root, and the neighbor that it is forced to
        or `NONE`."""
        self.cursor = NONE
        """How much of the journal it has seen."""
        self.has_side_tunnels = False
        self._end_of, self._onward_of = ints(0, NONE), ints(0, NONE)
        self._end_reach, self._onward_reach = longs(0, 0), longs(0, 0)
        """For each of the two routers, the cost from the root to it and on to the failure."""
        self._side_end, self._side_onward = ints(0, NONE), ints(0, NONE)
        self._side_margin, self._side_cost = longs(0, FAR), longs(0, FAR)
        self._side_parent = ints(0, NONE)
        self._direct_end, self._direct_onward = ints(0, NONE), ints(0, NONE)
        """The cheapest tunnel that lets the packet out at each vertex itself."""
        self._direct_parent = ints(0, NONE)

    # Tunnels on the path after convergence

    def along_path(self, destination: Attachments, remaining: int) -> int:
        """`remaining` is the distance from the failure to the destination."""
        vertex = destination.nearest_in(self.after, self._graph)
        if vertex < 0:
            return NO_PATH
        needed = destination.distance_in(self.after) - remaining
        self.end, self.onward = self._end_of[vertex], NONE
        if needed < self._end_reach[vertex] or self._delivers(self.end, destination):
            return CLEAR
        if self._onward_of[vertex] < 0:
            return STUCK if self._onward_of[vertex] in (AT_END, ON_FAILED_LAN) else NO_END
        self.onward = self._onward_of[vertex]
        if needed < self._onward_reach[vertex] or self._delivers(self.onward, destination):
            return CLEAR
        return TURNED_BACK

    def clear_after(self, end: int, destination: Attachments, remaining: int) -> int:
        """The router that follows `end` on the path, if it is clear; otherwise `NONE`."""
        vertex, onward = destination.nearest_in(self.after, self._graph), NONE
        while vertex >= 0 and vertex != end:
            onward = onward if self._graph.transit[vertex] else vertex
            vertex = self._parent_of(vertex)
        if vertex < 0 or onward < 0 or not self._may_force(end, onward):
            return NONE
        reach = self.after.distance[onward] + self.toward.distance[onward]
        is_clear = destination.distance_in(self.after) - remaining < reach
        return onward if is_clear or self._delivers(onward, destination) else NONE

    def _delivers(self, router: int, destination: Attachments) -> bool:
        return router != self._root and destination.cost_beyond(router) < FAR

    def follow_edits(self, heap: Heap) -> list[int]:
        """Once its searches have caught up. Returns the vertices whose answers may differ."""
        graph, changed = self._graph, self.after.changed.copy()
        self._grow()
        self._queue_edited(heap)
        while heap.count:
            vertex = heap.pop()
            if self._inherit(vertex):
                changed.append(vertex)
                distance, edge = self.after.distance[vertex], graph.first_out[vertex]
                while edge >= 0:
                    if distance + graph.cost[edge] == self.after.distance[graph.head[edge]]:
                        self._queue(graph.head[edge], heap)
                    edge = graph.next_out[edge]
        self.cursor, self.has_side_tunnels = len(self._searches.journal), False
        return changed

    def _queue_edited(self, heap: Heap) -> None:
        graph = self._graph
        if self.cursor < 0 or len(self.after.changed) > graph.size // 2:
            for vertex in range(graph.size):
                self._queue(vertex, heap)
            return
        for vertex in self._searches.journal:
            self._queue(vertex, heap)
        for search in self.searches:
            for vertex in search.changed:
                self._queue(vertex, heap)
        for vertex in self.after.changed:  # its former children may have other parents
            edge = graph.first_out[vertex]
            while edge >= 0:
                self._queue(graph.head[edge], heap)
                edge = graph.next_out[edge]

    def _queue(self, vertex: int, heap: Heap) -> None:
        """Parents come before their children, and so networks before the routers on them."""
        if self.after.distance[vertex] < FAR and heap.place[vertex] < 0:
            heap.push(vertex, 2 * self.after.distance[vertex] + 1 - self._graph.transit[vertex])

    def _inherit(self, vertex: int) -> bool:
        """Derive the vertex's tunnel from its parent's. True if that is a change."""
        end, onward, end_reach, onward_reach = self._root, AT_END, -FAR, -FAR
        parent = self._parent_of(vertex)
        if parent >= 0:
            end, end_reach = self._end_of[parent], self._end_reach[parent]
            onward, onward_reach = self._onward_of[parent], self._onward_reach[parent]
        if onward in (AT_END, PAST_END) and not self._graph.transit[vertex]:
            reach = self.after.distance[vertex] + self.toward.distance[vertex]
            if not self.is_in_p_space(vertex):
                if onward == PAST_END:
                    onward = LEFT_SPACE
                else:
                    onward = vertex if self._may_force(end, vertex) else ON_FAILED_LAN
                onward_reach = reach
            elif vertex in self._ends:
                end, end_reach, onward = vertex, reach, AT_END
            else:
                onward = PAST_END
        if (
            end == self._end_of[vertex]
            and onward == self._onward_of[vertex]
            and end_reach == self._end_reach[vertex]
            and onward_reach == self._onward_reach[vertex]
        ):
            return False
        self._end_of[vertex], self._end_reach[vertex] = end, end_reach
        self._onward_of[vertex], self._onward_reach[vertex] = onward, onward_reach
        return True

    def _parent_of(self, vertex: int) -> int:
        """`NONE` where that is the root. Names break ties, so that others can foresee it."""
        graph, distance, parent = self._graph, self.after.distance[vertex], NONE
        edge = graph.first_in[vertex]
        while edge >= 0:
            tail, cost = graph.tail[edge], graph.cost[edge]
            if (
                self.after.distance[tail] + cost == distance
                and cost < self.after.limit
                and (parent < 0 or is_named_before(graph, tail, parent))
            ):
                parent = tail
            edge = graph.next_in[edge]
            self._searches.work += 1
        return parent

    def is_in_p_space(self, vertex: int) -> bool:
        distance = self.after.distance[vertex]
        return (
            distance == self._before.distance[vertex]
            and distance < self._cost + self._beyond.distance[vertex]
        )

    def _may_force(self, end: int, onward: int) -> bool:
        """An end chooses its link to a neighbor by itself, and it must not be the failed LAN."""
        if self._lan < 0 or end == self._root:
            return True
        graph = self._graph
        return not (graph.edges_between(self._lan, end) and graph.edges_between(self._lan, onward))

    def _grow(self) -> None:
        size = len(self._graph.transit)
        if size > len(self._end_of):
            self._end_of = ints(size, NONE, self._end_of)
            self._onward_of = ints(size, NONE, self._onward_of)
            self._end_reach = longs(size, 0, self._end_reach)
            self._onward_reach = longs(size, 0, self._onward_reach)

    # Tunnels off that path

    def find_side_tunnels(self, ends: list[int], heap: Heap) -> None:
        """One search from all the ends and their neighbors finds a clear one wherever one exists.

        Each Q starts at -D(Q, failure), so the nearest to a destination is the one that meets the
        inequality by the widest margin. The cheaper repair wins a tie.
        """
        graph, size = self._graph, self._graph.size
        self._side_end, self._side_onward = ints(size, NONE), ints(size, NONE)
        self._side_margin, self._side_cost = longs(size, FAR), longs(size, FAR)
        self._side_parent = ints(size, NONE)
        for end in ends:
            self._offer(end, -self.toward.distance[end], self.after.distance[end], end, NONE, heap)
        for end in ends:
            self._offer_neighbors(end, end, self.after.distance[end], heap)
        self._direct_end = ints(size, NONE, self._side_end)
        self._direct_onward = ints(size, NONE, self._side_onward)
        self._direct_parent = ints(size, NONE, self._side_parent)
        while heap.count:
            vertex = heap.pop()
            end, onward = self._side_end[vertex], self._side_onward[vertex]
            edge = graph.first_out[vertex]
            while edge >= 0:
                cost = graph.cost[edge]
                if cost < self.after.limit:
                    margin, total = self._side_margin[vertex] + cost, self._side_cost[vertex] + cost
                    if self._offer(graph.head[edge], margin, total, end, onward, heap):
                        self._side_parent[graph.head[edge]] = vertex
                edge = graph.next_out[edge]
        self._searches.work += 2 * graph.edge_slots
        self.has_side_tunnels = True

    def beside_path(self, destination: Attachments, remaining: int) -> int:
        """Where the path from a clear tunnel of `find_side_tunnels` ends, or `NONE`."""
        best, least = NONE, remaining
        for at in range(destination.count):
            vertex = destination.vertex[at]
            margin = self._side_margin[vertex] + destination.beyond[at]
            if margin < least or (
                margin == least and best >= 0 and is_named_before(self._graph, vertex, best)
            ):
                best, least = vertex, margin
        if best >= 0:
            self.end, self.onward = self._side_end[best], self._side_onward[best]
            return best
        return self._straight_to_origin(destination)

    def _straight_to_origin(self, destination: Attachments) -> int:
        best, least = NONE, FAR
        for at in range(destination.count):
            vertex = destination.vertex[at]
            total = self.after.distance[vertex] + destination.cost_beyond(vertex)
            if self._direct_end[vertex] >= 0 and (
                total < least
                or (total == least and best >= 0 and is_named_before(self._graph, vertex, best))
            ):
                best, least = vertex, total
        if best >= 0:
            self.end, self.onward = self._direct_end[best], self._direct_onward[best]
        return best

    def grounds(self, vertex: int) -> list[Ground]:
        """What the last answer rests on: its routers, and the edges from its end to the vertex."""
        end, onward = self.end, self.onward
        grounds: list[Ground] = [end]
        while vertex != (end if onward < 0 else onward):
            grounds.append((self._side_parent[vertex], vertex))
            vertex = self._side_parent[vertex]
        if onward >= 0:
            between = self._direct_parent[onward]
            grounds += [onward, (between, onward)]
            grounds += [] if between == end else [(end, between)]
        return grounds

    def _offer_neighbors(self, end: int, vertex: int, total: int, heap: Heap) -> None:
        """Those of the end itself, or those on one of its networks."""
        graph = self._graph
        edge = graph.first_out[vertex]
        while edge >= 0:
            head, cost = graph.head[edge], graph.cost[edge]
            if cost < self.after.limit and self.after.distance[head] < FAR:
                if graph.transit[head]:
                    self._offer_neighbors(end, head, total + cost, heap)
                elif head != end and self._may_force(end, head):
                    margin = -self.toward.distance[head]
                    if self._offer(head, margin, total + cost, end, head, heap):
                        self._side_parent[head] = vertex
            edge = graph.next_out[edge]

    def _offer(
        self, vertex: int, margin: int, total: int, end: int, onward: int, heap: Heap
    ) -> bool:
        """True if it is taken."""
        known = self._side_margin[vertex]
        if self.after.distance[vertex] < FAR and (
            margin < known or (margin == known and self._is_cheaper(vertex, total, end, onward))
        ):
            self._side_margin[vertex], self._side_cost[vertex] = margin, total
            self._side_end[vertex], self._side_onward[vertex] = end, onward
            heap.push(vertex, margin)
            return True
        return False

    def _is_cheaper(self, vertex: int, total: int, end: int, onward: int) -> bool:
        """Than the vertex's tunnel so far. Names break ties."""
        if total != self._side_cost[vertex]:
            return total < self._side_cost[vertex]
        if end != self._side_end[vertex]:
            return is_named_before(self._graph, end, self._side_end[vertex])
        known = self._side_onward[vertex]
        return known >= 0 and (onward < 0 or is_named_before(self._graph, onward, known))
