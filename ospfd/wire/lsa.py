"""An LSA is the bytes it came in, with its header decoded once (RFC 2328 §A.4.1).

It never changes: its age is computed from the time it arrived, and flushing makes a copy.
"""

from enum import IntEnum
from struct import Struct

from ospfd.wire.checksum import fletcher_sums, lsa_checksum
from ospfd.wire.packet import MalformedPacket

HEADER_SIZE = 20
MAX_AGE = 3600
MAX_AGE_DIFF = 900
LS_INFINITY = 0xFFFFFF
INITIAL_SEQUENCE = -0x7FFFFFFF
MAX_SEQUENCE = 0x7FFFFFFF

_HEADER = Struct("!HBBIIiHH")
_NEVER = float("-inf")
_MAX_AGE, _HEADER_SIZE, _SIGN = MAX_AGE, HEADER_SIZE, 1 << 31
"""Compiled code holds these in C, where no other module could import them."""


class LsaType(IntEnum):
    """The LS type field: RFC 2328 §A.4.1, with the NSSA and opaque types of RFC 3101 and 5250."""

    ROUTER = 1
    NETWORK = 2
    SUMMARY = 3
    ASBR_SUMMARY = 4
    EXTERNAL = 5
    NSSA = 7
    OPAQUE_LINK = 9
    OPAQUE_AREA = 10
    OPAQUE_AS = 11


def u16(data: bytes, at: int) -> int:
    return data[at] << 8 | data[at + 1]


def u32(data: bytes, at: int) -> int:
    high = data[at] << 8 | data[at + 1]
    return high << 16 | data[at + 2] << 8 | data[at + 3]


def cut(data: bytes, start: int, end: int) -> bytes:
    """``data[start:end]``, which when compiled takes a third of the time in this form."""
    if not 0 <= start <= end <= len(data):
        raise IndexError("a slice beyond the data")
    memory = data
    return memory[start:end]


def lsa_key(ls_type: int, ls_id: int, router: int) -> bytes:
    """What identifies an LSA (§12.1), as it stands in the header. Keys sort as they are shown."""
    return (ls_type << 64 | ls_id << 32 | router).to_bytes(9)


