"""Plans the steps for one direction of a link in a network of several areas.

A cost shows in the summaries of other areas, so routers there may turn to another border router,
and loop. A route still crosses the link once or not at all. Each router therefore has a *key*, the
cost at which it turns, just as in one area, and `ospfd.graph.sequences` finds the steps from them.

No cost moves traffic to another area while a path within the area is left. Such traffic moves
only when the link goes down, so that last step is checked on its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ospfd.graph.sequences import CostChange, Risk, loops
from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.plan.drain.planner import DOWN, EdgePlan, steps_by_method
from oteg.plan.forwarding.loops import looping_arcs
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths, by_tail
from oteg.plan.forwarding.tables import route
from oteg.plan.forwarding.wiring import Flags, Floats
from oteg.plan.links import NamedLinks
from oteg.plan.microloops import microloops

AVOIDED = 1 << 29
"""A cost at which a link is used only where there is no other way."""


class InterAreaDrainPlanner:
    """Its plans name destinations by their place in `destination_names`."""

    def __init__(self, links: NamedLinks, methods: Sequence[str] = ("2013",)) -> None:
        self.graph, self._links, self._methods = links.graph, links, methods
        self._model = model = RoutingModel(links.topology)
        self.warnings = model.warnings
        rows = range(len(model.destinations.rows))
        self.destination_names = [next(iter(model.names(row)), "") for row in rows]
        self._present = Paths(model, model.costs)
        self._last_step = lru_cache(1)(self._last_step_of)

    def plan(self, edge: int, start: int, target: int) -> EdgePlan:
        """Either cost may be `DOWN`. All other edges cost what they do in the topology."""
        model, (low, high) = self._model, sorted((start, target))
        ends, is_edge = tuple(sorted(self._links.ends(edge))), model.sending == edge
        before = self._present
        if low != model.costs[edge]:
            before = Paths(model, self._with_cost([edge], low))
        counted = model.is_named() & ~self._own_subnets(ends)
        change = self._cost_change(edge, low, high, before, counted)
        direct = [(loops(risk, low, high), rows) for risk, rows in change.risks.items()]

        highest, down = self._last_step(ends)
        senders = before.upstream_of(by_tail(model, before.tables.uses & is_edge))
        stranded = counted & (senders & before.arrives & ~down.arrives).any(axis=1)
        staying = counted & ~stranded & highest.tables.uses[:, is_edge].any(axis=1)
        is_back = np.isin(model.sending, ends) & ~is_edge
        ours = counted & ~highest.tables.uses[:, is_back].any(axis=1)
        either = (highest.tables.uses | down.tables.uses) & down.arrives[:, model.tail]
        either &= ours[:, None] & np.isfinite(model.hop_costs(down.costs))
        at_last = looping_arcs(model, either) if high == DOWN else {}
        return EdgePlan(
            edge,
            start,
            target,
            int((counted & senders.any(axis=1)).sum()),
            np.flatnonzero(stranded).tolist(),
            not staying.any(),
            steps_by_method(change, self._methods, start < target),
            not at_last,
            microloops([*direct, *at_last.items()]),
        )

    def consider_router(self, change: CostChange, edges: Sequence[int]) -> None:
        """Give `change` the risks of adding one increment to all these edges of a router."""
        costs = self._model.costs.copy()
        costs[list(edges)] += AVOIDED
        self._add_risks(change, self._present, costs, self._model.is_named())

    def _cost_change(
        self, edge: int, low: int, high: int, before: Paths, counted: Flags
    ) -> CostChange:
        graph = self.graph.copy()
        graph.set_cost(edge, low)
        change = CostChange(graph, edge, high)
        self._add_risks(change, before, self._with_cost([edge], AVOIDED), counted)
        return change

    def _add_risks(self, change: CostChange, before: Paths, raised: Floats, counted: Flags) -> None:
        """The risk of every destination: its old and new next hops that can form loops."""
        model, old, low = self._model, before.tables, change.start
        new = route(model, raised)
        has_route = old.merit < np.inf
        detour = np.subtract(new.merit, old.merit, out=old.merit.copy(), where=has_route)
        turns = (detour <= min(change.target - low, AVOIDED // 2)) & counted[:, None]
        turns &= (old.uses != new.uses).any(axis=1)[:, None]
        if turns.any():
            change.last_turn = low + int(detour[turns].max())
        either = (old.uses | new.uses) & turns[:, model.tail] & turns[:, model.head]
        for arcs, destinations in looping_arcs(model, either).items():
            for row in destinations:
                keys = sorted({(tail, low + int(detour[row, tail])) for tail, _ in arcs})
                change.risks.setdefault(Risk(arcs, tuple(keys)), []).append(row)

    def _last_step_of(self, ends: tuple[int, ...]) -> tuple[Paths, Paths]:
        """With the link at the highest cost, and with it down."""
        highest, down = (self._with_cost(ends, cost) for cost in (MAX_LINK_METRIC, np.inf))
        return Paths(self._model, highest), Paths(self._model, down)

    def _own_subnets(self, ends: tuple[int, ...]) -> Flags:
        return np.array(
            [
                bool(row.origins) and all(o.ports and {*o.ports} <= {*ends} for o in row.origins)
                for row in self._model.destinations.rows
            ]
        )

    def _with_cost(self, edges: Sequence[int], cost: float) -> Floats:
        costs = self._model.costs.copy()
        costs[list(edges)] = cost
        return costs
