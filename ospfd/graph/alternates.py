# cython: wraparound=False
"""Paths that leave a router by other first hops than the best.

After "An Efficient Algorithm to Enable Path Diversity in IP Networks". Every algorithm fills one
table: for each first hop, the cost of the best path that it found from that neighbor to each
vertex, never through the root. They differ in how much of it they find.
"""

from __future__ import annotations

from array import array
from enum import Enum
from typing import NamedTuple

from ospfd.graph.dijkstra import distances_from, distances_to
from ospfd.graph.graph import INFINITY, Graph, ints, longs
from ospfd.graph.heap import Heap

FAR = INFINITY
ALGORITHMS = ("tbfh", "tbfh1", "tbfh2", "tvfh", "kspf")


class Rule(Enum):
    """The condition under which a neighbor is a loop-free next hop (RFC 5286)."""

    DC = "dc"
    """Downstream: the neighbor is nearer to the destination than the root is."""
    LFA = "lfa"
    """Loop-free alternate: the neighbor's shortest path does not come back through the root."""


class NextHopSets(NamedTuple):
    """One destination's first hops for each use, as positions in `Alternates.neighbors`."""

    primary: list[int]
    multipath: list[int]
    fast_reroute: list[int]
    fast_convergence: list[int]


def neighbors_of(graph: Graph, root: int) -> list[tuple[int, int, int]]:
    """The first hops: the root's edge, the router that it leads to, and the cost."""
    neighbors = []
    for edge in graph.out_edges(root):
        head, cost = graph.head[edge], graph.cost[edge]
        beyond = [graph.head[e] for e in graph.out_edges(head)] if graph.transit[head] else [head]
        neighbors += [(edge, router, cost) for router in beyond if router != root]
    return neighbors


