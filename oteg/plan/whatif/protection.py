"""What ospfd's fast reroute would do for the routes that lose a next hop, before anyone converges.

Each router's backup is the one that the daemon's own code chooses. A route is protected if its
packets then arrive on every branch, through the old tables and the other routers' backups.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import StrEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from ospfd.graph.chooser import BackupChooser
from ospfd.graph.failures import first_hops
from ospfd.graph.graph import NONE, Graph
from oteg.plan.backups import PlannedRoute, Step, Tables, steps_of
from oteg.plan.forwarding.origins import origins_of
from oteg.plan.forwarding.paths import Paths, by_tail
from oteg.plan.forwarding.wiring import Flags
from oteg.topology.areas import home_areas
from oteg.topology.graph import to_graph
from oteg.topology.model import BACKBONE


class Protection(StrEnum):
    """The first of these with which a route's packets arrive."""

    EQUAL_COST = "equal_cost"
    ALTERNATE = "alternate"
    TUNNEL = "tunnel"
    UNPROTECTED = "unprotected"


class RepairPoint(NamedTuple):
    """A router next to a failure."""

    router: int
    destinations: dict[Protection, list[int]]
    """Those that lose a next hop there, and that it can reach again after convergence."""


def repair_points(before: Paths, after: Paths) -> Iterator[RepairPoint]:
    model, uses = before.model, before.tables.uses
    is_up = np.isfinite(model.hop_costs(after.costs))
    loses, keeps = by_tail(model, uses & ~is_up), by_tail(model, uses & is_up)
    matters = loses & before.arrives & after.arrives & model.is_named()[:, None]
    if not matters.any():
        return
    down = np.flatnonzero(np.isinf(after.costs) | np.isinf(before.costs)).tolist()
    failed = {*down, *(edge ^ 1 for edge in down)}
    is_clear = before.arrives & ~before.upstream_of(loses)
    for row in before.tables.contests:  # as the daemon does, count on a standby's own route
        for path in model.destinations.rows[row].externals:
            is_clear[row, path.router] |= path.router != NONE and not loses[row, path.router]
    tables = _OldTables(before, loses & ~keeps, is_clear)

    def arrives(router: int, row: int, tunnels: bool) -> bool:
        tables.tunnels = tunnels
        spread = tables.spread(router, row, failed)
        return not (spread.dropped or spread.looping)

    for router in np.flatnonzero(matters.any(axis=0)).tolist():
        found: dict[Protection, list[int]] = {kind: [] for kind in Protection}
        for row in np.flatnonzero(matters[:, router]).tolist():
            if arrives(router, row, tunnels=False):
                kind = Protection.EQUAL_COST if keeps[row, router] else Protection.ALTERNATE
            else:
                has_tunnel = arrives(router, row, tunnels=True)
                kind = Protection.TUNNEL if has_tunnel else Protection.UNPROTECTED
            found[kind].append(row)
        yield RepairPoint(router, found)


class _OldTables(Tables):
    """The routes before the failures. A backup is chosen only where it is needed."""

    def __init__(self, paths: Paths, needs_backup: Flags, is_clear: Flags) -> None:
        """By destination and router. A router is clear if it gets there without a repair."""
        super().__init__(paths.model.size)
        self._paths, self._model = paths, paths.model
        self._needs_backup, self._is_clear = needs_backup, is_clear
        self._homes = home_areas(paths.model.topology)
        self.tunnels = False
        self._hops: list[list[tuple[int, Step]]] = [[] for _ in range(self._model.size)]
        for number, hop in enumerate(self._model.hops):
            self._hops[hop.tail].append((number, Step(hop.head, (hop.sending, hop.receiving ^ 1))))
        self._graph, self._chooser = cache(self._graph_of), cache(self._chooser_of)
        self._route = cache(self._route_of)

    def has_arrived(self, router: int, destination: int) -> bool:
        return bool(self._is_clear[destination, router])

    def route(self, router: int, destination: int) -> PlannedRoute:
        has_tunnels = self.tunnels and bool(self._needs_backup[destination, router])
        return self._route(router, destination, has_tunnels)

    def direct(self, router: int, neighbor: int) -> Step | None:
        steps = (step for _, step in self._hops[router] if step.router == neighbor)
        return min(steps, key=lambda step: self._model.costs[step.edges[0]], default=None)

    def _route_of(self, router: int, destination: int, tunnels: bool) -> PlannedRoute:
        uses = self._paths.tables.uses[destination]
        next_hops = tuple(step for number, step in self._hops[router] if uses[number])
        if not self._needs_backup[destination, router]:
            return PlannedRoute(next_hops)
        area, origins = origins_of(self._paths, destination, router)
        if not origins:
            return PlannedRoute(next_hops)
        chooser, steps, numbers = self._chooser(area, router)
        chooser.aim_at(origins)
        used = [numbers.get((step.edges[0], step.router)) for step in next_hops]
        if None in used:  # its path lies in another area too
            return PlannedRoute(next_hops)
        answer = chooser.choose(tuple(sorted(number or 0 for number in used)), tunnels)
        backup = None if answer.hop == NONE else steps[answer.hop]
        return PlannedRoute(next_hops, backup, answer.end, answer.onward, answer.survives)

    def _chooser_of(
        self, area: int, router: int
    ) -> tuple[BackupChooser, list[Step], dict[tuple[int, int], int]]:
        """A tunnel ends at a loopback of the area, and no backup leaves by a virtual link."""
        graph, real = self._graph(area), self._model.topology.edge_count
        hops = [
            hop._replace(usable=hop.usable and hop.edge < real) for hop in first_hops(graph, router)
        ]
        ends = [each for each in self._model.areas[area].routers if self._homes[each] == area]
        relays = [each for each in ends if not self._paths.tables.areas.is_border[each]]
        numbers = {(hop.edge, hop.router): number for number, hop in enumerate(hops)}
        return BackupChooser(graph, router, ends, relays, hops), steps_of(graph, hops), numbers

    def _graph_of(self, area: int) -> Graph:
        """Its edges keep the numbers that they have in the whole topology."""
        model = self._model
        graph = to_graph(model.topology)
        for each in self._paths.tables.areas.virtual if area == BACKBONE else ():
            graph.add_edge(each.tail, each.head, int(each.cost))
        for number, edge in enumerate(model.topology.edges()):
            if edge.port.area != area or model.costs[number] == np.inf:
                graph.remove_edge(number)
        return graph
