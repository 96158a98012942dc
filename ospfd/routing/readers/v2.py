"""Reads OSPFv2's router-LSAs and network-LSAs into an area's graph (RFC 2328 §16.1)."""

from collections.abc import Collection

from ospfd.config.model import NetworkType
from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import Family, IpAddress, Prefix, RouterId, contains, length_of, network_of
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.entries import Advertiser
from ospfd.routing.next_hops import is_other_host, links_of
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.wire.bodies import DescribedLink, LinkType
from ospfd.wire.lsa import Kind, Lsa

_NETWORK = int(Kind.NETWORK)


class ReaderV2:
    """The `LsaReader` of OSPFv2. It has no state."""

    family = Family.IPV4
    shares_subnets = True

    def read(self, area: AreaGraph, old: Lsa | None, new: Lsa) -> None:
        live = None if new.flushed else new
        if new.kind == _NETWORK:
            area.set_network_lsa(new.id, new.router, live)
        elif new.id == new.router:  # no router may speak for another
            area.set_router_lsa(new.id, live)

    def drop_area(self, area_id: int) -> None:
        """There is nothing to forget."""

    def gateway_on_lan(
        self, interface: OutgoingInterface, router_id: RouterId, link_data: int
    ) -> IpAddress | None:
        return IpAddress(link_data) if is_other_host(interface, link_data) else None

    def near_address(
        self, area: AreaGraph, path: Forwarding, interfaces: Collection[OutgoingInterface]
    ) -> IpAddress | None:
        """§15: our address on the path. RFC 6860 §4.2: if that is hidden, another stands in."""
        indexes = {hop.index for hop in path.next_hops}
        choices = [
            (
                each.extra or each.index not in indexes,
                address.local != area.root.id,
                each.extra,
                each.network_type is not NetworkType.LOOPBACK,
                address.local,
            )
            for each in interfaces
            if each.area == area.id and not each.suppressed
            for address in each.addresses
        ]
        return min(choices)[-1] if choices else None

    def far_address(self, area: AreaGraph, router: Advertiser) -> IpAddress | None:
        """§16.1 step 4: its address on the last link of the path.

        Where that link is unnumbered or hidden, it is another address that the router announces.
        """
        parents = [area.advertisers[area.graph.tail[e]] for e in area.paths.parents(router.vertex)]
        links, stubs = links_of(router), _stubs_of([router, *parents])
        visible = {p.id for p in parents if p.lsa and p.lsa.kind == _NETWORK and p.lsa.prefix()}

        def is_announced(link: DescribedLink) -> bool:
            if link.type == LinkType.TRANSIT:
                return link.id in visible
            return any(contains(stub, link.data) for stub in stubs)

        # The Link Data of an unnumbered link is an ifIndex, which no usable address is as low as.
        numbered = [link for link in links if link.type != LinkType.STUB and link.data >> 24]
        last = [link for link in numbered if any(link.id == parent.id for parent in parents)]
        hosts = [network_of(stub) for stub in _stubs_of([router]) if length_of(stub) == 32]
        choices = (
            [link.data for link in last if is_announced(link)]
            or [host for host in hosts if host == router.id]
            or hosts
            or [link.data for link in numbered if is_announced(link)]
            or [link.data for link in last]
        )
        return min(map(IpAddress, choices), default=None)


def _stubs_of(routers: list[Advertiser]) -> list[Prefix]:
    return [
        link.prefix for each in routers for link in links_of(each) if link.type == LinkType.STUB
    ]
