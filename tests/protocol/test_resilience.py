"""BFD, graceful restart and the stub router."""

import pytest

from ospfd.config.model import BfdSettings, GracefulRestart, NetworkType, StubRouter, Throttle
from ospfd.protocol.lifecycle.restart import RestartState
from ospfd.wire.bfd import BfdState, Control
from tests.stories import (
    add_stub,
    entry,
    interface,
    is_full,
    logged,
    lsas,
    neighbor,
    redistribute,
    set_interface,
    set_link,
    set_ospf,
    source,
    via,
    watch_fates,
)

pytestmark = pytest.mark.every_version

FAST = BfdSettings(0.05, 0.05, 3)


def session(node):
    [only] = node.router.bfd.sessions.values()
    return only


@pytest.fixture
def triangle(network):
    a, b, c = network.ring("a", "b", "c")
    set_link(network.segments[0], bfd=True, bfd_settings=FAST)
    network.converge()
    assert session(a).state is session(b).state is BfdState.UP
    return a, b, c


def test_bfd_repairs_a_silent_failure_within_its_detection_time(network, triangle):
    a, b, _ = triangle
    network.segments[0].loss = 1
    assert 0.1 <= network.run_until(lambda: via(a, b) == ["c"]) <= 0.152
    network.segments[0].loss = 0
    network.converge()
    assert (via(a, b), session(a).state) == (["b"], BfdState.UP)


def test_rfc_5882_turning_bfd_off_is_not_a_failure(network, triangle):
    a, b, _ = triangle
    set_interface(b, bfd=False)
    network.run(5)
    assert session(a).state is not BfdState.UP
    assert not logged(a, "Full ->")


def test_one_interface_can_opt_out_of_bfd(network):
    _, b, _ = network.line("a", "b", "c")
    set_ospf(b, bfd_all_interfaces=True)
    set_interface(b, "eth0", bfd_disabled=True)
    network.converge()
    assert [index for index, _ in b.router.bfd.sessions] == [b.ports[3].index]


def test_rfc_5880_6_8_3_intervals_change_without_a_false_alarm(network, triangle):
    a, b, _ = triangle
    for settings, detection in ((BfdSettings(1, 0.7, 5), 5_000_000), (FAST, 150_000)):
        set_interface(b, bfd_settings=settings)
        network.run(10)
        assert session(a).detection_time == detection
    assert not logged(a, "UP ->") + logged(b, "UP ->")


def test_rfc_5881_a_packet_from_afar_is_ignored(network, triangle):
    a, b, _ = triangle
    down = Control(BfdState.DOWN, 0, 0, 3, 1, 0, 10**6, 10**6).encode()
    a.router.receive_bfd(2, source(b.ports[2]), 254, down, network.now)
    assert is_full(a, b)
    a.router.receive_bfd(2, source(b.ports[2]), 255, down, network.now)
    assert not is_full(a, b)


@pytest.fixture(params=[NetworkType.BROADCAST, NetworkType.POINT_TO_POINT])
def around_b(network, request):
    """b is a border router, a boundary router and, on a LAN, the DR."""
    a, b, c = network.routers("abc")
    set_link(network.connect(a, b, network_type=request.param), bfd=True)
    network.connect(b, c, area=1, network_type=request.param)
    set_interface(c, "lo", area=1)
    set_ospf(b, graceful_restart=GracefulRestart(enabled=True))
    redistribute(b, "172.16.0.0/16")
    network.converge()
    return a, b, c


def test_rfc_3623_nothing_changes_through_a_restart_longer_than_the_dead_interval(
    network, around_b
):
    a, b, c = around_b
    before = [dict(node.routes) for node in around_b], interface(b).state
    contents = {lsa.key: lsa.body for lsa in lsas(a)}
    fates = watch_fates(network)
    b.stop(gracefully=True)
    network.run(70)
    routing = a.router.instance.routing
    routing.areas.graphs[0].needs_spf = True
    set_ospf(a, incremental_spf=False)
    network.run(1)
    assert routing.runs[-1].kind == "full"
    assert via(a, "172.16.0.0/16") == ["b"]
    b.start()
    assert (
        network.run_until(lambda: logged(b, "graceful restart is over: every adjacency is back"))
        < 12
    )
    network.converge()
    assert fates == {"arrives"}
    assert ([node.routes for node in around_b], interface(b).state) == before
    assert {lsa.key: lsa.body for lsa in lsas(a)} == contents
    assert logged(a, "its restart is complete")
    assert logged(c, "its restart is complete")


def test_rfc_3623_3_2_help_ends_with_the_grace_period(network, around_b):
    a, b, c = around_b
    b.stop(gracefully=True)
    assert network.run_until(lambda: via(a, c) is None) == pytest.approx(120, abs=2)


