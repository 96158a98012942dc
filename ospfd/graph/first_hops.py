"""Sets of first hops, each stored once and named by a small integer. The empty set is 0."""

from typing import NamedTuple

DIRECT = -1


class Hop(NamedTuple):
    edge: int
    """An edge that leaves the root."""
    router: int
    """The first router on the way; `DIRECT` while the path ends at the root's own network."""


class HopSets:
    def __init__(self) -> None:
        self.members: list[tuple[Hop, ...]] = [()]
        self.direct: set[int] = set()
        """The sets with a `DIRECT` hop."""
        self.unions: dict[int, int] = {}
        """By ``a << 32 | b``."""
        self._numbers: dict[tuple[Hop, ...], int] = {(): 0}

    def single(self, edge: int, router: int) -> int:
        return self._intern((Hop(edge, router),))

    def union(self, a: int, b: int) -> int:
        number = self.unions[a << 32 | b] = self._intern(
            tuple(sorted({*self.members[a], *self.members[b]}))
        )
        return number

    def onward(self, number: int, router: int) -> int:
        """The first hops of a router on a network that has the given ones."""
        hops = {
            Hop(hop.edge, router) if hop.router == DIRECT else hop for hop in self.members[number]
        }
        return self._intern(tuple(sorted(hops)))

    def _intern(self, hops: tuple[Hop, ...]) -> int:
        number = self._numbers.get(hops)
        if number is None:
            number = self._numbers[hops] = len(self.members)
            self.members.append(hops)
            if any(hop.router == DIRECT for hop in hops):
                self.direct.add(number)
        return number
