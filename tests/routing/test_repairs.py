"""Node protection and repair tunnels, judged by walking the kernels' tables."""

from itertools import permutations
from random import Random

import pytest

from ospfd.config.model import BfdSettings, MicroloopAvoidance, NetworkType, StubRouter, Throttle
from ospfd.net.ip import format_address, format_prefix, parse_prefix
from ospfd.net.tunnels import ROUTE_AS_USUAL, vni_of
from ospfd.routing.repair import backups
from ospfd.wire.lsa import Kind
from oteg.topology.load import load_topology
from tests.cli.asking import text, value
from tests.ospfv3.stories import net
from tests.routing.walker import Outage, Walker, outages, seeded, simulated, tally
from tests.stories import (
    VERSIONS,
    add_stub,
    as_prefix,
    fate,
    lsas,
    owners,
    redistribute,
    router_id,
    set_interface,
    set_link,
    set_ospf,
    story_in,
    via,
)

pytestmark = pytest.mark.every_version
TUNNELS = {"fast_reroute": True, "repair_tunnels": True}


def backup(node, destination):
    """A neighbor's name, or a tunnel's end and the neighbor that it hands the packet to."""
    hops = node.routes[destination.loopback].backups
    if not hops or not hops[0].vni:
        return "".join(owners(node, hops)) or None
    nodes = node.network.nodes.values()
    onward = [each.name for each in nodes if vni_of(router_id(each)) == hops[0].vni]
    assert onward or hops[0].vni == ROUTE_AS_USUAL
    return (*(each.name for each in nodes if each.owns(hops[0].gateway)), *onward)


def shown(node, destination):
    prefix = node.network.prefix(as_prefix(destination))
    [route] = value(node, f"show ip ospf fast-reroute {format_prefix(prefix)}")["routes"]
    return route


def router_information(node, of=None):
    return [lsa for lsa in lsas(node, of=of) if lsa.kind == Kind.ROUTER_INFORMATION]


def build(network, links, **settings):
    """From words such as "ab3": a link between a and b that costs 3."""
    nodes = network.routers(sorted({name for link in links.split() for name in link[:2]}))
    for link in links.split():
        network.connect(*(network.nodes[name] for name in link[:2]), cost=int(link[2:]))
    for node in nodes:
        set_ospf(node, **settings)
    network.converge()
    return nodes


def tunnel_ring(network, names="abcdefgh", **settings):
    nodes = network.ring(*names)
    for node in nodes:
        set_ospf(node, **TUNNELS, **settings)
    network.converge()
    return nodes


