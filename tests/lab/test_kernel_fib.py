"""The FIB against a real kernel. iproute2 is the witness."""

import random
import select
import socket

import pytest

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.nexthops import id_block
from ospfd.linux.netlink.routes import decode_route
from ospfd.net.forwarding import DISCARD, NextHop
from ospfd.net.ip import DEFAULT_ROUTE, format_prefix, parse_address, parse_prefix
from testbed.traffic import Probes
from tests.lab.kernel_bench import prefixes, via

pytestmark = pytest.mark.lab

in_both_modes = pytest.mark.parametrize("bench", ["objects", "inline"], indirect=True)


def notifications(kind, action):
    listener = rtnetlink.Subscription([rtnetlink.ROUTE_GROUP])
    with listener.socket:
        action()
        return [decode_route(each.body) for each in listener.read(10_000) if each.type == kind]


def deletions_during(action):
    return len(notifications(rtnetlink.DELETE_ROUTE, action))


@in_both_modes
def test_every_kind_of_route(bench):
    a, b, c = bench.hops
    weighted, onlink, direct, discard = prefixes(4)
    bench.update(
        {
            weighted: via(a._replace(weight=3), b._replace(weight=1)),
            onlink: via(NextHop(c.index, parse_address("192.0.2.9"), onlink=True)),
            direct: via(NextHop(a.index, 0)),
            discard: DISCARD,
            DEFAULT_ROUTE: via(b),
        }
    )
    routes = {route["dst"]: route for route in bench.node.kernel_routes()}
    assert [hop["weight"] for hop in routes["100.64.0.0/24"]["nexthops"]] == [3, 1]
    assert "onlink" in routes["100.64.1.0/24"]["flags"]
    assert routes["100.64.2.0/24"]["dev"] == "eth0"
    assert routes["100.64.3.0/24"]["type"] == "blackhole"
    assert routes["default"]["gateway"] == "10.0.1.2"
    assert ("nhid" in routes["default"]) == bench.nexthop_objects

    bench.fib.recheck_everything()
    assert deletions_during(bench.settle) == bench.fib.repairs == 0
    bench.fib.withdraw_all()
    assert bench.routes() == {}
    assert bench.objects() == []


def test_prefixes_that_move_together_move_by_their_group(bench):
    a, b, _ = bench.hops
    bench.change(prefixes(200), via(a))
    assert deletions_during(lambda: bench.change(prefixes(197), via(b))) == 3
    assert bench.routes() == bench.expected()
    assert deletions_during(lambda: bench.change(prefixes(197), via(a))) == 0
    assert bench.routes() == bench.expected()


def test_single_routes_and_small_groups_do_not_wait_for_a_large_group(bench):
    a, b, c = bench.hops
    large, small, single = prefixes(100), prefixes(30, first=100), prefixes(1, first=130)
    bench.update(dict.fromkeys(large, via(a)) | dict.fromkeys(small + single, via(b)))
    changes = dict.fromkeys(large + small, via(c)) | dict.fromkeys(single, via(a, b))
    moved = notifications(rtnetlink.NEW_ROUTE, lambda: bench.update(changes))
    assert moved[0].prefix in single
    assert {route.prefix for route in moved[1:31]} == set(small)


def test_one_message_moves_a_route_and_no_deletion_comes_before_the_last_move(bench):
    a, b, _ = bench.hops
    bench.change(prefixes(6000), via(a))
    listener = rtnetlink.Subscription([rtnetlink.ROUTE_GROUP])
    heard = []
    with listener.socket:
        bench.fib.update(dict.fromkeys(prefixes(1100), via(b)))
        first = format_prefix(prefixes(1100)[-1]).removesuffix("/24")
        assert "via 10.0.1.2" in bench.node.ip(f"route get {first}")
        while some := listener.read(10_000):
            heard += [each.type for each in some]
            bench.fib.maintain(0)
    assert heard == [rtnetlink.NEW_ROUTE] * 1100 + [rtnetlink.DELETE_ROUTE] * 1100


@pytest.mark.parametrize("last", [0, 1, 2, None])
def test_a_route_that_changes_again_before_its_predecessor_is_deleted(bench, last):
    a, b, _ = bench.hops
    bench.change(prefixes(6000), via(a))
    bench.wanted.update(moves := dict.fromkeys(prefixes(1500), via(b)))
    bench.fib.update(moves)
    bench.change(prefixes(1400, first=100), None if last is None else via(bench.hops[last]))
    assert bench.routes() == bench.expected()


