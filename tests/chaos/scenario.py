"""One seeded run: a random network suffers for simulated hours, and must then be faultless."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import networkx as nx

from ospfd.config.model import (
    AreaKind,
    GracefulRestart,
    LinkSettings,
    MicroloopAvoidance,
    NetworkType,
    Range,
    StaticNeighbor,
    StubRouter,
    Throttle,
)
from ospfd.net.ip import Family, contains, format_address, format_prefix, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from ospfd.protocol.state.transitions import NeighborState
from ospfd.wire.lsa import Kind
from tests.chaos.delivery import loops
from tests.chaos.exemptions import Exemption
from tests.chaos.links import mend_links, trouble_links
from tests.chaos.tunnels import (
    but_for_its_end,
    check_tunnels_are_open,
    set_tunnel_device,
    trouble_tunnels,
)
from tests.ospfv3.oracle import oracle_for
from tests.routing.oracle import gateways_in
from tests.stories import (
    codec,
    fate,
    redistribute,
    router_id,
    set_area,
    set_interface,
    set_link,
    set_ospf,
    source,
    story_in,
)

SHARED = [
    NetworkType.BROADCAST,
    NetworkType.BROADCAST,
    NetworkType.NBMA,
    NetworkType.POINT_TO_MULTIPOINT,
]
EXTERNALS = ["172.16.0.0/16", "172.16.0.0/24", "172.16.1.0/24", "172.17.0.0/16", "192.168.7.7/32"]
DISTANCES = {2: 0, 3: 200, 16: 200, 186: 200, 189: 120, 192: 90}
"""Of other programs' routes with a metric above ours, by protocol, as docs/linux.md has them."""
NAME_THE_DR = (Kind.ROUTER, Kind.NETWORK, Kind.INTRA_AREA_PREFIX)
SLOW_HELLOS = {"hello_interval": 60, "dead_interval": 240}


