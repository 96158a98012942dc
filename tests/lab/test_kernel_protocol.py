"""``kernel protocol``, what earlier runs leave behind, and how to clear it by hand."""

import json
import re
import signal
from math import inf

import pytest

from ospfd.net.forwarding import DISCARD, NextHop
from ospfd.net.ip import parse_address
from testbed.traffic import Probes
from tests.conftest import ROOT
from tests.lab.daemons import await_routes, pair, start
from tests.lab.kernel_bench import KernelBench, prefixes, via

pytestmark = pytest.mark.lab

DISCARDS = "ip route 192.0.2.0/24 Null0"


@pytest.fixture(params=["objects", "inline"])
def bench(lab, request):
    made = KernelBench(lab, request.param == "objects")
    with made.node.inside():
        made.start()
        yield made
        made.stop()


def protocols(node):
    """Those of all routes but the connected ones, and of all nexthop objects."""
    found = [
        *json.loads(node.run("ip", "-j", "route")),
        *json.loads(node.run("ip", "-j", "nexthop")),
    ]
    return {each["protocol"] for each in found} - {"kernel"}


def test_routes_and_objects_move_to_another_protocol_and_back(bench):
    a, b, c = bench.hops
    bench.fib.sweep()
    bench.change(prefixes(300), via(a, b, backups=[c]))
    bench.change(prefixes(2, first=300), DISCARD)
    for number, name in ((200, "200"), (188, "ospf")):
        bench.fib.move_to(254, 20, number)
        bench.settle(later=10)
        assert protocols(bench.node) == {name}
        assert bench.node.ip(f"route show proto {name}").count("/24") == 602
        assert len(bench.fib.places) == 1


def test_under_another_protocol_a_refused_change_takes_the_old_route_too(bench):
    a, b, _ = bench.hops
    bench.fib.move_to(254, 20, 200)
    for forwarding in (via(a), via(a, b), via(a), DISCARD, via(b)):
        bench.change(prefixes(1), forwarding)
        assert bench.node.ip("route show proto 200").count("100.64.0.0/24") == 1
    bench.change(prefixes(1), via(NextHop(a.index, parse_address("192.0.2.1"))))
    assert bench.node.ip("route show proto 200") == ""


@pytest.mark.parametrize("bench", ["objects"], indirect=True)
def test_under_another_protocol_a_damaged_group_is_renewed_and_never_changed(bench):
    bench.fib.move_to(254, 20, 200)
    bench.change(prefixes(300), via(*bench.hops[:2]))
    (before,) = (each["id"] for each in bench.objects() if "group" in each)
    bench.set_carrier(0, False)
    bench.set_carrier(0, True)
    bench.fib.links_changed({bench.hops[0].index})
    bench.settle(later=10)
    (after,) = (each for each in bench.objects() if "group" in each)
    assert (after["id"] != before, len(after["group"])) == (True, 2)
    assert bench.node.ip("route show proto 200").count(f"nhid {after['id']}") == 300


def test_only_a_device_that_carries_our_routes_has_them_checked(bench):
    a, b, _ = bench.hops
    bench.change(prefixes(3), via(a))
    bench.settle(later=10)
    bench.fib.links_changed({b.index, 1000})
    assert bench.fib.deadline == inf
    bench.fib.links_changed({a.index})
    assert bench.fib.deadline == -inf


@pytest.mark.parametrize("bench", ["objects"], indirect=True)
def test_discard_routes_outlast_the_loopback_device(bench):
    bench.change(prefixes(3), DISCARD)
    bench.node.ip("link set lo down")
    bench.fib.links_changed({1})
    bench.settle()
    assert bench.routes() == bench.expected()


def test_the_documented_commands_leave_nothing(bench):
    bench.change(prefixes(3), via(bench.hops[0], backups=[bench.hops[1]]))
    bench.change(prefixes(3, first=3), DISCARD)
    commands = re.findall(r"^ip \w+ flush .*", (ROOT / "docs/linux.md").read_text(), re.MULTILINE)
    for command in commands[: 1 if bench.nexthop_objects else None]:
        bench.node.run(*command.split())
    assert protocols(bench.node) == set()


def test_the_protocol_changes_live_and_across_a_kill_without_loss(lab):
    a, b, _ = pair(lab, dead=30)
    start(a, b, extra=DISCARDS, ospf="redistribute kernel")
    await_routes(a, b)
    with Probes(a, b) as probes:
        a.configure("router ospf", "kernel protocol 200")
        lab.wait_until(lambda: protocols(a) == {"200"})
        noted = a.folder / "control.kernel.json"
        lab.wait_until(lambda: "200" in noted.read_text())
        a.stop(signal.SIGKILL)
        a.start()  # the change was not saved
        lab.wait_until(lambda: protocols(a) == {"ospf"})
        probes.wait_for(100)
    assert probes.lost == 0
    assert "192.0.2.0" not in b.cli(f"show ip ospf database external adv-router {a.loopback}")
    a.stop()
    assert (protocols(a), noted.exists()) == (set(), False)


