"""Our nexthop objects in the kernel (Linux 5.3): one for each gateway, and groups of those.

A route always points at a group, even of one, since only a group can be replaced by a group.

Under a protocol of the operator's choice, no group is ever changed. Such a protocol is there so
that FRR's zebra sees our routes, and zebra undoes any change to an object that it has seen.
"""

import errno
import socket
import struct
from collections.abc import Container, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.routes import FAMILY_NUMBERS, ONLINK, OSPF_PROTOCOL, Place
from ospfd.linux.netlink.rtnetlink import (
    U32,
    NetlinkWriter,
    Refused,
    attribute,
    attributes,
    nested,
    number,
)
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import NO_ADDRESS, Family, family_of, pack_address, unpack_address

_NEXTHOP = struct.Struct("=BBBxI")
"""Family, scope, protocol and flags."""
_MEMBER = struct.Struct("=IB3x")
_ID, _GROUP, _BLACKHOLE, _DEVICE, _GATEWAY, _ENCAP_TYPE, _ENCAP = 1, 2, 4, 5, 6, 7, 8
_ENCAP_TYPES = {Family.IPV4: struct.pack("=H", 2), Family.IPV6: struct.pack("=H", 4)}
_TUNNEL_ID, _TUNNEL_DESTINATION, _TUNNEL_SOURCE, _TUNNEL_TTL, _TUNNEL_FLAGS = 1, 2, 3, 4, 6
_WITH_CHECKSUM = attribute(_TUNNEL_FLAGS, (1).to_bytes(2))
_OUTER_TTL = 64
_PROTOCOL_AT = 2
_EMPTY_HEADER = _NEXTHOP.pack(socket.AF_UNSPEC, 0, 0, 0)
_LOOPBACK_INDEX = 1

NOWHERE = NextHop(0, NO_ADDRESS)
"""The next hop of discard routes: a blackhole object, so that flushing our objects takes them."""

Members = tuple[tuple[int, int], ...]
"""The members of a group, as (ID, weight)."""


class _Object(NamedTuple):
    """A nexthop object as the kernel reports it: a gateway in `hop`, or a group of `members`."""

    hop: NextHop
    members: Members
    protocol: int


def id_block(
    table: int, metric: int, protocol: int = OSPF_PROTOCOL, family: Family = Family.IPV4
) -> range:
    """IDs are shared by all programs. Daemons with other tables or metrics get other blocks,
    and so does each family.

    Another protocol is chosen so that FRR's zebra sees our routes, and it takes only low IDs. It
    numbers its own objects upwards from the highest ID that it has seen, so those blocks run down.
    """
    number = table * 499 + metric + (1050 if family is Family.IPV6 else 0)
    if protocol == OSPF_PROTOCOL:
        first = (100 + number % 2000) * 1_000_000
        return range(first, first + 1_000_000)
    last = 10_000_000 + number % 100 * 100_000
    return range(last + 99_999, last - 1, -1)


def kernel_has_nexthop_objects() -> bool:
    try:
        next(rtnetlink.dump_in_chunks(rtnetlink.GET_NEXTHOP, _EMPTY_HEADER))
    except Refused:
        return False
    except rtnetlink.Incomplete:
        pass
    return True


def decode_nexthop_id(body: bytes) -> int:
    return number(attributes(body, _NEXTHOP.size).get(_ID))


class ForeignNexthops:
    """A cache of where other programs' nexthop objects lead. `ForeignRoutes` owns it.

    With ``nexthop_compat_mode`` off, a route names only its object, so we must ask for that.
    """

    def __init__(self) -> None:
        self.known: dict[int, tuple[NextHop, ...]] = {}

    def forget(self) -> None:
        self.known.clear()

    def hops_of(self, identifier: int) -> tuple[NextHop, ...]:
        if identifier not in self.known:
            try:
                body = rtnetlink.get(
                    rtnetlink.GET_NEXTHOP, _EMPTY_HEADER + _id_attribute(identifier)
                )
            except Refused:  # it has gone since, and its routes with it
                return ()
            _, (hop, members, _) = _decode(body)
            hops = tuple(each for member, _ in members for each in self.hops_of(member))
            own = (
                NextHop(hop.index, NO_ADDRESS) if hop.vni else hop
            )  # a tunnel's far end is no gateway
            self.known[identifier] = hops if members else (own,)
        return self.known[identifier]


