"""Sweeps all the failures of a network for the fullest link of each phase."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from math import ceil

import numpy as np
from numpy.typing import NDArray

from oteg.jobs import Executor
from oteg.plan.load.options import DEFAULT_SAMPLES
from oteg.plan.traffic.evaluation import EQUAL, NO_FAILURE, Evaluator, Peak, Phase
from oteg.plan.traffic.network import TrafficNetwork

MOST_FAILURES_A_TASK = 100
MOST_SAMPLED_AT_ONCE = 16
SAMPLED_UNDER = {Phase.DOWN_SAMPLED: Phase.DOWN_BOUND, Phase.UP_SAMPLED: Phase.UP_BOUND}


@dataclass
class Sweep:
    """What failing every element in turn did to the links, phase by phase."""

    peaks: dict[Phase, list[Peak]] = field(default_factory=dict)
    """Of each failure in turn; in the sampled phases, of those that were worth sampling."""
    highest: dict[Phase, NDArray[np.float64]] = field(default_factory=dict)
    """The load of each edge, in the failure that is worst for it."""
    causes: dict[Phase, NDArray[np.intp]] = field(default_factory=dict)
    """That failure: the first, of those that tie."""
    lost: dict[int, float] = field(default_factory=dict)
    """The demand that a failure disconnects, for those that do."""
    unrepaired: dict[int, float] = field(default_factory=dict)
    """Likewise the demand that still has a path, but that ospfd's backups do not deliver."""

    def worst(self, *phases: Phase) -> Peak | None:
        """The first of those that tie."""
        peaks = [peak for phase in phases for peak in self.peaks.get(phase, ())]
        most = max((peak.utilization for peak in peaks), default=0)
        return next((peak for peak in peaks if peak.utilization * EQUAL >= most), None)

    def utilization(self, *phases: Phase) -> float:
        worst = self.worst(*phases)
        return worst.utilization if worst else 0

    def add(
        self,
        phase: Phase,
        peaks: Iterable[Peak],
        loads: NDArray[np.float64],
        causes: NDArray[np.intp] | int,
    ) -> None:
        self.peaks.setdefault(phase, []).extend(peaks)
        highest = self.highest.get(phase, 0)
        known = self.causes.get(phase, NO_FAILURE)
        self.causes[phase] = np.where(loads > highest * EQUAL, causes, known)
        self.highest[phase] = np.maximum(highest, loads)


def sweep_failures(
    network: TrafficNetwork,
    executor: Executor,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    progress: Callable[[int], None] | None = None,
) -> Sweep:
    """The result is the same for any executor: no failure's figures depend on another's.

    `progress` is told how many more failures are done.
    """
    failures = range(len(network.failures))
    step = min(MOST_FAILURES_A_TASK, ceil(len(failures) / executor.workers))
    tasks = [partial(sweep_part, network, failures[at : at + step]) for at in failures[::step]]
    whole = Sweep()
    for part in executor.run(tasks):
        whole.lost |= part.lost
        for phase, peaks in part.peaks.items():
            if phase is not Phase.NORMAL or phase not in whole.peaks:
                whole.add(phase, peaks, part.highest[phase], part.causes[phase])
        if progress:
            progress(len(part.peaks[Phase.RECONVERGED]))
    if samples:
        _sample_orders(network, whole, executor, samples, seed)
    return whole


def sweep_part(network: TrafficNetwork, failures: range) -> Sweep:
    evaluator, part = Evaluator(network), Sweep()
    part.add(Phase.NORMAL, [evaluator.normal()], np.array(evaluator.normal_load()), NO_FAILURE)
    for failure in failures:
        for phase, peak, loads in evaluator.phases(failure):
            part.add(phase, [peak], np.asarray(loads), failure)
        if evaluator.lost:
            part.lost[failure] = evaluator.lost
    return part


def _sample_orders(
    network: TrafficNetwork, whole: Sweep, executor: Executor, samples: int, seed: int
) -> None:
    """Highest bound first. No order of a failure can beat a peak that is above its bound."""

    def promise(failure: int) -> float:
        return max(
            whole.peaks[bound][failure].utilization - found[sampled] * EQUAL
            for sampled, bound in SAMPLED_UNDER.items()
        )

    found = dict.fromkeys(SAMPLED_UNDER, -1.0)
    left, wave = list(range(len(network.failures))), 1
    while left := sorted((f for f in left if promise(f) > 0), key=promise, reverse=True):
        tasks = [partial(_sample, network, failure, samples, seed) for failure in left[:wave]]
        for peaks in executor.run(tasks):
            for phase, peak in zip(SAMPLED_UNDER, peaks, strict=True):
                whole.peaks.setdefault(phase, []).append(peak)
                found[phase] = max(found[phase], peak.utilization)
        left, wave = left[wave:], min(2 * wave, MOST_SAMPLED_AT_ONCE)


def _sample(network: TrafficNetwork, failure: int, samples: int, seed: int) -> tuple[Peak, Peak]:
    return Evaluator(network).sampled(failure, samples, seed)
