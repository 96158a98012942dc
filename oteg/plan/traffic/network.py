"""A topology and its demands as plain numbers, and the failures that can befall it.

A LAN of two routers is a link. A larger one is a vertex that forwards like a router, with no
traffic of its own: the way in weighs a little less than its cost and the way out that little,
so all weights are positive and paths tie exactly when their costs do.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median
from typing import NamedTuple

from ospfd.errors import UserError
from oteg.topology.model import Edge, Topology

MAX_VERTICES = 2_000
MAX_EDGES = 20_000


class Failure(NamedTuple):
    """The loss of one link or one router."""

    edges: list[int]
    """Both directions of a link, or of all the links of a router."""
    router: int = -1


@dataclass(frozen=True)
class TrafficNetwork:
    """Vertices are the routers and then the larger LANs. Edges are sorted by tail."""

    names: tuple[str, ...]
    routers: int
    tails: tuple[int, ...]
    twins: tuple[int, ...]
    costs: tuple[int, ...]
    capacities: tuple[float, ...]
    origins: tuple[int, ...]
    """Each edge's number in `Topology.edges`."""
    interfaces: tuple[str | None, ...]
    """The name of the port that sends on each edge, or that receives from a LAN."""
    demand: array[float]
    """At ``destination * size + source``."""
    with_router_failures: bool = False

    @classmethod
    def of(cls, topology: Topology, capacity: float | None = None) -> TrafficNetwork:
        """Ports of unknown capacity get `capacity`, or the median of the others, or 1."""
        _check_size(topology)
        names, pairs = _vertices_and_links(topology)
        if not pairs:
            raise UserError(f"{topology.name} has no links")
        edges = sorted(
            (
                (edge, number, back)
                for (one, first), (other, second) in pairs
                for edge, number, back in ((one, first, second), (other, second, first))
            ),
            key=lambda each: (each[0].tail, each[1]),
        )
        place = {number: at for at, (_, number, _) in enumerate(edges)}
        known = [edge.port.capacity for edge, _, _ in edges if edge.port.capacity]
        usual = capacity or median(known or [1.0])
        demand = array("d", [0.0]) * len(names) ** 2
        for source, target, volume in topology.demands:
            if source != target:
                demand[target * len(names) + source] += volume
        return cls(
            names=tuple(names),
            routers=len(topology.routers),
            tails=tuple(edge.tail for edge, _, _ in edges),
            twins=tuple(place[back] for _, _, back in edges),
            costs=tuple(edge.cost for edge, _, _ in edges),
            capacities=tuple(edge.port.capacity or usual for edge, _, _ in edges),
            origins=tuple(number for _, number, _ in edges),
            interfaces=tuple(edge.port.interface for edge, _, _ in edges),
            demand=demand,
        )

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def heads(self) -> list[int]:
        return [self.tails[twin] for twin in self.twins]

    @cached_property
    def out_edges(self) -> list[list[int]]:
        edges: list[list[int]] = [[] for _ in self.names]
        for edge, tail in enumerate(self.tails):
            edges[tail].append(edge)
        return edges

    @cached_property
    def settable(self) -> list[int]:
        """The edges that have a cost to configure."""
        return [edge for edge, tail in enumerate(self.tails) if tail < self.routers]

    @cached_property
    def failures(self) -> list[Failure]:
        links = [Failure([edge, twin]) for edge, twin in enumerate(self.twins) if edge < twin]
        return links + [
            Failure([*own, *(self.twins[edge] for edge in own)], router)
            for router, own in enumerate(self.out_edges[: self.routers])
            if own and self.with_router_failures
        ]

    def weight(self, edge: int, cost: int) -> int:
        return 1 if self.tails[edge] >= self.routers else 2 * cost - self._enters_lan(edge)

    def weights(self) -> list[int]:
        return [self.weight(edge, cost) for edge, cost in enumerate(self.costs)]

    def with_costs(self, costs: Sequence[int]) -> TrafficNetwork:
        return replace(self, costs=tuple(costs))

    def with_equal_costs(self, cost: int) -> TrafficNetwork:
        return self.with_costs([cost if tail < self.routers else 0 for tail in self.tails])

    def costs_for(self, topology: Topology) -> list[int]:
        """One for each of `Topology.edges`."""
        ours = dict(zip(self.origins, self.costs, strict=True))
        return [ours.get(number, edge.cost) for number, edge in enumerate(topology.edges())]

    def values_for(self, topology: Topology, values: Sequence[float]) -> list[float]:
        """From one for each of our edges, one for each of `Topology.edges`."""
        spread = [0.0] * topology.edge_count
        for edge, value in enumerate(values):
            spread[self.origins[edge]] = spread[self.origins[self.twins[edge]] ^ 1] = value
        return spread

    def edge_name(self, edge: int) -> str:
        return self._joined(edge, "->")

    def failure_name(self, failure: Failure) -> str:
        if failure.router >= 0:
            return f"router {self.names[failure.router]}"
        return self._joined(failure.edges[0], "-")

    def ends_of(self, edge: int) -> dict[str, str | None]:
        """An edge as JSON names it."""
        tail, head = self.names[self.tails[edge]], self.names[self.heads[edge]]
        return {"from": tail, "to": head, "interface": self.interfaces[edge]}

    def _joined(self, edge: int, sign: str) -> str:
        return f"{self._end(edge)} {sign} {self._end(self.twins[edge])}{self._nth[edge]}"

    def _end(self, edge: int) -> str:
        tail, interface = self.tails[edge], self.interfaces[edge]
        return self.names[tail] + (f" ({interface})" if interface and tail < self.routers else "")

    def _enters_lan(self, edge: int) -> bool:
        return self.heads[edge] >= self.routers

    @cached_property
    def _nth(self) -> list[str]:
        """What tells each edge from those that are parallel to it."""
        ends = list(zip(self.tails, self.heads, strict=True))
        totals, seen, marks = Counter(ends), Counter[tuple[int, int]](), []
        for pair in ends:
            seen[pair] += 1
            marks.append(f" #{seen[pair]}" if totals[pair] > 1 else "")
        return marks


Direction = tuple[Edge, int]


def _vertices_and_links(topology: Topology) -> tuple[list[str], list[tuple[Direction, Direction]]]:
    names = [router.name for router in topology.routers]
    numbered: Iterator[Direction] = ((edge, at) for at, edge in enumerate(topology.edges()))
    pairs = [(next(numbered), next(numbered)) for _ in topology.links]
    for lan in topology.lans:
        ports = [(next(numbered), next(numbered)) for _ in lan.ports]
        members = {port.router for port in lan.ports}
        if len(ports) == len(members) == 2:
            pairs.append((ports[0][0], ports[1][0]))
        elif len(members) > 1:
            pairs += [(onto, (off._replace(tail=len(names)), at)) for onto, (off, at) in ports]
            names.append(lan.name)
    return names, pairs


def _check_size(topology: Topology) -> None:
    shared = [len(lan.ports) for lan in topology.lans if len(lan.ports) > 2]
    vertices = len(topology.routers) + len(shared)
    edges = 2 * (len(topology.links) + len(topology.lans) - len(shared) + sum(shared))
    if vertices > MAX_VERTICES or edges > MAX_EDGES:
        raise UserError(
            f"{topology.name} has {vertices:,} routers and LANs and {edges:,} directed links:"
            f" loads can be planned for up to {MAX_VERTICES:,} and {MAX_EDGES:,}"
        )
