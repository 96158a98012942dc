"""The paths that moved, among the routers and prefixes that both snapshots hold.

One new next hop moves the paths of every router behind it. So paths are counted in pairs of
routers, but listed by the router at which they turn.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ospfd.net.ip import format_prefix
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths
from oteg.topology.model import Topology

Json = dict[str, Any]
_Hop = tuple[str, str]


class _Snapshot:
    """The routes of one snapshot, by the names that the other knows too."""

    def __init__(self, topology: Topology) -> None:
        self.model = model = RoutingModel(topology)
        self.paths = Paths(model, model.costs)
        self.names = [router.name for router in topology.routers]
        self.routers = {name: number for number, name in enumerate(self.names)}
        self.hops = [(self.names[hop.tail], self.names[hop.head]) for hop in model.hops]
        self._shared = {
            edge: topology.vertex_name(head)
            for edge, (_, head, _, _) in enumerate(topology.edges())
            if head >= model.size and len(topology.lans[head - model.size].ports) > 2
        }
        """The LANs that are more than a link, by the edges onto them."""
        self.prefixes = {
            prefix: row for row, own in model.destinations.prefixes.items() for prefix in own
        }

    def uses(self, rows: list[int], numbers: dict[_Hop, int]) -> NDArray[np.bool_]:
        """By destination and pair of neighbors. Parallel links count as one."""
        found = np.zeros((len(rows), len(numbers)), bool)
        places, hops = np.nonzero(self.paths.tables.uses[rows])
        found[places, np.array([numbers[hop] for hop in self.hops], int)[hops]] = True
        return found

    def path(self, source: str, row: int) -> Json:
        hops = [self.model.hops[hop] for hop in next(self.paths.between(self.routers[source], row))]
        steps = ((self._shared.get(hop.sending), self.names[hop.head]) for hop in hops)
        return {
            "path": [source, *(name for step in steps for name in step if name)],
            "cost": int(sum(self.model.costs[hop.sending] for hop in hops)),
        }


def moved_paths(old: Topology, new: Topology) -> tuple[Json, list[str]]:
    """With any warnings. The routers must have the same names in both. The largest come first."""
    was, now = _Snapshot(old), _Snapshot(new)
    routers = [name for name in now.names if name in was.routers]
    destinations = _destinations(was, now, routers)
    old_rows, new_rows = ([rows[side] for rows in destinations] for side in (0, 1))
    names = list(destinations.values())
    old_own, new_own = ([each.routers[name] for name in routers] for each in (was, now))
    arrived = was.paths.arrives[old_rows][:, old_own]
    arrives = now.paths.arrives[new_rows][:, new_own]

    hops = sorted({*was.hops, *now.hops})
    numbers = {hop: number for number, hop in enumerate(hops)}
    used, uses = was.uses(old_rows, numbers), now.uses(new_rows, numbers)
    leaving: dict[str, list[int]] = defaultdict(list)
    for number, (tail, _) in enumerate(hops):
        leaving[tail].append(number)
    turns: dict[tuple[str, tuple[str, ...], tuple[str, ...]], list[int]] = defaultdict(list)
    turned = np.zeros_like(now.paths.arrives)
    for column, name in enumerate(routers):
        own = np.array(leaving[name], int)
        differs = (used[:, own] != uses[:, own]).any(axis=1)
        turned[new_own, new_own[column]] = differs[: len(routers)]
        for place in np.flatnonzero(differs & arrived[:, column] & arrives[:, column]).tolist():
            before, after = (
                tuple(hops[n][1] for n in own[each[place, own]]) for each in (used, uses)
            )
            turns[name, before, after].append(place)

    def turn(router: str, before: tuple[str, ...], after: tuple[str, ...]) -> Json:
        places = turns[router, before, after]
        return {
            "router": router,
            "destinations": [name for place in places for name in names[place]],
            "old": {"next_hops": before} | was.path(router, old_rows[places[0]]),
            "new": {"next_hops": after} | now.path(router, new_rows[places[0]]),
        }

    def by_destination(marked: NDArray[np.bool_]) -> list[Json]:
        counts = marked.sum(axis=1)
        places = [place for place in np.argsort(-counts, kind="stable") if counts[place]]
        return [
            {
                "destinations": names[place],
                "from": [routers[n] for n in np.flatnonzero(marked[place])],
            }
            for place in places
        ]

    size = len(routers)
    moved = now.paths.upstream_of(turned)[new_own][:, new_own] & (arrived & arrives)[:size]
    largest = sorted(turns, key=lambda key: -sum(len(names[place]) for place in turns[key]))
    models = was.model, now.model
    warnings = [f"{model.topology.name}: {line}" for model in models for line in model.warnings]
    return {
        "pairs": size * (size - 1),
        "moved": int(moved.sum()),
        "lost": int((arrived & ~arrives)[:size].sum()),
        "gained": int((arrives & ~arrived)[:size].sum()),
        "turns": [turn(*key) for key in largest],
        "unreachable": by_destination(arrived & ~arrives),
    }, warnings


def _destinations(
    was: _Snapshot, now: _Snapshot, routers: list[str]
) -> dict[tuple[int, int], list[str]]:
    """Their names, by their rows in the two routing tables. The routers come first."""
    found = {(was.routers[name], now.routers[name]): [name] for name in routers}
    for prefix in sorted(was.prefixes.keys() & now.prefixes.keys()):
        rows = was.prefixes[prefix], now.prefixes[prefix]
        found.setdefault(rows, []).append(format_prefix(prefix))
    return found
