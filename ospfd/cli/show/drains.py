"""``show ip ospf drain``: the progress of loop-free cost changes, and previews of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, Work, counted
from ospfd.cli.show.subjects import interfaces_named, ospf_of
from ospfd.protocol.maintenance.drains import Drain
from ospfd.router.views import OspfView, RouterView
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
class DrainStatuses:
    """The answer to ``show ip ospf drain``."""

    drains: list[DrainStatus]

    def text(self) -> Lines:
        if not self.drains:
            yield 'No link is being drained (for a preview, "show ip ospf drain IFNAME")'
        for drain in self.drains:
            yield from drain.text()


def show_drains(router: RouterView, name: str | None, cost: int | None) -> Work[DrainStatuses]:
    """A named interface gets a preview, unless it is on its way or drained already."""
    ospf, statuses = ospf_of(router), []
    for interface in interfaces_named(ospf, name):
        under_way = ospf.is_draining(interface)
        if name is not None and (cost is not None or not (under_way or interface.settings.drain)):
            preview = yield from ospf.preview_drain(interface, cost or MAX_LINK_METRIC)
            statuses.append(_status(ospf, preview, "preview"))
        elif drain := ospf.drain_of(interface):
            state = "planning" if drain.remaining is None else "stepping"
            statuses.append(_status(ospf, drain, state if under_way else "done"))
    return DrainStatuses(statuses)


def _status(ospf: OspfView, drain: Drain, state: str) -> DrainStatus:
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
        inbound_traffic=ospf.has_inbound_traffic(drain.interface),
    )
