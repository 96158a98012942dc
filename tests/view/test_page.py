"""The page of ``oteg view`` in a real browser, beside ``oteg plan whatif``."""

import json
import re
from itertools import permutations
from random import Random

import pytest
from click.testing import CliRunner

from oteg.audit.command import audit
from oteg.diff.report import CAME
from oteg.plan.whatif.command import whatif
from oteg.topology.formats.writers import write_topology
from oteg.topology.model import Link, Port, Router, Topology
from oteg.view.command import view
from tests.diff.test_diff import NEW, OLD, diff, saved
from tests.plan.areas import random_areas
from tests.plan.networks import in_our_format
from tests.plan.test_whatif import EXITS, KITE
from tests.view.browser import Browser, is_installed

STATE = """
const names = (routers) => routers.map((router) => page.panel.name(router));
const paths = ([source, target]) => page.after.paths(source, target).map(
  (hops) => names([source, ...hops.map((hop) => hop.head)]));
return {
  loads: Object.fromEntries(page.directions.map((each) => [each.end.name, each.after])),
  unreachable: names(page.loss.cutOff), lost: page.loss.lost, paths: arguments[0].map(paths),
};
"""


@pytest.fixture(scope="module")
def chromium():
    if not is_installed():
        pytest.skip("needs the packages chromium and chromium-driver")
    started = Browser()
    yield started
    started.driver.quit()


@pytest.fixture
def page(chromium, tmp_path):
    """Opens the page of a topology. No script may fail, and nothing may be fetched."""

    def opened(topology):
        words = [str(topology), "-o", str(tmp_path / "map.html")]
        assert CliRunner().invoke(view, words, catch_exceptions=False).exit_code == 0
        chromium.open(tmp_path / "map.html")
        return chromium

    yield opened
    assert chromium.complaints() == []
    assert chromium.run("return performance.getEntriesByType('resource')") == []


@pytest.fixture
def kite(page, tmp_path):
    (tmp_path / "kite.topo").write_text(in_our_format(KITE))
    return page(tmp_path / "kite.topo")


def assert_agrees_with_whatif(browser, topology, events, pairs):
    names = [vertex["name"] for vertex in browser.content["vertices"]]
    words = [str(topology), *events, "--json", "--list", "0"]
    words += [word for a, b in pairs for word in ("--path", names[a], names[b])]
    expected = json.loads(CliRunner().invoke(whatif, words, catch_exceptions=False).stdout)
    found = browser.run(STATE, pairs)
    loads = {link["name"]: link["after"] for link in expected["links"]}
    assert found["loads"] == pytest.approx(loads, abs=1e-8)
    assert found["unreachable"] == expected["unreachable"]
    assert found["lost"] == pytest.approx(expected["demand_lost"] / expected["demand"])
    assert [sorted(paths) for paths in found["paths"]] == [
        sorted(path["routers"] for path in pair["after"]) for pair in expected["paths"][::2]
    ]


def link_words(name):
    return ["--link", *re.sub(r" (#\d+)$", r"\1", name).split(" - ")]


@pytest.mark.parametrize("seed", range(9))
def test_paths_and_loads_are_those_of_whatif_across_areas(page, tmp_path, seed):
    topology, random, events = random_areas(seed), Random(seed), []
    topology.links = list({frozenset((k.a.router, k.b.router)): k for k in topology.links}.values())
    write_topology(topology, path := tmp_path / "areas.topo")
    browser, pairs = page(path), list(permutations(range(len(topology.routers)), 2))
    assert_agrees_with_whatif(browser, path, events, pairs)
    for link in random.sample(range(len(browser.content["links"])), 4):
        browser.run("page.toggle(page.failedLinks, arguments[0])", link)
        events += link_words(browser.content["links"][link]["name"])
        assert_agrees_with_whatif(browser, path, events, pairs)
    browser.run("page.toggle(page.failedRouters, arguments[0])", seed)
    assert_agrees_with_whatif(browser, path, [*events, "--router", f"r{seed}"], pairs)


