"""Knows when an OSPF process has finished starting."""

from collections.abc import Callable

from ospfd.protocol.lifecycle.restart import Restarter
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.routing.calculation import RouteCalculation

QUIET_CHECKS = 3
LONGEST_START = 60
"""Seconds beyond two dead intervals; after that, a neighbor that is stuck is not waited for."""


class Startup:
    """Watches for the first convergence, after which stale routes may go. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        originator: Originator,
        routing: RouteCalculation,
        restarter: Restarter,
        on_converged: Callable[[], None],
    ) -> None:
        self._on_converged = on_converged
        self._scheduler = context.scheduler
        self._interfaces = interfaces
        self._originator = originator
        self._routing = routing
        self._restarter = restarter
        self.started = context.scheduler.now
        self.converged = False
        self._quiet_checks = 0
        self._timer = Timer(context.scheduler, self._check)
        self._timer.start(1)

    def _check(self) -> None:
        interfaces = [each for each in self._interfaces if each.speaks]
        busy = self._scheduler.busy or not self._routing.idle or self._originator.backlog
        quiet = not busy and all(map(self._is_settled, interfaces))
        self._quiet_checks = self._quiet_checks + 1 if quiet else 0
        longest = LONGEST_START + 2 * max((i.settings.dead_interval for i in interfaces), default=0)
        over = self._quiet_checks >= QUIET_CHECKS or self._scheduler.now > self.started + longest
        self.converged = over and not self._restarter.restarting
        if self.converged:
            self._on_converged()
        else:
            self._timer.start(1)

    def _is_settled(self, interface: Interface) -> bool:
        neighbors = interface.neighbors.values()
        heard_all = interface.has_one_far_end and bool(neighbors)
        if not heard_all and self._scheduler.now < self.started + interface.settings.dead_interval:
            return False
        return interface.state is not InterfaceState.WAITING and all(
            n.state in (NeighborState.DOWN, NeighborState.TWO_WAY)
            or (
                n.state is NeighborState.FULL
                and self._routing.is_reachable(interface.area.id, n.router_id)
            )
            for n in neighbors
        )
