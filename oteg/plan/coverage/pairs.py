"""Which pairs of routers have a second way out, under each rule and by each algorithm.

A pair is covered when first hops on two different links meet the rule, the primary included.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ospfd.errors import UserError
from ospfd.graph.alternates import ALGORITHMS, Alternates, Rule
from ospfd.graph.graph import INFINITY, Graph
from oteg.plan.coverage.end_to_end import PathsToward

MOST_ROUTERS = 3000
MOST_CELLS = 50_000_000
"""First hops of all routers times vertices, to which both time and memory are proportional."""


class Scheme(NamedTuple):
    """One way to find second next hops: the rule that they meet, and the algorithm."""

    rule: Rule | None
    algorithm: str


ECMP = Scheme(None, "ecmp")
BEST = Scheme(Rule.LFA, "kspf")
"""It covers every pair that any other does."""
SCHEMES = (ECMP, *(Scheme(rule, algorithm) for rule in Rule for algorithm in ALGORITHMS))
BITS = {scheme: 1 << position for position, scheme in enumerate(SCHEMES)}


class PathsOfLength(NamedTuple):
    """End-to-end coverage of the pairs whose primary path has this many links."""

    links: int
    pairs: int
    percent: dict[Scheme, float]


@dataclass(frozen=True)
class EndToEnd:
    """The share of a primary path's links that can be circumvented, averaged over paths."""

    percent: dict[Scheme, float]
    by_length: list[PathsOfLength]


class PairCoverage:
    """The valid first hops of every router towards every other.

    Routers are numbered by their position in `routers`, which holds their vertices.
    """

    def __init__(
        self,
        graph: Graph,
        algorithms: Sequence[str] = ALGORITHMS,
        progress: Callable[[], object] = lambda: None,
    ) -> None:
        self.graph = graph
        self.routers = routers_of(graph)
        size, hops = len(self.routers), _count_hops(graph)
        _check_size(size, hops, graph.size)
        self.schemes = [s for s in SCHEMES if s.algorithm in ("ecmp", "kspf", *algorithms)]
        self.distance = np.zeros((size, size), np.int64)
        self.covered = np.zeros((size, size), np.uint16)
        """By source and destination, with the bit of each scheme that covers the pair."""
        self.first, self.link, self.neighbor = array("i", [0]), array("i"), array("i")
        """Router r has the hops from `first[r]` to `first[r + 1]`, each a link and a router."""
        self.valid = np.zeros((hops, size), np.uint16)
        """By hop and destination, with the bit of each scheme that finds the hop valid."""
        self.has_detour = np.zeros((size, size), bool)
        """Whether the destination can be reached over two of the source's links, at any cost."""
        self._numbers = {vertex: number for number, vertex in enumerate(self.routers)}
        for source in range(size):
            self._add_source(source)
            progress()

    @property
    def pairs(self) -> int:
        return len(self.routers) * (len(self.routers) - 1)

    @property
    def unreachable(self) -> int:
        return int(np.count_nonzero(self.distance == INFINITY))

    def local(self) -> dict[Scheme, float]:
        """In percent of all ordered pairs."""
        return {
            scheme: 100 * int(np.count_nonzero(self.covered & BITS[scheme])) / self.pairs
            for scheme in self.schemes
        }

    def end_to_end(self) -> EndToEnd:
        size = len(self.routers)
        paths = PathsToward(self.first, self.link, self.neighbor)
        pairs = np.zeros(size, np.int64)
        links = {scheme: np.zeros(size) for scheme in self.schemes}
        for destination in range(size):
            distance = self.distance[:, destination]
            order = np.argsort(distance)[: np.count_nonzero(distance != INFINITY)]
            valid = array("H", self.valid[:, destination].tobytes())
            paths.choose(array("i", order.tolist()), valid, BITS[ECMP])
            length = np.asarray(paths.length)[order]
            pairs += np.bincount(length, minlength=size)
            for scheme in self.schemes:
                count = paths.protected_in_place if scheme.rule is Rule.LFA else paths.avoidable
                links[scheme] += np.bincount(length, np.asarray(count(BITS[scheme]))[order], size)
        by_length = [
            PathsOfLength(n, total, {s: 100 * float(links[s][n]) / (n * total) for s in links})
            for n, total in enumerate(pairs.tolist())
            if n and total
        ]
        return EndToEnd(
            {s: sum(row.percent[s] * row.pairs for row in by_length) / self.pairs for s in links},
            by_length,
        )

    def _add_source(self, source: int) -> None:
        alternates = Alternates(self.graph, self.routers[source])
        hops = alternates.neighbors
        alternates.run("kspf", Rule.DC)
        distance = np.asarray(alternates.best)[self.routers]
        distance[source] = 0
        self.distance[source] = distance
        self.first.append(len(self.link) + len(hops))
        if not hops:
            return
        # Equal-cost paths are told apart by their first router, as in the paper.
        order = sorted(range(len(hops)), key=lambda hop: (hops[hop][1], hops[hop][0]))
        links, _, costs = np.array(hops).T
        table = self._table(alternates)
        valid = (table + costs[:, None] == distance) * np.uint16(BITS[ECMP])
        self.has_detour[source] = _on_two_links(links, table != INFINITY)
        valid |= self._valid_hops(alternates, distance, table)
        self.covered[source] = _on_two_links(links, valid)
        self.valid[len(self.link) : self.first[-1]] = valid[order]
        self.link.extend(hops[hop][0] for hop in order)
        self.neighbor.extend(self._numbers[hops[hop][1]] for hop in order)

    def _valid_hops(
        self, alternates: Alternates, distance: NDArray[np.int64], exact: NDArray[np.int64]
    ) -> NDArray[np.uint16]:
        """The paper's rules (3) and (4)."""
        valid = np.zeros(exact.shape, np.uint16)
        tables = {"kspf": exact}
        for scheme in self.schemes:
            rule, algorithm = scheme
            if rule is None:
                continue
            if algorithm not in tables or algorithm == "tvfh":
                alternates.run(algorithm, rule)
                tables[algorithm] = self._table(alternates)
            table, slack = tables[algorithm], np.array(alternates.slack(rule))[:, None]
            valid[(table != INFINITY) & (table < distance + slack)] |= BITS[scheme]
        return valid

    def _table(self, alternates: Alternates) -> NDArray[np.int64]:
        return np.array([np.asarray(row) for row in alternates.table])[:, self.routers]


