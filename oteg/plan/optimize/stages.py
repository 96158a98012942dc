"""Looks for the costs with the lowest peak, then the lowest ordered-FIB bound (the paper's §VI).

Every change is work and risk for an operator, so a last stage looks for the fewest that do as well.

Independent walks advance in short stretches, wherever the executor runs them. Between
stretches all their state is here, so an interruption loses next to nothing.
"""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import ceil, inf
from random import Random
from typing import NamedTuple

from oteg.jobs import Executor
from oteg.plan.optimize.rules import CostRules
from oteg.plan.optimize.search import Ceiling, Judge, Solution, Stretch, Walk, advance
from oteg.plan.traffic.evaluation import EQUAL, Evaluator
from oteg.plan.traffic.network import TrafficNetwork

DEFAULT_RESTARTS = 4
DEFAULT_TOLERANCE = 0.01
"""By what part of themselves the peak and the bound may rise for the sake of fewer changes."""
FIRST_THRESHOLD = 1.2
"""Divided by the number of edges: among more of them, one cost moves less traffic."""
CULL_AT, PEAK_ENDS, BOUND_ENDS = 0.3, 0.6, 0.95
"""The parts of the budget at which the worse walks are given up, and the two stages end."""
BOUND_THRESHOLDS = (0.2, 0.4, 0.6)
"""One for each round. Lower, as a walk that strays far seldom finds so low a peak again."""
SHARE_BEFORE_FEWER, FEWER_ENDS = 0.65, 0.98
"""In a whole run, those parts shrink by the first, and the last stage gets what that frees."""
FEWER_THRESHOLDS = (1.2, 1.2, 0.6, 0.3)
SCALES_TRIED = 5
LAST_PENALTY = 16
STRETCH_SECONDS = 0.5
STRETCH_WORK = 20_000_000
"""Iterations of a stretch, times routers, times edges."""
LONGEST_STRETCH = 1_000
LEAST_STRETCHES = 20


class Budget(NamedTuple):
    """Iterations, counted over all restarts; or, without them, seconds."""

    iterations: int | None = None
    seconds: float | None = None


@dataclass
class SearchProgress:
    """How far the `Optimizer` that owns it has come."""

    best: Solution
    stage: str = "peak"
    spent: float = 0
    """Of the budget, from 0 to 1."""
    iterations: int = 0


