# cython: wraparound=False
"""A binary heap of vertices that knows where each one is, so that its key can be lowered."""

from ospfd.graph.graph import ints, longs


class Heap:
    """The candidate list of Dijkstra's algorithm. Each search owns one.

    Invariant: ``place[items[i]] == i`` for i below `count`; other vertices have place -1.
    """

    def __init__(self, capacity: int) -> None:
        self.count = 0
        self.items = ints(capacity, 0)
        self.keys = longs(capacity, 0)
        self.place = ints(capacity, -1)

    def push(self, vertex: int, key: int) -> int:
        """Insert the vertex, or lower its key."""
        at = self.place[vertex]
        if at < 0:
            at = self.count
            self.count += 1
        while at > 0 and self.keys[(at - 1) >> 1] > key:
            above = (at - 1) >> 1
            self.items[at], self.keys[at] = self.items[above], self.keys[above]
            self.place[self.items[at]] = at
            at = above
        self.items[at], self.keys[at], self.place[vertex] = vertex, key, at
        return at

    def pop(self) -> int:
        top = self.items[0]
        self.count -= 1
        count = self.count
        vertex, key = self.items[count], self.keys[count]
        at, below = 0, 1
        while below < count:
            if below + 1 < count and self.keys[below + 1] < self.keys[below]:
                below += 1
            if self.keys[below] >= key:
                break
            self.items[at], self.keys[at] = self.items[below], self.keys[below]
            self.place[self.items[at]] = at
            at, below = below, 2 * below + 1
        self.items[at], self.keys[at], self.place[vertex] = vertex, key, at
        self.place[top] = -1
        return top
