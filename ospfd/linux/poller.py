"""Many sockets behind one descriptor, so that one wake-up serves them all."""

import select
import socket
from collections.abc import Callable
from contextlib import suppress

_SO_SNDBUFFORCE, _SO_RCVBUFFORCE = 32, 33
_BUFFER_OPTIONS = ((_SO_RCVBUFFORCE, socket.SO_RCVBUF), (_SO_SNDBUFFORCE, socket.SO_SNDBUF))
SOCKETS_A_TURN = 32
"""epoll serves the ready sockets in rotation, so none is starved."""
READING_TIME = 0.004
"""For all the sockets of a turn together; then the timers get theirs."""


class Poller:
    """A reader takes a bounded batch; its socket stays ready while anything is left."""

    def __init__(self) -> None:
        self.share = READING_TIME
        """How long a reader may go on after its first message."""
        self._epoll = select.epoll()
        self._readers: dict[int, Callable[[], None]] = {}

    def fileno(self) -> int:
        """Readable while any of the sockets is."""
        return self._epoll.fileno()

    def add(self, sock: socket.socket, reader: Callable[[], None]) -> None:
        self._epoll.register(sock, select.EPOLLIN)
        self._readers[sock.fileno()] = reader

    def discard(self, sock: socket.socket) -> None:
        """Forget the socket and close it."""
        if self._readers.pop(sock.fileno(), None) is not None:
            self._epoll.unregister(sock)
        sock.close()

    def dispatch(self, timeout: float = 0) -> None:
        """Call the reader of each socket that is ready, or becomes so within `timeout`."""
        ready = self._epoll.poll(timeout, SOCKETS_A_TURN)
        for descriptor, _ in ready:
            self.share = READING_TIME / len(ready)
            reader = self._readers.get(descriptor)
            if reader is not None:
                reader()

    def close(self) -> None:
        self._epoll.close()


def enlarge_buffers(sock: socket.socket, size: int) -> None:
    """Only real root may pass ``net.core.rmem_max``; others get what it allows."""
    for forced, capped in _BUFFER_OPTIONS:
        sock.setsockopt(socket.SOL_SOCKET, capped, size)
        with suppress(PermissionError):
            sock.setsockopt(socket.SOL_SOCKET, forced, size)
