"""The failures and new costs of one question, as the costs that they leave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ospfd.errors import UserError
from oteg.plan.forwarding.model import Floats, RoutingModel
from oteg.plan.links import NamedLinks


@dataclass(frozen=True)
class Scenario:
    """Everything in it happens at once."""

    costs: Floats
    """In place of the model's. A port that is down costs infinity."""
    failed_routers: list[int]
    events: list[str]
    """In words."""

    @classmethod
    def of(
        cls,
        model: RoutingModel,
        links: Sequence[tuple[str, str]] = (),
        routers: Sequence[str] = (),
        new_costs: Sequence[tuple[str, str, int]] = (),
    ) -> Scenario:
        """Two routers' names stand for all the links between them."""
        named, costs, events = NamedLinks(model.topology), model.costs.copy(), []
        failed = sorted({model.topology.find_router(name) for name in routers})
        ports = ports_by_router(model, named)
        for router in failed:
            costs[ports[router]] = np.inf
            events.append(f"router {named.names[router]} fails")
        for edge in dict.fromkeys(edge for ends in links for edge in named.find_all(*ends)):
            costs[named.ends(edge)] = np.inf
            events.append(f"link {named.port_name(edge)} - {named.far_name(edge)} fails")
        for near, far, cost in new_costs:
            for edge in named.find_all(near, far):
                link = f"{named.port_name(edge)} -> {named.far_name(edge)}"
                if costs[edge] == np.inf:
                    raise UserError(f"--set-cost: {link} fails, so it has no cost to change")
                events.append(f"cost {link} goes from {costs[edge]:.0f} to {cost}")
                costs[edge] = cost
        return cls(costs, failed, events)


def ports_by_router(model: RoutingModel, named: NamedLinks) -> list[list[int]]:
    """Those that fail with each: its own, and the far ends of its links, which lose carrier."""
    ports: list[list[int]] = [[] for _ in range(model.size)]
    for edge in named.ports():
        ports[named.port(edge).router] += named.ends(edge)
    first_virtual = model.topology.edge_count
    for hop in model.hops:
        if hop.sending >= first_virtual:
            ports[hop.tail].append(hop.sending)
    return ports
