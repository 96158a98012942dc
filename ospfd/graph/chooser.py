"""The backups that any router of a graph would choose, for whoever must know without being it."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from ospfd.graph.failures import FirstHop, first_hops
from ospfd.graph.graph import INFINITY, Graph
from ospfd.graph.neighborhood import Neighborhood
from ospfd.graph.protection import Primary, Protector


class BackupChooser:
    """For one root, in a graph that is not edited meanwhile. The answer is left in `protector`."""

    def __init__(
        self,
        graph: Graph,
        root: int,
        ends: Collection[int] = (),
        relays: Collection[int] = (),
        hops: list[FirstHop] | None = None,
    ) -> None:
        """`ends` and `relays` take part in tunnels, as in `Participants`."""
        self.nearby = nearby = Neighborhood(graph, root)
        nearby.set_hops(first_hops(graph, root) if hops is None else hops)
        nearby.participants.ends.update({*ends} - {root})
        nearby.participants.relays.update({*relays} - {root})
        nearby.catch_up(INFINITY)
        graph.journal = None
        self.protector = Protector(nearby)
        self._primaries: dict[tuple[int, ...], Primary] = {}

    def aim_at(self, origins: Iterable[tuple[int, int, int]]) -> tuple[int, ...]:
        """Each is as for `Attachments.add`. Returns the positions of the shortest first hops."""
        self.protector.destination.clear()
        for vertex, beyond, role in origins:
            self.protector.destination.add(vertex, beyond, role)
        return tuple(self.protector.shortest_hops())

    def choose(self, used: tuple[int, ...], tunnels: bool) -> Protector:
        if used not in self._primaries:
            devices = {self.nearby.hops[number].device for number in used}
            self._primaries[used] = Primary(self.nearby, used, devices)
        self.protector.choose(self._primaries[used], tunnels)
        return self.protector
