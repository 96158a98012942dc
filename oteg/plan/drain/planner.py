"""Plans the costs that take one direction of a link down, up or to a new cost without loops."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ospfd.errors import UserError
from ospfd.graph.dijkstra import distances_from, distances_to
from ospfd.graph.graph import INFINITY, Graph
from ospfd.graph.sequences import CostChange, is_safe, loops
from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.plan.microloops import Microloop, microloops

DOWN = INFINITY
"""The cost of a link that is shut down."""
MOST_VERTICES = 20_000
MOST_VERTICES_FOR_ALL = 6_000
"""Planning every link keeps the distances between all vertices."""


@dataclass(frozen=True)
class EdgePlan:
    """For one edge. A decrease is the increase between the same two costs, read backwards."""

    edge: int
    start: int
    target: int
    affected: int
    """How many destinations are reached over the edge at the lower cost."""
    stranded: list[int]
    """Those that have no other path."""
    empties: bool
    """Whether the highest cost that OSPF allows moves all the others off the edge."""
    steps_by_method: dict[str, list[int]]
    """The intermediate costs, in the order to set them."""
    loop_free: bool
    """False only where a loop stays possible between the highest cost and the shutdown."""
    direct_loops: list[Microloop]
    """What going straight to the target would risk, the loop with most destinations first."""

    @property
    def steps(self) -> list[int]:
        """By the first method asked for."""
        return next(iter(self.steps_by_method.values()))


class StepCounts(NamedTuple):
    """The distribution of sequence lengths."""

    links: list[int]
    """By number of steps, how many links need just so many."""
    longest: int
    total: int

    def percent_within(self, steps: int) -> float:
        return 100 * sum(self.links[: steps + 1]) / sum(self.links)


def count_steps(plans: Sequence[EdgePlan], method: str) -> StepCounts:
    counts = Counter(len(plan.steps_by_method[method]) for plan in plans)
    longest = max(counts)
    total = sum(steps * links for steps, links in counts.items())
    return StepCounts([counts[steps] for steps in range(longest + 1)], longest, total)


class DrainPlanner:
    """Plans within one area. Every vertex of the graph is a destination."""

    def __init__(
        self, graph: Graph, methods: Sequence[str] = ("2013",), many: bool = False
    ) -> None:
        """For `many` links, distances are kept from one plan to the next."""
        limit = MOST_VERTICES_FOR_ALL if many else MOST_VERTICES
        if graph.size > limit:
            raise UserError(
                f"{graph.size:,} routers, networks and multi-homed prefixes are too many: the"
                f" limit is {MOST_VERTICES:,} for one link and {MOST_VERTICES_FOR_ALL:,} for all"
            )
        self.graph = graph
        self.methods = methods
        self._kept: dict[int, array[int]] | None = {} if many else None

    def plan(self, edge: int, start: int, target: int) -> EdgePlan:
        """Either cost may be `DOWN`. All other edges cost what they do in the graph."""
        low, high = sorted((start, target))
        graph = self.graph
        if low != graph.cost[edge]:
            graph = graph.copy()
            graph.set_cost(edge, low)
        change = CostChange(graph, edge, high)
        self.consider(change, _reached_over(graph, edge))
        return EdgePlan(
            edge,
            start,
            target,
            change.affected,
            change.stranded,
            change.last_key < MAX_LINK_METRIC,
            steps_by_method(change, self.methods, start < target),
            high != DOWN or is_safe(list(change.risks), MAX_LINK_METRIC, DOWN),
            microloops((loops(risk, low, high), each) for risk, each in change.risks.items()),
        )

    def consider(self, change: CostChange, destinations: Iterable[int]) -> None:
        for destination in destinations:
            change.consider(destination, self._distances_to(change.graph, destination))

    def _distances_to(self, graph: Graph, destination: int) -> array[int]:
        if self._kept is None or graph is not self.graph:
            return distances_to(graph, destination)
        if destination not in self._kept:
            self._kept[destination] = distances_to(graph, destination)
        return self._kept[destination]


def _reached_over(graph: Graph, edge: int) -> list[int]:
    cost = graph.cost[edge]
    near, far = distances_from(graph, graph.tail[edge]), distances_from(graph, graph.head[edge])
    return [v for v, (one, other) in enumerate(zip(near, far, strict=True)) if one == cost + other]


def steps_by_method(
    change: CostChange, methods: Sequence[str], rising: bool
) -> dict[str, list[int]]:
    """Part of a safe step is safe, so the highest cost can stand for the steps beyond it."""
    return {
        method: sorted(settable - {change.start}, reverse=not rising)
        for method in methods
        for settable in [{min(step, MAX_LINK_METRIC) for step in change.steps(method)}]
    }
