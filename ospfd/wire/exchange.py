"""Database Description and Link State Request packets (RFC 2328 §A.3.3, §A.3.4)."""

from collections.abc import Iterable
from struct import Struct
from typing import NamedTuple

from ospfd.wire.lsa import Lsa, decode_headers
from ospfd.wire.packet import MalformedPacket
from ospfd.wire.v2.lsa import LsaV2

MASTER = 0x01
MORE = 0x02
INITIALIZE = 0x04

_FIXED = Struct("!HBBI")
DESCRIPTION_SIZE = _FIXED.size
REQUEST_SIZE = 12
_TYPE_PADDING = bytes(3)


class Description(NamedTuple):
    """The body of a Database Description packet."""

    mtu: int
    options: int
    flags: int
    sequence: int
    headers: list[Lsa]

    def encode(self, now: float = 0.0) -> bytes:
        return _FIXED.pack(*self[:-1]) + b"".join([lsa.header(now) for lsa in self.headers])

    @classmethod
    def decode(cls, body: bytes, now: float = 0.0) -> "Description":
        if len(body) < DESCRIPTION_SIZE:
            raise MalformedPacket(f"a Database Description of {len(body)} bytes")
        mtu, options, flags, sequence = _FIXED.unpack_from(body)
        return cls(
            mtu, options, flags & 7, sequence, decode_headers(LsaV2, body, DESCRIPTION_SIZE, now)
        )


def encode_requests(keys: Iterable[bytes]) -> bytes:
    return _TYPE_PADDING.join([b"", *keys])


def decode_requests(body: bytes) -> list[bytes]:
    """The keys of the LSAs asked for."""
    starts = range(0, len(body), REQUEST_SIZE)
    if len(body) % REQUEST_SIZE or not all(body.startswith(_TYPE_PADDING, at) for at in starts):
        raise MalformedPacket("a partial request, or one for an LS type above 255")
    return [body[at + 3 : at + REQUEST_SIZE] for at in starts]
