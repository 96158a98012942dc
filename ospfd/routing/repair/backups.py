"""Backup next hops (RFC 5286) and unequal-cost multipath, computed in slices after SPF."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from ospfd.graph.alternates import Alternates, Rule
from ospfd.graph.first_hops import Hop
from ospfd.graph.graph import INFINITY
from ospfd.net.forwarding import Forwarding, NextHop, make_forwarding
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.attachment_points import AttachmentPoints, PrefixLocator
from ospfd.routing.table import Entry, RoutingTable
from ospfd.wire.bodies import MAX_LINK_METRIC, LinkType

SLICE = 200
AFTER_PRIMARIES = 0.002
"""Lets the primary routes reach the kernel first."""
CONVERGENCE_TIME = 5
"""Unequal-cost next hops stay withdrawn until the topology has been still for this long."""
HEAVIEST = 16


class _Neighbor(NamedTuple):
    """A neighbor that could serve as an alternate."""

    next_hop: NextHop
    cost: int
    distances: array[int]
    """From it, on paths that do not pass through us."""
    back: int
    """Its distance to us."""


class _Neighborhood(NamedTuple):
    """The possible alternates in one area."""

    neighbors: list[_Neighbor]
    lans: dict[int, tuple[int, int]]
    """The vertex of each device's transit network, and our cost to it."""


