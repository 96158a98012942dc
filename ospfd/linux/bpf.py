"""Classic socket filters, with which the kernel drops what would only wake us."""

import socket
import struct
from array import array
from collections.abc import Sequence
from typing import NamedTuple

BYTE, HALF, WORD = 0x30, 0x28, 0x20
EQUALS, HAS_BITS = 0x15, 0x45
_RETURN = 0x06
_SO_ATTACH_FILTER = 26
_INSTRUCTION = struct.Struct("=HBBI")
_WIDTHS = {BYTE: "=B", HALF: "=H", WORD: "=I"}


class FilterRule(NamedTuple):
    """One test of a socket filter. The first rule that matches decides.

    It matches if the field at `offset`, in the host's byte order, passes `test` against `value`.
    """

    width: int
    offset: int
    test: int
    value: int
    accept: bool


def attach_filter(sock: socket.socket, rules: Sequence[FilterRule], *, otherwise: bool) -> None:
    program = array("B")
    for rule in rules:
        as_loaded = int.from_bytes(struct.pack(_WIDTHS[rule.width], rule.value))  # big-endian
        program.frombytes(
            _INSTRUCTION.pack(rule.width, 0, 0, rule.offset)
            + _INSTRUCTION.pack(rule.test, 0, 1, as_loaded)
            + _verdict(rule.accept)
        )
    program.frombytes(_verdict(otherwise))
    address, size = program.buffer_info()
    description = struct.pack("HP", size // _INSTRUCTION.size, address)
    sock.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, description)


def _verdict(accept: bool) -> bytes:
    return _INSTRUCTION.pack(_RETURN, 0, 0, 0xFFFFFFFF if accept else 0)
