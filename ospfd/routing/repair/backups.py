"""Backups (RFC 5286, RFC 7490) and unequal-cost multipath: which routes to look at, and when.

The work comes after the primary routes have gone to the kernel, in slices. Any calculation starts
it again from the top, and what was done stays done.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from ospfd.net.forwarding import make_forwarding
from ospfd.net.ip import RouterId
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.attachment_points import PrefixLocator
from ospfd.routing.entries import Advertiser, Entry
from ospfd.routing.external import Exit, ExternalRoutes
from ospfd.routing.repair.area_backups import AreaBackups
from ospfd.routing.repair.backup_queue import BackupQueue, prefixes_among
from ospfd.routing.repair.endpoints import Endpoints
from ospfd.routing.repair.origins import Origins
from ospfd.routing.table import RoutingTable

SLICE = 100_000
"""The work of one turn, in edges of a search: a millisecond or two."""
ESTIMATES_A_SLICE = 1000
TBFH_WORK = 8
"""What TBFH and its answers cost, in full searches."""
AFTER_PRIMARIES = 0.002
"""Lets the primary routes reach the kernel first."""
CONVERGENCE_TIME = 5
"""Unequal-cost next hops stay withdrawn until the topology has been still for this long."""


class Backups:
    """Gives each route its backup and unequal-cost next hops. `RouteCalculation` owns it."""

    def __init__(
        self,
        areas: AttachedAreas,
        table: RoutingTable,
        externals: ExternalRoutes,
        locator: PrefixLocator,
        endpoints: Endpoints,
    ) -> None:
        self._areas = areas
        self._table = table
        self._externals = externals
        self._origins = Origins(areas, locator)
        self._endpoints = endpoints
        self._queue = BackupQueue(areas, table, self._origins)
        self.deadline = inf
        self._spreading_from = inf
        self.taking_steps: set[tuple[int, int]] = set()
        """The area and the ID of each router that has given notice of a drain."""
        self._job: Iterator[None] | None = None
        self._all_are_void = self._exits_moved = self._routes_moved = self._may_estimate = False
        self._places: dict[Exit, list[tuple[Advertiser, int]]] = {}
        """The vertices that each exit stood for when its routes were last queued."""

    @property
    def enabled(self) -> bool:
        return self._areas.ospf.fast_reroute or self._areas.ospf.unequal_cost_multipath

    @property
    def busy(self) -> bool:
        return self._job is not None

    def stop_spreading(self) -> None:
        """Downstream next hops are free of loops only while all routers agree on the topology."""
        if self._queue.spreads:
            self._queue.spreads = False
            for entry in self._table.entries.values():
                if entry.protected and entry.forwarding:
                    next_hops, backups = entry.forwarding.next_hops, entry.protected.backups
                    self._table.protect(entry, make_forwarding(next_hops, backups))

    def rules_changed(self, now: float) -> None:
        self._queue.wants_backups = self._areas.ospf.fast_reroute
        if self.enabled:
            self._all_are_void = self._exits_moved = True
            self.topology_changed(now)
        elif self._job is not None or self._queue.areas:
            self._close()

    def next_hops_changed(self, area_id: int) -> None:
        if area := self._queue.areas.get(area_id):
            area.hops_are_stale = True

    def topology_changed(self, now: float) -> None:
        self.stop_spreading()
        self._may_estimate = True
        self._exits_moved |= self._externals.routers_moved
        spreads = self._areas.ospf.unequal_cost_multipath
        self._spreading_from = now + CONVERGENCE_TIME if spreads else inf
        for area_id, area in list(self._queue.areas.items()):
            if len(area.nearby.searches.journal) > 4 * area.area.graph.edge_slots + 1000:
                self._drop(area_id)  # churn has kept us from reading it
        self._restart(now)

    def routes_changed(self, entries: list[Entry], now: float) -> None:
        self._queue.add(entries)
        self._routes_moved |= bool(entries)
        if owners := self._endpoints.owners:
            for prefix in prefixes_among(entries, owners):
                for area in self._queue.areas.values():
                    area.stale_ends |= owners[prefix]
        self._restart(now)

    def ends_changed(self, router_ids: set[int], now: float) -> None:
        """These routers announce other endpoints, or our own has come or gone."""
        for area in self._queue.areas.values():
            area.stale_ends |= router_ids
        self._all_are_void = True
        self._restart(now)

    def set_displaced(
        self, area_id: int, router_id: RouterId, is_displaced: bool, now: float
    ) -> None:
        """Whether that router is no standby for external routes."""
        if is_displaced != ((area_id, router_id) in self._origins.displaced):
            self._origins.displaced ^= {(area_id, router_id)}
            if self.enabled:
                self._all_are_void = True
                self._restart(now)

    def drop_area(self, area_id: int) -> None:
        for notices in (self.taking_steps, self._origins.displaced):
            notices -= {each for each in notices if each[0] == area_id}

    def advance(self, now: float) -> None:
        if self._job is None and now >= self._spreading_from:
            self._spreading_from = inf
            if not self._expects_steps():
                self._queue.spreads = self._all_are_void = True
                self._job = self._work()
        for _ in self._job or ():
            return
        self._job, self.deadline = None, self._spreading_from

    def _expects_steps(self) -> bool:
        """The notice of a router that has died since does not count."""
        graphs = self._areas.graphs
        routers = (graphs[a].routers.get(each) for a, each in self.taking_steps if a in graphs)
        return any(router and router.forwarding for router in routers)

    def _restart(self, now: float) -> None:
        self._job, self.deadline = self._work(), min(self.deadline, now + AFTER_PRIMARIES)

    def _close(self) -> None:
        for area_id in list(self._queue.areas):
            self._drop(area_id)
        for entry in self._table.entries.values():
            entry.survives, entry.obstacle, entry.awaits_backup = 0, 0, False
            self._table.protect(entry, None)
        self._queue, self._places = BackupQueue(self._areas, self._table, self._origins), {}
        self._job, self.deadline, self._spreading_from = None, inf, inf

    def _drop(self, area_id: int) -> None:
        self._queue.areas.pop(area_id).area.graph.journal = None

    def _work(self) -> Iterator[None]:
        queue, graphs = self._queue, self._areas.graphs
        for area_id in [
            each for each in queue.areas if queue.areas[each].area is not graphs.get(each)
        ]:
            self._drop(area_id)
        self._follow_exits()
        for area_id, graph in graphs.items():
            if area_id not in queue.areas:
                queue.areas[area_id] = AreaBackups(graph, self._table)
                queue.areas[area_id].stale_ends.update(self._endpoints.in_area(area_id))
            yield from self._catch_up(queue.areas[area_id])
        queue.has_tunnels = self._endpoints.tunnel is not None
        if queue.detours.have_changed() or self._all_are_void:
            self._all_are_void = False
            queue.add(self._table.entries.values())
        queue.serve(SLICE)
        while queue.entries:
            yield
            queue.serve(SLICE)

    def _catch_up(self, area: AreaBackups) -> Iterator[None]:
        """Bring the area's searches up to date, and queue the routes that this touches."""
        queue, nearby, endpoints = self._queue, area.nearby, self._endpoints
        self._all_are_void |= area.prepare(endpoints.in_area(area.area.id), endpoints.tunnel)
        if nearby.searches.journal:
            queue.add(queue.unsteady)
        while not nearby.catch_up(SLICE):
            if self._may_estimate and nearby.work_left() > TBFH_WORK * nearby.graph.edge_slots:
                yield from self._estimate(area)
            yield
        touched = nearby.take_touched()
        if touched is None:
            self._all_are_void = True
        elif touched and not self._all_are_void:
            queue.add_behind(map(area.area.advertisers.__getitem__, touched))
            queue.add_behind(
                exit_
                for exit_, places in self._places.items()
                if any(at.vertex in touched and at.area == area.area.id for at, _ in places)
            )

    def _estimate(self, area: AreaBackups) -> Iterator[None]:
        """With many neighbors still to search from, TBFH protects the new routes meanwhile."""
        self._may_estimate, entries = False, self._queue.entries
        if entries and self._queue.wants_backups:
            area.protector.run_tbfh()
            for start in range(0, len(entries), ESTIMATES_A_SLICE):
                self._queue.estimate(area, entries[start : start + ESTIMATES_A_SLICE])
                yield

    def _follow_exits(self) -> None:
        """An exit may come to stand for other vertices while its best path stays the same."""
        former, self._places = self._places, {}
        for exit_ in self._externals.exits.values():
            places = known = former.get(exit_)
            if places is None or self._exits_moved or (exit_.address and self._routes_moved):
                places = self._origins.places_of(exit_)
                if places != known:
                    self._queue.add_behind([exit_])
            self._places[exit_] = places
        self._exits_moved = self._routes_moved = False
