"""One stretch of threshold accepting: change a cost, and keep it unless it is much worse.

A few failures decide the peak, so a candidate is judged on the *critical* ones, those that have
decided it before. That estimate is never too high. Only a candidate that looks like a record is
tried against all failures, and any that it overlooked become critical.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from math import inf
from random import Random
from typing import NamedTuple

from oteg.plan.traffic.evaluation import EQUAL, Evaluator, Peak
from oteg.plan.traffic.network import TrafficNetwork

AIMED_MOVES = 0.6
"""The part of all moves that are made at the fullest link; the others are made anywhere."""
NEW_CRITICAL_AT_ONCE = 2

FAST_REROUTE, RECONVERGED, BOUND = range(3)
Scenario = tuple[int, int]
"""One of those three, and a failure."""


class Solution(NamedTuple):
    """Exactly evaluated."""

    costs: tuple[int, ...]
    peak: float
    """Over failure-free, fast-reroute and reconverged routing."""
    bound: float = inf
    """Of ordered FIB, where it has been worked out."""


@dataclass
class Walk:
    """All that a search needs in order to go on, in this process or another."""

    costs: tuple[int, ...]
    best: Solution
    random: Random
    critical: list[Scenario] = field(default_factory=list)
    critical_ordered: list[Scenario] = field(default_factory=list)
    iterations: int = 0


class Stretch(NamedTuple):
    """How long and how boldly a walk goes on, and towards which goal."""

    iterations: int
    seconds: float
    threshold: float
    """By what part of itself the score may rise in one move."""
    highest_cost: int
    ceiling: float | None = None
    """If given, the goal is the ordered-FIB bound, and the peak may not end above this."""
    penalty: float = 1
    """For being above the ceiling on the way."""


class Judge:
    """Both goals for the evaluator's present costs. A test that fails gives None, and early."""

    def __init__(self, evaluator: Evaluator, walk: Walk) -> None:
        self._evaluator, self._walk = evaluator, walk
        self._phases: list[Callable[[int], Peak]] = [
            evaluator.fast_reroute,
            evaluator.reconverged,
            evaluator.bound,
        ]

    def estimate_peak(self, limit: float) -> Peak | None:
        return self._estimate(self._walk.critical, self._evaluator.normal(), limit)

    def estimate_bound(self, peak: Peak, limit: float) -> Peak | None:
        return self._estimate(self._walk.critical_ordered, peak, limit)

    def exact_peak(self, estimate: Peak) -> Peak:
        return self._exact(self._walk.critical, (FAST_REROUTE, RECONVERGED), estimate)

    def exact_bound(self, estimate: Peak) -> Peak:
        return self._exact(self._walk.critical_ordered, (BOUND,), estimate)

    def _estimate(self, critical: list[Scenario], worst: Peak, limit: float) -> Peak | None:
        if worst.utilization > limit:
            return None
        for at, (phase, failure) in enumerate(critical):
            peak = self._phases[phase](failure)
            if peak.utilization > limit:
                critical.insert(0, critical.pop(at))  # likely to refuse the next candidate too
                return None
            if peak.utilization > worst.utilization:
                worst = peak
        return worst

    def _exact(self, critical: list[Scenario], phases: tuple[int, ...], estimate: Peak) -> Peak:
        overlooked = [
            (peak, (phase, failure))
            for phase in phases
            for failure in range(len(self._evaluator.network.failures))
            if (peak := self._phases[phase](failure)).utilization > estimate.utilization * EQUAL
        ]
        overlooked.sort(reverse=True)
        critical[:0] = [scenario for _, scenario in overlooked[:NEW_CRITICAL_AT_ONCE]]
        return overlooked[0][0] if overlooked else estimate


class Standing(NamedTuple):
    """The score of a walk's present costs, and the edge that decides it."""

    score: float
    fullest: int


