"""Real routers' OSPFv3 packets, read by us and by scapy."""

from collections import Counter

import pytest
from scapy.contrib import ospf
from scapy.layers.inet6 import IPv6, in6_chksum
from scapy.utils import PcapReader, fletcher16_checkbytes

from ospfd.net.ip import Family, format_address, format_prefix, parse_address, unpack_address
from ospfd.wire.lsa import Kind, decode_headers, decode_update
from ospfd.wire.v3 import bodies
from ospfd.wire.v3.codec import CodecV3
from ospfd.wire.v3.packet import PROTOCOL_ID, PacketV3

AH = 51
SIGNED = "lab/bird-trailer-two-families.pcap"


def captured(path):
    """The source, destination and payload of each. The IPv6 header is found by its look."""
    with PcapReader(str(path)) as frames:
        for frame in map(bytes, frames):
            for at in range(len(frame) - 55):
                if frame[at] >> 4 == 6 and frame[at + 6] in (89, AH) and frame[at + 8] == 0xFE:
                    payload = frame[at + 40 : at + 40 + int.from_bytes(frame[at + 4 : at + 6])]
                    if frame[at + 6] == AH:
                        payload = payload[4 * payload[1] + 8 :]
                    ends = (frame[at + 8 : at + 24], frame[at + 24 : at + 40])
                    yield *map(unpack_address, ends), PacketV3(payload)
                    break


@pytest.fixture(scope="module")
def captures(data):
    folder = data / "ospfv3" / "captures"
    found = {str(path.relative_to(folder)): [*captured(path)] for path in folder.glob("*/*")}
    assert len(found) >= 7 and all(found.values())
    return found


def codec_of(packet):
    return CodecV3(Family.IPV4 if packet.instance_id == 64 else Family.IPV6)


def test_every_packet_says_what_scapy_reads_and_encodes_back(captures):
    kinds = Counter()
    for *_, packet in (each for packets in captures.values() for each in packets):
        codec, body = codec_of(packet), packet.body
        header = ospf.OSPFv3_Hdr(packet.data[: packet.length])
        theirs = header.payload
        assert (packet.type, packet.instance_id) == (header.type, header.instance)
        assert [packet.router_id, packet.area] == numbers(header.src, header.area)
        if packet.type == 1:
            hello = codec.decode_hello(body)
            assert hello[1:5] == (
                theirs.hellointerval,
                theirs.options,
                theirs.prio,
                theirs.deadinterval,
            )
            named = numbers(theirs.router, theirs.backup, *theirs.neighbors)
            assert [hello.dr, hello.backup_dr, *hello.neighbors] == named
            assert (hello.interface_id, codec.encode_hello(hello)) == (theirs.intid, body)
        elif packet.type == 2:
            ours = codec.decode_description(body)
            assert ours[:4] == (theirs.mtu, theirs.options, theirs.dbdescr, theirs.ddseq)
            assert [*map(identity, ours.headers)] == [*map(named_by_scapy, theirs.lsaheaders)]
            assert codec.encode_description(ours) == body
        elif packet.type == 3:
            assert codec.encode_requests(codec.decode_requests(body)) == body
        elif packet.type == 5:
            ours = decode_headers(codec.lsa, body)
            assert [*map(identity, ours)] == [*map(named_by_scapy, theirs.lsaheaders)]
        else:
            for lsa, second in zip(decode_update(codec.lsa, body), theirs.lsalist, strict=True):
                kinds[lsa.kind, codec.family] += 1
                check_lsa(lsa, second, codec)
    assert {kind for kind, _ in kinds} >= {1, 2, 3, 5, Kind.INTRA_AREA_PREFIX, 7, Kind.LINK}
    assert kinds[Kind.INTRA_AREA_PREFIX, Family.IPV4]


def numbers(*dotted):
    return [*map(parse_address, dotted)]


def identity(lsa):
    return lsa.type, lsa.id, lsa.router, lsa.sequence & 0xFFFFFFFF


def named_by_scapy(lsa):
    return lsa.type, *numbers(lsa.id, lsa.adrouter), lsa.seq


def spelled(prefix, family):
    """Scapy knows only IPv6, and so shows an IPv4 prefix as the start of an IPv6 one."""
    address = parse_address(prefix.prefix.partition("/")[0], Family.IPV6)
    return (
        address if family is Family.IPV6 else address >> 96 & 0xFFFFFFFF
    ) << 8 | prefix.prefixlen