@pytest.mark.parametrize(("line", "name"), [("", "ospf"), ("kernel protocol 200", "200")])
def test_what_version_0_1_0_left_is_adopted(lab, line, name):
    a, b, _ = pair(lab)
    lab.wait_until(lambda: "state UP" in a.ip("link show eth0"))
    a.ip(
        "nexthop add id 866000001 via 10.0.0.2 dev eth0 proto ospf",
        "nexthop add id 866000002 group 866000001 proto ospf",
        "nexthop add id 866000003 via 10.0.0.3 dev eth0 proto ospf",
        f"route add {b.loopback} nhid 866000002 proto ospf metric 20",
        "route add 198.51.100.0/24 nhid 866000002 proto ospf metric 20",
        "route add blackhole 192.0.2.0/24 proto ospf metric 20",
    )
    start(b)
    start(a, extra=DISCARDS, ospf=line)
    lab.wait_until(lambda: "198.51.100.0/24" not in a.routes() and a.is_full(b))
    lab.wait_until(lambda: protocols(a) == {name} and "866000003" not in a.ip("nexthop"))
    assert "keeping 3 routes of an earlier run" in a.log()
    assert a.routes() == {f"{b.loopback}/32": {"10.0.0.2"}, "192.0.2.0/24": set()}
    assert ("nhid 866000002" in a.ip("route")) == (not line)


@pytest.mark.parametrize(
    ("arrival", "metric"),
    [
        ("first", 21),
        ("prepended", 20),
        ("replaced", 21),
        ("unheard", 20),
        ("while we were down", 21),
    ],
)
def test_under_another_protocol_a_foreign_route_of_our_metric_is_never_replaced(
    bench, arrival, metric
):
    a, b, c = bench.hops
    (prefix,) = prefixes(1)
    verb = "replace" if arrival == "replaced" else "prepend"
    theirs = f"route {verb} 100.64.0.0/24 via 10.0.2.9 proto bgp metric {metric}"
    bench.fib.move_to(254, 20, 200)
    if arrival == "first":
        bench.node.ip(theirs)
    bench.change([prefix], via(a, backups=[b]))
    if arrival != "first":
        bench.node.ip(theirs)
    if arrival == "while we were down":
        bench.start(protocol=200)
    elif arrival == "unheard":
        bench.monitor._about_others.read(100)
        bench.fib.notice_lost_rivals()
    bench.settle(later=1 if arrival == "unheard" else 0)
    for forwarding in (via(b, backups=[c]), via(c, backups=[a])):
        bench.change([prefix], forwarding)
        assert bench.routes(protocol="bgp") == {("100.64.0.0/24", metric): {"10.0.2.9"}}
        assert bench.routes(protocol="200") == bench.expected()


@pytest.mark.parametrize("bench", ["objects"], indirect=True)
def test_packets_are_served_while_a_large_group_is_lost_or_handed_over(bench, monkeypatch):
    served = []
    monkeypatch.setattr("ospfd.linux.standby.ITEMS_A_STEP", 100)
    monkeypatch.setattr("ospfd.linux.fib.sync.HAND_OVER_SLICE", 100)
    for module in ("standby", "fib.sync"):
        monkeypatch.setattr(f"ospfd.linux.{module}.give_way", lambda: served.append(None))
    a, b, _ = bench.hops
    bench.change(prefixes(500), via(a))
    bench.start()
    bench.update(dict.fromkeys(prefixes(400), via(a)) | dict.fromkeys(prefixes(100, 400), via(b)))
    assert (len(served), bench.routes()) == (5, bench.expected())
    bench.fib.sweep()
    bench.set_carrier(0, False)
    bench.fib.links_changed({a.index})
    bench.change(prefixes(500), via(b))
    assert (len(served), bench.routes()) == (9, bench.expected())


def test_beside_bird_routes_are_replaced_but_never_another_programs(bench):
    a, b, c = bench.hops
    bench.node.ip("route add 100.64.0.0/24 via 10.0.2.9 proto bgp metric 21")
    bench.change(prefixes(2), via(a, backups=[b]))
    bench.node.ip("route add blackhole 192.0.2.0/24 proto bird metric 32")
    bench.settle()
    bench.change(prefixes(2), via(b, backups=[c]))
    assert bench.routes(protocol="bgp") == {("100.64.0.0/24", 21): {"10.0.2.9"}}
    assert bench.routes() == bench.expected()
