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

from oteg.plan.optimize.rules import CostRules
from oteg.plan.traffic.evaluation import EQUAL, Evaluator, Peak
from oteg.plan.traffic.network import TrafficNetwork

AIMED_MOVES = 0.6
"""The part of all moves that are made at the fullest link; the others are made anywhere."""
UNDOING_MOVES, SWAPPING_MOVES = 0.15, 0.3
"""Where changes count, the parts that only take one back, and that do so as well."""
COPYING_MOVES, MIRRORED_MOVES = 0.3, 0.3
"""There a change must do much at once. These parts take another link's cost, which tends to make
paths tie, and change both directions."""
CHANGE_PRICE = 0.02
"""The part of the peak that a change is worth at first. It falls as the penalty rises."""
NEW_CRITICAL_AT_ONCE = 2

FAST_REROUTE, RECONVERGED, BOUND = range(3)
Scenario = tuple[int, int]
"""One of those three, and a failure."""
Move = dict[int, int]
"""New costs, by edge."""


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


class Ceiling(NamedTuple):
    """What the stages before have reached, and a walk must get back under for a record."""

    peak: float
    bound: float | None = None


class Stretch(NamedTuple):
    """How long and how boldly a walk goes on, and towards which goal."""

    iterations: int
    seconds: float
    threshold: float
    """By what part of itself the score may rise in one move."""
    rules: CostRules
    ceiling: Ceiling | None = None
    """The goal is the first that this leaves open: the peak, the bound, or few changes."""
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
        self._changed = set(stretch.rules.changed(walk.costs))
        self._wants_few = bool(stretch.ceiling and stretch.ceiling.bound is not None)
        self._fewest = len(stretch.rules.changed(walk.best.costs))

    def run(self) -> None:
        walk, stretch, evaluator = self._walk, self._stretch, self._evaluator
        deadline = time.monotonic() + stretch.seconds
        assess = self._assess_peak
        if stretch.ceiling:
            assess = self._assess_changes if self._wants_few else self._assess_bound
        current = assess(inf)
        assert current is not None
        for _ in range(stretch.iterations):
            move = self._propose_move(current.fullest)
            undo = self._make(move)
            limit = current.score * (EQUAL + stretch.threshold)
            if stretch.rules.keeps_links_out(evaluator) and (candidate := assess(limit)):
                current = candidate
            else:
                self._make(undo)
            walk.iterations += 1
            if time.monotonic() > deadline:
                break
        walk.costs = tuple(evaluator.costs)

    def _make(self, move: Move) -> Move:
        """Returns the move that undoes it."""
        undo = {edge: self._evaluator.costs[edge] for edge in move}
        for edge, cost in move.items():
            self._evaluator.set_cost(edge, cost)
            self._changed.discard(edge)
            if cost != self._stretch.rules.start[edge]:
                self._changed.add(edge)
        return undo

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
        assert self._stretch.ceiling
        walk, judge, ceiling = self._walk, self._judge, self._stretch.ceiling.peak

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

    def _assess_changes(self, limit: float) -> Standing | None:
        """The score is the factor by which the ceiling is passed, plus a price for each change."""
        judge, ceiling = self._judge, self._stretch.ceiling
        assert ceiling and ceiling.bound is not None
        price = len(self._changed) * CHANGE_PRICE / self._stretch.penalty
        room = limit - price
        peak = judge.estimate_peak(room * ceiling.peak) if room >= 1 else None
        bound = peak and judge.estimate_bound(peak, room * ceiling.bound)
        if peak is None or bound is None:
            return None

        def is_record(peak: Peak, bound: Peak) -> bool:
            is_under = peak.utilization <= ceiling.peak and bound.utilization <= (
                ceiling.bound or 0
            )
            return is_under and len(self._changed) < self._fewest

        if is_record(peak, bound):
            peak = judge.exact_peak(peak)
            bound = max(bound, peak)
        if is_record(peak, bound):
            bound = judge.exact_bound(bound)
        if is_record(peak, bound):
            costs, self._fewest = tuple(self._evaluator.costs), len(self._changed)
            self._walk.best = Solution(costs, peak.utilization, bound.utilization)
        above, fullest = max(
            (peak.utilization / ceiling.peak, peak.edge),
            (bound.utilization / ceiling.bound, bound.edge),
        )
        return Standing(max(1, above) + price, fullest)

    def _propose_move(self, fullest: int) -> Move:
        """One new cost. Where changes are rationed or counted, others may go back for it."""
        rules, random = self._stretch.rules, self._walk.random
        edge, cost = self._propose_cost(fullest)
        most = self._fewest if self._wants_few else rules.most_changes
        if most is None:
            return {edge: cost}
        if random.random() < COPYING_MOVES:
            cost = min(self._evaluator.costs[random.choice(rules.movable)], rules.highest_cost)
        move, twin = {edge: cost}, self._network.twins[edge]
        if most > 1 and twin in rules.is_movable and random.random() < MIRRORED_MOVES:
            move[twin] = cost
        draw = random.random()
        if self._changed and draw < UNDOING_MOVES:
            move = {}
        others = sorted(self._changed - move.keys())
        surplus = max(len(others) + len(move) - most, draw < UNDOING_MOVES + SWAPPING_MOVES)
        undone = random.sample(others, min(surplus, len(others)))
        return move | {each: rules.start[each] for each in undone}

    def _propose_cost(self, fullest: int) -> tuple[int, int]:
        """Make the fullest link or a way through it dearer, or a way around it cheaper."""
        network, random, rules = self._network, self._walk.random, self._stretch.rules
        edge, direction = random.choice(rules.movable), random.choice((-1, 1))
        if random.random() < AIMED_MOVES:
            before = random.choice(network.out_edges[network.tails[fullest]])
            after = random.choice(network.out_edges[network.heads[fullest]])
            dearer = [fullest, fullest, network.twins[before], after]
            cheaper = [before, network.twins[after]]
            aimed = random.choice(dearer + cheaper)
            if aimed in rules.is_movable:
                edge, direction = aimed, 1 if aimed in dearer else -1
        cost, highest = self._evaluator.costs[edge], rules.highest_cost
        if not 1 <= cost + direction <= highest:
            direction = -direction
        step = random.randint(1, random.choice((1, 2 + cost // 4, 2 + cost)))
        return edge, max(1, min(highest, cost + direction * step))


def advance(network: TrafficNetwork, walk: Walk, stretch: Stretch) -> Walk:
    """The walk one stretch further on. The one given is left as it was."""
    walk = deepcopy(walk)
    ThresholdSearch(network, walk, stretch).run()
    return walk
