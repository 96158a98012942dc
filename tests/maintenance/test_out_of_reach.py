"""The smallest networks in which nothing that the router announces can prevent a loop.

No shortest path to a router leaves that router, so its costs do not move the traffic to it. That
traffic has two states, with no step between them, and x and y each use the other in one of them.
"""

import pytest

from ospfd.config.model import NetworkType
from ospfd.net.ip import network_of
from tests.maintenance.checker import Checker
from tests.maintenance.stories import watch
from tests.stories import logged, redistribute, set_interface, set_ospf, via

pytestmark = pytest.mark.every_version

EXTERNAL = "172.16.0.0/16"


@pytest.fixture
def triangle(network):
    """r and x share a LAN, over which y reaches r too. y is the slower. x knows no RFC 8379."""
    r, x, y = nodes = network.routers("rxy")
    network.connect(r, x, cost=1, network_type=NetworkType.BROADCAST)
    network.connect(r, y, cost=10)
    network.connect(x, y, cost=1)
    y.fib_delay = 0.1
    set_ospf(x, opaque=False)
    set_ospf(r, graceful_changes=True)
    network.converge()
    return nodes


def test_no_cost_of_a_router_moves_the_traffic_that_reaches_it_over_a_lan(network, triangle):
    r, x, y = triangle
    for lan, wire in ((65535, 1), (65535, 65535), (1, 65535), (1, 1)):
        set_interface(r, "eth0", cost=lan)
        set_interface(r, "eth1", cost=wire)
        network.converge()
        assert (via(x, r), via(y, r)) == (["r"], ["x"])


@pytest.mark.ospfv2_only("OSPFv3 has no capability opaque")
def test_so_that_traffic_turns_in_one_step_when_the_port_is_drained(network, triangle):
    r, x, y = triangle
    faults = watch(network, triangle)
    set_interface(r, drain=True)
    network.converge()
    assert (via(x, r), via(y, r)) == (["y"], ["r"])
    assert list(faults) == [network_of(r.loopback)]
    assert faults[network_of(r.loopback)].endswith("loop [x, y, x]")
    assert logged(r, "traffic to this router itself may loop")


def test_unless_the_others_on_the_lan_raise_their_costs_first(network, triangle):
    r, x, y = triangle
    faults = watch(network, triangle)
    set_interface(x, cost=65535, graceful_cost=True)
    network.converge()
    set_interface(r, drain=True)
    network.converge()
    assert (via(x, r), via(y, r), faults) == (["y"], ["r"], {})


def test_traffic_turns_in_one_step_from_an_exit_that_wins_at_any_distance(network):
    r, y, x, other = network.line("r", "y", "x", "other", cost=1)
    set_interface(y, cost=10)
    redistribute(r, EXTERNAL, metric=10)
    redistribute(other, EXTERNAL, metric=20)
    x.fib_delay = 0.1
    network.converge()
    assert (via(x, EXTERNAL), via(y, EXTERNAL)) == (["y"], ["r"])
    address = network.address("172.16.0.1")
    checker = Checker(network, [address], {address: [r, other]})
    checker.is_watching = True
    redistribute(r, EXTERNAL, metric=19)
    network.converge()
    assert (via(x, EXTERNAL), via(y, EXTERNAL), checker.faults) == (["y"], ["r"], {})
    set_ospf(r, drain=True)
    network.converge()
    assert (via(x, EXTERNAL), via(y, EXTERNAL)) == (["other"], ["x"])
    assert "loop" in checker.faults[address]
