"""The load model written plainly on networkx: the tests' oracle and the benchmark's baseline.

Nothing is incremental. Each failure gets fresh shortest paths, and all traffic is routed anew.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from functools import cache

import networkx as nx

from oteg.plan.traffic.evaluation import Phase
from oteg.plan.traffic.network import Failure, TrafficNetwork

Loads = dict[int, float]
"""By edge."""


class PlainRouting:
    """Shortest paths with ECMP, in a network that lacks some edges."""

    def __init__(self, network: TrafficNetwork, without: Container[int] = ()) -> None:
        self.network = network
        self._weights = network.weights()
        self._edges = [edge for edge in range(len(network.tails)) if edge not in without]
        self._backwards: nx.DiGraph[int] = nx.DiGraph()
        self._backwards.add_nodes_from(range(network.size))
        for edge in sorted(self._edges, key=self._weights.__getitem__, reverse=True):
            self._backwards.add_edge(
                network.heads[edge], network.tails[edge], weight=self._weights[edge]
            )
        self.distances = cache(self._distances)
        self.next_hops = cache(self._next_hops)

    def route(self, destination: int, sources: dict[int, float], loads: Loads) -> None:
        """Add the traffic of these sources to the loads. What has no path is dropped."""
        held = defaultdict(float, sources)
        for vertex, hops in self.next_hops(destination).items():
            for edge in hops if held[vertex] else ():
                loads[edge] += held[vertex] / len(hops)
                held[self.network.heads[edge]] += held[vertex] / len(hops)

    def loads(self) -> Loads:
        loads: Loads = defaultdict(float)
        for destination in range(self.network.size):
            self.route(destination, _sources(self.network, destination), loads)
        return loads

    def _distances(self, destination: int) -> dict[int, float]:
        return nx.single_source_dijkstra_path_length(self._backwards, destination)

    def _next_hops(self, destination: int) -> dict[int, list[int]]:
        """The edges of each vertex that has a path, the farthest vertex first."""
        distance = self.distances(destination)
        hops: dict[int, list[int]] = {vertex: [] for vertex in reversed(distance)}
        for edge in self._edges:
            tail, head = self.network.tails[edge], self.network.heads[edge]
            if head in distance and distance[tail] == distance[head] + self._weights[edge]:
                hops[tail].append(edge)
        return hops


class PlainOutage:
    """The loads in each phase of one failure, every flow routed anew."""

    def __init__(self, before: PlainRouting, failure: Failure) -> None:
        self.network, self.failure = before.network, failure
        self.before, self.after = before, PlainRouting(before.network, set(failure.edges))
        self._around = cache(self._routing_around)

    def loads(self, moved: Container[int], repaired: bool) -> Loads:
        """With these routers on the new paths, and the others on the old.

        Going down the failed element is `repaired`; coming back it works.
        """
        loads: Loads = defaultdict(float)
        for destination in range(self.network.size):
            held = _sources(self.network, destination)
            self._forward(destination, held, moved, repaired, loads)
        return loads

    def bound(self, repaired: bool) -> Loads:
        loads = self.loads((), repaired)
        for destination in range(self.network.size):
            upstream = self._upstream(destination, self._tails_in_use(destination))
            unmoved, worst = self._ways(destination, upstream, repaired)
            for source, volume in _sources(self.network, destination).items():
                if source in upstream and source in self.after.distances(destination):
                    for edge, part in worst(source).items():
                        loads[edge] += volume * (part - unmoved(source).get(edge, 0))
        return loads

    def _ways(
        self, destination: int, upstream: set[int], repaired: bool
    ) -> tuple[Callable[[int], Loads], Callable[[int], Loads]]:
        """For one unit at a router: where it goes if nobody has moved, and the most it may put."""

        @cache
        def unmoved(router: int) -> Loads:
            loads: Loads = defaultdict(float)
            self._forward(destination, {router: 1}, (), repaired, loads)
            return loads

        @cache
        def worst(router: int) -> Loads:
            if router not in upstream:
                return unmoved(router)
            old, new = unmoved(router), moved(router, self._upstream(destination, [router]))
            return {edge: max(old.get(edge, 0), new.get(edge, 0)) for edge in {*old, *new}}

        def moved(router: int, also_moved: set[int]) -> Loads:
            loads: Loads = defaultdict(float)
            hops = self.after.next_hops(destination)[router]
            for hop in hops:
                head = self.network.heads[hop]
                beyond = moved(head, also_moved) if head in also_moved else worst(head)
                for edge, part in [(hop, 1.0), *beyond.items()]:
                    loads[edge] += part / len(hops)
            return loads

        return unmoved, worst

    def _tails_in_use(self, destination: int) -> list[int]:
        hops = self.before.next_hops(destination)
        tails = ((edge, self.network.tails[edge]) for edge in self.failure.edges)
        return [tail for edge, tail in tails if edge in hops.get(tail, ())]

    def _upstream(self, destination: int, routers: Iterable[int]) -> set[int]:
        found = set(routers)
        for vertex, hops in reversed(self.before.next_hops(destination).items()) if found else ():
            if any(self.network.heads[edge] in found for edge in hops):
                found.add(vertex)
        return found

    def _forward(
        self,
        destination: int,
        sources: dict[int, float],
        moved: Container[int],
        repaired: bool,
        loads: Loads,
    ) -> None:
        """Hop by hop, until all has arrived or is dropped. A loop is an error."""
        old, new = self.before.next_hops(destination), self.after.next_hops(destination)
        held = {v: x for v, x in sources.items() if not (repaired and v == self.failure.router)}
        for _ in range(self.network.size + 1):
            sent: dict[int, float] = defaultdict(float)
            for vertex, amount in held.items():
                hops = (new if vertex in moved else old).get(vertex, [])
                for edge in hops:
                    if repaired and edge in self.failure.edges:
                        self._repair(edge, destination, amount / len(hops), sent, loads)
                    else:
                        loads[edge] += amount / len(hops)
                        sent[self.network.heads[edge]] += amount / len(hops)
            if not (held := sent):
                return
        raise ValueError(f"traffic to {self.network.names[destination]} loops")

    def _repair(
        self, edge: int, destination: int, amount: float, sent: dict[int, float], loads: Loads
    ) -> None:
        here, neighbor = self.network.tails[edge], self.network.heads[edge]
        onward = self.before.next_hops(destination)[neighbor]
        for hop in onward:
            beyond, part = self.network.heads[hop], amount / len(onward)
            if here in self._around(neighbor).distances(beyond):
                self._around(neighbor).route(beyond, {here: part}, loads)
                sent[beyond] += part
            elif here in self.after.distances(neighbor):
                self.after.route(neighbor, {here: part}, loads)
                loads[hop] += part
                sent[beyond] += part
        if neighbor == destination:
            self.after.route(neighbor, {here: amount}, loads)

    def _routing_around(self, router: int) -> PlainRouting:
        own = self.network.out_edges[router]
        return PlainRouting(self.network, {*own, *(self.network.twins[edge] for edge in own)})


def plain_peaks(network: TrafficNetwork) -> dict[Phase, float]:
    """The highest utilization of each phase, over all failures."""
    before = PlainRouting(network)
    peaks: dict[Phase, float] = defaultdict(float)

    def note(phase: Phase, loads: Loads) -> None:
        utilizations = (load / network.capacities[edge] for edge, load in loads.items())
        peaks[phase] = max([peaks[phase], *utilizations])

    note(Phase.NORMAL, before.loads())
    for failure in network.failures:
        outage = PlainOutage(before, failure)
        note(Phase.FAST_REROUTE, outage.loads((), True))
        note(Phase.RECONVERGED, outage.after.loads())
        note(Phase.DOWN_BOUND, outage.bound(True))
        note(Phase.UP_BOUND, outage.bound(False))
    return dict(peaks)


def _sources(network: TrafficNetwork, destination: int) -> dict[int, float]:
    row = network.demand[destination * network.size : (destination + 1) * network.size]
    return {source: volume for source, volume in enumerate(row) if volume}
