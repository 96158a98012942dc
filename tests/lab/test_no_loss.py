"""Fast reroute, drains and ordered FIB, with real packets."""

import signal

import pytest

from testbed.draining import set_drained
from testbed.traffic import Probes
from testbed.verify import await_convergence
from tests.lab.peers import await_route, ring, start, start_all, with_peers

pytestmark = with_peers
SLOW = "timers throttle spf 700 700 700"


def has_backup(node, destination):
    return sum(route["dst"] == destination.loopback for route in node.kernel_routes()) == 2


def test_a_protected_link_is_repaired_by_the_kernel_while_the_daemons_are_stopped(lab):
    a, b, _ = ring(lab, "abc", dead=600)
    start_all(lab, ["ospfd"] * 3, ospf="fast-reroute per-prefix enable")
    lab.wait_until(lambda: has_backup(a, b), "a backup")
    with Probes(a, b) as probes:
        for node in lab.nodes.values():
            node.send_signal(signal.SIGSTOP)
        lab.links[0].down()
        probes.wait_for(500)
    assert a.via(b) == ["c"]
    for node in lab.nodes.values():
        node.send_signal(signal.SIGCONT)
    await_convergence(lab)


@pytest.mark.parametrize("drained", [False, True])
def test_a_direct_change_loses_probes_to_a_loop_and_a_drain_loses_none(lab, drained):
    """b's traffic to a turns round, and c, which has to turn first, is slow."""
    a, b, c, d, e, f = ring(lab, "abcdef")
    for node, daemon in zip((a, b, d, e, f), ("frr", "ospfd", "bird", "frr", "bird"), strict=True):
        start(node, daemon, "drain step-time 3000" * (daemon == "ospfd"))
    start(c, "frr", SLOW)
    await_convergence(lab)
    with Probes(c, a) as probes:
        b.configure("interface eth0", "ip ospf drain" if drained else "ip ospf cost 1000")
        await_route(b, a, ["c"])
        await_route(c, a, ["d"])
        await_route(d, a, ["e"])
        probes.wait_for(300)
    assert (probes.lost == 0) == drained


def test_testbed_drains_both_ends_whatever_they_run(lab):
    a, b, *_ = ring(lab, "abcde")
    start_all(lab, ["bird", "frr", "ospfd", "frr", "ospfd"])
    with Probes(a, b) as there, Probes(b, a) as back:
        set_drained(lab, lab.links[0], True, print)
        assert (a.via(b), b.via(a)) == (["e"], ["c"])
        lab.links[0].down()
        there.wait_for(300)
    assert there.lost == back.lost == 0


@pytest.mark.parametrize("ordered", [False, True])
def test_in_a_ring_of_slow_routers_only_ordered_fib_loses_nothing(lab, ordered):
    a, b, c, *_ = ring(lab, "abcdef")
    avoidance = "microloop avoidance ordered-fib hold-down 1000 max-fib 500\n" * ordered
    for node in lab.nodes.values():
        start(node, "ospfd", avoidance + SLOW * (node is not b))
    await_convergence(lab)
    with Probes(c, a) as probes:
        probes.wait_for(3000)  # the last change of the start is over
        b.configure("interface eth0", "ip ospf cost 1000")
        lab.links[0].port_of(b).cost = 1000
        await_convergence(lab)
        probes.wait_for(300)
    assert (probes.lost == 0) == ordered
