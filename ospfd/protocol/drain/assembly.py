"""Makes the parts that planned work takes, and joins them."""

from collections.abc import Callable
from typing import NamedTuple

from ospfd.protocol.adjacency.hello_sending import HelloSender
from ospfd.protocol.adjacency.interface_machine import InterfaceMachine
from ospfd.protocol.drain.drains import Drains
from ospfd.protocol.drain.far_ends import FarEnds
from ospfd.protocol.drain.handover import Handovers
from ospfd.protocol.drain.max_metric import MaxMetric
from ospfd.protocol.drain.moves import Planner
from ospfd.protocol.drain.pacing import Pacer
from ospfd.protocol.drain.previews import DrainPreviews
from ospfd.protocol.drain.spreading import SpreadingNotices
from ospfd.protocol.drain.steps import DrainEvents, Steps
from ospfd.protocol.drain.targets import Targets
from ospfd.protocol.origination.exit_costs import ExitCosts
from ospfd.protocol.origination.external_lsas import ExternalLsas
from ospfd.protocol.origination.link_shutdown_lsas import LinkShutdownLsas
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.summary_lsas import SummaryLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.routing.calculation import RouteCalculation


class PlannedWork(NamedTuple):
    """The parts that the instance deals with; it owns the others through them."""

    drains: Drains
    previews: DrainPreviews
    pacer: Pacer


def assemble(
    context: Context,
    interfaces: InterfaceTable,
    routing: RouteCalculation,
    *,
    machine: InterfaceMachine,
    hellos: HelloSender,
    originator: Originator,
    summary_lsas: SummaryLsas,
    external_lsas: ExternalLsas,
    exit_costs: ExitCosts,
    max_metric: MaxMetric,
    spreading: SpreadingNotices,
    is_restarting: Callable[[], bool],
    events: DrainEvents,
) -> PlannedWork:
    pacer = Pacer(context, interfaces, originator, routing, spreading)
    far_ends = FarEnds(context, routing, LinkShutdownLsas(context.router_id, originator), pacer)
    targets = Targets(context, interfaces, routing, max_metric, far_ends, is_restarting)
    planner = Planner(interfaces, routing, summary_lsas, external_lsas, exit_costs, far_ends)
    handovers = Handovers(context, routing, machine, hellos, pacer, events.interface_changed)
    steps = Steps(context, interfaces, targets, planner, far_ends, handovers, pacer, events)

    def give_verdict() -> None:
        context.scheduler.begin(previews.log_verdict())

    drains = Drains(context, interfaces, targets, steps, planner, far_ends, pacer, give_verdict)
    previews = DrainPreviews(
        context, interfaces, routing, external_lsas, drains, steps, targets, planner, far_ends
    )
    return PlannedWork(drains, previews, pacer)
