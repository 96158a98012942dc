"""The order in which routers change their forwarding tables so that no loop forms (RFC 6976)."""

from typing import NamedTuple

from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import Graph


class UpdateOrder(NamedTuple):
    """Who waits for whom, among the routers whose paths cross the changing edge or router."""

    waiting: dict[int, list[int]]
    """For each router, those that must update before it. The keys are in a safe order."""

    @property
    def notification(self) -> dict[int, list[int]]:
        """For each router, those that it tells when it has updated (RFC 6976 §5.1)."""
        lists: dict[int, list[int]] = {router: [] for router in self.waiting}
        for router, earlier in self.waiting.items():
            for other in earlier:
                lists[other].append(router)
        return lists

    @property
    def ranks(self) -> dict[int, int]:
        """§4: the longest chain of routers that must go first."""
        ranks: dict[int, int] = {}
        for router, earlier in self.waiting.items():
            ranks[router] = max((ranks[other] + 1 for other in earlier), default=0)
        return ranks


def order_for_edge(graph: Graph, edge: int, worse: bool) -> UpdateOrder:
    """The graph is the one in which the edge is better: the old one if it gets `worse`."""
    tail = graph.tail[edge]
    if distances_to(graph, graph.head[edge])[tail] != graph.cost[edge]:
        return UpdateOrder({})
    return _order(graph, graph.head[edge], tail, worse)


def order_for_router(graph: Graph, router: int, worse: bool) -> UpdateOrder:
    return _order(graph, router, router, worse)


def _order(graph: Graph, target: int, last: int, worse: bool) -> UpdateOrder:
    """Bad news is acted on from the leaves of the reverse tree inwards, good news outwards."""
    distance = distances_to(graph, target)

    def next_hops_to(vertex: int) -> list[int]:
        edges = graph.in_edges(vertex)
        tails = [
            graph.tail[e]
            for e in edges
            if distance[graph.tail[e]] == distance[vertex] + graph.cost[e]
        ]
        return sorted({r for t in tails for r in (next_hops_to(t) if graph.transit[t] else [t])})

    upstream: dict[int, list[int]] = {}
    unseen = next_hops_to(last) if graph.transit[last] else [last]
    while unseen:
        router = unseen.pop()
        if router not in upstream:
            upstream[router] = next_hops_to(router)
            unseen += upstream[router]
    inwards = sorted(upstream, key=lambda router: (-distance[router], router))
    going_down = UpdateOrder({router: upstream[router] for router in inwards})
    return going_down if worse else UpdateOrder(dict(reversed(going_down.notification.items())))
