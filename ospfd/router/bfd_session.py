"""One single-hop BFD session in asynchronous mode (RFC 5880 §6.8, RFC 5881)."""

from math import inf
from random import Random
from typing import NamedTuple

from ospfd.config.model import BfdSettings
from ospfd.net.host import Datagram
from ospfd.protocol.adjacency.bfd_gate import BfdGate
from ospfd.protocol.state.events import EventLog
from ospfd.protocol.state.records import Neighbor
from ospfd.protocol.state.scheduler import Scheduler, Timer
from ospfd.wire.bfd import DEMAND, FINAL, POLL, BfdState, Control, Diagnostic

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


class BfdContext(NamedTuple):
    """What every session is given."""

    scheduler: Scheduler
    log: EventLog
    random: Random
    outbox: list[Datagram]


class BfdSession:
    """The session with one address. Intervals are in microseconds. `Bfd` owns it."""

    def __init__(
        self, context: BfdContext, neighbor: Neighbor, gate: BfdGate, discriminator: int
    ) -> None:
        self._context = context
        self.clients = {neighbor: gate}
        """The peer as each process knows it, and whom to tell in that process. Never empty."""
        self.address = neighbor.address
        self.settings = self._fastest_settings()
        self.discriminator = discriminator
        self.state = BfdState.DOWN
        self.since = self._context.scheduler.now
        self.diagnostic = Diagnostic.NONE
        self.remote = _UNHEARD
        self._polling = False
        self._may_poll = True
        """§6.8.3: not while the answers to the last poll sequence may still be coming."""
        self.min_tx, self.min_rx = self._tx_in_use, self._rx_in_use = self._wanted_intervals()
        self._sent = -inf
        self._transmit_timer = Timer(self._context.scheduler, self._transmit)
        self._detection_timer = Timer(self._context.scheduler, self._expire)
        self._transmit_timer.start(0)
        self._report()

    @property
    def neighbor(self) -> Neighbor:
        return next(iter(self.clients))

    @property
    def transmit_interval(self) -> int:
        return max(self._tx_in_use, self.remote.required_min_rx)

    @property
    def detection_time(self) -> int:
        """§6.8.4: how long the peer may be silent."""
        return self.remote.multiplier * max(self._rx_in_use, self.remote.desired_min_tx)

    def join(self, neighbor: Neighbor, gate: BfdGate) -> None:
        """Also for a client whose settings may have changed."""
        self.clients[neighbor] = gate
        self.settings = self._fastest_settings()
        self._negotiate()
        self._report()

    def leave(self, neighbor: Neighbor) -> None:
        del self.clients[neighbor]
        self.settings = self._fastest_settings()
        self._negotiate()

    def receive(self, packet: Control) -> None:
        """§6.8.6: take note of what the peer says, and change state by the table."""
        self.remote = packet
        if packet.flags & FINAL and self._polling:
            self._polling = False
            self._tx_in_use, self._rx_in_use = self.min_tx, self.min_rx
        elif not (packet.flags & FINAL or self._polling or self._may_poll):
            self._may_poll = True
            self._negotiate()
        self._detection_timer.start(self.detection_time / SECOND)
        if packet.flags & POLL:
            self._send(FINAL)
        self._transmit_timer.fire_by(self._sent + self.transmit_interval / SECOND)
        state = _TRANSITIONS.get((self.state, packet.state))
        if state is not None:
            down = state is BfdState.DOWN
            self._enter(state, Diagnostic.NEIGHBOR_SIGNALED_DOWN if down else Diagnostic.NONE)
        if state is not None or self.state is not BfdState.UP:
            for neighbor, gate in self.clients.items():
                gate.peer_heard(neighbor)
            self._report()

    def close(self, on_purpose: bool) -> None:
        """§6.8.16: tell the peer that this is no failure of the path, unless it may be one."""
        if on_purpose or self.state is BfdState.UP:
            self.state, self.diagnostic = BfdState.ADMIN_DOWN, Diagnostic.ADMINISTRATIVELY_DOWN
            for _ in range(self.settings.multiplier):
                self._send(0)
        self._transmit_timer.stop()
        self._detection_timer.stop()

    def _fastest_settings(self) -> BfdSettings:
        """RFC 5882 §4.1: those of the client that wants a failure found soonest."""
        wishes = filter(None, (each.interface.settings.bfd for each in self.clients))
        return min(
            wishes,
            key=lambda each: each.multiplier * max(each.transmit_interval, each.receive_interval),
            default=BfdSettings(),
        )

    def _report(self) -> None:
        """RFC 5882 §4.1: AdminDown must not keep an adjacency from forming."""
        allowed = self.state is BfdState.UP or self.remote.state is BfdState.ADMIN_DOWN
        for neighbor, gate in self.clients.items():
            gate.set_allowed(neighbor, allowed)

    def _negotiate(self) -> None:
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
        self._report()

    def _enter(self, state: BfdState, diagnostic: Diagnostic) -> None:
        old, self.state, self.diagnostic = self.state, state, diagnostic
        self.since = self._context.scheduler.now
        why = diagnostic.name.lower().replace("_", " ")
        message = (
            f"{self.neighbor} BFD {old.name} -> {state.name}{f' ({why})' if diagnostic else ''}"
        )
        self._context.log.info("bfd", message, quiet=BfdState.UP not in (old, state))
        self._negotiate()
        self._transmit()
        failed = old is BfdState.UP and self.remote.state is not BfdState.ADMIN_DOWN
        # RFC 5882 §3.2, §4.3.2: neither AdminDown nor a graceful restart is a failure of the path.
        for neighbor, gate in self.clients.items() if failed else ():
            if not neighbor.helped:
                gate.path_failed(neighbor, f"BFD {why}")

    def _transmit(self) -> None:
        """§6.8.7: send a periodic packet unless the peer wants none, and jitter the next."""
        remote = self.remote
        both_up = self.state is remote.state is BfdState.UP
        if self._polling or (remote.required_min_rx and not (both_up and remote.flags & DEMAND)):
            self._send(POLL if self._polling else 0)
        self._sent = self._context.scheduler.now
        jitter = self._context.random.uniform(0.75, 0.9 if self.settings.multiplier == 1 else 1)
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
        self._context.outbox.append(
            Datagram(
                interface.settings.index, interface.address, self.address, packet.encode(), TTL
            )
        )