def random_network(version, seed, symmetric=True, lans=0, share=1.0, size=9):
    rng, network = Random(seed), story_in(version, seed)
    nodes = network.routers([f"r{n}" for n in range(size)])
    groups = [(node, rng.choice(nodes[:n])) for n, node in enumerate(nodes) if n]
    groups += [rng.sample(nodes, 2) for _ in range(size // 2 + 1)]
    for group in groups + [rng.sample(nodes, 3) for _ in range(lans)]:
        kind = NetworkType.BROADCAST if rng.random() < 0.3 else None
        costs = rng.choice([(1, 2), (1, 3, 20)])
        segment = network.connect(*group, cost=rng.choice(costs), network_type=kind)
        for port in () if symmetric else segment.ports:
            set_interface(port.node, port.name, cost=rng.choice(costs))
    for node in nodes:
        set_ospf(node, fast_reroute=True, repair_tunnels=rng.random() < share)
    return network, nodes, rng


def claims_of(network):
    return {
        (node, net(route["prefix"])): route
        for node in network.nodes.values()
        for route in value(node, "show ip ospf fast-reroute")["routes"]
    }


def claims_kept(network, destinations=None):
    """Each route survives what `show` says that it does, and says why if it survives less."""
    claims, kept = claims_of(network), 0
    for outage in outages(network):
        on_lan = any(len(port.segment.ports) > 2 for port in outage.ports)
        for node, prefix, fates in Walker(network, outage).repairs(destinations):
            claim = claims[node, prefix]
            is_own_link = not outage.router and any(p.node is node for p in outage.ports)
            if claim["protection"] == "multipath" and on_lan and not outage.router:
                continue  # the other path may cross the same LAN
            if claim["survives"] == "router" or (claim["survives"] and is_own_link):
                assert fates == {"arrives"}, (node, claim)
                kept += 1
            else:
                assert claim["reason"], (node, claim)
    return kept


def but_for_tunnel_ends(claims):
    """Of several tunnels that would do, a router may keep the one that it has."""
    return {
        key: {
            **claim,
            "handed_to": 0,
            "backups": [h["vni"] is None and h for h in claim["backups"]],
        }
        for key, claim in claims.items()
    }


# Every failure


@pytest.mark.parametrize("name", ["ring:8", "abilene", "geant/geant.ntf"])
def test_every_single_failure_is_repaired_on_every_branch(version, name, request):
    spec = str(request.getfixturevalue("data") / "topologies" / name) if "/" in name else name
    network = simulated(load_topology(spec), version, **TUNNELS)
    network.converge()
    assert tally(network).keys() == {("link", "arrives"), ("router", "arrives")}


@seeded(12)
def test_with_symmetric_costs_so_is_every_failure_of_a_random_network(protocol, seed):
    network, _, _ = random_network(protocol, seed)
    network.converge()
    assert tally(network).keys() == {("link", "arrives"), ("router", "arrives")}


@seeded(12)
def test_what_is_shown_as_protected_is_whoever_takes_part(protocol, seed):
    """With asymmetric costs, LANs, and prefixes that have two origins."""
    network, nodes, rng = random_network(
        protocol, seed, symmetric=False, lans=2, share=(1, 0.6, 0)[seed % 3]
    )
    destinations = {node.loopback: {node} for node in nodes}
    for node in (twins := rng.sample(nodes, 2)):
        add_stub(node, "192.168.0.1/24", cost=rng.randint(1, 9))
        redistribute(node, "172.16.0.0/24", metric_type=1)
    destinations |= {parse_prefix(p): set(twins) for p in ("192.168.0.0/24", "172.16.0.0/24")}
    network.converge()
    assert claims_kept(network, destinations) > 30


@seeded(8)
def test_backups_that_are_kept_up_to_date_equal_those_made_afresh(protocol, seed, monkeypatch):
    monkeypatch.setattr(backups, "SLICE", (20, 100_000)[seed % 2])
    network, nodes, rng = random_network(
        protocol, seed, seed < 4, lans=1, share=(1, 0.7)[seed % 4 > 1]
    )
    for node in rng.sample(nodes, 2):
        redistribute(node, "172.16.0.0/24", metric_type=1)
    network.converge()
    for _ in range(4):
        for _ in range(rng.randint(1, 2)):
            segment, node = rng.choice(network.segments), rng.choice(nodes)
            rng.choice(
                [
                    lambda s=segment: set_link(s, cost=rng.randint(1, 20)),
                    lambda s=segment: set_link(s, cost=rng.randint(1, 3)),
                    lambda s=segment: s.set_carrier(not s.ports[0].link.up),
                    lambda n=node: set_ospf(n, repair_tunnels=not n.config.ospf.repair_tunnels),
                ]
            )()
            network.run(rng.choice([0.003, 0.01]))
        network.converge()
        assert claims_kept(network)
    kept = but_for_tunnel_ends(claims_of(network))
    for node in nodes:
        for is_on in (False, True):
            set_ospf(node, fast_reroute=is_on)
            node.step()
    network.converge()
    assert but_for_tunnel_ends(claims_of(network)) == kept


@pytest.mark.parametrize("seed", range(2))
def test_every_version_chooses_the_same_backups(seed):
    def choices(version):
        network, nodes, _ = random_network(version, seed, symmetric=False, lans=2, share=0.7)
        network.converge()
        return [
            (bool(a.routes[b.loopback].backups), *map(shown(a, b).get, ("survives", "reason")))
            for a, b in permutations(nodes, 2)
        ], tally(network)

    first, *others = map(choices, VERSIONS)
    assert others == [first, first]


# The choice


def test_rfc_5286_an_alternate_that_avoids_the_neighbor_beats_a_cheaper_one(network):
    d, e, _, _, s = build(network, "se2 ed2 sm2 me1 sn5 nd4", fast_reroute=True)
    assert (backup(s, d), backup(s, e)) == ("n", "m")
    assert (shown(s, d)["survives"], shown(s, e)["survives"]) == ("router", "link")


def test_rfc_5286_of_link_protecting_alternates_a_downstream_one_is_taken(network):
    """m is cheaper, but s and m would each be the other's backup when e fails."""
    d, *_, s = build(network, "se4 ed4 sm1 me4 sn9 ne1", fast_reroute=True)
    assert backup(s, d) == "n"


def test_parallel_links_get_a_backup_for_when_their_router_fails(network):
    d, _, _, s = build(network, "se1 se1 ed1 sn5 nd5", fast_reroute=True)
    assert (via(s, d), backup(s, d)) == (["e", "e"], "n")


def test_which_of_two_parallel_links_is_the_backup_does_not_depend_on_history(network):
    d, _, s = build(network, "sn5 sn5 sd1 nd1", fast_reroute=True)
    before = s.routes[d.loopback]
    for is_up in (False, True):
        for segment in network.segments[:2]:
            segment.set_carrier(is_up)
            network.converge()
    assert before.backups
    assert s.routes[d.loopback] is before


def test_rfc_7490_on_a_ring_the_tunnel_ends_opposite_the_link(network):
    a, b, c, *_ = tunnel_ring(network, "abcdefg")
    assert (backup(a, b), backup(a, c)) == (("e",), ("e",))


def test_a_dear_link_needs_a_forced_hop(network):
    a, b, _, d = build(network, "ab1 bc1 cd9 da1", **TUNNELS)
    assert backup(a, b) == ("d", "c")
    line = text(a, f"show ip ospf fast-reroute {format_prefix(b.loopback)}")
    assert f"tunnel to {format_address(d.loopback >> 8)}" in line
    assert "then to 10.255.0.3" in line


def test_round_the_hub_of_a_wheel_repairs_follow_one_another(network):
    a, b, c, d, hub = build(network, "az1 bz1 cz1 dz1 ab9 bc9 cd9", **TUNNELS)
    assert shown(a, d)["in_rounds"]
    assert tally(network).keys() == {("link", "arrives"), ("router", "arrives")}
    set_ospf(b, repair_tunnels=False)  # now nothing is known of what b would do
    network.converge()
    assert (shown(a, d)["survives"], shown(d, b)["survives"]) == ("link", "router")
    walker = Walker(network, Outage(frozenset(hub.ports.values()), hub))
    assert walker.fates(c, d.loopback, {d}, {}) == {"arrives"}


def test_rfc_7490_the_extended_p_space_is_reached_by_the_route_to_the_end(network):
    """d has equal paths to a, so the tunnel's packets get there by f when the link to b fails."""
    a, b, c, d, *_ = nodes = network.ring(*"abcdef")
    for node in (a, d):
        set_ospf(node, **TUNNELS)
    network.converge()
    assert backup(a, b)[0] == backup(a, c)[0] == "d"
    for node in nodes:
        node.crash()
    network.segments[0].set_carrier(False)
    assert fate(a, b.loopback >> 8) == {"arrives"}


def test_no_tunnel_passes_a_stub_router(network):
    a, b, *_, h = tunnel_ring(network)
    set_ospf(h, stub_router=StubRouter(administrative=True))
    network.converge()
    assert backup(a, b) is None


def test_neighbors_that_share_a_vni_are_never_named(network):
    a, b, c, d, twin = network.routers("abcdt")
    clash = (router_id(c) + pow(0x9E3779B1, -1, 1 << 32)) % (1 << 32)
    assert vni_of(clash) == vni_of(router_id(c))
    set_ospf(twin, router_id=clash)
    for one, other, cost in ((a, b, 1), (b, c, 1), (c, d, 9), (d, a, 1), (d, twin, 1)):
        network.connect(one, other, cost=cost)
    for node in (a, d):
        set_ospf(node, **TUNNELS)
    network.converge()
    assert backup(a, b) is None
    assert d.router.decapsulators[0].neighbors.keys() == {vni_of(router_id(a))}


def test_tunnels_protect_inter_area_and_external_routes_in_each_area(network):
    first = network.ring(*"abcde")
    second = [first[2], *network.routers("vwxy")]
    for one, other in zip(second, second[1:] + second[:1], strict=True):
        network.connect(one, other, area=1)
        set_interface(other, "lo", area=int(other is not first[2]))
    redistribute(second[2], "172.16.0.0/24")
    nodes = list(network.nodes.values())
    for node in nodes:
        set_ospf(node, **TUNNELS)
    network.converge()
    destinations = {n.loopback: {n} for n in nodes} | {parse_prefix("172.16.0.0/24"): {second[2]}}
    for outage in outages(network):
        found = [fates for _, _, fates in Walker(network, outage).repairs(destinations)]
        assert all(fates == {"arrives"} for fates in found)
        assert found


# Taking part


def test_nothing_is_announced_or_tunnelled_while_the_decapsulator_is_down(network):
    a, b, _, _, e, *_ = network.ring(*"abcdefg")
    for node in (a, e):
        set_ospf(node, **TUNNELS)
    network.converge()
    assert (backup(a, b), a.router.decapsulators[0].sources) == (("e",), {e.loopback >> 8})
    e.tunnel.is_possible = False
    e.wake()
    network.converge()
    assert (router_information(a, of=e), a.router.decapsulators[0].sources) == ([], set())
    assert not any(hop.vni for route in e.routes.values() for hop in route.backups)
    assert "the decapsulator is not up" in text(e, "show ip ospf fast-reroute summary")
    assert shown(a, b)["reason"] == "no router that could end a tunnel takes part"


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda node: set_ospf(node, opaque=False), "capability opaque"),
        (lambda node: set_interface(node, "lo", area=None), "there is no endpoint"),
    ],
)
@pytest.mark.ospfv2_only("OSPFv3 has no capability opaque")
def test_what_tunnels_lack_is_shown(network, spoil, problem):
    a, *_ = tunnel_ring(network, "abcde")
    spoil(a)
    network.converge()
    assert not a.router.decapsulators
    assert problem in value(a, "show ip ospf fast-reroute summary")["tunnels"]["problem"]


