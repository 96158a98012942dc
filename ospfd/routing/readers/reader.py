"""What the route calculation asks of a version of OSPF."""

from collections.abc import Collection
from typing import Protocol

from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import Family, IpAddress, RouterId
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.entries import Advertiser
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.wire.lsa import Lsa


class LsaReader(Protocol):
    """Reads the LSAs that describe an area's own routers, networks and prefixes."""

    family: Family
    shares_subnets: bool
    """Whether every router on a LAN has its subnet, and so the kernel a route to it."""

    def read(self, area: AreaGraph, old: Lsa | None, new: Lsa) -> None:
        """Bring the graph up to date. `new` may be flushed, and `old` is not."""

    def drop_area(self, area_id: int) -> None: ...

    def gateway_on_lan(
        self, interface: OutgoingInterface, router_id: RouterId, link_data: int
    ) -> IpAddress | None:
        """RFC 2328 §16.1.1: the address of the router whose link back to the LAN has that data."""

    def near_address(
        self, area: AreaGraph, path: Forwarding, interfaces: Collection[OutgoingInterface]
    ) -> IpAddress | None:
        """Our end of a virtual link, whose path through that transit area starts so."""

    def far_address(self, area: AreaGraph, router: Advertiser) -> IpAddress | None:
        """The other end of a virtual link through that transit area."""
