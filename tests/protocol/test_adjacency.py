"""Interfaces, elections and database exchange (RFC 2328 §8 to §10)."""

from dataclasses import replace

import pytest

from ospfd.config.model import AreaKind, NetworkType, StaticNeighbor
from ospfd.net.forwarding import NextHop
from ospfd.net.host import Address
from ospfd.net.ip import parse_address
from ospfd.protocol.adjacency.neighbor_machine import MAX_NEIGHBORS
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.wire.bodies import LinkType
from ospfd.wire.v2.bodies import RouterBody
from tests.stories import (
    codec,
    deliver,
    exchange,
    hello_of,
    interface,
    is_full,
    logged,
    lsas,
    neighbor,
    redistribute,
    router_id,
    sealed,
    set_area,
    set_interface,
    set_link,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version


def states(*nodes):
    return [interface(node).state.name for node in nodes]


def links_of(node, kind):
    [lsa] = lsas(node, 1, of=node)
    return [link for link in RouterBody.decode(lsa.body).links if link.type == kind]


def test_a_point_to_point_link_is_full_without_waiting_for_the_next_hello(network):
    a, b = network.line("a", "b")
    network.start()
    assert network.run_until(lambda: a.router.instance and is_full(a, b) and is_full(b, a)) < 1
    assert (exchange(a, b).is_master, exchange(b, a).is_master) == (False, True)


def test_9_4_priority_then_router_id_decide_and_others_stay_two_way(network):
    a, b, c, d = network.routers("abcd")
    network.connect(a, b, c, d)
    set_interface(a, priority=5)
    set_interface(d, priority=0)
    network.converge()
    assert states(a, b, c, d) == ["DR", "DR_OTHER", "BACKUP", "DR_OTHER"]
    assert neighbor(b, d).state is NeighborState.TWO_WAY
    assert via(b, d) == ["d"]


def test_9_4_a_better_router_does_not_depose_the_dr_and_the_backup_succeeds_it(network):
    a, b, c = network.routers("abc")
    network.connect(a, b, c)
    a.start()
    b.start()
    network.converge(start=False)
    c.start()
    assert network.run_until(lambda: c.router.instance and is_full(c, b)) < 1  # BackupSeen
    assert states(a, b, c) == ["BACKUP", "DR", "DR_OTHER"]
    b.crash()
    network.run(60)
    assert states(a, c) == ["DR", "BACKUP"]
    assert (via(a, c), via(a, b)) == (["c"], None)


@pytest.mark.parametrize(
    ("change", "reason", "message"),
    [
        ({"hello_interval": 5}, "hello-interval", "its hello interval is 5, ours is 10"),
        ({"dead_interval": 33}, "dead-interval", "its dead interval is 33, ours is 40"),
        ({"area": 7}, "area", "its area is 0.0.0.7, ours is 0.0.0.0"),
    ],
)
def test_10_5_a_mismatch_is_counted_and_logged_with_both_values(network, change, reason, message):
    a, b = network.line("a", "b")
    set_interface(b, **change)
    network.start()
    network.run(50)
    assert neighbor(a, b) is None
    assert interface(a).drops[reason] >= 5
    assert len(logged(a, message)) == 1


def test_10_5_area_types_must_match(network):
    a, b = network.line("a", "b", area=1)
    set_area(b, 1, kind=AreaKind.NSSA)
    network.converge()
    assert logged(a, "its area type is an NSSA, ours is normal")


def test_an_mtu_mismatch_is_named_at_both_ends_until_it_is_ignored(network):
    a, b = network.line("a", "b")
    a.ports[2].change(mtu=9000)
    redistribute(a, *(f"172.16.{n}.0/24" for n in range(200)))
    sizes, header = [], 20 if network.version == 2 else 40
    network.segments[0].tap = lambda _, datagram: (
        sizes.append(len(datagram.payload) + header) or True
    )
    network.start()
    network.run(30)
    assert logged(b, "its MTU is 9000, ours is 1500")
    assert logged(a, "its MTU is 1500, ours is 9000")
    assert not is_full(a, b)
    set_interface(b, mtu_ignore=True)
    network.converge()
    assert is_full(a, b)
    assert max(sizes) <= 1500


def test_an_mtu_changed_while_the_link_is_down_is_the_one_used(network):
    a, b = network.line("a", "b")
    for port in network.segments[0].ports:
        port.change(up=False)
    network.converge()
    for port in network.segments[0].ports:
        port.change(mtu=4000, up=True)
    network.converge()
    assert is_full(a, b)
    assert neighbor(a, b).mtu == 4000


def test_a_network_type_mismatch_is_named_at_both_ends(network):
    a, b = network.line("a", "b")
    set_interface(a, network_type=NetworkType.BROADCAST)
    set_interface(a, priority=9)
    network.start()
    network.run(200)
    assert logged(a, "seems to have network type point-to-point, ours is broadcast")
    assert logged(b, "seems to have network type broadcast, ours is point-to-point")


def test_neighbors_with_one_router_id_raise_an_alarm_and_recover(network):
    a, b = network.line("a", "b")
    own = router_id(b)
    set_ospf(b, router_id=router_id(a))
    network.converge()
    assert logged(a, "it has the same router ID")
    set_ospf(b, router_id=own)
    network.converge()
    assert via(a, b) == ["b"]


def run_without_a_storm(network, seconds):
    sent = []

    def count(sender, datagram):
        sent.append(datagram)
        assert len(sent) < 50 * seconds, "a storm"
        return True

    network.segments[0].tap = count
    network.run(seconds)
    network.segments[0].tap = None


@pytest.mark.ospfv2_only("OSPFv3 tells neighbors apart by router ID")
@pytest.mark.parametrize("network_type", [NetworkType.BROADCAST, NetworkType.POINT_TO_MULTIPOINT])
def test_neighbors_with_one_address_raise_an_alarm_without_a_storm(network, network_type):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c, network_type=network_type)
    own = lan.port_of(c).link.addresses
    lan.port_of(c).change(addresses=lan.port_of(b).link.addresses)
    network.start()
    run_without_a_storm(network, 200)
    assert logged(a, "have the same address")
    lan.port_of(c).change(addresses=own)
    network.run(130)
    network.converge()
    assert (via(a, b), via(a, c)) == (["b"], ["c"])