class Backups:
    """Gives each route its backup and unequal-cost next hops. `RouteCalculation` owns it."""

    def __init__(self, areas: AttachedAreas, table: RoutingTable, locator: PrefixLocator) -> None:
        self._areas = areas
        self._table = table
        self._locator = locator
        self.deadline = inf
        self._spreading_from = inf
        self._spreading = False
        self.taking_steps: set[tuple[int, int]] = set()
        """The area and the ID of each router that has given notice of a drain."""
        self._job: Iterator[None] | None = None
        self._pending: list[Entry] | None = None
        self._neighborhoods: dict[int, _Neighborhood] = {}
        self._memo: dict[tuple[int, AttachmentPoints, Forwarding], Forwarding] = {}

    @property
    def enabled(self) -> bool:
        return self._areas.ospf.fast_reroute or self._areas.ospf.unequal_cost_multipath

    @property
    def busy(self) -> bool:
        return self._job is not None

    def stop_spreading(self) -> None:
        """Downstream next hops are free of loops only while all routers agree on the topology."""
        if self._spreading or not self.enabled:
            for entry in self._table.entries.values():
                if entry.protected and entry.forwarding:
                    backups = entry.protected.backups if self.enabled else ()
                    self._table.protect(entry, make_forwarding(entry.forwarding.next_hops, backups))
        self._spreading = False

    def topology_changed(self, now: float) -> None:
        self.stop_spreading()
        self._job, self.deadline, self._spreading_from = None, inf, inf
        if self.enabled:
            self._start(now + AFTER_PRIMARIES)
            if self._areas.ospf.unequal_cost_multipath:
                self._spreading_from = now + CONVERGENCE_TIME

    def routes_changed(self, entries: list[Entry], now: float) -> None:
        self._pending = (self._pending or []) + entries
        if self._job is None:
            self._job, self.deadline = self._protect_pending(), now + AFTER_PRIMARIES

    def advance(self, now: float) -> None:
        if self._job is None and now >= self._spreading_from:
            self._spreading, self._spreading_from = not self._expects_steps(), inf
            if self._spreading:
                self._start(now)
        for _ in self._job or ():
            return
        self._job, self.deadline = None, self._spreading_from

    def _expects_steps(self) -> bool:
        """The notice of a router that has died since does not count."""
        graphs = self._areas.graphs
        routers = (graphs[a].routers.get(each) for a, each in self.taking_steps if a in graphs)
        return any(router and router.forwarding for router in routers)

    def _start(self, when: float) -> None:
        self._pending, self._job, self.deadline = None, self._protect_all(), when

    def _protect_all(self) -> Iterator[None]:
        self._neighborhoods = {}
        for area in list(self._areas.graphs.values()):
            nearby = self._neighborhoods[area.id] = _Neighborhood([], {})
            yield from self._search_from_neighbors(area, nearby)
        self._pending = list(self._table.entries.values())
        yield from self._protect_pending()

    def _protect_pending(self) -> Iterator[None]:
        self._memo = {}
        while self._pending:
            for entry in self._pending[-SLICE:]:
                self._protect(entry)
            del self._pending[-SLICE:]
            yield
        self._memo = {}

    def _search_from_neighbors(self, area: AreaGraph, nearby: _Neighborhood) -> Iterator[None]:
        graph, root = area.graph, area.root.vertex
        alternates = Alternates(graph, root)
        backs = alternates.slack(Rule.LFA)
        for number, (edge, router, cost) in enumerate(alternates.neighbors):
            next_hops = list(area.next_hops_of(Hop(edge, router)))
            if not next_hops or area.root_links[edge].type == LinkType.VIRTUAL:
                continue
            head = graph.head[edge]
            if graph.transit[head]:
                nearby.lans[next_hops[0].index] = (head, cost)
            returns = graph.edges_between(router, head if graph.transit[head] else root)
            # §3.5: not over a link that either end has costed out, as a stub router does
            if max(cost, *(graph.cost[back] for back in returns)) < MAX_LINK_METRIC:
                nearby.neighbors.append(
                    _Neighbor(next_hops[0], cost, alternates.from_neighbor(number), backs[number])
                )
                yield

    def _protect(self, entry: Entry) -> None:
        primary, protected = entry.forwarding, None
        if primary and primary.next_hops and primary.next_hops[0].gateway:
            area_id, points = self._locator.locate(entry)
            if points and area_id in self._neighborhoods:
                key = (area_id, points, primary)
                if key not in self._memo:
                    self._memo[key] = self._alternates(self._areas.graphs[area_id], points, primary)
                protected = self._memo[key]
        self._table.protect(entry, protected)

    def _alternates(
        self, area: AreaGraph, points: AttachmentPoints, primary: Forwarding
    ) -> Forwarding:
        nearby = self._neighborhoods[area.id]
        if any(vertex >= len(n.distances) for vertex, _ in points for n in nearby.neighbors[:1]):
            return primary
        ours = min(area.advertisers[vertex].cost + beyond for vertex, beyond in points)
        next_hops = list(primary.next_hops[: self._areas.ospf.maximum_paths])
        devices = {hop.index for hop in next_hops}
        lans = [nearby.lans[index] for index in devices if index in nearby.lans]
        backups, downstream = [], []
        for neighbor in nearby.neighbors:
            theirs = min(neighbor.distances[vertex] + beyond for vertex, beyond in points)
            if theirs >= INFINITY or neighbor.next_hop in next_hops:
                continue
            if theirs < ours:
                downstream.append((neighbor.cost + theirs, neighbor.next_hop))
            loop_free = theirs < neighbor.back + ours  # inequality 1: it does not send it back
            clear_of_lan = all(
                theirs < neighbor.distances[lan] + ours - cost for lan, cost in lans
            )  # inequality 4: nor over the LAN that failed
            if loop_free and clear_of_lan and neighbor.next_hop.index not in devices:
                backups.append((neighbor.cost + theirs, neighbor.next_hop))
        room = self._areas.ospf.maximum_paths - len(next_hops)
        if self._spreading and downstream and room:
            paths = [(ours, hop) for hop in next_hops] + sorted(downstream)[:room]
            next_hops = [
                hop._replace(weight=max(1, round(HEAVIEST * ours / cost))) for cost, hop in paths
            ]
        else:  # those beyond maximum-paths step in when a neighbor fails
            next_hops = list(primary.next_hops)
        # The cheapest is the post-convergence next hop whenever that one is valid.
        chosen = [min(backups)[1]] if backups and self._areas.ospf.fast_reroute else []
        return make_forwarding(next_hops, chosen)