class Lsa:
    """One instance of an LSA, or just its header where a packet carries no more."""

    __slots__ = (
        "arrived",
        "checksum",
        "data",
        "first_age",
        "flooded_in",
        "flushed",
        "id",
        "is_refresh",
        "key",
        "options",
        "returned",
        "router",
        "sequence",
        "type",
    )

    def __init__(self, data: bytes, now: float = 0.0) -> None:
        self._decode(data, now)

    def _decode(self, data: bytes, now: float) -> None:
        self.data = data
        # Demand circuits are not supported, so DoNotAge is ignored and the LSA ages as usual.
        self.first_age = min(u16(data, 0) & 0x7FFF, _MAX_AGE)
        self.flushed = self.first_age == _MAX_AGE
        self.options = data[2]
        self.type = data[3]
        self.id = u32(data, 4)
        self.router = u32(data, 8)
        self.sequence = (u32(data, 12) ^ _SIGN) - _SIGN
        self.checksum = u16(data, 16)
        self.key = cut(data, 3, 12)
        self.arrived = now
        self.flooded_in = False
        """It came by flooding, not by origination or on request, so MinLSArrival applies."""
        self.is_refresh = False
        """It replaced an instance with the same contents."""
        self.returned = _NEVER
        """When it was last sent back to a neighbor that had an older one (§13 step 8)."""

    def __repr__(self) -> str:
        return f"<Lsa {self.key.hex()} seq {self.sequence & 0xFFFFFFFF:#x} age {self.first_age}>"

    @property
    def body(self) -> bytes:
        return self.data[HEADER_SIZE:]

    def age(self, now: float) -> int:
        return int(min(self.first_age + now - self.arrived, _MAX_AGE))

    def aged(self, now: float, delay: int) -> bytes:
        """The bytes to send, aged by the time held and the interface's transmit delay."""
        age = min(self.age(now) + delay, _MAX_AGE)
        return age.to_bytes(2, "big") + cut(self.data, 2, len(self.data))

    def header(self, now: float) -> bytes:
        return self.age(now).to_bytes(2, "big") + cut(self.data, 2, _HEADER_SIZE)

    def at_max_age(self, now: float) -> "Lsa":
        return Lsa(MAX_AGE.to_bytes(2, "big") + self.data[2:], now)

    def compare(self, other: "Lsa", now: float) -> int:
        """§13.1: positive if this instance is the more recent, 0 if they are the same."""
        if self.sequence != other.sequence:
            return 1 if self.sequence > other.sequence else -1
        if self.checksum != other.checksum:
            return 1 if self.checksum > other.checksum else -1
        if self.flushed != other.flushed:
            return 1 if self.flushed else -1
        younger_by = other.age(now) - self.age(now)
        if abs(younger_by) > MAX_AGE_DIFF:
            return 1 if younger_by > 0 else -1
        return 0

    def same_contents(self, other: "Lsa") -> bool:
        """§13.2: whether replacing one by the other leaves every route as it is."""
        return (
            self.flushed == other.flushed
            and self.options == other.options
            and len(self.data) == len(other.data)
            and self.data[HEADER_SIZE:] == other.data[HEADER_SIZE:]
        )

    def is_intact(self) -> bool:
        return self.checksum != 0 and fletcher_sums(self.data) == 0

    def is_well_formed(self) -> bool:
        """Whether the body has the shape of its type. Readers of the database rely on this."""
        size = len(self.data)
        if size & 3:
            return False
        if self.type == 1:
            return size >= 24 and _end_of_links(self.data) == size
        if self.type == 2:
            return size >= 24
        if self.type in (3, 4):
            return size >= 28
        if self.type in (5, 7):
            return size >= 36 and (size - 24) % 12 == 0
        return True


def _end_of_links(data: bytes) -> int:
    at = 24
    for _ in range(u16(data, 22)):
        if at + 12 > len(data):
            return 0
        at += 12 + 4 * data[at + 9]
    return at


def build_lsa(
    ls_type: int,
    ls_id: int,
    router: int,
    body: bytes,
    *,
    sequence: int = INITIAL_SEQUENCE,
    options: int = 0x02,
    age: int = 0,
    now: float = 0.0,
) -> Lsa:
    length = HEADER_SIZE + len(body)
    blank = _HEADER.pack(age, options, ls_type, ls_id, router, sequence, 0, length) + body
    checksum = lsa_checksum(blank)
    return Lsa(blank[:16] + checksum.to_bytes(2, "big") + blank[18:], now)


def decode_update(body: bytes, now: float = 0.0) -> list[Lsa]:
    """The LSAs of a Link State Update packet (§A.3.5). Each is yet to be validated."""
    if len(body) < 4:
        raise MalformedPacket("an update without a count")
    lsas = []
    at = 4
    for _ in range(u32(body, 0)):
        if at + _HEADER_SIZE > len(body):
            raise MalformedPacket("an update with fewer LSAs than its count")
        end = at + u16(body, at + 18)
        if end < at + _HEADER_SIZE or end > len(body):
            raise MalformedPacket("an LSA whose length does not fit its update")
        lsas.append(Lsa(cut(body, at, end), now))
        at = end
    return lsas


def encode_update(lsas: list[bytes]) -> bytes:
    return len(lsas).to_bytes(4, "big") + b"".join(lsas)


def decode_headers(body: bytes, start: int = 0, now: float = 0.0) -> list[Lsa]:
    """The LSA headers of a Database Description or an acknowledgment."""
    if (len(body) - start) % HEADER_SIZE:
        raise MalformedPacket("a partial LSA header")
    headers = []
    for at in range(start, len(body), HEADER_SIZE):
        headers.append(Lsa(cut(body, at, at + _HEADER_SIZE), now))
    return headers
