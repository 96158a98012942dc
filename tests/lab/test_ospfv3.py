"""What only OSPFv3 has: instances, IPv4 as a second family, and the ways of IPv6 addresses."""

import json
import re
import socket
import struct

import pytest

from testbed.delivery import undelivered
from testbed.verify import await_convergence
from testbed.waiting import wait_until
from tests.lab.daemons import await_log, pair
from tests.lab.peers import await_route, ospfv3, ring, start, start_all, with_peers

pytestmark = with_peers
both_families = pytest.mark.parametrize("lab", ["ospfv3-ipv4,ospfv3"], indirect=True)
BFD = "ip ospf bfd\nbfd interval 300 min_rx 300 multiplier 5"
BIRDS_BFD = 'protocol bfd { interface "*" { interval 300 ms; multiplier 5; }; }'


def await_gateways(node, destination, *gateways):
    wait_until(
        lambda: node.routes().get(destination.prefix()) == set(gateways),
        f"{node} to reach {destination} via {gateways}",
    )


def await_bfd(node, *peers):
    def sessions():
        shown = json.loads(node.cli("show bfd peers json"))["peers"]
        return sorted((each["address"], each["state"].lower()) for each in shown)

    wait_until(lambda: sessions() == [(peer, "up") for peer in peers], f"BFD with {peers}")


def replace_link_local(port, address):
    port.node.ip(
        f"address add {address}/64 dev {port.name}",
        f"address del {port.link_local}/64 dev {port.name}",
    )
    port.link_local = address


def sequence_numbers(node):
    return re.findall(r"0x8\w{7}", node.show("database self-originate"))


@ospfv3
@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_two_instances_share_a_lan(lab, peer):
    a, b, c, d = nodes = [lab.add(name) for name in "abcd"]
    lan = lab.connect(*nodes)
    lan.ports[0].extra = "ip ospf instance-id 5"
    lan.ports[1].extra = "" if peer == "bird" else "ip ospf instance-id 5"
    for node, daemon in zip(nodes, ("ospfd", peer, "ospfd", peer), strict=True):
        start(node, daemon, bird="instance id 5;" * (node is b))
    for one, other in ((a, b), (b, a), (c, d), (d, c)):
        await_route(one, other, [other.name])
        assert list(one.neighbors()) == [other.loopback]
    assert not any("warning" in node.log().lower() for node in (a, c))


@both_families
@pytest.mark.parametrize("network_type", ["point-to-point", "broadcast"])
def test_both_families_with_bird(lab, network_type):
    nodes = ring(lab, "abcd", network_type=network_type)
    start_all(lab, ["ospfd", "bird"] * 2)
    assert undelivered(nodes) == set()


@both_families
def test_ipv4_crosses_links_that_have_only_link_local_addresses(lab):
    a, b, c, _ = nodes = ring(lab, "abcd", numbered=False)
    start_all(lab, ["ospfd"] * 4)
    assert a.via(c) == ["b", "d"]
    assert "inet " not in b.ip("address show eth0", "address show eth1")
    assert undelivered(nodes) == set()
    lab.links[0].down()
    await_convergence(lab)
    assert undelivered(nodes) == set()


@pytest.mark.parametrize("lab", ["ospfv3-ipv4"], indirect=True)
def test_sysctls_that_break_ipv4_on_a_device_without_an_address_are_named(lab):
    a, b, _ = pair(lab)
    lab.connect(a, b, numbered=False)
    lab.connect(a, b, numbered=False, area=None)
    a.sysctl("ipv4/conf/all/rp_filter", 2)
    a.sysctl("ipv4/conf/all/arp_ignore", 1)
    start_all(lab, ["ospfd"] * 2)
    warning = r"(eth\d): (arp_ignore|rp_filter)"
    assert sorted(re.findall(warning, a.log())) == [("eth1", "arp_ignore"), ("eth1", "rp_filter")]
    assert re.findall(warning, b.log()) == []


@ospfv3
def test_next_hops_and_bfd_follow_a_change_of_link_local_address_at_either_end(lab):
    a, b, link = pair(lab, extra=BFD)
    ours, theirs = link.ports
    start_all(lab, ["ospfd"] * 2)
    await_bfd(a, theirs.link_local)
    b.ip("address add fe80::22/64 dev eth0", "address add 2001:db8:22::1/128 dev lo")
    await_route(a, "2001:db8:22::1/128", ["b"])
    assert a.routes()[b.prefix()] == {theirs.link_local}, "the address in use stays"
    b.ip(f"address del {theirs.link_local}/64 dev eth0")
    await_gateways(a, b, "fe80::22")
    await_bfd(a, "fe80::22")
    await_bfd(b, ours.link_local)
    assert undelivered([a, b]) == set()
    assert "Full ->" not in a.log() + b.log()


@ospfv3
@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_we_and_a_peer_follow_each_others_new_link_local_address(lab, peer):
    a, b, link = pair(lab)
    start_all(lab, ["ospfd", peer])
    for port, other, address in zip(link.ports, (b, a), ("fe80::11", "fe80::22"), strict=True):
        replace_link_local(port, address)
        await_gateways(other, port.node, address)


@ospfv3
@pytest.mark.parametrize("lack", ["missing", "duplicate"])
def test_nothing_is_sent_until_a_link_local_address_is_usable(lab, lack):
    a, b, link = pair(lab)
    ours, theirs = link.ports
    a.ip(f"address del {ours.link_local}/64 dev eth0", "link set eth0 multicast off")
    a.sysctl("ipv6/conf/eth0/accept_dad", 1)
    if lack == "duplicate":
        a.ip(f"address add {theirs.link_local}/64 dev eth0")
        lab.wait_until(lambda: "dadfailed" in a.ip("address show eth0"), "the duplicate")
    start(b, "ospfd")
    await_log(b, "OSPF starts")
    with b.inside():
        listener = socket.socket(socket.AF_INET6, socket.SOCK_RAW, 89)
    with listener:
        start(a, "ospfd")
        await_log(a, "no usable link-local address")
        a.ip("address add fe80::11/64 dev eth0")  # which is tentative for a second or two
        await_gateways(b, a, "fe80::11")
        listener.settimeout(5)
        assert listener.recvfrom(1500)[1][0] == "fe80::11"
    assert "cannot send" not in a.log()


