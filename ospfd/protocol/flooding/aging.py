"""Aging, refreshing and removing LSAs (RFC 2328 §12.4, §14).

An LSA needs attention once: at LSRefreshTime if it is ours, else at MaxAge. Nearly all are
replaced long before, so only those due before the horizon are queued, and a scan every few
minutes moves the horizon on.
"""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf

from ospfd.protocol.state.inventory import InterfaceTable, Lsdb
from ospfd.protocol.state.records import Database, OwnLsa
from ospfd.protocol.state.scheduler import SLICE, Scheduler, Timer
from ospfd.wire.lsa import MAX_AGE, Lsa

LS_REFRESH_TIME = 1800
SCAN_INTERVAL = 300
REMOVAL_INTERVAL = 0.5
WATCHED_AGE = MAX_AGE - 2 * SCAN_INTERVAL
"""An LSA that comes younger than this is found in time by a scan."""


class Aging:
    """Finds the LSAs whose time has come. The instance owns it."""

    def __init__(
        self,
        scheduler: Scheduler,
        lsdb: Lsdb,
        interfaces: InterfaceTable,
        *,
        on_refresh_time: Callable[[OwnLsa], None],
        on_max_age: Callable[[Database, Lsa], object],
        on_removed: Callable[[Database, bytes], None],
    ) -> None:
        self._scheduler = scheduler
        self._lsdb = lsdb
        self._interfaces = interfaces
        self._on_refresh_time = on_refresh_time
        self._on_max_age = on_max_age
        self._on_removed = on_removed
        self._horizon = scheduler.now + 2 * SCAN_INTERVAL
        self._due: list[tuple[float, int, Database, Lsa]] = []
        self._order = count()
        self._removing = False
        self._due_timer = Timer(scheduler, self._attend)
        self._removal_timer = Timer(scheduler, lambda: scheduler.begin(self._remove_flushed()))
        self._scan_timer = Timer(scheduler, lambda: scheduler.begin(self._scan()))
        self._scan_timer.start(SCAN_INTERVAL)

    def watch(self, database: Database, lsa: Lsa) -> None:
        """Call for each new instance of `WATCHED_AGE` or more."""
        if lsa.flushed:
            database.flushed[lsa.key] = lsa
            if not self._removing:
                self._removal_timer.fire_within(REMOVAL_INTERVAL)
        else:
            self._queue_if_due(database, lsa, since=-inf)

    def _queue_if_due(self, database: Database, lsa: Lsa, since: float) -> None:
        own = database.own.get(lsa.key)
        lifetime = LS_REFRESH_TIME if own is not None and own.instance is lsa else MAX_AGE
        due = lsa.arrived + lifetime - lsa.first_age
        if since <= due < self._horizon:
            heappush(self._due, (due, next(self._order), database, lsa))
            self._due_timer.fire_by(due)

    def _scan(self) -> Iterator[None]:
        since, self._horizon = self._horizon, self._scheduler.now + 2 * SCAN_INTERVAL
        for database in self._lsdb.databases():
            lsas = list(database.lsas.values())
            for start in range(0, len(lsas), 4 * SLICE):
                for lsa in lsas[start : start + 4 * SLICE]:
                    if not lsa.flushed:
                        self._queue_if_due(database, lsa, since)
                yield
        self._scan_timer.start(SCAN_INTERVAL)

    def _attend(self) -> None:
        now = self._scheduler.now
        for _ in range(SLICE):
            if not self._due or self._due[0][0] > now:
                break
            _, _, database, lsa = heappop(self._due)
            if database.lsas.get(lsa.key) is lsa:
                own = database.own.get(lsa.key)
                if own is not None and own.instance is lsa:
                    self._on_refresh_time(own)
                else:
                    self._on_max_age(database, lsa.at_max_age(now))
        if self._due:
            self._due_timer.start_at(max(self._due[0][0], now + 0.01))

    def _remove_flushed(self) -> Iterator[None]:
        """§14: once nobody owes an acknowledgment and no exchange is under way."""
        self._removing = True
        for database in self._lsdb.databases():
            keys = list(database.flushed)
            for start in range(0, len(keys), SLICE):
                if self._interfaces.synchronizing:
                    break
                owed = [
                    neighbor.retransmission_list
                    for interface in database.interfaces
                    for neighbor in interface.flooding_neighbors
                    if neighbor.retransmission_list
                ]
                for key in keys[start : start + SLICE]:
                    if key in database.flushed and not any(key in lsas for lsas in owed):
                        del database.flushed[key], database.lsas[key]
                        self._lsdb.count -= 1
                        self._on_removed(database, key)
                yield
        self._removing = False
        if any(database.flushed for database in self._lsdb.databases()):
            self._removal_timer.fire_within(REMOVAL_INTERVAL)
