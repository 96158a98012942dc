"""The decapsulator with real packets, and no daemon. Each test is a pitfall of repair tunnels.

h - s - m - p - q        s tunnels to p. Both q and r have the target's address,
             \\ r        and p's own route to it leads to r.
"""

import json
import select
import socket
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from ospfd.linux.fib.sync import Fib
from ospfd.linux.tunnel import device, packet_filter
from ospfd.linux.tunnel.device import DEVICE_NAME, Unavailable
from ospfd.linux.tunnel.installation import Installation, Wanted
from ospfd.net.forwarding import NextHop, make_forwarding
from ospfd.net.ip import parse_address, parse_prefix
from ospfd.net.tunnels import ROUTE_AS_USUAL, Decapsulator
from testbed.delivery import probe_socket
from tests.lab.tunnels import counter, kernel_state

pytestmark = [pytest.mark.lab, pytest.mark.needs("nft")]
TARGET, PORT, TO_Q, OWNER = "192.0.2.1", 9000, 77, 5


class Bench:
    def __init__(self, lab):
        self.lab = lab
        self.h, self.s, self.m, self.p, self.q, self.r = map(lab.add, "hsmpqr")
        for one, other in ("hs", "sm", "mp", "pq", "pr"):
            lab.connect(lab[one], lab[other])
        for one, other in ("hs", "sm", "mp", "pm", "qp", "rp"):
            lab[one].ip(f"route add default via {self.port(other, one).ip}")
        for one, other, far in ("shh", "msh", "mss"):
            lab[one].ip(f"route add {lab[far].loopback} via {self.port(other, one).ip}")
        self.p.ip(f"route add {TARGET} via {self.port('r', 'p').ip}")
        self.listeners, self.installations = {}, {}
        for node in (self.q, self.r):
            node.ip(f"address add {TARGET}/32 dev lo")
            self.listeners[probe_socket(node, TARGET, PORT)] = node.name

    def port(self, name, toward):
        return self.lab.between(self.lab[name], self.lab[toward])[0].port_of(self.lab[name])

    def index(self, name, toward):
        with self.lab[name].inside():
            return socket.if_nametoindex(self.port(name, toward).name)

    def decapsulator(self, node):
        """It accepts tunnels from every router, on every device."""
        with node.inside():
            devices = frozenset(socket.if_nametoindex(port.name) for port in node.ports)
        sources = frozenset(parse_address(each.loopback) for each in self.lab.nodes.values())
        to_q = NextHop(self.index("p", "q"), parse_address(self.port("q", "p").ip))
        neighbors = {TO_Q: to_q} if node is self.p else {}
        return Decapsulator(parse_address(node.loopback), neighbors, sources, devices)

    def apply(self, node, decapsulator, mtu=1500):
        with node.inside():
            installation = self.installations.get(node) or Installation()
            self.installations[node] = installation
            return installation.apply(Wanted(decapsulator, mtu, (OWNER,), True))

    def install(self, node, mtu=1500, **changes):
        return self.apply(node, replace(self.decapsulator(node), **changes), mtu)

    def tunnel(self, node, far, vni, prefix=TARGET):
        ours = self.install(node)
        hop = NextHop(ours.index, parse_address(far.loopback), vni=vni)
        with node.inside(), closing(Fib(254, 0)) as fib:
            fib.nexthops.tunnel_source = ours.endpoint
            fib.update({parse_prefix(f"{prefix}/32"): make_forwarding([hop])})
            assert not fib.refused

    def receivers(self, source=None, size=8, patience=5):
        """Who gets one probe."""
        source = source or self.h
        with probe_socket(source, source.loopback) as sender:
            sender.sendto(bytes(size), (TARGET, PORT))
        ready = select.select(self.listeners, (), (), patience)[0]
        assert all(len(each.recv(1 << 16)) == size for each in ready)
        return [self.listeners[each] for each in ready]

    def is_refused(self):
        before = counter(self.p, "refused")
        receivers = self.receivers(patience=0)
        self.lab.wait_until(lambda: counter(self.p, "refused") > before, "a refusal", 5)
        return not receivers and not select.select(self.listeners, (), (), 0)[0]

    def close(self):
        for each in (*self.listeners, *self.installations.values()):
            each.close()


@pytest.fixture
def bench(lab):
    with closing(Bench(lab)) as bench:
        yield bench


@pytest.fixture
def repaired(bench):
    bench.install(bench.p)
    bench.tunnel(bench.s, bench.p, TO_Q)
    assert bench.receivers() == ["q"]
    return bench


def test_the_vni_names_the_neighbor_or_the_usual_route_or_nothing(repaired):
    repaired.tunnel(repaired.s, repaired.p, ROUTE_AS_USUAL)
    assert repaired.receivers() == ["r"]
    repaired.tunnel(repaired.s, repaired.p, TO_Q + 1)
    assert repaired.is_refused()


def test_a_packet_for_a_neighbor_that_has_failed_is_not_routed(repaired):
    repaired.p.ip(f"link set {repaired.port('p', 'q').name} down")
    assert repaired.receivers(patience=0.3) == []


def test_only_announced_endpoints_are_served_and_only_on_ospf_devices(repaired):
    p = repaired.p
    for narrower in (
        {"sources": frozenset({parse_address(repaired.m.loopback)})},
        {"sources": frozenset()},
        {"devices": frozenset({repaired.index("p", "q")})},
    ):
        repaired.install(p, **narrower)
        assert repaired.is_refused()
    repaired.install(p)
    assert repaired.receivers() == ["q"]


