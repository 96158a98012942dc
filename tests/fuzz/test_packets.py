"""Whatever a neighbor sends: no crash, no hang and no bad route."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ospfd.net.ip import contains
from ospfd.routing.translation import STABILITY_INTERVAL
from ospfd.wire.packet import PacketType
from ospfd.wire.v2.bodies import ExternalBody
from ospfd.wire.v2.lsa import build_lsa
from tests.fuzz import nonsense
from tests.fuzz.nonsense import pool, segments
from tests.fuzz.victim import LAN, MASK, PEER, WIRE, Victim, address

pauses = pool(0, 0.3, 1.2, 6)
damage = st.lists(
    st.tuples(st.integers(0, 300), st.integers(0, 4), st.binary(max_size=4)), max_size=3
)


def damaged(data, edits):
    for at, removed, inserted in edits:
        at %= len(data) + 1
        data = data[:at] + inserted + data[at + removed :]
    return data


def story(*parts):
    return st.lists(st.tuples(segments, *parts, pauses), min_size=1, max_size=12)


@settings(max_examples=30)
@given(story(st.binary(max_size=100)))
@example([(WIRE, b"\x02\x04\x00\x18" + bytes(20), 0)])
def test_arbitrary_bytes_are_counted_and_change_nothing(packets):
    victim = Victim()
    victim.network.run(STABILITY_INTERVAL)  # it translated for its NSSA until it met its peer
    routes = dict(victim.node.routes)
    for segment, data, pause in packets:
        victim.receive(segment, data)
        victim.network.run(pause)
    victim.check()
    assert sum(i.drops.total() for i in victim.instance.interfaces) == len(packets)
    assert victim.node.routes == routes


@settings(max_examples=60)
@given(story(nonsense.packets, st.just([]) | damage))
@example([(WIRE, (PacketType.LINK_STATE_UPDATE, b"\xff" * 4), [], 0)])
def test_packets_of_every_type_whole_or_damaged_under_a_valid_checksum(packets):
    victim = Victim()
    for segment, (packet_type, body), edits, pause in packets:
        victim.receive_sealed(segment, packet_type, damaged(body, edits))
        victim.network.run(pause)
    victim.check()


@settings(max_examples=100)
@given(st.booleans(), story(st.lists(nonsense.lsas(), min_size=1, max_size=4), pool(1, 1, 1, 0)))
def test_well_formed_nonsense_in_lsas(protected, updates):
    victim = Victim(protected)
    for number, (segment, lsas, supersedes, pause) in enumerate(updates):
        later = [nonsense.renumbered(lsa, 10 * number) for lsa in lsas]
        victim.flood(segment, later if supersedes else lsas)
        victim.network.run(pause)
    victim.check()


@settings(max_examples=40)
@given(story(nonsense.bfd_packets, st.just([]) | damage))
def test_bfd_packets_whole_or_damaged(packets):
    victim = Victim()
    sessions = list(victim.node.router.bfd.sessions.values())
    for segment, packet, edits, pause in packets:
        if packet.your_discriminator is None:
            ports = victim.network.segments[segment].ports
            [session] = [s for s in sessions if s.neighbor.address == ports[1].address]
            packet = packet._replace(your_discriminator=session.discriminator)
        victim.receive_bfd(segment, damaged(packet.encode(), edits))
        victim.network.run(pause)
    victim.check()


def test_an_impossible_gateway_would_be_noticed(monkeypatch):
    def is_in_subnet(own, gateway):
        return contains(own.prefix, gateway)

    victim = Victim()
    monkeypatch.setattr("ospfd.routing.next_hops._is_beside", is_in_subnet)
    external = ExternalBody(MASK, 1, 2, address(LAN, 255))
    victim.flood(WIRE, [build_lsa(5, 0xAC100000, PEER, external.encode())])
    with pytest.raises(AssertionError, match=r"10\.0\.1\.255"):
        victim.check()


def test_a_missed_update_would_be_noticed():
    victim = Victim()
    victim.instance.routing.lsa_changed = lambda *_: None
    victim.flood(WIRE, [build_lsa(5, 0xAC100000, PEER, ExternalBody(MASK, 1).encode())])
    with pytest.raises(AssertionError):
        victim.check()
