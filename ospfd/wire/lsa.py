"""An LSA is the bytes it came in, with its header decoded once (RFC 2328 §A.4.1).

It never changes: its age is computed from the time it arrived, and flushing makes a copy.
Each version has a subclass, which reads the body in place. So no reader of the database needs
to know the version.
"""

from enum import IntEnum

from ospfd.net.ip import IpAddress, Prefix, RouterId
from ospfd.wire.bodies import DescribedLink, ExternalRoute
from ospfd.wire.checksum import fletcher_sums, lsa_checksum
from ospfd.wire.packet import MalformedPacket

HEADER_SIZE = 20
MAX_AGE = 3600
MAX_AGE_DIFF = 900
LS_INFINITY = 0xFFFFFF
INITIAL_SEQUENCE = -0x7FFFFFFF
MAX_SEQUENCE = 0x7FFFFFFF
FIRST_LINK = 24
"""Where the links of a router-LSA begin, and the routers of a network-LSA."""

_NEVER = float("-inf")
_MAX_AGE, _HEADER_SIZE, _FIRST_LINK, _SIGN = MAX_AGE, HEADER_SIZE, FIRST_LINK, 1 << 31
"""Compiled code holds these in C, where no other module could import them."""


class Kind(IntEnum):
    """What an LSA says, whatever its LS type is in its version. Up to `NSSA`, they give routes."""

    ROUTER = 1
    NETWORK = 2
    SUMMARY = 3
    """In OSPFv3, an inter-area-prefix-LSA."""
    ASBR_SUMMARY = 4
    """In OSPFv3, an inter-area-router-LSA."""
    EXTERNAL = 5
    INTRA_AREA_PREFIX = 6
    NSSA = 7
    LINK = 8
    GRACE = 9
    ROUTER_INFORMATION = 10
    LINK_SHUTDOWN = 11
    """It asks a neighbor to drain its direction of a link (RFC 8379)."""
    NOTICE = 12
    """Our own, which keeps unequal-cost paths safe during a drain."""
    OTHER = 13


