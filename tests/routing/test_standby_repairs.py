"""Repairs towards a prefix's next best origin, and the reasons that are shown where none exists."""

from random import Random

import pytest

from ospfd.config.model import NetworkType, Redistribution, StaticRoute
from ospfd.net.ip import DEFAULT_ROUTE, format_prefix, parse_prefix
from tests.routing.reasons import check_reasons
from tests.routing.test_repairs import (
    TUNNELS,
    build,
    but_for_tunnel_ends,
    claims_kept,
    claims_of,
    random_network,
    router_information,
    shown,
)
from tests.routing.test_selection import DHCP, foreign
from tests.routing.walker import Walker, outages, seeded
from tests.stories import (
    add_stub,
    owners,
    redistribute,
    set_interface,
    set_link,
    set_ospf,
    story_in,
    via,
)

pytestmark = pytest.mark.every_version
SUBNET, TYPE_1, TYPE_2, MIXED = (f"192.168.{n}.0/24" for n in range(4))
SEEDS = 12


def unequal_origins(rng, nodes):
    """A subnet, both types of external route, and a subnet that its standby redistributes."""
    a, b, c, d, e, f = rng.sample(nodes, 6)
    for node, cost in ((a, 1), (d, 100), (f, rng.randint(1, 200))):
        add_stub(node, SUBNET.replace(".0/", f".{cost}/"), cost=cost)
    add_stub(e, MIXED.replace(".0/", ".1/"))
    redistribute(a, TYPE_1, metric_type=1, metric=1)
    redistribute(b, TYPE_1, MIXED, metric_type=1, metric=100)
    for node, metric in ((c, 1), (d, 100), (e, rng.choice([1, 50, 100]))):
        redistribute(node, TYPE_2, metric=metric)
    origins = {SUBNET: {a, d, f}, TYPE_1: {a, b}, TYPE_2: {c, d, e}, MIXED: {b, e}}
    return {parse_prefix(prefix): routers for prefix, routers in origins.items()}


def unrepaired(network, destinations):
    found = [
        (node, prefix, outage, fates)
        for outage in outages(network)
        for node, prefix, fates in Walker(network, outage).repairs(destinations)
    ]
    assert found
    return [each[:3] for each in found if each[3] != {"arrives"}]


@pytest.mark.parametrize("edges_take_part", [True, False])
@pytest.mark.parametrize("links", ["ab1 ax1 by1", "ab1 ax1 by1 xy1", "ab1 ax1 ay1 bx1 by1"])
def test_two_cores_turn_to_the_standby_edge(network, links, edges_take_part):
    a, _, x, y = build(network, links, **TUNNELS)
    for edge, cost in ((x, 1), (y, 100)):
        set_ospf(edge, repair_tunnels=edges_take_part)
        add_stub(edge, SUBNET.replace(".0/", f".{cost}/"), cost=cost)
        redistribute(edge, TYPE_2, metric=cost)
    network.converge()
    destinations = {parse_prefix(prefix): {x, y} for prefix in (SUBNET, TYPE_2)}
    assert unrepaired(network, destinations) == []
    for prefix in (SUBNET, TYPE_2):
        route = shown(a, prefix)
        assert (route["survives"], route["reason"]) == ("router", None)


def floating_static(node, metric):
    redistribute(node, StaticRoute(parse_prefix(TYPE_2), distance=200), metric=metric)
    return parse_prefix(TYPE_2)


def default_from_dhcp(node, metric):
    node.set_foreign_route(DEFAULT_ROUTE, foreign(DHCP, 100))
    set_ospf(node, default_information=Redistribution(metric=metric))
    return DEFAULT_ROUTE


def default_always(node, metric):
    set_ospf(node, default_information=Redistribution(metric=metric, always=True))
    return DEFAULT_ROUTE


@pytest.mark.parametrize("announce", [floating_static, default_from_dhcp, default_always])
def test_an_exit_that_follows_the_primary_is_no_standby_until_it_prefers_its_own(network, announce):
    """y would avoid the primary x, and b avoids only the link. y has no fast reroute itself."""
    a, b, x, y = build(network, "ax1 ay1 ab1 bx1", fast_reroute=True)
    set_ospf(y, fast_reroute=False)
    announce(x, 1)
    prefix = announce(y, 100)

    def alternate():
        network.converge()
        return owners(a, a.routes[network.prefix(prefix)].backups)

    assert (alternate(), via(y, format_prefix(prefix))) == ([b.name], [a.name])
    set_ospf(y, distance_external=255)
    assert alternate() == [y.name]
    set_ospf(y, distance_external=None)
    assert alternate() == [b.name]
    set_ospf(y, redistribute={}, default_information=None)
    network.converge()
    assert not router_information(a)


