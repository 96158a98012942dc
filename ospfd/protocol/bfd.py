"""Single-hop BFD in asynchronous mode (RFC 5880 §6.8, RFC 5881), serving OSPF (RFC 5882)."""

from __future__ import annotations

from collections import Counter
from math import inf
from typing import TYPE_CHECKING

from ospfd.net.host import Datagram
from ospfd.net.ipv4 import format_address
from ospfd.protocol.states import NeighborEvent
from ospfd.protocol.timers import Timer
from ospfd.wire.bfd import DEMAND, FINAL, POLL, BfdState, Control, Diagnostic
from ospfd.wire.packet import RefusedPacket

if TYPE_CHECKING:
    from ospfd.config.model import BfdSettings
    from ospfd.protocol.instance import Instance
    from ospfd.protocol.interface import Interface
    from ospfd.protocol.neighbor import Neighbor

TTL = 255
SECOND = 1_000_000
_UNHEARD = Control(BfdState.DOWN, 0, 0, 0, 0, 0, 0, required_min_rx=1)

_TRANSITIONS = {
    # ours, theirs: next (§6.8.6)
    (BfdState.DOWN, BfdState.DOWN): BfdState.INIT,
    (BfdState.DOWN, BfdState.INIT): BfdState.UP,
    (BfdState.INIT, BfdState.INIT): BfdState.UP,
    (BfdState.INIT, BfdState.UP): BfdState.UP,
    (BfdState.INIT, BfdState.ADMIN_DOWN): BfdState.DOWN,
    (BfdState.UP, BfdState.ADMIN_DOWN): BfdState.DOWN,
    (BfdState.UP, BfdState.DOWN): BfdState.DOWN,
}


class Session:
    """Intervals are in microseconds."""

    def __init__(self, neighbor: Neighbor, settings: BfdSettings, discriminator: int) -> None:
        self.neighbor = neighbor
        self.settings = settings
        self.discriminator = discriminator
        self._shared = neighbor.instance.shared
        self.state = BfdState.DOWN
        self.since = self._shared.agenda.now
        self.diagnostic = Diagnostic.NONE
        self.remote = _UNHEARD
        self._polling = False
        self._may_poll = True
        """§6.8.3: not while the answers to the last poll sequence may still be coming."""
        self.min_tx, self.min_rx = self._tx_in_use, self._rx_in_use = self._wanted_intervals()
        self._sent = -inf
        self._transmit_timer = Timer(self._shared.agenda, self._transmit)
        self._detection_timer = Timer(self._shared.agenda, self._expire)
        self._transmit_timer.start(0)

    @property
    def transmit_interval(self) -> int:
        return max(self._tx_in_use, self.remote.required_min_rx)

    @property
    def detection_time(self) -> int:
        """§6.8.4."""
        return self.remote.multiplier * max(self._rx_in_use, self.remote.desired_min_tx)

    def receive(self, packet: Control) -> None:
        """§6.8.6."""
        self.remote = packet
        if packet.flags & FINAL and self._polling:
            self._polling = False
            self._tx_in_use, self._rx_in_use = self.min_tx, self.min_rx
        elif not (packet.flags & FINAL or self._polling or self._may_poll):
            self._may_poll = True
            self.negotiate()
        self._detection_timer.start(self.detection_time / SECOND)
        if packet.flags & POLL:
            self._send(FINAL)
        self._transmit_timer.fire_by(self._sent + self.transmit_interval / SECOND)
        state = _TRANSITIONS.get((self.state, packet.state))
        if state is not None:
            down = state is BfdState.DOWN
            self._enter(state, Diagnostic.NEIGHBOR_SIGNALED_DOWN if down else Diagnostic.NONE)

    def negotiate(self) -> None:
        """§6.8.3: what could cause a false alarm waits for the end of the poll sequence."""
        wanted = self._wanted_intervals()
        if self.state is not BfdState.UP:
            self._polling, self._may_poll = False, True
            self.min_tx, self.min_rx = self._tx_in_use, self._rx_in_use = wanted
        elif wanted != (self.min_tx, self.min_rx) and self._may_poll:
            self._polling, self._may_poll = True, False
            self.min_tx, self.min_rx = wanted
            self._tx_in_use = min(self._tx_in_use, self.min_tx)
            self._rx_in_use = max(self._rx_in_use, self.min_rx)
            self._transmit_timer.fire_within(0)

    def close(self) -> None:
        """§6.8.16: tell the peer that this is no failure of the path."""
        if self.state is BfdState.UP:
            self.state, self.diagnostic = BfdState.ADMIN_DOWN, Diagnostic.ADMINISTRATIVELY_DOWN
            for _ in range(self.settings.multiplier):
                self._send(0)
        self._transmit_timer.stop()
        self._detection_timer.stop()

    def _wanted_intervals(self) -> tuple[int, int]:
        tx = round(self.settings.transmit_interval * SECOND)
        rx = round(self.settings.receive_interval * SECOND)
        return tx if self.state is BfdState.UP else max(tx, SECOND), rx

    def _expire(self) -> None:
        """§6.8.1 and §6.8.18: what a silent peer asked of us no longer holds."""
        self.remote = _UNHEARD
        self._transmit_timer.fire_by(self._sent + self.transmit_interval / SECOND)
        if self.state is not BfdState.DOWN:
            self._enter(BfdState.DOWN, Diagnostic.DETECTION_TIME_EXPIRED)

    def _enter(self, state: BfdState, diagnostic: Diagnostic) -> None:
        old, self.state, self.diagnostic = self.state, state, diagnostic
        self.since = self._shared.agenda.now
        why = diagnostic.name.lower().replace("_", " ")
        message = (
            f"{self.neighbor} BFD {old.name} -> {state.name}{f' ({why})' if diagnostic else ''}"
        )
        self._shared.log.info("bfd", message, quiet=BfdState.UP not in (old, state))
        self.negotiate()
        self._transmit()
        failed = old is BfdState.UP and self.remote.state is not BfdState.ADMIN_DOWN
        if failed and not self.neighbor.helped:  # RFC 5882 §3.2 and §4.3.2
            self.neighbor.kill(f"BFD {why}", NeighborEvent.LL_DOWN)

    def _transmit(self) -> None:
        """§6.8.7."""
        remote = self.remote
        both_up = self.state is remote.state is BfdState.UP
        if self._polling or (remote.required_min_rx and not (both_up and remote.flags & DEMAND)):
            self._send(POLL if self._polling else 0)
        self._sent = self._shared.agenda.now
        jitter = self._shared.random.uniform(0.75, 0.9 if self.settings.multiplier == 1 else 1)
        self._transmit_timer.start(jitter * self.transmit_interval / SECOND)

    def _send(self, flags: int) -> None:
        interface = self.neighbor.interface
        packet = Control(
            self.state,
            self.diagnostic,
            flags,
            self.settings.multiplier,
            self.discriminator,
            self.remote.my_discriminator,
            self.min_tx,
            self.min_rx,
        )
        self._shared.bfd_outbox.append(
            Datagram(
                interface.settings.index,
                interface.address,
                self.neighbor.address,
                packet.encode(),
                TTL,
            )
        )


