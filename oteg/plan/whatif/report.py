"""The findings of ``oteg plan whatif`` as JSON. ``text`` prints the same value."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ospfd.errors import UserError
from ospfd.net.ip import Prefix, format_address, format_prefix, prefix_family
from oteg.plan.forwarding.paths import Paths
from oteg.plan.listing import some
from oteg.plan.whatif.impact import Impact
from oteg.plan.whatif.protection import Protection, repair_points
from oteg.plan.workload import rounded
from oteg.topology.model import Topology, written_prefix

FORMAT = 1
MOST_PATHS = 32
"""Of the equal-cost paths of one pair, whose number can be exponential."""

Json = dict[str, Any]


class Question(NamedTuple):
    """The paths to a router and back, or else those to a prefix."""

    source: int
    router: int | None
    prefix: Prefix | None

    @classmethod
    def of(cls, topology: Topology, source: str, target: str) -> Question:
        """A router's name or ID means that router."""
        start, prefix = topology.find_router(source), written_prefix(target)
        try:
            return cls(start, topology.find_router(target), None)
        except UserError:
            if prefix is None:
                raise
        if prefix_family(prefix) is not topology.family:
            raise UserError(
                f"--path: {target} is not of {topology.name}'s family, {topology.family}"
            )
        return cls(start, None, prefix)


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

    def to_json(self, threshold: float, listed: int | None, asked: list[Question]) -> Json:
        """The `listed` moved pairs with most demand get their paths, as do those `asked` for."""
        impact, workload, links = self._impact, self._impact.workload, self._links()
        overloaded = [link for link in links if link["after"] > threshold]
        return {
            "format": FORMAT,
            "topology": workload.topology.name,
            "areas": list(map(format_address, self._model.areas)),
            "events": impact.scenario.events,
            "warnings": [*self._model.warnings, *self._doubts()],
            "summaries": [each.to_json() for each in self._model.differences],
            "relative": workload.is_relative,
            "demand": rounded(impact.demand.sum()),
            "demand_lost": rounded(impact.lost_demand),
            "unroutable": rounded(impact.unroutable_demand),
            "failed_routers": self._named(impact.scenario.failed_routers),
            "unreachable": self._named(impact.losses.cut_off),
            "already_unreachable": self._named(impact.already_cut_off),
            "pairs_lost": int(impact.losses.pairs.sum()),
            "pairs_gained": int(
                (impact.after.arrives & ~impact.before.arrives)[: self._model.size].sum()
            ),
            "prefixes_lost": self._model.prefixes_of(impact.losses.destinations),
            "pairs_moved": int(impact.moved_pairs.sum()),
            "moved": [self._pair(*pair) for pair in self._moved(listed)],
            "paths": [each for question in asked for each in self._answers(*question)],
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

    def _doubts(self) -> list[str]:
        ports, costs = self._model.destinations.perhaps_of_links, self._impact.scenario.costs
        prefixes = {prefix for (_, prefix), edges in ports.items() if np.isinf(costs[edges]).all()}
        names = some(list(map(format_prefix, sorted(prefixes))))
        doubt = "these may be subnets of the failed links, but are taken to stay"
        return [f"{doubt}: {names}"] if names else []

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

    def _answers(self, source: int, router: int | None, prefix: Prefix | None) -> list[Json]:
        if router is not None:
            return [self._pair(source, router), self._pair(router, source)]
        assert prefix is not None
        match, row = self._model.destinations.match(prefix), self._model.row_towards(prefix)
        found = self._pair(source, row, format_prefix(prefix))
        found["match"] = None if match is None else format_prefix(match)
        for when, paths in ("before", self._impact.before), ("after", self._impact.after):
            exits = {} if row is None else paths.exits(source, row)
            found[f"exits_{when}"] = {self._routers[r]: rounded(part) for r, part in exits.items()}
        return [found]

    def _pair(self, source: int, target: int | None, name: str = "") -> Json:
        impact, has_row = self._impact, target is not None
        row = target or 0
        return {
            "from": self._routers[source],
            "to": name or self._routers[row],
            "demand": rounded(
                impact.demand[row, source] if has_row and row < len(impact.demand) else 0
            ),
            "before": self._paths(impact.before, source, row) if has_row else [],
            "after": self._paths(impact.after, source, row) if has_row else [],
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
