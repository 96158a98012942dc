"""Routers, the links and LANs between them, and the traffic that they carry.

A router is referred to by its index in `Topology.routers`. Capacities and demands are in Mbit/s,
delays in milliseconds; addresses and prefixes are the integers of `ospfd.net.ipv4`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import NamedTuple

from ospfd.errors import UserError
from ospfd.net.ipv4 import Prefix, format_address

DEFAULT_COST = 10
MAX_COST = 0xFFFF
MAX_ROUTERS = 200_000
MAX_EDGES = 2_000_000
MAX_PREFIXES = 2_000_000


class Stub(NamedTuple):
    prefix: Prefix
    cost: int = 0


class External(NamedTuple):
    prefix: Prefix
    metric: int = 20
    metric_type: int = 2


class Router(NamedTuple):
    name: str
    router_id: int | None = None
    position: tuple[float, float] | None = None
    """(x, y), or (longitude, latitude)."""
    stubs: tuple[Stub, ...] = ()
    externals: tuple[External, ...] = ()


class Port(NamedTuple):
    """A router's interface to a link or a LAN. Cost and capacity are those of sending on it."""

    router: int
    cost: int = DEFAULT_COST
    capacity: float | None = None
    address: int | None = None


class Link(NamedTuple):
    """Point to point."""

    a: Port
    b: Port
    delay: float | None = None


class Lan(NamedTuple):
    """A transit network. Its first port is that of the designated router."""

    name: str
    ports: tuple[Port, ...]
    prefix: Prefix | None = None


class Demand(NamedTuple):
    source: int
    target: int
    volume: float


class Edge(NamedTuple):
    """One direction of a link, or of a LAN port. Vertices are the routers and then the LANs."""

    tail: int
    head: int
    cost: int
    port: Port
    """The port that sends; for an edge out of a LAN, which costs 0, the one that receives."""


@dataclass
class Topology:
    name: str
    routers: list[Router] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    lans: list[Lan] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    notes: list[str] = field(default_factory=list, compare=False)
    """What the user should know about how it was read."""

    @property
    def edge_count(self) -> int:
        return 2 * (len(self.links) + sum(len(lan.ports) for lan in self.lans))

    def edges(self) -> Iterator[Edge]:
        """Link k gives edges 2k (a to b) and 2k+1; LAN ports follow. Edge e^1 is e's reverse."""
        for a, b, _ in self.links:
            yield Edge(a.router, b.router, a.cost, a)
            yield Edge(b.router, a.router, b.cost, b)
        for vertex, lan in enumerate(self.lans, len(self.routers)):
            for port in lan.ports:
                yield Edge(port.router, vertex, port.cost, port)
                yield Edge(vertex, port.router, 0, port)

    def vertex_name(self, vertex: int) -> str:
        lan = vertex - len(self.routers)
        return self.routers[vertex].name if lan < 0 else self.lans[lan].name

    def find_router(self, name: str) -> int:
        """The router that a user means: by name, in any letter case, or by router ID."""
        names = [router.name for router in self.routers]
        if name in names:
            return names.index(name)
        found = [
            index
            for index, router in enumerate(self.routers)
            if router.name.casefold() == name.casefold()
            or (router.router_id is not None and format_address(router.router_id) == name)
        ]
        if len(found) == 1:
            return found[0]
        near = get_close_matches(name, names[:5000]) or names[:3]
        raise UserError(f"{self.name} has no router {name!r} (it has {', '.join(near)}, ...)")

    def with_costs(self, costs: Sequence[int]) -> "Topology":
        """A copy with one new cost for each of `edges`. Those out of a LAN are ignored."""
        links = [
            Link(a._replace(cost=int(costs[2 * k])), b._replace(cost=int(costs[2 * k + 1])), delay)
            for k, (a, b, delay) in enumerate(self.links)
        ]
        onto_lans = iter(costs[2 * len(links) :: 2])
        lans = [
            lan._replace(ports=tuple(p._replace(cost=int(next(onto_lans))) for p in lan.ports))
            for lan in self.lans
        ]
        return replace(self, links=links, lans=lans)

    def components(self) -> list[list[int]]:
        """The routers of each connected part, the largest part first."""
        neighbors: list[list[int]] = [[] for _ in range(len(self.routers) + len(self.lans))]
        for edge in self.edges():
            neighbors[edge.tail].append(edge.head)
        seen = set()
        parts = []
        for start in range(len(self.routers)):
            if start in seen:
                continue
            seen.add(start)
            part = [start]
            for vertex in part:
                fresh = set(neighbors[vertex]) - seen
                seen |= fresh
                part += fresh
            parts.append(sorted(vertex for vertex in part if vertex < len(self.routers)))
        return sorted(parts, key=len, reverse=True)

    def restricted_to(self, routers: Iterable[int]) -> "Topology":
        """A copy with only these routers, numbered afresh, and what lies between them."""
        new = {old: index for index, old in enumerate(sorted(routers))}

        def kept(ports: Iterable[Port]) -> tuple[Port, ...]:
            return tuple(p._replace(router=new[p.router]) for p in ports if p.router in new)

        links = [
            Link(ends[0], ends[1], link.delay)
            for link in self.links
            if len(ends := kept((link.a, link.b))) == 2
        ]
        lans = [lan._replace(ports=ports) for lan in self.lans if (ports := kept(lan.ports))]
        demands = [
            Demand(new[source], new[target], volume)
            for source, target, volume in self.demands
            if source in new and target in new
        ]
        return Topology(
            self.name, [self.routers[old] for old in new], links, lans, demands, list(self.notes)
        )
