"""A prefix as one more vertex behind all that originate it (RFC 5286 §6.1)."""

from typing import TypeAlias

from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Advertiser, Entry, is_shortcut
from ospfd.routing.external import AS_SCOPE, Exit, ExternalRoutes
from ospfd.routing.path_kinds import INTER_AREA, RANGE, USED
from ospfd.routing.table import RoutingTable

AttachmentPoints: TypeAlias = tuple[tuple[int, int], ...]
"""The vertices at which a path to a prefix may leave an area, each with the cost beyond it."""


class PrefixLocator:
    """Finds where a prefix hangs in an area's graph. It has no state of its own."""

    def __init__(
        self, areas: AttachedAreas, table: RoutingTable, externals: ExternalRoutes
    ) -> None:
        self._areas = areas
        self._table = table
        self._externals = externals

    def locate(self, entry: Entry) -> tuple[int, AttachmentPoints]:
        """The area that the route starts in (the highest, if several tie), and the points there."""
        best = entry.best
        if best is None or best.kind == RANGE or entry.is_stale:  # a stale one's area may be gone
            return AS_SCOPE, ()
        rivals = [c for c in entry.candidates() if c.is_usable() and c.rank() == best.rank()]
        places = [
            (vertex, beyond + rival.cost() - rival.advertiser.cost)
            for rival in rivals
            for vertex, beyond in self.vertices_behind(rival.advertiser)
        ]
        shortcut = self._areas.transit and any(is_shortcut(each, best) for each in entry.winners())
        if not places or shortcut:
            return AS_SCOPE, ()
        area_id = max((-place.cost - beyond, place.area) for place, beyond in places)[1]
        points = {(place.vertex, beyond) for place, beyond in places if place.area == area_id}
        return area_id, tuple(sorted(points))

    def vertices_behind(self, advertiser: Advertiser) -> list[tuple[Advertiser, int]]:
        """An exit is no vertex itself: it stands for those that it is reached through."""
        if not isinstance(advertiser, Exit):
            return [(advertiser, 0)]
        if advertiser.address:
            entry = self._table.lookup(advertiser.address, INTER_AREA)
            kind = entry.best.kind if entry and entry.best else None
            candidates = entry.candidates() if entry else []
            return [
                (c.advertiser, c.metric) for c in candidates if c.is_usable() and c.kind == kind
            ]
        if advertiser.area != AS_SCOPE:
            asbr = self._areas.graphs[advertiser.area].routers.get(advertiser.id)
            return [(asbr, 0)] if asbr else []
        route = self._externals.preferred_route(advertiser.id)
        if route is None:
            return []
        routers = self._areas.graphs[route.area].routers
        if route.kind != INTER_AREA:
            return [(routers[advertiser.id], 0)]
        summaries = self._externals.asbr_summaries[advertiser.id].items()
        borders = [
            (routers.get(border), cost) for (area, border), cost in summaries if area == route.area
        ]
        return [(b, cost) for b, cost in borders if b and b.forwarding and b.summaries == USED]
