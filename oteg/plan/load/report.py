"""A sweep over failures as JSON, as text and as a map."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from oteg.plan.load.repairs import NOT_VIA
from oteg.plan.load.sweep import Sweep
from oteg.plan.traffic.evaluation import EQUAL, NO_FAILURE, Peak, Phase
from oteg.plan.workload import Workload, percent, rounded
from oteg.report.tables import Table, printable
from oteg.topology.draw import draw_utilization

FORMAT = 1
LOSSES_SHOWN = 10
TITLES = {
    Phase.NORMAL: "failure-free",
    Phase.FAST_REROUTE: "fast reroute",
    Phase.DOWN_SAMPLED: "ordered FIB down, sampled",
    Phase.DOWN_BOUND: "ordered FIB down, bound",
    Phase.RECONVERGED: "reconverged",
    Phase.UP_SAMPLED: "ordered FIB up, sampled",
    Phase.UP_BOUND: "ordered FIB up, bound",
}
SUMMARY = {
    "normal": (Phase.NORMAL,),
    "fast_reroute": (Phase.FAST_REROUTE,),
    "reconverged": (Phase.RECONVERGED,),
    "ofib_sampled": (Phase.DOWN_SAMPLED, Phase.UP_SAMPLED),
    "ofib_bound": (Phase.DOWN_BOUND, Phase.UP_BOUND),
}
MAPPED = {
    "normal": "failure-free",
    "fast_reroute": "fast reroute",
    "reconverged": "reconverged",
    "ofib_bound": "ordered FIB bound",
}
_OF_EVERY_FAILURE = (Phase.FAST_REROUTE, Phase.DOWN_BOUND, Phase.RECONVERGED, Phase.UP_BOUND)


def max_utilization(sweep: Sweep) -> dict[str, float | None]:
    worst = {name: sweep.worst(*phases) for name, phases in SUMMARY.items()}
    return {name: peak and rounded(peak.utilization) for name, peak in worst.items()}


@dataclass(frozen=True)
class LoadReport:
    """All that the command prints or draws about one sweep."""

    workload: Workload
    sweep: Sweep
    threshold: float = 1
    repair: str = NOT_VIA

    def to_json(self) -> dict[str, Any]:
        workload, sweep, network = self.workload, self.sweep, self.workload.network
        by_edge = {name: self._utilizations(name) for name in MAPPED}
        return {
            "format": FORMAT,
            "topology": workload.topology.name,
            "demand": rounded(workload.total),
            "scale": workload.scale,
            "relative": workload.is_relative,
            "unroutable": rounded(workload.unroutable),
            "repair": self.repair,
            "max_utilization": max_utilization(sweep),
            "worst": {
                phase.value: self._peak_to_json(peak)
                for phase in TITLES
                if (peak := sweep.worst(phase))
            },
            "failures": [
                {"failure": self._failure(number), "disconnected": rounded(lost)}
                | {"unrepaired": rounded(sweep.unrepaired.get(number, 0))}
                | {p.value: rounded(sweep.peaks[p][number].utilization) for p in _OF_EVERY_FAILURE}
                for number in range(len(network.failures))
                for lost in [sweep.lost.get(number, 0)]
            ],
            "threshold": self.threshold,
            "overloaded": [
                network.ends_of(edge)
                | {name: rounded(values[edge]) for name, values in by_edge.items()}
                | {"failure": self._failure(failure)}
                for edge, failure in self._overloaded()
            ],
            "links": [
                network.ends_of(edge)
                | {"capacity": capacity}
                | {name: rounded(values[edge]) for name, values in by_edge.items()}
                for edge, capacity in enumerate(network.capacities)
            ],
        }

    def show(self) -> None:
        click.echo(self.workload.describe())
        table = Table(["phase", "peak", "fullest link", "when this fails"], range(1, 2))
        for phase, title in TITLES.items():
            if peak := self.sweep.worst(phase):
                link = self.workload.network.edge_name(peak.edge) if peak.utilization else ""
                failure = self._failure(peak.failure) or ""
                if phase is Phase.FAST_REROUTE and self.repair != NOT_VIA:
                    title += f", ospfd's {self.repair}"
                table.rows.append([title, percent(peak.utilization), link, failure])
        table.show()
        self._show_overloaded()
        for note in (*self.losses(), *self.workload.caveats):
            click.echo(printable(note))

    def _overloaded(self) -> list[tuple[int, int]]:
        """The edges that pass the threshold, fullest first, each with its worst failure."""
        phases = [phase for name in MAPPED for phase in SUMMARY[name]]
        loads = np.array([self.sweep.highest[phase] for phase in phases])
        peaks = [rounded(peak) for peak in loads.max(axis=0) / self.workload.network.capacities]
        first_at_peak = (loads * EQUAL >= loads.max(axis=0)).argmax(axis=0)
        return [
            (edge, int(self.sweep.causes[phases[first_at_peak[edge]]][edge]))
            for edge in sorted(range(len(peaks)), key=lambda edge: -peaks[edge])
            if peaks[edge] > self.threshold
        ]

    def _show_overloaded(self) -> None:
        overloaded, by_edge = self._overloaded(), [self._utilizations(name) for name in MAPPED]
        click.echo(f"links above {100 * self.threshold:g}% in some phase: {len(overloaded):,}")
        table = Table(["link", *MAPPED.values(), "worst when this fails"], range(1, 5))
        for edge, failure in overloaded:
            name, figures = self.workload.network.edge_name(edge), (each[edge] for each in by_edge)
            table.rows.append([name, *map(percent, figures), self._failure(failure) or ""])
        if overloaded:
            table.show()

    def losses(self) -> list[str]:
        workload, lines = self.workload, []
        if workload.unroutable:
            lines.append(f"{self._part(workload.unroutable)} has no path even with no failure")
        most_first = sorted(self.sweep.lost.items(), key=lambda each: (-rounded(each[1]), each[0]))
        for failure, lost in most_first[:LOSSES_SHOWN]:
            lines.append(f"losing {self._failure(failure)} disconnects {self._part(lost)}")
        if (more := len(most_first) - LOSSES_SHOWN) > 0:
            lines.append(f"{more} more failures disconnect demand (oteg plan load --json has all)")
        if unrepaired := self.sweep.unrepaired:
            worst = max(unrepaired, key=lambda failure: rounded(unrepaired[failure]))
            lines.append(
                f"failures that the backups do not fully repair: {len(unrepaired):,};"
                f" losing {self._failure(worst)} stops {self._part(unrepaired[worst])}"
            )
        return lines

    def draw(self, path: Path, name: str) -> None:
        topology, network = self.workload.topology, self.workload.network
        values = network.values_for(topology, self._utilizations(name))
        peak = self.sweep.worst(*SUMMARY[name])
        assert peak is not None
        title = f"{topology.name}, {MAPPED[name]}: {percent(peak.utilization)}"
        title += f" on {network.edge_name(peak.edge)}"
        label = "utilization, %"
        if peak.failure != NO_FAILURE:
            title += f" when {self._failure(peak.failure)} fails"
            label = "utilization in the failure that is worst for each link, %"
        if self.workload.is_relative:
            label = f"relative {label}"
        draw_utilization(topology, path, values, label, title)

    def _utilizations(self, name: str) -> list[float]:
        loads = np.max([self.sweep.highest[phase] for phase in SUMMARY[name]], axis=0)
        return [float(value) for value in loads / self.workload.network.capacities]

    def _part(self, demand: float) -> str:
        return f"{100 * demand / self.workload.total:.3g}% of the demand"

    def _failure(self, number: int) -> str | None:
        network = self.workload.network
        return None if number == NO_FAILURE else network.failure_name(network.failures[number])

    def _peak_to_json(self, peak: Peak) -> dict[str, Any]:
        ends = self.workload.network.ends_of(peak.edge)
        return {
            "from": ends["from"],
            "to": ends["to"],
            "utilization": rounded(peak.utilization),
            "failure": self._failure(peak.failure),
        }
