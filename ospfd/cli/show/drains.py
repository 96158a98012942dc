"""``show ip ospf drain``: the progress of loop-free cost changes, and previews of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, Work, counted
from ospfd.cli.show.subjects import instance_of, interfaces_named, routing_of
from ospfd.protocol.drain import Drain, edges_of
from ospfd.protocol.interface import Interface
from ospfd.protocol.router import Router
from ospfd.routing.calculation import Routing
from ospfd.routing.draining import carries_traffic_towards_us, plan_cost_change
from ospfd.wire.bodies import MAX_LINK_METRIC


@dataclass(frozen=True)
class DrainStatus:
    interface: str
    state: str
    """preview, planning, stepping or done."""
    origin: int
    cost: int
    target: int
    taken: list[int]
    remaining: list[int]
    """The costs still to set, the target last."""
    destinations: int | None
    at_risk: int | None
    stranded: int | None
    inbound_traffic: bool

    def text(self) -> Iterator[str]:
        yield f"{self.interface}: {self.state}, cost {self.origin} to {self.target}"
        for label, costs in (("taken", self.taken), ("to take", self.remaining)):
            if costs:
                yield f"  Steps {label}: {', '.join(map(str, costs))}"
        if self.destinations is not None:
            risk = f"a direct change could loop towards {self.at_risk}"
            yield f"  The change affects {counted(self.destinations, 'destination')}; {risk}"
        if self.stranded:
            stranded = counted(self.stranded, "destination")
            yield f"  There is no alternative for {stranded}: that traffic stays on the link"
        if self.inbound_traffic:
            yield "  The other direction carries traffic (its cost is the neighbor's to set)"
        else:
            yield "  The other direction carries no traffic"


@dataclass(frozen=True)
class Drains:
    drains: list[DrainStatus]

    def text(self) -> Lines:
        if not self.drains:
            yield 'No link is being drained (for a preview, "show ip ospf drain IFNAME")'
        for drain in self.drains:
            yield from drain.text()


def show_drains(router: Router, name: str | None, cost: int | None) -> Work[Drains]:
    """A named interface gets a preview, unless it is on its way or drained already."""
    instance, routing = instance_of(router), routing_of(router)
    active, finished = instance.drains.active, instance.drains.finished
    statuses = []
    for interface in interfaces_named(instance, name):
        drain = active.get(interface) or finished.get(interface)
        if drain and interface not in active and drain.target != interface.cost:
            drain = None  # the cost has been set directly since
        if drain is None and interface.settings.drain:  # it had no neighbour, so took no steps
            drain = Drain(interface, interface.cost)
        busy = interface in active or interface.settings.drain
        if name is not None and (cost is not None or not busy):
            drain = Drain(interface, cost or MAX_LINK_METRIC)
            yield from _rehearse(routing, drain)
            statuses.append(_status(routing, drain, "preview"))
        elif drain is not None:
            state = "planning" if drain.remaining is None else "stepping"
            statuses.append(_status(routing, drain, state if interface in active else "done"))
    return Drains(statuses)


def _rehearse(routing: Routing, drain: Drain) -> Work[None]:
    interface = drain.interface
    area = routing.areas.get(interface.area.id)
    if area is not None and drain.origin != drain.target:
        edges = edges_of(area, interface)
        drain.plan = yield from plan_cost_change(routing, area, edges, drain.origin, drain.target)
        drain.remaining = [*drain.plan.steps, drain.target]


def _status(routing: Routing, drain: Drain, state: str) -> DrainStatus:
    plan = drain.plan
    return DrainStatus(
        interface=drain.interface.name,
        state=state,
        origin=drain.origin,
        cost=drain.interface.cost,
        target=drain.target,
        taken=list(drain.taken),
        remaining=list(drain.remaining or ()),
        destinations=plan.destinations if plan else None,
        at_risk=plan.at_risk if plan else None,
        stranded=plan.stranded if plan else None,
        inbound_traffic=_has_inbound_traffic(routing, drain.interface),
    )


def _has_inbound_traffic(routing: Routing, interface: Interface) -> bool:
    area = routing.areas.get(interface.area.id)
    return area is not None and carries_traffic_towards_us(area, edges_of(area, interface))