class NexthopObjects:
    """The gateways and groups that we have made in the kernel. `Fib` owns it."""

    def __init__(self, writer: NetlinkWriter, places: Sequence[Place], family: Family) -> None:
        self._family = family
        self._places = places
        self.groups: dict[int, tuple[NextHop, ...]] = {}
        self.damaged: dict[int, str] = {}
        """The groups that lack a member in the kernel, and why."""
        self._writer = writer
        self._gateways: dict[NextHop, int] = {}
        self._protocols: dict[int, int] = {}
        """The protocol of each group. One of a former protocol only waits for its routes to go."""
        self._retired: set[int] = set()
        """Gateways of a former protocol, which go once no group holds them."""
        self._last_seen: dict[int, _Object] = {}
        self._issued = 0

    def serve(self, places: Sequence[Place]) -> None:
        """New objects are for the first place. The others are former ones, still to be cleared."""
        if places[0].protocol != self._protocol:
            self._retired.update(self._gateways.values())
            self._gateways.clear()
            self.damaged.clear()
        self._places = places

    @property
    def may_replace(self) -> bool:
        return not self._places[0].is_seen_by_zebra

    def uses_any(self, devices: Container[int]) -> bool:
        """Whether some object leads through one of the devices, or would if it could."""
        unsure = self.groups if self._retired else self.damaged
        hops = chain(self._gateways, *(self.groups[each] for each in unsure))
        return any((hop.index or _LOOPBACK_INDEX) in devices for hop in hops)

    def owns(self, identifier: int) -> bool:
        return identifier in self.groups or identifier in self._gateways.values()

    def create(self, hops: tuple[NextHop, ...]) -> int:
        """Make a group of these next hops, and return its ID.

        A next hop that the kernel refuses is left out, and the group counts as damaged. If it
        refuses them all, this raises Refused.
        """
        members, damage = self._members(hops)
        identifier = self._create(_describe_group(members, self._protocol), is_group=True)
        self._note(identifier, hops, damage)
        return identifier

    def replace(self, identifier: int, hops: tuple[NextHop, ...]) -> None:
        """Give a group other next hops. Every route that uses it moves at once."""
        members, damage = self._members(hops)
        body = _describe_group(members, self._protocol) + _id_attribute(identifier)
        self._writer.request(rtnetlink.NEW_NEXTHOP, rtnetlink.REPLACE, body)
        self._note(identifier, hops, damage)

    def delete(self, identifier: int) -> None:
        self.groups.pop(identifier, None)
        self._protocols.pop(identifier, None)
        self.damaged.pop(identifier, None)
        self._last_seen.pop(identifier, None)
        with suppress(Refused):  # it went with its device
            self._writer.request(
                rtnetlink.DELETE_NEXTHOP, 0, _EMPTY_HEADER + _id_attribute(identifier)
            )

    def adopt(self, identifier: int) -> tuple[NextHop, ...]:
        """Take over a group that `verify` saw an earlier run leave; no hops if it is not one."""
        seen = self._last_seen
        members = seen[identifier].members if identifier in seen else ()
        if identifier in self.groups or not members or any(m not in seen for m, _ in members):
            return ()
        for member, _ in members:
            if seen[member].protocol != self._protocol:
                self._retired.add(member)
            elif self._gateways.setdefault(seen[member].hop, member) != member:
                self.damaged[identifier] = "it has a second object for one gateway"
        hops = tuple(seen[member].hop._replace(weight=weight) for member, weight in members)
        self.groups[identifier], self._protocols[identifier] = hops, seen[identifier].protocol
        return hops

    def verify(self) -> list[int]:
        """The groups that have gone, and their routes with them.

        When a device loses carrier the kernel deletes its objects, and any group that is left
        empty, without a message.
        """
        bodies = rtnetlink.dump(rtnetlink.GET_NEXTHOP, _EMPTY_HEADER)
        protocols = {place.protocol for place in self._places}
        self._last_seen = seen = dict(
            _decode(body) for body in bodies if body[_PROTOCOL_AT] in protocols
        )
        self._retired &= seen.keys()
        self._gateways = {
            hop: identifier
            for hop, identifier in self._gateways.items()
            if seen.get(identifier) == (hop, (), self._protocol)
        }
        lost = [identifier for identifier in self.groups if identifier not in seen]
        for identifier in lost:
            del self.groups[identifier], self._protocols[identifier]
            self.damaged.pop(identifier, None)
        for identifier, hops in self.groups.items():
            expected = tuple((self._gateways.get(_unweighted(hop)), hop.weight) for hop in hops)
            if (
                self._protocols[identifier] == self._protocol
                and seen[identifier].members != expected
            ):
                self.damaged.setdefault(identifier, "one of its next hops was deleted")
        return lost

    def repair(self) -> list[int]:
        """Try to give each damaged group all of its next hops again.

        Where groups may not be replaced, this gives those for which a whole one can now be made.
        """
        renewable = []
        for identifier in list(self.damaged):
            try:
                if self.may_replace:
                    self.replace(identifier, self.groups[identifier])
                elif self._members(self.groups[identifier])[1] is None:
                    renewable.append(identifier)
            except Refused as refusal:
                self.damaged[identifier] = str(refusal.strerror)
        return renewable

    def delete_unused_gateways(self) -> None:
        used = {_unweighted(hop) for hops in self.groups.values() for hop in hops}
        for hop in self._gateways.keys() - used:
            self.delete(self._gateways.pop(hop))
        while self._retired and all(each == self._protocol for each in self._protocols.values()):
            self.delete(self._retired.pop())

    def delete_strays(self) -> None:
        """Delete the objects of our protocol and ID block that none of our routes uses."""
        known = {*self.groups, *self._gateways.values()}
        for place in self._places:
            block = id_block(*place, self._family)
            for identifier in self._last_seen.keys() - known:
                if identifier in block and self._last_seen[identifier].protocol == place.protocol:
                    self.delete(identifier)

    @property
    def _protocol(self) -> int:
        return self._places[0].protocol

    def _note(self, identifier: int, hops: tuple[NextHop, ...], damage: Refused | None) -> None:
        self.groups[identifier], self._protocols[identifier] = hops, self._protocol
        if damage is None:
            self.damaged.pop(identifier, None)
        else:
            self.damaged[identifier] = str(damage.strerror)

    def _members(self, hops: tuple[NextHop, ...]) -> tuple[Members, Refused | None]:
        members, damage = [], None
        for hop in hops:
            gateway = _unweighted(hop)
            try:
                if gateway not in self._gateways:
                    description = _describe_gateway(gateway, self._family, self._protocol)
                    self._gateways[gateway] = self._create(description, is_group=False)
                members.append((self._gateways[gateway], hop.weight))
            except Refused as refusal:
                damage = refusal
        if damage is not None and not members:
            raise damage
        return tuple(members), damage

    def _create(self, description: bytes, *, is_group: bool) -> int:
        """Groups have the higher IDs, since zebra must meet members first when it reads a dump."""
        block = id_block(*self._places[0], self._family)
        middle = len(block) // 2
        block = sorted((block[:middle], block[middle:]), key=lambda half: half[0])[is_group]
        for _ in block:
            self._issued += 1
            identifier = block[self._issued % len(block)]
            if identifier in self.groups or identifier in self._last_seen:
                continue
            body = description + _id_attribute(identifier)
            try:
                self._writer.request(
                    rtnetlink.NEW_NEXTHOP, rtnetlink.CREATE | rtnetlink.EXCLUSIVE, body
                )
            except Refused as refusal:
                if refusal.errno != errno.EEXIST:
                    raise
            else:
                return identifier
        raise Refused(errno.ENOSPC, "every nexthop ID of our block is taken")


