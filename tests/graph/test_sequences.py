from itertools import pairwise

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import INFINITY
from ospfd.graph.ranks import order_for_edge
from ospfd.graph.sequences import CostChange
from tests.graph.oracle import edges_of, networks, next_hops

BEYOND_ANY_DETOUR = 80


def routing_at(graph, edge, cost):
    edges = edges_of(graph)
    edges[edge] = (*edges[edge][:2], cost)
    live = [each for each in edges.values() if each[2] != INFINITY]
    return [next_hops(graph, live, target) for target in range(graph.size)]


def loop_free(one, other):
    unions = (a | b for a, b in zip(one, other, strict=True) if a != b)
    return all(nx.is_directed_acyclic_graph(nx.DiGraph(list(union))) for union in unions)


def router_edge(graph, data):
    return data.draw(
        st.sampled_from([e for e, (t, _, _) in edges_of(graph).items() if not graph.transit[t]])
    )


@settings(max_examples=150)
@given(networks(), st.data(), st.sampled_from([INFINITY, INFINITY, 15, 25]))
def test_a_sequence_is_loop_free_and_as_short_as_brute_force_finds(graph, data, target):
    edge = router_edge(graph, data)
    change = CostChange(graph, edge, target)
    for destination in range(graph.size):
        change.consider(destination, distances_to(graph, destination))
    costs = [*range(graph.cost[edge], min(target, BEYOND_ANY_DETOUR)), target]
    routing = {cost: routing_at(graph, edge, cost) for cost in costs}
    for method in ("2013", "2007"):
        sequence = [costs[0], *change.steps(method), target]
        assert all(loop_free(routing[a], routing[b]) for a, b in pairwise(sequence))
    fewest, reached = 0, {costs[0]}
    while not any(loop_free(routing[cost], routing[target]) for cost in reached):
        reached |= {
            b for b in costs if any(a < b and loop_free(routing[a], routing[b]) for a in reached)
        }
        fewest += 1
    assert len(change.steps()) == fewest


@given(networks(), st.data(), st.booleans(), st.randoms())
def test_no_valid_update_order_loops(graph, data, worse, rng):
    edge = router_edge(graph, data)
    old, new = routing_at(graph, edge, graph.cost[edge]), routing_at(graph, edge, INFINITY)
    if not worse:
        old, new = new, old
    order = order_for_edge(graph, edge, worse)
    ranks = order.ranks
    assert all(ranks[r] > ranks[earlier] for r in ranks for earlier in order.waiting[r])
    done = set(range(graph.size)) - order.waiting.keys()
    while ready := [r for r in order.waiting if r not in done and done >= set(order.waiting[r])]:
        done.add(rng.choice(ready))
        for before, after in zip(old, new, strict=True):
            arcs = [a for a in before if a[0] not in done] + [a for a in after if a[0] in done]
            assert nx.is_directed_acyclic_graph(nx.DiGraph(arcs))
    assert len(done) == graph.size
