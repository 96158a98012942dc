"""Sends a packet: chooses its destination, authenticates it and queues it (RFC 2328 §8.1)."""

from typing import Any

from ospfd.config.model import NetworkType
from ospfd.net.host import Datagram
from ospfd.net.ip import IpAddress, format_address
from ospfd.protocol.packets.rules import PacketRules
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.settings import MAX_TTL
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.wire.packet import PacketType

VIRTUAL_TTL = 64


class PacketOutput:
    """Every packet leaves through here, into the router's outbox. The instance owns it."""

    def __init__(self, context: Context, rules: PacketRules[Any], outbox: list[Datagram]) -> None:
        self._context = context
        self._seal = rules.seal
        self._everyone, self._elected = context.codec.all_spf_routers, context.codec.all_d_routers
        self._outbox = outbox

    def send(
        self, interface: Interface, kind: PacketType, body: bytes, destination: IpAddress
    ) -> None:
        settings, log = interface.settings, self._context.log
        ttl = VIRTUAL_TTL if interface.type is NetworkType.VIRTUAL else 1
        if settings.least_ttl:
            ttl = MAX_TTL
        for packet in self._seal(interface, kind, body, destination):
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
        self.send(neighbor.interface, kind, body, self._everyone if multicast else neighbor.address)

    def send_to_adjacent(self, interface: Interface, kind: PacketType, body: bytes) -> None:
        """§8.1: where floods and delayed acknowledgments go."""
        if interface.type is NetworkType.POINT_TO_POINT:
            self.send(interface, kind, body, self._everyone)
        elif interface.type is NetworkType.BROADCAST:
            elected = interface.state >= InterfaceState.BACKUP
            self.send(interface, kind, body, self._everyone if elected else self._elected)
        else:
            for neighbor in interface.flooding_neighbors:
                self.send(interface, kind, body, neighbor.address)
