"""``ip ospf drain``: both directions of a wire, LAN ports, and subnets."""

import pytest

from ospfd.config.model import AreaKind, NetworkType
from ospfd.net.host import Address
from ospfd.net.ip import parse_address
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.wire.bodies import LinkType
from ospfd.wire.extended_link import ExtendedLink
from ospfd.wire.lsa import Kind
from tests.cli.asking import text, value
from tests.maintenance.stories import links, uneven_ring, watch
from tests.stories import (
    add_stub,
    interface,
    logged,
    lsas,
    redistribute,
    set_area,
    set_interface,
    set_link,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version

REQUEST = bytes.fromhex("0001 0018  01000000 0aff0002 0a000001  0007 0000  0008 0004 0a000002")
"""RFC 7684 §3.1 with the sub-TLVs of RFC 8379 §4.1 and §4.2, from a to b on their first link."""


def requests(node):
    return [lsa for lsa in lsas(node) if lsa.kind == Kind.LINK_SHUTDOWN]


def test_rfc_8379_the_neighbor_drains_its_direction_too(network):
    a, b, *_ = nodes = uneven_ring(network)
    network.converge()
    faults = watch(network, nodes)
    set_interface(a, drain=True)
    network.converge()
    [request] = requests(b)
    assert network.version == 3 or (request.id >> 24, request.body) == (8, REQUEST)
    assert (via(a, b), via(b, a)) == (["f"], ["c"])
    assert "The neighbor has asked" in text(b, "show ip ospf drain")
    set_interface(a, drain=False)
    network.converge()
    assert (faults, via(a, b), via(b, a), requests(b)) == ({}, ["b"], ["a"], [])


def test_a_request_that_is_cut_anywhere_decodes_to_less():
    whole = ExtendedLink(1, parse_address("10.255.0.2"), 0x0A000001, True, 0x0A000002)
    assert ExtendedLink.decode(REQUEST) == whole
    assert {ExtendedLink.decode(REQUEST[:size]) for size in range(len(REQUEST))} == {None}


def test_of_parallel_links_the_neighbor_drains_the_one_that_is_named(network):
    a, b = network.line("a", "b")
    network.connect(a, b)
    network.converge()
    set_interface(a, "eth1", drain=True)
    network.converge()
    assert links(a, b, LinkType.POINT_TO_POINT) == [10, 0xFFFF]


def test_an_unnumbered_link_is_drained_from_one_end(network):
    a, b, *_ = uneven_ring(network)
    for number, port in enumerate(network.segments[0].ports, 1):
        port.change(addresses=(Address(0x0B000000 + number, 32),))
    network.converge()
    set_interface(a, drain=True)
    network.converge()
    assert via(b, a) == ["c"]


@pytest.mark.ospfv2_only("OSPFv3 has no capability opaque")
def test_a_neighbor_that_does_nothing_is_reported(network):
    a, b, *_ = uneven_ring(network)
    set_ospf(b, opaque=False)
    network.converge()
    set_interface(a, drain=True)
    network.converge()
    assert "the neighbor has not drained it: raise its cost there" in text(a, "show ip ospf drain")


@pytest.mark.parametrize("crashes", [False, True])
@pytest.mark.ospfv2_only("OSPFv3 has no capability opaque")
def test_a_request_lapses_when_its_router_can_no_longer_withdraw_it(network, crashes):
    a, b, *_ = uneven_ring(network)
    set_interface(a, drain=True)
    network.converge()
    assert via(b, a) == ["c"]
    if crashes:
        a.crash()
    set_ospf(a, opaque=False)
    set_interface(a, drain=False)
    network.converge()
    assert via(b, a) == ["a"]


def test_a_drained_link_that_comes_back_up_carries_nothing(network):
    a, b, *_ = uneven_ring(network)
    set_interface(a, drain=True)
    network.converge()
    network.segments[0].set_carrier(False)
    network.converge()
    ways = set()
    network.observer = lambda: ways.update(via(a, b), via(b, a))
    network.segments[0].set_carrier(True)
    network.converge()
    assert (ways, sorted(links(b, a, LinkType.POINT_TO_POINT))) == ({"f", "c"}, [10, 0xFFFF])


def test_a_drained_wire_that_is_the_only_way_is_not_blamed_on_the_neighbor(network):
    a, _ = network.line("a", "b")
    network.converge()
    set_interface(a, drain=True)
    network.converge()
    assert "it is drained too, but there is no other path" in text(a, "show ip ospf drain")


def multipoint_in_a_ring(network, **settings):
    """The network is the short way between a, c, e and g."""
    a, _, c, _, e, _, g, _ = nodes = uneven_ring(network, "abcdefgh", **settings)
    network.connect(a, c, e, g, cost=4, network_type=NetworkType.POINT_TO_MULTIPOINT)
    return nodes


def test_rfc_8379_5_3_multipoint_neighbors_drain_only_their_links_to_us(network):
    a, _, c, _, e, _, g, _ = nodes = multipoint_in_a_ring(network)
    network.converge()
    faults = watch(network, nodes)
    set_interface(a, "eth2", drain=True)
    network.converge()
    for node in (c, e, g):
        assert sorted(links(a, node, LinkType.POINT_TO_POINT)) == [4, 4, 10, 10, 0xFFFF]
    assert (via(c, a), via(g, a), via(c, e), len(requests(c))) == (["b"], ["h"], ["e"], 3)
    assert "The link to 10.255.0.1 has cost 65535" in text(c, "show ip ospf drain")
    assert value(a, "show ip ospf drain")["drains"][0]["inbound_traffic"] is False
    set_interface(a, "eth2", drain=False)
    network.converge()
    assert (faults, [via(node, a) for node in (c, e, g)], requests(c)) == ({}, [["a"]] * 3, [])


def test_a_multipoint_neighbor_goes_in_steps_where_a_jump_would_loop(network):
    a, b, *_ = nodes = uneven_ring(network)
    set_link(network.segments[0], network_type=NetworkType.POINT_TO_MULTIPOINT)
    network.converge()
    faults = watch(network, nodes)
    for drain, way in ((True, ["c"]), (False, ["a"])):
        set_interface(a, drain=drain)
        network.converge()
        [status] = value(b, "show ip ospf drain")["drains"]
        assert (faults, via(b, a), len(status["taken"]) > 1) == ({}, way, True)


@pytest.mark.ospfv2_only("OSPFv3 has no capability opaque")
def test_a_multipoint_neighbor_that_does_nothing_is_reported_and_delays_no_other(network):
    a, _, c, _, _, _, g, _ = multipoint_in_a_ring(network)
    set_ospf(c, opaque=False)
    network.converge()
    set_interface(a, "eth2", drain=True)
    network.converge()
    assert (via(c, a), via(g, a) == ["a"]) == (["a"], False)
    assert "raise its cost there" in text(a, "show ip ospf drain")


def test_a_multipoint_port_is_made_passive_without_the_router_leaving(network):
    a, _, c, *_ = nodes = multipoint_in_a_ring(network, graceful_changes=True)
    network.converge()
    faults, a.events = watch(network, nodes), []
    set_interface(a, "eth2", passive=True)
    network.converge()
    assert (faults, via(c, a), logged(a, "increment")) == ({}, ["b"], [])
    assert links(a, c, LinkType.POINT_TO_POINT) == [10, 10, 4, 4]


def lan_in_a_ring(network):
    """a is the DR, and the LAN is the short way between c, e and g."""
    a, _, c, _, e, _, g, _ = nodes = uneven_ring(network, "abcdefgh")
    lan = network.connect(a, c, e, g, cost=4)
    set_interface(a, "eth2", priority=9)
    network.converge()
    return nodes, lan


def test_a_drained_dr_hands_over_and_its_port_can_be_shut(network):
    (a, b, c, *_), lan = nodes, _ = lan_in_a_ring(network)
    assert (interface(a, "eth2").state, via(c, a)) == (InterfaceState.DR, ["a"])
    faults = watch(network, nodes[1:])
    set_interface(a, "eth2", drain=True)
    network.converge()
    assert (interface(a, "eth2").state, via(c, a)) == (InterfaceState.DR_OTHER, ["b"])
    assert links(b, a, LinkType.POINT_TO_POINT) == [10, 10]
    before = {node: dict(node.routes) for node in nodes[1:]}
    lan.port_of(a).change(up=False)
    network.run(60)
    assert (faults, before) == ({}, {node: node.routes for node in nodes[1:]})


def test_a_freed_lan_port_is_used_again_when_nothing_else_is_left(network):
    (a, _, c, *_), _ = lan_in_a_ring(network)
    set_interface(a, "eth2", drain=True)
    network.converge()
    for port in list(a.ports.values())[:2]:
        port.segment.set_carrier(False)
    assert network.run_until(lambda: via(c, a) == ["a"]) < 2
    network.converge()
    assert "our only way" in text(a, "show ip ospf drain")


def test_a_lan_on_which_every_port_is_drained_keeps_a_dr(network):
    nodes = network.routers("abc")
    lan = network.connect(*nodes)
    network.converge()
    set_link(lan, drain=True)
    network.converge()
    assert [interface(node).state for node in nodes].count(InterfaceState.DR) == 1
    assert via(nodes[0], nodes[1]) == ["b"]


def test_traffic_leaves_a_drained_passive_lan_for_its_other_router(network):
    a, b, _, d, *_ = nodes = uneven_ring(network)
    port = add_stub(a, "192.168.0.1/24")
    add_stub(d, "192.168.0.2/24")
    network.converge()
    faults = watch(network, nodes, "192.168.0.9")
    for drain, way in ((True, ["c"]), (False, ["a"])):
        set_interface(a, port.name, drain=drain)
        network.converge()
        assert (faults, via(b, "192.168.0.0/24")) == ({}, way)


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("drained", [0, 1])
def test_an_nssa_forwarding_address_leaves_a_drained_link(network, drained, end):
    asbr, left, right = nodes = network.ring("asbr", "left", "right", area=1)
    for node in nodes:
        set_area(node, 1, kind=AreaKind.NSSA)
        set_interface(node, "lo", area=None)
    redistribute(asbr, "172.16.0.0/24")
    network.converge()
    ports = list(asbr.ports.values())
    port = ports[drained].segment.ports[end]
    set_interface(port.node, port.name, drain=True)
    network.converge()
    [lsa] = lsas(left, 7)
    assert lsa.forwarding_address() == network.address(ports[1 - drained].address)
    assert via((left, right)[drained], "172.16.0.0/24") == [("right", "left")[drained]]
