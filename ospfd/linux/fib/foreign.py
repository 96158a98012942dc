"""Other programs' routes in the main table, as far as they are redistributed.

Only those are stored, so a full BGP table costs nothing unless it is wanted.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import TypeAlias

from ospfd.linux.netlink import routes
from ospfd.linux.netlink.nexthops import ForeignNexthops
from ospfd.linux.netlink.routes import LENGTH_AT, MAIN_TABLE, PROTOCOL_AT, Route
from ospfd.linux.netlink.rtnetlink import EXCLUSIVE, REPLACE, Incomplete
from ospfd.net.host import KernelRoute
from ospfd.net.ipv4 import DEFAULT_ROUTE, Prefix

NEVER_FOREIGN = frozenset({1, 2, routes.OSPF_PROTOCOL})
"""Redirects, connected networks, and OSPF's own."""
PREFIXES_A_SLICE = 500
_USABLE_TYPES = (routes.UNICAST, routes.BLACKHOLE, routes.UNREACHABLE, routes.PROHIBIT)

Candidates: TypeAlias = tuple[tuple[int, KernelRoute], ...]
"""The routes of one prefix, each after its metric; those of one metric in the kernel's order."""


class ForeignRoutes:
    """Calls `changed` with a prefix and its best route, or None."""

    def __init__(self, changed: Callable[[Prefix, KernelRoute | None], None]) -> None:
        self.protocols: frozenset[int] = frozenset()
        self.wants_default = False
        self.deadline = inf
        self.catch_up: Callable[[], None] = lambda: None
        """Delivers the notifications that are waiting."""
        self._changed = changed
        self._nexthops = ForeignNexthops()
        self._routes: dict[Prefix, Candidates] = {}
        self._scan: Iterator[None] | None = None
        self._scan_again = False
        self._news: list[tuple[Route, bool, int]] | None = None
        """What was noticed during the dump, which may or may not show it."""

    def want(self, protocols: frozenset[int], default: bool) -> None:
        """The routes of these protocols, and perhaps a default route of any."""
        wish = (protocols - NEVER_FOREIGN, default)
        if wish != (self.protocols, self.wants_default):
            self.protocols, self.wants_default = wish
            self.doubt()

    def doubt(self) -> None:
        """After a link, an address or a nexthop has gone, and routes silently with it."""
        self._scan_again = True
        self.deadline = -inf

    def notice(self, route: Route, present: bool, flags: int) -> None:
        """`flags` are the notification's."""
        if route.table != MAIN_TABLE:
            return
        if self._news is not None and (self._wants(route) or flags & REPLACE):
            self._news.append((route, present, flags))
        known = route.prefix in self._routes
        self._apply(self._routes, route, present, flags)
        if known or route.prefix in self._routes:
            self._changed(route.prefix, _best(self._routes.get(route.prefix)))

    def notice_nexthop(self, identifier: int, present: bool) -> None:
        if not present or identifier in self._nexthops.known:
            self.doubt()

    def maintain(self) -> None:
        """One slice of a scan."""
        if self._scan is None:
            self.catch_up()  # read after the dump, old news would revive what has been purged
            self._nexthops.known.clear()
            self._scan, self._scan_again = self._scan_table(), False
        try:
            for _ in self._scan:
                return
        except Incomplete:
            self._scan_again = True
        self._scan = self._news = None
        self.deadline = -inf if self._scan_again else inf

    def _wants(self, route: Route) -> bool:
        if route.prefix == DEFAULT_ROUTE and self.wants_default:
            return route.protocol not in NEVER_FOREIGN
        return route.protocol in self.protocols

    def _candidates(self, route: Route) -> Candidates:
        """The route itself, if it counts."""
        if not (route.works and route.target.type in _USABLE_TYPES and self._wants(route)):
            return ()
        hops = route.hops
        if not hops and route.target.nexthop_id and route.target.type == routes.UNICAST:
            hops = self._nexthops.hops_of(route.target.nexthop_id)
        index, gateway = hops[0][:2] if hops else (0, 0)
        return ((route.metric, KernelRoute(route.protocol, index, gateway * (len(hops) == 1))),)

    def _apply(
        self, table: dict[Prefix, Candidates], route: Route, present: bool, flags: int
    ) -> None:
        """Among routes of one prefix and metric, only a dump tells which is meant or is first."""
        known, entry = table.get(route.prefix, ()), self._candidates(route)
        rivals = tuple(each for each in known if each[0] == route.metric)
        if rivals and not flags & EXCLUSIVE:  # which says that the route is alone at its metric
            replaces = flags & REPLACE and [each[1].protocol for each in rivals] == [route.protocol]
            if not (replaces if present else rivals == entry):
                if flags & REPLACE or self._wants(route):
                    self.doubt()
                return
        table[route.prefix] = tuple(e for e in known if e not in rivals) + (
            entry if present else ()
        )
        if not table[route.prefix]:
            del table[route.prefix]

    def _scan_table(self) -> Iterator[None]:
        found: dict[Prefix, Candidates] = {}
        news: list[tuple[Route, bool, int]] = []
        self._news = news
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
        for each in news:
            self._apply(found, *each)
        old, self._routes, self._news = self._routes, found, None
        for count, prefix in enumerate([*found, *(old.keys() - found.keys())], 1):
            best = _best(found.get(prefix))
            if best != _best(old.get(prefix)):
                self._changed(prefix, best)
            if count % PREFIXES_A_SLICE == 0:
                yield


def _best(candidates: Candidates | None) -> KernelRoute | None:
    return min(candidates, key=lambda each: each[0])[1] if candidates else None


def _is_past_the_default(body: bytes) -> bool:
    route = routes.decode_route(body)
    return route is not None and route.table == MAIN_TABLE and route.prefix >> 8 != 0
