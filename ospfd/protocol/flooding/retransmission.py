"""A neighbor's Link state retransmission list (RFC 2328 §13.6, §13.7)."""

from collections import deque

from ospfd.protocol.flooding.packing import BURST, pack_updates
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.records import Neighbor
from ospfd.protocol.state.scheduler import OnDemand, Scheduler, Timer
from ospfd.wire.lsa import Lsa, decode_headers
from ospfd.wire.packet import PacketType
from ospfd.wire.v2.lsa import LsaV2


class Retransmitter:
    """Works through one neighbor's retransmission list. `Retransmitters` owns it.

    An LSA's interval runs from when it went out, which pacing may put after its listing.
    """

    def __init__(self, scheduler: Scheduler, output: PacketOutput, neighbor: Neighbor) -> None:
        self._scheduler = scheduler
        self._output = output
        self._neighbor = neighbor
        self._sent: deque[tuple[float, list[Lsa]]] = deque()
        self._overdue: deque[Lsa] = deque()
        self._timer = Timer(scheduler, self._expire)

    def note_sent(self, lsas: list[Lsa]) -> None:
        if self._neighbor.retransmission_list:
            self._sent.append((self._scheduler.now, lsas))
            self._timer.fire_within(self._neighbor.interface.settings.retransmit_interval)

    def add_unsent(self, lsas: list[Lsa]) -> None:
        """List LSAs that no flood will carry, and send them at once."""
        if lsas:
            self._neighbor.retransmission_list.update((lsa.key, lsa) for lsa in lsas)
            self._overdue += lsas
            self._timer.fire_within(0)

    def hurry(self) -> None:
        """Send again now what is still owed."""
        self._overdue += [lsa for _, lsas in self._sent for lsa in lsas]
        self._sent.clear()
        self._timer.fire_within(0)

    def clear(self) -> None:
        self._neighbor.retransmission_list = {}
        self._sent.clear()
        self._overdue.clear()
        self._timer.stop()

    def receive_acks(self, body: bytes) -> None:
        """§13.7: take each acknowledged instance off the list."""
        lsas, now = self._neighbor.retransmission_list, self._scheduler.now
        for header in decode_headers(LsaV2, body, 0, now):
            listed = lsas.get(header.key)
            if listed is not None and listed.compare(header, now) == 0:
                del lsas[header.key]
        if not lsas:
            self.clear()
        elif self._overdue:
            self._retransmit(packets=2)

    def _expire(self) -> None:
        interval = self._neighbor.interface.settings.retransmit_interval
        while self._sent and self._sent[0][0] + interval <= self._scheduler.now:
            self._overdue += filter(self._is_owed, self._sent.popleft()[1])
        self._retransmit(packets=BURST)
        if self._sent:
            self._timer.start_at(self._sent[0][0] + interval)

    def _is_owed(self, lsa: Lsa) -> bool:
        return self._neighbor.retransmission_list.get(lsa.key) is lsa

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
        self._neighbor.retransmissions += len(due)
        for body, lsas in pack_updates(interface, due, self._scheduler.now):
            self._output.send_to_neighbor(self._neighbor, PacketType.LINK_STATE_UPDATE, body)
            self.note_sent(lsas)


class Retransmitters(OnDemand[Neighbor, Retransmitter]):
    """The retransmitter of each neighbor that is in Exchange or above. The instance owns it."""

    def __init__(self, scheduler: Scheduler, output: PacketOutput) -> None:
        super().__init__(lambda neighbor: Retransmitter(scheduler, output, neighbor))

    def discard(self, neighbor: Neighbor) -> None:
        """The adjacency is gone, and with it all that the neighbor owed."""
        self[neighbor].clear()
        del self[neighbor]
