import json
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from oteg.topology.command import topo
from oteg.topology.draw import draw_topology
from oteg.topology.load import load_topology
from tests.topology.views import arcs


def run(*words, input=None):
    return CliRunner().invoke(topo, list(map(str, words)), input=input, catch_exceptions=False)


def test_info_on_abilene():
    facts = json.loads(run("info", "abilene", "--json").stdout)
    assert (facts["routers"], facts["edges"], facts["cost"]) == (11, 28, {"min": 233, "max": 2095})
    assert "233 to 2,095" in run("info", "abilene").stdout


def test_a_disconnected_graph_is_reported_beside_the_json_and_cut_only_on_request():
    parts = "a b 1\nb c 1\nx y 1\n"
    whole = run("info", "-", "--json", input=parts)
    assert json.loads(whole.stdout)["routers"] == 5
    assert "not connected" in whole.stderr
    cut = run("info", "-", "--json", "--largest-component", input=parts)
    assert json.loads(cut.stdout)["routers"] == 3
    assert "leaving out 2 of 5 routers (x, y)" in cut.stderr


def test_generate_then_convert(tmp_path):
    saved, converted = tmp_path / "w.topo", tmp_path / "w.graphml"
    run("generate", "waxman:20", "--cost", "1-99", "--seed", 7, "--stubs", 1, "-o", saved)
    assert "does not hold prefixes" in run("convert", saved, converted).stderr
    assert arcs(load_topology(converted)) == arcs(load_topology("waxman:20", cost="1-99", seed=7))


def test_bad_usage_exits_with_2():
    assert run("info", "ring:3", "--cost", "0").exit_code == 2
    assert run("generate", "abilene").exit_code == 2


def test_names_stay_text_on_a_map(tmp_path):
    path = tmp_path / "map.svg"
    run("draw", "-", "-o", path, input="$\\bad$ <script> 1\n<script> 東京 2\n")
    assert {"$\\bad$", "<script>", "東京"} < set(ElementTree.parse(path).getroot().itertext())


def test_a_map_coloured_by_value_has_its_scale(tmp_path):
    path = tmp_path / "map.svg"
    draw_topology(load_topology("ring:3"), path, [0, 1, 2, 3, 4, 5], "load", limits=(0, 100))
    assert {"load", "100"} < set(ElementTree.parse(path).getroot().itertext())


def test_a_shared_network_is_named_on_a_map(tmp_path):
    routers = "".join(f"router {name}\nport office {name}\n" for name in "abc")
    run("draw", "-", "-o", tmp_path / "map.svg", input=f"oteg-topology 1\nlan office\n{routers}")
    assert "office" in ElementTree.parse(tmp_path / "map.svg").getroot().itertext()


def test_colouring_by_what_no_link_has_is_refused(tmp_path):
    with pytest.raises(UserError, match="no link has a capacity"):
        run("draw", "ring:3", "--color", "capacity", "-o", tmp_path / "map.svg")


def test_a_suffix_of_another_format_is_pointed_out(tmp_path):
    assert "written as topo" in run("convert", "ring:3", tmp_path / "ring.dot").stderr
    assert not run("convert", "ring:3", tmp_path / "ring.topo").stderr


@pytest.mark.parametrize(
    ("typed", "answer"),
    [
        ("cost266", "sndlib/cost266"),
        ("sndlib/cost267", "sndlib/cost266"),
        ("topozoo/geant", "topozoo/Geant20"),
        ("nothing-like-it", "such as abilene"),
    ],
)
def test_a_topology_that_is_not_there_is_answered_with_what_is(typed, answer):
    with pytest.raises(UserError, match=answer):
        load_topology(typed)
