"""BFD control packets (RFC 5880 §4.1). Intervals are in microseconds."""

from enum import IntEnum
from struct import Struct
from typing import NamedTuple

from ospfd.wire.packet import MalformedPacket, RefusedPacket

POLL = 0x20
FINAL = 0x10
AUTHENTICATED = 0x04
DEMAND = 0x02
MULTIPOINT = 0x01

_CONTROL = Struct("!BBBBIIIII")


class BfdState(IntEnum):
    """The state of a BFD session, as the Sta field carries it."""

    ADMIN_DOWN = 0
    DOWN = 1
    INIT = 2
    UP = 3


class Diagnostic(IntEnum):
    """Why a session last changed state: those values of the Diag field that we send."""

    NONE = 0
    DETECTION_TIME_EXPIRED = 1
    NEIGHBOR_SIGNALED_DOWN = 3
    ADMINISTRATIVELY_DOWN = 7


class Control(NamedTuple):
    """A BFD control packet, without authentication."""

    state: BfdState
    diagnostic: int
    flags: int
    multiplier: int
    my_discriminator: int
    your_discriminator: int
    desired_min_tx: int
    required_min_rx: int

    def encode(self) -> bytes:
        first, second = 1 << 5 | self.diagnostic, self.state << 6 | self.flags
        return _CONTROL.pack(first, second, self.multiplier, _CONTROL.size, *self[4:], 0)

    @classmethod
    def decode(cls, data: bytes) -> "Control":
        """Also makes those checks of a received packet (RFC 5880 §6.8.6) that need no session."""
        if len(data) < _CONTROL.size:
            raise MalformedPacket(f"{len(data)} bytes are too few for BFD")
        first, second, multiplier, length, mine, yours, tx, rx, _ = _CONTROL.unpack_from(data)
        state = BfdState(second >> 6)
        if first >> 5 != 1:
            raise RefusedPacket("version", f"it is of BFD version {first >> 5}")
        if not _CONTROL.size <= length <= len(data):
            raise MalformedPacket(f"its length field says {length}, of {len(data)} bytes")
        if not multiplier or not mine or second & MULTIPOINT:
            raise MalformedPacket("a zero multiplier or discriminator, or the multipoint bit")
        if not yours and state > BfdState.DOWN:
            raise MalformedPacket(f"state {state.name} without our discriminator")
        if second & AUTHENTICATED:
            raise RefusedPacket("authentication", "BFD authentication is not supported")
        return cls(state, first & 0x1F, second & 0x3F, multiplier, mine, yours, tx, rx)
