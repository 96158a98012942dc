"""Ordered FIB updates are for failures that backups cover, and no others (RFC 6976 §3.2)."""

import pytest

from ospfd.config.model import MicroloopAvoidance, NetworkType, Throttle
from tests.stories import fate, set_ospf, via, watch_fates

pytestmark = pytest.mark.every_version

ORDERED = MicroloopAvoidance.ORDERED_FIB


@pytest.mark.parametrize("fast_reroute", [False, True])
@pytest.mark.parametrize("network_type", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST])
def test_an_unprotected_link_converges_at_once(network, fast_reroute, network_type):
    """On an even ring with equal costs, a router has no alternate towards its neighbor."""
    nodes = network.ring(*"abcdefghijkl", network_type=network_type)
    for node in nodes:
        set_ospf(node, microloop_avoidance=ORDERED, fast_reroute=fast_reroute)
    network.converge()
    network.segments[0].set_carrier(False)
    network.run(0.1)
    assert all(fate(a, b.loopback >> 8) == {"arrives"} for a in nodes for b in nodes)


def test_a_protected_link_is_still_ordered(network):
    s, d, slow, spare = nodes = network.routers(["s", "d", "slow", "spare"])
    for one, other, cost in ((s, d, 1), (s, slow, 1), (slow, d, 5), (s, spare, 20), (spare, d, 20)):
        network.connect(one, other, cost=cost)
    for node in nodes:
        set_ospf(node, microloop_avoidance=ORDERED, fast_reroute=True)
    set_ospf(slow, spf_throttle=Throttle(0.15, 0, 0))
    network.converge()
    fates = watch_fates(network)
    network.segments[0].set_carrier(False)
    network.run(0.1)
    assert via(s, d) == ["spare"]
    network.converge()
    assert (fates, via(s, d)) == ({"arrives"}, ["slow"])
