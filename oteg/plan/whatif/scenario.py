"""The failures, new costs and new links of one question, as the costs that they leave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ospfd.errors import UserError
from ospfd.net.ip import format_address
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.wiring import Floats
from oteg.plan.links import NamedLinks
from oteg.topology.formats.source import amount, area_number
from oteg.topology.model import MAX_COST, Link, Port, Topology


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
        """Two routers' names stand for all the links between them. Planned links come up."""
        named, costs, events = NamedLinks(model.topology), model.costs.copy(), []
        planned = np.flatnonzero(costs == np.inf).tolist()
        costs[planned] = [named.port(edge).cost for edge in planned]
        for edge in planned[::2]:
            ends = f"{named.near_name(edge)} - {named.far_name(edge)}"
            area = f" in area {format_address(named.port(edge).area)}" * (len(model.areas) > 1)
            events.append(f"link {ends} is added{area}, at cost {costs[edge]:.0f}")
        failed = sorted({model.topology.find_router(name) for name in routers})
        ports = ports_by_router(model, named)
        for router in failed:
            costs[ports[router]] = np.inf
            events.append(f"router {named.names[router]} fails")
        for edge in dict.fromkeys(edge for ends in links for edge in named.find_all(*ends)):
            if edge in planned:
                continue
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


def new_link(topology: Topology, a: str, b: str, words: str) -> Link:
    """From ``COST[,area=AREA][,capacity=MBITS]``. It lies in the area that its ends share."""
    ends, areas = [topology.find_router(a), topology.find_router(b)], topology.router_areas()
    cost, *rest = words.split(",")
    settings = dict(word.partition("=")[::2] for word in rest)
    shared = areas[ends[0]] & areas[ends[1]]
    try:
        if not cost.isdecimal() or settings.keys() - {"area", "capacity"}:
            raise ValueError("expected COST[,area=AREA][,capacity=MBITS]")
        if not 1 <= int(cost) <= MAX_COST or ends[0] == ends[1]:
            raise ValueError(f"a link joins two routers, at a cost of 1 to {MAX_COST}")
        if "area" not in settings and len(shared) != 1:
            raise ValueError(f"they share {len(shared)} areas, so name one: {cost},area=AREA")
        area = area_number(settings["area"]) if "area" in settings else shared.pop()
        capacity = _megabits(settings["capacity"]) if "capacity" in settings else None
    except ValueError as error:
        raise UserError(f"--add-link {a} {b} {words}: {error}") from None
    near, far = (Port(end, int(cost), capacity, area=area) for end in ends)
    return Link(near, far)


def _megabits(text: str) -> float:
    """From ``1000`` or ``10G``."""
    from oteg.topology.formats.tables.quantities import RATE, number_and_unit  # few runs need it

    number, unit = number_and_unit(text)
    factor = RATE.factor(unit) if unit else 1
    if not factor or not (value := amount(number, "capacity")):
        raise ValueError(f"the capacity {text!r} is not a rate above 0, such as 1000 or 10G")
    return float(value * factor)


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
