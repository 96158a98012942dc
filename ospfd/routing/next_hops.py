"""From SPF's first hops to devices and gateways (RFC 2328 §16.1.1)."""

from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from ospfd.net.forwarding import Forwarding, NextHop, make_forwarding
from ospfd.net.host import Address
from ospfd.net.ip import (
    ALL_ONES,
    NO_ADDRESS,
    Family,
    IpAddress,
    RouterId,
    contains,
    family_of,
    mask_of,
)
from ospfd.routing.entries import Advertiser
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.wire.bodies import DescribedLink, LinkType
from ospfd.wire.lsa import Kind

LOCAL = make_forwarding([NextHop(0, NO_ADDRESS)])
"""How this router itself is reached, and so its own stub networks."""


class RootLink(NamedTuple):
    """A link of our own router-LSA."""

    type: int
    id: int
    data: int


class NextHopResolver:
    """Knows our interfaces, and so the devices and gateways. `RouteCalculation` owns it."""

    def __init__(
        self, gateway_on_lan: Callable[[OutgoingInterface, RouterId, int], IpAddress | None]
    ) -> None:
        """`gateway_on_lan` is that of the version's `LsaReader`."""
        self._gateway_on_lan = gateway_on_lan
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

    def addresses_of(self, router_id: int) -> set[int]:
        """Those at which that router is our neighbor."""
        neighbors = (each for a in self.interfaces.values() for each in a.neighbors)
        return {address for peer, address in neighbors if peer == router_id}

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
                yield NextHop(interface.index, NO_ADDRESS)
                continue
            if link.type == LinkType.TRANSIT:
                gateways = [
                    self._gateway_on_lan(interface, RouterId(router.id), back.data)
                    for back in links_of(router)
                    if back.type == LinkType.TRANSIT and back.id == link.id
                ]
            else:
                gateways = [address for peer, address in interface.neighbors if peer == link.id]
            for gateway in filter(None, gateways):
                yield next_hop_to(interface, gateway)

    def towards(self, address: IpAddress, forwarding: Forwarding) -> Forwarding | None:
        """The next hops to a forwarding address, given the route that covers it."""
        if all(hop.gateway for hop in forwarding.next_hops):
            return forwarding
        interfaces = self.interfaces.values()
        if any(own.local == address for each in interfaces for own in each.addresses):
            return None
        hops = [NextHop(a.index, address) for a in interfaces if is_other_host(a, address)]
        return make_forwarding(hops) if hops else None

    def areas_of(self, forwarding: Forwarding) -> set[int]:
        return {
            interface.area
            for hop in forwarding.next_hops
            for interface in self.interfaces.values()
            if interface.index == hop.index
            and (
                any(contains(own.prefix, hop.gateway) for own in interface.addresses)
                or any(each.address == hop.gateway for each in interface.gateways)
                or any(address == hop.gateway for _, address in interface.neighbors)
                or (hop.onlink and not interface.extra)
            )
        }

    def _interfaces_of(self, area_id: int, link: RootLink) -> list[OutgoingInterface]:
        interfaces = self._by_link_data.get((area_id, link.data), [])
        if link.type != LinkType.TRANSIT:
            interfaces = [a for a in interfaces if any(peer == link.id for peer, _ in a.neighbors)]
        cheapest = min((interface.cost for interface in interfaces), default=0)
        return [interface for interface in interfaces if interface.cost == cheapest]


def next_hop_to(interface: OutgoingInterface, gateway: IpAddress) -> NextHop:
    """An IPv6 gateway is link-local, and so always on the link."""
    is_known = family_of(gateway) is Family.IPV6 or any(
        contains(subnet, gateway) for subnet in interface.connected
    )
    return NextHop(interface.index, gateway, onlink=not is_known)


def is_other_host(interface: OutgoingInterface, address: int) -> bool:
    """Whether an LSA names an address on one of the interface's subnets that can be a gateway."""
    return any(_is_beside(own, address) for own in interface.addresses)


def _is_beside(own: Address, address: int) -> bool:
    if not contains(own.prefix, address) or address == own.local:
        return False
    host_bits = ALL_ONES ^ mask_of(own.prefix) if family_of(address) is Family.IPV4 else 0
    return host_bits <= 1 or address & host_bits not in (0, host_bits)  # a /31 reserves none


def links_of(router: Advertiser) -> list[DescribedLink]:
    return router.lsa.links() if router.lsa and router.lsa.kind == Kind.ROUTER else []
