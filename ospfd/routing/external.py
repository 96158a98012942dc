"""Routes to AS boundary routers, and external routes (RFC 2328 §16.4, RFC 3101 §2.5).

All the LSAs of one router with one forwarding address share an `Exit`. When the path there
changes, it is worked out once and their prefixes follow.
"""

from __future__ import annotations

from typing import NamedTuple

from ospfd.config.model import BACKBONE, AreaKind
from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import IpAddress, RouterId, format_address
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Advertiser
from ospfd.routing.next_hops import NextHopResolver
from ospfd.routing.path_kinds import (
    EXTERNAL_1,
    EXTERNAL_2,
    INTER_AREA,
    INTRA_AREA,
    RANGE,
    SHORTCUT,
    USED,
)
from ospfd.routing.table import RoutingTable
from ospfd.wire.bodies import FLAG_E
from ospfd.wire.lsa import LS_INFINITY, Lsa

AS_SCOPE = -1


class RouterRoute(NamedTuple):
    """A routing table entry for a border or boundary router (§11)."""

    area: int
    kind: int
    cost: int
    forwarding: Forwarding


class Exit(Advertiser):
    """Where external routes leave the AS: a boundary router, or a forwarding address of one.

    Its `id` is the advertising router's; its `area` is the NSSA, or `AS_SCOPE`.
    """

    def __init__(
        self, router_id: RouterId, area: int, address: IpAddress, default: bool | None
    ) -> None:
        super().__init__(router_id, area, -1)
        self.address = address
        self.default = default
        """The P-bit of a type-7 default route, which has rules and so an exit of its own."""
        self.problem: str | None = None


