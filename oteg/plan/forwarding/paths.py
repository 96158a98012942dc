"""The next hops of all routers towards all destinations, followed to their ends.

A *node* is one router's traffic for one destination, numbered ``destination * size + router``. An
*arc* is a next hop between two nodes. Arcs are put in levels, those nearest to the destination
first, so that one pass over the levels answers a question for all nodes at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.tables import RoutingTables, route
from oteg.plan.forwarding.wiring import Flags, Floats, Numbers


class Paths:
    """Where traffic goes under one set of costs and failures, once all routers have converged."""

    def __init__(self, model: RoutingModel, costs: Floats) -> None:
        self.model, self.costs = model, costs
        self.tables: RoutingTables = route(model, costs)
        self._shape = self.tables.merit.shape
        hops, tails, heads = arcs_of(model, self.tables.uses)
        levels, self._stuck = peel(tails, heads, self.tables.merit.size)
        self._levels = [(hops[level], tails[level], heads[level]) for level in levels]
        self._ways = np.bincount(tails, minlength=self.tables.merit.size)
        self.arrives: Flags = self._ending_at(self.tables.delivers)
        """By destination and source, whether every one of its paths gets there."""

    @cached_property
    def gets_out(self) -> Flags:
        """As `arrives`, but an outside destination may be left to a shorter match."""
        is_same = np.array_equal(self.tables.lets_out, self.tables.delivers)
        return self.arrives if is_same else self._ending_at(self.tables.lets_out)

    def _ending_at(self, ends: Flags) -> Flags:
        return ~self.upstream_of(((self._ways == 0) & ~ends.ravel()) | self._stuck)

    def upstream_of(self, marked: Flags) -> Flags:
        """By destination and router, whether it is marked or has a path to one that is."""
        found = marked.flatten()
        for _, tails, heads in self._levels:
            found[tails[found[heads]]] = True
        return found.reshape(self._shape)

    def carried(self, rows: int) -> Flags:
        """The first rows of `gets_out`. For routers that is `arrives`, which is at hand."""
        return (self.arrives if rows <= self.model.size else self.gets_out)[:rows]

    def loads(self, demand: Floats) -> Floats:
        """By edge, for a demand by destination and source. What cannot arrive is not sent.

        Each router splits evenly over its next hops.
        """
        held, loads = np.zeros(self._ways.size), np.zeros(len(self.model.hops))
        held[: demand.size] = (demand * self.carried(len(demand))).ravel()
        for hops, tails, heads in reversed(self._levels):
            amounts = held[tails] / self._ways[tails]
            np.add.at(held, heads, amounts)
            loads += np.bincount(hops, amounts, len(loads))
        return self.model.edge_loads(loads)

    def between(self, source: int, destination: int) -> Iterator[list[int]]:
        """Each path as its hops. There is none unless all of them arrive."""
        used = np.flatnonzero(self.tables.uses[destination])
        tails = self.model.tail[used]
        waiting: list[tuple[int, list[int]]] = [(source, [])]
        while waiting and self.gets_out[destination, source]:
            router, path = waiting.pop()
            onward = used[tails == router].tolist()
            if not onward:
                yield path
            waiting += [(self.model.hops[hop].head, [*path, hop]) for hop in reversed(onward)]

    def exits(self, source: int, destination: int) -> dict[int, float]:
        """The routers at which its paths end, each with its share of the traffic."""
        used = np.flatnonzero(self.tables.uses[destination])
        tails, heads = self.model.tail[used], self.model.head[used]
        ways = np.bincount(tails, minlength=self.model.size)
        held, ended = np.zeros((2, self.model.size))
        held[source] = self.gets_out[destination, source]
        while held.any():
            ended += held * (ways == 0)
            held[:] = np.bincount(heads, held[tails] / ways[tails], self.model.size)
        return {router: float(ended[router]) for router in np.flatnonzero(ended).tolist()}


def arcs_of(model: RoutingModel, uses: Flags) -> tuple[Numbers, Numbers, Numbers]:
    """The hop, the tail and the head of each arc, sorted by head as the model's hops are."""
    rows, hops = np.divmod(np.flatnonzero(uses), uses.shape[1])
    rows *= model.size
    return hops, rows + model.tail[hops], rows + model.head[hops]


def by_tail(model: RoutingModel, marked: Flags) -> Flags:
    """From marks on hops, by destination and router, whether one of its own hops is marked."""
    found = np.zeros(len(marked) * model.size, bool)
    found[arcs_of(model, marked)[1]] = True
    return found.reshape(len(marked), model.size)


def peel(tails: Numbers, heads: Numbers, nodes: int) -> tuple[list[Numbers], Flags]:
    """Kahn's topological sort, from the ends of the paths. The arcs must be sorted by head.

    Gives the levels of arcs, and the nodes that are left: those on a cycle or before one.
    """
    waits_for, arriving = (np.bincount(ends, minlength=nodes) for ends in (tails, heads))
    after_last, seen_at = np.cumsum(arriving), np.empty(nodes, np.intp)
    done, levels = np.flatnonzero((waits_for == 0) & (arriving > 0)), []
    while len(done):
        counts = arriving[done]
        level = np.repeat(after_last[done] - np.cumsum(counts), counts) + np.arange(counts.sum())
        levels.append(level)
        senders = tails[level]
        np.subtract.at(waits_for, senders, 1)
        ready = senders[waits_for[senders] == 0]
        seen_at[ready] = places = np.arange(len(ready))
        done = ready[seen_at[ready] == places]  # each node once
    return levels, waits_for > 0
