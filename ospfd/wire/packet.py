"""What the packets of both versions share, and why one is refused (RFC 2328 §A.3.1)."""

from enum import IntEnum

from ospfd.net.ip import RouterId

PROTOCOL = 89

OPTION_E = 0x02
"""The area carries AS-external-LSAs."""
OPTION_N = 0x08
"""In a Hello: the area is an NSSA."""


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

    __slots__ = ("area", "body", "data", "length", "router_id", "type")

    type: int
    length: int
    router_id: RouterId
    area: int

    def _check(self, data: bytes, version: int, header_size: int) -> None:
        """Call once the header is decoded."""
        if data[0] != version:
            raise RefusedPacket("version", f"it is of OSPF version {data[0]}")
        if not header_size <= self.length <= len(data):
            raise MalformedPacket(f"its length field says {self.length}, of {len(data)} bytes")
        if not 1 <= self.type <= 5:
            raise MalformedPacket(f"there is no packet type {self.type}")
        self.data, self.body = data, data[header_size : self.length]


def is_signed(packet: bytes) -> bool:
    """Whether a packet of ours, of either version, has a cryptographic sequence number."""
    if packet[0] == 2:
        return packet[15] == 2  # AuType
    return len(packet) > int.from_bytes(packet[2:4]) and packet[12:14] == bytes(2)  # no checksum