def test_a_move_spares_a_route_that_another_program_has_just_put_in_front(bench):
    a, b, _ = bench.hops
    bench.change(prefixes(1), via(a))
    bench.node.ip("route prepend 100.64.0.0/24 via 10.0.2.2 metric 20 proto bgp")
    bench.fib.update(dict.fromkeys(prefixes(1), via(b)))  # before any notification is read
    assert bench.routes(protocol="bgp") == {("100.64.0.0/24", 20): {"10.0.2.2"}}
    assert bench.routes() == {("100.64.0.0/24", 20): {"10.0.1.2"}}


def test_a_minority_never_follows_the_group(bench):
    a, b, _ = bench.hops
    bench.change(prefixes(5000), via(a))
    stayers = [(format_prefix(prefix), 20) for prefix in prefixes(1200, first=3800)]
    bench.fib.update(dict.fromkeys(prefixes(3800), via(b)))
    slices = 0
    while bench.fib.pending:
        routes = bench.routes(mid_move=True)
        assert all(routes[place] == {"10.0.0.2"} for place in stayers)
        bench.fib.maintain(0)
        slices += 1
    assert slices > 1
    bench.settle()
    assert len(bench.routes()) == 5000


@pytest.mark.parametrize(("compat_mode", "deletions"), [(1, 20), (0, 0)])
def test_a_small_group_in_a_large_table_is_not_worth_a_walk(bench, compat_mode, deletions):
    a, b, c = bench.hops
    bench.node.sysctl("ipv4/nexthop_compat_mode", compat_mode)
    bench.start()
    bench.change(prefixes(5000, first=20), via(c))
    bench.change(prefixes(20), via(a))
    assert deletions_during(lambda: bench.change(prefixes(20), via(b))) == deletions
    assert bench.routes() == bench.expected()


@in_both_modes
def test_no_packet_is_lost_to_a_change(bench):
    a, b, c = bench.hops
    target = parse_prefix(f"{bench.peer.loopback}/32")
    bench.peer.ip(f"route add {bench.node.loopback} via 10.0.0.1")
    bench.change([target], via(a))
    with Probes(bench.node, bench.peer, rate=5000) as probes:
        while probes.sent < 2000:
            for forwarding in (via(b), via(a, b), via(c, backups=[a]), via(a)):
                bench.change([target], forwarding)
                bench.change([target, *prefixes(20)], via(b, c))
    assert probes.lost == 0


def test_a_backup_takes_over_by_itself_and_the_loss_is_learnt(bench):
    a, b, c = bench.hops
    bench.change(prefixes(50), via(a, backups=[b]))
    bench.change(prefixes(50, first=50), via(a, c))
    bench.set_carrier(0, False)
    assert "via 10.0.1.2" in bench.node.ip("route get 100.64.0.1")
    bench.set_carrier(0, True)
    bench.fib.links_changed()
    bench.settle()
    assert bench.routes() == bench.expected()


@in_both_modes
def test_a_refused_route_is_reported_and_retried(bench, caplog):
    forwarding = via(NextHop(bench.hops[0].index, parse_address("192.0.2.9")))
    bench.change(prefixes(2), forwarding)
    bench.settle(later=1)
    reason = "Nexthop has invalid gateway"
    assert bench.fib.refused == dict.fromkeys(prefixes(2), reason)
    assert caplog.messages == [
        f"kernel: refused the route to 100.64.0.0/24 and 1 more: {reason}; retrying"
    ]
    bench.node.ip("address add 192.0.2.1/24 dev eth0")
    bench.settle(later=5)
    assert bench.routes() == bench.expected()
    assert bench.fib.refused == {}


@in_both_modes
def test_refusals_within_a_batch_spare_the_other_routes(bench):
    bad = via(NextHop(999, parse_address("192.0.2.9")))
    bench.update(
        {prefix: bad if prefix & 0x10000 else via(bench.hops[0]) for prefix in prefixes(2000)}
    )
    assert len(bench.routes()) == 1000
    assert set(bench.fib.refused) == {prefix for prefix in prefixes(2000) if prefix & 0x10000}


