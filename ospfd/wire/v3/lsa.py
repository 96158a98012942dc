"""OSPFv3's LSAs, read in place (RFC 5340 §A.4), for IPv6 and for IPv4 (RFC 5838)."""

from enum import IntEnum
from typing import NamedTuple

from ospfd.net.ip import (
    IPV6_BIT,
    NO_ADDRESS,
    Family,
    IpAddress,
    Prefix,
    is_martian,
    make_prefix,
    prefix_family,
)
from ospfd.wire.bodies import DescribedLink
from ospfd.wire.lsa import FIRST_LINK, Kind, Lsa, Scope, cut, u16, u32

OPTION_V6 = 0x001
"""The router takes part in IPv6 routing."""
OPTION_R = 0x010
"""The router forwards packets that are not its own."""
OPTION_AF = 0x100
"""The Instance ID names an address family (RFC 5838)."""

PREFIX_NU = 0x01
"""No unicast route leads to the prefix."""
PREFIX_LA = 0x02
"""It is an address of the router itself."""
PREFIX_P = 0x08
"""In an NSSA-LSA: translate it."""

EXTERNAL_T, EXTERNAL_F, EXTERNAL_E = 0x01, 0x02, 0x04
"""An external route has a tag; it has a forwarding address; its metric is of type 2."""

_LINK_SIZE, _TRANSIT, _RESERVED_LINK = 16, 2, 3
_SIGN = 1 << 31


class LsaTypeV3(IntEnum):
    """The LS type field: the U-bit, two bits of scope, and a function code (§A.4.2.1)."""

    ROUTER = 0x2001
    NETWORK = 0x2002
    SUMMARY = 0x2003
    ASBR_SUMMARY = 0x2004
    EXTERNAL = 0x4005
    NSSA = 0x2007
    LINK = 0x0008
    INTRA_AREA_PREFIX = 0x2009
    GRACE = 0x000B
    ROUTER_INFORMATION = 0xA00C
    # RFC 4940 leaves function codes 8176 to 8183 to experiments. The U-bit has them flooded.
    NOTICE = 0xA000 | 8176
    LINK_SHUTDOWN = 0xA000 | 8177


_KINDS = {int(ls_type): int(Kind[ls_type.name]) for ls_type in LsaTypeV3}
_SCOPES = bytes((Scope.LINK, Scope.AREA, Scope.AS, Scope.NONE))
_ROUTER, _NETWORK, _SUMMARY = int(Kind.ROUTER), int(Kind.NETWORK), int(Kind.SUMMARY)
_ASBR_SUMMARY, _EXTERNAL, _NSSA = int(Kind.ASBR_SUMMARY), int(Kind.EXTERNAL), int(Kind.NSSA)
_LINK, _PREFIXES, _OTHER = int(Kind.LINK), int(Kind.INTRA_AREA_PREFIX), int(Kind.OTHER)


class ListedPrefix(NamedTuple):
    """A prefix as LSAs carry it (§A.4.1)."""

    prefix: Prefix
    options: int = 0
    metric: int = 0


def network_id_of(dr: int, interface_id: int) -> int:
    """§4.8.1: a network goes by its DR and that router's Interface ID. Both fit a signed int64."""
    return ((interface_id ^ _SIGN) - _SIGN) * (1 << 32) + dr


def parts_of_network_id(network_id: int) -> tuple[int, int]:
    """The DR and its Interface ID."""
    return network_id & 0xFFFFFFFF, network_id >> 32 & 0xFFFFFFFF


