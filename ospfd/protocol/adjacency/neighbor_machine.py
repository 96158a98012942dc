"""The neighbor state machine (RFC 2328 §10.3). Its table is in `state.transitions`."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import NamedTuple

from ospfd.config.model import NetworkType
from ospfd.net.ip import IpAddress, RouterId
from ospfd.protocol.adjacency.exchange import Exchange
from ospfd.protocol.adjacency.hello_sending import HelloSender
from ospfd.protocol.flooding.retransmission import Retransmitters
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import BfdStanding, Interface, Neighbor, Transition
from ospfd.protocol.state.scheduler import Timers
from ospfd.protocol.state.settings import InterfaceSettings
from ospfd.protocol.state.transitions import (
    NEIGHBOR_TRANSITIONS,
    Decision,
    NeighborEvent,
    NeighborState,
)
from ospfd.wire.packet import RefusedPacket

MAX_NEIGHBORS = 1000


def wants_adjacency(interface: Interface, neighbor: Neighbor) -> bool:
    """§10.4: on a shared network, only with the DR and the backup."""
    if not interface.type.elects_dr:
        return True
    elected = (interface.dr, interface.backup_dr)
    return interface.identity in elected or neighbor.identity in elected


class AdjacencyEvents(NamedTuple):
    """What the neighbor state machine tells the parts above it, and the one thing that it asks."""

    two_way_changed: Callable[[Interface], None]
    """The set of bidirectional neighbors changed, so an election may come out differently."""
    links_changed: Callable[[Interface], None]
    """Our LSAs or next hops may have changed."""
    killed: Callable[[Neighbor, str], None]
    has_room: Callable[[int], bool]
    lsa_ignored: Callable[[], None]


class NeighborMachine:
    """Makes neighbors, moves them between states, and removes them. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        output: PacketOutput,
        hellos: HelloSender,
        retransmitters: Retransmitters,
        events: AdjacencyEvents,
    ) -> None:
        self._context = context
        self._scheduler = context.scheduler
        self._interfaces = interfaces
        self._synchronizing = interfaces.synchronizing
        self._output = output
        self._hellos = hellos
        self._retransmitters = retransmitters
        self._events = events
        self.exchanges: dict[Neighbor, Exchange] = {}
        self._inactivity = Timers(context.scheduler, self._fell_silent)

    def add(self, interface: Interface, router_id: RouterId, address: IpAddress) -> Neighbor:
        if len(interface.neighbors) >= MAX_NEIGHBORS:
            raise RefusedPacket("limit", f"the interface has {MAX_NEIGHBORS} neighbors already")
        neighbor = Neighbor(interface, router_id, address, self._scheduler.now)
        interface.neighbors[neighbor.key] = neighbor
        raise_event, events = partial(self.handle, neighbor), self._events
        self.exchanges[neighbor] = Exchange(
            self._context,
            self._output,
            neighbor,
            self._retransmitters,
            raise_event,
            events.has_room,
            events.lsa_ignored,
        )
        return neighbor

    def handle(self, neighbor: Neighbor, event: NeighborEvent, detail: str = "") -> None:
        if event is NeighborEvent.HELLO_RECEIVED:
            neighbor.heard = self._scheduler.now
            self._inactivity[neighbor].start(neighbor.interface.settings.dead_interval)
        target = NEIGHBOR_TRANSITIONS.get((neighbor.state, event))
        if target is None or (event is NeighborEvent.TWO_WAY_RECEIVED and neighbor.is_unlisted):
            return
        state = _decide(neighbor, target) if isinstance(target, Decision) else target
        if state is not neighbor.state:
            self._enter(neighbor, state, f"{event.value}: {detail}" if detail else event.value)
        if state is NeighborState.DOWN and not _is_configured(neighbor):
            self.remove(neighbor)

    def kill(
        self, neighbor: Neighbor, why: str, event: NeighborEvent = NeighborEvent.KILL_NBR
    ) -> None:
        self._events.killed(neighbor, why)
        self.handle(neighbor, event, why)

    def remove(self, neighbor: Neighbor) -> None:
        """Forget one that is down."""
        if self.exchanges.pop(neighbor, None) is not None:
            del neighbor.interface.neighbors[neighbor.key], self._retransmitters.paths[neighbor]
            self._interfaces.remember(neighbor)

    def adjust(self, neighbor: Neighbor, old: InterfaceSettings) -> None:
        """Its interface has new settings."""
        settings = neighbor.interface.settings
        if settings.type is NetworkType.VIRTUAL:
            neighbor.address = settings.address.peer or neighbor.address
        if self.dead_at(neighbor) != inf and settings.dead_interval != old.dead_interval:
            self._inactivity[neighbor].start(settings.dead_interval)
        mtus = (settings.mtu, settings.packet_mtu, settings.mtu_ignore)
        if mtus != (old.mtu, old.packet_mtu, old.mtu_ignore):
            self.exchanges[neighbor].mtu_changed()

    def dead_at(self, neighbor: Neighbor) -> float:
        """When its inactivity timer fires; infinite if that is not running."""
        return max(self._inactivity.expiry(neighbor), _alive_until(neighbor))

    def request_more(self, neighbor: Neighbor) -> None:
        self._scheduler.schedule(self.exchanges[neighbor].request_more)

    def _fell_silent(self, neighbor: Neighbor) -> None:
        if _alive_until(neighbor) > self._scheduler.now:
            self._inactivity[neighbor].start_at(_alive_until(neighbor))
        elif not neighbor.helped:
            dead_interval = neighbor.interface.settings.dead_interval
            self.handle(neighbor, NeighborEvent.INACTIVITY_TIMER, f"no Hello for {dead_interval} s")

    def _enter(self, neighbor: Neighbor, state: NeighborState, cause: str) -> None:
        old, neighbor.state = neighbor.state, state
        interface, exchange = neighbor.interface, self.exchanges[neighbor]
        self._record(neighbor, old, cause)
        if (old >= NeighborState.EXCHANGE) != (state >= NeighborState.EXCHANGE):
            interface.flooding_neighbors = [
                n for n in interface.neighbors.values() if n.state >= NeighborState.EXCHANGE
            ]
        if state in (NeighborState.EXCHANGE, NeighborState.LOADING):
            self._synchronizing.add(neighbor)
        else:
            self._synchronizing.discard(neighbor)
        if state <= NeighborState.EXSTART:
            exchange.clear()
            self._retransmitters.discard(neighbor)

        if state is NeighborState.DOWN:
            self._inactivity.discard(neighbor)
            self._retransmitters.paths[neighbor].reset()
            neighbor.sequences.clear()
            neighbor.bfd = BfdStanding()
        elif state is NeighborState.ATTEMPT:
            self._inactivity[neighbor].start(interface.settings.dead_interval)
            self._hellos.send_soon(interface)
        elif state is NeighborState.INIT:
            self._hellos.send_soon(interface)
        elif state is NeighborState.EXSTART:
            exchange.negotiate(after_fault=old > state)
        elif state is NeighborState.EXCHANGE:
            self._retransmitters[neighbor].add_unsent(exchange.list_database())
        elif state is NeighborState.FULL:
            neighbor.problem = None
            self._retransmitters.paths[neighbor].confirm()

        if (old >= NeighborState.TWO_WAY) != (state >= NeighborState.TWO_WAY):
            self._events.two_way_changed(interface)
        if max(old, state) >= NeighborState.TWO_WAY or interface.settings.bfd:
            self._events.links_changed(interface)

    def _record(self, neighbor: Neighbor, old: NeighborState, cause: str) -> None:
        context, new = self._context, neighbor.state
        neighbor.since = self._scheduler.now
        if new is NeighborState.INIT and old < new:
            self._interfaces.recall(neighbor)
        name, who = neighbor.interface.name, neighbor.router_id or neighbor.address
        context.log.journal.waiting.append(
            (neighbor.since, context.key, name, who, old, new, cause)
        )
        neighbor.state_changes += 1
        neighbor.transitions.append(Transition(neighbor.since, old, new, cause))
        notable = NeighborState.FULL in (old, new) or context.ospf.log_adjacency_detail
        context.log.info(
            "adj", f"{neighbor} {old.label} -> {new.label} ({cause})", quiet=not notable
        )


def _alive_until(neighbor: Neighbor) -> float:
    """RFC 4222 §2: its Hellos may wait behind its updates, so those are signs of life too.

    They do not make up for Hellos that we refuse.
    """
    if neighbor.address in neighbor.interface.refusals:
        return -inf
    return neighbor.last_packet + neighbor.interface.settings.dead_interval


def _decide(neighbor: Neighbor, decision: Decision) -> NeighborState:
    if decision is Decision.FULL_IF_LOADED:
        return NeighborState.LOADING if neighbor.request_list else NeighborState.FULL
    if wants_adjacency(neighbor.interface, neighbor) and not neighbor.is_kept_out:
        return max(neighbor.state, NeighborState.EXSTART)
    return NeighborState.TWO_WAY


def _is_configured(neighbor: Neighbor) -> bool:
    return any(address == neighbor.address for address, _ in neighbor.interface.settings.neighbors)
