"""The options that say what traffic a topology carries and what may fail."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from oteg.option_types import Number
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.surroundings import demands_across, demands_to_exits
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.preparation import (
    scaled_to_full,
    two_connected_core,
    unroutable_demand,
    with_gravity_demands,
)
from oteg.topology.model import Demand, Link, PrefixDemand, Topology

GRAVITY = "gravity"
RELATIVE = (
    "the figures are relative: 100% is the peak of the worst link failure if all costs were equal"
    " (real ones need --demands and capacities, without --scale)"
)
CAPACITY_LIMITS = 0.001, 1_000_000_000


@dataclass(frozen=True)
class Workload:
    """A topology with the demands and capacities that the options gave it."""

    topology: Topology
    network: TrafficNetwork
    source: str
    """Where the demands came from."""
    scale: float | None
    """What given demands were multiplied by, if they were."""
    unroutable: float
    notes: list[str]
    whole: Topology | None = None
    """The network of which the topology is one area, if there is more to it."""
    given: Sequence[Demand | PrefixDemand] = ()
    """The demands as given, if some go to a prefix. `network` has those to their present exits."""
    capacity: float | None = None
    """For links that have none, if the user gave it."""

    @classmethod
    def of(
        cls,
        topology: Topology,
        demands: str | None = None,
        *,
        capacity: float | None = None,
        core: bool = False,
        scale: bool = False,
        router_failures: bool = False,
        whole: Topology | None = None,
    ) -> "Workload":
        notes: list[str] = []
        listed: list[Demand | PrefixDemand] = [*(whole or topology).demands]
        listed += (whole or topology).prefix_demands
        source = "the topology" if listed else GRAVITY
        if demands and demands.lower() == GRAVITY:
            source, listed = GRAVITY, []
        elif demands:
            from oteg.topology.demands import read_demands  # loads several readers

            source, listed = demands, read_demands(demands, whole or topology, notes)
        given = [each for each in listed if isinstance(each, Demand)]
        if to_prefixes := [each for each in listed if isinstance(each, PrefixDemand)]:
            given += (routed := demands_to_exits(whole or topology, to_prefixes))
            if (lost := sum(d.volume for d in to_prefixes) - sum(d.volume for d in routed)) > 1e-9:
                notes.append(f"demands to prefixes that have no path: {lost:,.6g} Mbit/s")
        if whole and source != GRAVITY:
            given = demands_across(topology, whole, given)
            notes.append("the demands of other areas count from where they now enter this one")
        if source != GRAVITY:
            topology = replace(topology, demands=given)
        if core:
            before, topology = len(topology.routers), two_connected_core(topology)
            notes.append(f"the two-connected core has {len(topology.routers)} of {before} routers")
        network = replace(
            TrafficNetwork.of(topology, capacity), with_router_failures=router_failures
        )
        unknown = sum(not edge.port.capacity for edge in topology.edges()) if not capacity else 0
        if 0 < unknown < topology.edge_count:
            notes.append(f"{unknown} ports have no capacity: they get the median (see --capacity)")
        elif unknown and source != GRAVITY and not scale:
            notes.append("no link has a capacity, so demands are scaled (see --capacity)")
            scale = True
        factor = None
        if source == GRAVITY:
            network, _ = scaled_to_full(with_gravity_demands(network))
        elif scale:
            network, factor = scaled_to_full(network)
        unroutable, kept = unroutable_demand(topology, network), listed if to_prefixes else ()
        return cls(topology, network, source, factor, unroutable, notes, whole, kept, capacity)

    def with_links(self, links: list[Link]) -> "Workload":
        """The same traffic in a network that has these links too."""
        topology = replace(self.topology, links=self.topology.links + links)
        capacity = self.capacity or median(self.network.capacities)
        network = replace(TrafficNetwork.of(topology, capacity), demand=self.network.demand)
        return replace(self, topology=topology, network=network)

    @property
    def total(self) -> float:
        return float(np.sum(self.network.demand))

    @property
    def is_relative(self) -> bool:
        """Whether the demands were scaled to fit, so that 100% is not a full link."""
        return self.source == GRAVITY or self.scale is not None

    @property
    def caveats(self) -> list[str]:
        """What to print beside any utilization."""
        return [RELATIVE] if self.is_relative else []

    def demand_matrix(self, model: RoutingModel) -> NDArray[np.float64]:
        """By destination and source. It has rows for prefixes only if some demand goes to one."""
        size, routers = self.network.size, self.network.routers
        if not self.given:
            return np.asarray(self.network.demand).reshape(size, size)[:routers, :routers]
        matrix = np.zeros((len(model.destinations.rows), routers))
        for each in self.given:
            row = each.target if isinstance(each, Demand) else model.row_towards(each.prefix)
            if row is not None:
                matrix[row, each.source] += each.volume * (self.scale or 1)
        return matrix

    def utilizations(self, loads: NDArray[np.float64]) -> NDArray[np.float64]:
        """From a load for each of `Topology.edges`, one for each edge of `network`."""
        return np.divide(loads[list(self.network.origins)], self.network.capacities)

    @property
    def demand_title(self) -> str:
        demands = "gravity demands" if self.source == GRAVITY else f"demands from {self.source}"
        return demands + (f", scaled by {self.scale:.4g}" if self.scale else "")

    def describe(self) -> str:
        counts = f"{self.network.routers} routers, {len(self.network.failures)} failures"
        return f"{self.topology.name}: {counts}, {self.demand_title}"


def percent(utilization: float) -> str:
    return f"{100 * utilization:.1f}%"


def rounded(value: float) -> float:
    """Without the last digits, which depend on the order of additions."""
    return float(f"{round(value, 12):.10g}") + 0.0


threshold_option = click.option(
    "--threshold",
    type=Number(0),
    default="100",
    show_default=True,
    metavar="PERCENT",
    callback=lambda context, option, value: value / 100,
    help="List every link that is fuller than this.",
)
_OPTIONS = {
    "demands": click.option(
        "--demands",
        metavar="FILE|gravity",
        help="SNDlib, Repetita or CSV.  [default: the topology's own, or else gravity]",
    ),
    "capacity": click.option(
        "--capacity",
        type=Number(*CAPACITY_LIMITS),
        metavar="MBITS",
        help="For links that have none.",
    ),
    "core": click.option("--core", is_flag=True, help="Keep only the two-connected core."),
    "scale": click.option(
        "--scale",
        is_flag=True,
        help="Scale demands so that with equal costs the worst link failure gives 100%."
        " Gravity demands always are.",
    ),
    "router_failures": click.option(
        "--router-failures", is_flag=True, help="Fail each router too."
    ),
}


def workload_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Goes below `area_argument`, and passes the command a `workload` for its topology."""
    return _with_workload(command, list(_OPTIONS))


def demand_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The same below `network_argument`, for a command that is told what fails."""
    return _with_workload(command, ["demands", "capacity", "scale"])


def _with_workload(command: Callable[..., Any], names: list[str]) -> Callable[..., Any]:
    @functools.wraps(command)
    def with_workload(*args: Any, topology: Topology, **given: Any) -> Any:
        chosen = {name: given.pop(name) for name in names}
        workload = Workload.of(topology, whole=given.pop("whole", None), **chosen)
        for note in workload.notes:
            click.echo(f"{topology.name}: {note}", err=True)
        return command(*args, workload=workload, **given)

    decorated: Callable[..., Any] = with_workload
    for name in reversed(names):
        decorated = _OPTIONS[name](decorated)
    return decorated
