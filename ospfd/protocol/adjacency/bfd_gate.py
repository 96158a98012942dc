"""Keeps a neighbor from becoming adjacent until BFD works (RFC 5882 §4.1, RFC 9355).

In strict mode, which both ends must ask for, the neighbor waits in Init. Otherwise it waits only
after a session has failed, and in 2-Way, since other routers start no session before that state.

A neighbor may also have dropped BFD without a word, which looks just like a link that loses
unicast. To tell the two apart, we begin a database exchange by unicast, and see if it is answered.
"""

from collections.abc import Callable
from contextlib import suppress

from ospfd.protocol.adjacency.hello_sending import HelloSender
from ospfd.protocol.adjacency.neighbor_machine import NeighborMachine
from ospfd.protocol.packets.complaints import complain, withdraw
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.transitions import NeighborEvent
from ospfd.wire.codec import INITIALIZE, MASTER, MORE, Description
from ospfd.wire.packet import PacketType, RefusedPacket

PATIENCE = 2
"""Seconds. A session that is down sends once a second, so a shorter wait is no fault."""
_ADVICE = "(see that the link carries unicast, and UDP to port 3784)"
_STRICT = f"stays in Init: both ends have BFD's strict mode, and BFD does not come up {_ADVICE}"
_FAILED = f"is kept out: BFD failed, and has not come up again {_ADVICE}"


class BfdGate:
    """Acts on what the BFD sessions report. The instance owns it."""

    def __init__(
        self,
        context: Context,
        output: PacketOutput,
        hellos: HelloSender,
        neighbors: NeighborMachine,
        *,
        on_change: Callable[[Interface], None],
    ) -> None:
        self._context = context
        self._output = output
        self._hellos = hellos
        self._neighbors = neighbors
        self._on_change = on_change

    # What BFD reports

    def path_failed(self, neighbor: Neighbor, why: str) -> None:
        interface = neighbor.interface
        for key in interface.bfd_failures.keys() - interface.neighbors.keys():
            if self._has_been_silent(interface, key):
                del interface.bfd_failures[key]
        interface.bfd_failures[neighbor.key] = self._context.scheduler.now
        self._neighbors.kill(neighbor, why, NeighborEvent.LL_DOWN)

    def peer_heard(self, neighbor: Neighbor) -> None:
        """Its session is not up, but it does run BFD."""
        if neighbor.is_kept_out:
            neighbor.interface.bfd_failures[neighbor.key] = self._context.scheduler.now

    def set_allowed(self, neighbor: Neighbor, allowed: bool) -> None:
        """It is allowed while its session is up, or either end has turned BFD off."""
        was_waiting, neighbor.bfd.allowed = neighbor.waits_for_bfd, allowed
        if allowed and was_waiting:
            self._admit(neighbor)

    def turn_off(self, interface: Interface) -> None:
        for neighbor in list(interface.neighbors.values()):
            if neighbor.is_kept_out:
                self._admit(neighbor)
        interface.bfd_failures.clear()

    # What a neighbor sends while it waits

    def receive_hello(self, neighbor: Neighbor) -> None:
        if self._context.scheduler.now > neighbor.since + PATIENCE:
            complain(self._context, neighbor, _STRICT if neighbor.is_unlisted else _FAILED)
        if self._may_probe(neighbor):
            # If it still thinks us adjacent, a description out of turn makes it begin again.
            self._probe(neighbor, 0, self._context.random.getrandbits(31))

    def receive_description(self, neighbor: Neighbor, body: bytes) -> None:
        """Only a neighbor that is not waiting itself sends an opening, and so gets an answer."""
        packet, state = neighbor.interface.codec.decode_description(body), neighbor.bfd
        if not packet.flags & INITIALIZE:
            if packet.sequence == state.awaited_sequence and self._may_probe(neighbor):
                self._context.log.info("bfd", f"{neighbor} answers unicast, so it has dropped BFD")
                self._admit(neighbor)
        elif not self._may_probe(neighbor):
            state.opening = body
        elif neighbor.router_id > self._context.router_id:
            self._probe(neighbor, MORE, packet.sequence)
            state.awaited_sequence = packet.sequence + 1 & 0xFFFFFFFF
        else:
            state.awaited_sequence = self._context.random.getrandbits(31)
            self._probe(neighbor, INITIALIZE | MORE | MASTER, state.awaited_sequence)

    def _may_probe(self, neighbor: Neighbor) -> bool:
        return not neighbor.is_unlisted and self._has_been_silent(neighbor.interface, neighbor.key)

    def _has_been_silent(self, interface: Interface, key: int) -> bool:
        silence = self._context.scheduler.now - interface.bfd_failures[key]
        return silence >= interface.settings.dead_interval

    def _probe(self, neighbor: Neighbor, flags: int, sequence: int) -> None:
        interface, neighbor.bfd.opening = neighbor.interface, None
        options = interface.area.lsa_options | interface.settings.options
        mtu, packet_mtu = interface.settings.mtu, interface.settings.packet_mtu
        packet = Description(mtu, options, flags, sequence, [], mtu != packet_mtu)
        body = interface.codec.encode_description(packet)
        self._output.send(interface, PacketType.DATABASE_DESCRIPTION, body, neighbor.address)

    def _admit(self, neighbor: Neighbor) -> None:
        """What it sent meanwhile is taken now, since it may not repeat that for seconds."""
        interface, state = neighbor.interface, neighbor.bfd
        opening, state.opening, state.awaited_sequence = state.opening, None, None
        interface.bfd_failures.pop(neighbor.key, None)
        for problem in _STRICT, _FAILED:
            withdraw(neighbor, problem)
        self._hellos.send_soon(interface)
        self._neighbors.handle(neighbor, NeighborEvent.ADJ_OK)
        if opening:
            with suppress(RefusedPacket):
                self._neighbors.exchanges[neighbor].receive_description(opening)
        self._on_change(interface)
