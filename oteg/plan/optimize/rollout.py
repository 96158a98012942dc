"""From the present costs to new ones, a port at a time, each by a loop-free sequence.

The order decides how full the links get on the way. It is a search for the path with the lowest
peak, through the sets of changes that are done. Where there are too many of those, the search
commits to the furthest set that it has reached, and goes on from there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from oteg.plan.drain.across_areas import InterAreaDrainPlanner
from oteg.plan.drain.planner import DrainPlanner, EdgePlan
from oteg.plan.links import NamedLinks
from oteg.plan.surroundings import edges_in_whole
from oteg.plan.traffic.evaluation import EQUAL, Evaluator, Peak
from oteg.plan.traffic.network import TrafficNetwork
from oteg.topology.model import Topology

WORK = 40_000_000
"""Changes tried before the search commits itself, times routers, times edges."""
LEAST_TRIES, MOST_TRIES = 30, 2_000


@dataclass(frozen=True)
class Rollout:
    """The order of the cost changes, and the steps of each. Loads are those with no failure."""

    links: NamedLinks
    plans: list[EdgePlan]
    """In order. Each is planned on the costs that those before it leave."""
    peaks: list[Peak]
    """For each plan, the fullest link after any of its steps."""
    start: Peak
    end: Peak

    @property
    def steps(self) -> int:
        return sum(len(plan.steps) + 1 for plan in self.plans)

    @property
    def worst(self) -> Peak:
        return max([self.start, *self.peaks])

    @property
    def overloads(self) -> bool:
        return any(peak.utilization > EQUAL for peak in self.peaks)


class _Change(NamedTuple):
    """One edge's way to its new cost, after certain others."""

    edge: int
    plan: EdgePlan
    peak: Peak


class _Order(NamedTuple):
    """Some changes in turn, with their peak or the one that is reached anyway."""

    peak: float
    changes: tuple[_Change, ...]

    @property
    def done(self) -> frozenset[int]:
        return frozenset(change.edge for change in self.changes)


def plan_rollout(topology: Topology, network: TrafficNetwork, costs: Sequence[int]) -> Rollout:
    start, end = (Evaluator(each).normal() for each in (network, network.with_costs(costs)))
    search = _OrderSearch(NamedLinks(topology), network, costs)
    order = _Order(max(start, end).utilization, ())
    while len(order.changes) < len(search.edges):
        order = search.extend(order)
    plans, peaks = [c.plan for c in order.changes], [c.peak for c in order.changes]
    return Rollout(NamedLinks(topology), plans, peaks, start, end)


def with_steps_for_whole(rollout: Rollout, network: TrafficNetwork, whole: Topology) -> Rollout:
    """The same order, in steps that keep the other areas of the network free of loops too."""
    area, evaluator = rollout.links.topology, Evaluator(network)
    in_whole, costs = edges_in_whole(area, whole), [edge.cost for edge in whole.edges()]
    for number, edge in zip(in_whole, area.edges(), strict=True):
        costs[number] = edge.cost
    plans, peaks = [], []
    for plan in rollout.plans:
        planner = InterAreaDrainPlanner(NamedLinks(whole.with_costs(costs)))
        steps = planner.plan(in_whole[plan.edge], plan.start, plan.target).steps_by_method
        costs[in_whole[plan.edge]] = plan.target
        plans.append(replace(plan, steps_by_method=steps))
        peaks.append(_peak_meanwhile(evaluator, network.origins.index(plan.edge), plans[-1]))
    return replace(rollout, plans=plans, peaks=peaks)


def _peak_meanwhile(evaluator: Evaluator, edge: int, plan: EdgePlan) -> Peak:
    """Takes the evaluator through the plan's steps."""
    peaks = []
    for cost in (*plan.steps, plan.target):
        evaluator.set_cost(edge, cost)
        peaks.append(evaluator.normal())
    return max(peaks)


class _OrderSearch:
    """Tries changes on its own copy of the costs."""

    def __init__(self, links: NamedLinks, network: TrafficNetwork, costs: Sequence[int]) -> None:
        self._graph, self._network, self._costs = links.graph, network, costs
        self._evaluator = Evaluator(network)
        self.edges = [edge for edge, cost in enumerate(costs) if cost != network.costs[edge]]
        affordable = WORK // (network.size * len(network.tails))
        self._tries = max(LEAST_TRIES, min(MOST_TRIES, affordable))

    def extend(self, first: _Order) -> _Order:
        """By at least one change. The lowest peak is tried first, and of equals the longest."""
        waiting: list[tuple[float, int, int, _Order, int | None]] = []
        ticket, seen, furthest, tries = count(), set(), first, 0

        def wait(order: _Order, edge: int | None) -> None:
            heappush(waiting, (order.peak, -len(order.changes), next(ticket), order, edge))

        wait(first, None)
        while len(furthest.changes) < len(self.edges):
            *_, order, edge = heappop(waiting)
            done = order.done
            if edge is None and done not in seen:
                seen.add(done)
                furthest = max(furthest, order, key=lambda each: len(each.changes))
                for each in self.edges:
                    if each not in done:
                        wait(order, each)
            elif edge is not None and done | {edge} not in seen:
                if (tries := tries + 1) > self._tries and furthest is not first:
                    break
                change = self._try(done, edge)
                is_higher = change.peak.utilization > order.peak * EQUAL
                peak = change.peak.utilization if is_higher else order.peak
                wait(_Order(peak, (*order.changes, change)), None)
        return furthest

    def _try(self, done: frozenset[int], edge: int) -> _Change:
        network, evaluator = self._network, self._evaluator
        for each in self.edges:
            cost = (self._costs if each in done else network.costs)[each]
            evaluator.set_cost(each, cost)
            self._graph.set_cost(network.origins[each], cost)
        planner = DrainPlanner(self._graph)
        plan = planner.plan(network.origins[edge], network.costs[edge], self._costs[edge])
        return _Change(edge, plan, _peak_meanwhile(evaluator, edge, plan))