def has_objects_of(place: Place, family: Family = Family.IPV4) -> bool:
    """Whether a daemon with this table, metric and protocol has left nexthop objects."""
    block = id_block(*place, family)
    try:
        bodies = rtnetlink.dump(rtnetlink.GET_NEXTHOP, _EMPTY_HEADER)
    except (Refused, rtnetlink.Incomplete):
        return False
    return any(
        body[_PROTOCOL_AT] == place.protocol and decode_nexthop_id(body) in block for body in bodies
    )


def _unweighted(hop: NextHop) -> NextHop:
    return NextHop(hop.index, hop.gateway, hop.onlink, 1, hop.vni, hop.endpoint)


def _id_attribute(identifier: int) -> bytes:
    return attribute(_ID, U32.pack(identifier))


def _describe_gateway(hop: NextHop, family: Family, protocol: int) -> bytes:
    """`family` is that of the routes. An object with a gateway is of its gateway's."""
    has_gateway = hop.gateway and not hop.vni
    number = FAMILY_NUMBERS[family_of(hop.gateway) if has_gateway else family]
    if hop == NOWHERE:
        return _NEXTHOP.pack(number, 0, protocol, 0) + attribute(_BLACKHOLE, b"")
    return (
        _NEXTHOP.pack(number, 0, protocol, hop.onlink * ONLINK)
        + attribute(_DEVICE, U32.pack(hop.index))
        + (_describe_tunnel(hop) if hop.vni else _describe_address(hop))
    )