def test_the_decapsulator_is_the_same_value_until_something_in_it_differs(network):
    a, _, c, d, _ = tunnel_ring(network, "abcde")
    before = a.router.decapsulators[0]
    network.between(c, d).set_carrier(False)
    network.converge()
    assert a.router.decapsulators[0] is before
    network.segments[0].set_carrier(False)
    network.converge()
    assert (len(before.neighbors), len(a.router.decapsulators[0].neighbors)) == (2, 1)


# While the network converges


@pytest.mark.parametrize("failure", ["link", "lan", "bfd", "router"])
@pytest.mark.parametrize("mode", [MicroloopAvoidance.OFF, MicroloopAvoidance.LOCAL_DELAY])
def test_with_local_delay_traffic_stays_in_the_tunnel_until_the_others_converge(
    network, mode, failure
):
    kind = NetworkType.BROADCAST if failure == "lan" else None
    a, b, c, *_, h = nodes = network.ring(*"abcdefgh", network_type=kind)
    for node in nodes:
        set_ospf(node, **TUNNELS, microloop_avoidance=mode)
    set_ospf(h, spf_throttle=Throttle(0.5, 0, 0))
    set_link(network.segments[0], bfd=True, bfd_settings=BfdSettings(0.05, 0.05))
    network.converge()
    if failure == "bfd":
        network.segments[0].loss = 1
        network.run_until(lambda: via_tunnel(a, c) or via(a, c) == ["h"])  # if b notices first
    else:
        for segment in network.segments[: 1 + (failure == "router")]:
            segment.set_carrier(False)
    if failure == "router":
        b.crash()
    fates = set()
    network.observer = lambda: fates.update(fate(a, c.loopback >> 8))
    network.converge(start=False)
    assert fates == ({"arrives", "loops"} if mode is MicroloopAvoidance.OFF else {"arrives"})
    assert via(a, c) == ["h"]


