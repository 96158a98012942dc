"""RFC 2328 appendix D and RFC 5709. The labs check the digests themselves against peers."""

from math import inf

import pytest

from ospfd.config.model import Authentication, AuthType, Key
from ospfd.simulation import WALL_OFFSET
from ospfd.wire.codec import Hello
from ospfd.wire.v2 import auth
from ospfd.wire.v2.codec import OSPFV2_CODEC
from ospfd.wire.v2.packet import ALL_SPF_ROUTERS, PacketV2
from tests.stories import (
    codec,
    interface,
    is_full,
    logged,
    neighbor,
    router_id,
    set_area,
    set_interface,
    set_link,
)

pytestmark = pytest.mark.every_version


def digest(algorithm="md5", **secrets):
    keys = {int(name[1:]): Key(secret, algorithm) for name, secret in secrets.items()}
    return Authentication(AuthType.CRYPTOGRAPHIC, digest_keys=keys)


def use_chain(node, keys):
    node.configure(lambda config: config.key_chains.update(chain=keys))
    set_interface(node, authentication=Authentication(key_chain="chain"))


def sent_by(node, segment):
    """The key ID, the sequence number and the bytes of each packet."""
    seen = []

    def tap(sender, datagram):
        if sender is node and node.network.version == 3:
            seen.append((*codec(node).packet(datagram.payload).trailer()[:2], datagram.payload))
        elif sender is node:
            key_id, _, sequence = auth.CRYPTOGRAPHIC_FIELD.unpack(PacketV2(datagram.payload).auth)
            seen.append((key_id, sequence, datagram.payload))
        return True

    segment.tap = tap
    return seen


@pytest.mark.parametrize("algorithm", auth.DIGEST_SIZES)
@pytest.mark.parametrize("same", [True, False])
def test_only_the_same_key_makes_an_adjacency(network, algorithm, same):
    a, b = network.line("a", "b")
    use_chain(a, {1: Key(b"open sesame", algorithm)})
    use_chain(b, {1: Key(b"open sesame" if same else b"open barley", algorithm)})
    network.converge()
    is_defined = (network.version, algorithm) != (3, "md5")
    assert is_full(a, b) == (same and is_defined)
    assert bool(interface(a).drops["authentication"]) == (is_defined and not same)
    assert not logged(a, "open")


@pytest.mark.ospfv2_only("OSPFv3 has no simple password")
def test_an_interface_takes_its_areas_type_unless_it_has_its_own(network):
    a, b = network.line("a", "b")
    set_area(a, 0, auth_type=AuthType.SIMPLE)
    set_interface(a, authentication=Authentication(password=b"secret"))
    network.converge()
    assert logged(b, "its authentication is a simple password, ours is none")
    set_interface(b, authentication=Authentication(AuthType.SIMPLE, b"secret"))
    network.converge()
    assert is_full(a, b)


@pytest.mark.ospfv2_only("it forges OSPFv2's header, and the trailer has a story of its own")
def test_forged_and_replayed_packets_change_nothing_but_an_equal_number_is_accepted(network):
    a, b = network.line("a", "b")
    set_link(network.segments[0], authentication=digest(k1=b"secret"))
    sent = sent_by(a, network.segments[0])
    network.converge()
    changes, source = neighbor(b, a).state_changes, a.ports[2].address
    one_way = OSPFV2_CODEC.encode_hello(Hello(0, 10, 2, 1, 40, 0, 0, ()))
    forged = auth.seal_with_digest(
        1, router_id(a), 0, one_way, key_id=1, algorithm="md5", secret=b"guess", sequence=0xFFFFFFFF
    )
    for packet in (forged, auth.seal(1, router_id(a), 0, one_way), sent[0][2], sent[-1][2]):
        b.router.receive(2, source, ALL_SPF_ROUTERS, packet, network.now)
    network.converge()
    assert interface(b).drops == {"authentication": 2, "replay": 1}
    assert neighbor(b, a).state_changes == changes


@pytest.mark.parametrize("clock_set_back", [0, 3600])
def test_our_sequence_number_never_goes_down_across_a_restart(network, clock_set_back):
    a, b = network.line("a", "b")
    set_link(network.segments[0], authentication=digest("hmac-sha-1", k1=b"secret"))
    sent = sent_by(a, network.segments[0])
    network.start()
    network.run(1)
    a.crash()
    a.wall_offset -= clock_set_back
    a.start()
    network.run(3)
    numbers = [sequence for _, sequence, _ in sent]
    assert numbers == sorted(numbers)
    assert is_full(b, a)


