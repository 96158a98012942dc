"""Gives the network time for each step of a drain.

A walk is a generator. It yields the seconds to wait, or None between slices of a calculation.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from ospfd.protocol.drain.spreading import SpreadingNotices
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area
from ospfd.protocol.state.scheduler import Timer
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.v2.lsa import LsaType, lsa_key

Walk: TypeAlias = Iterator[float | None]

MIN_LS_ARRIVAL = 1.1
"""Steps are at least this far apart, or the other routers would ignore some."""
POLL_INTERVAL = 0.05
PATIENCE = 10
"""How long a step waits for a router that is never still, or for a peer's next LSA."""
STEP_TIMES_ALLOWED = 150
"""What ``graceful-changes`` may take, in step times."""


class Pacer:
    """Runs one walk at a time, and tells it when a step has taken effect. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        originator: Originator,
        routing: RouteCalculation,
        spreading: SpreadingNotices,
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._originator = originator
        self._routing = routing
        self._spreading = spreading
        self.kernel_is_behind = False
        """The host has yet to write some of our routes. The router sets it."""
        self._walk: Walk | None = None
        self._timer = Timer(context.scheduler, lambda: context.scheduler.begin(self._resume()))

    @property
    def walking(self) -> bool:
        return self._walk is not None

    @property
    def step_time(self) -> float:
        return max(self._context.ospf.drain_step_time, MIN_LS_ARRIVAL)

    @property
    def time_allowed(self) -> float:
        return STEP_TIMES_ALLOWED * self.step_time

    def start(self, walk: Walk) -> None:
        self._walk, self._originator.paced = walk, True
        self._timer.start(0)

    def stop(self) -> None:
        self._walk, self._originator.paced = None, False
        self._timer.stop()
        self._spreading.end_notice()

    def give_notice(self) -> Walk:
        """Before a step: let the routers that spread traffic go back to shortest paths."""
        if self._spreading.give_notice():
            yield self.step_time

    def settle(self) -> Walk:
        """Wait until the neighbors have our LSAs and the kernel our routes, then a step time."""
        yield POLL_INTERVAL
        while not all(map(self._has_flooded_router_lsa, self._interfaces.areas.values())):
            yield POLL_INTERVAL
        yield from self.until(self._is_still)
        yield self.step_time

    def until(self, condition: Callable[[], bool], patience: float = PATIENCE) -> Walk:
        scheduler = self._context.scheduler
        latest = scheduler.now + patience
        while not condition() and scheduler.now < latest:
            yield POLL_INTERVAL

    def _resume(self) -> Iterator[None]:
        walk = self._walk
        while walk is not None and walk is self._walk and not self._timer.running:
            pause = next(walk, -1)
            if pause is None:
                yield
            elif walk is self._walk and pause < 0:
                self.stop()
            elif walk is self._walk:
                self._timer.start(pause)

    def _has_flooded_router_lsa(self, area: Area) -> bool:
        database, router_id = area.database, self._context.router_id
        key = lsa_key(LsaType.ROUTER, router_id, router_id)
        own, lsa = database.own.get(key), database.lsas.get(key)
        if own is None or lsa is None or own.body is None:
            return True
        neighbors = [n for each in database.interfaces for n in each.flooding_neighbors]
        return lsa.body == own.body and not any(key in n.retransmission_list for n in neighbors)

    def _is_still(self) -> bool:
        """Whether what follows from our router-LSAs is out too: summaries, externals, routes."""
        if self._originator.backlog or self.kernel_is_behind or not self._routing.idle:
            return False
        router_id = self._context.router_id
        owed = (n.retransmission_list.values() for n in self._interfaces.neighbors())
        return not any(lsa.router == router_id for lsas in owed for lsa in lsas)
