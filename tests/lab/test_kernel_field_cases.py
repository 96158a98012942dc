"""Faults that operators have met in other daemons, where the kernel plays a part."""

import json
import signal
import sys

import pytest

from testbed.traffic import Probes
from tests.lab.daemons import (
    await_log,
    await_routes,
    bgp_routes,
    lost_no_adjacency,
    ospf_routes,
    pair,
    resident_kib,
    start,
)

pytestmark = pytest.mark.lab


def router_lsa(node):
    return node.cli("show ip ospf database router self-originate")


def test_the_mtu_is_the_current_one(lab):
    a, b, link = pair(lab)
    link.down()
    start(a, b)
    for node in (a, b):
        node.ip("link set eth0 mtu 9000")
    link.up()
    await_routes(a, b)

    b.ip("link set eth0 down", "link set eth0 mtu 1400", "link set eth0 up")
    await_log(b, "its MTU is 9000, ours is 1400")
    assert "its MTU is 9000, ours is 1400" in b.cli("show ip ospf neighbor")
    b.ip("link set eth0 mtu 9000")
    await_routes(a, b)


def test_every_way_to_number_a_point_to_point_link(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, addresses=["10.1.0.1/30", "10.1.0.2/30"])
    lab.connect(a, b, addresses=["10.2.0.0/31", "10.2.0.1/31"])
    lab.connect(a, b, addresses=["10.3.0.1 peer 10.4.0.1/32", "10.4.0.1 peer 10.3.0.1/32"])
    for _ in range(2):
        lab.connect(a, b, addresses=[f"{a.loopback}/32", f"{b.loopback}/32"])
    start(a, b)

    def hops():
        route = next((r for r in a.kernel_routes() if r["dst"] == b.loopback), {})
        return {(h["dev"], h["gateway"], "onlink" in h["flags"]) for h in route.get("nexthops", [])}

    lab.wait_until(lambda: len(hops()) == 5)
    assert hops() == {
        ("eth0", "10.1.0.2", False),
        ("eth1", "10.2.0.1", False),
        ("eth2", "10.4.0.1", False),
        ("eth3", b.loopback, True),
        ("eth4", b.loopback, True),
    }
    indexes = [
        json.loads(a.run("ip", "-j", "link", "show", f"eth{n}"))[0]["ifindex"] for n in (3, 4)
    ]
    for link_data in ("10.1.0.1", "10.2.0.0", *(f"0.0.0.{index}" for index in indexes)):
        assert f"Router Interface address: {link_data}\n" in router_lsa(a)
    a.ip("link set eth0 down", "link set eth1 down", "link set eth2 down")
    with Probes(a, b) as probes:
        probes.wait_for(10)


def test_the_adjacency_follows_a_promoted_address(lab):
    a, b, _ = pair(lab)
    a.sysctl("ipv4/conf/eth0/promote_secondaries", 1)
    a.ip("address add 10.0.0.9/24 dev eth0")
    start(a, b)
    await_routes(a, b)
    assert router_lsa(a).count("number: 10.0.0.0\n") == 1
    a.ip("address del 10.0.0.1/24 dev eth0")
    lab.wait_until(lambda: b.routes().get(f"{a.loopback}/32") == {"10.0.0.9"} and a.via(b))
    assert router_lsa(a).count("number: 10.0.0.0\n") == 1


def test_an_interface_joins_whenever_it_is_created(lab):
    a, b, _ = pair(lab)
    a.ip("link del eth0")
    for node in (a, b):
        node.ports[0].extra = f"ip address {node.ports[0].address}\nno shutdown"
    start(a, b)
    for index in (500, 600, 600):
        a.ip(f"link add eth0 index {index} type veth peer eth0 index 7 netns {b.holder.pid}")
        await_routes(a, b)
        assert "POINT_TO_POINT" in a.cli("show ip ospf interface eth0")
        a.ip("link del eth0")


def test_an_interface_leaves_and_returns_with_its_name_and_its_namespace(lab):
    a, b, _ = pair(lab)
    elsewhere = lab.add("elsewhere")
    start(a, b)
    await_routes(a, b)
    a.ip("link set eth0 down", "link set eth0 name wan", "link set wan up")
    lab.wait_until(lambda: not ospf_routes(a))
    a.ip("link set wan down", "link set wan name eth0", "link set eth0 up")
    await_routes(a, b)
    a.ip(f"link set eth0 netns {elsewhere.holder.pid}")
    lab.wait_until(lambda: not a.neighbors())
    elsewhere.ip(f"link set eth0 netns {a.holder.pid}")
    a.ip("address add 10.0.0.1/24 dev eth0 label eth0:wan", "link set eth0 up")
    await_routes(a, b)


@pytest.mark.parametrize("nexthops", ["objects", "inline"])
def test_routes_return_though_spf_saw_no_change(lab, nexthops):
    a, b, _ = pair(lab)
    start(a, b, ospf="timers spf 1 1")
    if nexthops == "inline":
        a.stop()
        files = ("-f", str(a.driver.config_path(a)), "--socket", str(a.driver.socket_path(a)))
        a.processes = [a.spawn(sys.executable, "-m", "ospfd", "run", *files, "--inline-nexthops")]
    await_routes(a, b)
    assert ("nhid" in ospf_routes(a)[0]) == (nexthops == "objects")
    for bounce in (
        ("link set eth0 down", "link set eth0 up"),
        ("address del 10.0.0.1/24 dev eth0", "address add 10.0.0.1/24 dev eth0"),
    ):
        a.send_signal(signal.SIGSTOP)
        a.ip(*bounce)
        a.send_signal(signal.SIGCONT)
        await_routes(a, b)


