import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from ospfd.graph.alternates import ALGORITHMS, Alternates, Rule
from ospfd.graph.graph import INFINITY, Graph
from tests.graph.oracle import bellman_ford, edges_of, networks, next_hops


def rows(graph, alternates, through_root):
    edges = [e for e in edges_of(graph).values() if through_root or 0 not in e[:2]]
    return [bellman_ford(graph.size, edges, router) for _, router, _ in alternates.neighbors]


@given(networks())
def test_the_second_best_cost_is_the_best_without_the_primary_first_hop(graph):
    alternates = Alternates(graph, 0)
    costs = [cost for _, _, cost in alternates.neighbors]
    alternates.two_best(costs)
    table = rows(graph, alternates, through_root=False)
    for vertex in range(1, graph.size):
        totals = sorted(min(c + row[vertex], INFINITY) for c, row in zip(costs, table, strict=True))
        assert [alternates.best[vertex], alternates.second[vertex]] == [*totals, INFINITY][:2]


@given(networks(lans=False))
def test_every_algorithm_finds_only_valid_hops_and_the_complete_ones_miss_no_pair(graph):
    alternates = Alternates(graph, 0)
    table = rows(graph, alternates, through_root=True)
    distance = bellman_ford(graph.size, edges_of(graph).values(), 0)
    for vertex in range(1, graph.size):
        valid = {
            Rule.DC: {k for k, row in enumerate(table) if row[vertex] < distance[vertex]},
            Rule.LFA: {k for k, row in enumerate(table) if row[vertex] < row[0] + distance[vertex]},
        }
        for rule in Rule:
            for algorithm in ALGORITHMS:
                alternates.run(algorithm, rule)
                sets = alternates.next_hop_sets(vertex)
                assert {*sets.primary, *sets.multipath} <= valid[Rule.DC]
                assert set(sets.fast_reroute) <= valid[Rule.LFA]
                found = len(sets.primary + sets.multipath + sets.fast_reroute * (rule is Rule.LFA))
                if algorithm == "kspf":
                    assert found == len(valid[rule])
                if algorithm == "tvfh":
                    assert min(found, 2) == min(len(valid[rule]), 2)


def test_on_a_ring_the_way_round_is_only_good_after_convergence():
    ring = Graph(6, [(v, (v + step) % 6, 1) for v in range(6) for step in (1, 5)])
    alternates = Alternates(ring, 0)
    alternates.run("tbfh", Rule.LFA)
    routers = [[alternates.neighbors[k][1] for k in hops] for hops in alternates.next_hop_sets(1)]
    assert routers == [[1], [], [], [5]]


@given(networks(), st.sampled_from(ALGORITHMS))
def test_a_packet_given_to_a_backup_never_comes_back(graph, algorithm):
    alternates = Alternates(graph, 0)
    alternates.run(algorithm, Rule.LFA)
    for vertex in range(1, graph.size):
        forwarding = nx.DiGraph(list(next_hops(graph, list(edges_of(graph).values()), vertex)))
        forwarding.add_nodes_from(range(graph.size))
        sets = alternates.next_hop_sets(vertex)
        for hop in sets.multipath + sets.fast_reroute:
            assert not nx.has_path(forwarding, alternates.neighbors[hop][1], 0)


@given(networks())
def test_the_second_improvement_finds_every_equal_cost_hop(graph):
    alternates = Alternates(graph, 0)
    alternates.run("tbfh2", Rule.DC)
    table = rows(graph, alternates, through_root=False)
    for vertex in (v for v in range(1, graph.size) if not graph.transit[v]):
        totals = [
            hop[2] + row[vertex] for hop, row in zip(alternates.neighbors, table, strict=True)
        ]
        shortest = [hop for hop, total in enumerate(totals) if total == min(totals) < INFINITY]
        assert alternates.next_hop_sets(vertex).primary == shortest
