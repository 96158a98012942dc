"""Database exchange with one neighbor (RFC 2328 §10.6 to §10.9, RFC 5243)."""

from collections import deque
from collections.abc import Callable
from math import inf

from ospfd.config.model import NetworkType
from ospfd.protocol.flooding.retransmission import Retransmitters
from ospfd.protocol.packets.complaints import complain, withdraw
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Neighbor
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import NeighborEvent, NeighborState
from ospfd.wire.codec import INITIALIZE, MASTER, MORE, REQUEST_SIZE, Description
from ospfd.wire.lsa import HEADER_SIZE, Lsa
from ospfd.wire.packet import PacketType, RefusedPacket

MAX_FAULTS = 10
"""After so many failed exchanges within an RxmtInterval, the next waits for one to pass."""
_OPENING = INITIALIZE | MORE | MASTER


class Exchange:
    """Compares databases with one neighbor, and asks for what we lack.

    The neighbor state machine owns it, and gets its events through `raise_event`.
    """

    def __init__(
        self,
        context: Context,
        output: PacketOutput,
        neighbor: Neighbor,
        retransmitters: Retransmitters,
        raise_event: Callable[[NeighborEvent, str], None],
        has_room: Callable[[int], bool],
        lsa_ignored: Callable[[], None],
    ) -> None:
        self._context = context
        self._scheduler = scheduler = context.scheduler
        self._codec = context.codec
        self._output = output
        self._neighbor = neighbor
        self._interface = neighbor.interface
        self._retransmitters = retransmitters
        self._path = retransmitters.paths[neighbor]
        self._raise = raise_event
        self._has_room = has_room
        self._lsa_ignored = lsa_ignored
        self.is_master = True
        self.sequence = context.random.getrandbits(31)
        self.summary: dict[bytes, Lsa] = {}
        """The Database summary list: what is still to be described."""
        self._unasked: deque[bytes] = deque()
        self._last_received: tuple[int, int, int] | None = None
        self._last_sent = Description(0, 0, 0, 0, [])
        self._described_all = False
        self._described_at = self._requested_at = self._answered_at = inf
        """When we first sent the description, the request and the answer that may be repeated."""
        self._answered = b""
        """The key of one LSA in that answer."""
        self._faults: deque[float] = deque(maxlen=MAX_FAULTS)
        self._rest_ends = -inf
        self._mtu_complaint: str | None = None
        self._description_timer = Timer(scheduler, self._repeat_description)
        self._request_timer = Timer(scheduler, self._send_requests)

    def clear(self) -> None:
        self.summary, self._neighbor.request_list = {}, {}
        self._unasked.clear()
        self._neighbor.requested.clear()
        self._last_received, self._answered = None, b""
        self._description_timer.stop()
        self._request_timer.stop()

    def negotiate(self, after_fault: bool) -> None:
        """On entering ExStart."""
        self.is_master = True
        self.sequence = self.sequence + 1 & 0xFFFFFFFF
        if after_fault:
            self._note_fault()
        self._send_description(_OPENING, [])

    def list_database(self) -> list[Lsa]:
        """On entering Exchange. Returns the LSAs at MaxAge, which are sent, not described."""
        flushed: list[Lsa] = []
        # The summary list is taken from its end, so the area's LSAs go first.
        for database in reversed(dict.fromkeys(self._interface.databases.values())):
            self.summary.update(database.lsas)
            flushed += filter(self._neighbor.understands, database.flushed.values())
        return flushed

    def receive_description(self, body: bytes) -> None:
        """§10.6: settle who is master, then take each description in turn and answer it."""
        neighbor = self._neighbor
        packet = self._codec.decode_description(body, self._scheduler.now)
        self._check_mtu(packet)
        self._raise(NeighborEvent.TWO_WAY_RECEIVED, "")
        if neighbor.state < NeighborState.EXSTART:
            raise RefusedPacket("state", f"a Database Description in state {neighbor.state.label}")
        # An LLS block may come and go (RFC 5613 §2.1).
        options = packet.options & ~self._codec.lls_option
        identity = (packet.flags, options, packet.sequence)
        if neighbor.state is NeighborState.EXSTART:
            if self._scheduler.now < self._rest_ends or not self._settle_roles(packet):
                return
            neighbor.options = options
            self._raise(NeighborEvent.NEGOTIATION_DONE, "")
        elif identity == self._last_received:
            if not self.is_master:
                self._send_last()
            if packet.flags == _OPENING and self._mtus_differ():  # it refuses our answer
                self._complain_of_mtu()
            return
        elif fault := self._fault_in(packet, options):
            self._raise(NeighborEvent.SEQ_NUMBER_MISMATCH, fault)
            if packet.flags == _OPENING:  # it has begun again too: answer now, not at its repeat
                self.receive_description(body)
            return
        self._last_received = identity
        self._withdraw_mtu_complaint()  # the exchange moves on, so neither end refuses the other
        if self._note_headers(packet.headers):
            self._reply(packet)
            self.request_more()

    def receive_requests(self, body: bytes) -> None:
        """§10.7: send the LSAs that it asks for."""
        keys = dict.fromkeys(self._codec.decode_requests(body))
        databases = dict.fromkeys(self._interface.databases.values())
        lsas = [each.lsas[key] for key in keys for each in databases if key in each.lsas]
        if len(lsas) < len(keys):
            self._raise(NeighborEvent.BAD_LS_REQ, "it asked for an LSA that we lack")
            return
        if self._answered not in keys:
            self._answered, self._answered_at = next(iter(keys), b""), self._scheduler.now
        elif self._was_lost_twice(self._answered_at):
            self._path.shrink(min(sum(len(lsa.data) for lsa in lsas), self._interface.room))
            self._answered_at = self._scheduler.now
        self._retransmitters[self._neighbor].answer(lsas)

    def mtu_changed(self) -> None:
        """Our MTU or ``mtu-ignore`` has: tell the neighbor now, not at the next repeat."""
        self._path.reset()
        if not self._mtus_differ():
            self._withdraw_mtu_complaint()
        if self._neighbor.state in (NeighborState.EXSTART, NeighborState.EXCHANGE):
            self._send_last()

    def _was_lost_twice(self, first_sent: float) -> bool:
        """Whether a packet that has to go out again has been repeated already."""
        return self._scheduler.now > first_sent + 1.5 * self._interface.settings.retransmit_interval

    def _note_fault(self) -> None:
        """Packets meant for a third router would otherwise bounce as fast as the link allows."""
        now, interval = self._scheduler.now, self._interface.settings.retransmit_interval
        self._faults.append(now)
        if len(self._faults) == MAX_FAULTS and now < self._faults[0] + interval:
            self._rest_ends = now + interval
            complain(
                self._context,
                self._neighbor,
                "keeps starting the database exchange again"
                " (look for a third router on a point-to-point link, or a duplicate address)",
            )

    def _check_mtu(self, packet: Description) -> None:
        neighbor = self._neighbor
        mtus = (packet.mtu, self._codec.least_mtu if packet.has_other_mtu else packet.mtu)
        if mtus != (neighbor.mtu, neighbor.packet_mtu) and neighbor.state is NeighborState.EXSTART:
            self._last_received = None  # it may now take the opening that it refused
        neighbor.mtu, neighbor.packet_mtu = mtus
        name, theirs, ours = self._compared_mtus()
        if not self._mtus_differ():
            self._withdraw_mtu_complaint()
        elif theirs > ours:
            self._complain_of_mtu()
            raise RefusedPacket("mtu", f"its {name} is {theirs}, ours is {ours}")

    def _compared_mtus(self) -> tuple[str, int, int]:
        """RFC 5838 §2.7: where OSPFv3 routes IPv4, IPv6's MTU must not be too large either."""
        neighbor, settings = self._neighbor, self._interface.settings
        if neighbor.mtu <= settings.mtu and neighbor.packet_mtu > settings.packet_mtu:
            return "IPv6 MTU", neighbor.packet_mtu, settings.packet_mtu
        return "MTU", neighbor.mtu, settings.mtu

    def _mtus_differ(self) -> bool:
        """The end with the smaller MTU refuses the other, and only there ``mtu-ignore`` helps."""
        settings, (_, theirs, ours) = self._interface.settings, self._compared_mtus()
        if settings.type is NetworkType.VIRTUAL:
            return False
        return 0 < theirs < ours or (theirs > ours and not settings.mtu_ignore)

    def _complain_of_mtu(self) -> None:
        neighbor, (name, theirs, ours) = self._neighbor, self._compared_mtus()
        end = "here" if theirs > ours else "on the neighbor, which refuses ours"
        complain(
            self._context,
            neighbor,
            f"stays in {neighbor.state.label}: its {name} is {theirs}, ours is {ours}"
            f' (match them, or set "ip ospf mtu-ignore" {end})',
        )
        self._mtu_complaint = neighbor.problem

    def _withdraw_mtu_complaint(self) -> None:
        if self._mtu_complaint is not None:
            withdraw(self._neighbor, self._mtu_complaint)
            self._mtu_complaint = None

    def _settle_roles(self, packet: Description) -> bool:
        outranks_us = self._neighbor.router_id > self._context.router_id
        if packet.flags == _OPENING and not packet.headers:
            if outranks_us:
                self.is_master = False
            elif self._last_received is None:  # it may have missed ours while it was not ready
                self._last_received = (packet.flags, packet.options, packet.sequence)
                self._send_last()
            return outranks_us
        answers_us = not packet.flags & (INITIALIZE | MASTER) and packet.sequence == self.sequence
        return answers_us and not outranks_us

    def _fault_in(self, packet: Description, options: int) -> str | None:
        expected = self.sequence if self.is_master else self.sequence + 1 & 0xFFFFFFFF
        if packet.flags & INITIALIZE:
            return "it began a new exchange"
        if self._neighbor.state > NeighborState.EXCHANGE:
            return "a new Database Description after the exchange"
        if bool(packet.flags & MASTER) == self.is_master:
            return "we disagree on who is master"
        if options != self._neighbor.options:
            return f"its options changed from {self._neighbor.options:#x} to {options:#x}"
        if packet.sequence != expected:
            return f"DD sequence number {packet.sequence}, expected {expected}"
        return None

    def _note_headers(self, headers: list[Lsa]) -> bool:
        databases, now = self._interface.databases, self._scheduler.now
        requests = self._neighbor.request_list
        for header in headers:
            database = databases.get(header.scope)
            if database is None:
                fault = f"it described an LSA of type {header.type}, which does not belong here"
                self._raise(NeighborEvent.SEQ_NUMBER_MISMATCH, fault)
                return False
            key = header.key
            ours = database.lsas.get(key)
            order = 1 if ours is None else header.compare(ours, now)
            if order >= 0:
                self.summary.pop(key, None)  # RFC 5243: it has this, so it need not hear of it
            if ours is None and not self._has_room(len(requests)):
                self._lsa_ignored()
            elif order > 0:
                if key not in requests:
                    self._unasked.append(key)
                requests[key] = header
        return True

    def _reply(self, packet: Description) -> None:
        if self.is_master:
            self.sequence = self.sequence + 1 & 0xFFFFFFFF
            done = self._described_all and not packet.flags & MORE
            if not done:
                self._describe_more()
        else:
            self.sequence = packet.sequence
            self._describe_more()
            done = self._described_all and not packet.flags & MORE
        if done:
            self._description_timer.stop()
            self.summary = {}
            self._raise(NeighborEvent.EXCHANGE_DONE, "")

    def _headers_a_packet(self) -> int:
        return (self._interface.room - self._codec.description_size) // HEADER_SIZE

    def _describe_more(self) -> None:
        databases, summary = self._interface.databases, self.summary
        count = self._headers_a_packet()
        headers: list[Lsa] = []
        while summary and len(headers) < count:
            key, listed = summary.popitem()
            lsa = databases[listed.scope].lsas.get(key) if listed.scope in databases else None
            if lsa is not None and not lsa.flushed and self._neighbor.understands(lsa):
                headers.append(lsa)
        self._send_description(
            (MORE if summary else 0) | (MASTER if self.is_master else 0), headers
        )

    def _send_description(self, flags: int, headers: list[Lsa]) -> None:
        """§10.8: send the next description, and keep it to be repeated."""
        settings = self._interface.settings
        options = self._interface.area.hello_options | settings.options
        options |= self._codec.opaque_option if settings.opaque else 0
        self._described_all = not flags & MORE
        self._last_sent = Description(0, options, flags, self.sequence, headers)
        self._described_at = self._scheduler.now
        self._send_last()

    def _shorten_description(self) -> None:
        """What no longer fits is described later, which is harmless if it did arrive."""
        last, self._described_at = self._last_sent, self._scheduler.now
        self._path.shrink(self._codec.description_size + HEADER_SIZE * len(last.headers))
        count = self._headers_a_packet()
        if len(last.headers) > count:
            self.summary.update((lsa.key, lsa) for lsa in last.headers[count:])
            self._last_sent = last._replace(flags=last.flags | MORE, headers=last.headers[:count])
            self._described_all = False

    def _send_last(self) -> None:
        """With the MTU of the moment, which may have been mended since the first time."""
        settings = self._interface.settings
        if self._was_lost_twice(self._described_at):
            self._shorten_description()
            if self._neighbor.state > NeighborState.EXCHANGE and not self._described_all:
                self._raise(NeighborEvent.SEQ_NUMBER_MISMATCH, "our last description was too large")
                return
        packet = self._last_sent
        if settings.index:
            packet = packet._replace(
                mtu=settings.mtu, has_other_mtu=settings.mtu != settings.packet_mtu
            )
        if self._scheduler.now >= self._rest_ends:
            self._output.send_to_neighbor(
                self._neighbor,
                PacketType.DATABASE_DESCRIPTION,
                self._codec.encode_description(packet, self._scheduler.now),
            )
        if self.is_master:
            self._description_timer.start(settings.retransmit_interval)
        elif self._neighbor.state is NeighborState.EXCHANGE:
            patience = max(settings.dead_interval, 4 * settings.retransmit_interval)
            self._description_timer.start(patience)

    def _repeat_description(self) -> None:
        if self._mtus_differ() and self._neighbor.state is NeighborState.EXSTART:
            self._complain_of_mtu()
        if self.is_master:
            self._send_last()
        else:  # a stale packet can begin an exchange that the master knows nothing of
            self._raise(NeighborEvent.SEQ_NUMBER_MISMATCH, "the master fell silent")

    def request_more(self) -> None:
        """§10.9: one request packet is outstanding at a time."""
        if self._neighbor.requested or self._neighbor.state < NeighborState.EXCHANGE:
            return
        count = self._interface.room // REQUEST_SIZE
        requests, requested = self._neighbor.request_list, self._neighbor.requested
        while self._unasked and len(requested) < count:
            key = self._unasked.popleft()
            if key in requests:
                requested.add(key)
        if requested:
            self._requested_at = self._scheduler.now
            self._send_requests()
        else:
            self._neighbor.request_list = {}
            self._request_timer.stop()
            self._raise(NeighborEvent.LOADING_DONE, "")

    def _send_requests(self) -> None:
        requested = self._neighbor.requested
        if self._was_lost_twice(self._requested_at):
            self._requested_at = self._scheduler.now
            self._path.shrink(REQUEST_SIZE * len(requested))
            later = sorted(requested)[self._interface.room // REQUEST_SIZE :]
            requested.difference_update(later)
            self._unasked += later
        self._output.send_to_neighbor(
            self._neighbor,
            PacketType.LINK_STATE_REQUEST,
            self._codec.encode_requests(sorted(requested)),
        )
        self._request_timer.start(self._interface.settings.retransmit_interval)
