"""An emulated network as it stands now, and the LSAs that describe it.

Every change derives again the LSAs that it can touch, and returns those that differ.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ospfd.errors import UserError
from ospfd.net.ip import IpAddress, Prefix, format_address
from ospfd.wire.bodies import FLAG_E, DescribedLink, LinkType
from ospfd.wire.lsa import Kind
from ospfd.wire.router_information import encode_endpoint
from oteg.emulator.reserved import SPEAKERS
from oteg.emulator.writers import Announcement, Writer
from oteg.topology.model import External


@dataclass(eq=False, slots=True)
class Node:
    """A router."""

    name: str
    id: int
    up: bool = True
    ends: list["End"] = field(default_factory=list)
    stubs: dict[Prefix, int] = field(default_factory=dict)
    """With their costs."""
    externals: dict[int, External] = field(default_factory=dict)
    """By Link State ID."""
    endpoint: IpAddress | None = None
    """Where it says that repair tunnels may end."""


@dataclass(eq=False, slots=True)
class End:
    """A router's interface to a segment."""

    node: Node
    segment: "Segment"
    cost: int
    data: int
    """Its address, its index on an unnumbered link, or its Interface ID."""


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
    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.family = writer.codec.family
        self.nodes: dict[int, Node] = {}
        """By router ID."""
        self.segments: list[Segment] = []
        self._said: dict[bytes, Announcement] = {}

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
            data = self.writer.link_data(len(node.ends) + 1, address)
            segment.ends.append(End(node, segment, cost, data))
            node.ends.append(segment.ends[-1])
        self.segments.append(segment)
        return segment

    def announcements(self) -> list[Announcement]:
        """The whole database."""
        self._said = {}
        externals = [
            self.writer.external(node.id, ls_id, external)
            for node in self.nodes.values()
            for ls_id, external in node.externals.items()
        ]
        endpoints = [
            self.writer.lsa(Kind.ROUTER_INFORMATION, 0, node.id, encode_endpoint(node.endpoint))
            for node in self.nodes.values()
            if node.endpoint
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

    def set_external(self, node: Node, ls_id: int, route: External | None) -> list[Announcement]:
        if route is None:
            del node.externals[ls_id]
        else:
            node.externals[ls_id] = route
        return [*self._differences([node], []), self.writer.external(node.id, ls_id, route)]

    def _differences(
        self, nodes: Iterable[Node], segments: Iterable[Segment]
    ) -> list[Announcement]:
        wanted = [lsa for node in dict.fromkeys(nodes) if node.up for lsa in self._of_router(node)]
        wanted += [lsa for segment in segments for lsa in self._of_segment(segment)]
        said = self._said
        changed = [lsa for lsa in wanted if said.get(lsa.key, lsa._replace(body=None)) != lsa]
        said.update((lsa.key, lsa) for lsa in changed)
        return changed

    def _of_router(self, node: Node) -> Iterable[Announcement]:
        links = [self._link_of(end) for end in node.ends]
        links += [_stub(prefix, cost) for prefix, cost in node.stubs.items()]
        if node.id in SPEAKERS:
            key = self.writer.router_keys(node.id)[0]
            return [Announcement(Kind.ROUTER, key, b"", list(filter(None, links)))]
        return self.writer.router(node.id, FLAG_E if node.externals else 0, links)

    def _link_of(self, end: End) -> DescribedLink | None:
        working, subnet = end.segment.working_ends, end.segment.subnet
        if len(working) < 2:
            return _stub(subnet, end.cost) if working and subnet is not None else None
        if subnet is not None:
            network = self.writer.codec.network_id(working[0].node.id, working[0].data)
            return DescribedLink(LinkType.TRANSIT, network, end.data, end.cost)
        far = working[working[0] is end]
        return DescribedLink(LinkType.POINT_TO_POINT, far.node.id, end.data, end.cost, far.data)

    def _of_segment(self, segment: Segment) -> Iterator[Announcement]:
        """The DR's, and the withdrawal of any other's."""
        if segment.subnet is None:
            return
        working = segment.working_ends
        for end in segment.ends:
            is_dr = len(working) > 1 and end is working[0]
            routers = tuple(each.node.id for each in working) if is_dr else ()
            yield from self.writer.network(end.node.id, end.data, segment.subnet, routers)


def _stub(prefix: Prefix, cost: int) -> DescribedLink:
    return DescribedLink(LinkType.STUB, prefix, 0, cost)
