"""Helping a neighbour through its graceful restart (RFC 3623 §3)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfd.protocol.states import NeighborEvent, NeighborState
from ospfd.protocol.timers import Timer
from ospfd.wire.bodies import GRACE_LSA_ID, GraceBody, RestartReason
from ospfd.wire.lsa import Lsa, LsaType

if TYPE_CHECKING:
    from ospfd.protocol.database import Database
    from ospfd.protocol.instance import Instance
    from ospfd.protocol.interface import Interface
    from ospfd.protocol.neighbor import Neighbor

_PLANNED = (RestartReason.SOFTWARE_RESTART, RestartReason.SOFTWARE_UPGRADE)


class Helper:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.grace_timers: dict[Neighbor, Timer] = {}

    def receive_link_lsa(self, interface: Interface, lsa: Lsa) -> None:
        if lsa.id != GRACE_LSA_ID:
            return
        grace = GraceBody.decode(lsa.body)
        for neighbor in list(interface.neighbors.values()):
            if neighbor.router_id != lsa.router:
                continue
            if lsa.flushed:
                self._finish(neighbor, "its restart is complete")
            elif grace and (interface.has_one_far_end or grace.address in (None, neighbor.address)):
                self._consider(neighbor, grace, grace.period - lsa.first_age)

    def contents_changed(self, database: Database, lsa: Lsa) -> None:
        """§3.2 (3). What the restarting router itself sends as it finishes is no surprise to it."""
        if self._instance.ospf.graceful_restart.strict_lsa_checking:
            for neighbor in list(self.grace_timers):
                if neighbor.interface in database.interfaces and lsa.router != neighbor.router_id:
                    self._finish(neighbor, "the topology changed")

    def stop_helping(self, neighbor: Neighbor, why: str) -> None:
        timer = self.grace_timers.pop(neighbor, None)
        if timer is not None:
            timer.stop()
            neighbor.helped = False
            self._instance.log.info("adj", f"{neighbor} is no longer helped: {why}")
            self._instance.agenda.schedule(neighbor.interface.neighbor_change)
            self._instance.interface_changed(neighbor.interface)

    def _finish(self, neighbor: Neighbor, why: str) -> None:
        if not neighbor.helped:
            return

        def drop_if_silent() -> None:
            if not neighbor.inactivity_timer.running:
                neighbor.handle(NeighborEvent.INACTIVITY_TIMER, why)

        self.stop_helping(neighbor, why)
        self._instance.agenda.schedule(drop_if_silent)

    def _consider(self, neighbor: Neighbor, grace: GraceBody, remaining: int) -> None:
        instance = self._instance
        if not neighbor.helped:
            if objection := self._objection(neighbor, grace, remaining):
                instance.log.info("adj", f"{neighbor} is not helped to restart: {objection}")
                return
            neighbor.helped = True
            instance.log.info("adj", f"{neighbor} is helped to restart, for up to {remaining} s")
            self.grace_timers[neighbor] = Timer(
                instance.agenda, lambda: self._finish(neighbor, "its grace period expired")
            )
        self.grace_timers[neighbor].start(
            min(remaining, instance.ospf.graceful_restart.helper_max_period)
        )

    def _objection(self, neighbor: Neighbor, grace: GraceBody, remaining: int) -> str | None:
        """§3.1."""
        policy = self._instance.ospf.graceful_restart
        unacknowledged = neighbor.retransmissions.lsas.values()
        if neighbor.state is not NeighborState.FULL:
            return f"it is in state {neighbor.state.label}"
        if policy.strict_lsa_checking and any(
            lsa.type <= LsaType.NSSA and not lsa.is_refresh for lsa in unacknowledged
        ):
            return "it has not acknowledged a change of topology"
        if remaining <= 0:
            return "its grace period has expired"
        if not policy.helper or (policy.helper_planned_only and grace.reason not in _PLANNED):
            return "the configuration forbids it"
        return "we are restarting too" if self._instance.restarter.restarting else None
