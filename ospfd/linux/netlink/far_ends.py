"""Where a tunnel device of the host sends its outer packets: GRE, IPIP, SIT, VTI, VXLAN, Geneve."""

import struct
from typing import NamedTuple

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.routes import FAMILY_NUMBERS, MAIN_TABLE, TABLE_AT
from ospfd.linux.netlink.rtnetlink import attribute, attributes
from ospfd.net.ip import (
    NO_ADDRESS,
    IpAddress,
    family_of,
    is_multicast,
    pack_address,
    unpack_address,
)

_IFLA_LINKINFO, _IFLA_LINK_NETNSID = 18, 37
_KIND, _DATA = 1, 2
_DESTINATION, _SOURCE, _LOOKUP_TABLE = 1, 2, 0x1000


class _Attributes(NamedTuple):
    """The numbers that a kind of device gives them. An address may have one for each family."""

    remote: tuple[int, ...]
    local: tuple[int, ...] = ()
    steering: tuple[int, ...] = ()
    """The device and the firewall mark that outer packets are bound to."""


_KINDS = {
    **dict.fromkeys((b"gre", b"gretap", b"ip6gre", b"ip6gretap"), _Attributes((7,), (6,), (1, 20))),
    **dict.fromkeys((b"ipip", b"sit", b"ip6tnl"), _Attributes((3,), (2,), (1, 20))),
    **dict.fromkeys((b"vti", b"vti6"), _Attributes((5,), (4,), (1, 6))),
    b"vxlan": _Attributes((2, 16), (4, 17), (3,)),
    b"geneve": _Attributes((2, 7)),
}


def kind_of(details: dict[int, bytes]) -> bytes:
    """The kind of device, from the attributes of a link message."""
    return attributes(details.get(_IFLA_LINKINFO, b""), 0).get(_KIND, b"").rstrip(b"\0")


def far_end_of(details: dict[int, bytes]) -> IpAddress:
    """From the attributes of a link message. 0 unless the main table routes the outer packets."""
    kind = _KINDS.get(kind_of(details))
    if kind is None or _IFLA_LINK_NETNSID in details:
        return NO_ADDRESS
    info = attributes(details[_IFLA_LINKINFO], 0)
    data = attributes(info.get(_DATA, b""), 0)
    remote, local, steering = (
        next((data[n] for n in numbers if any(data.get(n, b""))), b"") for numbers in kind
    )
    far_end = unpack_address(remote)
    if not far_end or steering or is_multicast(far_end) or _has_own_table(far_end, local):
        return NO_ADDRESS
    return far_end


def _has_own_table(far_end: IpAddress, local: bytes) -> bool:
    """Whether a rule takes the outer packets out of the main table."""
    family = family_of(far_end)
    header = struct.pack(
        "=BBB5xI",
        FAMILY_NUMBERS[family],
        family.bits,
        8 * len(local),
        _LOOKUP_TABLE * (family.bits == 32),
    )
    request = header + attribute(_DESTINATION, pack_address(far_end))
    try:
        body = rtnetlink.get(rtnetlink.GET_ROUTE, request + attribute(_SOURCE, local) * bool(local))
    except rtnetlink.Refused:
        return False
    return body[TABLE_AT] != MAIN_TABLE
