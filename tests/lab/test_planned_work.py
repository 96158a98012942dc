"""Some of the work of `tests.benchmarks.planned_work_lab`, and the testbed's drain of a router."""

import pytest

from ospfd.net.ip import Family
from testbed.draining import set_drained, set_router_drained
from testbed.traffic import Probes
from testbed.verify import await_convergence
from tests.lab.peers import cases, ring, start, start_all, with_peers
from tests.lab.planned_work import KINDS, SLOW, STEP_TIME, Worksite, shut, stop_and_start

pytestmark = with_peers


def test_only_with_graceful_changes_is_no_probe_lost_among_frr_and_bird(lab):
    site = Worksite(lab)
    assert site.losses(KINDS["max-metric"])
    site.router.configure("router ospf", "graceful-changes")
    assert not site.losses(stop_and_start)
    assert not site.losses(shut)


@pytest.mark.parametrize("lab", ["ospfv2,ospfv3"], indirect=True)
def test_drains_of_a_dual_stack_link_and_router_lose_no_ipv6_probe(lab):
    """When a's paths get dearer, b turns to c, which is slow and still sends to b."""
    a, b, c, d, e, f = ring(lab, "abcdef")
    start(a, "ospfd", STEP_TIME)
    for node, daemon in ((b, "ospfd"), (c, "frr"), (d, "bird"), (e, "frr"), (f, "ospfd")):
        start(node, daemon, SLOW if node is c else STEP_TIME * (daemon == "ospfd"))
    await_convergence(lab)
    with (
        Probes(b, f, 200, family=Family.IPV6) as there,
        Probes(f, b, 200, family=Family.IPV6) as back,
    ):
        for drained, way in ((True, ["c"]), (False, ["a"])):
            set_router_drained(lab, a, drained, print)
            assert b.via(f.prefix(Family.IPV6)) == way
        set_drained(lab, lab.links[-1], True, print)
        lab.links[-1].down()
        there.wait_for(100)
    assert (there.lost, back.lost) == (0, 0)


def test_frr_and_bird_store_a_request_to_drain_and_carry_on(lab):
    a, frr, bird = ring(lab, "abc")
    start(a, "ospfd", "drain step-time 1100")
    start(frr, "frr", "capability opaque")
    start(bird, "bird")
    await_convergence(lab)
    a.configure("interface eth0", "ip ospf drain")
    lab.wait_until(lambda: "8.0.0.1" in bird.cli("show ospf lsadb"), "BIRD to have the LSA")
    assert "Extended Link" in frr.cli("show ip ospf database opaque-area")
    lab.wait_until(lambda: "neighbor has not drained it" in a.cli("show ip ospf drain"))
    assert (a.via(frr), frr.via(a), "Full ->" in a.log()) == (["c"], ["a"], False)


@cases("daemon", ospfv2=["ospfd", "frr", "bird"], ospfv3=["frr", "bird"])
def test_testbed_drains_a_router_whatever_it_runs(lab, daemon):
    a, b, _, d = ring(lab, "abcd", dead=2)
    start_all(lab, [daemon, "ospfd", "ospfd", "ospfd"])
    with Probes(b, d, rate=200) as probes:
        for drained, way in ((True, ["c"]), (False, ["a", "c"])):
            set_router_drained(lab, a, drained, print)
            assert b.via(d) == way
    assert probes.lost == 0
