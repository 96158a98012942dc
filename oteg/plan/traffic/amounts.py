# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""A growing list of amounts on edges. A span of it is a sparse vector; an edge may repeat."""

from __future__ import annotations

from array import array

from ospfd.graph.graph import ints


def doubles(size: int, old: array[float] | None = None) -> array[float]:
    """An array of zeros that begins with the contents of `old`."""
    new = array("d", [0.0]) * max(size, 1)
    if old is not None:
        memoryview(new)[: len(old)] = memoryview(old)
    return new


class EdgeAmounts:
    """Amounts of traffic, each with the edge that it is added to."""

    def __init__(self) -> None:
        self.count = 0
        self._room = 64
        self.edge = ints(self._room, 0)
        self.amount = doubles(self._room)

    def add(self, edge: int, amount: float) -> int:
        at = self.count
        if at == self._room:
            self._grow()
        self.edge[at], self.amount[at] = edge, amount
        self.count = at + 1
        return at

    def extend(self, other: EdgeAmounts, start: int, end: int, scale: float, offset: int) -> None:
        shift = self.count - start
        while end + shift > self._room:
            self._grow()
        for at in range(start, end):
            self.edge[at + shift] = other.edge[at] + offset
            self.amount[at + shift] = other.amount[at] * scale
        self.count = end + shift

    def add_to(self, load: array[float], start: int, end: int, scale: float) -> None:
        for at in range(start, end):
            load[self.edge[at]] += self.amount[at] * scale

    def _grow(self) -> None:
        self.edge = ints(2 * self._room, 0, self.edge)
        self.amount = doubles(2 * self._room, self.amount)
        self._room *= 2
