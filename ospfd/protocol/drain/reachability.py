"""Whether a link's neighbors can be reached without it. If not, it is never held back."""

from ospfd.graph.dijkstra import distances_from
from ospfd.graph.graph import INFINITY
from ospfd.protocol.state.records import Interface
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.bodies import FLAG_B


def has_other_path(routing: RouteCalculation, interface: Interface) -> bool:
    """Within its area, for a LAN port or an unlisted link. It does not wait for SPF."""
    area = routing.areas.graphs.get(interface.area.id)
    if area is None:
        return False
    network = area.networks.get(interface.dr)
    distance = distances_from(area.graph, area.root.vertex, network.vertex if network else -1)
    peers = [n.router_id for n in interface.neighbors.values() if n.is_bidirectional]
    reached = [p in area.routers and distance[area.routers[p].vertex] < INFINITY for p in peers]
    return any(reached) if interface.type.elects_dr else all(reached)


def joins_a_served_area(routing: RouteCalculation, interface: Interface) -> bool:
    """Whether it is our first link into an area that we reach through another border router."""
    area = routing.areas.graphs.get(interface.area.id)
    if area is None or any(each.listed and each.is_adjacent for each in interface.area.interfaces):
        return False
    others = [each for each in routing.areas.graphs if each != area.id]
    return any(routing.is_reachable(each, border) for border in borders_of(area) for each in others)


def borders_of(area: AreaGraph) -> list[int]:
    """The IDs of its other border routers."""
    return [each.id for each in area.flagged if each.flags & FLAG_B and each is not area.root]
