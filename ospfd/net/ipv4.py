"""Addresses and prefixes as plain integers, which are cheap to hash, compare and store.

An address, a router ID or an area ID is a 32-bit integer. A prefix is ``network << 8 | length``,
so prefixes sort by network and then by length.
"""

from typing import TypeAlias

Prefix: TypeAlias = int

ALL_ONES = 0xFFFFFFFF
DEFAULT_ROUTE: Prefix = 0
MASKS = tuple(ALL_ONES ^ (ALL_ONES >> length) for length in range(33))
LENGTHS = {mask: length for length, mask in enumerate(MASKS)}
"""The length of each contiguous mask. Other masks are absent."""


def make_prefix(address: int, length: int) -> Prefix:
    """The prefix of that length which holds the address."""
    return (address & MASKS[length]) << 8 | length


def network_of(prefix: Prefix) -> int:
    return prefix >> 8


def length_of(prefix: Prefix) -> int:
    return prefix & 0xFF


def mask_of(prefix: Prefix) -> int:
    return MASKS[prefix & 0xFF]


def contains(prefix: Prefix, address: int) -> bool:
    return address & MASKS[prefix & 0xFF] == prefix >> 8


def covers(outer: Prefix, inner: Prefix) -> bool:
    """Whether `inner` equals `outer` or lies within it."""
    return outer & 0xFF <= inner & 0xFF and contains(outer, inner >> 8)


def is_martian(prefix: Prefix) -> bool:
    """Whether it lies in 0/8, 127/8 or 224/3, where no unicast route may lead."""
    first, length = prefix >> 32, prefix & 0xFF
    return (first in (0, 127) and length >= 8) or first >= 224


def parse_address(text: str) -> int:
    octets = text.split(".")
    if len(octets) != 4 or not all(
        octet.isascii() and octet.isdigit() and len(octet) <= 3 and int(octet) <= 255
        for octet in octets
    ):
        raise ValueError(f"{text!r} is not an IPv4 address (A.B.C.D)")
    return int.from_bytes(bytes(map(int, octets)))


def parse_interface_address(text: str) -> tuple[int, int]:
    """``A.B.C.D/M`` as an address, host bits kept, and a length."""
    address, _, length = text.partition("/")
    if not (length.isascii() and length.isdigit() and len(length) <= 2 and int(length) <= 32):
        raise ValueError(f"{text!r} is not an IPv4 prefix (A.B.C.D/M, with M from 0 to 32)")
    return parse_address(address), int(length)


def parse_prefix(text: str) -> Prefix:
    """``A.B.C.D/M`` with its host bits cleared."""
    return make_prefix(*parse_interface_address(text))


def format_address(address: int) -> str:
    return f"{address >> 24}.{address >> 16 & 255}.{address >> 8 & 255}.{address & 255}"


def format_prefix(prefix: Prefix) -> str:
    return f"{format_address(prefix >> 8)}/{prefix & 0xFF}"
