"""What makes new costs safe to apply: few changes, pins, links left out, and a gentle order."""

import json
from itertools import combinations, permutations, product

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from oteg.plan.drain.planner import DrainPlanner
from oteg.plan.links import NamedLinks
from oteg.plan.optimize.command import optimize
from oteg.plan.optimize.report import rollout_warnings
from oteg.plan.optimize.rollout import plan_rollout
from oteg.plan.optimize.rules import CostRules
from oteg.plan.traffic.evaluation import Evaluator
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.plain import plain_peaks
from oteg.plan.workload import Workload
from oteg.topology.graph import to_graph
from tests.plan.networks import drawn, in_our_format, networks, topologies, written
from tests.plan.test_optimize import optimized, peak, report, run

QUICK = "--samples 0 --no-lower-bound"


def changed(found):
    return [{change["from"], change["to"]} for change in found["changes"]]


def test_a_pasted_database_gets_few_changes_and_no_overload_on_the_way(data):
    line = f"{data}/show/ios/topolograph_demo_LSDB.txt --iterations 2000 {QUICK} --json"
    result = CliRunner().invoke(optimize, line.split())
    found = json.loads(result.stdout)
    assert len(found["changes"]) <= 4
    assert peak(found["after"]) == pytest.approx(1)
    assert (found["rollout_peak"] < 1, found["rollout_overloads"]) == (True, False)
    assert "this works in one area" in result.stderr


def test_the_rollout_on_geant_never_passes_the_peak_that_it_starts_from(data):
    found = report(optimize, f"{data}/topologies/geant/geant.ntf --iterations 20000 {QUICK}")
    assert found["rollout_peak"] == found["before"]["normal"]
    assert peak(found["after"]) < 0.8


@pytest.mark.parametrize("most", [0, 1, 3])
def test_no_more_costs_change_than_are_allowed(most):
    found = report(optimize, f"abilene --iterations 600 --max-changes {most} {QUICK}")
    assert len(found["changes"]) <= most
    assert (peak(found["after"]) < peak(found["before"])) == (most > 0)


def test_two_changes_do_what_the_best_two_of_all_do():
    network = TrafficNetwork.of(drawn("A-B:1 A-C:1 B-C:1 B-D:1 C-D:2", "A>D:6 B>C:3 D>A:2 C>D:4"))
    lowest = min(
        Evaluator(network.with_costs([new.get(e, c) for e, c in enumerate(network.costs)])).peak()
        for edges in combinations(network.settable, 2)
        for costs in product((1, 2, 3), repeat=2)
        for new in [dict(zip(edges, costs, strict=True))]
    )
    rules = CostRules.of(network, highest_cost=3, most_changes=2)
    assert optimized(network, 800, rules=rules).peak == pytest.approx(lowest)


def test_a_pinned_link_keeps_both_its_costs():
    line = f"abilene --iterations 600 {QUICK}"
    first, second = changed(report(optimize, line))[:2]
    found = report(optimize, f"{line} --pin {' '.join(first)} --pin {' '.join(second)}")
    assert changed(found)
    assert first not in changed(found) and second not in changed(found)


@pytest.mark.parametrize("more", ["", "--max-cost 65535"])
def test_a_costed_out_link_stays_out_of_service(tmp_path, more):
    """The wide direct link would halve the peak."""
    text = (
        "link a z cost=65535 capacity=1000 / link a b capacity=10 / link b z capacity=10"
        " / link a c cost=30 capacity=20 / link c z cost=30 capacity=20 / link b c capacity=20"
        " / demand a z 10"
    )
    (tmp_path / "net.topo").write_text(in_our_format(text))
    found = report(optimize, f"{tmp_path}/net.topo --iterations 800 {QUICK} {more}")
    assert {"a", "z"} not in changed(found)
    assert found["after"]["normal"] >= 1 / 3
    assert [(e["from"], e["to"]) for e in found["costed_out"]] == [("a", "z"), ("z", "a")]


