"""Sets of first hops, each stored once and named by a small integer. The empty set is 0."""

from typing import NamedTuple

DIRECT = -1


class Hop(NamedTuple):
    """How a path leaves the root, in the graph's numbers. Routing turns it into a `NextHop`."""

    edge: int
    """An edge that leaves the root."""
    router: int
    """The first router on the way; `DIRECT` while the path ends at the root's own network."""


class HopSets:
    """Every set of first hops in use, each under its number. A `ShortestPaths` owns it."""

    def __init__(self) -> None:
        self.members: list[tuple[Hop, ...]] = [()]
        self.direct: set[int] = set()
        """The sets with a `DIRECT` hop."""
        self.unions: dict[int, int] = {}
        """By ``a << 32 | b``."""
        self._numbers: dict[tuple[tuple[int, int], ...], int] = {(): 0}
        self._onward: dict[tuple[int, int], int] = {}

    def single(self, edge: int, router: int) -> int:
        number = self._numbers.get(((edge, router),))  # a Hop is slow to make, and equals its tuple
        return self._intern((Hop(edge, router),)) if number is None else number

    def union(self, a: int, b: int) -> int:
        number = self.unions[a << 32 | b] = self._intern(
            tuple(sorted({*self.members[a], *self.members[b]}))
        )
        return number

    def onward(self, number: int, router: int) -> int:
        """The first hops of a router on a network that has the given ones."""
        if (number, router) not in self._onward:
            members = self.members[number]
            hops = {Hop(hop.edge, router) if hop.router == DIRECT else hop for hop in members}
            self._onward[number, router] = self._intern(tuple(sorted(hops)))
        return self._onward[number, router]

    def _intern(self, hops: tuple[Hop, ...]) -> int:
        number = self._numbers.get(hops)
        if number is None:
            number = self._numbers[hops] = len(self.members)
            self.members.append(hops)
            if any(hop.router == DIRECT for hop in hops):
                self.direct.add(number)
        return number
