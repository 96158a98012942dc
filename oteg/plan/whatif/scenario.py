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
        for router in failed:
            costs[_ports_at(model, named, router)] = np.inf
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


def _ports_at(model: RoutingModel, named: NamedLinks, router: int) -> list[int]:
    """Its own, and the far ends of its links, which lose their carrier."""
    own = [edge for edge in named.ports() if named.port(edge).router == router]
    virtual = model.sending[(model.tail == router) & (model.sending >= model.topology.edge_count)]
    return [*(end for edge in own for end in named.ends(edge)), *virtual.tolist()]
