"""The routes that wait for their backups, and the loop that serves them."""

from __future__ import annotations

from collections.abc import Iterable

from ospfd.graph.protection import LINK
from ospfd.net.ip import Prefix
from ospfd.routing.attachment_points import AttachmentPoints, PrefixLocator
from ospfd.routing.entries import Advertiser, Entry
from ospfd.routing.path_kinds import EXTERNAL_1, INTRA_AREA
from ospfd.routing.repair.area_backups import AreaBackups
from ospfd.routing.table import RoutingTable

OUTSIDE_AREA = 16
"""An obstacle beside those of `ospfd.graph.protection`: no one area's graph holds the path."""
NEXT_AREA = 17
"""Another: beyond this area, the path may come back to the border router that it avoids here."""
ROUTE_WORK, LOOKUP_WORK = 10, 400
"""The work of a route, and of asking `PrefixLocator`, in edges of a search."""


class BackupQueue:
    """Each entry is in it at most once, marked `awaits_backup`. `Backups` owns it."""

    def __init__(self, table: RoutingTable, locator: PrefixLocator) -> None:
        self._table = table
        self._locator = locator
        self.areas: dict[int, AreaBackups] = {}
        self.entries: list[Entry] = []
        self.unsteady: set[Entry] = set()
        """Those whose backups any edit of the graph may change."""
        self.wants_backups = self.spreads = False
        self._work = 0
        self._exits: dict[Advertiser, tuple[int, AttachmentPoints]] = {}

    def add(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self._add(entry)

    def add_behind(self, advertisers: Iterable[Advertiser]) -> None:
        for advertiser in advertisers:
            for candidate in advertiser.candidates:
                self._add(candidate.entry)

    def serve(self, work: int) -> None:
        """Give backups to routes, until about that much work is done. Every area has caught up."""
        self._work, self._exits = 0, {}
        while self.entries and self._work < work:
            entry = self.entries.pop()
            entry.awaits_backup = False
            if self.unsteady:
                self.unsteady.discard(entry)
            self._protect(entry)

    def estimate(self, area: AreaBackups, entries: list[Entry]) -> None:
        """Give those that have no backup one by TBFH. They stay in the queue."""
        self._exits = {}
        for entry in entries:
            if entry.protected is None and _is_forwarded(entry) and self._locate(entry) is area:
                self._table.protect(entry, area.estimate(entry.forwarding))  # type: ignore[arg-type]

    def _add(self, entry: Entry) -> None:
        if not entry.awaits_backup:
            entry.awaits_backup = True
            self.entries.append(entry)

    def _protect(self, entry: Entry) -> None:
        area = self._locate(entry) if _is_forwarded(entry) else None
        protected = entry.forwarding
        self._work += ROUTE_WORK
        entry.survives, entry.obstacle = 0, OUTSIDE_AREA if self.wants_backups else 0
        if area is not None and protected is not None and self.wants_backups:
            before = area.nearby.searches.work
            protected = area.protect(protected)
            entry.survives, entry.obstacle = area.protector.survives, area.protector.obstacle
            if area.protector.destination.count > 1 and _may_return_to_border(entry, area):
                entry.survives, entry.obstacle = LINK, NEXT_AREA
            if area.protector.is_unsteady:
                self.unsteady.add(entry)
            self._work += area.nearby.searches.work - before + len(area.nearby.hops)
        if area is not None and protected is not None and self.spreads:
            protected = area.spread(protected)
            self._work += LOOKUP_WORK
        if protected is entry.forwarding:
            protected = None
        if protected is not entry.protected:
            self._table.protect(entry, protected)

    def _locate(self, entry: Entry) -> AreaBackups | None:
        """The route's area, whose protector is then aimed at the prefix."""
        best = entry.best
        assert best is not None
        if best.advertiser.vertex >= 0 and not self._table.has_shortcuts:
            area = self.areas.get(best.advertiser.area)
            if area is not None and self._lies_within(entry, area):
                return area
        # Routes with one exit differ only by a metric, which is the same on every path.
        is_plain = best.kind >= EXTERNAL_1 and best is entry.first and best.next is None
        found = self._exits.get(best.advertiser) if is_plain else None
        if found is None:
            found = self._locator.locate(entry)
            self._work += LOOKUP_WORK
            if is_plain:
                self._exits[best.advertiser] = found
        area = self.areas.get(found[0]) if found[1] else None
        if area is not None:
            area.protector.destination.clear()
            for vertex, beyond in found[1]:
                area.protector.destination.add(vertex, beyond)
        return area

    def _lies_within(self, entry: Entry, area: AreaBackups) -> bool:
        """What `PrefixLocator.locate` comes to when all that offer the prefix are in one area."""
        best, candidate, destination = entry.best, entry.first, area.protector.destination
        assert best is not None
        destination.clear()
        while candidate is not None:
            if candidate.kind == best.kind and candidate.is_usable():
                if candidate.advertiser.area != best.advertiser.area:
                    return False
                destination.add(candidate.advertiser.vertex, candidate.metric)
            candidate = candidate.next
        return True


def prefixes_among(entries: list[Entry], wanted: dict[Prefix, set[int]]) -> list[Prefix]:
    return [entry.prefix for entry in entries if entry.prefix in wanted]


def _may_return_to_border(entry: Entry, area: AreaBackups) -> bool:
    """Whether a route that survives its neighbor's loss in this area may not in the next."""
    best = entry.best
    if best is None or best.kind == INTRA_AREA or entry.survives <= LINK:
        return False
    return entry.forwarding is not None and area.leads_to_nearer_border(entry.forwarding)


def _is_forwarded(entry: Entry) -> bool:
    """To a router: neither discarded nor on a network of our own."""
    if entry.forwarding is None or entry.best is None or entry.is_stale:
        return False
    next_hops = entry.forwarding.next_hops
    return bool(next_hops) and bool(next_hops[0][1])
