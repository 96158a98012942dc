"""Which costs the search may change, how many of them, and how far."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from oteg.plan.traffic.evaluation import Evaluator
from oteg.plan.traffic.network import TrafficNetwork

COSTED_OUT = 65_000
"""Operators take a link out of service with 65535, or with a round figure just below it."""
LEAST_HIGHEST_COST = 20
NO_TRAFFIC = 1e-9
"""Of the whole demand. Loads are kept by adding and taking away, so none is exactly 0."""


@dataclass(frozen=True)
class CostRules:
    """What the operator allows. The `Optimizer` hands it to each stretch of the search."""

    present: tuple[int, ...]
    """The costs that changes are counted from."""
    movable: tuple[int, ...]
    """The edges that may change."""
    highest_cost: int
    most_changes: int | None
    costed_out: tuple[int, ...]
    """The edges that are out of service."""
    most_on_costed_out: float
    """The traffic on those, which new costs may not add to."""

    @classmethod
    def of(
        cls,
        network: TrafficNetwork,
        *,
        pinned: Iterable[int] = (),
        highest_cost: int | None = None,
        most_changes: int | None = None,
    ) -> CostRules:
        """A link that is pinned or costed out in one direction keeps its cost in both."""
        out = tuple(edge for edge, cost in enumerate(network.costs) if cost >= COSTED_OUT)
        fixed = {each for edge in (*pinned, *out) for each in (edge, network.twins[edge])}
        in_service = (cost for cost in network.costs if cost < COSTED_OUT)
        highest = min(highest_cost or max([LEAST_HIGHEST_COST, *in_service]), COSTED_OUT - 1)
        movable = tuple(edge for edge in network.settable if edge not in fixed)
        most = Evaluator(network).carried_by(out) + NO_TRAFFIC * sum(network.demand) if out else 0
        return cls(network.costs, movable, highest, most_changes, out, most)

    @cached_property
    def is_movable(self) -> frozenset[int]:
        return frozenset(self.movable)

    @cached_property
    def start(self) -> tuple[int, ...]:
        """The present costs, cut down to the highest unless changes are rationed."""
        if self.most_changes is not None:
            return self.present
        return self.with_movable(
            min(self.present[edge], self.highest_cost) for edge in self.movable
        )

    def equal(self, cost: int) -> tuple[int, ...]:
        return self.with_movable(cost for _ in self.movable)

    def scaled(self, costs: Sequence[int], factor: float) -> tuple[int, ...]:
        each = (round(costs[edge] * factor) for edge in self.movable)
        return self.with_movable(max(1, min(cost, self.highest_cost)) for cost in each)

    def changed(self, costs: Sequence[int]) -> list[int]:
        """The edges that could go back to their cost at the `start`."""
        return [edge for edge in self.movable if costs[edge] != self.start[edge]]

    def keeps_links_out(self, evaluator: Evaluator) -> bool:
        out = self.costed_out
        return not out or evaluator.carried_by(out) <= self.most_on_costed_out

    def with_movable(self, costs: Iterable[int]) -> tuple[int, ...]:
        new = dict(zip(self.movable, costs, strict=True))
        return tuple(new.get(edge, cost) for edge, cost in enumerate(self.present))
