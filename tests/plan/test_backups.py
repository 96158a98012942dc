"""The planner's model of ospfd's backups, against simulated routers and sums done by hand."""

import json
from collections import Counter
from dataclasses import replace

import pytest
from click.testing import CliRunner

from oteg.plan.coverage.command import coverage
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths
from oteg.plan.load.command import load
from oteg.plan.load.repairs import RepairedTraffic
from oteg.plan.traffic.evaluation import Evaluator
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.preparation import with_gravity_demands
from oteg.plan.whatif.protection import repair_points
from oteg.topology.load import load_topology
from tests.plan import areas
from tests.plan.test_forwarding import arrives
from tests.routing.walker import Walker, outages, simulated, tally
from tests.stories import set_ospf


def answer(command, line):
    result = CliRunner().invoke(command, [*line.split(), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def routers_with(scheme, spec):
    network = simulated(load_topology(spec), fast_reroute=True, repair_tunnels=scheme == "tunnels")
    network.converge()
    return network


@pytest.mark.parametrize("scheme", ["alternates", "tunnels"])
@pytest.mark.parametrize("spec", ["ring:8", "abilene", "isp:14"])
def test_coverage_counts_what_the_routers_tables_do(spec, scheme):
    names = {"repaired": "arrives", "loops": "loops", "dropped": "lost"}
    found = answer(coverage, spec)["fast_reroute"][scheme]
    planned = Counter({(kind, names[key]): found[kind][key] for kind in found for key in names})
    assert planned == tally(routers_with(scheme, spec))


def whatif_and_kernels(topology, tunnels):
    """For each link, the routes at its ends that whatif calls protected, and those that arrive."""
    model, (network, nodes, ports) = RoutingModel(topology), areas.simulated(topology)
    for node in nodes:
        set_ospf(node, fast_reroute=True, repair_tunnels=tunnels)
    network.converge()
    for node in nodes:
        node.crash()  # the kernels keep their routes and backups
    before = Paths(model, model.costs)
    for link in range(len(topology.links)):
        costs = model.costs.copy()
        costs[[2 * link, 2 * link + 1]] = float("inf")
        ports[2 * link].segment.set_carrier(False)
        for router, found in repair_points(before, Paths(model, costs)):
            for kind, rows in found.items():
                is_protected = kind != "unprotected" and (tunnels or kind != "tunnel")
                for prefix in (p for row in rows for p in model.destinations.prefixes.get(row, ())):
                    yield is_protected, arrives(nodes[router], prefix)
        ports[2 * link].segment.set_carrier(True)


@pytest.mark.parametrize("tunnels", [False, True])
@pytest.mark.parametrize("seed", [0, 1, 3])
def test_whatif_calls_protected_what_the_routers_backups_deliver(seed, tunnels):
    """Only a border router's tunnel through another of its areas is beyond it."""
    outcomes = Counter(whatif_and_kernels(areas.random_areas(seed), tunnels))
    assert outcomes[True, True] > 50
    assert outcomes[True, False] == 0
    assert outcomes[False, True] <= tunnels * outcomes[True, True] / 10


def test_on_a_ring_only_the_router_opposite_has_an_alternate():
    """Of the 8 next hops that a router has to 7 others, 2 lead there, and 2 to a neighbor."""
    found = answer(coverage, "ring:8")["fast_reroute"]
    percent = {name: [each["percent"] for each in row.values()] for name, row in found.items()}
    assert percent == {"alternates": [25, pytest.approx(100 / 3)], "tunnels": [100, 100]}


def loads_by_walking(network, outage, demands):
    """Each flow hop by hop through the routers' tables. Abilene has no equal-cost paths."""
    walker, loads = Walker(network, outage), Counter()

    def forward(node, prefix, volume):
        [hop] = walker.hops(node, prefix)
        if not hop.vni:
            loads[node.name, walker.peer(node, hop).name] += volume
            return walker.peer(node, hop)
        while not node.owns(hop.gateway):
            node = forward(node, hop.gateway << 8 | 32, volume)
        forced = node.tunnel.decapsulators[0].neighbors.get(hop.vni)
        onward = walker.peer(node, forced) if forced else node
        if onward is not node:
            loads[node.name, onward.name] += volume
        return onward

    for node, target, volume in demands:
        while node is not target:
            node = forward(node, target.loopback, volume)
    return loads


def test_loads_are_those_of_the_routers_tables():
    model = with_gravity_demands(TrafficNetwork.of(load_topology("abilene")))
    network = routers_with("tunnels", "abilene")
    traffic, nodes = RepairedTraffic(model, tunnels=True), list(network.nodes.values())
    demands = [(nodes[n % 11], nodes[n // 11], volume) for n, volume in enumerate(model.demand)]
    ends = [(model.names[a], model.names[b]) for a, b in zip(model.tails, model.heads, strict=True)]
    for outage in outages(network, routers=False):
        names = {port.node.name for port in outage.ports}
        [failure] = [each for each in model.failures if set(ends[each.edges[0]]) == names]
        walked, planned = loads_by_walking(network, outage, demands), traffic.after(failure)
        assert list(planned.loads) == pytest.approx([walked[pair] for pair in ends], abs=1e-6)
        assert planned.undelivered == 0


def test_only_the_demand_of_a_failed_router_is_undelivered_with_tunnels():
    model = with_gravity_demands(TrafficNetwork.of(load_topology("abilene")))
    model = replace(model, with_router_failures=True)
    traffic, evaluator = RepairedTraffic(model, tunnels=True), Evaluator(model)
    for number, failure in enumerate(model.failures):
        evaluator.reconverged(number)
        assert traffic.after(failure).undelivered == pytest.approx(evaluator.lost)


def test_load_says_what_plain_alternates_leave_unrepaired():
    found = {
        repair: answer(load, f"ring:5 --samples 0 --repair {repair}")
        for repair in ("alternates", "tunnels")
    }
    # Of 20 equal demands, 6 cross a link. Alternates save the 2 that go on beyond it.
    share = {
        r: {f["unrepaired"] / each["demand"] for f in each["failures"]} for r, each in found.items()
    }
    assert ([*share["alternates"]], share["tunnels"]) == ([pytest.approx(4 / 20, rel=1e-3)], {0})
