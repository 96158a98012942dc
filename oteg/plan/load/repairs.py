"""The fast-reroute phase of every failure on ospfd's own backups, in place of not-via tunnels.

A packet meets a single failure for the first time at most once. So the load is the failure-free
load, less what went on from each failed next hop, plus where that traffic goes instead.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import Graph
from oteg.plan.backups import BackupTables, Step
from oteg.plan.load.sweep import Sweep
from oteg.plan.traffic.evaluation import Peak, Phase
from oteg.plan.traffic.network import Failure, TrafficNetwork

NOT_VIA = "not-via"
REPAIRS = (NOT_VIA, "alternates", "tunnels")


@dataclass(frozen=True)
class RepairedLoad:
    """One failure, before any router has heard of it."""

    loads: NDArray[np.float64]
    undelivered: float
    """The demand that is dropped or loops, including what the failure disconnects."""


class RepairedTraffic:
    """The failure-free traffic on each next hop, from which each failure's loads follow."""

    def __init__(self, network: TrafficNetwork, tunnels: bool) -> None:
        self._network = network
        graph = Graph(network.routers)
        for _ in range(network.routers, network.size):
            graph.add_vertex(True)
        for tail, head, cost in zip(network.tails, network.heads, network.costs, strict=True):
            graph.add_edge(tail, head, cost)
        self._tables = BackupTables(graph, network.routers, tunnels)
        self._normal = np.zeros(len(network.tails))
        self._crossing: dict[int, list[tuple[int, int, Step, float]]] = defaultdict(list)
        """By edge: the router, the destination, the next hop and the amount."""
        for destination in range(network.routers):
            self._route(graph, destination)

    def after(self, failure: Failure) -> RepairedLoad:
        """Traffic that loops is taken as dropped where it meets the failure."""
        loads, undelivered, failed = self._normal.copy(), 0.0, set(failure.edges)
        for router, destination, step, amount in self._meeting(failure):
            before = self._tables.spread(step.router, destination).loads
            for edge, part in (*before.items(), *((edge, 1) for edge in step.edges)):
                loads[edge] -= amount * part
            if router == failure.router:
                undelivered += amount
                continue
            spread = self._tables.spread(router, destination, failed)
            undelivered += amount * (1 if spread.looping else spread.dropped)
            for edge, part in () if spread.looping else spread.loads.items():
                loads[edge] += amount * part
        return RepairedLoad(np.maximum(loads, 0), undelivered)

    def _meeting(self, failure: Failure) -> Iterator[tuple[int, int, Step, float]]:
        """Of what a failed router sent on, only its own traffic is not counted on its way in."""
        network = self._network
        for edge in failure.edges:
            for router, destination, step, amount in self._crossing[edge]:
                if router == failure.router:
                    ways = len(self._tables.routes[router][destination].next_hops)
                    amount = network.demand[destination * network.size + router] / ways
                if amount:
                    yield router, destination, step, amount

    def _route(self, graph: Graph, destination: int) -> None:
        network, distance = self._network, distances_to(graph, destination)
        start = destination * network.size
        held = list(network.demand[start : start + network.routers])
        for router in sorted(range(network.routers), key=distance.__getitem__, reverse=True):
            steps = self._tables.routes[router][destination].next_hops
            for step in steps if held[router] else ():
                amount = held[router] / len(steps)
                held[step.router] += amount
                for edge in step.edges:
                    self._normal[edge] += amount
                    self._crossing[edge].append((router, destination, step, amount))


def use_backups(sweep: Sweep, network: TrafficNetwork, tunnels: bool) -> None:
    """Put ospfd's backups in the place of the sweep's fast-reroute phase."""
    traffic, phase = RepairedTraffic(network, tunnels), Phase.FAST_REROUTE
    del sweep.peaks[phase], sweep.highest[phase], sweep.causes[phase]
    for number, failure in enumerate(network.failures):
        repaired = traffic.after(failure)
        utilizations = repaired.loads / network.capacities
        fullest = int(utilizations.argmax())
        peak = Peak(float(utilizations[fullest]), fullest, number)
        sweep.add(phase, [peak], repaired.loads, number)
        connected = repaired.undelivered - sweep.lost.get(number, 0)
        if connected > 1e-9 * repaired.undelivered:
            sweep.unrepaired[number] = connected
