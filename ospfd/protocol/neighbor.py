"""A neighbour and its state machine (RFC 2328 §10)."""

from __future__ import annotations

from collections import deque
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from ospfd.config.model import NetworkType
from ospfd.net.ipv4 import format_address
from ospfd.protocol.exchange import Exchange
from ospfd.protocol.retransmission import RetransmissionList
from ospfd.protocol.settings import InterfaceSettings
from ospfd.protocol.states import NEIGHBOR_TRANSITIONS, Decision, NeighborEvent, NeighborState
from ospfd.protocol.timers import Timer
from ospfd.wire.packet import ALL_SPF_ROUTERS, PacketType

if TYPE_CHECKING:
    from ospfd.protocol.interface import Interface


class Transition(NamedTuple):
    time: float
    old: NeighborState
    new: NeighborState
    cause: str


def wants_adjacency(interface: Interface, neighbor: Neighbor) -> bool:
    """§10.4: on a shared network, only with the DR and the backup."""
    if not interface.type.elects_dr:
        return True
    elected = (interface.dr, interface.backup_dr)
    return interface.address in elected or neighbor.address in elected


class Neighbor:
    def __init__(self, interface: Interface, router_id: int, address: int) -> None:
        self.interface = interface
        self.instance = instance = interface.instance
        self.key = router_id if interface.has_one_far_end else address
        self.router_id = router_id
        self.address = address
        self.state = NeighborState.DOWN
        self.priority = self.dr = self.backup_dr = self.options = self.mtu = 0
        self.cryptographic_sequence = 0
        self.keys_heard: dict[int, float] = {}
        self.heard = self.since = instance.agenda.now
        self.polled = -inf
        self.takeovers, self.contested = 0, -inf
        """How many times in a row another router ID has claimed its address, and when last."""
        self.helped = False
        """It is restarting gracefully, and counts as Full whatever its state (RFC 3623 §3)."""
        self.problem: str | None = None
        """Why it does not reach Full, or why routes will not use it."""
        self.transitions: deque[Transition] = deque(maxlen=16)
        self.state_changes = 0
        self.inactivity_timer = Timer(instance.agenda, self._fell_silent)
        self.exchange = Exchange(self)
        self.retransmissions = RetransmissionList(self)

    def __str__(self) -> str:
        return f"{self.interface.name}: neighbor {format_address(self.router_id or self.address)}"

    @property
    def is_bidirectional(self) -> bool:
        return self.state >= NeighborState.TWO_WAY or self.helped

    @property
    def is_fully_adjacent(self) -> bool:
        return self.state is NeighborState.FULL or self.helped

    def handle(self, event: NeighborEvent, detail: str = "") -> None:
        if event is NeighborEvent.HELLO_RECEIVED:
            self.heard = self.instance.agenda.now
            self.inactivity_timer.start(self.interface.settings.dead_interval)
        target = NEIGHBOR_TRANSITIONS.get((self.state, event))
        if target is None:
            return
        state = self._decide(target) if isinstance(target, Decision) else target
        if state is not self.state:
            self._enter(state, f"{event.value}: {detail}" if detail else event.value)
        if state is NeighborState.DOWN and not self._is_configured():
            self.interface.neighbors.pop(self.key, None)

    def kill(self, why: str, event: NeighborEvent = NeighborEvent.KILL_NBR) -> None:
        self.instance.helper.stop_helping(self, why)
        self.handle(event, why)

    def adjust(self, old: InterfaceSettings) -> None:
        settings = self.interface.settings
        if self.interface.type is NetworkType.VIRTUAL:
            self.address = settings.address.peer or self.address
        if self.inactivity_timer.running and settings.dead_interval != old.dead_interval:
            self.inactivity_timer.start(settings.dead_interval)

    def send(self, packet_type: PacketType, body: bytes) -> None:
        multicast = self.interface.type is NetworkType.POINT_TO_POINT  # §8.1
        self.interface.send(packet_type, body, ALL_SPF_ROUTERS if multicast else self.address)

    def complain(self, problem: str) -> None:
        self.problem = problem
        self.instance.log.fault((self.interface.key, self.key, problem), "adj", f"{self} {problem}")

    def _is_configured(self) -> bool:
        return any(address == self.address for address, _ in self.interface.settings.neighbors)

    def _fell_silent(self) -> None:
        if not self.helped:
            dead_interval = self.interface.settings.dead_interval
            self.handle(NeighborEvent.INACTIVITY_TIMER, f"no Hello for {dead_interval} s")

    def _decide(self, decision: Decision) -> NeighborState:
        if decision is Decision.FULL_IF_LOADED:
            return NeighborState.LOADING if self.exchange.requests else NeighborState.FULL
        if wants_adjacency(self.interface, self):
            return max(self.state, NeighborState.EXSTART)
        return NeighborState.TWO_WAY

    def _enter(self, state: NeighborState, cause: str) -> None:
        old, self.state = self.state, state
        interface, instance = self.interface, self.instance
        self._record(old, cause)
        if (old >= NeighborState.EXCHANGE) != (state >= NeighborState.EXCHANGE):
            interface.flooding_neighbors = [
                n for n in interface.neighbors.values() if n.state >= NeighborState.EXCHANGE
            ]
        if state in (NeighborState.EXCHANGE, NeighborState.LOADING):
            instance.synchronizing.add(self)
        else:
            instance.synchronizing.discard(self)
        if state <= NeighborState.EXSTART:
            self.exchange.clear()
            self.retransmissions.clear()

        if state is NeighborState.DOWN:
            self.inactivity_timer.stop()
            self.cryptographic_sequence = 0
        elif state is NeighborState.ATTEMPT:
            self.inactivity_timer.start(interface.settings.dead_interval)
            interface.greeter.greet_soon()
        elif state is NeighborState.INIT:
            interface.greeter.greet_soon()
        elif state is NeighborState.EXSTART:
            self.exchange.negotiate(after_fault=old > state)
        elif state is NeighborState.EXCHANGE:
            self.exchange.list_database()
        elif state is NeighborState.FULL:
            self.problem = None

        if (old >= NeighborState.TWO_WAY) != (state >= NeighborState.TWO_WAY):
            instance.agenda.schedule(interface.neighbor_change)
        if max(old, state) >= NeighborState.TWO_WAY:
            instance.interface_changed(interface)

    def _record(self, old: NeighborState, cause: str) -> None:
        self.since = self.instance.agenda.now
        self.state_changes += 1
        self.transitions.append(Transition(self.since, old, self.state, cause))
        notable = NeighborState.FULL in (old, self.state) or self.instance.ospf.log_adjacency_detail
        message = f"{self} {old.label} -> {self.state.label} ({cause})"
        self.instance.log.info("adj", message, quiet=not notable)
