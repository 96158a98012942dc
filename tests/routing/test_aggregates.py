"""Ranges and summary addresses: their costs, and the addresses in them that nobody uses."""

import pytest

from ospfd.config.model import AreaKind, LinkSettings, Range, TranslatorRole
from ospfd.net.ip import parse_address, parse_prefix
from tests.stories import (
    add_stub,
    entry,
    externals_at,
    fate,
    lsas,
    prefixes,
    redistribute,
    router_id,
    set_area,
    set_interface,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version

WHOLE, PART = "172.16.0.0/16", "172.16.1.0/24"
AGGREGATE = {parse_prefix(WHOLE): Range()}
UNUSED = parse_address("172.16.99.1")


@pytest.fixture
def nssa(network):
    """inner --- NSSA --- border --- backbone --- core"""
    inner, border, core = network.routers(["inner", "border", "core"])
    network.connect(inner, border, area=1)
    network.connect(border, core)
    set_interface(inner, "lo", area=1)
    for node in (inner, border):
        set_area(node, 1, kind=AreaKind.NSSA)
    set_area(border, 1, nssa_ranges=AGGREGATE)
    return inner, border, core


@pytest.mark.parametrize("metric", [20, 30])
def test_two_routers_with_one_summary_address_each_keep_their_discard_route(network, metric):
    a, middle, b = network.line("a", "middle", "b")
    for node in (a, b):
        set_ospf(node, summary_addresses=AGGREGATE)
    redistribute(a, PART, metric=20)
    redistribute(b, PART, metric=metric)
    network.converge()
    assert (via(a, WHOLE), via(b, WHOLE), fate(middle, UNUSED)) == ([], [], {"lost"})
    redistribute(a)
    network.converge()
    assert via(a, WHOLE) == ["middle"]


def test_so_do_two_translators_with_one_range_unless_it_is_a_route_of_the_nssa(network, nssa):
    inner, border, core = nssa
    second = network.add("second")
    network.connect(inner, second, area=1)
    network.connect(second, core)
    for node in (border, second):
        role = TranslatorRole.ALWAYS
        set_area(node, 1, kind=AreaKind.NSSA, nssa_ranges=AGGREGATE, translator_role=role)
    for routes, expected in (([PART], []), ([PART, WHOLE], ["inner"]), ([PART], [])):
        redistribute(inner, *routes)
        network.converge()
        assert via(border, WHOLE) == via(second, WHOLE) == expected


@pytest.mark.parametrize(("cost", "announced"), [(None, 31), (10, 10)])
def test_two_translators_do_not_outbid_a_route_that_equals_their_range(
    network, nssa, cost, announced
):
    """RFC 3101 §3.2 step 3: the highest type-2 metric plus one, unless a cost is configured."""
    inner, border, core = nssa
    second, dearer = network.routers(["second", "dearer"])
    network.connect(second, core)
    for node in (second, dearer):
        network.connect(inner, node, area=1)
        set_area(node, 1, kind=AreaKind.NSSA)
    set_interface(dearer, "lo", area=1)
    for node in (border, second):
        ranges = {parse_prefix(WHOLE): Range(cost=cost)}
        set_area(node, 1, nssa_ranges=ranges, translator_role=TranslatorRole.ALWAYS)
    redistribute(inner, PART, metric=20)
    network.converge()
    redistribute(dearer, WHOLE, metric=30)
    network.converge()
    assert [lsa.metric() for lsa in lsas(core, 5)] == [announced] * 2
    assert via(border, WHOLE) == via(second, WHOLE) == ["inner"]
    for node in (border, second):
        set_area(node, 1, nssa_ranges={})
    network.converge()
    assert not any(each.is_set_aside for each in entry(border, WHOLE).candidates())


@pytest.mark.parametrize("hidden_by", ["suppress-fa", "range"])
def test_a_translator_that_draws_traffic_shares_none_with_an_equal_exit(network, nssa, hidden_by):
    """`near` is nearer to the translator than to `far`, so it would send its share back."""
    inner, border, _ = nssa
    near, far = network.routers(["near", "far"])
    network.connect(border, near, area=2, cost=3)
    network.connect(near, far, area=2, cost=7)
    for node in (near, far):
        set_interface(node, "lo", area=2)
    ranges = {parse_prefix(WHOLE): Range(cost=20)} if hidden_by == "range" else {}
    set_area(border, 1, nssa_ranges=ranges, suppress_fa=not ranges)
    for node in (inner, far):
        redistribute(node, WHOLE, metric=20)
    network.converge()
    assert (via(near, WHOLE), via(border, WHOLE)) == (["border"], ["inner"])
    set_area(border, 1, nssa_ranges={}, suppress_fa=False)
    network.converge()
    assert (via(near, WHOLE), via(border, WHOLE)) == (["far"], ["inner", "near"])


def test_two_translators_with_suppress_fa_do_not_take_each_others_translation(network, nssa):
    """Each would withdraw its own for the other's, which is nearer, and then miss both."""
    inner, border, core = nssa
    second = network.add("second")
    network.connect(inner, second, area=1)
    network.connect(second, core)
    network.connect(border, second, area=2, cost=1)
    for node in (border, second):
        role = TranslatorRole.ALWAYS
        set_area(node, 1, kind=AreaKind.NSSA, suppress_fa=True, translator_role=role)
        set_area(node, 1, nssa_ranges={})
    network.converge()
    redistribute(inner, PART)
    network.converge()
    assert via(border, PART) == via(second, PART) == ["inner"]
    assert via(core, PART) == ["border", "second"]


def test_rfc_3101_3_2_a_range_takes_in_the_border_routers_own_routes(network, nssa):
    inner, border, core = nssa
    redistribute(border, PART, "172.17.0.0/24", metric=10)
    network.converge()
    assert prefixes(core, "172.") == [WHOLE, "172.17.0.0/24"]
    assert prefixes(inner, "172.") == [PART, "172.17.0.0/24"]
    assert externals_at(core)[WHOLE] == (11, 2, 0, 0)
    assert via(border, WHOLE) == []
    for ranges, expected in (({parse_prefix(WHOLE): Range(advertise=False)}, []), ({}, [PART])):
        set_area(border, 1, nssa_ranges=ranges)
        network.converge()
        assert prefixes(core, "172.16.") == expected


@pytest.mark.parametrize("rfc1583", [False, True])
def test_rfc_2328_c_1_a_range_costs_as_its_farthest_network_in_either_mode(network, nssa, rfc1583):
    inner, border, core = nssa
    add_stub(inner, "11.0.0.1/24", area=1, cost=5)
    add_stub(inner, "11.0.1.1/24", area=1, cost=30)
    set_area(border, 1, ranges={parse_prefix("11.0.0.0/8"): Range()})
    set_ospf(border, rfc1583_compatible=rfc1583)
    network.converge()
    assert entry(core, "11.0.0.0/8").cost == 10 + 10 + 30


@pytest.mark.not_rfc_5838("it has no virtual links")
def test_rfc_2328_16_3_a_range_of_the_transit_area_is_not_followed_over_the_virtual_link(network):
    """`middle` follows the backbone to `near`, whose virtual link would lead back over `middle`."""
    near, middle, far = network.routers(["near", "middle", "far"])
    network.connect(near, middle)
    network.connect(near, middle, area=1)
    network.connect(middle, far, area=1)
    add_stub(far, "172.16.1.1/24", area=1)
    set_area(near, 1, virtual_links={router_id(far): LinkSettings()})
    set_area(far, 1, virtual_links={router_id(near): LinkSettings()}, ranges=AGGREGATE)
    network.converge()
    assert (via(middle, WHOLE), fate(middle, UNUSED)) == (["near"], {"lost"})
    far_end = ["172.16.1.1/32"] * (network.version == 3)  # RFC 5340 §4.4.3.9
    assert (prefixes(near, "172."), via(near, far)) == ([PART, *far_end], ["middle"])
