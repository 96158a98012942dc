"""Keeps the cryptographic sequence numbers in use below a ceiling that is already on the disk."""

from collections import deque
from concurrent.futures import Future
from math import ceil

from ospfd.daemon.state_files import StateFiles
from ospfd.net.host import Datagram
from ospfd.wire.packet import is_signed

LEASE = 3600
"""The seconds between two writes."""
HEADROOM = 600
"""The seconds that a write may take before any packet waits for it."""
MOST_HELD = 1000
POLL_INTERVAL = 0.005


class SequenceLease:
    """Raises the stored ceiling ahead of need. The daemon's engine owns it.

    The router's sequence number is `first` plus the seconds since its start, and the next run
    starts at the stored ceiling. So no number is ever used again, whatever the wall clock says. The
    ceiling is kept with or without authentication, which may be turned on at any time.
    """

    def __init__(self, state: StateFiles, now: float, wall_clock: float) -> None:
        self._state = state
        self.first = max(state.sequence_floor(), ceil(wall_clock))
        self._start = now
        self._covered_until = now
        """The time at which the sequence number reaches the stored ceiling."""
        self._writing: tuple[Future[None], float] | None = None
        self._held: deque[Datagram] = deque(maxlen=MOST_HELD)

    def deadline(self, now: float) -> float:
        """When `release` is to be called again."""
        if self._held:
            return now + POLL_INTERVAL
        return self._covered_until - HEADROOM if self._writing is None else now + HEADROOM

    def release(self, datagrams: list[Datagram], now: float) -> list[Datagram]:
        """Those that may be sent now. Signed ones wait while no stored ceiling covers them."""
        if now >= self._covered_until - HEADROOM:
            self._renew(now)
        if now >= self._covered_until:
            self._held.extend(filter(_is_signed, datagrams))
            return [datagram for datagram in datagrams if not _is_signed(datagram)]
        if self._held:
            datagrams = [*self._held, *datagrams]
            self._held.clear()
        return datagrams

    def _renew(self, now: float) -> None:
        if self._writing is None:
            seconds = int(now - self._start) + LEASE + HEADROOM
            save = self._state.save_sequence_ceiling
            self._writing = self._state.soon(save, self.first + seconds), self._start + seconds
        elif self._writing[0].done():  # a failure is logged; silence would be worse than the risk
            self._covered_until, self._writing = self._writing[1], None


def _is_signed(datagram: Datagram) -> bool:
    return is_signed(datagram.payload)
