"""Helping a neighbor through its graceful restart (RFC 3623 §3)."""

from collections.abc import Callable
from math import inf

from ospfd.protocol.adjacency.neighbor_machine import NeighborMachine
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Database, Interface, Neighbor
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import NeighborEvent, NeighborState
from ospfd.wire.bodies import GraceBody, RestartReason
from ospfd.wire.lsa import Kind, Lsa

_PLANNED = (RestartReason.SOFTWARE_RESTART, RestartReason.SOFTWARE_UPGRADE)


class RestartHelper:
    """Keeps a restarting neighbor's adjacency announced. The instance owns it."""

    def __init__(
        self,
        context: Context,
        neighbors: NeighborMachine,
        *,
        on_exit: Callable[[Interface], None],
        is_restarting: Callable[[], bool],
    ) -> None:
        self._context = context
        self._neighbors = neighbors
        self._on_exit = on_exit
        self._is_restarting = is_restarting
        self.grace_timers: dict[Neighbor, Timer] = {}

    def receive_link_lsa(self, interface: Interface, lsa: Lsa) -> None:
        if lsa.kind != Kind.GRACE:
            return
        grace = GraceBody.decode(lsa.body)
        for neighbor in list(interface.neighbors.values()):
            if neighbor.router_id != lsa.router:
                continue
            if lsa.flushed:
                self._finish(neighbor, "its restart is complete")
            elif grace and (
                interface.goes_by_router_id or grace.address in (None, neighbor.address)
            ):
                self._consider(neighbor, grace, grace.period - lsa.first_age)

    def contents_changed(self, database: Database, lsa: Lsa) -> None:
        """§3.2 (3): a change of topology ends the help, unless the restarting router made it."""
        if self._context.ospf.graceful_restart.strict_lsa_checking:
            for neighbor in list(self.grace_timers):
                if neighbor.interface in database.interfaces and lsa.router != neighbor.router_id:
                    self._finish(neighbor, "the topology changed")

    def stop_helping(self, neighbor: Neighbor, why: str) -> None:
        timer = self.grace_timers.pop(neighbor, None)
        if timer is not None:
            timer.stop()
            neighbor.helped = False
            self._context.log.info("adj", f"{neighbor} is no longer helped: {why}")
            self._on_exit(neighbor.interface)

    def _finish(self, neighbor: Neighbor, why: str) -> None:
        if not neighbor.helped:
            return

        def drop_if_silent() -> None:
            if self._neighbors.dead_at(neighbor) == inf:
                self._neighbors.handle(neighbor, NeighborEvent.INACTIVITY_TIMER, why)

        self.stop_helping(neighbor, why)
        self._context.scheduler.schedule(drop_if_silent)

    def _consider(self, neighbor: Neighbor, grace: GraceBody, remaining: int) -> None:
        if not neighbor.helped:
            if objection := self._objection(neighbor, grace, remaining):
                self._context.log.info("adj", f"{neighbor} is not helped to restart: {objection}")
                return
            neighbor.helped = True
            self._context.log.info(
                "adj", f"{neighbor} is helped to restart, for up to {remaining} s"
            )
            self.grace_timers[neighbor] = Timer(
                self._context.scheduler, lambda: self._finish(neighbor, "its grace period expired")
            )
        self.grace_timers[neighbor].start(
            min(remaining, self._context.ospf.graceful_restart.helper_max_period)
        )

    def _objection(self, neighbor: Neighbor, grace: GraceBody, remaining: int) -> str | None:
        """§3.1: why we may not help, if there is a reason."""
        policy = self._context.ospf.graceful_restart
        unacknowledged = neighbor.retransmission_list.values()
        if neighbor.state is not NeighborState.FULL:
            return f"it is in state {neighbor.state.label}"
        if policy.strict_lsa_checking and any(
            lsa.kind <= Kind.NSSA and not lsa.is_refresh for lsa in unacknowledged
        ):
            return "it has not acknowledged a change of topology"
        if remaining <= 0:
            return "its grace period has expired"
        if not policy.helper or (policy.helper_planned_only and grace.reason not in _PLANNED):
            return "the configuration forbids it"
        return "we are restarting too" if self._is_restarting() else None
