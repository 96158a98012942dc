# cython: wraparound=False
"""Distances from or towards any vertex, for the algorithms that need many of them."""

from __future__ import annotations

from array import array

from ospfd.graph.graph import INFINITY, Graph, longs
from ospfd.graph.heap import Heap


def distances_from(graph: Graph, source: int, avoiding: int = -1) -> array[int]:
    """By vertex, `INFINITY` where there is no path that stays clear of the vertex `avoiding`."""
    return _search(graph, source, avoiding, graph.first_out, graph.next_out, graph.head)


def distances_to(graph: Graph, target: int, avoiding: int = -1) -> array[int]:
    return _search(graph, target, avoiding, graph.first_in, graph.next_in, graph.tail)


def _search(
    graph: Graph,
    start: int,
    avoiding: int,
    first: array[int],
    following: array[int],
    far_end: array[int],
) -> array[int]:
    result = longs(graph.size, INFINITY)
    distance = result
    heap = Heap(graph.size)
    distance[start] = 0
    heap.push(start, 0)
    while heap.count:
        vertex = heap.pop()
        edge = first[vertex]
        while edge >= 0:
            other, through = far_end[edge], distance[vertex] + graph.cost[edge]
            if through < distance[other] and other != avoiding:
                distance[other] = through
                heap.push(other, through)
            edge = following[edge]
    return result
