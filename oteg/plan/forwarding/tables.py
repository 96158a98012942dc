"""The routing tables of all routers at once, by the steps of RFC 2328 §16.

A route's *merit* is one number, and the lowest wins: its rank times `RANK`, plus its cost. Each
step offers merits within one area. A router then uses the hops of the offers that won.

A border router that loses its last backbone neighbor behaves as in RFC 3509, the default of Cisco
and FRR. Externals are chosen with RFC1583Compatibility off.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import INFINITY, Graph
from oteg.plan.forwarding.destinations import NONE, UNSEEN_AREA, ExternalPath, Role
from oteg.plan.forwarding.model import Flags, Floats, Numbers, RoutingModel
from oteg.topology.model import BACKBONE

RANK = float(1 << 36)
"""More than any path costs."""
PREFERRED_ASBR, INTRA_AREA, INTER_AREA, EXTERNAL = (rank * RANK for rank in range(4))
"""The first is a path to a boundary router within an area other than the backbone (§16.4.1)."""


class RoutingTables(NamedTuple):
    """Each has a row for every destination."""

    merit: Floats
    """By router. Infinite where it has no route."""
    uses: Flags
    """By hop, whether it is a next hop of its tail."""
    delivers: Flags
    """By router, whether the traffic ends there, or leaves OSPF."""

    def cost(self, destination: int, router: int) -> int:
        return int(self.merit[destination, router] % RANK)


def route(model: RoutingModel, costs: Floats) -> RoutingTables:
    """`costs` stands for the model's, and is infinite at each port that is down."""
    return _Calculation(model, costs).run()


class _AreaPaths:
    """Shortest paths within one area (§16.1). Its routers are numbered afresh, as *columns*."""

    def __init__(self, model: RoutingModel, area: int, hop_costs: Floats) -> None:
        self.routers = np.array(model.areas[area].routers)
        self.column = {router: at for at, router in enumerate(model.areas[area].routers)}
        self.hops = np.flatnonzero((model.area == area) & np.isfinite(hop_costs))
        self.tail = np.searchsorted(self.routers, model.tail[self.hops])
        self.head = np.searchsorted(self.routers, model.head[self.hops])
        self.costs = hop_costs[self.hops]
        costs = self.costs.astype(int).tolist()
        edges = list(zip(self.tail.tolist(), self.head.tolist(), costs, strict=True))
        self._graph = Graph(len(self.routers), edges)
        self._ways_in: list[dict[int, int]] = [{} for _ in self.routers]
        """For each column, the least cost from each of its neighbors."""
        for edge in edges:
            self._note_way_in(*edge)
        self._distances: dict[int, Floats] = {}

    def add_virtual_link(self, tail: int, head: int, cost: float) -> None:
        """It counts in distances but is no hop: §16.3 finds the real ones."""
        self._graph.add_edge(self.column[tail], self.column[head], int(cost))
        self._note_way_in(self.column[tail], self.column[head], int(cost))

    def _note_way_in(self, tail: int, head: int, cost: int) -> None:
        self._ways_in[head][tail] = min(cost, self._ways_in[head].get(tail, cost))

    def to(self, router: int) -> Floats:
        return self._to_column(self.column[router])

    def _to_column(self, column: int) -> Floats:
        if column not in self._distances:
            self._distances[column] = self._search(column)
        return self._distances[column]

    def _search(self, column: int) -> Floats:
        """A router with only one neighbor is reached through it, and needs no search of its own."""
        if len(self._ways_in[column]) == 1:
            [(neighbor, cost)] = self._ways_in[column].items()
            if len(self._ways_in[neighbor]) > 1:
                distances = self._to_column(neighbor) + cost
                distances[column] = 0
                return distances
        found = np.asarray(distances_to(self._graph, column))
        return np.where(found == INFINITY, np.inf, found)

    def between(self, source: int, target: int) -> float:
        return float(self.to(target)[self.column[source]])


class _Offer(NamedTuple):
    """The routes that one step finds in one area, by destination and column."""

    paths: _AreaPaths
    distance: Floats
    merit: Floats


