"""The part of AgentX's format (RFC 2741 §5 and §6) that a read-only subagent needs."""

import struct
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from ospfd.errors import UserError

Oid: TypeAlias = tuple[int, ...]

_HEADER = "BBBxIIII"
_HEADER_SIZE = 20
_LARGEST_PAYLOAD = 1 << 20
_NON_DEFAULT_CONTEXT, _NETWORK_BYTE_ORDER = 0x08, 0x10
_INTERNET = (1, 3, 6, 1)


class PduType(IntEnum):
    """Those of §6.1 that we send or tell apart."""

    OPEN = 1
    CLOSE = 2
    REGISTER = 3
    GET = 5
    GET_NEXT = 6
    GET_BULK = 7
    TEST_SET = 8
    CLEANUP_SET = 11
    RESPONSE = 18


class Syntax(IntEnum):
    """The types of §5.4. Unsigned32 is sent as Gauge32."""

    INTEGER = 2
    OCTETS = 4
    IP_ADDRESS = 64
    COUNTER = 65
    GAUGE = 66
    NO_SUCH_OBJECT = 128
    NO_SUCH_INSTANCE = 129
    END_OF_MIB_VIEW = 130


class MibValue(NamedTuple):
    """A number, a string of octets, or None where the syntax says why there is no value."""

    syntax: Syntax
    data: int | bytes | None = None


class SearchRange(NamedTuple):
    """§5.2. An empty `end` is no bound."""

    start: Oid
    includes_start: bool
    end: Oid


class Pdu(NamedTuple):
    """One message. Those that we make are in network byte order."""

    type: int
    session: int
    transaction: int
    packet: int
    payload: bytes
    flags: int = _NETWORK_BYTE_ORDER

    def encode(self) -> bytes:
        ids = (self.session, self.transaction, self.packet)
        header = struct.pack(f">{_HEADER}", 1, self.type, self.flags, *ids, len(self.payload))
        return header + self.payload


def take_pdu(received: bytearray) -> Pdu | None:
    """Remove the first PDU from the stream, if all of it has come."""
    if len(received) < _HEADER_SIZE:
        return None
    header = struct.unpack_from(_byte_order(received[2]) + _HEADER, received)
    version, pdu_type, flags, session, transaction, packet, size = header
    if version != 1 or size > _LARGEST_PAYLOAD:
        raise UserError("this is not an AgentX master (see --agentx)")
    if len(received) < _HEADER_SIZE + size:
        return None
    payload = bytes(received[_HEADER_SIZE : _HEADER_SIZE + size])
    del received[: _HEADER_SIZE + size]
    return Pdu(pdu_type, session, transaction, packet, payload, flags)


class PayloadReader:
    """Reads a PDU's fields in turn. It raises `struct.error` where they are cut short."""

    def __init__(self, pdu: Pdu) -> None:
        self._pdu = pdu
        self._at = 0

    def numbers(self, layout: str) -> tuple[int, ...]:
        layout = _byte_order(self._pdu.flags) + layout
        found = struct.unpack_from(layout, self._pdu.payload, self._at)
        self._at += struct.calcsize(layout)
        return found

    def has_context(self) -> bool:
        """§6.1.1: whether it names a context other than the default one."""
        return bool(self._pdu.flags & _NON_DEFAULT_CONTEXT)

    def search_ranges(self) -> list[SearchRange]:
        ranges = []
        while self._at < len(self._pdu.payload):
            (start, includes_start), (end, _) = self._oid(), self._oid()
            ranges.append(SearchRange(start, includes_start, end))
        return ranges

    def _oid(self) -> tuple[Oid, bool]:
        count, prefix, include = self.numbers("BBBx")
        rest = self.numbers(f"{count}I")
        if count > 128:
            raise struct.error("§5.1 allows 128 sub-identifiers")
        return (*_INTERNET, prefix, *rest) if prefix else rest, bool(include)


def encode_oid(oid: Oid) -> bytes:
    return struct.pack(f">B3x{len(oid)}I", len(oid), *oid)


def encode_octets(data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + data + bytes(-len(data) % 4)


def encode_binding(name: Oid, value: MibValue) -> bytes:
    """A gauge sticks at its maximum, and other numbers wrap (RFC 2578 §7.1)."""
    start = struct.pack(">H2x", value.syntax) + encode_oid(name)
    if not isinstance(value.data, int):
        return start if value.data is None else start + encode_octets(value.data)
    number = min(value.data, 0xFFFFFFFF) if value.syntax is Syntax.GAUGE else value.data
    return start + struct.pack(">I", number & 0xFFFFFFFF)


def _byte_order(flags: int) -> str:
    return ">" if flags & _NETWORK_BYTE_ORDER else "<"
