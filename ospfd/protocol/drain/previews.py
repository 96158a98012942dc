"""What a drain is doing or would do, and what it cannot make safe."""

from collections.abc import Generator, Iterator

from ospfd.config.model import NetworkType
from ospfd.net.ip import format_prefix
from ospfd.protocol.drain.dependents import Dependents, some
from ospfd.protocol.drain.drains import Drains
from ospfd.protocol.drain.far_ends import FarEnds
from ospfd.protocol.drain.moves import Move, Planner
from ospfd.protocol.drain.reachability import borders_of
from ospfd.protocol.drain.steps import Drain, Steps
from ospfd.protocol.drain.targets import OUT, Targets
from ospfd.protocol.origination.external_lsas import ExternalLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Interface
from ospfd.protocol.state.settings import describe_area
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.repair.cost_steps import carries_traffic_towards_us, own_edges
from ospfd.wire.bodies import MAX_LINK_METRIC


class DrainPreviews:
    """For show commands; it changes nothing. The instance owns it.

    Its generators yield between slices of work.
    """

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        routing: RouteCalculation,
        external_lsas: ExternalLsas,
        drains: Drains,
        steps: Steps,
        targets: Targets,
        planner: Planner,
        far_ends: FarEnds,
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._routing = routing
        self._drains = drains
        self._steps = steps
        self._targets = targets
        self._planner = planner
        self.askers = far_ends.askers
        self.far_ends_have_drained = far_ends.have_drained
        self.dependents = Dependents(interfaces, routing, external_lsas).find

    @property
    def activity(self) -> str | None:
        return self._steps.activity if self._drains.active else None

    @property
    def deadline(self) -> float:
        return self._drains.time_limit.expiry

    @property
    def reason(self) -> str | None:
        """Why the router as a whole is out, or on its way out."""
        return self._targets.reason

    @property
    def increment(self) -> int:
        return self._interfaces.increments.links

    @property
    def is_out(self) -> bool:
        return self._interfaces.increments == OUT and not self._drains.active

    def is_under_way(self, subject: Interface | None) -> bool:
        return subject in self._drains.active

    def latest(self, subject: Interface | None) -> Drain | None:
        """The one under way, or else the one that led to the present cost or increment."""
        finished = self._drains.finished.get(subject)
        value = subject.cost if subject else self.increment
        if finished and finished.target != value:  # it has been set directly since
            finished = None
        is_drained = self._targets.has_drained_link(subject) if subject else self.reason
        if finished is None and is_drained:
            finished = Drain(subject, value, value)  # nobody was there to notice any steps
        return self._drains.active.get(subject) or finished

    def preview(self, subject: Interface | None, target: int) -> Generator[None, None, Drain]:
        """The steps that a change would take now."""
        drain = Drain(subject, subject.cost if subject else self.increment, target)
        if drain.origin != target:
            keeps_stubs = subject and subject.has_one_far_end and subject.speaks
            stubs = not (keeps_stubs and target == MAX_LINK_METRIC)
            move = Move(subject, True, stubs, drain.origin, target)
            drain.plan, drain.remaining = yield from self._planner.plan(move)
        return drain

    def has_inbound_traffic(self, interface: Interface) -> bool:
        area = self._routing.areas.graphs.get(interface.area.id)
        peers = {neighbor.router_id for neighbor in interface.neighbors.values()}
        return area is not None and carries_traffic_towards_us(
            area, own_edges(area, interface.settings.link_data, peers)
        )

    def port_warnings(self, interface: Interface, target: int) -> Generator[None, None, list[str]]:
        warnings = list(self._other_borders([interface.area]))
        is_alive = self._interfaces.by_key.get(interface.key) is interface
        if target == MAX_LINK_METRIC and is_alive and interface.listed and interface.is_adjacent:
            risk = yield from self._planner.assess(interface)
            if risk.to_us:
                unless = "" if interface.type.elects_dr else " undrained at the far end"
                warnings.append(f"traffic to this router may loop briefly if the link goes{unless}")
        return warnings

    def router_warnings(self) -> Generator[None, None, list[str]]:
        areas = self._interfaces.active_areas()
        warnings = list(self._other_borders(areas))
        if any(each.type is NetworkType.VIRTUAL for each in self._interfaces):
            warnings.append("the steps are not planned for virtual links")
        if abrupt := (yield from self._planner.abrupt_exits()):
            prefixes = some(abrupt, format_prefix)
            warnings.append(
                f"traffic to {prefixes} turns to another exit in one step, and may loop"
            )
        return warnings

    def log_verdict(self) -> Iterator[None]:
        dependents = yield from self.dependents()
        if dependents:
            message = f"the router is drained, but not safe to switch off: {'; '.join(dependents)}"
            self._context.log.fault(self._context.scheduler.now, "spf", message)
        else:
            self._context.log.info("spf", "the router is drained, and safe to switch off")

    def _other_borders(self, areas: list[Area]) -> Iterator[str]:
        for area in areas:
            graph = self._routing.areas.graphs.get(area.id)
            if graph and len(borders_of(graph)) + self._interfaces.is_abr > 1:
                yield (
                    f"{describe_area(area.id)} has several border routers: traffic between areas"
                    " may loop briefly as their summaries follow"
                )
