from itertools import pairwise

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from ospfd.graph.graph import Graph
from ospfd.graph.sequences import METHODS
from oteg.plan.drain.planner import DOWN, DrainPlanner
from tests.graph.oracle import networks
from tests.graph.test_sequences import loop_free, router_edge, routing_at

costs = st.one_of(st.integers(1, 30), st.just(DOWN))


def triangle(near, far):
    """Router 1 reaches 2 through 0, and 0's way round edge 0 is back through 1."""
    links = [(0, 2, 1), (0, 1, near), (1, 2, far)]
    return Graph(3, [edge for a, b, cost in links for edge in ((a, b, cost), (b, a, cost))])


@settings(max_examples=100)
@given(networks(), st.data(), costs, costs)
def test_any_increase_or_decrease_is_loop_free_and_needs_each_step(graph, data, start, target):
    if start == target == DOWN:
        start = 1
    edge = router_edge(graph, data)
    plan = DrainPlanner(graph, METHODS).plan(edge, start, target)
    for steps in plan.steps_by_method.values():
        sequence = [start, *steps, target]
        assert sequence == sorted(sequence, reverse=start > target)
        routing = [routing_at(graph, edge, cost) for cost in sequence]
        assert all(loop_free(*pair) for pair in pairwise(routing))
        assert not any(loop_free(a, b) for a, b in zip(routing, routing[2:], strict=False))
    assert len(plan.steps_by_method["2013"]) <= len(plan.steps_by_method["2007"])


@settings(max_examples=100)
@given(networks(), st.data(), costs)
def test_the_loops_of_a_direct_change_are_the_cycles_of_both_routings(graph, data, target):
    edge = router_edge(graph, data)
    before, after = routing_at(graph, edge, graph.cost[edge]), routing_at(graph, edge, target)
    expected = {
        (tuple(sorted(part)), destination)
        for destination, (old, new) in enumerate(zip(before, after, strict=True))
        for part in nx.strongly_connected_components(nx.DiGraph(list(old | new)))
        if len(part) > 1
    }
    found = DrainPlanner(graph).plan(edge, graph.cost[edge], target).direct_loops
    assert {(loop.routers, d) for loop in found for d in loop.destinations} == expected


def test_a_link_with_no_alternative_strands_what_lies_behind_it():
    line = Graph(3, [(0, 1, 1), (1, 0, 1), (1, 2, 1), (2, 1, 1)])
    plan = DrainPlanner(line).plan(0, 1, DOWN)
    assert (plan.steps, plan.stranded) == ([], [1, 2])


def test_a_step_beyond_16_bits_is_not_proposed_and_the_risk_is_owned_up():
    graph = Graph(4, [(0, 2, 1), (0, 1, 1), (1, 0, 1), (1, 3, 40_000), (3, 2, 40_000)])
    plan = DrainPlanner(graph).plan(0, 1, DOWN)
    assert (plan.steps, plan.loop_free, plan.empties) == ([65535], False, False)


def test_a_link_can_be_shut_without_loops_though_no_cost_empties_it():
    plan = DrainPlanner(triangle(near=40_000, far=50_000)).plan(0, 1, DOWN)
    assert (plan.steps, plan.loop_free, plan.empties) == ([10_001], True, False)
