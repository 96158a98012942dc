"""The interface state machine (RFC 2328 §9.3). Its table is in `state.transitions`."""

from collections.abc import Callable

from ospfd.net.ip import NO_ROUTER
from ospfd.protocol.adjacency.election import Declaration, elect
from ospfd.protocol.adjacency.hello_sending import HelloSender, is_owed_hellos
from ospfd.protocol.adjacency.neighbor_machine import MAX_NEIGHBORS, NeighborMachine
from ospfd.protocol.flooding.transmission import FloodQueues
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.scheduler import Timers
from ospfd.protocol.state.settings import InterfaceSettings
from ospfd.protocol.state.transitions import (
    INTERFACE_TRANSITIONS,
    Decision,
    InterfaceEvent,
    InterfaceState,
    NeighborEvent,
    NeighborState,
)

SUCCESSOR_DELAY = 1.0
"""A DR that resigns tells the others itself, once its successor's network-LSA is out."""


class InterfaceMachine:
    """Moves interfaces between states, and holds their elections. The instance owns it."""

    def __init__(
        self,
        context: Context,
        neighbors: NeighborMachine,
        hellos: HelloSender,
        queues: FloodQueues,
        on_change: Callable[[Interface], None],
    ) -> None:
        self._context = context
        self._neighbors = neighbors
        self._hellos = hellos
        self._queues = queues
        self._on_change = on_change
        self._resigned: set[Interface] = set()
        self._wait_timers: Timers[Interface] = Timers(
            context.scheduler, lambda interface: self.handle(interface, InterfaceEvent.WAIT_TIMER)
        )

    def handle(self, interface: Interface, event: InterfaceEvent) -> None:
        target = INTERFACE_TRANSITIONS.get((interface.state, event))
        if target is None:
            return
        old, roles = interface.state, (interface.dr, interface.backup_dr)
        new = self._decide(interface, target) if isinstance(target, Decision) else target
        interface.state = new
        if new is not old:
            interface.state_changes += 1
            change = f"{old.name} -> {new.name} ({event.value})"
            self._context.log.info("adj", f"{interface.name}: {change}", quiet=True)
            self._record(interface, old, event)
            self._enter(interface, old)
        if (old, roles) != (new, (interface.dr, interface.backup_dr)) and interface.speaks:
            # §9.4 step 7: with other routers elected, other adjacencies are wanted.
            former = interface.elected(roles[0])
            succeeds = new is InterfaceState.DR and former is not None and not former.priority
            self._hellos.send_soon(interface, SUCCESSOR_DELAY if succeeds else 0)
            for neighbor in list(interface.neighbors.values()):
                self._neighbors.handle(neighbor, NeighborEvent.ADJ_OK)
        self._on_change(interface)

    def schedule(self, interface: Interface, event: InterfaceEvent) -> None:
        """§4.4: handle it once the packet that caused it is done with."""
        self._context.scheduler.schedule(self.handle, interface, event)

    def adjust(self, interface: Interface, settings: InterfaceSettings) -> None:
        """Take new settings without disturbing the neighbors; running timers are re-armed."""
        old, interface.settings = interface.settings, settings
        interface.priority = 0 if interface in self._resigned else settings.priority
        if interface.speaks:
            if interface.state is InterfaceState.WAITING:
                self._wait_timers[interface].start_at(interface.since + settings.dead_interval)
            if settings.priority != old.priority:
                if not settings.priority:  # an ineligible router has nothing to wait for
                    self.handle(interface, InterfaceEvent.BACKUP_SEEN)
                self.handle(interface, InterfaceEvent.NEIGHBOR_CHANGE)
            self._meet_static_neighbors(interface)
            if settings.address != old.address:  # before any other packet from the new address
                self._hellos.send_now(interface)
            else:
                self._hellos.send_soon(interface)
            for neighbor in list(interface.neighbors.values()):
                self._neighbors.adjust(neighbor, old)
        self._on_change(interface)

    def clear_neighbor(self, neighbor: Neighbor) -> None:
        """Without the DR we would elect another and depose it, so then we wait as a newcomer."""
        interface = neighbor.interface
        is_dr = interface.elected(interface.dr) is neighbor
        interface.bfd_failures.pop(neighbor.key, None)
        self._neighbors.kill(neighbor, "cleared by the operator")
        if is_dr:
            self.handle(interface, InterfaceEvent.DOWN)
            interface.since = self._context.scheduler.now
            self.handle(interface, InterfaceEvent.UP)

    def set_resigned(self, interface: Interface, resigned: bool) -> None:
        """Take priority 0, or the configured one again, and tell the neighbors at once."""
        if resigned != (interface in self._resigned):
            self._resigned ^= {interface}
            interface.priority = 0 if resigned else interface.settings.priority
            self.handle(interface, InterfaceEvent.NEIGHBOR_CHANGE)
            if interface.speaks:
                self._hellos.send_now(interface)

    def _record(self, interface: Interface, old: InterfaceState, event: InterfaceEvent) -> None:
        context, name, index = self._context, interface.name, interface.settings.index
        context.log.journal.waiting.append(
            (context.scheduler.now, context.key, name, index, old, interface.state, event.value)
        )

    def _decide(self, interface: Interface, decision: Decision) -> InterfaceState:
        if decision is Decision.BY_ELECTION:
            return self._elect(interface)
        if not interface.type.elects_dr:
            return InterfaceState.POINT_TO_POINT
        if interface.settings.passive:
            return self._elect(interface)
        return InterfaceState.WAITING if interface.priority else InterfaceState.DR_OTHER

    def _elect(self, interface: Interface) -> InterfaceState:
        identity, priority = interface.identity, interface.priority
        interface.dr, interface.backup_dr = elect(
            Declaration(
                priority, self._context.router_id, identity, interface.dr, interface.backup_dr
            ),
            [
                Declaration(n.priority, n.router_id, n.identity, n.dr, n.backup_dr)
                for n in interface.neighbors.values()
                if n.is_bidirectional
            ],
        )
        if interface.dr == identity:
            return InterfaceState.DR
        return InterfaceState.BACKUP if interface.backup_dr == identity else InterfaceState.DR_OTHER

    def _enter(self, interface: Interface, old: InterfaceState) -> None:
        self._wait_timers.discard(interface)
        if interface.state is InterfaceState.DOWN:
            self._stop(interface)
            return
        if old is InterfaceState.DOWN:
            for database in set(interface.databases.values()):
                database.interfaces.append(interface)
            self._hellos.send_soon(interface)
        if interface.state is InterfaceState.WAITING:
            self._wait_timers[interface].start(interface.settings.dead_interval)
        if interface.speaks:
            self._meet_static_neighbors(interface)

    def _stop(self, interface: Interface) -> None:
        for neighbor in list(interface.neighbors.values()):
            self._neighbors.kill(neighbor, "the interface went down")
            self._neighbors.remove(neighbor)
        interface.dr = interface.backup_dr = 0
        self._hellos.stop(interface)
        self._queues.discard(interface)
        for database in set(interface.databases.values()):
            database.interfaces.remove(interface)

    def _meet_static_neighbors(self, interface: Interface) -> None:
        """§9.3 and §9.4 step 6: Start for the configured neighbors that are owed our Hellos."""
        configured, known = dict(interface.settings.neighbors), interface.neighbors
        for neighbor in list(known.values()):
            if neighbor.state <= NeighborState.ATTEMPT and neighbor.address not in configured:
                self._neighbors.kill(neighbor, "it is no longer configured")
        for address, static in list(configured.items())[: MAX_NEIGHBORS - len(known)]:
            neighbor = known.get(address) or self._neighbors.add(interface, NO_ROUTER, address)
            if neighbor.state is NeighborState.DOWN:
                neighbor.priority = static.priority
                if is_owed_hellos(neighbor):
                    self._neighbors.handle(neighbor, NeighborEvent.START)
