"""Fast reroute, drains, ordered FIB and local delay, judged by what happens to packets."""

from random import Random

import pytest

from ospfd.config.model import (
    AreaKind,
    BfdSettings,
    MicroloopAvoidance,
    NetworkType,
    StubRouter,
    Throttle,
)
from ospfd.net.host import Address
from ospfd.wire.v2.lsa import build_lsa
from tests.maintenance.stories import in_force
from tests.routing.walker import seeded
from tests.stories import (
    add_stub,
    entry,
    fate,
    flood,
    logged,
    lsas,
    owners,
    redistribute,
    set_area,
    set_interface,
    set_link,
    set_ospf,
    story_in,
    via,
    watch_fates,
)
from tests.stories import as_prefix as prefix

pytestmark = pytest.mark.every_version


def backups(node, destination):
    return owners(node, node.routes[node.network.prefix(prefix(destination))].backups)


def random_network(version, seed):
    rng, network = Random(seed), story_in(version, seed)
    nodes = network.ring(*"abcdefg")
    for size in (2, 2, 3):
        network.connect(*rng.sample(nodes, size))
    for segment in network.segments:
        for port in segment.ports:
            set_interface(port.node, port.name, cost=rng.randint(1, 12))
    for node in nodes:
        delay = rng.random() * 0.3
        set_ospf(node, spf_throttle=Throttle(delay, 0, 0))
    return network, nodes, rng


def slow_ring(network, **settings):
    """b's traffic to a turns round when their link goes; c, which must turn first, is slow."""
    nodes = network.ring(*"abcdef")
    for node in nodes:
        set_ospf(node, **settings)
    set_ospf(nodes[2], spf_throttle=Throttle(0.15, 0, 0))
    network.converge()
    return nodes


@seeded(15)
def test_no_backup_ever_loops(protocol, seed):
    network, nodes, rng = random_network(protocol, seed)
    for node in rng.sample(nodes, 2):
        add_stub(node, "192.168.0.1/24", cost=rng.randint(1, 9))
        redistribute(node, "172.16.0.0/24", metric_type=1)
        add_stub(node, "172.16.0.1/32", area=None)
    for node in nodes:
        set_ospf(node, fast_reroute=True)
    network.converge()
    protected = 0
    for node in nodes:
        node.crash()
    for segment in network.segments:
        for port in segment.ports:
            port.change(up=False)
            for destination, way in port.node.routes.items():
                if way.backups and {hop.index for hop in way.next_hops} == {port.index}:
                    protected += 1
                    address = (destination >> 8) + (destination & 0xFF < network.family.bits)
                    assert "loops" not in fate(port.node, address)
            port.change(up=True)
    assert protected > 10


def test_the_post_convergence_backup_is_preferred_and_any_valid_one_will_do(network):
    s, d, near, far = network.routers(["s", "d", "near", "far"])
    for one, other, cost in ((s, d, 10), (s, near, 1), (s, far, 50), (far, d, 10)):
        network.connect(one, other, cost=cost)
    last = network.connect(near, d, cost=10)
    set_ospf(s, fast_reroute=True)
    network.converge()
    assert backups(s, d) == ["near"]
    set_link(last, cost=11)  # near now ties with the path back through s
    network.converge()
    assert backups(s, d) == ["far"]
    set_ospf(far, stub_router=StubRouter(administrative=True))
    network.converge()
    assert backups(s, d) == []


def test_inter_area_and_external_prefixes_are_protected(network):
    s, border, other = network.ring("s", "border", "other")
    inner = network.add("inner")
    network.connect(border, inner, area=1)
    set_interface(inner, "lo", area=1)
    redistribute(inner, "172.16.0.0/24")
    set_ospf(s, fast_reroute=True)
    network.converge()
    assert backups(s, inner) == backups(s, "172.16.0.0/24") == [other.name]


def test_an_equal_path_beyond_maximum_paths_is_the_backup(network):
    a, _, c, _ = network.ring(*"abcd")
    set_ospf(a, fast_reroute=True, maximum_paths=1)
    network.converge()
    assert sorted(via(a, c) + backups(a, c)) == ["b", "d"]


def test_a_bfd_failure_switches_to_the_backup_before_spf_runs(network):
    a, b, _ = network.ring("a", "b", "c")
    set_link(network.segments[0], bfd=True, bfd_settings=BfdSettings(0.05, 0.05))
    set_ospf(a, fast_reroute=True, spf_throttle=Throttle(5, 5, 5))
    network.converge()
    network.segments[0].loss = 1
    assert network.run_until(lambda: via(a, b) == ["c"]) < 0.16