@pytest.mark.parametrize("bench", ["inline"], indirect=True)
def test_no_refusal_is_lost_in_the_buffer_of_a_user_namespace(bench, monkeypatch):
    def default_rmem_max(sock, _):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 212_992)

    monkeypatch.setattr(rtnetlink, "enlarge_buffers", default_rmem_max)
    bench.start()
    bench.change(prefixes(2000), via(bench.hops[0]))
    bench.node.ip("link set eth0 down")
    bench.fib.update(dict.fromkeys(prefixes(2000), via(*bench.hops)))
    while bench.fib.pending:
        bench.fib.maintain(0)
    assert set(bench.fib.refused) == set(prefixes(2000))


@in_both_modes
def test_a_route_larger_than_a_page_can_be_read_back(bench):
    index = bench.hops[0].index
    wide = via(*(NextHop(index, parse_address(f"10.0.0.{n}")) for n in range(2, 255)))
    bench.change([DEFAULT_ROUTE], wide)
    bench.start()
    assert bench.fib.routes == 1


@in_both_modes
def test_what_is_not_ours_is_never_touched(bench):
    a, b, _ = bench.hops
    taken = id_block(254, 20)[1]
    bench.node.ip(
        f"nexthop add id {taken} via 10.0.2.2 dev eth2 proto bgp",
        "route add 100.64.0.0/24 via 10.0.0.2 metric 20 proto bgp",
        "route add 100.64.1.0/24 via 10.0.2.2 metric 30 proto ospf",
        "route add 100.64.1.0/24 via 10.0.2.2 metric 20 proto ospf table 7",
    )
    before = bench.node.kernel_routes("all"), bench.objects()
    bench.start()
    for forwarding in (via(a), via(b), via(a, b), DISCARD, via(a), None, via(a)):
        bench.change(prefixes(2), forwarding)
    bench.fib.sweep()
    bench.settle()
    bench.fib.withdraw_all()
    assert (bench.node.kernel_routes("all"), bench.objects()) == before


@in_both_modes
def test_a_new_run_keeps_what_is_right_and_sweeps_the_rest(bench):
    a, b, c = bench.hops
    right, wrong, stale = prefixes(40), prefixes(2, first=40), prefixes(5, first=42)
    bench.change(right + wrong, via(a, b, backups=[c]))
    bench.change(stale, via(c))
    before = bench.routes()

    bench.start()
    assert deletions_during(lambda: bench.change(right, via(a, b, backups=[c]))) == 0
    bench.change(stale, via(c))
    bench.change(stale, None)
    assert bench.routes() == before
    bench.change(wrong, via(b))
    bench.fib.sweep()
    bench.settle()
    assert bench.routes() == bench.expected()
    bench.fib.withdraw_all()
    assert bench.objects() == []


def test_stale_routes_do_not_follow_their_group(bench):
    a, b, _ = bench.hops
    bench.change(prefixes(100), via(a))
    bench.start()
    bench.change(prefixes(99), via(b))
    assert bench.routes() == bench.expected() | {("100.64.99.0/24", 20): {"10.0.0.2"}}


@in_both_modes
@pytest.mark.parametrize("fate", ["purged", "refused"])
def test_a_stale_route_with_an_unwritten_change_does_not_stay(bench, fate):
    a, b, c = bench.hops
    bench.change(prefixes(1), via(a))
    bench.start()
    if fate == "refused":
        bench.node.ip("link set eth1 down")
    route_set = bench.fib._route_sets[0]  # as if both came while a long backlog is written
    route_set.update(dict.fromkeys(prefixes(1), via(b)))
    route_set.update(dict.fromkeys(prefixes(1)))
    if fate == "purged":
        bench.node.ip("link set eth0 down")
        route_set.lose_route(prefixes(1)[0])
    bench.change(prefixes(1, first=1), via(c))
    bench.fib.sweep()
    bench.settle()
    bench.node.ip("link set eth1 up")
    bench.set_carrier(1, True)
    bench.fib.links_changed()
    bench.settle(later=1)
    assert bench.routes() == bench.expected()


@in_both_modes
def test_of_two_routes_that_a_killed_run_left_the_one_that_forwards_stays(bench):
    bench.node.ip(
        "route add 100.64.0.0/24 metric 20 proto ospf via 10.0.0.2",
        "route append 100.64.0.0/24 metric 20 proto ospf nexthop via 10.0.0.2 nexthop via 10.0.1.2",
        "nexthop add id 1 via 10.0.0.2 dev eth0 proto ospf",
        "nexthop add id 2 via 10.0.1.2 dev eth1 proto ospf",
        "nexthop add id 3 group 1 proto ospf",
        "nexthop add id 4 group 2 proto ospf",
        "route add 100.64.1.0/24 metric 20 proto ospf nhid 3",
        "route prepend 100.64.1.0/24 metric 20 proto ospf nhid 4",
    )
    bench.start()
    assert bench.routes() == {
        ("100.64.0.0/24", 20): {"10.0.0.2"},
        ("100.64.1.0/24", 20): {"10.0.1.2"},
    }


