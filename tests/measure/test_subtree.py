import networkx
import pytest

from ospfd.errors import UserError
from oteg.emulator.addressing import build_network
from oteg.measure.methods.subtree import CANDIDATE_ROOTS, link_to_fail, links_to_bypass
from oteg.topology.load import load_topology


def chosen_link(seed):
    network = build_network(load_topology("core:600", seed=seed))
    near, far = link_to_fail(network.best_connected(CANDIDATE_ROOTS))
    graph = networkx.Graph()
    for link in network.segments:
        graph.add_edge(*(end.node for end in link.ends), weight=link.ends[0].cost)
    return near, far, graph


@pytest.mark.parametrize("seed", range(3))
def test_about_a_sixth_of_the_routers_lie_behind_the_link_that_fails(seed):
    near, far, graph = chosen_link(seed)
    before = networkx.single_source_dijkstra_path_length(graph, near.node)
    graph.remove_edge(near.node, far.node)
    after = networkx.single_source_dijkstra_path_length(graph, near.node)
    assert 600 / 9 < sum(after[router] > before[router] for router in graph) < 600 / 4


@pytest.mark.parametrize("seed", range(3))
def test_the_routes_that_move_join_more_routes_than_they_are(seed):
    near, far, graph = chosen_link(seed)
    paths = networkx.single_source_dijkstra_path(graph, near.node)
    first_hops = [path[1] for path in paths.values() if len(path) > 1]
    bypassed = {end.node for _, end in links_to_bypass(near)}
    assert far.node not in bypassed
    assert first_hops.count(far.node) < sum(hop in bypassed for hop in first_hops) < 600 * 0.6


def test_topology_of_lans_is_refused_with_the_remedy():
    with pytest.raises(UserError, match="--form cost"):
        link_to_fail(build_network(load_topology("mesh:4")).best_connected(CANDIDATE_ROOTS))
