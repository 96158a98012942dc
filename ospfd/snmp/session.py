"""A read-only subagent's side of an AgentX session (RFC 2741 §7). It does no I/O."""

import struct
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from ospfd.errors import UserError
from ospfd.snmp.pdus import (
    MibValue,
    Oid,
    PayloadReader,
    Pdu,
    PduType,
    SearchRange,
    Syntax,
    encode_binding,
    encode_octets,
    encode_oid,
    take_pdu,
)

MASTER_WAITS = 10
"""The seconds that we ask the master to wait for an answer."""
MOST_REPEATED = 1000
"""§7.2.3.3 lets us end the answer to a GetBulk early."""
_DEFAULT_PRIORITY = 127
_NOT_WRITABLE, _NOT_OPEN, _UNSUPPORTED_CONTEXT, _DUPLICATE, _PARSE_ERROR = 17, 257, 262, 263, 266


class MibView:
    """The variables at one moment, in the order of their names."""

    def __init__(self, values: Mapping[Oid, Mapping[Oid, MibValue]]) -> None:
        """By object, and then by instance."""
        self._objects = list(values)
        self._values = {
            name + instance: value for name in values for instance, value in values[name].items()
        }
        self._names = sorted(self._values)

    def get(self, name: Oid) -> MibValue:
        """§7.2.3.1."""
        if name in self._values:
            return self._values[name]
        is_known = any(name[: len(each)] == each for each in self._objects)
        return MibValue(Syntax.NO_SUCH_INSTANCE if is_known else Syntax.NO_SUCH_OBJECT)

    def get_next(self, wanted: SearchRange) -> tuple[Oid, MibValue]:
        """§7.2.3.2."""
        at = (bisect_left if wanted.includes_start else bisect_right)(self._names, wanted.start)
        if at == len(self._names) or (wanted.end and self._names[at] >= wanted.end):
            return wanted.start, MibValue(Syntax.END_OF_MIB_VIEW)
        return self._names[at], self._values[self._names[at]]

    def get_bulk(self, ranges: list[SearchRange], rounds: int) -> Iterator[tuple[Oid, MibValue]]:
        """§7.2.3.3, for the ranges that repeat."""
        for _ in range(rounds):
            found = [self.get_next(each) for each in ranges]
            yield from found
            if all(value.syntax is Syntax.END_OF_MIB_VIEW for _, value in found):
                return
            ranges = [
                SearchRange(name, False, each.end)
                for (name, _), each in zip(found, ranges, strict=True)
            ]


class Subagent:
    """One session. It raises UserError when that is over."""

    def __init__(
        self, subtrees: Mapping[str, Oid], view: Callable[[], MibView], log: Callable[[str], None]
    ) -> None:
        self._view = view
        self._log = log
        self._session: int | None = None
        self._received = bytearray()
        self._unregistered = dict(enumerate(subtrees.items(), 1))
        """By the packet ID that asks for each."""
        self._refused: set[int] = set()

    def open(self) -> bytes:
        payload = struct.pack("B3x", MASTER_WAITS) + encode_oid(()) + encode_octets(b"ospfd")
        return Pdu(PduType.OPEN, 0, 0, 0, payload).encode()

    def register(self) -> bytes:
        """Ask for the subtrees that we lack. Another subagent may have given one up by now."""
        if self._session is None:
            raise UserError("no AgentX master answers here (see --agentx)")
        terms = struct.pack("xBxx", _DEFAULT_PRIORITY)
        return b"".join(
            Pdu(PduType.REGISTER, self._session, 0, packet, terms + encode_oid(subtree)).encode()
            for packet, (_, subtree) in self._unregistered.items()
        )

    def receive(self, data: bytes) -> Iterator[bytes]:
        """What to send in return."""
        self._received += data
        while pdu := take_pdu(self._received):
            if pdu.type == PduType.CLOSE:
                raise UserError("snmpd closed the session")
            if pdu.type == PduType.RESPONSE:
                yield self._note_response(pdu)
            elif pdu.type != PduType.CLEANUP_SET:
                error, bindings = self._answer(pdu)
                payload = struct.pack(">4xHH", error, error == _NOT_WRITABLE) + b"".join(
                    encode_binding(*each) for each in bindings
                )
                ids = (pdu.session, pdu.transaction, pdu.packet)
                yield Pdu(PduType.RESPONSE, *ids, payload).encode()

    def _note_response(self, pdu: Pdu) -> bytes:
        try:
            (error,) = PayloadReader(pdu).numbers("4xH2x")
        except struct.error:
            return b""
        if self._session is None:
            if error:
                raise UserError(f"snmpd refuses a session, with AgentX error {error}")
            self._session = pdu.session
            return self.register()
        if pdu.packet in self._unregistered:
            name, _ = self._unregistered[pdu.packet]
            if not error:
                del self._unregistered[pdu.packet]
                self._log(f"serving {name}")
            elif pdu.packet not in self._refused:
                self._refused.add(pdu.packet)
                why = "another subagent has it" if error == _DUPLICATE else f"AgentX error {error}"
                self._log(f"waiting to serve {name}: {why}")
        return b""

    def _answer(self, pdu: Pdu) -> tuple[int, list[tuple[Oid, MibValue]]]:
        """§7.2.2: an error code, and the variables."""
        reader = PayloadReader(pdu)
        if pdu.session != self._session:
            return _NOT_OPEN, []
        if reader.has_context():
            return _UNSUPPORTED_CONTEXT, []
        if pdu.type == PduType.TEST_SET:  # and so no commit follows
            return _NOT_WRITABLE, []
        if pdu.type not in (PduType.GET, PduType.GET_NEXT, PduType.GET_BULK):
            return _PARSE_ERROR, []
        try:
            once, rounds = reader.numbers("HH") if pdu.type == PduType.GET_BULK else (None, 0)
            ranges = reader.search_ranges()
        except struct.error:
            return _PARSE_ERROR, []
        view = self._view()
        if pdu.type == PduType.GET:
            return 0, [(each.start, view.get(each.start)) for each in ranges]
        repeated = islice(view.get_bulk(ranges[once:], rounds), MOST_REPEATED)
        return 0, [*map(view.get_next, ranges[:once]), *repeated]
