"""Parallel links, and links between two routers that are left at the default type, broadcast."""

import pytest

from ospfd.config.model import NetworkType
from ospfd.wire.bodies import LinkType
from tests.cli.asking import value
from tests.maintenance.stories import in_force, links, uneven_ring, watch
from tests.stories import logged, set_interface, set_link, set_ospf, via

pytestmark = pytest.mark.every_version


@pytest.mark.parametrize("both_ends", [False, True])
def test_a_cheaper_parallel_link_comes_up_and_neither_router_leaves(network, both_ends):
    a, b, *_ = nodes = uneven_ring(network, graceful_changes=True)
    set_ospf(b, graceful_changes=both_ends)
    set_interface(a, cost=100)
    set_interface(b, cost=100)
    second = network.connect(a, b, cost=1)
    second.set_carrier(False)
    network.converge()
    faults, left = watch(network, nodes), [len(logged(n, "increment")) for n in (a, b)]
    second.set_carrier(True)
    network.converge()
    assert (faults, via(a, b), via(b, a)) == ({}, ["b"], ["a"])
    assert [len(logged(n, "increment")) for n in (a, b)] == left
    assert in_force(a, "eth2").cost == in_force(b, "eth2").cost == 1


def test_a_drained_one_of_two_parallel_links_is_reported_as_free(network):
    a, b = network.line("a", "b")
    network.connect(a, b)
    set_interface(a, drain=True)
    network.converge()
    for node in (a, b):
        shown = [value(node, f"show ip ospf drain {name}")["drains"] for name in ("eth0", "eth1")]
        assert [each["inbound_traffic"] for (each,) in shown] == [False, True]


@pytest.fixture
def triangle(network):
    """y reaches r through x and a broadcast link, and is the slower."""
    r, x, y = nodes = network.routers("rxy")
    network.connect(r, x, cost=1, network_type=NetworkType.BROADCAST)
    network.connect(r, y, cost=10)
    network.connect(x, y, cost=1)
    y.fib_delay = 0.1
    set_ospf(r, graceful_changes=True)
    network.converge()
    return nodes


@pytest.mark.parametrize("command", ["drain", "shutdown", "passive"])
def test_the_one_neighbor_on_a_broadcast_link_drains_its_side(network, triangle, command):
    r, x, y = triangle
    faults = watch(network, triangle)
    for is_set, ways in ((True, (["y"], ["r"])), (False, (["r"], ["x"]))):
        set_interface(r, **{command: is_set})
        network.converge()
        assert (faults, (via(x, r), via(y, r))) == ({}, ways)


def test_it_stops_when_a_third_router_needs_the_lan(network):
    r, x, z = network.ring(*"rxz")
    network.connect(r, x, z, cost=1)
    set_interface(z, "eth2", shutdown=True)
    set_interface(r, "eth2", drain=True)
    network.converge()
    assert in_force(x, "eth2").cost == 65535
    set_interface(z, "eth2", shutdown=False)
    network.run(60)
    network.converge()
    assert links(r, x, LinkType.TRANSIT) == [1]


@pytest.mark.parametrize("command", ["drain", "passive"])
@pytest.mark.parametrize(
    "kind", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST, NetworkType.POINT_TO_MULTIPOINT]
)
def test_both_ends_give_a_link_up_at_once_and_neither_router_leaves(network, kind, command):
    a, b, *_ = nodes = uneven_ring(network, graceful_changes=True)
    set_ospf(b, graceful_changes=True)
    set_link(network.between(a, b), network_type=kind)
    network.converge()
    faults, left = watch(network, nodes), [len(logged(n, "increment")) for n in (a, b)]
    set_link(network.between(a, b), **{command: True})
    network.converge()
    assert (faults, via(a, b), via(b, a)) == ({}, ["f"], ["c"])
    assert [len(logged(n, "increment")) for n in (a, b)] == left


def test_the_two_ends_take_turns_as_both_announce_the_link_s_subnet(network):
    a, b, c, d, e, f = nodes = network.routers("abcdef")
    wires = [(a, b, 2), (a, f, 3), (b, c, 5), (c, d, 9), (d, e, 4), (e, f, 7), (a, d, 11)]
    for near, far, cost in wires:
        network.connect(near, far, cost=cost)
    for node in (a, b):
        set_ospf(node, graceful_changes=True)
    network.converge()
    faults = watch(network, nodes)
    set_link(network.between(a, b), area=None)
    network.converge()
    assert (faults, [logged(n, "other costs keep changing") for n in (a, b)]) == ({}, [[], []])


def test_a_neighbor_that_stops_behind_a_drained_link_is_no_failure(network):
    a, b, *_ = uneven_ring(network, graceful_changes=True)
    set_ospf(b, graceful_changes=True)
    set_interface(a, drain=True)
    network.converge()
    a.stop()
    network.converge(start=False)
    assert not logged(b, "has failed") and in_force(b).cost == 10
