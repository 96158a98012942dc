"""``oteg topo diff``."""

import json
import re
from itertools import permutations
from random import Random

import networkx
import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from oteg.topology.command import topo
from tests.topology.soundness import SAMPLES

OLD = """\
router a id=1.1.1.1 / router b id=2.2.2.2 / router c / router d / router went
link a b cost=1 interface=e0 / link a b cost=5 interface=e1 / link b c cost=1 / link a c cost=9
link c went / lan office prefix=10.0.0.0/24 / port office b / port office c / port office d
stub went 10.1.0.0/24 / stub c 10.2.0.0/24 / external b 0.0.0.0/0 / external c 0.0.0.0/0"""
NEW = """\
router came / router d / router c / router bern id=2.2.2.2 / router a id=1.1.1.1
link bern a cost=5 far-interface=e1 / link c bern cost=1 / link a c cost=2/9
link came a / lan other prefix=10.0.0.0/24 / port other d / port other c / port other bern
stub came 10.3.0.0/24 / stub c 10.2.0.0/24 / external c 0.0.0.0/0"""


def saved(folder, old, new):
    paths = [folder / "old.topo", folder / "new.topo"]
    for path, text in zip(paths, (old, new), strict=True):
        path.write_text("oteg-topology 2\n" + text.replace(" / ", "\n"))
    return paths


def diff(*words):
    result = CliRunner().invoke(topo, ["diff", *map(str, words)], catch_exceptions=False)
    return json.loads(result.stdout) if "--json" in words else result.stdout


def test_each_kind_of_change_is_listed_once_and_a_new_name_or_order_is_none(tmp_path):
    assert diff(*saved(tmp_path, OLD, NEW)).split("\n\n")[:-2] == [
        "Routers that came: 1\n  came",
        "Routers that went: 1\n  went",
        "Routers with a new name or ID: 1\n  b (2.2.2.2) is now bern (2.2.2.2)",
        "Links that came: 1\n  a - came, cost 10",
        "Links that went: 2\n  a (e0) - bern, cost 1\n  c - went, cost 10",
        "Costs that changed: 1\n  a -> c: was 9, now 2",
        "Prefixes that came: 1\n  10.3.0.0/24: now stub of came at 0",
        "Prefixes that went: 1\n  10.1.0.0/24: no longer stub of went at 0",
        "Prefixes that changed: 1\n  0.0.0.0/0: no longer type-2 external of bern at 20",
    ]


def test_a_path_to_a_prefix_moves_to_the_other_exit(tmp_path):
    turns = diff(*saved(tmp_path, OLD, NEW), "--json")["paths"]["turns"]
    exits = {
        turn["router"]: (turn["old"]["next_hops"], turn["new"]["next_hops"])
        for turn in turns
        if "0.0.0.0/0" in turn["destinations"]
    }
    assert exits == {"a": (["bern"], ["c"]), "bern": ([], ["c"]), "d": (["bern", "c"], ["c"])}
    assert [turn["new"]["path"] for turn in turns if turn["router"] == "d"] == [["d", "other", "c"]]


@pytest.mark.parametrize("seed", range(10))
def test_the_paths_that_moved_are_those_of_a_plain_search(tmp_path, seed):
    random, graphs, texts = Random(seed), [], []
    links = {pair: random.randint(1, 3) for pair in networkx.gnm_random_graph(10, 15, seed).edges}
    for routers in range(9), range(9, 0, -1):
        graph = networkx.Graph()
        graph.add_nodes_from(routers)
        for pair, cost in links.items():
            if {*pair} <= {*routers} and random.random() < 0.85:
                graph.add_edge(*pair, weight=cost + (random.random() < 0.2))
        lines = [f"link r{a} r{b} cost={cost}" for a, b, cost in graph.edges(data="weight")]
        graphs.append(graph)
        texts.append(" / ".join([*(f"router r{n}" for n in routers), *lines]))

    def paths(graph, pair):
        found = networkx.all_shortest_paths(graph, *pair, "weight")
        return sorted(found) if networkx.has_path(graph, *pair) else []

    both = [[paths(graph, pair) for graph in graphs] for pair in permutations(range(1, 9), 2)]
    report = diff(*saved(tmp_path, *texts), "--json")["paths"]
    assert [report[key] for key in ("pairs", "moved", "lost", "gained")] == [
        len(both),
        sum(bool(old and new) and old != new for old, new in both),
        sum(bool(old) and not new for old, new in both),
        sum(bool(new) and not old for old, new in both),
    ]
    assert sum(len(each["from"]) for each in report["unreachable"]) == report["lost"]


@pytest.mark.parametrize(
    ("old", "new"),
    [("eos.txt", "routeros.txt"), ("ios-v3.txt", "bird-v3.txt"), ("frr.txt", "frr.json")],
)
def test_two_makes_views_of_one_network_do_not_differ(old, new):
    assert diff(SAMPLES / old, SAMPLES / new).startswith("No router, link, cost or prefix differs.")


def test_areas_virtual_links_and_summaries_are_compared(tmp_path):
    old = (SAMPLES / "areas.topo").read_text().partition("\n")[2]
    new = (
        re.sub("virtual-link.*", "", old).replace("nssa", "stub").replace("/0 cost=1", "/0 cost=4")
    )
    text = diff(*saved(tmp_path, old, new))
    assert "0.0.0.2: was nssa no-summary, now stub no-summary" in text
    assert "Links that went: 1\n  a - b, virtual" in text
    assert "now summary of b at 4 in area 0.0.0.2" in text


def test_a_type_7_lsa_is_compared_apart_from_its_type_5(tmp_path):
    old = (
        "area 1 kind=nssa / router a / router b / router c / link a b / link b c area=1"
        " / external b 192.0.2.0/24 area=0 / external b 192.0.2.0/24 area=1 forward=10.0.0.1"
    )
    text = diff(*saved(tmp_path, old, old.replace("10.0.0.1", "10.0.0.2")))
    assert "now type-2 external of b at 20 via 10.0.0.2 in area 0.0.0.1" in text


def test_two_families_are_not_compared():
    with pytest.raises(UserError, match="eos is of IPv4 and ios-v3 of IPv6"):
        diff(SAMPLES / "eos.txt", SAMPLES / "ios-v3.txt")


def test_the_mesh_after_18_days(data):
    files = data / "databases/bird-nyc-mesh.txt", data / "more-databases/bird-nyc-mesh-april.txt"
    old, new = (set(re.findall(r"^\trouter (\S+)", file.read_text(), re.M)) for file in files)
    routers = diff(*files, "--json")["routers"]
    assert ({*routers["added"]}, {*routers["removed"]}) == (new - old, old - new)
    assert (len(routers["added"]), len(routers["removed"])) == (12, 7)