def _describe_address(hop: NextHop) -> bytes:
    return attribute(_GATEWAY, pack_address(hop.gateway)) if hop.gateway else b""


def _describe_tunnel(hop: NextHop) -> bytes:
    """No flag forbids fragmenting an outer IPv4 packet. IPv6 drops UDP that has no checksum."""
    family = family_of(hop.gateway)
    return attribute(_ENCAP_TYPE, _ENCAP_TYPES[family]) + nested(
        _ENCAP,
        attribute(_TUNNEL_ID, hop.vni.to_bytes(8)),
        attribute(_TUNNEL_DESTINATION, pack_address(hop.gateway)),
        attribute(_TUNNEL_SOURCE, pack_address(hop.endpoint)),
        attribute(_TUNNEL_TTL, bytes([_OUTER_TTL])),
        _WITH_CHECKSUM if family is Family.IPV6 else b"",
    )


def _describe_group(members: Members, protocol: int) -> bytes:
    packed = b"".join(_MEMBER.pack(member, weight - 1) for member, weight in members)
    return _NEXTHOP.pack(socket.AF_UNSPEC, 0, protocol, 0) + attribute(_GROUP, packed)


def _decode(body: bytes) -> tuple[int, _Object]:
    _, _, protocol, flags = _NEXTHOP.unpack_from(body)
    details = attributes(body, _NEXTHOP.size)
    gateway = unpack_address(details.get(_GATEWAY, b""))
    hop = NextHop(number(details.get(_DEVICE)), gateway, bool(flags & ONLINK))
    if not gateway and details.get(_ENCAP_TYPE) in _ENCAP_TYPES.values():
        tunnel = attributes(details.get(_ENCAP, b""), 0)
        if vni := int.from_bytes(tunnel.get(_TUNNEL_ID, b"")):
            far, own = (unpack_address(tunnel[at]) for at in (_TUNNEL_DESTINATION, _TUNNEL_SOURCE))
            hop = hop._replace(gateway=far, vni=vni, endpoint=own)
    members = _MEMBER.iter_unpack(details.get(_GROUP, b""))
    return number(details[_ID]), _Object(hop, tuple((m, w + 1) for m, w in members), protocol)
