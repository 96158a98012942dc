"""Sends a packet: chooses its destination, authenticates it and queues it (RFC 2328 §8.1)."""

from ospfd.config.model import NetworkType
from ospfd.net.host import Datagram
from ospfd.net.ip import format_address
from ospfd.protocol.packets.authentication import SequenceClock, seal
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.wire.packet import ALL_D_ROUTERS, ALL_SPF_ROUTERS, PacketType

VIRTUAL_TTL = 64


class PacketOutput:
    """Every packet leaves through here, into the router's outbox. The instance owns it."""

    def __init__(self, context: Context, clock: SequenceClock, outbox: list[Datagram]) -> None:
        self._context = context
        self._clock = clock
        self._outbox = outbox

    def send(self, interface: Interface, kind: PacketType, body: bytes, destination: int) -> None:
        settings, log = interface.settings, self._context.log
        ttl = VIRTUAL_TTL if interface.type is NetworkType.VIRTUAL else 1
        for packet in seal(self._context, self._clock, interface, kind, body):
            interface.sent[kind] += 1
            self._outbox.append(
                Datagram(settings.index, settings.address.local, destination, packet, ttl)
            )
        if log.debug:
            what = f"{kind.name} of {len(body)} bytes to {format_address(destination)}"
            log.trace("packet", f"{interface.name}: sent {what}")

    def send_to_neighbor(self, neighbor: Neighbor, kind: PacketType, body: bytes) -> None:
        """§8.1: on a point-to-point link, even these go to AllSPFRouters."""
        multicast = neighbor.interface.type is NetworkType.POINT_TO_POINT
        self.send(
            neighbor.interface, kind, body, ALL_SPF_ROUTERS if multicast else neighbor.address
        )

    def send_to_adjacent(self, interface: Interface, kind: PacketType, body: bytes) -> None:
        """§8.1: where floods and delayed acknowledgments go."""
        if interface.type is NetworkType.POINT_TO_POINT:
            self.send(interface, kind, body, ALL_SPF_ROUTERS)
        elif interface.type is NetworkType.BROADCAST:
            elected = interface.state >= InterfaceState.BACKUP
            self.send(interface, kind, body, ALL_SPF_ROUTERS if elected else ALL_D_ROUTERS)
        else:
            for neighbor in interface.flooding_neighbors:
                self.send(interface, kind, body, neighbor.address)
