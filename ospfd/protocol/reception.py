"""Checks a received packet and hands it to the step for its type (RFC 2328 §8.2)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfd.config.model import BACKBONE, NetworkType
from ospfd.net.ipv4 import contains, format_address
from ospfd.protocol import security
from ospfd.protocol.hello import receive_hello
from ospfd.protocol.states import InterfaceState, NeighborState
from ospfd.wire.packet import ALL_D_ROUTERS, ALL_SPF_ROUTERS, Packet, PacketType, RefusedPacket

if TYPE_CHECKING:
    from ospfd.protocol.instance import Instance
    from ospfd.protocol.interface import Interface

_HELLO, _DESCRIPTION, _REQUEST, _UPDATE, _ACK = map(int, PacketType)
_EXCHANGE = NeighborState.EXCHANGE


def receive(instance: Instance, index: int, source: int, destination: int, payload: bytes) -> None:
    listeners = instance.listeners.get(index)
    if not listeners or source in instance.addresses:
        return
    interface = listeners[0]
    for other in listeners[1:]:
        if contains(other.settings.address.prefix, source):
            interface = other
    router_id = 0
    try:
        packet = Packet(payload)
        router_id = packet.router_id
        if packet.area != interface.area.id:
            interface = _virtual_link(interface, packet, destination)
        else:
            _check_addresses(interface, source, destination)
        _accept(interface, source, packet)
    except RefusedPacket as refusal:
        interface.refuse(source, router_id, refusal)


def _virtual_link(interface: Interface, packet: Packet, destination: int) -> Interface:
    instance = interface.instance
    link = instance.interfaces.get((0, interface.area.id, packet.router_id))
    if packet.area != BACKBONE or link is None or destination not in instance.addresses:
        theirs, ours = format_address(packet.area), format_address(interface.area.id)
        raise RefusedPacket("area", f"its area is {theirs}, ours is {ours}")
    if not link.speaks:
        raise RefusedPacket("state", "its virtual link is down")
    return link


def _check_addresses(interface: Interface, source: int, destination: int) -> None:
    if destination == ALL_D_ROUTERS:
        if interface.state < InterfaceState.BACKUP:
            raise RefusedPacket("destination", "it is for the DR and the backup")
    elif destination != ALL_SPF_ROUTERS and destination != interface.address:
        raise RefusedPacket("destination", f"it is for {format_address(destination)}")
    if not 0 < source >> 24 < 224 or source >> 24 == 127:
        raise RefusedPacket("source", "its source is not a unicast address")
    address = interface.settings.address
    if interface.type is not NetworkType.POINT_TO_POINT and not contains(address.prefix, source):
        ours = f"{format_address(address.local)}/{address.length}"
        raise RefusedPacket("subnet", f"its source is outside our subnet, {ours}")


def _accept(interface: Interface, source: int, packet: Packet) -> None:
    instance, kind = interface.instance, packet.type
    neighbor = interface.neighbors.get(packet.router_id if interface.has_one_far_end else source)
    security.verify(interface, neighbor, packet)
    if packet.router_id == instance.router_id:
        ours = format_address(instance.router_id)
        raise RefusedPacket(
            "duplicate-id", f"it has the same router ID, {ours} (change one of them)"
        )
    if not packet.router_id:
        raise RefusedPacket("router-id", "its router ID is 0.0.0.0")
    interface.received[kind] += 1
    if instance.log.debug:
        what = f"{PacketType(kind).name} of {packet.length} bytes from {format_address(source)}"
        instance.log.trace("packet", f"{interface.name}: received {what}")

    if kind == _HELLO:
        if interface.type is not NetworkType.VIRTUAL:  # where the source is not believed anyway
            security.refuse_displaced_hello(interface, source, packet)
        neighbor = receive_hello(interface, neighbor, source, packet.router_id, packet.body)
        interface.refusals.pop(source, None)
    elif neighbor is None or neighbor.router_id != packet.router_id:
        raise RefusedPacket("state", "its sender is not a neighbor")
    elif kind == _DESCRIPTION:
        neighbor.exchange.receive_description(packet.body)
    elif neighbor.state < _EXCHANGE:
        raise RefusedPacket("state", f"its sender is in state {neighbor.state.label}")
    elif kind == _UPDATE:
        instance.flooding.receive_update(neighbor, packet.body)
    elif kind == _ACK:
        neighbor.retransmissions.receive_acks(packet.body)
    else:
        neighbor.exchange.receive_requests(packet.body)
    if packet.auth_type:
        security.note_authentic(neighbor, packet)
