"""Follows other programs' routes, in the main table and in ours.

Notifications tell most changes. But routes go silently with their device, address or nexthop
object, so a change to one of those that a stored route depends on is followed by a *scan*: a dump
of the connected routes, or of all, that is read in slices.
"""

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from math import inf
from operator import attrgetter
from time import monotonic, thread_time
from typing import NamedTuple

from ospfd.linux.fib.foreign_sieve import Interest, Sieve
from ospfd.linux.fib.foreign_store import (
    DEVICE,
    NEXTHOP,
    SOURCE,
    Followed,
    FollowedRoute,
    Need,
    RouteDecoder,
    RouteStore,
    prefix_of,
)
from ospfd.linux.netlink.routes import PROTOCOL_AT, TABLE_AT, dump_routes, table_byte
from ospfd.linux.netlink.rtnetlink import EXCLUSIVE, REPLACE, Incomplete
from ospfd.net.host import Link
from ospfd.net.ip import Family, IpAddress, Prefix, is_martian
from ospfd.net.kernel_routes import CONNECTED, KernelRoute, KernelRoutes

EVERY_PROTOCOL = 0
PREFIXES_A_SLICE = 200
PURGE_TIME = 0.02
"""The kernel reports the loss of a device or an address before it purges their routes."""
REST_PER_WORK, LONGEST_REST = 9, 5.0
"""After a scan comes a rest, so that a stream of changes cannot keep us scanning."""


class _Notification(NamedTuple):
    """A route was added or deleted. `entry` is the route as it is stored, if it is."""

    prefix: Prefix
    route: FollowedRoute
    entry: Followed
    present: bool
    flags: int


@dataclass
class _Scan:
    """One reading of the kernel's tables. `ForeignRoutes` owns it."""

    protocol: int
    steps: Generator[None, None, None] = field(init=False)
    cost: float = 0.0
    chunks: int = 0
    found: dict[Prefix, Followed] = field(default_factory=dict)
    notifications: deque[_Notification] = field(default_factory=deque)
    """Those that came meanwhile. The dump may predate them, so they are applied to `found` too."""
    doubts: set[Need] = field(default_factory=set)
    """What changed meanwhile. The routes found that depend on it may be gone."""