@pytest.mark.parametrize("failed", ["x", "asbr", "gate"])
def test_an_nssas_default_by_a_forwarding_address_agrees_with_whatif(page, tmp_path, failed):
    """Without x, the routers of area 1 have only that default route towards the backbone."""
    text = (
        "link in x area=1 / link in asbr area=1 / link in gate cost=30 area=1 / link x core"
        " / link asbr gate area=1 / area 1 kind=nssa / stub gate 10.0.0.0/24 area=1"
        " / external asbr 0.0.0.0/0 forward=10.0.0.9"
    )
    (path := tmp_path / "net.topo").write_text(in_our_format(text))
    browser, pairs = page(path), list(permutations(range(5), 2))
    browser.click(failed)
    assert_agrees_with_whatif(browser, path, ["--router", failed], pairs)


def test_a_pasted_database_agrees_with_whatif_after_a_click(page, data):
    paste = data / "show/ios/topolograph_demo_LSDB.txt"
    browser = page(paste)
    browser.click("10.0.0.6 - 10.1.1.4")
    pairs = list(permutations(range(14), 2))
    assert_agrees_with_whatif(browser, paste, link_words("10.0.0.6 - 10.1.1.4"), pairs)
    assert "relative" in browser.find("#caveats").text
    browser.find("#areas button:last-child").click()
    shown = browser.run("return page.map.cy.nodes().not('.faded').map((n) => n.data('name'))")
    assert sorted(shown) == ["10.2.2.1", "10.2.2.10"]


def test_on_the_mesh_a_hub_is_found_and_failed_and_no_names_cover_each_other(page, data):
    mesh = data / "databases/bird-nyc-mesh.txt"
    browser = page(mesh)
    boxes = browser.run(
        "return page.map.cy.$('.named').map((n) => n.renderedBoundingBox({includeNodes: false}))"
    )
    assert len(boxes) > 10
    assert not any(
        a["x1"] < b["x1"] < a["x2"] - 8 and abs(a["y1"] - b["y1"]) < 8
        for a, b in permutations(boxes, 2)
    )
    browser.find("#search").send_keys("10.69.59.16\n")
    browser.click("10.69.59.16")
    pairs = [Random(n).sample(range(587), 2) for n in range(20)]
    assert_agrees_with_whatif(browser, mesh, ["--router", "10.69.59.16"], pairs)


def test_a_path_to_an_address_marks_its_exits_and_its_demand_moves_with_them(page, tmp_path):
    (path := tmp_path / "net.topo").write_text(in_our_format(EXITS))
    browser = page(path)

    def marked(kind):
        return browser.run(f"return page.map.cy.$('.{kind}').map((node) => node.data('name'))")

    browser.find("#from").send_keys("a\t")
    browser.find("#to").send_keys("8.8.8.8\t")
    assert (browser.texts("#paths h3"), marked("exit")) == (["a → 0.0.0.0/0"], ["east"])
    browser.click("east")
    browser.driver.refresh()
    assert (marked("exit"), marked("old-exit")) == (["west"], ["east"])
    assert browser.texts("#paths .now li") == ["Leaves at west", "5 a → west"]
    assert_agrees_with_whatif(browser, path, ["--router", "east"], [])
    browser.find("#to").clear()
    browser.find("#to").send_keys("2001:db8::1\t")
    assert browser.texts("#paths p") == ["No announced prefix holds 2001:db8::1"]


def test_the_audit_is_listed_and_marked_on_the_map(chromium, tmp_path):
    (path := tmp_path / "kite.topo").write_text(in_our_format(KITE))
    CliRunner().invoke(audit, [str(path), "-o", f"{tmp_path}/map.html"], catch_exceptions=False)
    chromium.open(tmp_path / "map.html")
    assert chromium.texts("#findings h3")[0] == "Single points of failure: 2"
    tinted = chromium.run("return page.map.cy.$('[tint]').map((each) => each.id())")
    assert tinted == [chromium.id_of("c"), chromium.id_of("c - leaf")]
    assert chromium.complaints() == []


def colours(browser, link):
    return browser.run("return page.map.cy.$id(arguments[0]).data('colours')", browser.id_of(link))


