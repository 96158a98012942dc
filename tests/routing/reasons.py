"""Judges the reasons of ``show ip ospf fast-reroute``, by trying every backup that there could be.

Like the walker, it looks only at the wiring and at the kernels' tables.
"""

from collections import Counter
from itertools import permutations

import networkx as nx

from tests.routing.walker import Outage, Walker
from tests.stories import router_id

ONLY_PATH = "the area has no other usable path"
NO_ALTERNATE = "no neighbor's paths avoid it"
NO_END = "no router that could end a tunnel takes part"
OUTSIDE_END = "no router that could end a tunnel has an endpoint in this area"
TURNS_BACK = "every tunnel's end sends back through it"
SHARED = "one equal-cost path runs through the neighbor of another"
UNKNOWN_HOP = "a next hop is a forwarding address, or lies in another area"
FAR_EXIT = "a border router on the way to another exit may send the packet back"
NEXT_AREA = "another border router's path may run through it in the next area"


def area_of(port):
    return port.node.config.interfaces[port.name].area


def areas_of(node):
    return {area_of(port) for port in node.ports.values()}


class Case:
    """One router's route, and the failure that it is said not to survive."""

    def __init__(self, network, node, prefix, origins, is_router):
        self.network, self.node, self.prefix = network, node, prefix
        self.whole = Walker(network, Outage())
        hops = node.routes[prefix].next_hops
        self.ports = [node.ports[hop.index] for hop in hops]
        self.neighbors = {self.whole.peer(node, hop) for hop in hops}
        self.failed = self.neighbors if is_router else set()
        self.origins = origins
        self.cut = {port.segment for port in self.ports}
        self.area = area_of(self.ports[0])

    def peers(self, node, area=None):
        """Those that a link leads to, after the failure."""
        ports = [p for p in node.ports.values() if area in (None, area_of(p))]
        segments = {port.segment for port in ports} - self.cut
        return {port.node for each in segments for port in each.ports} - {node} - self.failed

    def delivered_by(self, start, prefix, origins):
        """Where the usual paths from there end. None stands for any that meets the failure."""
        if start in origins:
            return {start}
        found = set()
        for hop in start.routes[prefix].next_hops:
            peer = self.whole.peer(start, hop)
            is_lost = start.ports[hop.index].segment in self.cut or peer in self.failed
            found |= {None} if is_lost else self.delivered_by(peer, prefix, origins)
        return found

    def serving(self, routers):
        """Those that would deliver a packet, each with the origins that it would reach."""
        found = {each: self.delivered_by(each, self.prefix, self.origins) for each in routers}
        return {each: origins for each, origins in found.items() if None not in origins}

    def within_area(self):
        alive = set(self.network.nodes.values()) - self.failed
        graph = nx.Graph((node, peer) for node in alive for peer in self.peers(node, self.area))
        return nx.descendants(graph, self.node) if self.node in graph else set()

    def ends(self):
        """Those that take part, and whose endpoints our routes reach without leaving the area."""
        inside = Case(self.network, self.node, self.prefix, self.origins, bool(self.failed))
        inside.cut |= {s for s in self.network.segments if area_of(s.ports[0]) != self.area}
        ends = [each for each in self.within_area() if each.tunnel.decapsulators]
        return [end for end in ends if inside.delivered_by(self.node, end.loopback, {end}) == {end}]

    def tunnel_exits(self):
        exits = {each for end in self.ends() for each in (end, *self.peers(end, self.area))}
        return exits - {self.node}


def is_by_chance(case, router, reached):
    """The shortest path leads to one origin, but a standby or a border router takes the packet."""
    if len(case.origins) == 1 or router in reached:
        return False
    if router in case.neighbors and all(case.area not in areas_of(each) for each in reached):
        return True
    winners = router.router.instance.routing.table.entries[case.prefix].winners()
    return not {router_id(each) for each in reached} <= {each.advertiser.id for each in winners}


def refuting(case, reason):
    """The routers that would serve, although the reason says that none does."""
    routers, exits = case.within_area(), case.peers(case.node, case.area)
    if reason == ONLY_PATH:
        return case.serving(routers)
    if reason in (NO_END, OUTSIDE_END, TURNS_BACK):
        assert reason != NO_END or not all(each.tunnel.decapsulators for each in routers)
        assert reason != OUTSIDE_END or any(len(areas_of(each)) > 1 for each in routers)
        return case.serving(exits | case.tunnel_exits())
    if reason == NO_ALTERNATE:
        return case.serving(exits)
    if reason == SHARED:
        case.cut, serving = set(), {}
        for one, other in permutations(case.neighbors, 2):
            case.failed = {other}
            if not case.serving({one}):
                return {}
            serving |= case.serving({one})
        lucky = {each: o for each, o in serving.items() if is_by_chance(case, each, o)}
        return lucky or serving
    if reason == UNKNOWN_HOP:
        assert len({area_of(port) for port in case.ports}) > 1
    elif reason == FAR_EXIT:
        assert any(case.area not in areas_of(each) for each in case.origins)
        assert not case.serving(case.origins & (exits | case.tunnel_exits()))
    else:
        assert reason == NEXT_AREA
        assert any(len(areas_of(each)) > 1 for each in case.neighbors)
    return {}


def check_reasons(network, destinations, claims):
    """Counts the reasons, and as "by chance" the repairs that ospfd does not look for."""
    given = Counter()
    destinations = {network.prefix(prefix): each for prefix, each in destinations.items()}
    for (node, prefix), claim in claims.items():
        if claim["reason"] and prefix in destinations and node not in destinations[prefix]:
            case = Case(network, node, prefix, destinations[prefix], bool(claim["survives"]))
            serving = refuting(case, claim["reason"])
            for router, reached in serving.items():
                assert claim["reason"] != ONLY_PATH, (node, router, claim)
                assert is_by_chance(case, router, reached), (node, router, claim)
            given["by chance" if serving else claim["reason"]] += 1
    return given
