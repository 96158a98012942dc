"""From the present costs to new ones, a port at a time, each by a loop-free sequence."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

from oteg.plan.drain.planner import DrainPlanner, EdgePlan
from oteg.plan.links import NamedLinks
from oteg.plan.traffic.evaluation import EQUAL, Evaluator
from oteg.plan.traffic.network import TrafficNetwork
from oteg.topology.model import Topology

LOOK_AHEAD = 30
"""How many of the remaining changes are tried for one that keeps the load down."""


@dataclass(frozen=True)
class Rollout:
    """The order of the cost changes, and the steps of each."""

    links: NamedLinks
    plans: list[EdgePlan]
    """In order. Each is planned on the costs that those before it leave."""
    peak: float
    """The highest failure-free utilisation after any step."""

    @property
    def steps(self) -> int:
        return sum(len(plan.steps) + 1 for plan in self.plans)


def plan_rollout(topology: Topology, network: TrafficNetwork, costs: Sequence[int]) -> Rollout:
    links, evaluator = NamedLinks(topology), Evaluator(network)
    plans, peak = [], evaluator.normal().utilization
    for edge in _gentle_order(network, costs):
        port = network.origins[edge]
        plans.append(DrainPlanner(links.graph).plan(port, network.costs[edge], costs[edge]))
        links.graph.set_cost(port, costs[edge])
        for cost in (*plans[-1].steps, costs[edge]):
            evaluator.set_cost(edge, cost)
            peak = max(peak, evaluator.normal().utilization)
    return Rollout(links, plans, peak)


def _gentle_order(network: TrafficNetwork, costs: Sequence[int]) -> Iterator[int]:
    """The first change that sets no new peak goes next, or else the one that sets the lowest."""
    evaluator = Evaluator(network)
    pending = [edge for edge, cost in enumerate(costs) if cost != network.costs[edge]]
    ends = (evaluator, Evaluator(network.with_costs(costs)))
    allowed = max(end.normal().utilization for end in ends)
    while pending:
        lowest, chosen = inf, 0
        for at, edge in enumerate(pending[:LOOK_AHEAD]):
            evaluator.set_cost(edge, costs[edge])
            lowest, chosen = min((lowest, chosen), (evaluator.normal().utilization, at))
            evaluator.set_cost(edge, network.costs[edge])
            if lowest <= allowed * EQUAL:
                break
        edge = pending[chosen]
        pending = pending[chosen + 1 :] + pending[:chosen]
        allowed = max(allowed, lowest)
        evaluator.set_cost(edge, costs[edge])
        yield edge
