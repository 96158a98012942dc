"""What ospfd's own backups do in every single failure, without tunnels and with them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ospfd.graph.graph import INFINITY, Graph
from ospfd.graph.protection import LINK, ROUTER_IN_ROUNDS
from ospfd.graph.searches import Search, Searches
from oteg.plan.backups import BackupTables, PlannedRoute, Step

SCHEMES = ("alternates", "tunnels")
FAILURES = ("link", "router")


class Outcomes(NamedTuple):
    """Of the cases in which a path is left: a router, a destination, and a next hop that fails."""

    cases: int
    repaired: int
    """On every branch."""
    loops: int
    dropped: int

    @property
    def percent(self) -> float | None:
        return 100 * self.repaired / self.cases if self.cases else None


@dataclass(frozen=True)
class RepairCoverage:
    """By scheme and by what fails."""

    outcomes: dict[str, dict[str, Outcomes]]
    with_tunnels: BackupTables

    @classmethod
    def of(cls, graph: Graph, routers: int) -> RepairCoverage:
        tables = {name: BackupTables(graph, routers, name == "tunnels") for name in SCHEMES}
        counts: Counter[tuple[str, str, str]] = Counter()
        for kind, source, failed, destinations in _cases(graph, tables["tunnels"].routes):
            enough = LINK if kind == "link" else ROUTER_IN_ROUNDS
            for name, table in tables.items():
                for destination in destinations:
                    if table.routes[source][destination].survives >= enough:
                        counts[name, kind, "repaired"] += 1
                        continue
                    spread = table.spread(source, destination, failed)
                    fate = (
                        "loops" if spread.looping else "dropped" if spread.dropped else "repaired"
                    )
                    counts[name, kind, fate] += 1

        def outcomes(name: str, kind: str) -> Outcomes:
            found = [counts[name, kind, fate] for fate in Outcomes._fields[1:]]
            return Outcomes(sum(found), *found)

        found = {name: {kind: outcomes(name, kind) for kind in FAILURES} for name in SCHEMES}
        return cls(found, tables["tunnels"])

    def to_json(self) -> dict[str, Any]:
        return {
            name: {kind: each._asdict() | {"percent": each.percent} for kind, each in row.items()}
            for name, row in self.outcomes.items()
        }


def _cases(
    graph: Graph, routes: list[list[PlannedRoute]]
) -> Iterator[tuple[str, int, set[int], list[int]]]:
    """Each failure next to each router, with its edges and the destinations to repair."""
    searches = Searches(graph)
    for source, own in enumerate(routes):
        behind: dict[Step, list[int]] = {}
        for destination, route in enumerate(own):
            for step in route.next_hops:
                behind.setdefault(step, []).append(destination)
        for step, destinations in behind.items():
            others = [edge for edge in graph.out_edges(source) if edge != step.edges[0]]
            starts = tuple((graph.head[edge], 0) for edge in others)
            for kind, failed, search in (
                ("link", {step.edges[0]}, Search(starts, (source,), False, INFINITY)),
                (
                    "router",
                    set(graph.in_edges(step.router)),
                    Search(((source, 0),), (step.router,), False, INFINITY),
                ),
            ):
                searches.catch_up(search)
                yield (
                    kind,
                    source,
                    failed,
                    [d for d in destinations if search.distance[d] < INFINITY],
                )