@seeded(SEEDS // 2)
def test_beside_displaced_standbys_every_failure_is_repaired_that_leaves_an_exit(protocol, seed):
    """They are also the two best exits of another prefix."""
    network, nodes, rng = random_network(protocol, seed)
    primary, *standbys = rng.sample(nodes, 3)
    redistribute(primary, TYPE_2, metric=1, metric_type=1 + seed % 2)
    floating = StaticRoute(parse_prefix(TYPE_2), distance=200)
    for node in standbys:
        redistribute(node, floating, SUBNET, metric=1000, metric_type=1 + seed % 2)
    network.converge()
    destinations = {parse_prefix(TYPE_2): {primary}, parse_prefix(SUBNET): set(standbys)}
    assert unrepaired(network, destinations) == []


def test_a_standby_that_joins_a_lan_becomes_its_backup_with_no_tunnel(network):
    a, x, y = build(network, "ax1 ay1", fast_reroute=True)
    lan = network.connect(x, network.routers("z")[0], y, network_type=NetworkType.BROADCAST)
    set_interface(y, lan.ports[2].name, area=None, cost=100)
    network.converge()
    prefix = network.prefix(lan.ports[0].address >> 8 << 16 | 24)
    assert not a.routes[prefix].backups
    set_interface(y, lan.ports[2].name, area=0)
    network.converge()
    assert a.routes[prefix].backups == a.routes[y.loopback].next_hops


@seeded(SEEDS)
def test_in_one_area_every_single_failure_is_repaired_whatever_the_origins_cost(protocol, seed):
    network, nodes, rng = random_network(protocol, seed)
    destinations = unequal_origins(rng, nodes)
    network.converge()
    assert unrepaired(network, destinations) == []


@seeded(SEEDS)
def test_what_is_shown_is_true_whoever_takes_part(protocol, seed):
    network, nodes, rng = random_network(
        protocol, seed, symmetric=seed % 2, lans=seed % 4 // 2, share=(1, 0.5, 0)[seed % 3]
    )
    destinations = unequal_origins(rng, nodes) | {node.loopback: {node} for node in nodes}
    network.converge()
    assert claims_kept(network, destinations)
    assert check_reasons(network, destinations, claims_of(network))


@seeded(SEEDS // 2)
def test_backups_follow_the_standbys_as_they_come_go_and_move(protocol, seed):
    network, nodes, rng = random_network(protocol, seed, lans=2, share=0.7)
    network.converge()
    unequal_origins(rng, nodes)
    check_kept_up_to_date(network, rng)


def check_kept_up_to_date(network, rng):
    for _ in range(3):
        network.converge()
        set_link(rng.choice(network.segments), cost=rng.randint(1, 20))
        rng.choice(network.segments).set_carrier(False)
    network.converge()
    kept = but_for_tunnel_ends(claims_of(network))
    for node in network.nodes.values():
        for is_on in (False, True):
            set_ospf(node, fast_reroute=is_on)
            node.step()
    network.converge()
    assert but_for_tunnel_ends(claims_of(network)) == kept


def three_areas(version, seed):
    """A ring with a chord for each area, two border routers on each, and three unequal exits."""
    rng, network = Random(seed), story_in(version, seed)
    core = network.routers([f"c{n}" for n in range(5)])
    rings = {0: core}
    for area in (1, 2):
        inner = network.routers([f"a{area}r{n}" for n in range(3)])
        rings[area] = rng.sample(inner + rng.sample(core, 2), 5)
        for node in inner:
            set_interface(node, "lo", area=area)
    for area, ring in rings.items():
        pairs = [*zip(ring, ring[1:] + ring[:1], strict=True), rng.sample(ring, 2)]
        for pair in pairs[area == 2 and seed % 2 :]:  # or a chain, which a failure splits
            network.connect(*pair, area=area, cost=rng.choice([1, 2, 3, 20]))
    nodes = list(network.nodes.values())
    for node in nodes:
        set_ospf(node, **TUNNELS)
    exits = rng.sample(nodes, 3)
    for node, metric in zip(exits, (1, rng.choice([1, 100]), 100), strict=True):
        redistribute(node, TYPE_2, metric=metric)
    network.converge()
    return network, {node.loopback: {node} for node in nodes} | {parse_prefix(TYPE_2): set(exits)}


@seeded(SEEDS)
def test_in_three_areas_a_route_is_repaired_or_the_reason_is_true(protocol, seed):
    network, destinations = three_areas(protocol, seed)
    assert claims_kept(network, destinations)
    assert check_reasons(network, destinations, claims_of(network))


@seeded(SEEDS // 2)
def test_in_three_areas_backups_follow_the_changes_of_each(protocol, seed):
    network, _ = three_areas(protocol, seed)
    check_kept_up_to_date(network, Random(seed))


def in_areas(network, **links):
    """From words such as "ab3", by area. Loopbacks are in the lowest area of their router."""
    network.routers(sorted(set(filter(str.isalpha, "".join(links.values())))))
    for area, words in reversed(list(enumerate(links.values()))):
        for word in words.split():
            ends = [network.nodes[name] for name in word[:2]]
            network.connect(*ends, area=area, cost=int(word[2:]))
            for node in ends:
                set_interface(node, "lo", area=area)
                set_ospf(node, **TUNNELS)
    return network.nodes.values()


def test_a_dearer_border_router_serves_when_the_nearer_one_fails(network):
    a, _, d, x, _ = in_areas(network, backbone="xd1 yd50 xy1", site="ab1 ax1 by1 xy1")
    network.converge()
    assert unrepaired(network, {d.loopback: {d}}) == []
    assert via(a, d) == [x.name]


@pytest.mark.parametrize("site", ["xs1 ys1", "xs1 ys50 xt1 yt1"])
def test_a_border_router_reaches_a_dual_homed_site_through_the_backbone(network, site):
    _, s, *_, x, _ = in_areas(network, backbone="xc1 cy1", site=site)
    network.converge()
    assert [each for each in unrepaired(network, {s.loopback: {s}}) if each[0] is x] == []


def test_a_border_router_turns_to_an_exit_in_its_other_area(network):
    _, e, f, x = in_areas(network, backbone="xc1 cf1", site="xe1")
    redistribute(e, TYPE_2, metric=1)
    redistribute(f, TYPE_2, metric=100)
    network.converge()
    assert unrepaired(network, {parse_prefix(TYPE_2): {e, f}}) == []
    assert x.routes[network.prefix(TYPE_2)].backups[0].gateway == f.loopback >> 8
    floating_static(f, 100)
    network.converge()
    assert not x.routes[network.prefix(TYPE_2)].backups
