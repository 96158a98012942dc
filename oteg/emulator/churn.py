"""External prefixes that come and go at a steady rate."""

from math import ceil

from oteg.emulator.reserved import CHURN, host_route
from oteg.emulator.writers import Announcement, Writer

MAX_RATE = 10_000
ROUND = 2
"""Seconds between two changes of one LSA, safely above MinLSArrival."""


class Churn:
    """Goes round a pool of prefixes, announcing on one round and withdrawing on the next."""

    def __init__(self, writer: Writer, router_id: int, rate: float, now: float) -> None:
        self._pool = [
            writer.external(router_id, number, host_route(number, writer.codec.family))
            for number in CHURN[: ceil(rate * ROUND)]
        ]
        self._interval = 1 / rate
        self.deadline = now
        self.changes = 0

    def due(self, now: float) -> list[Announcement]:
        self.deadline = max(self.deadline, now - ROUND / 4)  # after a stall, no endless burst
        announcements = []
        while self.deadline <= now:
            rounds, position = divmod(self.changes, len(self._pool))
            lsa = self._pool[position]
            announcements.append(lsa._replace(body=None) if rounds % 2 else lsa)
            self.changes += 1
            self.deadline += self._interval
        return announcements

    def withdrawals(self) -> list[Announcement]:
        return [lsa._replace(body=None) for lsa in self._pool]
