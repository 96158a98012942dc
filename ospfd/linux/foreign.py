"""Other programs' routes in the main table, as far as they are redistributed.

Only those are stored, so a full BGP table costs nothing unless it is wanted.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from math import inf
from typing import TypeAlias

from ospfd.host import KernelRoute
from ospfd.ipv4 import DEFAULT_ROUTE, Prefix
from ospfd.linux import routes
from ospfd.linux.netlink import Incomplete
from ospfd.linux.routes import LENGTH_AT, MAIN_TABLE, PROTOCOL_AT, Route

NEVER_FOREIGN = frozenset({1, 2, routes.OSPF_PROTOCOL})
"""Redirects, connected networks, and OSPF's own."""
PREFIXES_A_SLICE = 500
_USABLE_TYPES = (routes.UNICAST, routes.BLACKHOLE, routes.UNREACHABLE, routes.PROHIBIT)

Candidates: TypeAlias = tuple[tuple[int, KernelRoute], ...]
"""The routes of one prefix, each after its metric."""


class ForeignRoutes:
    """Calls `changed` with a prefix and its best route, or None."""

    def __init__(self, changed: Callable[[Prefix, KernelRoute | None], None]) -> None:
        self.protocols: frozenset[int] = frozenset()
        self.wants_default = False
        self.deadline = inf
        self._changed = changed
        self._routes: dict[Prefix, Candidates] = {}
        self._scan: Iterator[None] | None = None
        self._scan_again = False
        self._news: list[tuple[Route, bool, bool]] | None = None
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

    def notice(self, route: Route, present: bool, replaced_another: bool) -> None:
        if route.table != MAIN_TABLE:
            return
        if self._news is not None and (self._wants(route) or replaced_another):
            self._news.append((route, present, replaced_another))
        known = route.prefix in self._routes
        self._apply(self._routes, route, present, replaced_another)
        if known or route.prefix in self._routes:
            self._changed(route.prefix, _best(self._routes.get(route.prefix)))

    def maintain(self) -> None:
        """One slice of a scan."""
        if self._scan is None:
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

    def _apply(
        self, table: dict[Prefix, Candidates], route: Route, present: bool, replaced_another: bool
    ) -> None:
        hops = route.hops
        index, gateway = hops[0][:2] if hops else (0, 0)
        entry = (route.metric, KernelRoute(route.protocol, index, gateway * (len(hops) == 1)))
        candidates = list(table.pop(route.prefix, ()))
        replaced = [each for each in candidates if replaced_another and each[0] == route.metric]
        for gone in replaced[:1] or [entry]:
            with suppress(ValueError):
                candidates.remove(gone)
        if present and route.works and route.target.type in _USABLE_TYPES and self._wants(route):
            candidates.append(entry)
        if candidates:
            table[route.prefix] = tuple(candidates)

    def _scan_table(self) -> Iterator[None]:
        found: dict[Prefix, Candidates] = {}
        news: list[tuple[Route, bool, bool]] = []
        self._news = news
        for chunk in routes.dump_routes(MAIN_TABLE):
            protocols = self.protocols
            for body in chunk:
                if body[PROTOCOL_AT] in protocols or not body[LENGTH_AT]:
                    route = routes.decode_route(body)
                    if route is not None and route.table == MAIN_TABLE:
                        self._apply(found, route, True, False)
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
