"""External and default routes (RFC 2328 §16.4, RFC 3101), with RFC1583Compatibility off.

What the border router of an NSSA translates, and whether it offers a default route, depends on its
own route, and so on what the others do. They answer each other until none changes its mind. The
rules are those of ``translation`` and ``default_routes`` in `ospfd.routing`, with the reasons.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ospfd.routing.default_routes import LAST_RESORT
from oteg.plan.forwarding.exits import AS_SCOPE, Exits, Lsa
from oteg.plan.forwarding.internal import (
    EXTERNAL,
    INTER_AREA,
    MOST_ROUNDS,
    RANGE,
    RANK,
    InternalRoutes,
)
from oteg.plan.forwarding.rows import NONE, Role
from oteg.plan.forwarding.wiring import SUMMARY, Border, Floats, Wiring
from oteg.topology.model import BACKBONE


def add_external_routes(model: Wiring, costs: Floats, routes: InternalRoutes) -> dict[int, Contest]:
    """Where the internal ones leave room. An NSSA's range comes after its parts."""
    exits, index = Exits(model, costs, routes), model.destinations
    ranges = dict.fromkeys(index.row_of[each.prefix] for each in index.nssa_ranges)
    rows = [n for n, row in enumerate(index.rows) if row.externals or row.role is Role.DEFAULT]
    contests = {}
    for number in [*(row for row in rows if row not in ranges), *ranges]:
        contests[number] = Contest(exits, number)
        contests[number].install()
    return contests


