"""The increments that take a whole router out or back in: as JSON, as text and as commands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ospfd.errors import UserError
from ospfd.graph.dijkstra import distances_from
from ospfd.graph.graph import INFINITY
from ospfd.graph.sequences import CostChange, bundle, loops, uniform_steps
from ospfd.net.ip import Prefix, format_prefix
from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.plan.drain.across_areas import InterAreaDrainPlanner
from oteg.plan.drain.dialects import DIALECTS
from oteg.plan.drain.planner import DrainPlanner
from oteg.plan.drain.report import FORMAT, LOOPS_SHOWN, port_name
from oteg.plan.forwarding.destinations import is_flat
from oteg.plan.links import NamedLinks
from oteg.plan.listing import some
from oteg.plan.microloops import microloops
from oteg.topology.model import Router


@dataclass(frozen=True)
class RouterPlan:
    """For one router. Its return is its drain read backwards."""

    network: NamedLinks
    router: int
    edges: list[int]
    up: bool
    steps: list[int]
    """The intermediate increments, in the order to set them."""
    loops: list[tuple[list[str], list[str]]]
    """What a direct change would risk: routers and destinations."""

    @property
    def name(self) -> str:
        return self.network.names[self.router]

    def to_json(self) -> dict[str, Any]:
        network = self.network
        return {
            "format": FORMAT,
            "topology": network.topology.name,
            "router": self.name,
            "interfaces": [
                {
                    "to": network.far_name(edge),
                    "interface": network.port(edge).interface,
                    "cost": network.graph.cost[edge],
                }
                for edge in self.edges
            ],
            "steps": self.steps,
            "loops": [{"routers": among, "destinations": to} for among, to in self.loops],
            "stranded": self._stranded(),
            "prefixes": self._prefixes(),
        }

    def describe(self) -> Iterator[str]:
        ends = ["usual costs", f"all {MAX_LINK_METRIC}"]
        first, last = reversed(ends) if self.up else ends
        yield f"{self.name}: {' -> '.join((first, *(f'+{n}' for n in self.steps), last))}"
        for among, towards in self.loops[:LOOPS_SHOWN]:
            yield f"  loop among {some(among)} towards {some(towards)}"
        if len(self.loops) > LOOPS_SHOWN:
            yield f"  and {len(self.loops) - LOOPS_SHOWN} more loops (--json has them all)"
        yield from (f"  warning: {line}" for line in self._warnings())

    def commands(self, dialect_name: str, wait: float) -> Iterator[str]:
        dialect, cost = DIALECTS[dialect_name], self.network.graph.cost
        ports = [port_name(self.network, edge) for edge in self.edges]
        listed = f"on {self.name}: {', '.join(port.name for port in ports)}"
        yield from map(dialect.remark, (*self._warnings(), *dialect.preparation_of_router, listed))
        for increment in (*self.steps, 0 if self.up else MAX_LINK_METRIC):
            costs = [min(cost[edge] + increment, MAX_LINK_METRIC) for edge in self.edges]
            yield from dialect.set_costs(list(zip(ports, costs, strict=True)))
            yield dialect.wait.format(wait)

    def _warnings(self) -> Iterator[str]:
        if stranded := self._stranded():
            yield f"no alternative: it is the only path to {some(stranded)}"
        if prefixes := self._prefixes():
            yield f"no other router offers {some(prefixes)}"
        if not is_flat(self.network.topology):
            yield "no cost moves traffic to another area while a path within the area is left"

    def _stranded(self) -> list[str]:
        """The routers that the largest part of the network reaches only through it."""
        graph, routers = self.network.graph, range(len(self.network.topology.routers))
        around = (distances_from(graph, graph.head[edge], self.router) for edge in self.edges)
        parts = [{each for each in routers if distance[each] < INFINITY} for distance in around]
        behind = set[int]().union(*parts) - max(parts, key=len)
        return [self.network.names[each] for each in sorted(behind)]

    def _prefixes(self) -> list[str]:
        """Those that only it offers, but for its own address."""
        routers = self.network.topology.routers
        ours = _offered(routers[self.router])
        ours = ours.difference(*(_offered(r) for n, r in enumerate(routers) if n != self.router))
        own_address = (routers[self.router].router_id or 0) << 8 | 32
        return [format_prefix(prefix) for prefix in sorted(ours - {own_address})]


def plan_router(network: NamedLinks, name: str, *, up: bool = False) -> RouterPlan:
    router, graph = network.topology.find_router(name), network.graph.copy()
    edges = [edge for edge in network.ports() if graph.tail[edge] == router]
    if not edges:
        raise UserError(f"{name} has no links")
    links = [(graph.head[edge], graph.cost[edge]) for edge in edges]
    for edge in edges:
        graph.remove_edge(edge)
    change = CostChange(graph, bundle(graph, router, links), 1 + MAX_LINK_METRIC)
    if is_flat(network.topology):
        DrainPlanner(graph).consider(change, range(network.graph.size))
        destination_names = network.names
    else:
        planner = InterAreaDrainPlanner(network)
        planner.consider_router(change, edges)
        destination_names = planner.destination_names
    steps = uniform_steps(change, [cost for _, cost in links], MAX_LINK_METRIC)
    direct = ((loops(risk, change.start, change.target), to) for risk, to in change.risks.items())
    named = [
        ([network.names[each] for each in among], [destination_names[each] for each in towards])
        for among, towards in microloops(direct)
    ]
    return RouterPlan(network, router, edges, up, sorted(steps, reverse=up), named)


def _offered(router: Router) -> set[Prefix]:
    return {stub.prefix for stub in router.stubs} | {route.prefix for route in router.externals}
