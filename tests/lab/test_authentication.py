"""Each kind of authentication against the peers, a rollover under traffic, and a forger."""

import socket

import pytest

from ospfd.net.ip import parse_address
from ospfd.wire.codec import Hello
from ospfd.wire.v2 import auth
from ospfd.wire.v2.codec import OSPFV2_CODEC
from testbed.chaos import footprint
from testbed.traffic import Probes
from testbed.verify import await_convergence
from tests.lab.peers import both_versions, cases, sha_keys, start, start_all, with_peers

pytestmark = with_peers
MD5 = "ip ospf authentication message-digest\nip ospf message-digest-key 7 md5 sesame"


def pair(lab, ours, peer, theirs, chain=""):
    a, b = lab.add("a"), lab.add("b")
    link = lab.connect(a, b)
    link.ports[0].extra, link.ports[1].extra = ours, theirs
    start(a, "ospfd", extra=chain)
    start(b, peer)
    await_convergence(lab)
    return a, b


@pytest.mark.parametrize(
    ("ours", "birds"),
    [
        (
            "ip ospf authentication\nip ospf authentication-key sesame",
            'authentication simple; password "sesame";',
        ),
        (MD5, 'authentication cryptographic; password "sesame" { id 7; };'),
    ],
    ids=["simple", "md5"],
)
@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_password_and_md5(lab, ours, birds, peer):
    a, b = pair(lab, ours, peer, birds if peer == "bird" else ours)
    assert a.is_full(b)


@cases("bits", ospfv2=[1, 256, 384, 512], ospfv3=[1, 256, 512], ospfv3_ipv4=[384])
def test_hmac_sha_with_bird(lab, bits):
    """ospf6d before 9.1 computes the trailer wrongly."""
    chain, birds = sha_keys(bits)
    a, b = pair(lab, "ip ospf authentication key-chain k", "bird", birds, chain)
    assert a.is_full(b)


@both_versions
def test_a_long_key_that_bird_prepares_otherwise_is_named_and_agreed_on(lab):
    a, b = lab.add("a"), lab.add("b")
    ours, theirs = lab.connect(a, b).ports
    ours.extra = "ip ospf authentication key-chain k"
    chain, theirs.extra = sha_keys(256, "sesame" * 7)
    start(a, "ospfd", extra=chain)
    start(b, "bird")
    lab.wait_until(lambda: '"key-preparation rfc2104"' in a.log(), "the cause to be named")
    a.configure("key chain k", "key 3", "key-preparation rfc2104")
    await_convergence(lab)


def test_rolling_from_md5_to_sha_256_under_traffic_loses_nothing(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, extra="ip ospf authentication key-chain k")
    start_all(
        lab,
        ["ospfd"] * 2,
        extra="key chain k\n key 1\n  key-string old\n  cryptographic-algorithm md5",
    )
    new = ["key 2", "cryptographic-algorithm hmac-sha-256", "key-string new"]
    with Probes(a, b) as probes:
        for lines in (new, ["no key 1"]):
            for node in (a, b):
                node.configure("key chain k", *lines)
                probes.wait_for(1500)
        probes.wait_for(4000)  # a dead interval
    assert probes.lost == 0
    assert "Full ->" not in a.log() + b.log()


def test_a_key_chain_rolls_over_with_frr_under_an_areas_authentication(lab):
    """FRR 8 has no key chains for OSPF: it sends under the key that it was given last."""
    a, b = lab.add("a"), lab.add("b")
    ours, theirs = lab.connect(a, b).ports
    ours.extra = "ip ospf authentication key-chain k"
    theirs.extra = "ip ospf message-digest-key 1 md5 old"
    chain = "key chain k\n key 1\n  key-string old\n key 2\n  key-string new\n"
    start(a, "ospfd", extra=chain + "  send-lifetime 00:00:00 Jan 1 2199 infinite")
    start(b, "frr", "area 0 authentication message-digest")
    await_convergence(lab)
    with Probes(a, b) as probes:
        b.configure("interface eth0", "ip ospf message-digest-key 2 md5 new")
        a.configure("key chain k", "key 2", "send-lifetime 00:00:00 Jan 1 2020 infinite")
        b.configure("interface eth0", "no ip ospf message-digest-key 1")
        probes.wait_for(5000)  # longer than the dead interval
    assert probes.lost == 0
    assert "Full ->" not in a.log()


def raw_socket(node):
    with node.inside():
        return socket.socket(socket.AF_INET, socket.SOCK_RAW, 89)


def test_forged_and_replayed_packets_change_nothing(lab):
    a, b = lab.add("a"), lab.add("b")
    ours, theirs = lab.connect(a, b, extra=MD5).ports
    with raw_socket(a) as listener, raw_socket(b) as forger:
        group = socket.inet_aton("224.0.0.5") + socket.inet_aton(ours.ip)
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        listener.settimeout(60)
        start(b, "ospfd")
        first_hello = listener.recv(2000)[
            20:
        ]  # it lists no neighbor, so it would end the adjacency
        start(a, "ospfd")
        await_convergence(lab)
        number = first_hello[20:24]
        lab.wait_until(
            lambda: (p := listener.recvfrom(2000))[1][0] == theirs.ip and p[0][40:44] > number
        )
        lonely, sender = (
            OSPFV2_CODEC.encode_hello(Hello(0, 1, 2, 1, 4, 0, 0, ())),
            parse_address(b.loopback),
        )
        guess = {"key_id": 7, "algorithm": "md5", "secret": b"guess", "sequence": 0xFFFFFFFF}
        with Probes(a, b) as probes:
            for packet in (
                auth.seal(1, sender, 0, lonely),
                auth.seal_with_digest(1, sender, 0, lonely, **guess),
                first_hello,
            ):
                forger.sendto(packet, (ours.ip, 0))
            lab.wait_until(lambda: "its sequence number is" in a.log(), "the replay to be refused")
            probes.wait_for(500)
    assert probes.lost == 0
    assert "Full ->" not in a.log()


def test_a_flood_of_bad_packets_and_new_router_ids_leaves_the_rest_alone(lab):
    a, good, hostile = (lab.add(name) for name in ("a", "good", "hostile"))
    lab.connect(a, good, dead=10)
    target = lab.connect(a, hostile).ports[0].ip
    start(a, "ospfd")
    start(good, "frr")
    await_convergence(lab)
    before, hello = footprint(a), OSPFV2_CODEC.encode_hello(Hello(0, 1, 2, 1, 4, 0, 0, ()))
    with raw_socket(hostile) as sender:
        for number in range(1, 50_000):
            packet = auth.seal(1, number, 0, hello)
            sender.sendto(packet if number % 2 else packet[: number % 40], (target, 0))
    lab.wait_until(lambda: "1000 neighbors already" in a.log(), "the limit")
    lab.wait_until(lambda: len(a.neighbors()) == 1, "the strangers to be forgotten")
    assert footprint(a).memory_kb - before.memory_kb < 20_000
    assert len(a.log().splitlines()) < 50
    assert "Full ->" not in a.log()