def test_unequal_cost_paths_are_downstream_and_withdrawn_while_converging(network):
    s, d, downstream, upstream = network.routers(["s", "d", "downstream", "upstream"])
    for one, other, cost in ((s, d, 10), (s, downstream, 15), (downstream, d, 5), (s, upstream, 1)):
        network.connect(one, other, cost=cost)
    remote = network.connect(upstream, d, cost=10)
    set_ospf(s, unequal_cost_multipath=True)
    network.converge()
    assert via(s, d) == ["d", "downstream"]
    direct, detour = s.routes[d.loopback].next_hops
    assert direct.weight == 2 * detour.weight
    set_link(remote, cost=12)
    network.run(1)
    assert via(s, d) == ["d"]
    network.run(10)
    assert via(s, d) == ["d", "downstream"]


def test_ordered_fib_does_not_hold_on_to_unequal_cost_paths(network):
    s, d, downstream = nodes = network.routers(["s", "d", "downstream"])
    for one, other, cost in ((s, d, 10), (s, downstream, 15), (downstream, d, 5)):
        network.connect(one, other, cost=cost)
    for node in nodes:
        set_ospf(node, microloop_avoidance=MicroloopAvoidance.ORDERED_FIB)
    set_ospf(s, unequal_cost_multipath=True)
    network.converge()
    assert via(s, d) == ["d", "downstream"]
    set_interface(downstream, "eth1", cost=100)
    network.run(0.1)
    assert via(s, d) == ["d"]


@pytest.mark.parametrize(
    ("change", "outcome"),
    [
        ({"cost": 1000}, {"arrives", "loops"}),
        ({"cost": 1000, "graceful_cost": True}, {"arrives"}),
        ({"drain": True}, {"arrives"}),
    ],
)
def test_a_direct_change_of_cost_loops_and_a_stepwise_one_does_not(network, change, outcome):
    a, b, *_ = slow_ring(network)
    fates = watch_fates(network)
    set_interface(b, "eth0", **change)
    network.converge()
    assert (fates, via(b, a)) == (outcome, ["c"])


@seeded(10)
def test_any_link_is_drained_and_restored_without_a_loop(protocol, seed):
    network, _, rng = random_network(protocol, seed)
    network.converge()
    port = rng.choice(rng.choice(network.segments).ports)
    fates, cost = watch_fates(network), in_force(port.node, port.name).cost
    for drain, expected in ((True, 0xFFFF), (False, cost)):
        set_interface(port.node, port.name, drain=drain)
        network.converge()
        assert in_force(port.node, port.name).cost == expected
    assert fates == {"arrives"}


def test_all_neighbors_of_a_point_to_multipoint_interface_are_drained_together(network):
    s, x, y, d, slow = network.routers(["s", "x", "y", "d", "slow"])
    network.connect(s, x, y, cost=1, network_type=NetworkType.POINT_TO_MULTIPOINT)
    for one, other, cost in ((x, d, 1), (y, d, 1), (s, slow, 1), (slow, d, 20)):
        network.connect(one, other, cost=cost)
    set_ospf(slow, spf_throttle=Throttle(0.15, 0, 0))
    network.converge()
    fates = watch_fates(network)
    for drain, expected in ((True, ["slow"]), (False, ["x", "y"])):
        set_interface(s, drain=drain)
        network.converge()
        assert (fates, via(s, d)) == ({"arrives"}, expected)


def test_an_area_may_go_while_a_drain_is_being_planned(network):
    s, asbr = network.line("s", "asbr")
    network.connect(s, asbr, area=1)
    for node in (s, asbr):
        set_area(node, 1, kind=AreaKind.NSSA)
    redistribute(asbr, *(f"172.16.{n}.0/24" for n in range(250)))
    network.converge()
    set_interface(s, drain=True)
    s.step()
    set_interface(s, "eth1", area=None)
    network.converge()
    assert in_force(s).cost == 0xFFFF


def share_one_address(node):
    """Every link of the node becomes the same local address with a peer."""
    local = 0x0B000001
    for port in node.ports.values():
        [far] = [each for each in port.segment.ports if each is not port]
        port.change(addresses=(Address(local, 32, far.address),))
        far.change(addresses=(Address(far.address, 32, local),))


def test_a_drain_leaves_alone_the_other_links_with_the_same_address(network):
    a, b, *_ = slow_ring(network)
    share_one_address(b)
    network.converge()
    fates = watch_fates(network)
    set_interface(b, "eth0", drain=True)
    network.converge()
    assert (fates, via(b, a)) == ({"arrives"}, ["c"])


@pytest.mark.parametrize("costs", [(1, 50), (50, 1)])
def test_of_parallel_links_with_the_same_address_the_cheaper_counts(network, costs):
    a, b = network.routers("ab")
    for cost in costs:
        network.connect(a, b, cost=cost)
    share_one_address(a)
    network.converge()
    assert entry(a, b).cost == 1


def test_a_drain_is_planned_again_when_the_topology_changes(network):
    a, b, _, d, e, _ = slow_ring(network)
    set_interface(b, "eth0", drain=True)
    network.run(1)
    set_link(network.between(d, e), cost=200)
    network.run(0.9)
    fates = watch_fates(network)
    network.converge()
    assert (fates, via(b, a)) == ({"arrives"}, ["c"])