class Contest:
    """The LSAs for one destination, and each router's choice among them."""

    def __init__(self, exits: Exits, number: int) -> None:
        self._exits, self._number = exits, number
        self._model, self._areas, self._routes = exits.model, exits.areas, exits.routes
        self._row = self._model.destinations.rows[number]
        self._is_default = self._row.role is Role.DEFAULT
        self._configured = [lsa for path in self._row.externals for lsa in exits.lsas_of(path)]
        self._costs: dict[Lsa, Floats] = {}
        self._derived: dict[Border, list[Lsa]] = {}
        index = self._model.destinations
        self._ranges = [
            n for n, r in enumerate(index.nssa_ranges) if index.row_of[r.prefix] == number
        ]
        if self._is_default or self._ranges or any(lsa.propagates for lsa in self._configured):
            for _ in range(MOST_ROUNDS):
                before = dict(self._derived)
                for border in exits.borders:
                    self._derived[border] = [*self._translation(border), *self._default(border)]
                if before == self._derived:
                    break

    @property
    def _lsas(self) -> list[Lsa]:
        return self._configured + [lsa for own in self._derived.values() for lsa in own]

    def install(self) -> None:
        routes, number, model, lsas = self._routes, self._number, self._model, self._lsas
        orders = sorted({lsa.order for lsa in lsas})
        merits = np.full((len(lsas), model.size), np.inf)
        for merit, lsa in zip(merits, lsas, strict=True):
            merit[:] = self._rank(lsa, orders) + self._cost(lsa)
        for router in self._wary_routers():
            merits[[self._is_set_aside(lsa, router) for lsa in lsas], router] = np.inf
        best, has_internal = routes.merit[number], routes.merit[number] < np.inf
        offered = np.where(has_internal, np.inf, merits.min(axis=0, initial=np.inf))
        np.minimum(best, offered, out=best)
        for merit, lsa in zip(merits, lsas, strict=True):
            wins = (merit == offered) & (merit < np.inf)
            routes.uses[number] |= routes.uses[lsa.way] & wins[model.tail]
            if lsa.address != NONE or lsa.router == NONE:
                routes.delivers[number] |= routes.delivers[lsa.way] & wins
        for path in self._row.externals:
            if path.router != NONE and not has_internal[path.router]:
                self._keep_own_route(path.router, orders)
        for border in self._derived:
            self._note_components(border)
            if any(self._aggregate(border)) and not has_internal[border.router]:  # it discards
                best[border.router], routes.delivers[number, border.router] = RANGE, False
                routes.uses[number, model.tail == border.router] = False

    def _keep_own_route(self, router: int, orders: list[tuple[int, int]]) -> None:
        """A boundary router does so unless another's is better, as the others weigh the two."""
        best = self._routes.merit[self._number]
        penalty = RANK * (not any(self._exits.announcing_areas(router)))  # §16.4.1
        own = [lsa for lsa in self._configured if lsa.router == router]
        if self._is_default and not own and any(map(_is_type_7, self._winners(router))):
            # Cut off, it has only the defaults that it gives its NSSAs.
            own = [lsa for lsa in self._lsas if lsa.router == router and _is_type_7(lsa)]
        merit = min((self._rank(lsa, orders) + penalty + lsa.cost for lsa in own), default=np.inf)
        if merit <= best[router]:
            best[router] = min(merit, EXTERNAL + 2 * RANK * len(orders))
            self._routes.delivers[self._number, router] = True

    def _rank(self, lsa: Lsa, orders: list[tuple[int, int]]) -> float:
        is_summary = lsa.metric_type == SUMMARY
        return INTER_AREA if is_summary else EXTERNAL + 2 * RANK * orders.index(lsa.order)

    def _cost(self, lsa: Lsa) -> Floats:
        """By router. Infinite where step 3, or RFC 3101 §2.5, rules the LSA out."""
        if lsa not in self._costs:
            areas = self._areas
            cost = self._costs[lsa] = self._exits.distance(lsa) + lsa.cost
            if lsa.metric_type == SUMMARY:
                cost[areas.is_connected] = np.inf
            elif self._is_default and lsa.area != AS_SCOPE:
                takes_summaries = self._model.areas[lsa.area].takes_summaries
                may_follow = (areas.is_cut_off | lsa.propagates) & takes_summaries
                cost[areas.is_border & ~may_follow] = np.inf
            if lsa.router != NONE:
                cost[lsa.router] = np.inf
        return self._costs[lsa]

    def usable(self, router: int) -> dict[Lsa, tuple[tuple[int, int], float]]:
        """The LSAs that it could follow, each with what it is chosen by."""
        costs = {lsa: float(self._cost(lsa)[router]) for lsa in self._lsas}
        return {lsa: (lsa.order, cost) for lsa, cost in costs.items() if cost < np.inf}

    def _winners(self, router: int) -> list[Lsa]:
        if self._routes.merit[self._number, router] < EXTERNAL and not self._is_default:
            return []
        usable = self.usable(router)
        left = {lsa: key for lsa, key in usable.items() if not self._is_set_aside(lsa, router)}
        return [lsa for lsa, key in left.items() if key == min(left.values())]

    def _wary_routers(self) -> set[int]:
        """Those that may set an LSA aside."""
        if not self._is_default:
            return {border.router for border in self._derived}
        in_several = np.sum(list(self._areas.active.values()), axis=0) > 1
        return set(np.flatnonzero(in_several & ~self._areas.is_connected).tolist())

    def _is_set_aside(self, lsa: Lsa, router: int) -> bool:
        if self._is_default:
            return self._could_lead_back(lsa, router)
        return lsa.area == AS_SCOPE and self._is_rival(lsa, router)

    # Translation (RFC 3101 §3.2)

    def _drops_addresses(self, border: Border) -> bool:
        return self._model.areas[border.area].drops_addresses or bool(
            self._areas.is_cut_off[border.router]
            and not self._areas.other_borders(border.router, border.area)
        )

    def _source(self, border: Border) -> Lsa | None:
        """The type-7 LSA that it translates, alone or in a range."""
        if border not in self._exits.translators:
            return None
        own = [lsa for lsa in self._configured if lsa.router == border.router]
        if any(lsa.area == AS_SCOPE for lsa in own):
            return None
        found = own if own and self._range_of(border) is not None else self._winners(border.router)
        areas = {each.area for each in self._exits.translators if each.router == border.router}
        routers = self._model.topology.routers
        source = max(
            (lsa for lsa in found if lsa.propagates and lsa.area in areas),
            key=lambda lsa: (routers[lsa.router].router_id or lsa.router, lsa.area),
            default=None,
        )
        return source if source and source.area == border.area else None

    def _range_of(self, border: Border) -> int | None:
        ranges = self._model.destinations.nssa_ranges
        return next((n for n in self._row.aggregated if ranges[n].area == border.area), None)

    def _translation(self, border: Border) -> Iterator[Lsa]:
        if aggregates := list(self._aggregate(border)):
            yield from aggregates
        elif self._range_of(border) is None and (source := self._source(border)):
            address = NONE if self._drops_addresses(border) else source.address
            yield Lsa(border.router, AS_SCOPE, *source[2:4], border.asbr, address)

    def _note_components(self, border: Border) -> None:
        if (number := self._range_of(border)) is not None and (source := self._source(border)):
            self._exits.components[number, border.router].append(source)

    def _aggregate(self, border: Border) -> Iterator[Lsa]:
        for number in self._ranges:
            area, _, metric_type, metric = self._model.destinations.nssa_ranges[number]
            if area == border.area and (parts := self._exits.components[number, border.router]):
                metric = max(part.metric for part in parts) + 1 if metric is None else metric
                yield Lsa(border.router, AS_SCOPE, metric_type, metric, border.asbr)

    def _is_rival(self, lsa: Lsa, router: int) -> bool:
        """Whether a type-5 LSA gives way to a type-7 LSA that is translated without its address."""
        for border in self._exits.translators:
            if border.router == router and self._drops_addresses(border):
                usable, others = (
                    self.usable(router),
                    self._areas.other_borders(router, border.area),
                )
                for source in (each for each in usable if each.propagates):
                    is_alike = lsa.address == NONE and lsa[2:4] == source[2:4]
                    is_tied = usable.get(lsa) == usable[source]
                    if source.area == border.area and (
                        is_tied or (is_alike and lsa.router in others)
                    ):
                        return True
        return False

    # The default routes of border routers (RFC 2328 §12.4.3.1, RFC 3101 §2.7, RFC 3509 §2.2)

    def _default(self, border: Border) -> Iterator[Lsa]:
        if not self._is_default or border.default is None:
            return
        router, area = border.router, border.area
        lsa = Lsa(router, area, *border.default, border.within_area)
        winners, is_summary = self._winners(router), lsa.metric_type == SUMMARY
        if self._areas.is_cut_off[router] and not border.has_own_default:
            has_other = bool(self._areas.other_borders(router, area))
            offers = [e for e in self.usable(router) if e.area == area and e.metric < LAST_RESORT]
            if any(map(_is_a_borders, offers + winners * has_other)):
                return
            if has_other:
                lsa = lsa._replace(metric_type=SUMMARY if is_summary else 2, metric=LAST_RESORT)
        if is_summary or border.has_own_default or all(each.area != area for each in winners):
            yield lsa

    def _could_lead_back(self, lsa: Lsa, router: int) -> bool:
        areas, model = self._areas, self._model
        if not _is_a_borders(lsa) or areas.is_connected[router]:
            return False
        if areas.is_cut_off[router] and lsa.metric >= LAST_RESORT:
            return True
        usable = list(self.usable(router))
        with_exit = {each.area for each in usable if each.propagates}
        with_exit |= {
            b.area for b in self._exits.borders if b.router == router and b.has_own_default
        }
        with_exit = {area for area in with_exit if model.areas[area].takes_summaries} - {lsa.area}
        own = [each for each in self._configured if each.router == router]
        if any(each.area == AS_SCOPE for each in usable + own):
            with_exit |= {*self._exits.areas_of(router)} & {*self._exits.normal} - {BACKBONE}
        return any(areas.other_borders(router, area) for area in with_exit)


def _is_type_7(lsa: Lsa) -> bool:
    return lsa.area != AS_SCOPE and lsa.metric_type != SUMMARY


def _is_a_borders(default: Lsa) -> bool:
    return default.area != AS_SCOPE and not default.propagates
