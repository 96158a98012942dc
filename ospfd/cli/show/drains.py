"""``show ip ospf drain``: the progress of loop-free changes, and previews of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, Work, counted, due_in
from ospfd.cli.show.subjects import interfaces_named, ospf_of
from ospfd.net.ip import format_address
from ospfd.protocol.drain.progress import Drain
from ospfd.protocol.drain.reports import DrainReports
from ospfd.protocol.state.records import Interface
from ospfd.router.views import RouterView
from ospfd.wire.bodies import MAX_LINK_METRIC


@dataclass(frozen=True)
class DrainStatus:
    """One link's change of cost: under way, done, or only previewed."""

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
    shared: bool
    """It is a port on a LAN."""
    asked_by_neighbor: bool
    neighbor_costs: dict[str, int]
    """By router ID, the cost to each point-to-multipoint neighbor whose link alone is drained."""
    far_end_drained: bool
    """Every neighbor announces the highest cost for the other direction."""
    retiring: bool
    """The configuration has done away with the interface, which stays until it is empty."""
    warnings: list[str]

    def text(self) -> Iterator[str]:
        now = "" if self.cost in (self.origin, self.target) else f", now {self.cost}"
        yield f"{self.interface}: {self.state}, cost {self.origin} to {self.target}{now}"
        for neighbor, cost in self.neighbor_costs.items():
            yield f"  The link to {neighbor} has cost {cost}, at its request (RFC 8379)"
        if self.asked_by_neighbor and not self.neighbor_costs:
            yield "  The neighbor has asked for the drain (RFC 8379)"
        if self.retiring:
            yield "  The new configuration takes effect once the traffic has left"
        yield from _steps("Steps", self.taken, self.remaining)
        if self.destinations is not None:
            risk = f"a direct change could loop towards {self.at_risk}"
            yield f"  The change affects {counted(self.destinations, 'destination')}; {risk}"
        if self.stranded:
            stranded = counted(self.stranded, "destination")
            yield f"  There is no alternative for {stranded}: that traffic stays on the link"
        if self.inbound_traffic:
            yield f"  The other direction carries traffic ({self._left_to_do()})"
        else:
            yield "  The other direction carries no traffic"
        yield from (f"  Warning: {warning}" for warning in self.warnings)

    def _left_to_do(self) -> str:
        if self.target != MAX_LINK_METRIC:
            return "its cost is the neighbor's to set"
        if self.shared and self.state == "done":
            return "the network is our only way to its routers"
        if self.shared:
            return "a drain takes the port out of our router-LSA"
        if self.far_end_drained:
            return "it is drained too, but there is no other path"
        if self.state == "done" and not self.asked_by_neighbor:
            return "the neighbor has not drained it: raise its cost there"
        return "a neighbor that knows RFC 8379 drains it too"


@dataclass(frozen=True)
class RouterDrainStatus:
    """The withdrawal or return of the router as a whole."""

    state: str
    """preview, planning, stepping or done."""
    reason: str | None
    """drained, stopping or starting."""
    increment: int
    """What is added to the cost of every link."""
    taken: list[int]
    remaining: list[int]
    at_risk: int | None
    safe_to_switch_off: bool
    dependents: list[str]
    warnings: list[str]

    def text(self) -> Iterator[str]:
        why = f" ({self.reason})" if self.reason else ""
        level = "at the highest" if self.increment == MAX_LINK_METRIC else f"+{self.increment}"
        yield f"This router: {self.state}{why}, costs {level}"
        yield from _steps("Increments", self.taken, self.remaining)
        if self.at_risk is not None:
            yield f"  A direct change could loop towards {counted(self.at_risk, 'destination')}"
        if self.safe_to_switch_off:
            yield "  It is safe to switch off"
        if self.dependents:
            yield "  Do not switch it off while these depend on it:"
            yield from (f"    {dependent}" for dependent in self.dependents)
        yield from (f"  Warning: {warning}" for warning in self.warnings)


