"""OSPFv2 and OSPFv3 in the same routers: one tunnel device, one stop, one verdict on a drain."""

from dataclasses import replace

import pytest

from ospfd.net.ip import Family, family_of
from ospfd.simulation import LOOPBACK
from tests.cli.asking import value
from tests.domains import enter
from tests.maintenance.checker import Checker
from tests.maintenance.stories import uneven_ring
from tests.ospfv3.stories import address, set_addresses
from tests.stories import fate, logged

SECTIONS = ("router ospf", "router ospf6")


@pytest.fixture
def ring(network):
    """Its links have only link-local IPv6 addresses."""
    nodes = uneven_ring(network)
    for segment in network.segments:
        for host, port in enumerate(segment.ports, 1):
            set_addresses(port, f"fe80::{host}/64")
    for node in nodes:
        own = address(f"2001:db8::{node.name}/128")
        node.set_link(replace(node.links[LOOPBACK], addresses6=(own,)))
        enter(node, "router ospf6")
        for name in ("lo", "eth0", "eth1"):
            enter(node, f"interface {name}", "ipv6 ospf6 area 0")
    network.converge()
    return nodes


def loopbacks(*nodes):
    return [a for n in nodes for a in (n.loopback >> 8, n.links[LOOPBACK].addresses6[0].local)]


def in_both(node, *lines):
    for section in SECTIONS:
        enter(node, section, *lines)


def test_each_process_tunnels_its_own_family_and_outlives_the_other(network, ring):
    a, b, *_ = ring
    for node in ring:
        in_both(node, "fast-reroute per-prefix enable", "fast-reroute tunnel")
    network.converge()
    assert [each.endpoint for each in a.tunnel.decapsulators] == loopbacks(a)
    for node in ring:
        enter(node, "router ospf", "shutdown")
    network.converge()
    for node in ring:
        node.crash()
    network.segments[0].set_carrier(False)
    assert [fate(a, each) for each in loopbacks(b)] == [{"lost"}, {"arrives"}]


@pytest.mark.parametrize("in_steps", [True, False])
def test_a_stop_drains_both_families(network, ring, in_steps):
    a, *others = ring
    in_both(a, *["graceful-changes"] * in_steps)
    network.converge()
    checker = Checker(network, loopbacks(*others), {})
    checker.is_source, checker.is_watching = lambda node, _: node is not a, True
    a.router.shutdown(network.now)
    a.wake()
    network.converge(start=False)
    assert a.router is None
    assert set(map(family_of, checker.faults)) == (set() if in_steps else set(Family))


@pytest.mark.parametrize("slower", SECTIONS)
def test_a_device_is_shut_only_once_both_families_have_left_it(network, ring, slower):
    a, b, *_ = ring
    in_both(a, "graceful-changes")
    enter(a, slower, "drain step-time 20000")
    network.converge()
    enter(a, "interface eth0", "shutdown")
    network.run_until(lambda: a.router.device_config.interfaces["eth0"].shutdown)
    for node, far in ((a, b), (b, a)):
        assert not any(far in node.next_nodes(each) for each in loopbacks(far))


@pytest.mark.parametrize("order", [1, -1])
def test_the_router_is_safe_to_switch_off_only_when_both_are_drained(network, ring, order):
    a, *_ = ring
    for section, is_safe in zip(SECTIONS[::order], (False, True), strict=True):
        enter(a, section, "drain")
        network.converge()
        for show in ("show ip ospf drain", "show ipv6 ospf6 drain"):
            assert (value(a, show)["router"] or {}).get("safe_to_switch_off", False) == is_safe
        assert len(logged(a, "the router is drained, and safe to switch off")) == is_safe
