"""Gives the network time for each step of a drain."""

from collections.abc import Callable, Generator, Iterator
from typing import TypeAlias, TypeVar

from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.router_lsas import RouterLsas
from ospfd.protocol.origination.spreading_notices import SpreadingNotices
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.scheduler import Timer
from ospfd.routing.calculation import RouteCalculation

_Result = TypeVar("_Result")
Procedure: TypeAlias = Generator[float | None, None, _Result]
"""Work that takes time. It yields the seconds to wait, or None between slices of a calculation."""

MIN_LS_ARRIVAL = 1.1
"""Steps are at least this far apart, or the other routers would ignore some."""
POLL_INTERVAL = 0.05
PATIENCE = 10
"""How long a step waits for a router that is never still, or for a peer's next LSA."""
STEP_TIMES_ALLOWED = 150
"""What ``graceful-changes`` may take, in step times."""


class Pacer:
    """Runs one procedure at a time, and tells it when a step has taken effect."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        originator: Originator,
        router_lsas: RouterLsas,
        routing: RouteCalculation,
        spreading: SpreadingNotices,
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._originator = originator
        self._router_lsas = router_lsas
        self._routing = routing
        self._spreading = spreading
        self.kernel_is_behind = False
        """The host has yet to write some of our routes. The router sets it."""
        self._running: Procedure[None] | None = None
        self._timer = Timer(context.scheduler, lambda: context.scheduler.begin(self._resume()))

    @property
    def now(self) -> float:
        return self._context.scheduler.now

    @property
    def step_time(self) -> float:
        return max(self._context.ospf.drain_step_time, MIN_LS_ARRIVAL)

    @property
    def time_allowed(self) -> float:
        return STEP_TIMES_ALLOWED * self.step_time

    def start(self, procedure: Procedure[None]) -> None:
        self._running, self._originator.paced = procedure, True
        self._timer.start(0)

    def stop(self) -> None:
        self._running, self._originator.paced = None, False
        self._timer.stop()
        self._spreading.end_notice()

    def give_notice(self) -> Procedure[None]:
        """Before a step: let the routers that spread traffic go back to shortest paths."""
        if self._spreading.give_notice():
            yield self.step_time

    def settle(self) -> Procedure[None]:
        """Wait until the neighbors have our LSAs and the kernel our routes, then a step time."""
        yield POLL_INTERVAL
        while not all(map(self._router_lsas.is_flooded, self._interfaces.areas.values())):
            yield POLL_INTERVAL
        yield from self.until(self._is_still)
        yield self.step_time

    def pause(self) -> Procedure[None]:
        yield POLL_INTERVAL

    def until(self, condition: Callable[[], object], patience: float = PATIENCE) -> Procedure[None]:
        latest = self.now + patience
        while not condition() and self.now < latest:
            yield POLL_INTERVAL

    def _resume(self) -> Iterator[None]:
        procedure = self._running
        if procedure is None or self._timer.running:
            return
        for pause in procedure:
            if pause is not None:
                return self._timer.start(pause)
            yield
            if procedure is not self._running:
                return

    def _is_still(self) -> bool:
        """Whether what follows from our router-LSAs is out too: summaries, externals, routes."""
        if self._originator.backlog or self.kernel_is_behind or not self._routing.idle:
            return False
        router_id = self._context.router_id
        owed = (n.retransmission_list.values() for n in self._interfaces.neighbors())
        return not any(lsa.router == router_id for lsas in owed for lsa in lsas)
