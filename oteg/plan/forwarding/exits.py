"""What all external routes share: the LSAs that are announced, the translators, the ways out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oteg.plan.forwarding.internal import (
    EXTERNAL,
    RANGE,
    RANK,
    InternalRoutes,
)
from oteg.plan.forwarding.rows import NONE, ExternalPath
from oteg.plan.forwarding.wiring import Border, Floats, Wiring
from oteg.topology.model import BACKBONE, AreaKind

AS_SCOPE = -1


class Lsa(NamedTuple):
    """One of type 5 or 7, or the summary-LSA of a default route."""

    router: int
    area: int
    metric_type: int
    metric: int
    asbr: int
    address: int = NONE
    """The destinations that stand for its router, and for its forwarding address."""
    propagates: bool = False
    """The P-bit."""

    @property
    def order(self) -> tuple[int, int]:
        """What counts before any distance (§16.4 step 6b)."""
        return self.metric_type, self.metric if self.metric_type == 2 else 0

    @property
    def cost(self) -> int:
        """What it adds to the distance."""
        return 0 if self.metric_type == 2 else self.metric

    @property
    def way(self) -> int:
        return self.asbr if self.address == NONE else self.address


class Exits:
    """Under one set of costs."""

    def __init__(self, model: Wiring, costs: Floats, routes: InternalRoutes) -> None:
        self.model, self.routes, self.areas, self._costs = model, routes, routes.areas, costs
        self.normal = [a for a, own in model.areas.items() if own.kind is AreaKind.NORMAL]
        self._others = [area for area in model.areas if area not in self.normal]
        self.borders = [
            each
            for each in sorted(model.borders, key=lambda each: self.areas.is_cut_off[each.router])
            if self.areas.is_border[each.router] and self.areas.active[each.area][each.router]
        ]
        self.translators = {each for each in self.borders if self._is_elected(each)}
        self.components: dict[tuple[int, int], list[Lsa]] = defaultdict(list)
        """By NSSA range and translator."""
        self._distances: dict[tuple[int, int, int], Floats] = {}

    def _is_elected(self, border: Border) -> bool:
        """RFC 3101 §3.1."""
        merit = self.routes.merit[:, border.router]
        return self.model.areas[border.area].kind is AreaKind.NSSA and (
            border.always_translates
            or not any(
                rival.area == border.area
                and (rival.always_translates or rival.router_id > border.router_id)
                and max(merit[rival.within_area], merit[rival.asbr]) < np.inf
                for rival in self.borders
            )
        )

    def areas_of(self, router: int) -> list[int]:
        return [area for area in self.model.areas if self.areas.active[area][router]]

    def announcing_areas(self, router: int) -> list[int]:
        """A router that is cut off leaves its externals to an NSSA's translator, if it can."""
        areas = self.areas_of(router)
        has_nssa = any(self.model.areas[area].kind is AreaKind.NSSA for area in areas)
        return [a for a in areas if a or not (has_nssa and self.areas.is_cut_off[router])]

    def lsas_of(self, path: ExternalPath) -> Iterator[Lsa]:
        """RFC 3101 §2.4: a type-7 LSA asks for translation unless there is a type-5 LSA too."""
        router, metric_type, metric, asbr, gateway, type_7 = path
        areas = self.announcing_areas(router) if router != NONE else []
        has_normal = router == NONE or any(area in self.normal for area in areas)
        type_7 = tuple(each for each in type_7 if each.area in areas)
        if asbr != NONE and has_normal and not any(each.goes_by_range for each in type_7):
            yield Lsa(router, AS_SCOPE, metric_type, metric, asbr, gateway)
        for area, within_area, third_party, own, goes_by_range in type_7:
            address, propagates = third_party, goes_by_range or not has_normal
            if address == NONE and propagates:
                address = next(filter(self._is_up, own), NONE)
            propagates &= address != NONE
            yield Lsa(router, area, metric_type, metric, within_area, address, propagates)

    def _is_up(self, address: int) -> bool:
        port = self.model.destinations.rows[address].port
        return port == NONE or self._costs[port] < np.inf

    def distance(self, lsa: Lsa) -> Floats:
        """By router, for step 6: that to its exit, plus `RANK` unless §16.4.1 prefers the path."""
        key = lsa.area, lsa.asbr, lsa.address
        if key not in self._distances:
            routes = self.routes
            merit, home = routes.merit[lsa.way], routes.home[lsa.way]
            usable = (routes.merit[lsa.asbr] < EXTERNAL) & (merit < EXTERNAL) & (merit != RANGE)
            if lsa.address != NONE and lsa.area == AS_SCOPE:
                usable &= ~np.isin(home, self._others)
            elif lsa.address != NONE:
                usable &= (merit < RANGE) & (home == lsa.area)
            is_preferred = (merit < RANGE) & (home > BACKBONE)
            cost = np.where(usable, merit, 0) % RANK + RANK * ~is_preferred
            self._distances[key] = np.where(usable, cost, np.inf)
        return self._distances[key]
