"""Gives up the role of DR while the other routers on the network keep reaching each other.

A LAN is named after its DR, so with a new DR each router has to change its router-LSA, and they do
so at different moments. Meanwhile, to SPF, the LAN is two networks. We stay in both, and so join
them. And we resign to the backup first, so that its network exists before anyone refers to it.
"""

from collections.abc import Callable

from ospfd.protocol.drain.pacing import POLL_INTERVAL, Pacer, Procedure
from ospfd.protocol.state.in_force import Handover
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.transitions import InterfaceState, NeighborState

BRIDGE_COST = 1
"""What the way through us may add to a path across the LAN. A change by 1 causes no loop."""
SUCCESSOR_PATIENCE = 2


def successor_of(interface: Interface) -> Neighbor | None:
    """The backup that would take over, if we are the DR."""
    backup = interface.elected(interface.backup_dr)
    if interface.state is not InterfaceState.DR or backup is None:
        return None
    return backup if backup.priority and backup.state is NeighborState.FULL else None


def joins_others(interface: Interface) -> bool:
    """Whether there are other routers with traffic for each other on the network."""
    return sum(n.is_fully_adjacent for n in interface.neighbors.values()) > 1


def hand_over(
    successor: Neighbor, pacer: Pacer, peers: PeerLsas, amend: Callable[..., None]
) -> Procedure[None]:
    """`amend` changes terms of the interface, by name. If the successor gives up, so does this."""
    interface = successor.interface
    routers = frozenset(n.router_id for n in interface.neighbors.values() if n.is_fully_adjacent)
    handover = Handover(successor.identity, successor.own_network_id, routers)
    amend(handover=handover)
    yield from pacer.settle()
    # A Hello in which the successor claims the role too must not reach the others before ours.
    period = interface.settings.hello_period
    recent = max(2 * POLL_INTERVAL, period / 2 - SUCCESSOR_PATIENCE)
    yield from pacer.until(lambda: pacer.now <= successor.heard + recent, period)
    if successor_of(interface) is successor:
        amend(handover=handover._replace(successor_told=True))
        latest = min(pacer.now + SUCCESSOR_PATIENCE, successor.heard + 0.95 * period)
        while pacer.now < latest and not peers.lan_of(interface, successor.identity):
            yield POLL_INTERVAL / 10
        amend(resigned=True)
        yield from pacer.until(lambda: not peers.take_us_for_dr(interface, routers))
        # The new backup floods before it is adjacent to all, so some wait for a retransmission.
        retransmission = interface.settings.retransmit_interval if len(routers) > 1 else 0
        yield retransmission + pacer.step_time
    amend(handover=None)
    yield from pacer.settle()