def test_a_click_fails_a_link_and_another_restores_it(kite):
    kite.click("b - c")
    assert kite.texts("#events span") == ["Link b - c fails"]
    assert kite.texts("#loads tr")[1] == "a → c 0.0% 150.0%"
    assert colours(kite, "a - c") == ["#a50f15", "#bccbda"]
    kite.click("b - c")
    assert kite.texts("#peak b") == ["60.0%"]


def test_a_click_fails_a_router_and_names_who_is_cut_off(kite):
    kite.click("c")
    assert (kite.texts("#cut-off button"), kite.texts("#lost b")) == (["leaf"], ["100.0%"])
    kite.find("#reset").click()
    assert kite.texts("#cut-off-count b") == ["0"]


def test_red_starts_where_a_link_is_full(kite):
    found = kite.run("return [0.999, 1 - 1e-12, 1.2].map((u) => bandOf(page.content, u).colour)")
    assert found == ["#f2b01e", "#d7191c", "#d7191c"]


def test_a_path_is_picked_on_the_map_and_follows_a_new_cost(kite):
    kite.choose("path")
    kite.click("a")
    kite.click("c")
    assert kite.texts("#paths .now li") == ["2 a → b → c", "2 c → b → a"]
    kite.choose("cost")
    kite.click("a - c")
    kite.find("#cost-fields input").clear()
    kite.find("#cost-fields input").send_keys("1\n")
    assert kite.texts("#paths .now li") == ["1 a → c", "2 c → b → a"]
    assert kite.texts("#paths .old li") == ["2 a → b → c"]


def test_a_prefix_finds_its_router_and_a_link_tells_of_its_interfaces(kite):
    kite.point_at("a (Gi0/1) - b (Gi0/2)")
    assert {"interface Gi0/1 Gi0/2", "load 40.0% 0.0%"} <= set(kite.texts("#tip tr"))
    kite.find("#search").send_keys("192.0.2")
    assert kite.texts("#matches li") == ["leaf 192.0.2.0/24"]
    zoom = kite.run("return page.map.cy.zoom()")
    kite.find("#zoom-out").click()
    assert kite.run("return page.map.cy.zoom()") < zoom


@pytest.mark.parametrize(
    ("prefixes", "searches"),
    [
        (
            ["10.0.0.0/8", "10.1.0.0/16", "10.1.0.0/16"],
            {"10.1.2.3": "bc", "10.2.0.0/24": "a", "10.0.0.0/7": "", "11.0.0.1": "", "::1": ""},
        ),
        (
            ["2001:db8::/32", "2001:db8:1::/48", "::/0"],
            {"2001:DB8:1:0::5": "b", "2001:db8:2::/64": "a", "3fff::1": "c", "10.0.0.1": ""},
        ),
    ],
)
def test_an_address_finds_the_longest_prefix_that_holds_it(page, tmp_path, prefixes, searches):
    held = dict(zip("abc", prefixes, strict=True))
    stubs = "".join(f" / stub {router} {prefix}" for router, prefix in held.items())
    (tmp_path / "net.topo").write_text(in_our_format(f"link a b / link b c{stubs}"))
    browser = page(tmp_path / "net.topo")
    for words, routers in searches.items():
        browser.find("#search").clear()
        browser.find("#search").send_keys(words)
        assert browser.texts("#matches li") == ([f"{r} {held[r]}" for r in routers] or ["No match"])


def test_every_shortened_list_expands(page, tmp_path):
    links = [f"link hub leaf{n} / link leaf{n} far / stub hub 10.0.{n}.0/24" for n in range(15)]
    tail = [f"link far end{n}" for n in range(14)]
    (tmp_path / "net.topo").write_text(in_our_format(" / ".join(links + tail)))
    browser = page(tmp_path / "net.topo")

    def expanded(place, items):
        browser.find(f"{place} .more").click()
        return browser.texts(f"{place} {items}")

    browser.find("#from").send_keys("hub\t")
    browser.find("#to").send_keys("far\t")
    assert len(expanded(".direction:first-child", "li")) == 15
    browser.run("page.toggle(page.failedRouters, arguments[0])", int(browser.id_of("far")[1:]))
    assert sorted(expanded("#cut-off", "button")) == sorted(f"end{n}" for n in range(14))
    browser.find("#search").send_keys("leaf")
    assert len(expanded("#matches", "li")) == 15
    browser.find("#search").clear()
    browser.find("#search").send_keys("hub\n")
    assert expanded("#matches", "td")[-1].split() == [f"10.0.{n}.0/24" for n in range(15)]


