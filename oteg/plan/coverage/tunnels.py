"""What a tunnel would do for the pairs that have no loop-free alternate.

After section IV-A of "An Efficient Algorithm to Enable Path Diversity in IP Networks". A *remote
exit point* is a router that the source reaches without the failed link, and whose own shortest
paths to the destination do not come back through the source. A *directed tunnel* ends at a router
of the first kind, which is told to push the packet over one link to a router of the second kind.
The source may choose a tunnel's first hop, as in RFC 7490's extended P-space.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ospfd.graph.graph import INFINITY
from oteg.plan.coverage.pairs import BEST, BITS, ECMP, PairCoverage

BATCH = 128
"""Destinations weighed at once, which bounds the memory."""


class Remedy(Enum):
    """What would protect a pair that has no loop-free alternate."""

    EXIT_POINT = "exit_point"
    DIRECTED_TUNNEL = "directed_tunnel"
    NO_TUNNEL = "no_tunnel"
    """Another path exists, but asymmetric costs turn every tunnel back."""
    NO_PATH = "no_path"
    """The link is the only way."""


class Unprotected(NamedTuple):
    """Routers are given by their number in the `PairCoverage`."""

    source: int
    destination: int
    next_hop: int
    remedy: Remedy
    via: tuple[int, ...]
    """The cheapest tunnel's end, then the router that a directed one pushes the packet to."""


def unprotected_pairs(coverage: PairCoverage) -> Iterator[Unprotected]:
    """Those that can reach each other, by source and then by destination."""
    tunnels = _Tunnels(coverage)
    for source in range(len(coverage.routers)):
        yield from sorted(tunnels.of(source), key=lambda pair: pair.destination)


class _Tunnels:
    """Finds the cheapest tunnel for the unprotected pairs of one source at a time."""

    def __init__(self, coverage: PairCoverage) -> None:
        self.coverage = coverage
        self.links = np.array(coverage.link, int)
        self.tails = np.repeat(np.arange(len(coverage.routers)), np.diff(coverage.first))
        self.heads = np.array(coverage.neighbor, int)
        self.costs = np.asarray(coverage.graph.cost)[self.links]

    def of(self, source: int) -> Iterator[Unprotected]:
        coverage = self.coverage
        hops = slice(coverage.first[source], coverage.first[source + 1])
        links, shortest = self.links[hops], coverage.valid[hops] & BITS[ECMP] != 0
        exposed = coverage.covered[source] & BITS[BEST] == 0
        for link in np.unique(links):
            destinations = np.flatnonzero(shortest[links == link].any(axis=0) & exposed)
            next_hops = self.heads[hops][shortest[:, destinations].argmax(axis=0)].tolist()
            found = self._cheapest(source, link, destinations)
            for destination, next_hop in zip(destinations.tolist(), next_hops, strict=True):
                otherwise = (
                    Remedy.NO_TUNNEL if coverage.has_detour[source, destination] else Remedy.NO_PATH
                )
                remedy, via = found.get(destination, (otherwise, ()))
                yield Unprotected(source, destination, next_hop, remedy, via)

    def _reach(self, source: int, link: int) -> NDArray[np.int64]:
        """What a tunnel to each router costs when the link is down."""
        coverage = self.coverage
        hops = np.arange(coverage.first[source], coverage.first[source + 1])
        hops = hops[self.links[hops] != link]
        costs = self.costs[hops, None] + coverage.distance[self.heads[hops]]
        return np.asarray(np.where(coverage.valid[hops] & BITS[BEST], costs, INFINITY).min(axis=0))

    def _cheapest(
        self, source: int, link: int, destinations: NDArray[np.intp]
    ) -> dict[int, tuple[Remedy, tuple[int, ...]]]:
        found: dict[int, tuple[Remedy, tuple[int, ...]]] = {}
        wanted = destinations[self.coverage.has_detour[source, destinations]].tolist()
        if not wanted:
            return found
        reach = self._reach(source, link)
        clear = reach != INFINITY
        ends = np.flatnonzero(clear)
        ends = ends[np.argsort(reach[ends], kind="stable")]  # of equal tunnels, the shortest
        for destination, at in self._releases(source, ends, reach[ends], wanted):
            found[destination] = Remedy.EXIT_POINT, (int(ends[at]),)
        wanted = [destination for destination in wanted if destination not in found]
        hops = np.flatnonzero(clear[self.tails] & ~clear[self.heads])
        tails, heads = self.tails[hops], self.heads[hops]
        for destination, at in self._releases(
            source, heads, reach[tails] + self.costs[hops], wanted
        ):
            found[destination] = Remedy.DIRECTED_TUNNEL, (int(tails[at]), int(heads[at]))
        return found

    def _releases(
        self, source: int, routers: NDArray[np.intp], costs: NDArray[np.int64], wanted: list[int]
    ) -> Iterator[tuple[int, int]]:
        """Destinations, each with the position of the best router that does not send it back."""
        distance = self.coverage.distance
        for start in range(0, len(wanted) if len(routers) else 0, BATCH):
            batch = wanted[start : start + BATCH]
            onward = distance[routers[:, None], batch]
            back = distance[routers, source][:, None] + distance[source, batch]
            total = np.where(onward < back, onward + costs[:, None], INFINITY)
            for column in np.flatnonzero(total.min(axis=0) < INFINITY).tolist():
                yield batch[column], int(total[:, column].argmin())
