"""Incremental against static SPF, multipath and single-path, as each link fails and returns.

After section 3.3.2 of "Software Router: OSPF Performance Evaluation and Enhancement through a
New Multi-path Incremental Algorithm". Only the SPF run is timed, not the edit of the graph.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from time import perf_counter_ns
from typing import NamedTuple

from ospfd.graph.graph import Graph
from ospfd.graph.paths import ShortestPaths

STATIC_LINKS = 200
"""A static run takes much the same time whichever link failed, so this many are enough."""


class FailingLink(NamedTuple):
    """A link to fail and restore. `measure_whitebox` chooses them."""

    name: str
    edges: tuple[int, ...]
    """Its directions, which fail together."""


@dataclass(frozen=True)
class LinkTimes:
    """The SPF runs after one link's failure and its repair. `SpfTimes` holds one a link."""

    name: str
    fail_us: float
    restore_us: float
    touched: int
    """How many vertices the run after the failure looked at."""


@dataclass(frozen=True)
class SpfTimes:
    """Static against incremental runs of one kind of SPF. `SpfComparison` holds two."""

    static_us: float
    mean_us: float
    """Of the incremental runs, failures and restorations alike."""
    saving_percent: float
    worst_link: str
    worst_us: float
    links: list[LinkTimes]


@dataclass(frozen=True)
class SpfComparison:
    """Multipath against single-path SPF at one router. Part of `WhiteboxTimes`."""

    root: str
    multipath: SpfTimes
    single_path: SpfTimes


def time_spf(
    graph: Graph, root: int, links: Sequence[FailingLink], multipath: bool, repeats: int
) -> SpfTimes:
    paths = ShortestPaths(graph.copy(), root, multipath)
    paths.recompute()
    few = links[:: -(-len(links) // STATIC_LINKS)]
    static = _mean(_sweep(paths, paths.recompute, few, repeats))
    timed = _sweep(paths, paths.update, links, repeats)
    mean = _mean(timed)
    worst_us, worst_link = max((max(t.fail_us, t.restore_us), t.name) for t in timed)
    return SpfTimes(static, mean, 100 * (1 - mean / static), worst_link, worst_us, timed)


def _sweep(
    paths: ShortestPaths, run: Callable[[], object], links: Sequence[FailingLink], repeats: int
) -> list[LinkTimes]:
    """Medians of whole passes: repeating one link at once would find the caches ready for it."""
    passes = [[_fail_and_restore(paths, run, link) for link in links] for _ in range(repeats)]
    return [
        LinkTimes(
            times[0].name,
            median(each.fail_us for each in times),
            median(each.restore_us for each in times),
            times[0].touched,
        )
        for times in zip(*passes, strict=True)
    ]


def _fail_and_restore(
    paths: ShortestPaths, run: Callable[[], object], link: FailingLink
) -> LinkTimes:
    graph = paths.graph
    removed = [(graph.tail[edge], graph.head[edge], graph.cost[edge]) for edge in link.edges]
    for edge in link.edges:
        graph.remove_edge(edge)
    fail_us = _microseconds(run)
    touched = paths.touched
    for ends_and_cost in reversed(removed):  # so that each edge gets its number back
        graph.add_edge(*ends_and_cost)
    return LinkTimes(link.name, fail_us, _microseconds(run), touched)


def _microseconds(run: Callable[[], object]) -> float:
    start = perf_counter_ns()
    run()
    return (perf_counter_ns() - start) / 1000


def _mean(links: Sequence[LinkTimes]) -> float:
    return fmean(link.fail_us + link.restore_us for link in links) / 2
