"""A neighbour's Link state retransmission list (RFC 2328 §13.6, §13.7)."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

from ospfd.protocol.timers import Timer
from ospfd.protocol.transmission import BURST, pack_updates
from ospfd.wire.lsa import Lsa, decode_headers
from ospfd.wire.packet import PacketType

if TYPE_CHECKING:
    from ospfd.protocol.neighbor import Neighbor


class RetransmissionList:
    """An LSA's interval runs from when it went out, which pacing may put after its listing."""

    def __init__(self, neighbor: Neighbor) -> None:
        self._neighbor = neighbor
        self._agenda = agenda = neighbor.instance.agenda
        self.lsas: dict[bytes, Lsa] = {}
        self.count = 0
        """How many LSAs were sent again."""
        self._sent: deque[tuple[float, list[Lsa]]] = deque()
        self._overdue: deque[Lsa] = deque()
        self._timer = Timer(agenda, self._expire)

    def note_sent(self, lsas: list[Lsa]) -> None:
        if self.lsas:
            self._sent.append((self._agenda.now, lsas))
            self._timer.fire_within(self._neighbor.interface.settings.retransmit_interval)

    def add_unsent(self, lsas: list[Lsa]) -> None:
        """List LSAs that no flood will carry, and send them at once."""
        if lsas:
            self.lsas.update((lsa.key, lsa) for lsa in lsas)
            self._overdue += lsas
            self._timer.fire_within(0)

    def hurry(self) -> None:
        """Send again now what is still owed."""
        self._overdue += [lsa for _, lsas in self._sent for lsa in lsas]
        self._sent.clear()
        self._timer.fire_within(0)

    def clear(self) -> None:
        self.lsas = {}
        self._sent.clear()
        self._overdue.clear()
        self._timer.stop()

    def receive_acks(self, body: bytes) -> None:
        """§13.7."""
        lsas, now = self.lsas, self._agenda.now
        for header in decode_headers(body, 0, now):
            listed = lsas.get(header.key)
            if listed is not None and listed.compare(header, now) == 0:
                del lsas[header.key]
        if not lsas:
            self.clear()
        elif self._overdue:
            self._retransmit(packets=2)

    def _expire(self) -> None:
        interval = self._neighbor.interface.settings.retransmit_interval
        while self._sent and self._sent[0][0] + interval <= self._agenda.now:
            self._overdue += filter(self._is_owed, self._sent.popleft()[1])
        self._retransmit(packets=BURST)
        if self._sent:
            self._timer.start_at(self._sent[0][0] + interval)

    def _is_owed(self, lsa: Lsa) -> bool:
        return self.lsas.get(lsa.key) is lsa

    def _retransmit(self, packets: int) -> None:
        """§13.6: a few packets now, and more as acknowledgments come back."""
        interface = self._neighbor.interface
        free = packets * interface.room
        due = []
        while self._overdue and free > 0:
            lsa = self._overdue.popleft()
            if self._is_owed(lsa):
                due.append(lsa)
                free -= len(lsa.data)
        self.count += len(due)
        for body, lsas in pack_updates(interface, due):
            self._neighbor.send(PacketType.LINK_STATE_UPDATE, body)
            self.note_sent(lsas)
