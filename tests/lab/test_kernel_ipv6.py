"""IPv6 in the FIB and the link monitor, against a real kernel. iproute2 is the witness."""

import random
from dataclasses import replace

import pytest

from ospfd.linux.netlink.links import LinkMonitor
from ospfd.linux.poller import Poller
from ospfd.net.forwarding import DISCARD, NextHop
from ospfd.net.ip import DEFAULT_ROUTE6, Family
from ospfd.net.kernel_routes import CONNECTED
from testbed.waiting import wait_until
from tests.lab import kernel_bench
from tests.lab.kernel_bench import KernelBench, via
from tests.ospfv3.stories import address, ip, net

pytestmark = pytest.mark.lab


def prefixes(count):
    return [net(f"2001:db8:100:{n + 1:x}::/64") for n in range(count)]


class Bench6(KernelBench):
    """Link N has 2001:db8:N::/64, and its far end is fe80::1N."""

    family = Family.IPV6

    def __init__(self, lab, nexthop_objects):
        super().__init__(lab, nexthop_objects)
        self.node.sysctl("ipv6/conf/lo/disable_ipv6", 0)
        for n in range(3):
            self.node.sysctl(f"ipv6/conf/eth{n}/disable_ipv6", 0)
            self.node.ip(f"address add 2001:db8:{n}::1/64 dev eth{n} nodad")
        self.hops = [NextHop(hop.index, ip(f"fe80::1{n}")) for n, hop in enumerate(self.hops)]

    def ip6(self, command):
        return self.node.run("ip", "-6", *command.split())


@pytest.fixture(params=["objects", "inline"])
def bench(lab, request):
    bench = Bench6(lab, request.param == "objects")
    with bench.node.inside():
        bench.start()
        yield bench
        bench.stop()


def test_every_kind_of_route_is_written_adopted_and_withdrawn(bench):
    a, b, c = bench.hops
    weighted, protected, direct, discard, sourced = prefixes(5)
    routes = {
        weighted: via(a._replace(weight=3), b),
        protected: via(a, backups=[c]),
        direct: via(NextHop(a.index, 0)),
        discard: DISCARD,
        sourced: kernel_bench.make_forwarding([a], source=ip("2001:db8:2::1")),
        DEFAULT_ROUTE6: via(b),
    }
    bench.update(routes)
    expected = bench.expected()
    expected["default", 20] = expected.pop(("::/0", 20))
    assert bench.routes() == expected
    before = bench.ip6("route show proto ospf")
    assert "weight 3" in before and "blackhole" in before and "src 2001:db8:2::1" in before

    bench.start()
    bench.update(routes)
    bench.fib.sweep()
    bench.fib.recheck_everything()
    bench.settle()
    assert bench.ip6("route show proto ospf") == before and bench.fib.repairs == 0
    bench.fib.withdraw_all()
    assert (bench.routes(), bench.objects()) == ({}, [])


def test_random_changes_leave_the_kernel_as_wanted(bench):
    rng, some = random.Random(1), prefixes(300)
    for _ in range(25):
        hops = rng.sample(bench.hops, rng.randint(0, 3))
        wanted = via(*hops[:2], backups=hops[2:]) if hops else None
        bench.change(rng.sample(some, rng.choice([3, 100, 290])), wanted)
        assert bench.routes() == bench.expected()
    bench.fib.recheck_everything()
    bench.settle()
    assert bench.fib.repairs == 0


def test_a_route_of_another_program_at_our_metric_is_never_touched(bench):
    a, b, _ = bench.hops
    bench.ip6("route add 2001:db8:100:1::/64 via fe80::99 dev eth2 metric 20 proto bgp")
    for wanted in (via(a), via(b), via(a, b), None):
        bench.change(prefixes(1), wanted)
        assert "fe80::99" in bench.ip6("route show 2001:db8:100:1::/64")
    assert "fe80::1" not in bench.ip6("route show 2001:db8:100:1::/64")


def test_a_route_that_another_program_deletes_is_repaired(bench):
    bench.change(prefixes(2), via(bench.hops[0]))
    bench.ip6("route del 2001:db8:100:1::/64 via fe80::10 dev eth0")
    bench.settle(later=1)
    assert bench.routes() == bench.expected() and bench.fib.repairs == 1


