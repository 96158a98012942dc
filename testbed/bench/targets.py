"""ospfd's speed targets, each met or missed by a set of results."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from oteg.report.results import STALLED, Result
from oteg.report.tables import Table, figure

_NAMES = {"frr": "FRR", "bird": "BIRD", "ospfd": "unprotected"}


class Quantity(NamedTuple):
    """Which figure of a result a `SpeedTarget` is about."""

    unit: str
    of: Callable[[Result], float | None]


MEDIAN = Quantity("ms", lambda result: result.summary and result.summary.median)
P99 = Quantity("ms", lambda result: result.summary and result.summary.p99)
CPU = Quantity("ms", lambda result: result.median_of("cpu_ms"))
PASSED_ON = Quantity("ms", lambda result: result.median_of("passed_on_ms"))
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
    limit: float | None
    """The least ratio of the peer's figure to ours; without a peer, a bound on ours.

    Without a limit, the figures are only reported.
    """
    dut: str = "ospfd"
    peer_event: tuple[str, str] | None = None
    """The title and the topology of the peer's result, if they are not those of ours."""


_SWITCHING = (
    ("isp:893", "link", 5),
    ("isp:10000", "link", 40),
    ("mesh:100", "cost", 50),
    ("core:10000", "subtree", 20),
)
_OSPFV3 = "switching (link, OSPFv3 IPv6)"
TARGETS = (
    *(
        SpeedTarget(f"switching, {topology}", f"switching ({form})", topology, MEDIAN, "frr", ratio)
        for topology, form, ratio in _SWITCHING
    ),
    *(
        SpeedTarget(f"CPU an event, {topology}", f"switching ({form})", topology, CPU, "bird", 1)
        for topology, form, _ in _SWITCHING
    ),
    *(
        SpeedTarget(
            f"switching with fast reroute, {topology}",
            f"switching ({form})",
            topology,
            MEDIAN,
            "ospfd",
            1 / 1.2,
            dut="ospfd-lfa",
        )
        for topology, form, _ in _SWITCHING
    ),
    *(
        SpeedTarget(
            f"CPU an event with {what}, {topology}",
            f"switching ({form})",
            topology,
            CPU,
            peer,
            limit,
            dut,
        )
        for what, dut in (("fast reroute", "ospfd-lfa"), ("tunnels", "ospfd-tunnels"))
        for topology, form, _ in _SWITCHING
        for peer, limit in (("ospfd", 1 / 3), ("bird", 3))
        if peer == "ospfd" or topology == "isp:10000"
    ),
    SpeedTarget(
        "LSAs passed on, core:10000 against BIRD at isp:893",
        "switching (subtree)",
        "core:10000",
        PASSED_ON,
        "bird",
        1 / 2,
        peer_event=("switching (link)", "isp:893"),
    ),
    SpeedTarget("OSPFv3 switching, isp:10000", _OSPFV3, "isp:10000", MEDIAN, "frr", 100),
    SpeedTarget(
        "OSPFv3 switching against our OSPFv2, isp:10000",
        _OSPFV3,
        "isp:10000",
        MEDIAN,
        "ospfd",
        1 / 1.5,
        peer_event=("switching (link)", "isp:10000"),
    ),
    SpeedTarget("until the last of 30 tables is right", "network", "isp:30", MEDIAN, "frr", None),
    SpeedTarget("CPU to load isp:10000, against BIRD", "load", "isp:10000", CPU, "bird", 1 / 1.25),
    SpeedTarget("CPU to load isp:10000", "load", "isp:10000", CPU, "frr", 1),
    SpeedTarget("RSS at isp:10000", "load", "isp:10000", RSS, "frr", 1 / 1.25),
    SpeedTarget(
        "100,000 externals learned and installed",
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
        event = target.title, target.topology
        ours = found.get((target.dut, *event))
        theirs = found.get((target.peer or "", *(target.peer_event or event)))
        if ours is not None:
            table.rows.append(_row(target, ours, theirs))
    return table


def _row(target: SpeedTarget, our_result: Result, their_result: Result | None) -> list[str]:
    unit, value_of = target.quantity
    ours, theirs = value_of(our_result), value_of(their_result) if their_result else None
    ratio = theirs / ours if ours and theirs else None
    if target.limit is None:
        wanted, met = "none", None
    elif target.peer is None:
        wanted = f"under {target.limit:,g} {unit}"
        met = None if ours is None else ours < target.limit
    else:
        wanted = f"at least {target.limit:.3g}"
        met = None if ratio is None else ratio >= target.limit
    verdict = "not measured" if met is None else "met" if met else "missed"
    if target.limit is None and ratio:
        verdict = "reported"
    if their_result and their_result.failed:
        verdict = "not measured: the peer failed"
    if any(each and (each.error or "").startswith(STALLED) for each in (our_result, their_result)):
        verdict = f"not measured: {STALLED}"
    if our_result.failed and not (our_result.error or "").startswith(STALLED):
        verdict = "missed: it failed"
    elif our_result.voided > our_result.stalls:
        verdict = "missed: samples are void"
    return [
        target.label,
        "" if ours is None else f"{figure(ours)} {unit}",
        "" if theirs is None else f"{_NAMES[target.peer or '']} {figure(theirs)} {unit}",
        figure(ratio),
        wanted,
        verdict,
    ]
