"""A drain among routers that also use next hops of higher cost."""

import pytest

from ospfd.config.model import Throttle
from tests.routing.test_no_loss import random_network
from tests.routing.walker import seeded
from tests.stories import set_interface, set_ospf, via, watch_fates

pytestmark = pytest.mark.every_version


def triangle(network):
    """Only s spreads, and it is slow. Once n's link to d is drained, n sends through s."""
    s, n, d = network.routers("snd")
    for one, other, cost in ((n, d, 1), (s, n, 10), (s, d, 5)):
        network.connect(one, other, cost=cost)
    set_ospf(s, unequal_cost_multipath=True, spf_throttle=Throttle(0.3, 0, 0))
    network.converge()
    assert via(s, d) == ["d", "n"]
    return s, n, d


@pytest.mark.parametrize("step_time", [2, 20])
def test_a_router_stops_spreading_before_anothers_first_step_and_resumes_after(network, step_time):
    s, n, d = triangle(network)
    set_ospf(n, drain_step_time=step_time)
    fates = watch_fates(network)
    for drain, expected in ((True, ["d"]), (False, ["d", "n"])):
        set_interface(n, drain=drain)
        network.converge()
        assert (fates, via(s, d)) == ({"arrives"}, expected)


def test_the_notice_of_a_router_that_has_died_stops_nobody(network):
    s, _, d = triangle(network)
    leaf = network.add("leaf")
    network.connect(leaf, d)
    network.converge()
    set_interface(leaf, drain=True)
    network.run(0.5)
    assert via(s, d) == ["d"]
    leaf.crash()
    network.run(60)
    assert via(s, d) == ["d", "n"]


@seeded(6)
def test_any_link_is_drained_and_restored_without_a_loop(protocol, seed):
    network, nodes, rng = random_network(protocol, seed)
    for node in rng.sample(nodes, 4) if seed % 2 else nodes:
        set_ospf(node, unequal_cost_multipath=True)
    network.converge()
    port = rng.choice(rng.choice(network.segments).ports)
    fates = watch_fates(network)
    for drain in (True, False):
        set_interface(port.node, port.name, drain=drain)
        network.converge()
    assert fates == {"arrives"}
