"""``oteg plan whatif``."""

import json
import re
import subprocess
import sys
from itertools import permutations

import networkx as nx
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from ospfd.errors import UserError
from oteg.diff.command import diff
from oteg.plan.drain.command import drain
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.load.command import load
from oteg.plan.whatif.command import whatif
from oteg.plan.whatif.impact import Impact
from oteg.plan.whatif.report import WhatIfReport
from oteg.plan.whatif.scenario import Scenario
from oteg.plan.workload import Workload
from tests.plan.networks import in_our_format, topologies
from tests.topology.soundness import SAMPLES

KITE = (
    "link a b cost=1 capacity=100 interface=Gi0/1 far-interface=Gi0/2"
    " / link b c cost=1 capacity=100 / link a c cost=5 capacity=40"
    " / link c leaf cost=1 capacity=100 / stub leaf 192.0.2.0/24"
    " / demand a c 30 / demand b c 20 / demand a leaf 10"
)
EXITS = (
    "link a east cost=1 capacity=100 / link a west cost=5 capacity=100"
    " / link east west cost=9 capacity=100 / external east 0.0.0.0/0 / external west 0.0.0.0/0"
    " / external east 198.51.100.0/24 / stub east 192.0.2.0/24 / demand a 203.0.113.7 40"
)


