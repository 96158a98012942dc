"""LSAs from the Link State Updates in a pcap or pcapng file."""

import io
import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from struct import unpack_from

from ospfd.net.ip import Family
from ospfd.wire.lsa import Kind, Lsa, decode_update
from ospfd.wire.packet import PacketType, RefusedPacket
from ospfd.wire.v2.lsa import LsaV2
from ospfd.wire.v2.packet import PacketV2
from oteg.topology.formats.databases.advertisements import (
    UNROUTABLE,
    Advertisement,
    AsbrBody,
    Body,
    Database,
    ExternalBody,
    NetworkBody,
    RouterBody,
    SummaryBody,
)

_SECTION = bytes.fromhex("0a0d0d0a")
MAGIC_NUMBERS = (*map(bytes.fromhex, ["a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1"]), _SECTION)

_OSPF_HEADER = re.compile(rb"(?=[\x45-\x4f].{8}\x59)", re.DOTALL)
_OSPFV3_UPDATE = re.compile(rb"[\x60-\x6f].{5}\x59.{33}\x03\x04", re.DOTALL)
_MAX_ENCAPSULATION = 160
_FILE_HEADER, _RECORD_HEADER, _EMPTY_BLOCK = 24, 16, 12
_MORE_FRAGMENTS, _OFFSET = 0x2000, 0x1FFF


def parse_capture(content: bytes) -> Database:
    found, notes = [], []
    damaged = 0
    frames = list(_frames(content))
    for payload in _ospf_payloads(frames):
        try:
            packet = PacketV2(payload)
            lsas = (
                decode_update(LsaV2, packet.body)
                if packet.type == PacketType.LINK_STATE_UPDATE
                else []
            )
        except RefusedPacket:
            damaged += 1
            continue
        sound = [lsa for lsa in lsas if lsa.is_intact() and lsa.is_well_formed()]
        damaged += len(lsas) - len(sound)
        found += [_advertisement(packet.area, lsa) for lsa in sound if lsa.kind <= Kind.NSSA]
    if damaged:
        notes.append(f"damaged or truncated packets and LSAs were left out: {damaged}")
    is_whole = _end_of_records(content) == len(content)
    if any(_OSPFV3_UPDATE.search(frame, 0, _MAX_ENCAPSULATION) for frame in frames):
        notes.append("its OSPFv3 was left out, which is read only from a router's output")
        if not found:
            raise ValueError(notes[-1])
    if not any(isinstance(lsa.body, RouterBody) for lsa in found):
        raise ValueError(
            "no router-LSA is flooded in it (capture while an adjacency forms)"
            if is_whole
            else "the capture is cut short before its first router-LSA"
        )
    if not is_whole:
        notes.append("the capture is cut short, so routers and later changes may be missing")
    return Database(found, notes=notes)


def _end_of_records(content: bytes) -> int:
    """Where their lengths say that the file ends. scapy stops at a cut without a word."""
    if not content.startswith(_SECTION):
        position, order = _FILE_HEADER, ">" if content[0] == 0xA1 else "<"
        while position + _RECORD_HEADER <= len(content):
            position += _RECORD_HEADER + unpack_from(f"{order}I", content, position + 8)[0]
        return position
    position = 0
    while position + _EMPTY_BLOCK <= len(content):
        if content.startswith(_SECTION, position):
            order = ">" if content[position + 8] == 0x1A else "<"
        length = unpack_from(f"{order}I", content, position + 4)[0]
        if length < _EMPTY_BLOCK:
            break
        position += length
    return position


def _advertisement(area: int, lsa: Lsa) -> Advertisement:
    scope = None if lsa.kind == Kind.EXTERNAL else area
    return Advertisement(
        scope, lsa.id, lsa.router, lsa.sequence, lsa.flushed, _body(lsa), lsa.options
    )


def _body(lsa: Lsa) -> Body:
    if lsa.kind == Kind.ROUTER:
        return RouterBody(lsa.roles(), tuple(lsa.links()))
    if lsa.kind == Kind.NETWORK:
        return NetworkBody(lsa.prefix(), tuple(lsa.attached_routers()))
    if lsa.kind == Kind.ASBR_SUMMARY:
        return AsbrBody(lsa.boundary_router(), lsa.metric())
    if (prefix := lsa.prefix()) is None:
        prefix = UNROUTABLE
    if lsa.kind == Kind.SUMMARY:
        return SummaryBody(prefix, lsa.metric())
    return ExternalBody(prefix, lsa.external_route())


def _frames(content: bytes) -> Iterator[bytes]:
    from scapy.utils import RawPcapReader

    logging.getLogger("scapy.runtime").setLevel(logging.CRITICAL)
    try:
        for frame, _ in RawPcapReader(io.BytesIO(content)):
            yield frame
    except Exception as error:  # scapy lets all kinds out on a damaged file
        raise ValueError(f"the capture is damaged: {error}") from None


def _ospf_payloads(frames: list[bytes]) -> Iterator[bytes]:
    """With fragments joined, since a large router-LSA travels in several."""
    fragments: dict[bytes, dict[int, tuple[bytes, int]]] = defaultdict(dict)
    for datagram in filter(None, map(_ospf_datagram, frames)):
        length, flags = unpack_from("!H2xH", datagram, 2)
        payload = datagram[4 * (datagram[0] & 15) : length]
        if flags & (_MORE_FRAGMENTS | _OFFSET) == 0:
            yield payload
        elif payload:
            key = datagram[4:6] + datagram[12:20]
            fragments[key][8 * (flags & _OFFSET)] = payload, flags & _MORE_FRAGMENTS
            if whole := _joined(fragments[key]):
                del fragments[key]
                yield whole
    yield from (b"" for _ in fragments)  # never completed: counted as damaged


def _joined(fragments: dict[int, tuple[bytes, int]]) -> bytes | None:
    whole = bytearray()
    while len(whole) in fragments:
        payload, more = fragments[len(whole)]
        whole += payload
        if not more:
            return bytes(whole)
    return None


def _ospf_datagram(frame: bytes) -> bytes | None:
    """Found by its IP header and that header's checksum, so any link layer or tunnel will do."""
    for match in _OSPF_HEADER.finditer(frame, 0, _MAX_ENCAPSULATION):
        datagram = frame[match.start() :]
        header = datagram[: 4 * (datagram[0] & 15)]
        if len(header) >= Family.IPV4.header_size and int.from_bytes(header) % 0xFFFF == 0:
            return datagram
    return None
