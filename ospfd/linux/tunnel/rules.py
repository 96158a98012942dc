"""Hands a packet from the tunnel to the neighbor that its VNI names. As ``ip`` would say it:

    100: not from all iif ospfd-repair goto 102          so other traffic passes two rules only
    101: from all iif ospfd-repair tun_id VNI lookup TABLE                    for each neighbor
    102: from all iif ospfd-repair nop

    default via NEIGHBOR table TABLE
    blackhole default metric 1 table TABLE          so the packet is never routed if that fails

Each family has its own. A rule is ours if it names our device and has OSPF's protocol. Priorities
and tables that anyone else uses are passed over, and ours move ahead of any rule that could route
the packet otherwise. A rule is added before its routes and deleted after them, so the rules lead a
later run to every table.
"""

import struct
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.routes import (
    BLACKHOLE,
    FAMILY_NUMBERS,
    OSPF_PROTOCOL,
    UNICAST,
    RouteMessage,
    Target,
    addition,
    decode_route,
    deletion,
    dump_routes,
)
from ospfd.linux.netlink.rtnetlink import U32, NetlinkWriter, Refused, attribute, attributes, number
from ospfd.linux.tunnel.device import DEVICE_NAME, Unavailable
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import Family, is_default

USUAL_PRIORITY, LEAST_PRIORITY = 100, 10
"""A rule that is added without a priority gets the one before the first rule's. Programs such as
wg-quick rely on that order, so some room stays in front of ours."""
_LOCAL_TABLE = 255
_VNI_BITS = 24
_METRICS = {Family.IPV4: 0, Family.IPV6: 1024}
"""The kernel's default, for the route to the neighbor. The blackhole has the next."""
_FIRST_TABLE = OSPF_PROTOCOL << _VNI_BITS

_RULE = struct.Struct("=B6xBI")
"""Family, action and flags."""
_LOOKUP, _GOTO, _NOP = 1, 2, 3
_INVERTED = 0x2
_INCOMING, _TARGET, _PRIORITY, _TUNNEL_ID, _TABLE, _PROTOCOL = 3, 4, 6, 12, 15, 21
_OUR_MARKS = {_INCOMING: DEVICE_NAME.encode() + b"\0", _PROTOCOL: bytes([OSPF_PROTOCOL])}

_Route = tuple[int, Target]
"""The metric and the target of a default route."""


class RoutingRule(NamedTuple):
    """A routing rule, with the fields in which ours differ from each other."""

    priority: int
    action: int
    table: int = 0
    vni: int = 0
    goto: int = 0
    is_inverted: bool = False
    may_divert: bool = False
    """It is not ours, and may choose a route for a packet that comes out of a tunnel."""


def read_rules(family: Family) -> tuple[set[RoutingRule], set[RoutingRule]]:
    """Ours, and all the others."""
    ours: set[RoutingRule] = set()
    others: set[RoutingRule] = set()
    try:
        bodies = rtnetlink.dump(rtnetlink.GET_RULE, _RULE.pack(FAMILY_NUMBERS[family], 0, 0))
    except Refused:  # a kernel without policy routing
        bodies = []
    for body in bodies:
        _, action, flags = _RULE.unpack_from(body)
        details = attributes(body, _RULE.size)
        rule = RoutingRule(
            number(details.get(_PRIORITY)),
            action,
            number(details.get(_TABLE)),
            int.from_bytes(details.get(_TUNNEL_ID, b"")),
            number(details.get(_TARGET)),
            bool(flags & _INVERTED),
        )
        if _OUR_MARKS.items() <= details.items():
            ours.add(rule)
        else:
            others.add(rule._replace(may_divert=_may_divert(rule, details.get(_INCOMING))))
    return ours, others


def _may_divert(rule: RoutingRule, incoming: bytes | None) -> bool:
    applies = rule.is_inverted or incoming in (None, _OUR_MARKS[_INCOMING])
    return applies and rule.action in (_LOOKUP, _GOTO) and rule.table != _LOCAL_TABLE


