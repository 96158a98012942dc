"""The header of an OSPFv3 packet (RFC 5340 §A.3.1), and its trailer (RFC 7166)."""

import hmac
from struct import Struct
from typing import NamedTuple

from ospfd.net.ip import IPV6_BIT, IpAddress, RouterId, pack_address
from ospfd.wire.digests import DIGEST_SIZES, apad, hmac_digest
from ospfd.wire.lls import block_at
from ospfd.wire.packet import PROTOCOL, MalformedPacket, Packet, PacketType

ALL_SPF_ROUTERS6 = IpAddress(IPV6_BIT | 0xFF02 << 112 | 5)
ALL_D_ROUTERS6 = IpAddress(IPV6_BIT | 0xFF02 << 112 | 6)
HEADER = Struct("!BBHIIHBx")
"""Version, type, length, router ID, area ID, checksum, Instance ID."""

OPTION_L = 0x200
"""A link-local signaling block follows the packet (RFC 5613)."""
OPTION_AT = 0x400
"""An authentication trailer follows the packet."""

TRAILER = Struct("!HH2xHQ")
"""Authentication type, the trailer's whole length, SA ID, sequence number."""
PROTOCOL_ID = b"\x00\x01"
"""RFC 7166 §4.4 appends it to the key."""
_HMAC = 1
_OPTIONS_AT = {PacketType.HELLO.value: 5, PacketType.DATABASE_DESCRIPTION.value: 1}


class Trailer(NamedTuple):
    """An authentication trailer of the one type that there is."""

    key_id: int
    sequence: int
    digest_at: int


class PacketV3(Packet):
    """A received packet of OSPFv3."""

    __slots__ = ("instance_id",)

    instance_id: int

    def __init__(self, data: bytes) -> None:
        if len(data) < HEADER.size:
            raise MalformedPacket(f"{len(data)} bytes are too few for a header")
        _, self.type, self.length, self.router_id, self.area, _, self.instance_id = (
            HEADER.unpack_from(data)
        )
        self._check(data, 3, HEADER.size)

    @property
    def options(self) -> int | None:
        """Only Hellos and Database Descriptions have them."""
        at = _OPTIONS_AT.get(self.type)
        return None if at is None else int.from_bytes(self.body[at : at + 3])

    @property
    def lls_block(self) -> bytes:
        return block_at(self.data, self.length) if (self.options or 0) & OPTION_L else b""

    def trailer(self) -> Trailer | None:
        """None if no whole one follows the packet and its LLS block."""
        start = self.length + len(self.lls_block)
        if len(self.data) < start + TRAILER.size:
            return None
        kind, length, key_id, sequence = TRAILER.unpack_from(self.data, start)
        is_whole = kind == _HMAC and start + length == len(self.data)
        return Trailer(key_id, sequence, start + TRAILER.size) if is_whole else None

    def has_valid_checksum(self, source: IpAddress, destination: IpAddress) -> bool:
        """§A.3.1 leaves an LLS block out of it, and a sender whose kernel makes it does not."""
        return not _checksum(self.data, source, destination) or not _checksum(
            self.data[: self.length], source, destination
        )

    def has_valid_digest(
        self, trailer: Trailer, source: IpAddress, algorithm: str, key: bytes, rfc2104: bool
    ) -> bool:
        """`key` has the protocol ID appended."""
        expected = _digest(self.data[: trailer.digest_at], source, algorithm, key, rfc2104)
        return hmac.compare_digest(self.data[trailer.digest_at :], expected)


def blank_packet(
    packet_type: int, router_id: RouterId, area: int, instance_id: int, body: bytes
) -> bytes:
    """A packet that has yet to get its checksum or its trailer."""
    length = HEADER.size + len(body)
    return HEADER.pack(3, packet_type, length, router_id, area, 0, instance_id) + body


def with_packet_checksum(blank: bytes, source: IpAddress, destination: IpAddress) -> bytes:
    checksum = _checksum(blank, source, destination) or 0xFFFF
    return blank[:12] + checksum.to_bytes(2) + blank[14:]


def with_trailer(
    blank: bytes,
    source: IpAddress,
    key_id: int,
    sequence: int,
    algorithm: str,
    key: bytes,
    rfc2104: bool,
) -> bytes:
    """RFC 7166 §4.2: the checksum stays 0. `key` has the protocol ID appended."""
    signed = blank + TRAILER.pack(_HMAC, TRAILER.size + DIGEST_SIZES[algorithm], key_id, sequence)
    return signed + _digest(signed, source, algorithm, key, rfc2104)


def _checksum(data: bytes, source: IpAddress, destination: IpAddress) -> int:
    """RFC 8200 §8.1, with the pseudo-header. 0 for a packet that is intact.

    A number and the sum of its 16-bit words are equal modulo 0xFFFF, so no loop is needed.
    """
    words = int.from_bytes(data) << 8 * (len(data) & 1)
    addresses = (source ^ IPV6_BIT) + (destination ^ IPV6_BIT)
    return -(words + addresses + len(data) + PROTOCOL) % 0xFFFF


def _digest(signed: bytes, source: IpAddress, algorithm: str, key: bytes, rfc2104: bool) -> bytes:
    filling = pack_address(source) + apad(DIGEST_SIZES[algorithm] - 16)
    return hmac_digest(algorithm, key, signed + filling, rfc2104)
