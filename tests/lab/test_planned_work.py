"""Some of the work of `tests.benchmarks.planned_work_lab`, and the testbed's drain of a router."""

import pytest

from testbed.draining import set_router_drained
from testbed.traffic import Probes
from testbed.verify import await_convergence
from tests.lab.peers import ring, start, start_all, with_peers
from tests.lab.planned_work import KINDS, Worksite, shut, stop_and_start

pytestmark = with_peers


def test_only_with_graceful_changes_is_no_probe_lost_among_frr_and_bird(lab):
    site = Worksite(lab)
    assert site.losses(KINDS["max-metric"])
    site.router.configure("router ospf", "graceful-changes")
    assert not site.losses(stop_and_start)
    assert not site.losses(shut)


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


@pytest.mark.parametrize("daemon", ["ospfd", "frr", "bird"])
def test_testbed_drains_a_router_whatever_it_runs(lab, daemon):
    a, b, _, d = ring(lab, "abcd", dead=2)
    start_all(lab, [daemon, "ospfd", "ospfd", "ospfd"])
    with Probes(b, d, rate=200) as probes:
        for drained, way in ((True, ["c"]), (False, ["a", "c"])):
            set_router_drained(lab, a, drained, print)
            assert b.via(d) == way
    assert probes.lost == 0
