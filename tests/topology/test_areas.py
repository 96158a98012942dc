"""Whole networks. `bird.txt`, `frr.txt` and `frr.json` in `samples` show this lab from its hub:

    core ---5--- hub ---7--- far ---9--- beyond
        area 0   | |  area 1      area 4
                 | +--11--- leaf    area 2, a stub area without summaries
                 +----13--- edge    area 3, an NSSA

A virtual link joins hub and far. core, beyond and edge each redistribute one route. Router IDs
are 10.255.0.1 to 10.255.0.6, in the order hub, core, far, beyond, leaf, edge.
"""

import json

import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from ospfd.net.ip import parse_address, parse_prefix
from oteg.topology.areas import home_areas, one_area, routers_by_area
from oteg.topology.command import topo
from oteg.topology.formats.writers import losses, render_topology
from oteg.topology.load import load_topology
from oteg.topology.model import Area, AreaKind, External, RemoteExternal, VirtualLink
from tests.topology.soundness import AREAS, SAMPLES
from tests.topology.test_databases import capture_of, two_routers_and_a_summary
from tests.topology.test_writers import EVERYTHING
from tests.topology.views import arcs

HUB, CORE, FAR, LEAF, EDGE = range(5)
BEYOND_ID = parse_address("10.255.0.4")


@pytest.fixture(params=["bird.txt", "frr.txt", "frr.json"])
def seen(request):
    return load_topology(SAMPLES / request.param, all_areas=True)


def test_each_link_and_router_keeps_its_area(seen):
    links = {(a.router, b.router, a.cost, b.cost, a.area) for a, b, _ in seen.links}
    assert links == {(HUB, CORE, 5, 5, 0), (HUB, LEAF, 11, 11, 2), (HUB, EDGE, 13, 13, 3)}
    (lan,) = seen.lans
    assert (lan.area, lan.prefix) == (1, parse_prefix("10.0.1.0/24"))
    assert [(port.router, port.cost) for port in lan.ports] == [(FAR, 7), (HUB, 7)]
    members = {0: [HUB, CORE, FAR], 1: [HUB, FAR], 2: [HUB, LEAF], 3: [HUB, EDGE]}
    assert routers_by_area(seen) == members
    assert home_areas(seen) == [0, 0, 1, 2, 3]
    assert seen.notes == []


def test_kinds_of_area_and_the_virtual_link_are_found(seen):
    assert seen.areas == {2: Area(AreaKind.STUB, no_summary=True), 3: Area(AreaKind.NSSA)}
    assert seen.virtual_links == [VirtualLink(HUB, FAR, 1, (7, 7))]


def test_what_lies_in_an_unseen_area_is_kept_as_it_was_announced(seen):
    assert (FAR, 0, parse_prefix("10.255.0.4/32"), 9) in seen.summaries
    assert (FAR, 0, BEYOND_ID, 9) in seen.asbr_summaries
    route = External(parse_prefix("172.16.4.0/24"), 20, 2)
    assert seen.remote_externals == [RemoteExternal(BEYOND_ID, route)]


def test_externals_keep_their_types_and_forwarding_addresses(seen):
    assert seen.routers[CORE].externals == ((parse_prefix("172.16.1.0/24"), 30, 1),)
    forwarded = ((parse_prefix("172.16.3.0/24"), parse_address("10.255.0.6")),)
    assert seen.routers[EDGE].forwarding_addresses == forwarded
    assert seen.routers[HUB].forwarding_addresses == forwarded  # its translation


def test_a_whole_network_survives_our_own_format(seen, read_whole):
    again = read_whole(render_topology(seen, "topo"))
    again.name = seen.name
    assert again == seen


def test_a_tool_that_works_in_one_area_says_so():
    backbone = load_topology(SAMPLES / "frr.txt")
    assert arcs(backbone) == [("10.255.0.1", "10.255.0.2", 5), ("10.255.0.2", "10.255.0.1", 5)]
    assert "works in one area" in backbone.notes[0]
    assert "virtual links were left out: 1" in backbone.notes
    assert not backbone.summaries and not backbone.virtual_links


def test_a_virtual_link_through_an_unseen_area_still_joins_its_ends(read_whole):
    paste = (SAMPLES / "bird.txt").read_text()
    backbone = read_whole(paste[: paste.index("area 0.0.0.1")])
    assert backbone.virtual_links == [VirtualLink(HUB, FAR, None, (7, 7))]
    assert backbone.components() == [[HUB, CORE, FAR]]


def test_one_area_has_only_its_own_routers_and_stubs():
    transit = one_area(AREAS, 1)
    assert arcs(transit) == [("a", "b", 5), ("b", "a", 6)]
    assert transit.routers[0].stubs == ((parse_prefix("10.9.0.0/24"), 1, 1),)
    assert [router.name for router in one_area(AREAS, 3).routers] == ["d"]
    with pytest.raises(UserError, match=r"no area 0\.0\.0\.9, only 0\.0\.0\.0, 0\.0\.0\.1"):
        one_area(AREAS, 9)


def test_version_2_is_written_as_it_is_read():
    assert render_topology(AREAS, "topo") == (SAMPLES / "areas.topo").read_text()
    assert {"areas", "summaries", "interface names"} < set(losses(AREAS, "csv"))


def test_a_file_of_version_1_is_all_backbone_and_means_what_it_would_in_version_2(read_whole):
    old = read_whole(EVERYTHING)
    assert old.area_ids() == [0]
    assert old == read_whole(EVERYTHING.replace("topology 1", "topology 2"))
    assert one_area(old) == old


def test_a_capture_gives_summaries(read_whole):
    topology = read_whole(capture_of(two_routers_and_a_summary()))
    assert topology.summaries == [(0, 0, parse_prefix("10.9.0.0/16"), 40)]


def test_info_counts_each_area_unless_one_is_asked_for():
    def areas(*options):
        result = CliRunner().invoke(topo, ["info", str(SAMPLES / "frr.txt"), "--json", *options])
        return [tuple(area.values()) for area in json.loads(result.stdout)["areas"]]

    assert areas()[1:3] == [("0.0.0.1", "normal", 2, 0, 1), ("0.0.0.2", "stub", 2, 1, 0)]
    assert areas("--from-area", "3") == [("0.0.0.3", "nssa", 2, 1, 0)]
