"""Incremental searches and the choice of backups, against Bellman-Ford."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfd.graph.failures import first_hops
from ospfd.graph.graph import INFINITY, NONE, Graph
from ospfd.graph.neighborhood import Neighborhood
from ospfd.graph.protection import LINK, ROUTER, Primary, Protector
from ospfd.graph.searches import Searches
from tests.graph.oracle import bellman_ford, edges_of, networks, towards


def edit(graph, rng, spared=NONE):
    """Change the cost of a link between routers, remove it, or add one."""
    routers = [v for v in range(graph.size) if not graph.transit[v] and v != spared]
    a, b = rng.sample(routers, 2)
    there, back = graph.edges_between(a, b), graph.edges_between(b, a)
    if not there:
        graph.add_edge(a, b, rng.randint(1, 9))
        graph.add_edge(b, a, rng.randint(1, 9))
    elif rng.random() < 0.5:
        graph.set_cost(there[0], rng.randint(1, 9))
    else:
        graph.remove_edge(there[0])
        graph.remove_edge(back[0])


@given(networks(), st.randoms(use_true_random=False))
def test_searches_follow_any_edits_whenever_they_catch_up(graph, rng):
    searches = Searches(graph)
    plain, backward = (searches.get(((0, 0),), (), reverse) for reverse in (False, True))
    narrow = searches.get(((1, 2), (2, 5)), (0,), False, 8)
    before = None
    for _ in range(6):
        edit(graph, rng)
        searches.catch_up(rng.choice([plain, backward, narrow]))
        edit(graph, rng)
        for search in (plain, backward, narrow):
            searches.catch_up(search)
        size, edges = graph.size, list(edges_of(graph).values())
        cheap = [edge for edge in edges if edge[2] < 8 and 0 not in edge[:2]]
        cheap += [(size, 1, 2), (size, 2, 5)]
        now = bellman_ford(size, edges, 0)
        assert list(plain.distance)[:size] == now
        assert list(backward.distance)[:size] == towards(size, edges, 0)
        assert list(narrow.distance)[:size] == bellman_ford(size + 1, cheap, size)[:size]
        assert before is None or {v for v in range(size) if before[v] != now[v]} <= {*plain.changed}
        before = now
        searches.forget_changes()


def answer(nearby, protector, destination):
    protector.destination.clear()
    protector.destination.add(destination, 0)
    used = protector.shortest_hops()
    protector.choose(Primary(nearby, used, {nearby.hops[n].device for n in used}), True)
    hop = nearby.hops[protector.hop].router if protector.hop >= 0 else NONE
    routers = {nearby.hops[n].router for n in used}
    return routers, len(used), protector.survives, hop, protector.end, protector.onward


@pytest.mark.parametrize("seed", range(25))
def test_an_untouched_backup_stays_clear_and_none_is_missed(seed):
    """Only what an edit touches is asked about again, as in the daemon."""
    rng, size = Random(seed), 14
    graph = Graph(size, [(v, (v + step) % size, 3) for v in range(size) for step in (1, size - 1)])
    nearby = Neighborhood(graph, 0)
    protector, answers, unsteady = Protector(nearby), {}, set()
    nearby.set_hops(first_hops(graph, 0))
    for _ in range(40):
        edit(graph, rng, spared=0)
        nearby.set_participant(rng.randrange(1, size), rng.random() < 0.6, False)
        while not nearby.catch_up(10):
            pass
        touched, edges = nearby.take_touched(), edges_of(graph).values()
        far = [bellman_ford(size, edges, vertex) for vertex in range(size)]
        for target in (v for v in range(1, size) if far[0][v] < INFINITY):
            if touched is None or target in touched | unsteady:
                answers[target] = answer(nearby, protector, target)
                (unsteady.add if protector.is_unsteady else unsteady.discard)(target)
            check(graph, far, nearby.participants.ends, target, *answers[target])


def check(graph, far, ends, target, routers, ways, survives, hop, end, onward):
    if ways > 1:
        return
    [lost] = routers
    [other] = {1, graph.size - 1} - routers

    def avoids(start, stop, vertex):
        return far[start][stop] < far[start][vertex] + far[vertex][stop]

    if survives:
        last = next(vertex for vertex in (hop, onward, end) if vertex != NONE)
        assert avoids(last, target, lost if survives == ROUTER else 0)
    if end != NONE:
        assert end in ends
        assert avoids(other, end, lost) or (survives == LINK and far[0][end] < 3 + far[lost][end])
        assert onward == NONE or graph.edges_between(end, onward)
    within = [p for p in ends if p != lost and avoids(0, p, lost)]
    exits = {other, *within, *(graph.head[e] for p in within for e in graph.out_edges(p))}
    if any(avoids(each, target, lost) for each in exits - {0}):
        assert survives == ROUTER
