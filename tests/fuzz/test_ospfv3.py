"""Whatever an OSPFv3 neighbor sends, or a configuration says: no crash and no bad route."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ospfd.routing.translation import STABILITY_INTERVAL
from ospfd.wire.codec import Hello
from ospfd.wire.lsa import encode_update
from ospfd.wire.packet import PacketType
from ospfd.wire.v3 import bodies
from ospfd.wire.v3.packet import (
    ALL_D_ROUTERS6,
    ALL_SPF_ROUTERS6,
    blank_packet,
    with_packet_checksum,
)
from tests.fuzz import commands, nonsense, ospfv3
from tests.fuzz.management import ask_control_socket, load_configuration, requests
from tests.fuzz.nonsense import pool, segments
from tests.fuzz.ospfv3 import CODEC, OPTIONS, VictimV3, lsa_of
from tests.fuzz.test_management import edits
from tests.fuzz.test_packets import damaged, story
from tests.fuzz.victim import DEAD_INTERVAL, HELLO_INTERVAL, PEER, US, WIRE
from tests.ospfv3.stories import ip, net
from tests.stories import interface, sealed

CONFIGURATION = b"""\
hostname r1
interface eth0
 ipv6 ospf6 area 0
 ipv6 ospf6 network point-to-point
 ospfv3 1 ipv4 area 0
interface eth1
 ipv6 ospf6 area 0
router ospf6
 ospf6 router-id 10.255.0.1
 redistribute static
router ospfv3 1
 router-id 10.255.0.1
 address-family ipv4 unicast
ipv6 route 2001:db8:7::/48 fe80::2 eth0
"""
REPORTS = [
    f"show ospfv3 {what}{form}"
    for what in (
        *("", "route", "border-routers", "fast-reroute", "statistics", "neighbor detail"),
        *("database", "database detail", "interface", "virtual-links"),
    )
    for form in ("", " json")
]
versions = pool(*ospfv3.VERSIONS)


@settings(max_examples=15)
@given(story(st.binary(max_size=100)))
@example([(WIRE, b"\x03\x04\x00\x14" + bytes(16), 0)])
def test_arbitrary_bytes_change_nothing(packets):
    victim = VictimV3()
    victim.network.run(STABILITY_INTERVAL)
    routes = dict(victim.node.routes)
    for segment, data, pause in packets:
        victim.receive(segment, data)
        victim.network.run(pause)
    victim.check()
    assert victim.node.routes == routes


def hello(options=OPTIONS):
    return CODEC.encode_hello(Hello(0, HELLO_INTERVAL, options, 1, DEAD_INTERVAL, 0, 0, (US,), 2))


def update(lsa, cut=0):
    return encode_update([lsa.data[: len(lsa.data) - cut] + b"\xff" * cut])


SUMMARY = bodies.summary_body(net("2001:db8:e::/48"), 1)
FAULTS = [
    ("malformed", 1, hello()[:-1], {}),
    ("malformed", 2, bytes(11), {}),
    ("malformed", 4, b"\xff" * 4, {}),
    ("checksum", 1, hello(), {"summed_for": "fe80::77"}),
    ("source", 1, hello(), {"source": "2001:db8:a::2"}),
    ("destination", 1, hello(), {"destination": ALL_D_ROUTERS6}),
    ("destination", 1, hello(), {"destination": ip("2001:db8:a::1")}),
    ("area", 1, hello(), {"area": 7}),
    ("router-id", 1, hello(), {"router": 0}),
    ("duplicate-id", 1, hello(), {"router": US}),
    ("state", 4, bytes(4), {"router": 9}),
    ("address-family", 1, hello(0x13), {"version": "v3-ipv4"}),
    ("lsa-checksum", 4, update(lsa_of(0x2003, 1, PEER, SUMMARY), cut=4), {}),
    ("lsa-malformed", 4, update(lsa_of(0x2003, 1, PEER, SUMMARY[:-4])), {}),
    ("lsa-malformed", 4, update(lsa_of(0x2003, 1, PEER, bytes(4) + b"\x81" + bytes(23))), {}),
    ("lsa-type", 4, update(lsa_of(0xE003, 1, PEER, SUMMARY)), {}),
]


@pytest.mark.parametrize(("reason", "kind", "body", "how"), FAULTS, ids=[f[0] for f in FAULTS])
def test_a_bad_packet_is_counted_by_its_reason(reason, kind, body, how):
    victim = VictimV3(version=how.get("version", "v3-ipv6"))
    ours, theirs = victim.network.segments[WIRE].ports
    source, destination = how.get("source", "fe80::2"), how.get("destination", ALL_SPF_ROUTERS6)
    packet = sealed(theirs, kind, how.get("router", PEER), how.get("area", 0), body)
    blank = packet[:12] + bytes(2) + packet[14:]
    packet = with_packet_checksum(blank, ip(how.get("summed_for", source)), destination)
    victim.node.router.receive(ours.index, ip(source), destination, packet, victim.network.now)
    assert interface(victim.node).drops == {reason: 1}


@settings(max_examples=30)
@given(versions, story(ospfv3.packets, edits))
@example("v3-ipv6", [(WIRE, (PacketType.LINK_STATE_UPDATE, b"\xff" * 4), [], 0)])
def test_packets(version, packets):
    victim = VictimV3(version=version)
    for segment, (packet_type, body), changes, pause in packets:
        ospfv3.read_packet(damaged(blank_packet(packet_type, PEER, 0, 0, body), changes))
        victim.receive_sealed(segment, packet_type, damaged(body, changes))
        victim.network.run(pause)
    victim.check()


@settings(max_examples=50)
@given(versions, st.booleans(), story(st.lists(ospfv3.lsas(), min_size=1, max_size=4)))
def test_lsas(version, protected, updates):
    victim = VictimV3(protected, version)
    for number, (segment, lsas, pause) in enumerate(updates):
        later = [nonsense.renumbered(lsa, 10 * number, CODEC) for lsa in lsas]
        victim.flood(segment, later if number % 4 < 3 else lsas)
        victim.network.run(pause)
    victim.check()


@settings(max_examples=10)
@given(versions, st.lists(st.tuples(segments, ospfv3.lsas()), max_size=12))
def test_a_database_of_nonsense_can_be_shown(version, updates):
    victim = VictimV3(True, version)
    for segment, lsa in updates:
        victim.flood(segment, [lsa])
    victim.network.run(1)
    answers = ask_control_socket(requests(REPORTS), victim)
    assert [answer for answer in answers if "error" in answer] == []


@settings(max_examples=25)
@given(commands.ospfv3_sections, edits)
def test_configurations(section, changes):
    load_configuration(damaged(CONFIGURATION + "\n".join(section).encode(), changes), VictimV3)


def test_sound_input_gets_through():
    assert load_configuration(CONFIGURATION, VictimV3)


def test_a_missed_update_would_be_noticed():
    victim = VictimV3()
    victim.instance.routing.lsa_changed = lambda *_: None
    victim.flood(WIRE, [lsa_of(0x2003, 1, PEER, SUMMARY)])
    with pytest.raises(AssertionError):
        victim.check()