@dataclass(frozen=True)
class DrainStatuses:
    """The answer to ``show ip ospf drain``."""

    drains: list[DrainStatus]
    router: RouterDrainStatus | None
    activity: str | None
    """The step under way."""
    time_left: float | None
    """Until ``graceful-changes`` skips the remaining steps."""

    def text(self) -> Lines:
        if not self.drains and not self.router:
            yield 'No link is being drained (for a preview, add an interface or "router")'
        if self.activity:
            limit = "" if self.time_left is None else f" (done in {self.time_left:.0f} s at most)"
            yield f"Now: {self.activity}{limit}"
        for status in filter(None, (self.router, *self.drains)):
            yield from status.text()


def show_drains(
    router: RouterView, now: float, name: str | None, cost: int | None
) -> Work[DrainStatuses]:
    """A named interface gets a preview, unless it is on its way or drained already."""
    ospf, statuses, whole = ospf_of(router), [], None
    drains = ospf.drains
    for interface in interfaces_named(ospf, name):
        drain = drains.latest(interface)
        is_news = interface in drains.progress.interfaces or (
            drain and drain.target == MAX_LINK_METRIC
        )
        if name is not None and (cost is not None or not is_news):
            drain = yield from drains.preview(interface, cost or MAX_LINK_METRIC)
            statuses.append((yield from _interface(drains, interface, drain, "preview")))
        elif drain:
            statuses.append(
                (yield from _interface(drains, interface, drain, _state(drains, drain)))
            )
    is_withdrawn = drains.progress.router or drains.increment
    if name is None and is_withdrawn and (drain := drains.latest_of_router()):
        whole = yield from _router(router, drains, drain, _state(drains, drain))
    return DrainStatuses(statuses, whole, drains.activity, due_in(drains.deadline, now))


def show_router_drain(router: RouterView, now: float) -> Work[DrainStatuses]:
    drains = ospf_of(router).drains
    if drains.reason and (drain := drains.latest_of_router()):
        state = _state(drains, drain)
    else:
        drain, state = (yield from drains.preview_router()), "preview"
    whole = yield from _router(router, drains, drain, state)
    return DrainStatuses([], whole, drains.activity, due_in(drains.deadline, now))


def _state(drains: DrainReports, drain: Drain) -> str:
    if not drains.progress.is_under_way(drain):
        return "done"
    return "planning" if drain.remaining is None and drains.activity == "planning" else "stepping"


def _interface(
    drains: DrainReports, interface: Interface, drain: Drain, state: str
) -> Work[DrainStatus]:
    plan, terms = drain.plan, drains.terms(interface)
    warnings = yield from drains.warnings(interface, drain.target)
    return DrainStatus(
        interface=interface.name,
        state=state,
        origin=drain.origin,
        cost=terms.cost,
        target=drain.target,
        taken=list(drain.taken),
        remaining=list(drain.remaining or ()),
        destinations=plan.destinations if plan else None,
        at_risk=plan.at_risk if plan else None,
        stranded=plan.stranded if plan else None,
        inbound_traffic=drains.peers.send_traffic_over(interface),
        shared=interface.type.elects_dr,
        asked_by_neighbor=bool(drains.askers(interface)),
        neighbor_costs={format_address(n): c for n, c in sorted(terms.neighbor_costs.items())},
        far_end_drained=drains.peers.have_drained(interface),
        retiring=interface in drains.retiring,
        warnings=warnings,
    )


def _router(
    router: RouterView, drains: DrainReports, drain: Drain, state: str
) -> Work[RouterDrainStatus]:
    is_leaving = state == "preview" or drains.reason in ("drained", "stopping")
    was_out = drains.is_out
    dependents = (yield from router.dependents()) if is_leaving else []
    warnings = [] if state == "done" else (yield from drains.router_warnings())
    return RouterDrainStatus(
        state=state,
        reason=drains.reason,
        increment=drains.increment,
        taken=list(drain.taken),
        remaining=list(drain.remaining or ()),
        at_risk=drain.plan.at_risk if drain.plan else None,
        safe_to_switch_off=is_leaving and was_out and drains.is_out and not dependents,
        dependents=dependents,
        warnings=warnings,
    )


def _steps(what: str, taken: list[int], remaining: list[int]) -> Iterator[str]:
    for label, values in (("taken", taken), ("to take", remaining)):
        if values:
            yield f"  {what} {label}: {', '.join(map(str, values))}"
