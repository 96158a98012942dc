"""OSPFv3's databases. The samples are one network in the syntax of four makes."""

from itertools import product

import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from ospfd.net.ip import Family, format_address, format_prefix, parse_address
from oteg.plan.command import plan
from oteg.topology.areas import home_areas
from oteg.topology.formats.writers import render_topology
from oteg.topology.load import load_topology
from tests.topology.soundness import SAMPLES
from tests.topology.test_vendors import BIRD, EOS, JUNOS, counts

V3 = {make: (SAMPLES / f"{make}-v3.txt").read_text() for make in ("ios", "frr", "junos", "bird")}
EXPECTED = """\
oteg-topology 3
family ipv6
router 1.1.1.1 id=1.1.1.1
stub 1.1.1.1 2001:db8:4::/64 cost=13
router 2.2.2.2 id=2.2.2.2
stub 2.2.2.2 2001:db8::2/128 cost=1
stub 2.2.2.2 2001:db8:4::/64 cost=23
external 2.2.2.2 2001:db8:e::/48 metric=30 type=1 forward=2001:db8:3::9
link 1.1.1.1 2.2.2.2 cost=11/21
link 1.1.1.1 2.2.2.2 cost=12/22
lan lan-2.2.2.2-7 prefix=2001:db8:3::/64
port lan-2.2.2.2-7 2.2.2.2 cost=23
port lan-2.2.2.2-7 1.1.1.1 cost=13
summary 1.1.1.1 2001:db8:900::/40 cost=40
asbr-summary 1.1.1.1 9.9.9.9 cost=50
"""


@pytest.mark.parametrize("make", V3)
def test_every_make_gives_the_same_network_and_our_format_holds_it(read_whole, make):
    """One router has two router-LSAs, the parallel links cross, and one prefix has the NU-bit."""
    assert render_topology(read_whole(V3[make]), "topo") == EXPECTED
    assert read_whole(V3[make]) == read_whole(EXPECTED)


def test_what_all_makes_show_counts_once(read_whole):
    assert read_whole("".join(V3.values())) == read_whole(EXPECTED)


@pytest.mark.parametrize(("v2", "make"), list(product([EOS, JUNOS, BIRD], V3)), ids=lambda t: t[:6])
def test_of_both_versions_one_is_read_and_the_other_is_named(read_whole, v2, make):
    for both in v2 + V3[make], V3[make] + v2:
        assert read_whole(both) == read_whole(v2)
        assert read_whole(both).notes == ["its OSPFv3 was left out; --family ipv6 reads it"]
        assert read_whole(both, family=Family.IPV6) == read_whole(EXPECTED)


@pytest.mark.parametrize(
    ("make", "end"),
    [
        ("ios", "Neighbor (DR) Router"),
        ("ios", "Prefix Address: 2001:DB8:4::"),
        ("frr", "Type: Transit-Network"),
        ("frr", "Prefix: 2001:db8:4::"),
        ("junos", "Type Transit"),
        ("junos", "Prefix 2001:db8:4::"),
    ],
)
def test_a_cut_is_refused_but_spares_the_other_version(read_whole, make, end):
    cut = V3[make][: V3[make].index(end)]
    with pytest.raises(UserError, match=r"net:\d+: .*cut short"):
        read_whole(cut)
    assert read_whole(EOS + cut) == read_whole(EOS)


def test_a_router_without_the_r_bit_is_a_last_resort(read_whole):
    topology = read_whole(V3["ios"].replace(" R-Bit,", "", 1))
    assert [(a.cost, b.cost) for a, b, _ in topology.links] == [(65535, 21), (65535, 22)]
    assert "R-bit" in topology.notes[0]


def test_ospfv3_may_carry_ipv4(read_whole, tmp_path):
    """RFC 5838."""
    heading = "OSPFv3 1 address-family ipv4 (router-id 1.1.1.1)\n"
    links = V3["ios"][V3["ios"].index("Router Link States") : V3["ios"].index("Inter Area Prefix")]
    loopback = V3["ios"][
        V3["ios"].index("Intra Area Prefix") : V3["ios"].index("Prefix Address: 2001:DB8::2")
    ]
    loopback = loopback.replace("Prefixes: 2", "Prefixes: 1")
    loopback += "Prefix Address: 2.2.2.2\nPrefix Length: 32, Options: LA, Metric: 0\n"
    topology = read_whole(V3["ios"] + heading + links + loopback, family=Family.IPV4)
    assert (topology.family, counts(topology)) == (Family.IPV4, (2, 2, 1))
    assert [format_prefix(stub.prefix) for stub in topology.routers[1].stubs] == ["2.2.2.2/32"]
    (saved := tmp_path / "net.topo").write_text(render_topology(topology, "topo"))
    words = ["drain", str(saved), "--from-area", "0", "--router", "1.1.1.1", "--commands"]
    for dialect, command in [
        ("cisco", " ospfv3 PROCESS ipv4 cost"),
        ("frr", "'ospfv3 ipv4 cost"),
        ("junos", "protocols ospf3 realm ipv4-unicast area"),
    ]:
        assert command in CliRunner().invoke(plan, [*words, dialect], catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("dialect", "command"),
    [("cisco", " ipv6 ospf cost"), ("frr", "'ipv6 ospf6 cost"), ("junos", "protocols ospf3 area")],
)
def test_a_plan_for_ipv6_sets_the_costs_of_ospfv3(dialect, command):
    words = ["drain", "ring:4", "--family", "ipv6", "--link", "r1", "r2", "--commands", dialect]
    assert command in CliRunner().invoke(plan, words, catch_exceptions=False).stdout


