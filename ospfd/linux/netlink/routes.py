"""Route messages: templates for a batch, and decoded from dumps and notifications."""

import errno
import socket
import struct
from collections.abc import Iterator
from typing import NamedTuple

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.rtnetlink import U32, attribute, attributes, number
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import (
    IPV6_BIT,
    NO_ADDRESS,
    Family,
    IpAddress,
    Prefix,
    family_of,
    pack_address,
    unpack_address,
)

FAMILY_NUMBERS = {Family.IPV4: socket.AF_INET, Family.IPV6: socket.AF_INET6}
MAIN_TABLE = 254
OSPF_PROTOCOL = 188
UNICAST, BLACKHOLE, UNREACHABLE, PROHIBIT, THROW = 1, 6, 7, 8, 9
ONLINK = 0x4
MAX_WEIGHT = 256
LENGTH_AT, TABLE_AT, PROTOCOL_AT = 1, 4, 5
"""Offsets in a route message's body, to sift routes without decoding them."""
DESTINATION_AT = 16
"""The offset of the destination address in the body of a template."""

_ROUTE = struct.Struct("=8BI")
"""Family, two prefix lengths, TOS, table, protocol, scope, type and flags."""
_HOP = struct.Struct("=HBBi")
_DESTINATION, _DEVICE, _GATEWAY, _METRIC, _MULTIPATH, _TABLE, _NEXTHOP_ID = 1, 4, 5, 6, 9, 15, 30
_METRICS, _LOCKED_METRICS, _MTU, _MTU_BIT = 8, 1, 2, 1 << 2
_PREFERRED_SOURCE, _VIA = 7, 18
_VIA_IPV6 = struct.pack("=H", socket.AF_INET6)
_DEAD, _LINK_DOWN, _CLONED = 0x1, 0x10, 0x200
_UNIVERSE, _ANY_SCOPE = 0, 255


class Place(NamedTuple):
    """What marks a kernel route as ours."""

    table: int
    metric: int
    protocol: int = OSPF_PROTOCOL

    @property
    def is_seen_by_zebra(self) -> bool:
        """It ignores the default protocol, as its own."""
        return self.protocol != OSPF_PROTOCOL

    def for_family(self, family: Family) -> "Place":
        """IPv6 has no metric 0: the kernel would make 1024 of it."""
        return self._replace(metric=max(self.metric, 1)) if family is Family.IPV6 else self


class Target(NamedTuple):
    """Where a kernel route leads: to a nexthop object, to hops of its own, or nowhere."""

    type: int
    nexthop_id: int = 0
    hops: tuple[NextHop, ...] = ()
    locked_mtu: int | None = None
    """For a tunnel: the kernel must not lower the route's MTU to make room for the outer header.

    With 0 the route follows the MTU of the tunnel device.
    """
    source: IpAddress = NO_ADDRESS
    """The preferred source address, which belongs to the route and not to a nexthop object."""


class RouteMessage(NamedTuple):
    """A kernel route, decoded from a dump or a notification."""

    prefix: Prefix
    table: int
    metric: int
    protocol: int
    target: Target
    hops: tuple[NextHop, ...]
    """The usable next hops; also those of a nexthop object, if the kernel spells them out."""
    works: bool
    """The kernel has marked it neither dead nor linkdown."""

    @property
    def place(self) -> Place:
        return Place(self.table, self.metric, self.protocol)


def addition(
    table: int,
    metric: int,
    target: Target,
    protocol: int = OSPF_PROTOCOL,
    family: Family = Family.IPV4,
) -> bytes:
    """The message that adds a route behind any of its metric, as a template without a prefix."""
    body = _encode_route(Place(table, metric, protocol), target, _UNIVERSE, family)
    return rtnetlink.frame(rtnetlink.NEW_ROUTE, rtnetlink.CREATE | rtnetlink.APPEND, body)