def test_the_port_is_closed_to_ipv6(repaired):
    def unwrapped():
        with p.inside(), socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as sender:
            sender.sendto(bytes.fromhex("0c00000100000100") + bytes(20), ("::1", 4790))
        [link] = json.loads(p.run("ip", "-j", "-s", "link", "show", DEVICE_NAME))
        return link["stats64"]["rx"]["packets"]

    p = repaired.p
    assert unwrapped() == 1  # the probe of the fixture
    p.run("nft", "delete table ip6 ospfd_repair")
    assert unwrapped() == 2


@pytest.mark.parametrize("size", [8, 1472])
def test_a_tunnel_packet_is_never_wrapped_again(repaired, size):
    """m has lost its way to p too, and repairs that through s, which sends it back to m."""
    s, m, p = repaired.s, repaired.m, repaired.p
    repaired.tunnel(m, s, ROUTE_AS_USUAL, p.loopback)
    assert repaired.receivers(size=size, patience=0.3) == []
    assert counter(m, "wrapped_twice") == 1
    [link] = json.loads(m.run("ip", "-j", "-s", "link", "show", DEVICE_NAME))
    assert link["stats64"]["tx"]["packets"] < 64  # a last fragment has no port, but has a TTL


@pytest.mark.parametrize("size", [8, 1472])
def test_the_far_routers_own_packet_comes_back_and_goes_on(repaired, size):
    """To the kernel, a packet that arrives with a local source is a martian."""
    s, m, p = repaired.s, repaired.m, repaired.p
    p.ip(f"route delete {TARGET}")
    m.ip(f"route add {TARGET} via {repaired.port('s', 'm').ip}")
    assert repaired.receivers(p, size) == ["q"]
    assert counter(s, "wrapped_twice") == 0


def test_loose_rp_filter_lets_repaired_traffic_through(repaired):
    for node in repaired.lab.nodes.values():
        node.sysctl("ipv4/conf/all/rp_filter", 2)
    assert repaired.receivers() == ["q"]


def test_full_size_packets_and_tcp_get_through_where_icmp_is_filtered(repaired):
    no_icmp = (
        "table ip t { chain c { type filter hook output priority 0; ip protocol icmp drop; }; }"
    )
    for node in repaired.lab.nodes.values():
        node.run("nft", no_icmp)
    for _ in range(3):  # the first would teach the route a lower MTU
        assert repaired.receivers(size=1472) == ["q"]
    with repaired.q.inside():
        server = socket.create_server((TARGET, PORT))
    with repaired.h.inside():
        client = socket.create_connection((TARGET, PORT), 20, (repaired.h.loopback, 0))
    payload = bytes(range(256)) * 4096
    with server, client, server.accept()[0] as accepted:
        accepted.settimeout(20)
        threading.Thread(target=client.sendall, args=(payload,), daemon=True).start()
        assert accepted.makefile("rb").read(len(payload)) == payload


def test_the_routes_follow_a_change_of_only_the_mtu(repaired):
    for link in repaired.lab.links:
        for port in link.ports:
            port.node.ip(f"link set {port.name} mtu 9000")
    for node in (repaired.s, repaired.p):
        repaired.install(node, mtu=9000)
    assert repaired.receivers(size=8972) == ["q"]


def test_the_rules_and_tables_of_others_are_passed_over_and_stay(bench):
    p, first_choice = bench.p, 188 << 24 | TO_Q
    p.ip(
        f"route add blackhole default table {first_choice}",
        f"rule add pref 101 to 198.51.100.1 lookup {first_choice + (1 << 24)}",
        "rule add pref 104 to 198.51.100.2 prohibit",
    )
    p.run("nft", "add table ip theirs")
    before = kernel_state(p)
    bench.install(p)
    bench.tunnel(bench.s, p, TO_Q)
    assert bench.receivers() == ["q"]
    with probe_socket(p, p.loopback) as sender, pytest.raises(PermissionError):
        sender.sendto(b"", ("198.51.100.2", PORT))
    bench.apply(p, None)
    assert kernel_state(p) == before


@pytest.mark.parametrize(
    ("theirs", "complaint"),
    [
        ("gpe up type vxlan external gpe dstport 4790", "port 4790 is taken"),
        ("gpe type vxlan external gpe dstport 4790", "already exists"),
        (f"{DEVICE_NAME} type vxlan external gpe dstport 4790", "another program's"),
        (f"{DEVICE_NAME} group {OWNER} type bridge", "another program's"),
    ],
)
def test_a_device_of_others_stays(bench, theirs, complaint):
    bench.p.ip(f"link add {theirs}")
    before = kernel_state(bench.p)
    with pytest.raises(Unavailable, match=complaint):
        bench.install(bench.p)
    bench.apply(bench.p, None)
    assert kernel_state(bench.p) == before


@pytest.mark.parametrize(
    ("module", "name", "value", "complaint"),
    [
        (device, "_KIND", b"absent\0", "the kernel has no VXLAN"),
        (packet_filter.shutil, "which", lambda *_, **__: None, "install nftables"),
        (packet_filter, "_PROTOCOL_AND_VNI", "}", "nft refuses their filter: syntax error"),
    ],
)
def test_what_the_host_lacks_is_named_and_nothing_is_left(
    bench, monkeypatch, module, name, value, complaint
):
    before, wanted = kernel_state(bench.p), bench.decapsulator(bench.p)
    with monkeypatch.context() as patch, pytest.raises(Unavailable, match=complaint):
        patch.setattr(module, name, value)
        bench.apply(bench.p, wanted)
    assert kernel_state(bench.p) == before


def test_the_device_goes_if_its_filter_cannot_be_put_back(repaired, monkeypatch):
    repaired.p.run("nft", "flush ruleset")
    monkeypatch.setattr(packet_filter, "_PROTOCOL_AND_VNI", "unknown")
    with pytest.raises(Unavailable):
        repaired.install(repaired.p)
    assert DEVICE_NAME not in repaired.p.ip("link")
