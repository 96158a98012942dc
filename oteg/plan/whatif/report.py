"""The findings of ``oteg plan whatif`` as JSON. ``text`` prints the same value."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from ospfd.net.ip import format_address, format_prefix
from oteg.plan.forwarding.paths import Paths
from oteg.plan.whatif.impact import Impact
from oteg.plan.whatif.protection import Protection, repair_points
from oteg.plan.workload import rounded

FORMAT = 1
MOST_PATHS = 32
"""Of the equal-cost paths of one pair, whose number can be exponential."""

Json = dict[str, Any]


class WhatIfReport:
    """Puts names to the numbers of an `Impact`."""

    def __init__(self, impact: Impact) -> None:
        self._impact, self._model = impact, impact.model
        self._routers = [router.name for router in impact.model.topology.routers]
        self._interfaces = [edge.port.interface for edge in impact.model.topology.edges()]
        by_row = impact.model.destinations.prefixes
        prefixes = sorted((prefix, row) for row, own in by_row.items() for prefix in own)
        self._names = np.array([*self._routers, *(format_prefix(p) for p, _ in prefixes)], object)
        self._rows_of_names = np.array([*range(impact.model.size), *(row for _, row in prefixes)])

    def to_json(self, threshold: float, listed: int | None, pairs: list[tuple[int, int]]) -> Json:
        """The `listed` moved pairs with most demand are given with their paths, as are `pairs`."""
        impact, workload, links = self._impact, self._impact.workload, self._links()
        prefixes = self._model.destinations.prefixes
        lost = sorted(p for row in impact.lost_destinations for p in prefixes.get(row, ()))
        overloaded = [link for link in links if link["after"] > threshold]
        return {
            "format": FORMAT,
            "topology": workload.topology.name,
            "areas": list(map(format_address, self._model.areas)),
            "events": impact.scenario.events,
            "relative": workload.is_relative,
            "demand": rounded(workload.total),
            "demand_lost": rounded(impact.lost_demand),
            "unroutable": rounded(impact.unroutable_demand),
            "failed_routers": self._named(impact.scenario.failed_routers),
            "unreachable": self._named(impact.cut_off),
            "already_unreachable": self._named(impact.already_cut_off),
            "pairs_lost": int(impact.lost_pairs.sum()),
            "prefixes_lost": list(map(format_prefix, lost)),
            "pairs_moved": int(impact.moved_pairs.sum()),
            "moved": [self._pair(*pair) for pair in self._moved(listed)],
            "paths": [self._pair(*pair) for pair in pairs],
            "links": links,
            "threshold": threshold,
            "overloaded": sorted(overloaded, key=lambda link: -link["after"]),
            "loops": [
                {"routers": self._named(routers), "destinations": self._destinations(rows)}
                for routers, rows in impact.microloops()
            ],
            "fast_reroute": [
                {"router": self._routers[router]}
                | {kind.value: self._destinations(rows[kind]) for kind in Protection}
                for router, rows in repair_points(impact.before, impact.after)
            ],
        }

    def _links(self) -> list[Json]:
        impact, network = self._impact, self._impact.workload.network
        before, after = (impact.utilizations(p).tolist() for p in (impact.before, impact.after))
        down = impact.down_edges().tolist()
        return [
            network.ends_of(edge)
            | {
                "name": network.edge_name(edge),
                "capacity": capacity,
                "before": rounded(before[edge]),
                "after": rounded(after[edge]),
                "down": down[edge],
            }
            for edge, capacity in enumerate(network.capacities)
        ]

    def _moved(self, listed: int | None) -> Iterable[tuple[int, int]]:
        sources, targets = np.nonzero(self._impact.moved_pairs.T)
        demand = self._impact.demand[targets, sources]
        least = np.partition(demand, -listed)[-listed] if listed and listed < len(demand) else 0
        order = np.flatnonzero(demand >= least)
        order = order[np.argsort(-demand[order], kind="stable")[:listed]]
        return zip(sources[order].tolist(), targets[order].tolist(), strict=True)

    def _pair(self, source: int, target: int) -> Json:
        return {
            "from": self._routers[source],
            "to": self._routers[target],
            "demand": rounded(self._impact.demand[target, source]),
            "before": self._paths(self._impact.before, source, target),
            "after": self._paths(self._impact.after, source, target),
        }

    def _paths(self, paths: Paths, source: int, target: int) -> list[Json]:
        """A path's cost is that of its links: a border router may leave the one announced."""
        found = []
        for path in islice(paths.between(source, target), MOST_PATHS):
            hops = [self._model.hops[hop] for hop in path]
            ports = [hop.sending for hop in hops]
            found.append(
                {
                    "cost": int(paths.costs[ports].sum()),
                    "routers": self._named([source, *(hop.head for hop in hops)]),
                    "interfaces": [self._interface(port) for port in ports],
                    "areas": [format_address(hop.area) for hop in hops],
                }
            )
        return found

    def _interface(self, port: int) -> str | None:
        """A virtual link has none."""
        return self._interfaces[port] if port < len(self._interfaces) else None

    def _named(self, routers: Iterable[int]) -> list[str]:
        return [self._routers[router] for router in routers]

    def _destinations(self, rows: list[int]) -> list[str]:
        """The routers first, and then the prefixes."""
        is_wanted = np.zeros(len(self._model.destinations.rows), bool)
        is_wanted[rows] = True
        names: list[str] = self._names[is_wanted[self._rows_of_names]].tolist()
        return names
