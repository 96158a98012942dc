"""The decapsulator with real packets, and no daemon. Each test is a pitfall of repair tunnels.

h - s - m - p - q        s tunnels to p. Both q and r have the target's address,
             \\ r        and p's own route to it leads to r.
"""

import json
import select
import socket
import struct
import threading
from contextlib import closing
from dataclasses import replace
from itertools import product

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
from tests.ospfv3.stories import ip

pytestmark = [pytest.mark.lab, pytest.mark.needs("nft")]
TARGET, PORT, TO_Q, OWNER = "192.0.2.1", 9000, 77, 5


def chain(kind, hook, priority, rules):
    """Another program's."""
    body = f"type {kind} hook {hook} priority {priority}; {rules};"
    return f"table ip t {{ chain {hook} {{ {body} }}; }}"


STRICT_OUTPUT = chain("filter", "output", 0, "ct state != { new, established, related } drop")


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

    def apply(self, node, *decapsulators, mtu=1500):
        with node.inside():
            installation = self.installations.get(node) or Installation()
            self.installations[node] = installation
            return installation.apply(Wanted(decapsulators, mtu, (OWNER,), True))

    def install(self, node, mtu=1500, **changes):
        return self.apply(node, replace(self.decapsulator(node), **changes), mtu=mtu)

    def tunnel(self, node, far, vni, prefix=TARGET):
        ours = self.install(node)
        hop = NextHop(
            ours.index, parse_address(far.loopback), vni=vni, endpoint=min(ours.endpoints)
        )
        with node.inside(), closing(Fib(254, 0)) as fib:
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

    def send_back_through_s(self):
        """p's own route to the target now leads to s, whose repair brings the packet back."""
        self.p.ip(f"route delete {TARGET}")
        self.m.ip(f"route add {TARGET} via {self.port('s', 'm').ip}")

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
    s, p = repaired.s, repaired.p
    repaired.send_back_through_s()
    p.run("nft", STRICT_OUTPUT)
    assert repaired.receivers(p, size) == ["q"]
    assert counter(s, "wrapped_twice") == 0
    repaired.tunnel(s, p, ROUTE_AS_USUAL)
    p.ip(f"route add {TARGET} via {repaired.port('r', 'p').ip}")
    p.ip(f"route add default via {repaired.port('m', 'p').ip} table 9", "rule add iif lo lookup 9")
    assert repaired.receivers(p, size, patience=0.3) == []


def test_loose_rp_filter_on_ospfs_devices_lets_repaired_traffic_through(repaired):
    p = repaired.p
    p.sysctl("ipv4/conf/all/rp_filter", 1)
    p.sysctl(f"ipv4/conf/{repaired.port('p', 'm').name}/rp_filter", 2)
    repaired.install(p)
    assert repaired.receivers() == ["q"]


def test_full_size_packets_and_tcp_get_through_where_icmp_is_filtered(repaired):
    no_icmp = chain("filter", "output", 0, "ip protocol icmp drop")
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
    bench.apply(p)
    assert kernel_state(p) == before


@pytest.mark.parametrize("spoil", ["flush ruleset", "flush chain ip ospfd_repair admission"])
@pytest.mark.parametrize("vni", [TO_Q, ROUTE_AS_USUAL])
def test_without_its_filter_the_device_lets_nothing_in(repaired, spoil, vni):
    p = repaired.p
    repaired.tunnel(repaired.s, p, vni)
    p.run("nft", spoil)
    assert repaired.receivers(patience=0.2) == []
    p.ip(f"address add {TARGET}/32 dev lo")
    repaired.listeners[probe_socket(p, TARGET, PORT)] = "p"
    assert repaired.receivers(patience=0.2) == []
    repaired.install(p)
    assert repaired.receivers() == ["p"]


def test_a_saved_ruleset_loads_on_a_host_that_has_none_of_the_devices_yet(repaired):
    repaired.p.run("nft", STRICT_OUTPUT)
    saved, booting = repaired.p.run("nft", "list ruleset"), repaired.lab.add("booting")
    booting.run("nft", "-f", "-", stdin=saved)
    assert booting.run("nft", "list ruleset") == saved
    repaired.p.run("nft", "-f", "-", stdin="flush ruleset\n" + saved)
    assert repaired.receivers() == ["q"]


def test_the_rules_move_ahead_of_those_that_wg_quick_adds(repaired):
    p = repaired.p
    p.ip("rule add not fwmark 51820 table 51820", "rule add table main suppress_prefixlength 0")
    assert repaired.receivers() == ["r"]
    repaired.install(p)
    assert repaired.receivers() == ["q"]
    p.ip("rule add pref 5 iif lo table main", "rule add pref 6 to 198.51.100.1 prohibit")
    repaired.install(p)
    p.ip("rule add pref 7 table main")
    with pytest.raises(Unavailable, match="rule at priority 7"):
        repaired.install(p)
    assert DEVICE_NAME not in p.ip("link")


