"""From SPF's first hops to devices and gateways (RFC 2328 §16.1.1)."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from ospfd.net.forwarding import Forwarding, NextHop, make_forwarding
from ospfd.net.ipv4 import ALL_ONES, contains, mask_of
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.routing.table import Advertiser
from ospfd.wire.bodies import LinkType, RouterBody, RouterLink

LOCAL = make_forwarding([NextHop(0, 0)])
"""How this router itself is reached, and so its own stub networks."""


class RootLink(NamedTuple):
    """A link of our own router-LSA."""

    type: int
    id: int
    data: int


class NextHopResolver:
    """Knows our interfaces, and so the devices and gateways. `RouteCalculation` owns it."""

    def __init__(self) -> None:
        self.interfaces: dict[Hashable, OutgoingInterface] = {}
        self.virtual_paths: dict[int, Forwarding] = {}
        """The path through the transit area to the far end of each virtual link."""
        self._by_link_data: dict[tuple[int, int], list[OutgoingInterface]] = {}

    def set_interface(self, key: Hashable, interface: OutgoingInterface | None) -> bool:
        """True if that is a change. `index` must then run before the next question."""
        if self.interfaces.get(key) == interface:
            return False
        self.interfaces.pop(key, None)
        if interface is not None:
            self.interfaces[key] = interface
        return True

    def index(self) -> None:
        self._by_link_data = {}
        for interface in self.interfaces.values():
            self._by_link_data.setdefault((interface.area, interface.link_data), []).append(
                interface
            )

    def gateways(self) -> set[tuple[int, int]]:
        return {(a.index, address) for a in self.interfaces.values() for _, address in a.neighbors}

    def works(self, area_id: int, link: RootLink) -> bool:
        return link.type == LinkType.VIRTUAL or bool(self._interfaces_of(area_id, link))

    def over(self, area_id: int, link: RootLink, router: Advertiser | None) -> Iterator[NextHop]:
        """The next hops to a router over one of our links; without one, to the network itself."""
        if link.type == LinkType.VIRTUAL:
            yield from (
                self.virtual_paths[link.id].next_hops if link.id in self.virtual_paths else ()
            )
            return
        for interface in self._interfaces_of(area_id, link):
            if router is None:
                yield NextHop(interface.index, 0)
                continue
            if link.type == LinkType.TRANSIT:
                gateways = [
                    back.data
                    for back in links_of(router)
                    if back[:2] == (LinkType.TRANSIT, link.id)
                    and _is_other_host(interface, back.data)
                ]
            else:
                gateways = [address for peer, address in interface.neighbors if peer == link.id]
            for gateway in gateways:
                on_subnet = any(contains(subnet, gateway) for subnet in interface.connected)
                yield NextHop(interface.index, gateway, onlink=not on_subnet)

    def towards(self, address: int, forwarding: Forwarding) -> Forwarding | None:
        """The next hops to a forwarding address, given the route that covers it."""
        if all(hop.gateway for hop in forwarding.next_hops):
            return forwarding
        interfaces = self.interfaces.values()
        if any(interface.address.local == address for interface in interfaces):
            return None
        hops = [NextHop(a.index, address) for a in interfaces if _is_other_host(a, address)]
        return make_forwarding(hops) if hops else None

    def areas_of(self, forwarding: Forwarding) -> set[int]:
        return {
            interface.area
            for hop in forwarding.next_hops
            for interface in self.interfaces.values()
            if interface.index == hop.index
            and (hop.onlink or contains(interface.address.prefix, hop.gateway))
        }

    def _interfaces_of(self, area_id: int, link: RootLink) -> list[OutgoingInterface]:
        interfaces = self._by_link_data.get((area_id, link.data), [])
        if link.type != LinkType.TRANSIT:
            interfaces = [a for a in interfaces if any(peer == link.id for peer, _ in a.neighbors)]
        cheapest = min((interface.cost for interface in interfaces), default=0)
        return [interface for interface in interfaces if interface.cost == cheapest]


def _is_other_host(interface: OutgoingInterface, address: int) -> bool:
    """Whether an LSA names an address on the subnet that can be a gateway."""
    subnet = interface.address.prefix
    host_bits = ALL_ONES ^ mask_of(subnet)
    reserved = host_bits > 1 and address & host_bits in (0, host_bits)  # a /31 has none
    return contains(subnet, address) and address != interface.address.local and not reserved


def links_of(router: Advertiser) -> tuple[RouterLink, ...]:
    return RouterBody.decode(router.lsa.body).links if router.lsa and router.lsa.type == 1 else ()
