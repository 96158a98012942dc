"""A planned sequence of costs as the commands that one router's operator types."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.plan.drain.planner import DOWN, EdgePlan

BIRD_COST_FILE = "/etc/bird/drain.conf"


class Dialect(NamedTuple):
    """How one vendor's routers are told to set a cost, shut an interface and wait."""

    comment: str
    set_cost: Callable[[str, int], list[str]]
    set_state: Callable[[str, bool], list[str]]
    wait: str
    preparation: tuple[str, ...] = ()


def _ios(interface: str, line: str) -> list[str]:
    return ["configure terminal", f"interface {interface}", f" {line}", "end"]


def _vtysh(interface: str, cost: int) -> list[str]:
    lines = ("configure terminal", f"interface {interface}", f"ip ospf cost {cost}")
    return ["vtysh " + " ".join(f"-c {shlex.quote(line)}" for line in lines)]


def _birdc(interface: str, cost: int) -> list[str]:
    return [f"echo 'define DRAIN_COST = {cost};' > {BIRD_COST_FILE} && birdc configure"]


def _ip_link(interface: str, up: bool) -> list[str]:
    return [f"ip link set dev {shlex.quote(interface)} {'up' if up else 'down'}"]


DIALECTS = {
    "cisco": Dialect(
        "!",
        lambda interface, cost: _ios(interface, f"ip ospf cost {cost}"),
        lambda interface, up: _ios(interface, "no shutdown" if up else "shutdown"),
        "! wait {:g} s before pasting on",
    ),
    "frr": Dialect("#", _vtysh, _ip_link, "sleep {:g}"),
    "bird": Dialect(
        "#",
        _birdc,
        _ip_link,
        "sleep {:g}",
        (
            f'BIRD reads costs from files: begin bird.conf with include "{BIRD_COST_FILE}";',
            "and give this interface: cost DRAIN_COST;",
        ),
    ),
}


class PlannedPort(NamedTuple):
    """The router at the tail of a planned edge."""

    title: str
    interface: str
    plan: EdgePlan


def script(
    ends: list[PlannedPort], dialect: Dialect, wait: float, warnings: list[str]
) -> Iterator[str]:
    """For the ends of one link. Traffic leaves both before either goes down, and the reverse."""
    yield from (remark(dialect, line) for line in (*warnings, *dialect.preparation))
    if ends[0].plan.start == DOWN:
        for end in ends:
            yield remark(dialect, f"on {end.title}: come up unused")
            yield from dialect.set_cost(end.interface, MAX_LINK_METRIC)
            yield from dialect.set_state(end.interface, True)
        yield remark(dialect, "go on when the neighbours are Full")
    for end in ends:
        costs = _costs(end.plan)
        yield remark(dialect, f"on {end.title}: cost {', '.join(map(str, costs))}")
        for cost in costs:
            yield from dialect.set_cost(end.interface, cost)
            yield dialect.wait.format(wait)
    if ends[0].plan.target != DOWN:
        return
    if any(end.plan.stranded for end in ends):
        yield remark(dialect, "the link is left up: shutting it would cut the network in two")
    else:
        yield remark(dialect, f"on {ends[0].title}: shut down")
        yield from dialect.set_state(ends[0].interface, False)


def _costs(plan: EdgePlan) -> list[int]:
    """A link that is down stands at the highest cost, which draws no traffic."""
    between = [step for step in plan.steps if step != MAX_LINK_METRIC]
    return [*between, min(plan.target, MAX_LINK_METRIC)]


def remark(dialect: Dialect, text: str) -> str:
    """Names come from the user's file: a line break in one must not start a command."""
    return f"{dialect.comment} " + "".join(c if c.isprintable() else " " for c in text)
