"""RouterOS, and several makes or files at once."""

import json
import re
from itertools import permutations

import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from oteg.topology.command import topo
from oteg.topology.load import load_topology
from tests.topology.test_ospfv3 import V3
from tests.topology.test_vendors import (
    BIRD,
    EOS,
    FRR_JSON,
    HUAWEI,
    JUNOS,
    NOKIA,
    ROUTEROS,
    counts,
)

MAKES = {"eos": EOS, "junos": JUNOS, "huawei": HUAWEI, "nokia": NOKIA, "routeros": ROUTEROS}


def moved(paste):
    """The same network with other IDs and addresses."""
    return (
        paste.replace("1.1.1.1", "7.7.7.7").replace("2.2.2.2", "8.8.8.8").replace("10.0.", "10.7.")
    )


@pytest.mark.parametrize(("one", "other"), list(permutations(MAKES, 2)))
def test_two_makes_in_one_file_are_read_as_if_of_one_make(read_whole, one, other):
    def without_interfaces(topology):
        return (
            [(e.tail, e.head, e.cost) for e in topology.edges()],
            topology.routers,
            topology.notes,
        )

    both = read_whole(MAKES[one] + moved(MAKES[other]) + MAKES[one])
    assert counts(both) == (4, 2, 2)
    assert without_interfaces(both) == without_interfaces(read_whole(EOS + moved(EOS)))


@pytest.mark.parametrize("other", [BIRD, FRR_JSON], ids=["bird", "json"])
@pytest.mark.parametrize("make", MAKES)
def test_bird_and_json_join_the_others(read_whole, make, other):
    apart = [
        sum(n)
        for n in zip(*(counts(read_whole(t)) for t in (moved(MAKES[make]), other)), strict=True)
    ]
    for both in moved(MAKES[make]) + other, other + moved(MAKES[make]):
        assert list(counts(read_whole(both))) == apart


def test_a_mistake_in_the_second_make_has_its_own_line(read_whole):
    with pytest.raises(UserError) as alone:
        read_whole(cut := JUNOS[: JUNOS.index("Default metric: 23")])
    line = int(str(alone.value).split(":")[1]) + EOS.count("\n")
    with pytest.raises(UserError, match=f"net:{line}: .*cut short"):
        read_whole(EOS + cut)


def test_files_are_joined_from_arguments_a_list_or_a_folder(tmp_path):
    (a := tmp_path / "a.txt").write_text(EOS)
    (b := tmp_path / "b.txt").write_bytes(moved(ROUTEROS).encode("utf-16"))
    for words in [a, b], [f"{a},{b}"], [tmp_path]:
        result = CliRunner().invoke(topo, ["info", *map(str, words), "--json"])
        assert json.loads(result.stdout)["routers"] == 4
    (tmp_path / "c.txt").write_text("a b 10\n")
    with pytest.raises(UserError, match=r"c\.txt: this is no router's database"):
        load_topology(tmp_path)
    with pytest.raises(UserError, match=r"d\.txt: No such file"):
        load_topology(f"{a},{tmp_path}/d.txt")


@pytest.mark.parametrize(
    ("rest", "note"),
    [
        ("IS-IS level 2 link-state database:\n", "IS-IS"),
        (NOKIA.replace("OSPFv2", "OSPFv3"), "Nokia's OSPFv3 cannot be read, and were left out: 5"),
        (ROUTEROS.replace('"inter-area-prefix"', '"novel"'), "the type 'novel' cannot be read"),
        ("  bits 0x0, link count 2\n", "a part of it has no LSAs in full"),
    ],
    ids=["is-is", "nokia", "routeros", "junos"],
)
def test_a_file_that_is_only_partly_read_says_so(read_whole, rest, note):
    (told,) = read_whole(EOS + rest).notes
    assert note in told


@pytest.mark.parametrize(
    ("paste", "name"),
    [
        (EOS, "Network Links"),
        (JUNOS, "Network  10"),
        (HUAWEI, "Network\n"),
        (NOKIA, "Network\n"),
        (FRR_JSON, "network-LSA"),
        (V3["frr"], "Network\n"),
    ],
    ids=["eos", "junos", "huawei", "nokia", "json", "ospf6"],
)
def test_an_unknown_type_of_lsa_is_named(read_whole, paste, name):
    notes = read_whole(paste.replace(name, "X" + name[1:])).notes
    assert any(note.startswith("LSAs of the type 'xetwork") for note in notes)


def test_routeros_6_has_other_words_for_the_same(read_whole):
    old = ROUTEROS.replace("sequence=", "sequence-number=").replace("router-id=", "routerId=")
    old = old.replace("inter-area-prefix", "summary-network").replace(
        'type="ex', 'area=external type="as-ex'
    )
    for new, word in ("p2p", "Point-To-Point"), ("network", "Transit"), ("stub", "Stub"):
        old = old.replace(f"type={new} id", f"link-type={word} id")
    assert read_whole(old) == read_whole(ROUTEROS)
    assert read_whole(
        re.sub(r"link-type=(\S+) id=(\S+) data=(\S+) metric=", r"\1 \2 \3 ", old)
    ) == read_whole(ROUTEROS)


def test_routeros_names_its_areas(read_whole):
    lsas = ROUTEROS[ROUTEROS.index("[admin@a] > /routing ospf lsa") :]
    assert read_whole(ROUTEROS.replace("area-id=0.0.0.0", "area-id=0.0.0.9")).area_ids() == [9]
    assert "'core' was taken as area 0" in read_whole(lsas).notes[0]
    second = moved(lsas).replace("core", "site7").replace("main", "other")
    assert read_whole(ROUTEROS + second).area_ids() == [0, 7]
    with pytest.raises(UserError, match=r"which of core, site7 is the backbone.*area print"):
        read_whole(lsas + second)


def test_routeros_leaves_out_what_is_being_flushed(read_whole):
    assert not read_whole(ROUTEROS.replace(" 0  D instance", " 0 FD instance")).routers[1].externals


@pytest.mark.parametrize(
    ("name", "expected", "notes"),
    [
        ("mikrotik-v7.txt", (2, 1, 0), []),
        ("mikrotik-v7-external.txt", (2, 0, 1), ["only one end", "only one side", "not connected"]),
        ("nokia-sros.txt", (4, 0, 4), []),
        ("mixed-ios-junos.txt", (6, 2, 2), ["not connected"]),
        ("dual-stack-iosxr.txt", (3, 3, 0), ["--family ipv6"]),
    ],
)
def test_real_databases(data, name, expected, notes):
    topology = load_topology(data / "more-databases" / name)
    assert counts(topology) == expected
    assert all(part in note for part, note in zip(notes, topology.notes, strict=True))


def test_the_ipv6_of_a_real_dual_stack(data):
    both = load_topology(data / "more-databases/dual-stack-iosxr.txt", family="ipv6")
    assert both.links == load_topology(data / "ospfv3/databases/iosxr-router.txt").links


@pytest.mark.parametrize("name", ["isis-iosxr.txt", "isis-junos.txt"])
def test_is_is_is_named(data, name):
    with pytest.raises(UserError, match="this is a database of IS-IS"):
        load_topology(data / "more-databases" / name)
