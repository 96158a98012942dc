"""The search, its lower bound, its rollout, and ``oteg plan optimize`` and ``study``."""

import json
import os
import signal
import subprocess
import sys
from itertools import product

import highspy
import networkx as nx
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from oteg.jobs import Inline
from oteg.plan.load.command import load
from oteg.plan.optimize.command import optimize
from oteg.plan.optimize.lower_bound import find_lower_bound
from oteg.plan.optimize.rollout import plan_rollout
from oteg.plan.optimize.rules import CostRules
from oteg.plan.optimize.stages import Budget, Optimizer
from oteg.plan.study.command import study
from oteg.plan.traffic.evaluation import Evaluator, Phase
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.plain import PlainRouting, plain_peaks
from oteg.topology.graph import to_graph
from tests.graph.oracle import edges_of, next_hops
from tests.plan.networks import drawn, networks, topologies

SETTLED = (Phase.NORMAL, Phase.FAST_REROUTE, Phase.RECONVERGED)


def run(command, line):
    result = CliRunner().invoke(command, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def report(command, line):
    return json.loads(run(command, f"{line} --json"))


def peak(utilization):
    return max(utilization[phase] for phase in SETTLED)


def optimized(network, iterations, **options):
    optimizer = Optimizer(network, Budget(iterations), Inline(), **options)
    optimizer.run()
    return optimizer.progress.best


@settings(max_examples=12)
@given(networks(6))
def test_the_best_is_exactly_evaluated_and_never_worse_than_the_start(network):
    best = optimized(network, 120, restarts=2)
    plain = plain_peaks(network.with_costs(best.costs))
    assert best.peak == pytest.approx(peak(plain))
    assert best.bound == pytest.approx(max(plain[Phase.DOWN_BOUND], plain[Phase.UP_BOUND]))
    assert best.peak <= peak(plain_peaks(network)) + 1e-9


def test_the_search_finds_the_peak_that_trying_all_costs_finds():
    network = TrafficNetwork.of(drawn("A-B:1 A-C:1 B-C:1 B-D:1 C-D:2", "A>D:6 B>C:3 D>A:2 C>D:4"))
    every = product((1, 2), repeat=len(network.tails))
    lowest = min(Evaluator(network.with_costs(costs)).peak() for costs in every)
    best = optimized(network, 600, rules=CostRules.of(network, highest_cost=2))
    assert best.peak == pytest.approx(lowest)
    assert set(best.costs) <= {1, 2}


def test_costs_that_cannot_be_bettered_are_left_alone():
    network = TrafficNetwork.of(drawn("A-B:3 B-C:4 C-A:5", "A>B:1"))
    assert optimized(network, 200).costs == network.costs


def least_peak(network, failed):
    """The multi-commodity flow, edge by edge."""
    highs, routing = highspy.Highs(), PlainRouting(network, failed)
    highs.setOptionValue("output_flag", False)
    edges, vertices = range(len(network.tails)), range(network.size)
    theta = highs.addVariable()
    flow = [[highs.addVariable(0, 0 if e in failed else 1e9) for e in edges] for _ in vertices]
    for target, vertex in product(vertices, vertices):
        if vertex != target:
            out = network.out_edges[vertex]
            sent = sum(flow[target][e] - flow[target][network.twins[e]] for e in out)
            has_path = vertex in routing.distances(target)
            highs.addConstr(sent == network.demand[target * network.size + vertex] * has_path)
    for edge in edges:
        highs.addConstr(sum(row[edge] for row in flow) <= theta * network.capacities[edge])
    highs.minimize(theta)
    return highs.val(theta)


@settings(max_examples=12)
@given(networks(6))
def test_the_lower_bound_is_the_worst_failures_best_flow(network):
    expected = max(least_peak(network, f) for f in [[], *(f.edges for f in network.failures)])
    bound = find_lower_bound(network)
    assert bound.is_complete
    assert expected * 0.999 <= bound.utilization <= expected + 1e-6


@settings(max_examples=30)
@given(topologies(), st.randoms())
def test_no_step_of_a_rollout_can_loop_and_it_ends_at_the_new_costs(topology, random):
    network, graph = TrafficNetwork.of(topology), to_graph(topology)
    new = network.with_costs([cost and random.randint(1, 25) for cost in network.costs])
    for plan in plan_rollout(topology, network, new.costs).plans:
        for cost in (*plan.steps, plan.target):
            before = list(edges_of(graph).values())
            graph.set_cost(plan.edge, cost)
            after = list(edges_of(graph).values())
            for target in range(graph.size):
                either = next_hops(graph, before, target) | next_hops(graph, after, target)
                assert nx.is_directed_acyclic_graph(nx.DiGraph(list(either)))
    assert TrafficNetwork.of(topology.with_costs(graph.cost[: graph.edge_slots])).costs == new.costs


def test_the_files_hold_what_was_reported(tmp_path):
    found = report(optimize, f"abilene --iterations 1500 --out {tmp_path}/new")
    assert found["lower_bound"] <= peak(found["after"]) < peak(found["before"])
    assert found["before"] == report(load, "abilene")["max_utilization"]
    assert found["after"] == report(load, f"{tmp_path}/new/topology.topo")["max_utilization"]

    def costs_in(name):
        lines = (tmp_path / "new" / name).read_text().splitlines()
        return [int(line.split()[-1]) for line in lines if "ip ospf cost" in line]

    changes = found["changes"]
    assert sorted(costs_in("changes.conf")) == sorted(each["target"] for each in changes)
    assert costs_in("rollout.txt") == [c for e in changes for c in (*e["steps"], e["target"])]


def test_the_seed_decides_the_result():
    one, again, other = (run(optimize, f"abilene --iterations 300 --seed {s}") for s in (1, 1, 2))
    assert one == again != other
    assert "costs in turn" in one


def test_a_budget_in_seconds_ends():
    found = report(optimize, "abilene --seconds 0.2")
    assert peak(found["after"]) <= peak(found["before"])


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_keeps_the_best_so_far(tmp_path, jobs):
    line = f"sndlib/nobel-eu --iterations 100000000 --jobs {jobs} --out {tmp_path} --json"
    with subprocess.Popen(
        [sys.executable, "-m", "oteg", "plan", "optimize", *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stderr if "candidates" in line)
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            output, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    found = json.loads(output)
    assert (process.returncode, found["interrupted"]) == (0, True)
    assert "Traceback" not in errors
    assert peak(found["after"]) < peak(found["before"])
    assert found["after"] == report(load, f"{tmp_path}/topology.topo")["max_utilization"]


def test_counting_ordered_fib_removes_its_excess_without_raising_the_peak(tmp_path):
    """The paper's §VI."""
    line = f"Abilene=abilene --iterations 4000 --samples 100 --figure {tmp_path}/study.png"
    (found,) = report(study, line)["networks"]
    assert found["name"] == "Abilene"
    assert found["final_peak"] <= found["peak"] + 1e-9 < 1
    assert found["final_bound"] < 1.01 * found["final_peak"]
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")
