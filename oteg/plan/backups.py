"""The routes and backups that ospfd would install, and where they send traffic after a failure.

The backups come from the daemon's own `Protector`. Every router takes part, and none has yet
heard of the failure.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ospfd.errors import UserError
from ospfd.graph.chooser import BackupChooser
from ospfd.graph.failures import FirstHop
from ospfd.graph.graph import INFINITY, NONE, Graph
from ospfd.graph.searches import ORIGIN

MOST_ROUTERS = 1000
"""There is a route for every pair."""


class Step(NamedTuple):
    """From one router to the next."""

    router: int
    edges: tuple[int, ...]
    """One, or two across a LAN."""


class PlannedRoute(NamedTuple):
    """One router's route to another."""

    next_hops: tuple[Step, ...] = ()
    backup: Step | None = None
    end: int = NONE
    """Of the tunnel, if the backup is one."""
    onward: int = NONE
    """The neighbor that the end must hand the packet to."""
    survives: int = 0
    """See `ospfd.graph.protection`."""


@dataclass
class Spread:
    """What becomes of one unit of traffic."""

    loads: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    """By edge."""
    dropped: float = 0
    looping: float = 0


class Tables(ABC):
    """Follows packets through the routes of all routers."""

    def __init__(self, routers: int) -> None:
        self._routers = routers

    @abstractmethod
    def route(self, router: int, destination: int) -> PlannedRoute: ...

    @abstractmethod
    def direct(self, router: int, neighbor: int) -> Step | None:
        """The cheapest link between them."""

    def has_arrived(self, router: int, destination: int) -> bool:
        """Whether a packet need not be followed any further."""
        return router == destination

    def spread(self, source: int, destination: int, failed: Container[int] = ()) -> Spread:
        """Each router splits evenly over its next hops that use none of the failed edges."""
        spread, held = Spread(), {source: 1.0}
        seen: set[frozenset[int]] = set()
        while held := {r: part for r, part in held.items() if not self.has_arrived(r, destination)}:
            if frozenset(held) in seen:
                spread.looping = sum(held.values())
                break
            seen.add(frozenset(held))
            sent: dict[int, float] = defaultdict(float)
            for router, part in held.items():
                route = self.route(router, destination)
                steps = _steps_left(route, failed)
                if steps or route.end == NONE:
                    _split(part, steps, sent, spread)
                else:
                    self._tunnel(router, route, part, failed, sent, spread)
            held = sent
        return spread

    def _tunnel(
        self,
        source: int,
        route: PlannedRoute,
        part: float,
        failed: Container[int],
        sent: dict[int, float],
        spread: Spread,
    ) -> None:
        """The outer packet follows the routes to the end, but never into another tunnel."""
        held, arrived = {source: part}, 0.0
        for _ in range(self._routers):
            onward: dict[int, float] = defaultdict(float)
            for router, share in held.items():
                _split(share, _steps_left(self.route(router, route.end), failed), onward, spread)
            arrived += onward.pop(route.end, 0)
            if not (held := onward):
                break
        spread.looping += sum(held.values())
        if arrived and route.onward == NONE:
            sent[route.end] += arrived
        elif arrived:
            step = self.direct(route.end, route.onward)
            _split(arrived, [step] if step and _works(step, failed) else [], sent, spread)


class BackupTables(Tables):
    """Every router's route to every other, in one area. Routers are the graph's first vertices."""

    def __init__(self, graph: Graph, routers: int, tunnels: bool) -> None:
        check_size(routers)
        super().__init__(routers)
        self._direct: list[dict[int, Step]] = []
        self.routes = [list(self._routes_of(graph, root, tunnels)) for root in range(routers)]
        """By source and destination."""

    def route(self, router: int, destination: int) -> PlannedRoute:
        return self.routes[router][destination]

    def direct(self, router: int, neighbor: int) -> Step:
        return self._direct[router][neighbor]

    def _routes_of(self, graph: Graph, root: int, tunnels: bool) -> Iterator[PlannedRoute]:
        taking_part = range(self._routers if tunnels else 0)
        chooser = BackupChooser(graph, root, taking_part, taking_part)
        steps = steps_of(graph, chooser.nearby.hops)
        self._direct.append({step.router: step for step in reversed(steps)})
        known: dict[tuple[object, ...], PlannedRoute] = {}
        for destination in range(self._routers):
            if destination == root or chooser.nearby.ours.distance[destination] == INFINITY:
                yield PlannedRoute()
                continue
            used = chooser.aim_at([(destination, 0, ORIGIN)])
            answer = chooser.choose(used, tunnels)
            hop, rest = answer.hop, (answer.end, answer.onward, answer.survives)
            if (used, hop, rest) not in known:
                backup = None if hop == NONE else steps[hop]
                known[used, hop, rest] = PlannedRoute(tuple(steps[n] for n in used), backup, *rest)
            yield known[used, hop, rest]


def steps_of(graph: Graph, hops: list[FirstHop]) -> list[Step]:
    return [
        Step(hop.router, (hop.edge, *graph.edges_between(hop.lan, hop.router)[:1]))
        if hop.lan != NONE
        else Step(hop.router, (hop.edge,))
        for hop in hops
    ]


def check_size(routers: int) -> None:
    if routers > MOST_ROUTERS:
        raise UserError(f"backups are planned for up to {MOST_ROUTERS:,} routers, not {routers:,}")


def _works(step: Step, failed: Container[int]) -> bool:
    return step.edges[0] not in failed and step.edges[-1] not in failed


def _steps_left(route: PlannedRoute, failed: Container[int]) -> list[Step]:
    """As in the kernel, the backup serves only when no next hop is left."""
    steps = [step for step in route.next_hops if _works(step, failed)]
    return steps or ([route.backup] if route.backup and _works(route.backup, failed) else [])


def _split(part: float, steps: list[Step], sent: dict[int, float], spread: Spread) -> None:
    if not steps:
        spread.dropped += part
    for step in steps:
        sent[step.router] += part / len(steps)
        for edge in step.edges:
            spread.loads[edge] += part / len(steps)
