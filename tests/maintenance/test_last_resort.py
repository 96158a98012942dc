"""A link kept at 65535 as a last resort, so that the highest cost does not move traffic away."""

import pytest

from ospfd.config.model import StubRouter
from ospfd.wire.bodies import LinkType
from tests.cli.asking import text
from tests.maintenance.networks import random_site
from tests.maintenance.stories import links, uneven_ring, watch
from tests.maintenance.work import Operator
from tests.stories import logged, set_interface, set_link, set_ospf, via

pytestmark = pytest.mark.every_version

WARNING = "even at the highest cost"


@pytest.fixture
def ring(network):
    """From c to e it is 20 + 65535 through a drained a, and 65535 + 30 the other way."""
    _, _, c, d, e = nodes = uneven_ring(network, "abcde", graceful_changes=True)
    set_link(network.between(c, d), cost=65535)
    set_link(network.between(d, e), cost=30)
    network.converge()
    return nodes


def test_before_a_stop_the_neighbors_are_asked_to_add_their_cost_to_ours(network, ring):
    a, b, *_, e = ring
    assert WARNING in text(a, "show ip ospf drain router")
    warned, faults = len(logged(a, WARNING)), watch(network, ring[1:])
    a.stop()
    network.converge(start=False)
    assert (faults, via(b, e), len(logged(a, WARNING))) == ({}, ["c"], warned)


@pytest.mark.ospfv2_only("OSPFv3 has no capability opaque")
def test_neighbors_that_do_not_drain_leave_a_loop_and_a_warning(network, ring):
    a, *others = ring
    for node in others:
        set_ospf(node, opaque=False)
    network.converge()
    warned, faults = len(logged(a, WARNING)), watch(network, others)
    a.stop()
    network.converge(start=False)
    assert faults and len(logged(a, WARNING)) == warned + 1


def test_a_start_draws_traffic_at_once_and_says_so(network, ring):
    a, *_ = ring
    a.stop()
    warned = len(logged(a, WARNING))
    network.converge()
    assert len(logged(a, WARNING)) == warned + 1


def test_the_neighbors_come_back_with_the_router(network, ring):
    a, b, *_, e = ring
    faults = watch(network, ring)
    for drain, way, costs in ((True, ["c"], [10, 65535]), (False, ["a"], [10, 10])):
        set_ospf(a, drain=drain)
        network.converge()
        announced = sorted(links(a, b, LinkType.POINT_TO_POINT))
        assert (faults, via(b, e), announced) == ({}, way, costs)


def test_the_neighbors_stay_drained_through_a_graceful_restart(network, ring):
    a, b, *_, e = ring
    a.config.ospf.graceful_restart.enabled = True
    set_ospf(a, drain=True)
    network.converge()
    ways = set()
    network.observer = lambda: ways.update(via(b, e), via(e, b))
    a.stop(gracefully=True)
    network.converge()
    assert ways == {"c", "d"}
    set_ospf(a, drain=False)
    network.converge()
    assert via(b, e) == via(e, b) == ["a"]


def test_after_a_change_of_mind_no_more_neighbors_are_asked(network, ring):
    a, b, *_, e = ring
    faults = watch(network, ring)
    set_ospf(a, drain=True)
    network.run_until(lambda: logged(b, "on the way to 65535"))
    set_ospf(a, drain=False)
    network.converge()
    assert (faults, via(b, e), logged(e, "on the way to 65535")) == ({}, ["a"], [])


def test_a_stub_router_leaves_its_neighbors_costs_alone(network, ring):
    a, b, *_ = ring
    set_ospf(a, stub_router=StubRouter(administrative=True))
    network.converge()
    assert links(a, b, LinkType.POINT_TO_POINT) == [10, 10]


def test_a_link_that_65535_does_not_empty_goes_while_the_router_is_out(network, ring):
    a, b, *_, e = ring
    faults = watch(network, ring[1:])
    set_interface(a, shutdown=True)
    network.converge()
    assert (faults, via(b, e), via(e, a)) == ({}, ["c"], ["a"])


def test_a_last_resort_that_is_not_the_way_round_changes_nothing(network):
    a, b, _, d, *_ = uneven_ring(network, graceful_changes=True)
    network.connect(b, d, cost=65535)
    network.converge()
    set_ospf(a, drain=True)
    network.converge()
    assert not logged(a, WARNING) and not logged(b, "on the way to 65535")


@pytest.mark.ospfv2_only("the seeds are those of OSPFv2's networks")
@pytest.mark.parametrize("seed", [13, 92, 162])
def test_what_the_ceiling_of_the_costs_lets_loop_is_warned_of(seed):
    """A cost stops rising before the others, the far end comes late, and no cost can rise."""
    site = random_site("a link at 65535", seed, neighbors_drain=True)
    losses = [each for each in Operator(site, True).do("shutdown").values() if each.through]
    assert losses and all(each.warned for each in losses)
