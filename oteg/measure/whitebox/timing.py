"""Times our own algorithms in this process: SPF, alternates and drain planning."""

from __future__ import annotations

import gc
import random
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from statistics import median
from time import perf_counter
from typing import Any

from ospfd.errors import UserError
from ospfd.graph import paths
from ospfd.graph.graph import Graph
from oteg.measure.whitebox.incremental import FailingLink, SpfComparison, time_spf
from oteg.plan.coverage.timing import DegreeTimes, time_by_degree
from oteg.plan.drain.planner import DOWN, MOST_VERTICES_FOR_ALL, DrainPlanner
from oteg.report.results import VERSION
from oteg.topology.graph import to_graph
from oteg.topology.model import Topology

PARTS = ("spf", "alternates", "drains")


@dataclass(frozen=True)
class AlternateTimes:
    """The time to compute alternates, by a router's degree. Part of `WhiteboxTimes`."""

    by_degree: list[DegreeTimes]
    worst_tbfh_in_spfs: float


@dataclass(frozen=True)
class DrainTimes:
    """The time to plan the drain of each link. Part of `WhiteboxTimes`."""

    links: int
    """Directed."""
    worst_link: str
    worst_ms: float
    """Planned alone and from nothing, as its router would."""
    total_ms: float
    """All in one run, which computes the distances to each destination once."""


@dataclass(frozen=True)
class WhiteboxTimes:
    """All that `measure_whitebox` returns for one topology; a part not asked for is None."""

    topology: str
    routers: int
    edges: int
    compiled: bool
    spf: SpfComparison | None
    alternates: AlternateTimes | None
    drains: DrainTimes | None

    def to_json(self) -> dict[str, Any]:
        return {"format": VERSION, "test": "whitebox", **asdict(self)}


def measure_whitebox(
    topology: Topology,
    parts: Collection[str] = PARTS,
    *,
    root: str | None = None,
    sample: int | None = None,
    repeats: int = 5,
    seed: int = 0,
    progress: Callable[[str], object] | None = None,
) -> WhiteboxTimes:
    """SPF runs at `root`, or the first router. `sample` limits links, and routers per degree."""
    graph, say = to_graph(topology), progress or (lambda _: None)
    source = 0 if root is None else topology.find_router(root)
    links = _links(topology, graph, sample, seed)
    if "drains" in parts and graph.size > MOST_VERTICES_FOR_ALL:
        raise UserError(
            f"{topology.name}: drains are timed on at most {MOST_VERTICES_FOR_ALL:,} routers and"
            " networks (choose the other parts with --part)"
        )
    spf = alternates = drains = None
    with _no_collection():
        if "spf" in parts:
            say(f"failing and restoring {len(links):,} links")
            both = (
                time_spf(graph, source, links, multipath, repeats) for multipath in (True, False)
            )
            spf = SpfComparison(topology.vertex_name(source), *both)
        if "alternates" in parts:
            say("computing alternates at routers of each degree")
            rows = time_by_degree(graph, sample, repeats, seed)
            alternates = AlternateTimes(rows, max((r.in_spfs("tbfh") for r in rows), default=0))
        if "drains" in parts:
            say(f"planning the drains of {len(links):,} links")
            drains = _time_drains(topology, graph, links, repeats)
    compiled = not paths.__file__.endswith(".py")
    size = len(topology.routers), topology.edge_count
    return WhiteboxTimes(topology.name, *size, compiled, spf, alternates, drains)


def _links(topology: Topology, graph: Graph, sample: int | None, seed: int) -> list[FailingLink]:
    """A router's place on a LAN is a link too."""
    edges, name = list(range(0, graph.edge_slots, 2)), topology.vertex_name
    if not edges:
        raise UserError(f"{topology.name} has no links")
    if sample is not None and sample < len(edges):
        edges = sorted(random.Random(seed).sample(edges, sample))
    return [
        FailingLink(f"{name(graph.tail[e])} - {name(graph.head[e])}", (e, e ^ 1)) for e in edges
    ]


def _time_drains(
    topology: Topology, graph: Graph, links: list[FailingLink], repeats: int
) -> DrainTimes:
    def milliseconds(edges: list[int]) -> float:
        start = perf_counter()
        planner = DrainPlanner(graph, many=len(edges) > 1)
        for edge in edges:
            planner.plan(edge, graph.cost[edge], DOWN)
        return 1000 * (perf_counter() - start)

    edges = [edge for link in links for edge in link.edges if not graph.transit[graph.tail[edge]]]
    worst_ms, worst = max((median(milliseconds([e]) for _ in range(repeats)), e) for e in edges)
    name = " to ".join(map(topology.vertex_name, (graph.tail[worst], graph.head[worst])))
    return DrainTimes(
        len(edges), name, worst_ms, median(milliseconds(edges) for _ in range(repeats))
    )


@contextmanager
def _no_collection() -> Iterator[None]:
    """The samples themselves would set off collections inside the timed runs."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
