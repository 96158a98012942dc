"""Routers, the links and LANs between them, and the traffic that they carry.

A router is referred to by its index in `Topology.routers`. Capacities and demands are in Mbit/s,
delays in milliseconds; addresses and prefixes are the integers of `ospfd.net.ip`.

A topology may span several areas. Each router stands in it once, and each port and stub names its
area, which is the backbone where the source knows no areas. `Topology.edges` lists the edges of all
areas, so a shortest path over it is OSPF's only if there is one area. `oteg.topology.areas` says
how to route across areas, and takes one area out for the tools that work in one.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from enum import StrEnum
from typing import NamedTuple

from ospfd.errors import UserError
from ospfd.net.ip import Family, Prefix, family_written, format_address, is_default, parse_prefix

BACKBONE = 0
DEFAULT_COST = 10
MAX_COST = 0xFFFF
MAX_ROUTERS = 200_000
MAX_EDGES = 2_000_000
MAX_PREFIXES = 2_000_000


class AreaKind(StrEnum):
    """Which routes from outside enter an area (RFC 2328 §3.6, RFC 3101)."""

    NORMAL = "normal"
    STUB = "stub"
    NSSA = "nssa"


class Area(NamedTuple):
    """How an area is configured, as far as the source shows."""

    kind: AreaKind = AreaKind.NORMAL
    no_summary: bool = False
    """Its border routers announce nothing into it but a default route."""


class Stub(NamedTuple):
    """A prefix that a router announces in one of its areas."""

    prefix: Prefix
    cost: int = 0
    area: int = BACKBONE


class External(NamedTuple):
    """A prefix from outside OSPF. `usual_areas` says which LSAs announce it."""

    prefix: Prefix
    metric: int = 20
    metric_type: int = 2


class ExternalLsa(NamedTuple):
    """An external as one NSSA is told of it, or with `BACKBONE` for its area as a type-5 LSA."""

    external: External
    area: int
    forwarding_address: int | None = None


class Router(NamedTuple):
    """A router, in however many areas."""

    name: str
    """Its host name where that is known, and else its router ID. No two have the same."""
    router_id: int | None = None
    position: tuple[float, float] | None = None
    """(x, y), or (longitude, latitude)."""
    stubs: tuple[Stub, ...] = ()
    externals: tuple[External, ...] = ()
    forwarding_addresses: tuple[tuple[Prefix, int], ...] = ()
    """For those of its externals whose traffic is to go to another address than its own."""
    idle_areas: tuple[int, ...] = ()
    """The areas that it is in without a working port or a stub there."""
    external_lsas: tuple[ExternalLsa, ...] = ()
    """All the LSAs of those of its externals that are not just alike in their `usual_areas`."""
    translates: tuple[int, ...] = ()
    """The NSSAs for which it always translates (RFC 3101 §3.1)."""


def usual_areas(
    external: External, own: Iterable[int], areas: Mapping[int, Area]
) -> tuple[int, ...]:
    """The NSSAs that a router in the `own` areas tells of it, after `BACKBONE` for a type-5 LSA.

    An NSSA gets no copy of a type-5 default route (RFC 3101 §2.4).
    """
    kinds = {area: areas.get(area, Area()).kind for area in sorted(own)}
    nssas = tuple(area for area, kind in kinds.items() if kind is AreaKind.NSSA)
    if nssas and AreaKind.NORMAL not in kinds.values():
        return nssas
    return (BACKBONE,) if is_default(external.prefix) else (BACKBONE, *nssas)


class Port(NamedTuple):
    """A router's interface to a link or a LAN. Cost and capacity are those of sending on it."""

    router: int
    cost: int = DEFAULT_COST
    capacity: float | None = None
    address: int | None = None
    area: int = BACKBONE
    """The same for all the ports of a link or a LAN."""
    interface: str | None = None
    """Its name on the router, such as ``Gi0/1``."""


class Link(NamedTuple):
    """Point to point."""

    a: Port
    b: Port
    delay: float | None = None

    @property
    def area(self) -> int:
        return self.a.area


class Lan(NamedTuple):
    """A transit network. Its first port is that of the designated router."""

    name: str
    ports: tuple[Port, ...]
    prefix: Prefix | None = None

    @property
    def area(self) -> int:
        return self.ports[0].area