def test_a_third_router_on_a_point_to_point_link_raises_an_alarm_without_a_storm(network):
    nodes = network.routers("abc")
    lan = network.connect(*nodes, network_type=NetworkType.POINT_TO_POINT)
    network.start()
    run_without_a_storm(network, 200)
    assert any(logged(node, "keeps starting the database exchange again") for node in nodes)
    set_link(lan, network_type=NetworkType.BROADCAST)
    network.converge()
    assert via(nodes[0], nodes[2]) == ["c"]


def test_a_new_router_id_at_the_dr_flushes_the_old_lsas(network):
    a, b, c = network.routers("abc")
    network.connect(a, b, c)
    network.converge()
    old = router_id(c)
    set_ospf(c, router_id=9)
    network.converge()
    assert not [lsa for lsa in lsas(a) if lsa.router == old]
    assert states(a, b, c) == ["BACKUP", "DR", "DR_OTHER"]
    assert via(a, c) == ["c"]


@pytest.mark.ospfv2_only("OSPFv3's links have no Link Data, and no address is borrowed")
@pytest.mark.parametrize(
    ("ours", "theirs", "link_data", "onlink", "stubs"),
    [
        (("10.9.0.1", 30), ("10.9.0.2", 30), "10.9.0.1", False, ["10.9.0.0"]),
        (("10.9.0.0", 31), ("10.9.0.1", 31), "10.9.0.0", False, ["10.9.0.0"]),
        (
            ("10.9.0.1", 32, "10.8.0.1"),
            ("10.8.0.1", 32, "10.9.0.1"),
            "10.9.0.1",
            False,
            ["10.8.0.1"],
        ),
        (("10.255.0.1", 32), ("10.255.0.2", 32), "0.0.0.2", True, []),
    ],
)
def test_12_4_1_1_kinds_of_point_to_point_address(network, ours, theirs, link_data, onlink, stubs):
    a, b = network.line("a", "b")
    for node, (local, length, *peer) in ((a, ours), (b, theirs)):
        node.ports[2].change(
            addresses=(Address(parse_address(local), length, *map(parse_address, peer)),)
        )
    network.converge()
    assert [link.data for link in links_of(a, LinkType.POINT_TO_POINT)] == [
        parse_address(link_data)
    ]
    assert [link.id for link in links_of(a, LinkType.STUB) if link.metric] == [
        *map(parse_address, stubs)
    ]
    assert a.routes[b.loopback].next_hops == (NextHop(2, parse_address(theirs[0]), onlink),)


def test_one_address_borrowed_on_two_links_gives_both_next_hops(network):
    a, b = network.line("a", "b")
    network.connect(a, b)
    for node in (a, b):
        for port in node.ports.values():
            port.change(addresses=(Address(router_id(node), 32),))
    network.converge()
    assert [hop.index for hop in a.routes[b.loopback].next_hops] == [2, 3]


