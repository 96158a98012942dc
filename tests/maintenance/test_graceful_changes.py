"""``graceful-changes``: its progress, its bounds, and what cuts it short."""

import pytest

from ospfd.config.model import InterfaceConfig, NetworkType
from ospfd.wire.bodies import LinkType
from tests.cli.asking import text, value
from tests.maintenance.stories import in_force, is_busy, links, uneven_ring, watch
from tests.stories import is_full, logged, set_interface, set_ospf, via

pytestmark = pytest.mark.every_version


def is_shut(node):
    return node.router.device_config.interfaces["eth0"].shutdown


def test_a_device_is_shut_only_once_its_traffic_has_left(network):
    a, b, *_ = uneven_ring(network, graceful_changes=True)
    network.converge()
    set_interface(a, shutdown=True)
    network.run(1)
    assert a.router.config.interfaces["eth0"].shutdown and is_full(a, b) and not is_shut(a)
    assert "takes effect once the traffic has left" in text(a, "show ip ospf drain")
    assert value(a, "show ip ospf drain")["time_left"] == 299
    network.run_until(lambda: is_shut(a))
    assert (via(a, b), via(b, a), is_full(b, a)) == (["f"], ["c"], False)


def test_a_pattern_s_shutdown_waits_too(network):
    a, *_ = uneven_ring(network, graceful_changes=True)
    network.converge()
    a.configure(lambda config: config.interfaces.update({"e*0": InterfaceConfig(shutdown=True)}))
    assert is_shut(a) is False
    network.converge()
    assert a.router.device_config is a.router.config


def test_without_the_line_it_is_shut_at_once(network):
    a, b, *_ = uneven_ring(network)
    network.converge()
    set_interface(a, shutdown=True)
    assert is_shut(a) and not is_full(a, b)


def test_a_passive_port_gives_up_its_subnet_in_steps_before_it_speaks(network):
    a, _, _, d, *_ = nodes = uneven_ring(network, graceful_changes=True)
    network.connect(a, d, cost=50, network_type=NetworkType.BROADCAST)
    set_interface(a, "eth2", passive=True)
    network.converge()
    faults = watch(network, nodes, "10.0.6.9")
    set_interface(a, "eth2", passive=False)
    network.converge()
    assert faults == {} and is_full(a, d)


def test_shutdown_of_the_process_and_its_return_go_in_steps(network):
    a, b, *others, f = uneven_ring(network, graceful_changes=True)
    network.converge()
    faults = watch(network, [b, *others, f])
    for shutdown, way in ((True, ["c"]), (False, ["a"])):
        set_ospf(a, shutdown=shutdown)
        network.converge()
        assert (faults, via(b, f), a.router.instance is None) == ({}, way, shutdown)


def test_a_change_of_mind_walks_back(network):
    a, b, *_ = nodes = uneven_ring(network, graceful_changes=True)
    network.converge()
    faults = watch(network, nodes)
    set_interface(a, shutdown=True)
    network.run(7)
    set_interface(a, shutdown=False)
    network.converge()
    assert (faults, via(a, b), via(b, a), logged(b, "Full ->")) == ({}, ["b"], ["a"], [])


def test_a_failure_of_one_of_our_links_cuts_it_short(network):
    a, _, c, *_ = uneven_ring(network, graceful_changes=True, drain_step_time=30)
    spare = network.connect(a, c, cost=100)
    network.converge()
    set_interface(a, cost=1000)
    network.run(1)
    assert in_force(a).cost < 1000
    spare.set_carrier(False)
    network.run(0.1)
    assert in_force(a).cost == 1000 and logged(a, "eth2 has failed: skipping")


def test_removing_the_line_cuts_it_short(network):
    a, *_ = uneven_ring(network, graceful_changes=True)
    network.converge()
    set_interface(a, shutdown=True)
    network.run(1)
    set_ospf(a, graceful_changes=False)
    assert is_shut(a)


def test_a_stop_ends_within_150_step_times_though_nothing_is_acknowledged(network):
    a, b, *_ = uneven_ring(network, graceful_changes=True)
    network.converge()
    network.segments[0].tap = lambda sender, datagram: sender is a or datagram.payload[1] == 1
    began = network.now
    a.stop()
    assert 300 <= network.now - began <= 305 and logged(a, "the time is up")
    network.run(1)
    assert via(b, a) is None


def test_the_time_is_bounded_on_a_router_that_is_drained_already(network):
    a, *_ = uneven_ring(network, graceful_changes=True, drain=True)
    network.converge()
    network.segments[-1].tap = lambda sender, datagram: sender is a or datagram.payload[1] == 1
    set_interface(a, shutdown=True)
    assert network.run_until(lambda: is_shut(a), timeout=400) <= 300


def test_a_link_that_is_the_only_way_is_used_at_once(network):
    a, b = network.line("a", "b")
    set_ospf(a, graceful_changes=True, drain_step_time=30)
    network.converge()
    network.segments[0].set_carrier(False)
    network.converge()
    network.segments[0].set_carrier(True)
    assert network.run_until(lambda: via(a, b) and via(b, a)) < 2


def test_a_link_comes_up_between_two_routers_that_both_have_the_line(network):
    a, b, *_ = nodes = uneven_ring(network, graceful_changes=True)
    set_ospf(b, graceful_changes=True)
    network.segments[0].set_carrier(False)
    network.converge()
    faults = watch(network, nodes)
    network.segments[0].set_carrier(True)
    network.converge()
    assert (faults, via(a, b), via(b, a)) == ({}, ["b"], ["a"])


def test_a_router_that_comes_up_draws_nothing_while_its_kernel_is_behind(network):
    a, b, *others = uneven_ring(network, graceful_changes=True)
    for node in (b, *others):
        node.start()
    network.converge(start=False)
    a.start()
    network.run(1)
    a.router.set_kernel_behind(True)
    network.run(60)
    assert links(b, a, LinkType.POINT_TO_POINT) == [0xFFFF] * 2
    a.router.set_kernel_behind(False)
    network.run(30)
    assert links(b, a, LinkType.POINT_TO_POINT) == [10] * 2 and not is_busy(a)


def test_when_many_costs_change_the_router_leaves_and_comes_back(network):
    a, *others = nodes = uneven_ring(network, "abcdefgh", graceful_changes=True)
    for node in others[1:-1]:
        network.connect(a, node, cost=15)
    network.converge()
    faults = watch(network, nodes)

    def multiply(config):
        for port in a.ports.values():
            config.interfaces[port.name].cost *= 3

    a.configure(multiply)
    network.converge()
    assert (faults, sorted(links(a, a, LinkType.POINT_TO_POINT))) == ({}, [30] * 2 + [45] * 5)
    assert not logged(a, "cost 45, on the way")
