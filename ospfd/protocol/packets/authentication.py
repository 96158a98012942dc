"""Chooses keys and guards against replay (RFC 2328 appendix D, RFC 5709)."""

from ospfd.config.model import AuthType, Key
from ospfd.net.ip import format_address
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.wire import auth
from ospfd.wire.packet import Packet, RefusedPacket

_TYPE_NAMES = {0: "none", 1: "a simple password", 2: "a message digest"}


class SequenceClock:
    """Cryptographic sequence numbers: seconds, counted so that they never go down.

    They start at the wall clock, or at `floor` if that is higher. A host that gives each run a
    floor above the numbers of the last is safe from a wall clock that was set back.
    """

    def __init__(self, now: float, wall_clock: float, floor: int) -> None:
        self._offset = max(wall_clock, floor) - now

    def number(self, now: float) -> int:
        return int(now + self._offset) & 0xFFFFFFFF


def seal(
    context: Context, clock: SequenceClock, interface: Interface, packet_type: int, body: bytes
) -> list[bytes]:
    """The packet, once for each key that it must go out under (§D.4)."""
    credentials = interface.settings.credentials
    parts = (packet_type, context.router_id, interface.area.id, body)
    if credentials.type is AuthType.NULL:
        return [auth.seal(*parts)]
    if credentials.type is AuthType.SIMPLE:
        return [auth.seal(*parts, credentials.password)]
    sequence = clock.number(context.scheduler.now)
    return [
        auth.seal_with_digest(
            *parts,
            key_id=key_id,
            algorithm=key.algorithm,
            secret=key.secret,
            sequence=sequence,
            rfc2104=key.rfc2104,
        )
        for key_id, key in _sending_keys(context, interface)
    ]


def verify(
    context: Context, interface: Interface, neighbor: Neighbor | None, packet: Packet
) -> None:
    """§D.5: refuse a packet whose checksum, password, digest or sequence number is wrong."""
    credentials = interface.settings.credentials
    if packet.auth_type != credentials.type.value:
        theirs = _TYPE_NAMES.get(packet.auth_type, f"of type {packet.auth_type}")
        ours = _TYPE_NAMES[credentials.type.value]
        raise RefusedPacket("authentication", f"its authentication is {theirs}, ours is {ours}")
    if credentials.type is AuthType.CRYPTOGRAPHIC:
        _verify_digest(context, interface, neighbor, packet)
    elif not auth.has_valid_checksum(packet):
        raise RefusedPacket("checksum", "its checksum is wrong")
    elif credentials.type is AuthType.SIMPLE and not auth.has_password(
        packet, credentials.password
    ):
        raise RefusedPacket("authentication", "its password differs from ours")


def refuse_displaced_hello(interface: Interface, source: int, packet: Packet) -> None:
    """The digest leaves out the IP source (RFC 7474 §5), so a copy could come from any address.

    A router that has really moved soon sends a number that we have not had from it.
    """
    if packet.auth_type != AuthType.CRYPTOGRAPHIC.value:
        return
    sequence = auth.CRYPTOGRAPHIC_FIELD.unpack(packet.auth)[2]
    for known in interface.neighbors.values():
        moved = known.router_id == packet.router_id and known.address != source
        if moved and sequence <= known.cryptographic_sequence:
            origin = format_address(known.address)
            raise RefusedPacket("replay", f"it repeats a Hello that came from {origin}")


def note_authentic(context: Context, neighbor: Neighbor, packet: Packet) -> None:
    if packet.auth_type == AuthType.CRYPTOGRAPHIC.value:
        key_id, _, neighbor.cryptographic_sequence = auth.CRYPTOGRAPHIC_FIELD.unpack(packet.auth)
        neighbor.keys_heard[key_id] = context.scheduler.now


def _verify_digest(
    context: Context, interface: Interface, neighbor: Neighbor | None, packet: Packet
) -> None:
    key_id, _, sequence = auth.CRYPTOGRAPHIC_FIELD.unpack(packet.auth)
    keys = interface.settings.credentials.keys
    key = keys.get(key_id)
    if key is None:
        ours = ", ".join(map(str, keys)) or "none"
        raise RefusedPacket("authentication", f"its key ID is {key_id}, ours: {ours}")
    start, end = key.accept_lifetime
    wall_clock = context.scheduler.wall_clock
    lifetimes = (each.accept_lifetime for each in keys.values())
    superseded = wall_clock >= end and any(
        begins <= wall_clock and ends > end for begins, ends in lifetimes
    )
    if wall_clock < start or superseded:  # §D.3: the last key lives on until another starts
        raise RefusedPacket("authentication", f"key {key_id} is outside its accept lifetime")
    if not auth.has_valid_digest(packet, key.algorithm, key.secret, key.rfc2104):
        raise RefusedPacket("authentication", _why_digest_differs(packet, key_id, key))
    if neighbor is not None and sequence < neighbor.cryptographic_sequence:
        last = neighbor.cryptographic_sequence
        raise RefusedPacket("replay", f"its sequence number is {sequence}, the last was {last}")


def _why_digest_differs(packet: Packet, key_id: int, key: Key) -> str:
    if auth.preparation_matters(key.algorithm, key.secret) and auth.has_valid_digest(
        packet, key.algorithm, key.secret, not key.rfc2104
    ):
        theirs, ours = (5709, 2104) if key.rfc2104 else (2104, 5709)
        return (
            f"it prepares key {key_id}, of {len(key.secret)} bytes, as RFC {theirs} does, and we"
            f' as RFC {ours} does (set "key-preparation rfc{theirs}" under the key, or use a key'
            f" of at most {auth.DIGEST_SIZES[key.algorithm]} bytes)"
        )
    return f"its digest under key {key_id} is not our {key.algorithm} digest"


def _sending_keys(context: Context, interface: Interface) -> list[tuple[int, Key]]:
    credentials = interface.settings.credentials
    keys = list(credentials.keys.items())
    if keys and credentials.send_with_every_key:
        return keys[-1:] if _all_heard_using(context, interface, keys[-1][0]) else keys
    wall_clock = context.scheduler.wall_clock
    begun = [(key_id, key) for key_id, key in keys if key.send_lifetime[0] <= wall_clock]
    valid = [(key_id, key) for key_id, key in begun if wall_clock < key.send_lifetime[1]]
    if valid:  # §D.4.3: the most recent start; among equals the lowest ID, as on IOS and FRR
        return [max(valid, key=lambda item: (item[1].send_lifetime[0], -item[0]))]
    problem = "the last key has expired and stays in use" if begun else "no key: nothing is sent"
    context.log.fault((interface.name, "key"), "adj", f"{interface.name}: {problem} (add a key)")
    return [max(begun, key=lambda item: item[1].send_lifetime[1])] if begun else []


def _all_heard_using(context: Context, interface: Interface, key_id: int) -> bool:
    since = context.scheduler.now - interface.settings.dead_interval
    neighbors = interface.neighbors.values()
    return bool(neighbors) and all(n.keys_heard.get(key_id, since) > since for n in neighbors)