class Bfd:
    """One session for each bidirectional neighbour of an interface that asks for BFD."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.sessions: dict[tuple[int, int], Session] = {}
        """By device index and peer address."""
        self.drops: Counter[str] = Counter()
        self._closed = False

    def follow(self, interface: Interface) -> None:
        settings, index = interface.settings.bfd, interface.settings.index
        neighbors = interface.neighbors.values() if settings and not self._closed else ()
        wanted = {(index, n.address): n for n in neighbors if n.is_bidirectional}
        for key, session in list(self.sessions.items()):
            if session.neighbor.interface is interface and wanted.get(key) is not session.neighbor:
                self.sessions.pop(key).close()
        for key, neighbor in wanted.items():
            assert settings is not None
            if key in self.sessions:
                self.sessions[key].settings = settings
                self.sessions[key].negotiate()
            else:
                self.sessions[key] = Session(neighbor, settings, self._new_discriminator())

    def close(self) -> None:
        self._closed = True
        while self.sessions:
            self.sessions.popitem()[1].close()

    def receive(self, index: int, source: int, ttl: int, payload: bytes) -> None:
        try:
            if ttl != TTL:
                raise RefusedPacket("ttl", f"its TTL is {ttl}, so it comes from afar")
            packet = Control.decode(payload)
            session = self._select(index, source, packet.your_discriminator)
        except RefusedPacket as refusal:
            self.drops[refusal.reason] += 1
            message = f"refused a BFD packet from {format_address(source)}: {refusal.detail}"
            if refusal.reason == "session":
                self._instance.log.trace("bfd", message)
            else:
                self._instance.log.fault(("bfd", source), "bfd", message)
        else:
            session.receive(packet)

    def _select(self, index: int, source: int, discriminator: int) -> Session:
        """§6.8.6 and RFC 5881 §6: the source decides only the first packet on a shared network."""
        session = self.sessions.get((index, source))
        if session is not None and discriminator in (0, session.discriminator):
            return session
        for (device, _), session in self.sessions.items():
            only_peer = not discriminator and session.neighbor.interface.has_one_far_end
            if device == index and (only_peer or discriminator == session.discriminator):
                return session
        raise RefusedPacket("session", "it belongs to no session")

    def _new_discriminator(self) -> int:
        taken = {session.discriminator for session in self.sessions.values()}
        while (choice := self._instance.shared.random.randrange(1, 1 << 32)) in taken:
            pass
        return choice