def test_a_redistributed_route_goes_with_its_device_or_its_address(lab):
    a, b, _ = pair(lab)
    lab.connect(a, lab.add("outside"), area=None)
    start(a, b, ospf="redistribute kernel")
    for loss, mending in (
        ("link set eth1 down", "link set eth1 up"),
        ("address flush dev eth1", "address add 10.0.1.1/24 dev eth1"),
        ("link del eth1", ""),
    ):
        a.ip("route add 192.0.2.0/24 via 10.0.1.2")
        lab.wait_until(lambda: b.via("192.0.2.0/24"))
        a.ip(loss)
        lab.wait_until(lambda: not b.via("192.0.2.0/24"))
        a.ip(mending)


def test_a_netlink_overflow_costs_no_adjacency(lab):
    a, b, _ = pair(lab, dead=20)
    a.ip("address add 192.0.2.1/32 dev lo", "link add br0 type bridge", "link set br0 up")
    start(a, b)
    lab.wait_until(lambda: b.via("192.0.2.1/32"))
    a.send_signal(signal.SIGSTOP)
    a.ip(*(f"link set br0 mtu {2000 + n}" for n in range(3000)), "address del 192.0.2.1/32 dev lo")
    a.send_signal(signal.SIGCONT)
    lab.wait_until(lambda: not b.via("192.0.2.1/32"))
    await_routes(a, b)
    assert lost_no_adjacency(a, b)


def test_flushed_routes_come_back_and_a_fight_slows_down(lab):
    a, b, _ = pair(lab)
    start(a, b)
    await_routes(a, b)
    a.run("ip", "nexthop", "flush")
    await_routes(a, b)
    while "backing off" not in a.log():
        a.ip(f"route del {b.loopback}")
        await_routes(a, b)
    assert f"another program keeps changing our route to {b.loopback}/32" in a.log()


def test_two_daemons_with_one_table_and_metric_back_off(lab):
    node = lab.add("node")
    lab.connect(node, lab.add("peer"))

    def rival(name, gateway):
        config = node.folder / f"{name}.conf"
        config.write_text(f"ip route 192.0.2.0/24 {gateway}\nrouter ospf\n router-id {gateway}\n")
        files = ("-f", str(config), "--socket", str(node.folder / f"{name}.sock"))
        return node.spawn(sys.executable, "-m", "ospfd", "run", *files)

    rival("one", "10.0.0.2")
    lab.wait_until(lambda: ospf_routes(node))
    second = rival("two", "10.0.0.3")
    await_log(node, "backing off")
    second.send(signal.SIGTERM)
    assert second.wait(60)
    lab.wait_until(lambda: node.routes().get("192.0.2.0/24") == {"10.0.0.2"})


def test_ten_thousand_routes_through_a_kill_and_a_stop(lab):
    a, b, _ = pair(lab, dead=30)
    bgp_routes(b, range(10_000))
    start(a, b, ospf="redistribute bgp")
    lab.wait_until(lambda: len(ospf_routes(a)) == 10_001)

    with Probes(a, b, rate=200) as probes:
        a.stop(signal.SIGKILL)
        bgp_routes(b, range(5000), add=False)
        assert len(ospf_routes(a)) == 10_001
        a.start()
        await_log(a, "stale routes of an earlier run")
        lab.wait_until(lambda: len(ospf_routes(a)) == 5001)
    assert probes.lost == 0

    a.stop()
    assert (ospf_routes(a), a.ip("nexthop")) == ([], "")


def test_a_router_lsa_larger_than_the_mtu(lab):
    a, b, _ = pair(lab)
    a.ip(*(f"address add 192.0.2.{n}/32 dev lo" for n in range(200)))
    start(a, b)
    lab.wait_until(lambda: len(ospf_routes(b)) == 201)
    a.ip("address add 192.0.2.200/32 dev lo")
    lab.wait_until(lambda: len(ospf_routes(b)) == 202)


def test_half_a_million_foreign_routes_cost_no_adjacency_and_no_memory(lab):
    a, b, _ = pair(lab, dead=3)
    lab.connect(a, lab.add("outside"), area=None)
    start(a, b, ospf="redistribute rip")
    await_routes(a, b)
    before = resident_kib(a)
    bgp_routes(a, range(500_000))
    a.ip("route add 192.0.2.0/24 via 10.0.1.2 proto rip")
    lab.wait_until(lambda: b.via("192.0.2.0/24"))
    a.ip("link set eth1 down")  # only a dump of the whole table shows what that took
    lab.wait_until(lambda: not b.via("192.0.2.0/24"))
    assert lost_no_adjacency(a, b)
    assert resident_kib(a) - before < 3000


def test_200_interfaces_reach_full_on_default_sysctls(lab):
    a, b = lab.add("a"), lab.add("b")
    for _ in range(200):
        lab.connect(a, b, hello=2, dead=30)
    start(a, b, fair=False)
    lab.wait_until(lambda: a.cli("show ip ospf neighbor").lower().count("full") == 200)
    lab.wait_until(lambda: len(a.routes().get(f"{b.loopback}/32", ())) == 200)
