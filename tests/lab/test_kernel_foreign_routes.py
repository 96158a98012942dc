"""Other programs' routes, as they are followed in a real kernel."""

import pytest

from ospfd.net.ip import DEFAULT_ROUTE, format_prefix
from tests.lab.kernel_bench import Offered, prefixes, via
from tests.ospfv3.stories import ip

pytestmark = pytest.mark.lab

BGP, BOOT = 186, 3


def want(bench, protocols):
    bench.monitor.configure(frozenset(protocols))
    bench.settle()


def test_the_best_wanted_foreign_route_is_followed(bench):
    a, b, _ = bench.hops
    bench.node.ip(
        "route add 192.0.2.0/24 via 10.0.0.2 metric 9 proto bgp",
        "route add 198.51.100.0/24 via 10.0.0.2",
        "route add 203.0.113.0/24 via 10.0.0.2 proto bgp table 7",
    )
    want(bench, {BGP})
    worse = {"192.0.2.0/24": Offered(BGP, a.index, a.gateway)}
    better = {"192.0.2.0/24": Offered(BGP, b.index, b.gateway)}
    assert bench.redistributed == worse
    for command, outcome in [
        ("route add 192.0.2.0/24 via 10.0.1.2 metric 5 proto bgp", better),
        ("route del 192.0.2.0/24 metric 5", worse),
        ("route replace 192.0.2.0/24 via 10.0.1.2 metric 9 proto bgp", better),
        ("route replace 192.0.2.0/24 via 10.0.1.2 metric 9 proto rip", {}),
        ("route add blackhole default", {"0.0.0.0/0": Offered(BOOT)}),
    ]:
        bench.node.ip(command)
        bench.settle()
        assert bench.redistributed == outcome, command


def test_connected_networks_and_our_routes_are_not_foreign(bench):
    bench.change([DEFAULT_ROUTE, *prefixes(3)], via(bench.hops[0]))
    want(bench, range(256))
    bench.node.ip("route add 192.0.2.0/24 via 10.0.0.2", "address add 10.9.0.1/24 dev eth0")
    bench.settle()
    assert list(bench.redistributed) == ["192.0.2.0/24"]
    want(bench, ())
    assert bench.redistributed == {}


def test_a_foreign_route_that_goes_silently_with_its_nexthop(bench):
    want(bench, {BOOT})
    bench.node.ip("nexthop add id 5 via 10.0.0.2 dev eth0", "route add 192.0.2.0/24 nhid 5")
    bench.settle()
    assert list(bench.redistributed) == ["192.0.2.0/24"]
    bench.node.ip("nexthop del id 5")
    bench.settle()
    assert bench.redistributed == {}


def test_foreign_routes_are_read_again_after_an_overflow(bench):
    want(bench, {BOOT})
    names = [format_prefix(prefix) for prefix in prefixes(8000)]
    bench.node.ip(*(f"route add {name} via 10.0.0.2" for name in names))
    bench.poller.dispatch()
    assert bench.monitor.overflows == 1
    bench.foreign.maintain(bench.monitor.catch_up)
    bench.foreign.maintain(bench.monitor.catch_up)
    bench.node.ip(f"route del {names.pop(0)}", f"route del {names.pop()}")
    bench.settle()
    assert sorted(bench.redistributed) == sorted(names)


def test_a_late_notification_does_not_revive_a_purged_route(bench):
    want(bench, {BOOT})
    bench.node.ip(*(f"route add {format_prefix(each)} via 10.0.0.2" for each in prefixes(300)))
    bench.node.ip("link set eth0 down")
    bench.foreign.request_scan()
    for _ in range(4):
        bench.settle()
    assert bench.redistributed == {}


@pytest.mark.parametrize("compat_mode", [0, 1])
def test_a_foreign_route_is_followed_through_its_nexthop_object(bench, compat_mode):
    a, b, _ = bench.hops
    bench.node.sysctl("ipv4/nexthop_compat_mode", compat_mode)
    bench.node.ip("nexthop add id 5 via 10.0.0.2 dev eth0", "nexthop add id 6 group 5")
    want(bench, {BOOT})
    for command, outcome in [
        ("route add 192.0.2.0/24 nhid 6", Offered(BOOT, a.index, a.gateway)),
        ("nexthop replace id 5 via 10.0.1.2 dev eth1", Offered(BOOT, b.index, b.gateway)),
        ("nexthop replace id 5 blackhole", Offered(BOOT)),
        ("route del 192.0.2.0/24", None),
    ]:
        bench.node.ip(command)
        bench.settle()
        assert bench.redistributed.get("192.0.2.0/24") == outcome, command


def test_foreign_routes_of_one_prefix_and_metric_are_told_apart(bench):
    _, b, c = (Offered(BGP, hop.index, hop.gateway) for hop in bench.hops)
    first, second = (Offered(BGP, bench.hops[0].index, ip(f"fe80::{n}")) for n in (1, 2))
    bench.node.sysctl("ipv6/conf/eth0/disable_ipv6", 0)
    want(bench, {BGP})
    for verb, rest, outcome in [
        ("add", "via 10.0.0.2 proto rip", None),
        ("append", "via 10.0.1.2 proto bgp", b),
        ("replace", "via 10.0.2.2 proto rip", b),
        ("prepend", "via 10.0.2.2 proto bgp", c),
        ("del", "proto bgp", b),
        ("del", "proto bgp", None),
        ("append", "via inet6 fe80::1 dev eth0 proto bgp", first),
        ("append", "via inet6 fe80::2 dev eth0 proto bgp", first),
        ("del", "proto bgp", second),
        ("del", "proto bgp", None),
    ]:
        bench.node.ip(f"route {verb} 192.0.2.0/24 {rest}")
        bench.settle()
        assert bench.redistributed.get("192.0.2.0/24") == outcome, (verb, rest)


def test_a_dead_hop_of_a_foreign_route_does_not_count(bench):
    _, b, _ = bench.hops
    bench.node.ip("route add 192.0.2.0/24 nexthop via 10.0.0.2 nexthop via 10.0.1.2")
    bench.node.ip("link set eth0 down")
    want(bench, {BOOT})
    assert bench.redistributed == {"192.0.2.0/24": Offered(BOOT, b.index, b.gateway)}
