"""What ``oteg plan optimize`` found, as JSON, as text and as files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from ospfd.atomic import write_atomically
from oteg.plan.drain.dialects import DIALECTS, frr_lines, ios_lines, junos_lines
from oteg.plan.drain.report import DrainReport
from oteg.plan.listing import some
from oteg.plan.load.report import FORMAT, TITLES, LoadReport, max_utilization
from oteg.plan.load.sweep import Sweep
from oteg.plan.optimize.lower_bound import LowerBound
from oteg.plan.optimize.rollout import Rollout
from oteg.plan.optimize.rules import COSTED_OUT, CostRules
from oteg.plan.optimize.stages import SearchProgress
from oteg.plan.traffic.evaluation import EQUAL
from oteg.plan.workload import Workload, percent, rounded
from oteg.report.tables import Table, printable

TOPOLOGY_FILE, CHANGES_FILE, ROLLOUT_FILE = "topology.topo", "changes.conf", "rollout.txt"


def rollout_warnings(workload: Workload, rollout: Rollout) -> list[str]:
    """With relative figures nobody knows what is full, so any new peak gets a warning."""
    if not rollout.plans:
        return []
    worst, ends = max(rollout.peaks), (rollout.start.utilization, rollout.end.utilization)
    link, number = workload.network.edge_name(worst.edge), rollout.peaks.index(worst) + 1
    where = (
        f"{link} reaches {percent(worst.utilization)} in change {number}, while the peak is"
        f" {percent(ends[0])} before the rollout and {percent(ends[1])} after it"
    )
    if rollout.overloads and worst.utilization <= ends[0] * EQUAL:
        return [f"an overload lasts into the rollout: {where}"]
    if rollout.overloads:
        return [f"the rollout overloads a link: {where}"]
    if workload.is_relative and worst.utilization > max(ends) * EQUAL:
        return [f"the rollout raises the peak, and may overload a link: {where}"]
    return []


def write_commands(
    rollout: Rollout, warnings: Sequence[str], folder: Path, dialect: str, wait: float
) -> None:
    steps = DrainReport(rollout.links, [[plan] for plan in rollout.plans])
    opening = [DIALECTS[dialect].remark(f"warning: {warning}") for warning in warnings]
    files = {
        CHANGES_FILE: [*_changes(steps, dialect)],
        ROLLOUT_FILE: [*opening, *steps.commands(dialect, (), wait)],
    }
    for name, lines in files.items():
        write_atomically(folder / name, "".join(f"{line}\n" for line in lines).encode())


def _changes(steps: DrainReport, dialect: str) -> Iterator[str]:
    """Router by router, for Junos or else in the syntax of IOS, which FRR shares for IPv4."""
    syntax = "junos" if dialect == "junos" else "cisco"
    lines = junos_lines if dialect == "junos" else frr_lines if dialect == "frr" else ios_lines
    links, remark = steps.network, DIALECTS[syntax].remark
    plans = sorted(steps.plans, key=lambda plan: (links.near_name(plan.edge), plan.edge))
    for router, own in groupby(plans, lambda plan: links.near_name(plan.edge)):
        yield remark(f"on {router}")
        for plan in own:
            end, far = steps.end(plan), links.far_name(plan.edge)
            yield remark(f"{end.title}, to {far}: was {plan.start}")
            yield from lines(end.interface, plan.target)


@dataclass(frozen=True)
class OptimizeReport:
    """All that the command prints about the costs that it found."""

    workload: Workload
    rules: CostRules
    progress: SearchProgress
    interrupted: bool
    before: Sweep
    after: Sweep
    rollout: Rollout
    floor: LowerBound | None

    @property
    def gap_percent(self) -> float | None:
        """How far the peak is above the lower bound."""
        if not self.floor or not self.floor.utilization:
            return None
        return round(max(0.0, 100 * (self.progress.best.peak / self.floor.utilization - 1)), 3)

    def to_json(self) -> dict[str, Any]:
        links, floor = self.rollout.links, self.floor
        return {
            "format": FORMAT,
            "topology": self.workload.topology.name,
            "before": max_utilization(self.before),
            "after": max_utilization(self.after),
            "lower_bound": floor and int(floor.utilization * 1e6) / 1e6,
            "lower_bound_complete": floor and floor.is_complete,
            "gap_percent": self.gap_percent,
            "iterations": self.progress.iterations,
            "interrupted": self.interrupted,
            "relative": self.workload.is_relative,
            "costed_out": list(map(self.workload.network.ends_of, self.rules.costed_out)),
            "rollout_peak": rounded(self.rollout.worst.utilization),
            "rollout_overloads": self.rollout.overloads,
            "warnings": rollout_warnings(self.workload, self.rollout),
            "changes": [
                {
                    "from": links.near_name(plan.edge),
                    "to": links.far_name(plan.edge),
                    "interface": links.port(plan.edge).interface,
                    "cost": plan.start,
                    "target": plan.target,
                    "steps": plan.steps,
                    "peak": rounded(peak.utilization),
                }
                for plan, peak in zip(self.rollout.plans, self.rollout.peaks, strict=True)
            ],
        }

    def show(self, with_changes: bool) -> None:
        click.echo(self.workload.describe())
        table = Table(["phase", "before", "after"], range(1, 3))
        for phase, title in TITLES.items():
            if phase in self.before.peaks:
                peaks = (sweep.utilization(phase) for sweep in (self.before, self.after))
                table.rows.append([title, *map(percent, peaks)])
        table.notes = [*self._notes(), *LoadReport(self.workload, self.after).losses()]
        table.notes += self.workload.caveats
        table.show()
        if with_changes and self.rollout.plans:
            self._changes_table().show()
        for warning in rollout_warnings(self.workload, self.rollout):
            click.echo(printable(f"warning: {warning}"))

    def _notes(self) -> Iterator[str]:
        stopped = ", then interrupted" if self.interrupted else ""
        yield f"{self.progress.iterations:,} candidates tried{stopped}"
        if self.floor:
            part = "" if self.floor.is_complete else " (from some of the failures)"
            yield (
                f"no routing has a peak below {percent(self.floor.utilization)}{part}:"
                f" this one is {self.gap_percent or 0:.1f}% above that"
            )
        if out := [*map(self.workload.network.edge_name, self.rules.costed_out)]:
            yield f"costed out (at {COSTED_OUT} or more) and left alone: {some(out)}"
        rollout, changes = self.rollout, len(self.rollout.plans)
        if rollout.plans:
            yield (
                f"{changes} cost{' changes' if changes == 1 else 's change'}, in {rollout.steps}"
                f" loop-free step{'s' * (rollout.steps > 1)}; on the way the failure-free peak is"
                f" at most {percent(rollout.worst.utilization)}"
            )
        else:
            yield "no better costs were found"

    def _changes_table(self) -> Table:
        rollout, links = self.rollout, self.rollout.links
        table = Table(["", "from", "to", "costs in turn", "peak meanwhile"], range(0, 5, 4))
        for number, (plan, peak) in enumerate(zip(rollout.plans, rollout.peaks, strict=True), 1):
            costs = " -> ".join(map(str, (plan.start, *plan.steps, plan.target)))
            ends = links.port_name(plan.edge), links.far_name(plan.edge)
            table.rows.append([str(number), *ends, costs, percent(peak.utilization)])
        return table
