"""Update orders: no router can go in its turn and make a loop."""

from itertools import combinations

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from ospfd.graph.graph import Graph
from ospfd.graph.ranks import order_for_edge, order_for_router
from tests.graph.oracle import edges_of, networks, next_hops


def states(waiting):
    """Every set of routers that some valid order has updated at some moment."""
    for count in range(len(waiting) + 1):
        for updated in map(set, combinations(waiting, count)):
            if all(updated.issuperset(waiting[router]) for router in updated):
                yield updated


def assert_loop_free(graph, better, worse, order_for):
    """Both ways between two sets of edges."""
    for target in range(graph.size):
        good, bad = next_hops(graph, better, target), next_hops(graph, worse, target)
        for is_worse, old, new in (True, good, bad), (False, bad, good):
            waiting = order_for(is_worse)
            assert {tail for tail, _ in old ^ new if not graph.transit[tail]} <= set(waiting)
            for updated in states(waiting):
                hops = [h for h in new if h[0] in updated] + [h for h in old if h[0] not in updated]
                assert nx.is_directed_acyclic_graph(nx.DiGraph(hops))


@settings(max_examples=40)
@given(networks(6), st.data())
def test_no_valid_order_loops_when_a_link_goes_down_or_comes_up(graph, data):
    edges = edges_of(graph)
    edge = data.draw(st.sampled_from(sorted(edges)))
    rest = [each for number, each in edges.items() if number not in (edge, edge ^ 1)]

    def order_for(worse):
        one, other = (order_for_edge(graph, e, worse).waiting for e in (edge, edge ^ 1))
        assert not one.keys() & other.keys()
        return one | other

    assert_loop_free(graph, list(edges.values()), rest, order_for)


@settings(max_examples=40)
@given(networks(6), st.data())
def test_no_valid_order_loops_when_a_cost_changes(graph, data):
    edges = edges_of(graph)
    edge = data.draw(st.sampled_from([e for e in edges if not graph.transit[graph.tail[e]]]))
    tail, head, cost = edges[edge]
    dearer = edges | {edge: (tail, head, cost + data.draw(st.integers(1, 20)))}
    better, worse = list(edges.values()), list(dearer.values())
    assert_loop_free(graph, better, worse, lambda bad: order_for_edge(graph, edge, bad).waiting)


@settings(max_examples=40)
@given(networks(6), st.data())
def test_no_valid_order_loops_when_a_router_goes_down_or_comes_up(graph, data):
    router = data.draw(st.sampled_from([v for v in range(graph.size) if not graph.transit[v]]))
    edges = list(edges_of(graph).values())
    rest = [edge for edge in edges if router not in edge[:2]]
    assert_loop_free(graph, edges, rest, lambda bad: order_for_router(graph, router, bad).waiting)


def test_ranks_and_lists_of_the_ordered_fib_papers_figure_3():
    """The paper counts ranks from 1, and RFC 6976 from 0."""
    names = "ABCDEFGHIJ"
    links = [map(names.index, link) for link in zip("BCDEFGHIJ", "ABBBCCEHH", strict=True)]
    graph = Graph(len(names), [edge for a, b in links for edge in ((a, b, 1), (b, a, 1))])
    down, up = order_for_edge(graph, 0, True), order_for_edge(graph, 0, False)

    def by_rank(order):
        return [
            "".join(names[r] for r in sorted(order.ranks) if order.ranks[r] == n) for n in range(4)
        ]

    assert by_rank(down) == ["DFGIJ", "CH", "E", "B"]
    assert by_rank(up) == ["B", "CDE", "FGH", "IJ"]
    c = names.index("C")
    assert [names[router] for router in down.waiting[c]] == ["F", "G"]
    assert [names[router] for router in down.notification[c]] == ["B"]


def test_among_equal_cost_paths_the_longest_gives_the_rank():
    """RFC 6976 §4.1 and §4.2."""
    graph = Graph(4, [(1, 0, 1), (2, 1, 1), (3, 2, 1), (3, 1, 2)])
    assert order_for_edge(graph, 0, True).ranks == {3: 0, 2: 1, 1: 2}
    assert order_for_edge(graph, 0, False).ranks == {1: 0, 2: 1, 3: 2}
