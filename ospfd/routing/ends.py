"""A prefix as one more vertex behind all that originate it (RFC 5286 §6.1)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfd.routing.external import AS_SCOPE, Exit
from ospfd.routing.table import INTER_AREA, RANGE, SHORTCUT, USED, Anchor, Entry

if TYPE_CHECKING:
    from ospfd.routing.calculation import Routing

Ends = tuple[tuple[int, int], ...]
"""The vertices at which a path to a prefix may leave an area, each with the cost beyond it."""


def ends_of(routing: Routing, entry: Entry) -> tuple[int, Ends]:
    """The area that the route starts in (the highest, if several tie), and the ends there."""
    best = entry.best
    if best is None or best.kind == RANGE or entry.is_stale:  # a stale one's area may be gone
        return AS_SCOPE, ()
    rivals = [o for o in entry.offers() if o.is_usable() and o.rank() == best.rank()]
    places = [
        (anchor, beyond + offer.cost() - offer.anchor.cost)
        for offer in rivals
        for anchor, beyond in _places(routing, offer.anchor)
    ]
    shortcut = routing.transit_areas and any(
        o.anchor.summaries == SHORTCUT for o in entry.winners()
    )
    if not places or shortcut:
        return AS_SCOPE, ()
    area_id = max((-anchor.cost - beyond, anchor.area) for anchor, beyond in places)[1]
    ends = {(anchor.vertex, beyond) for anchor, beyond in places if anchor.area == area_id}
    return area_id, tuple(sorted(ends))


def _places(routing: Routing, anchor: Anchor) -> list[tuple[Anchor, int]]:
    """The vertices behind an anchor, which for an external route's exit is none itself."""
    if not isinstance(anchor, Exit):
        return [(anchor, 0)]
    if anchor.address:
        entry = routing.table.lookup(anchor.address, INTER_AREA)
        kind = entry.best.kind if entry and entry.best else None
        usable = [o for o in (entry.offers() if entry else []) if o.is_usable() and o.kind == kind]
        return [(offer.anchor, offer.metric) for offer in usable]
    if anchor.area != AS_SCOPE:
        asbr = routing.areas[anchor.area].routers.get(anchor.id)
        return [(asbr, 0)] if asbr else []
    route = routing.externals.preferred_route(anchor.id)
    if route is None:
        return []
    routers = routing.areas[route.area].routers
    if route.kind != INTER_AREA:
        return [(routers[anchor.id], 0)]
    summaries = routing.externals.asbr_summaries[anchor.id].items()
    borders = [
        (routers.get(border), cost) for (area, border), cost in summaries if area == route.area
    ]
    return [(b, cost) for b, cost in borders if b and b.forwarding and b.summaries == USED]
