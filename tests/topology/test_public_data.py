"""Sizes are those published with each data set, or stated in the file's own header."""

import pytest

from oteg.topology.demands import read_demands
from oteg.topology.load import load_topology
from tests.topology.views import arcs, size


@pytest.mark.parametrize(
    ("path", "routers", "edges"),
    [
        ("topologies/abilene/abilene-topo.txt", 12, 30),
        ("topologies/geant/geant.ntf", 22, 72),
        ("topologies/rocketfuel/1221/weights.intra", 108, 306),
        ("topologies/rocketfuel/1239/weights.intra", 315, 1944),
        ("topologies/rocketfuel/1755/weights.intra", 87, 322),
        ("topologies/rocketfuel/3257/weights.intra", 161, 656),
        ("topologies/rocketfuel/3967/weights.intra", 79, 294),
        ("topologies/rocketfuel/6461/weights.intra", 141, 748),
        ("formats/brite/brite-as.brite", 1000, 4000),
        ("formats/brite/brite-bottomup.brite", 100, 400),
        ("formats/repetita/Abilene.graph", 11, 28),
        ("formats/repetita/rf3967_real_hard.graph", 79, 294),
        ("formats/sndlib/cost266.txt", 37, 114),
        ("formats/sndlib/geant.txt", 22, 72),
        ("formats/sndlib/nobel-eu.txt", 28, 82),
        ("formats/topologyzoo/Abilene.gml", 11, 28),
        ("formats/topologyzoo/Abilene.graphml", 11, 28),
        ("formats/topologyzoo/Geant2012.gml", 40, 122),
        ("formats/topologyzoo/Geant2012.graphml", 40, 122),
    ],
)
def test_each_file_reads_the_same_however_it_was_saved(data, read, path, routers, edges):
    clean = load_topology(data / path)
    assert size(clean) == (routers, edges)
    windows = ("\n" + (data / path).read_text()).replace("\n", " \r\n\r\n").encode("utf-16")
    assert arcs(read(windows)) == arcs(clean)


@pytest.mark.parametrize(("system", "expected"), [(2914, (960, 5642)), (7018, (631, 4156))])
def test_largest_components_of_rocketfuel_maps(data, system, expected):
    path = data / f"topologies/rocketfuel/cch/{system}.r0.cch"
    assert size(load_topology(path, largest_component=True)) == expected


def test_telstra_is_reported_as_disconnected_and_its_halves_scale_or_truncate(data):
    path = data / "topologies/rocketfuel/1221/weights.intra"
    listed = [line.split() for line in path.read_text().splitlines()]
    scaled, truncated = load_topology(path), load_topology(path, weights="truncate")
    assert any("not connected" in note for note in scaled.notes)
    assert arcs(scaled) == sorted((a, b, 2 * float(weight)) for a, b, weight in listed)
    assert arcs(truncated) == sorted((a, b, int(float(weight))) for a, b, weight in listed)


def test_shipped_abilene_is_the_data_set_without_its_stub_router(data):
    full = arcs(load_topology(data / "topologies/abilene/abilene-topo.txt"))
    core = [(a[:4], b[:4], cost) for a, b, cost in full if "ATLA-M5" not in (a, b)]
    assert arcs(load_topology("abilene")) == core


def test_sndlib_takes_capacity_from_modules_and_agrees_with_topohub(data):
    geant = load_topology(data / "formats/sndlib/geant.txt")
    assert {edge.port.capacity for edge in geant.edges()} == {40000}
    shipped, path = load_topology("sndlib/cost266"), data / "formats/sndlib/cost266.txt"
    assert arcs(shipped) == arcs(load_topology(path))
    assert sorted(shipped.demands) == sorted(read_demands(path, shipped))
    assert len(shipped.demands) == 37 * 36


def test_repetita_and_zoo_units_become_mbits(data):
    abilene = load_topology(data / "formats/repetita/Abilene.graph")
    demands = read_demands(data / "formats/repetita/Abilene.0000.demands", abilene)
    assert (len(demands), demands[0]) == (110, (0, 1, 300.632))
    assert (abilene.links[0].a.capacity, abilene.links[0].delay) == (9953.28, 1.913)
    assert load_topology(data / "formats/topologyzoo/Geant2012.gml").links[-1].a.capacity == 10000


def test_terminal_log_holds_each_area_of_both_routers(data):
    path = data / "show/ios/topolograph_demo_LSDB.txt"
    areas = [load_topology(path, area=area) for area in range(3)]
    text = path.read_text()
    assert sum(len(area.routers) for area in areas) == text.count("LS Type: Router Links")
    assert sum(len(area.lans) for area in areas) == text.count("LS Type: Network Links")
    assert "--from-area" in load_topology(path).notes[0]


def test_every_paste_is_read(data):
    assert all(load_topology(path).routers for path in sorted((data / "show/ios").iterdir()))


@pytest.mark.parametrize(
    ("name", "routers", "links", "lans"),
    [
        ("OSPF_broadcast_adjacencies.cap", 3, 0, 1),
        ("OSPF_point-to-point_adjacencies.cap", 4, 3, 0),
        ("ospf_over_gre_tunnel.cap", 2, 1, 0),
    ],
)
def test_captures_over_ethernet_frame_relay_and_gre(data, name, routers, links, lans):
    topology = load_topology(data / "captures/packetlife" / name)
    assert (len(topology.routers), len(topology.links), len(topology.lans)) == (
        routers,
        links,
        lans,
    )
