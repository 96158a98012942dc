"""A speaker and a real router on one wire, in simulated time."""

from itertools import permutations

import pytest

from ospfd.config.model import (
    Config,
    InterfaceConfig,
    InterfaceOspf,
    LineScope,
    NetworkType,
    OspfConfig,
    Spelling,
)
from ospfd.net.host import Address, Link
from ospfd.net.ip import Family, parse_address, parse_prefix
from ospfd.router.router import Router
from ospfd.wire.lsa import decode_update
from ospfd.wire.packet import PacketType
from ospfd.wire.v2.lsa import LsaV2
from ospfd.wire.v2.packet import PacketV2
from oteg.emulator.addressing import build_network
from oteg.emulator.reserved import SPEAKERS, host_route
from oteg.emulator.speaker import Peering, Speaker
from oteg.topology.load import load_topology
from oteg.topology.model import External, Topology
from oteg.topology.model import Router as TopologyRouter


def link(host):
    ipv4, ipv6 = parse_address(f"192.0.2.{host}"), parse_address(f"fe80::{host}", Family.IPV6)
    return Link(2, "eth0", addresses=(Address(ipv4, 24),), addresses6=(Address(ipv6, 64),))


@pytest.fixture(params=["ospfv2", "ospfv3-ipv4", "ospfv3-ipv6"])
def wired(request):
    version, _, family = request.param.partition("-")

    def make(spec, *more, **options):
        topology = load_topology(spec, family=family or None, **options)
        return Wire(topology, *more, ospfv3=version == "ospfv3")

    return make


class Wire:
    def __init__(self, topology, ours=NetworkType.POINT_TO_POINT, ospfv3=False, **of_router):
        self.now = 0.0
        self.lose = lambda datagram: False
        self.network = build_network(topology, ospfv3=ospfv3)
        self.nodes = list(self.network.nodes.values())
        own = self.network.add_node("speaker", SPEAKERS[0])
        self.network.add_segment("entry", [(own, 10, None), (self.nodes[0], 10, None)])
        interface = InterfaceConfig(area=0, **{"network_type": ours} | of_router)
        writer = self.network.writer
        if writer.protocol.version == 3:
            scope = LineScope(Spelling.FAMILIES, topology.family)
            interface = InterfaceConfig(ospfv3={scope: InterfaceOspf(area=0, network_type=ours)})
        self.router = Router(
            Config(None, {writer.protocol: OspfConfig(router_id=1)}, {"eth0": interface}), 0
        )
        self.router.link_changed(link(1), 0)
        self.speaker = Speaker(writer, own.id, [link(2)], Peering(ours), 0)
        self.speaker.announce(self.network.announcements(), 0)
        self.speaker.set_links([2], True, 0)
        self.run(60)

    def run(self, seconds):
        end = self.now + seconds
        while self.now < end:
            self.router.advance(self.now)
            for _, source, to, payload, _ in self.router.take_datagrams(self.now):
                self.speaker.receive(2, source, to, payload, self.now)
            sent = [each for each in self.speaker.speak(self.now) if not self.lose(each)]
            for _, source, to, payload, _ in sent:
                self.router.receive(2, source, to, payload, self.now)
            due = 0 if sent else min(self.router.deadline, self.speaker.engine.deadline, end)
            self.now = max(self.now + 0.001, due)

    def change(self, announcements):
        self.speaker.announce(announcements, self.now)
        self.run(20)

    def reached(self):
        return [n.name for n in self.nodes if all(map(self.router.forwarding_of, n.stubs))]

    def subnets_reached(self):
        subnets = [segment.subnet for segment in self.network.segments if segment.subnet]
        return sum(bool(self.router.forwarding_of(subnet)) for subnet in subnets)


@pytest.mark.parametrize("network_type", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST])
def test_router_learns_a_database_of_many_packets(wired, network_type):
    wire = wired("isp:300", network_type)
    assert wire.speaker.obstacles() == []
    assert len(wire.reached()) == 300


def test_mesh_has_the_thesis_number_of_vertices_and_every_network_is_routed(wired):
    assert build_network(load_topology("mesh:100")).vertices == 5050
    assert wired("mesh:6").subnets_reached() == 15


