"""The one place that decides what forwards each prefix.

A prefix's *candidates* are the host's own addresses, the kernel's other routes (connected subnets
among them), our static route, the copy of an imported table's, each OSPF process's route as its
filters leave it, and the discard route of an aggregate. The one of lowest administrative distance
wins, and only if that is ours does the kernel get a route from us.

Most prefixes have no candidate but one process's. Their changes pass through without being looked
at, unless there is a filter.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

from ospfd.config.model import Config, OspfConfig, ProcessKey
from ospfd.net.forwarding import DISCARD, Forwarding, RouteChanges, make_forwarding
from ospfd.net.host import Link
from ospfd.net.ip import Prefix, format_address, format_prefix, host_prefix, is_default, is_martian
from ospfd.net.kernel_routes import CONNECTED, MAIN_TABLE, KernelRoute, KernelRoutes, protocol_name
from ospfd.protocol.state.events import EventLog
from ospfd.protocol.state.scheduler import SLICE, Scheduler
from ospfd.router.distances import AGGREGATE_DISTANCE, distance_of
from ospfd.router.kernel_filter import Filtered, KernelFilter, has_kernel_filter, metric_of
from ospfd.router.other_tables import OtherTables
from ospfd.router.statics import Statics
from ospfd.router.underlay import Underlay
from ospfd.routing.entries import Entry
from ospfd.routing.path_kinds import INTER_AREA, INTRA_AREA, RANGE

MOST_FILTERED_AT_ONCE = 25_000
"""More changes than these, as after a graceful restart, pass the filters in slices."""
_KIND_WORDS = {INTRA_AREA: "intra-area", RANGE: "intra-area", INTER_AREA: "inter-area"}
_MOST_LOGGED = 10
"""How many displaced routes are logged. The default route always is."""


class Source(IntEnum):
    """Where a candidate comes from. At equal distance the first of these wins."""

    ADDRESS = 0
    KERNEL = 1
    STATIC = 2
    TABLE = 3
    OSPF = 4
    AGGREGATE = 5


class Candidate(NamedTuple):
    """One way to forward a prefix."""

    distance: int
    source: Source
    forwarding: Forwarding | None = None
    """What we would install; None if the route is not ours."""
    route: KernelRoute | None = None
    """The route, if it is another program's."""
    process: ProcessKey | None = None
    entry: Entry | None = None
    """Whose route it is, and which, if it is OSPF's."""


