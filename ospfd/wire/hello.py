"""Hello packets (RFC 2328 §A.3.2)."""

from struct import Struct, pack, unpack_from
from typing import NamedTuple

from ospfd.wire.packet import MalformedPacket

_FIXED = Struct("!IHBBIII")


class Hello(NamedTuple):
    """The body of a Hello packet."""

    mask: int
    hello_interval: int
    options: int
    priority: int
    dead_interval: int
    dr: int
    backup_dr: int
    neighbors: tuple[int, ...]

    def encode(self) -> bytes:
        return _FIXED.pack(*self[:-1]) + pack(f"!{len(self.neighbors)}I", *self.neighbors)

    @classmethod
    def decode(cls, body: bytes) -> "Hello":
        count, rest = divmod(len(body) - _FIXED.size, 4)
        if count < 0 or rest:
            raise MalformedPacket(f"a Hello cannot have a body of {len(body)} bytes")
        return cls._make((*_FIXED.unpack_from(body), unpack_from(f"!{count}I", body, _FIXED.size)))
