"""As much of Telnet (RFC 854) as a terminal needs: a key at a time, our echo, the window's size."""

import re

from ospfd.cli.messages import window_size_report
from ospfd.cli.server.editor import INTERRUPT

IAC, IP, WILL, DO = 255, 244, 251, 253
ECHO, SUPPRESS_GO_AHEAD, WINDOW_SIZE = 1, 3, 31
GREETING = bytes((IAC, WILL, ECHO, IAC, WILL, SUPPRESS_GO_AHEAD, IAC, DO, WINDOW_SIZE))
LONGEST_COMMAND = 64

_COMMAND = re.compile(
    rb"\xff(?:[\xfb-\xfe].|\xfa((?:[^\xff]|\xff\xff)*)\xff[^\xff]|[^\xfa-\xfe])", re.DOTALL
)


class TelnetDecoder:
    """Takes Telnet's commands out of the input of one vty connection, whose `Terminal` owns it.

    The client's offers of options get no answer, which leaves them off.
    """

    def __init__(self) -> None:
        self._command = b""

    def feed(self, data: bytes) -> bytes:
        typed = bytearray()
        for byte in data:
            if not self._command and byte != IAC:
                typed.append(byte)
                continue
            self._command += bytes((byte,))
            command = _COMMAND.fullmatch(self._command)
            if command:
                typed += _meaning_of(command)
            if command or len(self._command) > LONGEST_COMMAND:
                self._command = b""
        return bytes(typed)


def _meaning_of(command: re.Match[bytes]) -> bytes:
    if command[0][1] == IP:
        return INTERRUPT.encode()
    option = (command[1] or b"").replace(b"\xff\xff", b"\xff")
    if len(option) == 5 and option[0] == WINDOW_SIZE:  # RFC 1073
        return window_size_report(int.from_bytes(option[3:]), int.from_bytes(option[1:3]))
    return b""
