"""Hears what other programs do to routes and nexthop objects, and tells whom it concerns."""

from ospfd.linux.bpf import BYTE, EQUALS, HALF, HAS_BITS, WORD, FilterRule, attach_filter
from ospfd.linux.fib.foreign import ForeignRoutes
from ospfd.linux.fib.sync import Fib
from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.nexthops import decode_nexthop_id
from ospfd.linux.netlink.routes import LENGTH_AT, OSPF_PROTOCOL, PROTOCOL_AT, decode_route
from ospfd.linux.netlink.rtnetlink import Incomplete, Subscription
from ospfd.linux.poller import Poller

BATCH = 128
_FULL_BUFFER = 4096
"""More notifications than the socket can hold."""
_TYPE_AT, _FLAGS_AT, _SENDER_AT, _BODY_AT = 4, 6, 12, rtnetlink.HEADER.size
_NEXTHOP_MESSAGES = (rtnetlink.NEW_NEXTHOP, rtnetlink.DELETE_NEXTHOP)


class RouteMonitor:
    """The subscription to the kernel's route and nexthop changes. The daemon's engine owns it."""

    def __init__(self, poller: Poller, fib: Fib, foreign: ForeignRoutes) -> None:
        self.overflows = 0
        self._poller = poller
        self._fib = fib
        self._foreign = foreign
        groups = [rtnetlink.ROUTE_GROUP] + [rtnetlink.NEXTHOP_GROUP] * fib.kernel_has_objects
        self._subscription = Subscription(groups)
        self.refilter()
        poller.add(self._subscription.socket, self._read)

    def refilter(self) -> None:
        """Have the kernel drop the echo of our own changes, and routes that nobody wants."""
        protocols = {OSPF_PROTOCOL, *self._foreign.protocols}
        most = len(protocols) > 128
        listed = set(range(256)) - protocols if most else protocols
        rules = [
            FilterRule(WORD, _SENDER_AT, EQUALS, self._fib.writer.port, False),
            *(FilterRule(HALF, _TYPE_AT, EQUALS, kind, True) for kind in _NEXTHOP_MESSAGES),
            FilterRule(HALF, _FLAGS_AT, HAS_BITS, rtnetlink.REPLACE, True),
            FilterRule(BYTE, _BODY_AT + LENGTH_AT, EQUALS, 0, True),
            *(FilterRule(BYTE, _BODY_AT + PROTOCOL_AT, EQUALS, each, not most) for each in listed),
        ]
        attach_filter(self._subscription.socket, rules, otherwise=most)

    def catch_up(self) -> None:
        """Deliver every notification that is waiting."""
        self._read(_FULL_BUFFER)

    def close(self) -> None:
        self._poller.discard(self._subscription.socket)

    def _read(self, most: int = BATCH) -> None:
        try:
            messages = self._subscription.read(most)
        except Incomplete:
            self.overflows += 1
            self._fib.notice_overflow()
            self._foreign.request_scan()
            return
        for kind, flags, body in messages:
            if kind in _NEXTHOP_MESSAGES:
                identifier = decode_nexthop_id(body)
                self._fib.notice_nexthop(identifier)
                self._foreign.notice_nexthop(identifier, kind == rtnetlink.NEW_NEXTHOP)
            elif route := decode_route(body):
                self._fib.notice_route(route, bool(flags & rtnetlink.REPLACE))
                self._foreign.notice(route, kind == rtnetlink.NEW_ROUTE, flags)
