"""Whether what lies on a link can be reached without it. If not, it is never held back."""

from collections.abc import Iterable

from ospfd.graph.dijkstra import distances_from
from ospfd.graph.graph import INFINITY
from ospfd.protocol.state.in_force import InForce
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.bodies import FLAG_B


def ways_round_to(
    routing: RouteCalculation, peers: PeerLsas, interface: Interface, neighbors: Iterable[Neighbor]
) -> list[int]:
    """What each costs to reach in the area, without the interface's LAN. It waits for no SPF."""
    area = routing.areas.graphs.get(interface.area.id)
    if area is None:
        return [INFINITY]
    lan = peers.lan_of(interface, interface.dr)
    distance = distances_from(area.graph, area.root.vertex, lan.vertex if lan else -1)
    routers = (area.routers.get(each.router_id) for each in neighbors)
    return [distance[each.vertex] if each else INFINITY for each in routers]


def has_other_path(routing: RouteCalculation, peers: PeerLsas, interface: Interface) -> bool:
    """For a LAN, or a link that we do not advertise."""
    neighbors = (each for each in interface.neighbors.values() if each.is_bidirectional)
    reached = [cost < INFINITY for cost in ways_round_to(routing, peers, interface, neighbors)]
    return any(reached) if interface.type.elects_dr else all(reached)


def joins_a_served_area(routing: RouteCalculation, in_force: InForce, interface: Interface) -> bool:
    """Whether it is our first link into an area that we reach through another border router."""
    area, ours = routing.areas.graphs.get(interface.area.id), interface.area.interfaces
    if area is None or any(each.is_adjacent and in_force.of(each).advertised for each in ours):
        return False
    others = [each for each in routing.areas.graphs if each != area.id]
    return any(routing.is_reachable(each, border) for border in borders_of(area) for each in others)


def has_rival_stubs(routing: RouteCalculation, interface: Interface) -> bool:
    """Whether a network, or another router, announces any of its prefixes."""
    entries, router_id = routing.table.entries, routing.areas.router_id
    known = [entries[stub] for stub in interface.settings.stubs if stub in entries]
    rivals = (each.advertiser for entry in known for each in entry.candidates())
    lan = interface.network_id_under(interface.dr)
    return any(each.id != router_id or each.id == lan for each in rivals)


def borders_of(area: AreaGraph) -> list[int]:
    """The IDs of its other border routers."""
    return [each.id for each in area.flagged if each.flags & FLAG_B and each is not area.root]
