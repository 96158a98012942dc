"""What ``oteg plan optimize`` found, as JSON, as text and as files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from ospfd.atomic import write_atomically
from oteg.plan.drain.report import DrainReport
from oteg.plan.drain.scripts import DIALECTS, remark
from oteg.plan.load.report import FORMAT, TITLES, LoadReport, max_utilization, percent, rounded
from oteg.plan.load.sweep import Sweep
from oteg.plan.optimize.lower_bound import LowerBound
from oteg.plan.optimize.rollout import Rollout
from oteg.plan.optimize.stages import SearchProgress
from oteg.plan.workload import Workload
from oteg.report.tables import Table

TOPOLOGY_FILE, CHANGES_FILE, ROLLOUT_FILE = "topology.topo", "changes.conf", "rollout.txt"


def write_commands(rollout: Rollout, folder: Path, dialect: str, wait: float) -> None:
    steps = DrainReport(rollout.links, [[plan] for plan in rollout.plans])
    files = {CHANGES_FILE: _changes(steps), ROLLOUT_FILE: steps.commands(dialect, (), wait)}
    for name, lines in files.items():
        write_atomically(folder / name, "".join(f"{line}\n" for line in lines).encode())


def _changes(steps: DrainReport) -> Iterator[str]:
    """Router by router, in the syntax that IOS, FRR and ospfd share."""
    links = steps.network
    plans = sorted(steps.plans, key=lambda plan: (links.near_name(plan.edge), plan.edge))
    for router, own in groupby(plans, lambda plan: links.near_name(plan.edge)):
        yield remark(DIALECTS["cisco"], f"on {router}")
        for plan in own:
            end, far = steps.end(plan, ""), links.far_name(plan.edge)
            yield remark(DIALECTS["cisco"], f"{end.title}, to {far}: was {plan.start}")
            yield from (f"interface {end.interface}", f" ip ospf cost {plan.target}")


@dataclass(frozen=True)
class OptimizeReport:
    """All that the command prints about the costs that it found."""

    workload: Workload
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
            "rollout_peak": rounded(self.rollout.peak),
            "changes": [
                {
                    "from": links.near_name(plan.edge),
                    "to": links.far_name(plan.edge),
                    "cost": plan.start,
                    "target": plan.target,
                    "steps": plan.steps,
                }
                for plan in self.rollout.plans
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
        table.show()
        if with_changes and self.rollout.plans:
            self._changes_table().show()

    def _notes(self) -> Iterator[str]:
        stopped = ", then interrupted" if self.interrupted else ""
        yield f"{self.progress.iterations:,} candidates tried{stopped}"
        if self.floor:
            some = "" if self.floor.is_complete else " (from some of the failures)"
            yield (
                f"no routing has a peak below {percent(self.floor.utilization)}{some}:"
                f" this one is {self.gap_percent or 0:.1f}% above that"
            )
        rollout = self.rollout
        if rollout.plans:
            yield (
                f"{len(rollout.plans)} costs change, in {rollout.steps} loop-free steps;"
                f" on the way the failure-free peak is at most {percent(rollout.peak)}"
            )
        else:
            yield "no better costs were found"

    def _changes_table(self) -> Table:
        links, table = self.rollout.links, Table(["", "from", "to", "costs in turn"], range(1))
        for number, plan in enumerate(self.rollout.plans, 1):
            costs = " -> ".join(map(str, (plan.start, *plan.steps, plan.target)))
            ends = links.near_name(plan.edge), links.far_name(plan.edge)
            table.rows.append([str(number), *ends, costs])
        return table