def test_cutting_a_ring_twice_loses_what_lies_between(wired):
    wire = wired("ring:6")
    for end in wire.nodes[3].ends:
        change = wire.network.set_segment(end.segment, False)
        assert len(change) == 2  # the router-LSAs of the two ends
        wire.change(change)
    assert set(wire.reached()) == {node.name for node in wire.nodes} - {wire.nodes[3].name}
    wire.change(wire.network.set_segment(end.segment, True))
    assert len(wire.reached()) == 6


def test_networks_of_a_dead_router_stay_as_stubs_of_its_neighbors(wired):
    wire = wired("mesh:4", stubs=1)
    wire.change(wire.network.set_node(wire.nodes[1], False))
    assert wire.nodes[1].name not in wire.reached()
    assert wire.subnets_reached() == 6
    wire.change(wire.network.set_node(wire.nodes[1], True))
    assert len(wire.reached()) == 4


def test_externals_with_one_network_number_all_arrive():
    prefixes = [parse_prefix(f"20.0.0.0/{length}") for length in (16, 8, 24)]
    router = TopologyRouter("a", externals=tuple(map(External, prefixes)))
    wire = Wire(Topology("one", [router]))
    assert all(map(wire.router.forwarding_of, prefixes))


def test_a_hub_of_many_lsas_loses_only_the_spoke_that_is_cut(wired, tmp_path):
    (tmp_path / "star.txt").write_text("".join(f"hub spoke{n} 10\n" for n in range(150)))
    wire = wired(tmp_path / "star.txt", stubs=60, externals=300)
    hub = wire.network.best_connected(1)[0]
    externals = [each.prefix for node in wire.nodes for each in node.externals.values()]
    assert len(wire.reached()) == len(wire.nodes)
    assert len(externals) == 300 and all(map(wire.router.forwarding_of, externals))
    change = wire.network.set_segment(hub.ends[70].segment, False)
    assert len(change) == 2
    wire.change(change)
    assert len(wire.reached()) == len(wire.nodes) - 1


def test_lost_update_is_sent_again():
    wire = Wire(load_topology("ring:4"))
    until = wire.now + 3
    wire.lose = lambda datagram: wire.now < until
    wire.change(wire.network.set_node(wire.nodes[2], False))
    assert len(wire.reached()) == 3


def test_lsas_outlive_max_age_and_go_on_exit():
    wire = Wire(load_topology("ring:4"))
    wire.run(4000)
    assert len(wire.reached()) == 4
    wire.speaker.engine.shutdown(wire.now)
    wire.run(10)
    assert wire.speaker.engine.finished
    assert wire.router.instance.lsdb.count == 1  # its own


def test_mismatch_is_named_with_both_values():
    wire = Wire(load_topology("ring:4"), hello_interval=3)
    assert wire.speaker.obstacles() == [
        "eth0: refused a packet from 192.0.2.1: its hello interval is 3, ours is 10"
    ]


@pytest.mark.parametrize(
    ("ours", "theirs"), list(permutations([NetworkType.POINT_TO_POINT, NetworkType.BROADCAST]))
)
def test_an_adjacency_across_network_types_carries_no_route_and_does_not_count(ours, theirs):
    wire = Wire(load_topology("ring:4"), ours, network_type=theirs)
    assert wire.reached() == []
    [obstacle] = wire.speaker.obstacles()
    assert "network type" in obstacle


def test_100_000_lsas_wait_for_a_deaf_router_and_then_all_arrive():
    wire = Wire(load_topology("ring:4"))
    unheard = set()

    def lose_updates(datagram):
        packet = PacketV2(datagram.payload)
        if is_update := packet.type == PacketType.LINK_STATE_UPDATE:
            unheard.update(lsa.id for lsa in decode_update(LsaV2, packet.body))
        return is_update

    wire.lose = lose_updates
    first = parse_address("100.96.0.0")
    routes = {n: host_route(n, Family.IPV4) for n in range(first, first + 100_000)}
    external = wire.network.writer.external
    wire.speaker.announce((external(SPEAKERS[0], *each) for each in routes.items()), wire.now)
    wire.run(4)
    assert 20_000 <= len(unheard) < 25_000
    wire.lose = lambda datagram: False
    wire.run(30)
    assert len(wire.router.instance.lsdb.external.lsas) == 100_000
    assert wire.speaker.unacknowledged == 0
