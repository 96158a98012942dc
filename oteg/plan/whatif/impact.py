"""The network before a scenario beside the network after it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from oteg.plan.forwarding.loops import looping_arcs
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths, by_tail
from oteg.plan.forwarding.wiring import Flags, Floats
from oteg.plan.microloops import Microloop, microloops
from oteg.plan.whatif.scenario import Scenario
from oteg.plan.workload import Workload


class Losses:
    """Who no longer reaches whom. From two of `Paths.arrives`."""

    def __init__(self, before: Flags, after: Flags, failed_routers: list[int]) -> None:
        self._lost, size = before & ~after, before.shape[1]
        self._is_up = np.ones(size, bool)
        self._is_up[failed_routers] = False
        self.pairs: Flags = self._lost[:size] & self._is_up & self._is_up[:, None]
        """The pairs of working routers that had a path and have none."""
        self.cut_off = smaller_side(self.pairs) if self.pairs.any() else []

    @property
    def destinations(self) -> list[int]:
        """Those that a working router which is not cut off can no longer reach."""
        remains = self._is_up.copy()
        remains[self.cut_off] = False
        return np.flatnonzero((self._lost & remains).any(axis=1)).tolist()


class Impact:
    """A matrix of pairs has a row for each destination router and a column for each source."""

    def __init__(self, model: RoutingModel, workload: Workload, scenario: Scenario) -> None:
        self.model, self.workload, self.scenario = model, workload, scenario
        self.before = Paths(model, model.costs)
        self.after = Paths(model, scenario.costs) if scenario.events else self.before
        self.demand = workload.demand_matrix(model)
        self.losses = Losses(self.before.arrives, self.after.arrives, scenario.failed_routers)

    def utilizations(self, paths: Paths) -> Floats:
        return self.workload.utilizations(paths.loads(self.demand))

    def down_edges(self) -> Flags:
        """For each edge of the workload's network, whether either of its ports is down."""
        network = self.workload.network
        is_down = np.isinf(self.scenario.costs[list(network.origins)])
        return np.asarray(is_down | is_down[list(network.twins)])

    @property
    def lost_demand(self) -> float:
        """That of failed routers too."""
        before, after = (paths.carried(len(self.demand)) for paths in (self.before, self.after))
        return float(self.demand[before & ~after].sum())

    @property
    def unroutable_demand(self) -> float:
        return float(self.demand[~self.before.carried(len(self.demand))].sum())

    @property
    def already_cut_off(self) -> list[int]:
        return smaller_side(~self.before.arrives[: self.model.size])

    @cached_property
    def moved_pairs(self) -> Flags:
        """The pairs that have paths before and after, but not the same ones."""
        return (self._moved & self.before.arrives)[: self.model.size]

    def microloops(self) -> list[Microloop]:
        """Some order of updates makes each. Traffic that ends up with no path is left out."""
        model = self.model
        moved = self._moved & model.is_named()[:, None]
        either = self.before.tables.uses | self.after.tables.uses
        either &= moved.take(model.tail, 1) & moved.take(model.head, 1)
        either &= np.isfinite(model.hop_costs(self.scenario.costs))
        return microloops(looping_arcs(model, either).items())

    @cached_property
    def _moved(self) -> Flags:
        """By destination, the routers that still arrive and whose old paths meet a new hop."""
        turns = by_tail(self.model, self.before.tables.uses ^ self.after.tables.uses)
        return self.before.upstream_of(turns) & self.after.arrives


def smaller_side(apart: Flags) -> list[int]:
    """Routers without which no pair is apart, taking the one that is in most such pairs first.

    Across areas two routers may both reach a third and not each other, so this is more than a
    search for connected parts.
    """
    apart, found = apart | apart.T, []
    counts = apart.sum(axis=0)
    while counts.max() > 0:
        router = len(counts) - 1 - int(counts[::-1].argmax())
        counts -= apart[router]
        counts[router] = 0
        found.append(router)
    return sorted(found)
