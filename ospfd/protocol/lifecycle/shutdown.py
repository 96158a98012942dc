"""Takes an OSPF process out of the network cleanly."""

from collections.abc import Callable

from ospfd.protocol.adjacency.hello_sending import HelloSender
from ospfd.protocol.drain.machine import Drains
from ospfd.protocol.drain.max_metric import MaxMetric
from ospfd.protocol.flooding.retransmission import Retransmitters
from ospfd.protocol.flooding.transmission import FloodQueues
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.scheduler import SLICE, Timer

POLL_INTERVAL = 0.05
REPEAT_AFTER = 1.1
"""Peers ignore a flush within MinLSArrival of the last instance, so it is soon sent again."""
PATIENCE = 3
"""Leave anyway when nothing has been acknowledged for this long."""


class Shutdown:
    """Flushes our LSAs, and waits until the neighbors have our last words. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        originator: Originator,
        max_metric: MaxMetric,
        drains: Drains,
        hellos: HelloSender,
        queues: FloodQueues,
        retransmitters: Retransmitters,
        on_leaving: Callable[[], None],
    ) -> None:
        self._scheduler = scheduler = context.scheduler
        self._interfaces = interfaces
        self._originator = originator
        self._max_metric = max_metric
        self._drains = drains
        self._hellos = hellos
        self._queues = queues
        self._retransmitters = retransmitters
        self._on_leaving = on_leaving
        self.stopping = False
        self.lingering = False
        """It is stopping, and still routes while its traffic leaves."""
        self.is_emptied = False
        """It is stopping, and its traffic has left."""
        self._may_withdraw: Callable[[], bool] | None = None
        self.finished = False
        self._for_restart = self._in_steps = False
        self._owed = 0
        self._progressed = self._repeated = scheduler.now
        self._linger_timer = Timer(scheduler, self._withdraw)
        self._poll_timer = Timer(scheduler, self._check)

    def stop(
        self, linger: float, *, in_steps: bool, may_withdraw: Callable[[], bool] | None
    ) -> None:
        """Let transit traffic leave first: in steps, and as a stub router for `linger` seconds.

        It then goes on routing until `may_withdraw`, for traffic from other processes.
        """
        self._may_withdraw = may_withdraw
        self.stopping, self.lingering = True, in_steps or linger > 0 or may_withdraw is not None
        self._in_steps = in_steps
        if in_steps:
            self._drains.leave()
        if linger:
            self._max_metric.leave()
        self._linger_timer.start(linger)

    def stop_for_restart(self) -> None:
        """Leave our LSAs in place; only the grace-LSAs have to arrive."""
        self.stopping = self._for_restart = True
        self._on_leaving()
        self._send_acks()  # RFC 3623 §3.1: a helper must not be waiting for any
        self._await_acknowledgments()

    def _withdraw(self) -> None:
        self.is_emptied = not (self._in_steps and self._drains.active)
        if not self.is_emptied or (self._may_withdraw and not self._may_withdraw()):
            self._linger_timer.start(POLL_INTERVAL)
            return
        self.lingering = False
        self._originator.withdraw_all()
        self._await_acknowledgments()

    def _await_acknowledgments(self) -> None:
        self._progressed = self._repeated = self._scheduler.now
        self._poll_timer.start(POLL_INTERVAL)

    def _check(self) -> None:
        now, backlog = self._scheduler.now, self._originator.backlog
        owed = sum(len(n.retransmission_list) for n in self._interfaces.neighbors())
        if owed < self._owed or backlog > SLICE:
            self._progressed = now
        self._owed = owed
        if (owed or backlog) and now < self._progressed + PATIENCE:
            if now >= max(self._repeated, self._progressed) + REPEAT_AFTER:
                self._repeated = now
                for retransmitter in self._retransmitters.values():
                    retransmitter.hurry()
            self._poll_timer.start(POLL_INTERVAL)
            return
        self._on_leaving()
        self._send_acks()
        for interface in self._interfaces:
            if interface.speaks and not self._for_restart:
                self._hellos.say_goodbye(interface)
        self.finished = True

    def _send_acks(self) -> None:
        for queue in self._queues.values():
            queue.send_acks()