@pytest.mark.parametrize("strict", [True, False])
def test_rfc_3623_3_2_a_change_of_topology_ends_strict_help(network, around_b, strict):
    a, b, c = around_b
    set_ospf(a, graceful_restart=GracefulRestart(strict_lsa_checking=strict))
    b.stop(gracefully=True)
    network.run(50)
    add_stub(a, "192.168.0.1/24")
    network.run(10)
    assert via(a, c) == (None if strict else ["b"])
    network.converge()
    assert via(c, "192.168.0.0/24") == ["b"]
    assert bool(logged(a, "no longer helped: the topology changed")) == strict


@pytest.mark.parametrize("trouble", ["carrier", "silence", "shutdown"])
@pytest.mark.parametrize(
    ("network_type", "priority"),
    [(NetworkType.POINT_TO_POINT, 1), (NetworkType.BROADCAST, 0), (NetworkType.BROADCAST, 9)],
)
def test_rfc_3623_2_2_a_neighbor_lost_meanwhile_ends_the_restart_at_once(
    network, network_type, priority, trouble
):
    a, b, c = network.ring("a", "b", "c", network_type=network_type)
    set_interface(b, priority=priority)
    set_ospf(b, graceful_restart=GracefulRestart(enabled=True, grace_period=600))
    network.converge()
    b.stop(gracefully=True)
    if trouble == "carrier":
        network.between(a, b).set_carrier(False)
    elif trouble == "silence":
        network.between(a, b).loss = 1
        add_stub(c, "192.168.0.1/24")  # which ends a's help
    else:
        a.stop()
    network.run(45)
    b.start()
    network.run_until(lambda: logged(b, "graceful restart is over"), timeout=45)
    network.converge(start=False)
    assert via(b, a) == (None if trouble == "shutdown" else ["c"])


def test_rfc_3623_2_2_a_link_of_ours_that_is_down_ends_the_restart_at_once(network):
    a, b, _ = network.line("a", "b", "c")
    set_ospf(b, graceful_restart=GracefulRestart(enabled=True))
    network.converge()
    b.stop(gracefully=True)
    network.between(a, b).set_carrier(False)
    b.start()
    network.run_until(lambda: logged(b, "graceful restart is over"), timeout=1)


def test_rfc_3623_2_2_the_dr_waits_for_every_router_of_its_network_lsa(network):
    a, b, dr = network.routers("abc")
    lan = network.connect(a, b, dr)
    network.connect(a, dr)
    set_ospf(dr, graceful_restart=GracefulRestart(enabled=True))
    network.converge()
    bodies = set()
    network.observer = lambda: bodies.update(lsa.body for lsa in lsas(b, 2))
    dr.stop(gracefully=True)
    lan.deaf.add(a)
    dr.start()
    network.run(25)
    lan.deaf.clear()
    network.converge()
    assert logged(dr, "every adjacency is back")
    assert len(bodies) == 1


def test_a_router_may_refuse_to_help(network, around_b):
    a, b, _ = around_b
    set_ospf(a, graceful_restart=GracefulRestart(helper=False))
    b.stop(gracefully=True)
    assert not neighbor(a, b).helped
    assert logged(a, "the configuration forbids it")


def test_restart_state_of_version_1_is_read():
    stored = '{"version": 1, "router_id": "0.0.0.9", "grace_ends": 5.5,'
    stored += ' "adjacencies": [["0.0.0.1", "0.0.0.2"]]}'
    state = RestartState(9, 5.5, ((1, 2),))
    assert RestartState.from_json(stored) == state == RestartState.from_json(state.to_json())
    with pytest.raises(ValueError, match="its version is 2"):
        RestartState.from_json(stored.replace(": 1,", ": 2,"))


@pytest.fixture
def square(network):
    a, b, c, d = network.ring("a", "b", "c", "d")
    set_link(network.between(a, d), cost=15)
    return a, b, c, d


def test_rfc_6987_a_stub_router_is_reached_but_not_crossed(network, square):
    a, b, c, _ = square
    set_ospf(b, stub_router=StubRouter(administrative=True))
    network.converge()
    assert (via(a, c), via(a, b), entry(a, b).cost) == (["d"], ["b"], 10)


def test_rfc_6987_on_startup(network, square):
    a, b, c, _ = square
    set_ospf(b, stub_router=StubRouter(on_startup=100))
    network.start()
    network.run(99)
    assert via(a, c) == ["d"]
    network.run(2)
    assert via(a, c) == ["b"]


def test_rfc_6987_on_shutdown_traffic_leaves_before_the_router_does(network, square):
    a, b, c, _ = square
    set_ospf(b, stub_router=StubRouter(on_shutdown=10), lsa_throttle=Throttle(0, 0, 0))
    network.converge()
    b.router.shutdown(network.now)
    b.wake()
    network.run(9)
    assert (via(a, c), via(a, b), via(b, c)) == (["d"], ["b"], ["c"])
    network.run(3)
    assert b.router is None
