# cython: wraparound=False
"""Costs to give an edge in turn, so that no packet loops while routers catch up with each.

After "Graceful Convergence in Link-State IP Networks" (2013) and "Disruption Free Topology
Reconfiguration in OSPF Networks" (2007). Towards a destination, a router's *key* is the cost of
the edge at which its paths over the edge tie with its paths around it. Going from cost m to n,
the routers with a key from m to n may use either, so the step is safe if their old and new next
hops together hold no cycle. That is symmetric: a decrease is an increase read backwards.
"""

from __future__ import annotations

from array import array
from typing import NamedTuple

from ospfd.graph.graph import INFINITY, Graph, ints, longs
from ospfd.graph.heap import Heap

FAR = INFINITY
METHODS = ("2013", "2007")


class Risk(NamedTuple):
    """The part of one destination's old and new next hops that can form loops."""

    arcs: tuple[tuple[int, int], ...]
    keys: tuple[tuple[int, int], ...]
    """Each router of the arcs, with its key."""


class CostChange:
    """Plans the loop-free steps that raise one edge from its cost in the graph to `target`.

    A target of `INFINITY` takes the edge down. The caller owns it, for one plan.
    """

    def __init__(self, graph: Graph, edge: int, target: int) -> None:
        self.graph = graph
        self.edge = edge
        self.start = graph.cost[edge]
        self.target = target
        self.risks: dict[Risk, list[int]] = {}
        """With the destinations that run each."""
        self.affected = 0
        """How many destinations are reached over the edge."""
        self.stranded: list[int] = []
        """Those that its tail cannot reach otherwise."""
        self.last_key = 0
        """Above this cost the edge is used only for the stranded destinations."""
        self.last_turn = 0
        """Above this cost, and up to the target, no router changes its next hops."""
        self._members = ints(graph.size, 0)
        self._count = 0
        self._is_member = ints(graph.size, 0)
        self._delta = longs(graph.size, 0)
        self._distance = longs(0, 0)
        self._heap = Heap(graph.size)

    def consider(self, destination: int, distance: array[int]) -> None:
        """Take in one destination, given every vertex's distance to it."""
        graph, edge = self.graph, self.edge
        tail = graph.tail[edge]
        if distance[tail] != distance[graph.head[edge]] + self.start or distance[tail] == FAR:
            return
        self.affected += 1
        self._distance = distance
        self._find_upstream(tail)
        self._find_deltas()
        if self._delta[tail] == FAR:
            self.stranded.append(destination)
        else:
            self.last_key = max(self.last_key, self.start + self._delta[tail])
        arcs = _on_cycles(self._arcs())
        if arcs:
            keys = {(arc[0], self.start + self._delta[arc[0]]) for arc in arcs}
            self.risks.setdefault(Risk(tuple(sorted(arcs)), tuple(sorted(keys))), []).append(
                destination
            )
        for at in range(self._count):
            if self._delta[self._members[at]] < self.target - self.start:
                self.last_turn = max(self.last_turn, self.start + self._delta[self._members[at]])
            self._is_member[self._members[at]] = 0
            self._delta[self._members[at]] = 0

    def include(self, other: CostChange) -> None:
        """Make the steps safe in another graph too, whose edge goes through the same costs."""
        for risk, destinations in other.risks.items():
            self.risks.setdefault(risk, []).extend(destinations)
        self.last_turn = max(self.last_turn, other.last_turn)

    def steps(self, method: str = "2013") -> list[int]:
        """The intermediate costs, rising."""
        risks = list(self.risks)
        if method == "2007":
            merged = {
                cost
                for risk in risks
                for cost in self._largest_first(
                    [risk], {k + up for _, k in risk.keys for up in (0, 1)}
                )
            }
            return self._largest_first(risks, merged)
        return self._greedy_walk(
            risks, {cost for risk in risks for cost in _reduced_sequence(risk)}
        )

    def _greedy_walk(self, risks: list[Risk], candidates: set[int]) -> list[int]:
        steps = []
        last = reached = self.start
        for cost in self._up_to_target(candidates):
            if not is_safe(risks, last, cost):
                steps.append(reached)
                last = reached
            reached = cost
        return steps

    def _largest_first(self, risks: list[Risk], candidates: set[int]) -> list[int]:
        descending = self._up_to_target(candidates)[::-1]
        steps = [self.start]
        while steps[len(steps) - 1] != self.target:
            last = steps[len(steps) - 1]
            steps.append(next(cost for cost in descending if is_safe(risks, last, cost)))
        return steps[1 : len(steps) - 1]

    def _up_to_target(self, candidates: set[int]) -> list[int]:
        return [
            *sorted(cost for cost in candidates if self.start < cost < self.target),
            self.target,
        ]

    def _find_upstream(self, tail: int) -> None:
        graph = self.graph
        self._members[0], self._is_member[tail], self._count = tail, 1, 1
        at = 0
        while at < self._count:
            edge = graph.first_in[self._members[at]]
            while edge >= 0:
                vertex = graph.tail[edge]
                if not self._is_member[vertex] and self._detour(edge) == 0:
                    self._members[self._count], self._is_member[vertex] = vertex, 1
                    self._count += 1
                edge = graph.next_in[edge]
            at += 1

    def _detour(self, edge: int) -> int:
        """How much longer than the shortest a path is that starts with this edge."""
        graph = self.graph
        beyond = self._distance[graph.head[edge]]
        return (
            FAR if beyond == FAR else beyond + graph.cost[edge] - self._distance[graph.tail[edge]]
        )

    def _find_deltas(self) -> None:
        """What losing the edge adds to each distance: Dijkstra on detours, upstream only."""
        graph, heap = self.graph, self._heap
        for at in range(self._count):
            vertex, delta = self._members[at], FAR
            edge = graph.first_out[vertex]
            while edge >= 0:
                if edge != self.edge and not self._is_member[graph.head[edge]]:
                    delta = min(delta, self._detour(edge))
                edge = graph.next_out[edge]
            self._delta[vertex] = delta
            if delta != FAR:
                heap.push(vertex, delta)
        while heap.count:
            vertex = heap.pop()
            edge = graph.first_in[vertex]
            while edge >= 0:
                before = graph.tail[edge]
                if self._is_member[before]:
                    delta = self._delta[vertex] + self._detour(edge)
                    if delta < self._delta[before]:
                        self._delta[before] = delta
                        heap.push(before, delta)
                edge = graph.next_in[edge]

    def _arcs(self) -> list[tuple[int, int]]:
        """Old and new next hops among the upstream routers, unless no new one leads upstream."""
        new = self._next_hops(True)
        return list({*new, *self._next_hops(False)}) if new else []

    def _next_hops(self, new: bool) -> list[tuple[int, int]]:
        graph = self.graph
        arcs = []
        turns_back = not new
        for at in range(self._count):
            vertex = self._members[at]
            counts = not graph.transit[vertex] and self._delta[vertex] <= self.target - self.start
            edge = graph.first_out[vertex] if counts and self._delta[vertex] != FAR else -1
            while edge >= 0:
                head = graph.head[edge]
                if self._is_used(edge, new):
                    for onward in graph.out_edges(head) if graph.transit[head] else [edge]:
                        if self._is_used(onward, new):
                            arcs.append((vertex, graph.head[onward]))
                            turns_back |= self._delta[graph.head[onward]] < self._delta[vertex]
                edge = graph.next_out[edge]
        return arcs if turns_back else []

    def _is_used(self, edge: int, new: bool) -> bool:
        tail, head = self.graph.tail[edge], self.graph.head[edge]
        if not self._is_member[head]:
            return False
        return self._detour(edge) == (self._delta[tail] - self._delta[head] if new else 0)