class RouteSelection:
    """Derives what the kernel should hold. The router owns it."""

    def __init__(
        self,
        scheduler: Scheduler,
        log: EventLog,
        links: Mapping[int, Link],
        kernel_routes: Mapping[Prefix, KernelRoutes],
        tables: OtherTables,
        on_statics_changed: Callable[[Collection[Prefix]], None],
    ) -> None:
        self.statics = Statics(scheduler, log, links, self._way_to, self._statics_changed)
        self._on_statics_changed = on_statics_changed
        self._underlay = Underlay()
        self._log = log
        self._kernel_routes = kernel_routes
        self._links = links
        self._tables = tables
        self._ospf = OspfConfig()
        self._filters: dict[ProcessKey, KernelFilter] = {}
        self._import_rules: object = None
        """None while nothing is imported."""
        self._entries: dict[ProcessKey, Mapping[Prefix, Entry]] = {}
        """The routing table of each process. Here every key is `numbered`."""
        self._statics = self.statics.active
        self._aggregates: dict[Prefix, None] = {}
        self._addresses: dict[Prefix, int] = {}
        """What the kernel delivers to the host itself, and how many devices have each."""
        self.is_own_copy: Callable[[ProcessKey, Entry], bool] | None = None
        """Set by `pass_over`. None while no process takes another's routes."""
        self._displaced: set[Prefix] = set()
        self._stale: list[Prefix] = []
        self._must_resolve = False

    # Inputs

    def configure(self, config: Config) -> None:
        ospf = config.any_process
        old, self._ospf = self._ospf, ospf
        old_filters, self._filters = self._filters, {}
        for key, process in config.processes.items():
            own = replace(config, processes={key: process})
            if has_kernel_filter(own):
                self._filters[key.numbered] = KernelFilter(own, self._links, self._addresses)
        for key, entries in self._entries.items():
            before, after = old_filters.get(key), self._filters.get(key)
            if before and not config.find(key):  # its routes stay filtered until it has stopped
                self._filters[key] = before
            elif (before and before.rules) != (after and after.rules):
                self._stale += entries
        rules = (config.table_imports, config.policy, self._tables.followed)
        self._set_import_rules(rules if config.table_imports else None)
        if (old.kernel_table, old.kernel_metric) != (ospf.kernel_table, ospf.kernel_metric):
            self._stale += filter(self.has_own_candidate, self._kernel_routes)
            self._must_resolve = self._underlay.is_stale = True

    def withdraw_imports(self) -> None:
        self._set_import_rules(None)

    def _set_import_rules(self, rules: object) -> None:
        if rules != self._import_rules:
            self._import_rules = rules
            self._reconsider_imports()

    def _reconsider_imports(self) -> None:
        usual = (MAIN_TABLE, self._ospf.kernel_table)
        self._stale += (
            p for p, rs in self._kernel_routes.items() if any(r.table not in usual for r in rs)
        )

    def follow_process(self, key: ProcessKey, entries: Mapping[Prefix, Entry]) -> None:
        self._entries = dict(sorted((self._entries | {key: entries}).items()))

    def forget_process(self, key: ProcessKey, withdrawn: Iterable[Prefix]) -> None:
        del self._entries[key]
        self._stale += withdrawn

    def pass_over(self, is_own_copy: Callable[[ProcessKey, Entry], bool] | None) -> None:
        """Those OSPF routes displace no route of the host's. Call it when the answers change."""
        if is_own_copy or self.is_own_copy:
            for entries in self._entries.values():
                self._stale += entries.keys() & self._statics.keys()
                self._stale += entries.keys() & self._kernel_routes.keys()
        self.is_own_copy = is_own_copy

    def _statics_changed(self, prefixes: Collection[Prefix]) -> None:
        self._stale += prefixes
        self._on_statics_changed(prefixes)

    def set_aggregates(self, prefixes: Iterable[Prefix]) -> None:
        old, self._aggregates = self._aggregates, dict.fromkeys(prefixes)
        self._stale += old.keys() ^ self._aggregates.keys()

    def device_changed(self, old: Link | None, new: Link | None) -> None:
        self.statics.device_changed(old, new)
        self._underlay.device_changed(old, new)
        before, after = _local_prefixes(old), _local_prefixes(new)
        for prefix in before ^ after:
            devices = self._addresses.pop(prefix, 0) + (1 if prefix in after else -1)
            if devices:
                self._addresses[prefix] = devices
            self.rival_changed(prefix)
        is_renamed = old is not None and new is not None and old.name != new.name
        for key, kernel_filter in self._filters.items():
            if is_renamed or not kernel_filter.sources.isdisjoint(before ^ after):
                self._stale += self._entries.get(key, ())
        if is_renamed and self._import_rules:
            self._reconsider_imports()

    def kernel_routes_changed(self, prefix: Prefix, old: KernelRoutes) -> None:
        self.rival_changed(prefix)
        if self._tables.holds_any(old):
            self._stale.append(prefix)

    def rival_changed(self, prefix: Prefix) -> None:
        """A candidate that is not ours came, changed or went."""
        if self.has_own_candidate(prefix):
            self._stale.append(prefix)
        self._must_resolve |= prefix in self.statics.watched
        self._underlay.is_stale |= prefix in self._underlay.watched

    # Outputs

    @property
    def busy(self) -> bool:
        return bool(self._stale) or self._must_resolve or self._underlay.is_stale

    def select(self, key: ProcessKey, changes: RouteChanges) -> None:
        """Turn the changes to a process's routes into changes for the kernel, in place."""
        if self.statics.watched or self._underlay.watched:
            self._follow_dependents(changes)
        if key in self._filters:
            if len(changes) > MOST_FILTERED_AT_ONCE:
                self._stale += changes
                changes.clear()
            for prefix in changes:
                changes[prefix] = self._decide(prefix)
        elif changes:
            others = [entries for other, entries in self._entries.items() if other != key]
            for rivals in (*self._beside_ospf(), self._underlay.barred, *others):
                for prefix in changes.keys() & rivals.keys():
                    changes[prefix] = self._decide(prefix)

    def reconsider(self, changes: RouteChanges, *, at_once: bool = False) -> None:
        """Add to `changes` a slice of the prefixes whose other candidates have changed."""
        self._follow_dependents({})
        first = 0 if at_once else -SLICE
        some = dict.fromkeys(self._stale[first:])
        del self._stale[first:]
        self._follow_dependents(some)
        for prefix in some:
            changes[prefix] = self._decide(prefix)

    def _follow_dependents(self, changed: Mapping[Prefix, object]) -> None:
        """Gateways of static routes, and far ends of tunnels, are reached through other routes."""
        statics, underlay = self.statics, self._underlay
        if self._must_resolve or not changed.keys().isdisjoint(statics.watched):
            self._must_resolve = False
            statics.resolve_again()
        if underlay.is_stale or not changed.keys().isdisjoint(underlay.watched.keys()):
            is_shared = self._ospf.kernel_table == MAIN_TABLE
            for prefix in underlay.review(self._ways_to if is_shared else None):
                self._stale.append(prefix)
                for bar in self.bars(prefix):
                    self._log.fault(bar, "spf", f"{format_prefix(prefix)}: {bar}")

    def bars(self, prefix: Prefix) -> list[str]:
        """Why our routes to the prefix are kept off some devices."""
        links = self._links
        return [
            f"not routed over {links[device].name}, since the tunnel {links[tunnel].name} would"
            f" lead through itself (its far end is {format_address(links[tunnel].far_end)})"
            for device, tunnel in self._underlay.barred.get(prefix, {}).items()
            if device in links and tunnel in links
        ]

    def has_own_candidate(self, prefix: Prefix) -> bool:
        for routes in (*self._entries.values(), self._statics, self._aggregates):
            if prefix in routes:
                return True
        return self._import_rules is not None and self._tables.imported(prefix) is not None

    def filtered(self, key: ProcessKey, prefix: Prefix) -> Filtered | None:
        """What the filters make of a process's route; None if there is no filter or no route."""
        entry = self._entries[key].get(prefix)
        if key not in self._filters or entry is None or entry.installed is None:
            return None
        return self._filters[key].apply(entry, entry.installed)

    def routes_of(self, key: ProcessKey) -> Iterable[Prefix]:
        return self._entries.get(key, ())

    def prefixes(self) -> list[Prefix]:
        """All that have a candidate, some of them more than once."""
        return list(chain(*self._entries.values(), *self._beside_ospf()))

    def _beside_ospf(self) -> tuple[Mapping[Prefix, object], ...]:
        return self._addresses, self._kernel_routes, self._statics, self._aggregates

    def forwarding_of(self, prefix: Prefix) -> Forwarding | None:
        candidates = self.candidates(prefix)
        return candidates[0].forwarding if candidates else None

    def candidates(self, prefix: Prefix) -> list[Candidate]:
        """The best first. A route whose device has no carrier is none."""
        found = self._offers(prefix)
        if prefix not in self._underlay.barred:
            return found
        ways = (c.forwarding and self._underlay.permitted(prefix, c.forwarding) for c in found)
        pairs = zip(found, ways, strict=True)
        return [each._replace(forwarding=way) for each, way in pairs if way or not each.forwarding]

    def _ways_to(self, prefix: Prefix) -> list[Forwarding | None]:
        return [each.forwarding for each in self._offers(prefix)]

    def _way_to(self, prefix: Prefix) -> Forwarding | None:
        for best in self._offers(prefix)[:1]:
            return best.forwarding or make_forwarding(best.route.next_hops if best.route else ())
        return None

    def _offers(self, prefix: Prefix) -> list[Candidate]:
        """The candidates, before those that lead a tunnel through itself are taken out."""
        found = [Candidate(0, Source.ADDRESS)] if prefix in self._addresses else []
        found += (self._foreign(route) for route in self._rivals(prefix) if route.works)
        if static := self._statics.get(prefix):
            found.append(Candidate(static.distance, Source.STATIC, static.forwarding))
        if self._import_rules is not None and (copy := self._tables.imported(prefix)):
            forwarding = make_forwarding(copy.route.next_hops)
            found.append(Candidate(copy.distance, Source.TABLE, forwarding))
        is_own_copy = self.is_own_copy if found else None
        for key, entries in self._entries.items():
            if (entry := entries.get(prefix)) and not (is_own_copy and is_own_copy(key, entry)):
                filtered = self.filtered(key, prefix)
                if passed := (filtered.forwarding if filtered else entry.installed):
                    found.append(Candidate(entry.distance, Source.OSPF, passed, None, key, entry))
        if prefix in self._aggregates:
            found.append(Candidate(AGGREGATE_DISTANCE, Source.AGGREGATE, DISCARD))
        return sorted(found, key=_rank)

    def in_use(self, prefix: Prefix) -> Candidate | None:
        """What the kernel forwards by: of the routes that it holds, the one of lowest metric."""
        best = next(iter(self.candidates(prefix)), None)
        if best and best.source is Source.ADDRESS:
            return best
        first = next((route for route in self._rivals(prefix) if not route.is_dead), None)
        if best and best.forwarding and (not first or first.metric > self._ospf.kernel_metric):
            return best
        return self._foreign(first) if first else None

    def _rivals(self, prefix: Prefix) -> list[KernelRoute]:
        """The routes of our table. A connected subnet is the host's whichever table we use."""
        return [
            route
            for route in self._kernel_routes.get(prefix, ())
            if route.table == self._ospf.kernel_table
            or (route.table, route.protocol) == (MAIN_TABLE, CONNECTED)
        ]

    def _foreign(self, route: KernelRoute) -> Candidate:
        return Candidate(distance_of(route, self._ospf.kernel_metric), Source.KERNEL, route=route)

    def _decide(self, prefix: Prefix) -> Forwarding | None:
        candidates = self.candidates(prefix)
        forwarding = candidates[0].forwarding if candidates else None
        loser = next((each for each in candidates if each.route), None) if forwarding else None
        if loser is None:
            self._displaced.discard(prefix)
        elif prefix not in self._displaced and (
            len(self._displaced) < _MOST_LOGGED or is_default(prefix)
        ):
            self._displaced.add(prefix)
            self._log_displacement(prefix, candidates[0], loser)
        return forwarding

    def _log_displacement(self, prefix: Prefix, winner: Candidate, loser: Candidate) -> None:
        assert loser.route is not None
        best = winner.entry.best if winner.entry else None
        message = (
            f"{format_prefix(prefix)}: our {'OSPF' if best else 'own'} route of distance"
            f" {winner.distance} displaces {describe(loser.route)}, of distance {loser.distance}"
        )
        if best and loser.distance < AGGREGATE_DISTANCE:
            line = f"distance ospf {_KIND_WORDS.get(best.kind, 'external')} {loser.distance + 1}"
            message += f' (to keep that route while it exists, set "{line}")'
        self._log.fault(("displaced", prefix), "spf", message)


def _rank(candidate: Candidate) -> tuple[int, ...]:
    """Between processes of equal distance a route beats a redistributed copy of itself: an internal
    one comes before an external one, and then the lower metric. Of equals the first process wins.
    """
    entry = candidate.entry
    if entry is None or entry.best is None:
        return candidate.distance, candidate.source
    return candidate.distance, candidate.source, entry.best.kind, metric_of(entry)


def describe(route: KernelRoute) -> str:
    """Such as "the kernel's route via 192.0.2.1 (proto dhcp, metric 100)"."""
    gateways = " and ".join(format_address(hop.gateway) for hop in route.next_hops if hop.gateway)
    via = f" via {gateways}" if gateways else ""
    return f"the kernel's route{via} (proto {protocol_name(route.protocol)}, metric {route.metric})"


def _local_prefixes(link: Link | None) -> set[Prefix]:
    """What the kernel's local table holds for a device. Every lookup tries that table first."""
    if link is None:
        return set()
    prefixes = {host_prefix(each.local) for each in (*link.addresses, *link.addresses6)}
    if link.loopback and link.up:
        prefixes.update(address.prefix for address in link.addresses)
    return {prefix for prefix in prefixes if not is_martian(prefix)}
