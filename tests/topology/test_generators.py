import math
from statistics import mean

import networkx
import pytest

from ospfd.errors import UserError
from oteg.topology.graph import to_graph
from oteg.topology.load import load_topology
from tests.topology.views import as_networkx, size


def test_mesh_of_100_has_the_5050_vertices_of_the_thesis():
    mesh = load_topology("mesh:100")
    assert (len(mesh.routers), len(mesh.lans), mesh.links) == (100, 4950, [])
    assert len({frozenset(port.router for port in lan.ports) for lan in mesh.lans}) == 4950


def test_isp_has_the_size_of_the_thesis_map_and_a_host_route_on_each_router():
    isp = load_topology("isp:893")
    assert size(isp) == (893, 4150)
    assert {edge.cost for edge in isp.edges()} == {10}
    assert len({stub.prefix for router in isp.routers for stub in router.stubs}) == 893


def test_core_is_the_isp_graph_with_symmetric_costs_from_1_to_100():
    core = load_topology("core:893")
    assert size(core) == (893, 4150)
    assert all(link.a.cost == link.b.cost for link in core.links)
    assert {edge.cost for edge in core.edges()} == set(range(1, 101))


@pytest.mark.parametrize(
    ("spec", "expected"),
    [("ring:8", networkx.cycle_graph(8)), ("grid:3x5", networkx.grid_2d_graph(3, 5))],
)
def test_regular_shapes(spec, expected):
    assert networkx.is_isomorphic(as_networkx(load_topology(spec)), expected)


def test_fat_tree_has_a_path_through_every_core_between_pods():
    tree = load_topology("fattree:6")
    ends = tree.find_router("edge1-1"), tree.find_router("edge6-3")
    assert size(tree) == (45, 216)
    assert len(list(networkx.all_shortest_paths(as_networkx(tree), *ends))) == 9


@pytest.mark.parametrize("kind", ["isp", "waxman", "ba"])
def test_random_graphs_are_simple_connected_and_follow_the_seed(kind):
    for routers in 2, 3, 4, 5, 6, 200:
        topology = load_topology(f"{kind}:{routers}", seed=1)
        graph = as_networkx(topology)
        assert networkx.is_connected(graph)
        assert (len(graph), graph.size()) == (routers, len(topology.links))
    assert topology == load_topology(f"{kind}:200", seed=1) != load_topology(f"{kind}:200", seed=2)


def test_waxman_prefers_near_routers_and_barabasi_albert_grows_hubs():
    def length(t):
        places = [router.position for router in t.routers]
        return mean(math.dist(places[edge.tail], places[edge.head]) for edge in t.edges())

    def hub(t):
        return max(degree for _, degree in as_networkx(t).degree)

    waxman, ba = load_topology("waxman:2000"), load_topology("ba:2000")
    assert length(waxman) < 0.8 * length(ba)
    assert hub(ba) > 2 * hub(waxman)


def test_random_costs_are_the_same_both_ways_and_leave_the_shape_alone():
    plain, costed = load_topology("isp:80"), load_topology("isp:80", cost="5-7")
    assert {link.a.cost for link in costed.links} == {5, 6, 7}
    assert all(link.a.cost == link.b.cost for link in costed.links)
    assert as_networkx(plain).edges == as_networkx(costed).edges


def test_costs_by_capacity_and_distance():
    assert {edge.cost for edge in load_topology("abilene", cost="capacity").edges()} == {10, 40}
    assert {edge.cost for edge in load_topology("grid:2x2", cost="distance").edges()} == {1000}
    with pytest.raises(UserError, match="needs the capacity of every link"):
        load_topology("ring:3", cost="capacity")


def test_generated_prefixes_are_distinct():
    routers = load_topology("ring:3", stubs=2, externals=7).routers
    assert [(len(r.stubs), len(r.externals)) for r in routers] == [(2, 3), (2, 2), (2, 2)]
    assert len({each.prefix for r in routers for each in r.stubs + r.externals}) == 13


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ring:2", "write ring:N"),
        ("fattree:5", "K even"),
        ("grid:5", "ROWSxCOLUMNS"),
        ("mesh:5000", "2,000,000 directed edges at most"),
        ("isp:99999999999", "200,000 routers"),
        ("sndlib/cost26", "such as sndlib/cost266"),
        ("nowhere", "no such file, generator"),
    ],
)
def test_impossible_topologies_are_refused(spec, message):
    with pytest.raises(UserError, match=message):
        load_topology(spec)


def test_graph_numbers_its_edges_as_the_topology_does():
    mesh = load_topology("mesh:3", cost="1-99")
    graph = to_graph(mesh)
    assert list(graph.transit[:6]) == [0, 0, 0, 1, 1, 1]
    for e, edge in enumerate(mesh.edges()):
        assert (graph.tail[e], graph.head[e], graph.cost[e]) == edge[:3]
        assert graph.head[e ^ 1] == edge.tail
