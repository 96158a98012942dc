"""What the other routers' LSAs say of our links.

The graph cannot tell: it has no edge for a link that we leave out of our router-LSA, and only one
for parallel links. This is the one place where planned work has to know how LSAs name a link.
"""

from collections.abc import Iterable

from ospfd.graph.dijkstra import distances_to
from ospfd.net.ip import RouterId
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Advertiser
from ospfd.routing.next_hops import links_of
from ospfd.routing.repair.cost_steps import Inbound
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
        neighbor = interface.far_ends.get(RouterId(router_id))
        inbound = self._inbound_from(neighbor) if neighbor else None
        return inbound.cost if inbound else None

    def have_drained(self, interface: Interface) -> bool:
        """Whether there are far ends, and each announces the highest cost towards us."""
        return {self.cost_from(interface, each) for each in interface.far_ends} == {MAX_LINK_METRIC}

    def send_traffic_over(self, interface: Interface) -> bool:
        """Whether a shortest path crosses the link in the direction that the neighbors set."""
        area = self._areas.graphs.get(interface.area.id)
        if area is None:
            return False
        graph, root = area.graph, area.root.vertex
        distance = distances_to(graph, root)
        if not interface.type.elects_dr:
            links = filter(None, map(self._inbound_from, interface.far_ends.values()))
            return any(distance[each.far_end] == each.cost for each in links)
        lan = self.lan_of(interface, interface.dr)
        edges = graph.in_edges(lan.vertex) if lan and distance[lan.vertex] == 0 else ()
        return any(distance[graph.tail[edge]] == graph.cost[edge] for edge in edges)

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
        links, interface = links_of(router), neighbor.interface
        back = [k for k in links if k.type == LinkType.POINT_TO_POINT and k.id == self._router_id]
        if interface.type.elects_dr:
            back = [k for k in links if k.type == LinkType.TRANSIT and k.data == neighbor.link_data]
        here = [link for link in back if link.data == neighbor.link_data]
        # An unnumbered link goes by an ifIndex that we do not know: any may be it that is no other.
        others = {each.neighbors.get(neighbor.router_id) for each in interface.area.interfaces}
        taken = {each.link_data for each in others if each}
        here = here or [link for link in back if link.data not in taken]
        if not here:
            return None
        parallel = min((max(1, link.metric) for link in back if link not in here), default=None)
        return Inbound(area.id, router.vertex, max(1, min(k.metric for k in here)), parallel)
