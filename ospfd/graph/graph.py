# cython: wraparound=False
"""A directed multigraph that is edited in place.

Each vertex heads two linked lists, of its outgoing and its incoming edges. Vertex and edge
numbers are stable, and are used again after removal.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable

NONE = -1
INFINITY = 1 << 60


def ints(size: int, fill: int, old: array[int] | None = None) -> array[int]:
    """An array of 32-bit integers that begins with the contents of `old`."""
    return _filled("i", size, fill, old)


def longs(size: int, fill: int, old: array[int] | None = None) -> array[int]:
    return _filled("q", size, fill, old)


def _filled(code: str, size: int, fill: int, old: array[int] | None) -> array[int]:
    new = array(code, [fill]) * max(size, 1)
    if old is not None:
        memoryview(new)[: len(old)] = memoryview(old)
    return new


class Graph:
    """Vertices and directed edges with costs, in flat arrays indexed by their numbers.

    Whoever builds it, such as an area's route calculation or a planner, owns and edits it.
    """

    def __init__(self, vertices: int = 0, edges: Iterable[tuple[int, int, int]] = ()) -> None:
        self.size = 0
        """One more than the highest vertex number."""
        self.edge_slots = 0
        """One more than the highest edge number."""
        self.first_out = ints(0, NONE)
        self.first_in = ints(0, NONE)
        self.transit = ints(0, 0)
        self.name = longs(0, 0)
        """Breaks ties alike wherever the graph is built. At first it is the vertex's number."""
        self.tail = ints(0, NONE)
        self.head = ints(0, NONE)
        self.cost = ints(0, 0)
        self.next_out = ints(0, NONE)
        self.next_in = ints(0, NONE)
        self.edited: list[int] | None = None
        """The heads of the edges edited since a `ShortestPaths` last looked, if there is one."""
        self.journal: list[int] | None = None
        """The tail and the head of each edit that a `Searches` has yet to see, if there is one."""
        self._free_vertices: list[int] = []
        self._free_edges: list[int] = []
        for _ in range(vertices):
            self.add_vertex(False)
        for tail, head, cost in edges:
            self.add_edge(tail, head, cost)

    def add_vertex(self, transit: bool) -> int:
        if self._free_vertices:
            vertex = self._free_vertices.pop()
        else:
            vertex = self.size
            self.size += 1
            if vertex == len(self.transit):
                self.first_out = ints(2 * vertex, NONE, self.first_out)
                self.first_in = ints(2 * vertex, NONE, self.first_in)
                self.transit = ints(2 * vertex, 0, self.transit)
                self.name = longs(2 * vertex, 0, self.name)
        self.transit[vertex], self.name[vertex] = transit, vertex
        return vertex

    def remove_vertex(self, vertex: int) -> None:
        while self.first_out[vertex] >= 0:
            self.remove_edge(self.first_out[vertex])
        while self.first_in[vertex] >= 0:
            self.remove_edge(self.first_in[vertex])
        self._free_vertices.append(vertex)

    def add_edge(self, tail: int, head: int, cost: int) -> int:
        if tail == head or (self.transit[tail] and self.transit[head]):
            raise ValueError("an edge joins two vertices, of which at most one is a transit vertex")
        self._check_cost(tail, cost)
        edge = self._free_edges.pop() if self._free_edges else self._new_edge()
        self.tail[edge], self.head[edge], self.cost[edge] = tail, head, cost
        self.next_out[edge], self.next_in[edge] = self.first_out[tail], self.first_in[head]
        self.first_out[tail] = self.first_in[head] = edge
        self._note(tail, head)
        return edge

    def remove_edge(self, edge: int) -> None:
        tail, head = self.tail[edge], self.head[edge]
        before = self.first_out[tail]
        if before == edge:
            self.first_out[tail] = self.next_out[edge]
        else:
            while self.next_out[before] != edge:
                before = self.next_out[before]
            self.next_out[before] = self.next_out[edge]
        before = self.first_in[head]
        if before == edge:
            self.first_in[head] = self.next_in[edge]
        else:
            while self.next_in[before] != edge:
                before = self.next_in[before]
            self.next_in[before] = self.next_in[edge]
        self.tail[edge] = self.head[edge] = NONE
        self._free_edges.append(edge)
        self._note(tail, head)

    def set_cost(self, edge: int, cost: int) -> None:
        if cost != self.cost[edge]:
            self._check_cost(self.tail[edge], cost)
            self.cost[edge] = cost
            self._note(self.tail[edge], self.head[edge])

    def out_edges(self, vertex: int) -> list[int]:
        edges = []
        edge = self.first_out[vertex]
        while edge >= 0:
            edges.append(edge)
            edge = self.next_out[edge]
        return edges

    def in_edges(self, vertex: int) -> list[int]:
        edges = []
        edge = self.first_in[vertex]
        while edge >= 0:
            edges.append(edge)
            edge = self.next_in[edge]
        return edges

    def edges_between(self, tail: int, head: int) -> list[int]:
        """Walks the lists of both ends in step, so that a hub costs no more than its neighbor."""
        leaving, entering = [], []
        out, into = self.first_out[tail], self.first_in[head]
        while out >= 0 and into >= 0:
            if self.head[out] == head:
                leaving.append(out)
            if self.tail[into] == tail:
                entering.append(into)
            out, into = self.next_out[out], self.next_in[into]
        return leaving if out < 0 else entering

    def edge_between(self, tail: int, head: int) -> int:
        """One of `edges_between`, or `NONE`."""
        out, into = self.first_out[tail], self.first_in[head]
        while out >= 0 and into >= 0:
            if self.head[out] == head:
                return out
            if self.tail[into] == tail:
                return into
            out, into = self.next_out[out], self.next_in[into]
        return -1

    def copy(self) -> Graph:
        """With the same vertex and edge numbers."""
        other = Graph()
        other.size, other.edge_slots = self.size, self.edge_slots
        vertices, edges = len(self.transit), len(self.tail)
        other.first_out = ints(vertices, 0, self.first_out)
        other.first_in = ints(vertices, 0, self.first_in)
        other.transit = ints(vertices, 0, self.transit)
        other.name = longs(vertices, 0, self.name)
        other.tail = ints(edges, 0, self.tail)
        other.head = ints(edges, 0, self.head)
        other.cost = ints(edges, 0, self.cost)
        other.next_out = ints(edges, 0, self.next_out)
        other.next_in = ints(edges, 0, self.next_in)
        other._free_edges = list(self._free_edges)
        return other

    def _new_edge(self) -> int:
        edge = self.edge_slots
        self.edge_slots += 1
        if edge == len(self.tail):
            self.tail = ints(2 * edge, NONE, self.tail)
            self.head = ints(2 * edge, NONE, self.head)
            self.cost = ints(2 * edge, 0, self.cost)
            self.next_out = ints(2 * edge, NONE, self.next_out)
            self.next_in = ints(2 * edge, NONE, self.next_in)
        return edge

    def _check_cost(self, tail: int, cost: int) -> None:
        if cost < 1 - self.transit[tail]:
            raise ValueError(f"an edge cannot cost {cost} here")

    def _note(self, tail: int, head: int) -> None:
        if self.edited is not None:
            self.edited.append(head)
        if self.journal is not None:
            self.journal.append(tail)
            self.journal.append(head)
