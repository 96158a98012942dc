"""A timer behind a descriptor (timerfd)."""

import ctypes
import os
import time
from contextlib import suppress
from math import inf

_ABSOLUTE = 1
_libc = ctypes.PyDLL(None, use_errno=True)  # os has timerfd only from Python 3.13


class Alarm:
    """Its descriptor is readable once it has rung. `Poller` and `Standby` own one each."""

    def __init__(self) -> None:
        flags = os.O_NONBLOCK | os.O_CLOEXEC
        self._descriptor: int = _libc.timerfd_create(time.CLOCK_MONOTONIC, flags)
        if self._descriptor < 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        self._setting = (ctypes.c_long * 4)()

    def fileno(self) -> int:
        return self._descriptor

    def set(self, when: float) -> None:
        """On the monotonic clock. A time that has passed rings at once, and infinity never."""
        nanoseconds = 0 if when == inf else int(max(when, 0) * 1e9) + 1000
        self._setting[2], self._setting[3] = divmod(nanoseconds, 10**9)
        _libc.timerfd_settime(self._descriptor, _ABSOLUTE, self._setting, None)

    def silence(self) -> None:
        with suppress(BlockingIOError):
            os.read(self._descriptor, 8)

    def close(self) -> None:
        os.close(self._descriptor)
