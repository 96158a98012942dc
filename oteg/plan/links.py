"""A topology as a drain sees it: the graph with its destinations, and links by name."""

from __future__ import annotations

from collections.abc import Iterator

from ospfd.errors import UserError
from ospfd.net.ipv4 import Prefix, format_prefix
from oteg.topology.graph import to_graph
from oteg.topology.model import Topology


class NamedLinks:
    """A prefix with several origins is a destination of its own, and so gets a leaf vertex."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.graph = to_graph(topology)
        self.names = [topology.vertex_name(vertex) for vertex in range(self.graph.size)]
        self._ports = [edge.port for edge in topology.edges()]
        leaves = {origins: prefix for prefix, origins in _multihomed(topology)}
        for origins, prefix in leaves.items():
            leaf = self.graph.add_vertex(False)
            self.names.append(format_prefix(prefix))
            for router, cost in origins:
                self.graph.add_edge(router, leaf, cost + 1)

    def every(self) -> list[list[int]]:
        """Each link, as the edges whose costs drain it."""
        links = {frozenset(ends := self._ends(edge)): ends for edge in reversed(self._edges())}
        return sorted(links.values())

    def find(self, near: str, far: str, number: int | None) -> list[int]:
        """The edge from the router `near`, then the one back. `number` picks a parallel link."""
        graph, router = self.graph, self.topology.find_router(near)
        own = [edge for edge in self._edges() if graph.tail[edge] == router]
        edges = [
            e for e in own if graph.transit[graph.head[e]] and self.names[graph.head[e]] == far
        ]
        if not edges:
            other = self.topology.find_router(far)
            edges = [edge for edge in own if other in self._beyond(edge)]
        if not edges:
            neighbors = sorted({self.far_name(edge) for edge in own})
            listed = ", ".join(neighbors[:10]) + (", ..." if len(neighbors) > 10 else "")
            raise UserError(f"{near} has no link to {far} (it has {listed or 'none'})")
        if (number is None and len(edges) > 1) or (number or 1) > len(edges):
            choices = ", ".join(f"{n} (cost {graph.cost[e]})" for n, e in enumerate(edges, 1))
            raise UserError(f"choose the link from {near} to {far} with --parallel: {choices}")
        return self._ends(edges[(number or 1) - 1])

    def near_name(self, edge: int) -> str:
        return self.names[self.graph.tail[edge]]

    def far_name(self, edge: int) -> str:
        """A network of just two routers is a link between them."""
        beyond = self._beyond(edge)
        return self.names[beyond[0] if len(beyond) == 1 else self.graph.head[edge]]

    def address(self, edge: int) -> int | None:
        return self._ports[edge].address

    def is_shared(self, edge: int) -> bool:
        """Then the way in has no cost of its own, and cannot be drained."""
        return len(self._beyond(edge)) > 1

    def _edges(self) -> list[int]:
        graph = self.graph
        return [edge for edge in range(len(self._ports)) if not graph.transit[graph.tail[edge]]]

    def _beyond(self, edge: int) -> list[int]:
        graph, head = self.graph, self.graph.head[edge]
        if not graph.transit[head]:
            return [head]
        return [graph.tail[other] for other in graph.in_edges(head) if other != edge]

    def _ends(self, edge: int) -> list[int]:
        head = self.graph.head[edge]
        if not self.graph.transit[head]:
            return [edge, edge ^ 1]
        others = [other for other in self.graph.in_edges(head) if other != edge]
        return [edge, *others] if len(others) == 1 else [edge]


def _multihomed(topology: Topology) -> Iterator[tuple[Prefix, tuple[tuple[int, int], ...]]]:
    """With the origins that compete by distance, and what each adds over the cheapest.

    An internal route beats type 1, that beats type 2, and type 2 goes first by its metric
    (RFC 2328 §16.4).
    """
    offers: dict[Prefix, list[tuple[tuple[int, int], int, int]]] = {}
    for number, router in enumerate(topology.routers):
        for prefix, cost, _ in router.stubs:
            offers.setdefault(prefix, []).append(((0, 0), number, cost))
        for prefix, metric, kind in router.externals:
            offer = ((1, 0), number, metric) if kind == 1 else ((2, metric), number, 0)
            offers.setdefault(prefix, []).append(offer)
    for prefix, each in offers.items():
        best, _, _ = min(each)
        origins = [(router, cost) for rank, router, cost in each if rank == best]
        if len(origins) > 1:
            least = min(cost for _, cost in origins)
            yield prefix, tuple((router, cost - least) for router, cost in origins)
