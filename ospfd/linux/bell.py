"""Wakes a poller from another thread."""

import socket
from contextlib import suppress

from ospfd.linux.poller import Poller


class Bell:
    """A pair of sockets, of which the poller watches one. Whoever makes it closes it."""

    def __init__(self, poller: Poller) -> None:
        self._poller = poller
        self._ear, self._push = socket.socketpair()
        self._ear.setblocking(False)
        poller.add(self._ear, self.silence)

    def fileno(self) -> int:
        """Readable once it has rung."""
        return self._ear.fileno()

    def ring(self) -> None:
        """From any thread, even after `close`."""
        with suppress(OSError):
            self._push.send(b"\0")

    def silence(self) -> None:
        with suppress(BlockingIOError):
            self._ear.recv(64)

    def close(self) -> None:
        self._poller.discard(self._ear)
        self._push.close()
