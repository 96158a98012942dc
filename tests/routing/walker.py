"""Follows packets through the simulated kernels' tables after a failure that no router has seen.

It shares nothing with the route calculation, nor with the simulator's own forwarding.
"""

from collections import Counter
from typing import NamedTuple

import networkx as nx
import pytest

from ospfd.config.model import NetworkType
from ospfd.net.ip import host_prefix
from tests.stories import VERSIONS, set_interface, set_ospf, story_in

ROUTE_AS_USUAL = 1


class Outage(NamedTuple):
    ports: frozenset = frozenset()
    router: object = None


def outages(network, routers=True):
    """Each segment, each port of a LAN, and each router. A wire loses carrier at both ends."""
    for segment in network.segments:
        yield Outage(frozenset(segment.ports))
        if len(segment.ports) > 2:
            yield from (Outage(frozenset([port])) for port in segment.ports)
    for node in network.nodes.values() if routers else ():
        yield Outage(frozenset(node.ports.values()), node)


class Walker:
    """A next hop whose far port is down counts as lost, as carrier or BFD would have it."""

    def __init__(self, network, outage):
        self.network, self.outage = network, outage

    def peer(self, node, hop):
        port = node.ports[hop.index]
        far = next(
            each for each in port.segment.ports if each.node.answers(each.index, hop.gateway)
        )
        return None if port in self.outage.ports or far in self.outage.ports else far.node

    def hops(self, node, prefix):
        route = node.routes.get(prefix)
        for hops in (route.next_hops, route.backups) if route else ():
            if alive := [hop for hop in hops if hop.vni or self.peer(node, hop)]:
                return alive
        return []

    def tunnel(self, source, hop):
        """Where each branch of the outer packet lets the inner one out; None where it is lost."""
        if self.outage.router and self.outage.router.owns(hop.gateway):
            return {None}
        exits, walk = set(), [(source, 0)]
        for node, steps in walk:
            assert steps < 64, "the outer packet loops"
            if node.owns(hop.gateway):
                end = next(
                    (d for d in node.tunnel.decapsulators if d.endpoint == hop.gateway), None
                )
                if end is None or hop.endpoint not in end.sources:
                    exits.add(None)
                elif hop.vni == ROUTE_AS_USUAL:
                    exits.add(node)
                else:
                    exits.add(self.peer(node, end.neighbors[hop.vni]))
                continue
            hops = self.hops(node, host_prefix(hop.gateway))
            if not hops or hops[0].vni:  # the filter drops a tunnel in a tunnel
                exits.add(None)
            else:
                walk += {(self.peer(node, each), steps + 1) for each in hops}.difference(walk)
        return exits

    def fates(self, node, prefix, origins, known, path=()):
        """Of all branches: "arrives", "lost" and "loops"."""
        if node is None:
            return {"lost"}
        if node in origins:
            return {"arrives"}
        if node in path:
            return {"loops"}
        if node not in known:
            onward = set()
            for hop in self.hops(node, prefix):
                onward |= self.tunnel(node, hop) if hop.vni else {self.peer(node, hop)}
            each = (self.fates(n, prefix, origins, known, (*path, node)) for n in onward or [None])
            known[node] = set().union(*each)
        return known[node]

    def components(self):
        graph = nx.Graph()
        graph.add_nodes_from(self.network.nodes.values())
        for segment in self.network.segments:
            graph.add_edges_from(
                (segment, port.node) for port in segment.ports if port not in self.outage.ports
            )
        parts = nx.connected_components(graph)
        return {node: number for number, part in enumerate(parts) for node in part}

    def repairs(self, destinations=None):
        """Each router that loses a next hop to a prefix it could still reach, with the fates.

        Any other packet goes as before, or else reaches one of those routers.
        """
        nodes, part = self.network.nodes.values(), self.components()
        near = {peer.node for port in self.outage.ports for peer in port.segment.ports}
        for prefix, origins in (destinations or {n.loopback: {n} for n in nodes}).items():
            prefix, known, origins = self.network.prefix(prefix), {}, origins - {self.outage.router}
            for node in near - origins - {self.outage.router}:
                route = node.routes.get(prefix)
                is_hit = route and not all(self.peer(node, hop) for hop in route.next_hops)
                if is_hit and any(part[origin] == part[node] for origin in origins):
                    yield node, prefix, self.fates(node, prefix, origins, known)


def tally(network):
    """How the repairs of all single failures end, by the kind of failure and the worst branch."""
    whole, nodes = Walker(network, Outage()), list(network.nodes.values())
    part = whole.components()
    for target in nodes:
        known = {}
        for node in (each for each in nodes if part[each] == part[target]):
            assert whole.fates(node, target.loopback, {target}, known) == {"arrives"}
    counts = Counter()
    for outage in outages(network):
        for _, _, fates in Walker(network, outage).repairs():
            worst = next(fate for fate in ("loops", "lost", "arrives") if fate in fates)
            counts["router" if outage.router else "link", worst] += 1
    return counts


def simulated(topology, version="v2", **settings):
    """The topology's routers with these OSPF settings, not yet started."""
    network = story_in(version)
    nodes = network.routers([router.name for router in topology.routers])
    for kind, segments in (
        (NetworkType.POINT_TO_POINT, [(link.a, link.b) for link in topology.links]),
        (NetworkType.BROADCAST, [lan.ports for lan in topology.lans]),
    ):
        for ends in segments:
            segment = network.connect(*(nodes[end.router] for end in ends), network_type=kind)
            for port, end in zip(segment.ports, ends, strict=True):
                set_interface(port.node, port.name, cost=end.cost)
    for node in nodes:
        set_ospf(node, **settings)
    return network


def seeded(count):
    """So many random networks in OSPFv2, and the first three of them in OSPFv3's families too."""
    cases = [(v, seed) for v in VERSIONS for seed in range(count) if v == "v2" or seed < 3]
    return pytest.mark.parametrize(("protocol", "seed"), cases)
