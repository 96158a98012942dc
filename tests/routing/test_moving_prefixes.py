"""A prefix that changes its place while SPF is on hold keeps its route until that SPF."""

from dataclasses import replace

import pytest

from ospfd.config.model import NetworkType, StaticRoute, Throttle
from ospfd.net.ip import parse_address, parse_prefix
from tests.stories import add_stub, interface, redistribute, set_interface, set_ospf, via

pytestmark = pytest.mark.every_version

LAN, EXTERNAL, ANYCAST = "10.0.0.0/24", "172.16.0.0/16", "192.0.2.53/32"
HOLD = 100


def put_on_hold(network, node):
    """From now on, each SPF of that router waits. Returns the prefixes that its kernel loses."""
    set_ospf(node, spf_throttle=Throttle(HOLD, 0, 0))
    network.converge()
    lost = []

    def note(writer, prefix):
        if writer is node and prefix not in node.routes:
            lost.append(prefix)

    network.on_write = note
    return lost


@pytest.fixture
def lan(network):
    """a and b share a LAN, with a gateway on it. c is a's neighbor, and d lies in another area."""
    a, b, c, d = nodes = network.routers("abcd")
    network.connect(a, b, network_type=NetworkType.BROADCAST)
    network.connect(a, c)
    network.connect(c, d, area=1)
    set_interface(d, "lo", area=1)
    redistribute(a, StaticRoute(parse_prefix(EXTERNAL), gateway=parse_address("10.0.0.200")))
    return nodes


@pytest.mark.parametrize("was_stub", [True, False])
def test_a_lan_turns_from_stub_into_transit_or_back(network, lan, was_stub):
    _, b, c, d = lan
    set_interface(b, passive=was_stub)
    lost = put_on_hold(network, c)
    set_interface(b, passive=not was_stub)
    for _ in range(2 * HOLD):
        network.run(1)
        assert [via(c, LAN), via(c, EXTERNAL), via(d, LAN)] == [["a"], ["a"], ["c"]]
    assert set(lost) == (set() if was_stub else {b.loopback})


def test_a_lan_gets_another_dr(network, lan):
    a, b, c, _ = lan
    lost = put_on_hold(network, c)
    assert interface(a).dr == interface(b).identity
    set_interface(b, priority=0)
    network.converge()
    assert (interface(a).dr, lost) == (interface(a).identity, [])


def test_a_subnet_that_is_gone_with_its_link_goes_with_the_spf(network, lan):
    a, _, c, _ = lan
    put_on_hold(network, c)
    network.between(a, lan[1]).set_carrier(False)
    network.converge()
    assert (via(c, LAN), via(c, EXTERNAL)) == (None, None)


def test_a_stub_network_alone_goes_at_once_though_spf_is_on_hold(network):
    a, b, _ = network.line("a", "b", "c")
    device = add_stub(b, ANYCAST)
    put_on_hold(network, a)
    set_interface(b, "eth1", cost=20)
    network.run(10)
    assert via(a, ANYCAST) == ["b"]
    b.set_link(replace(device, up=False))
    network.run(10)
    assert via(a, ANYCAST) is None


@pytest.mark.parametrize("area", [0, 1], ids=["stub link", "summary"])
def test_a_prefix_moves_to_a_router_that_spf_has_yet_to_reach(network, area):
    old, a, b, new = network.line("old", "a", "b", "new")
    device = add_stub(old, ANYCAST, area)
    add_stub(old, "192.168.0.1/24", area)
    add_stub(new, ANYCAST)
    network.between(b, new).set_carrier(False)
    lost = put_on_hold(network, a)
    assert via(a, ANYCAST) == ["old"]
    network.between(b, new).set_carrier(True)
    network.run(30)
    old.set_link(replace(device, up=False))
    network.converge()
    assert (via(a, ANYCAST), lost) == (["b"], [])
