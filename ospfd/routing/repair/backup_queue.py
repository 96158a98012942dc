"""The routes that wait for their backups, and the loop that serves them."""

from __future__ import annotations

from collections.abc import Iterable

from ospfd.graph.protection import LINK, NO_ALTERNATE, NO_TUNNEL_END, ONLY_PATH
from ospfd.graph.searches import BORDER, ORIGIN, STANDBY
from ospfd.net.forwarding import Forwarding, make_forwarding
from ospfd.net.ip import Prefix
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Advertiser, Entry
from ospfd.routing.path_kinds import EXTERNAL_1, INTRA_AREA
from ospfd.routing.repair.area_backups import AreaBackups
from ospfd.routing.repair.detours import Detour, Detours
from ospfd.routing.repair.origins import Origin, Origins
from ospfd.routing.table import RoutingTable

OUTSIDE_AREA = 16
"""An obstacle beside those of `ospfd.graph.protection`: no one area's graph holds the path."""
NEXT_AREA = 17
"""Another: beyond this area, the path may come back to the border router that it avoids here."""
OUTSIDE_ENDPOINT = 18
"""Another: the tunnel's end that is missing may be one whose endpoint lies in another area."""
FAR_EXIT = 19
"""Another: there is a second exit in another area, but no telling who would choose it."""
ROUTE_WORK, LOOKUP_WORK = 10, 400
"""The work of a route, and of asking `Origins`, in edges of a search."""


