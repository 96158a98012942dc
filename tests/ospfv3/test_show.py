"""OSPFv3's show, clear and debug commands, in each spelling."""

import pytest

from ospfd.config.model import AreaKind, NetworkType, StaticNeighbor, StaticRoute
from ospfd.errors import UserError
from ospfd.net.ip import Family, format_address, format_prefix
from oteg.topology.formats.detect import parse_network
from tests.cli.asking import text, value
from tests.domains import enter
from tests.ospfv3.stories import StoryV3, ip, net, set_addresses
from tests.stories import (
    is_full,
    logged,
    redistribute,
    router_id,
    set_area,
    set_interface,
    set_link,
    set_ospf,
)

EXTERNALS = {Family.IPV6: "2001:db8:e::/48", Family.IPV4: "198.51.100.0/24"}
SPELLINGS = {
    Family.IPV6: ["ipv6 ospf6", "ipv6 ospf", "ospfv3", "ospfv3 ipv6"],
    Family.IPV4: ["ospfv3", "ospfv3 ipv4"],
}


def two_areas(family):
    """A triangle in the backbone, one side of it a LAN, and d in an NSSA behind c."""
    network = StoryV3(family)
    a, b, c = network.ring("a", "b", "c")
    set_link(network.between(a, b), network_type=NetworkType.BROADCAST)
    d = network.add("d")
    network.connect(c, d, area=1)
    set_interface(d, "lo", area=1)
    for node in (c, d):
        set_area(node, 1, kind=AreaKind.NSSA)
    redistribute(d, StaticRoute(net(EXTERNALS[family])))
    set_ospf(a, fast_reroute=True)
    network.converge()
    return a, b, c, d


@pytest.fixture(scope="module", params=Family, ids=str)
def routers(request):
    return two_areas(request.param)


@pytest.mark.parametrize(
    ("command", "word"),
    [
        ("", "with ID {a}"),
        ("neighbor", "{b}"),
        ("neighbor detail", "fe80::2"),
        ("neighbor {b} history", "Full"),
        ("interface", "Interface ID"),
        ("interface brief", "eth1"),
        ("database", "{c}"),
        ("database detail", "Intra-Area-Prefix"),
        ("database router adv-router {b}", "Number of Links|Link connected"),
        ("database network", "Attached Router: {b}"),
        ("database link", "fe80::2|10.0.0.2"),
        ("database inter-area prefix", "{c}"),
        ("database as-external", "{network}"),
        ("database database-summary", "intra-prefix"),
        ("route", "{external}"),
        ("route {external}", "{external}"),
        ("border-routers", "{c}"),
        ("why {external}", "{c}"),
        ("fast-reroute", "{external}"),
        ("traffic", "eth0"),
        ("statistics", "SPF"),
        ("events", "OSPFv3"),
    ],
)
def test_each_spelling_gives_one_answer_as_text_and_as_json(routers, command, word):
    a, family = routers[0], routers[0].network.family
    names = {node.name: format_address(router_id(node)) for node in routers}
    names |= {"external": EXTERNALS[family], "network": EXTERNALS[family].partition("/")[0]}
    lines = [f"show {spelling} {command.format(**names)}" for spelling in SPELLINGS[family]]
    [answer] = {text(a, line) for line in lines}
    assert any(each in answer for each in word.format(**names).split("|")), answer
    assert all(value(a, line) == value(a, lines[0]) != {} for line in lines)


def test_the_routes_that_are_shown_are_those_of_the_kernel(routers):
    a = routers[0]
    shown = {route["prefix"]: route for route in value(a, "show ospfv3 route")["routes"]}
    assert a.routes
    for prefix, way in a.routes.items():
        hops = shown[format_prefix(prefix)]["next_hops"]
        assert {hop["gateway"] for hop in hops} == {
            format_address(hop.gateway) for hop in way.next_hops
        }


def test_the_planner_reads_the_database_that_is_shown(routers):
    c = routers[2]
    family = str(c.network.family).lower()
    shown = text(c, f"show ospfv3 {family} database detail")
    topology = parse_network("c", shown.encode(), "auto")
    assert topology.family is c.network.family
    assert {router.router_id for router in topology.routers} == set(map(router_id, routers))
    assert (len(topology.links), len(topology.lans)) == (3, 1)


def test_a_process_that_does_not_run_and_a_prefix_of_the_other_family_are_refused():
    a, *_ = two_areas(Family.IPV6)
    for line, cause in [
        ("show ospfv3 ipv4 neighbor", "not running"),
        ("show ip ospf neighbor", "not running"),
        ("show ipv6 ospf6 route 10.0.0.0/8", "not of IPv6"),
    ]:
        with pytest.raises(UserError, match=cause):
            text(a, line)


def test_a_neighbor_is_cleared_by_its_link_local_address_while_we_debug():
    a, b, *_ = two_areas(Family.IPV6)
    text(a, "debug ipv6 ospf6 packet")
    text(a, "clear ipv6 ospf6 neighbor eth0 fe80::2")
    assert not is_full(a, b)
    a.network.converge(start=False)
    assert is_full(a, b) and logged(a, "OSPFv3 IPv6: eth0: sent")


@pytest.mark.parametrize(("theirs", "is_told"), [(5, True), (64, False)])
def test_another_instance_id_is_named_while_there_is_no_neighbor(theirs, is_told):
    network = StoryV3()
    a, b, c = network.routers("abc")
    network.connect(a, b, c)
    set_interface(b, instance_id=theirs)
    a.start(), b.start()
    network.run(20)
    assert (f"its instance ID is {theirs}, ours is 0" in text(a, "show ospfv3 neighbor")) == is_told
    c.start()
    network.run(20)
    assert value(a, "show ospfv3 neighbor")["problems"] == []


def test_a_process_is_named_by_its_own_number_and_in_its_own_spelling(network):
    a, b = network.routers("ab")
    set_addresses(network.connect(a, b).ports[0], "fe80::1/64")
    enter(a, "router ospf6", "router ospfv3 7", "address-family ipv4 unicast")
    network.converge()
    assert text(a, "show ospfv3 7").startswith(' Routing Process "ospfv3 7"')
    enter(a, "router ospf6", "shutdown")
    network.run(5)
    with pytest.raises(UserError, match='"no shutdown" under "router ospf6"'):
        text(a, "show ipv6 ospf6 neighbor")


def test_why_names_an_lsa_as_the_database_does(routers):
    a, *_, d = routers
    [chosen] = value(a, f"show ospfv3 why {format_prefix(d.loopback)}")["candidates"]
    kind, ls_id, _, _ = chosen["source"].split()
    shown = text(a, f"show ospfv3 database {kind.removesuffix('-LSA')} {ls_id}")
    assert f"Link State ID: {ls_id}\n" in shown


def test_a_configured_neighbor_that_was_never_heard_is_not_the_dr():
    network = StoryV3()
    a, b = network.routers("ab")
    network.connect(a, b)
    set_interface(
        a, "eth0", network_type=NetworkType.NBMA, neighbors={ip("fe80::2"): StaticNeighbor()}
    )
    a.start()
    network.run(5)
    assert [each["role"] for each in value(a, "show ospfv3 neighbor")["neighbors"]] == ["DROTHER"]
