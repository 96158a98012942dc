"""Gives up the role of DR while the other routers on the network keep reaching each other.

A LAN is named after its DR, so with a new DR each router has to change its router-LSA, and they do
so at different moments. Meanwhile, to SPF, the LAN is two networks. We stay in both, and so join
them. And we resign to the backup first, so that its network exists before anyone refers to it.
"""

from collections.abc import Callable

from ospfd.protocol.adjacency.hello_sending import HelloSender
from ospfd.protocol.adjacency.interface_machine import InterfaceMachine
from ospfd.protocol.drain.pacing import POLL_INTERVAL, Pacer, Walk
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Handover, Interface, Neighbor
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.next_hops import links_of
from ospfd.wire.bodies import LinkType

BRIDGE_COST = 1
"""What the way through us may add to a path across the LAN. A change by 1 causes no loop."""
SUCCESSOR_PATIENCE = 2


def successor_of(interface: Interface) -> Neighbor | None:
    """The backup that would take over, if we are the DR."""
    backup = interface.neighbors.get(interface.backup_dr)
    if interface.state is not InterfaceState.DR or backup is None:
        return None
    return backup if backup.priority and backup.state is NeighborState.FULL else None


def needs_bridge(interface: Interface) -> bool:
    """Whether there are other routers with traffic for each other on the network."""
    return interface.listed and sum(n.is_fully_adjacent for n in interface.neighbors.values()) > 1


class Handovers:
    """Takes the steps of a handover, for `Drains`. The instance owns it."""

    def __init__(
        self,
        context: Context,
        routing: RouteCalculation,
        machine: InterfaceMachine,
        hellos: HelloSender,
        pacer: Pacer,
        on_change: Callable[[Interface], None],
    ) -> None:
        self._context = context
        self._routing = routing
        self._hellos = hellos
        self._pacer = pacer
        self._on_change = on_change
        self.set_resigned = machine.set_resigned

    def hand_over(self, interface: Interface, successor: Neighbor) -> Walk:
        """It gives up if the successor does, and `Drains` then decides anew."""
        routers = frozenset(
            n.router_id for n in interface.neighbors.values() if n.is_fully_adjacent
        )
        handover = Handover(successor.address, routers)
        self._context.log.info("adj", f"{successor} takes over as DR")
        self._set(interface, handover)
        yield from self._pacer.settle()
        # A Hello in which the successor claims the role too must not reach the others before ours.
        period, scheduler = interface.settings.hello_period, self._context.scheduler
        recent = max(2 * POLL_INTERVAL, period / 2 - SUCCESSOR_PATIENCE)
        yield from self._pacer.until(lambda: scheduler.now <= successor.heard + recent, period)
        if successor_of(interface) is successor:
            interface.handover = handover._replace(successor_told=True)
            self._hellos.send_now(interface)
            latest = min(scheduler.now + SUCCESSOR_PATIENCE, successor.heard + 0.95 * period)
            while scheduler.now < latest and not self._has_network_lsa(interface, successor):
                yield POLL_INTERVAL / 10
            self.set_resigned(interface, True)
            yield from self._pacer.until(lambda: not self._use_our_network(interface, routers))
            # The new backup floods before it is adjacent to all, so some wait for a retransmission.
            retransmission = interface.settings.retransmit_interval if len(routers) > 1 else 0
            yield retransmission + self._pacer.step_time
        self.abandon(interface)
        yield from self._pacer.settle()

    def abandon(self, interface: Interface) -> None:
        if interface.handover:
            self._set(interface, None)

    def _set(self, interface: Interface, handover: Handover | None) -> None:
        interface.handover = handover
        self._on_change(interface)

    def _has_network_lsa(self, interface: Interface, successor: Neighbor) -> bool:
        area = self._routing.areas.graphs.get(interface.area.id)
        network = area.networks.get(successor.address) if area else None
        return network is not None and network.lsa is not None

    def _use_our_network(self, interface: Interface, routers: frozenset[int]) -> bool:
        area = self._routing.areas.graphs.get(interface.area.id)
        known = [area.routers[each] for each in routers if each in area.routers] if area else []
        ours = (LinkType.TRANSIT, interface.address)
        return any(link[:2] == ours for router in known for link in links_of(router))
