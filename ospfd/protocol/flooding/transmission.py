"""Paces floods, and delays acknowledgments (RFC 2328 §13.3, §13.5)."""

from collections import OrderedDict
from collections.abc import Callable
from math import inf

from ospfd.config.model import NetworkType
from ospfd.protocol.flooding.packing import (
    BURST,
    COUNT_SIZE,
    PAUSE,
    encode_lsas,
    pack_acks,
    pack_probe,
)
from ospfd.protocol.flooding.retransmission import Retransmitters
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import OnDemand, Scheduler, Timer
from ospfd.wire.lsa import Lsa
from ospfd.wire.packet import PacketType

ACK_DELAY = 0.05
PACKETS_A_SECOND = 2000
MOST_OWED = 20_000
"""Flooding pauses while every neighbor owes this many acknowledgments."""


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
        self._multicasts = interface.type in (NetworkType.POINT_TO_POINT, NetworkType.BROADCAST)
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
        opens_at = now
        while queue and self._allowance >= 1 and (opens_at := self._opens_at()) <= now:
            if lsas := self._dequeue():
                self._send(encode_lsas(interface, lsas, now), lsas)
                self._allowance -= 1
        if queue:
            self._pacing_timer.start_at(max(opens_at, now + PAUSE))
            if opens_at > now:
                for neighbor in neighbors:
                    self._retransmitters[neighbor].on_answer = self._wake

    def _opens_at(self) -> float:
        """When the next packet may go.

        A multicast waits for the slowest neighbor that still answers. Unicasts wait for the
        fastest, and each of the others is sent its copy when its own window has room.
        """
        first, last = inf, None
        for neighbor in self._interface.flooding_neighbors:
            window = self._retransmitters[neighbor].window
            opens_at = window.opens_at
            if len(neighbor.retransmission_list) - len(self.queue) >= MOST_OWED:
                opens_at = max(opens_at, self._scheduler.now + PAUSE)
            elif not window.is_stalled and (last is None or opens_at > last):
                last = opens_at
            if opens_at < first:
                first = opens_at
        return last if self._multicasts and last is not None else first

    def _send(self, body: bytes, lsas: list[Lsa]) -> None:
        interface, now, size = self._interface, self._scheduler.now, len(body)
        if not self._multicasts:
            for neighbor in interface.flooding_neighbors:
                self._retransmitters[neighbor].offer(body, lsas)
            return
        self._output.send_to_adjacent(interface, PacketType.LINK_STATE_UPDATE, body)
        needs_probe = False
        for neighbor in interface.flooding_neighbors:
            retransmitter = self._retransmitters[neighbor]
            retransmitter.note_sent(lsas, size)
            window = retransmitter.window
            if window.note_sent(size, now) and window.opens_at <= now:
                needs_probe = True
        if needs_probe:
            key, probe = pack_probe(interface, lsas, now)
            self._output.send_to_adjacent(interface, PacketType.LINK_STATE_UPDATE, probe)
            for neighbor in interface.flooding_neighbors:
                self._retransmitters[neighbor].window.note_probe(key, now)

    def _dequeue(self) -> list[Lsa]:
        """One packet's worth."""
        databases, queue = self._interface.databases, self.queue
        free = self._interface.room - COUNT_SIZE
        lsas: list[Lsa] = []
        while queue:
            key, lsa = queue.popitem(last=False)
            if databases[lsa.scope].lsas.get(key) is lsa:
                free -= len(lsa.data)
                if free < 0 and lsas:
                    queue[key] = lsa
                    queue.move_to_end(key, last=False)
                    break
                lsas.append(lsa)
        return lsas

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
