"""Hears what other programs do to routes and nexthop objects, and tells whom it concerns.

There are two subscriptions, so that a flood of new BGP routes neither hides a change to one of ours
nor, by overflowing, makes us audit them.
"""

from collections.abc import Callable

from ospfd.linux.bpf import BYTE, EQUALS, HALF, HAS_BITS, WORD, FilterRule, attach_filter
from ospfd.linux.fib.foreign import ForeignRoutes
from ospfd.linux.fib.foreign_sieve import Interest, Sieve
from ospfd.linux.fib.sync import Fib
from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.nexthops import decode_nexthop_id
from ospfd.linux.netlink.routes import PROTOCOL_AT, TABLE_AT, decode_route, table_byte
from ospfd.linux.netlink.rtnetlink import Incomplete, Subscription
from ospfd.linux.poller import Poller
from ospfd.net.host import Link
from ospfd.net.ip import Family, Prefix
from ospfd.net.kernel_routes import BIRD, KernelRoute, KernelRoutes

BATCH = 128
_KERNEL = 0
_FULL_BUFFER = 4096
"""More notifications than a socket can hold."""
_TYPE_AT, _FLAGS_AT, _SENDER_AT, _BODY_AT = 4, 6, 12, rtnetlink.HEADER.size
_NEXTHOP_MESSAGES = (rtnetlink.NEW_NEXTHOP, rtnetlink.DELETE_NEXTHOP)


class RouteMonitor:
    """The subscriptions to the kernel's nexthop changes, and its route changes in one family."""

    def __init__(
        self,
        poller: Poller,
        fib: Fib,
        changed: Callable[[Prefix, KernelRoutes], None],
        is_contested: Callable[[Prefix], bool],
    ) -> None:
        """`changed` gets a prefix's foreign routes; `is_contested` tells if we have one too."""
        self.overflows = 0
        self.sieve = Sieve(is_contested)
        self.foreign = ForeignRoutes(self._pass_on, self.sieve, self._is_ours, fib.family)
        self._changed = changed
        self._poller = poller
        self.fib = fib
        routes = rtnetlink.ROUTE_GROUP if fib.family is Family.IPV4 else rtnetlink.ROUTE6_GROUP
        groups = [routes] + [rtnetlink.NEXTHOP_GROUP] * fib.kernel_has_objects
        self._about_ours = Subscription(groups)
        self._about_others = Subscription([routes])
        self.configure(frozenset())
        poller.add(self._about_ours.socket, self._read_about_ours)
        poller.add(self._about_others.socket, self._read_about_others)

    def configure(
        self, redistributed: frozenset[int], tables: frozenset[int] = frozenset()
    ) -> None:
        """Follow all routes of these protocols and tables. Call it also when the FIB has moved."""
        table, _, protocol = self.fib.places[0]
        self.foreign.want(Interest(table, protocol, redistributed, tables))
        self._filter(self.sieve.interest.tables, protocol)

    def device_changed(self, index: int, link: Link | None) -> None:
        self.catch_up()  # a route that went with the device may not have been heard of yet
        self.foreign.device_changed(index, link)

    def catch_up(self) -> None:
        """Deliver every notification of a foreign route that is waiting."""
        self._read_about_others(_FULL_BUFFER)

    def close(self) -> None:
        self._poller.discard(self._about_ours.socket)
        self._poller.discard(self._about_others.socket)

    def _pass_on(self, prefix: Prefix, routes: KernelRoutes) -> None:
        if any(route.protocol == BIRD for route in routes):
            self.fib.notice_bird()
        self._changed(prefix, routes)

    def _is_ours(self, route: KernelRoute) -> bool:
        """Also at a former place, where routes wait to be removed."""
        metrics = (route.metric, route.metric - 1)
        return any((route.table, each, route.protocol) in self.fib.places for each in metrics)

    def _filter(self, tables: set[int], protocol: int) -> None:
        """Have the kernel drop the echo of our own changes, and the routes of other tables."""
        echo = FilterRule(WORD, _SENDER_AT, EQUALS, self.fib.writer.port, False)
        about_ours = [
            echo,
            *(FilterRule(HALF, _TYPE_AT, EQUALS, kind, True) for kind in _NEXTHOP_MESSAGES),
            # When a device loses carrier, the kernel announces each IPv6 route that it purges.
            *[FilterRule(WORD, _SENDER_AT, EQUALS, _KERNEL, False)]
            * (self.fib.family is Family.IPV6),
            FilterRule(HALF, _FLAGS_AT, HAS_BITS, rtnetlink.REPLACE, True),
            FilterRule(BYTE, _BODY_AT + PROTOCOL_AT, EQUALS, protocol, True),
        ]
        about_others = [
            echo,
            FilterRule(BYTE, _BODY_AT + PROTOCOL_AT, EQUALS, protocol, False),
            *(
                FilterRule(BYTE, _BODY_AT + TABLE_AT, EQUALS, each, True)
                for each in set(map(table_byte, tables))
            ),
        ]
        attach_filter(self._about_ours.socket, about_ours, otherwise=False)
        attach_filter(self._about_others.socket, about_others, otherwise=False)

    def _read_about_ours(self) -> None:
        try:
            messages = self._about_ours.read(BATCH)
        except Incomplete:
            self.overflows += 1
            self.fib.notice_overflow()
            self.foreign.request_scan()
            return
        for kind, flags, body in messages:
            if kind in _NEXTHOP_MESSAGES:
                identifier = decode_nexthop_id(body)
                self.fib.notice_nexthop(identifier)
                self.catch_up()
                self.foreign.notice_nexthop(identifier)
            elif route := decode_route(body):
                self.fib.notice_route(route, bool(flags & rtnetlink.REPLACE))

    def _read_about_others(self, most: int = BATCH) -> None:
        try:
            messages = self._about_others.read(most)
        except Incomplete:
            self.overflows += 1
            self.fib.notice_lost_rivals()
            self.foreign.request_scan()
            return
        for kind, flags, body in messages:
            self.foreign.notice(body, kind == rtnetlink.NEW_ROUTE, flags)
            # The kernel sets NLM_F_EXCL on a route that is alone at its prefix and metric.
            joins_others = flags & (rtnetlink.CREATE | rtnetlink.EXCLUSIVE) == rtnetlink.CREATE
            if joins_others and (route := decode_route(body)):
                self.fib.notice_rival(route)
