"""Routes to AS boundary routers, and external routes (RFC 2328 §16.4, RFC 3101 §2.5).

All the LSAs of one router with one forwarding address share an `Exit`. When the way there
changes, it is worked out once and their prefixes follow.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ospfd.config.model import BACKBONE, AreaKind
from ospfd.net.forwarding import Forwarding
from ospfd.net.ipv4 import DEFAULT_ROUTE, format_address
from ospfd.routing.area import prefix_of
from ospfd.routing.table import (
    EXTERNAL_1,
    EXTERNAL_2,
    INTER_AREA,
    INTRA_AREA,
    RANGE,
    SHORTCUT,
    USED,
    Anchor,
)
from ospfd.wire.bodies import FLAG_E
from ospfd.wire.lsa import LS_INFINITY, Lsa, u32
from ospfd.wire.packet import OPTION_P

if TYPE_CHECKING:
    from ospfd.routing.calculation import Routing

AS_SCOPE = -1


class RouterRoute(NamedTuple):
    area: int
    kind: int
    cost: int
    forwarding: Forwarding


class Exit(Anchor):
    """Its `id` is the advertising router's; its `area` is the NSSA, or `AS_SCOPE`."""

    def __init__(self, router_id: int, area: int, address: int, default: int | None) -> None:
        super().__init__(router_id, area, -1)
        self.address = address
        self.default = default
        """The P-bit of a type-7 default route, which has rules and so an exit of its own."""
        self.problem: str | None = None


