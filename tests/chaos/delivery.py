"""Follows packets through the kernels of a quiet network, and knows which of them must arrive.

What must arrive follows from the wiring and the configurations alone, and from no LSA.
"""

from typing import NamedTuple

import networkx as nx

from ospfd.config.model import AreaKind
from ospfd.net.ip import contains


def ends(node, address, seen=(), stops=()):
    """Where a packet's paths end: at a router that takes it or lets it out, "lost" or "loops"."""
    address = node.network.address(address)
    if node in seen:
        return {"loops"}
    if node.owns(address) or node in stops:
        return {node}
    ours = max((p & 255 for p in node.routes if contains(p, address)), default=-1)
    foreign = [p for p, routes in node.foreign_routes.items() if any(r.works for r in routes)]
    if any(contains(p, address) and p & 255 > ours for p in foreign):
        return {node}
    onward = node.next_nodes(address)
    if not onward:
        return {"lost"}
    return set().union(*(ends(each, address, (*seen, node), stops) for each in onward))


def loops(nodes, address, misled=()):
    """What the `misled` routers send by their default route is not followed further."""
    address = nodes[0].network.address(address) if nodes else address
    stops = [n for n in misled if not any(p & 255 and contains(p, address) for p in n.routes)]
    return any("loops" in ends(node, address, stops=stops) for node in nodes)


class Piece(NamedTuple):
    """A connected part of an area."""

    area: int
    kind: AreaKind
    routers: frozenset


class Hierarchy:
    """The pieces of all areas, and what RFC 2328 §3 and RFC 3509 promise between them."""

    def __init__(self, network):
        self.graphs = graphs = {}
        for node in network.nodes.values():
            if node.router:
                graphs.setdefault(node.config.interfaces["lo"].area, nx.Graph()).add_node(node)
        for segment in network.segments:
            one, other = segment.ports
            settings = one.node.config.interfaces[one.name]
            if one.link.up and one.node.router and other.node.router:
                graph = graphs.setdefault(settings.area, nx.Graph())
                graph.add_edge(one.node, other.node, weight=settings.cost)
        self.pieces = [
            Piece(area, next(iter(routers)).config.ospf.area(area).kind, frozenset(routers))
            for area, graph in graphs.items()
            for routers in nx.connected_components(graph)
        ]
        self.backbones = [piece for piece in self.pieces if piece.area == 0]

    def of(self, node):
        return [piece for piece in self.pieces if node in piece.routers]

    def borders(self, piece):
        return {node for each in self.backbones for node in each.routers & piece.routers}

    def is_split(self, area):
        return sum(piece.area == area for piece in self.pieces) > 1

    def joins(self, source, home):
        """Whether a router's packets must reach a piece.

        In an area that touches several parts of the backbone, a default route may lead to any.
        A lone router counts as the backbone only where there is no other border router.
        """
        for piece in self.of(source):
            if piece == home:
                return True
            touched = [each for each in self.backbones if each.routers & piece.routers]
            parts = [each for each in touched if len(each.routers) > 1] or touched
            if len(parts) == 1 and parts[0].routers & home.routers and self._is_whole(parts[0]):
                return True
        return False

    def are_wired(self, one, other):
        """Whether working links join two routers, whatever their areas."""
        return nx.has_path(nx.compose_all(self.graphs.values()), one, other)

    def is_connected(self, piece):
        return any(
            len(each.routers) > 1 and each.routers & piece.routers for each in self.backbones
        )

    def is_beyond_a_split(self, home):
        """Whether a part of the backbone hears of that piece only in an area that it shares.

        RFC 2328 §16.2 has it ignore those summaries, so its default route may send a packet back.
        """
        parts = [each for each in self.backbones if len(each.routers) > 1]
        return any(
            near.routers & piece.routers and far.routers & piece.routers
            for near in parts
            for far in parts
            for piece in self.pieces
            if near.routers & home.routers and not far.routers & home.routers
        )

    def is_torn(self, node):
        """It has lost the backbone, and one default route cannot serve all that its areas offer."""
        pieces = [piece for piece in self.of(node) if piece.area]
        return {self.is_connected(piece) for piece in pieces} == {True, False}

    def passes_a_border(self, source, target, piece):
        paths = nx.all_shortest_paths(self.graphs[piece.area], source, target, weight="weight")
        return any(self.borders(piece).intersection(path[:-1]) for path in paths)

    def misled(self):
        """The plain routers of an NSSA whose default traffic a border router may send back.

        RFC 3101 §2.5 step 3 has that one ignore the other border router's default, which they
        prefer, and follow a worse one from inside the area.
        """
        found = set()
        for piece in self.pieces:
            policies = {n: n.config.ospf.area(piece.area).nssa_default for n in piece.routers}
            metrics = {node: policy.metric for node, policy in policies.items() if policy}
            borders = self.borders(piece)
            worst = max((metrics[node] for node in metrics.keys() - borders), default=-1)
            found |= {
                node
                for node in piece.routers - borders - metrics.keys()
                for exit_ in borders & metrics.keys()
                if metrics[exit_] <= worst and self.passes_a_border(node, exit_, piece)
            }
        return found

    def blind_to_a_default(self):
        """The connected border routers of an area that a cut-off one tells of a default's source.

        RFC 3509 §2.2 has them ignore that summary, which the routers beside them follow.
        """
        found = set()
        for home in self.pieces:
            sources = [node for node in home.routers if node.config.ospf.default_information]
            if any(not any(map(self.is_connected, self.of(node))) for node in sources):
                told = [p for n in self.borders(home) for p in self.of(n) if self.is_connected(p)]
                borders = {node for piece in told for node in self.borders(piece)}
                found |= {
                    n for n in borders if any(len(b.routers) > 1 for b in self._backbones_of(n))
                }
        return found

    def _backbones_of(self, node):
        return [each for each in self.backbones if node in each.routers]

    def _is_whole(self, backbone):
        return all(len(each.routers) == 1 for each in self.backbones if each != backbone)
