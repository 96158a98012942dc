"""Where a route's destination hangs in its area's graph: what a backup is chosen for.

It is what `ospfd.routing.repair.origins` finds in one router's table (RFC 5286 §6.1, RFC 8518).
"""

from __future__ import annotations

import numpy as np

from ospfd.graph.searches import BORDER, ORIGIN, STANDBY, WAYPOINT
from oteg.plan.forwarding.internal import INTER_AREA, RANGE, RANK
from oteg.plan.forwarding.paths import Paths
from oteg.plan.forwarding.rows import NONE
from oteg.topology.model import BACKBONE

Origins = tuple[tuple[int, int, int], ...]
"""Each is a router, the cost beyond it, and its role, as `Attachments.add` takes them."""


def origins_of(paths: Paths, destination: int, router: int) -> tuple[int, Origins]:
    """The area that the router's route starts in, and the origins there."""
    tables, row = paths.tables, _matched(paths, destination, router)
    usable = tables.contests[row].usable(router) if row in tables.contests else {}
    if tables.has_internal[row, router] or not usable:
        area, points = _points(paths, row, router)
        role = BORDER if tables.merit[row, router] >= INTER_AREA else ORIGIN
        believes = area == BACKBONE or not tables.areas.is_connected[router]
        borders = _borders(paths, row, router, area).items() if believes else ()
        standbys = [(b, STANDBY + cost, BORDER) for b, cost in borders if b not in points]
        return area, (*((vertex, cost, role) for vertex, cost in points.items()), *standbys)
    best = min(usable, key=usable.__getitem__)
    area, _ = _points(paths, best.way, router)
    tier = [lsa for lsa in usable if lsa.order == best.order]
    behind = {lsa: _points(paths, lsa.way, router) for lsa in tier}
    sure = set.intersection(*({*own} if home == area else set() for home, own in behind.values()))
    found: dict[int, tuple[int, int]] = {}
    for lsa, (home, points) in behind.items():
        if home == area and usable[lsa][1] // RANK == usable[best][1] // RANK:
            for vertex, cost in points.items():
                offer = cost + lsa.cost, BORDER if vertex in sure else WAYPOINT
                found[vertex] = min(offer, found.get(vertex, offer))
    orders, members = sorted({lsa.order for lsa in usable}), paths.model.areas.get(area)
    for lsa in sorted(usable, key=lambda lsa: (lsa.order, lsa.metric)):
        if members and lsa.router in members.routers:
            standby = STANDBY * (1 + orders.index(lsa.order)) + lsa.cost
            found[lsa.router] = found.get(lsa.router, (standby, ORIGIN))[0], ORIGIN
    return area, tuple((vertex, *rest) for vertex, rest in found.items())


def _matched(paths: Paths, row: int, router: int) -> int:
    """The destination itself, or the shorter match that the router follows."""
    rows = paths.model.destinations.rows
    while not paths.tables.has_own[row, router] and rows[row].covering != NONE:
        row = rows[row].covering
    return row


def _points(paths: Paths, row: int, router: int) -> tuple[int, dict[int, int]]:
    """Of an internal route: its origins, or the border routers that announce it."""
    tables, row = paths.tables, _matched(paths, row, router)
    area = int(tables.home[row, router])
    if tables.merit[row, router] < RANGE:
        origins = sorted(paths.model.destinations.rows[row].origins, key=lambda each: -each.cost)
        return area, {each.router: each.cost for each in origins if each.area == area}
    return area, _borders(paths, row, router, area)


def _borders(paths: Paths, row: int, router: int, area: int) -> dict[int, int]:
    heard = paths.tables.heard.get(area, {}).items()
    return {b: int(costs[row]) for b, costs in heard if b != router and costs[row] < np.inf}
