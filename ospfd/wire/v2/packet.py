"""The header of an OSPFv2 packet (RFC 2328 §A.3.1)."""

from struct import Struct

from ospfd.net.ip import IpAddress
from ospfd.wire.packet import MalformedPacket, Packet

ALL_SPF_ROUTERS = IpAddress(0xE0000005)
ALL_D_ROUTERS = IpAddress(0xE0000006)
HEADER = Struct("!BBHIIHH8s")
"""Version, type, length, router ID, area ID, checksum, AuType, authentication."""
HEADER_SIZE = HEADER.size

OPTION_P = 0x08
"""In a type-7 LSA: translate it."""
OPTION_L = 0x10
"""A link-local signaling block follows the packet (RFC 5613)."""
OPTION_O = 0x40
"""Opaque LSAs are understood."""


class PacketV2(Packet):
    """A received packet of OSPFv2."""

    __slots__ = ("auth", "auth_type")

    auth_type: int
    auth: bytes

    def __init__(self, data: bytes) -> None:
        if len(data) < HEADER_SIZE:
            raise MalformedPacket(f"{len(data)} bytes are too few for a header")
        _, self.type, self.length, self.router_id, self.area, _, self.auth_type, self.auth = (
            HEADER.unpack_from(data)
        )
        self._check(data, 2, HEADER_SIZE)
