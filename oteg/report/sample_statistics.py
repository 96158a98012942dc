"""The statistics of a series of samples."""

from collections.abc import Sequence
from math import ceil, log2
from statistics import median
from typing import NamedTuple


class SampleStatistics(NamedTuple):
    """The figures that describe a series of samples. A `Result` computes them when asked."""

    median: float
    p95: float
    p99: float
    minimum: float
    maximum: float
    spread: float
    """The interquartile range."""


def percentile(values: Sequence[float], percent: int) -> float:
    """By nearest rank, so that it is a value that was observed."""
    return sorted(values)[max(ceil(percent * len(values) / 100), 1) - 1]


def summarize(values: Sequence[float]) -> SampleStatistics | None:
    if not values:
        return None
    return SampleStatistics(
        median(values),
        percentile(values, 95),
        percentile(values, 99),
        min(values),
        max(values),
        percentile(values, 75) - percentile(values, 25),
    )


def fit_n_log_n(points: Sequence[tuple[float, float]]) -> float:
    """The least-squares c of time = c N log2 N, from pairs of N (above 1) and time."""
    work = [(size * log2(size), time) for size, time in points]
    return sum(x * time for x, time in work) / sum(x * x for x, _ in work)