def test_a_topology_has_one_family(read_whole):
    with pytest.raises(UserError, match="net:16: this is IPv4 in a topology of IPv6"):
        read_whole(EXPECTED + "stub 1.1.1.1 10.0.0.0/8")
    with pytest.raises(UserError, match="no LSAs for IPv6, only those of OSPFv2"):
        read_whole(EOS, family=Family.IPV6)
    with pytest.raises(UserError, match="its prefixes and addresses are of IPv4"):
        load_topology(SAMPLES / "areas.topo", family="ipv6")
    ring = load_topology("ring:3", family="ipv6", stubs=1)
    assert format_prefix(ring.routers[0].stubs[0].prefix) == "2001:2:0:1::1/128"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bird-lab-state.txt", (3, 1, 1)),
        ("frr-lab-detail.txt", (2, 0, 1)),
        ("iosxr-router.txt", (3, 2, 1)),
        ("junos-extensive.txt", (6, 7, 0)),
        ("ospf3-frr.txt", (3, 2, 0)),
    ],
)
def test_real_databases(data, name, expected):
    topology = load_topology(data / "ospfv3/databases" / name, all_areas=True)
    assert (topology.family, counts(topology)) == (Family.IPV6, expected)


def test_real_routers_in_one_lab_show_the_same(data, read_whole):
    def read(name):
        return read_whole((data / "ospfv3/databases" / name).read_bytes())

    assert read("ospf3-frr.txt") == read("ospf3-bird.txt")
    frr, bird = read("frr-lab-detail.txt"), read("bird-lab-state.txt")
    assert frr == read("frr-lab-detail.json")
    # FRR also keeps type-5 LSAs of its own, which it cannot flood out of its NSSA to BIRD.
    ours, theirs = frr.routers[-1], bird.routers[-1]
    assert (ours.stubs, ours.externals, frr.areas) == (theirs.stubs, theirs.externals, bird.areas)
    type_7 = [(k.external.prefix, k.forwarding_address) for k in ours.external_lsas if k.area]
    assert type_7 == list(theirs.forwarding_addresses)
    assert {format_address(to) for _, to in type_7} == {"2001:db8:1::3"}
    assert home_areas(bird) == [0, 0, 1]


def test_junos_keeps_every_prefix(data):
    path = data / "ospfv3/databases/junos-extensive.txt"
    routers = load_topology(path).routers
    assert sum(len(router.stubs) for router in routers) == 3 + 3 + 4 + 4 + 3 + 3
    assert sum(len(router.externals) for router in routers) == path.read_text().count("Extern ")


def test_ios_xr_has_its_links_and_its_prefixes_in_two_outputs(data):
    links, prefixes = (data / f"ospfv3/databases/iosxr-{kind}.txt" for kind in ("router", "prefix"))
    assert "intra-area-prefix-LSAs" in load_topology(links).notes[-1]
    topology = load_topology(f"{links},{prefixes}")
    router = next(r for r in topology.routers if r.router_id == parse_address("95.95.95.95"))
    assert [(format_prefix(prefix), cost) for prefix, cost, _ in router.stubs] == [
        ("2001:200:10::/64", 10),
        ("2001:100:20::/64", 1),
        ("95::95/128", 0),
    ]


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("frr-summary.json", "show ipv6 ospf6 database detail"),
        ("iosxe-summary.txt", "show ipv6 ospf database router"),
        ("iosxr-summary.txt", "show ospfv3"),
        ("iosxr-prefix.txt", "show ospfv3"),
        ("junos-summary.txt", "show ospf3 database extensive"),
        ("ospf3-junos-external.txt", "show ospf3 database extensive"),
    ],
)
def test_real_output_without_links_is_told_which_command_to_run(data, name, command):
    with pytest.raises(UserError, match=command):
        load_topology(data / "ospfv3/databases" / name)
