"""The header that every OSPF packet starts with (RFC 2328 §A.3.1)."""

from enum import IntEnum
from struct import Struct

PROTOCOL = 89
ALL_SPF_ROUTERS = 0xE0000005
ALL_D_ROUTERS = 0xE0000006
HEADER = Struct("!BBHIIHH8s")
"""Version, type, length, router ID, area ID, checksum, AuType, authentication."""
HEADER_SIZE = HEADER.size
IP_HEADER_SIZE = 20

OPTION_E = 0x02
"""The area carries AS-external-LSAs."""
OPTION_N = 0x08
"""In a Hello: the area is an NSSA."""
OPTION_P = 0x08
"""In a type-7 LSA: translate it."""
OPTION_L = 0x10
"""A link-local signaling block follows the packet (RFC 5613)."""
OPTION_O = 0x40
"""Opaque LSAs are understood."""


class PacketType(IntEnum):
    """The Type field of the OSPF header."""

    HELLO = 1
    DATABASE_DESCRIPTION = 2
    LINK_STATE_REQUEST = 3
    LINK_STATE_UPDATE = 4
    LINK_STATE_ACK = 5


class RefusedPacket(Exception):
    """A packet is dropped. Drops are counted by `reason`; `detail` is for the operator."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail


class MalformedPacket(RefusedPacket):
    """A packet is dropped because its bytes do not have the format of its type."""

    def __init__(self, detail: str) -> None:
        super().__init__("malformed", detail)


class Packet:
    """A received packet. `data` may run on past `length`, with a digest or an LLS block."""

    __slots__ = ("area", "auth", "auth_type", "data", "length", "router_id", "type")

    type: int
    length: int
    router_id: int
    area: int
    auth_type: int
    auth: bytes

    def __init__(self, data: bytes) -> None:
        if len(data) < HEADER_SIZE:
            raise MalformedPacket(f"{len(data)} bytes are too few for a header")
        self.data = data
        version, self.type, self.length, self.router_id, self.area, _, self.auth_type, self.auth = (
            HEADER.unpack_from(data)
        )
        if version != 2:
            raise RefusedPacket("version", f"it is of OSPF version {version}")
        if not HEADER_SIZE <= self.length <= len(data):
            raise MalformedPacket(f"its length field says {self.length}, of {len(data)} bytes")
        if not 1 <= self.type <= 5:
            raise MalformedPacket(f"there is no packet type {self.type}")

    @property
    def body(self) -> bytes:
        return self.data[HEADER_SIZE : self.length]
