"""Times one evaluation of all failures against the plain version on networkx."""

from collections.abc import Callable
from math import isclose
from statistics import median
from time import perf_counter
from typing import NamedTuple, TypeVar

from ospfd.errors import UserError
from oteg.jobs import Inline
from oteg.plan.load.sweep import sweep_failures
from oteg.plan.traffic import routes
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.plain import plain_peaks

REPEATS = 9
MAX_WORK = 100_000_000
"""Failures times routers times directed links: the plain version then takes minutes."""

Result = TypeVar("Result")


class SweepSpeed(NamedTuple):
    """What a sweep took, and what the plain version took for the same answer."""

    median_ms: float
    plain_ms: float
    compiled: bool


def benchmark(network: TrafficNetwork) -> SweepSpeed:
    """Both start from the costs alone, and find the peak of every phase and both bounds."""
    if len(network.failures) * network.size * len(network.tails) > MAX_WORK:
        raise UserError("--benchmark: the plain version would take too long on a network this size")
    runs = [_timed(lambda: sweep_failures(network, Inline(), samples=0)) for _ in range(REPEATS)]
    plain_ms, expected = _timed(lambda: plain_peaks(network))
    for phase, peak in expected.items():
        found = runs[0][1].utilization(phase)
        if not isclose(found, peak, rel_tol=1e-6, abs_tol=1e-12):
            raise AssertionError(f"{phase}: {found}, but the plain version finds {peak}")
    return SweepSpeed(median(ms for ms, _ in runs), plain_ms, not routes.__file__.endswith(".py"))


def _timed(work: Callable[[], Result]) -> tuple[float, Result]:
    began = perf_counter()
    result = work()
    return 1000 * (perf_counter() - began), result