class ExternalRoutes:
    """Turns AS-external and type-7 LSAs into candidate paths. `RouteCalculation` owns it."""

    def __init__(
        self, areas: AttachedAreas, table: RoutingTable, next_hops: NextHopResolver
    ) -> None:
        self._areas = areas
        self._table = table
        self._next_hops = next_hops
        self.exits: dict[tuple[RouterId, int, IpAddress, bool | None], Exit] = {}
        self.asbr_summaries: dict[int, dict[tuple[int, int], int]] = {}
        """For each boundary router, the metric given by each area and border router."""
        self._asbr_lsas: dict[tuple[int, int, int], dict[int, int]] = {}
        """The same by Link State ID, since OSPFv3 lets a border router give several."""
        self.routers_moved = False
        self.new_exits: list[Exit] = []
        self.with_address: set[Exit] = set()

    def set_asbr_summary(self, area_id: int, old: Lsa | None, new: Lsa | None) -> None:
        for lsa in filter(None, (old, new)):
            asbr, metric = lsa.boundary_router(), lsa.metric()
            offers = self._asbr_lsas.pop((area_id, lsa.router, asbr), {})
            offers.pop(lsa.id, None)
            is_ours = self._areas.router_id in (asbr, lsa.router)
            if lsa is new and metric != LS_INFINITY and not is_ours:
                offers[lsa.id] = metric
            metrics = self.asbr_summaries.setdefault(asbr, {})
            metrics.pop((area_id, lsa.router), None)
            if offers:
                self._asbr_lsas[area_id, lsa.router, asbr] = offers
                metrics[area_id, lsa.router] = min(offers.values())
            if not metrics:
                del self.asbr_summaries[asbr]
        self.routers_moved = True

    def set_lsa(self, area_id: int, lsa: Lsa, live: bool) -> None:
        """§16.4 steps 1 and 2: an LSA counts unless it is unreachable, flushed or our own."""
        prefix, metric = lsa.prefix(), lsa.metric()
        if prefix is None or metric == LS_INFINITY or lsa.router == self._areas.router_id:
            return
        kind = EXTERNAL_2 if lsa.metric_type() == 2 else EXTERNAL_1
        is_type_7_default = area_id >= 0 and prefix == self._table.default_route
        default = lsa.asks_translation() if is_type_7_default else None
        key = (lsa.router, area_id, lsa.forwarding_address(), default)
        exit_ = self.exits.get(key)
        if exit_ is None:
            exit_ = self.exits[key] = Exit(*key)
            self.new_exits.append(exit_)
            if exit_.address:
                self.with_address.add(exit_)
        if live:
            self._table.add_candidate(prefix, exit_, kind, metric, lsa)
            return
        self._table.remove_candidate(prefix, exit_, kind, metric, lsa.id)
        if not exit_.candidates:
            del self.exits[key]
            self.with_address.discard(exit_)

    def drop_area(self, area_id: int) -> None:
        for exit_ in [each for each in self.exits.values() if each.area == area_id]:
            for candidate in list(exit_.candidates):
                assert candidate.lsa is not None
                self.set_lsa(area_id, candidate.lsa, live=False)
        for router_id, metrics in list(self.asbr_summaries.items()):
            self.asbr_summaries[router_id] = {k: m for k, m in metrics.items() if k[0] != area_id}
        self._asbr_lsas = {k: m for k, m in self._asbr_lsas.items() if k[0] != area_id}
        self.routers_moved = True

    def locate_exits(self, routes_changed: bool) -> None:
        """§16.4 step 3: look up the route to each exit that can have moved."""
        exits, self.new_exits = self.new_exits, []
        if self.routers_moved:
            exits = list(self.exits.values())
        elif routes_changed:
            exits += self.with_address
        for exit_ in exits:
            found = self._locate(exit_)
            route, exit_.problem = (None, found) if isinstance(found, str) else (found, None)
            state = (
                (route.cost, self._less_preferred(route), route.forwarding)
                if route
                else (0, 0, None)
            )
            if state != (exit_.cost, exit_.less_preferred, exit_.forwarding):
                exit_.cost, exit_.less_preferred, exit_.forwarding = state
                self._table.touch_candidates(exit_)

    def calculated(self) -> None:
        """The calculation is over: every part has seen what moved."""
        self.routers_moved, self.new_exits = False, []

    def boundary_routers(self) -> set[int]:
        areas = self._areas.graphs.values()
        nearby = {
            a.id for area in areas for a in area.flagged if a.flags & FLAG_E and a is not area.root
        }
        return nearby | self.asbr_summaries.keys()

    def preferred_route(self, router_id: int) -> RouterRoute | None:
        """§16.4 step 3: the best route to a boundary router: by §16.4.1, cost, and area ID."""
        ospf = self._areas.ospf
        routes = [r for r in self.routes_to(router_id) if ospf.area(r.area).kind is AreaKind.NORMAL]
        return min(routes, key=lambda r: (self._less_preferred(r), r.cost, -r.area), default=None)

    def routes_to(self, router_id: int) -> list[RouterRoute]:
        """The routing table's entries for a boundary router, one for each area (§16.1 to §16.3)."""
        areas = self._areas.graphs
        routes: dict[int, RouterRoute] = {}
        for area in areas.values():
            advertiser = area.routers.get(router_id)
            if (
                advertiser is not None
                and advertiser.forwarding is not None
                and advertiser.flags & FLAG_E
            ):
                routes[area.id] = RouterRoute(
                    area.id, INTRA_AREA, advertiser.cost, advertiser.forwarding
                )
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
                    forwarding = self._table.merge(tied, border.forwarding) or border.forwarding
                    routes[place] = route._replace(cost=cost, forwarding=forwarding)
        return list(routes.values())

    def _less_preferred(self, route: RouterRoute) -> int:
        preferred = route.kind == INTRA_AREA and route.area != BACKBONE
        return int(not preferred and not self._areas.ospf.rfc1583_compatible)

    def _locate(self, exit_: Exit) -> RouterRoute | str:
        if exit_.area == AS_SCOPE:
            route = self.preferred_route(exit_.id)
        else:
            routes = self.routes_to(exit_.id)
            route = next((r for r in routes if (r.area, r.kind) == (exit_.area, INTRA_AREA)), None)
        if route is None:
            return f"there is no route to the boundary router {format_address(exit_.id)}"
        if exit_.default is not None and self._areas.is_abr:
            if not exit_.default and not self._areas.is_cut_off:
                return "a border router ignores a type-7 default route without the P-bit"
            if self._areas.config_of(exit_.area).no_summary:
                return "a border router that imports no summaries ignores a type-7 default route"
        return self._locate_address(exit_) if exit_.address else route

    def _locate_address(self, exit_: Exit) -> RouterRoute | str:
        address = f"the forwarding address {format_address(exit_.address)}"
        entry = self._table.lookup(exit_.address, INTER_AREA)
        if (
            entry is None
            or entry.best is None
            or entry.forwarding is None
            or entry.best.kind == RANGE
        ):
            hint = 'if an area range hides it, set "nssa suppress-fa" on the translator'
            return f"no intra-area or inter-area route covers {address} ({hint})"
        kind, area_id = entry.best.kind, entry.best.advertiser.area
        if exit_.area == AS_SCOPE:
            if self._areas.ospf.area(area_id).kind is not AreaKind.NORMAL:
                return f"{address} lies in a stub area or an NSSA, where type-5 routes may not lead"
        elif (kind, area_id) != (INTRA_AREA, exit_.area):
            return f"{address} is not inside the NSSA"
        forwarding = self._next_hops.towards(exit_.address, entry.forwarding)
        if forwarding is None:
            return f"{address} is our own, or no host's"
        return RouterRoute(area_id, kind, entry.cost, forwarding)
