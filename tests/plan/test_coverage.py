from itertools import pairwise, permutations

import networkx as nx
import pytest
from hypothesis import given, settings

from ospfd.errors import UserError
from ospfd.graph.alternates import Rule
from ospfd.graph.graph import INFINITY, Graph
from oteg.plan.coverage.pairs import BEST, ECMP, PairCoverage, Scheme, routers_of
from oteg.plan.coverage.tunnels import Remedy, unprotected_pairs
from tests.graph.oracle import bellman_ford, edges_of, networks

EXACT = [ECMP, Scheme(Rule.DC, "kspf"), BEST]


def symmetric(size, links):
    return Graph(size, [edge for a, b, cost in links for edge in ((a, b, cost), (b, a, cost))])


def ring(size):
    return symmetric(size, [(v, (v + 1) % size, 1) for v in range(size)])


class Oracle:
    """The rules as RFC 5286 writes them, from the distances between all vertices."""

    def __init__(self, graph):
        self.graph, self.edges, self.routers = graph, edges_of(graph), routers_of(graph)
        self.distance = [self.without(None, v) for v in range(graph.size)]

    def without(self, link, source):
        live = [edge for number, edge in self.edges.items() if number != link]
        return bellman_ford(self.graph.size, live, source)

    def hops(self, s):
        for link, (tail, head, cost) in self.edges.items():
            members = [far for lan, far, _ in self.edges.values() if lan == head and far != s]
            if tail == s:
                yield from (
                    (n, link, cost) for n in (members if self.graph.transit[head] else [head])
                )

    def valid(self, rule, s, d):
        """(neighbor, link), the primary first."""
        far = self.distance
        meets = {
            None: lambda n, cost: cost + far[n][d] == far[s][d],
            Rule.DC: lambda n, cost: far[n][d] < far[s][d],
            Rule.LFA: lambda n, cost: far[n][d] < far[n][s] + far[s][d],
        }[rule]
        return sorted((n, link) for n, link, cost in self.hops(s) if meets(n, cost))

    def covered(self, rule, s, d):
        return len({link for _, link in self.valid(rule, s, d)}) > 1

    def circumventable(self, rule, s, d):
        path = [s]
        while path[-1] != d:
            path.append(self.valid(None, path[-1], d)[0][0])
        if rule is Rule.LFA:
            return sum(self.covered(rule, r, d) for r in path[:-1]) / (len(path) - 1)
        arcs = [(r, *hop) for r in self.routers if r != d for hop in self.valid(rule, r, d)]
        avoidable = 0
        for router, _ in pairwise(path):
            rest = nx.DiGraph([a[:2] for a in arcs if a[2] != self.valid(None, router, d)[0][1]])
            rest.add_nodes_from(self.routers)
            avoidable += nx.has_path(rest, s, d)
        return avoidable / (len(path) - 1)

    def arrives(self, link, source, destination):
        """Whether no shortest path uses the link."""
        tail, head, cost = self.edges[link]
        over = self.distance[source][tail] + cost + self.distance[head][destination]
        return self.distance[source][destination] < over


@settings(max_examples=40)
@given(networks(most=7))
def test_local_and_end_to_end_coverage_are_the_oracles(graph):
    found, oracle = PairCoverage(graph), Oracle(graph)
    pairs = list(permutations(oracle.routers, 2))
    local, end_to_end = found.local(), found.end_to_end().percent
    for scheme in EXACT:
        covered = sum(oracle.covered(scheme.rule, *pair) for pair in pairs)
        assert local[scheme] == pytest.approx(100 * covered / len(pairs))
        shares = sum(oracle.circumventable(scheme.rule, *pair) for pair in pairs)
        assert end_to_end[scheme] == pytest.approx(100 * shares / len(pairs))
    for rule in Rule:
        ladder = [local[Scheme(rule, name)] for name in ("tbfh", "tbfh1", "tbfh2", "kspf")]
        assert ladder == sorted(ladder)


@settings(max_examples=60)
@given(networks())
def test_every_tunnel_delivers_without_the_failed_link_and_none_is_missed(graph):
    oracle = Oracle(graph)
    found = list(unprotected_pairs(PairCoverage(graph, [])))
    assert [pair[:2] for pair in found] == [
        pair for pair in permutations(oracle.routers, 2) if not oracle.covered(Rule.LFA, *pair)
    ]
    for s, d, next_hop, remedy, via in found:
        primary, link = oracle.valid(None, s, d)[0]
        others = [n for n, other, _ in oracle.hops(s) if other != link]
        ends = [
            x for x in oracle.routers if x != s and any(oracle.arrives(link, n, x) for n in others)
        ]
        tunnels = {
            Remedy.EXIT_POINT: [(x,) for x in ends],
            Remedy.DIRECTED_TUNNEL: [(x, y) for x in ends for y, _, _ in oracle.hops(x)],
        }
        working = {
            kind: good
            for kind, each in tunnels.items()
            if (good := [t for t in each if oracle.arrives(link, t[-1], d)])
        }
        cut = oracle.without(link, s)[d] == INFINITY
        assert next_hop == primary
        assert remedy is next(iter(working), Remedy.NO_PATH if cut else Remedy.NO_TUNNEL)
        assert via in working.get(remedy, [()])


def test_on_a_ring_of_six_the_opposite_router_is_the_exit_point():
    """RFC 7490's figure 1: S, E, D, C, B, A. With S-E down, C is the only PQ node for E."""
    towards_e = next(iter(unprotected_pairs(PairCoverage(ring(6)))))
    assert towards_e[:2] == (0, 1)
    assert (towards_e.remedy, towards_e.via) == (Remedy.EXIT_POINT, (3,))


def test_neighbors_on_one_shared_network_do_not_protect_each_other():
    graph = Graph(3)
    lan = graph.add_vertex(True)
    for router in range(3):
        graph.add_edge(router, lan, 10)
        graph.add_edge(lan, router, 0)
    found = PairCoverage(graph)
    assert set(found.local().values()) == {0}
    assert {pair.remedy for pair in unprotected_pairs(found)} == {Remedy.NO_PATH}


def test_pairs_with_no_path_count_as_uncovered_and_are_reported():
    triangle_and_loner = symmetric(4, [(0, 1, 1), (1, 2, 1), (2, 0, 1)])
    found = PairCoverage(triangle_and_loner)
    assert (found.local()[BEST], found.unreachable) == (50, 6)
    assert found.end_to_end().percent[BEST] == 50
    assert list(unprotected_pairs(found)) == []


def test_too_many_routers_are_refused_before_any_work():
    with pytest.raises(UserError, match="2 to 3,000 routers, and this has 3,001"):
        PairCoverage(Graph(3001))