def bundle(graph: Graph, tail: int, edges: list[tuple[int, int]]) -> int:
    """Give `tail` edges, each a head and a cost, that rise together. Returns the edge to raise.

    To every other router they are one link inside `tail`: a new edge of cost 1 to a new vertex,
    from which the rest of each cost leads on. Compare "Graceful Router Updates in Link-State
    Protocols" (2013).
    """
    inner = graph.add_vertex(False)
    for head, cost in edges:
        rest = graph.add_edge(inner, head, cost)
        graph.cost[rest] = cost - 1  # may be 0: no cycle is free, since the way in costs 1
    return graph.add_edge(tail, inner, 1)


def uniform_steps(change: CostChange, costs: list[int], highest: int) -> list[int]:
    """The increments that take a router's bundled links, of these costs, towards the highest.

    Setting them all to the highest is no uniform increment unless they are equal. It changes the
    router's own choices, so it has to wait until the others have stopped sending to it.
    """
    steps = change.steps()
    if len(set(costs)) > 1 and change.last_turn >= max(steps, default=change.start):
        steps.append(change.last_turn + 1)
    increments = [step - change.start for step in steps]
    return [each for each in increments if each + min(costs, default=0) < highest]


def is_safe(risks: list[Risk], low: int, high: int) -> bool:
    return not any(loops(risk, low, high) for risk in risks)


def loops(risk: Risk, low: int, high: int) -> list[tuple[int, int]]:
    """The next hops that can form loops while the cost goes from one value to the other."""
    undecided = {router for router, key in risk.keys if low <= key <= high}
    return _on_cycles([arc for arc in risk.arcs if arc[0] in undecided and arc[1] in undecided])


def _reduced_sequence(risk: Risk) -> set[int]:
    """The 2013 paper's algorithm 2: just past the key of each router that gains traffic."""
    keys = dict(risk.keys)
    return {keys[head] + 1 for tail, head in risk.arcs if keys[head] < keys[tail]}


def _on_cycles(arcs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Strip the arcs that start where none ends, or end where none starts, until none does."""
    while arcs:
        tails, heads = {arc[0] for arc in arcs}, {arc[1] for arc in arcs}
        kept = [arc for arc in arcs if arc[0] in heads and arc[1] in tails]
        if len(kept) == len(arcs):
            break
        arcs = kept
    return arcs