def test_the_address_bar_keeps_the_scenario(kite):
    kite.click("b - c")
    kite.click("leaf")
    kite.choose("cost")
    kite.click("a - c")
    kite.find("#cost-fields input").send_keys("7\n")
    kite.find("#from").send_keys("a\t")
    kite.find("#to").send_keys("c\t")
    kite.choose("change")
    shown = kite.find("aside").text
    kite.driver.refresh()
    assert (len(kite.texts("#events li")), kite.find("aside").text) == (3, shown)
    assert kite.find("[value=change]").is_selected()
    kite.driver.get(kite.driver.current_url.partition("#")[0] + "#router=b&router=x&cost=a")
    kite.driver.execute_async_script("setTimeout(arguments[0])")
    assert kite.texts("#events span") == ["Router b fails"]
    assert kite.find("#unknown").text.endswith("left out: x, a")


def test_the_page_names_the_file_of_demands_without_its_folder(tmp_path):
    (tmp_path / "busy.csv").write_text("from,to,volume\nATLAng,CHINng,5\n")
    words = ["sndlib/abilene", "--demands", f"{tmp_path}/busy.csv", "-o", f"{tmp_path}/map.html"]
    CliRunner().invoke(view, words, catch_exceptions=False)
    text = (tmp_path / "map.html").read_text()
    assert "demands from busy.csv" in text
    assert tmp_path.name not in text


def test_a_diff_is_drawn_with_what_is_gone(chromium, tmp_path):
    diff(*saved(tmp_path, OLD, NEW), "-o", tmp_path / "map.html")
    chromium.open(tmp_path / "map.html")

    def drawn(selector):
        script = """return page.map.cy.$(arguments[0]).map((each) =>
          each.union(each.connectedNodes()).nodes()
          .map((n) => n.data('name')).sort().join())"""
        return sorted(chromium.run(script, selector))

    assert drawn(".gone") == ["c,went", "went"]
    assert drawn(f"[tint='{CAME}']") == ["a,came", "came"]
    chromium.find("#findings ul:last-child .name").click()
    assert drawn("edge.found") == ["a,c", "c,other", "d,other"]
    assert drawn(".was") == ["a,bern", "bern,other"]
    assert chromium.complaints() == []


def test_names_from_a_file_stay_text(page, tmp_path):
    names = ["</script><b>a", "<img src=x>", "<!--<script>", "$scripts & \\u003c"]
    links = [Link(Port(n, interface="<i>e0"), Port((n + 1) % 4)) for n in range(4)]
    write_topology(Topology("odd", list(map(Router, names)), links), tmp_path / "odd.topo")
    browser = page(tmp_path / "odd.topo")
    browser.click(names[1])
    browser.find("#from").send_keys(f"{names[0]}\t")
    browser.find("#to").send_keys(f"{names[2]}\t")
    browser.point_at(names[0])
    assert browser.texts("#paths .now li")[0] == f"20 {names[0]} → {names[3]} → {names[2]}"
    assert (browser.texts("#tip b"), browser.texts("img, i")) == ([names[0]], [])


def test_the_page_carries_the_librarys_licence(tmp_path):
    CliRunner().invoke(view, ["ring:3", "-o", f"{tmp_path}/map.html"], catch_exceptions=False)
    assert "Permission is hereby granted" in (tmp_path / "map.html").read_text()


@pytest.mark.parametrize("words", ["", "-o net.topo", "-o nowhere/map.html"])
def test_a_page_needs_a_place_and_a_name_of_its_own(words):
    assert CliRunner().invoke(view, ["ring:3", *words.split()]).exit_code == 2