def routers_of(graph: Graph) -> list[int]:
    return [vertex for vertex in range(graph.size) if not graph.transit[vertex]]


def _on_two_links(
    links: NDArray[np.int64], marks: NDArray[np.integer | np.bool_]
) -> NDArray[np.uint16]:
    """For each column, the bits that are set in hops of at least two links."""
    once, twice = np.zeros((2, marks.shape[1]), np.uint16)
    for link in np.unique(links):
        here = np.bitwise_or.reduce(marks[links == link])
        twice |= once & here
        once |= here
    return np.asarray(twice)


def _count_hops(graph: Graph) -> int:
    hops = 0
    for vertex in range(graph.size):
        heads = [graph.head[edge] for edge in graph.out_edges(vertex)]
        if graph.transit[vertex]:
            members = Counter(heads)
            hops += sum(len(heads) - members[graph.tail[edge]] for edge in graph.in_edges(vertex))
        else:
            hops += sum(not graph.transit[head] for head in heads)
    return hops


def _check_size(routers: int, hops: int, vertices: int) -> None:
    if not 2 <= routers <= MOST_ROUTERS:
        raise UserError(f"coverage needs 2 to {MOST_ROUTERS:,} routers, and this has {routers:,}")
    if hops * vertices > MOST_CELLS:
        raise UserError(
            f"too dense for coverage: {hops:,} adjacencies times {vertices:,} routers and"
            f" networks is more than {MOST_CELLS:,} (take one area at a time)"
        )
