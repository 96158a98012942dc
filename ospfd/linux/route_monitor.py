"""Hears what other programs do to routes and nexthop objects, and tells whom it concerns."""

from functools import partial

from ospfd.linux import netlink
from ospfd.linux.bpf import BYTE, EQUALS, HALF, HAS_BITS, WORD, Rule, attach_filter
from ospfd.linux.fib import Fib
from ospfd.linux.foreign import ForeignRoutes
from ospfd.linux.netlink import Incomplete, Subscription
from ospfd.linux.nexthops import decode_nexthop_id
from ospfd.linux.poller import Poller
from ospfd.linux.routes import LENGTH_AT, OSPF_PROTOCOL, PROTOCOL_AT, decode_route

BATCH = 128
_FULL_BUFFER = 4096
"""More notifications than the socket can hold."""
_TYPE_AT, _FLAGS_AT, _SENDER_AT, _BODY_AT = 4, 6, 12, netlink.HEADER.size
_NEXTHOP_MESSAGES = (netlink.NEW_NEXTHOP, netlink.DELETE_NEXTHOP)


class RouteMonitor:
    def __init__(self, poller: Poller, fib: Fib, foreign: ForeignRoutes) -> None:
        self.overflows = 0
        self._poller = poller
        self._fib = fib
        self._foreign = foreign
        groups = [netlink.ROUTE_GROUP] + [netlink.NEXTHOP_GROUP] * fib.kernel_has_objects
        self._subscription = Subscription(groups)
        self.refilter()
        poller.add(self._subscription.socket, self._read)
        foreign.catch_up = partial(self._read, _FULL_BUFFER)

    def refilter(self) -> None:
        """Have the kernel drop the echo of our own changes, and routes that nobody wants."""
        protocols = {OSPF_PROTOCOL, *self._foreign.protocols}
        most = len(protocols) > 128
        listed = set(range(256)) - protocols if most else protocols
        rules = [
            Rule(WORD, _SENDER_AT, EQUALS, self._fib.writer.port, False),
            *(Rule(HALF, _TYPE_AT, EQUALS, kind, True) for kind in _NEXTHOP_MESSAGES),
            Rule(HALF, _FLAGS_AT, HAS_BITS, netlink.REPLACE, True),
            Rule(BYTE, _BODY_AT + LENGTH_AT, EQUALS, 0, True),
            *(Rule(BYTE, _BODY_AT + PROTOCOL_AT, EQUALS, each, not most) for each in listed),
        ]
        attach_filter(self._subscription.socket, rules, otherwise=most)

    def close(self) -> None:
        self._poller.discard(self._subscription.socket)

    def _read(self, most: int = BATCH) -> None:
        try:
            messages = self._subscription.read(most)
        except Incomplete:
            self.overflows += 1
            self._fib.notice_overflow()
            self._foreign.doubt()
            return
        for kind, flags, body in messages:
            if kind in _NEXTHOP_MESSAGES:
                identifier = decode_nexthop_id(body)
                self._fib.notice_nexthop(identifier)
                self._foreign.notice_nexthop(identifier, kind == netlink.NEW_NEXTHOP)
            elif route := decode_route(body):
                self._fib.notice_route(route, bool(flags & netlink.REPLACE))
                self._foreign.notice(route, kind == netlink.NEW_ROUTE, flags)
