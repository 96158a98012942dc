"""Drains in a network of several areas."""

import json
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

from oteg.plan.drain.across_areas import InterAreaDrainPlanner
from oteg.plan.drain.command import drain
from oteg.plan.drain.planner import DOWN, DrainPlanner
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.tables import route
from oteg.plan.links import NamedLinks
from tests.plan.areas import random_areas, simulated
from tests.plan.networks import in_our_format, topologies, written
from tests.stories import set_interface, watch_fates

TWO_BORDERS = (
    "link x far cost=1 / link y far cost=4 / link x y cost=50 / link x p cost=1 area=1"
    " / link p q cost=1 area=1 / link q y cost=1 area=1"
)
"""p and q reach far through x. As x's link gets dearer, q turns to y, then p, and x last."""


def run(*words):
    return CliRunner().invoke(drain, " ".join(map(str, words)).split(), catch_exceptions=False)


def test_a_backbone_link_gets_steps_for_the_loop_in_another_area(tmp_path):
    (path := tmp_path / "net.topo").write_text(in_our_format(TWO_BORDERS))
    whole, _ = json.loads(run(path, "--link x far --json").stdout)["links"]
    assert whole["loops"] == [{"routers": ["p", "q"], "destinations": ["far"]}]
    assert whole["steps"] == [4]
    alone, _ = json.loads(run(path, "--link x far --from-area 0 --json").stdout)["links"]
    assert alone["steps"] == []


@settings(max_examples=30)
@given(topologies())
def test_in_one_area_both_planners_agree(topology):
    topology.lans = []
    links = NamedLinks(topology)
    across, within = InterAreaDrainPlanner(links), DrainPlanner(links.graph)
    for edge in links.ports():
        assert across.plan(edge, links.graph.cost[edge], DOWN) == within.plan(
            edge, links.graph.cost[edge], DOWN
        )


def can_loop(model, edge, one, other):
    uses = np.zeros(1, bool)
    for cost in one, other:
        costs = model.costs.copy()
        costs[edge] = cost
        uses = uses | route(model, costs).uses
    rows, hops = np.nonzero(uses & model.is_named()[:, None])
    arcs = (((r, model.tail[h]), (r, model.head[h])) for r, h in zip(rows, hops, strict=True))
    return not nx.is_directed_acyclic_graph(nx.DiGraph(arcs))


@pytest.mark.parametrize("seed", range(6))
def test_no_step_can_loop_and_a_direct_change_can_just_where_there_are_steps(seed):
    topology = random_areas(seed)
    links, model = NamedLinks(topology), RoutingModel(topology)
    planner = InterAreaDrainPlanner(links)
    for edge in links.ports():
        start = links.graph.cost[edge]
        steps = planner.plan(edge, start, 65535).steps
        assert not any(can_loop(model, edge, *step) for step in pairwise([start, *steps, 65535]))
        assert bool(steps) == can_loop(model, edge, start, 65535)


def test_real_routers_loop_in_the_direct_change_and_not_in_the_steps():
    def fates(steps):
        network, _, ports = simulated(topology)
        network.converge()
        seen = watch_fates(network)
        for cost in (*steps, 65535):
            set_interface(ports[0].node, ports[0].name, cost=cost)
            network.converge()
        return seen

    topology = written(
        TWO_BORDERS
        + "".join(
            f" / stub {name} 10.255.0.{n}/32 area={int(name in 'pq')}"
            for n, name in enumerate(["x", "far", "y", "p", "q"], 1)
        )
    )
    assert "loops" in fates([])
    assert fates(InterAreaDrainPlanner(NamedLinks(topology)).plan(0, 1, 65535).steps) == {"arrives"}


def test_a_link_is_shut_although_only_another_area_joins_its_ends(data):
    paste = data / "show/ios/topolograph_demo_LSDB.txt"
    script = run(paste, "--link 10.0.0.6 10.1.1.4 --commands cisco").stdout
    assert (" shutdown" in script, "cut the network" in script) == (True, False)
    assert "10.1.1.4 to 10.0.0.6: it still carries traffic at cost 65535" in script
    assert "cut the network" in run(paste, "--link 10.2.2.10 10.2.2.1 --commands cisco").stdout


def test_junos_commands_name_the_area_and_the_topologys_interfaces(tmp_path):
    named = TWO_BORDERS.replace("p q cost=1", "p q cost=1 interface=ge-0/0/1.0 far-interface=ae2.7")
    (path := tmp_path / "net.topo").write_text(in_our_format(named))
    lines = run(path, "--link p q --commands junos").stdout.splitlines()
    assert [line for line in lines if line.startswith("set")][-2:] == [
        "set protocols ospf area 0.0.0.1 interface ae2.7 metric 65535",
        "set interfaces ge-0/0/1 unit 0 disable",
    ]
    assert lines[-3::2] == ["configure private", "commit and-quit"]
    assert run(path, "--link p ge-0/0/1.0").stdout.startswith("p (ge-0/0/1.0) to q: 1 ->")
