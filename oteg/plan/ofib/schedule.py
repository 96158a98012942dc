"""Who updates when after one event, by timers (RFC 6976 §4) and by completion messages (§5)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ospfd.graph.graph import Graph
from ospfd.graph.ranks import UpdateOrder, order_for_edge, order_for_router


class OfibTimers(NamedTuple):
    """In milliseconds."""

    hold_down: int
    max_fib: int
    """What one rank is given."""
    update: int
    """What a router really takes to update its table."""
    message: int
    """What a completion message takes to reach a neighbor."""


class RouterUpdate(NamedTuple):
    """When one router updates its table, whom it waits for and whom it tells."""

    router: int
    rank: int
    waiting: list[int]
    notification: list[int]
    by_timer: int
    """When its table is done, counted from the news of the event."""
    by_message: int


@dataclass(frozen=True)
class UpdateSchedule:
    """The updates of all the routers that one event touches, by rank."""

    turns: list[RouterUpdate]

    @classmethod
    def of(cls, orders: list[UpdateOrder], times: OfibTimers) -> UpdateSchedule:
        """The orders are those of an event's sides, which have no router in common."""
        turns = [turn for order in orders for turn in _turns(order, times)]
        return cls(sorted(turns, key=lambda turn: (turn.rank, turn.router)))

    @property
    def by_timer(self) -> int:
        return max((turn.by_timer for turn in self.turns), default=0)

    @property
    def by_message(self) -> int:
        return max((turn.by_message for turn in self.turns), default=0)


def orders_for_link(graph: Graph, edge: int, up: bool) -> list[UpdateOrder]:
    """Of `to_graph`, in which an edge's reverse has the number next to it."""
    return [order_for_edge(graph, each, not up) for each in (edge, edge ^ 1)]


def orders_for_cost(graph: Graph, edge: int, cost: int) -> list[UpdateOrder]:
    old, better = graph.cost[edge], graph.copy()
    better.set_cost(edge, min(old, cost))
    return [order_for_edge(better, edge, cost > old)] if cost != old else []


def orders_for_router(graph: Graph, router: int, up: bool) -> list[UpdateOrder]:
    return [order_for_router(graph, router, not up)]


def _turns(order: UpdateOrder, times: OfibTimers) -> list[RouterUpdate]:
    """A router starts when its waiting list is empty or its timer expires, whichever is first."""
    ranks, notification = order.ranks, order.notification
    turns: dict[int, RouterUpdate] = {}
    for router, waiting in order.waiting.items():
        timer = times.hold_down + ranks[router] * times.max_fib
        heard = max((turns[other].by_message + times.message for other in waiting), default=timer)
        by_timer, by_message = timer + times.update, min(timer, heard) + times.update
        turns[router] = RouterUpdate(
            router, ranks[router], waiting, notification[router], by_timer, by_message
        )
    return list(turns.values())
