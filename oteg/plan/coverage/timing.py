"""What each algorithm for alternates costs on this machine, against the router's degree."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import fmean, median
from time import perf_counter_ns

from ospfd.graph.alternates import ALGORITHMS, Alternates, Rule
from ospfd.graph.dijkstra import distances_from
from ospfd.graph.graph import Graph
from ospfd.graph.paths import ShortestPaths


@dataclass(frozen=True)
class DegreeTimes:
    """Means, over the routers timed, of each one's median run."""

    degree: int
    routers: int
    spf_us: float
    """One full multipath SPF, as the daemon runs it."""
    times_us: dict[str, float]

    def in_spfs(self, algorithm: str) -> float:
        return self.times_us[algorithm] / self.spf_us


def time_by_degree(
    graph: Graph, most: int | None, repeats: int, seed: int = 0
) -> list[DegreeTimes]:
    """Of each degree, `most` routers are drawn, or all."""
    graph, rng = graph.copy(), random.Random(seed)
    groups: dict[int, list[int]] = {}
    for vertex in range(graph.size):
        if not graph.transit[vertex] and (degree := _degree(graph, vertex)):
            groups.setdefault(degree, []).append(vertex)
    rows = []
    for degree, group in sorted(groups.items()):
        chosen = group if most is None else rng.sample(group, min(most, len(group)))
        timed = [_time_router(graph, root, repeats) for root in chosen]
        means = {name: fmean(times[name] for times in timed) for name in timed[0]}
        rows.append(DegreeTimes(degree, len(chosen), means.pop("spf"), means))
    return rows


def _degree(graph: Graph, router: int) -> int:
    heads = [graph.head[edge] for edge in graph.out_edges(router)]
    return sum(len(graph.out_edges(head)) - 1 if graph.transit[head] else 1 for head in heads)


def _time_router(graph: Graph, root: int, repeats: int) -> dict[str, float]:
    """The algorithms take turns, so that a slow spell of the machine falls on all alike."""
    alternates = Alternates(graph, root)
    work: dict[str, Callable[[], object]] = {"spf": ShortestPaths(graph, root).recompute}
    work |= {name: partial(alternates.run, name, Rule.DC) for name in ALGORITHMS}
    # These two are complete without the table that `run` goes on to fill for comparing them.
    work["tbfh"] = partial(alternates.two_best, [cost for _, _, cost in alternates.neighbors])
    work["kspf"] = partial(_kspf, alternates)
    samples: dict[str, list[int]] = {name: [] for name in work}
    for _ in range(1 + repeats):
        for name, run in work.items():
            start = perf_counter_ns()
            run()
            samples[name].append(perf_counter_ns() - start)
    return {name: median(times[1:]) / 1000 for name, times in samples.items()}


def _kspf(alternates: Alternates) -> None:
    distances_from(alternates.graph, alternates.root)
    for hop in range(len(alternates.neighbors)):
        alternates.from_neighbor(hop)
