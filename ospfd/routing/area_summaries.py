"""What a border router tells each of its areas (RFC 2328 §12.4.3, RFC 3101 §2.7)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from ospfd.config.model import BACKBONE, AreaKind
from ospfd.config.policy import summary_passes
from ospfd.net.forwarding import DISCARD, Forwarding
from ospfd.net.ip import Prefix, covers
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.default_routes import DefaultRoutes
from ospfd.routing.entries import Advertiser, Entry
from ospfd.routing.external import ExternalRoutes
from ospfd.routing.next_hops import NextHopResolver
from ospfd.routing.path_kinds import INTER_AREA, INTRA_AREA, RANGE
from ospfd.routing.table import RoutingTable
from ospfd.wire.lsa import LS_INFINITY, Kind

Summary: TypeAlias = tuple[int, int, int]
"""The area told, the kind of LSA, and the prefix or the boundary router."""


class AreaSummaries:
    """Decides which summaries each area gets, at what cost. `RouteCalculation` owns it."""

    def __init__(
        self,
        areas: AttachedAreas,
        table: RoutingTable,
        externals: ExternalRoutes,
        next_hops: NextHopResolver,
        defaults: DefaultRoutes,
    ) -> None:
        self._areas = areas
        self._table = table
        self._externals = externals
        self._next_hops = next_hops
        self._defaults = defaults
        self.changes: dict[Summary, int | None] = {}
        self.announced: dict[Summary, int] = {}
        self.ranges: dict[tuple[int, Prefix], dict[Prefix, int]] = {}
        """The active ranges, by area and prefix, with the costs of their components."""
        self._range_of: dict[Prefix, tuple[int, Prefix]] = {}
        self._discards: dict[tuple[int, Prefix], Advertiser] = {}
        self._routers: set[int] = set()

    def take_changes(self) -> dict[Summary, int | None]:
        """Those that changed since the last call; None withdraws one."""
        changes, self.changes = self.changes, {}
        return changes

    def everything(self) -> set[Prefix]:
        """The prefixes to review when the rules have changed."""
        told = {Prefix(prefix) for _, kind, prefix in self.announced if kind == Kind.SUMMARY}
        entries = self._table.entries.items() if self._areas.is_abr else ()
        internal = {prefix for prefix, e in entries if e.best and e.best.kind <= INTER_AREA}
        return {self._table.default_route, *told, *internal, *self._range_of}

    def gather_ranges(self, prefixes: Iterable[Prefix]) -> set[Prefix]:
        """An active range gets a discard route (§11.1). Returns the ranges that were touched."""
        touched = set()
        for prefix in prefixes:
            if old := self._range_of.pop(prefix, None):
                del self.ranges[old][prefix]
                touched.add(old)
            entry = self._table.entries.get(prefix)
            if entry and (new := self._covering_range(entry)):
                self._range_of[prefix] = new
                self.ranges.setdefault(new, {})[prefix] = entry.cost
                touched.add(new)
        for key in touched:
            area_id, prefix = key
            if not self.ranges[key]:
                del self.ranges[key]
                self._table.remove_candidate(prefix, self._discards.pop(key), RANGE, 0, 0)
            elif key not in self._discards:
                advertiser = self._discards[key] = Advertiser(self._areas.router_id, area_id, -1)
                advertiser.forwarding = DISCARD
                self._table.add_candidate(prefix, advertiser, RANGE, 0, None)
        return {prefix for _, prefix in touched}

    def range_cost(self, area_id: int, prefix: Prefix) -> int | None:
        """§12.4.3: its configured cost, or its farthest component's. None if it is not active.

        RFC 1583 took the nearest, which can loop (RFC 2178 appendix G.7). RFC1583Compatibility
        does not bring that back: it governs only §16.4 (appendix C.1).
        """
        components = self.ranges.get((area_id, prefix))
        if not components:
            return None
        configured = self._areas.config_of(area_id).ranges[prefix].cost
        return max(components.values()) if configured is None else configured

    def review_prefixes(self, prefixes: Iterable[Prefix]) -> None:
        for prefix in prefixes:
            for area_id in self._areas.graphs:
                self._tell((area_id, Kind.SUMMARY, prefix), self._metric(prefix, area_id))

    def review_routers(self) -> None:
        routers = self._externals.boundary_routers() if self._areas.is_abr else set()
        for router_id in sorted(routers | self._routers):
            route = self._externals.preferred_route(router_id) if router_id in routers else None
            for area_id in self._areas.graphs:
                normal = self._areas.ospf.area(area_id).kind is AreaKind.NORMAL
                metric = None
                if (
                    route
                    and normal
                    and self._may_tell(area_id, route.area, route.kind, route.forwarding)
                ):
                    metric = route.cost
                self._tell((area_id, Kind.ASBR_SUMMARY, router_id), metric)
        self._routers = routers

    def drop_area(self, area_id: int) -> None:
        self.announced = {
            key: metric for key, metric in self.announced.items() if key[0] != area_id
        }
        self.changes = {key: metric for key, metric in self.changes.items() if key[0] != area_id}

    def _tell(self, summary: Summary, metric: int | None) -> None:
        if metric is not None and metric >= LS_INFINITY:
            metric = None
        if metric != self.announced.get(summary):
            self.changes[summary] = metric
            if metric is None:
                del self.announced[summary]
            else:
                self.announced[summary] = metric

    def _covering_range(self, entry: Entry) -> tuple[int, Prefix] | None:
        if not self._areas.is_abr or entry.best is None or entry.best.kind != INTRA_AREA:
            return None
        area_id = entry.best.advertiser.area
        ranges = [
            each for each in self._areas.config_of(area_id).ranges if covers(each, entry.prefix)
        ]
        return (area_id, max(ranges)) if ranges else None

    def _metric(self, prefix: Prefix, into: int) -> int | None:
        config = self._areas.config_of(into)
        if not self._areas.is_abr or into not in self._areas.active:
            return None
        if (
            prefix == self._table.default_route and config.kind is not AreaKind.NORMAL
        ):  # §12.4.3.1: its default
            return self._defaults.summaries.get(into)
        if config.no_summary and config.kind is not AreaKind.NORMAL:
            return None
        costs = [
            cost
            for origin, cost in self._sources(prefix, into)
            if self._passes(prefix, origin, into)
        ]
        return min(costs, default=None)

    def _sources(self, prefix: Prefix, into: int) -> Iterable[tuple[int, int]]:
        """The area and the cost of each range or route that could be announced as this prefix."""

        def condenses(origin: int) -> bool:
            return origin != BACKBONE or into not in self._areas.transit

        for origin in self._areas.graphs if self.ranges else ():
            cost = self.range_cost(origin, prefix)
            if cost is None or origin == into or not condenses(origin):
                continue
            if self._areas.config_of(origin).ranges[prefix].advertise:
                yield origin, cost
        entry = self._table.entries.get(prefix)
        if (
            entry
            and entry.best
            and entry.forwarding
            and entry.best.kind in (INTRA_AREA, INTER_AREA)
        ):
            origin = entry.best.advertiser.area
            hidden = prefix in self._range_of and condenses(origin)
            if not hidden and self._may_tell(into, origin, entry.best.kind, entry.forwarding):
                yield origin, entry.cost

    def _may_tell(self, into: int, origin: int, kind: int, forwarding: Forwarding) -> bool:
        if into == origin or into not in self._areas.active:
            return False
        if kind != INTRA_AREA and (into == BACKBONE or self._areas.is_cut_off):  # RFC 3509 §2.2
            return False
        through_transit = origin == BACKBONE and into in self._areas.transit
        return not (through_transit and into in self._next_hops.areas_of(forwarding))

    def _passes(self, prefix: Prefix, origin: int, into: int) -> bool:
        areas = self._areas
        return summary_passes(areas.config, areas.config_of(origin), areas.config_of(into), prefix)
