"""The authentication trailer (RFC 7166), in simulated time."""

import hashlib
import hmac

import pytest

from ospfd.config.model import Authentication, AuthType, Key
from ospfd.simulation import WALL_OFFSET
from ospfd.wire.packet import PacketType
from ospfd.wire.v3.packet import PacketV3, with_packet_checksum
from tests.ospfv3.stories import StoryV3, ip
from tests.stories import interface, is_full, logged, neighbor, set_interface


def use_keys(node, **keys):
    keys = {int(name[1:]): key for name, key in keys.items()}
    set_interface(node, authentication=Authentication(AuthType.CRYPTOGRAPHIC, digest_keys=keys))


def sha256(secret=b"secret", **more):
    return Key(secret, "hmac-sha-256", **more)


@pytest.fixture
def pair():
    network = StoryV3()
    a, b = network.line("a", "b")
    packets = []
    network.between(a, b).tap = lambda sender, d: packets.extend([d] * (sender is a)) or True
    return network, a, b, packets


@pytest.mark.parametrize("bits", [1, 256, 384, 512])
@pytest.mark.parametrize("secret", [b"secret", b"s" * 100])
def test_every_type_of_packet_has_the_digest_of_section_4_5(pair, bits, secret):
    network, a, b, packets = pair
    for node in (a, b):
        use_keys(node, k300=Key(secret, f"hmac-sha-{bits}"))
    network.converge()
    assert is_full(a, b)
    assert {PacketV3(each.payload).type for each in packets} == set(PacketType)
    size = hashlib.new(f"sha{bits}").digest_size
    key = secret + b"\x00\x01"
    key = hashlib.new(f"sha{bits}", key).digest() if len(key) > size else key
    apad = bytes.fromhex("fe80" + "00" * 13 + "01" + "878fe1f3" * ((size - 16) // 4))
    for each in packets:
        signed, digest = each.payload[:-size], each.payload[-size:]
        assert signed[12:14] == bytes(2)
        assert signed[-16:-8] == bytes([0, 1, 0, 16 + size, 0, 0, 1, 44])
        assert digest == hmac.digest(key, signed + apad, f"sha{bits}")


def test_our_number_rises_with_every_packet_and_across_a_restart(pair):
    network, a, b, packets = pair
    for node in (a, b):
        use_keys(node, k1=sha256())
    network.converge()
    a.crash()
    a.wall_offset -= 5000
    network.converge()
    numbers = [PacketV3(each.payload).trailer().sequence for each in packets]
    assert numbers == sorted(set(numbers)) and is_full(b, a)


def test_a_replay_is_refused_but_types_may_overtake_each_other(pair):
    network, a, b, packets = pair
    for node in (a, b):
        use_keys(node, k1=sha256())
    network.converge()
    hello = next(each for each in reversed(packets) if each.payload[1] == PacketType.HELLO)
    b.router.receive(2, hello.source, hello.destination, hello.payload, network.now)
    assert interface(b).drops["replay"] == 1
    assert len(set(neighbor(b, a).sequences.values())) == 5


def test_the_digest_covers_the_source(pair):
    network, a, b, packets = pair
    for node in (a, b):
        use_keys(node, k1=sha256())
    a.start()
    network.run(1)
    b.start()
    network.run(0)
    b.router.receive(2, ip("fe80::66"), packets[0].destination, packets[0].payload, network.now)
    assert interface(b).drops["authentication"] == 1


@pytest.mark.parametrize(
    ("theirs", "cause"),
    [
        ({"k2": sha256()}, "its key ID is 2, ours: 1"),
        ({"k1": sha256(b"other")}, "its digest under key 1 is not our hmac-sha-256 digest"),
        ({}, "its authentication is none, ours is a trailer"),
    ],
)
def test_a_mismatch_is_named(pair, theirs, cause):
    network, a, b, _ = pair
    use_keys(a, k1=sha256())
    if theirs:
        use_keys(b, **theirs)
    network.converge()
    assert neighbor(a, b) is None and neighbor(b, a) is None
    assert logged(a, cause)


def test_the_other_preparation_of_a_long_key_is_named(pair):
    network, a, b, _ = pair
    use_keys(a, k1=sha256(b"k" * 31))
    use_keys(b, k1=sha256(b"k" * 31, rfc2104=True))
    network.converge()
    assert logged(
        a, 'set "key-preparation rfc2104" under the key, or use a key of at most 30 bytes'
    )


def test_an_md5_key_sends_nothing(pair):
    network, a, _, packets = pair
    use_keys(a, k1=Key(b"secret", "md5"))
    network.converge()
    assert packets == []


def test_the_sa_id_picks_among_ids_with_the_same_key(pair):
    network, a, b, _ = pair
    use_keys(a, k1=sha256(), k2=sha256())
    use_keys(b, k2=sha256())
    network.converge()
    assert is_full(a, b) and [*neighbor(a, b).keys_heard] == [2]


@pytest.mark.parametrize("lifetime", ["send_lifetime", "accept_lifetime"])
def test_section_4_6_not_even_the_last_key_outlives_its_lifetime(pair, lifetime):
    network, a, b, _ = pair
    for node, more in ((a, {lifetime: (0, WALL_OFFSET + 100)}), (b, {})):
        node.config.key_chains["chain"] = {1: sha256(**more)}
        set_interface(node, authentication=Authentication(key_chain="chain"))
    network.converge()
    assert is_full(a, b)
    network.run(150)
    assert not is_full(a, b) and not is_full(b, a)
    assert logged(a, "so nothing is sent") or logged(a, "outside its accept lifetime")


def test_section_5_a_router_in_transition_is_heard_without_a_key(pair):
    network, a, b, packets = pair
    use_keys(a, k1=sha256())
    network.converge()
    assert neighbor(b, a) is None and logged(b, "its authentication is a trailer, ours is none")
    _, source, destination, hello, _ = packets[-1]
    summed = with_packet_checksum(hello, source, destination)
    b.router.receive(2, source, destination, summed, network.now)
    assert neighbor(b, a)