def test_a_link_without_an_alternative_is_reported(network):
    a, _ = network.line("a", "b")
    network.converge()
    set_interface(a, drain=True)
    network.converge()
    assert logged(a, "it has no alternative")


@seeded(10)
def test_ordered_fib_takes_cost_and_router_events_without_a_loop(protocol, seed):
    network, nodes, rng = random_network(protocol, seed)
    for node in nodes:
        set_ospf(
            node,
            microloop_avoidance=MicroloopAvoidance.ORDERED_FIB,
            ofib_hold_down=0.4,
            ofib_max_fib=0.02,
        )
    network.converge()
    fates = watch_fates(network)
    port, router = rng.choice(rng.choice(network.segments).ports), rng.choice(nodes)
    for event in (
        lambda: set_interface(port.node, port.name, cost=500),
        lambda: set_interface(port.node, port.name, cost=1),
        lambda: set_ospf(router, stub_router=StubRouter(administrative=True)),
        lambda: set_ospf(router, stub_router=StubRouter()),
    ):
        event()
        network.converge()
    assert fates == {"arrives"}


def test_ordered_fib_brings_a_link_up_without_a_loop(network):
    a, b, *_ = slow_ring(network, microloop_avoidance=MicroloopAvoidance.ORDERED_FIB)
    set_ospf(b, spf_throttle=Throttle(0.3, 0, 0))
    network.segments[0].set_carrier(False)
    network.converge()
    fates = watch_fates(network)
    network.segments[0].set_carrier(True)
    network.converge()
    assert (fates, via(b, a)) == ({"arrives"}, ["a"])


@pytest.mark.parametrize("mode", [MicroloopAvoidance.ORDERED_FIB, MicroloopAvoidance.LOCAL_DELAY])
def test_a_route_is_never_held_on_a_dead_next_hop(network, mode):
    a, b, *_ = slow_ring(network, microloop_avoidance=mode)
    network.segments[0].set_carrier(False)
    network.run(0)
    assert via(b, a) == ["c"]


@pytest.mark.ospfv2_only("it forges a network-LSA")
def test_ordered_fib_ranks_an_event_though_a_lost_routers_vertex_is_reused(network):
    a, b, c, dr = nodes = network.routers("abcd")
    network.connect(*nodes)
    set_ospf(a, microloop_avoidance=MicroloopAvoidance.ORDERED_FIB)
    network.converge()
    first, second = (lsas(a, 1, of=node)[0].at_max_age(network.now) for node in (b, c))
    for lsa in (first, build_lsa(2, 7, 7, bytes(8)), second):
        flood(dr, a, lsa)
        network.run(0.1)
    assert (via(a, b), via(a, c), via(a, dr)) == (None, None, ["d"])


def test_ordered_fib_does_not_hold_a_prefix_whose_origin_changes_meanwhile(network):
    a, b, c, *_ = slow_ring(network, microloop_avoidance=MicroloopAvoidance.ORDERED_FIB)
    redistribute(c, "172.16.0.0/24", metric=1)
    redistribute(a, "172.16.0.0/24", metric=2)
    network.converge()
    set_interface(b, "eth0", cost=11)
    network.run(0.05)
    redistribute(c)
    network.run(0.05)
    assert (via(c, "172.16.0.0/24"), via(b, "172.16.0.0/24")) == (["b"], ["a"])


def test_ordered_fib_gives_way_to_a_second_unrelated_change(network):
    a, b, _, d, *_ = slow_ring(network, microloop_avoidance=MicroloopAvoidance.ORDERED_FIB)
    set_interface(b, "eth0", cost=1000)
    network.run(0.1)
    assert via(b, a) == ["a"]
    set_interface(d, "eth1", cost=11)
    network.run(0.1)
    assert via(b, a) == ["c"]


@pytest.mark.parametrize(
    ("mode", "outcome"),
    [(MicroloopAvoidance.OFF, {"arrives", "loops"}), (MicroloopAvoidance.LOCAL_DELAY, {"arrives"})],
)
def test_rfc_8333_the_backup_carries_the_traffic_until_the_others_have_converged(
    network, mode, outcome
):
    s, d, slow, spare = network.routers(["s", "d", "slow", "spare"])
    for one, other, cost in ((s, d, 1), (s, slow, 1), (slow, d, 5), (s, spare, 20), (spare, d, 20)):
        network.connect(one, other, cost=cost)
    set_ospf(s, fast_reroute=True, microloop_avoidance=mode)
    set_ospf(slow, spf_throttle=Throttle(0.5, 0, 0))
    network.converge()
    fates = set()
    network.observer = lambda: fates.update(fate(s, d.loopback >> 8))
    network.segments[0].set_carrier(False)
    network.converge()
    assert (fates, via(s, d)) == (outcome, ["slow"])