def test_a_lost_carrier_is_no_other_programs_doing(bench, caplog):
    a, b, _ = bench.hops
    bench.node.sysctl("ipv6/conf/eth0/ignore_routes_with_linkdown", int(not bench.nexthop_objects))
    bench.change(prefixes(50), via(a, backups=[b]))
    bench.set_carrier(0, False)
    assert "via fe80::11" in bench.ip6("route get 2001:db8:100:1::1")
    bench.set_carrier(0, True)
    bench.fib.links_changed([a.index])
    bench.settle(later=1)
    assert bench.routes() == bench.expected()
    assert "another program" not in caplog.text


def test_connected_and_foreign_routes_are_followed(bench):
    bench.ip6("route add default via fe80::99 dev eth2 proto ra")
    bench.ip6("route add 2001:db8:9::/64 from 2001:db8:8::/64 via fe80::99 dev eth2")
    bench.settle()
    found = {
        p: [(r.protocol, r.metric) for r in routes] for p, routes in bench.foreign_routes.items()
    }
    connected = {net(f"2001:db8:{n}::/64"): [(CONNECTED, 256)] for n in range(3)}
    assert found == connected | {DEFAULT_ROUTE6: [(9, 1024)]}
    assert bench.foreign_routes[DEFAULT_ROUTE6][0].next_hops == (
        NextHop(bench.hops[2].index, ip("fe80::99")),
    )
    bench.ip6("route del default")
    bench.settle()
    assert not bench.foreign_routes[DEFAULT_ROUTE6]


def test_an_ipv4_route_may_lead_to_an_ipv6_gateway(bench):
    a, b, _ = bench.hops
    bench.family = Family.IPV4
    single, mixed = kernel_bench.prefixes(2)
    routes = {single: via(a), mixed: via(b, NextHop(a.index, ip("10.0.0.2")))}
    for _ in ("written", "adopted"):
        bench.start()
        bench.update(routes)
        bench.fib.recheck_everything()
        bench.settle()
        shown = bench.node.ip("route show proto ospf")
        assert "via inet6 fe80::10" in shown and "via inet6 fe80::11" in shown
        assert bench.fib.repairs == 0 and bench.fib.routes == 2


def test_an_address_counts_once_it_is_no_longer_tentative(lab):
    node, peer = lab.add("node"), lab.add("peer")
    lab.connect(node, peer)
    wait_until(lambda: "state UP" in node.ip("link show eth0"))  # which resets IPv6's MTU
    for each in (node, peer):
        each.sysctl("ipv6/conf/eth0/addr_gen_mode", 1)
        each.sysctl("ipv6/conf/eth0/disable_ipv6", 0)
    peer.ip("address add fe80::2/64 dev eth0 nodad")
    node.sysctl("ipv6/conf/eth0/mtu", 1400)
    with node.inside():
        poller, seen = Poller(), []
        monitor = LinkMonitor(poller, lambda _, link: seen.extend([link] * (link.name == "eth0")))
        monitor.follow_ipv6()
        node.ip("address add fe80::2/64 dev eth0", "address add fe80::1/64 dev eth0")
        monitor.catch_up()
        assert not any(link.addresses6 for link in seen)
        wait_until(lambda: poller.dispatch() or seen[-1].addresses6)
        wait_until(lambda: "dadfailed" in node.ip("address show dev eth0"))
        monitor.catch_up()
        assert seen[-1] == replace(
            seen[0], addresses6=(address("fe80::1/64"),), mtu6=1400, up=True, speed=seen[-1].speed
        )
        monitor.close()
        poller.close()


def test_an_address_that_is_kept_on_a_shut_device_does_not_count(lab):
    """The kernel tells nothing of it, and here there is no link-local address to tell of."""
    node, peer = lab.add("node"), lab.add("peer")
    lab.connect(node, peer)
    settings = {"addr_gen_mode": 1, "keep_addr_on_down": 1, "accept_dad": 0, "disable_ipv6": 0}
    for name, value in settings.items():
        node.sysctl(f"ipv6/conf/eth0/{name}", value)
    node.ip("address add 2001:db8::1/64 dev eth0")
    with node.inside():
        monitor = LinkMonitor(Poller(), lambda *_: None)
        monitor.follow_ipv6()

        def addresses():
            return [each for link in monitor.catch_up().values() for each in link.addresses6]

        for _ in range(2):
            wait_until(lambda: address("2001:db8::1/64") in addresses())
            node.ip("link set eth0 down")
            assert address("2001:db8::1/64") not in addresses()
            node.ip("link set eth0 up")
        monitor.close()
