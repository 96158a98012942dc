"""From SPF's first hops to devices and gateways (RFC 2328 §16.1.1), and virtual links (§15)."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from ospfd.graph.first_hops import DIRECT, Hop
from ospfd.net.forwarding import Forwarding, NextHop, forwarding
from ospfd.net.ipv4 import ALL_ONES, Prefix, contains, make_prefix, mask_of
from ospfd.routing.attachment import Attachment, VirtualEndpoint
from ospfd.wire.bodies import LinkType, RouterBody, RouterLink

if TYPE_CHECKING:
    from ospfd.routing.area import AreaGraph
    from ospfd.routing.table import Anchor

LOCAL = forwarding([NextHop(0, 0)])
"""The way to this router itself, and so to its own stub networks."""


class RootLink(NamedTuple):
    """A link of our own router-LSA."""

    type: int
    id: int
    data: int


class NextHops:
    def __init__(self) -> None:
        self.attachments: dict[Hashable, Attachment] = {}
        self.virtual_ways: dict[int, Forwarding] = {}
        """The path through the transit area to the far end of each virtual link."""
        self.are_stale = False
        self._by_link_data: dict[tuple[int, int], list[Attachment]] = {}

    def index(self) -> None:
        self._by_link_data = {}
        for attachment in self.attachments.values():
            self._by_link_data.setdefault((attachment.area, attachment.link_data), []).append(
                attachment
            )
        self.are_stale = True

    def connected(self) -> set[Prefix]:
        """What the kernel routes by itself."""
        attachments = self.attachments.values()
        hosts = {make_prefix(attachment.address.local, 32) for attachment in attachments}
        return hosts.union(*(attachment.connected for attachment in attachments))

    def gateways(self) -> set[tuple[int, int]]:
        return {(a.index, address) for a in self.attachments.values() for _, address in a.neighbors}

    def works(self, area_id: int, link: RootLink) -> bool:
        return link.type == LinkType.VIRTUAL or bool(self._attachments_of(area_id, link))

    def resolve(self, area: AreaGraph, hops: tuple[Hop, ...]) -> Forwarding | None:
        next_hops = [next_hop for hop in hops for next_hop in self.of_hop(area, hop)]
        return forwarding(next_hops) if next_hops else None

    def of_hop(self, area: AreaGraph, hop: Hop) -> Iterator[NextHop]:
        link = area.root_links.get(hop.edge)
        if link is None:  # the edge is gone, and SPF is yet to run
            return
        if link.type == LinkType.VIRTUAL:
            yield from self.virtual_ways[link.id].next_hops if link.id in self.virtual_ways else ()
            return
        for attachment in self._attachments_of(area.id, link):
            if hop.router == DIRECT:
                yield NextHop(attachment.index, 0)
                continue
            if link.type == LinkType.TRANSIT:
                router = area.anchors[hop.router]
                area.on_our_lans.add(hop.router)
                gateways = [
                    back.data
                    for back in _links_of(router)
                    if back[:2] == (LinkType.TRANSIT, link.id)
                    and _is_other_host(attachment, back.data)
                ]
            else:
                gateways = [address for peer, address in attachment.neighbors if peer == link.id]
            for gateway in gateways:
                on_subnet = any(contains(subnet, gateway) for subnet in attachment.connected)
                yield NextHop(attachment.index, gateway, onlink=not on_subnet)

    def towards(self, address: int, way: Forwarding) -> Forwarding | None:
        """The way to a forwarding address, given the route that covers it."""
        if all(hop.gateway for hop in way.next_hops):
            return way
        attachments = self.attachments.values()
        if any(attachment.address.local == address for attachment in attachments):
            return None
        hops = [NextHop(a.index, address) for a in attachments if _is_other_host(a, address)]
        return forwarding(hops) if hops else None

    def areas_of(self, way: Forwarding) -> set[int]:
        return {
            attachment.area
            for hop in way.next_hops
            for attachment in self.attachments.values()
            if attachment.index == hop.index
            and (hop.onlink or contains(attachment.address.prefix, hop.gateway))
        }

    def virtual_endpoint(self, area: AreaGraph, router: Anchor) -> VirtualEndpoint | None:
        """Our address on the path, and the far end's on its last link (§16.1 step 4)."""
        if router.forwarding is None or router is area.root:
            return None
        indexes = {hop.index for hop in router.forwarding.next_hops}
        ours = [
            a.address.local
            for a in self.attachments.values()
            if a.index in indexes and a.area == area.id
        ]
        parents = {area.anchors[area.graph.tail[e]].id for e in area.paths.parents(router.vertex)}
        links = _links_of(router)
        # The Link Data of an unnumbered link is an ifIndex, which no usable address is as low as.
        theirs = [
            link.data
            for link in links
            if link.type != LinkType.STUB and link.id in parents and link.data >> 24
        ] or [link.id for link in links if link.type == LinkType.STUB and link.data == ALL_ONES]
        return VirtualEndpoint(router.cost, min(ours), min(theirs)) if ours and theirs else None

    def _attachments_of(self, area_id: int, link: RootLink) -> list[Attachment]:
        attachments = self._by_link_data.get((area_id, link.data), [])
        if link.type != LinkType.TRANSIT:
            attachments = [
                a for a in attachments if any(peer == link.id for peer, _ in a.neighbors)
            ]
        cheapest = min((attachment.cost for attachment in attachments), default=0)
        return [attachment for attachment in attachments if attachment.cost == cheapest]


def _is_other_host(attachment: Attachment, address: int) -> bool:
    """Whether an LSA names an address on the subnet that can be a gateway."""
    subnet = attachment.address.prefix
    host_bits = ALL_ONES ^ mask_of(subnet)
    reserved = host_bits > 1 and address & host_bits in (0, host_bits)  # a /31 has none
    return contains(subnet, address) and address != attachment.address.local and not reserved


def _links_of(router: Anchor) -> tuple[RouterLink, ...]:
    return RouterBody.decode(router.lsa.body).links if router.lsa and router.lsa.type == 1 else ()
