"""Many sockets and an alarm behind one descriptor, so that one wake-up serves them all."""

import select
import socket
from collections.abc import Callable
from contextlib import suppress
from math import inf
from time import monotonic

from ospfd.linux.alarm import Alarm

_SO_SNDBUFFORCE, _SO_RCVBUFFORCE = 32, 33
_BUFFER_OPTIONS = ((_SO_RCVBUFFORCE, socket.SO_RCVBUF), (_SO_SNDBUFFORCE, socket.SO_SNDBUF))
SOCKETS_A_TURN = 32
"""epoll serves the ready sockets in rotation, so none is starved."""
READING_TIME = 0.004
"""The seconds for which one `dispatch` may read, so that a flood cannot delay the timers."""


class Poller:
    """An epoll set of sockets, each with the function that reads it, and one timer.

    The daemon's engine or the emulator owns it. A reader takes only a bounded batch; its socket
    stays ready while anything is left.
    """

    def __init__(self) -> None:
        self._epoll = select.epoll()
        self._alarm = Alarm()
        self._alarm_time = inf
        self._epoll.register(self._alarm, select.EPOLLIN)
        self._readers: dict[int, Callable[[], None]] = {self._alarm.fileno(): self._silence_alarm}
        self._packet_readers: dict[int, Callable[[], None]] = {}

    def fileno(self) -> int:
        """Readable while any of the sockets is, and once the alarm has rung."""
        return self._epoll.fileno()

    def set_alarm(self, when: float) -> None:
        """On the monotonic clock. A time that has passed rings at once, and infinity never."""
        if when != self._alarm_time:
            self._alarm_time = when
            self._alarm.set(when)

    def add(self, sock: socket.socket, reader: Callable[[], None]) -> None:
        self._epoll.register(sock, select.EPOLLIN)
        self._readers[sock.fileno()] = reader

    def add_for_packets(self, sock: socket.socket, reader: Callable[[], None]) -> None:
        """The reader passes packets to the router and never waits, so the standby may call it."""
        self.add(sock, reader)
        self._packet_readers[sock.fileno()] = reader

    def remove(self, sock: socket.socket) -> None:
        self._packet_readers.pop(sock.fileno(), None)
        if self._readers.pop(sock.fileno(), None) is not None:
            self._epoll.unregister(sock)

    def discard(self, sock: socket.socket) -> None:
        """Forget the socket and close it."""
        self.remove(sock)
        sock.close()

    def dispatch(self, timeout: float = 0, *, packets_only: bool = False) -> None:
        """Call the reader of each socket that is ready, or becomes so within `timeout`.

        A negative one is endless. Packet sockets are then served in turn until none is ready, since
        asking epoll again costs less than a read that fails.
        """
        readers = self._packet_readers if packets_only else self._readers
        ready = self._epoll.poll(timeout, SOCKETS_A_TURN)
        until = monotonic() + READING_TIME
        while ready:
            had_packets = False
            for descriptor, _ in ready:
                reader = readers.get(descriptor)
                if reader is not None:
                    had_packets = had_packets or descriptor in self._packet_readers
                    reader()
            if not had_packets or monotonic() >= until:
                return
            readers, ready = self._packet_readers, self._epoll.poll(0, SOCKETS_A_TURN)

    def close(self) -> None:
        self._epoll.close()
        self._alarm.close()

    def _silence_alarm(self) -> None:
        self._alarm_time = inf
        self._alarm.silence()


def enlarge_buffers(sock: socket.socket, size: int) -> None:
    """Ask for socket buffers of this size. Only real root may exceed ``net.core.rmem_max``."""
    for forced, capped in _BUFFER_OPTIONS:
        sock.setsockopt(socket.SOL_SOCKET, capped, size)
        with suppress(PermissionError):
            sock.setsockopt(socket.SOL_SOCKET, forced, size)
