"""Knows when an instance has finished starting, and takes it out of the network cleanly."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfd.protocol.states import InterfaceState, NeighborState
from ospfd.protocol.timers import SLICE, Timer

if TYPE_CHECKING:
    from ospfd.protocol.instance import Instance
    from ospfd.protocol.interface import Interface

QUIET_CHECKS = 3
LONGEST_START = 60
"""Seconds beyond two dead intervals; after that, a neighbour that is stuck is not waited for."""
POLL_INTERVAL = 0.05
REPEAT_AFTER = 1.1
"""Peers ignore a flush within MinLSArrival of the last instance, so it is soon sent again."""
PATIENCE = 3
"""Leave anyway when nothing has been acknowledged for this long."""


class Lifecycle:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._agenda = agenda = instance.agenda
        self.started = agenda.now
        self.converged = False
        self.stopping = False
        self.finished = False
        self._quiet_checks = 0
        self._graceful = False
        self._owed = 0
        self._progressed = self._repeated = agenda.now
        self._start_timer = Timer(agenda, self._check_start)
        self._stop_timer = Timer(agenda, self._withdraw)
        self._start_timer.start(1)

    def stop(self, linger: float = 0) -> None:
        """Stay a stub router for `linger` seconds, so that transit traffic leaves first."""
        if self.stopping:
            return
        self.stopping = True
        self._instance.restarter.abandon("the router is stopping")
        if linger:
            self._instance.own_links.leaving = True
            self._instance.own_links.describe_all()
        self._stop_timer.start(linger)

    def stop_gracefully(self) -> None:
        """Leave our LSAs in place; only the grace-LSAs have to arrive."""
        self.stopping = self._graceful = True
        self._instance.bfd.close()
        for interface in self._instance.interfaces.values():
            interface.transmitter.send_acks()  # RFC 3623 §3.1: a helper must not be waiting for any
        self._await_acknowledgments()

    def _check_start(self) -> None:
        instance = self._instance
        interfaces = [each for each in instance.interfaces.values() if each.speaks]
        quiet = (
            instance.idle
            and not instance.originator.backlog
            and all(map(self._settled, interfaces))
        )
        self._quiet_checks = self._quiet_checks + 1 if quiet else 0
        longest = LONGEST_START + 2 * max((i.settings.dead_interval for i in interfaces), default=0)
        over = self._quiet_checks >= QUIET_CHECKS or self._agenda.now > self.started + longest
        self.converged = over and not instance.restarter.restarting
        if not self.converged:
            self._start_timer.start(1)

    def _settled(self, interface: Interface) -> bool:
        routing, neighbors = self._instance.routing, interface.neighbors.values()
        heard_all = interface.has_one_far_end and bool(neighbors)
        if not heard_all and self._agenda.now < self.started + interface.settings.dead_interval:
            return False
        return interface.state is not InterfaceState.WAITING and all(
            n.state in (NeighborState.DOWN, NeighborState.TWO_WAY)
            or (
                n.state is NeighborState.FULL
                and (routing is None or routing.is_reachable(interface.area.id, n.router_id))
            )
            for n in neighbors
        )

    def _withdraw(self) -> None:
        self._instance.originator.withdraw_all()
        self._await_acknowledgments()

    def _await_acknowledgments(self) -> None:
        self._progressed = self._repeated = self._agenda.now
        self._stop_timer.action = self._check_stop
        self._stop_timer.start(POLL_INTERVAL)

    def _check_stop(self) -> None:
        instance, now = self._instance, self._agenda.now
        neighbors = list(instance.neighbors())
        owed = sum(len(n.retransmissions.lsas) for n in neighbors)
        if owed < self._owed or instance.originator.backlog > SLICE:
            self._progressed = now
        self._owed = owed
        if (owed or instance.originator.backlog) and now < self._progressed + PATIENCE:
            if now >= max(self._repeated, self._progressed) + REPEAT_AFTER:
                self._repeated = now
                for neighbor in neighbors:
                    neighbor.retransmissions.hurry()
            self._stop_timer.start(POLL_INTERVAL)
            return
        instance.bfd.close()
        for interface in instance.interfaces.values():
            if interface.speaks:
                interface.transmitter.send_acks()
                if not self._graceful:
                    interface.greeter.say_goodbye()
        self.finished = True
