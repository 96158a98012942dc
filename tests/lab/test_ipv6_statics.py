"""``ipv6 route`` and ``ipv6 address`` in the daemon, without any OSPFv3."""

import json
import signal

import pytest

from ospfd.net.ip import Family
from testbed.traffic import Probes
from tests.lab.daemons import await_log, await_routes, pair, start

pytestmark = pytest.mark.lab


def routes(node):
    found = json.loads(node.run("ip", "-6", "-j", "route", "show", "proto", "ospf"))
    return {each["dst"]: each.get("nexthops", [each])[0].get("gateway") for each in found}


def test_static_routes_move_and_outlast_a_kill_without_loss(lab):
    lab.speak("ospfv2", "ospfv3")
    a, b = lab.add("a"), lab.add("b")
    first, second = (lab.connect(a, b).ports for _ in range(2))
    b.ip(f"route add {a.loopback6} via {first[0].ip6}")
    route, stale = f"ipv6 route {b.loopback6}/128", "ipv6 route 100::/64 Null0"
    lab.protocols = a.protocols = b.protocols = lab.protocols[:1]  # the addresses stay
    start(a, extra=f"{route} {first[1].ip6}")
    lab.wait_until(lambda: routes(a) == {b.loopback6: first[1].ip6})
    lab.wait_until(lambda: "tentative" not in a.ip("address") + b.ip("address"))
    with Probes(a, b, family=Family.IPV6) as probes:
        probes.wait_for(50)
        a.configure(f"{route} {second[1].link_local} eth1", f"no {route} {first[1].ip6}", stale)
        lab.wait_until(lambda: routes(a) == {b.loopback6: second[1].link_local, "100::/64": None})
        a.stop(signal.SIGKILL)
        a.start()  # the changes were not saved
        lab.wait_until(lambda: routes(a) == {b.loopback6: first[1].ip6})
        probes.wait_for(100)
    assert probes.lost == 0
    a.stop()
    assert (routes(a), a.ip("nexthop")) == ({}, "")


def test_an_address_and_its_route_come_back_with_their_device(lab):
    a, _, _ = pair(lab)
    a.sysctl("ipv6/conf/eth0/disable_ipv6", 0)
    a.ip("address add 2001:db8:9::1/64 dev eth0")
    lines = "interface eth0\n ipv6 address 2001:db8::1/64\nipv6 route 2001:db8:a::/48 2001:db8::2"
    start(a, extra=lines)
    lab.wait_until(lambda: routes(a) == {"2001:db8:a::/48": "2001:db8::2"})
    a.configure("interface eth0", "no ipv6 address 2001:db8::1/64", "ipv6 address 2001:db8::3/64")
    lab.wait_until(lambda: "2001:db8::1/" not in a.ip("address"))
    assert "2001:db8:9::1/64" in a.ip("address")
    a.ip("link set eth0 down", "link set eth0 up")
    lab.wait_until(lambda: "2001:db8::3/64" in a.ip("address") and routes(a))
    assert "2001:db8::/64 is directly connected, eth0" in a.cli("show ipv6 route connected")


def test_a_host_without_ipv6_runs_as_before(lab):
    a, b, _ = pair(lab)
    lines = "interface eth0\n ipv6 address 2001:db8::1/64\nipv6 route ::/0 2001:db8::2"
    start(a, b, extra=lines)
    await_routes(a, b)
    await_log(a, "eth0: cannot add 2001:db8::1/64")
    assert "no route leads to its gateway" in a.cli("show ipv6 route")
