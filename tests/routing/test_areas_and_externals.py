"""AreaSummaries, stub areas, external routes and NSSAs (RFC 2328 §12.4.3, §16; RFC 3101)."""

import pytest

from ospfd.config.model import (
    AreaKind,
    NetworkType,
    PrefixRule,
    Range,
    Redistribution,
    RouteMapClause,
    StaticRoute,
    TranslatorRole,
)
from ospfd.net.host import Address
from ospfd.net.ip import format_address, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from ospfd.wire.bodies import ExternalRoute
from tests.stories import (
    add_stub,
    defaults_at,
    entry,
    externals_at,
    lsas,
    prefixes,
    redistribute,
    router_id,
    set_area,
    set_interface,
    set_link,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version

FAR = "172.16.0.0/24"


@pytest.fixture
def two_areas(network):
    """inner --- area 1 --- border --- backbone --- core"""
    inner, border, core = network.routers(["inner", "border", "core"])
    network.connect(inner, border, area=1)
    network.connect(border, core)
    set_interface(inner, "lo", area=1)
    return inner, border, core


@pytest.fixture
def nssa(two_areas):
    for node in two_areas[:2]:
        set_area(node, 1, kind=AreaKind.NSSA)
    return two_areas


def test_a_range_replaces_its_components_while_it_is_configured(network, two_areas):
    inner, border, core = two_areas
    add_stub(inner, "11.0.0.1/24", area=1, cost=5)
    add_stub(inner, "11.0.1.1/24", area=1, cost=30)
    network.converge()
    whole = parse_prefix("11.0.0.0/8")
    for rule, cost in ((Range(), 10 + 10 + 30), (Range(cost=3), 10 + 3)):
        set_area(border, 1, ranges={whole: rule})
        network.converge()
        assert (prefixes(core, "11."), entry(core, "11.0.0.0/8").cost) == (["11.0.0.0/8"], cost)
        assert via(border, "11.0.0.0/8") == []  # the discard route
    set_area(border, 1, ranges={whole: Range(advertise=False)})
    network.converge()
    assert prefixes(core, "11.") == []
    set_area(border, 1, ranges={})
    network.converge()
    assert prefixes(core, "11.") == prefixes(border, "11.") == ["11.0.0.0/24", "11.0.1.0/24"]


@pytest.mark.parametrize(("area", "direction"), [(1, "filter_out"), (0, "filter_in")])
def test_an_area_filter_list(network, two_areas, area, direction):
    inner, border, core = two_areas
    add_stub(inner, "11.0.0.1/24", area=1)
    add_stub(inner, "11.0.1.1/25", area=1)
    border.config.prefix_lists["short"] = {5: PrefixRule(True, parse_prefix("0.0.0.0/0"), le=24)}
    set_area(border, area, **{direction: "short"})
    network.converge()
    assert prefixes(core, "11.") == ["11.0.0.0/24"]


@pytest.mark.parametrize("totally", [False, True])
def test_a_stub_area_gets_a_default_route_for_the_externals(network, two_areas, totally):
    inner, border, core = two_areas
    set_area(inner, 1, kind=AreaKind.STUB)
    set_area(border, 1, kind=AreaKind.STUB, no_summary=totally, default_cost=7)
    redistribute(core, FAR)
    network.converge()
    assert (entry(inner, "0.0.0.0/0").cost, lsas(inner, 4), lsas(inner, 5)) == (17, [], [])
    assert via(inner, core) == (None if totally else ["border"])


@pytest.mark.parametrize("metric_type", [1, 2])
def test_16_8_two_boundary_routers_at_equal_cost_give_each_next_hop_once(network, metric_type):
    left, middle, right = network.line("left", "middle", "right")
    for node in (left, right):
        redistribute(node, FAR, metric_type=metric_type)
    network.converge()
    assert via(middle, FAR) == ["left", "right"]
    set_ospf(middle, maximum_paths=1)
    network.run(0)
    assert via(middle, FAR) == ["left"]


def test_16_4_type_1_beats_type_2_and_a_type_2_metric_beats_distance(network):
    near, middle, far = network.line("near", "middle", "far")
    set_link(network.between(middle, far), cost=1000)
    redistribute(near, FAR, metric=5)
    for policy, winner in (
        ({"metric": 5}, "near"),
        ({"metric": 4}, "far"),
        ({"metric_type": 1}, "far"),
    ):
        redistribute(far, FAR, **policy)
        network.converge()
        assert via(middle, FAR) == [winner]


@pytest.mark.parametrize("rfc1583", [False, True])
def test_16_4_1_the_path_outside_the_backbone_is_preferred_until_it_fails(network, rfc1583):
    us, inner, core, asbr = network.routers(["us", "inner", "core", "asbr"])
    network.connect(us, inner, area=1)
    last = network.connect(inner, asbr, area=1, cost=100)
    network.connect(us, core)
    network.connect(core, asbr)
    set_interface(inner, "lo", area=1)
    set_ospf(us, rfc1583_compatible=rfc1583)
    redistribute(asbr, FAR)
    network.converge()
    assert via(us, FAR) == ["core" if rfc1583 else "inner"]
    last.set_carrier(False)
    network.converge()
    assert via(us, FAR) == ["core"]


def test_12_4_4_1_a_gateway_on_the_lan_becomes_the_forwarding_address(network):
    asbr, other, outsider = network.routers(["asbr", "other", "outsider"])
    lan = network.connect(asbr, other, outsider)
    outsider.config.processes.clear()
    redistribute(asbr, StaticRoute(parse_prefix(FAR), lan.port_of(outsider).address, tag=9))
    network.converge()
    assert via(asbr, FAR) == via(other, FAR) == ["outsider"]
    assert externals_at(other)[FAR].tag == 9


def test_16_5_and_16_6_a_change_of_one_prefix_runs_no_spf(network, two_areas):
    inner, _, core = two_areas
    many = [f"172.16.{n}.0/24" for n in range(50)]
    redistribute(inner, *many)
    network.converge()
    runs = core.router.instance.routing.runs
    for change in (
        lambda: redistribute(inner, *many[1:]),
        lambda: add_stub(inner, "11.0.0.1/24", 1),
    ):
        runs.clear()
        change()
        network.converge()
        assert [(run.kind, run.prefixes) for run in runs] == [("partial", 1)]


def test_each_source_is_redistributed_under_its_own_policy(network):
    a, b = network.line("a", "b")
    device = add_stub(a, "192.168.0.1/24", area=None)
    a.set_foreign_route(parse_prefix("172.16.1.0/24"), KernelRoute(186))
    a.set_foreign_route(parse_prefix("172.16.2.0/24"), KernelRoute(3))
    a.config.route_maps["one"] = {
        10: RouteMapClause(
            match_interfaces=[device.name], set_metric=7, set_metric_type=1, set_tag=5
        )
    }
    set_ospf(
        a, redistribute={"bgp": Redistribution(99), "connected": Redistribution(route_map="one")}
    )
    network.converge()
    assert externals_at(b) == {
        "172.16.1.0/24": (99, 2, 0, 0),
        "192.168.0.0/24": (7, 1, 0, 5),
    }
    a.set_link(type(device)(device.index, device.name, up=False, addresses=device.addresses))
    set_ospf(a, redistribute={"kernel": Redistribution(), "connected": Redistribution()})
    network.converge()
    assert {address: body.metric for address, body in externals_at(b).items()} == {
        "172.16.1.0/24": 20,
        "172.16.2.0/24": 20,
    }


def test_a_default_route_is_originated_only_while_there_is_one_unless_always(network):
    a, b = network.line("a", "b")
    for always, route, expected in (
        (False, None, None),
        (False, KernelRoute(3), ["a"]),
        (True, None, ["a"]),
    ):
        set_ospf(a, default_information=Redistribution(always=always))
        a.set_foreign_route(0, route)
        network.converge()
        assert via(b, "0.0.0.0/0") == expected


def test_a_summary_address_stands_for_its_routes_while_there_are_any(network):
    a, b = network.line("a", "b")
    set_ospf(a, summary_addresses={parse_prefix("172.16.0.0/16"): Range(tag=4)})
    redistribute(a, FAR, "172.16.9.0/24", "172.17.0.0/24")
    network.converge()
    assert prefixes(b, "172.") == ["172.16.0.0/16", "172.17.0.0/24"]
    assert (externals_at(b)["172.16.0.0/16"].tag, via(a, "172.16.0.0/16")) == (4, [])
    redistribute(a, "172.17.0.0/24")
    network.converge()
    assert prefixes(a, "172.") == prefixes(b, "172.") == ["172.17.0.0/24"]


@pytest.mark.parametrize(("distance", "expected"), [(1, []), (200, ["b"])])
def test_a_static_route_competes_by_distance(network, distance, expected):
    a, b = network.line("a", "b")
    a.config.static_routes = [StaticRoute(b.loopback, distance=distance)]
    network.converge()
    assert via(a, b) == expected
    b.stop()
    network.run(1)
    assert via(a, b) == []


def test_rfc_3101_a_type_7_is_translated_and_a_late_neighbor_learns_it(network, nssa):
    inner, border, core = nssa
    redistribute(inner, FAR, metric=33, tag=8)
    inner.start()
    border.start()
    network.converge(start=False)
    network.converge()
    assert externals_at(core) == {FAR: ExternalRoute(33, 2, router_id(inner), 8)}
    assert via(core, FAR) == via(inner, "0.0.0.0/0") == ["border"]
    redistribute(inner)
    network.converge()
    assert externals_at(core) == {}


def test_rfc_3101_a_translator_that_is_no_border_router_any_more_flushes(network, nssa):
    inner, border, core = nssa
    redistribute(inner, FAR)
    network.converge()
    network.between(inner, border).set_carrier(False)
    network.converge()
    assert externals_at(core) == {}


def test_rfc_3101_a_router_that_leaves_the_backbone_translates_no_more(network, nssa):
    inner, border, core = nssa
    redistribute(inner, FAR)
    network.converge()
    network.between(border, core).set_carrier(False)
    set_interface(border, "lo", area=1)
    network.converge()
    assert (via(border, FAR), externals_at(border)) == (["inner"], {})


def test_rfc_3101_2_3_a_type_7_waits_for_a_usable_address(network, nssa):
    inner, border, core = nssa
    set_interface(inner, "lo", area=None)
    inner.ports[2].change(addresses=(Address(router_id(inner), 32),) * (network.version == 2))
    redistribute(inner, FAR)
    network.converge()
    assert lsas(border, 7, of=inner) == []
    add_stub(inner, "11.0.0.1/24", area=1)
    network.converge()
    assert format_address(externals_at(core)[FAR].forwarding_address) == "11.0.0.1"


def test_a_forwarding_address_hidden_by_a_range_is_explained_and_suppress_fa_mends_it(
    network, nssa
):
    inner, border, core = nssa
    redistribute(inner, FAR)
    set_area(border, 1, ranges={inner.loopback: Range(advertise=False)})
    network.converge()
    assert via(core, FAR) is None
    hidden = format_address(inner.loopback >> 8)
    assert f"covers the forwarding address {hidden}" in entry(core, FAR).first.advertiser.problem
    set_area(border, 1, suppress_fa=True)
    network.converge()
    assert via(core, FAR) == ["border"]


def test_rfc_3101_3_2_a_range_of_type_2_routes_costs_one_more_than_the_dearest(network, nssa):
    inner, border, core = nssa
    redistribute(inner, FAR, "172.16.1.0/24", metric=10)
    set_area(border, 1, nssa_ranges={parse_prefix("172.16.0.0/16"): Range(tag=3)})
    network.converge()
    assert externals_at(core) == {"172.16.0.0/16": ExternalRoute(11, 2, 0, 3)}


def test_rfc_3101_3_1_the_highest_border_router_translates_unless_another_always_does(
    network, nssa
):
    inner, border, core = nssa
    higher = network.add("higher")
    network.connect(inner, higher, area=1)
    network.connect(higher, core, network_type=NetworkType.POINT_TO_POINT)
    set_area(higher, 1, kind=AreaKind.NSSA)
    redistribute(inner, FAR)
    network.converge()
    network.run(45)
    assert [lsa.router for lsa in lsas(core, 5)] == [router_id(higher)]
    set_area(border, 1, translator_role=TranslatorRole.ALWAYS)
    network.run(35)
    assert len(lsas(core, 5)) == 2  # the stability interval
    network.run(10)
    assert [lsa.router for lsa in lsas(core, 5)] == [router_id(border)]


@pytest.mark.parametrize(("no_summary", "types"), [(False, [7]), (True, [3])])
def test_rfc_3101_2_7_the_default_route_of_an_nssa(network, nssa, no_summary, types):
    inner, border, core = nssa
    set_area(border, 1, nssa_default=Redistribution(), no_summary=no_summary)
    network.converge()
    assert [lsa.kind for lsa in defaults_at(inner)] == types
    assert (via(inner, "0.0.0.0/0"), via(core, "0.0.0.0/0")) == (["border"], None)
    assert via(inner, core) == (None if no_summary else ["border"])
