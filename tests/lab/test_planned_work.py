"""Some of the work of `tests.benchmarks.planned_work_lab`, and the testbed's drain of a router."""

import pytest

from testbed.draining import set_router_drained
from testbed.traffic import Probes
from tests.lab.peers import ring, start_all, with_peers
from tests.lab.planned_work import KINDS, Worksite

pytestmark = with_peers


def test_only_with_graceful_changes_is_no_probe_lost_among_frr_and_bird(lab):
    site = Worksite(lab)
    assert site.losses(KINDS["max-metric"])
    site.router.configure("router ospf", "graceful-changes")
    for kind in ("SIGTERM, as DR", "shutdown"):
        assert not site.losses(KINDS[kind]), kind


@pytest.mark.parametrize("daemon", ["ospfd", "frr", "bird"])
def test_testbed_drains_a_router_whatever_it_runs(lab, daemon):
    a, b, _, d = ring(lab, "abcd", dead=2)
    start_all(lab, [daemon, "ospfd", "ospfd", "ospfd"])
    with Probes(b, d, rate=200) as probes:
        for drained, way in ((True, ["c"]), (False, ["a", "c"])):
            set_router_drained(lab, a, drained, print)
            assert b.via(d) == way
    assert probes.lost == 0
