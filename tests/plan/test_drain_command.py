import json
import subprocess

import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from ospfd.net.ip import parse_prefix
from oteg.plan.drain.command import drain
from oteg.plan.drain.planner import DOWN, DrainPlanner
from oteg.plan.drain.report import DrainReport
from oteg.plan.links import NamedLinks
from oteg.topology.model import External, Lan, Link, Port, Router, Stub, Topology


@pytest.fixture
def run(tmp_path):
    """b reaches c through a. The way round a-c costs b 3 more, and a 5 more."""
    path = tmp_path / "triangle.txt"
    path.write_text("a c 1\na b 1\nb c 5\nc leaf 1\n")
    return lambda line: CliRunner().invoke(
        drain, [str(path), *line.split()], catch_exceptions=False
    )


def links(result):
    return json.loads(result.stdout)["links"]


def routers(names):
    return [Router(name) for name in names]


def shutdown(network, near, far):
    planner, cost = DrainPlanner(network.graph), network.graph.cost
    return DrainReport(
        network, [[planner.plan(e, cost[e], DOWN) for e in network.find(near, far, None)]]
    )


def test_a_shutdown_plans_both_directions_and_names_the_loop_it_avoids(run):
    there, back = links(run("--link a c --json"))
    assert (there["from"], there["to"], there["cost"], there["steps"]) == ("a", "c", 1, [5])
    assert there["loops"] == [{"routers": ["a", "b"], "destinations": ["c", "leaf"]}]
    assert (back["from"], back["steps"], back["loops"]) == ("c", [], [])
    assert "a to c: 1 -> 5 -> down" in run("--link a c").stdout


def test_a_bring_up_is_the_shutdown_backwards():
    def steps(*more):
        result = CliRunner().invoke(drain, ["abilene", "--all", "--json", *more])
        return [link["steps"] for link in links(result)]

    assert steps("--up") == [each[::-1] for each in steps()]
    assert sum(map(len, steps())) == 26


@pytest.mark.parametrize(("cost", "steps"), [(1, []), (5, []), (6, [5]), (100, [5])])
def test_a_new_cost_needs_the_step_only_once_it_turns_the_tail_round(run, cost, steps):
    (only,) = links(run(f"--link a c --to-cost {cost} --json"))
    assert (only["target"], only["steps"]) == (cost, steps)


def test_all_links_come_with_the_distribution_by_both_methods(run):
    found = json.loads(run("--all --method 2007 --compare --json").stdout)
    assert (len(found["links"]), list(found["lengths"])) == (8, ["2007", "2013"])
    assert sum(found["lengths"]["2013"]["links"]) == 8
    assert run("--all").stdout.count("no alternative") == 2


def test_the_only_link_to_a_router_is_reported_and_left_up(run):
    assert "no alternative: it is the only path to leaf" in run("--link c leaf").stdout
    assert " shutdown" not in run("--link c leaf --commands cisco").stdout


def test_cisco_commands_empty_both_ends_before_the_shutdown(run):
    lines = run(
        "--link a c --commands cisco --interface Gi0/1 --interface Gi0/2"
    ).stdout.splitlines()
    assert [line.strip() for line in lines if line.startswith((" ", "interface"))] == [
        *("interface Gi0/1", "ip ospf cost 5", "interface Gi0/1", "ip ospf cost 65535"),
        *("interface Gi0/2", "ip ospf cost 65535", "interface Gi0/1", "shutdown"),
    ]


def test_a_link_comes_up_at_the_highest_cost(run):
    lines = run("--link a c --up --commands bird").stdout.splitlines()
    commands = [line.split(";")[0] for line in lines if line.startswith(("echo", "ip link"))]
    assert [command.split()[-1] for command in commands] == [
        "65535",
        "up",
        "65535",
        "up",
        "5",
        "1",
        "1",
    ]


def test_odd_names_stay_words_and_comments_in_a_shell():
    pair = [Link(Port(0), Port(1)), Link(Port(1), Port(2)), Link(Port(2), Port(0))]
    network = NamedLinks(Topology("odd", routers(["a\necho oops", "b's", "c"]), pair))
    script = "\n".join(shutdown(network, "a\necho oops", "b's").commands("frr", ["e $x"], 2))
    stand_ins = 'vtysh() { echo "$4, $6"; }; ip() { echo "$4 $5"; }; sleep() { :; }\n'
    assert subprocess.check_output(["sh", "-c", stand_ins + script], text=True).splitlines() == [
        "interface e $x, ip ospf cost 65535",
        "interface TO_a_echo_oops, ip ospf cost 65535",
        "e $x down",
    ]


@pytest.mark.parametrize(
    "line",
    [
        "",
        "--all --link a c",
        "--all --to-cost 5",
        "--link a c --up --to-cost 5",
        "--link a c --wait nan",
        "--link a c --interface eth0",
    ],
)
def test_contradictory_options_are_bad_usage(run, line):
    assert run(line).exit_code == 2


def test_a_link_that_is_not_there_is_answered_with_those_that_are(run):
    with pytest.raises(UserError, match=r"a has no link to leaf \(it has b, c\)"):
        run("--link a leaf")


def test_one_of_two_parallel_links_must_be_chosen():
    twins = [Link(Port(0, 10), Port(1)), Link(Port(1), Port(0, 20))]
    network = NamedLinks(Topology("twins", routers("ab"), twins))
    with pytest.raises(UserError, match=r"--parallel: 1 \(cost 10\), 2 \(cost 20\)"):
        network.find("a", "b", None)
    assert network.graph.cost[network.find("a", "b", 2)[0]] == 20


def test_a_lan_of_two_is_a_link_and_a_larger_one_drains_only_outwards():
    lans = [Lan("two", (Port(0), Port(3))), Lan("three", (Port(0), Port(1), Port(2)))]
    network = NamedLinks(Topology("lans", routers("abcd"), lans=lans))
    assert [len(link) for link in network.every()] == [2, 1, 1, 1]
    assert network.find("a", "b", None) == network.find("a", "three", None)
    assert "still comes in" in next(
        c for c in shutdown(network, "a", "b").commands("frr", [], 1) if "shared" in c
    )


@pytest.mark.parametrize("kind", ["stubs", "externals"])
def test_a_prefix_with_two_origins_can_loop_where_no_router_does(kind):
    """x - a - b - y is a line: a's other origin lies back through b."""
    prefix = parse_prefix("192.0.2.0/24")
    origin = {kind: (Stub(prefix) if kind == "stubs" else External(prefix),)}
    line = [Link(Port(n, cost), Port(n + 1, cost)) for n, cost in enumerate([1, 1, 5])]
    ends = [Router("x", **origin), *routers("ab"), Router("y", **origin)]
    (link, _) = shutdown(NamedLinks(Topology("line", ends, line)), "a", "x").to_json()["links"]
    assert link["loops"] == [{"routers": ["a", "b"], "destinations": ["192.0.2.0/24"]}]
    assert (link["steps"], link["stranded"]) == ([5], ["x"])


def test_a_pasted_database_is_planned_by_router_id(data):
    paste = data / "show/ios/genie_router_1.txt"
    arguments = [str(paste), "--link", "10.4.1.1", "10.16.2.2", "--commands", "cisco"]
    script = CliRunner().invoke(drain, arguments, catch_exceptions=False).stdout
    assert "! on 10.4.1.1, the interface with address 10.1.2.1: cost " in script
    assert "! on 10.16.2.2, the interface with address 10.1.2.2: cost " in script
