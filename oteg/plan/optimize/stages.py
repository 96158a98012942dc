"""Looks for the costs with the lowest peak, then the lowest ordered-FIB bound (the paper's §VI).

Independent walks advance in short stretches, wherever the executor runs them. Between
stretches all their state is here, so an interruption loses next to nothing.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import ceil, inf
from random import Random
from typing import NamedTuple

from oteg.jobs import Executor
from oteg.plan.optimize.search import Judge, Solution, Stretch, Walk, advance
from oteg.plan.traffic.evaluation import EQUAL, Evaluator
from oteg.plan.traffic.network import TrafficNetwork

DEFAULT_RESTARTS = 4
LEAST_HIGHEST_COST = 20
FIRST_THRESHOLD = 1.2
"""Divided by the number of edges: among more of them, one cost moves less traffic."""
CULL_AT, PEAK_ENDS, BOUND_ENDS = 0.3, 0.6, 0.95
"""The parts of the budget at which the worse walks are given up, and the two stages end."""
BOUND_THRESHOLDS = (0.2, 0.4, 0.6)
"""One for each round. Lower, as a walk that strays far seldom finds so low a peak again."""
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
        highest_cost: int | None = None,
        watch: Callable[[SearchProgress], None] = lambda progress: None,
    ) -> None:
        self._network, self._budget, self._executor = network, budget, executor
        self._seed, self._restarts, self._watch = seed, restarts or DEFAULT_RESTARTS, watch
        self._highest_cost = highest_cost or max(LEAST_HIGHEST_COST, *network.costs)
        self._began = time.monotonic()
        self.progress = SearchProgress(Solution(network.costs, Evaluator(network).peak()))
        self.records: dict[tuple[int, ...], None] = {}
        """The costs that have been some walk's best, oldest first."""
        self._walks: list[Walk] = []

    def run(self) -> None:
        self.minimize_peak()
        self.minimize_ofib()
        self.undo_needless_changes()

    def minimize_peak(self) -> None:
        """Half the walks start from the present costs and half from equal ones."""
        present = tuple(min(cost, self._highest_cost) for cost in self._network.costs)
        equal = self._network.with_equal_costs(ceil(min(self._highest_cost, 20) / 4)).costs
        self._walks = [
            Walk(start, Solution(start, inf), Random(f"{self._seed} {number}"))
            for number in range(self._restarts)
            for start in [equal if number % 2 else present]
        ]
        self._advance_until(CULL_AT, FIRST_THRESHOLD, None)
        ranked = sorted(self._walks, key=lambda walk: walk.best.peak)
        for better, worse in zip(ranked[: len(ranked) // 2], reversed(ranked), strict=False):
            worse.costs, worse.best = better.best.costs, better.best
        self._advance_until(PEAK_ENDS, FIRST_THRESHOLD, None)
        best = self.progress.best
        self.progress.best = best._replace(bound=self._evaluator().ofib_bound())

    def minimize_ofib(self) -> None:
        """In rounds that each start from the best, and are driven back under the ceiling."""
        self.progress.stage, ceiling = "ordered FIB", self.progress.best.peak
        for number, threshold in enumerate(BOUND_THRESHOLDS, 1):
            for walk in self._walks:
                walk.costs, walk.best = self.progress.best.costs, self.progress.best
            end = PEAK_ENDS + (BOUND_ENDS - PEAK_ENDS) * number / len(BOUND_THRESHOLDS)
            self._advance_until(end, threshold, ceiling)

    def undo_needless_changes(self) -> None:
        """Every change is work for an operator: give back each that neither goal needs."""
        progress, evaluator = self.progress, self._evaluator()
        progress.stage = "fewer changes"
        judge = Judge(evaluator, self._walks[0])
        for edge, present in enumerate(self._network.costs):
            cost = evaluator.costs[edge]
            if cost == present or present > self._highest_cost:
                continue
            if self._spent() >= 1:
                break
            evaluator.set_cost(edge, present)
            if solution := _if_no_worse(judge, evaluator, progress.best):
                progress.best = solution
            else:
                evaluator.set_cost(edge, cost)
            progress.iterations += 1
            self._report()

    def _advance_until(self, end: float, first_threshold: float, ceiling: float | None) -> None:
        """The threshold falls to nothing and the penalty rises. No excess left ends it early."""
        start, progress = self._spent(), self.progress
        while (spent := self._spent()) < end and progress.best.bound > progress.best.peak * EQUAL:
            done = (spent - start) / (end - start)
            threshold = first_threshold / len(self._network.tails) * (1 - done)
            length = self._length(end - start)
            stretch = Stretch(*length, threshold, self._highest_cost, ceiling, LAST_PENALTY**done)
            tasks = [partial(advance, self._network, walk, stretch) for walk in self._walks]
            for number, walk in enumerate(self._executor.run(tasks)):
                progress.iterations += walk.iterations - self._walks[number].iterations
                self._walks[number] = walk
                self.records[walk.best.costs] = None
                if ceiling is None and walk.best.peak * EQUAL < progress.best.peak:
                    progress.best = walk.best
                if ceiling is not None and walk.best.bound * EQUAL < progress.best.bound:
                    progress.best = walk.best
                self._report()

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

    def _evaluator(self) -> Evaluator:
        return Evaluator(self._network.with_costs(self.progress.best.costs))


def _if_no_worse(judge: Judge, evaluator: Evaluator, best: Solution) -> Solution | None:
    peak = judge.estimate_peak(best.peak * EQUAL)
    bound = peak and judge.estimate_bound(peak, best.bound * EQUAL)
    if peak is None or bound is None:
        return None
    peak = judge.exact_peak(peak)
    if peak.utilization > best.peak * EQUAL:
        return None
    bound = judge.exact_bound(bound)
    if bound.utilization > best.bound * EQUAL:
        return None
    return Solution(tuple(evaluator.costs), peak.utilization, bound.utilization)