class ThresholdSearch:
    """Moves one walk on by one stretch, in whichever process runs the task."""

    def __init__(self, network: TrafficNetwork, walk: Walk, stretch: Stretch) -> None:
        self._network, self._walk, self._stretch = network, walk, stretch
        self._evaluator = Evaluator(network.with_costs(walk.costs))
        self._judge = Judge(self._evaluator, walk)

    def run(self) -> None:
        walk, stretch, evaluator = self._walk, self._stretch, self._evaluator
        deadline = time.monotonic() + stretch.seconds
        assess = self._assess_peak if stretch.ceiling is None else self._assess_bound
        current = assess(inf)
        assert current is not None
        for _ in range(stretch.iterations):
            edge, cost = self._propose(current.fullest)
            old = evaluator.costs[edge]
            evaluator.set_cost(edge, cost)
            if candidate := assess(current.score * (EQUAL + stretch.threshold)):
                current = candidate
            else:
                evaluator.set_cost(edge, old)
            walk.iterations += 1
            if time.monotonic() > deadline:
                break
        walk.costs = tuple(evaluator.costs)

    def _assess_peak(self, limit: float) -> Standing | None:
        walk, peak = self._walk, self._judge.estimate_peak(limit)
        if peak is None:
            return None
        if peak.utilization * EQUAL < walk.best.peak:
            peak = self._judge.exact_peak(peak)
            if peak.utilization * EQUAL < walk.best.peak:
                walk.best = Solution(tuple(self._evaluator.costs), peak.utilization)
        return Standing(peak.utilization, peak.edge)

    def _assess_bound(self, limit: float) -> Standing | None:
        """The score is the bound, plus a penalty for a peak above the ceiling.

        The bound is never below the peak, so most candidates are refused without it.
        """
        walk, judge, ceiling = self._walk, self._judge, self._stretch.ceiling or 0

        def is_record(peak: Peak, bound: Peak) -> bool:
            return (
                peak.utilization <= ceiling * EQUAL and bound.utilization * EQUAL < walk.best.bound
            )

        penalty = self._stretch.penalty
        peak = judge.estimate_peak(min(limit, (limit + penalty * ceiling) / (1 + penalty)))
        if peak is None:
            return None
        bound = judge.estimate_bound(peak, limit - penalty * max(0, peak.utilization - ceiling))
        if bound is None:
            return None
        if is_record(peak, bound):
            peak = judge.exact_peak(peak)
            bound = max(bound, peak)
        if is_record(peak, bound):
            bound = judge.exact_bound(bound)
        if is_record(peak, bound):
            walk.best = Solution(tuple(self._evaluator.costs), peak.utilization, bound.utilization)
        above = penalty * max(0, peak.utilization - ceiling)
        return Standing(bound.utilization + above, (peak if above else bound).edge)

    def _propose(self, fullest: int) -> tuple[int, int]:
        """Make the fullest link or a way through it dearer, or a way around it cheaper."""
        network, random = self._network, self._walk.random
        edge, direction = random.choice(network.settable), random.choice((-1, 1))
        if random.random() < AIMED_MOVES:
            before = random.choice(network.out_edges[network.tails[fullest]])
            after = random.choice(network.out_edges[network.heads[fullest]])
            dearer = [fullest, fullest, network.twins[before], after]
            cheaper = [before, network.twins[after]]
            aimed = random.choice(dearer + cheaper)
            if network.tails[aimed] < network.routers:
                edge, direction = aimed, 1 if aimed in dearer else -1
        cost, highest = self._evaluator.costs[edge], self._stretch.highest_cost
        if not 1 <= cost + direction <= highest:
            direction = -direction
        step = random.randint(1, random.choice((1, 2 + cost // 4, 2 + cost)))
        return edge, max(1, min(highest, cost + direction * step))


def advance(network: TrafficNetwork, walk: Walk, stretch: Stretch) -> Walk:
    """The walk one stretch further on. The one given is left as it was."""
    walk = deepcopy(walk)
    ThresholdSearch(network, walk, stretch).run()
    return walk