def prepending(table: int, metric: int, target: Target, protocol: int, family: Family) -> bytes:
    """As `addition`, but in front of those routes, so that it takes their traffic at once."""
    body = _encode_route(Place(table, metric, protocol), target, _UNIVERSE, family)
    return rtnetlink.frame(rtnetlink.NEW_ROUTE, rtnetlink.CREATE, body)


def sole_addition(table: int, metric: int, target: Target, protocol: int, family: Family) -> bytes:
    """As `addition`, but refused if the prefix has any route of that metric already."""
    body = _encode_route(Place(table, metric, protocol), target, _UNIVERSE, family)
    return rtnetlink.frame(rtnetlink.NEW_ROUTE, rtnetlink.CREATE | rtnetlink.EXCLUSIVE, body)


def replacement(table: int, metric: int, target: Target, protocol: int, family: Family) -> bytes:
    """A template that overwrites the first route of the prefix and metric, or adds one.

    FRR's zebra keeps one kernel route for each prefix and metric. After an addition and a deletion
    it believes that none is left, so the routes that it sees must be changed this way.
    """
    body = _encode_route(Place(table, metric, protocol), target, _UNIVERSE, family)
    return rtnetlink.frame(rtnetlink.NEW_ROUTE, rtnetlink.CREATE | rtnetlink.REPLACE, body)


def deletion(
    table: int,
    metric: int,
    target: Target,
    protocol: int = OSPF_PROTOCOL,
    family: Family = Family.IPV4,
) -> bytes:
    """A template that matches only a route of this protocol with this target."""
    body = _encode_route(Place(table, metric, protocol), target, _ANY_SCOPE, family)
    return rtnetlink.frame(rtnetlink.DELETE_ROUTE, 0, body)


def as_kernel_holds(hops: tuple[NextHop, ...]) -> tuple[NextHop, ...]:
    """The next hops as the kernel stores them: each gateway once, with a weight from 1 to 256."""
    weights = {(hop.index, hop.gateway, hop.onlink): hop.weight for hop in hops}
    if len(weights) == 1:
        return (hops[0]._replace(weight=1),)
    scale = MAX_WEIGHT / max([MAX_WEIGHT, *weights.values()])
    return tuple(NextHop(*hop, max(1, round(weight * scale))) for hop, weight in weights.items())


def mtu_to_lock(hops: tuple[NextHop, ...]) -> int | None:
    return hops[0].mtu if hops and hops[0].vni else None


def table_byte(table: int) -> int:
    """What stands at `TABLE_AT`. Tables above 255 share RT_TABLE_COMPAT."""
    return table if table < 256 else 252


def decode_route(body: bytes) -> RouteMessage | None:
    """None for what no plain lookup finds: a route for one TOS or source, or a cached exception."""
    family, length, source_length, tos, table, protocol, _, kind, flags = _ROUTE.unpack_from(body)
    if tos or source_length or flags & _CLONED:
        return None
    details = attributes(body, _ROUTE.size)
    hops: tuple[NextHop, ...] = ()
    living = hops
    if _MULTIPATH in details:
        flagged = list(_decode_hops(details[_MULTIPATH]))
        hops = tuple(hop for hop, _ in flagged)
        living = tuple(hop for hop, works in flagged if works)
    elif _DEVICE in details and kind == UNICAST:
        gateway = _gateway_in(details)
        living = hops = (NextHop(number(details[_DEVICE]), gateway, bool(flags & ONLINK)),)
    nexthop_id = number(details.get(_NEXTHOP_ID))
    metrics = attributes(details[_METRICS], 0) if _METRICS in details else None
    is_locked = metrics and number(metrics.get(_LOCKED_METRICS)) & _MTU_BIT
    mtu = number(metrics.get(_MTU)) if metrics and is_locked else None
    source = unpack_address(details.get(_PREFERRED_SOURCE, b""))
    network = int.from_bytes(details.get(_DESTINATION, b""))
    return RouteMessage(
        (network | IPV6_BIT if family == socket.AF_INET6 else network) << 8 | length,
        number(details.get(_TABLE)) or table,
        number(details.get(_METRIC)),
        protocol,
        Target(kind, nexthop_id, () if nexthop_id else hops, mtu, source),
        living,
        not flags & (_DEAD | _LINK_DOWN),
    )


