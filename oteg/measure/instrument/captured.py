"""OSPF packets as the tap saw them."""

from typing import NamedTuple

from ospfd.net.ip import IpAddress, unpack_address
from ospfd.wire.codec import Codec, Hello
from ospfd.wire.lsa import Kind, Lsa, decode_headers, decode_update
from ospfd.wire.packet import PROTOCOL, PacketType, RefusedPacket
from oteg.emulator.tap import Frame

_MORE_FRAGMENTS, _OFFSET = 0x2000, 0x1FFF
_FRAGMENT_BITS = _MORE_FRAGMENTS | _OFFSET


class CapturedPacket(NamedTuple):
    """One decoded OSPF packet with the kernel's timestamp. The `Rig` hands them to a method."""

    time: int
    interface: str
    outgoing: bool
    type: int
    router_id: int
    hello: Hello | None
    lsas: list[Lsa]
    """Those of an update, or the headers of an acknowledgment."""
    source: IpAddress
    payload: bytes

    def heard(self, packet_type: PacketType) -> bool:
        return not self.outgoing and self.type == packet_type

    def flooded(self, kind: Kind) -> list[Lsa]:
        """The live LSAs of that kind that the sender of a received update originated."""
        lsas = self.lsas if self.heard(PacketType.LINK_STATE_UPDATE) else []
        return [
            lsa
            for lsa in lsas
            if (lsa.kind, lsa.router, lsa.flushed) == (kind, self.router_id, False)
        ]


class Reassembly:
    """Joins IP fragments (RFC 791), which a cable delivers in order. The `Rig` owns it.

    The router-LSA of a hub is larger than the MTU, though not in OSPFv3, which splits it.
    """

    def __init__(self) -> None:
        self._begun: dict[tuple[str, bytes], bytes] = {}
        """By interface and source: the header and the data so far of the last packet."""

    def join(self, frame: Frame) -> Frame:
        """For a last fragment the whole packet, with that fragment's time; else the frame."""
        data, field = frame.data, int.from_bytes(frame.data[6:8])
        if frame.is_ipv6 or not field & _FRAGMENT_BITS:
            return frame
        sender, header = (frame.interface, data[12:16]), 4 * (data[0] & 15)
        begun = self._begun.pop(sender, b"")
        if not field & _OFFSET:
            self._begun[sender] = data
        elif begun[4:6] == data[4:6] and len(begun) == header + 8 * (field & _OFFSET):
            whole = begun + data[header:]
            if not field & _MORE_FRAGMENTS:
                return frame._replace(data=whole[:6] + bytes(2) + whole[8:])
            self._begun[sender] = whole
        return frame


def decode_frame(frame: Frame, codec: Codec) -> CapturedPacket | None:
    """None for a fragment or a malformed packet."""
    data, payload = frame.data, frame.payload
    if data[6] != PROTOCOL if frame.is_ipv6 else int.from_bytes(data[6:8]) & _FRAGMENT_BITS:
        return None
    source = unpack_address(data[8:24] if frame.is_ipv6 else data[12:16])
    try:
        packet = codec.packet(payload)
        hello = codec.decode_hello(packet.body) if packet.type == PacketType.HELLO else None
        lsas = []
        if packet.type == PacketType.LINK_STATE_UPDATE:
            lsas = decode_update(codec.lsa, packet.body)
        elif packet.type == PacketType.LINK_STATE_ACK:
            lsas = decode_headers(codec.lsa, packet.body)
    except RefusedPacket:
        return None
    return CapturedPacket(*frame[:3], packet.type, packet.router_id, hello, lsas, source, payload)


def is_our_update(frame: Frame) -> bool:
    """Or its first fragment. Nothing is decoded, so this may be asked while the clock runs."""
    return frame.outgoing and frame.payload[1] == PacketType.LINK_STATE_UPDATE
