# cython: wraparound=False
"""How many links of each primary path towards one destination can be circumvented.

This is the end-to-end measure of "An Efficient Algorithm to Enable Path Diversity in IP
Networks", section VI-C. The first hops of all routers are numbered in one run, and each has a
word with one bit for every scheme that finds it valid.
"""

from __future__ import annotations

from array import array

from ospfd.graph.graph import ints


class PathsToward:
    """The primary paths to one destination at a time. `PairCoverage` turns it to each."""

    def __init__(self, first: array[int], link: array[int], router: array[int]) -> None:
        """Router r has the hops from `first[r]` to `first[r + 1]`, each a link and a router."""
        self._first, self._link, self._router = first, link, router
        size = len(first) - 1
        self.length = ints(size, 0)
        """The number of links on each router's primary path."""
        self._primary = ints(size, 0)
        self._order = ints(0, 0)
        self._valid = array("H", [0])
        self._bottleneck, self._above, self._depth = ints(size, 0), ints(size, 0), ints(size, 0)

    def choose(self, order: array[int], valid: array[int], shortest: int) -> None:
        """Turn to the destination `order[0]`; those that reach it follow, the nearest first.

        Among the hops with the bit `shortest`, the first is the primary.
        """
        self._order, self._valid = order, valid
        self.length[self._order[0]] = 0
        for at in range(1, len(self._order)):
            router = self._order[at]
            hop = self._first[router]
            while not self._valid[hop] & shortest:
                hop += 1
            self._primary[router] = hop
            self.length[router] = self.length[self._router[hop]] + 1

    def protected_in_place(self, scheme: int) -> array[int]:
        """For alternates that must not be chained: the links whose own router has one."""
        result = ints(len(self.length), 0)
        counts = result
        for at in range(1, len(self._order)):
            router = self._order[at]
            counts[router] = counts[self._router[self._primary[router]]]
            counts[router] += self._has_other_link(router, scheme)
        return result

    def avoidable(self, scheme: int) -> array[int]:
        """For downstream next hops, which form an acyclic graph: the links that it can avoid.

        A router with one usable link is a *bottleneck*. The bottlenecks that all of a router's
        paths cross are a chain up a tree, and all of them lie on its primary path.
        """
        result = ints(len(self.length), 0)
        counts = result
        router = self._order[0]
        self._bottleneck[router], self._depth[router] = router, 0
        for at in range(1, len(self._order)):
            router = self._order[at]
            shared = self._bottleneck[self._router[self._primary[router]]]
            for hop in range(self._first[router], self._first[router + 1]):
                if self._valid[hop] & scheme:
                    shared = self._common(shared, self._bottleneck[self._router[hop]])
            if not self._has_other_link(router, scheme):
                self._above[router], self._depth[router] = shared, self._depth[shared] + 1
                shared = router
            self._bottleneck[router] = shared
            counts[router] = self.length[router] - self._depth[shared]
        return result

    def _has_other_link(self, router: int, scheme: int) -> bool:
        for hop in range(self._first[router], self._first[router + 1]):
            if self._valid[hop] & scheme and self._link[hop] != self._link[self._primary[router]]:
                return True
        return False

    def _common(self, one: int, other: int) -> int:
        while one != other:
            if self._depth[one] < self._depth[other]:
                one, other = other, one
            one = self._above[one]
        return one