def test_a_flow_that_the_far_router_has_translated_comes_back_unchanged(repaired):
    r, p, service = repaired.r, repaired.p, "198.51.100.1"
    repaired.send_back_through_s()
    p.run("nft", chain("nat", "prerouting", -100, f"ip daddr {service} dnat to {TARGET}"))
    client = repaired.port("r", "p").ip
    with repaired.q.inside():
        server = socket.create_server((TARGET, PORT))
    with server, r.inside(), socket.create_connection((service, PORT), 5) as connection:
        accepted, source = server.accept()
        accepted.close()
        assert source == (client, connection.getsockname()[1])


def test_a_packet_that_the_far_router_routes_as_usual_is_translated_as_usual(repaired):
    repaired.tunnel(repaired.s, repaired.p, ROUTE_AS_USUAL)
    repaired.p.run("nft", chain("nat", "postrouting", 100, "masquerade"))
    with probe_socket(repaired.h, repaired.h.loopback) as sender:
        sender.sendto(b"", (TARGET, PORT))
    [listener] = select.select(repaired.listeners, (), (), 5)[0]
    assert listener.recvfrom(1)[1][0] == repaired.port("p", "r").ip


@pytest.mark.parametrize("size", [8, 1472])
def test_the_near_routers_masquerading_and_output_chain_leave_the_tunnel_working(repaired, size):
    repaired.s.run("nft", chain("nat", "postrouting", 100, "masquerade"))
    repaired.s.run("nft", STRICT_OUTPUT)
    assert repaired.receivers(size=size) == repaired.receivers(size=size) == ["q"]


def test_each_endpoint_admits_its_own_sources_and_only_its_own_family(bench):
    p, near, far = bench.p, ("2001:db8::1", "2001:db8::2"), ("2001:db8::3", "2001:db8::4")
    p.sysctl("ipv6/conf/lo/disable_ipv6", 0)
    p.ip(*(f"address add {each}/128 dev lo nodad" for each in near + far))
    pairs = zip(map(ip, near), map(ip, far), strict=True)
    ends = [Decapsulator(end, {}, frozenset({source}), frozenset({1})) for source, end in pairs]
    bench.apply(p, bench.decapsulator(p), *ends)
    refused = 0
    for source, end, payload in product(near, far, (1, 2, 3)):  # IPv4, IPv6, Ethernet
        with p.inside(), socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as sender:
            sender.bind((source, 0))
            sender.sendto(struct.pack("!BxxBI", 0x0C, payload, 1 << 8), (end, 4790))
        refused += payload != 2 or near.index(source) != far.index(end)
        assert counter(p, "refused", "ip6") == refused


def test_an_endpoint_comes_and_goes_and_leaves_the_others_tunnels_alone(repaired):
    p, own = repaired.p, repaired.decapsulator(repaired.p)
    second = Decapsulator(ip("2001:db8::1"), {}, frozenset(), own.devices)
    before = repaired.apply(p, own)
    p.sysctl(f"ipv6/conf/{DEVICE_NAME}/disable_ipv6", 1)
    assert repaired.apply(p, own, second) == before
    p.sysctl(f"ipv6/conf/{DEVICE_NAME}/disable_ipv6", 0)
    both = before._replace(endpoints={own.endpoint, second.endpoint})
    assert repaired.apply(p, own, second) == both
    assert repaired.receivers() == ["q"]
    assert repaired.apply(p, own) == before
    assert DEVICE_NAME not in p.run("ip", "-6", "rule")
    assert "2001:db8::1" not in p.ip("address")
    assert repaired.receivers() == ["q"]


def test_a_device_whose_name_nft_would_take_for_a_pattern_is_named(bench):
    bench.p.ip("link add eth* type bridge")
    with bench.p.inside():
        devices = frozenset({socket.if_nametoindex("eth*")})
    with pytest.raises(Unavailable, match=r"the device eth\*"):
        bench.install(bench.p, devices=devices)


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
    bench.apply(bench.p)
    assert kernel_state(bench.p) == before


@pytest.mark.parametrize(
    ("module", "name", "value", "complaint"),
    [
        (device, "_KIND", b"absent\0", "the kernel has no VXLAN"),
        (packet_filter.shutil, "which", lambda *_, **__: None, "install nftables"),
        (packet_filter, "_VNI", "}", "nft refuses their filter: syntax error"),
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
    monkeypatch.setattr(packet_filter, "_VNI", "unknown")
    with pytest.raises(Unavailable):
        repaired.install(repaired.p)
    assert DEVICE_NAME not in repaired.p.ip("link")
