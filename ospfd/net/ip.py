"""Addresses and prefixes as plain integers, which are cheap to hash, compare and store.

An IPv4 address, a router ID or an area ID is a 32-bit integer. An IPv6 address has bit 128 set,
so that no two addresses of different families are equal. A prefix is ``network << 8 | length``.
Prefixes therefore sort by family, then by network, then by length.
"""

# Calling a NewType takes time, and these functions are on every route's path.
# mypy: disable-error-code="return-value"

from enum import IntEnum
from ipaddress import IPv6Address
from typing import NewType

RouterId = NewType("RouterId", int)
IpAddress = NewType("IpAddress", int)
Prefix = NewType("Prefix", int)
"""mypy keeps the three apart. A plain int stands where OSPF lets one field hold any of them."""

NO_ROUTER, NO_ADDRESS = RouterId(0), IpAddress(0)
ALL_ONES = 0xFFFFFFFF
IPV6_BIT = 1 << 128
DEFAULT_ROUTE = Prefix(0)
DEFAULT_ROUTE6 = Prefix(IPV6_BIT << 8)
MASKS = tuple(ALL_ONES ^ (ALL_ONES >> length) for length in range(33))
LENGTHS = {mask: length for length, mask in enumerate(MASKS)}
"""The length of each contiguous IPv4 mask. Other masks are absent."""


class Family(IntEnum):
    """An address family, by its version of IP."""

    IPV4 = 4
    IPV6 = 6

    @property
    def bits(self) -> int:
        return 32 if self is Family.IPV4 else 128

    @property
    def header_size(self) -> int:
        """Of an IP packet without options."""
        return 20 if self is Family.IPV4 else 40

    @property
    def default_route(self) -> Prefix:
        return DEFAULT_ROUTE if self is Family.IPV4 else DEFAULT_ROUTE6

    def __str__(self) -> str:
        return f"IPv{self.value}"


def family_of(address: int) -> Family:
    return Family.IPV4 if address < IPV6_BIT else Family.IPV6


def prefix_family(prefix: Prefix) -> Family:
    return Family.IPV4 if prefix < DEFAULT_ROUTE6 else Family.IPV6


def make_prefix(address: int, length: int) -> Prefix:
    """The prefix of that length which holds the address."""
    host_bits = (32 if address < IPV6_BIT else 128) - length
    return address >> host_bits << host_bits + 8 | length


def host_prefix(address: int) -> Prefix:
    """The /32 or the /128 of an address."""
    return address << 8 | (32 if address < IPV6_BIT else 128)


def covering(address: int) -> list[Prefix]:
    """Every prefix that holds the address, from the longest down to the default route."""
    return [make_prefix(address, length) for length in range(family_of(address).bits, -1, -1)]


def network_of(prefix: Prefix) -> IpAddress:
    return prefix >> 8


def length_of(prefix: Prefix) -> int:
    return prefix & 0xFF


def mask_of(prefix: Prefix) -> int:
    """Of an IPv4 prefix."""
    return MASKS[prefix & 0xFF]


def is_default(prefix: Prefix) -> bool:
    return not prefix & 0xFF


def contains(prefix: Prefix, address: int) -> bool:
    host_bits = (32 if prefix < DEFAULT_ROUTE6 else 128) - (prefix & 0xFF)
    return not (address ^ prefix >> 8) >> host_bits


def covers(outer: Prefix, inner: Prefix) -> bool:
    """Whether `inner` equals `outer` or lies within it."""
    return outer & 0xFF <= inner & 0xFF and contains(outer, inner >> 8)


def is_martian(prefix: Prefix) -> bool:
    """Whether no unicast route may lead there: 0/8, 127/8, 224/3; ::/96, fe80::/10, ff00::/8."""
    if prefix >= DEFAULT_ROUTE6:
        return any(covers(reserved, prefix) for reserved in _MARTIANS6)
    first, length = prefix >> 32, prefix & 0xFF
    return (first in (0, 127) and length >= 8) or first >= 224


def is_link_local(prefix: Prefix) -> bool:
    """Whether it lies in 169.254/16 or fe80::/10, which mean something on one link alone."""
    return covers(_LINK_LOCAL if prefix < DEFAULT_ROUTE6 else _LINK_LOCAL6, prefix)


def is_multicast(address: int) -> bool:
    return address >> 28 == 0xE or address >> 120 == 0x1FF


def pack_address(address: int) -> bytes:
    """Its 4 or 16 bytes, in network order."""
    return address.to_bytes(4) if address < IPV6_BIT else (address ^ IPV6_BIT).to_bytes(16)


def unpack_address(data: bytes) -> IpAddress:
    return int.from_bytes(data) | (IPV6_BIT if len(data) == 16 else 0)


def parse_address(text: str, family: Family = Family.IPV4) -> IpAddress:
    if family is Family.IPV6:
        try:
            return int(IPv6Address(text.replace("%", "?"))) | IPV6_BIT  # no zone is accepted
        except ValueError:
            raise ValueError(f"{text!r} is not an IPv6 address (X:X::X:X)") from None
    octets = text.split(".")
    if len(octets) != 4 or not all(
        octet.isascii() and octet.isdigit() and len(octet) <= 3 and int(octet) <= 255
        for octet in octets
    ):
        raise ValueError(f"{text!r} is not an IPv4 address (A.B.C.D)")
    return int.from_bytes(bytes(map(int, octets)))


def parse_interface_address(text: str, family: Family = Family.IPV4) -> tuple[IpAddress, int]:
    """``A.B.C.D/M`` or ``X:X::X:X/M`` as an address, host bits kept, and a length."""
    address, _, length = text.partition("/")
    bits = family.bits
    if not (
        length.isascii()
        and length.isdigit()
        and len(length) <= len(str(bits))
        and int(length) <= bits
    ):
        form = "A.B.C.D" if family is Family.IPV4 else "X:X::X:X"
        raise ValueError(f"{text!r} is not an {family} prefix ({form}/M, with M from 0 to {bits})")
    return parse_address(address, family), int(length)


def parse_prefix(text: str, family: Family = Family.IPV4) -> Prefix:
    """``A.B.C.D/M`` or ``X:X::X:X/M`` with its host bits cleared."""
    return make_prefix(*parse_interface_address(text, family))


def family_written(text: str) -> Family:
    """The family that an address or a prefix is written in, for places that take both."""
    return Family.IPV6 if ":" in text else Family.IPV4


def format_address(address: int) -> str:
    if address >= IPV6_BIT:
        return str(IPv6Address(address ^ IPV6_BIT))
    return f"{address >> 24}.{address >> 16 & 255}.{address >> 8 & 255}.{address & 255}"


def format_prefix(prefix: Prefix) -> str:
    return f"{format_address(prefix >> 8)}/{prefix & 0xFF}"


_LINK_LOCAL = parse_prefix("169.254.0.0/16")
_LINK_LOCAL6 = parse_prefix("fe80::/10", Family.IPV6)
_MARTIANS6 = (
    parse_prefix("::/96", Family.IPV6),
    _LINK_LOCAL6,
    parse_prefix("ff00::/8", Family.IPV6),
)