class Alternates:
    """The costs from each of a root's neighbors to every vertex, for choosing backup next hops.

    Its caller owns it, and makes a new one when the graph has changed.
    """

    def __init__(self, graph: Graph, root: int) -> None:
        self.graph = graph
        self.root = root
        self.neighbors = neighbors_of(graph, root)
        size = graph.size
        self.best, self.second = longs(size, FAR), longs(size, FAR)
        self.best_hop, self.second_hop = ints(size, -1), ints(size, -1)
        self.table: list[memoryview] = []
        self._cells = longs(0, FAR)
        """The table's rows, one after another."""
        self._parent, self._order = ints(size, -1), ints(size, 0)
        self._settled = 0
        self._heap = Heap(size)
        self._costs = [neighbor[2] for neighbor in self.neighbors]
        self._back: list[int] | None = None

    def two_best(self, start: list[int]) -> None:
        """TBFH: the best path to each vertex, and the best with another first hop.

        `start` is the cost of each first hop. The second search stays within the branches of
        the first one's tree, and enters them over the transverse edges.
        """
        for vertex in range(self.graph.size):
            self.best[vertex] = self.second[vertex] = FAR
            self.best_hop[vertex] = self.second_hop[vertex] = -1
        self.best[self.root] = self.second[self.root] = -FAR  # so that no path returns to it
        for hop in range(len(start)):
            self._offer(self.neighbors[hop][1], start[hop], hop, -1)
        self._grow_tree()
        self._search_branches()

    def run(self, algorithm: str, rule: Rule) -> None:
        """Fill the table. Only TVFH depends on the rule."""
        hops, size = len(self.neighbors), self.graph.size
        cells = longs(hops * size, FAR)
        self._cells = cells
        self.table = [memoryview(cells)[hop * size : (hop + 1) * size] for hop in range(hops)]
        if algorithm == "tvfh":  # with these costs the two best first hops are the most valid
            start = [-slack for slack in self.slack(rule)]
            self.two_best(start)
            self._tabulate(start)
        self.two_best(self._costs)
        self._tabulate(self._costs)
        if algorithm in ("tbfh1", "tbfh2"):
            self._keep_every_simple_alternate()
        for hop in range(hops):
            if algorithm == "kspf":
                self.table[hop][:] = self.from_neighbor(hop)
            elif algorithm == "tbfh2":
                self._inherit_over_all_edges(self.table[hop])
            elif algorithm == "tbfh1":
                self._inherit_along_tree(self.table[hop])

    def from_neighbor(self, hop: int) -> array[int]:
        """One row of kSPF's table."""
        return distances_from(self.graph, self.neighbors[hop][1], self.root)

    def slack(self, rule: Rule) -> list[int]:
        """A first hop is valid where its table entry is below the root's distance plus this."""
        if rule is Rule.DC:
            return [0] * len(self.neighbors)
        if self._back is None:
            to_root = distances_to(self.graph, self.root)
            self._back = [min(to_root[neighbor[1]], FAR >> 2) for neighbor in self.neighbors]
        return self._back

    def next_hop_sets(self, vertex: int) -> NextHopSets:
        """The root's own networks are reached with no first hop, so their sets are empty."""
        sets = NextHopSets([], [], [], [])
        if self.graph.transit[vertex] and self.graph.edges_between(self.root, vertex):
            return sets
        for hop, back in enumerate(self.slack(Rule.LFA)):
            remaining = self.table[hop][vertex]
            if remaining == FAR:
                continue
            if remaining + self._costs[hop] == self.best[vertex]:
                sets.primary.append(hop)
            elif remaining < self.best[vertex]:
                sets.multipath.append(hop)
            elif remaining < self.best[vertex] + back:
                sets.fast_reroute.append(hop)
            elif remaining + self._costs[hop] == self.second[vertex]:
                sets.fast_convergence.append(hop)
        return sets

    def _offer(self, vertex: int, cost: int, hop: int, edge: int) -> None:
        """The best path that loses to one with another first hop is the paper's virtual link."""
        if cost < self.best[vertex]:
            if hop != self.best_hop[vertex]:
                self.second[vertex], self.second_hop[vertex] = (
                    self.best[vertex],
                    self.best_hop[vertex],
                )
            self.best[vertex], self.best_hop[vertex], self._parent[vertex] = cost, hop, edge
            self._heap.push(vertex, 2 * cost + 1 - self.graph.transit[vertex])  # networks first
        elif cost < self.second[vertex] and hop != self.best_hop[vertex]:
            self.second[vertex], self.second_hop[vertex] = cost, hop

    def _grow_tree(self) -> None:
        graph, heap = self.graph, self._heap
        self._settled = 0
        while heap.count:
            vertex = heap.pop()
            self._order[self._settled] = vertex
            self._settled += 1
            distance, hop = self.best[vertex], self.best_hop[vertex]
            edge = graph.first_out[vertex]
            while edge >= 0:
                head, cost = graph.head[edge], distance + graph.cost[edge]
                if cost < self.second[head]:
                    self._offer(head, cost, hop, edge)
                edge = graph.next_out[edge]

    def _search_branches(self) -> None:
        """Vertices are taken in the tree's order; only one improved too late needs the heap."""
        for at in range(self._settled):
            self._relax_second(self._order[at], self.best[self._order[at]])
        while self._heap.count:
            self._relax_second(self._heap.pop(), FAR)

    def _relax_second(self, vertex: int, reached: int) -> None:
        graph, distance, hop = self.graph, self.second[vertex], self.second_hop[vertex]
        edge = graph.first_out[vertex] if distance != FAR else -1
        while edge >= 0:
            head, cost = graph.head[edge], distance + graph.cost[edge]
            if cost < self.second[head] and hop != self.best_hop[head]:
                self.second[head], self.second_hop[head] = cost, hop
                if self.best[head] <= reached:
                    self._heap.push(head, cost)
            edge = graph.next_out[edge]

    def _tabulate(self, start: list[int]) -> None:
        offset = array("q", start or [0])
        for at in range(self._settled):
            vertex = self._order[at]
            hop = self.best_hop[vertex]
            self._enter(hop, vertex, self.best[vertex] - offset[hop])
            hop = self.second_hop[vertex]
            if hop >= 0:
                self._enter(hop, vertex, self.second[vertex] - offset[hop])

    def _enter(self, hop: int, vertex: int, cost: int) -> None:
        cell = hop * self.graph.size + vertex
        if vertex != self.root and cost < self._cells[cell]:
            self._cells[cell] = cost

    def _keep_every_simple_alternate(self) -> None:
        graph = self.graph
        for hop in range(len(self.neighbors)):
            self._enter(hop, self.neighbors[hop][1], 0)
        for at in range(self._settled):
            vertex = self._order[at]
            hop = self.best_hop[vertex]
            remaining = self.best[vertex] - self._costs[hop]
            edge = graph.first_out[vertex]
            while edge >= 0:
                if self.best_hop[graph.head[edge]] != hop:
                    self._enter(hop, graph.head[edge], remaining + graph.cost[edge])
                edge = graph.next_out[edge]

    def _inherit_along_tree(self, row: memoryview) -> None:
        for at in range(self._settled):
            vertex = self._order[at]
            edge = self._parent[vertex]
            if edge >= 0:
                row[vertex] = min(row[vertex], row[self.graph.tail[edge]] + self.graph.cost[edge])

    def _inherit_over_all_edges(self, row: memoryview) -> None:
        graph = self.graph
        for at in range(self._settled):
            vertex = self._order[at]
            edge = graph.first_out[vertex]
            while edge >= 0:
                head = graph.head[edge]
                if head != self.root:
                    row[head] = min(row[head], row[vertex] + graph.cost[edge])
                edge = graph.next_out[edge]
