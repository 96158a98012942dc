# cython: wraparound=False
"""Chooses a router's backup for a destination. The daemon and the planner both ask it.

Best first:

1. a neighbor whose paths avoid the primary neighbor (RFC 5286 inequality 3);
2. a tunnel that avoids it: on the path after convergence, off that path, or in rounds;
3. a neighbor whose paths avoid the link (inequalities 1 and 4), a downstream one if there is one;
4. a tunnel that avoids the link.

A router that announces the destination avoids everything, whatever its metric (RFC 8518).
"""

from __future__ import annotations

from collections.abc import Collection

from ospfd.graph.alternates import Alternates
from ospfd.graph.bypasses import CLEAR, NO_END, NO_PATH, Bypass
from ospfd.graph.failures import link_failure, router_failure
from ospfd.graph.graph import INFINITY, NONE, ints
from ospfd.graph.neighborhood import Neighborhood
from ospfd.graph.rounds import Rounds
from ospfd.graph.searches import Attachments, Search

FAR = INFINITY

# What a route survives.
NOTHING = 0
LINK = 1
ROUTER_IN_ROUNDS = 2
"""The loss of the neighbor, with the help of other routers' backups."""
ROUTER = 3

# Why it survives no more.
ONLY_PATH = 1
NO_ALTERNATE = 2
NO_TUNNEL_END = 3
TUNNELS_TURN_BACK = 4
SHARED_ROUTER = 5
"""One equal-cost path runs through the neighbor of another."""
UNKNOWN_HOP = 6
"""A next hop is none of the graph's, so there is no telling what a backup must avoid."""

# The merit of a neighbor as an alternate.
UNFIT = 0
LOOP_FREE = 1
DOWNSTREAM = 2
NODE_PROTECTING = 3


def shared_lans(nearby: Neighborhood, devices: Collection[int]) -> list[tuple[int, int]]:
    """The LANs on these devices, with the root's cost to each. One of two routers is a link."""
    lans = {(hop.lan, hop.cost) for hop in nearby.hops if hop.device in devices and hop.lan != NONE}
    return [(lan, cost) for lan, cost in lans if len(nearby.graph.out_edges(lan)) > 2]


class Primary:
    """The first hops that some routes use. It holds until the graph is edited."""

    def __init__(
        self, nearby: Neighborhood, numbers: Collection[int], devices: Collection[int]
    ) -> None:
        """`numbers` are positions in `nearby.hops`. A path that the graph lacks has none."""
        hops = nearby.hops
        self.used = used = [hops[number] for number in sorted(numbers)]
        self.spare = ints(len(hops), 0)
        """The hops that could be a backup: the first `spare_count`."""
        self.spare_count = 0
        for number, hop in enumerate(hops):
            if hop.usable and hop.device not in devices:
                self.spare[self.spare_count] = number
                self.spare_count += 1
        self.routers, self.lans = Attachments(), Attachments()
        """What a backup should avoid, each with the root's cost to it."""
        for router, cost in {(hop.router, hop.cost) for hop in used}:
            self.routers.add(router, cost)
        for lan, cost in shared_lans(nearby, devices):
            self.lans.add(lan, cost)
        self.has_two_links = len(devices) > 1
        self.has_two_routers = len({hop.router for hop in used}) > 1
        self.crossing = [
            hops[number].router
            for number in numbers
            for other in used
            if other.router != hops[number].router
            and hops[number].cost + nearby.rows[number].distance[other.router] == other.cost
        ]
        """The neighbors whose paths run through another of them."""
        self.bypasses: dict[int, Bypass] = {}
        """Round the `ROUTER` and round the `LINK`, once they are needed."""


