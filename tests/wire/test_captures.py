"""Real routers' packets, and scapy as a second opinion on ours."""

import pytest
from scapy.contrib import ospf
from scapy.utils import PcapReader, checksum, fletcher16_checkbytes

from ospfd.net.ip import format_address
from ospfd.wire.bodies import GraceBody, LinkType
from ospfd.wire.codec import Description, Hello
from ospfd.wire.lsa import decode_headers, decode_update, encode_update
from ospfd.wire.v2 import auth
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, RouterLink, SummaryBody
from ospfd.wire.v2.codec import OSPFV2_CODEC
from ospfd.wire.v2.lsa import LsaV2, build_lsa, lsa_key
from ospfd.wire.v2.packet import PacketV2

BODIES = {
    1: RouterBody,
    2: NetworkBody,
    3: SummaryBody,
    4: SummaryBody,
    5: ExternalBody,
    7: ExternalBody,
}


def ospf_payloads(path):
    """Finds the IP header by its look, which works under any link layer and inside GRE."""
    with PcapReader(str(path)) as frames:
        for frame in map(bytes, frames):
            for at in range(len(frame) - 43):
                if frame[at] == 0x45 and frame[at + 9] == 89 and frame[at + 20] == 2:
                    yield frame[at + 20 : at + int.from_bytes(frame[at + 2 : at + 4])]
                    break


def test_every_captured_packet_decodes_and_encodes_back(data):
    kinds = set()
    for path in sorted((data / "captures").glob("*/*")):
        packets = [PacketV2(payload) for payload in ospf_payloads(path)]
        assert packets, path
        for packet in packets:
            body = packet.body
            if packet.type == 1:
                assert OSPFV2_CODEC.encode_hello(OSPFV2_CODEC.decode_hello(body)) == body
            elif packet.type == 2:
                assert (
                    OSPFV2_CODEC.encode_description(OSPFV2_CODEC.decode_description(body)) == body
                )
            elif packet.type == 3:
                assert OSPFV2_CODEC.encode_requests(OSPFV2_CODEC.decode_requests(body)) == body
            elif packet.type == 5:
                assert b"".join(header.data for header in decode_headers(LsaV2, body)) == body
            else:
                lsas = decode_update(LsaV2, body)
                assert encode_update([lsa.data for lsa in lsas]) == body
                for lsa in lsas:
                    kinds.add(lsa.type)
                    check_lsa(lsa, path)
    assert kinds >= {1, 2, 3, 4, 5, 7, 9, 10}


def check_lsa(lsa, path):
    body = BODIES[lsa.type].decode(lsa.body).encode() if lsa.type in BODIES else lsa.body
    age = int.from_bytes(lsa.data[:2])
    again = build_lsa(
        lsa.type, lsa.id, lsa.router, body, sequence=lsa.sequence, options=lsa.options, age=age
    )
    # Some captures were edited by hand; scapy says which checksums are right.
    right = fletcher16_checkbytes(b"\0\0" + lsa.data[2:], 16)
    assert lsa.is_well_formed(), path
    assert again.data == lsa.data[:16] + right + lsa.data[18:], path
    assert lsa.is_intact() == (right == lsa.data[16:18]), path


def test_ciscos_simple_password(data):
    path = data / "captures/packetlife/ospf_simple_password_authentication.cap"
    packet = PacketV2(next(ospf_payloads(path)))
    assert auth.has_valid_checksum(packet)
    assert auth.has_password(packet, b"cisco")
    assert not auth.has_password(packet, b"cisco1")
    ours = auth.seal(packet.type, packet.router_id, packet.area, packet.body, b"cisco")
    assert ours == packet.data[: packet.length]


def test_a_captured_grace_lsa(data):
    packet = PacketV2(
        next(ospf_payloads(data / "captures/tcpdump/ospf_graceful_restart_rfc3623.pcap"))
    )
    [lsa] = decode_update(LsaV2, packet.body)
    assert GraceBody.decode(lsa.body).encode() == lsa.body