def test_new_costs_may_not_push_traffic_onto_a_costed_out_link():
    network = TrafficNetwork.of(drawn("A-Z:65535 A-B:1 B-Z:1", "A>Z:1"))
    rules = CostRules.of(network)
    assert rules.keeps_links_out(Evaluator(network))
    dear = [max(cost, 40_000) for cost in network.costs]
    assert not rules.keeps_links_out(Evaluator(network.with_costs(dear)))


def peak_of_order(topology, network, costs, order):
    graph, now = to_graph(topology), list(network.costs)
    peaks = [Evaluator(network).normal().utilization]
    for edge in order:
        plan = DrainPlanner(graph).plan(network.origins[edge], now[edge], costs[edge])
        graph.set_cost(plan.edge, plan.target)
        for now[edge] in (*plan.steps, plan.target):
            peaks.append(Evaluator(network.with_costs(now)).normal().utilization)
    return max(peaks)


@settings(max_examples=25)
@given(topologies(6), st.randoms())
def test_no_order_of_the_changes_has_a_lower_peak_than_the_rollout(topology, random):
    network = TrafficNetwork.of(topology)
    costs, edges = list(network.costs), random.sample(network.settable, 4)
    for edge in edges:
        costs[edge] = random.choice([c for c in range(1, 12) if c != costs[edge]])
    lowest = min(peak_of_order(topology, network, costs, order) for order in permutations(edges))
    assert plan_rollout(topology, network, costs).worst.utilization == pytest.approx(lowest)


@settings(max_examples=25)
@given(networks())
def test_skipping_failures_that_move_little_misses_no_peak(network):
    assert Evaluator(network).peak() == pytest.approx(peak(plain_peaks(network)))


def test_an_overload_on_the_way_is_in_the_report_and_in_the_script(tmp_path):
    text = (
        "link a b capacity=10 interface=xe-0/0/0.0 / link b z capacity=10"
        " / link a c cost=20 capacity=20 / link c z cost=20 capacity=20"
        " / link a d cost=30 capacity=20 / link d z cost=30 capacity=20 / demand a z 60"
    )
    (tmp_path / "net.topo").write_text(in_our_format(text))
    line = f"{tmp_path}/net.topo --iterations 800 {QUICK} --commands junos --out {tmp_path}"
    assert "warning: an overload lasts into the rollout" in run(optimize, line)
    script = (tmp_path / "rollout.txt").read_text()
    assert script.startswith("# warning: an overload lasts into the rollout")
    assert "set protocols ospf area 0.0.0.0 interface" in (tmp_path / "changes.conf").read_text()


@pytest.mark.parametrize(("volume", "overloads"), [(0.9, False), (1.6, True)])
def test_a_rollout_that_must_break_a_tie_warns_if_that_overloads(volume, overloads):
    """Whichever of A's two costs falls first, that link gets all the traffic meanwhile."""
    workload = Workload.of(drawn("A-B:9 A-C:9 B-Z:1 C-Z:1", f"A>Z:{volume}"))
    network = workload.network
    costs = [
        5 if tail == 0 else cost for tail, cost in zip(network.tails, network.costs, strict=True)
    ]
    rollout = plan_rollout(workload.topology, network, costs)
    assert (rollout.start.utilization, rollout.worst.utilization) == (volume / 2, volume)
    expected = "the rollout overloads a link: A -> B reaches 160.0% in change 1"
    assert [w.split(",")[0] for w in rollout_warnings(workload, rollout)] == [expected] * overloads


def test_a_pin_across_a_shared_network_finds_the_far_routers_port_too():
    links = NamedLinks(written("lan l / port l a / port l b / port l c"))
    (near,) = links.find_all("a", "b")
    assert [links.near_name(edge) for edge in links.far_ports(near, "B")] == ["b"]
    assert links.far_ports(near, "l") == []