class Externals:
    def __init__(self, routing: Routing) -> None:
        self._routing = routing
        self._table = routing.table
        self.exits: dict[tuple[int, int, int, int | None], Exit] = {}
        self.asbr_summaries: dict[int, dict[tuple[int, int], int]] = {}
        """For each boundary router, the metric given by each area and border router."""
        self.routers_moved = False
        self.new_exits: list[Exit] = []
        self.with_address: set[Exit] = set()

    def set_asbr_summary(self, area_id: int, lsa: Lsa, live: bool) -> None:
        metric = u32(lsa.data, 24) & 0xFFFFFF
        metrics = self.asbr_summaries.setdefault(lsa.id, {})
        metrics.pop((area_id, lsa.router), None)
        if live and metric != LS_INFINITY and self._routing.router_id not in (lsa.id, lsa.router):
            metrics[area_id, lsa.router] = metric
        if not metrics:
            del self.asbr_summaries[lsa.id]
        self.routers_moved = True

    def set_lsa(self, area_id: int, lsa: Lsa, live: bool) -> None:
        """Steps 1 and 2."""
        data = lsa.data
        prefix, word = prefix_of(lsa.id, u32(data, 20)), u32(data, 24)
        metric, kind = word & 0xFFFFFF, EXTERNAL_2 if word >> 31 else EXTERNAL_1
        if prefix is None or metric == LS_INFINITY or lsa.router == self._routing.router_id:
            return
        default = lsa.options & OPTION_P if prefix == DEFAULT_ROUTE and area_id >= 0 else None
        key = (lsa.router, area_id, u32(data, 28), default)
        way_out = self.exits.get(key)
        if way_out is None:
            way_out = self.exits[key] = Exit(*key)
            self.new_exits.append(way_out)
            if way_out.address:
                self.with_address.add(way_out)
        if live:
            self._table.offer(prefix, way_out, kind, metric, lsa)
            return
        self._table.retract(prefix, way_out, kind, metric, lsa.id)
        if not way_out.offers:
            del self.exits[key]
            self.with_address.discard(way_out)

    def drop_area(self, area_id: int) -> None:
        for way_out in [each for each in self.exits.values() if each.area == area_id]:
            for offer in list(way_out.offers):
                assert offer.lsa is not None
                self.set_lsa(area_id, offer.lsa, live=False)
        for router_id, metrics in list(self.asbr_summaries.items()):
            self.asbr_summaries[router_id] = {k: m for k, m in metrics.items() if k[0] != area_id}
        self.routers_moved = True

    def locate_exits(self, routes_changed: bool) -> None:
        """Step 3, for the exits that can have moved."""
        exits, self.new_exits = self.new_exits, []
        if self.routers_moved:
            exits = list(self.exits.values())
        elif routes_changed:
            exits += self.with_address
        for way_out in exits:
            found = self._locate(way_out)
            route, way_out.problem = (None, found) if isinstance(found, str) else (found, None)
            state = (route.cost, self._demerit(route), route.forwarding) if route else (0, 0, None)
            if state != (way_out.cost, way_out.demerit, way_out.forwarding):
                way_out.cost, way_out.demerit, way_out.forwarding = state
                self._table.touch_offers(way_out)

    def boundary_routers(self) -> set[int]:
        areas = self._routing.areas.values()
        nearby = {
            a.id for area in areas for a in area.special if a.flags & FLAG_E and a is not area.root
        }
        return nearby | self.asbr_summaries.keys()

    def preferred_route(self, router_id: int) -> RouterRoute | None:
        """Step 3: by §16.4.1, then by cost, then by the largest area ID."""
        ospf = self._routing.ospf
        routes = [r for r in self.routes_to(router_id) if ospf.area(r.area).kind is AreaKind.NORMAL]
        return min(routes, key=lambda r: (self._demerit(r), r.cost, -r.area), default=None)

    def routes_to(self, router_id: int) -> list[RouterRoute]:
        """The routing table's entries for a boundary router, one for each area (§16.1 to §16.3)."""
        areas = self._routing.areas
        routes: dict[int, RouterRoute] = {}
        for area in areas.values():
            anchor = area.routers.get(router_id)
            if anchor is not None and anchor.forwarding is not None and anchor.flags & FLAG_E:
                routes[area.id] = RouterRoute(area.id, INTRA_AREA, anchor.cost, anchor.forwarding)
        for use in (USED, SHORTCUT):
            for (area_id, border_id), metric in self.asbr_summaries.get(router_id, {}).items():
                border = areas[area_id].routers.get(border_id)
                if border is None or border.forwarding is None or border.summaries != use:
                    continue
                place = area_id if use == USED else BACKBONE
                route, cost = routes.get(place), border.cost + metric
                if route is None and use == USED:
                    routes[place] = RouterRoute(place, INTER_AREA, cost, border.forwarding)
                elif route and cost <= route.cost and (use == SHORTCUT or route.kind == INTER_AREA):
                    tied = route.forwarding if cost == route.cost else None
                    way = self._table.merge(tied, border.forwarding) or border.forwarding
                    routes[place] = route._replace(cost=cost, forwarding=way)
        return list(routes.values())

    def _demerit(self, route: RouterRoute) -> int:
        preferred = route.kind == INTRA_AREA and route.area != BACKBONE
        return int(not preferred and not self._routing.ospf.rfc1583_compatible)

    def _locate(self, way_out: Exit) -> RouterRoute | str:
        routing = self._routing
        if way_out.area == AS_SCOPE:
            route = self.preferred_route(way_out.id)
        else:
            routes = self.routes_to(way_out.id)
            route = next(
                (r for r in routes if (r.area, r.kind) == (way_out.area, INTRA_AREA)), None
            )
        if route is None:
            return f"there is no route to the boundary router {format_address(way_out.id)}"
        if way_out.default is not None and routing.is_abr:
            if not way_out.default:
                return "a border router ignores a type-7 default route without the P-bit"
            if routing.area_config(way_out.area).no_summary:
                return "a border router that imports no summaries ignores a type-7 default route"
        return self._locate_address(way_out) if way_out.address else route

    def _locate_address(self, way_out: Exit) -> RouterRoute | str:
        address = f"the forwarding address {format_address(way_out.address)}"
        entry = self._table.lookup(way_out.address, INTER_AREA)
        if (
            entry is None
            or entry.best is None
            or entry.forwarding is None
            or entry.best.kind == RANGE
        ):
            hint = 'if an area range hides it, set "nssa suppress-fa" on the translator'
            return f"no intra-area or inter-area route covers {address} ({hint})"
        kind, area_id = entry.best.kind, entry.best.anchor.area
        if way_out.area == AS_SCOPE:
            if self._routing.ospf.area(area_id).kind is not AreaKind.NORMAL:
                return f"{address} lies in a stub area or an NSSA, where type-5 routes may not lead"
        elif (kind, area_id) != (INTRA_AREA, way_out.area):
            return f"{address} is not inside the NSSA"
        way = self._routing.next_hops.towards(way_out.address, entry.forwarding)
        if way is None:
            return f"{address} is our own, or no host's"
        return RouterRoute(area_id, kind, entry.cost, way)
