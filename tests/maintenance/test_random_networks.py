"""A few seeds of the benchmark `tests.benchmarks.planned_work`, and that its checker can fail."""

import pytest

from ospfd.protocol.drain.planner import Planner
from tests.maintenance.networks import random_site
from tests.maintenance.work import KINDS, Operator
from tests.stories import VERSIONS


def faults(site, kinds=KINDS, graceful=True, traffic="through"):
    operator = Operator(site, graceful)
    outcomes = {event: each for kind in kinds for event, each in operator.do(kind).items()}
    return {event: fault for event, each in outcomes.items() if (fault := getattr(each, traffic))}


@pytest.mark.parametrize(("shape", "seed"), [("one area", 0), ("with LANs", 5), ("with LANs", 0)])
def test_no_kind_of_work_loses_a_packet_that_passes_through(shape, seed):
    assert faults(random_site(shape, seed)) == {}


@pytest.mark.parametrize(
    ("shape", "seed", "kind"),
    [
        ("graceful everywhere", 0, "stop"),
        ("broadcast links", 7, "shutdown"),
        ("parallel links", 2, "shutdown"),
    ],
)
def test_nor_in_the_corners_where_the_router_s_own_traffic_is_safe_too(shape, seed, kind):
    outcomes = Operator(random_site(shape, seed, neighbors_drain=True), graceful=True).do(kind)
    assert {(each.through, each.to_router) for each in outcomes.values()} == {(None, None)}


def test_among_ospfd_routers_work_on_a_wire_loses_no_traffic_at_all():
    operator = Operator(random_site("one area", 8, neighbors_drain=True), graceful=True)
    for kind in ("link drain", "passive", "area"):
        assert {each[:3] for each in operator.do(kind).values()} == {(None, None, None)}


@pytest.mark.parametrize("graceful", [True, False])
def test_the_same_traffic_is_lost_or_kept_in_every_version(graceful):
    def losses(version):
        operator = Operator(random_site("with LANs", 0, version=version), graceful)
        outcomes = [each for kind in ("shutdown", "stop") for each in operator.do(kind).values()]
        return [bool(fault) for each in outcomes for fault in each[:3]]

    first, *others = map(losses, VERSIONS)
    assert others == [first, first]
    assert graceful or any(first)


def test_a_drain_ends_though_another_border_router_s_summaries_follow_each_step():
    outcomes = Operator(random_site("three areas", 2), graceful=False).do("router drain")
    assert max(each.seconds for each in outcomes.values()) < 120


def test_without_the_line_the_same_work_does():
    found = faults(random_site("one area", 8), ["shutdown", "max-metric", "stop"], graceful=False)
    assert {"`shutdown`", "`max-metric`", "SIGTERM"} <= found.keys()


@pytest.mark.parametrize("neighbors_drain", [False, True])
def test_traffic_to_the_router_itself_needs_the_neighbor_to_drain_too(neighbors_drain):
    site = random_site("one area", 8, neighbors_drain=neighbors_drain)
    assert bool(faults(site, ["shutdown"], traffic="to_router")) != neighbors_drain


@pytest.mark.parametrize("kind", ["link drain", "router drain"])
def test_the_checker_catches_a_skipped_step(monkeypatch, kind):
    plan = Planner.plan

    def plan_and_skip(planner, move):
        made, steps = yield from plan(planner, move)
        return made, steps[: len(steps) // 2] + steps[len(steps) // 2 + 1 :] if len(
            steps
        ) > 2 else steps

    monkeypatch.setattr(Planner, "plan", plan_and_skip)
    found = faults(random_site("one area", 8), [kind])
    assert found and all("loop" in fault for fault in found.values())


def test_a_drained_dr_hands_over_without_graceful_changes_too():
    operator = Operator(random_site("with LANs", 0), graceful=False)
    outcomes = operator.do("router drain")
    assert [outcome.through for outcome in outcomes.values() if outcome.through] == []
    assert not operator.router.router.instance.drains.active