class BackupQueue:
    """Each entry is in it at most once, marked `awaits_backup`. `Backups` owns it."""

    def __init__(self, attached: AttachedAreas, table: RoutingTable, origins: Origins) -> None:
        self._table = table
        self._origins = origins
        self.areas: dict[int, AreaBackups] = {}
        self.detours = Detours(attached, self.areas, origins)
        self.entries: list[Entry] = []
        self.unsteady: set[Entry] = set()
        """Those whose backups any edit of the graph may change."""
        self.wants_backups = self.has_tunnels = self.spreads = False
        self._work = 0
        self._found: dict[object, tuple[int, list[Origin]]] = {}
        self._detours: dict[object, tuple[Detour | None, bool]] = {}
        """Both by `_offers_of`, for one slice."""

    def add(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self._add(entry)

    def add_behind(self, advertisers: Iterable[Advertiser]) -> None:
        for advertiser in advertisers:
            for candidate in advertiser.candidates:
                self._add(candidate.entry)

    def serve(self, work: int) -> None:
        """Give backups to routes, until about that much work is done. Every area has caught up."""
        self._work, self._found, self._detours = 0, {}, {}
        while self.entries and self._work < work:
            entry = self.entries.pop()
            entry.awaits_backup = False
            if self.unsteady:
                self.unsteady.discard(entry)
            self._protect(entry)

    def estimate(self, area: AreaBackups, entries: list[Entry]) -> None:
        """Give those that have no backup one by TBFH. They stay in the queue."""
        self._found = {}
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
            if area.has_borders:
                protected = self._look_beyond_area(entry, area, protected)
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

    def _look_beyond_area(
        self, entry: Entry, area: AreaBackups, protected: Forwarding
    ) -> Forwarding:
        """Other areas may offer a better backup, spoil this one, or be the reason for none."""
        forwarding, best = entry.forwarding, entry.best
        assert forwarding is not None
        assert best is not None
        primary = area.primary_of(forwarding)
        is_alone = len(primary.used) > 0 and not primary.has_two_routers
        may_detour = is_alone and self.has_tunnels and len(self.areas) > 1
        if may_detour and entry.survives <= LINK and (found := self._detour_of(entry, area)):
            entry.survives = found.survives
            protected = make_forwarding(forwarding.next_hops, [found.tunnel])
            if area.protector.ends_at(primary.used[0].router):
                entry.obstacle = ONLY_PATH
        if entry.survives > LINK:
            entry.obstacle = 0
            if area.protector.destination.count > 1 and (
                area.leads_to_nearer_border(forwarding)
                or (best.kind >= EXTERNAL_1 and area.may_meet_border_again(forwarding))
            ):
                entry.survives, entry.obstacle = LINK, NEXT_AREA
        elif is_alone and _has_far_exit(entry, area) and area.has_other_border(forwarding):
            entry.obstacle = FAR_EXIT
        elif area.has_outside_endpoints and entry.obstacle in (NO_ALTERNATE, NO_TUNNEL_END):
            entry.obstacle = OUTSIDE_ENDPOINT
        return protected

    def _detour_of(self, entry: Entry, area: AreaBackups) -> Detour | None:
        key = _offers_of(entry)
        if key not in self._detours:
            primary = area.primary_of(entry.forwarding)  # type: ignore[arg-type]
            detour = self.detours.best(entry, area, primary)
            self._detours[key] = (detour, area.protector.is_unsteady)
            self._work += LOOKUP_WORK
        detour, is_unsteady = self._detours[key]
        if is_unsteady:
            self.unsteady.add(entry)
        return detour

    def _locate(self, entry: Entry) -> AreaBackups | None:
        """The route's area, whose protector is then aimed at the prefix."""
        best = entry.best
        assert best is not None
        if best.advertiser.vertex >= 0 and not self._table.has_shortcuts:
            area = self.areas.get(best.advertiser.area)
            if area is not None and self._lies_within(entry, area):
                return area
        key = _offers_of(entry)
        found = self._found.get(key)
        if found is None:
            found = self._found[key] = self._origins.of(entry)
            self._work += LOOKUP_WORK
        area = self.areas.get(found[0]) if found[1] else None
        if area is not None:
            area.protector.destination.clear()
            for vertex, beyond, role in found[1]:
                area.add_origin(vertex, beyond, role)
        return area

    def _lies_within(self, entry: Entry, area: AreaBackups) -> bool:
        """What `Origins.of` comes to without external routes, and with all the best in one area."""
        best, candidate = entry.best, entry.first
        assert best is not None
        area.protector.destination.clear()
        while candidate is not None:
            if candidate.is_usable():
                is_best = candidate.kind == best.kind
                if candidate.kind >= EXTERNAL_1:
                    return False
                if candidate.advertiser.area == best.advertiser.area:
                    beyond = candidate.metric if is_best else candidate.metric + STANDBY
                    role = ORIGIN if candidate.kind == INTRA_AREA else BORDER
                    area.add_origin(candidate.advertiser.vertex, beyond, role)
                elif is_best:
                    return False
            candidate = candidate.next
        return True


def _offers_of(entry: Entry) -> object:
    """Routes for which this is equal have the same origins, and so the same backups."""
    candidate = entry.first
    if candidate is not None and candidate.next is None and candidate.kind >= EXTERNAL_1:
        return candidate.advertiser  # the metric is the same on every path
    offers: list[object] = []
    while candidate is not None:
        offers += (candidate.advertiser, candidate.kind, candidate.metric, candidate.is_set_aside)
        candidate = candidate.next
    return tuple(offers)


def prefixes_among(entries: list[Entry], wanted: dict[Prefix, set[int]]) -> list[Prefix]:
    return [entry.prefix for entry in entries if entry.prefix in wanted]


def _has_far_exit(entry: Entry, area: AreaBackups) -> bool:
    """Whether it has several exits, and the area lacks one of them."""
    if entry.first is None or entry.first.next is None:
        return False
    exits = {c.advertiser.id for c in entry.candidates() if c.kind >= EXTERNAL_1 and c.is_usable()}
    return len(exits) > 1 and not exits <= area.area.routers.keys()


def _is_forwarded(entry: Entry) -> bool:
    """To a router: neither discarded nor on a network of our own."""
    if entry.forwarding is None or entry.best is None or entry.is_stale:
        return False
    next_hops = entry.forwarding.next_hops
    return bool(next_hops) and bool(next_hops[0][1])
