"""The direction of a link that its other end controls: graceful link shutdown (RFC 8379)."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from ospfd.protocol.drain.pacing import PATIENCE, Pacer, Procedure
from ospfd.protocol.state.records import Interface
from ospfd.wire.bodies import MAX_LINK_METRIC

FarCost: TypeAlias = Callable[[], int | None]
"""Reads the cost that a neighbor announces for its direction, if it announces the link."""


class ShutdownRequests(Protocol):
    """What a version of OSPF knows of such requests. Our own are part of what is in force."""

    def askable(self, interface: Interface) -> frozenset[int]:
        """The IDs of the neighbors that a request would reach."""

    def askers(self, interface: Interface) -> list[int]:
        """The IDs of the neighbors that ask us to drain our link to them."""


def await_drain(pacer: Pacer, cost: FarCost, *, is_willing: bool = False) -> Procedure[None]:
    """Until the neighbor has taken its last step.

    No capability says that a neighbor will drain its direction. One that does raises its cost at
    once, so it gets a step time to begin, unless it has shown that it `is_willing`.
    """
    if cost() in (None, MAX_LINK_METRIC):
        return
    between_steps = PATIENCE + 2 * pacer.step_time
    patience = between_steps if is_willing else pacer.step_time
    while (yield from _changes(pacer, cost, patience)):
        if cost() == MAX_LINK_METRIC:
            yield from pacer.settle()
            return
        patience = between_steps


def await_return(pacer: Pacer, cost: FarCost) -> Procedure[None]:
    """Until the neighbor has stopped lowering its cost, whose usual value we do not know."""
    is_moving = cost() == MAX_LINK_METRIC
    while is_moving:
        is_moving = yield from _changes(pacer, cost, 2 * pacer.step_time + 1)


def _changes(pacer: Pacer, cost: FarCost, patience: float) -> Procedure[bool]:
    before = cost()
    yield from pacer.until(lambda: cost() != before, patience)
    return cost() not in (before, None)
