"""A topology, ready to be routed."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ospfd.net.ip import Prefix, format_prefix
from oteg.plan.forwarding.summaries import explain_summaries
from oteg.plan.forwarding.wiring import Flags, Wiring
from oteg.plan.listing import some
from oteg.topology.model import Topology


class RoutingModel(Wiring):
    """The wiring, with the ranges and filters that the topology's summaries show."""

    def __init__(self, topology: Topology, planned: int = 0) -> None:
        super().__init__(topology, planned)
        self.differences = explain_summaries(self) if topology.summaries else []

    @property
    def warnings(self) -> list[str]:
        """Why paths may be wrong even before any failure."""
        if not self.differences:
            return []
        start = f"summaries that differ from those that its links give: {len(self.differences):,}"
        return [f"{start} ({some(list(map(str, self.differences)), separator='; ')})"]

    def row_towards(self, prefix: Prefix) -> int | None:
        """The destination of the longest announced prefix that holds it."""
        match = self.destinations.match(prefix)
        return None if match is None else self.destinations.row_of[match]

    def names(self, destination: int) -> list[str]:
        """Its router and its prefixes."""
        router = [self.topology.routers[destination].name] if destination < self.size else []
        return [*router, *map(format_prefix, self.destinations.prefixes.get(destination, ()))]

    def prefixes_of(self, destinations: Iterable[int]) -> list[str]:
        own = self.destinations.prefixes
        return [
            format_prefix(p) for p in sorted(p for row in destinations for p in own.get(row, ()))
        ]

    def is_named(self) -> Flags:
        """Which destinations are routers or prefixes, and not just the way to an external."""
        named = np.zeros(len(self.destinations.rows), bool)
        named[: self.size] = named[list(self.destinations.prefixes)] = True
        return named