def test_scapy_reads_our_hello():
    hello = Hello(0xFFFFFF00, 10, 2, 7, 40, 0x0A000001, 0x0A000002, (0x01010101, 0x02020202))
    sent = auth.seal(1, 0x03030303, 5, OSPFV2_CODEC.encode_hello(hello))
    read = ospf.OSPF_Hdr(sent)
    assert (read.version, read.type, read.src, read.area) == (2, 1, "3.3.3.3", "0.0.0.5")
    assert checksum(sent[:16] + sent[24:]) == 0
    assert (read.mask, read.hellointerval, read.prio, read.deadinterval) == (
        "255.255.255.0",
        10,
        7,
        40,
    )
    assert (read.router, read.backup, read.neighbors) == (
        "10.0.0.1",
        "10.0.0.2",
        ["1.1.1.1", "2.2.2.2"],
    )


def test_scapy_reads_our_lsas():
    links = (
        RouterLink(LinkType.POINT_TO_POINT, 2, 3, 44),
        RouterLink(LinkType.STUB, 8, 0xFFFFFFFC, 5),
    )
    bodies = [
        (1, RouterBody(3, links)),
        (2, NetworkBody(0xFFFF0000, (1, 2))),
        (3, SummaryBody(0xFF000000, 70000)),
        (5, ExternalBody(0xFFFFFF00, 21, 2, 9, 77)),
    ]
    lsas = [build_lsa(ls_type, 1, 1, body.encode(), sequence=5) for ls_type, body in bodies]
    update = ospf.OSPF_Hdr(auth.seal(4, 1, 0, encode_update([lsa.data for lsa in lsas])))
    router, lan, summary, external = update.lsalist
    assert [(link.type, link.id, link.data, link.metric) for link in router.linklist] == [
        (link.type, format_address(link.id), format_address(link.data), link.metric)
        for link in links
    ]
    assert (router.flags, router.seq) == (3, 5)
    assert (lan.mask, lan.routerlist) == ("255.255.0.0", ["0.0.0.1", "0.0.0.2"])
    assert (summary.mask, summary.metric) == ("255.0.0.0", 70000)
    assert (external.ebit, external.metric, external.fwdaddr, external.tag) == (
        1,
        21,
        "0.0.0.9",
        77,
    )


def test_scapy_reads_our_exchange():
    header = build_lsa(3, 9, 8, bytes(8))
    read = ospf.OSPF_Hdr(
        auth.seal(
            2, 1, 0, OSPFV2_CODEC.encode_description(Description(1500, 0x42, 3, 99, [header]))
        )
    )
    assert (read.mtu, read.options, read.dbdescr, read.ddseq) == (1500, 0x42, 3, 99)
    assert [(h.type, h.id, h.adrouter) for h in read.lsaheaders] == [(3, "0.0.0.9", "0.0.0.8")]
    read = ospf.OSPF_Hdr(auth.seal(3, 1, 0, OSPFV2_CODEC.encode_requests([lsa_key(5, 9, 8)])))
    assert [(r.type, r.id, r.adrouter) for r in read.requests] == [(5, "0.0.0.9", "0.0.0.8")]


@pytest.mark.parametrize(
    ("newer", "older"),
    [
        ({"sequence": 1}, {"sequence": -5}),
        ({"age": 3600}, {"age": 3599}),
        ({"age": 0}, {"age": 901}),
    ],
)
def test_13_1_which_instance_is_newer(newer, older):
    newer, older = (build_lsa(1, 1, 1, bytes(4), **fields) for fields in (newer, older))
    assert (newer.compare(older, 0), older.compare(newer, 0)) == (1, -1)
    assert build_lsa(1, 1, 1, bytes(4), age=900).compare(build_lsa(1, 1, 1, bytes(4)), 0) == 0
