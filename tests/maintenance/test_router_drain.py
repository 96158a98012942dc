"""``drain`` and ``max-metric``: the router as a whole."""

import pytest

from ospfd.config.model import AreaKind, LinkSettings, NetworkType, Range, StubRouter
from ospfd.errors import UserError
from ospfd.net.ip import format_prefix, parse_prefix
from ospfd.protocol.origination.forwarding_addresses import addresses_in, loopback_address
from ospfd.wire.bodies import LinkType
from tests.cli.asking import text, value
from tests.maintenance.stories import links, uneven_ring, watch
from tests.stories import (
    add_stub,
    interface,
    logged,
    lsas,
    redistribute,
    router_id,
    set_area,
    set_interface,
    set_link,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version


def spelled(network, prefix):
    return format_prefix(network.prefix(prefix))


def test_a_router_leaves_and_returns_by_the_steps_of_its_preview(network):
    a, b, *_, f = nodes = uneven_ring(network)
    network.converge()
    preview = value(a, "show ip ospf drain router")["router"]
    # In a ring of six at cost 10, c's two ways to f tie, and b's differ by 20.
    step, last = preview["remaining"]
    assert 0 < step < 20 and (last, preview["safe_to_switch_off"]) == (0xFFFF, False)
    faults = watch(network, nodes)
    set_ospf(a, drain=True)
    network.run(1)
    assert "safe to switch off" not in text(a, "show ip ospf drain")
    network.converge()
    status = value(a, "show ip ospf drain")["router"]
    assert (status["taken"], status["safe_to_switch_off"]) == (preview["remaining"], True)
    assert logged(a, "drained, and safe to switch off") and via(b, f) == ["c"]
    set_ospf(a, drain=False)
    network.converge()
    assert (faults, via(b, f)) == ({}, ["a"])
    assert links(b, a, LinkType.POINT_TO_POINT) == [10, 10]


def test_a_dr_is_drained_without_the_line_too(network):
    a, _, c, _, e, _ = nodes = uneven_ring(network)
    network.connect(a, c, e, cost=15)
    set_interface(a, "eth2", priority=9)
    network.converge()
    faults = watch(network, nodes)
    for drain in (True, False):
        set_ospf(a, drain=drain)
        network.converge()
        assert (faults, interface(a, "eth2").dr != interface(a, "eth2").identity) == ({}, True)
    assert links(c, a, LinkType.TRANSIT) == [15]


def test_what_still_depends_on_a_drained_router_is_named(network):
    a, b, c, *_ = uneven_ring(network)
    network.connect(a, network.add("leaf"))
    network.connect(a, inner := network.add("inner"), area=1)
    set_interface(inner, "lo", area=1)
    lan = network.connect(a, b, c)
    for port in lan.ports[1:]:
        set_interface(port.node, port.name, priority=0)
    add_stub(a, "192.168.1.1/24")
    redistribute(a, "172.16.0.0/24", "172.16.1.0/24")
    redistribute(c, "172.16.1.0/24")
    set_ospf(a, drain=True)
    network.converge()
    status = value(a, "show ip ospf drain")["router"]
    assert not status["safe_to_switch_off"]
    for part in (
        "eth4: no other router can be the DR",
        "the paths to 10.255.0.7 cross this router",
        f"networks that no other router offers: {spelled(network, '192.168.1.0/24')}",
        f"external routes that no other router offers: {spelled(network, '172.16.0.0/24')}\n",
        f"area 0.0.0.0: no other border router offers {format_prefix(inner.loopback)}",
    ):
        assert part in text(a, "show ip ospf drain")


@pytest.mark.parametrize("metric_type", [1, 2])
def test_externals_and_anycast_addresses_go_to_whoever_else_offers_them(network, metric_type):
    a, b, _, d, *_ = nodes = uneven_ring(network)
    for node in (a, d):
        redistribute(node, "172.16.0.0/24", metric_type=metric_type)
        add_stub(node, "172.16.0.1/32", area=None)
        add_stub(node, "192.0.2.53/32")
    network.converge()
    faults = watch(network, nodes, "172.16.0.1", "192.0.2.53")
    for drain, way in ((True, ["c"]), (False, ["a"])):
        set_ospf(a, drain=drain)
        network.converge()
        assert (faults, via(b, "172.16.0.0/24"), via(b, "192.0.2.53/32")) == ({}, way, way)
    [ours] = [lsa.external_route() for lsa in lsas(b, 5, of=a)]
    assert ours[:3] == (20, metric_type, 0)


def test_the_preview_warns_of_an_exit_that_wins_at_any_distance(network):
    a, b, _, d, *_ = uneven_ring(network)
    redistribute(a, "172.16.0.0/24", metric=10)
    redistribute(d, "172.16.0.0/24", metric=20)
    network.converge()
    assert f"{spelled(network, '172.16.0.0/24')} turns to another exit" in text(
        a, "show ip ospf drain router"
    )
    set_ospf(a, drain=True)
    network.converge()
    assert via(b, "172.16.0.0/24") == ["c"]


@pytest.mark.parametrize("loopback_area", [0, 1])
def test_a_border_router_steers_its_type_2_routes_where_its_loopback_ranks_as_it_does(
    network, loopback_area
):
    a, b, c, d, *_ = nodes = uneven_ring(network)
    set_link(network.between(c, d), cost=25)
    for segment in network.segments:
        set_link(segment, area=1)
    for node in nodes:
        set_interface(node, "lo", area=loopback_area if node is a else 1)
    network.connect(a, network.add("core"))
    for node in (a, d):
        redistribute(node, "172.16.0.0/24")
        add_stub(node, "172.16.0.1/32", area=None)
    network.converge()
    is_warned = f"{spelled(network, '172.16.0.0/24')} turns to another exit" in text(
        a, "show ip ospf drain router"
    )
    faults = watch(network, nodes, "172.16.0.1")
    for drain, way in ((True, ["c"]), (False, ["a"])):
        set_ospf(a, drain=drain)
        network.converge()
        assert via(b, "172.16.0.0/24") == way
    assert is_warned == bool(faults) == (loopback_area == 0), faults


def two_borders(network):
    near, far, core, inner = network.routers(["near", "far", "core", "inner"])
    network.connect(near, inner, area=1, cost=1)
    network.connect(far, inner, area=1, cost=50)
    network.connect(near, core, network_type=NetworkType.BROADCAST)
    network.connect(far, core)
    set_interface(inner, "lo", area=1)
    for node in (near, far, inner):
        set_area(node, 1, kind=AreaKind.STUB, no_summary=True)
    return near, far, core, inner


def test_a_drained_border_router_gives_up_its_default_and_its_ranges(network):
    near, far, core, inner = two_borders(network)
    for node, cost in ((near, 1), (far, 5)):
        set_area(node, 1, ranges={parse_prefix("10.255.0.4/31"): Range(cost=cost)})
    network.converge()
    assert "has several border routers" in text(near, "show ip ospf drain router")
    for drain, way in ((True, ["far"]), (False, ["near"])):
        set_ospf(near, drain=drain)
        network.converge()
        assert via(inner, "0.0.0.0/0") == via(core, "10.255.0.4/31") == way
        assert value(near, "show ip ospf drain router")["router"]["safe_to_switch_off"] == drain


def test_an_area_keeps_its_settings_while_the_router_leaves_it(network):
    near, _, _, inner = two_borders(network)
    set_ospf(near, graceful_changes=True)
    network.converge()

    def leave(config):
        config.interfaces["eth0"].area, config.ospf.areas = None, {}

    near.configure(leave)
    network.run(0.5)
    assert [lsa.prefix() for lsa in lsas(inner, 3, of=near) if not lsa.flushed] == [
        network.family.default_route
    ]
    network.converge()
    assert (via(inner, "0.0.0.0/0"), via(near, inner)) == (["far"], ["core"])


def test_a_border_router_that_boots_as_a_stub_router_draws_no_traffic(network):
    near, far, core, inner = two_borders(network)
    set_ospf(near, stub_router=StubRouter(on_startup=120))
    for node, metric in ((near, 1), (far, 5)):
        redistribute(node, "172.16.0.0/24", metric=metric)
    for node in (far, core, inner):
        node.start()
    network.converge(start=False)
    ways = set()
    network.observer = lambda: ways.update(via(inner, "0.0.0.0/0"), via(core, "172.16.0.0/24"))
    near.start()
    network.run(119)
    assert ways == {"far"}
    assert [lsa.metric() for lsa in lsas(inner, 3, of=near)] == [1 + 0xFFFF]
    network.converge()
    assert via(inner, "0.0.0.0/0") == via(core, "172.16.0.0/24") == ["near"]


@pytest.mark.parametrize("graceful", [False, True])
def test_max_metric_ends_at_the_same_costs_with_steps_or_without(network, graceful):
    a, b, *_ = nodes = uneven_ring(network, graceful_changes=graceful)
    network.converge()
    faults = watch(network, nodes)
    set_ospf(a, stub_router=StubRouter(administrative=True))
    network.converge()
    assert links(b, a, LinkType.POINT_TO_POINT) == [0xFFFF] * 2
    assert network.version == 3 or links(b, a, LinkType.STUB) == [0, 10, 10]
    assert bool(faults) == (not graceful)


def test_a_drained_router_stays_out_through_a_graceful_restart(network):
    a, b, c, *_ = uneven_ring(network, drain=True)
    network.connect(a, b, c)
    a.config.ospf.graceful_restart.enabled = True
    network.converge()
    seen = set()
    network.observer = lambda: seen.update(links(b, a, LinkType.POINT_TO_POINT))
    a.stop(gracefully=True)
    network.converge()
    assert (seen, interface(a, "eth2").priority) == ({0xFFFF}, 0)


def test_two_routers_that_drain_at_once_do_not_outbid_each_other_for_ever(network):
    a, _, c, d, e = network.ring(*"abcde")
    network.connect(a, c, d, cost=7)
    network.connect(a, c, e, cost=8, network_type=NetworkType.POINT_TO_MULTIPOINT)
    network.converge()
    for node in (a, c):
        set_ospf(node, drain=True)
    network.converge(timeout=150)
    assert {*links(d, a, LinkType.POINT_TO_POINT), *links(d, c, LinkType.POINT_TO_POINT)} == {
        0xFFFF
    }
    assert logged(a, "one router at a time") or logged(c, "one router at a time")


@pytest.mark.not_rfc_5838("it has no virtual links")
def test_the_end_of_a_virtual_link_is_drained_though_that_link_follows_each_step(network):
    a, b, c, d, e = network.routers("abcde")
    network.connect(e, a)
    for one, other, cost in ((a, b, 10), (b, c, 10), (a, c, 50)):
        network.connect(one, other, area=1, cost=cost)
    network.connect(c, d, area=2)
    set_interface(b, "lo", area=1)
    set_interface(d, "lo", area=2)
    for near, far in ((a, c), (c, a)):
        set_area(near, 1, virtual_links={router_id(far): LinkSettings()})
    network.converge()
    set_ospf(a, drain=True)
    network.converge(timeout=40)
    assert (
        "the virtual link to 10.255.0.3" in value(a, "show ip ospf drain")["router"]["dependents"]
    )
    set_ospf(a, drain=False)
    network.converge(timeout=40)
    assert (links(e, a, LinkType.VIRTUAL), via(e, d)) == ([20], ["a"])


@pytest.mark.parametrize("no_summary", [False, True])
@pytest.mark.parametrize("kind", [AreaKind.STUB, AreaKind.NSSA])
def test_an_area_s_default_depends_on_us_only_while_no_other_border_offers_one(
    network, kind, no_summary
):
    a, b, _ = network.ring("a", "b", "core")
    inner = network.add("inner")
    set_interface(inner, "lo", area=1)
    _, spare = (network.connect(border, inner, area=1) for border in (a, b))
    for node in (a, b, inner):
        set_area(node, 1, kind=kind, no_summary=no_summary)
    set_ospf(a, drain=True)
    network.converge()
    status = value(a, "show ip ospf drain")["router"]
    assert (via(inner, "0.0.0.0/0"), status["dependents"]) == (["b"], [])
    spare.set_carrier(False)
    network.converge()
    assert spelled(network, "0.0.0.0/0") in text(a, "show ip ospf drain")


def test_a_drain_finds_its_loopback_without_reading_every_router_s_lsa(network):
    a, b, *_ = uneven_ring(network)
    network.converge()
    instance = a.router.instance
    assert loopback_address(instance.interfaces, instance.routing) == a.loopback >> 8
    add_stub(b, "10.255.0.1/32")
    network.converge()
    instance.interfaces.areas[0].database.lsas.clear()  # so that only the routing table can tell
    assert loopback_address(instance.interfaces, instance.routing) == 0


def test_an_nssa_s_forwarding_address_follows_anycast_without_reading_every_lsa(network):
    a, b = nodes = network.line("a", "b", area=1)
    for node in nodes:
        set_area(node, 1, kind=AreaKind.NSSA)
        set_interface(node, "lo", area=1)
    redistribute(a, "172.16.0.0/24")
    twin = add_stub(b, "10.255.0.1/32", area=1)
    on_link = network.address(network.between(a, b).port_of(a).address)
    for area, address in ((1, on_link), (None, a.loopback >> 8), (1, on_link)):
        set_interface(b, twin.name, area=area)
        network.converge()
        assert [lsa.forwarding_address() for lsa in lsas(b, 7)] == [address]
    instance = a.router.instance
    nssa = instance.interfaces.areas[1]
    nssa.database.lsas.clear()  # so that only the routing table can tell
    found = addresses_in(nssa, instance.context, instance.interfaces.in_force, instance.routing)
    assert found.own_address == on_link


@pytest.mark.parametrize(
    "work",
    [
        lambda node: set_ospf(node, drain=True),
        lambda node: set_interface(node, drain=True),
        lambda node: set_interface(node, cost=1000, graceful_cost=True),
    ],
    ids=["router", "link", "cost"],
)
def test_a_graceful_restart_waits_for_the_remaining_steps(network, work):
    a, *_ = nodes = uneven_ring(network)
    a.config.ospf.graceful_restart.enabled = True
    network.converge()
    faults = watch(network, nodes)
    work(a)
    network.run(1)
    with pytest.raises(UserError, match="planned work is still under way"):
        a.router.prepare_restart(network.now)
    a.stop(gracefully=True)
    network.converge()
    assert faults == {} and logged(a, "restarting gracefully")
