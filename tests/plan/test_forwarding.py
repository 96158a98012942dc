"""Routes across areas, against the real router in simulated time and against the RFCs' figures."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings

from ospfd.errors import UserError
from ospfd.net.ip import format_prefix, network_of, parse_prefix
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.plain import PlainRouting
from oteg.plan.whatif.scenario import Scenario
from oteg.topology.load import load_topology
from tests.plan.areas import random_areas, simulated
from tests.plan.networks import topologies, written


def our_next_hops(paths, destination):
    found, model = Counter(), paths.model
    for hop in np.flatnonzero(paths.tables.uses[destination]):
        found[model.hops[hop].tail, model.hops[hop].head] += 1
    return found


def disagreements(paths, nodes):
    """With the kernels' tables. Where a packet is lost, it does not matter where."""
    model = paths.model
    for row, prefixes in model.destinations.prefixes.items():
        ours = our_next_hops(paths, row)
        for prefix in prefixes:
            for number, node in enumerate(nodes):
                if arrives(node, prefix) != paths.arrives[row, number]:
                    yield node.name, format_prefix(prefix), "arrives"
                elif paths.arrives[row, number] and not owns(node, prefix):
                    theirs = Counter(nodes.index(n) for n in node.next_nodes(network_of(prefix)))
                    if theirs != {head: n for (tail, head), n in ours.items() if tail == number}:
                        yield node.name, format_prefix(prefix), theirs


def owns(node, prefix):
    connected = any(a.prefix == prefix for link in node.links.values() for a in link.addresses)
    is_static = any(route.prefix == prefix for route in node.config.static_routes)
    return connected or (is_static and not node.next_nodes(network_of(prefix)))


def arrives(node, prefix, seen=()):
    if owns(node, prefix):
        return True
    onward = [] if node in seen else node.next_nodes(network_of(prefix))
    return bool(onward) and all(arrives(other, prefix, (*seen, node)) for other in onward)


@pytest.mark.parametrize("seed", range(9))
def test_every_next_hop_is_the_real_routers_as_links_fail(seed):
    """Unlike in tests/chaos/planning.py it is written by hand, and the failures add up."""
    topology, random = random_areas(seed), Random(seed)
    (network, nodes, ports), model = simulated(topology), RoutingModel(topology)
    costs = model.costs.copy()
    for _ in range(3):
        network.converge()
        assert list(disagreements(Paths(model, costs), nodes)) == []
        for link in random.sample(range(len(topology.links)), 3):
            costs[[2 * link, 2 * link + 1]] = np.inf
            ports[2 * link].segment.set_carrier(False)


@settings(max_examples=40)
@given(topologies())
def test_in_one_area_the_loads_are_those_of_plain_shortest_paths(topology):
    topology.lans = [lan for lan in topology.lans if len(lan.ports) == 2]
    network, model, expected = TrafficNetwork.of(topology), RoutingModel(topology), Counter()
    demand = np.array(network.demand).reshape(network.size, -1)
    for target, row in enumerate(demand):
        PlainRouting(network).route(target, dict(enumerate(row)), expected)
    loads = Paths(model, model.costs).loads(demand)
    assert [*loads[list(network.origins)]] == pytest.approx(
        [expected[edge] for edge in range(len(network.tails))]
    )


def ways(text, source, target, **events):
    """The paths to a router or a prefix, as words."""
    model = RoutingModel(written(text))
    row = next(r for r in range(len(model.destinations.rows)) if target in model.names(r))
    paths = Paths(model, Scenario.of(model, **events).costs)
    names = [router.name for router in model.topology.routers]
    found = paths.between(names.index(source), row)
    return sorted(" ".join([source, *(names[model.hops[h].head] for h in path)]) for path in found)


def test_a_router_splits_over_its_next_hops_on_a_lan_one_by_one():
    topology = written(
        "lan l / port l a cost=1 / port l b cost=1 / port l c cost=1 / link a d cost=1"
        " / link b z cost=1 / link c z cost=1 / link d z cost=1"
    )
    model, demand = RoutingModel(topology), np.zeros((5, 5))
    demand[topology.find_router("z"), topology.find_router("a")] = 3
    loads = Paths(model, model.costs).loads(demand)
    name = topology.vertex_name
    carried = {
        name(e.tail) + name(e.head): x for e, x in zip(topology.edges(), loads, strict=True) if x
    }
    assert carried == {"al": 2, "lb": 1, "lc": 1, "ad": 1, "bz": 1, "cz": 1, "dz": 1}