def via_tunnel(node, destination):
    return node.routes[destination.loopback].next_hops[0].vni


def test_a_route_that_is_not_delayed_does_not_keep_its_old_backup(network):
    a, *_, h = tunnel_ring(network, microloop_avoidance=MicroloopAvoidance.LOCAL_DELAY)
    assert backup(a, h)
    network.segments[0].set_carrier(False)
    network.run(0.1)
    assert backup(a, h) is None


# The work


@pytest.fixture
def hub(network):
    """s reaches the far routers through any of 40 spokes, best through the first."""
    s, core, far, farther = network.routers(["s", "core", "far", "farther"])
    for number, spoke in enumerate(network.routers([f"n{n}" for n in range(40)])):
        network.connect(s, spoke, cost=30)
        network.connect(spoke, core, cost=1 + number)
    for one, other in ((core, far), (far, farther)):
        network.connect(one, other)
    set_ospf(s, fast_reroute=True)
    network.converge()
    return s, far, farther


def test_an_event_queues_only_the_routes_that_it_touches(network, hub):
    s, far, farther = hub
    set_interface(far, "eth1", cost=11)
    entries = s.router.instance.routing.table.entries.values()
    for entry in entries:
        entry.obstacle = unasked = 255
    network.converge()
    looked_at = {entry.prefix for entry in entries if entry.obstacle != unasked}
    assert farther.loopback in looked_at
    assert len(looked_at) <= 3 < len(entries)


def test_on_a_hub_tbfh_protects_new_routes_before_all_neighbors_are_searched(
    network, hub, monkeypatch
):
    s, far, _ = hub
    monkeypatch.setattr(backups, "SLICE", 1)
    set_link(network.between(network.nodes["n0"], network.nodes["core"]), cost=20)
    network.run_until(lambda: via(s, far) == ["n1"])
    assert backup(s, far) is None  # the primary did not wait
    turns = []
    network.observer = lambda: turns.append(backup(s, far))
    network.run_until(lambda: not s.router.instance.routing.backups.busy)
    assert backup(s, far) == "n2"
    assert turns.count("n2") > 30