class NeighborRules:
    """Our rules and their tables, for one family of payload.

    The filter must admit a VNI only while it has a rule. So `add` comes before a change of the
    filter, and `remove_surplus` after it.
    """

    def __init__(self, writer: NetlinkWriter, family: Family) -> None:
        self._family = family
        self._writer = writer
        self._wanted: set[RoutingRule] = set()
        self._tables: set[int] = set()
        """Those that we have written to, in case someone deletes their rules."""

    def add(self, neighbors: Mapping[int, NextHop]) -> bool:
        """Whether anything was missing."""
        ours, others = read_rules(self._family)
        first = _free_priorities(others)
        taken = {rule.table for rule in others}
        tables = {vni: _free_table(vni, taken, self._family) for vni in neighbors}
        self._wanted = {
            RoutingRule(first, _GOTO, goto=first + 2, is_inverted=True),
            *(RoutingRule(first + 1, _LOOKUP, table, vni) for vni, (table, _) in tables.items()),
            RoutingRule(first + 2, _NOP),
        }
        missing = self._wanted - ours
        for rule in sorted(missing, reverse=True):
            self._writer.request(rtnetlink.NEW_RULE, rtnetlink.CREATE, _encode(rule, self._family))
        has_changed, metric = bool(missing), _METRICS[self._family]
        for vni, (table, held) in tables.items():
            self._tables.add(table)
            routes = {
                (metric, Target(UNICAST, 0, (neighbors[vni],))),
                (metric + 1, Target(BLACKHOLE)),
            }
            has_changed |= self._write_table(table, held, routes)
        return has_changed

    def remove_surplus(self) -> None:
        surplus = read_rules(self._family)[0] - self._wanted
        wanted_tables = {rule.table for rule in self._wanted}
        for table in ({rule.table for rule in surplus} | self._tables) - wanted_tables:
            if table >= _FIRST_TABLE:
                self._write_table(table, _read_table(table, self._family), set())
            self._tables.discard(table)
        for rule in sorted(surplus):
            with suppress(Refused):  # it has gone since
                self._writer.request(rtnetlink.DELETE_RULE, 0, _encode(rule, self._family))

    def remove_all(self) -> None:
        self._wanted = set()
        self.remove_surplus()

    def _write_table(self, table: int, held: Iterable[RouteMessage], wanted: set[_Route]) -> bool:
        """Whether a route was added. One is refused if its link has just gone down.

        Deletions come first, since one may match a route that differs only in its flags.
        """
        ours = {(route.metric, route.target) for route in held if _is_ours(route)}
        for metric, target in ours - wanted:
            self._writer.write(deletion(table, metric, target, family=self._family))
        refusals = [
            self._writer.write(addition(table, *route, family=self._family))
            for route in wanted - ours
        ]
        return not all(refusals)


def _free_priorities(others: set[RoutingRule]) -> int:
    """The first of three in a row. Our first rule would make traffic skip any rule among them."""
    taken = {rule.priority for rule in others}
    rival = min([USUAL_PRIORITY + 3, *(rule.priority for rule in others if rule.may_divert)])
    for first in range(rival - 3, LEAST_PRIORITY - 1, -1):
        if taken.isdisjoint(range(first, first + 3)):
            return first
    raise Unavailable(
        f"a routing rule at priority {rival} or below could divert their packets, and leaves no"
        f" room in front of it (give it a priority above {USUAL_PRIORITY + 2})"
    )


def _free_table(vni: int, taken: set[int], family: Family) -> tuple[int, list[RouteMessage]]:
    """The table for a VNI, and what it holds."""
    for table in range(_FIRST_TABLE + vni, 1 << 32, 1 << _VNI_BITS):
        if table not in taken and all(map(_is_ours, held := _read_table(table, family))):
            return table, held
    raise Unavailable(f"every routing table that could serve VNI {vni} is taken")


def _read_table(table: int, family: Family) -> list[RouteMessage]:
    routes = (decode_route(body) for chunk in dump_routes(table, family=family) for body in chunk)
    return [route for route in routes if route is not None and route.table == table]


def _is_ours(route: RouteMessage) -> bool:
    return route.protocol == OSPF_PROTOCOL and is_default(route.prefix)


def _encode(rule: RoutingRule, family: Family) -> bytes:
    details = {**_OUR_MARKS, _PRIORITY: U32.pack(rule.priority)}
    if rule.table:
        details[_TABLE] = U32.pack(rule.table)
    if rule.vni:
        details[_TUNNEL_ID] = rule.vni.to_bytes(8)
    if rule.goto:
        details[_TARGET] = U32.pack(rule.goto)
    header = _RULE.pack(FAMILY_NUMBERS[family], rule.action, rule.is_inverted * _INVERTED)
    return header + b"".join(attribute(*each) for each in details.items())
