"""The network before a scenario beside the network after it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from oteg.plan.forwarding.loops import looping_arcs
from oteg.plan.forwarding.model import Flags, Floats, RoutingModel
from oteg.plan.forwarding.paths import Paths, by_tail
from oteg.plan.microloops import Microloop, microloops
from oteg.plan.whatif.scenario import Scenario
from oteg.plan.workload import Workload


class Impact:
    """A matrix of pairs has a row for each destination router and a column for each source."""

    def __init__(self, model: RoutingModel, workload: Workload, scenario: Scenario) -> None:
        self.model, self.workload, self.scenario = model, workload, scenario
        self.before = Paths(model, model.costs)
        self.after = Paths(model, scenario.costs) if scenario.events else self.before
        self.demand = workload.demand_matrix()
        self._is_up = np.ones(model.size, bool)
        self._is_up[scenario.failed_routers] = False

    def utilizations(self, paths: Paths) -> Floats:
        """For each edge of the workload's network."""
        network = self.workload.network
        return np.divide(paths.loads(self.demand)[list(network.origins)], network.capacities)

    def down_edges(self) -> Flags:
        """For each edge of the workload's network, whether either of its ports is down."""
        network = self.workload.network
        is_down = np.isinf(self.scenario.costs[list(network.origins)])
        return np.asarray(is_down | is_down[list(network.twins)])

    @cached_property
    def lost_pairs(self) -> Flags:
        """The pairs of working routers that had a path and have none."""
        return self._lost[: self.model.size] & self._is_up & self._is_up[:, None]

    @property
    def lost_demand(self) -> float:
        """That of failed routers too."""
        return float(self.demand[self._lost[: self.model.size]].sum())

    @property
    def unroutable_demand(self) -> float:
        return float(self.demand[~self.before.arrives[: self.model.size]].sum())

    @cached_property
    def cut_off(self) -> list[int]:
        """The smaller side of each cut."""
        return smaller_side(self.lost_pairs)

    @property
    def already_cut_off(self) -> list[int]:
        return smaller_side(~self.before.arrives[: self.model.size])

    @property
    def lost_destinations(self) -> list[int]:
        """Those that a working router which is not cut off can no longer reach."""
        remains = self._is_up.copy()
        remains[self.cut_off] = False
        return np.flatnonzero((self._lost & remains).any(axis=1)).tolist()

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
    def _lost(self) -> Flags:
        return self.before.arrives & ~self.after.arrives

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
