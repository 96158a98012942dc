"""What the other routers' LSAs say of our links.

The graph cannot tell: it has no edge for a link that we leave out of our router-LSA, and only one
for parallel links. This is the one place where planned work has to know how LSAs name a link.
"""

from collections.abc import Iterable

from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Advertiser
from ospfd.routing.next_hops import links_of
from ospfd.routing.repair.cost_steps import Inbound, carries_traffic_towards_us, own_edges
from ospfd.wire.bodies import MAX_LINK_METRIC, LinkType


class PeerLsas:
    """Answers from the LSAs that the route calculation holds."""

    def __init__(self, areas: AttachedAreas) -> None:
        self._router_id = areas.router_id
        self._areas = areas

    def inbound(self, interface: Interface) -> Inbound | None:
        """What the one other end, a router or a LAN, announces of the link, even if we do not."""
        if interface.type.is_multipoint:
            return None
        if not interface.type.elects_dr:
            return next(map(self._inbound_from, interface.far_ends.values()), None)
        lan = self.lan_of(interface, interface.dr)
        if lan and lan.lsa and lan.lsa.is_attached(self._router_id):
            return Inbound(interface.area.id, lan.vertex, 0)
        return None

    def cost_from(self, interface: Interface, router_id: int) -> int | None:
        """The cost of that neighbor's direction of the link."""
        neighbor = interface.far_ends.get(router_id)
        inbound = self._inbound_from(neighbor) if neighbor else None
        return inbound.cost if inbound else None

    def have_drained(self, interface: Interface) -> bool:
        """Whether there are far ends, and each announces the highest cost towards us."""
        return {self.cost_from(interface, each) for each in interface.far_ends} == {MAX_LINK_METRIC}

    def send_traffic_over(self, interface: Interface) -> bool:
        area = self._areas.graphs.get(interface.area.id)
        peers = {neighbor.router_id for neighbor in interface.neighbors.values()}
        return area is not None and carries_traffic_towards_us(
            area, own_edges(area, interface.settings.link_data, peers)
        )

    def lan_of(self, interface: Interface, dr: int) -> Advertiser | None:
        """The interface's network, if that router has a network-LSA for it."""
        area = self._areas.graphs.get(interface.area.id)
        lan = area.networks.get(interface.network_id_under(dr)) if area else None
        return lan if lan and lan.lsa else None

    def take_us_for_dr(self, interface: Interface, router_ids: Iterable[int]) -> bool:
        """Whether any of these routers still has a link to the network that is named after us."""
        area = self._areas.graphs.get(interface.area.id)
        routers = [area.routers[each] for each in router_ids if area and each in area.routers]
        links = (link for router in routers for link in links_of(router))
        return any(k.type == LinkType.TRANSIT and k.id == interface.own_network_id for k in links)

    def _inbound_from(self, neighbor: Neighbor) -> Inbound | None:
        area = self._areas.graphs.get(neighbor.interface.area.id)
        router = area.routers.get(neighbor.router_id) if area else None
        if area is None or router is None:
            return None
        back = [
            link
            for link in links_of(router)
            if link.type == LinkType.POINT_TO_POINT and link.id == self._router_id
        ]
        here = [link for link in back if link.data == neighbor.link_data] or back
        if not here:
            return None
        parallel = min((max(1, link.metric) for link in back if link not in here), default=None)
        return Inbound(area.id, router.vertex, max(1, min(k.metric for k in here)), parallel)
