"""A neighbor's Link state retransmission list (RFC 2328 §13.6, §13.7; RFC 4222 §2)."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import count

from ospfd.protocol.flooding.packing import (
    BURST,
    COUNT_SIZE,
    PAUSE,
    encode_lsas,
    pack_probe,
    send_updates,
)
from ospfd.protocol.flooding.window import SMALLEST, SendWindow
from ospfd.protocol.packets.complaints import complain, withdraw
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.packets.path_mtu import PathMtu
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Neighbor
from ospfd.protocol.state.scheduler import OnDemand, Timer
from ospfd.wire.lsa import Lsa, decode_headers
from ospfd.wire.packet import PacketType

LONGEST_INTERVAL = 40
"""Each retransmission of an LSA doubles its interval, up to this (RFC 4222's Rmax)."""
REPORTED_AFTER = 3
"""A neighbor is reported when it has ignored so many copies of an LSA."""
SHORT_ANSWER = 2 * SMALLEST
"""Bytes. A neighbor asks again only when it has the answer, which paces one so short."""
_UNACKNOWLEDGED = (
    "does not acknowledge our updates (look for a filter, or for a smaller MTU on the way)"
)


class Retransmitter:
    """Sends one neighbor what it has not acknowledged, as fast as its window allows.

    An LSA's interval runs from when it went out, which pacing may put after its listing.
    """

    def __init__(
        self,
        context: Context,
        output: PacketOutput,
        neighbor: Neighbor,
        path: PathMtu,
        window: SendWindow,
    ) -> None:
        self._context = context
        self._scheduler = context.scheduler
        self._output = output
        self._neighbor = neighbor
        self._path = path
        self.window = window
        self.on_answer: Callable[[], None] | None = None
        """Called once, when a probe is next answered. A flood that has paused sets it."""
        self._sent: list[tuple[float, int, int, int, list[Lsa]]] = []
        """A heap of packets: when each is overdue, its order, which copy it is, and its size."""
        self._order = count()
        self._waiting: OrderedDict[bytes, tuple[Lsa, int]] = OrderedDict()
        """The LSAs to send next, each with the number of copies that have gone out."""
        self._largest_passed = 0
        """The largest packet that seems to have arrived since the last new loss. Its LSAs may
        only have been replaced, so this puts off shrinking and does not prevent it."""
        self._timer = Timer(context.scheduler, self._expire)

    def note_sent(self, lsas: list[Lsa], size: int = 0, copy: int = 1) -> None:
        if self._neighbor.retransmission_list:
            interval = self._neighbor.interface.settings.retransmit_interval
            if copy > 1:
                interval = max(interval, min(interval * 2 ** min(copy - 1, 8), LONGEST_INTERVAL))
            due = self._scheduler.now + interval
            heappush(self._sent, (due, next(self._order), copy, size, lsas))
            self._timer.fire_by(due)

    def offer(self, body: bytes, lsas: list[Lsa]) -> None:
        """Send a flood's packet to this neighbor alone: now, or when its window has room."""
        if self._waiting or self.window.opens_at > self._scheduler.now:
            self._enqueue(lsas)
        else:
            self._send(body, lsas, 1)

    def add_unsent(self, lsas: list[Lsa]) -> None:
        """List LSAs that no flood will carry, and send them at once."""
        if lsas:
            self._neighbor.retransmission_list.update((lsa.key, lsa) for lsa in lsas)
            self._enqueue(lsas)

    def answer(self, lsas: list[Lsa]) -> None:
        """§10.7: send what it asked for. That is not listed, since it will ask again."""
        now = self._scheduler.now
        if self.window.opens_at <= now and sum(len(lsa.data) for lsa in lsas) <= SHORT_ANSWER:
            send_updates(self._output, self._neighbor, lsas, now)
        else:
            self._enqueue(lsas)

    def hurry(self) -> None:
        """Send again now what is still owed."""
        for *_, lsas in sorted(self._sent):
            self._waiting.update((lsa.key, (lsa, 1)) for lsa in lsas if self._is_owed(lsa))
        self._sent.clear()
        self._timer.fire_within(0)

    def clear(self) -> None:
        self._neighbor.retransmission_list = {}
        self._sent.clear()
        self._waiting.clear()
        self._timer.stop()
        self._withdraw_complaint()

    def receive_acks(self, body: bytes) -> None:
        """§13.7: take each acknowledged instance off the list."""
        neighbor, window, now = self._neighbor, self.window, self._scheduler.now
        lsas, probes = neighbor.retransmission_list, window.probes
        owed, answered = len(lsas), False
        for header in decode_headers(self._neighbor.interface.codec.lsa, body, 0, now):
            key = header.key
            listed = lsas.get(key)
            if listed is not None and listed.compare(header, now) == 0:
                del lsas[key]
            if probes and key in probes:
                window.note_answer(key, now)
                answered = True
        if neighbor.problem and len(lsas) < owed and self._withdraw_complaint():
            self.hurry()  # it answers again, so the long intervals have lost their reason
        if neighbor.path_mtu:
            self._path.confirm()
        if self._waiting:
            self._send_waiting()
        elif not lsas:
            self.clear()
            if owed:
                window.note_all_acknowledged()
        if answered and self.on_answer is not None:
            resume, self.on_answer = self.on_answer, None
            resume()

    def _enqueue(self, lsas: list[Lsa]) -> None:
        self._waiting.update((lsa.key, (lsa, 0)) for lsa in lsas)
        self._timer.fire_within(0)

    def _expire(self) -> None:
        while self._sent and self._sent[0][0] <= self._scheduler.now:
            _, _, copy, size, lsas = heappop(self._sent)
            if owed := list(filter(self._is_owed, lsas)):
                self._waiting.update((lsa.key, (lsa, copy)) for lsa in owed)
                self._note_loss(copy, size)
            else:
                self._largest_passed = max(self._largest_passed, size)
        if not self._neighbor.retransmission_list:
            self._withdraw_complaint()
        self._send_waiting()
        if self._sent:
            self._timer.fire_by(self._sent[0][0])

    def _note_loss(self, copy: int, size: int) -> None:
        if copy == 1:
            self._largest_passed = 0
        elif size > self._largest_passed or copy >= REPORTED_AFTER:
            self._path.shrink(size)
        if copy >= REPORTED_AFTER:
            complain(self._context, self._neighbor, _UNACKNOWLEDGED)

    def _withdraw_complaint(self) -> bool:
        if self._neighbor.problem is not _UNACKNOWLEDGED:
            return False
        withdraw(self._neighbor, _UNACKNOWLEDGED)
        return True

    def _is_owed(self, lsa: Lsa) -> bool:
        return self._neighbor.retransmission_list.get(lsa.key) is lsa

    def _send_waiting(self) -> None:
        """§13.6: a few packets now, and more as acknowledgments come back."""
        interface, now = self._neighbor.interface, self._scheduler.now
        for _ in range(BURST):
            if not self._waiting or self.window.opens_at > now:
                break
            if copies := dict(self._take_waiting()):
                self._neighbor.retransmissions += sum(map(bool, copies.values()))
                body = encode_lsas(interface, copies, now)
                self._send(body, list(copies), max(copies.values()) + 1)
        if self._waiting:
            self._timer.fire_by(max(self.window.opens_at, now + PAUSE))

    def _take_waiting(self) -> Iterator[tuple[Lsa, int]]:
        """One packet's worth. A first copy goes even if not owed, as an implied acknowledgment."""
        databases = self._neighbor.interface.databases
        free = room = self._neighbor.interface.room - COUNT_SIZE
        while self._waiting:
            lsa, copies = next(iter(self._waiting.values()))
            if free < room and len(lsa.data) > free:
                return
            del self._waiting[lsa.key]
            if self._is_owed(lsa) if copies else databases[lsa.scope].lsas.get(lsa.key) is lsa:
                free -= len(lsa.data)
                yield lsa, copies

    def _send(self, body: bytes, lsas: list[Lsa], copy: int) -> None:
        neighbor, now = self._neighbor, self._scheduler.now
        self._output.send_to_neighbor(neighbor, PacketType.LINK_STATE_UPDATE, body)
        self.note_sent(lsas, len(body), copy)
        if copy > 1:
            self.window.note_retransmission()
        if self.window.note_sent(len(body), now):
            key, probe = pack_probe(neighbor.interface, lsas, now)
            self._output.send_to_neighbor(neighbor, PacketType.LINK_STATE_UPDATE, probe)
            self.window.note_probe(key, now)


class Retransmitters(OnDemand[Neighbor, Retransmitter]):
    """The retransmitter of each neighbor that is in Exchange or above."""

    def __init__(self, context: Context, output: PacketOutput) -> None:
        self.smallest_window: float = SMALLEST
        self.paths = OnDemand[Neighbor, PathMtu](lambda each: PathMtu(context, each))
        """What is known of a path outlives an exchange that starts again."""
        super().__init__(
            lambda each: Retransmitter(
                context, output, each, self.paths[each], SendWindow(self.smallest_window)
            )
        )

    def discard(self, neighbor: Neighbor) -> None:
        """The adjacency is gone, and with it all that the neighbor owed."""
        self[neighbor].clear()
        del self[neighbor]