class ForeignRoutes:
    """A copy of the routes that can matter to the router. `RouteMonitor` owns it.

    It calls `changed` with a prefix and all its routes whenever those change.
    """

    def __init__(
        self,
        changed: Callable[[Prefix, KernelRoutes], None],
        sieve: Sieve,
        is_ours: Callable[[KernelRoute], bool],
        family: Family,
    ) -> None:
        self.deadline = -inf
        self.scans: Counter[int] = Counter()
        """How many there have been of the connected routes, and of every protocol."""
        self._changed = changed
        self._sieve = sieve
        self._is_ours = is_ours
        self._family = family
        self._missed: set[Prefix] = set()
        self._decoder = RouteDecoder()
        self._store = RouteStore()
        self._addresses: dict[int, set[IpAddress]] = {}
        self._down: set[int] = set()
        self._unchecked: list[Iterator[Prefix]] = []
        self._scan: _Scan | None = None
        self._due = {EVERY_PROTOCOL: -inf, CONNECTED: inf}
        self._rest_until = dict.fromkeys(self._due, -inf)

    def want(self, interest: Interest) -> None:
        if interest != self._sieve.interest:
            self._sieve.want(interest)
            if self._scan is not None:
                self._scan.steps.close()
            self._scan = None
            self._due[EVERY_PROTOCOL] = self.deadline = -inf

    def request_scan(self, protocol: int = EVERY_PROTOCOL) -> None:
        """Read the tables again: only the connected routes, if the doubt is about one of those."""
        kind = CONNECTED if protocol == CONNECTED else EVERY_PROTOCOL
        due = max(monotonic() + PURGE_TIME, self._rest_until[kind])
        self._due[kind] = min(self._due[kind], due)
        self.deadline = min(self.deadline, due)

    def check(self, prefixes: Iterable[Prefix]) -> None:
        """The router has new routes to these. Find out, later, if a bulky protocol has some too."""
        if self._sieve.bulky:
            self._unchecked.append(iter(prefixes))
            self.deadline = -inf

    # What the kernel reports

    def notice(self, body: bytes, present: bool, flags: int) -> None:
        """A notification with these netlink `flags` says that the route was added or deleted."""
        prefix, protocol, sieve, scan = prefix_of(body), body[PROTOCOL_AT], self._sieve, self._scan
        is_known = prefix in self._store.routes or (scan is not None and prefix in scan.found)
        if not (sieve.is_foreign(protocol) and (self._passes(prefix, body) or is_known)):
            return
        route, is_usable = self._decoder.decode(body)
        if route is None or route.table not in sieve.interest.tables:
            return
        entry = (route,) if is_usable and not self._is_ours(route) else ()
        notification = _Notification(prefix, route, entry, present, flags)
        if scan is not None:
            scan.notifications.append(notification)
        self._put(prefix, self._apply(self._store.routes.get(prefix, ()), notification))
        sieve.weigh(protocol, self._store.counts[protocol])

    def notice_nexthop(self, identifier: int) -> None:
        if identifier in self._decoder.nexthops.known:
            self._decoder.forget()
            self.request_scan()
        self._doubt([(NEXTHOP, identifier)])

    def device_changed(self, index: int, link: Link | None) -> None:
        """A subnet is given up as soon as its device is down. Only a scan shows the rest."""
        addresses = (
            {address.local for address in link.addresses_of(self._family)} if link else set()
        )
        lost = self._addresses.pop(index, addresses) - addresses
        if addresses:
            self._addresses[index] = addresses
        if link is None or not link.up:
            self._down.add(index)
            for prefix in list(self._store.subnets.get(index, ())):
                self._put(prefix, self._as_devices_are(self._store.routes[prefix]))
        if link is None or link.up:
            self._down.discard(index)
        self._doubt([(DEVICE, index), *((SOURCE, address) for address in lost)])

    def _passes(self, prefix: Prefix, body: bytes) -> bool:
        if self._family is Family.IPV6 and is_martian(prefix):  # every device has fe80::/64
            return False
        if self._sieve.passes(prefix, body[PROTOCOL_AT]):
            return True
        tables = self._sieve.interest.other_tables
        return bool(tables) and body[TABLE_AT] in map(table_byte, tables)

    def _doubt(self, changed: Iterable[Need]) -> None:
        for need in changed:
            if need in self._store.needed:
                self.request_scan()
            elif need[0] == DEVICE and need[1] in self._store.subnets:
                self.request_scan(CONNECTED)
            if self._scan is not None:
                self._scan.doubts.add(need)

    def _as_devices_are(self, routes: Followed) -> Followed:
        """A route over devices that are down does not work, though a dump may still say so."""
        return tuple(
            replace(route, works=False, is_dead=True)
            if route.works
            and route.next_hops
            and all(h.index in self._down for h in route.next_hops)
            else route
            for route in routes
        )

    def _apply(self, known: Followed, notification: _Notification) -> Followed:
        """A prefix's routes after a notification. If its meaning is not certain, ask for a scan."""
        route = notification.route
        rivals = tuple(r for r in known if (r.table, r.metric) == (route.table, route.metric))
        if _is_ambiguous(notification, rivals):
            protocols = {each.protocol for each in (route, *rivals)}
            self.request_scan(CONNECTED if protocols == {CONNECTED} else EVERY_PROTOCOL)
            return known
        others = [each for each in known if each not in rivals]
        return _in_order([*others, *notification.entry] if notification.present else others)

    def _put(self, prefix: Prefix, routes: Followed) -> None:
        if self._store.put(prefix, routes):
            self._changed(prefix, routes)

    # Background work

    def maintain(self, catch_up: Callable[[], None]) -> None:
        """Do a slice of work. Call it when `deadline` has come.

        `catch_up` delivers the notifications that are waiting, and is called before a scan starts.
        If they were read after the dump, they would revive routes that the kernel has since purged.
        """
        if self._unchecked:
            some = list(islice(self._unchecked[-1], PREFIXES_A_SLICE))
            if len(some) < PREFIXES_A_SLICE:
                self._unchecked.pop()
            if self._sieve.watch(some):
                self.request_scan()
        elif self._scan is None and min(self._due.values()) < inf:
            catch_up()
            self._scan = self._begin_scan()
        if self._scan is not None:
            self._continue_scan(self._scan)
        self.deadline = -inf if self._scan or self._unchecked else min(self._due.values())

    def _begin_scan(self) -> _Scan:
        is_whole = self._due[EVERY_PROTOCOL] <= max(monotonic(), self._due[CONNECTED])
        scan = _Scan(EVERY_PROTOCOL if is_whole else CONNECTED)
        scan.steps = self._read_tables(scan)
        self._due[scan.protocol] = self._due[CONNECTED] = inf
        self.scans[scan.protocol] += 1
        if is_whole:
            self._decoder.forget()
            self._sieve.forget_uncontested()
        return scan

    def _continue_scan(self, scan: _Scan) -> None:
        began = thread_time()
        try:
            for _ in scan.steps:
                scan.cost += thread_time() - began
                return
        except Incomplete:
            self.request_scan(scan.protocol)
        rest = min((scan.cost + thread_time() - began) * REST_PER_WORK, LONGEST_REST)
        self._rest_until[scan.protocol] = until = monotonic() + rest
        self._due[scan.protocol] = max(self._due[scan.protocol], until)
        self._scan = None
        self._doubt(scan.doubts)

    def _read_tables(self, scan: _Scan) -> Generator[None, None, None]:
        sieve, counts = self._sieve, dict.fromkeys(range(256), 0)
        for table in sieve.interest.tables:
            for chunk in dump_routes(table, scan.protocol, self._family):
                scan.chunks += bool(chunk)
                for body in chunk:
                    protocol = body[PROTOCOL_AT]
                    if sieve.is_foreign(protocol) and scan.protocol in (EVERY_PROTOCOL, protocol):
                        counts[protocol] += 1
                        sieve.weigh(protocol, counts[protocol])
                        self._enter(scan.found, body, table)
                yield
        yield from self._take_over(scan)
        if scan.protocol == EVERY_PROTOCOL and sieve.lighten(counts):
            self.request_scan()

    def _enter(self, found: dict[Prefix, Followed], body: bytes, table: int) -> None:
        prefix = prefix_of(body)
        if self._passes(prefix, body):
            route, is_usable = self._decoder.decode(body)
            if route and is_usable and route.table == table and not self._is_ours(route):
                found[prefix] = (*found.get(prefix, ()), route)

    def _take_over(self, scan: _Scan) -> Iterator[None]:
        """Make the store equal to what the scan found."""
        store, found = self._store, scan.found
        is_whole = scan.protocol == EVERY_PROTOCOL
        prefixes = [*(store.routes if is_whole else set().union(*store.subnets.values())), *found]
        if self._family is Family.IPV6 and scan.chunks > len(self._sieve.interest.tables):
            self._doubt_losses(scan, prefixes)
        while prefixes or scan.notifications:
            for _ in range(min(len(scan.notifications), PREFIXES_A_SLICE)):
                each = scan.notifications.popleft()
                if each.prefix not in found:
                    prefixes.append(each.prefix)
                found[each.prefix] = self._apply(found.get(each.prefix, ()), each)
            if not scan.notifications:
                for prefix in prefixes[-PREFIXES_A_SLICE:]:
                    routes = found.get(prefix, ())
                    if not is_whole:
                        routes = _with_subnets(store.routes.get(prefix, ()), routes)
                    if routes != store.routes.get(prefix, ()):
                        self._put(prefix, self._as_devices_are(_in_order(routes)))
                del prefixes[-PREFIXES_A_SLICE:]
            if prefixes:
                yield

    def _doubt_losses(self, scan: _Scan, prefixes: list[Prefix]) -> None:
        """An IPv6 dump skips routes, and does not say so, if the table changes between two chunks.

        So a prefix counts as gone only once two scans in a row have missed it.
        """
        known = self._store.routes
        self._missed = set(prefixes).intersection(known).difference(scan.found, self._missed)
        scan.found.update((prefix, known[prefix]) for prefix in self._missed)
        if self._missed:
            self.request_scan(scan.protocol)


def _is_ambiguous(notification: _Notification, rivals: Followed) -> bool:
    """Whether only a dump can tell which route a notification means, or which comes first.

    The kernel can hold several routes of one prefix and metric. `rivals` are those that we know.
    """
    _, route, entry, present, flags = notification
    if not rivals or flags & EXCLUSIVE:  # NLM_F_EXCL says that the route is alone at its metric
        return False
    if not present:
        return rivals != entry
    return not (flags & REPLACE and [each.protocol for each in rivals] == [route.protocol])


def _in_order(routes: Iterable[FollowedRoute]) -> Followed:
    return tuple(sorted(routes, key=attrgetter("metric")))


def _with_subnets(stored: Followed, found: Followed) -> Followed:
    """The stored routes, with the connected ones replaced by those found."""
    subnets = [route for route in found if route.protocol == CONNECTED]
    if subnets == [route for route in stored if route.protocol == CONNECTED]:
        return stored
    return (*subnets, *(route for route in stored if route.protocol != CONNECTED))
