"""Seals and checks OSPFv3's packets (RFC 5340 §4.2, RFC 5838 §2.4, RFC 7166)."""

from collections.abc import Sequence

from ospfd.config.model import AuthType, Key
from ospfd.net.ip import Family, IpAddress, RouterId, host_prefix, is_link_local
from ospfd.protocol.packets.authentication import accepted_key, other_preparation, sending_keys
from ospfd.protocol.packets.rules import PacketRules
from ospfd.protocol.state.records import Interface, Neighbor, Refusal
from ospfd.protocol.v3.settings import FIRST_INSTANCE_ID
from ospfd.wire import lls
from ospfd.wire.packet import PacketType, RefusedPacket
from ospfd.wire.v3.lsa import OPTION_AF
from ospfd.wire.v3.packet import (
    OPTION_AT,
    PROTOCOL_ID,
    PacketV3,
    Trailer,
    blank_packet,
    with_packet_checksum,
    with_trailer,
)

_HELLO = int(PacketType.HELLO)
_USUAL_FAMILY = {instance_id: family for family, instance_id in FIRST_INSTANCE_ID.items()}
"""A neighbor that runs the other address family has made no mistake."""


class PacketRulesV3(PacketRules[PacketV3]):
    """The `PacketRules` of OSPFv3."""

    def seal(
        self, interface: Interface, kind: int, body: bytes, destination: IpAddress
    ) -> list[bytes]:
        context, settings, source = self._context, interface.settings, interface.address
        blank = blank_packet(kind, context.router_id, interface.area.id, settings.instance_id, body)
        is_plain = settings.credentials.type is AuthType.NULL
        if kind == _HELLO and settings.bfd_strict:
            blank += lls.strict_bfd_block(summed=is_plain)
        if is_plain:  # the checksum covers an LLS block too, since a peer's kernel checks it so
            return [with_packet_checksum(blank, source, destination)]
        return [
            with_trailer(
                blank,
                source,
                key_id,
                self._clock.next_long_number(context.scheduler.now),
                key.algorithm,
                key.secret + PROTOCOL_ID,
                key.rfc2104,
            )
            for key_id, key in sending_keys(context, interface)
        ]

    def choose_interface(
        self,
        listeners: Sequence[Interface],
        source: IpAddress,
        destination: IpAddress,
        packet: PacketV3,
    ) -> Interface | None:
        """§4.2.2: another instance's packets are no fault. Those of virtual links have ID 0."""
        interface = listeners[0]
        if packet.instance_id == (ours := interface.settings.instance_id):
            return interface
        is_routed = destination >> 120 & 0xFF < 0xFE  # neither link-local nor multicast
        routes_ipv6 = interface.codec.family is Family.IPV6
        if is_routed and routes_ipv6 and not packet.instance_id:
            return interface
        family = interface.codec.family
        if packet.type == _HELLO and _USUAL_FAMILY.get(packet.instance_id, family) is family:
            detail = f"its instance ID is {packet.instance_id}, ours is {ours}"
            refusal = Refusal(self._context.scheduler.now, packet.router_id, detail)
            interface.other_instance = {source: refusal}
        return None

    def check_source(self, interface: Interface, source: IpAddress, router_id: RouterId) -> None:
        if not is_link_local(host_prefix(source)):
            raise RefusedPacket("source", "its source is not a link-local address")

    def verify(
        self,
        interface: Interface,
        neighbor: Neighbor | None,
        source: IpAddress,
        destination: IpAddress,
        packet: PacketV3,
    ) -> None:
        options = packet.options
        if interface.settings.credentials.type is not AuthType.NULL:
            self._verify_trailer(interface, neighbor, source, packet)
        elif not packet.has_valid_checksum(source, destination):
            # RFC 7166 §5: a router in transition sends a trailer and a checksum, and is heard.
            if options and options & OPTION_AT:
                detail = "its authentication is a trailer, ours is none"
                raise RefusedPacket("authentication", detail)
            raise RefusedPacket("checksum", "its checksum is wrong")
        is_other_family = interface.codec.family is not Family.IPV6
        if is_other_family and packet.type == _HELLO and not (options or 0) & OPTION_AF:
            detail = "it lacks the AF-bit, so it cannot route IPv4 (give it another instance ID)"
            raise RefusedPacket("address-family", detail)

    def asks_strict_bfd(self, interface: Interface, hello: PacketV3) -> bool:
        """One that names an IPv4 address wants its session there, and ours are link-local."""
        is_plain = interface.settings.credentials.type is AuthType.NULL
        signals = lls.decode_block(hello.lls_block, summed=is_plain)
        return signals.strict_bfd and not signals.ipv4_address

    def note_authentic(self, neighbor: Neighbor, packet: PacketV3) -> None:
        if trailer := packet.trailer():
            neighbor.sequences[packet.type] = trailer.sequence
            neighbor.keys_heard[trailer.key_id] = self._context.scheduler.now

    def _verify_trailer(
        self, interface: Interface, neighbor: Neighbor | None, source: IpAddress, packet: PacketV3
    ) -> None:
        """RFC 7166 §4.6."""
        options, trailer = packet.options, packet.trailer()
        if trailer is None or (options is not None and not options & OPTION_AT):
            raise RefusedPacket("authentication", "its authentication is none, ours is a trailer")
        key = accepted_key(self._context, interface, trailer.key_id)
        secret = key.secret + PROTOCOL_ID
        if not packet.has_valid_digest(trailer, source, key.algorithm, secret, key.rfc2104):
            raise RefusedPacket("authentication", _why_digest_differs(packet, trailer, source, key))
        last = neighbor.sequences.get(packet.type, -1) if neighbor else -1
        if trailer.sequence <= last:
            detail = f"its sequence number is {trailer.sequence}, the last was {last}"
            raise RefusedPacket("replay", detail)


def _why_digest_differs(packet: PacketV3, trailer: Trailer, source: IpAddress, key: Key) -> str:
    secret, swapped = key.secret + PROTOCOL_ID, key.secret + PROTOCOL_ID[::-1]
    if packet.has_valid_digest(trailer, source, key.algorithm, secret, not key.rfc2104):
        return other_preparation(trailer.key_id, key, len(secret), 7166)
    if packet.has_valid_digest(trailer, source, key.algorithm, swapped, False):
        return (
            "it appends the protocol ID with its bytes swapped, as FRR does before 9.1 (upgrade it)"
        )
    return f"its digest under key {trailer.key_id} is not our {key.algorithm} digest"
