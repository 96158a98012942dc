"""The routes of all routers within and between areas (RFC 2328 §16.1 to §16.3).

A route's *merit* is one number, and the lowest wins: its rank times `RANK`, plus its cost. Each
step offers merits within one area. A router then uses the hops of the offers that won.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oteg.plan.forwarding.areas import Areas
from oteg.plan.forwarding.rows import UNSEEN_AREA, RangeCost, Role
from oteg.plan.forwarding.wiring import Flags, Floats, Wiring
from oteg.topology.model import BACKBONE, AreaKind

RANK = float(1 << 36)
"""More than any path costs."""
PREFERRED_ASBR, INTRA_AREA, RANGE, INTER_AREA, EXTERNAL = (rank * RANK for rank in range(5))
"""The first is a path to a boundary router within an area other than the backbone (§16.4.1)."""
MOST_ROUNDS = 8
"""Of border routers answering each other's announcements. Two or three settle it."""

Summaries = dict[int, Floats]
"""By border router and destination, the cost that it announces, or infinity."""


class _Offer(NamedTuple):
    """The routes that one step finds in one area, by destination and column."""

    area: int
    distance: Floats
    merit: Floats
    home: int
    """The area that they count as belonging to."""


class InternalRoutes:
    """Each matrix has a row for every destination."""

    def __init__(self, model: Wiring, costs: Floats) -> None:
        self._model, self._costs, self._rows = model, costs, model.destinations.rows
        self.areas = Areas(model, costs)
        self.roles = np.array([row.role.value for row in self._rows])
        self._is_asbr = self.roles == Role.ASBR
        shape = len(self._rows), model.size
        self.merit = np.full(shape, np.inf)
        """By router. Infinite where it has no route."""
        self.home = np.full(shape, UNSEEN_AREA)
        """By router, the area that its route belongs to: the highest, of those that tie."""
        self.delivers = np.zeros(shape, bool)
        """By router, whether the traffic ends there."""
        self.uses = np.zeros((len(self._rows), len(model.hops)), bool)
        """By hop, whether it is a next hop of its tail, even of one that delivers."""
        self._members: dict[int, list[int]] = defaultdict(list)
        self._filtered: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, row in enumerate(self._rows):
            for each in row.within:
                self._members[each].append(number)
            for place in row.filtered:
                self._filtered[place].append(number)
        self.heard: dict[int, Summaries] = {}
        """By area."""
        offers = self._find_intra_area_routes()
        if model.destinations.is_flat:
            self._choose_hops(offers)
        else:
            self._find_inter_area_routes(offers)

    def _find_intra_area_routes(self) -> list[_Offer]:
        """§16.1. A summary from an unseen area is its border router's own route."""
        paths, costs = self.areas.paths, self._costs.tolist()
        distances = {area: self._nowhere(area) for area in paths}
        for number, row in enumerate(self._rows):
            for router, area, announced, ports, follows_cost in row.origins:
                if ports and all(costs[port] == np.inf for port in ports):
                    continue
                cost = min(costs[port] for port in ports) if follows_cost else announced
                self.delivers[number, router] = True
                if area == UNSEEN_AREA:
                    self.merit[number, router] = INTRA_AREA + cost
                else:
                    known = distances[area][number]
                    np.minimum(known, paths[area].to(router) + cost, out=known)
        elsewhere = np.where(self._is_asbr, PREFERRED_ASBR, INTRA_AREA)[:, None]
        return [
            self._offer(area, distance, distance + (elsewhere if area else INTRA_AREA), area)
            for area, distance in distances.items()
        ]

    def _find_inter_area_routes(self, offers: list[_Offer]) -> None:
        """§16.2. The backbone goes first, since the other areas hear what it finds."""
        areas, index = self.areas, self._model.destinations
        for number, each in enumerate(index.ranges):
            if self._range_cost(number) < np.inf:  # §11.1: what is left of it is discarded
                row = index.row_of[each.prefix]
                self.merit[row, each.router] = min(self.merit[row, each.router], RANGE)
        in_backbone = self.summaries_into(BACKBONE) if BACKBONE in areas.paths else {}
        if in_backbone:
            self.heard[BACKBONE] = in_backbone
            distance = self._through(BACKBONE, in_backbone)
            offers.append(self._offer(BACKBONE, distance, distance + INTER_AREA, BACKBONE))
        self._choose_hops(offers)
        if areas.transit:
            self._examine_transit_areas(offers, in_backbone)
        offers = []
        for area in sorted(areas.paths.keys() - {BACKBONE}):
            self.heard[area] = self.summaries_into(area)
            distance = self._through(area, self.heard[area])
            rank = np.where(areas.is_connected[areas.paths[area].routers], np.inf, INTER_AREA)
            offers.append(self._offer(area, distance, distance + rank, area))
        self._choose_hops(offers)

    def _examine_transit_areas(self, offers: list[_Offer], in_backbone: Summaries) -> None:
        """§16.3: their summaries may improve a backbone route, and so change other summaries."""
        areas, before = self.areas, self.merit
        rank = np.floor(before / RANK) * RANK
        rank[(self.home != BACKBONE) | (rank == RANGE)] = np.inf
        for _ in range(MOST_ROUNDS):
            heard = {area: self.summaries_into(area) for area in areas.transit}
            last = self.merit, self.uses
            self.merit, self.uses, shortcuts = before.copy(), np.zeros_like(self.uses), []
            for area, summaries in heard.items():
                paths, distance = areas.paths[area], self._through(area, summaries)
                merit = self._through(area, summaries, own=False) + rank[:, paths.routers]
                merit[:, ~areas.transit[area][paths.routers]] = np.inf
                shortcuts.append(self._offer(area, distance, merit, BACKBONE))
            self._choose_hops(offers + shortcuts)
            for router in {each.tail for each in areas.virtual}:
                self._drop_unresolved_hops(router, in_backbone, heard, shortcuts)
            if np.array_equal(last[0], self.merit) and np.array_equal(last[1], self.uses):
                break

    def _drop_unresolved_hops(
        self,
        router: int,
        summaries: Summaries,
        heard: dict[int, Summaries],
        shortcuts: list[_Offer],
    ) -> None:
        """What a transit area's border router tells only the backbone is not sent across it."""
        areas, merit = self.areas, self.merit[:, router]
        own = [each for each in areas.virtual if each.tail == router]
        across = {b for each in own for b in areas.other_borders(router, each.transit)}
        is_resolved = (merit < INTER_AREA) | self._is_asbr
        for area, _, offered, _ in shortcuts:
            if router in areas.paths[area].column:
                is_resolved |= offered[:, areas.paths[area].column[router]] == merit
        for border, costs in summaries.items():
            wins = INTER_AREA + costs + areas.paths[BACKBONE].between(router, border) == merit
            told = [each[border] < np.inf for each in heard.values() if border in each]
            is_resolved |= wins & (np.any(told, axis=0) | (border not in across))
        rows = np.flatnonzero(~is_resolved)
        self.uses[np.ix_(rows, np.concatenate([each.hops for each in own]))] = False
        merit[~is_resolved & ~self.uses[:, self._model.tail == router].any(axis=1)] = np.inf

    def summaries_into(self, area: int) -> Summaries:
        """§12.4.3: what each border router announces there, apart from a stub area's default."""
        settings = self._model.areas[area]
        if not settings.takes_summaries:
            return {}
        admitted = self.roles != Role.WITHIN_AREA
        if settings.kind is not AreaKind.NORMAL:
            admitted &= ~self._is_asbr & (self.roles != Role.DEFAULT)
        return {b: self._summaries_of(b, area, admitted) for b in self.areas.borders_of(area)}

    def _summaries_of(self, router: int, into: int, admitted: Flags) -> Floats:
        model, areas = self._model, self.areas
        merit, home = self.merit[:, router], self.home[:, router]
        is_told = merit < RANGE
        if into != BACKBONE and areas.is_connected[router]:
            is_told |= (merit >= INTER_AREA) & (merit < np.inf)
        is_told &= admitted & (home != into) & ~(self._is_asbr & self._is_itself(router))
        is_transit = into in areas.transit and areas.transit[into][router]
        if is_transit:
            leads_back = self.uses[:, (model.tail == router) & (model.area == into)].any(axis=1)
            is_told &= ~(leads_back & (home == BACKBONE))
        costs = np.where(is_told, np.where(is_told, merit, 0) % RANK, np.inf)
        ranges = [
            (number, each)
            for number, each in enumerate(model.destinations.ranges)
            if each.router == router and each.area != into
            if each.area != BACKBONE or not is_transit  # the backbone's do not hold there
        ]
        for number, _ in ranges:
            costs[self._active_members(number)] = np.inf
        for number, each in ranges:
            row = model.destinations.row_of[each.prefix]
            costs[row] = min(costs[row], self._range_cost(number))
        costs[self._filtered.get((router, into), [])] = np.inf
        return costs

    def _is_itself(self, router: int) -> Flags:
        return np.asarray(self.delivers[:, router] & (self.home[:, router] != UNSEEN_AREA))

    def _active_members(self, number: int) -> list[int]:
        router, area, *_ = self._model.destinations.ranges[number]
        rows = np.array(self._members[number], np.intp)
        is_active = (self.merit[rows, router] < RANGE) & (self.home[rows, router] == area)
        found: list[int] = rows[is_active].tolist()
        return found

    def _range_cost(self, number: int) -> float:
        """Infinite unless the range is active."""
        router, _, _, rule, fixed = self._model.destinations.ranges[number]
        costs = self.merit[self._active_members(number), router] % RANK
        if not len(costs) or not self.areas.is_border[router]:
            return np.inf
        choices = {RangeCost.FARTHEST: costs.max(), RangeCost.NEAREST: costs.min()}
        return float(choices.get(rule, fixed))

    def _nowhere(self, area: int) -> Floats:
        return np.full((len(self._rows), len(self.areas.paths[area].routers)), np.inf)

    def _through(self, area: int, summaries: Summaries, own: bool = True) -> Floats:
        """The way to a border router, plus what it announces."""
        paths, distance = self.areas.paths[area], self._nowhere(area)
        for router, costs in summaries.items():
            rows = np.flatnonzero(costs < np.inf)
            through = costs[rows, None] + paths.to(router)
            if not own:
                through[:, paths.column[router]] = np.inf
            distance[rows] = np.minimum(distance[rows], through)
        return distance

    def _offer(self, area: int, distance: Floats, merit: Floats, home: int) -> _Offer:
        """Offers of one rank are made in the order of their areas."""
        routers = self.areas.paths[area].routers
        if len(routers) == self._model.size:
            self.home[(merit <= self.merit) & (merit < np.inf)] = home
            np.minimum(self.merit, merit, out=self.merit)
        else:
            held = self.merit.take(routers, 1)
            takes = (merit <= held) & (merit < np.inf)
            self.home[:, routers] = np.where(takes, home, self.home.take(routers, 1))
            self.merit[:, routers] = np.minimum(held, merit)
        return _Offer(area, distance, merit, home)

    def _choose_hops(self, offers: list[_Offer]) -> None:
        """§16.1.1. A boundary router is reached through one area only (§16.4 step 3)."""
        for area, distance, merit, home in offers:
            paths = self.areas.paths[area]
            wins = (merit == self.merit.take(paths.routers, 1)) & (merit < np.inf)
            wins[self._is_asbr] &= self.home[self._is_asbr][:, paths.routers] == home
            own = np.where(wins, distance, np.nan)
            beyond = distance.take(paths.head, 1)
            beyond += paths.costs
            tight = own.take(paths.tail, 1) == beyond
            if len(paths.hops) == self.uses.shape[1]:
                self.uses |= tight
            else:
                self.uses[:, paths.hops] |= tight
            for tail, head, _, cost, hops in self.areas.virtual if area == BACKBONE else ():
                crosses = own[:, paths.column[tail]] == distance[:, paths.column[head]] + cost
                self.uses[np.ix_(crosses, hops)] = True