def check_lsa(lsa, theirs, codec):
    assert lsa.is_well_formed() and lsa.is_intact()
    again = codec.build_lsa(lsa.key, lsa.body, sequence=lsa.sequence)
    assert again.data[16:18] == fletcher16_checkbytes(b"\0\0" + lsa.data[2:], 16)
    if lsa.kind == Kind.ROUTER:
        assert (lsa.roles(), lsa.body_options()) == (theirs.flags, theirs.options)
        assert [(k.type, k.metric, k.data, k.id & 0xFFFFFFFF) for k in lsa.links()] == [
            (k.type, k.metric, k.intid, *numbers(k.neighbor)) for k in theirs.linklist
        ]
        assert bodies.router_body(lsa.roles(), lsa.body_options(), lsa.links()) == lsa.body
    elif lsa.kind == Kind.NETWORK:
        assert lsa.attached_routers() == {*numbers(*theirs.routerlist)}
    elif lsa.kind == Kind.ASBR_SUMMARY:
        assert [lsa.metric(), lsa.boundary_router()] == [theirs.metric, *numbers(theirs.router)]
    elif lsa.kind in (Kind.LINK, Kind.INTRA_AREA_PREFIX):
        listed = lsa.listed_prefixes()
        assert [each[:2] for each in listed] == [
            (spelled(each, codec.family), each.prefixoptions) for each in theirs.prefixlist
        ]
        if lsa.kind == Kind.LINK:
            assert lsa.body == bodies.link_body(
                theirs.prio, int(theirs.options), lsa.link_address(), listed
            )
        else:
            assert lsa.referenced() == (
                theirs.reflstype,
                *numbers(theirs.reflsid, theirs.refadrouter),
            )
            assert [each.metric for each in listed] == [each.metric for each in theirs.prefixlist]
    else:
        assert (lsa.prefix(), lsa.metric()) == (spelled(theirs, codec.family), theirs.metric)


def test_checksums_are_right_and_cover_the_addresses(captures):
    plain = [each for packets in captures.values() for each in packets if not each[2].trailer()]
    assert len(plain) > 200
    for source, destination, packet in plain:
        header = IPv6(src=format_address(source), dst=format_address(destination))
        assert in6_chksum(89, header, packet.data) == 0
        assert packet.has_valid_checksum(source, destination)
        assert not packet.has_valid_checksum(source + 1, destination)


def test_birds_trailers_are_right_under_its_key_alone(captures):
    seen = set()
    for source, _, packet in captures[SIGNED]:
        trailer = packet.trailer()
        seen.add((packet.instance_id, packet.type, trailer.key_id))
        for secret in (b"sesame", b"barley"):
            is_valid = packet.has_valid_digest(
                trailer, source, "hmac-sha-256", secret + PROTOCOL_ID, False
            )
            assert is_valid == (secret == b"sesame")
    assert seen == {(instance, kind, 1) for instance in (0, 64) for kind in range(1, 6)}


def test_a_trailer_of_an_unknown_key_is_found_with_or_without_an_lls_block(captures):
    """RFC 7166 §4.6: the block stands between the packet and the trailer, if the L-bit is set."""
    [(_, _, packet)] = captures["tcpdump/ospf3_auth.pcapng"]
    hello, trailer = bytearray(packet.data[: packet.length]), packet.data[packet.length :]
    named = (int.from_bytes(trailer[6:8]), int.from_bytes(trailer[8:16]))
    assert packet.trailer() == (*named, packet.length + 16)
    hello[22] |= 2
    block = bytes.fromhex("0000 0003 0001 0004 00000001")
    assert PacketV3(bytes(hello) + block + trailer).trailer() == (*named, packet.length + 28)


def test_an_nssa_route_is_what_bird_shows_of_that_lab(captures, data):
    shown = (data / "ospfv3" / "databases" / "bird-lab-state.txt").read_text()
    updates = [each for *_, each in captures["lab/bird-frr-nssa-lan.pcap"] if each.type == 4]
    lines = {
        f"nssa-ext {format_prefix(lsa.prefix())} metric{lsa.metric_type()} {lsa.metric()}"
        f" via {format_address(lsa.forwarding_address())}"
        for packet in updates
        for lsa in decode_update(codec_of(packet).lsa, packet.body)
        if lsa.kind == Kind.NSSA and lsa.forwarding_address()
    }
    assert lines == {line.strip() for line in shown.splitlines() if "nssa-ext" in line}
