"""A graceful restart that nobody planned (RFC 3623 §5)."""

import pytest

from ospfd.config.model import AreaKind, GracefulRestart, NetworkType, StaticNeighbor
from ospfd.wire.packet import PacketType
from tests.stories import (
    logged,
    lsas,
    redistribute,
    set_area,
    set_interface,
    set_ospf,
    via,
    watch_fates,
)

pytestmark = pytest.mark.every_version

GRACEFUL = GracefulRestart(enabled=True)


def around_b(network, network_type=NetworkType.POINT_TO_POINT, priority=1):
    """b is a border router of a totally stubby area, and a boundary router."""
    a, b, c = network.routers("abc")
    for one, other, area in ((a, b, 0), (b, c, 1)):
        link = network.connect(one, other, area=area, network_type=network_type)
        for port, far in (link.ports, link.ports[::-1]) * (network_type is NetworkType.NBMA):
            port.node.config.ospf.neighbors[far.address] = StaticNeighbor(1)
    set_interface(c, "lo", area=1)
    set_interface(b, priority=priority)
    for node in (b, c):
        set_area(node, 1, kind=AreaKind.STUB, no_summary=True)
    set_ospf(b, graceful_restart=GRACEFUL)
    redistribute(b, "172.16.0.0/16")
    network.converge()
    return a, b, c


@pytest.mark.parametrize(
    ("network_type", "priority"),
    [
        (NetworkType.POINT_TO_POINT, 1),
        (NetworkType.BROADCAST, 0),
        (NetworkType.BROADCAST, 9),
        (NetworkType.NBMA, 9),
        (NetworkType.POINT_TO_MULTIPOINT, 1),
    ],
)
def test_nothing_changes_through_a_crash(network, network_type, priority):
    a, b, c = nodes = around_b(network, network_type, priority)
    before = [dict(node.routes) for node in nodes], {lsa.key: lsa.body for lsa in lsas(a)}
    fates = watch_fates(network)
    b.crash()
    network.run(5)
    network.converge()
    assert fates == {"arrives"}
    assert ([node.routes for node in nodes], {lsa.key: lsa.body for lsa in lsas(a)}) == before
    assert logged(b, "graceful restart is over: every adjacency is back")
    assert logged(a, "its restart is complete") and logged(c, "its restart is complete")


def test_the_grace_lsa_goes_before_any_hello_and_gives_no_planned_reason(network):
    a, b, c = around_b(network)
    set_ospf(a, graceful_restart=GracefulRestart(helper_planned_only=True))
    b.crash()
    sent = []
    network.between(a, b).tap = lambda node, d: node is not b or not sent.append(d.payload[1])
    network.converge()
    assert sent[0] == PacketType.LINK_STATE_UPDATE
    assert logged(a, "the configuration forbids it") and logged(c, "is helped to restart")
    assert via(a, c) == ["b"]


def test_the_restart_waits_for_an_area_that_answers_late(network):
    _, b, c = around_b(network)
    fates = watch_fates(network)
    b.crash()
    b.start()
    network.between(b, c).deaf.add(b)
    network.run(20)
    network.between(b, c).deaf.clear()
    network.converge()
    assert fates == {"arrives"}


def test_a_router_that_the_neighbors_have_dropped_gives_up_at_once(network):
    a, b, c = around_b(network)
    b.crash()
    network.run(60)
    b.start()
    network.run_until(lambda: logged(b, "graceful restart is over"), timeout=2)
    network.converge()
    assert via(a, c) == ["b"]


def reboot(node):
    node.crash()
    node.routes.clear()


def prepare_and_reboot(node):
    node.stop(gracefully=True)
    node.routes.clear()


def crash_without_the_setting(node):
    node.crash()
    set_ospf(node, graceful_restart=GracefulRestart())


@pytest.mark.parametrize(
    "leave", [reboot, prepare_and_reboot, lambda node: node.stop(), crash_without_the_setting]
)
def test_no_other_start_claims_to_be_graceful(network, leave):
    a, b, c = around_b(network)
    leave(b)
    network.converge()
    assert not logged(b, "restarting gracefully")
    assert via(a, c) == ["b"]
