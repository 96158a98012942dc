"""The ordered-FIB paper's experiment (§V-B, §V-C2 and §VI), and its figure 9."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from ospfd.atomic import write_atomically
from oteg.jobs import Executor
from oteg.plan.load.report import SUMMARY
from oteg.plan.load.sweep import sweep_failures
from oteg.plan.optimize.stages import Budget, Optimizer, SearchProgress
from oteg.plan.traffic.evaluation import EQUAL
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.workload import GRAVITY, Workload
from oteg.topology.model import Topology

SETTINGS_COMPARED = 20
"""Of each network, for how often the bound is reached."""
MAGNIFIED, JITTER = 3000, 100
_BARS = {
    "peak": ("fast reroute, optimized for it", "#0072b2"),
    "bound": ("ordered FIB, same costs", "#d55e00"),
    "final_bound": ("ordered FIB, optimized for it too", "#009e73"),
}


class StudyResult(NamedTuple):
    """Utilizations, where 1 is the peak with every cost 1."""

    name: str
    routers: int
    links: int
    peak: float
    """After optimizing without regard to ordered FIB."""
    bound: float
    final_peak: float
    """After optimizing for it as well."""
    final_bound: float
    overestimates: list[float]
    """By what part the bound exceeds the worst sampled order, for costs met on the way."""
    overestimates_without_ties: list[float]
    """For the same costs, but with one of every set of equal-cost paths made the shortest."""


def reached(overestimates: Sequence[float]) -> int:
    return sum(1 + part <= EQUAL for part in overestimates)


def run_study(
    name: str,
    topology: Topology,
    iterations: int,
    executor: Executor,
    *,
    seed: int,
    restarts: int | None,
    samples: int,
    watch: Callable[[SearchProgress], None],
) -> StudyResult:
    network = Workload.of(topology, GRAVITY, core=True).network.with_equal_costs(1)
    optimizer = Optimizer(
        network, Budget(iterations), executor, seed=seed, restarts=restarts, watch=watch
    )
    optimizer.minimize_peak()
    first, met = optimizer.progress.best, list(optimizer.records)
    optimizer.minimize_ofib()
    final = optimizer.progress.best
    count = min(SETTINGS_COMPARED, len(met)) if samples else 0
    settings, random = [met[n * len(met) // count] for n in range(count)], Random(seed)
    untied = [[c * MAGNIFIED + random.randrange(JITTER) for c in costs] for costs in settings]
    overestimates, without_ties = (
        [_overestimate(network.with_costs(costs), executor, samples, seed) for costs in each]
        for each in (settings, untied)
    )
    size, goals = (network.routers, len(network.tails) // 2), (first.peak, first.bound)
    return StudyResult(name, *size, *goals, final.peak, final.bound, overestimates, without_ties)


def _overestimate(network: TrafficNetwork, executor: Executor, samples: int, seed: int) -> float:
    loads = sweep_failures(network, executor, samples, seed)
    bound, sampled = (loads.utilization(*SUMMARY[name]) for name in ("ofib_bound", "ofib_sampled"))
    return max(0.0, bound / sampled - 1)


def draw_study(findings: Sequence[StudyResult], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    picture, width = io.BytesIO(), 0.27
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(max(7.5, 1.3 * len(findings)), 3.6), layout="constrained")
        axes = figure.add_subplot()
        for number, (field, (label, colour)) in enumerate(_BARS.items()):
            places = [at + (number - 1) * width for at in range(len(findings))]
            heights = [100 * getattr(finding, field) for finding in findings]
            bars = axes.bar(places, heights, width, label=label, color=colour)
            axes.bar_label(bars, fmt="%.1f", fontsize=7, padding=1)
        axes.axhline(100, color="#555555", linestyle="--", linewidth=0.8, label="every cost 1")
        axes.set_xticks(range(len(findings)), [finding.name for finding in findings])
        axes.set_ylabel("maximum link utilization, %")
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=8)
        figure.savefig(picture, format=path.suffix.lower().removeprefix("."), dpi=110)
    write_atomically(path, picture.getvalue())