class Scope(IntEnum):
    """How far an LSA is flooded. OSPFv2's opaque LSAs pass only where they are understood."""

    NONE = 0
    LINK = 1
    AREA = 2
    NSSA = 3
    AS = 4
    OPAQUE_LINK = 5
    OPAQUE_AREA = 6
    OPAQUE_AS = 7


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
        "kind",
        "options",
        "returned",
        "router",
        "scope",
        "sequence",
        "type",
    )

    type: int
    """As on the wire."""
    router: RouterId
    kind: int
    scope: int
    options: int
    """Those of OSPFv2's header. OSPFv3 has none there."""
    key: bytes
    """What identifies it (§12.1), as it stands in the header. Keys sort as they are shown."""

    def __init__(self, data: bytes, now: float = 0.0) -> None:
        self._decode(data, now)
        self._decode_type(data)

    def _decode(self, data: bytes, now: float) -> None:
        self.data = data
        # Demand circuits are not supported, so DoNotAge is ignored and the LSA ages as usual.
        self.first_age = min(u16(data, 0) & 0x7FFF, _MAX_AGE)
        self.flushed = self.first_age == _MAX_AGE
        self.id = u32(data, 4)
        self.router = u32(data, 8)  # type: ignore[assignment]
        self.sequence = (u32(data, 12) ^ _SIGN) - _SIGN
        self.checksum = u16(data, 16)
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

    def type_name(self) -> str:
        """As the version's RFC writes its LS types."""
        return str(self.type)

    def age(self, now: float) -> int:
        return int(min(self.first_age + now - self.arrived, _MAX_AGE))

    def aged(self, now: float, delay: int) -> bytes:
        """The bytes to send, aged by the time held and the interface's transmit delay."""
        age = min(self.age(now) + delay, _MAX_AGE)
        return age.to_bytes(2, "big") + cut(self.data, 2, len(self.data))

    def header(self, now: float) -> bytes:
        return self.age(now).to_bytes(2, "big") + cut(self.data, 2, _HEADER_SIZE)

    def at_max_age(self, now: float) -> "Lsa":
        return type(self)(MAX_AGE.to_bytes(2, "big") + self.data[2:], now)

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

    def _decode_type(self, data: bytes) -> None:
        raise NotImplementedError

    def is_well_formed(self) -> bool:
        """Whether the body has the shape of its kind. Every method below relies on this."""
        raise NotImplementedError

    # A router-LSA. A hub lists a thousand links, so each is named by its offset, and read there.

    def roles(self) -> int:
        """The B, E, V and Nt bits."""
        return self.data[_HEADER_SIZE]

    def is_transit(self) -> bool:
        """Whether paths may lead on through the router."""
        return True

    def links(self) -> list[DescribedLink]:
        raise NotImplementedError

    def link_size(self) -> int:
        """The size that all its links have, or 0 if they differ."""
        raise NotImplementedError

    def link_after(self, at: int) -> int:
        raise NotImplementedError

    def link_to(self, target: int, at: int) -> int:
        """The first link from there on that has this ID, or 0."""
        raise NotImplementedError

    def link_type(self, at: int) -> int:
        raise NotImplementedError

    def link_id(self, at: int) -> int:
        raise NotImplementedError

    def link_data(self, at: int) -> int:
        raise NotImplementedError

    def link_metric(self, at: int) -> int:
        raise NotImplementedError

    def stub_prefix(self, at: int) -> Prefix | None:
        raise NotImplementedError

    def stub_prefixes(self) -> set[Prefix]:
        """Those that it announces for its router. An LSA of any kind may be asked."""
        raise NotImplementedError

    # A network-LSA

    def network_id(self) -> int:
        """What the links to the network have as their ID."""
        raise NotImplementedError

    def attached_routers(self) -> set[int]:
        return {u32(self.data, at) for at in range(_FIRST_LINK, len(self.data), 4)}

    def is_attached(self, router_id: int) -> bool:
        at = _FIRST_LINK
        while at < len(self.data) and u32(self.data, at) != router_id:
            at += 4
        return at < len(self.data)

    # A summary, an external route, or a network

    def prefix(self) -> Prefix | None:
        """None if it names none that a route may lead to."""
        raise NotImplementedError

    def boundary_router(self) -> int:
        """The destination of an ASBR summary."""
        raise NotImplementedError

    def metric(self) -> int:
        raise NotImplementedError

    def metric_type(self) -> int:
        raise NotImplementedError

    def forwarding_address(self) -> IpAddress:
        raise NotImplementedError

    def tag(self) -> int:
        raise NotImplementedError

    def asks_translation(self) -> bool:
        """The P-bit of a type-7 LSA."""
        raise NotImplementedError

    def external_route(self) -> ExternalRoute:
        return ExternalRoute(
            self.metric(), self.metric_type(), self.forwarding_address(), self.tag()
        )


def with_checksum(blank: bytes) -> bytes:
    """An LSA whose checksum field is 0, completed."""
    return blank[:16] + lsa_checksum(blank).to_bytes(2, "big") + blank[18:]


def decode_update(version: type[Lsa], body: bytes, now: float = 0.0) -> list[Lsa]:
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
        lsas.append(version(cut(body, at, end), now))
        at = end
    return lsas


def encode_update(lsas: list[bytes]) -> bytes:
    return len(lsas).to_bytes(4, "big") + b"".join(lsas)


def decode_headers(version: type[Lsa], body: bytes, start: int = 0, now: float = 0.0) -> list[Lsa]:
    """The LSA headers of a Database Description or an acknowledgment."""
    if (len(body) - start) % HEADER_SIZE:
        raise MalformedPacket("a partial LSA header")
    headers = []
    for at in range(start, len(body), HEADER_SIZE):
        headers.append(version(cut(body, at, at + _HEADER_SIZE), now))
    return headers
