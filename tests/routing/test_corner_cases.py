"""Clauses of RFC 2328 §15 and §16 and of RFC 3101 that an ordinary network never exercises."""

import pytest

from ospfd.config.model import AreaKind, LinkSettings, Range, Redistribution
from ospfd.net.ip import parse_address, parse_prefix
from ospfd.wire.bodies import LinkType
from ospfd.wire.v2.bodies import ExternalBody, RouterBody
from ospfd.wire.v2.lsa import build_lsa
from tests.stories import (
    externals_at,
    fate,
    flood,
    lsas,
    redistribute,
    router_id,
    set_area,
    set_interface,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version

FAR = "172.16.0.0/24"
DEFAULT = "0.0.0.0/0"


@pytest.fixture
def nssa(network):
    """asbr --- inner --- border, in an NSSA; border --- core, in the backbone"""
    asbr, inner, border = nodes = network.line("asbr", "inner", "border", area=1)
    core = network.add("core")
    network.connect(border, core)
    for node in nodes:
        set_area(node, 1, kind=AreaKind.NSSA)
    for node in (asbr, inner):
        set_interface(node, "lo", area=1)
    return asbr, inner, border, core


def test_rfc_3101_2_5_a_border_router_without_summaries_ignores_a_type_7_default(network, nssa):
    asbr, inner, border, _ = nssa
    set_area(asbr, 1, nssa_default=Redistribution(always=True))
    set_area(border, 1, no_summary=True)
    network.converge()
    assert (via(inner, DEFAULT), via(border, DEFAULT)) == (["border"], None)


def test_rfc_3101_2_7_a_default_summary_gives_way_to_the_nssas_own_default(network, nssa):
    asbr, inner, border, core = nssa
    network.converge()
    set_area(asbr, 1, nssa_default=Redistribution(always=True))
    network.converge()
    assert [via(node, DEFAULT) for node in (core, border, inner)] == [
        ["border"],
        ["inner"],
        ["asbr"],
    ]
    asbr.crash()
    network.run(60)
    assert via(inner, DEFAULT) == ["border"]


def test_rfc_3101_3_2_a_range_equal_to_its_only_route_leaves_it_as_it_is(network, nssa):
    asbr, _, border, core = nssa
    set_area(border, 1, nssa_ranges={parse_prefix(FAR): Range()})
    alone = (10, 2, router_id(asbr), 0)
    for routes, expected in (
        ([FAR], alone),
        ([FAR, "172.16.0.128/25"], (11, 2, 0, 0)),
        ([FAR], alone),
    ):
        redistribute(asbr, *routes, metric=10)
        network.converge()
        assert externals_at(core) == {FAR: expected}


def test_the_unused_part_of_a_type_7_range_does_not_loop_along_a_default_route(network, nssa):
    asbr, _, border, core = nssa
    set_area(border, 1, nssa_ranges={parse_prefix("172.16.0.0/16"): Range()})
    set_ospf(core, default_information=Redistribution(always=True))
    redistribute(asbr, FAR)
    network.converge()
    assert fate(core, parse_address("172.16.9.9")) == {"lost"}
    redistribute(asbr)
    network.converge()
    assert via(border, "172.16.0.0/16") is None


@pytest.mark.not_rfc_5838("it has no virtual links")
@pytest.mark.parametrize(
    ("costs", "expected"), [((10, 50), ["one"]), ((50, 10), ["two"]), ((10, 10), ["one", "two"])]
)
def test_15_of_two_virtual_links_to_one_router_the_cheaper_gives_the_next_hops(
    network, costs, expected
):
    a, b, one, two = network.routers(["a", "b", "one", "two"])
    for area, middle, cost in zip((1, 2), (one, two), costs, strict=True):
        set_interface(middle, "lo", area=area)
        for end, other in ((a, b), (b, a)):
            network.connect(end, middle, area=area, cost=cost)
            set_area(end, area, virtual_links={router_id(other): LinkSettings()})
    network.converge()
    network.run(60)
    assert via(a, b) == expected


@pytest.mark.ospfv2_only("only OSPFv2 takes a gateway from a router-LSA")
@pytest.mark.parametrize(("host", "usable"), [(0, False), (1, False), (9, True), (255, False)])
def test_a_gateway_is_neither_our_address_nor_a_broadcast_address(network, host, usable):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c)
    redistribute(c)
    network.converge()
    address = lan.port_of(a).address & ~0xFF | host
    external = ExternalBody(0xFFFFFF00, 1, 2, address).encode()
    [old] = lsas(a, 1, of=b)
    flags, links = RouterBody.decode(old.body)
    moved = [k._replace(data=address) if k.type == LinkType.TRANSIT else k for k in links]
    flood(
        c,
        a,
        build_lsa(5, parse_prefix(FAR) >> 8, router_id(c), external),
        build_lsa(1, old.id, old.id, RouterBody(flags, moved).encode(), sequence=old.sequence + 1),
    )
    network.run(0)
    assert (parse_prefix(FAR) in a.routes, b.loopback in a.routes) == (usable, usable)
