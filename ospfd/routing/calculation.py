"""The route calculation (RFC 2328 §16): when it runs, and its steps in order."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from math import inf

from ospfd.config.model import BACKBONE, Config, MicroloopAvoidance, OspfConfig
from ospfd.config.policy import filters_by_more_than_forwarding
from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import Prefix, RouterId, contains
from ospfd.net.tunnels import TunnelDevice
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.area_summaries import AreaSummaries, Summary
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.attachment_points import PrefixLocator
from ospfd.routing.border_role import is_border_router, is_cut_off, weigh_summaries
from ospfd.routing.default_routes import DefaultRoutes, OwnDefault
from ospfd.routing.entries import Entry
from ospfd.routing.external import AS_SCOPE, ExternalRoutes
from ospfd.routing.next_hops import NextHopResolver
from ospfd.routing.other_areas import OtherAreas
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.routing.readers.reader import LsaReader
from ospfd.routing.repair.backups import Backups
from ospfd.routing.repair.endpoints import Endpoints
from ospfd.routing.repair.microloops import MicroloopGuard
from ospfd.routing.runs import RunLog
from ospfd.routing.table import RoutingTable
from ospfd.routing.throttle import SpfTimer
from ospfd.routing.translation import Translator
from ospfd.routing.virtual_links import VirtualEndpoints, find_virtual_links, tell_table_of_transit
from ospfd.routing.withdrawals import Withdrawals
from ospfd.wire.bodies import ExternalRoute
from ospfd.wire.lsa import Kind, Lsa
from ospfd.wire.router_information import says_displaced

_SUMMARY, _ASBR_SUMMARY, _NSSA = int(Kind.SUMMARY), int(Kind.ASBR_SUMMARY), int(Kind.NSSA)
DEAD_GATEWAY_MEMORY = 60
"""A neighbor that failed on a LAN stays a first hop until the DR too has noticed."""
GATHERING_TIME = 0.1
"""A change to the endpoints rewrites the filter and all backups, so several are taken at once."""


class RouteCalculation:
    """Keeps the routing table equal to what the database implies. The instance owns it."""

    def __init__(
        self, router_id: RouterId, reader: LsaReader, stopwatch: Callable[[], float]
    ) -> None:
        self.areas = areas = AttachedAreas(router_id)
        self.has_displaced = False
        """Whether the kernel forwards by our routes some prefix that we also redistribute."""
        self.virtual_endpoints: VirtualEndpoints = {}
        self.has_news = False
        """Whether summaries, translations or virtual links changed; see `take_news`."""
        self._log = RunLog()
        self.runs = self._log.runs
        self.spf_counts: dict[int, int] = {}
        self.spf_timer = SpfTimer()
        self.deadline = inf
        self.table = table = RoutingTable(reader.family.default_route)
        self.next_hops = NextHopResolver(reader.gateway_on_lan)
        self.externals = ExternalRoutes(areas, table, self.next_hops)
        self.defaults = DefaultRoutes(areas, table, self.next_hops)
        self.summaries = AreaSummaries(areas, table, self.externals, self.next_hops, self.defaults)
        self.translator = Translator(areas, table, self.externals)
        self.locator = PrefixLocator(areas, table, self.externals)
        self.endpoints = Endpoints(areas, self.next_hops, reader.family)
        self.backups = Backups(areas, table, self.externals, self.locator, self.endpoints)
        # An order of updates is safe for shortest paths only, so unequal-cost hops go first.
        self.microloops = MicroloopGuard(areas, table, before_holding=self.backups.stop_spreading)
        self._other_areas = OtherAreas(
            table, self.externals, self.defaults, self.summaries, self.translator
        )
        self._withdrawals = Withdrawals(table)
        self._reader = reader
        self._stopwatch = stopwatch
        self._trigger: Lsa | str | None = None
        self._rules_changed = self._interfaces_changed = self._has_virtual_links = False
        self._dead_until = self._endpoints_due = inf
        self._gateways: set[tuple[int, int]] = set()
        self._unprotected: list[Entry] = []
        """What the backlog has chosen. Backups wait until it is done."""

    # Inputs

    def configure(
        self, config: Config, ospf: OspfConfig, areas: dict[int, bool], now: float
    ) -> None:
        """`areas` has each area with an interface, and whether any of those is up."""
        if (ospf.spf_throttle, ospf.spf_backoff) != (
            self.areas.ospf.spf_throttle,
            self.areas.ospf.spf_backoff,
        ):
            self.spf_timer.due = inf
        self.areas.config, self.areas.ospf = config, ospf
        self.areas.active = {area_id for area_id, active in areas.items() if active}
        self.areas.is_abr = is_border_router(ospf, areas)
        self._has_virtual_links = any(area.virtual_links for area in ospf.areas.values())
        self.areas.graphs = {
            area_id: self.areas.graphs.get(area_id)
            or AreaGraph(area_id, self.areas.router_id, self.table, self.next_hops)
            for area_id in sorted(areas, reverse=True)
        }
        avoids_loops = ospf.microloop_avoidance is not MicroloopAvoidance.OFF
        for area in self.areas.graphs.values():
            self.spf_counts.setdefault(area.id, 0)
            area.edits = (area.edits or []) if avoids_loops else None
            if area.needs_spf:
                self.spf_timer.start(self.areas.ospf, now)
        if not avoids_loops:
            self.microloops.release()
        self.table.publishes_every_choice = filters_by_more_than_forwarding(config)
        limits = (ospf.maximum_paths, _distances(ospf))
        if limits != (self.table.maximum_paths, self.table.distances):
            self.table.maximum_paths, self.table.distances = limits
            self.table.publish_all()
        self._endpoints_due = min(self._endpoints_due, now)
        self._rules_changed = self.externals.routers_moved = True
        self._trigger, self.deadline = self._trigger or "configuration", now

    def drop_area(self, area_id: int) -> None:
        """Forget an area and all its LSAs. `configure` must follow."""
        area = self.areas.graphs.pop(area_id, None)
        for advertiser in area.advertisers if area else ():
            for candidate in list(advertiser.candidates):
                ls_id = candidate.lsa.id if candidate.lsa else 0
                self.table.remove_candidate(
                    candidate.entry.prefix, advertiser, candidate.kind, candidate.metric, ls_id
                )
        self._reader.drop_area(area_id)
        self._withdrawals.drop_area(area_id)
        self.externals.drop_area(area_id)
        self.summaries.drop_area(area_id)
        self.translator.drop_area(area_id)
        self.backups.drop_area(area_id)
        self.endpoints.drop_area(area_id)

    def set_interface(self, key: Hashable, interface: OutgoingInterface | None, now: float) -> None:
        """None for one that is down or gone."""
        if self.next_hops.set_interface(key, interface):
            self._interfaces_changed = True
            self._trigger = self._trigger or "interface change"
            self.deadline = now

    def set_tunnel_device(self, device: TunnelDevice | None, now: float) -> None:
        self.endpoints.device = device
        self._endpoints_due = self.deadline = now

    def set_displaced(self, has_displaced: bool, now: float) -> None:
        self.has_displaced, self.has_news, self.deadline = has_displaced, True, now

    def router_information_changed(self, area_id: int, lsa: Lsa, now: float) -> None:
        if lsa.id & 0xFFFFFF or lsa.router == self.areas.router_id:  # only the first instance
            return
        is_displaced = not lsa.flushed and says_displaced(lsa.body)
        self.backups.set_displaced(area_id, lsa.router, is_displaced, now)
        self.deadline = now
        if self.endpoints.set_lsa(area_id, lsa):
            self._endpoints_due = min(self._endpoints_due, now + GATHERING_TIME)
            self.deadline = min(self.deadline, self._endpoints_due)

    def set_own_default(self, own: OwnDefault | None, now: float) -> None:
        if self.defaults.set_own(own):
            self._trigger, self.deadline = self._trigger or "our default route", now

    def set_taking_steps(
        self, area_id: int, router_id: RouterId, is_taking: bool, now: float
    ) -> None:
        """While a router changes its costs in steps, only shortest paths are safe."""
        notices = self.backups.taking_steps
        (notices.add if is_taking else notices.discard)((area_id, router_id))
        if self.areas.ospf.unequal_cost_multipath:
            self.backups.topology_changed(now)
            self.deadline = now

    def lsa_changed(self, area_id: int | None, old: Lsa | None, new: Lsa, now: float) -> None:
        """The contents of an LSA changed (§13.2). `area_id` is None for the AS scope."""
        kind = new.kind
        live = None if new.flushed else new
        if old is not None and old.flushed:
            old = None
        if old is None and live is None:
            return
        self._trigger = self._trigger or new
        if area_id is None or kind == _NSSA:
            scope = AS_SCOPE if area_id is None else area_id
            is_own_type_7 = area_id is not None and new.router == self.areas.router_id
            set_lsa = self.translator.set_own_lsa if is_own_type_7 else self.externals.set_lsa
            if old is not None:
                set_lsa(scope, old, False)
            if live is not None:
                set_lsa(scope, live, True)
        elif kind == _SUMMARY:
            self.areas.graphs[area_id].set_summary_lsa(old, live)
        elif kind == _ASBR_SUMMARY:
            self.externals.set_asbr_summary(area_id, old, live)
        else:
            area = self.areas.graphs[area_id]
            self._reader.read(area, old, new)
            if area.needs_spf:
                self.spf_timer.start(self.areas.ospf, now)
        self.deadline = now

    def advance(self, now: float, with_backups: bool = True) -> None:
        if self._interfaces_changed and self._follow_interfaces(now):
            return  # let the backups reach the kernel first
        if now >= self._endpoints_due:
            self._follow_endpoints(now)
        if now >= self._dead_until:
            self.table.dead, self._dead_until = set(), inf
            self.table.publish_all()
        if now >= self.microloops.deadline:
            self.microloops.release()
        if self._trigger is not None or now >= min(self.spf_timer.due, self.translator.deadline):
            self._calculate(now)
        elif with_backups and now >= self.backups.deadline and self._routes_are_current:
            self.backups.advance(now)
        backups = self.backups.deadline if self._routes_are_current else inf
        timers = (self.microloops.deadline, self.translator.deadline, self._dead_until)
        self.deadline = min(self.spf_timer.due, backups, self._endpoints_due, *timers)

    def work_off_backlog(self, now: float) -> None:
        """Choose a slice of the routes that an event left for later, and translate them."""
        table, started = self.table, self._stopwatch()
        chosen = table.choose_from_backlog()
        if self.translator.elected and not self._rules_changed:  # or else all will be reviewed
            self.translator.review([entry.prefix for entry in chosen])
            self.has_news |= bool(self.translator.changes)
        if self.backups.enabled:
            self._unprotected += chosen
        self._log.add_slice(len(chosen), self._stopwatch() - started)
        if not table.backlog:
            self._log.end_backlog(now)
            if self._unprotected:
                self.backups.routes_changed(self._unprotected, now)
            self._unprotected = []
        self.deadline = now

    # Outputs

    @property
    def idle(self) -> bool:
        is_due = self._trigger is not None or self._endpoints_due < inf
        return not is_due and self._routes_are_current and not self.backups.busy

    @property
    def _routes_are_current(self) -> bool:
        return self.spf_timer.due == inf and not self.table.has_backlog()

    def take_news(self) -> tuple[dict[Summary, int | None], dict[Prefix, ExternalRoute | None]]:
        """The summary-LSAs and the translated LSAs that changed; None withdraws one."""
        self.has_news = False
        return self.summaries.take_changes(), self.translator.take_changes()

    def forwarding_of(self, prefix: Prefix) -> Forwarding | None:
        entry = self.table.entries.get(prefix)
        return entry.installed if entry else None

    def prefixes(self) -> list[Prefix]:
        """All that the kernel may have been given."""
        return [*self.table.entries, *self.table.changes]

    def is_reachable(self, area_id: int, router_id: int) -> bool:
        advertiser = self.areas.graphs[area_id].routers.get(router_id)
        return advertiser is not None and advertiser.forwarding is not None

    # The calculation

    def _follow_interfaces(self, now: float) -> bool:
        """True if routes have just been moved off a next hop that failed."""
        self._interfaces_changed = False
        table, next_hops = self.table, self.next_hops
        next_hops.index()
        if not self._reader.shares_subnets:
            table.set_connected(
                {p for each in next_hops.interfaces.values() for p in each.connected}
            )
        self._endpoints_due = now
        self.externals.routers_moved = True
        gateways = next_hops.gateways()
        lost, self._gateways = self._gateways - gateways, gateways
        for area in self.areas.graphs.values():
            area.relink_root()
            if area.needs_spf:
                self.spf_timer.start(self.areas.ospf, now)
        if (
            not self.areas.ospf.fast_reroute
            and self.areas.ospf.microloop_avoidance is MicroloopAvoidance.OFF
        ):
            lost = set()
        dead = (table.dead | lost) - gateways
        if dead != table.dead:
            table.dead, self._dead_until = dead, now + DEAD_GATEWAY_MEMORY
            table.publish_all()
        return bool(lost) and self.areas.ospf.fast_reroute

    def _follow_endpoints(self, now: float) -> None:
        self._endpoints_due, announced = inf, self.endpoints.own
        changed = self.endpoints.review()
        if changed is not None and self.backups.enabled:
            self.backups.ends_changed(changed, now)
        self.has_news |= bool(announced or self.endpoints.own or self.has_displaced)

    def _calculate(self, now: float) -> None:
        table, externals, stopwatch = self.table, self.externals, self._stopwatch
        trigger, self._trigger = self._trigger, None
        watched = self.areas.is_abr or self._rules_changed or self.backups.enabled
        table.chosen = [] if watched else None
        started = stopwatch()
        kind, vertices = self._find_shortest_paths(now)  # §16.1: SPF
        after_spf = stopwatch()
        offered = table.held is not None and kind == "partial"
        former = [(entry, entry.forwarding) for entry in table.stale] if offered else []
        prefixes = table.choose()  # §16.1 stage 2 to §16.3: stub networks and summaries
        tells_areas = self.areas.is_abr or self._rules_changed
        internal = self._other_areas.gather_ranges(self._rules_changed) if tells_areas else set()
        after_internal = stopwatch()
        if externals.exits:
            externals.locate_exits(prefixes > 0)  # §16.4: external routes
        prefixes += table.choose()
        if former:
            # These moved as their origins changed, which an order of updates does not allow for.
            table.publish_despite_hold([e for e, was in former if e.forwarding is not was])
        self.defaults.guard()
        after_external = stopwatch()
        if tells_areas:  # §16.7: summary-LSAs follow the routes
            self.has_news |= self._other_areas.tell(internal, self._rules_changed, now)
        self._tell_backups(kind, now)
        if self.spf_timer.due == inf:
            for area in self.areas.graphs.values():
                area.sweep()
        table.chosen, self._rules_changed = None, False
        externals.calculated()
        marks = (started, after_spf, after_internal, after_external, stopwatch())
        self._log.add(now, trigger, kind, vertices, prefixes, marks, self.spf_timer.due != inf)

    def _tell_backups(self, kind: str, now: float) -> None:
        backups = self.backups
        if self._rules_changed:
            backups.rules_changed(now)
        elif backups.enabled and self._affects_other_backups(kind):
            backups.topology_changed(now)
        if backups.enabled:
            backups.routes_changed(self.table.chosen or [], now)
            if self.endpoints.follows_topology:
                self._endpoints_due = min(self._endpoints_due, now)

    def _affects_other_backups(self, kind: str) -> bool:
        """Whether prefixes that were not chosen anew may now have other alternates."""
        if kind != "partial" or self.externals.routers_moved:
            return True
        addresses = [exit_.address for exit_ in self.externals.with_address]
        return any(contains(e.prefix, a) for e in self.table.chosen or () for a in addresses)

    def _find_shortest_paths(self, now: float) -> tuple[str, int]:
        """The backbone comes last, as its virtual links take their next hops from the others."""
        kind, vertices = "partial", 0
        spf_is_due = now >= self.spf_timer.due
        self._withdrawals.settle(self.areas.graphs.values(), now < self.spf_timer.due < inf)
        if spf_is_due:
            self.spf_timer.ran(now)
            if self.areas.ospf.microloop_avoidance is not MicroloopAvoidance.OFF:
                self.microloops.before_spf(self.spf_timer.asked, now)
        for area in self.areas.graphs.values():
            if area.id == BACKBONE and (self._has_virtual_links or self.table.virtual_hops):
                self._follow_virtual_links()
            if area.needs_spf and not spf_is_due:
                continue
            if area.needs_spf:
                area.run_spf(self.areas.ospf.incremental_spf)
                self.spf_counts[area.id] += 1
                vertices += area.paths.touched
                kind = "full" if area.paths.was_full or kind == "full" else "incremental"
            if area.next_hops_are_stale:
                area.review_next_hops()
                self.backups.next_hops_changed(area.id)
            if area.flagged_moved:
                area.flagged_moved = False
                self.externals.routers_moved = True
        if is_cut_off(self.areas) != self.areas.is_cut_off:
            self.areas.is_cut_off = not self.areas.is_cut_off
            self._rules_changed = self.externals.routers_moved = self.has_news = True
        if self.externals.routers_moved or self._rules_changed:
            self._rules_changed |= weigh_summaries(self.areas, self.table)
        return kind, vertices

    def _follow_virtual_links(self) -> None:
        if any(area.needs_spf for area in self.areas.graphs.values() if area.id != BACKBONE):
            return
        endpoints, paths = find_virtual_links(
            self._reader, self.areas, self.next_hops.interfaces.values()
        )
        if paths != self.next_hops.virtual_paths:
            self.next_hops.virtual_paths = paths
            self.areas.graphs[BACKBONE].next_hops_are_stale = True
        tell_table_of_transit(self.table, self.areas, endpoints, paths)
        if endpoints != self.virtual_endpoints:
            self.virtual_endpoints, self.has_news = endpoints, True


def _distances(ospf: OspfConfig) -> bytes:
    """By kind of path. A range stands for intra-area routes, and ranks with them."""
    internal, external = ospf.distance_intra_area, ospf.distance_external
    kinds = (internal, internal, ospf.distance_inter_area, external, external)
    return bytes(distance or ospf.distance for distance in kinds)