class _Calculation:
    """One run of §16 for all routers and destinations."""

    def __init__(self, model: RoutingModel, costs: Floats) -> None:
        self._model, self._costs, self._rows = model, costs, model.destinations.rows
        hop_costs = model.hop_costs(costs)
        self._paths = {area: _AreaPaths(model, area, hop_costs) for area in model.areas}
        self._roles = np.array([row.role.value for row in self._rows])
        shape = len(self._rows), model.size
        self._merit = np.full(shape, np.inf)
        self._uses = np.zeros((len(self._rows), len(model.hops)), bool)
        self._delivers, self._discards = np.zeros(shape, bool), np.zeros(shape, bool)
        self._off_backbone = np.zeros(shape, bool)
        """Where the route lies within an area other than the backbone."""
        self._offers: list[_Offer] = []
        self._connected = np.zeros(model.size, bool)
        """The routers with an active backbone connection (RFC 3509 §2.1)."""
        self._connected[model.tail[(model.area == BACKBONE) & np.isfinite(hop_costs)]] = True
        self._connected[model.on_unseen_backbone] = True
        self._transit_areas = self._raise_virtual_links()

    def run(self) -> RoutingTables:
        self._find_intra_area_routes()
        if not self._model.destinations.is_flat:
            self._find_inter_area_routes()
        self._choose_hops()
        self._follow_shorter_matches(np.flatnonzero(self._roles == Role.FORWARDING_ADDRESS))
        self._find_external_routes()
        self._follow_shorter_matches(np.flatnonzero(self._roles == Role.PREFIX))
        return RoutingTables(self._merit, self._uses, self._delivers)

    def _raise_virtual_links(self) -> list[int]:
        """§15: each is up while its ends reach each other in its transit area. Returns those."""
        transit = set()
        for a, b, area in self._model.virtual_links:
            paths = self._paths.get(area)
            if paths and {a, b} <= paths.column.keys() and paths.between(a, b) < np.inf:
                transit.add(area)
                for tail, head in (a, b), (b, a):
                    self._paths[BACKBONE].add_virtual_link(tail, head, paths.between(tail, head))
                    self._connected[tail] = True
        return sorted(transit)

    def _offer(self, area: int, distance: Floats, rank: Floats | float) -> None:
        paths, merit = self._paths[area], distance + rank
        self._offers.append(_Offer(paths, distance, merit))
        self._merit[:, paths.routers] = np.minimum(self._merit.take(paths.routers, 1), merit)

    def _nowhere(self, area: int) -> Floats:
        return np.full((len(self._rows), len(self._paths[area].routers)), np.inf)

    def _find_intra_area_routes(self) -> None:
        """§16.1. A range, or a summary from an unseen area, is its border router's own route."""
        distances = {area: self._nowhere(area) for area in self._paths}
        for number, row in enumerate(self._rows):
            for router, area, announced, port in row.origins:
                cost = announced if port == NONE else self._costs[port]
                self._delivers[number, router] |= cost < np.inf
                if area == UNSEEN_AREA:
                    self._merit[number, router] = INTRA_AREA + cost
                else:
                    known = distances[area][number]
                    np.minimum(known, self._paths[area].to(router) + cost, out=known)
            for router, area, cost, members in row.ranges:
                if any(self._paths[area].between(router, each) < np.inf for each in members):
                    self._merit[number, router] = INTRA_AREA + cost
                    self._discards[number, router] = True
        elsewhere = np.where(self._roles == Role.ASBR, PREFERRED_ASBR, INTRA_AREA)[:, None]
        for area, distance in distances.items():
            self._offer(area, distance, INTRA_AREA if area == BACKBONE else elsewhere)
        for area, (paths, _, merit) in zip(distances, self._offers, strict=True):
            if area != BACKBONE:
                self._off_backbone[:, paths.routers] |= self._wins(paths, merit)

    def _find_inter_area_routes(self) -> None:
        """§16.2 and §16.3. The backbone goes first, since the others hear what it finds."""
        if BACKBONE in self._paths:
            self._offer(BACKBONE, self._through_summaries(BACKBONE), INTER_AREA)
        for area in self._transit_areas * len(self._transit_areas):
            routers = self._paths[area].routers
            merit = self._merit[:, routers]
            on_backbone = np.isfinite(merit) & ~self._off_backbone[:, routers]
            own_rank = np.where(on_backbone, np.floor(merit / RANK) * RANK, np.inf)
            rank = np.where(self._connected[routers], own_rank, INTER_AREA)
            self._offer(area, self._through_summaries(area), rank)
        for area, paths in self._paths.items():
            if area != BACKBONE and area not in self._transit_areas:
                rank = np.where(self._connected[paths.routers], np.inf, INTER_AREA)
                self._offer(area, self._through_summaries(area), rank)

    def _through_summaries(self, area: int) -> Floats:
        """§12.4.3: what the border routers announce into the area, plus the way to them."""
        paths, settings, distance = self._paths[area], self._model.areas[area], self._nowhere(area)
        admitted = np.full(len(self._rows), settings.takes_summaries)
        if not settings.takes_externals:
            admitted &= (self._roles != Role.ASBR) & (self._roles != Role.DEFAULT)
        for router in self._border_routers(area):
            merit = self._merit[:, router]
            passes_on = area != BACKBONE and self._connected[router]
            announced = admitted & (merit < (EXTERNAL if passes_on else INTER_AREA))
            hidden = np.array([router in row.hidden_at for row in self._rows])
            if area in self._transit_areas:  # the backbone's ranges do not hold there
                hidden &= self._off_backbone[:, router]
            rows = np.flatnonzero(announced & ~hidden)
            through = (merit[rows] % RANK)[:, None] + paths.to(router)
            distance[rows] = np.minimum(distance[rows], through)
        default = self._roles == Role.DEFAULT
        for router, cost in settings.defaults:
            if self._connected[router] and router in paths.column:
                distance[default] = np.minimum(distance[default], paths.to(router) + cost)
        return distance

    def _border_routers(self, area: int) -> list[int]:
        """Those of the area that are attached to the backbone and know of another area."""
        model = self._model
        attached = {*np.flatnonzero(self._connected).tolist(), *model.on_backbone_stub}
        return [r for r in model.beyond_backbone if r in attached and r in self._paths[area].column]

    def _wins(self, paths: _AreaPaths, merit: Floats) -> Flags:
        return np.asarray((merit == self._merit.take(paths.routers, 1)) & (merit < np.inf))

    def _choose_hops(self) -> None:
        """§16.1.1: the first hops of the shortest paths, in each offer that won."""
        forwards = ~(self._delivers | self._discards)
        for paths, distance, merit in self._offers:
            wins = self._wins(paths, merit) & forwards.take(paths.routers, 1)
            beyond = distance.take(paths.head, 1)
            beyond += paths.costs
            tight = np.where(wins, distance, np.nan).take(paths.tail, 1) == beyond
            if len(paths.hops) == self._uses.shape[1]:
                self._uses |= tight
            else:
                self._uses[:, paths.hops] |= tight

    def _find_external_routes(self) -> None:
        """§16.4, where there is no internal route."""
        model, hears = self._model, np.zeros(self._model.size, bool)
        for area in model.areas.values():
            hears[area.routers] |= area.takes_externals
        for number, row in enumerate(self._rows):
            if not row.externals:
                continue
            merits = [self._external_merit(path, hears) for path in row.externals]
            best = np.minimum(self._merit[number], np.min(merits, axis=0))
            for path, merit in zip(row.externals, merits, strict=True):
                wins = (merit == best) & (merit < np.inf)
                self._uses[number] |= self._uses[path.target] & wins[model.tail]
                self._delivers[number] |= self._delivers[path.target] & wins
            self._uses[number] &= ~self._delivers[number, model.tail]
            self._merit[number] = best

    def _external_merit(self, path: ExternalPath, hears: Flags) -> Floats:
        """Step 3 wants routes to the boundary router and to the target. Step 6 ranks them."""
        if path.nssa != NONE:
            hears = hears.copy()
            hears[self._model.areas[path.nssa].routers] = True
        target = self._merit[path.target]
        usable = hears & (self._merit[path.asbr] < EXTERNAL) & (target < EXTERNAL)
        rank = EXTERNAL + RANK * (2 * path.preference + ~self._off_backbone[path.target])
        return np.where(usable, rank + path.cost + np.where(usable, target, 0) % RANK, np.inf)

    def _follow_shorter_matches(self, rows: Numbers) -> None:
        """A router with no route forwards by a range or a default route, if it has one."""
        for number in rows.tolist():
            covering = self._rows[number].covering
            while covering != NONE and (lacks := self._merit[number] == np.inf).any():
                self._uses[number] |= self._uses[covering] & lacks[self._model.tail]
                self._merit[number, lacks] = self._merit[covering, lacks]
                covering = self._rows[covering].covering
