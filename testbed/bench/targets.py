"""ospfd's speed targets, each met or missed by a set of results."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from oteg.report.results import Result
from oteg.report.tables import Table, figure

_NAMES = {"frr": "FRR", "bird": "BIRD"}


class Quantity(NamedTuple):
    """Which figure of a result a `SpeedTarget` is about."""

    unit: str
    of: Callable[[Result], float | None]


MEDIAN = Quantity("ms", lambda result: result.summary and result.summary.median)
P99 = Quantity("ms", lambda result: result.summary and result.summary.p99)
CPU = Quantity("ms", lambda result: result.median_of("cpu_ms"))
RSS = Quantity("MB", lambda result: result.rss_mb)
LOAD = Quantity("%", lambda result: result.median_of("cpu_percent"))


class SpeedTarget(NamedTuple):
    """A figure that ospfd should reach: one row of `targets_table`."""

    label: str
    title: str
    """Of the result."""
    topology: str
    quantity: Quantity
    peer: str | None
    limit: float
    """The least ratio of the peer's figure to ours; without a peer, a bound on ours."""


_SWITCHING = (("isp:893", "link", 5), ("isp:10000", "link", 40), ("mesh:100", "cost", 50))
TARGETS = (
    *(
        SpeedTarget(f"switching, {topology}", f"switching ({form})", topology, MEDIAN, "frr", ratio)
        for topology, form, ratio in _SWITCHING
    ),
    *(
        SpeedTarget(f"CPU an event, {topology}", f"switching ({form})", topology, CPU, "bird", 1)
        for topology, form, _ in _SWITCHING
    ),
    SpeedTarget("CPU to load isp:10000", "load", "isp:10000", CPU, "frr", 1),
    SpeedTarget("RSS at isp:10000", "load", "isp:10000", RSS, "frr", 1 / 1.25),
    SpeedTarget(
        "100,000 externals learnt and installed",
        "load (100,000 externals)",
        "isp:100",
        MEDIAN,
        "frr",
        1,
    ),
    SpeedTarget(
        "p99 of switching under 1,000 LSAs a second",
        "switching (link, churn of 1,000 LSAs/s)",
        "isp:893",
        P99,
        "frr",
        1,
    ),
    SpeedTarget("share of a core, idle with 10,000 routers", "idle", "isp:10000", LOAD, None, 0.2),
    SpeedTarget("start to first Hello", "startup", "isp:100", MEDIAN, None, 1000),
)


def targets_table(results: Sequence[Result]) -> Table:
    """Targets that the results do not bear on are left out."""
    table = Table(["", "ospfd", "peer", "peer ÷ ospfd", "target", ""], range(1, 5))
    found = {(result.dut, result.title, result.topology): result for result in results}
    for target in TARGETS:
        ours = found.get(("ospfd", target.title, target.topology))
        theirs = found.get((target.peer or "", target.title, target.topology))
        if ours is not None:
            table.rows.append(_row(target, ours, theirs))
    return table


def _row(target: SpeedTarget, our_result: Result, their_result: Result | None) -> list[str]:
    unit, value_of = target.quantity
    ours, theirs = value_of(our_result), value_of(their_result) if their_result else None
    ratio = theirs / ours if ours and theirs else None
    if target.peer is None:
        wanted = f"under {target.limit:,g} {unit}"
        met = None if ours is None else ours < target.limit
    else:
        wanted = f"at least {target.limit:g}"
        met = None if ratio is None else ratio >= target.limit
    verdict = "not measured" if met is None else "met" if met else "missed"
    if their_result and their_result.failed:
        verdict = "not measured: the peer failed"
    if our_result.failed or our_result.voided:
        verdict = "missed: it failed" if our_result.failed else "missed: samples are void"
    return [
        target.label,
        "" if ours is None else f"{figure(ours)} {unit}",
        "" if theirs is None else f"{_NAMES[target.peer or '']} {figure(theirs)} {unit}",
        figure(ratio),
        wanted,
        verdict,
    ]