@ospfv3
def test_a_loopback_without_a_link_local_address_is_announced_with_the_la_bit(lab):
    a, b, _ = pair(lab)
    start_all(lab, ["ospfd", "frr"])
    assert "fe80" not in a.ip("address show lo")
    shown = b.show(f"database intra-prefix adv-router {a.loopback} detail")
    assert re.search(rf"Prefix Options: \S*LA\S*\s+Prefix: {a.prefix()}", shown)


@ospfv3
@pytest.mark.parametrize("daemons", [("ospfd", "bird"), ("bird", "ospfd")])
def test_500_prefixes_on_one_device(lab, daemons):
    """BIRD lists them in one LSA, which travels in fragments. It may miss tentative ones."""
    a, b, _ = pair(lab)
    a.ip(*(f"address add 2001:db8:1:{n:x}::1/64 dev eth0 nodad" for n in range(500)))
    for node, daemon in zip((a, b), daemons, strict=True):
        start(node, daemon)
    lab.wait_until(lambda: sum(p.startswith("2001:db8:1:") for p in b.routes()) == 500, "500")
    assert ("Ip6ReasmOKs 0 " in " ".join(b.run("cat", "/proc/net/snmp6").split())) == (
        a.daemon == "ospfd"
    )


@ospfv3
def test_a_hub_of_160_links_sends_several_router_lsas(lab):
    """Only the last link is cheap, so the way from c to b needs the hub's last LSA."""
    hub, b, c = (lab.add(name) for name in ("hub", "b", "c"))
    lab.connect(c, hub, dead=20)
    for number in range(159):
        last = lab.connect(hub, b, numbered=False, cost=200 - number, hello=2, dead=20)
    for node, daemon in ((b, "bird"), (c, "bird"), (hub, "ospfd")):
        start(node, daemon)
    await_gateways(hub, b, last.port_of(b).link_local)
    await_gateways(b, c, last.port_of(hub).link_local)
    lab.wait_until(lambda: "I (150/52)" in c.cli("show route"), "the cheapest way")
    lab.wait_until(
        lambda: len(re.findall(rf"2001 +\S+ +{hub.loopback}", c.cli("show ospf lsadb"))) == 3
    )


@ospfv3
def test_two_neighbors_with_one_link_local_address(lab):
    a, b, c, d = ring(lab, "abcd", dead=600)
    for link in (lab.links[0], lab.links[3]):
        far = next(port for port in link.ports if port.node is not a)
        replace_link_local(far, "fe80::1")
        link.port_of(a).extra, far.extra = BFD, "bfd yes;"
    for node, daemon in zip((a, b, c, d), ["ospfd", "bird"] * 2, strict=True):
        start(node, daemon, bird_extra=BIRDS_BFD)

    def devices():
        return re.findall(r"via fe80::1 dev (\w+)", a.run("ip", "-6", "route", "show", c.prefix()))

    lab.wait_until(lambda: sorted(devices()) == ["eth0", "eth1"], "both ways")
    await_bfd(a, "fe80::1", "fe80::1")
    lab.links[0].lose(100)
    lab.wait_until(lambda: devices() == ["eth1"], "BFD to fail one way")
    assert a.is_full(d)


def advertise(port, lifetime):
    """A router advertisement with one prefix to make addresses from (RFC 4861 §4.2, §4.6.2)."""
    header = struct.pack("!BBHBBHII", 134, 0, 0, 64, 0, 1800, 0, 0)
    prefix = struct.pack("!BBBBIII", 3, 4, 64, 0xC0, lifetime, lifetime, 0)
    with (
        port.node.inside(),
        socket.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6) as sender,
    ):
        sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 255)
        message = header + prefix + socket.inet_pton(socket.AF_INET6, "2001:db8:aa::")
        sender.sendto(message, ("ff02::1", 0, 0, socket.if_nametoindex(port.name)))


@ospfv3
def test_an_uplink_that_is_configured_by_router_advertisements(lab):
    a, b, _ = pair(lab)
    provider = lab.connect(a, lab.add("provider"), numbered=False).ports[1]
    a.sysctl("ipv6/conf/eth1/accept_ra", 2)
    a.sysctl("ipv6/conf/eth1/use_tempaddr", 2)
    start(a, "ospfd", "default-information originate")
    start(b, "bird")
    await_route(b, a, ["a"])
    assert "::/0" not in b.routes()
    advertise(provider, 8000)
    for prefix in ("::/0", "2001:db8:aa::/64"):
        await_route(b, prefix, ["a"])
    assert "temporary" in a.ip("address show eth1")
    assert a.show("database intra-prefix detail").count("2001:db8:aa:") == 1
    before = sequence_numbers(a)
    advertise(provider, 90_000)
    lab.wait_until(lambda: re.search(r"valid_lft \d{5}sec", a.ip("address show eth1")), "renewal")
    b.ip("address add 2001:db8:22::1/128 dev lo")  # by whose arrival ospfd has heard of the renewal
    await_route(a, "2001:db8:22::1/128", ["b"])
    assert before and sequence_numbers(a) == before
    assert [r["protocol"] for r in a.kernel_routes() if r["dst"] == "default"] == ["9"]