class Optimizer:
    """`progress.best` is at every moment a solution no worse than the network's own costs."""

    def __init__(
        self,
        network: TrafficNetwork,
        budget: Budget,
        executor: Executor,
        *,
        seed: int = 0,
        restarts: int | None = None,
        rules: CostRules | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        watch: Callable[[SearchProgress], None] = lambda progress: None,
    ) -> None:
        self._network, self._budget, self._executor = network, budget, executor
        self._seed, self._restarts, self._watch = seed, restarts or DEFAULT_RESTARTS, watch
        self._rules, self._tolerance = rules or CostRules.of(network), tolerance
        self._began = time.monotonic()
        self.progress = SearchProgress(Solution(network.costs, Evaluator(network).peak()))
        self.records: dict[tuple[int, ...], None] = {}
        """The costs that have been some walk's best, oldest first."""
        self._walks: list[Walk] = []

    def run(self) -> None:
        if not self._rules.movable or self._rules.most_changes == 0:
            return
        self.minimize_peak(SHARE_BEFORE_FEWER)
        self.minimize_ofib(SHARE_BEFORE_FEWER)
        self.minimize_changes()

    def minimize_peak(self, share: float = 1) -> None:
        """Half the walks start from the present costs, and half from equal ones if they may."""
        rules = self._rules
        starts = [rules.start, rules.equal(ceil(min(rules.highest_cost, 20) / 4))]
        if rules.most_changes is not None:
            starts.pop()
        starts = [s for s in starts if rules.keeps_links_out(self._evaluator(s))] or [rules.present]
        self._walks = [
            Walk(start, Solution(start, inf), Random(f"{self._seed} {number}"))
            for number in range(self._restarts)
            for start in [starts[number % len(starts)]]
        ]
        self._advance_until(share * CULL_AT, FIRST_THRESHOLD, None)
        ranked = sorted(self._walks, key=lambda walk: walk.best.peak)
        for better, worse in zip(ranked[: len(ranked) // 2], reversed(ranked), strict=False):
            worse.costs, worse.best = better.best.costs, better.best
        self._advance_until(share * PEAK_ENDS, FIRST_THRESHOLD, None)
        best = self.progress.best
        self.progress.best = best._replace(bound=self._evaluator(best.costs).ofib_bound())

    def minimize_ofib(self, share: float = 1) -> None:
        """In rounds that each start from the best, and are driven back under the ceiling."""
        self.progress.stage, ceiling = "ordered FIB", Ceiling(self.progress.best.peak)
        for number, threshold in enumerate(BOUND_THRESHOLDS, 1):
            for walk in self._walks:
                walk.costs, walk.best = self.progress.best.costs, self.progress.best
            end = PEAK_ENDS + (BOUND_ENDS - PEAK_ENDS) * number / len(BOUND_THRESHOLDS)
            self._advance_until(share * end, threshold, ceiling)

    def minimize_changes(self) -> None:
        """In each round, half the walks start from the present costs and half from the best."""
        progress, rules = self.progress, self._rules
        progress.stage, slack = "fewer changes", (1 + self._tolerance) * EQUAL
        ceiling = Ceiling(slack * progress.best.peak, slack * progress.best.bound)
        present = self._evaluator(rules.present)
        if (peak := present.peak()) <= ceiling.peak:
            if (bound := present.ofib_bound()) <= slack * progress.best.bound:
                progress.best = Solution(rules.present, peak, bound)
                return
            ceiling = ceiling._replace(peak=min(ceiling.peak, peak * EQUAL))
        self._match_present_scale(ceiling)
        self._undo_needless_changes(ceiling)
        start = self._spent()
        afresh = rules.keeps_links_out(self._evaluator(rules.start))
        for number, threshold in enumerate(FEWER_THRESHOLDS, 1):
            for place, walk in enumerate(self._walks, number):
                walk.best = progress.best
                walk.costs = rules.start if place % 2 and afresh else progress.best.costs
            end = start + (FEWER_ENDS - start) * number / len(FEWER_THRESHOLDS)
            self._advance_until(end, threshold, ceiling)
        self._undo_needless_changes(ceiling)

    def _match_present_scale(self, ceiling: Ceiling) -> None:
        """Only the ratios of costs matter, so multiply all by what restores the most of them."""
        rules, costs = self._rules, self.progress.best.costs
        ratios = Counter(rules.start[edge] / costs[edge] for edge in rules.movable)
        for ratio, restored in ratios.most_common(SCALES_TRIED):
            if restored <= ratios[1]:
                return
            evaluator = self._evaluator(rules.scaled(costs, ratio))
            judge = Judge(evaluator, self._walks[0])
            if rules.keeps_links_out(evaluator) and (found := _if_under(judge, evaluator, ceiling)):
                self.progress.best = found
                return

    def _undo_needless_changes(self, ceiling: Ceiling) -> None:
        """Give back each change in turn, if neither goal then passes its ceiling."""
        progress, rules = self.progress, self._rules
        evaluator = self._evaluator(progress.best.costs)
        judge = Judge(evaluator, self._walks[0])
        for edge in rules.changed(progress.best.costs):
            if self._spent() >= 1:
                break
            evaluator.set_cost(edge, rules.start[edge])
            if rules.keeps_links_out(evaluator) and (found := _if_under(judge, evaluator, ceiling)):
                progress.best = found
            else:
                evaluator.set_cost(edge, progress.best.costs[edge])
            progress.iterations += 1
            self._report()

    def _advance_until(self, end: float, first_threshold: float, ceiling: Ceiling | None) -> None:
        """The threshold falls to nothing and the penalty rises."""
        start, progress = self._spent(), self.progress
        while (spent := self._spent()) < end and not self._is_reached(ceiling):
            done = (spent - start) / (end - start)
            threshold = first_threshold / len(self._network.tails) * (1 - done)
            length = self._length(end - start)
            stretch = Stretch(*length, threshold, self._rules, ceiling, LAST_PENALTY**done)
            tasks = [partial(advance, self._network, walk, stretch) for walk in self._walks]
            for number, walk in enumerate(self._executor.run(tasks)):
                progress.iterations += walk.iterations - self._walks[number].iterations
                self._walks[number] = walk
                self.records[walk.best.costs] = None
                if self._goal(walk.best, ceiling) * EQUAL < self._goal(progress.best, ceiling):
                    progress.best = walk.best
                self._report()

    def _goal(self, solution: Solution, ceiling: Ceiling | None) -> float:
        """The first figure that the ceiling leaves open."""
        if ceiling is None:
            return solution.peak
        return solution.bound if ceiling.bound is None else len(self._rules.changed(solution.costs))

    def _is_reached(self, ceiling: Ceiling | None) -> bool:
        """No bound is below its peak, and the present costs are known not to do."""
        best = self.progress.best
        if ceiling and ceiling.bound is not None:
            return self._goal(best, ceiling) <= 1
        return best.bound <= best.peak * EQUAL

    def _length(self, stage: float) -> tuple[int, float]:
        """Of a stretch, in iterations and seconds. With an iteration budget no clock counts."""
        iterations, seconds = self._budget
        part = stage / LEAST_STRETCHES
        if iterations is None:
            turns = ceil(self._restarts / self._executor.workers)
            return sys.maxsize, min(STRETCH_SECONDS, (seconds or 0) * part / turns)
        most = min(LONGEST_STRETCH, STRETCH_WORK / self._network.size / len(self._network.tails))
        return ceil(min(most, iterations * part / self._restarts)), inf

    def _spent(self) -> float:
        iterations, seconds = self._budget
        if iterations is not None:
            return self.progress.iterations / iterations
        return (time.monotonic() - self._began) / seconds if seconds else 1

    def _report(self) -> None:
        self.progress.spent = min(1, self._spent())
        self._watch(self.progress)

    def _evaluator(self, costs: tuple[int, ...]) -> Evaluator:
        return Evaluator(self._network.with_costs(costs))


def _if_under(judge: Judge, evaluator: Evaluator, ceiling: Ceiling) -> Solution | None:
    most = inf if ceiling.bound is None else ceiling.bound
    peak = judge.estimate_peak(ceiling.peak)
    bound = peak and judge.estimate_bound(peak, most)
    if peak is None or bound is None:
        return None
    peak = judge.exact_peak(peak)
    if peak.utilization > ceiling.peak:
        return None
    bound = judge.exact_bound(bound)
    if bound.utilization > most:
        return None
    return Solution(tuple(evaluator.costs), peak.utilization, bound.utilization)
