"""``oteg plan audit``, beside asking ``whatif`` for every failure and beside networkx."""

from random import Random

import networkx as nx
import pytest

from ospfd.net.ip import parse_address, parse_prefix
from oteg.audit.command import audit
from oteg.audit.report import audit_report
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.links import NamedLinks
from oteg.plan.whatif.impact import Impact
from oteg.plan.whatif.scenario import Scenario
from oteg.plan.workload import Workload
from oteg.topology.load import load_topology
from oteg.topology.model import External, Lan, Link, Port, Router, Stub, Topology
from tests.plan.areas import random_areas
from tests.plan.networks import in_our_format
from tests.plan.test_whatif import KITE, report, run

THRESHOLD = 0.5


def random_area(seed):
    """Sparse, with ties, parallel links, LANs, an island, anycast and forwarding addresses."""
    random, size = Random(seed), 10

    def ports(routers):
        return [Port(router, random.randint(1, 2)) for router in routers]

    pairs = [(n, random.randrange(n)) for n in range(1, size - 2)] + [(size - 2, size - 1)]
    pairs += [random.sample(range(size - 2), 2) for _ in range(2)]
    subnets = [parse_prefix(f"10.0.{n}.0/24") for n in (2, 3)]
    lans = [
        Lan(f"lan{n}", tuple(ports(random.sample(range(size - 2), n))), subnets[n - 2])
        for n in (2, 3)
    ]
    routers = []
    for n in range(size):
        stub, outside = (
            parse_prefix(f"{net}.{random.randrange(6)}.0/24") for net in ("10.1", "9.9")
        )
        forward = [(outside, parse_address(f"10.0.{random.choice([2, 3])}.9"))] * (n % 3 == 0)
        routers.append(
            Router(f"r{n}", n + 1, None, (Stub(stub),), (External(outside),), (*forward,))
        )
    return Topology("random", routers, [Link(*ports(pair)) for pair in pairs], lans)


def by_brute_force(workload):
    """For each failure: who is cut off, what announced prefixes are lost, and the overloads."""
    model, network, found = RoutingModel(workload.topology), workload.network, {}
    scenarios = {name: {"routers": [name]} for name in network.names[: network.routers]}
    for failure in network.failures:
        name = network.failure_name(failure)
        scenarios[name] = {"edge": network.origins[failure.edges[0]]}
    for name, words in scenarios.items():
        if "edge" in words:
            scenario = Scenario(model.costs.copy(), [], [name])
            scenario.costs[NamedLinks(model.topology).ends(words["edge"])] = float("inf")
        else:
            scenario = Scenario.of(model, **words)
        impact = Impact(model, workload, scenario)
        working = [r for r in range(model.size) if r not in scenario.failed_routers]
        delivers = impact.after.tables.delivers[:, working].any(axis=1)
        loads = zip(*map(impact.utilizations, (impact.before, impact.after)), strict=True)
        found[name] = (
            [network.names[router] for router in impact.losses.cut_off],
            model.prefixes_of(row for row in impact.losses.destinations if delivers[row]),
            {
                network.edge_name(edge): pytest.approx(after)
                for edge, (before, after) in enumerate(loads)
                if after > max(before, THRESHOLD) + 1e-8
            },
        )
    return {name: outcome for name, outcome in found.items() if any(outcome)}


def by_audit(workload):
    found = audit_report(workload, THRESHOLD, {})
    losses = {each["failure"]: each for each in found["cuts"] + found["black_holes"]}
    loads = {each["failure"]: each["overloaded"] for each in found["overloads"]}
    return {
        name: (
            losses.get(name, {}).get("unreachable", []),
            losses.get(name, {}).get("prefixes_lost", []),
            {link["name"]: link["utilization"] for link in loads.get(name, ())},
        )
        for name in {*losses, *loads}
    }


@pytest.mark.parametrize(
    ("make", "seed"), [*((random_area, n) for n in range(12)), (random_areas, 1), (random_areas, 3)]
)
def test_it_finds_what_whatif_finds_in_each_failure(make, seed):
    workload = Workload.of(make(seed))
    assert by_audit(workload) == by_brute_force(workload) != {}


def test_the_single_points_of_the_mesh_are_its_cut_vertices_and_bridges(data):
    path = data / "databases/bird-nyc-mesh.txt"
    topology, found = load_topology(str(path)), report(path, command=audit)
    name = topology.vertex_name
    graph = nx.MultiGraph((name(e.tail), name(e.head)) for e in [*topology.edges()][::2])
    for lan in topology.lans:
        if len(lan.ports) < 3:  # a link, or a stub
            graph.remove_node(lan.name)
            nx.add_path(graph, [name(port.router) for port in lan.ports])
    points = found["single_points"]
    assert set(points["routers"]) == {*nx.articulation_points(graph)} - {
        n.name for n in topology.lans
    }
    links = {frozenset((link["from"], link["to"])) for link in points["links"]}
    assert links == set(map(frozenset, nx.bridges(graph)))
    sizes = [len(each["unreachable"]) for each in found["cuts"]]
    assert sizes == sorted(sizes, reverse=True)
    assert [(link["from"], link["to"]) for link in found["one_way_links"]] == [
        ("10.69.3.97", "10.69.50.50")
    ]


def test_each_fault_of_a_design_is_named(tmp_path):
    text = (
        f"{KITE} / link a b cost=3/30 address=10.0.0.1/10.0.0.2 / stub a 10.0.0.0/30"
        " / stub b 10.0.0.0/30 / stub leaf 10.0.0.0/30 / stub a 10.9.9.9/32 / stub leaf 10.9.9.9/32"
        " / stub a 10.7.0.0/24 / stub b 10.7.0.0/24 / stub b 10.0.0.9/32 / one-way leaf 10.0.0.77"
    )
    (path := tmp_path / "net.topo").write_text(in_our_format(text))
    (groups := tmp_path / "groups.txt").write_text("duct a c\nduct b c\n")
    found = report(path, "--groups", groups, command=audit)
    points = found["single_points"]
    assert (points["routers"], points["groups"]) == (["c"], ["duct"])
    assert [(link["from"], link["to"]) for link in points["links"]] == [("c", "leaf")]
    assert found["single_homed"] == [{"router": "leaf", "prefixes": ["192.0.2.0/24"]}]
    assert [link["costs"] for link in found["asymmetric_costs"]] == [[3, 30]]
    assert found["one_way_links"] == [{"from": "leaf", "to": "10.0.0.77", "area": "0.0.0.0"}]
    assert [(each["prefix"], each["certain"]) for each in found["duplicate_subnets"]] == [
        ("10.0.0.0/30", True),
        ("10.9.9.9/32", False),
    ]
    text = run(path, command=audit)
    assert "router c cuts off 1 router (leaf) and 1 prefix (192.0.2.0/24)" in text
    assert "link b - c puts 150.0% on a -> c" in text
