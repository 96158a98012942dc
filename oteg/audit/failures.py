"""What every single failure cuts off and overloads, once the network has converged."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from oteg.audit.one_area import OneArea
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths
from oteg.plan.forwarding.wiring import Flags, Floats
from oteg.plan.groups import Ends
from oteg.plan.links import NamedLinks
from oteg.plan.whatif.impact import Losses
from oteg.plan.whatif.scenario import ports_by_router
from oteg.plan.workload import Workload


class Failure(NamedTuple):
    """A link, a router or a group of links."""

    kind: str
    name: str
    ports: list[int]
    routers: list[int]
    links: list[dict[str, Any]]
    """As JSON names them."""


class Outcome(NamedTuple):
    """Its figures are those of ``oteg plan whatif``."""

    failure: Failure
    cut_off: list[int]
    lost: list[int]
    """The destinations that are lost, though a working router still announces them."""
    lost_demand: float
    utilizations: Floats


def single_failures(
    model: RoutingModel, workload: Workload, groups: Mapping[str, Sequence[Ends]]
) -> Iterator[Failure]:
    network, named = workload.network, NamedLinks(model.topology)
    links: dict[int, dict[str, Any]] = {}
    for failure in network.failures:
        edge, name = failure.edges[0], network.failure_name(failure)
        ports, link = named.ends(network.origins[edge]), network.ends_of(edge) | {"name": name}
        links |= dict.fromkeys(ports, link)
        yield Failure("link", name, ports, [], [link])
    for router, ports in enumerate(ports_by_router(model, named)):
        yield Failure("router", named.names[router], ports, [router], [])
    for name, members in groups.items():
        edges = [edge for ends in members for edge in named.find_all(*ends)]
        ports = [port for edge in edges for port in named.ends(edge)]
        yield Failure("group", name, ports, [], [links[edge] for edge in edges if edge in links])


class FailureSweep:
    """Routes the whole network anew for each failure, unless `OneArea` can answer."""

    def __init__(self, model: RoutingModel, workload: Workload) -> None:
        self._model, self._workload = model, workload
        self._before, self._demand = Paths(model, model.costs), workload.demand_matrix(model)
        self.utilizations = workload.utilizations(self._before.loads(self._demand))
        """With no failure."""
        is_simple = model.destinations.is_flat and len(self._demand) == model.size
        self._one_area = OneArea(model, self._demand) if is_simple else None

    def outcome(self, failure: Failure) -> Outcome:
        costs, rows = self._model.costs.copy(), len(self._demand)
        costs[failure.ports] = np.inf
        reach: tuple[Flags, Flags] | None
        if self._one_area:
            loads, reach = self._one_area.loads(costs), self._one_area.reach(costs, failure.routers)
            carried = reach[0][:rows] if reach else None
        else:
            after = Paths(self._model, costs)
            loads, reach = after.loads(self._demand), (after.arrives, after.tables.delivers)
            carried = after.carried(rows)
        utilizations = self._workload.utilizations(loads)
        if reach is None or carried is None:
            return Outcome(failure, [], [], 0, utilizations)
        arrives, delivers = reach
        losses = Losses(self._before.arrives, arrives, failure.routers)
        delivers[:, failure.routers] = False
        prefixes = self._model.destinations.prefixes
        lost = np.array([row for row in losses.destinations if row in prefixes], np.intp)
        lost = lost[delivers[lost].any(axis=1)]
        lost_demand = float(self._demand[self._before.carried(rows) & ~carried].sum())
        return Outcome(failure, losses.cut_off, lost.tolist(), lost_demand, utilizations)
