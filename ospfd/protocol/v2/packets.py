"""Seals and checks OSPFv2's packets (RFC 2328 §8.2 and appendix D, RFC 5709)."""

from collections.abc import Sequence

from ospfd.config.model import AuthType, Key, NetworkType
from ospfd.net.ip import MASKS, IpAddress, RouterId, contains, format_address
from ospfd.protocol.packets.authentication import accepted_key, other_preparation, sending_keys
from ospfd.protocol.packets.rules import PacketRules
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.wire import lls
from ospfd.wire.digests import preparation_matters
from ospfd.wire.packet import PacketType, RefusedPacket
from ospfd.wire.v2 import auth
from ospfd.wire.v2.packet import OPTION_L, PacketV2

_HELLO = int(PacketType.HELLO)
_TYPE_NAMES = {0: "none", 1: "a simple password", 2: "a message digest"}


class PacketRulesV2(PacketRules[PacketV2]):
    """The `PacketRules` of OSPFv2."""

    def seal(
        self, interface: Interface, kind: int, body: bytes, destination: IpAddress
    ) -> list[bytes]:
        context, credentials = self._context, interface.settings.credentials
        parts = (kind, context.router_id, interface.area.id, body)
        has_block = kind == _HELLO and interface.settings.bfd_strict
        if credentials.type is not AuthType.CRYPTOGRAPHIC:
            password = credentials.password if credentials.type is AuthType.SIMPLE else None
            packet = auth.seal(*parts, password)
            return [packet + lls.strict_bfd_block(summed=True) if has_block else packet]
        sequence = self._clock.number(context.scheduler.now)
        return [
            auth.seal_with_digest(
                *parts,
                key_id=key_id,
                algorithm=key.algorithm,
                secret=key.secret,
                sequence=sequence,
                rfc2104=key.rfc2104,
            )
            + (lls.strict_bfd_block(_signature(sequence, key), summed=False) if has_block else b"")
            for key_id, key in sending_keys(context, interface)
        ]

    def choose_interface(
        self,
        listeners: Sequence[Interface],
        source: IpAddress,
        destination: IpAddress,
        packet: PacketV2,
    ) -> Interface:
        if len(listeners) == 1:
            return listeners[0]
        return max(listeners, key=lambda each: _fit(each, source, destination, packet))

    def check_source(self, interface: Interface, source: IpAddress, router_id: RouterId) -> None:
        if not 0 < source >> 24 < 224 or source >> 24 == 127:
            raise RefusedPacket("source", "its source is not a unicast address")
        address = interface.settings.address
        if not contains(address.prefix, source) and not interface.settings.takes_any_source:
            ours = f"{format_address(address.local)}/{address.length}"
            reason = (
                "extra-address" if interface.has_neighbor_elsewhere(router_id, source) else "subnet"
            )
            raise RefusedPacket(reason, f"its source is outside our subnet, {ours}")

    def verify(
        self,
        interface: Interface,
        neighbor: Neighbor | None,
        source: IpAddress,
        destination: IpAddress,
        packet: PacketV2,
    ) -> None:
        """§D.5."""
        credentials = interface.settings.credentials
        if packet.auth_type != credentials.type.value:
            theirs = _TYPE_NAMES.get(packet.auth_type, f"of type {packet.auth_type}")
            ours = _TYPE_NAMES[credentials.type.value]
            raise RefusedPacket("authentication", f"its authentication is {theirs}, ours is {ours}")
        if credentials.type is AuthType.CRYPTOGRAPHIC:
            self._verify_digest(interface, neighbor, source, packet)
        elif not auth.has_valid_checksum(packet):
            raise RefusedPacket("checksum", "its checksum is wrong")
        elif credentials.type is AuthType.SIMPLE and not auth.has_password(
            packet, credentials.password
        ):
            raise RefusedPacket("authentication", "its password differs from ours")

    def asks_strict_bfd(self, interface: Interface, hello: PacketV2) -> bool:
        if not interface.codec.decode_hello(hello.body).options & OPTION_L:
            return False
        signature, digest_size = None, 0
        if interface.settings.credentials.type is AuthType.CRYPTOGRAPHIC:
            key_id, digest_size, sequence = auth.CRYPTOGRAPHIC_FIELD.unpack(hello.auth)
            signature = _signature(sequence, accepted_key(self._context, interface, key_id))
        block = lls.block_at(hello.data, hello.length + digest_size)
        return lls.decode_block(block, signature, summed=signature is None).strict_bfd

    def note_authentic(self, neighbor: Neighbor, packet: PacketV2) -> None:
        key_id, _, neighbor.sequences[0] = auth.CRYPTOGRAPHIC_FIELD.unpack(packet.auth)
        neighbor.keys_heard[key_id] = self._context.scheduler.now

    def _verify_digest(
        self, interface: Interface, neighbor: Neighbor | None, source: IpAddress, packet: PacketV2
    ) -> None:
        key_id, _, sequence = auth.CRYPTOGRAPHIC_FIELD.unpack(packet.auth)
        key = accepted_key(self._context, interface, key_id)
        if not auth.has_valid_digest(packet, key.algorithm, key.secret, key.rfc2104):
            raise RefusedPacket("authentication", _why_digest_differs(packet, key_id, key))
        if neighbor is not None and sequence < (last := neighbor.sequences.get(0, 0)):
            raise RefusedPacket("replay", f"its sequence number is {sequence}, the last was {last}")
        # On a virtual link the source is not believed anyway.
        if packet.type == _HELLO and interface.type is not NetworkType.VIRTUAL:
            _refuse_displaced_hello(interface, source, packet.router_id, sequence)


def _signature(sequence: int, key: Key) -> lls.Signature:
    return auth.lls_signature(sequence, key.algorithm, key.secret, key.rfc2104)


def _fit(
    interface: Interface, source: IpAddress, destination: IpAddress, packet: PacketV2
) -> tuple[bool, ...]:
    """How well a packet fits one of several interfaces of a device, the surest sign first."""
    address, in_area = interface.settings.address, packet.area == interface.area.id
    known = interface.neighbors.get(packet.router_id if interface.has_one_far_end else source)
    has_mask = packet.type == _HELLO and not interface.has_one_far_end
    return (
        destination == address.local,
        in_area and known is not None and known.address == source,
        contains(address.prefix, source),
        in_area,
        has_mask and packet.body[:4] == MASKS[address.length].to_bytes(4),
        known is not None,
        not interface.settings.extra,
    )


def _refuse_displaced_hello(
    interface: Interface, source: IpAddress, router_id: RouterId, sequence: int
) -> None:
    """The digest leaves out the IP source (RFC 7474 §5), so a copy could come from any address.

    A router that has really moved soon sends a number that we have not had from it.
    """
    for known in interface.neighbors.values():
        moved = known.router_id == router_id and known.address != source
        if moved and sequence <= known.sequences.get(0, 0):
            origin = format_address(known.address)
            raise RefusedPacket("replay", f"it repeats a Hello that came from {origin}")


def _why_digest_differs(packet: PacketV2, key_id: int, key: Key) -> str:
    if preparation_matters(key.algorithm, key.secret) and auth.has_valid_digest(
        packet, key.algorithm, key.secret, not key.rfc2104
    ):
        return other_preparation(key_id, key, len(key.secret), 5709)
    return f"its digest under key {key_id} is not our {key.algorithm} digest"
