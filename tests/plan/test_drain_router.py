"""``oteg plan drain --router``. Simulated routers that know nothing of drains judge the steps."""

import json

import pytest
from click.testing import CliRunner

from ospfd.config.model import Throttle
from oteg.plan.drain.command import drain
from oteg.plan.drain.routers import plan_router
from oteg.plan.links import NamedLinks
from oteg.topology.model import Link, Port, Router, Topology
from tests.maintenance.checker import Checker
from tests.maintenance.networks import random_site
from tests.plan.networks import in_our_format
from tests.stories import set_ospf


@pytest.fixture
def run(tmp_path):
    """b reaches c through a for 2, and round by d and e for 11. d turns at +7, b at +9."""
    path = tmp_path / "net.txt"
    path.write_text("a b 1\na c 1\nb d 1\nd e 5\ne c 5\na leaf 2\n")
    return lambda line: CliRunner().invoke(drain, [str(path), *line.split()])


def test_the_plan_names_its_steps_its_loops_and_what_is_stranded(run):
    plan = json.loads(run("--router a --json").stdout)
    assert 8 in plan["steps"] and plan["steps"][-1] > 9
    assert {"routers": ["b", "d"], "destinations": ["c"]} in plan["loops"]
    assert plan["stranded"] == ["leaf"]
    assert json.loads(run("--router a --up --json").stdout)["steps"] == plan["steps"][::-1]
    assert "only path to leaf" in run("--router a").stdout


def test_each_block_of_commands_sets_every_cost(run):
    lines = run("--router a --commands junos").stdout.splitlines()
    metrics = [int(line.split()[-1]) for line in lines if line.startswith("set ")]
    steps = json.loads(run("--router a --json").stdout)["steps"]
    assert metrics == [cost + step for step in steps for cost in (1, 1, 2)] + [0xFFFF] * 3
    assert lines.count("commit and-quit") == len(steps) + 1
    back = run("--router a --up --commands bird").stdout
    assert "define DRAIN_COST_1 = 1; define DRAIN_COST_2 = 1; define DRAIN_COST_3 = 2;" in back
    assert "timers throttle spf" in run("--router a --commands frr").stdout


@pytest.mark.parametrize(
    "line", ["--router a --all", "--router a --to-cost 5", "--router a --compare"]
)
def test_options_for_links_are_refused(run, line):
    assert run(line).exit_code == 2


def test_a_backbone_router_gets_a_step_for_the_loop_in_another_area(tmp_path):
    (path := tmp_path / "net.topo").write_text(
        in_our_format(
            "link x m cost=1 / link m far cost=1 / link y far cost=5 / link x y cost=50"
            " / link x p cost=1 area=1 / link p q cost=1 area=1 / link q y cost=1 area=1"
        )
    )
    plan = json.loads(CliRunner().invoke(drain, [str(path), "--router", "m", "--json"]).stdout)
    # Towards far, q has 4 by x against 6 by y, and p has 3 against 7.
    assert {"routers": ["p", "q"], "destinations": ["far"]} in plan["loops"]
    assert 3 in plan["steps"]


@pytest.mark.parametrize("seed", range(4))
def test_no_packet_between_routers_loops_through_the_steps(seed):
    site = random_site("one area", seed)
    network, router = site.network, site.router
    nodes = list(network.nodes.values())

    def port(each):
        return Port(nodes.index(each.node), each.node.config.interfaces[each.name].cost)

    links = [Link(*map(port, segment.ports)) for segment in network.segments]
    topology = Topology("site", [Router(node.name) for node in nodes], links)
    steps = plan_router(NamedLinks(topology), router.name).steps
    usual = {each.name: port(each).cost for each in router.ports.values()}
    set_ospf(router, lsa_throttle=Throttle(0, 0, 0))
    network.converge()
    checker = Checker(network, [node.loopback >> 8 for node in nodes], {})
    checker.is_watching = True
    for increment in (*steps, 0xFFFF, *reversed(steps), 0):

        def add(config, increment=increment):
            for name, cost in usual.items():
                config.interfaces[name].cost = min(cost + increment, 0xFFFF)

        router.configure(add)
        network.run(3)
    assert checker.faults == {}