@pytest.mark.parametrize("first_had_objects", [True, False])
def test_a_new_run_in_the_other_mode_leaves_nothing_behind(bench, first_had_objects):
    for bench.nexthop_objects in (first_had_objects, not first_had_objects):
        bench.start()
        bench.change(prefixes(20), via(*bench.hops))
    bench.fib.sweep()
    bench.settle(later=10)
    assert bench.routes() == bench.expected()
    bench.fib.withdraw_all()
    assert (bench.routes(), bench.objects()) == ({}, [])


@in_both_modes
def test_the_table_and_the_metric_change_live(bench):
    a, b, _ = bench.hops
    bench.change(prefixes(300), via(a, backups=[b]))
    for metric in (21, 20, 50):
        bench.fib.move_to(254, metric)
        bench.settle()
        assert bench.routes() == bench.expected(metric)
    bench.fib.move_to(1000, 50)
    bench.settle()
    assert (bench.routes(), bench.routes("1000")) == ({}, bench.expected(50))


@pytest.mark.parametrize(
    ("bench", "vandalism"),
    [
        ("objects", "route del 100.64.7.0/24"),
        ("inline", "route flush proto ospf"),
        ("objects", "nexthop flush"),
        ("objects", "nexthop flush dev eth1"),
        ("objects", f"nexthop replace id {id_block(254, 20)[1]} via 10.0.2.2 dev eth2"),
        ("objects", "route replace 100.64.0.0/24 via 10.0.2.2 metric 20 proto ospf"),
        ("inline", "route prepend 100.64.0.0/24 via 10.0.0.2 metric 20 proto ospf"),
        ("inline", "route append 100.64.0.0/24 via 10.0.0.2 metric 20 proto ospf"),
        ("inline", "route replace 100.64.0.0/24 via 10.0.2.2 metric 20 proto bgp"),
    ],
    indirect=["bench"],
)
def test_what_another_program_destroys_comes_back(bench, vandalism):
    bench.change(prefixes(30), via(*bench.hops[:2]))
    bench.node.run("ip", *vandalism.split())
    bench.settle(later=1)
    assert bench.routes() == bench.expected()


def test_our_own_changes_and_unwanted_routes_do_not_wake_us(bench):
    bench.change(prefixes(100), via(bench.hops[0]))
    bench.fib.update(dict.fromkeys(prefixes(100), via(bench.hops[1])))
    bench.node.ip("route add 192.0.2.0/24 via 10.0.0.2 proto bgp table 7")
    assert select.select([bench.poller], [], [], 0)[0] == []
    bench.node.ip("route del 100.64.0.0/24")
    assert select.select([bench.poller], [], [], 0)[0] == [bench.poller]


@in_both_modes
@pytest.mark.parametrize("seed", range(2))
def test_any_history_ends_with_the_wanted_routes(bench, seed):
    """Changes overtake half-written ones, links bounce, audits run, and runs are killed."""
    chance = random.Random(seed)
    a, b, c = bench.hops
    ways = [via(a), via(b), via(c), via(a, b), via(a, backups=[b, c]), via(b, backups=[a])]
    for _ in range(6):
        for _ in range(25):
            first = chance.choice([0, 0, 10, 300, 700])
            some = prefixes(chance.choice([1, 20, 400, 1000]), first)
            changes = dict.fromkeys(some, chance.choice([*ways, DISCARD, None]))
            bench.wanted.update(changes)
            bench.fib.update(changes)
            if chance.random() < 0.1:
                name = f"eth{chance.randrange(3)}"
                bench.node.ip(f"link set {name} down", f"link set {name} up")
                bench.fib.links_changed()
            elif chance.random() < 0.2:
                bench.fib.recheck_everything()
            elif chance.random() < 0.1:
                bench.start()
            for _ in range(chance.choice([0, 0, 1, 2, 12])):
                bench.fib.maintain(0)
        bench.fib.sweep()
        bench.settle(later=60)
        assert bench.routes() == bench.expected()
    bench.fib.withdraw_all()
    assert (bench.routes(), bench.objects()) == ({}, [])
