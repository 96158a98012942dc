"""Translates type-7 LSAs into type-5 at an NSSA's border (RFC 3101 §3)."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from math import inf

from ospfd.config.model import AreaKind, Range, TranslatorRole
from ospfd.net.ip import NO_ADDRESS, Prefix, covers, is_default
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import CandidatePath
from ospfd.routing.external import AS_SCOPE, Exit, ExternalRoutes
from ospfd.routing.table import RoutingTable
from ospfd.wire.bodies import FLAG_NT, ExternalRoute
from ospfd.wire.lsa import LS_INFINITY, Kind, Lsa

STABILITY_INTERVAL = 40
_HIDDEN = Range(advertise=False)


class Translator:
    """Elects the NSSA translator, and derives its type-5 LSAs. `RouteCalculation` owns it."""

    def __init__(
        self, areas: AttachedAreas, table: RoutingTable, externals: ExternalRoutes
    ) -> None:
        self._areas = areas
        self._table = table
        self._externals = externals
        self.elected: dict[int, float] = {}
        """The areas that we translate for, and until when."""
        self._hidden: set[int] = set()
        """Those of them that only our summaries lead to, while we are cut off. Other border routers
        ignore these (RFC 2328 §16.2), so they could not reach a forwarding address there."""
        self.changes: dict[Prefix, ExternalRoute | None] = {}
        self.translated: dict[Prefix, ExternalRoute] = {}
        self.ranges: set[Prefix] = set()
        """Those announced for their components, whose unused parts are to be discarded."""
        self._alone: dict[Prefix, ExternalRoute] = {}
        """The LSAs outside every range, or equal to theirs."""
        self._components: dict[Prefix, dict[Prefix, tuple[int, int, int]]] = {}
        self._range_of: dict[Prefix, Prefix] = {}
        self._own: dict[Prefix, dict[tuple[int, int], ExternalRoute]] = {}
        """Our own type-7 LSAs with the P-bit, by area and Link State ID."""
        self._own_changed: set[Prefix] = set()
        self._contested: set[Prefix] = set()
        """The prefixes for which a type-5 LSA may be set aside."""

    @property
    def deadline(self) -> float:
        return min(self.elected.values(), default=inf)

    def set_own_lsa(self, area_id: int, lsa: Lsa, live: bool) -> None:
        """§3.2: our own type-7 LSAs are examined too, though they give us no route."""
        prefix = lsa.prefix()
        if prefix is None or is_default(prefix) or not lsa.asks_translation():
            return
        bodies = self._own.setdefault(prefix, {})
        bodies.pop((area_id, lsa.id), None)
        if live:
            bodies[area_id, lsa.id] = lsa.external_route()
        if not bodies:
            del self._own[prefix]
        if self.elected:
            self._own_changed.add(prefix)

    def drop_area(self, area_id: int) -> None:
        for prefix, bodies in self._own.items():
            self._own[prefix] = {key: body for key, body in bodies.items() if key[0] != area_id}

    def elect(self, now: float) -> bool:
        """§3.1: decide which NSSAs we translate for. True if that changed.

        A translator that is deposed carries on for a while.
        """
        before = self.elected
        self.elected = {}
        for area in self._areas.graphs.values() if self._areas.is_abr else ():
            config = self._areas.config_of(area.id)
            if config.kind is not AreaKind.NSSA or config.translator_role is TranslatorRole.NEVER:
                continue
            if config.translator_role is TranslatorRole.ALWAYS or not self._is_outranked(area):
                self.elected[area.id] = inf
            elif before.get(area.id, now) > now:
                self.elected[area.id] = min(before[area.id], now + STABILITY_INTERVAL)
        was_hidden, self._hidden = self._hidden, set(filter(self._is_hidden, self.elected))
        return self.elected.keys() != before.keys() or self._hidden != was_hidden

    def take_changes(self) -> dict[Prefix, ExternalRoute | None]:
        """Those that changed since the last call; None withdraws one."""
        changes, self.changes = self.changes, {}
        return changes

    def everything(self) -> set[Prefix]:
        exits = [each for each in self._externals.exits.values() if each.area in self.elected]
        return {
            *self._alone,
            *self._range_of,
            *self._own,
            *self._contested,
            *(o.entry.prefix for e in exits for o in e.candidates),
        }

    def review(self, prefixes: Iterable[Prefix]) -> None:
        """§3.2: translate these prefixes anew, alone or within a range."""
        touched = set()
        ranges = {each for area in self.elected for each in self._areas.config_of(area).nssa_ranges}
        drops_addresses = any(map(self._drops_addresses, self.elected))
        own_changed, self._own_changed = self._own_changed, set()
        for prefix in chain(prefixes, own_changed):
            touched.add(prefix)
            self._alone.pop(prefix, None)
            if (old := self._range_of.pop(prefix, None)) is not None:
                del self._components[old][prefix]
                touched.add(old)
            if drops_addresses or prefix in ranges or prefix in self._contested:
                self._set_aside_rivals(prefix)
            if (new := self._file(prefix)) is not None:
                touched.add(new)
        for prefix in touched:
            was_range = prefix in self.ranges
            self.ranges.discard(prefix)
            body = self._aggregate(prefix)
            if body is not None and prefix not in self._components[prefix]:
                self.ranges.add(prefix)
            body = body or self._alone.get(prefix)
            if body != self.translated.get(prefix) or was_range != (prefix in self.ranges):
                self.changes[prefix] = body
                if body is None:
                    del self.translated[prefix]
                else:
                    self.translated[prefix] = body

    def _set_aside_rivals(self, prefix: Prefix) -> None:
        """Guard the type-7 route to a prefix that we announce without a forwarding address."""
        entry = None if is_default(prefix) else self._table.entries.get(prefix)
        candidates = entry.candidates() if entry else []
        sources = [
            each
            for each in (candidates if len(candidates) > 1 else ())
            if each.is_usable() and self._translatable(each)
            if self._is_range(each) or self._drops_addresses(each.advertiser.area)
        ]
        (self._contested.add if sources else self._contested.discard)(prefix)
        for candidate in candidates:
            is_rival = any(self._is_rival(candidate, source) for source in sources)
            if candidate.is_set_aside != is_rival:
                candidate.is_set_aside = is_rival
                self._table.touch(candidate.entry)
        self._table.choose()

    def _is_rival(self, candidate: CandidatePath, source: CandidatePath) -> bool:
        """Whether it is a type-5 path that must give way to the type-7 path that we translate.

        An equal one would get a share of the traffic, which routers on the way that are nearer
        to us would send back. And two translators that followed each other would each change
        their own LSA for that reason, over and over.
        """
        exit_ = candidate.advertiser
        if not isinstance(exit_, Exit) or exit_.area != AS_SCOPE:
            return False
        if (candidate.rank(), candidate.cost()) == (source.rank(), source.cost()):
            return True
        is_alike = (candidate.kind, candidate.metric) == (source.kind, source.metric)
        if exit_.address or not (is_alike or self._is_range(source)):
            return False
        return any(r.id == exit_.id for r in self._areas.other_borders(source.advertiser.area))

    def _is_range(self, source: CandidatePath) -> bool:
        return source.entry.prefix in self._areas.config_of(source.advertiser.area).nssa_ranges

    def _drops_addresses(self, area_id: int) -> bool:
        return self._areas.config_of(area_id).suppress_fa or area_id in self._hidden

    def _translatable(self, candidate: CandidatePath) -> ExternalRoute | None:
        """§3.2 step 1: the body of its type-7 LSA, if that has the P-bit and an address."""
        lsa = candidate.lsa
        if lsa is None or lsa.kind != Kind.NSSA or not lsa.asks_translation():
            return None
        body = lsa.external_route()
        is_ours = candidate.advertiser.area in self.elected
        return body if is_ours and body.forwarding_address else None

    def _is_hidden(self, area_id: int) -> bool:
        return self._areas.is_cut_off and not self._areas.other_borders(area_id)

    def _is_outranked(self, area: AreaGraph) -> bool:
        return any(
            (rival.flags & FLAG_NT or rival.id > self._areas.router_id)
            and self._externals.preferred_route(rival.id) is not None
            for rival in self._areas.other_borders(area.id)
        )

    def _own_in_range(self, prefix: Prefix) -> tuple[int, int, ExternalRoute] | None:
        """The area, cost and body of our own type-7 LSA for it, if a range there covers it."""
        for (area_id, _), body in self._own.get(prefix, {}).items():
            ranges = self._areas.config_of(area_id).nssa_ranges
            if area_id in self.elected and any(covers(each, prefix) for each in ranges):
                return area_id, body.metric, body
        return None

    def _installed(self, prefix: Prefix) -> tuple[int, int, ExternalRoute] | None:
        """The area, cost and body of the translatable type-7 LSA that gives it its route."""
        entry = self._table.entries.get(prefix)
        candidates = [
            (candidate.advertiser.id, candidate.advertiser.area, body)
            for candidate in (entry.winners() if entry else ())
            if (body := self._translatable(candidate))
        ]
        if entry is None or not candidates:
            return None
        _, area_id, body = max(candidates)
        return area_id, entry.cost, body

    def _file(self, prefix: Prefix) -> Prefix | None:
        """Note the type-7 LSA to translate for the prefix. Returns the range that takes it."""
        found = self._own_in_range(prefix) or self._installed(prefix)
        if found is None:
            return None
        area_id, cost, body = found
        config = self._areas.config_of(area_id)
        ranges = [each for each in config.nssa_ranges if covers(each, prefix)]
        if not ranges or config.nssa_ranges.get(prefix, _HIDDEN).advertise:
            address = NO_ADDRESS if self._drops_addresses(area_id) else body.forwarding_address
            self._alone[prefix] = body._replace(forwarding_address=address)
        if not ranges:
            return None
        covering = self._range_of[prefix] = max(ranges)
        metric = body.metric + 1 if body.metric_type == 2 else cost
        self._components.setdefault(covering, {})[prefix] = (body.metric_type, metric, area_id)
        return covering

    def _aggregate(self, prefix: Prefix) -> ExternalRoute | None:
        components = self._components.get(prefix)
        if not components:
            self._components.pop(prefix, None)
            return None
        metric_type, metric, area_id = max(components.values())
        rule = self._areas.config_of(area_id).nssa_ranges[prefix]
        if components.keys() == {prefix} and rule.cost is None:  # step 3: nothing to aggregate
            return None
        metric = min(metric if rule.cost is None else rule.cost, LS_INFINITY - 1)
        return ExternalRoute(metric, metric_type, NO_ADDRESS, rule.tag) if rule.advertise else None
