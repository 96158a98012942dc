"""Finds the routes that a process announces, although the kernel follows OSPF's route instead.

A floating static route is one, while the primary exit lives. Such a router would send a repaired
packet back toward the primary, so the others must not take it for a standby.
"""

from collections.abc import Iterable, Iterator

from ospfd.config.model import ProcessKey
from ospfd.net.ip import Prefix
from ospfd.protocol.state.scheduler import SLICE, Scheduler
from ospfd.router.selection import RouteSelection
from ospfd.routing.calculation import RouteCalculation


class DisplacedRoutes:
    """Tells a process whether it has any. Its `RunningProcess` owns it."""

    def __init__(
        self,
        key: ProcessKey,
        scheduler: Scheduler,
        selection: RouteSelection,
        routing: RouteCalculation,
    ) -> None:
        self._key = key
        self._scheduler = scheduler
        self._selection = selection
        self._routing = routing
        self._announced = routing.table.own
        self._displaced: set[Prefix] = set()
        self._stale: list[Prefix] = []

    def routes_changed(self, prefixes: Iterable[Prefix]) -> None:
        """They are looked at in later turns, so that they reach the kernel first."""
        if self._announced or self._displaced:
            was_idle = not self._stale
            self._stale += self._announced.keys() & prefixes | self._displaced.intersection(
                prefixes
            )
            if was_idle and self._stale:
                self._scheduler.begin(self._review())

    def _review(self) -> Iterator[None]:
        while self._stale:
            yield
            for prefix in self._stale[-SLICE:]:
                used = self._selection.in_use(prefix) if prefix in self._announced else None
                is_displaced = used is not None and used.process == self._key
                (self._displaced.add if is_displaced else self._displaced.discard)(prefix)
            del self._stale[-SLICE:]
        if bool(self._displaced) != self._routing.has_displaced:
            self._routing.set_displaced(bool(self._displaced), self._scheduler.now)
