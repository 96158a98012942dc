"""Packs LSAs and acknowledgments into packets, and paces floods (RFC 2328 §13.3, §13.5)."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from math import inf
from typing import TYPE_CHECKING

from ospfd.protocol.timers import Timer
from ospfd.wire.lsa import HEADER_SIZE, Lsa, encode_update
from ospfd.wire.packet import PacketType

if TYPE_CHECKING:
    from ospfd.protocol.interface import Interface
    from ospfd.protocol.neighbor import Neighbor

ACK_DELAY = 0.05
BURST = 32
"""Update packets sent back to back: what a socket buffer of the default size can take."""
PACKETS_A_SECOND = 2000
WINDOW = 20_000
"""Flooding pauses while every neighbour owes this many acknowledgments."""
_PAUSE = 0.01


def pack_updates(interface: Interface, lsas: Iterable[Lsa]) -> Iterator[tuple[bytes, list[Lsa]]]:
    """Full update bodies, each with its LSAs. One that is too large goes alone, in fragments."""
    now, delay = interface.instance.agenda.now, interface.settings.transmit_delay
    room = free = interface.room - 4
    packed: list[Lsa] = []
    for lsa in lsas:
        if packed and len(lsa.data) > free:
            yield encode_update([each.aged(now, delay) for each in packed]), packed
            packed, free = [], room
        packed.append(lsa)
        free -= len(lsa.data)
    if packed:
        yield encode_update([each.aged(now, delay) for each in packed]), packed


def pack_acks(interface: Interface, headers: list[bytes]) -> Iterator[bytes]:
    count = interface.room // HEADER_SIZE
    for start in range(0, len(headers), count):
        yield b"".join(headers[start : start + count])


def send_updates(neighbor: Neighbor, lsas: Iterable[Lsa]) -> None:
    for body, _ in pack_updates(neighbor.interface, lsas):
        neighbor.send(PacketType.LINK_STATE_UPDATE, body)


class Transmitter:
    """The floods and the delayed acknowledgments of one interface."""

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        self._agenda = agenda = interface.instance.agenda
        self.queue: OrderedDict[bytes, Lsa] = OrderedDict()
        self._acks: list[bytes] = []
        self._acks_are_due = False
        self._acknowledged = -inf
        self._allowance = float(BURST)
        self._allowed_at = agenda.now
        self._ack_timer = Timer(agenda, self.send_acks)
        self._pacing_timer = Timer(agenda, self._wake)

    def flood(self, lsa: Lsa) -> None:
        if not self.queue:
            self._wake()
        self.queue[lsa.key] = lsa

    def acknowledge_later(self, headers: list[bytes]) -> None:
        """After quiet there is nothing to wait for, and a timer would cost another wake-up."""
        quiet = not self._acks and self._agenda.now >= self._acknowledged + ACK_DELAY
        self._acks += headers
        if quiet or len(self._acks) > 500:
            self._acks_are_due = True
            self._wake()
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
        self._acks_are_due, self._acknowledged = False, self._agenda.now
        self._ack_timer.stop()
        for body in pack_acks(self._interface, acks):
            self._interface.send_to_adjacent(PacketType.LINK_STATE_ACK, body)

    def transmit(self) -> None:
        if self.queue:
            self._send_floods()
        if self._acks_are_due:
            self.send_acks()

    def _send_floods(self) -> None:
        interface, queue, now = self._interface, self.queue, self._agenda.now
        neighbors = interface.flooding_neighbors
        if not neighbors:
            queue.clear()
            return
        earned = (now - self._allowed_at) * PACKETS_A_SECOND
        self._allowance, self._allowed_at = min(BURST, self._allowance + earned), now
        if self._allowance >= 1 and any(
            len(neighbor.retransmissions.lsas) - len(queue) < WINDOW for neighbor in neighbors
        ):
            for body, lsas in pack_updates(interface, self._dequeue()):
                interface.send_to_adjacent(PacketType.LINK_STATE_UPDATE, body)
                self._allowance -= 1
                for neighbor in neighbors:
                    neighbor.retransmissions.note_sent(lsas)
        if queue:
            self._pacing_timer.fire_within(_PAUSE)

    def _dequeue(self) -> Iterator[Lsa]:
        databases = self._interface.databases
        while self.queue and self._allowance >= 1:
            key, lsa = self.queue.popitem(last=False)
            if databases[lsa.type].lsas.get(key) is lsa:
                yield lsa

    def _wake(self) -> None:
        self._interface.instance.transmitters.append(self)
