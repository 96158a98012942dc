"""The paper's set-up (§V-B): the two-connected core, gravity demands, and scaling to 100%."""

from array import array
from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ospfd.errors import UserError
from oteg.plan.traffic.evaluation import Evaluator
from oteg.plan.traffic.network import TrafficNetwork
from oteg.topology.model import Topology


def two_connected_core(topology: Topology) -> Topology:
    """The largest part that stays connected whichever single link or router fails."""
    import networkx as nx  # slow to load, and only this needs it

    routers = len(topology.routers)
    graph = nx.Graph((edge.tail, edge.head) for edge in topology.edges())
    components = cast("Iterable[set[int]]", nx.biconnected_components(graph))
    parts = (sorted(vertex for vertex in part if vertex < routers) for part in components)
    core = min(parts, key=lambda part: (-len(part), part), default=[])
    if len(core) < 3:
        raise UserError(f"{topology.name} has no two-connected core: no three routers form a ring")
    return topology.restricted_to(core)


def gravity_masses(network: TrafficNetwork) -> NDArray[np.float64]:
    """The capacity attached to each router. A LAN has none."""
    mass = np.asarray(np.bincount(network.tails, network.capacities, network.size), float)
    mass[network.routers :] = 0
    return mass


def with_gravity_demands(network: TrafficNetwork) -> TrafficNetwork:
    """Each pair exchanges traffic in proportion to the capacity attached to either router."""
    mass = gravity_masses(network)
    matrix = np.outer(mass, mass) / mass.sum()
    np.fill_diagonal(matrix, 0)
    return replace(network, demand=array("d", matrix.tobytes()))


def scaled_to_full(network: TrafficNetwork) -> tuple[TrafficNetwork, float]:
    """With every cost 1, the peak over all single link failures becomes exactly 100%.

    Also gives the factor. It is the same whatever the network's own costs are.
    """
    by_hops = replace(network.with_equal_costs(1), with_router_failures=False)
    peak = Evaluator(by_hops).peak()
    if not peak:
        raise UserError("no demand can be routed, so there is nothing to scale")
    scaled = np.asarray(network.demand) / peak
    return replace(network, demand=array("d", scaled.tobytes())), 1 / peak


def unroutable_demand(topology: Topology, network: TrafficNetwork) -> float:
    """Between routers that have no path even when nothing has failed."""
    part = np.arange(network.size)
    for members in topology.components():
        part[members] = members[0]
    return float(np.asarray(network.demand)[(part[:, None] != part).ravel()].sum())
