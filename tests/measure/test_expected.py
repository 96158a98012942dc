from math import inf

import networkx as nx
import pytest

from ospfd.net.ip import network_of, parse_address, parse_prefix
from oteg.emulator.addressing import build_network
from oteg.measure.instrument.expected import SpeakerLink, expected_routes
from oteg.topology.load import load_topology
from oteg.topology.model import External, Link, Port, Router, Stub, Topology


@pytest.mark.parametrize("spec", ["isp:60", "mesh:7", "grid:5x5"])
@pytest.mark.parametrize("seed", range(3))
def test_exits_agree_with_networkx(spec, seed):
    topology = load_topology(spec, seed=seed, cost="1-3", stubs=1)
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(edge[:3] for edge in topology.edges())
    distances = [nx.single_source_dijkstra_path_length(graph, entry) for entry in (0, 5)]
    nodes = list(build_network(topology).nodes.values())
    routes = expected_routes([SpeakerLink(nodes[0], 10, 1), SpeakerLink(nodes[5], 10, 2)])
    for number, router in enumerate(topology.routers):
        first, second = (each.get(number, inf) for each in distances)
        exits = (first <= second) | (second <= first) << 1
        assert routes[network_of(router.stubs[0].prefix)].exits == exits


def routes_of(near, far, earlier=()):
    nodes = build_network(Topology("two", [near, far], [Link(Port(0, 1000), Port(1, 1000))])).nodes
    exits = [SpeakerLink(node, 10**n, 1 << n) for n, node in enumerate(nodes.values())]
    return expected_routes(exits, earlier)


def test_preference_follows_rfc_2328_section_11():
    a, b, c = (parse_prefix(f"20.0.0.{n}/32") for n in (1, 2, 3))
    near = Router("near", externals=(External(a, 1, 1), External(b, 1, 2), External(c, 6, 2)))
    far = Router("far", stubs=(Stub(a, 99),), externals=(External(b, 99, 1), External(c, 5, 2)))
    assert [route.exits for route in routes_of(near, far).values()] == [2, 2, 2]


def test_address_under_a_longer_prefix_is_expected_to_follow_that():
    near = Router("near", stubs=(Stub(parse_prefix("20.0.0.0/8")),))
    far = Router("far", stubs=(Stub(parse_prefix("20.0.0.0/24")),))
    routes = routes_of(near, far)
    assert {a: route.exits for a, route in routes.items()} == {parse_address("20.0.0.1"): 2}


def test_address_whose_prefix_is_gone_follows_the_longest_that_is_left():
    near = Router("near", stubs=(Stub(parse_prefix("20.0.0.0/8")),))
    far = Router("far", stubs=(Stub(parse_prefix("20.1.0.0/16")),))
    earlier = [parse_address(each) for each in ("20.1.2.1", "20.2.0.1", "30.0.0.1")]
    routes = routes_of(near, far, earlier)
    assert [address in routes and routes[address].exits for address in earlier] == [2, 1, False]