def run(*words, command=whatif):
    result = CliRunner().invoke(command, " ".join(map(str, words)).split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def report(*words, command=whatif):
    return json.loads(run(*words, "--json", command=command))


@pytest.fixture
def file_of(tmp_path):
    def write(text):
        (tmp_path / "net.topo").write_text(in_our_format(text))
        return tmp_path / "net.topo"

    return write


@pytest.fixture
def kite(file_of):
    return file_of(KITE)


def loads(found, when):
    return {f"{e['from']}>{e['to']}": e[when] for e in found["links"] if e[when]}


def test_a_failed_link_moves_its_load_and_overloads_the_way_round(kite):
    found = report(kite, "--link b c")
    assert loads(found, "before") == {"a>b": 0.4, "b>c": 0.6, "c>leaf": 0.1}
    assert loads(found, "after") == {"b>a": 0.2, "a>c": 1.5, "c>leaf": 0.1}
    assert [link["name"] for link in found["overloaded"]] == ["a -> c"]
    assert {e["name"] for e in found["links"] if e["down"]} == {"b -> c", "c -> b"}
    assert (found["unreachable"], found["relative"]) == ([], False)
    assert "a -> c 0.0% 150.0% above 100%" in " ".join(run(kite, "--link b c").split())


def test_the_threshold_decides_what_is_listed_however_short_the_lists_are(kite):
    text = run(kite, "--link b c --threshold 15 --list 0")
    assert (text.count("% above 15%".replace(" ", "  ", 1)), "links above 15%: 2" in text) == (
        2,
        True,
    )


def test_a_bridge_cuts_off_the_smaller_side_with_its_prefixes_and_demand(kite):
    found = report(kite, "--link c leaf")
    assert (found["unreachable"], found["prefixes_lost"]) == (["leaf"], ["192.0.2.0/24"])
    assert (found["demand_lost"], found["pairs_lost"]) == (10, 6)
    assert loads(found, "after") == {"a>b": 0.3, "b>c": 0.5}


def test_a_failed_router_is_told_apart_from_those_that_it_cuts_off(kite):
    found = report(kite, "--router c")
    assert (found["failed_routers"], found["unreachable"]) == (["c"], ["leaf"])


def test_those_that_were_cut_off_before_are_not_blamed_on_the_failure(file_of):
    found = report(file_of(f"{KITE} / link x y"), "--link a b")
    assert (found["unreachable"], found["already_unreachable"]) == ([], ["x", "y"])


def test_several_events_happen_at_once(kite):
    assert report(kite, "--link a b --link a c")["unreachable"] == ["a"]
    found = report(kite, "--set-cost a c 1 --router leaf")
    assert loads(found, "after") == {"a>c": 0.75, "b>c": 0.2}


def test_a_cost_changes_one_direction_and_the_path_is_shown_in_both(kite):
    there, back = report(kite, "--set-cost a c 2 --path a c")["paths"]
    assert sorted(path["routers"] for path in there["after"]) == [["a", "b", "c"], ["a", "c"]]
    assert back["after"] == back["before"]
    assert "cost 2: c -> b (Gi0/2) -> a" in run(kite, "--path a c")


def test_the_loop_is_named_and_the_router_without_an_alternate(kite):
    found = report(kite, "--link b c")
    lost = ["c", "leaf", "192.0.2.0/24"]
    assert found["loops"] == [{"routers": ["a", "b"], "destinations": lost}]
    at_b, at_c = found["fast_reroute"]
    assert (at_b["tunnel"], at_c["alternate"]) == (lost, ["a", "b"])


def test_on_a_ring_only_a_tunnel_protects_the_neighbor():
    """RFC 7490, figure 1."""
    near, _ = report("ring:6 --cost 1 --link r1 r2")["fast_reroute"]
    assert (near["tunnel"], near["equal_cost"], near["unprotected"]) == (["r2", "r3"], ["r4"], [])


def test_a_standby_exit_is_an_alternate(file_of):
    """RFC 8518 §4."""
    exits = "link a x / link a y / link x y cost=99 / external x 9.9.9.0/24 metric=1"
    found = report(file_of(f"{exits} / external y 9.9.9.0/24 metric=100"), "--router x")
    assert [(at["router"], at["alternate"]) for at in found["fast_reroute"]] == [
        ("a", ["9.9.9.0/24"])
    ]


def test_parallel_links_fail_together_unless_one_is_named(file_of):
    twins = file_of("link a b cost=1 interface=e1 / link a b cost=2 interface=e2 / link b c")
    assert report(twins, "--link a b")["unreachable"] == ["a"]
    for one in "b#2", "e2":
        assert report(twins, "--link a", one)["events"] == ["link a (e2) - b fails"]
    with pytest.raises(UserError, match=r"there are 1 \(e1, cost 1\), 2 \(e2, cost 2\)"):
        run(twins, "--link a b#3")


def test_a_port_on_a_lan_fails_alone(file_of):
    lan = file_of("lan l / port l a / port l b / port l c / link c d")
    assert report(lan, "--link a l")["unreachable"] == ["a"]


def test_mistakes_get_one_line(kite):
    assert CliRunner().invoke(whatif, [str(kite)]).exit_code == 2
    with pytest.raises(UserError, match="a has no link to leaf"):
        run(kite, "--link a leaf")
    with pytest.raises(UserError, match="fails, so it has no cost to change"):
        run(kite, "--router b --set-cost a b 4")


def test_the_figures_are_those_of_the_sweep_and_said_to_be_relative():
    swept, found = report("abilene", command=load), report("abilene --link CHIN IPLS")
    (failure,) = [each for each in swept["failures"] if each["failure"] == "CHIN - IPLS"]
    assert max(loads(found, "after").values()) == pytest.approx(failure["reconverged"])
    assert [e["before"] for e in found["links"]] == pytest.approx(
        [e["normal"] for e in swept["links"]]
    )
    assert "the figures are relative" in run("abilene --link CHIN IPLS")


def test_another_area_keeps_a_border_router_connected(data):
    paste = data / "show/ios/topolograph_demo_LSDB.txt"
    found = report(paste, "--link 10.0.0.6 10.1.1.4 --path 10.1.1.4 10.0.0.6")
    assert (found["unreachable"], len(found["areas"])) == ([], 3)
    (path,) = found["paths"][0]["after"]
    assert path["routers"] == ["10.1.1.4", "10.1.1.3", "10.0.0.5", "10.0.0.6"]


def test_a_range_is_withdrawn_with_its_last_network_and_the_other_border_delivers(data):
    found = report(data / "more-databases/range-min.topo", "--link abr1 site --path abr1 site")
    assert found["unreachable"] == []
    assert [path["routers"] for path in found["paths"][0]["after"]] == [["abr1", "abr2", "site"]]


@pytest.mark.parametrize(
    "link", ["10.0.255.2 10.1.255.5", "10.0.255.3 10.1.255.6", "10.0.255.3 10.2.255.7"]
)
def test_frrs_ranges_survive_the_loss_of_one_way_into_their_area(data, link):
    found = report(data / "more-databases/frr-ranges.txt", "--link", link)
    assert (found["unreachable"], found["warnings"]) == ([], [])


def test_a_border_routers_type_7_default_is_no_exit(data):
    """RFC 3101 §2.4."""
    paste = data / "more-databases/bird-nssa-default.txt"
    found = report(paste, "--router 10.255.0.1 --path 10.255.0.4 8.8.8.8")
    assert "0.0.0.0/0" in found["prefixes_lost"]
    (path,) = found["paths"]
    assert (path["exits_before"], path["exits_after"]) == ({"10.255.0.1": 1}, {})


def test_a_stub_areas_only_border_router_keeps_its_default_without_the_backbone(data):
    found = report(data / "more-databases/stub-border.topo", "--link core abr --path s n")
    assert [path["routers"] for path in found["paths"][0]["after"]] == [["s", "abr", "n"]]


def test_summaries_that_the_links_do_not_explain_are_named(file_of):
    stubs = "".join(f" / stub in 10.1.{n}.0/24 area=1" for n in range(4))
    told = "".join(f" / summary x 10.1.{n}.0/24 cost={c}" for n, c in enumerate([10, 10, 77]))
    path = file_of(f"link core x / link x in area=1{stubs}{told}")
    found = report(path, "--path core 10.1.3.1")
    assert [(each["prefix"], each["saved"], each["derived"]) for each in found["summaries"]] == [
        ("10.1.2.0/24", 77, 10),
        ("10.1.3.0/24", None, 10),
    ]
    assert found["paths"][0]["before"] == []
    assert "10.1.2.0/24 from x into 0.0.0.0 costs 77" in run(path, "--path core in")


@pytest.mark.parametrize("is_ipv6", [False, True])
def test_an_address_and_its_demand_move_to_the_next_exit(file_of, is_ipv6):
    text = f"{EXITS} / words --path a 198.51.100.9 --path a 192.0.2.0/25"
    if is_ipv6:
        text = re.sub(r"(\d+)\.\d+\.\d+\.(\d+)", r"2001:\1::\2", text.replace("0.0.0.0", "::"))
        text = text.replace("/2", "/4")
    text, words = text.split(" / words ")
    found = report(file_of(text), "--router east", words)
    assert (loads(found, "before"), loads(found, "after")) == ({"a>east": 0.4}, {"a>west": 0.4})
    outside, inside = found["paths"]
    assert (outside["exits_before"], outside["exits_after"]) == ({"east": 1}, {"west": 1})
    assert inside["match"] == ("2001:192::/44" if is_ipv6 else "192.0.2.0/24")
    assert inside["after"] == [], "a network of our own is not found behind a default route"
    assert (found["demand_lost"], len(found["prefixes_lost"])) == (0, 2)


def test_a_table_of_demands_may_name_prefixes_and_the_sweep_sends_them_to_their_exit(
    file_of, tmp_path
):
    (table := tmp_path / "out.csv").write_text("from,to,volume\na,8.8.8.0/24,30\na,west,10\n")
    words = file_of(EXITS.replace("a west cost=5", "a west cost=1")), "--demands", table
    assert loads(report(*words, "--link a east"), "after") == {"a>west": 0.4}
    assert loads(report(*words, command=load), "normal") == {"a>east": 0.15, "a>west": 0.25}
    assert "leaves at east (50%), west (50%)" in run(*words, "--path a 8.8.8.8")


def test_an_address_that_nobody_announces_has_no_path(kite):
    assert "which no announced prefix holds\n  no path" in run(kite, "--path a 8.8.8.8")
    with pytest.raises(UserError, match="not of net's family"):
        run(kite, "--path a ::1")


def test_a_new_link_takes_traffic_and_leaves_the_state_before_as_it_was(kite):
    found = report(kite, "--add-link a leaf 1,capacity=20 --link c leaf")
    assert loads(found, "before") == loads(report(kite, "--path a b"), "before")
    assert (found["unreachable"], loads(found, "after")["a>leaf"]) == ([], 0.5)
    assert report(kite, "--add-link c leaf 1 --link c leaf")["unreachable"] == []


def test_a_new_link_can_make_a_border_router(file_of):
    path = file_of("link core x / link core y / link x in area=1")
    with pytest.raises(UserError, match="they share 0 areas, so name one"):
        run(path, "--add-link y in 5")
    found = report(path, "--add-link y in 5,area=1 --router x --path core in")
    assert [path["routers"] for path in found["paths"][0]["after"]] == [["core", "y", "in"]]


def test_the_links_of_a_group_fail_together(kite, tmp_path):
    (groups := tmp_path / "ducts.csv").write_text("group,a,b\nduct,a,b\nduct a c\n# b\nother,b,c\n")
    assert report(kite, "--groups", groups, "--group duct")["unreachable"] == ["a"]
    with pytest.raises(UserError, match=r"no group 'dust' \(it has duct, other\)"):
        run(kite, "--groups", groups, "--group dust")
    groups.write_text("duct a b\nduct a leaf\n")
    with pytest.raises(UserError, match=r"ducts.csv:2: a has no link to leaf"):
        run(kite, "--groups", groups, "--group duct")


@pytest.mark.parametrize(
    "rows",
    [
        "\ufeffGroup;From;To\r\nduct;a;b\r\n;;\r\nduct;a;c\r\n",
        "Name,A,B\nDuct, a, b\nduct,a,c\nold duct,b,c\n",
        'duct a b  # the bridge\nduct\ta\tc\n"old duct" b c\n',
    ],
)
def test_groups_may_come_from_a_spreadsheet(kite, tmp_path, rows):
    (groups := tmp_path / "ducts.csv").write_text(rows)
    assert report(kite, "--groups", groups, "--group duct")["unreachable"] == ["a"]


def test_the_capacity_of_a_new_link(kite):
    def capacity(words):
        links = report(kite, "--add-link a leaf", words)["links"]
        return next(e["capacity"] for e in links if (e["from"], e["to"]) == ("a", "leaf"))

    assert [*map(capacity, ["1", "1 --capacity 7", "1,capacity=10G"])] == [100, 7, 10_000]
    with pytest.raises(UserError, match="not a rate above 0"):
        capacity("1,capacity=0")


def test_a_new_link_may_join_two_parts(file_of):
    path = file_of("link a b / link b c / link x y")
    assert "gain a path: 12" in run(path, "--add-link c x 10")


def test_a_subnet_that_holds_only_a_links_ends_fails_with_it(file_of):
    """OSPFv3 gives no addresses. A wider subnet may be a LAN that both routers serve."""
    subnets = {"2001:db8::/127": 10, "2001:db8::2/127": 20, "2001:db8:1::/64": 10}
    stubs = [f"stub {end} {prefix} cost={cost}" for prefix, cost in subnets.items() for end in "ab"]
    path = file_of(" / ".join(["link a b cost=10 / link b a cost=20 / link b c", *stubs]))
    first, second = (report(path, f"--link a b#{number}") for number in (1, 2))
    assert first["prefixes_lost"] == ["2001:db8::/127"]
    assert [line.split()[-1] for line in first["warnings"]] == ["2001:db8:1::/64"]
    assert (second["prefixes_lost"], second["warnings"]) == (["2001:db8::2/127"], [])


def test_every_plan_across_areas_warns_of_summaries_that_differ(file_of):
    path = file_of(
        "link a b / link b c area=1 / stub c 192.0.2.0/24 area=1 / summary b 192.0.2.0/24 cost=99"
    )
    for command, words in (drain, ["--link", "a", "b"]), (diff, [str(path)]):
        assert "summaries that differ" in CliRunner().invoke(command, [str(path), *words]).stderr


class Plain:
    """Next hops, as the numbers of edges, by networkx."""

    def __init__(self, topology, without=()):
        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(router.name for router in topology.routers)
        for number, edge in enumerate(topology.edges()):
            if number not in without:
                self.graph.add_edge(f"r{edge.tail}", f"r{edge.head}", number, weight=edge.cost)
        self.distance = dict(nx.all_pairs_dijkstra_path_length(self.graph))

    def hops(self, target):
        far = {r: own.get(target, float("nan")) for r, own in self.distance.items()}
        edges = self.graph.edges(keys=True, data="weight")
        return {(a, b, number) for a, b, number, cost in edges if far[a] == cost + far[b]}

    def used(self, source, target):
        hops = self.hops(target)
        graph = nx.MultiDiGraph(list(hops))
        reached = nx.descendants(graph, source) if source in graph else set()
        return {hop for hop in hops if hop[0] in {source, *reached}}


@settings(max_examples=40)
@given(topologies(), st.data())
def test_moved_pairs_loops_and_alternates_are_those_of_plain_shortest_paths(topology, choices):
    topology.lans, names = [], [router.name for router in topology.routers]
    topology.demands[0] = topology.demands[0]._replace(volume=1)
    link = choices.draw(st.integers(0, len(topology.links) - 1))
    model, down = RoutingModel(topology), [2 * link, 2 * link + 1]
    costs = model.costs.copy()
    costs[down] = float("inf")
    impact = Impact(model, Workload.of(topology), Scenario(costs, [], ["a link fails"]))
    found = WhatIfReport(impact).to_json(1, None, [])
    before, after = Plain(topology), Plain(topology, down)

    pairs = [pair for pair in permutations(names, 2) if after.used(*pair)]
    moved = {pair for pair in pairs if before.used(*pair) != after.used(*pair)}
    assert {(pair["from"], pair["to"]) for pair in found["moved"]} == moved

    loops = set()
    for target in names:
        either = [(a, b) for a, b, n in before.hops(target) | after.hops(target) if n not in down]
        parts = nx.strongly_connected_components(nx.DiGraph(either))
        loops |= {(frozenset(part), target) for part in parts if len(part) > 1}
    assert {
        (frozenset(e["routers"]), d) for e in found["loops"] for d in e["destinations"]
    } == loops

    far = before.distance
    covered = {
        (source, target)
        for source, target in pairs
        if any(a == source and n in down for a, _, n in before.hops(target))
        for other in after.graph[source]
        if far[other][target] < far[other][source] + far[source][target]  # RFC 5286, inequality 1
    }
    points = found["fast_reroute"]
    assert {(p["router"], d) for p in points for d in p["equal_cost"] + p["alternate"]} == covered


def test_a_database_loads_neither_other_readers_nor_slow_libraries():
    script = (
        "import sys; from oteg.plan.whatif.command import whatif;"
        " whatif(sys.argv[1:], standalone_mode=False); print(*sys.modules, file=sys.stderr)"
    )
    words = [sys.executable, "-c", script, SAMPLES / "bird.txt", "--router", "10.255.0.2", "--json"]
    loaded = set(subprocess.run(words, capture_output=True, text=True, check=True).stderr.split())
    assert "oteg.topology.formats.databases.bird" in loaded
    unwanted = {"yaml", "xml", "networkx", "numpy.ma", "rich", "oteg.topology.formats.tables"}
    assert not loaded & unwanted
