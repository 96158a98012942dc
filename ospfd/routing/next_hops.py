"""From SPF's first hops to devices and gateways (RFC 2328 §16.1.1)."""

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from ospfd.config.model import NetworkType
from ospfd.net.forwarding import Forwarding, NextHop, make_forwarding
from ospfd.net.ip import ALL_ONES, contains, mask_of
from ospfd.routing.entries import Advertiser
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.wire.bodies import LinkType
from ospfd.wire.v2.bodies import NetworkBody, RouterBody, RouterLink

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
            and (
                contains(interface.address.prefix, hop.gateway)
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


def _is_other_host(interface: OutgoingInterface, address: int) -> bool:
    """Whether an LSA names an address on the subnet that can be a gateway."""
    subnet = interface.address.prefix
    host_bits = ALL_ONES ^ mask_of(subnet)
    reserved = host_bits > 1 and address & host_bits in (0, host_bits)  # a /31 has none
    return contains(subnet, address) and address != interface.address.local and not reserved


def near_address(
    interfaces: Iterable[OutgoingInterface], path: Forwarding, router_id: int
) -> int | None:
    """§15: our end of a virtual link, among the interfaces of its transit area.

    It is our address on the path. RFC 6860 §4.2: if that is hidden, another stands in.
    """
    indexes = {hop.index for hop in path.next_hops}
    choices = [
        (
            each.extra or each.index not in indexes,
            each.address.local != router_id,
            each.extra,
            each.network_type is not NetworkType.LOOPBACK,
            each.address.local,
        )
        for each in interfaces
        if not each.suppressed
    ]
    return min(choices)[-1] if choices else None


def far_address(router: Advertiser, parents: list[Advertiser]) -> int | None:
    """§16.1 step 4: the far end of a virtual link: its address on the last link of the path.

    Where that link is unnumbered or hidden, it is another address that the router announces.
    """
    links = links_of(router)
    stubs = [k for each in (router, *parents) for k in links_of(each) if k.type == LinkType.STUB]
    networks = {p.id: NetworkBody.decode(p.lsa.body) for p in parents if p.lsa and p.lsa.type == 2}

    def is_announced(link: RouterLink) -> bool:
        if link.type == LinkType.TRANSIT:
            return link.id in networks and networks[link.id].mask != ALL_ONES
        return any((link.data ^ stub.id) & stub.data == 0 for stub in stubs)

    # The Link Data of an unnumbered link is an ifIndex, which no usable address is as low as.
    numbered = [link for link in links if link.type != LinkType.STUB and link.data >> 24]
    last = [link for link in numbered if any(link.id == parent.id for parent in parents)]
    hosts = [link.id for link in links if link.type == LinkType.STUB and link.data == ALL_ONES]
    choices = (
        [link.data for link in last if is_announced(link)]
        or [host for host in hosts if host == router.id]
        or hosts
        or [link.data for link in numbered if is_announced(link)]
        or [link.data for link in last]
    )
    return min(choices, default=None)


def links_of(router: Advertiser) -> tuple[RouterLink, ...]:
    return RouterBody.decode(router.lsa.body).links if router.lsa and router.lsa.type == 1 else ()