class LsaV3(Lsa):
    """An LSA of OSPFv3 for IPv6."""

    __slots__ = ()

    def family(self) -> Family:
        return Family.IPV6

    def type_name(self) -> str:
        return f"{self.type:#06x}"

    def _decode_type(self, data: bytes) -> None:
        self.options, self.type, self.key = 0, u16(data, 2), cut(data, 2, 12)
        self.kind = _KINDS.get(self.type, _OTHER)
        self.scope = _SCOPES[data[2] >> 5 & 3]
        if self.kind == _NSSA:
            self.scope = Scope.NSSA
        elif self.kind == _OTHER and self.scope and not data[2] & 0x80:
            self.scope = Scope.LINK  # §4.5.2: without the U-bit, an unknown LSA stays on the link

    def is_well_formed(self) -> bool:
        data, size = self.data, len(self.data)
        if self.kind > _LINK:
            return True
        if size & 3 or size < 24:
            return False
        if self.kind == _ROUTER:
            return (size - FIRST_LINK) % _LINK_SIZE == 0
        if self.kind == _NETWORK:
            return True
        if self.kind == _ASBR_SUMMARY:
            return size >= 32
        if self.kind == _PREFIXES:
            return 0 < _end_of_prefixes(data, 32, u16(data, 20)) <= size
        if self.kind == _LINK:
            return size >= 44 and 0 < _end_of_prefixes(data, 44, u32(data, 40)) <= size
        end = _end_of_prefixes(data, 24, 1)
        if end and self.kind != _SUMMARY:
            end += (16 if data[20] & EXTERNAL_F else 0) + (4 if data[20] & EXTERNAL_T else 0)
        return 0 < end <= size

    def body_options(self) -> int:
        """Of a router-, network-, inter-area-router- or link-LSA."""
        return u32(self.data, 20) & 0xFFFFFF

    def is_transit(self) -> bool:
        return bool(self.data[23] & OPTION_R)

    def links(self) -> list[DescribedLink]:
        return [
            DescribedLink(
                self.link_type(at),
                self.link_id(at),
                self.link_data(at),
                self.link_metric(at),
                0 if self.data[at] == _TRANSIT else u32(self.data, at + 8),
            )
            for at in range(FIRST_LINK, len(self.data), _LINK_SIZE)
        ]

    def link_size(self) -> int:
        return _LINK_SIZE

    def link_after(self, at: int) -> int:
        return at + _LINK_SIZE

    def link_to(self, target: int, at: int) -> int:
        data, last_byte = self.data, target & 0xFF
        while at < len(data):
            if data[at + 15] == last_byte and self.link_id(at) == target:
                return at
            at += _LINK_SIZE
        return 0

    def link_type(self, at: int) -> int:
        """The number of OSPFv2's stub link is reserved here, and means nothing."""
        return 0 if self.data[at] == _RESERVED_LINK else self.data[at]

    def link_id(self, at: int) -> int:
        router_id = u32(self.data, at + 12)
        if self.data[at] == _TRANSIT:
            return network_id_of(router_id, u32(self.data, at + 8))
        return router_id

    def link_data(self, at: int) -> int:
        return u32(self.data, at + 4)

    def link_metric(self, at: int) -> int:
        return u16(self.data, at + 2)

    def network_id(self) -> int:
        return network_id_of(self.router, self.id)

    def prefix(self) -> Prefix | None:
        if self.kind not in (_SUMMARY, _EXTERNAL, _NSSA) or self.data[25] & PREFIX_NU:
            return None
        prefix = self._prefix_at(24)
        return prefix if self._is_routable(prefix) else None

    def listed_prefixes(self) -> list[ListedPrefix]:
        """All that it carries, whether or not a route may lead to them."""
        data, at, count = self.data, 24, 1
        if self.kind == _PREFIXES:
            at, count = 32, u16(data, 20)
        elif self.kind == _LINK:
            at, count = 44, u32(data, 40)
        listed = []
        for _ in range(count):
            metric = u16(data, at + 2) if self.kind == _PREFIXES else 0
            listed.append(ListedPrefix(self._prefix_at(at), data[at + 1], metric))
            at = _end_of_prefixes(data, at, 1)
        return listed

    def usable_prefixes(self) -> list[ListedPrefix]:
        return [
            each
            for each in self.listed_prefixes()
            if not each.options & PREFIX_NU and self._is_routable(each.prefix)
        ]

    def stub_prefixes(self) -> set[Prefix]:
        is_a_routers = self.kind == _PREFIXES and u16(self.data, 22) == LsaTypeV3.ROUTER
        return {each.prefix for each in self.usable_prefixes()} if is_a_routers else set()

    def referenced(self) -> tuple[int, int, int]:
        """The LS type, Link State ID and router of the LSA that its prefixes belong to."""
        return u16(self.data, 22), u32(self.data, 24), u32(self.data, 28)

    def priority(self) -> int:
        """Of a link-LSA."""
        return self.data[20]

    def link_address(self) -> IpAddress:
        """Of a link-LSA: the router's link-local address, or its IPv4 address. 0 for none."""
        return self._address_at(24)

    def boundary_router(self) -> int:
        return u32(self.data, 28)

    def metric(self) -> int:
        return u32(self.data, 24 if self.kind == _ASBR_SUMMARY else 20) & 0xFFFFFF

    def metric_type(self) -> int:
        return 2 if self.data[20] & EXTERNAL_E else 1

    def forwarding_address(self) -> IpAddress:
        if not self.data[20] & EXTERNAL_F:
            return NO_ADDRESS
        return self._address_at(_end_of_prefixes(self.data, 24, 1))

    def tag(self) -> int:
        if not self.data[20] & EXTERNAL_T:
            return 0
        skipped = 16 if self.data[20] & EXTERNAL_F else 0
        return u32(self.data, _end_of_prefixes(self.data, 24, 1) + skipped)

    def asks_translation(self) -> bool:
        return bool(self.data[25] & PREFIX_P)

    def _prefix_at(self, at: int) -> Prefix:
        length = self.data[at]
        words = cut(self.data, at + 4, _end_of_prefixes(self.data, at, 1))
        if self.family() is Family.IPV4 and length <= 32:
            return make_prefix(int.from_bytes(words), length)
        return make_prefix(IPV6_BIT | int.from_bytes(words.ljust(16, b"\0")), length)

    def _address_at(self, at: int) -> IpAddress:
        """RFC 5838 §2.5 and §2.6: an IPv4 address stands in the first four of the 16 bytes."""
        if self.family() is Family.IPV4:
            return IpAddress(u32(self.data, at))
        address = int.from_bytes(cut(self.data, at, at + 16))
        return IpAddress(address and address | IPV6_BIT)

    def _is_routable(self, prefix: Prefix) -> bool:
        return prefix_family(prefix) is self.family() and not is_martian(prefix)


class LsaV3ForIpv4(LsaV3):
    """An LSA of an OSPFv3 instance for IPv4. Only the instance tells the two apart."""

    __slots__ = ()

    def family(self) -> Family:
        return Family.IPV4


def _end_of_prefixes(data: bytes, at: int, count: int) -> int:
    """0 if they cannot be read."""
    for _ in range(count):
        if at + 4 > len(data) or data[at] > 128:
            return 0
        at += 4 + (data[at] + 31 >> 5 << 2)
    return at
