import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ospfd.graph.first_hops import DIRECT
from ospfd.graph.graph import INFINITY, Graph
from ospfd.graph.paths import ShortestPaths
from tests.graph.oracle import bellman_ford, edges_of


def expected(graph):
    """Distance, parents and first hops of each vertex, the hops by trying each one in turn."""
    edges = edges_of(graph)
    distance = bellman_ford(graph.size, edges.values(), 0)
    hops = [set() for _ in distance]
    for edge, (tail, head, cost) in edges.items():
        if tail != 0:
            continue
        routers = [head]
        if graph.transit[head]:
            routers = [far for lan, far, _ in edges.values() if lan == head and far != 0]
            if cost == distance[head]:
                hops[head].add((edge, DIRECT))
        for router in routers:
            for vertex, rest in enumerate(bellman_ford(graph.size, edges.values(), router)):
                if cost + rest == distance[vertex] < INFINITY:
                    hops[vertex].add((edge, router))
    parents = [
        {
            e
            for e, (t, h, c) in edges.items()
            if h == v and distance[t] + c == distance[v] < INFINITY
        }
        for v in range(graph.size)
    ]
    return list(zip(distance, parents, hops, strict=True))


def edit_at_random(graph, alive, rng):
    edges = list(edges_of(graph))
    choice = rng.random()
    if choice < 0.08 or len(alive) < 3:
        alive.append(graph.add_vertex(rng.random() < 0.3))
    elif choice < 0.11:
        graph.remove_vertex(alive.pop(rng.randrange(1, len(alive))))
    elif choice < 0.3 and edges:
        graph.remove_edge(rng.choice(edges))
    elif choice < 0.5 and edges:
        edge = rng.choice(edges)
        graph.set_cost(edge, 0 if graph.transit[graph.tail[edge]] else rng.randint(1, 3))
    else:
        tail, head = rng.sample(alive, 2)
        if not (graph.transit[tail] and graph.transit[head]):
            graph.add_edge(tail, head, 0 if graph.transit[tail] else rng.randint(1, 3))


@settings(max_examples=60)
@given(st.integers(), st.sampled_from(["update", "recompute"]))
def test_after_any_edits_the_paths_are_the_oracles(seed, run):
    rng = random.Random(seed)
    graph, alive = Graph(1), [0]
    paths = ShortestPaths(graph, 0)
    before = {}
    for _ in range(50):
        for _ in range(rng.choice([1, 1, 2, 6])):
            edit_at_random(graph, alive, rng)
        changed = getattr(paths, run)()
        truth = expected(graph)
        assert truth == [
            (paths.distance[v], set(paths.parents(v)), set(paths.first_hops(v)))
            for v in range(graph.size)
        ]
        after = {v: (distance, hops) for v, (distance, _, hops) in enumerate(truth)}
        assert set(changed) == {v for v in after if after[v] != before.get(v, (INFINITY, set()))}
        before = after


@settings(max_examples=30)
@given(st.integers())
def test_the_single_path_baseline_keeps_one_of_the_shortest(seed):
    rng = random.Random(seed)
    graph, alive = Graph(1), [0]
    paths = ShortestPaths(graph, 0, multipath=False)
    for _ in range(80):
        edit_at_random(graph, alive, rng)
        paths.update()
        for vertex, (distance, _, hops) in enumerate(expected(graph)):
            assert paths.distance[vertex] == distance
            assert set(paths.first_hops(vertex)) <= hops
            assert len(paths.first_hops(vertex)) == min(1, len(hops))


def test_a_failure_far_out_touches_only_what_lies_behind_it():
    graph = Graph(1000, [(v, v + 1, 1) for v in range(999)])
    paths = ShortestPaths(graph, 0)
    paths.update()
    graph.remove_edge(996)
    assert sorted(paths.update()) == [997, 998, 999]
    assert (paths.was_full, paths.touched) == (False, 3)


def test_a_change_that_reaches_most_vertices_is_computed_in_full():
    graph = Graph(1000, [(v, v + 1, 1) for v in range(999)])
    paths = ShortestPaths(graph, 0)
    paths.update()
    graph.set_cost(0, 5)
    assert len(paths.update()) == 999
    assert paths.was_full


def test_two_hundred_equal_first_hops():
    spokes = range(2, 202)
    paths = ShortestPaths(Graph(202, [(0, v, 1) for v in spokes] + [(v, 1, 1) for v in spokes]), 0)
    paths.update()
    assert {hop.router for hop in paths.first_hops(1)} == set(spokes)


def test_only_a_transit_vertex_has_free_edges():
    with pytest.raises(ValueError, match="cannot cost 0"):
        Graph(2, [(0, 1, 0)])


def test_sets_of_first_hops_do_not_pile_up_under_churn():
    rng = random.Random(1)
    spokes = range(2, 22)
    graph = Graph(22, [(0, v, 1) for v in spokes] + [(v, 1, 1) for v in spokes])
    paths = ShortestPaths(graph, 0)
    tables = set()
    for _ in range(4000):
        graph.set_cost(rng.randrange(20, 40), rng.randint(1, 2))
        paths.update()
        tables.add(paths.sets)
        cheapest = min(graph.cost[20:40])
        assert {hop.router for hop in paths.first_hops(1)} == {
            v for v in spokes if graph.cost[18 + v] == cheapest
        }
        assert len(paths.sets.members) < 5000
    assert len(tables) > 1