class VirtualLink(NamedTuple):
    """A backbone link between two border routers, carried by another area (RFC 2328 §15).

    It is not among `Topology.edges`: its cost and its packets follow the shortest path between its
    ends within the transit area, and it is down when there is none.
    """

    a: int
    b: int
    transit: int | None = None
    """None if the source does not hold that area. Then only `costs` is known of the path."""
    costs: tuple[int, int] = (DEFAULT_COST, DEFAULT_COST)
    """From a to b and back, as they were announced."""


class Summary(NamedTuple):
    """A prefix that a border router announced into `area`, at its own distance from it."""

    router: int
    area: int
    prefix: Prefix
    cost: int


class AsbrSummary(NamedTuple):
    """An AS boundary router, by its ID, that a border router announced into `area`."""

    router: int
    area: int
    asbr_id: int
    cost: int


class RemoteExternal(NamedTuple):
    """An external whose router is not in the topology. An `AsbrSummary` may lead to it."""

    asbr_id: int
    external: External
    forwarding_address: int | None = None


class Demand(NamedTuple):
    """Traffic in one direction between two routers."""

    source: int
    target: int
    volume: float


class PrefixDemand(NamedTuple):
    """Traffic from a router to an address or a prefix, wherever that leads."""

    source: int
    prefix: Prefix
    volume: float


class OneWayLink(NamedTuple):
    """A link that only this router announces, and that OSPF does not use (RFC 2328 §16.1)."""

    router: int
    neighbor_id: int
    area: int = BACKBONE


def written_prefix(text: str) -> Prefix | None:
    """A prefix of either family, or an address as a host's. None if the text is neither."""
    family = family_written(text)
    try:
        return parse_prefix(text if "/" in text else f"{text}/{family.bits}", family)
    except ValueError:
        return None


class Edge(NamedTuple):
    """One direction of a link, or of a LAN port. Vertices are the routers and then the LANs."""

    tail: int
    head: int
    cost: int
    port: Port
    """The port that sends; for an edge out of a LAN, which costs 0, the one that receives."""


@dataclass
class Topology:
    """A network as a file, a generator or a router's database describes it."""

    name: str
    routers: list[Router] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    lans: list[Lan] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    notes: list[str] = field(default_factory=list, compare=False)
    """What the user should know about how it was read."""
    areas: dict[int, Area] = field(default_factory=dict)
    """Only those that are not normal. `area_ids` lists all, and `area` describes any."""
    virtual_links: list[VirtualLink] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    asbr_summaries: list[AsbrSummary] = field(default_factory=list)
    remote_externals: list[RemoteExternal] = field(default_factory=list)
    family: Family = Family.IPV4
    """Of all its prefixes and addresses. Router IDs and area IDs have 32 bits in both."""
    prefix_demands: list[PrefixDemand] = field(default_factory=list)
    one_way_links: list[OneWayLink] = field(default_factory=list)
    ipv4_by_ospfv3: bool = False
    """RFC 5838. It decides only which commands set a cost."""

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

    def area(self, area_id: int) -> Area:
        return self.areas.get(area_id, Area())

    def area_ids(self) -> list[int]:
        """Every area that has a router, the lowest first."""
        return sorted(set().union(*self.router_areas()))

    def router_areas(self) -> list[set[int]]:
        """The areas of each router. The end of a virtual link is in the backbone."""
        areas = [{*r.idle_areas, *(stub.area for stub in r.stubs)} for r in self.routers]
        for ports in (*(link[:2] for link in self.links), *(lan.ports for lan in self.lans)):
            for port in ports:
                areas[port.router].add(port.area)
        for virtual in self.virtual_links:
            areas[virtual.a].add(BACKBONE)
            areas[virtual.b].add(BACKBONE)
        return [own or {BACKBONE} for own in areas]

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
        for a, b, transit, _ in self.virtual_links:
            if transit is None:  # it stands for a path that the topology does not hold
                neighbors[a].append(b)
                neighbors[b].append(a)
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
        return replace(
            self,
            routers=[self.routers[old] for old in new],
            links=links,
            lans=lans,
            demands=demands,
            notes=list(self.notes),
            virtual_links=[
                virtual._replace(a=new[virtual.a], b=new[virtual.b])
                for virtual in self.virtual_links
                if virtual.a in new and virtual.b in new
            ],
            summaries=[s._replace(router=new[s.router]) for s in self.summaries if s.router in new],
            prefix_demands=[
                d._replace(source=new[d.source]) for d in self.prefix_demands if d.source in new
            ],
            one_way_links=[
                k._replace(router=new[k.router]) for k in self.one_way_links if k.router in new
            ],
            asbr_summaries=[
                s._replace(router=new[s.router]) for s in self.asbr_summaries if s.router in new
            ],
        )