def test_a_key_chain_rolls_to_sha_256_one_router_at_a_time(network):
    a, b = network.line("a", "b")
    old = Key(b"old", "md5" if network.version == 2 else "hmac-sha-1")
    for node in (a, b):
        use_chain(node, {1: old})
    sent = sent_by(a, network.segments[0])
    network.converge()
    new = Key(b"new", "hmac-sha-256", send_lifetime=(WALL_OFFSET + network.now + 150, inf))
    for keys in ({1: old, 2: new}, {2: new}):
        for node in (a, b):
            use_chain(node, keys)
            network.run(100)
    assert (sent[0][0], sent[-1][0]) == (1, 2)
    assert not logged(a, "Full ->") + logged(b, "Full ->")
    assert not interface(a).drops + interface(b).drops


@pytest.mark.ospfv2_only("OSPFv3 has no message-digest-key")
def test_message_digest_keys_roll_by_sending_under_both(network):
    a, b = network.line("a", "b")
    set_link(network.segments[0], authentication=digest(k1=b"old"))
    network.converge()
    sent = sent_by(a, network.segments[0])
    for node, in_use in ((a, {1, 2}), (b, {2})):
        set_interface(node, authentication=digest(k1=b"old", k2=b"new"))
        network.run(100)
        assert {key_id for key_id, _, _ in sent[-4:]} == in_use
    assert not logged(a, "Full ->") + logged(b, "Full ->")


@pytest.mark.ospfv2_only("RFC 7166 lets no key outlive its lifetime")
def test_d_3_the_last_key_outlives_its_lifetime(network):
    a, b = network.line("a", "b")
    lifetime = (-inf, WALL_OFFSET + 100)
    for node in (a, b):
        use_chain(node, {1: Key(b"last", "md5", lifetime, lifetime)})
    network.start()
    network.run(300)
    assert is_full(a, b)
    assert logged(a, "the last key has expired")


@pytest.mark.parametrize(("size", "agree"), [(32, True), (33, False), (64, False), (65, True)])
def test_rfc_5709_3_3_a_key_prepared_as_in_rfc_2104_is_named(network, size, agree):
    a, b = network.line("a", "b")
    size -= 2 * (network.version == 3)  # RFC 7166 §4.4 appends two bytes
    use_chain(a, {1: Key(b"k" * size, "hmac-sha-256")})
    use_chain(b, {1: Key(b"k" * size, "hmac-sha-256", rfc2104=True)})
    network.start()
    network.run(5)
    assert is_full(a, b) == agree
    assert bool(logged(a, 'set "key-preparation rfc2104"')) != agree
    assert bool(logged(b, 'set "key-preparation rfc5709"')) != agree


@pytest.mark.ospfv2_only("RFC 7166 lets no key outlive its lifetime")
def test_d_3_an_expired_key_bridges_the_gap_until_the_next_one_starts(network):
    a, b = network.line("a", "b")
    old, new = (-inf, WALL_OFFSET + 100), (WALL_OFFSET + 500, inf)
    for node in (a, b):
        use_chain(node, {1: Key(b"old", "md5", old, old), 2: Key(b"new", "md5", new, new)})
    sent = sent_by(a, network.segments[0])
    network.start()
    network.run(600)
    assert not logged(a, "Full ->")
    b.router.receive(2, a.ports[2].address, ALL_SPF_ROUTERS, sent[0][2], network.now)
    assert logged(a, "the last key has expired")
    assert "outside its accept lifetime" in interface(b).refusals[a.ports[2].address].detail


@pytest.mark.ospfv2_only("it forges OSPFv2's header, and the trailer has a story of its own")
def test_a_key_without_a_secret_is_no_key(network):
    a, b = network.line("a", "b")
    use_chain(a, {1: Key(b"secret"), 2: Key(b"")})
    use_chain(b, {1: Key(b"secret")})
    network.converge()
    hello = OSPFV2_CODEC.encode_hello(Hello(0xFFFFFF00, 10, 2, 1, 40, 0, 0, ()))
    forged = auth.seal_with_digest(
        1, 0x01020304, 0, hello, key_id=2, algorithm=Key(b"").algorithm, secret=b"", sequence=1
    )
    a.router.receive(2, b.ports[2].address + 1, ALL_SPF_ROUTERS, forged, network.now)
    assert list(interface(a).neighbors) == [router_id(b)]
    assert interface(a).drops == {"authentication": 1}
