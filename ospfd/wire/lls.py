"""The link-local signaling block that may follow a Hello or a description (RFC 5613).

All that we say or heed in one is the demand for BFD of RFC 9355.
"""

from collections.abc import Callable
from hmac import compare_digest
from struct import Struct
from typing import NamedTuple

from ospfd.wire.checksum import ones_complement_sum

_PAIR = Struct("!HH")
"""A block begins with its checksum and its length in words, a TLV with its type and length."""
_WORD_TLV = Struct("!HHI")
_EXTENDED_OPTIONS, _AUTHENTICATION, _IPV4_ADDRESS = 1, 2, 21
_B_BIT = 0x10


class Signals(NamedTuple):
    """What a block says."""

    strict_bfd: bool = False
    ipv4_address: int = 0
    """Where its sender wants BFD, if OSPFv3 routes IPv4. We name none."""


class Signature(NamedTuple):
    """§2.5: OSPFv2 signs a block apart from its packet, with the same key and sequence number."""

    sequence: int
    size: int
    digest: Callable[[bytes], bytes]


def block_at(data: bytes, start: int) -> bytes:
    words = int.from_bytes(data[start + 2 : start + 4])
    return data[start : start + 4 * words]


def strict_bfd_block(signature: Signature | None = None, *, summed: bool) -> bytes:
    """§2.2: under cryptographic authentication it is not `summed`, and its checksum is 0."""
    tlvs = _WORD_TLV.pack(_EXTENDED_OPTIONS, 4, _B_BIT)
    if signature:
        tlvs += _WORD_TLV.pack(_AUTHENTICATION, 4 + signature.size, signature.sequence)
    words = (_PAIR.size + len(tlvs) + (signature.size if signature else 0)) // 4
    block = _PAIR.pack(0, words) + tlvs
    if summed:
        return _PAIR.pack(_checksum(block), words) + tlvs
    return block + signature.digest(block) if signature else block


def decode_block(block: bytes, signature: Signature | None = None, *, summed: bool) -> Signals:
    """§2.2 and §2.5: one that is damaged or not authentic says nothing, and its packet counts."""
    if not block or len(block) != 4 * int.from_bytes(block[2:4]) or (summed and _checksum(block)):
        return Signals()
    values: dict[int, bytes] = {}
    at = _PAIR.size
    while at < len(block):
        kind, length = _PAIR.unpack_from(block, at)
        at += _PAIR.size
        if at + length > len(block):
            return Signals()
        values.setdefault(kind, block[at : at + length])
        at += length + -length % 4
    if signature and not _is_authentic(block, signature):
        return Signals()
    options, address = values.get(_EXTENDED_OPTIONS, b""), values.get(_IPV4_ADDRESS, b"")
    return Signals(
        bool(int.from_bytes(options[:4]) & _B_BIT),
        int.from_bytes(address) if len(address) == 4 else 0,
    )


def _is_authentic(block: bytes, signature: Signature) -> bool:
    signed, digest = block[: -signature.size], block[-signature.size :]
    last_tlv = _WORD_TLV.pack(_AUTHENTICATION, 4 + signature.size, signature.sequence)
    return signed.endswith(last_tlv) and compare_digest(digest, signature.digest(signed))


def _checksum(block: bytes) -> int:
    """0 for a block that is intact."""
    return -ones_complement_sum(block, 0, len(block)) % 0xFFFF
