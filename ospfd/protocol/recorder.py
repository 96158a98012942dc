"""Enters what has changed in a process in the journal, once the kernel has been written."""

from collections.abc import Sequence
from typing import Any

from ospfd.protocol.state.context import Context
from ospfd.protocol.state.journal import BYTES_A_CHANGE
from ospfd.protocol.state.scheduler import Timer
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.lsa import Lsa

BURST = 1000
CHANGES_A_SECOND = 100
"""After a burst, so many are still listed. The rest of a mass move is only counted."""
SUMMARY_INTERVAL = 1.0


class _Allowance:
    """Lists the changes of one kind while there is room, and sums up the others."""

    def __init__(self, context: Context, kind: str) -> None:
        self._context = context
        self._kind = kind
        self._room, self._refilled = float(BURST), context.scheduler.now
        self._unlisted, self._cause = 0, object()
        self._timer = Timer(context.scheduler, self.sum_up)

    @property
    def room(self) -> int:
        now = self._context.scheduler.now
        self._room = min(BURST, self._room + (now - self._refilled) * CHANGES_A_SECOND)
        self._refilled = now
        return int(self._room)

    def add(self, cause: object, changes: Sequence[Any], unlisted: int, weight: int = 0) -> None:
        context = self._context
        if changes:
            self._room -= len(changes)
            now = context.scheduler.now
            context.log.journal.add(now, self._kind, context.key, cause, changes, weight=weight)
        if unlisted and not self._unlisted:
            self._cause = cause
            self._timer.start(SUMMARY_INTERVAL)
        self._unlisted += unlisted

    def sum_up(self) -> None:
        context, count, self._unlisted = self._context, self._unlisted, 0
        if count:
            now = context.scheduler.now
            context.log.journal.add(now, self._kind, context.key, self._cause, (), unlisted=count)


class Recorder:
    """The instance owns it."""

    def __init__(self, context: Context, routing: RouteCalculation) -> None:
        self._journal = context.log.journal
        self._routing = routing
        self._table = routing.table
        self._routes, self._lsas = _Allowance(context, "route"), _Allowance(context, "lsa")
        self.lsas: list[tuple[int | None, Lsa | None, Lsa]] = []
        """The area, the old instance and the new one of each that has changed. Append to it."""
        self._table.most_moves = BURST

    def record(self) -> None:
        if self._journal.waiting:
            self._journal.enter_waiting()
        if self.lsas:
            listed = self.lsas[: self._lsas.room]
            size = sum(len(new.data) + (len(old.data) if old else 0) for _, old, new in listed)
            weight = len(listed) + size // BYTES_A_CHANGE
            self._lsas.add("", listed, len(self.lsas) - len(listed), weight)
            self.lsas.clear()
        if self._table.move_count:
            self._record_routes(self._last_trigger())

    def finish(self, *, keeps_routes: bool) -> None:
        """The process ends."""
        self.record()
        if not keeps_routes:
            self._table.note_end()
            self._record_routes("the process stopped")
        self._routes.sum_up()
        self._lsas.sum_up()

    def _record_routes(self, cause: object) -> None:
        moves, count = self._table.take_moves()
        del moves[self._routes.room :]
        self._routes.add(cause, moves, count - len(moves))

    def _last_trigger(self) -> object:
        triggers = (run.trigger for run in reversed(self._routing.runs))
        return next((each for each in triggers if each != "backlog"), "timer")
