"""Where the highest cost is not high enough, because the way round costs as much.

That is so where the only other way crosses a link that is kept at 65535 as a last resort.
"""

from collections.abc import Generator, Iterator

from ospfd.graph.dijkstra import distances_from
from ospfd.graph.graph import INFINITY, Graph
from ospfd.protocol.drain.reachability import ways_round_to
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Area, Interface
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.path_kinds import INTRA_AREA
from ospfd.routing.repair.what_if import Points
from ospfd.wire.bodies import FLAG_E, MAX_LINK_METRIC


def link_keeps_traffic(routing: RouteCalculation, peers: PeerLsas, interface: Interface) -> bool:
    """Whether we would use the link at the highest cost, though there is another way."""
    ways_round = ways_round_to(routing, peers, interface, interface.neighbors.values())
    return any(MAX_LINK_METRIC <= cost < INFINITY for cost in ways_round)


def router_keeps_traffic(
    routing: RouteCalculation, area: Area, *, has_rival_exits: bool
) -> Generator[None, None, bool]:
    """Whether a neighbor may send us traffic that has another way, with all our costs highest."""
    if (known := routing.areas.graphs.get(area.id)) is None:
        return False
    graph, root = known.graph.copy(), known.root.vertex
    neighbors = _costs_to(graph, root)
    # A path through us is the shortest only if it is so to a neighbor, or ends at an offer of ours.
    exits = [each.vertex for each in known.flagged if has_rival_exits and each.flags & FLAG_E]
    destinations = [[(vertex, 0)] for vertex in (*neighbors, *exits)]
    destinations += _other_origins(routing, area, known)
    for neighbor, cost in neighbors.items():
        around = distances_from(graph, neighbor, root)
        detours = (min(around[v] + more for v, more in points) for points in destinations)
        if any(cost + MAX_LINK_METRIC <= detour < INFINITY for detour in detours):
            return True
        yield
    return False


def _other_origins(routing: RouteCalculation, area: Area, known: AreaGraph) -> Iterator[Points]:
    """For each prefix of ours that another router, or a LAN, announces too."""
    entries = routing.table.entries
    for stub in (stub for each in area.interfaces for stub in each.settings.stubs):
        if points := [
            (each.advertiser.vertex, each.metric)
            for each in (entries[stub].candidates() if stub in entries else ())
            if each.kind == INTRA_AREA and each.advertiser.area == area.id
            if each.advertiser is not known.root
        ]:
            yield points


def _costs_to(graph: Graph, root: int) -> dict[int, int]:
    """By vertex, what each neighboring router pays to reach us, directly or over a LAN."""
    costs: dict[int, int] = {}
    for last in graph.in_edges(root):
        tail = graph.tail[last]
        for edge in graph.in_edges(tail) if graph.transit[tail] else [last]:
            if (router := graph.tail[edge]) != root:
                costs[router] = min(costs.get(router, INFINITY), graph.cost[edge])
    return costs
