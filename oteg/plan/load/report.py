"""A sweep over failures as JSON, as text and as a map."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from oteg.plan.load.sweep import Sweep
from oteg.plan.traffic.evaluation import NO_FAILURE, Peak, Phase
from oteg.plan.workload import Workload
from oteg.report.tables import Table
from oteg.topology.draw import draw_topology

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


def percent(utilization: float) -> str:
    return f"{100 * utilization:.1f}%"


def rounded(value: float) -> float:
    """Without the last digits, which depend on the order of additions."""
    return float(f"{round(value, 12):.10g}") + 0.0


def max_utilization(sweep: Sweep) -> dict[str, float | None]:
    worst = {name: sweep.worst(*phases) for name, phases in SUMMARY.items()}
    return {name: peak and rounded(peak.utilization) for name, peak in worst.items()}


@dataclass(frozen=True)
class LoadReport:
    """All that the command prints or draws about one sweep."""

    workload: Workload
    sweep: Sweep

    def to_json(self) -> dict[str, Any]:
        workload, sweep, network = self.workload, self.sweep, self.workload.network
        by_edge = {name: self._utilizations(name) for name in MAPPED}
        return {
            "format": FORMAT,
            "topology": workload.topology.name,
            "demand": rounded(workload.total),
            "scale": workload.scale,
            "unroutable": rounded(workload.unroutable),
            "max_utilization": max_utilization(sweep),
            "worst": {
                phase.value: self._peak_to_json(peak)
                for phase in TITLES
                if (peak := sweep.worst(phase))
            },
            "failures": [
                {"failure": self._failure(number), "disconnected": rounded(lost)}
                | {p.value: rounded(sweep.peaks[p][number].utilization) for p in _OF_EVERY_FAILURE}
                for number in range(len(network.failures))
                for lost in [sweep.lost.get(number, 0)]
            ],
            "links": [
                self._ends(edge)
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
                table.rows.append([title, percent(peak.utilization), link, failure])
        table.notes = self.losses()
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
        return lines

    def draw(self, path: Path, name: str) -> None:
        topology, network = self.workload.topology, self.workload.network
        values = [100 * value for value in network.values_for(topology, self._utilizations(name))]
        peak = self.sweep.worst(*SUMMARY[name])
        assert peak is not None
        title = f"{topology.name}, {MAPPED[name]}: {percent(peak.utilization)}"
        title += f" on {network.edge_name(peak.edge)}"
        label = "utilisation, %"
        if peak.failure != NO_FAILURE:
            title += f" when {self._failure(peak.failure)} fails"
            label = "utilisation in the failure that is worst for each link, %"
        draw_topology(topology, path, values, label, title, (0, max(100, *values)))

    def _utilizations(self, name: str) -> list[float]:
        loads = np.max([self.sweep.highest[phase] for phase in SUMMARY[name]], axis=0)
        return [float(value) for value in loads / self.workload.network.capacities]

    def _part(self, demand: float) -> str:
        return f"{100 * demand / self.workload.total:.3g}% of the demand"

    def _failure(self, number: int) -> str | None:
        network = self.workload.network
        return None if number == NO_FAILURE else network.failure_name(network.failures[number])

    def _ends(self, edge: int) -> dict[str, Any]:
        network = self.workload.network
        return {
            "from": network.names[network.tails[edge]],
            "to": network.names[network.heads[edge]],
        }

    def _peak_to_json(self, peak: Peak) -> dict[str, Any]:
        return self._ends(peak.edge) | {
            "utilization": rounded(peak.utilization),
            "failure": self._failure(peak.failure),
        }
