"""OSPFv2's LSAs, read in place (RFC 2328 §A.4)."""

from enum import IntEnum
from struct import Struct

from ospfd.net.ip import ALL_ONES, LENGTHS, IpAddress, Prefix, is_martian
from ospfd.wire.bodies import DescribedLink, LinkType
from ospfd.wire.lsa import (
    FIRST_LINK,
    HEADER_SIZE,
    INITIAL_SEQUENCE,
    Kind,
    Lsa,
    Scope,
    cut,
    u16,
    u32,
    with_checksum,
)
from ospfd.wire.v2.packet import OPTION_P

_HEADER = Struct("!HBBIIiHH")
_LINK_SIZE = 12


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


OPAQUE_KINDS = {
    Kind.GRACE: (LsaType.OPAQUE_LINK, 3),
    Kind.ROUTER_INFORMATION: (LsaType.OPAQUE_AREA, 4),
    Kind.LINK_SHUTDOWN: (LsaType.OPAQUE_AREA, 8),
    Kind.NOTICE: (LsaType.OPAQUE_AREA, 231),  # RFC 5250 §9 leaves it to private use
}
"""The LS type of each, and the opaque type, which is the first byte of its Link State ID."""
_KIND_OF_OPAQUE = {ls_type << 8 | opaque: kind for kind, (ls_type, opaque) in OPAQUE_KINDS.items()}
_SCOPE_OF = dict.fromkeys(range(1, 5), Scope.AREA) | {
    LsaType.EXTERNAL: Scope.AS,
    LsaType.NSSA: Scope.NSSA,
    LsaType.OPAQUE_LINK: Scope.OPAQUE_LINK,
    LsaType.OPAQUE_AREA: Scope.OPAQUE_AREA,
    LsaType.OPAQUE_AS: Scope.OPAQUE_AS,
}
_SCOPES = bytes(_SCOPE_OF.get(ls_type, Scope.NONE) for ls_type in range(256))


def lsa_key(ls_type: int, ls_id: int, router: int) -> bytes:
    """What identifies an LSA (§12.1), as it stands in the header. Keys sort as they are shown."""
    return (ls_type << 64 | ls_id << 32 | router).to_bytes(9)


def prefix_of(address: int, mask: int) -> Prefix | None:
    """None for a mask with holes or a destination that no route may lead to."""
    length = LENGTHS.get(mask, -1)
    if length < 0:
        return None
    prefix: Prefix = (address & mask) << 8 | length  # type: ignore[assignment]
    first = address >> 24
    return None if (first in (0, 127) or first >= 224) and is_martian(prefix) else prefix


class LsaV2(Lsa):
    """An LSA of OSPFv2."""

    __slots__ = ()

    def _decode_type(self, data: bytes) -> None:
        self.options, self.type, self.key = data[2], data[3], cut(data, 3, 12)
        self.scope = _SCOPES[self.type]
        if 0 < self.type <= 5 or self.type == 7:
            self.kind = self.type
        else:
            self.kind = _KIND_OF_OPAQUE.get(u16(data, 3), Kind.OTHER)

    def is_well_formed(self) -> bool:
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

    def links(self) -> list[DescribedLink]:
        links, at = [], FIRST_LINK
        while at < len(self.data):
            kind, metric = self.link_type(at), self.link_metric(at)
            if kind != LinkType.STUB:
                links.append(DescribedLink(kind, self.link_id(at), self.link_data(at), metric))
            elif (prefix := self.stub_prefix(at)) is not None:
                links.append(DescribedLink(kind, prefix, 0, metric))
            at = self.link_after(at)
        return links

    def link_size(self) -> int:
        return _LINK_SIZE if len(self.data) == 24 + _LINK_SIZE * u16(self.data, 22) else 0

    def link_after(self, at: int) -> int:
        """Metrics for other types of service may follow a link."""
        return at + _LINK_SIZE + 4 * self.data[at + 9]

    def link_to(self, target: int, at: int) -> int:
        data, last_byte = self.data, target & 0xFF
        while at < len(data):
            if data[at + 3] == last_byte and u32(data, at) == target:
                return at
            at += _LINK_SIZE + 4 * data[at + 9]
        return 0

    def link_type(self, at: int) -> int:
        return self.data[at + 8]

    def link_id(self, at: int) -> int:
        return u32(self.data, at)

    def link_data(self, at: int) -> int:
        return u32(self.data, at + 4)

    def link_metric(self, at: int) -> int:
        return u16(self.data, at + 10)

    def stub_prefix(self, at: int) -> Prefix | None:
        return prefix_of(u32(self.data, at), u32(self.data, at + 4))

    def stub_prefixes(self) -> set[Prefix]:
        links = self.links() if self.type == LsaType.ROUTER else ()
        return {link.prefix for link in links if link.type == LinkType.STUB}

    def network_id(self) -> int:
        return self.id

    def prefix(self) -> Prefix | None:
        mask = u32(self.data, 20)
        if self.type == 2 and mask == ALL_ONES:  # RFC 6860 §2.2.2.2: the network is hidden
            return None
        return prefix_of(self.id, mask)

    def boundary_router(self) -> int:
        return self.id

    def metric(self) -> int:
        return u32(self.data, 24) & 0xFFFFFF

    def metric_type(self) -> int:
        return 1 + (self.data[24] >> 7)

    def forwarding_address(self) -> IpAddress:
        return IpAddress(u32(self.data, 28))

    def tag(self) -> int:
        return u32(self.data, 32)

    def asks_translation(self) -> bool:
        return bool(self.options & OPTION_P)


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
    return LsaV2(with_checksum(blank), now)
