"""Checks a received packet and hands it to the step for its type (RFC 2328 §8.2)."""

from collections.abc import Callable
from typing import Any

from ospfd.config.model import BACKBONE, AuthType
from ospfd.net.ip import IPV6_BIT, IpAddress, format_address, host_prefix, is_link_local
from ospfd.protocol.adjacency.bfd_gate import BfdGate
from ospfd.protocol.adjacency.hello_receiving import HelloReceiver
from ospfd.protocol.adjacency.neighbor_machine import NeighborMachine
from ospfd.protocol.flooding.procedure import Flooding
from ospfd.protocol.flooding.retransmission import Retransmitters
from ospfd.protocol.packets.complaints import note_refusal
from ospfd.protocol.packets.rules import PacketRules
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.wire.packet import Packet, PacketType, RefusedPacket

_HELLO, _DESCRIPTION, _REQUEST, _UPDATE, _ACK = map(int, PacketType)
_EXCHANGE = NeighborState.EXCHANGE


class PacketInput:
    """Every packet enters through here. The instance owns it."""

    def __init__(
        self,
        context: Context,
        rules: PacketRules[Any],
        interfaces: InterfaceTable,
        hellos: HelloReceiver,
        neighbors: NeighborMachine,
        flooding: Flooding,
        retransmitters: Retransmitters,
        bfd_gate: BfdGate,
        on_own_hello: Callable[[Interface, Interface], None],
    ) -> None:
        """`on_own_hello` is given the interface that heard it, and the one that sent it."""
        self._on_own_hello = on_own_hello
        self._context = context
        self._decode = context.codec.packet
        self._rules = rules
        self._interfaces = interfaces
        self._hellos = hellos
        self._bfd_gate = bfd_gate
        self._exchanges = neighbors.exchanges
        self._flooding = flooding
        self._retransmitters = retransmitters

    def receive(
        self, index: int, source: IpAddress, destination: IpAddress, payload: bytes, ttl: int
    ) -> None:
        listeners = self._interfaces.listeners.get(index)
        if not listeners or source in self._interfaces.host_addresses:
            return
        interface, router_id = listeners[0], 0
        try:
            packet = self._decode(payload)
            router_id = packet.router_id
            chosen = self._rules.choose_interface(listeners, source, destination, packet)
            if chosen is None:
                return
            interface = chosen
            is_routed = destination > IPV6_BIT and destination in self._interfaces.host_addresses
            if packet.area != interface.area.id or is_routed:
                interface = self._virtual_link(interface, packet, destination)
            else:
                _check_destination(interface, destination)
                self._rules.check_source(interface, source, router_id)
            if ttl < interface.settings.least_ttl:  # RFC 5082
                least = interface.settings.least_ttl
                detail = f'its TTL is {ttl}, we need {least} (match "ip ospf ttl-security")'
                raise RefusedPacket("ttl", detail)
            self._accept(interface, source, destination, packet)
        except RefusedPacket as refusal:
            note_refusal(self._context, interface, source, router_id, refusal)

    def _virtual_link(
        self, interface: Interface, packet: Packet, destination: IpAddress
    ) -> Interface:
        """§8.2: a packet of another area can only be the backbone's, over a virtual link."""
        table = self._interfaces
        siblings = (interface, *table.listeners[interface.settings.index])
        links = (table.by_key.get((0, each.area.id, packet.router_id)) for each in siblings)
        link = next(filter(None, links), None)
        if link is None and destination > IPV6_BIT:
            # In OSPFv3 our end may be a loopback, which the routes of any area can lead to.
            ends = (destination, packet.router_id)
            link = next((i for i in table if (i.address, i.settings.far_end) == ends), None)
        if link is None and packet.area == interface.area.id:
            raise RefusedPacket("destination", f"it is for {format_address(destination)}")
        if packet.area != BACKBONE or link is None or destination not in table.host_addresses:
            theirs, ours = format_address(packet.area), format_address(interface.area.id)
            raise RefusedPacket("area", f"its area is {theirs}, ours is {ours}")
        if not link.speaks:
            raise RefusedPacket("state", "its virtual link is down")
        return link

    def _accept(
        self, interface: Interface, source: IpAddress, destination: IpAddress, packet: Packet
    ) -> None:
        context, kind = self._context, packet.type
        neighbor = interface.neighbors.get(
            packet.router_id if interface.goes_by_router_id else source
        )
        self._rules.verify(interface, neighbor, source, destination, packet)
        if packet.router_id == context.router_id:
            if sender := self._own_sender(interface, source, packet):
                self._on_own_hello(interface, sender)
                return
            ours = format_address(context.router_id)
            raise RefusedPacket(
                "duplicate-id", f"it has the same router ID, {ours} (change one of them)"
            )
        if not packet.router_id:
            raise RefusedPacket("router-id", "its router ID is 0.0.0.0")
        interface.received[kind] += 1
        if context.log.debug:
            what = f"{PacketType(kind).name} of {packet.length} bytes from {format_address(source)}"
            context.log.trace("packet", f"{interface.name}: received {what}")

        if kind == _HELLO:
            strict = interface.settings.bfd_strict and self._rules.asks_strict_bfd(
                interface, packet
            )
            neighbor = self._hellos.receive(
                interface, neighbor, source, packet.router_id, packet.body, strict
            )
            if interface.settings.bfd and neighbor.waits_for_bfd:
                self._bfd_gate.receive_hello(neighbor)
            interface.refusals.pop(source, None)
        elif neighbor is None or neighbor.router_id != packet.router_id:
            raise RefusedPacket("state", "its sender is not a neighbor")
        elif kind == _DESCRIPTION and neighbor.waits_for_bfd:
            self._bfd_gate.receive_description(neighbor, packet.body)
        elif kind == _DESCRIPTION:
            self._exchanges[neighbor].receive_description(packet.body)
        elif neighbor.state < _EXCHANGE:
            raise RefusedPacket("state", f"its sender is in state {neighbor.state.label}")
        elif kind == _UPDATE:
            self._flooding.receive_update(neighbor, packet.body)
        elif kind == _ACK:
            self._retransmitters[neighbor].receive_acks(packet.body)
        else:
            self._exchanges[neighbor].receive_requests(packet.body)
        neighbor.last_packet = context.scheduler.now
        if interface.settings.credentials.type is AuthType.CRYPTOGRAPHIC:
            self._rules.note_authentic(neighbor, packet)

    def _own_sender(
        self, interface: Interface, source: IpAddress, packet: Packet
    ) -> Interface | None:
        """RFC 5340 §4.9: the other interface of ours that a Hello came from, if it did."""
        if packet.type != _HELLO or not interface.type.elects_dr:
            return None
        named = (source, interface.codec.decode_hello(packet.body).interface_id)
        others = (each for each in self._interfaces if each is not interface)
        return next((i for i in others if (i.address, i.settings.interface_id) == named), None)


def _check_destination(interface: Interface, destination: IpAddress) -> None:
    if destination == interface.codec.all_d_routers:
        if interface.state < InterfaceState.BACKUP:
            raise RefusedPacket("destination", "it is for the DR and the backup")
    elif not (
        destination in (interface.codec.all_spf_routers, interface.address)
        # RFC 5340 §4.2.2: a neighbor may have been told another of the device's addresses.
        or (destination > IPV6_BIT and is_link_local(host_prefix(destination)))
    ):
        raise RefusedPacket("destination", f"it is for {format_address(destination)}")
