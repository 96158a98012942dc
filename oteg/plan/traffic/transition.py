# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""The loads while routers update in order: going down (phase III) and coming back (phase V).

A router has *moved* while it forwards on the topology without the failed element. In both
phases, whoever sends to a moved router towards the failure has moved too, so they pass through
the same states in opposite directions. They differ only in that one uses the repairs and the
other the element itself. Every load vector here therefore has two halves: down, then up.

An *entry* is one router's route to one destination across the failure. Its *shift* is what one
unit of traffic adds and takes away when that router moves and no other does. The load of a
state is the load with nobody moved, plus each moved entry's shift times the traffic that gets
to it over moved routers alone.

The paper's bound (§V-C) gives each flow, on each edge, the most that any state can put there.
That excess over its unmoved path is the entry's *gain*.
"""

from __future__ import annotations

from ospfd.graph.graph import ints
from oteg.plan.traffic.amounts import EdgeAmounts, doubles
from oteg.plan.traffic.outage import Outage


class OrderedTransition:
    """Entry i owns ``_shifts[_shift_at[i]:_shift_at[i + 1]]``, and likewise `_onward`.

    A destination's entries are numbered nearest first, so traffic flows to lower numbers.
    """

    def __init__(self, outage: Outage) -> None:
        self._outage = outage
        self._routes = self._outage.routes
        size, slots = self._routes.size, 2 * self._routes.edges
        self._slots = slots
        self.bound = doubles(slots)
        self.highest = doubles(slots)
        """Over every state of the orders played since `prepare`."""
        self._unmoved, self._load = doubles(slots), doubles(slots)
        self._shifts, self._gains, self._scratch = EdgeAmounts(), EdgeAmounts(), EdgeAmounts()
        self._onward = EdgeAmounts()
        """The entries at the new next hops, each with its part of the traffic."""
        self._entries = self._room = 0
        self._router, self._next_of_router = ints(0, 0), ints(0, 0)
        self._shift_at, self._onward_at = ints(0, 0), ints(0, 0)
        self._demand, self._arriving = doubles(0), doubles(0)
        self._first_of_router, self._has_moved = ints(size, -1), ints(size, 0)
        self._entry_at, self._held = ints(size, -1), doubles(size)
        self._gain_start, self._gain_end = ints(size, 0), ints(size, 0)
        self._sum = doubles(slots)

    def prepare(self) -> None:
        """Work out the entries and the `bound` for the outage that has begun."""
        outage, routes = self._outage, self._routes
        outage.reroute_fast()
        for edge in range(routes.edges):
            self._unmoved[edge] = outage.load[edge]
            self._unmoved[routes.edges + edge] = routes.load[edge]
        for slot in range(self._slots):
            self.bound[slot] = self.highest[slot] = self._unmoved[slot]
        for router in range(routes.size):
            self._first_of_router[router] = -1
        self._entries = self._shifts.count = self._onward.count = 0
        for destination in range(routes.size):
            if outage.find_detour(destination):
                self._add_entries(destination)

    def play(self, order: list[int]) -> None:
        """Move the routers in a valid order for going down; read backwards it is one for up."""
        for slot in range(self._slots):
            self._load[slot] = self._unmoved[slot]
        for entry in range(self._entries):
            self._arriving[entry] = self._demand[entry]
        for router in range(self._routes.size):
            self._has_moved[router] = 0
        for router in order:
            self._has_moved[router] = 1
            entry = self._first_of_router[router]
            if entry < 0:
                continue
            while entry >= 0:
                self._move(entry)
                entry = self._next_of_router[entry]
            for slot in range(self._slots):
                self.highest[slot] = max(self.highest[slot], self._load[slot])

    def _add_entries(self, destination: int) -> None:
        routes = self._routes
        first, self._gains.count = self._entries, 0
        if first + routes.size >= self._room:
            self._grow(2 * (first + routes.size))
        for at in range(routes.settled_count):
            entry = self._add_entry(destination, routes.settled[at], first)
            self._find_gain(destination, entry)
            router = routes.settled[at]
            start, end = self._gain_start[router], self._gain_end[router]
            self._gains.add_to(self.bound, start, end, self._demand[entry])
        for at in range(routes.upstream_count):
            if routes.is_cut_off(routes.upstream[at]):  # moving only takes its traffic away
                self._add_entry(destination, routes.upstream[at], first)

    def _add_entry(self, destination: int, router: int, first: int) -> int:
        routes, entry = self._routes, self._entries
        self._entries += 1
        self._router[entry] = router
        self._demand[entry] = routes.demand[destination * routes.size + router]
        self._next_of_router[entry] = self._first_of_router[router]
        self._first_of_router[router] = entry
        ways = routes.next_hops(routes.detour_row, router)
        for at in range(ways):
            beyond = self._first_of_router[routes.head[routes.hops[at]]]
            if beyond >= first:
                self._onward.add(beyond, 1.0 / ways)
        if routes.changes_next_hops(destination, router):
            self._add_shift(destination, router, ways)
        self._shift_at[entry + 1] = self._shifts.count
        self._onward_at[entry + 1] = self._onward.count
        return entry

    def _add_shift(self, destination: int, router: int, ways: int) -> None:
        """One new hop and the old paths from there, less the old paths from here."""
        outage, routes, shifts, direct = self._outage, self._routes, self._shifts, self._scratch
        direct.count = 0
        for at in range(ways):
            direct.add(routes.hops[at], 1.0 / ways)
            routes.pour(destination, routes.head[routes.hops[at]], 1.0 / ways)
        routes.pour(destination, router, -1)
        routes.spread(destination, direct)
        shifts.extend(direct, 0, direct.count, 1, routes.edges)
        if router == outage.router:
            return  # it is silent all the way down
        shifts.extend(direct, 0, direct.count, 1, 0)
        for at in range(direct.count):
            if outage.needs_repair(direct.edge[at]):
                outage.repairs.repair(direct.edge[at], destination, direct.amount[at], shifts)

    def _find_gain(self, destination: int, entry: int) -> None:
        """If this router has moved, so have all upstream of it. Any other may have, or not."""
        router, onward, parts = self._router[entry], self._onward, self._scratch
        at = self._onward_at[entry]
        same_hops = self._shift_at[entry] == self._shift_at[entry + 1]
        if same_hops and self._onward_at[entry + 1] == at + 1 and onward.amount[at] == 1:
            beyond = self._router[onward.edge[at]]
            self._gain_start[router] = self._gain_start[beyond]
            self._gain_end[router] = self._gain_end[beyond]
            return
        parts.count = 0
        self._hand(entry, 1)
        while self._routes.heap.count:
            other = self._routes.heap.pop()
            reached, amount = self._entry_at[other], self._held[other]
            self._held[other] = 0
            if self._is_upstream(destination, other, router):
                start, end = self._shift_at[reached], self._shift_at[reached + 1]
                parts.extend(self._shifts, start, end, amount, 0)
                for at in range(self._onward_at[reached], self._onward_at[reached + 1]):
                    self._hand(onward.edge[at], amount * onward.amount[at])
            else:
                parts.extend(self._gains, self._gain_start[other], self._gain_end[other], amount, 0)
        self._gain_start[router] = self._gains.count
        self._keep_excess(parts)
        self._gain_end[router] = self._gains.count

    def _keep_excess(self, parts: EdgeAmounts) -> None:
        parts.add_to(self._sum, 0, parts.count, 1)
        for at in range(parts.count):
            slot = parts.edge[at]
            if self._sum[slot] > 0:
                self._gains.add(slot, self._sum[slot])
            self._sum[slot] = 0

    def _is_upstream(self, destination: int, other: int, router: int) -> bool:
        routes = self._routes
        row = destination * routes.size
        through = routes.distance[router * routes.size + other] + routes.distance[row + router]
        return routes.distance[row + other] == through

    def _move(self, entry: int) -> None:
        heap, onward = self._routes.heap, self._onward
        self._hand(entry, self._arriving[entry])
        while heap.count:
            router = heap.pop()
            reached, amount = self._entry_at[router], self._held[router]
            self._held[router] = 0
            if self._has_moved[router]:
                start, end = self._shift_at[reached], self._shift_at[reached + 1]
                self._shifts.add_to(self._load, start, end, amount)
                for at in range(self._onward_at[reached], self._onward_at[reached + 1]):
                    self._hand(onward.edge[at], amount * onward.amount[at])
            else:
                self._arriving[reached] += amount

    def _hand(self, entry: int, amount: float) -> None:
        router = self._router[entry]
        self._entry_at[router] = entry
        self._held[router] += amount
        self._routes.heap.push(router, -entry)

    def _grow(self, room: int) -> None:
        self._router = ints(room, 0, self._router)
        self._next_of_router = ints(room, 0, self._next_of_router)
        self._shift_at = ints(room, 0, self._shift_at)
        self._onward_at = ints(room, 0, self._onward_at)
        self._demand, self._arriving = doubles(room, self._demand), doubles(room)
        self._room = room
