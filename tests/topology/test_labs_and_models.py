"""containerlab, netlab, pyNTM and SNDlib's XML."""

import pytest

from ospfd.errors import UserError
from ospfd.net.ip import parse_address
from oteg.topology.demands import read_demands
from oteg.topology.load import load_topology
from oteg.topology.model import Area, AreaKind, Link, Port
from tests.topology.soundness import SAMPLES

CONTAINERLAB, NETLAB, PYNTM, SNDLIB = (
    (SAMPLES / name).read_text()
    for name in ("lab.clab.yml", "netlab.yml", "pyntm.csv", "sndlib.xml")
)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("frr01.clab.yml", (6, 6, 0, 0)),
        ("netlab.yml", (3, 2, 1, 0)),
        ("pyntm.csv", (7, 9, 0, 1)),
        ("polska.xml", (12, 18, 0, 66)),
    ],
)
def test_real_files_have_the_counts_that_were_published_with_them(data, name, expected):
    real = load_topology(data / "formats" / name)
    assert tuple(map(len, (real.routers, real.links, real.lans, real.demands))) == expected


def test_sndlibs_xml_agrees_with_topohub(data):
    shipped = load_topology("sndlib/polska")
    assert sorted(read_demands(data / "formats/polska.xml", shipped)) == sorted(shipped.demands)


def test_containerlab_gives_interfaces_and_joins_bridges_into_one_lan(read):
    lab = read(CONTAINERLAB)
    assert [router.name for router in lab.routers] == ["a", "b", "no"]
    assert [(a.interface, b.interface) for a, b, _ in lab.links] == [
        ("eth1", "eth2"),
        ("eth3", "eth4"),
    ]
    assert lab.links[0].b.address == parse_address("10.0.1.2")
    assert [[port.interface for port in lan.ports] for lan in lab.lans] == [["eth5", "eth6"]]
    assert lab.routers[0].position == (10, -20)


def test_netlab_takes_each_setting_from_the_nearest_place(read_whole):
    lab = read_whole(NETLAB + "ospf.areas: [{area: 2, kind: stub, inter_area: false}]\n")
    assert lab.links == [
        Link(Port(0, 11, 100, parse_address("10.0.1.1"), 0, "swp1"), Port(1, 21, 100)),
        Link(Port(2, area=2), Port(3, area=2)),
        Link(Port(1, 5, area=2), Port(2, 5, area=2)),
    ]
    assert [lan.ports for lan in lab.lans] == [tuple(Port(n, 5, area=2) for n in (1, 2, 3))]
    assert lab.areas == {2: Area(AreaKind.STUB, no_summary=True)}
    assert {"hosts were left out: 1", "links that carry no OSPF adjacency were left out: 1"} < {
        *lab.notes
    }


def test_netlab_takes_lists_of_interfaces_and_patterns_of_members(read_whole):
    lab = read_whole(
        "nodes: [r1, r2, x]\ngroups:\n  g: {members: r*, ospf.area: 7}\n"
        "links:\n  core:\n  - interfaces: [r1, {node: r2, ospf.cost: 3}]\n  - r1-x\n"
    )
    assert lab.links == [Link(Port(0, 10, area=7), Port(1, 3, area=7))]
    assert "links whose ends are in different areas were left out: 1" in lab.notes


@pytest.mark.parametrize("separator", ["\t", ",", ";", "  "])
def test_pyntm_pairs_parallel_links_by_circuit(read, separator):
    model = read(PYNTM.replace("\t", separator))
    assert [(a.cost, b.cost, b.interface, b.capacity) for a, b, _ in model.links] == [
        (11, 21, "b1", 100),
        (12, 22, "b2", 200),
    ]
    assert (model.routers[1].position, model.demands) == ((6, 51), [(0, 1, 40)])
    assert "RSVP" in model.notes[0]


@pytest.mark.parametrize("word", ["NODES_TABLE", "lon", "lat", "50", "a1", "INTERFACES_TABLE"])
def test_a_terminals_colour_codes_change_nothing(read, word):
    assert read(PYNTM.replace(word, f"\x1b[1;31m{word}\x1b[0m")) == read(PYNTM)


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("\tlat", "\tplace", "nodes that lack a lon or a lat have no position: 2"),
        ("DEMANDS_TABLE", "DEMAND_TABLE", "tables that were ignored: DEMAND_TABLE"),
    ],
)
def test_pyntm_says_what_it_could_not_use(read, old, new, note):
    assert read(PYNTM.replace(old, new)).notes == [*read(PYNTM).notes, note]


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1", "UTF-16"])
def test_sndlibs_xml_in_the_encoding_that_it_declares(read, encoding):
    network = read(SNDLIB.replace("UTF-8", encoding).encode(encoding))
    assert network.routers[0][:3] == ("Köln", None, (6.9, 50.9))
    assert (network.links[0].a.capacity, network.demands) == (2500, [(1, 0, 1500)])


def test_merges_of_merges_do_not_multiply(read):
    levels = "".join(f"m{n + 1}: &m{n + 1} {{<<: [{f'*m{n}, ' * 9}]}}\n" for n in range(12))
    assert len(read("m0: &m0 {x: 1}\n" + levels + CONTAINERLAB).routers) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONTAINERLAB.replace('"b:eth2"', '"z:eth2"'), "link 1: there is no router 'z'"),
        (CONTAINERLAB.replace("    b:\n", "   b: ]\n"), "net:9: this is not valid YAML"),
        (NETLAB.replace("c-d", "c-z"), "link 2: there is no node 'z'"),
        ("nodes: [a]\nlinks: &all\n- members: *all\n", "a group of links is repeated"),
        (PYNTM.replace("11\t100", "11\t"), "net:3: this row of interfaces has no capacity"),
        (SNDLIB.replace("<target>Bonn", "<target>Ulm"), "L1: there is no router 'Ulm'"),
        (SNDLIB.replace("<network ", '<!DOCTYPE a [<!ENTITY b "c">]><network '), "entity"),
    ],
    ids=range(7),
)
def test_a_mistake_names_its_place_and_cause(read, text, message):
    with pytest.raises(UserError, match=message):
        read(text)