def test_traffic_leaves_a_virtual_link_for_a_shorter_way():
    """RFC 2328, figure 17."""
    figure = (
        "link RT1 RT2 cost=1 area=1 / link RT2 RT4 cost=1 area=1 / link RT1 RT3 cost=1 area=1"
        " / link RT3 RT5 cost=1 area=1 / lan N1 prefix=192.0.2.0/24 / port N1 RT4 cost=100"
        " / port N1 RT5 cost=20 / virtual-link RT1 RT4 transit=1"
    )
    assert ways(figure, "RT1", "192.0.2.0/24") == ["RT1 RT3 RT5"]


def test_a_border_router_that_loses_the_backbone_goes_through_another():
    """RFC 3509 §2.2, which also keeps it from attracting the traffic of others."""
    text = (
        "link core x cost=1 / link core y cost=9 / link x in cost=1 area=1"
        " / link in y cost=9 area=1 / stub x 192.0.2.1/32"
    )
    assert ways(text, "in", "core") == ["in x core"]
    assert ways(text, "x", "core", links=[("core", "x")]) == ["x in y core"]


def test_summaries_stand_for_the_areas_that_the_source_lacks():
    text = (
        "link x in cost=1 area=1 / link in y cost=1 area=1"
        " / summary x 192.0.2.0/24 area=1 cost=5 / summary y 192.0.2.0/24 area=1 cost=3"
        " / asbr-summary x 9.9.9.9 area=1 cost=1 / asbr-summary y 9.9.9.9 area=1 cost=7"
        " / remote-external 9.9.9.9 198.51.100.0/24 metric=20 type=2"
    )
    assert ways(text, "in", "192.0.2.0/24") == ["in y"]
    assert ways(text, "in", "192.0.2.0/24", routers=["y"]) == ["in x"]
    assert ways(text, "in", "198.51.100.0/24") == ["in x"]
    assert ways(text, "in", "198.51.100.0/24", routers=["x"]) == ["in y"]


def test_an_external_goes_to_its_forwarding_address_while_its_router_is_there():
    """RFC 2328 §16.4 step 3."""
    text = (
        "link a asbr cost=1 / link a b cost=5 / stub b 10.0.0.0/24"
        " / external asbr 192.0.2.0/24 forward=10.0.0.9"
    )
    assert ways(text, "a", "192.0.2.0/24") == ["a b"]
    assert ways(text, "a", "192.0.2.0/24", routers=["asbr"]) == []


def test_the_next_best_external_takes_over():
    """RFC 2328 §16.4 step 6b."""
    text = (
        "link a one cost=50 / link a two cost=9 / link a three cost=1"
        " / external one 0.0.0.0/0 metric=900 type=1 / external two 0.0.0.0/0 metric=1"
        " / external three 0.0.0.0/0 metric=2"
    )
    found = [ways(text, "a", "0.0.0.0/0", routers=down) for down in ([], ["one"], ["one", "two"])]
    assert found == [["a one"], ["a two"], ["a three"]]


def test_the_routes_of_a_pasted_database_cost_what_its_own_summaries_say(data):
    """The border routers computed those, and they are not what the routes are made from."""
    topology = load_topology(str(data / "show/ios/topolograph_demo_LSDB.txt"), all_areas=True)
    assert len(topology.summaries) > 20
    assert RoutingModel(topology).differences == []


RANGED = (
    "link core x cost=1 / link x near cost=1 area=1 / link near far cost=4 area=1"
    " / link x far cost=9 area=1 / stub near 10.1.1.0/24 area=1 / stub far 10.1.2.0/24 area=1"
    " / summary x 10.1.0.0/16 cost={}"
)


@pytest.mark.parametrize(("seen", "after"), [(5, 13), (1, 9), (7, 7)])
def test_a_range_follows_its_farthest_or_its_nearest_network_or_else_keeps_its_cost(seen, after):
    """RFC 2328 §12.4.3, RFC 1583 §12.4.3."""
    model = RoutingModel(written(RANGED.format(seen)))
    tables = Paths(model, Scenario.of(model, links=[("x", "near")]).costs).tables
    row = model.row_towards(parse_prefix("10.1.0.0/16"))
    assert tables.cost(row, model.topology.find_router("core")) == 1 + after


def test_a_network_too_large_for_whole_tables_is_refused_at_once():
    with pytest.raises(UserError, match="too large to route as a whole"):
        RoutingModel(load_topology("ring:6000"))
