"""The links of a topology by the names of their ends, and its graph with every destination."""

from __future__ import annotations

from collections.abc import Iterator

from ospfd.errors import UserError
from ospfd.net.ip import Prefix, format_address, format_prefix
from ospfd.routing.entries import rank_of
from ospfd.routing.path_kinds import EXTERNAL_1, EXTERNAL_2, INTRA_AREA
from oteg.topology.graph import to_graph
from oteg.topology.model import Port, Topology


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
        links = {frozenset(ends := self.ends(edge)): ends for edge in reversed(self.ports())}
        return sorted(links.values())

    def find(self, near: str, far: str, number: int | None) -> list[int]:
        """The edge from the router `near`, then the one back. `number` picks a parallel link."""
        edges = self._from_to(near, far)
        if (number is None and len(edges) > 1) or (number or 1) > len(edges):
            choices = self._choices(edges)
            raise UserError(f"choose the link from {near} to {far} with --parallel: {choices}")
        return self.ends(edges[(number or 1) - 1])

    def find_all(self, near: str, far: str) -> list[int]:
        """The edges from `near` of all their links, or of the Nth if `far` ends in ``#N``.

        A LAN that they share with others counts only if they have no link of their own.
        """
        name, _, number = far.rpartition("#")
        if not (name and number.isascii() and number.isdecimal()) or far in self.names:
            name, number = far, ""
        edges = self._from_to(near, name.rstrip() if number else name)
        edges = [edge for edge in edges if not self.is_shared(edge)] or edges
        if number and not 1 <= int(number) <= len(edges):
            raise UserError(f"{near} has no link to {far}: there are {self._choices(edges)}")
        return [edges[int(number) - 1]] if number else edges

    def near_name(self, edge: int) -> str:
        return self.names[self.graph.tail[edge]]

    def far_name(self, edge: int) -> str:
        """A network of just two routers is a link between them."""
        beyond = self._beyond(edge)
        return self.names[beyond[0] if len(beyond) == 1 else self.graph.head[edge]]

    def port(self, edge: int) -> Port:
        return self._ports[edge]

    def port_name(self, edge: int) -> str:
        """Its router, and its interface if that is known."""
        interface = self._ports[edge].interface
        return self.near_name(edge) + (f" ({interface})" if interface else "")

    def far_ports(self, edge: int, far: str) -> list[int]:
        """On a shared network, the ports of the router `far` by which the edge was found."""
        if not self.is_shared(edge) or far.casefold() in self._aliases(edge):
            return []
        graph, router = self.graph, self.topology.find_router(far.rsplit("#", 1)[0].rstrip())
        return [each for each in graph.in_edges(graph.head[edge]) if graph.tail[each] == router]

    def is_shared(self, edge: int) -> bool:
        """Then the way in has no cost of its own, and cannot be drained."""
        return len(self._beyond(edge)) > 1

    def _from_to(self, near: str, far: str) -> list[int]:
        """`far` is a LAN, else an interface's name or address, else a neighbor."""
        graph, router = self.graph, self.topology.find_router(near)
        own = [edge for edge in self.ports() if graph.tail[edge] == router]
        edges = [edge for edge in own if far.casefold() in self._aliases(edge)]
        if not edges:
            other = self.topology.find_router(far)
            edges = [edge for edge in own if other in self._beyond(edge)]
        if not edges:
            neighbors = sorted({self.far_name(edge) for edge in own})
            listed = ", ".join(neighbors[:10]) + (", ..." if len(neighbors) > 10 else "")
            raise UserError(f"{near} has no link to {far} (it has {listed or 'none'})")
        return edges

    def _aliases(self, edge: int) -> set[str]:
        head, port = self.graph.head[edge], self._ports[edge]
        lan = self.names[head] if self.graph.transit[head] else None
        address = format_address(port.address) if port.address else None
        return {name.casefold() for name in (lan, port.interface, address) if name}

    def _choices(self, edges: list[int]) -> str:
        ports = (self._ports[edge] for edge in edges)
        return ", ".join(
            f"{n} ({f'{port.interface}, ' if port.interface else ''}cost {port.cost})"
            for n, port in enumerate(ports, 1)
        )

    def ports(self) -> list[int]:
        """The edges that leave a router."""
        graph = self.graph
        return [edge for edge in range(len(self._ports)) if not graph.transit[graph.tail[edge]]]

    def _beyond(self, edge: int) -> list[int]:
        graph, head = self.graph, self.graph.head[edge]
        if not graph.transit[head]:
            return [head]
        return [graph.tail[other] for other in graph.in_edges(head) if other != edge]

    def ends(self, edge: int) -> list[int]:
        """The edge, and the one back unless the network is shared."""
        head = self.graph.head[edge]
        if not self.graph.transit[head]:
            return [edge, edge ^ 1]
        others = [other for other in self.graph.in_edges(head) if other != edge]
        return [edge, *others] if len(others) == 1 else [edge]


def _multihomed(topology: Topology) -> Iterator[tuple[Prefix, tuple[tuple[int, int], ...]]]:
    """With the origins that compete by distance, and what each adds over the cheapest."""
    offers: dict[Prefix, list[tuple[int, int, int]]] = {}
    for number, router in enumerate(topology.routers):
        for prefix, cost, _ in router.stubs:
            offers.setdefault(prefix, []).append((rank_of(INTRA_AREA, cost, 0), number, cost))
        for prefix, metric, metric_type in router.externals:
            kind, beyond = (EXTERNAL_1, metric) if metric_type == 1 else (EXTERNAL_2, 0)
            offers.setdefault(prefix, []).append((rank_of(kind, metric, 0), number, beyond))
    for prefix, each in offers.items():
        best, _, _ = min(each)
        origins = [(router, cost) for rank, router, cost in each if rank == best]
        if len(origins) > 1:
            least = min(cost for _, cost in origins)
            yield prefix, tuple((router, cost - least) for router, cost in origins)
