"""The plans of ``oteg plan drain`` as JSON, as text and as commands."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import click

from ospfd.net.ip import format_address
from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.plan.drain.dialects import DIALECTS, PortName, one_line
from oteg.plan.drain.planner import DOWN, EdgePlan, count_steps
from oteg.plan.drain.scripts import PlannedPort, script
from oteg.plan.links import NamedLinks
from oteg.plan.listing import some
from oteg.report.tables import Table, printable

FORMAT = 1
LOOPS_SHOWN = 10


@dataclass(frozen=True)
class DrainReport:
    """All that the command prints about some links."""

    network: NamedLinks
    links: list[list[EdgePlan]]
    """The directions of each."""
    destination_names: Sequence[str] = ()
    """If the plans' destinations are not the vertices of the network's graph."""

    @property
    def plans(self) -> list[EdgePlan]:
        return [plan for link in self.links for plan in link]

    @property
    def methods(self) -> list[str]:
        return list(self.links[0][0].steps_by_method)

    def to_json(self) -> dict[str, Any]:
        lengths = {method: count_steps(self.plans, method) for method in self.methods}
        return {
            "format": FORMAT,
            "topology": self.network.topology.name,
            "method": self.methods[0],
            "links": [self._plan_to_json(plan) for plan in self.plans],
            "lengths": {method: each._asdict() for method, each in lengths.items()},
        }

    def show_each(self) -> None:
        for plan in self.plans:
            click.echo(printable("\n".join(self._describe(plan))))

    def show_table(self) -> None:
        steps = [f"steps ({method})" for method in self.methods]
        table = Table(["from", "to", "cost", "at risk", *steps, "note"], range(2, 4))
        for plan in self.plans:
            row = [self.network.port_name(plan.edge), self.network.far_name(plan.edge)]
            row += [str(self.network.graph.cost[plan.edge]), str(_at_risk(plan))]
            row += [" ".join(map(str, each)) or "-" for each in plan.steps_by_method.values()]
            table.rows.append([*row, _short_note(plan)])
        table.show()
        self._lengths_table().show()

    def commands(self, dialect: str, interfaces: Sequence[str], wait: float) -> Iterator[str]:
        """`interfaces` name the ends of a link in turn, in place of the topology's names."""
        for number, link in enumerate(self.links):
            if number:
                yield ""
            names = [*interfaces, "", ""]
            ends = [self.end(plan, name) for plan, name in zip(link, names, strict=False)]
            warnings = [f"{self._title(p)}: {line}" for p in link for line in self._warnings(p)]
            yield from script(ends, DIALECTS[dialect], wait, warnings)

    def _plan_to_json(self, plan: EdgePlan) -> dict[str, Any]:
        return {
            "from": self.network.near_name(plan.edge),
            "to": self.network.far_name(plan.edge),
            "interface": self.network.port(plan.edge).interface,
            "area": format_address(self.network.port(plan.edge).area),
            "cost": self.network.graph.cost[plan.edge],
            "start": None if plan.start == DOWN else plan.start,
            "target": None if plan.target == DOWN else plan.target,
            "steps": plan.steps,
            "steps_by_method": plan.steps_by_method,
            "loop_free": plan.loop_free,
            "destinations": plan.affected,
            "stranded": self._destinations(plan.stranded),
            "loops": [
                {"routers": self._names(routers), "destinations": self._destinations(destinations)}
                for routers, destinations in plan.direct_loops
            ],
        }

    def _describe(self, plan: EdgePlan) -> Iterator[str]:
        def path(steps: list[int]) -> str:
            costs = (plan.start, *steps, plan.target)
            return " -> ".join("down" if cost == DOWN else str(cost) for cost in costs)

        yield f"{self._title(plan)}: {path(plan.steps)}"
        for method in self.methods[1:]:
            yield f"  by the {method} method: {path(plan.steps_by_method[method])}"
        yield f"  destinations: {plan.affected}; at risk in a direct change: {_at_risk(plan)}"
        loops = plan.direct_loops
        for routers, destinations in loops[:LOOPS_SHOWN]:
            among, towards = some(self._names(routers)), some(self._destinations(destinations))
            yield f"  loop among {among} towards {towards}"
        if len(loops) > LOOPS_SHOWN:
            yield f"  and {len(loops) - LOOPS_SHOWN} more loops (--json has them all)"
        yield from (f"  warning: {line}" for line in self._warnings(plan))

    def _warnings(self, plan: EdgePlan) -> Iterator[str]:
        if plan.stranded:
            stranded = some(self._destinations(plan.stranded))
            yield f"no alternative: it is the only path to {stranded}"
        if not plan.loop_free:
            yield f"a loop stays possible between cost {MAX_LINK_METRIC} and down"
        elif not plan.empties and plan.target == DOWN:
            why = "costs more" + (", or leads through another area" * bool(self.destination_names))
            yield f"it still carries traffic at cost {MAX_LINK_METRIC}: the way round {why}"
        if plan.target == DOWN and self.network.is_shared(plan.edge):
            yield "the network is shared, so traffic still comes in over it"

    def _lengths_table(self) -> Table:
        lengths = [count_steps(self.plans, method) for method in self.methods]
        headings = [f"{what} ({m})" for m in self.methods for what in ("links", "% up to")]
        table = Table(["steps", *headings], range(1 + len(headings)))
        for steps in range(1 + max(each.longest for each in lengths)):
            row = [str(steps)]
            for each in lengths:
                row += [
                    str(sum(each.links[steps : steps + 1])),
                    f"{each.percent_within(steps):.2f}",
                ]
            table.rows.append(row)
        table.notes = [
            f"{method}: {each.total} steps in all for {len(self.plans)} directed links,"
            f" {each.longest} at most"
            for method, each in zip(self.methods, lengths, strict=True)
        ]
        return table

    def end(self, plan: EdgePlan, interface: str = "") -> PlannedPort:
        title, port = self.network.near_name(plan.edge), self.network.port(plan.edge)
        if port.address is not None:
            title += f", the interface with address {format_address(port.address)}"
        return PlannedPort(title, port_name(self.network, plan.edge, interface), plan)

    def _title(self, plan: EdgePlan) -> str:
        return f"{self.network.port_name(plan.edge)} to {self.network.far_name(plan.edge)}"

    def _names(self, vertices: Sequence[int]) -> list[str]:
        return [self.network.names[vertex] for vertex in vertices]

    def _destinations(self, numbers: Sequence[int]) -> list[str]:
        return [(self.destination_names or self.network.names)[number] for number in numbers]


def port_name(network: NamedLinks, edge: int, interface: str = "") -> PortName:
    """An interface whose name nobody gave gets a placeholder."""
    port = network.port(edge)
    placeholder = "TO_" + re.sub(r"[^\w.-]+", "_", network.far_name(edge))
    name = one_line(interface or port.interface or placeholder)
    return PortName(name, port.area, network.topology.family, network.topology.ipv4_by_ospfv3)


def _at_risk(plan: EdgePlan) -> int:
    return len({each for loop in plan.direct_loops for each in loop.destinations})


def _short_note(plan: EdgePlan) -> str:
    if plan.stranded:
        return "no alternative"
    if not plan.loop_free:
        return "not loop-free"
    return "" if plan.empties else f"in use at {MAX_LINK_METRIC}"