class Protector:
    """Answers for one root, whose `Neighborhood` has caught up. The owner of that owns it.

    An answer is left in its attributes.
    """

    def __init__(self, nearby: Neighborhood) -> None:
        self._nearby = nearby
        self._rounds = Rounds(nearby)
        self._version = NONE
        self._estimate: Alternates | None = None
        self._estimated_hops: list[int] = []
        self.destination = Attachments()
        self.hop = NONE
        """The backup, if it is one of `Neighborhood.hops`."""
        self.end = self.onward = NONE
        """Or the end of its tunnel, and any neighbor that the end must hand the packet to."""
        self.survives = NOTHING
        self.obstacle = 0
        self.is_unsteady = False
        """The answer rests on more than `Neighborhood.take_touched` follows: any edit voids it."""

    def shortest_hops(self) -> list[int]:
        """The first hops of the shortest paths to `destination`."""
        nearby, ours = self._nearby, self.destination.distance_in(self._nearby.ours)
        return [
            hop
            for hop in range(len(nearby.rows))
            if nearby.cost[hop] + self.destination.distance_in(nearby.rows[hop]) == ours
        ]

    def choose(self, primary: Primary, tunnels: bool) -> None:
        """Find the backup for `destination`."""
        self.end = self.onward = NONE
        self.is_unsteady = False
        ours = self.destination.distance_in(self._nearby.ours)
        merit = self._choose_alternate(primary, ours)
        self.survives = LINK if merit != UNFIT or primary.has_two_links else NOTHING
        if merit == NODE_PROTECTING and not primary.has_two_routers:
            self.survives = ROUTER
        elif not primary.has_two_routers and primary.used:
            if self.ends_at(primary.routers.vertex[0]):
                self.obstacle = self.obstacle if self.survives == NOTHING else ONLY_PATH
            elif tunnels and self.obstacle != ONLY_PATH:
                self._tunnel_round_router(primary, ours)
        if self.survives == NOTHING and tunnels and primary.used and primary.spare_count:
            self._tunnel_round_link(primary, ours)
        if primary.has_two_routers and self.survives == LINK:
            self.survives, self.obstacle = ROUTER, SHARED_ROUTER
            for router in primary.crossing:
                if self.destination.cost_beyond(router) == FAR:
                    self.survives = LINK
        if not primary.used:
            self.obstacle = UNKNOWN_HOP
        if self.survives >= ROUTER_IN_ROUNDS:
            self.obstacle = 0

    def choose_without_tunnels(self, primary: Primary) -> None:
        """When the tunnel that `choose` found cannot be made."""
        self.choose(primary, False)
        self.is_unsteady = True
        if self.obstacle == NO_ALTERNATE:
            self.obstacle = NO_TUNNEL_END

    def survives_from(self, router: int, primary: Primary) -> int:
        """What the paths of any router to `destination` avoid. A change touches the destination."""
        nearby, destination = self._nearby, self.destination
        row = nearby.search_from(router)
        obstacles = [nearby.root, primary.used[0].router, *[hop.lan for hop in primary.used]]
        for at in range(destination.count):
            nearby.rely_on([*obstacles, destination.vertex[at]], destination.vertex[at])
        if self._is_standby(router, primary):
            return ROUTER
        excess = destination.distance_in(row) - destination.distance_in(nearby.ours)
        if excess >= row.distance[nearby.root] or not _avoids(row, primary.lans, excess):
            return NOTHING
        return ROUTER if _avoids(row, primary.routers, excess) else LINK

    def onward_from(self, router: int, primary: Primary, survives: int) -> int:
        """The neighbor to which any router could hand the packet to survive so much, or `NONE`."""
        bypass, self.is_unsteady = self._bypass(primary, survives), True
        remaining = self.destination.distance_in(self._nearby.ours) - bypass.passed
        return bypass.clear_after(router, self.destination, remaining)

    # Neighbors

    def _choose_alternate(self, primary: Primary, ours: int) -> int:
        """Among equals the cheapest, which is the next hop after convergence if that is one."""
        nearby, best, least = self._nearby, UNFIT, FAR
        self.hop, self.obstacle = NONE, ONLY_PATH
        for at in range(primary.spare_count):
            hop = primary.spare[at]
            row = nearby.rows[hop]
            theirs = self.destination.distance_in(row)
            if theirs == FAR:
                continue
            self.obstacle = NO_ALTERNATE
            if theirs >= nearby.back[hop] + ours or not _avoids(row, primary.lans, theirs - ours):
                merit = UNFIT
            elif primary.routers.count and _avoids(row, primary.routers, theirs - ours):
                merit = NODE_PROTECTING
            else:
                merit = DOWNSTREAM if theirs < ours else LOOP_FREE
            if merit != NODE_PROTECTING and self._is_standby(nearby.router[hop], primary):
                merit, theirs = NODE_PROTECTING, self.destination.cost_beyond(nearby.router[hop])
            if merit == UNFIT:
                continue
            if merit > best or (merit == best and nearby.cost[hop] + theirs < least):
                best, least, self.hop = merit, nearby.cost[hop] + theirs, hop
        return best

    def ends_at(self, router: int) -> bool:
        return self.destination.count == 1 and self.destination.vertex[0] == router

    def _is_standby(self, router: int, primary: Primary) -> bool:
        return (
            self.destination.count > 1
            and primary.routers.count > 0
            and self.destination.cost_beyond(router) < FAR
            and primary.routers.cost_beyond(router) == FAR
        )

    def run_tbfh(self) -> None:
        """Two searches, however many neighbors there are, after which `estimate` can answer."""
        nearby = self._nearby
        self._estimate = Alternates(nearby.graph, nearby.root)
        numbers = {hop[:2]: number for number, hop in enumerate(nearby.hops)}
        self._estimated_hops = [numbers[hop[:2]] for hop in self._estimate.neighbors]
        hops = [nearby.hops[number] for number in self._estimated_hops]
        self._estimate.two_best([hop.cost if hop.usable else FAR for hop in hops])

    def estimate(self, devices: Collection[int]) -> int:
        """The next hop after those devices fail, if it is loop-free; otherwise `NONE`.

        It needs only `Neighborhood.ours` and `back`. It knows nothing of what else the path
        avoids, so it is no backup for a LAN.
        """
        nearby, destination, found = self._nearby, self.destination, self._estimate
        assert found is not None
        ours, chosen, least = destination.distance_in(nearby.ours), NONE, FAR
        for at in range(2 * destination.count):
            vertex, beyond = destination.vertex[at // 2], destination.beyond[at // 2]
            hop = found.second_hop[vertex] if at % 2 else found.best_hop[vertex]
            total = beyond + (found.second[vertex] if at % 2 else found.best[vertex])
            if hop >= 0 and total < least:
                hop = self._estimated_hops[hop]
                is_loop_free = total - nearby.cost[hop] < nearby.back[hop] + ours
                if is_loop_free and nearby.hops[hop].device not in devices:
                    chosen, least = hop, total
        return chosen

    # Tunnels

    def _bypass(self, primary: Primary, survives: int) -> Bypass:
        bypass, nearby = primary.bypasses.get(survives), self._nearby
        if bypass is None:
            failure_of = router_failure if survives == ROUTER else link_failure
            failure = failure_of(nearby.root, nearby.hops, primary.used)
            assert failure is not None
            bypass = primary.bypasses[survives] = nearby.bypass_for(failure)
        return bypass

    def _tunnel_round_router(self, primary: Primary, ours: int) -> None:
        nearby, bypass = self._nearby, self._bypass(primary, ROUTER)
        if self._find_clear_tunnel(bypass, ours):
            self._take(primary, bypass, ROUTER)
        elif self.obstacle == TUNNELS_TURN_BACK:
            if self._version != nearby.version:
                self._version = nearby.version
                self._rounds.forget()
            if self._rounds.arrive(bypass, self.destination, ours - bypass.passed):
                self._take(primary, bypass, ROUTER_IN_ROUNDS)

    def _tunnel_round_link(self, primary: Primary, ours: int) -> None:
        bypass, obstacle = self._bypass(primary, LINK), self.obstacle
        if self._find_clear_tunnel(bypass, ours):
            self._take(primary, bypass, LINK)
            self.obstacle = ONLY_PATH if self.ends_at(primary.routers.vertex[0]) else obstacle

    def _find_clear_tunnel(self, bypass: Bypass, ours: int) -> bool:
        found = bypass.along_path(self.destination, ours - bypass.passed)
        if found == CLEAR:
            return True
        if found == NO_PATH:
            self.obstacle = ONLY_PATH
            return False
        self.obstacle = NO_TUNNEL_END if found == NO_END else TUNNELS_TURN_BACK
        if not bypass.has_side_tunnels:
            bypass.find_side_tunnels(self._ends_within_reach(bypass), self._nearby.heap)
        vertex = bypass.beside_path(self.destination, ours - bypass.passed)
        if vertex < 0:
            self.is_unsteady = True
        else:
            self._nearby.rely_on(bypass.grounds(vertex), vertex)
        return vertex >= 0

    def _take(self, primary: Primary, bypass: Bypass, survives: int) -> None:
        self.survives, self.hop, self.end, self.onward = survives, NONE, bypass.end, bypass.onward
        if bypass.end == self._nearby.root:  # we can hand the packet over ourselves
            self.end = self.onward = NONE
            for at in range(primary.spare_count):
                if self.hop < 0 and self._nearby.router[primary.spare[at]] == bypass.onward:
                    self.hop = primary.spare[at]

    def _ends_within_reach(self, bypass: Bypass) -> list[int]:
        """RFC 7490 §5.2.1: P-space, and the extended P-space as far as the kernel can use it."""
        nearby, ends = self._nearby, []
        neighbor, cost = bypass.failure.neighbor, bypass.failure.cost
        beyond = nearby.row_of(neighbor)
        lost = {hop.device for hop in nearby.hops if (hop.router, hop.cost) == (neighbor, cost)}
        for end in nearby.participants.ends:
            if bypass.after.distance[end] < FAR and (
                bypass.is_in_p_space(end)
                or (
                    cost + beyond.distance[end] == nearby.ours.distance[end]
                    and self._is_rerouted(end, neighbor, cost, lost)
                )
            ):
                ends.append(end)
        return ends

    def _is_rerouted(self, end: int, neighbor: int, cost: int, lost: set[int]) -> bool:
        """Whether our route to an end behind the neighbor gets round it without a tunnel.

        A tunnel cannot choose its first hop. Its packets take the route to its end: the other
        equal-cost next hops if there are any, and otherwise that route's own backup.
        """
        nearby, ours, is_found = self._nearby, self._nearby.ours.distance[end], False
        for hop in range(len(nearby.rows)):
            row = nearby.rows[hop]
            theirs = row.distance[end]
            if nearby.router[hop] == neighbor or theirs >= nearby.back[hop] + ours:
                continue
            is_clear = theirs < row.distance[neighbor] + ours - cost
            is_spare = nearby.hops[hop].usable and nearby.hops[hop].device not in lost
            if nearby.cost[hop] + theirs == ours and not (is_clear and is_spare):
                return False
            is_found = is_found or (is_clear and is_spare)
        return is_found


def _avoids(row: Search, obstacles: Attachments, excess: int) -> bool:
    """Inequalities 3 and 4, for a neighbor `excess` farther from the destination than the root."""
    for at in range(obstacles.count):
        if excess >= row.distance[obstacles.vertex[at]] - obstacles.beyond[at]:
            return False
    return True
