"""Sealing and verifying packets (RFC 2328 §D.4 and §D.5, RFC 5709 §3.3)."""

import hashlib
import hmac
from functools import partial
from struct import Struct

from ospfd.net.ip import RouterId
from ospfd.wire.checksum import packet_checksum
from ospfd.wire.digests import DIGEST_SIZES, apad, hmac_digest
from ospfd.wire.lls import Signature
from ospfd.wire.v2.packet import HEADER, HEADER_SIZE, PacketV2

CRYPTOGRAPHIC_FIELD = Struct("!2xBBI")
"""Key ID, digest size, sequence number."""


def seal(
    packet_type: int, router_id: RouterId, area: int, body: bytes, password: bytes | None = None
) -> bytes:
    """A whole packet, without authentication or with a simple password."""
    length = HEADER_SIZE + len(body)
    auth_type = password is not None
    blank = HEADER.pack(2, packet_type, length, router_id, area, 0, auth_type, password or b"")
    checksum = packet_checksum(blank + body, length)
    return b"".join((blank[:12], checksum.to_bytes(2), blank[14:], body))


def seal_with_digest(
    packet_type: int,
    router_id: RouterId,
    area: int,
    body: bytes,
    *,
    key_id: int,
    algorithm: str,
    secret: bytes,
    sequence: int,
    rfc2104: bool = False,
) -> bytes:
    field = CRYPTOGRAPHIC_FIELD.pack(key_id, DIGEST_SIZES[algorithm], sequence)
    length = HEADER_SIZE + len(body)
    packet = HEADER.pack(2, packet_type, length, router_id, area, 0, 2, field) + body
    return packet + _digest(packet, algorithm, secret, rfc2104)


def has_valid_checksum(packet: PacketV2) -> bool:
    return packet_checksum(packet.data, packet.length) == 0


def has_password(packet: PacketV2, password: bytes) -> bool:
    return hmac.compare_digest(packet.auth, password[:8].ljust(8, b"\0"))


def has_valid_digest(
    packet: PacketV2, algorithm: str, secret: bytes, rfc2104: bool = False
) -> bool:
    received = packet.data[packet.length : packet.length + packet.auth[3]]
    expected = _digest(packet.data[: packet.length], algorithm, secret, rfc2104)
    return hmac.compare_digest(received, expected)


def lls_signature(sequence: int, algorithm: str, secret: bytes, rfc2104: bool) -> Signature:
    digest = partial(_digest, algorithm=algorithm, secret=secret, rfc2104=rfc2104)
    return Signature(sequence, DIGEST_SIZES[algorithm], digest)


def _digest(packet: bytes, algorithm: str, secret: bytes, rfc2104: bool) -> bytes:
    if algorithm == "md5":
        return hashlib.md5(packet + secret[:16].ljust(16, b"\0")).digest()
    return hmac_digest(algorithm, secret, packet + apad(DIGEST_SIZES[algorithm]), rfc2104)
