"""A peak that no choice of costs can beat, from a linear program solved by HiGHS.

After a failure, reconverged routing is one way to carry the remaining demand, so it is no better
than the best multi-commodity flow. That holds for each failure, so for the worst of any subset.

The flow is found by column generation. The program mixes, for each destination, the routings
known so far; its prices of capacity are the lengths for the next shortest-path routing. Any
lengths give a valid bound, the traffic's total length over the capacity's, so the work can
stop at any round.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from oteg.plan.traffic.evaluation import NO_FAILURE, Evaluator
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.routes import FAILED, EcmpRoutes

MAX_FLOWS = 250_000
"""Routers times directed links."""
WORK = 20_000_000
"""Rounds times flows. Unlike a time limit, it gives the same result on any machine."""
MOST_ROUNDS = 2_000
CLOSE_ENOUGH = 1 + 1e-4

Floats = NDArray[np.float64]


class LowerBound(NamedTuple):
    """A utilization that some link reaches under any routing at all."""

    utilization: float
    is_complete: bool
    """Whether more work could not raise it."""


def find_lower_bound(network: TrafficNetwork) -> LowerBound | None:
    """None if the network is too large. The better its costs, the fewer programs it takes."""
    flows = network.size * len(network.tails)
    if flows > MAX_FLOWS:
        return None
    evaluator = Evaluator(network)
    peaks = [evaluator.normal(), *map(evaluator.reconverged, range(len(network.failures)))]
    bound, rounds = 0.0, min(MOST_ROUNDS, WORK // flows)
    for reached, _, failure in sorted(peaks, reverse=True):
        if reached <= bound * CLOSE_ENOUGH:
            break
        failed = [] if failure == NO_FAILURE else network.failures[failure].edges
        programme = _Programme(network, failed, reached)
        while programme.solve() > bound * CLOSE_ENOUGH:
            if (rounds := rounds - 1) < 0:
                return LowerBound(bound, False)
            bound = max(bound, programme.add_cheapest_routings())
    return LowerBound(bound, True)


class _Programme:
    """Minimize the peak, in units of a peak that is known to be possible.

    Rows: each edge's utilization is at most the peak; each destination's mixture sums to 1.
    """

    def __init__(self, network: TrafficNetwork, failed: list[int], unit: float) -> None:
        self._network, self._failed, self._unit = network, failed, unit
        self._capacities = np.array(network.capacities)
        size, edges = network.size, len(network.tails)
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: new columns keep it feasible
        lower = np.concatenate([np.full(edges, -np.inf), np.ones(size)])
        self._highs.addRows(edges + size, lower, np.maximum(lower, 0), 0, [], [], [])
        self._add_columns(np.concatenate([-np.ones(edges), np.zeros(size)])[None, :], 1)
        self._add_columns(self._routings(np.array(network.weights())), 0)

    def solve(self) -> float:
        """The lowest peak that the routings so far allow."""
        self._highs.run()
        return float(self._highs.getInfo().objective_function_value) * self._unit

    def add_cheapest_routings(self) -> float:
        """Returns the lower bound that the present prices prove."""
        edges, duals = len(self._capacities), np.array(self._highs.getSolution().row_dual)
        prices = np.maximum(-duals[:edges], 0) / self._capacities
        lengths = 1 + np.floor(prices / prices.max() * (FAILED // self._network.size - 2))
        routings = self._routings(lengths)
        self._add_columns(routings[routings @ duals > 1e-9], 0)
        lengths[self._failed] = 0
        weights = lengths * self._capacities
        return float(routings[:, :edges].sum(axis=0) @ weights / weights.sum()) * self._unit

    def _routings(self, lengths: Floats) -> Floats:
        """A column for each destination: its traffic on the shortest paths."""
        network, size = self._network, self._network.size
        costs = lengths.astype(np.int32)
        costs[self._failed] = FAILED
        routes = EcmpRoutes(size, network.tails, network.twins, costs.tolist(), network.demand)
        distance = np.asarray(routes.distance).reshape(-1, size)[:size]
        is_tight = distance[:, network.tails] == distance[:, network.heads] + costs
        loads = is_tight * np.asarray(routes.share).reshape(size, size)[:, network.tails]
        return np.hstack([loads / self._capacities / self._unit, np.eye(size)])

    def _add_columns(self, columns: Floats, cost: float) -> None:
        count, (which, rows) = len(columns), np.nonzero(columns)
        self._highs.addCols(
            count,
            np.full(count, float(cost)),
            np.zeros(count),
            np.full(count, np.inf),
            len(rows),
            np.searchsorted(which, np.arange(count)).astype(np.int32),
            rows.astype(np.int32),
            columns[which, rows],
        )