def dump_routes(
    table: int, protocol: int = 0, family: Family = Family.IPV4
) -> Iterator[list[bytes]]:
    """In chunks, by rising address. Kernels before 4.20 ignore the filter and send everything."""
    request = _ROUTE.pack(FAMILY_NUMBERS[family], 0, 0, 0, 0, protocol, 0, 0, 0)
    try:
        for chunk in rtnetlink.dump_in_chunks(
            rtnetlink.GET_ROUTE, request + attribute(_TABLE, U32.pack(table))
        ):  # a kernel without IPv6 answers with the routes of every family that it has
            yield chunk if family is Family.IPV4 else [b for b in chunk if b[0] == socket.AF_INET6]
    except rtnetlink.Refused as refusal:
        if refusal.errno != errno.ENOENT:  # a table exists only once it has had a route
            raise


def _encode_route(place: Place, target: Target, scope: int, family: Family) -> bytes:
    flags = ONLINK if len(target.hops) == 1 and target.hops[0].onlink else 0
    return (
        _ROUTE.pack(FAMILY_NUMBERS[family], 0, 0, 0, 0, place.protocol, scope, target.type, flags)
        + attribute(_DESTINATION, bytes(family.bits // 8))
        + attribute(_TABLE, U32.pack(place.table))
        + attribute(_METRIC, U32.pack(place.metric))
        + (attribute(_PREFERRED_SOURCE, pack_address(target.source)) if target.source else b"")
        + _encode_target(target, family)
        + (b"" if target.locked_mtu is None else _encode_lock(target.locked_mtu))
    )


def _encode_lock(mtu: int) -> bytes:
    lock = attribute(_LOCKED_METRICS, U32.pack(_MTU_BIT))
    return attribute(_METRICS, lock + attribute(_MTU, U32.pack(mtu)))


def _encode_target(target: Target, family: Family) -> bytes:
    if target.nexthop_id:
        return attribute(_NEXTHOP_ID, U32.pack(target.nexthop_id))
    if len(target.hops) == 1:
        return attribute(_DEVICE, U32.pack(target.hops[0].index)) + _gateway(target.hops[0], family)
    hops = [
        _HOP.pack(
            _HOP.size + len(_gateway(hop, family)), hop.onlink * ONLINK, hop.weight - 1, hop.index
        )
        + _gateway(hop, family)
        for hop in target.hops
    ]
    return attribute(_MULTIPATH, b"".join(hops)) if hops else b""


def _gateway(hop: NextHop, family: Family) -> bytes:
    if not hop.gateway:
        return b""
    if family_of(hop.gateway) is family:
        return attribute(_GATEWAY, pack_address(hop.gateway))
    return attribute(_VIA, _VIA_IPV6 + pack_address(hop.gateway))


def _gateway_in(details: dict[int, bytes]) -> IpAddress:
    """An IPv4 route may lead to an IPv6 gateway, which comes behind its family."""
    return unpack_address(details.get(_GATEWAY) or details.get(_VIA, b"")[len(_VIA_IPV6) :])


def _decode_hops(packed: bytes) -> Iterator[tuple[NextHop, bool]]:
    """Each next hop of an RTA_MULTIPATH attribute, and whether the kernel can use it."""
    while packed:
        length, flags, weight, index = _HOP.unpack_from(packed)
        gateway = _gateway_in(attributes(packed[:length], _HOP.size))
        hop = NextHop(index, gateway, bool(flags & ONLINK), weight + 1)
        yield hop, not flags & (_DEAD | _LINK_DOWN)
        packed = packed[length:]
