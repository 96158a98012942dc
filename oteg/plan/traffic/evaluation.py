"""The load of any phase of any failure of one network, under costs that may keep changing."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from enum import StrEnum
from random import Random
from typing import NamedTuple

import numpy as np

from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.orders import random_order, update_order
from oteg.plan.traffic.outage import Outage
from oteg.plan.traffic.routes import EcmpRoutes
from oteg.plan.traffic.transition import OrderedTransition

EQUAL = 1 + 1e-9
"""Utilizations within this ratio differ only by rounding."""
ORDERS_BETWEEN_CHECKS = 20
NO_FAILURE = -1


class Phase(StrEnum):
    """The states that routing goes through from a failure to its repair."""

    NORMAL = "normal"
    FAST_REROUTE = "fast_reroute"
    RECONVERGED = "reconverged"
    DOWN_SAMPLED = "ofib_down_sampled"
    DOWN_BOUND = "ofib_down_bound"
    UP_SAMPLED = "ofib_up_sampled"
    UP_BOUND = "ofib_up_bound"


class Peak(NamedTuple):
    """The fullest edge of one phase of one failure."""

    utilization: float
    edge: int
    failure: int
    """Its place in `TrafficNetwork.failures`, or `NO_FAILURE`."""


class Evaluator:
    """Owns one set of the compiled parts, and asks them for one failure at a time."""

    def __init__(self, network: TrafficNetwork) -> None:
        self.network = network
        self.costs = list(network.costs)
        self._failures, self._edges = network.failures, len(network.tails)
        self._routes = EcmpRoutes(
            network.size, network.tails, network.twins, network.weights(), network.demand
        )
        self._outage = Outage(self._routes, network.capacities)
        self._transition = OrderedTransition(self._outage)
        self._is_fresh = True

    def set_cost(self, edge: int, cost: int) -> None:
        self.costs[edge], self._is_fresh = cost, False
        self._routes.set_cost(edge, self.network.weight(edge, cost))

    def normal(self) -> Peak:
        self._refresh()
        return self._peak(self._routes.load, 0, NO_FAILURE)

    def normal_load(self) -> list[float]:
        self._refresh()
        return list(self._routes.load)

    def fast_reroute(self, failure: int) -> Peak:
        self._begin(failure)
        self._outage.reroute_fast()
        self._outage.end()
        return self._peak(self._outage.load, 0, failure)

    def reconverged(self, failure: int) -> Peak:
        self._begin(failure)
        self._outage.reconverge()
        self._outage.end()
        return self._peak(self._outage.load, 0, failure)

    def bound(self, failure: int) -> Peak:
        """Of both ordered phases."""
        return max(self.bounds(failure))

    def bounds(self, failure: int) -> tuple[Peak, Peak]:
        """Going down, and coming back."""
        self._begin(failure)
        self._transition.prepare()
        self._outage.end()
        return self._both_ways(self._transition.bound, failure)

    def sampled(self, failure: int, orders: int, seed: int) -> tuple[Peak, Peak]:
        """The worst of random orders, down and back. It stops where none could be worse."""
        bounds, transition = self.bounds(failure), self._transition
        order = update_order(self.network.with_costs(self.costs), self._failures[failure])
        random = Random(f"{seed} {failure}")
        for played in range(1, orders + 1):
            transition.play(random_order(order, random))
            if played % ORDERS_BETWEEN_CHECKS == 0:
                found = zip(self._both_ways(transition.highest, failure), bounds, strict=True)
                if all(worst.utilization * EQUAL >= most.utilization for worst, most in found):
                    break
        return self._both_ways(transition.highest, failure)

    def highest_loads(self, failure: int, order: list[int]) -> tuple[list[float], list[float]]:
        """Edge by edge, over the states of one order going down and of its reverse."""
        self.bounds(failure)
        self._transition.play(order)
        highest = list(self._transition.highest)
        return highest[: self._edges], highest[self._edges :]

    def phases(self, failure: int) -> Iterator[tuple[Phase, Peak, array[float]]]:
        """With the load of each edge, which is good until the next phase is asked for."""
        down, up = self.bounds(failure)
        yield Phase.FAST_REROUTE, self._peak(self._outage.load, 0, failure), self._outage.load
        yield Phase.DOWN_BOUND, down, self._transition.bound[: self._edges]
        yield Phase.UP_BOUND, up, self._transition.bound[self._edges :]
        yield Phase.RECONVERGED, self.reconverged(failure), self._outage.load

    @property
    def lost(self) -> float:
        """The demand that the failure last seen `reconverged` disconnects."""
        return self._outage.lost

    def peak(self) -> float:
        """Over failure-free, fast-reroute and reconverged routing.

        A failure moves only the traffic that it meets. One that could not set a record with all
        of that on any one edge is not tried.
        """
        loads, worst = np.array(self.normal_load()), self.normal().utilization
        capacities = np.array(self.network.capacities)
        met = [float(loads[failure.edges].sum()) for failure in self._failures]
        for failure in sorted(range(len(met)), key=met.__getitem__, reverse=True):
            if ((loads + met[failure]) / capacities).max() * EQUAL < worst:
                break
            peaks = self.fast_reroute(failure), self.reconverged(failure)
            worst = max(worst, max(peaks).utilization)
        return worst

    def carried_by(self, edges: Iterable[int]) -> float:
        """With no failure."""
        self._refresh()
        return sum(self._routes.load[edge] for edge in edges)

    def ofib_bound(self) -> float:
        return max(map(self.bound, range(len(self._failures)))).utilization

    def _refresh(self) -> None:
        if not self._is_fresh:
            self._routes.refresh()
            self._is_fresh = True

    def _begin(self, failure: int) -> None:
        self._refresh()
        self._outage.begin(*self._failures[failure])

    def _peak(self, load: array[float], offset: int, failure: int) -> Peak:
        return Peak(self._outage.peak(load, offset), self._outage.fullest, failure)

    def _both_ways(self, load: array[float], failure: int) -> tuple[Peak, Peak]:
        return self._peak(load, 0, failure), self._peak(load, self._edges, failure)
