"""What LSAs say, as values that serve both versions."""

from enum import IntEnum
from struct import pack, unpack_from
from typing import NamedTuple

from ospfd.net.ip import NO_ADDRESS, IpAddress, Prefix

FLAG_B = 0x01
"""Area border router."""
FLAG_E = 0x02
"""AS boundary router."""
FLAG_V = 0x04
"""End of a full virtual link through this area."""
FLAG_NT = 0x10
"""Always translates type-7 LSAs (RFC 3101)."""

MAX_LINK_METRIC = 0xFFFF
GRACE_LSA_ID = 3 << 24


class LinkType(IntEnum):
    """What a link of a router-LSA connects to (§A.4.2)."""

    POINT_TO_POINT = 1
    TRANSIT = 2
    STUB = 3
    VIRTUAL = 4


class DescribedLink(NamedTuple):
    """One of a router's links into an area, or one of its stub networks (RFC 2328 §12.4.1)."""

    type: int
    id: int
    """The neighbor's router ID, the transit network's ID, or the stub network's prefix."""
    data: int
    """What names the router's own interface: its Link Data, or in OSPFv3 its Interface ID."""
    metric: int
    far_data: int = 0
    """In OSPFv3, the Interface ID of the neighbor on a point-to-point or virtual link."""

    @property
    def prefix(self) -> Prefix:
        """Of a stub link."""
        return Prefix(self.id)


class ExternalRoute(NamedTuple):
    """What an AS-external-LSA or a type-7 LSA says of its prefix."""

    metric: int
    metric_type: int = 2
    forwarding_address: IpAddress = NO_ADDRESS
    tag: int = 0


class RestartReason(IntEnum):
    """Why a router restarts, as its grace-LSA says."""

    UNKNOWN = 0
    SOFTWARE_RESTART = 1
    SOFTWARE_UPGRADE = 2
    SWITCHOVER = 3


class GraceBody(NamedTuple):
    """The body of a grace-LSA, with which a restarting router asks its neighbors for help."""

    period: int
    reason: int
    address: IpAddress | None = None

    def encode(self) -> bytes:
        body = pack("!HHIHHB3x", 1, 4, self.period, 2, 1, self.reason)
        return body if self.address is None else body + pack("!HHI", 3, 4, self.address)

    @classmethod
    def decode(cls, body: bytes) -> "GraceBody | None":
        """None if the period or the reason is missing."""
        values = {(kind, len(value)): int.from_bytes(value) for kind, value in decode_tlvs(body)}
        if (1, 4) not in values or (2, 1) not in values:
            return None
        address = IpAddress(values[3, 4]) if (3, 4) in values else None
        return cls(values[1, 4], values[2, 1], address)


def decode_tlvs(body: bytes) -> list[tuple[int, bytes]]:
    """The type and value of each whole TLV of an opaque LSA."""
    tlvs = []
    at = 0
    while at + 4 <= len(body):
        kind, length = unpack_from("!HH", body, at)
        if at + 4 + length > len(body):
            break
        tlvs.append((kind, body[at + 4 : at + 4 + length]))
        at += 4 + (length + 3 & ~3)
    return tlvs
