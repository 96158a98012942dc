"""The same machine drains an OSPFv3 process."""

import pytest

from ospfd.config.model import NetworkType
from ospfd.net.ip import network_of
from tests.maintenance.stories import uneven_ring, watch
from tests.ospfv3.stories import StoryV3
from tests.stories import set_interface, set_link, set_ospf

WORK = {
    "link drain": lambda node, on: set_interface(node, drain=on),
    "shutdown": lambda node, on: set_interface(node, shutdown=on),
    "router drain": lambda node, on: set_ospf(node, drain=on),
}


@pytest.mark.parametrize("kind", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST])
@pytest.mark.parametrize("work", WORK)
def test_work_and_its_undoing_lose_nothing(work, kind):
    network = StoryV3()
    a, b, c, *_, f = nodes = uneven_ring(network, graceful_changes=True)
    set_link(network.segments[0], network_type=kind)
    network.converge()
    faults = watch(network, nodes)
    for on, way in ((True, [c]), (False, [a])):
        WORK[work](a, on)
        network.converge()
        assert (faults, b.next_nodes(network_of(f.loopback))) == ({}, way)


def test_at_once_the_same_work_loops():
    network = StoryV3()
    a, *_ = nodes = uneven_ring(network)
    network.converge()
    faults = watch(network, nodes)
    set_interface(a, cost=1000)
    network.converge()
    assert any("loop" in fault for fault in faults.values())


def test_a_dr_hands_over_while_the_others_keep_talking():
    network = StoryV3()
    a, *others = nodes = network.routers("abcd")
    network.connect(*nodes)
    set_interface(a, priority=9)
    network.converge()
    faults = watch(network, others)
    set_ospf(a, drain=True)
    network.converge()
    (lan,) = (each for each in a.router.instance.interfaces if each.speaks)
    assert faults == {} and lan.dr != lan.identity
