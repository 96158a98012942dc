"""The route selection beside the routes that real hosts have, checked with ``ip route get``."""

import json
from math import inf

import pytest

from ospfd.linux.fib.foreign import EVERY_PROTOCOL
from ospfd.linux.fib.foreign_sieve import MOST_FOLLOWED
from ospfd.net.host import Address, Link
from ospfd.net.ip import parse_address, parse_prefix
from tests.lab.daemons import await_log, bgp_routes, pair, start
from tests.lab.kernel_bench import KernelBench, via

pytestmark = pytest.mark.lab
LAN = "192.0.2.0/24"


def host_with_an_uplink(lab, *announced):
    """`a` has eth1 without OSPF, and `b` announces some prefixes to it over eth0."""
    a, b, _ = pair(lab)
    outside = lab.add("outside")
    lab.connect(a, outside, area=None)
    b.ip(*(f"route add blackhole {prefix} proto rip" for prefix in announced))
    return a, b, outside


def await_device(lab, node, address, device):
    """Until the kernel and ``show ip route`` both send the address there."""

    def devices():
        (kernel,) = json.loads(node.run("ip", "-j", "route", "get", address))
        (shown,) = json.loads(node.cli(f"show ip route {address} json"))["routes"]
        return kernel["dev"], shown["next_hops"][0]["interface"]

    def agree():
        return node.ip(f"route show to match {address}") and devices() == (device, device)

    lab.wait_until(agree)


def test_a_connected_subnet_of_a_high_metric_stays_the_hosts(lab):
    a, b, outside = host_with_an_uplink(lab, LAN, "192.0.0.0/16")
    a.ip("address add 192.0.2.1/24 dev eth1 metric 100")
    start(a, b, ospf="redistribute rip")
    lab.wait_until(lambda: a.via("192.0.0.0/16"))
    await_device(lab, a, "192.0.2.9", "eth1")
    assert not a.via(LAN)
    for node, command, device in [
        (outside, "link set eth0 down", "eth0"),
        (outside, "link set eth0 up", "eth1"),
        (a, "link set eth1 down", "eth0"),
        (a, "link set eth1 up", "eth1"),
        (a, "address del 192.0.2.1/24 dev eth1", "eth0"),
        (a, "address add 192.0.2.1/24 dev eth1 noprefixroute", "eth0"),
        (a, f"route add {LAN} dev eth1 proto kernel metric 600", "eth1"),
    ]:
        node.ip(command)
        lab.wait_until(lambda: bool(a.via(LAN)) == (device == "eth0"))  # noqa: B023
        await_device(lab, a, "192.0.2.9", device)


def test_one_line_makes_ospf_yield_to_a_dhcp_default_until_it_goes(lab):
    a, b, _ = host_with_an_uplink(lab)
    a.ip("route add default via 10.0.1.2 proto dhcp metric 100")
    start(a, b)
    b.configure("router ospf", "default-information originate always")
    await_log(a, "displaces the kernel's route via 10.0.1.2 (proto dhcp, metric 100)")
    await_device(lab, a, "203.0.113.1", "eth0")
    a.configure("router ospf", "distance ospf external 201")
    await_device(lab, a, "203.0.113.1", "eth1")
    a.ip("address flush dev eth1")  # the lease ends, and the route goes without a notification
    await_device(lab, a, "203.0.113.1", "eth0")


def test_a_protocol_too_large_to_follow_still_competes_and_is_shown(lab):
    a, b, _ = host_with_an_uplink(lab)
    bgp_routes(a, range(3 * MOST_FOLLOWED))
    a.ip(*(f"route add {each} via 10.0.1.2 proto bgp metric 50" for each in (LAN, "99.0.0.0/8")))
    start(a, b, ospf="redistribute rip\n distance ospf external 210")
    lab.wait_until(lambda: a.via(b))
    b.ip(f"route add blackhole {LAN} proto rip", "route add blackhole 192.0.0.0/16 proto rip")
    lab.wait_until(lambda: "(proto bgp, metric 50) wins" in a.cli(f"show ip ospf why {LAN}"))
    await_device(lab, a, "192.0.2.9", "eth1")
    await_device(lab, a, "99.1.1.1", "eth1")
    assert "protocol bgp are too many to list" in a.cli("show ip route")
    a.ip(f"route del {LAN} proto bgp")
    lab.wait_until(lambda: a.via(LAN) == ["b"])


@pytest.fixture
def bench(lab):
    bench = KernelBench(lab)
    with bench.node.inside():
        bench.start()
        bench.settle()
        yield bench
        bench.stop()


def test_a_bulky_protocol_is_stored_only_where_it_competes(bench):
    bgp_routes(bench.node, range(3 * MOST_FOLLOWED))
    for _ in range(2):
        bench.foreign.request_scan()
        bench.settle()
    rival = parse_prefix("16.9.9.0/24")
    assert not any(routes for prefix, routes in bench.foreign_routes.items() if prefix >> 32 == 16)
    bench.change([rival], via(bench.hops[0]))
    assert [route.metric for route in bench.foreign_routes[rival]] == [50]


def test_only_a_device_that_a_route_depends_on_causes_a_scan(bench):
    bench.node.ip(f"route add {LAN} via 10.0.0.2")
    bench.settle()
    scans = bench.foreign.scans
    scans.clear()

    def change(index, *addresses):
        link = Link(index, "any", addresses=tuple(Address(parse_address(a), 24) for a in addresses))
        bench.monitor.device_changed(index, link)
        bench.settle()

    change(999)
    assert not scans
    change(bench.hops[1].index, "10.0.1.1")
    assert (scans.total(), scans[EVERY_PROTOCOL]) == (1, 0)
    change(bench.hops[0].index, "10.0.0.1")
    assert scans[EVERY_PROTOCOL] == 1


def test_under_another_protocol_188_is_foreign_but_our_former_routes_are_not(bench):
    ours = parse_prefix("198.51.100.0/24")
    bench.change([ours], via(bench.hops[0]))
    bench.node.ip(f"route add {LAN} via 10.0.0.2 proto 188 metric 50")
    bench.settle()
    assert parse_prefix(LAN) not in bench.foreign_routes
    bench.fib.move_to(254, 20, 200)
    bench.monitor.configure(frozenset())
    while bench.foreign.deadline < inf:  # before the FIB has moved anything
        bench.foreign.maintain(bench.monitor.catch_up)
    assert [route.protocol for route in bench.foreign_routes[parse_prefix(LAN)]] == [188]
    assert ours not in bench.foreign_routes


def test_a_throw_route_competes_but_is_neither_redistributed_nor_imported(lab):
    a, b, _ = host_with_an_uplink(lab, LAN, "192.0.0.0/16")
    a.ip(f"route add throw {LAN} metric 5", "route add throw 198.51.100.0/24 table 10")
    start(a, b, ospf="redistribute rip\nredistribute kernel", extra="ip import-table 10")
    await_device(lab, a, "192.0.3.1", "eth0")
    assert f"{LAN} is thrown to the next rule" in a.cli("show ip route 192.0.2.1")
    ours = a.ip("route show proto ospf")
    assert LAN not in ours and "198.51.100.0" not in ours
    assert "192.0.2.0" not in a.cli("show ip ospf database external self-originate")
    a.ip(f"route del throw {LAN}")
    lab.wait_until(lambda: LAN in a.ip("route show proto ospf"))
