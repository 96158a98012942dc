"""How much may be on its way to one neighbor (RFC 4222 §2, recommendation 4).

A slow link queues what it cannot send, and Hellos and BFD would wait in that queue too. So we
keep it short: the window grows while packets arrive promptly, and shrinks when they are late.

Ordinary acknowledgments cannot tell which, as routers hold them back for seconds. But a duplicate
is acknowledged at once (RFC 2328 §13.5). So in a long flood one LSA is now and then sent twice, as
a *probe*. Its acknowledgment shows that all before it has left the queue, and how long that took.
"""

from math import inf
from typing import NamedTuple

SMALLEST = 3000
"""Bytes: two Ethernet packets, of which one is sent while the other's answer comes back."""
LARGEST = 1 << 20
QUEUE_TIME = 0.05
"""How long packets may wait in the link's queue before the window shrinks."""
IDLE_TIME = 1.0
"""After so long a pause, the link may no longer be as fast as it was."""
PATIENCE = 0.5
"""The least time that we wait for a probe's answer."""
LONGEST_PATIENCE = 5.0
PROBES_KEPT = 64


class Probe(NamedTuple):
    """When it went out, how many bytes had been sent by then, and how many were on their way."""

    time: float
    sent: int
    in_flight: int


class SendWindow:
    """Counts the bytes of the updates that one neighbor is sent, and says when to pause."""

    def __init__(self, smallest: float) -> None:
        self._size = self._smallest = smallest
        self.opens_at = -inf
        """While it is full: when one more packet may go, should no probe be answered."""
        self.is_stalled = False
        """That time has come at least once since the last answer."""
        self.probes: dict[bytes, Probe] = {}
        """Those that are unanswered, by their LSA's key, the oldest first."""
        self._sent = self._probed = self._arrived = self._last_size = 0
        self._last_sent = self._filled = -inf
        self._shortest_trip = inf
        self._patience = PATIENCE

    def note_sent(self, size: int, now: float) -> bool:
        """True if a probe must follow this packet. None follows the first after a pause."""
        self._sent, self._last_size = self._sent + size, size
        was_idle, self._last_sent = now > self._last_sent + IDLE_TIME, now
        if was_idle and not self.probes:
            self._size = self._smallest
            self._probed = self._arrived = self._sent - size
            return False
        unprobed = self._sent - self._probed
        return (unprobed >= SMALLEST / 3 and unprobed >= self._size / 4) or self.opens_at > -inf

    def note_probe(self, key: bytes, now: float) -> None:
        """A neighbor whose window is full hears the probes that are multicast for the others."""
        is_shut = self.opens_at > now
        if self.opens_at > -inf and not is_shut:
            self.is_stalled = True
            self._patience = min(2 * self._patience, LONGEST_PATIENCE)
        self._probed = self._sent
        self.probes.pop(key, None)
        self.probes[key] = Probe(now, self._sent, self._sent - self._arrived)
        if len(self.probes) > PROBES_KEPT:
            del self.probes[next(iter(self.probes))]
        if self._is_full() and not is_shut:
            self.opens_at, self._filled = now + self._patience, now

    def note_answer(self, key: bytes, now: float) -> None:
        probe = self.probes[key]
        earlier = [other for other, each in self.probes.items() if each.sent <= probe.sent]
        for other in earlier:
            del self.probes[other]
        trip = now - probe.time
        queued = trip - self._shortest_trip if self._shortest_trip < inf else trip
        if len(earlier) > 1:  # a probe was lost, so the queue may have overflowed
            self._size /= 2
        elif queued > QUEUE_TIME:
            self._size = min(self._size, probe.in_flight * (trip - queued + QUEUE_TIME) / trip)
        elif self._filled >= probe.time:  # only a window that held us back has proven too small
            fitting = probe.in_flight * QUEUE_TIME / queued if queued > 0 else inf
            doubling = self._size + probe.sent - self._arrived
            self._size = max(self._size, min(doubling, fitting, LARGEST))
        self._size = max(self._size, self._smallest)
        self._shortest_trip = min(self._shortest_trip, trip)
        self._patience = min(max(PATIENCE, 2 * trip), LONGEST_PATIENCE)
        self._arrived, self._last_sent, self.is_stalled = probe.sent, now, False
        self.opens_at = now + self._patience if self.probes and self._is_full() else -inf

    def note_retransmission(self) -> None:
        """A short queue overflows without delaying a probe, so what it lost goes again slowly."""
        self._size = self._smallest

    def note_all_acknowledged(self) -> None:
        """So LSAs that come one at a time never add up to a probe."""
        if not self.probes:
            self._probed = self._arrived = self._sent

    def _is_full(self) -> bool:
        """Whether another packet like the last would not fit."""
        return self._sent - self._arrived + self._last_size > self._size
