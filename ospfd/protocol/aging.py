"""Ageing, refreshing and removing LSAs (RFC 2328 §12.4, §14).

An LSA needs attention once: at LSRefreshTime if it is ours, else at MaxAge. Nearly all are
replaced long before, so only those due before the horizon are queued, and a survey every few
minutes moves the horizon on.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import TYPE_CHECKING

from ospfd.protocol.timers import SLICE, Timer
from ospfd.wire.lsa import MAX_AGE, Lsa

if TYPE_CHECKING:
    from ospfd.protocol.database import Database
    from ospfd.protocol.instance import Instance

LS_REFRESH_TIME = 1800
SURVEY_INTERVAL = 300
REMOVAL_INTERVAL = 0.5


class Aging:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._agenda = agenda = instance.agenda
        self._horizon = agenda.now + 2 * SURVEY_INTERVAL
        self._due: list[tuple[float, int, Database, Lsa]] = []
        self._order = count()
        self._removing = False
        self._due_timer = Timer(agenda, self._attend)
        self._removal_timer = Timer(agenda, lambda: agenda.begin(self._remove_flushed()))
        self._survey_timer = Timer(agenda, lambda: agenda.begin(self._survey()))
        self._survey_timer.start(SURVEY_INTERVAL)

    def watch(self, database: Database, lsa: Lsa) -> None:
        if lsa.flushed:
            database.flushed[lsa.key] = lsa
            if not self._removing:
                self._removal_timer.fire_within(REMOVAL_INTERVAL)
        elif lsa.first_age > MAX_AGE - 2 * SURVEY_INTERVAL - 1:
            self._queue_if_due(database, lsa, since=-inf)

    def _queue_if_due(self, database: Database, lsa: Lsa, since: float) -> None:
        own = database.own.get(lsa.key)
        lifetime = LS_REFRESH_TIME if own is not None and own.instance is lsa else MAX_AGE
        due = lsa.arrived + lifetime - lsa.first_age
        if since <= due < self._horizon:
            heappush(self._due, (due, next(self._order), database, lsa))
            self._due_timer.fire_by(due)

    def _survey(self) -> Iterator[None]:
        since, self._horizon = self._horizon, self._agenda.now + 2 * SURVEY_INTERVAL
        for database in self._instance.databases():
            lsas = list(database.lsas.values())
            for start in range(0, len(lsas), 4 * SLICE):
                for lsa in lsas[start : start + 4 * SLICE]:
                    if not lsa.flushed:
                        self._queue_if_due(database, lsa, since)
                yield
        self._survey_timer.start(SURVEY_INTERVAL)

    def _attend(self) -> None:
        now = self._agenda.now
        for _ in range(SLICE):
            if not self._due or self._due[0][0] > now:
                break
            _, _, database, lsa = heappop(self._due)
            if database.lsas.get(lsa.key) is lsa:
                own = database.own.get(lsa.key)
                if own is not None and own.instance is lsa:
                    self._instance.originator.refresh(own)
                else:
                    self._instance.flooding.install(database, lsa.at_max_age(now))
        if self._due:
            self._due_timer.start_at(max(self._due[0][0], now + 0.01))

    def _remove_flushed(self) -> Iterator[None]:
        """§14: once nobody owes an acknowledgment and no exchange is under way."""
        instance = self._instance
        self._removing = True
        for database in instance.databases():
            keys = list(database.flushed)
            for start in range(0, len(keys), SLICE):
                if instance.synchronizing:
                    break
                owed = [
                    neighbor.retransmissions.lsas
                    for interface in database.interfaces
                    for neighbor in interface.flooding_neighbors
                    if neighbor.retransmissions.lsas
                ]
                for key in keys[start : start + SLICE]:
                    if key in database.flushed and not any(key in lsas for lsas in owed):
                        del database.flushed[key], database.lsas[key]
                        instance.lsa_count -= 1
                        instance.originator.removed(database, key)
                yield
        self._removing = False
        if any(database.flushed for database in instance.databases()):
            self._removal_timer.fire_within(REMOVAL_INTERVAL)
