"""Plans a loop-free change of one of our own links' costs, from the live graph of its area."""

from collections.abc import Container, Generator
from typing import NamedTuple

from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import Graph
from ospfd.graph.sequences import CostChange, is_safe
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.attachment_points import AttachmentPoints, PrefixLocator
from ospfd.routing.table import RoutingTable
from ospfd.wire.bodies import LinkType

SLICE = 200


class DrainPlan(NamedTuple):
    """The costs that take a link to its target without a loop, and what they protect."""

    steps: list[int]
    """The intermediate costs, in the order to take them."""
    destinations: int
    """How many are reached over the link at the lower of the two costs."""
    at_risk: int
    """Towards how many a direct change could loop."""
    stranded: int
    """How many have no other path."""


def own_edges(area: AreaGraph, link_data: int, peers: Container[int]) -> list[int]:
    """Those of one interface. Point-to-point links may share an address; their peers differ."""
    return [
        edge
        for edge, link in area.root_links.items()
        if link.data == link_data
        and (link.type == LinkType.TRANSIT or (link.type != LinkType.VIRTUAL and link.id in peers))
    ]


def plan_cost_change(
    table: RoutingTable,
    locator: PrefixLocator,
    area: AreaGraph,
    edges: list[int],
    start: int,
    target: int,
) -> Generator[None, None, DrainPlan]:
    """Yields between slices of work. It plans on a copy of the graph, taken when it starts."""
    graph = area.graph.copy()
    low, high = sorted((start, target))
    if not edges or low == high:
        return DrainPlan([], 0, 0, 0)
    destinations = yield from _destinations(table, locator, area, graph)
    change = CostChange(graph, _as_one_edge(graph, edges, low), high)
    for number, destination in enumerate(destinations):
        change.consider(destination, distances_to(graph, destination))
        if number % max(1, 20_000 // graph.size) == 0:
            yield
    risks = change.risks.items()
    return DrainPlan(
        sorted(change.steps(), reverse=start > target),
        destinations=change.affected,
        at_risk=sum(len(each) for risk, each in risks if not is_safe([risk], low, high)),
        stranded=len(change.stranded),
    )


def carries_traffic_towards_us(area: AreaGraph, edges: list[int]) -> bool:
    """Whether a shortest path crosses the link in the direction that the neighbor sets."""
    graph, root = area.graph, area.root.vertex
    distance = distances_to(graph, root)
    for edge in edges:
        far = graph.head[edge]
        into = graph.in_edges(far) if graph.transit[far] else graph.edges_between(far, root)
        if any(distance[graph.tail[e]] == graph.cost[e] for e in into):
            return True
    return False


def _as_one_edge(graph: Graph, edges: list[int], cost: int) -> int:
    """The links of a point-to-multipoint interface change together, like one to a network."""
    if len(edges) == 1 or any(graph.transit[graph.head[edge]] for edge in edges):
        graph.set_cost(edges[0], cost)
        return edges[0]
    root, network = graph.tail[edges[0]], graph.add_vertex(True)
    for edge in edges:
        graph.add_edge(network, graph.head[edge], 0)
        graph.remove_edge(edge)
    return graph.add_edge(root, network, cost)


def _destinations(
    table: RoutingTable, locator: PrefixLocator, area: AreaGraph, graph: Graph
) -> Generator[None, None, list[int]]:
    """Every vertex, and a new leaf for each distinct set of origins that a prefix has."""
    size = graph.size
    multihomed: set[AttachmentPoints] = set()
    for number, entry in enumerate(list(table.entries.values())):
        area_id, points = locator.locate(entry)
        if area_id == area.id and len(points) > 1 and all(vertex < size for vertex, _ in points):
            least = min(cost for _, cost in points)
            multihomed.add(tuple((vertex, cost - least) for vertex, cost in points))
        if number % SLICE == SLICE - 1:
            yield
    for points in sorted(multihomed):
        leaf = graph.add_vertex(False)
        for vertex, cost in points:
            graph.add_edge(vertex, leaf, cost + 1)
    return list(range(graph.size))
