"""A planned sequence of costs as the commands that one router's operator types."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.plan.drain.dialects import Dialect, PortName
from oteg.plan.drain.planner import DOWN, EdgePlan


class PlannedPort(NamedTuple):
    """The router at the tail of a planned edge."""

    title: str
    interface: PortName
    plan: EdgePlan


def script(
    ends: list[PlannedPort], dialect: Dialect, wait: float, warnings: list[str]
) -> Iterator[str]:
    """For the ends of one link. Traffic leaves both before either goes down, and the reverse."""
    yield from (dialect.remark(line) for line in (*warnings, *dialect.preparation))
    if ends[0].plan.start == DOWN:
        for end in ends:
            yield dialect.remark(f"on {end.title}: come up unused")
            yield from dialect.set_cost(end.interface, MAX_LINK_METRIC)
            yield from dialect.set_state(end.interface, True)
        yield dialect.remark("go on when the neighbors are Full")
    for end in ends:
        costs = _costs(end.plan)
        yield dialect.remark(f"on {end.title}: cost {', '.join(map(str, costs))}")
        for cost in costs:
            yield from dialect.set_cost(end.interface, cost)
            yield dialect.wait.format(wait)
    if ends[0].plan.target != DOWN:
        return
    if any(end.plan.stranded for end in ends):
        yield dialect.remark("the link is left up: shutting it would cut the network in two")
    else:
        yield dialect.remark(f"on {ends[0].title}: shut down")
        yield from dialect.set_state(ends[0].interface, False)


def _costs(plan: EdgePlan) -> list[int]:
    """A link that is down stands at the highest cost, which draws no traffic."""
    between = [step for step in plan.steps if step != MAX_LINK_METRIC]
    return [*between, min(plan.target, MAX_LINK_METRIC)]
