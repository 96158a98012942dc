"""Other programs' routes in the main table, as far as they are redistributed.

Only those are stored, so a full BGP table costs nothing unless it is wanted.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import TypeAlias

from ospfd.linux.netlink import routes
from ospfd.linux.netlink.nexthops import ForeignNexthops
from ospfd.linux.netlink.routes import LENGTH_AT, MAIN_TABLE, PROTOCOL_AT, RouteMessage
from ospfd.linux.netlink.rtnetlink import EXCLUSIVE, REPLACE, Incomplete
from ospfd.net.host import KernelRoute
from ospfd.net.ipv4 import DEFAULT_ROUTE, Prefix

NEVER_FOREIGN = frozenset({1, 2, routes.OSPF_PROTOCOL})
"""Redirects, connected networks, and OSPF's own."""
PREFIXES_A_SLICE = 500
_USABLE_TYPES = (routes.UNICAST, routes.BLACKHOLE, routes.UNREACHABLE, routes.PROHIBIT)

Candidates: TypeAlias = tuple[tuple[int, KernelRoute], ...]
"""The routes of one prefix, as (metric, route). Those of one metric are in the kernel's order."""


class ForeignRoutes:
    """A copy of the routes that are to be redistributed, kept by notifications and by scans.

    The daemon's engine owns it. Whenever a prefix's best route may have changed, it calls `changed`
    with the prefix and that route, or None.
    """

    def __init__(self, changed: Callable[[Prefix, KernelRoute | None], None]) -> None:
        self.protocols: frozenset[int] = frozenset()
        self.wants_default = False
        self.deadline = inf
        self._changed = changed
        self._nexthops = ForeignNexthops()
        self._routes: dict[Prefix, Candidates] = {}
        self._scan: Iterator[None] | None = None
        self._scan_again = False
        self._notifications: list[tuple[RouteMessage, bool, int]] | None = None
        """Those that came during a scan. Its dump may predate them, so they are applied again."""

    def want(self, protocols: frozenset[int], default: bool) -> None:
        """Follow the routes of these protocols and, with `default`, a default route of any."""
        wanted = (protocols - NEVER_FOREIGN, default)
        if wanted != (self.protocols, self.wants_default):
            self.protocols, self.wants_default = wanted
            self.request_scan()

    def request_scan(self) -> None:
        """Read the table again. Routes vanish silently with their link, address or nexthop."""
        self._scan_again = True
        self.deadline = -inf

    def notice(self, route: RouteMessage, present: bool, flags: int) -> None:
        """A notification with these netlink `flags` says that the route was added or deleted."""
        if route.table != MAIN_TABLE:
            return
        if self._notifications is not None and (self._wants(route) or flags & REPLACE):
            self._notifications.append((route, present, flags))
        known = route.prefix in self._routes
        self._apply(self._routes, route, present, flags)
        if known or route.prefix in self._routes:
            self._changed(route.prefix, _best(self._routes.get(route.prefix)))

    def notice_nexthop(self, identifier: int, present: bool) -> None:
        if not present or identifier in self._nexthops.known:
            self.request_scan()

    def maintain(self, catch_up: Callable[[], None]) -> None:
        """Read the next part of the kernel's table. Call it when `deadline` has come.

        `catch_up` delivers the notifications that are waiting, and is called before a scan starts.
        If they were read after the dump, they would revive routes that the kernel has since purged.
        """
        if self._scan is None:
            catch_up()
            self._nexthops.forget()
            self._scan, self._scan_again = self._scan_table(), False
        try:
            for _ in self._scan:
                return
        except Incomplete:
            self._scan_again = True
        self._scan = self._notifications = None
        self.deadline = -inf if self._scan_again else inf

    def _wants(self, route: RouteMessage) -> bool:
        if route.prefix == DEFAULT_ROUTE and self.wants_default:
            return route.protocol not in NEVER_FOREIGN
        return route.protocol in self.protocols

    def _candidates(self, route: RouteMessage) -> Candidates:
        """The route as it is stored; or nothing, if it is unusable or not wanted."""
        if not (route.works and route.target.type in _USABLE_TYPES and self._wants(route)):
            return ()
        hops = route.hops
        if not hops and route.target.nexthop_id and route.target.type == routes.UNICAST:
            hops = self._nexthops.hops_of(route.target.nexthop_id)
        index, gateway = hops[0][:2] if hops else (0, 0)
        return ((route.metric, KernelRoute(route.protocol, index, gateway * (len(hops) == 1))),)

    def _apply(
        self, table: dict[Prefix, Candidates], route: RouteMessage, present: bool, flags: int
    ) -> None:
        """Enter a notification in `table`, or ask for a scan if its meaning is not certain."""
        known, entry = table.get(route.prefix, ()), self._candidates(route)
        rivals = tuple(each for each in known if each[0] == route.metric)
        if _is_ambiguous(route, present, flags, entry, rivals):
            if flags & REPLACE or self._wants(route):
                self.request_scan()
            return
        others = tuple(each for each in known if each not in rivals)
        if candidates := others + (entry if present else ()):
            table[route.prefix] = candidates
        else:
            table.pop(route.prefix, None)

    def _scan_table(self) -> Iterator[None]:
        found: dict[Prefix, Candidates] = {}
        notifications: list[tuple[RouteMessage, bool, int]] = []
        self._notifications = notifications
        for chunk in routes.dump_routes(MAIN_TABLE):
            protocols = self.protocols
            for body in chunk:
                if body[PROTOCOL_AT] in protocols or not body[LENGTH_AT]:
                    route = routes.decode_route(body)
                    if route and route.table == MAIN_TABLE and (entry := self._candidates(route)):
                        found[route.prefix] = found.get(route.prefix, ()) + entry
            if not protocols and chunk and _is_past_the_default(chunk[-1]):
                break
            yield
        for each in notifications:
            self._apply(found, *each)
        old, self._routes, self._notifications = self._routes, found, None
        for count, prefix in enumerate([*found, *(old.keys() - found.keys())], 1):
            best = _best(found.get(prefix))
            if best != _best(old.get(prefix)):
                self._changed(prefix, best)
            if count % PREFIXES_A_SLICE == 0:
                yield


def _is_ambiguous(
    route: RouteMessage, present: bool, flags: int, entry: Candidates, rivals: Candidates
) -> bool:
    """Whether only a dump can tell which route a notification means, or which comes first.

    The kernel can hold several routes of one prefix and metric. `rivals` are those that we know,
    and `entry` is how we would store the route in the notification.
    """
    if not rivals or flags & EXCLUSIVE:  # NLM_F_EXCL says that the route is alone at its metric
        return False
    if not present:
        return rivals != entry
    return not (flags & REPLACE and [each[1].protocol for each in rivals] == [route.protocol])


def _best(candidates: Candidates | None) -> KernelRoute | None:
    return min(candidates, key=lambda each: each[0])[1] if candidates else None


def _is_past_the_default(body: bytes) -> bool:
    """A dump rises by address, so no default route can follow a route to another address."""
    route = routes.decode_route(body)
    return route is not None and route.table == MAIN_TABLE and route.prefix >> 8 != 0
