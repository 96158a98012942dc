"""Paces floods, and delays acknowledgments (RFC 2328 §13.3, §13.5)."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from math import inf

from ospfd.protocol.flooding.packing import BURST, pack_acks, pack_updates
from ospfd.protocol.flooding.retransmission import Retransmitters
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import OnDemand, Scheduler, Timer
from ospfd.wire.lsa import Lsa
from ospfd.wire.packet import PacketType

ACK_DELAY = 0.05
PACKETS_A_SECOND = 2000
WINDOW = 20_000
"""Flooding pauses while every neighbor owes this many acknowledgments."""
_PAUSE = 0.01


class FloodQueue:
    """The floods and the delayed acknowledgments of one interface. `FloodQueues` owns it."""

    def __init__(
        self,
        scheduler: Scheduler,
        output: PacketOutput,
        retransmitters: Retransmitters,
        interface: Interface,
        on_floods_due: Callable[["FloodQueue"], None],
        on_acks_due: Callable[["FloodQueue"], None],
    ) -> None:
        self._scheduler = scheduler
        self._output = output
        self._retransmitters = retransmitters
        self._interface = interface
        self._on_floods_due = on_floods_due
        self._on_acks_due = on_acks_due
        self.queue: OrderedDict[bytes, Lsa] = OrderedDict()
        self._acks: list[bytes] = []
        self._acks_are_due = False
        self._acknowledged = -inf
        self._allowance = float(BURST)
        self._allowed_at = scheduler.now
        self._ack_timer = Timer(scheduler, self.send_acks)
        self._pacing_timer = Timer(scheduler, self._wake)

    def flood(self, lsa: Lsa) -> None:
        if not self.queue:
            self._wake()
        self.queue[lsa.key] = lsa

    def acknowledge_later(self, headers: list[bytes]) -> None:
        """After quiet there is nothing to wait for, and a timer would cost another wake-up."""
        quiet = not self._acks and self._scheduler.now >= self._acknowledged + ACK_DELAY
        self._acks += headers
        if quiet or len(self._acks) > 500:
            self._acks_are_due = True
            self._on_acks_due(self)
        elif not self._acks_are_due:
            delay = min(ACK_DELAY, self._interface.settings.retransmit_interval / 2)
            self._ack_timer.fire_within(delay)

    def stop(self) -> None:
        self.queue.clear()
        self._acks = []
        self._ack_timer.stop()
        self._pacing_timer.stop()

    def send_acks(self) -> None:
        acks, self._acks = self._acks, []
        self._acks_are_due, self._acknowledged = False, self._scheduler.now
        self._ack_timer.stop()
        for body in pack_acks(self._interface, acks):
            self._output.send_to_adjacent(self._interface, PacketType.LINK_STATE_ACK, body)

    def send_due_acks(self) -> None:
        if self._acks_are_due:
            self.send_acks()

    def send_floods(self) -> None:
        interface, queue, now = self._interface, self.queue, self._scheduler.now
        neighbors = interface.flooding_neighbors
        if not neighbors or not queue:
            queue.clear()
            return
        earned = (now - self._allowed_at) * PACKETS_A_SECOND
        self._allowance, self._allowed_at = min(BURST, self._allowance + earned), now
        if self._allowance >= 1 and any(
            len(neighbor.retransmission_list) - len(queue) < WINDOW for neighbor in neighbors
        ):
            for body, lsas in pack_updates(interface, self._dequeue(), now):
                self._output.send_to_adjacent(interface, PacketType.LINK_STATE_UPDATE, body)
                self._allowance -= 1
                for neighbor in neighbors:
                    self._retransmitters[neighbor].note_sent(lsas)
        if queue:
            self._pacing_timer.fire_within(_PAUSE)

    def _dequeue(self) -> Iterator[Lsa]:
        databases = self._interface.databases
        while self.queue and self._allowance >= 1:
            key, lsa = self.queue.popitem(last=False)
            if databases[lsa.type].lsas.get(key) is lsa:
                yield lsa

    def _wake(self) -> None:
        self._on_floods_due(self)


class FloodQueues(OnDemand[Interface, FloodQueue]):
    """The queue of each interface. They are sent together, so that packets are full."""

    def __init__(
        self, scheduler: Scheduler, output: PacketOutput, retransmitters: Retransmitters
    ) -> None:
        floods_due: list[FloodQueue] = []
        acks_due: list[FloodQueue] = []
        self._floods_due, self._acks_due = floods_due, acks_due
        super().__init__(
            lambda each: FloodQueue(
                scheduler, output, retransmitters, each, floods_due.append, acks_due.append
            )
        )

    def send_floods(self) -> None:
        for queue in self._floods_due:
            queue.send_floods()
        self._floods_due.clear()

    def transmit(self) -> None:
        """The floods, then the acknowledgments."""
        if self._floods_due:
            self.send_floods()
        if self._acks_due:
            for queue in self._acks_due:
                queue.send_due_acks()
            self._acks_due.clear()

    def discard(self, interface: Interface) -> None:
        if interface in self:
            self.pop(interface).stop()
