"""Many sockets and an alarm behind one descriptor, so that one wake-up serves them all."""

import ctypes
import os
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf

_SO_SNDBUFFORCE, _SO_RCVBUFFORCE = 32, 33
_BUFFER_OPTIONS = ((_SO_RCVBUFFORCE, socket.SO_RCVBUF), (_SO_SNDBUFFORCE, socket.SO_SNDBUF))
_ABSOLUTE = 1
_libc = ctypes.PyDLL(None, use_errno=True)  # os has timerfd only from Python 3.13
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
        self.share = READING_TIME
        """How long a reader may go on after its first message."""
        self._epoll = select.epoll()
        self._alarm = _libc.timerfd_create(time.CLOCK_MONOTONIC, os.O_NONBLOCK | os.O_CLOEXEC)
        if self._alarm < 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        self._alarm_time = inf
        self._setting = (ctypes.c_long * 4)()
        self._epoll.register(self._alarm, select.EPOLLIN)
        self._readers: dict[int, Callable[[], None]] = {self._alarm: self._silence_alarm}

    def fileno(self) -> int:
        """Readable while any of the sockets is, and once the alarm has rung."""
        return self._epoll.fileno()

    def set_alarm(self, when: float) -> None:
        """On the monotonic clock. A time that has passed rings at once, and infinity never."""
        if when != self._alarm_time:
            self._alarm_time = when
            nanoseconds = 0 if when == inf else int(max(when, 0) * 1e9) + 1000
            self._setting[2], self._setting[3] = divmod(nanoseconds, 10**9)
            _libc.timerfd_settime(self._alarm, _ABSOLUTE, self._setting, None)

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
        os.close(self._alarm)

    def _silence_alarm(self) -> None:
        self._alarm_time = inf
        with suppress(BlockingIOError):
            os.read(self._alarm, 8)


def enlarge_buffers(sock: socket.socket, size: int) -> None:
    """Ask for socket buffers of this size. Only real root may exceed ``net.core.rmem_max``."""
    for forced, capped in _BUFFER_OPTIONS:
        sock.setsockopt(socket.SOL_SOCKET, capped, size)
        with suppress(PermissionError):
            sock.setsockopt(socket.SOL_SOCKET, forced, size)
