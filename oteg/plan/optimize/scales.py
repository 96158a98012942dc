"""The same routing at another scale of costs, if the way to it is then easier.

Only the ratios of costs decide routes. But during a rollout old and new costs stand side by side,
and if the new ones are far higher, traffic crowds onto the links that have yet to change.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from math import ceil, floor, log
from statistics import median

from oteg.plan.optimize.rollout import Rollout, plan_rollout
from oteg.plan.optimize.rules import CostRules
from oteg.plan.traffic.evaluation import EQUAL, Evaluator
from oteg.plan.workload import Workload

UNITS = [digit * 10**power for power in range(4) for digit in (1, 2, 5)]
MOST_TRIED = 6
COMMON = 0.75
"""The share of the costs that their unit must divide. The others were kept as they were."""


def gentlest_rollout(
    workload: Workload, rules: CostRules, costs: tuple[int, ...]
) -> tuple[tuple[int, ...], Rollout]:
    """These costs and their rollout, unless that raises the peak to where it may overload."""
    topology, network = workload.topology, workload.network
    best = costs, plan_rollout(topology, network, costs)
    others = islice(
        _as_good(workload, rules, costs), MOST_TRIED if rules.most_changes is None else 0
    )
    while _is_rough(best[1], workload) and (other := next(others, None)):
        rollout = plan_rollout(topology, network, other)
        if rollout.worst.utilization * EQUAL < best[1].worst.utilization:
            best = other, rollout
    return best


def _is_rough(rollout: Rollout, workload: Workload) -> bool:
    raises = rollout.worst.utilization > max(rollout.start, rollout.end).utilization * EQUAL
    return raises and (rollout.overloads or workload.is_relative)


def _as_good(
    workload: Workload, rules: CostRules, costs: tuple[int, ...]
) -> Iterator[tuple[int, ...]]:
    """With no higher peak or bound, those nearest to the present scale first."""
    new = [costs[edge] for edge in rules.movable]
    enough = COMMON * len(new)
    unit = max(n for n in range(1, max(new) + 1) if sum(c % n == 0 for c in new) >= enough)
    ideal = unit * median(rules.present[edge] for edge in rules.movable) / median(new)
    evaluator = Evaluator(workload.network.with_costs(costs))
    peak, bound = evaluator.peak() * EQUAL, evaluator.ofib_bound() * EQUAL
    for other in sorted({*UNITS} - {unit}, key=lambda each: abs(log(each / ideal))):
        for whole in floor, ceil:
            scaled = rules.with_movable(max(1, whole(cost * other / unit)) for cost in new)
            if max(scaled[edge] for edge in rules.movable) > rules.highest_cost:
                break
            evaluator = Evaluator(workload.network.with_costs(scaled))
            is_allowed = rules.keeps_links_out(evaluator) and evaluator.peak() <= peak
            if is_allowed and evaluator.ofib_bound() <= bound:
                yield scaled
                break