class Scenario:
    def __init__(self, seed, most_routers=12, tunnels=False, version="v2", numbered=True):
        self.rng = rng = Random(seed)
        self.tunnel_rng = Random(f"tunnels {seed}") if tunnels else None
        self.host_rng = Random(f"host {seed}")
        self.link_rng = Random(f"links {seed}")
        self.exemptions = set()
        self.network = story_in(version, seed)
        self.nodes = self.network.routers([f"r{n}" for n in range(rng.randint(3, most_routers))])
        self.kinds = {}
        self.numbered = numbered
        self.build()

    def run(self):
        network, rng = self.network, self.rng
        network.start()
        for _ in range(rng.randint(10, 30)):
            network.run(rng.choice([0, 0.01, 0.3, 2, 7, 45, 130, 130, 1000]))
            rng.choice(self.troubles())()
            self.change_host()
            trouble_links(network, self.link_rng)
            if self.tunnel_rng:
                trouble_tunnels(self.tunnel_rng.choice(self.nodes), self.tunnel_rng)
        for segment in network.segments:
            segment.loss = segment.duplication = segment.jitter = 0
            segment.deaf.clear()
            segment.set_carrier(True)
        mend_links(network)
        for node in self.nodes if self.tunnel_rng else ():
            set_tunnel_device(node, is_possible=True)
        network.start()
        network.run(300)
        network.converge(3000)
        self.check()
        network.run(3700)  # what dead routers and old router IDs left behind ages out
        network.converge(3000)
        self.check()
        self.check_nothing_is_stale()

    def build(self):
        rng, nodes = self.rng, self.nodes
        backbone = nodes[: rng.randint(2, len(nodes))]
        self.wire(backbone, 0)
        rest = nodes[len(backbone) :]
        while rest:
            size, area = rng.randint(1, len(rest)), len(self.kinds) + 1
            inner, rest = rest[:size], rest[size:]
            borders = rng.sample(backbone, rng.randint(1, 2))
            self.kinds[area] = rng.choice([AreaKind.NORMAL, *AreaKind])
            self.wire(borders + inner, area)
            for node in borders + inner:
                set_area(node, area, kind=self.kinds[area], no_summary=area % 4 == 0)
            for node in inner:
                set_interface(node, "lo", area=area)
            is_transit = self.kinds[area] is AreaKind.NORMAL and rng.random() < 0.5
            if is_transit and (self.network.version, self.network.family) != (3, Family.IPV4):
                set_area(
                    inner[-1],
                    area,
                    virtual_links={router_id(borders[0]): LinkSettings(**SLOW_HELLOS)},
                )
                set_area(
                    borders[0],
                    area,
                    virtual_links={router_id(inner[-1]): LinkSettings(**SLOW_HELLOS)},
                )
        for node in nodes:
            set_ospf(node, graceful_restart=GracefulRestart(enabled=True))
            self.retune(node)
            if rng.random() < 0.4:
                self.change_externals(node)

    def wire(self, nodes, area):
        rng = self.rng
        groups = [[nodes[n], rng.choice(nodes[:n])] for n in range(1, len(nodes))]
        groups += [
            rng.sample(nodes, rng.randint(2, min(4, len(nodes)))) for _ in range(len(nodes) // 2)
        ]
        for group in groups:
            kind = rng.choice(SHARED + [NetworkType.POINT_TO_POINT] * 6 * (len(group) == 2))
            segment = self.network.connect(*group, area=area, network_type=kind)
            set_link(segment, **SLOW_HELLOS)
            for number, port in enumerate(segment.ports):
                set_interface(
                    port.node,
                    port.name,
                    cost=rng.randint(1, 4),
                    priority=rng.randint(not number, 2),
                )
                if kind is NetworkType.NBMA:
                    peers = {source(p): StaticNeighbor(1) for p in segment.ports if p is not port}
                    if self.network.version == 2:
                        set_ospf(port.node, neighbors=port.node.config.ospf.neighbors | peers)
                    else:
                        set_interface(port.node, port.name, neighbors=peers)
                if not self.numbered:
                    port.change(addresses=())

    def troubles(self):
        rng, network = self.rng, self.network
        node, segment = rng.choice(self.nodes), rng.choice(network.segments)
        port = rng.choice(segment.ports)
        return [
            lambda: segment.set_carrier(not port.link.up),
            lambda: port.change(up=not port.link.up),
            lambda: segment.deaf.symmetric_difference_update({port.node}),
            lambda: [self.damage(each) for each in network.segments],
            lambda: self.partition(set(rng.sample(self.nodes, len(self.nodes) // 2))),
            node.crash,
            network.start,
            network.start,
            lambda: self.restart(node, gracefully=rng.random() < 0.7),
            lambda: set_interface(
                port.node, port.name, cost=rng.randint(1, 9), graceful_cost=rng.random() < 0.5
            ),
            lambda: set_interface(port.node, port.name, drain=rng.random() < 0.5),
            lambda: self.change_externals(node),
            lambda: self.retune(node),
            lambda: self.change_range(node),
            lambda: self.change_router_id(node),
            lambda: self.change_area_kind(),
        ]

    def change_host(self):
        rng = self.host_rng
        node, metrics = rng.choice(self.nodes), sorted(rng.sample([0, 20, 21, 100, 600], 2))
        routes = [
            KernelRoute(rng.choice([*DISTANCES]), metric=metric, works=rng.random() < 0.8)
            for metric in metrics
            if rng.random() < 0.5
        ]
        node.set_foreign_route(parse_prefix(rng.choice(EXTERNALS)), *routes)
        if rng.random() < 0.1:
            set_ospf(node, distance_external=rng.choice([None, 80, 120, 200, 210]))

    def selected(self, node):
        """The gateways of each prefix that ospfd wins. Only externals and statics have rivals."""
        ospf, routes = oracle_for(node).kernel(), {}
        for prefix in {*ospf, *node.router.statics}:
            offers = [
                (DISTANCES[route.protocol] * (route.metric > 20), 0, None)
                for route in node.foreign_routes.get(prefix, ())
                if route.works
            ]
            if prefix in node.router.statics:
                offers.append((200, 1, set()))
            if prefix in ospf:
                offers.append((node.config.ospf.distance_external or 110, 2, ospf[prefix]))
            if (gateways := min(offers, key=lambda offer: offer[:2])[2]) is not None:
                routes[prefix] = gateways
        return routes

    def damage(self, segment):
        segment.loss, segment.duplication, segment.jitter = (
            self.rng.random() * 0.3 for _ in range(3)
        )

    def partition(self, side):
        for segment in self.network.segments:
            if len({port.node in side for port in segment.ports}) == 2:
                segment.loss = 1

    def restart(self, node, gracefully):
        instance = node.router and node.router.instance
        if instance and not instance.restarter.restarting and not instance.shutdown.stopping:
            node.stop(gracefully)
            self.network.run(self.rng.choice([0, 3, 50]))
            node.start()

    def change_externals(self, node):
        rng = self.rng
        routes = rng.sample(EXTERNALS, rng.randint(0, 3))
        redistribute(node, *routes, metric=rng.randint(1, 3), metric_type=rng.randint(1, 2))
        node.configure(
            lambda c: setattr(
                c, "static_routes", [replace(r, distance=200) for r in c.static_routes]
            )
        )

    def retune(self, node):
        rng = self.rng
        set_ospf(
            node,
            incremental_spf=rng.random() < 0.8,
            spf_throttle=rng.choice([Throttle(0, 0, 0), Throttle(0, 0.05, 5), Throttle(1, 3, 3)]),
            lsa_throttle=rng.choice([Throttle(0, 0, 0), Throttle(0, 1.1, 5), Throttle(0.2, 5, 5)]),
            stub_router=StubRouter(administrative=rng.random() < 0.05),
            fast_reroute=rng.random() < 0.3,
            microloop_avoidance=rng.choice(list(MicroloopAvoidance)),
        )
        if self.tunnel_rng and self.tunnel_rng.random() < 0.8:
            set_ospf(node, fast_reroute=True, repair_tunnels=True)

    def change_range(self, node):
        areas = sorted({settings.area for settings in node.config.interfaces.values()})
        segment = self.rng.randrange(len(self.network.segments))
        ranges = {parse_prefix(f"10.0.{segment}.0/23"): Range(self.rng.random() < 0.8)}
        set_area(node, self.rng.choice(areas), ranges=ranges if self.rng.random() < 0.7 else {})

    def change_router_id(self, node):
        if not any(area.virtual_links for area in node.config.ospf.areas.values()):
            set_ospf(node, router_id=router_id(node) + 0x100)

    def change_area_kind(self):
        area = self.rng.choice([0, *self.kinds])
        members = [node for node in self.nodes if area in node.config.ospf.areas]
        if area and not any(node.config.ospf.areas[area].virtual_links for node in members):
            kind = self.rng.choice(list(AreaKind))
            for node in members:
                set_area(node, area, kind=kind)
                self.network.run(self.rng.choice([0, 5]))

    def check(self):
        self.check_databases_agree()
        for address in self.unused_addresses():
            assert not loops(self.nodes, address), f"{address:#x} loops"
        check_tunnels_are_open(self.nodes)
        for node in self.nodes:
            instance = node.router.instance
            assert instance.lsdb.count == sum(len(d.lsas) for d in instance.lsdb.databases()), node
            for database in instance.lsdb.databases():
                for key, own in database.own.items():
                    held = database.lsas.get(key)
                    assert own.body == (held and held.body), f"{node} leaves {held} as it is"
            expected = self.selected(node)
            found = gateways_in(node.routes)
            wrong = {
                format_prefix(p): (found.get(p), expected.get(p))
                for p in {*found, *expected}
                if found.get(p) != expected.get(p)
            }
            assert not wrong, f"{node} has, and should have: {wrong}"
            self.check_delivery(node)

    def check_delivery(self, node):
        """To each router's loopback and to an address on each link; and the external routes."""
        areas = [area for each in self.nodes for area in each.config.ospf.areas.values()]
        ranges = [self.network.prefix(prefix) for area in areas for prefix in area.ranges]
        addresses = [other.loopback >> 8 for other in self.nodes]
        addresses += [each.ports[0].address for each in self.network.segments if self.numbered]
        for address in map(self.network.address, addresses):
            if (found := fate(node, address)) != {"arrives"}:
                is_covered = any(contains(prefix, address) for prefix in ranges)
                assert is_covered and "loops" not in found, (node, format_address(address), found)
                self.exemptions.add(Exemption.COVERED_BY_RANGE)
        if any(a.carries_externals for a in node.router.instance.interfaces.areas.values()):
            foreign = {prefix for prefix, routes in node.foreign_routes.items() if routes}
            assert self.redistributed() <= node.routes.keys() | foreign, node

    def unused_addresses(self):
        """One that only a default covers, and one in each external route and each range."""
        areas = [area for node in self.nodes for area in node.config.ospf.areas.values()]
        ranges = [prefix for area in areas for prefix in area.ranges]
        covering = {*map(parse_prefix, ["203.0.113.0/24", *EXTERNALS[:-1]]), *ranges}
        return sorted(self.network.address((prefix >> 8) + 99) for prefix in covering)

    def redistributed(self):
        def exports(node):
            areas = node.router.instance.interfaces.areas.values()
            return any(area.kind is AreaKind.NORMAL for area in areas)

        return {prefix for node in self.nodes if exports(node) for prefix in node.router.statics}

    def check_databases_agree(self):
        for segment in self.network.segments:
            for one, other in pairwise(segment.ports):
                assert self.contents(one) == self.contents(other), (one.node, other.node)
            adjacent = nx.Graph()
            for port in segment.ports:
                for neighbor in self.interface_at(port).neighbors.values():
                    if neighbor.state is NeighborState.FULL:
                        adjacent.add_edge(source(port), neighbor.address)
            assert len(adjacent) == len(segment.ports) and nx.is_connected(adjacent), segment.ports

    def interface_at(self, port):
        return port.node.router.instance.interfaces.listeners[port.index][0]

    def contents(self, port):
        databases = set(self.interface_at(port).databases.values())
        return {lsa.data[2:] for database in databases for lsa in database.lsas.values()}

    def check_nothing_is_stale(self):
        wanted = {
            (own.key, own.body)
            for node in self.nodes
            for database in node.router.instance.lsdb.databases()
            for own in database.own.values()
        }
        for node in self.nodes:
            for database in node.router.instance.lsdb.databases():
                assert all((lsa.key, lsa.body) in wanted for lsa in database.lsas.values()), node
        self.check_like_a_fresh_start()

    def leave_one_lan_port_drained(self):
        """Of several that stand in for each other, the one that was drained last stays in use."""
        ports = [port for segment in self.network.segments for port in segment.ports]
        interfaces = [(port, self.interface_at(port)) for port in ports]
        drained = [port for port, i in interfaces if i.type.elects_dr and i.settings.drain]
        for port in drained[1:]:
            set_interface(port.node, port.name, drain=False)
        if drained[1:]:
            self.exemptions.add(Exemption.DRAINED_LAN_PORTS)
            self.network.converge(3000)
            self.network.run(100)

    def check_like_a_fresh_start(self):
        """What a router originates and installs must not depend on how it got here."""
        self.leave_one_lan_port_drained()
        kind_of = codec(self.nodes[0]).kind_of

        def outcome():
            return {
                node.name: (
                    {format_prefix(p): way for p, way in node.routes.items()},
                    {
                        (database.area_id, kind_of(own.key), own.body)
                        for database in node.router.instance.lsdb.databases()
                        for own in database.own.values()
                        if own.body and kind_of(own.key) not in NAME_THE_DR
                    },
                )
                for node in self.nodes
            }

        before = outcome()
        for node in self.nodes:
            node.crash()
            node.routes.clear()
        self.network.run(1)
        self.network.converge(3000)
        self.network.run(100)
        after = outcome()
        for name, (routes, lsas) in before.items():
            assert lsas == after[name][1], (name, lsas ^ after[name][1])
            if routes != after[name][0]:
                old, new = (
                    {(prefix, but_for_its_end(way)) for prefix, way in each.items()}
                    for each in (routes, after[name][0])
                )
                assert old == new, (name, old ^ new)
                self.exemptions.add(Exemption.OTHER_TUNNEL)
