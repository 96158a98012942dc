"""Other programs' routes as we store them, each with what its life depends on."""

import struct
from collections import Counter
from dataclasses import dataclass, field
from typing import TypeAlias

from ospfd.linux.netlink import routes, rtnetlink
from ospfd.linux.netlink.nexthops import ForeignNexthops
from ospfd.linux.netlink.rtnetlink import ATTRIBUTE, number
from ospfd.net.ip import DEFAULT_ROUTE, IpAddress, Prefix, family_of, pack_address, unpack_address
from ospfd.net.kernel_routes import CONNECTED, KernelRoute

DEVICE, SOURCE, NEXTHOP = "device", "source address", "nexthop object"
Need: TypeAlias = tuple[str, int]
"""One of those three, and its number. When it goes, the kernel deletes its routes silently."""

_USABLE_TYPES = (
    routes.UNICAST,
    routes.BLACKHOLE,
    routes.UNREACHABLE,
    routes.PROHIBIT,
    routes.THROW,
)
_FLAGS_AT, _ATTRIBUTES_AT, _DEAD = 8, 12, 0x1
_DESTINATION_HEADER = slice(20, 24)
_DESTINATION_AT = 24
_DESTINATION_ENDS = {ATTRIBUTE.pack(4 + size, 1): _DESTINATION_AT + size for size in (4, 16)}
"""By the header of RTA_DST, for each family."""
_DESTINATION, _CACHE_INFO = 1, 12
_EXPIRES = struct.Struct("=8xi")
_FIB_MATCH = 0x2000
_MOST_DECODED = 2000


@dataclass(frozen=True, slots=True)
class FollowedRoute(KernelRoute):
    """A route, with the devices, the source address and the nexthop object that it depends on."""

    needs: tuple[Need, ...] = field(default=(), compare=False)


Followed: TypeAlias = tuple[FollowedRoute, ...]


def prefix_of(body: bytes) -> Prefix:
    """The prefix of a route message. The kernel puts the destination right after the table."""
    if end := _DESTINATION_ENDS.get(body[_DESTINATION_HEADER]):
        return Prefix(unpack_address(body[_DESTINATION_AT:end]) << 8 | body[routes.LENGTH_AT])
    route = routes.decode_route(body)
    return route.prefix if route else DEFAULT_ROUTE


class RouteDecoder:
    """Decodes route messages. Those that differ only in their prefix share one value.

    `ForeignRoutes` owns it.
    """

    def __init__(self) -> None:
        self.nexthops = ForeignNexthops()
        self._decoded: dict[bytes, tuple[FollowedRoute | None, bool]] = {}

    def forget(self) -> None:
        self.nexthops.forget()
        self._decoded.clear()

    def decode(self, body: bytes) -> tuple[FollowedRoute | None, bool]:
        """The route, if a plain lookup can find it, and whether it competes with ours."""
        end = _DESTINATION_ENDS.get(body[_DESTINATION_HEADER])
        if end is None:
            return self._decode(body)
        key = body[routes.LENGTH_AT + 1 : _DESTINATION_AT] + body[end:]
        if key not in self._decoded:
            if len(self._decoded) >= _MOST_DECODED:
                self._decoded.clear()
            self._decoded[key] = self._decode(body)
        return self._decoded[key]

    def _decode(self, body: bytes) -> tuple[FollowedRoute | None, bool]:
        message = routes.decode_route(body)
        if message is None:
            return None, False
        target = message.target
        hops = message.hops or target.hops
        if not hops and target.nexthop_id and target.type == routes.UNICAST:
            hops = tuple(hop for hop in self.nexthops.hops_of(target.nexthop_id) if hop.index)
        needs = {(DEVICE, hop.index) for hop in (*hops, *target.hops)}
        if target.source and message.protocol != CONNECTED:
            needs.add((SOURCE, target.source))
        if target.nexthop_id:
            needs.add((NEXTHOP, target.nexthop_id))
        is_dead = bool(number(body[_FLAGS_AT:_ATTRIBUTES_AT]) & _DEAD)
        route = FollowedRoute(
            message.protocol,
            hops,
            message.metric,
            message.table,
            message.works,
            is_dead,
            target.type == routes.THROW,
            tuple(needs),
        )
        return route, target.type in _USABLE_TYPES and not _has_expired(body)


def _has_expired(body: bytes) -> bool:
    """A route from a router advertisement stays listed until the kernel collects it."""
    times = rtnetlink.attributes(body, _ATTRIBUTES_AT).get(_CACHE_INFO)
    return times is not None and _EXPIRES.unpack_from(times)[0] < 0


def look_up(address: IpAddress) -> dict[Prefix, KernelRoute]:
    """The route that ``ip route get fibmatch`` gives. The kernel names none that discards."""
    family = family_of(address)
    request = struct.pack("=BB6xI", routes.FAMILY_NUMBERS[family], family.bits, _FIB_MATCH)
    try:
        body = rtnetlink.get(
            rtnetlink.GET_ROUTE, request + rtnetlink.attribute(_DESTINATION, pack_address(address))
        )
    except rtnetlink.Refused:
        return {}
    route, _ = RouteDecoder().decode(body)
    return {prefix_of(body): route} if route else {}


class RouteStore:
    """The routes that are followed, by prefix, and what they depend on. `ForeignRoutes` owns it."""

    def __init__(self) -> None:
        self.routes: dict[Prefix, Followed] = {}
        self.counts: Counter[int] = Counter()
        """How many routes there are of each protocol."""
        self.subnets: dict[int, set[Prefix]] = {}
        """The prefixes of each device's connected routes."""
        self.needed: Counter[Need] = Counter()
        """How many of the other routes depend on each device, address or nexthop object."""

    def put(self, prefix: Prefix, new: Followed) -> bool:
        """True if that is a change."""
        old = self.routes.get(prefix, ())
        if new:
            self.routes[prefix] = new
        elif old:
            del self.routes[prefix]
        for route in old:
            self._count(prefix, route, -1)
        for route in new:
            self._count(prefix, route, 1)
        return new != old

    def _count(self, prefix: Prefix, route: FollowedRoute, step: int) -> None:
        self.counts[route.protocol] += step
        for need in route.needs:
            kind, index = need
            if route.protocol != CONNECTED or kind != DEVICE:
                self.needed[need] += step
                if not self.needed[need]:
                    del self.needed[need]
            elif step > 0:
                self.subnets.setdefault(index, set()).add(prefix)
            elif index in self.subnets:
                self.subnets[index].discard(prefix)
                if not self.subnets[index]:
                    del self.subnets[index]
