"""The options that say what traffic a topology carries and what may fail."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import click

from oteg.option_types import Number
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.preparation import (
    scaled_to_full,
    two_connected_core,
    unroutable_demand,
    with_gravity_demands,
)
from oteg.topology.demands import read_demands
from oteg.topology.model import Topology

GRAVITY = "gravity"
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
    ) -> "Workload":
        notes: list[str] = []
        source = "the topology" if topology.demands else GRAVITY
        if demands and demands.lower() == GRAVITY:
            source = GRAVITY
        elif demands:
            source = demands
            topology = replace(topology, demands=read_demands(source, topology, notes))
        if core:
            whole, topology = len(topology.routers), two_connected_core(topology)
            notes.append(f"the two-connected core has {len(topology.routers)} of {whole} routers")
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
        return cls(topology, network, source, factor, unroutable_demand(network), notes)

    @property
    def total(self) -> float:
        return sum(self.network.demand)

    def describe(self) -> str:
        network = self.network
        demands = "gravity demands" if self.source == GRAVITY else f"demands from {self.source}"
        scaled = f", scaled by {self.scale:.4g}" if self.scale else ""
        return (
            f"{self.topology.name}: {network.routers} routers, {len(network.failures)} failures,"
            f" {demands}{scaled}"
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
    """Goes below `topology_argument`, and passes the command a `workload` for its topology."""

    @functools.wraps(command)
    def with_workload(*args: Any, topology: Topology, **given: Any) -> Any:
        workload = Workload.of(topology, **{name: given.pop(name) for name in _OPTIONS})
        for note in workload.notes:
            click.echo(f"{topology.name}: {note}", err=True)
        return command(*args, workload=workload, **given)

    decorated: Callable[..., Any] = with_workload
    for option in reversed(_OPTIONS.values()):
        decorated = option(decorated)
    return decorated
