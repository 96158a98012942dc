"""One connection to the control socket, in the format that `cli.messages` describes."""

import select
import socket
from contextlib import suppress
from time import monotonic
from typing import Any

from ospfd.cli.client.connection import Unreachable, decode, named_errors, request
from ospfd.cli.messages import FORMAT, MAX_REQUEST, encode
from ospfd.errors import UserError


class ControlChannel:
    """For one thread at a time, though any may close it."""

    def __init__(self, path: str, timeout: float) -> None:
        self._path = path
        self._timeout = timeout
        self._received = bytearray()
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(timeout)
        try:
            with named_errors(path, timeout):
                self._socket.connect(path)
        except Unreachable:
            self._socket.close()
            raise

    def fileno(self) -> int:
        """-1 once it is closed."""
        return self._socket.fileno()

    def close(self) -> None:
        with suppress(OSError):  # it is closed already
            self._socket.shutdown(socket.SHUT_RDWR)  # which wakes a thread that waits on it
        self._socket.close()

    def ask(self, text: bytes = b"", **fields: object) -> tuple[str, Any]:
        """The output and the result of one request."""
        if self.fileno() < 0:
            raise Unreachable(f"{self._path}: the connection has ended (connect again)")
        # What cannot be sent, or would make the daemon hang up, must not cost the connection.
        if len(encode({"format": FORMAT, "size": len(text), **fields})) > MAX_REQUEST:
            raise UserError(f"a request has at most {MAX_REQUEST} bytes")
        try:
            with named_errors(self._path, self._timeout):
                request(self._socket, text, **fields)
                pieces = []
                while "output" in (answer := self._answer()):
                    pieces.append(answer["output"])
        except BaseException as error:
            if type(error) is not UserError:  # the rest of this answer would pass for the next
                self.close()
            raise
        return "".join(pieces), answer.get("result")

    def receive(self, timeout: float | None) -> dict[str, Any] | None:
        """The next message, or None if the time is up."""
        end = monotonic() + (timeout or 0)
        with named_errors(self._path, self._timeout):
            while b"\n" not in self._received:
                if not self.wait(None if timeout is None else max(end - monotonic(), 0)):
                    return None
                if not (data := self._socket.recv(1 << 16)):
                    break
                self._received += data
        line, end_of_line, self._received = self._received.partition(b"\n")
        return decode(bytes(line + end_of_line), self._path)

    def wait(self, timeout: float | None) -> bool:
        """Whether there is something to read, if only the end."""
        if (descriptor := self.fileno()) < 0:
            return True
        poll = select.poll()
        poll.register(descriptor, select.POLLIN)
        return bool(poll.poll(None if timeout is None else 1000 * timeout))

    def _answer(self) -> dict[str, Any]:
        answer = self.receive(self._timeout)
        if answer is None:
            raise TimeoutError
        return answer