@pytest.mark.ospfv2_only("OSPFv3 sends from no address of the subnet")
@pytest.mark.parametrize("network_type", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST])
def test_the_adjacency_moves_to_a_promoted_secondary_address(network, network_type):
    a, b = network.line("a", "b", network_type=network_type)
    primary, secondary = a.ports[2].link.addresses[0], Address(parse_address("10.0.0.77"), 24)
    a.ports[2].change(addresses=(primary, secondary))
    network.converge()
    on_subnet = [
        link
        for kind in (LinkType.TRANSIT, LinkType.STUB)
        for link in links_of(a, kind)
        if link.metric
    ]
    assert len(on_subnet) == 1
    a.ports[2].change(addresses=(secondary,))
    network.converge()
    assert [hop.gateway for hop in b.routes[a.loopback].next_hops] == [secondary.local]


def test_an_interface_joins_when_it_is_created_and_again_under_a_new_index(network):
    a, b = network.line("a", "b")
    link = a.links.pop(2)
    a.start()
    network.run(5)
    a.set_link(link)
    network.converge()
    assert (interface(a).state, via(a, b)) == (InterfaceState.POINT_TO_POINT, ["b"])
    port, link = a.ports.pop(2), a.links.pop(2)
    a.router.link_removed(2, network.now)
    port.index, a.ports[9] = 9, port
    a.set_link(replace(link, index=9))
    network.converge()
    assert interface(a).state is InterfaceState.POINT_TO_POINT
    assert [hop.index for hop in a.routes[b.loopback].next_hops] == [9]


def test_lower_timers_shorten_a_wait_under_way(network):
    a, b = network.line("a", "b", network_type=NetworkType.BROADCAST)
    network.start()
    network.run(2)
    set_link(network.segments[0], hello_interval=1, dead_interval=4)
    assert network.run_until(lambda: is_full(a, b)) < 3


def test_an_unchanged_configuration_changes_nothing(network):
    a, b = network.line("a", "b")
    redistribute(a, "172.16.0.0/16")
    network.converge()
    before = (lsas(b), neighbor(a, b).state_changes, dict(a.routes))
    a.configure(lambda config: None)
    network.converge()
    assert (lsas(b), neighbor(a, b).state_changes, a.routes) == before


def test_sub_second_hellos_find_a_silent_failure_within_a_second(network):
    a, b = network.line("a", "b")
    set_link(network.segments[0], hello_multiplier=4)
    network.converge()
    b.crash()
    assert 0.7 < network.run_until(lambda: via(a, b) is None) <= 1.01


@pytest.mark.parametrize(
    ("network_type", "multicasts"),
    [
        (NetworkType.NBMA, False),
        (NetworkType.POINT_TO_MULTIPOINT, True),
        (NetworkType.POINT_TO_MULTIPOINT_NBMA, False),
    ],
)
def test_networks_without_broadcast(network, network_type, multicasts):
    hub, b, c = network.routers("abc")
    segment = network.connect(hub, b, c, network_type=network_type)
    destinations = set()
    segment.tap = lambda _, datagram: destinations.add(datagram.destination) or True
    set_ospf(hub, neighbors={segment.port_of(spoke).address: StaticNeighbor() for spoke in (b, c)})
    for spoke in (b, c):
        set_interface(spoke, priority=0)
    network.converge()
    assert is_full(hub, b)
    assert is_full(hub, c)
    assert via(b, c) == ["a" if network_type is NetworkType.POINT_TO_MULTIPOINT_NBMA else "c"]
    assert (codec(hub).all_spf_routers in destinations) == multicasts


def test_a_passive_interface_is_announced_but_silent(network):
    a, b, c = network.line("a", "b", "c")
    set_interface(b, "eth1", passive=True)
    network.converge()
    assert (via(a, "10.0.1.0/24"), via(a, c)) == (["b"], None)
    assert not interface(b, "eth1").sent


def test_a_flood_of_new_router_ids_is_bounded(network):
    a, b, c = network.line("a", "b", "c")
    network.converge()
    theirs, ours = network.segments[0].ports
    hello = hello_of(theirs)
    for stranger in range(1, 5000):
        deliver(theirs, ours, sealed(theirs, 1, stranger, 0, hello))
    assert len(interface(b).neighbors) == MAX_NEIGHBORS
    network.converge()
    assert len(interface(b).neighbors) == 1
    assert len(b.events) < 10
    assert via(a, c) == ["b"]
    assert not logged(b, "Full ->")


def test_a_name_bound_to_another_device_says_nothing_of_its_namesake(network):
    _, b, _ = network.line("a", "b", "c")
    b.configure(lambda config: config.interfaces.pop("eth1"))
    set_interface(b, "eth0", device="eth1")
    network.converge()
    assert list(b.router.instance.interfaces.listeners) == [b.ports[3].index]
