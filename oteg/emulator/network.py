"""An emulated network as it stands now, and the LSAs that describe it (RFC 2328 §12.4).

Every change derives again the LSAs that it can touch, and returns those that differ.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ospfd.errors import UserError
from ospfd.net.ip import Prefix, format_address, mask_of, network_of
from ospfd.protocol.v2.own_lsas import MAX_LINKS
from ospfd.wire.bodies import FLAG_E, LinkType
from ospfd.wire.router_information import ROUTER_INFORMATION_ID, encode_endpoint
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, RouterLink
from ospfd.wire.v2.lsa import LsaType
from oteg.emulator.speaker import Announcement


@dataclass(eq=False, slots=True)
class Node:
    """A router."""

    name: str
    id: int
    up: bool = True
    ends: list["End"] = field(default_factory=list)
    stubs: dict[Prefix, int] = field(default_factory=dict)
    """With their costs."""
    externals: dict[int, ExternalBody] = field(default_factory=dict)
    """By Link State ID."""
    endpoint: int | None = None
    """Where it says that repair tunnels may end."""


@dataclass(eq=False, slots=True)
class End:
    """A router's interface to a segment."""

    node: Node
    segment: "Segment"
    cost: int
    data: int
    """Its address, or its index on an unnumbered link."""


@dataclass(eq=False, slots=True)
class Segment:
    """A transit network, or without a subnet a point-to-point link."""

    name: str
    subnet: Prefix | None = None
    up: bool = True
    ends: list[End] = field(default_factory=list)

    @property
    def working_ends(self) -> list[End]:
        """The first is the DR's."""
        return [end for end in self.ends if end.node.up] if self.up else []


class Network:
    def __init__(self) -> None:
        self.nodes: dict[int, Node] = {}
        """By router ID."""
        self.segments: list[Segment] = []
        self._said: dict[tuple[int, int, int], bytes | None] = {}

    @property
    def vertices(self) -> int:
        return len(self.nodes) + sum(segment.subnet is not None for segment in self.segments)

    def best_connected(self, count: int) -> list[Node]:
        """With repeats if there are too few."""
        nodes = sorted(self.nodes.values(), key=lambda node: -len(node.ends))
        return [nodes[number % len(nodes)] for number in range(count)]

    def add_node(self, name: str, router_id: int) -> Node:
        if router_id in self.nodes:
            names = f"{self.nodes[router_id].name} and {name}"
            raise UserError(f"{names} have the same router ID, {format_address(router_id)}")
        self.nodes[router_id] = Node(name, router_id)
        return self.nodes[router_id]

    def add_segment(
        self,
        name: str,
        members: Iterable[tuple[Node, int, int | None]],
        subnet: Prefix | None = None,
    ) -> Segment:
        """Each member comes with its cost, and its address unless it is unnumbered."""
        segment = Segment(name, subnet)
        for node, cost, address in members:
            segment.ends.append(End(node, segment, cost, address or len(node.ends) + 1))
            node.ends.append(segment.ends[-1])
        self.segments.append(segment)
        return segment

    def announcements(self) -> list[Announcement]:
        """The whole database."""
        self._said = {}
        externals = [
            Announcement(LsaType.EXTERNAL, ls_id, node.id, body.encode())
            for node in self.nodes.values()
            for ls_id, body in node.externals.items()
        ]
        endpoints = [
            Announcement(LsaType.OPAQUE_AREA, ROUTER_INFORMATION_ID, node.id, body)
            for node in self.nodes.values()
            if node.endpoint and (body := encode_endpoint(node.endpoint))
        ]
        return self._differences(self.nodes.values(), self.segments) + externals + endpoints

    def set_segment(self, segment: Segment, up: bool) -> list[Announcement]:
        segment.up = up
        return self._differences((end.node for end in segment.ends), [segment])

    def set_node(self, node: Node, up: bool) -> list[Announcement]:
        """As after a crash, its own router-LSA stays and its neighbors' change."""
        node.up = up
        segments = [end.segment for end in node.ends]
        return self._differences((end.node for each in segments for end in each.ends), segments)

    def set_cost(self, end: End, cost: int) -> list[Announcement]:
        end.cost = cost
        return self._differences([end.node], [])

    def add_stub(self, node: Node, prefix: Prefix, cost: int) -> list[Announcement]:
        node.stubs[prefix] = cost
        return self._differences([node], [])

    def set_external(self, node: Node, ls_id: int, body: ExternalBody | None) -> list[Announcement]:
        if body is None:
            del node.externals[ls_id]
        else:
            node.externals[ls_id] = body
        external = Announcement(LsaType.EXTERNAL, ls_id, node.id, body and body.encode())
        return [*self._differences([node], []), external]

    def _differences(
        self, nodes: Iterable[Node], segments: Iterable[Segment]
    ) -> list[Announcement]:
        wanted = [_router_lsa(node) for node in dict.fromkeys(nodes) if node.up]
        wanted += [lsa for segment in segments for lsa in _network_lsas(segment)]
        changed = [lsa for lsa in wanted if self._said.get(lsa[:3]) != lsa.body]
        self._said.update((lsa[:3], lsa.body) for lsa in changed)
        return changed


def _router_lsa(node: Node) -> Announcement:
    links = [link for end in node.ends for link in _links_of(end)]
    links += [_stub(prefix, cost) for prefix, cost in node.stubs.items()]
    if len(links) > MAX_LINKS:
        raise UserError(f"{node.name} has {len(links)} links; a router-LSA holds {MAX_LINKS}")
    body = RouterBody(FLAG_E if node.externals else 0, tuple(links))
    return Announcement(LsaType.ROUTER, node.id, node.id, body.encode())


def _links_of(end: End) -> Iterator[RouterLink]:
    working, subnet = end.segment.working_ends, end.segment.subnet
    if subnet is None:
        for far in working:
            if far is not end:
                yield RouterLink(LinkType.POINT_TO_POINT, far.node.id, end.data, end.cost)
    elif len(working) > 1:
        yield RouterLink(LinkType.TRANSIT, working[0].data, end.data, end.cost)
    elif working:
        yield _stub(subnet, end.cost)


def _stub(prefix: Prefix, cost: int) -> RouterLink:
    return RouterLink(LinkType.STUB, network_of(prefix), mask_of(prefix), cost)


def _network_lsas(segment: Segment) -> Iterator[Announcement]:
    """The DR's, and the withdrawal of any other's."""
    if segment.subnet is None:
        return
    working = segment.working_ends
    body = NetworkBody(mask_of(segment.subnet), tuple(end.node.id for end in working))
    for end in segment.ends:
        is_dr = len(working) > 1 and end is working[0]
        yield Announcement(LsaType.NETWORK, end.data, end.node.id, body.encode() if is_dr else None)
