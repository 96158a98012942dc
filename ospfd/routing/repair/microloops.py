"""Holds changes back from the kernel, so that routers do not act in an order that loops.

SPF runs as usual. A route is held only while it still works, if need be on its backup.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from ospfd.config.model import MicroloopAvoidance
from ospfd.graph.chooser import BackupChooser
from ospfd.graph.graph import INFINITY, Graph
from ospfd.graph.protection import NOTHING, ROUTER
from ospfd.graph.ranks import order_for_edge, order_for_router
from ospfd.graph.searches import ORIGIN
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Entry
from ospfd.routing.table import RoutingTable

Edit = tuple[int, int, int, int]
"""Tail, head, old cost, new cost."""


class MicroloopGuard:
    """Decides how long the routes of each event are held. `RouteCalculation` owns it."""

    def __init__(
        self, areas: AttachedAreas, table: RoutingTable, before_holding: Callable[[], None]
    ) -> None:
        self._areas = areas
        self._table = table
        self._before_holding = before_holding
        self.deadline = inf
        self.rank: int | None = None
        self.outcome = "no event yet"
        self._began = self._ends = -inf
        self._area: AreaGraph | None = None
        self._edits: list[Edit] = []
        self._before: Graph | None = None
        """The graph as it was when the event began. Its lost vertices may since be reused."""
        self._clear_of_router: set[Entry] = set()

    def before_spf(self, heard: float, now: float) -> None:
        """Times count from when the news was `heard`, as SPF delays differ among routers."""
        for area in self._areas.graphs.values():
            if not (edits := area.take_edits()):
                continue
            if heard >= self._ends:
                self._began, self._area, self._edits, self._before = heard, area, [], None
            self._edits += edits
            if area is not self._area or not _is_one_event(self._edits):
                self._give_up(now, "several changes at once: normal convergence")
            elif self._areas.ospf.microloop_avoidance is MicroloopAvoidance.ORDERED_FIB:
                self._wait_for_rank(area, now)
            else:
                self._delay_if_local(area, now)

    def release(self) -> None:
        self.deadline, self._clear_of_router = inf, set()
        self._table.release()

    def _give_up(self, now: float, why: str) -> None:
        """RFC 6976 §7: hold nothing until the network has been still for the hold-down time."""
        self._area, self._edits, self.rank, self.outcome = None, [], None, why
        self._ends = now + self._areas.ospf.ofib_hold_down + self._areas.ospf.ofib_max_fib
        self.release()

    def _hold_until(self, when: float, now: float) -> None:
        if when <= now:
            self.release()
            return
        self.deadline = when
        if self._table.held is None:
            self._before_holding()
            self._table.hold()

    def _wait_for_rank(self, area: AreaGraph, now: float) -> None:
        """RFC 6976 §4: wait until the routers of lower rank have updated their FIBs."""
        ospf, edits = self._areas.ospf, self._edits
        worse = edits[0][3] > edits[0][2]
        if worse and self._before is None:
            self._before = _undo(area.graph, edits)
        graph = self._before or area.graph
        common = _common_vertices(edits)
        lost = {(tail, head) for tail, head, _, new in edits if new == INFINITY}
        is_repairable = ospf.fast_reroute and len(common) == 2
        if lost and not (is_repairable and all(_is_protected(graph, *ends) for ends in lost)):
            # §3.2: its ends turn their traffic round at once, and it would loop while we waited.
            self._give_up(now, "a failure that no backup covers: normal convergence")
            return
        if len(common) == 2:
            edges = {edge for tail, head, _, _ in edits for edge in graph.edges_between(tail, head)}
            orders = [order_for_edge(graph, edge, worse) for edge in edges]
        else:
            orders = [order_for_router(graph, common.pop(), worse)]
        ranks = [order.ranks for order in orders]
        self.rank = max((each.get(area.root.vertex, 0) for each in ranks), default=0)
        last = max((rank for each in ranks for rank in each.values()), default=0)
        start = self._began + ospf.ofib_hold_down
        self._ends = start + (last + 1) * ospf.ofib_max_fib
        self.outcome = f"rank {self.rank} of {last}"
        self._hold_until(start + self.rank * ospf.ofib_max_fib, now)

    def _delay_if_local(self, area: AreaGraph, now: float) -> None:
        """RFC 8333 §5: only for one of our own links going down, or the router at its far end."""
        edits, root = self._edits, area.root.vertex
        common, ends = _common_vertices(edits), {end for edit in edits for end in edit[:2]}
        is_lan = any(area.graph.transit[vertex] for vertex in common)
        is_link = len(common) == 2 or (is_lan and len(ends) == 3)
        is_router = not is_lan and root not in common and self._areas.ospf.fast_reroute
        if root not in ends or edits[0][3] <= edits[0][2] or not (is_link or is_router):
            self._give_up(now, "not the loss of one of our links: normal convergence")
            return
        if self._table.held is None:
            self._clear_of_router = self._repaired_round_router()
        self._ends = self._began + self._areas.ospf.local_delay
        self.outcome = f"a {'link' if is_link else 'neighbor'} of ours went down: delayed"
        self._hold_until(self._ends, now)
        if not is_link and self._table.held is not None:
            self._table.hold_only(self._clear_of_router)

    def _repaired_round_router(self) -> set[Entry]:
        """The routes that have lost a neighbor, and now take paths that never meet it.

        Only those stay free of loops while the others converge round a failed router.
        """
        dead = self._table.dead
        entries = [
            entry
            for entry in self._table.entries.values()
            if entry.survives == ROUTER and not entry.awaits_backup
        ]
        hit = {
            forwarding
            for forwarding in {entry.forwarding for entry in entries}
            if forwarding and any(hop[:2] in dead for hop in forwarding.next_hops)
        }
        return {entry for entry in entries if entry.forwarding in hit}


def _common_vertices(edits: list[Edit]) -> set[int]:
    return set.intersection(*({tail, head} for tail, head, _, _ in edits))


def _is_one_event(edits: list[Edit]) -> bool:
    """All for the worse or all for the better, and at one link or one vertex."""
    return len({new > old for _, _, old, new in edits}) == 1 and bool(_common_vertices(edits))


def _is_protected(graph: Graph, tail: int, head: int) -> bool:
    """Whether a link's near end has a backup, without tunnels, for all that it sends there.

    No LSA tells of backups, so every router works this out, and all come to the same answer. A
    port on a LAN counts as unprotected, since the others there get no signal to use their backups.
    """
    if graph.transit[tail] or graph.transit[head]:
        return False
    chooser = BackupChooser(graph, tail)
    ours, beyond = chooser.nearby.ours.distance, chooser.nearby.row_of(head).distance
    cost = min(graph.cost[edge] for edge in graph.edges_between(tail, head))
    exposed = (v for v in range(graph.size) if cost + beyond[v] == ours[v] < INFINITY)
    return all(
        chooser.choose(chooser.aim_at([(vertex, 0, ORIGIN)]), tunnels=False).survives != NOTHING
        for vertex in exposed
        if not graph.transit[vertex]
    )


def _undo(graph: Graph, edits: list[Edit]) -> Graph:
    before = graph.copy()
    for tail, head, old, new in reversed(edits):
        if new == INFINITY:
            before.add_edge(tail, head, old)
        else:
            edges = before.edges_between(tail, head)
            before.set_cost(next(edge for edge in edges if before.cost[edge] == new), old)
    return before
