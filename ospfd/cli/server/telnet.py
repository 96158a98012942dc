"""As much of Telnet (RFC 854) as a terminal needs: a key at a time, our echo, the window's size."""

import re

from ospfd.cli.messages import window_size_report
from ospfd.cli.server.editor import INTERRUPT

IP, AYT, EC, EL, WILL, WONT, DO, DONT, IAC = 244, 246, 247, 248, 251, 252, 253, 254, 255
ECHO, SUPPRESS_GO_AHEAD, TIMING_MARK, WINDOW_SIZE = 1, 3, 6, 31
LONGEST_COMMAND = 64

_OFFERS = ((WILL, ECHO), (WILL, SUPPRESS_GO_AHEAD), (DO, WINDOW_SIZE))
GREETING = b"".join(bytes((IAC, *offer)) for offer in _OFFERS)
_SUPPORTED = {*_OFFERS, (DO, SUPPRESS_GO_AHEAD)}
_AGREEMENT_AND_REFUSAL = {DO: (WILL, WONT), DONT: (WILL, WONT), WILL: (DO, DONT), WONT: (DO, DONT)}
"""Our two possible answers to each of the client's verbs."""
_KEYS = {IP: INTERRUPT.encode(), EC: b"\b", EL: b"\x15"}
_COMMAND = re.compile(
    rb"\xff(?:[\xfb-\xfe].|\xfa((?:[^\xff]|\xff\xff)*)\xff[^\xff]|[^\xfa-\xfe])", re.DOTALL
)


class TelnetDecoder:
    """Takes Telnet's commands out of the input of one vty connection, and makes their answers.

    The connection's `Terminal` owns it. An option is written as our verb for it and its number.
    """

    def __init__(self) -> None:
        self._command = b""
        self._answers = b""
        self._offered = set(_OFFERS)
        """In the greeting, and not yet answered by the client."""
        self._enabled: set[tuple[int, int]] = set()

    def feed(self, data: bytes) -> bytes:
        typed = bytearray()
        for byte in data:
            if not self._command and byte != IAC:
                typed.append(byte)
                continue
            self._command += bytes((byte,))
            command = _COMMAND.fullmatch(self._command)
            if command:
                typed += self._obey(command)
            if command or len(self._command) > LONGEST_COMMAND:
                self._command = b""
        return bytes(typed)

    def take_answers(self) -> bytes:
        answers, self._answers = self._answers, b""
        return answers

    def _obey(self, command: re.Match[bytes]) -> bytes:
        """The keys that the command stands for."""
        verb = command[0][1]
        if verb in _AGREEMENT_AND_REFUSAL:
            if answer := self._negotiate(verb, command[0][2]):
                self._answers += bytes((IAC, answer, command[0][2]))
        elif verb == AYT:
            self._answers += b"\r\n[yes]\r\n"
        option = (command[1] or b"").replace(b"\xff\xff", b"\xff")
        if len(option) == 5 and option[0] == WINDOW_SIZE:  # RFC 1073
            return window_size_report(int.from_bytes(option[3:]), int.from_bytes(option[1:3]))
        return _KEYS.get(verb, b"")

    def _negotiate(self, verb: int, number: int) -> int | None:
        """RFC 1123 §3.2.1: answer each request for a change. Answering anything else would loop."""
        agreement, refusal = _AGREEMENT_AND_REFUSAL[verb]
        option, wanted = (agreement, number), verb in (DO, WILL)
        if (verb, number) == (DO, TIMING_MARK):  # RFC 860: the client shows nothing until then
            return WILL
        if wanted and option not in _SUPPORTED:
            return refusal
        is_request = option not in self._offered and wanted != (option in self._enabled)
        self._offered.discard(option)
        if wanted:
            self._enabled.add(option)
        else:
            self._enabled.discard(option)
        return (agreement if wanted else refusal) if is_request else None
