"""From next hops that hold cycles to the groups of routers among which packets can circle."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

Arc = tuple[int, int]
"""From a router to a next hop."""


class Microloop(NamedTuple):
    """A forwarding loop that can form until all routers have heard of a change."""

    routers: tuple[int, ...]
    """Those among which packets can circle."""
    destinations: list[int]


def microloops(risks: Iterable[tuple[Sequence[Arc], list[int]]]) -> list[Microloop]:
    """Of sets of arcs, each with its destinations. The loop with most destinations comes first."""
    found: dict[tuple[int, ...], set[int]] = {}
    for arcs, destinations in risks:
        for routers in _cycles(arcs):
            found.setdefault(routers, set()).update(destinations)
    each = (Microloop(routers, sorted(destinations)) for routers, destinations in found.items())
    return sorted(each, key=lambda loop: (-len(loop.destinations), loop.routers))


def _cycles(arcs: Sequence[Arc]) -> Iterator[tuple[int, ...]]:
    """The strongly connected parts that have a cycle."""
    forward: dict[int, list[int]] = {}
    backward: dict[int, list[int]] = {}
    for tail, head in arcs:
        forward.setdefault(tail, []).append(head)
        backward.setdefault(head, []).append(tail)
    left = set(forward)
    while left:
        router = left.pop()
        part = _reach(forward, router) & _reach(backward, router)
        left -= part
        if len(part) > 1:
            yield tuple(sorted(part))


def _reach(arcs: dict[int, list[int]], start: int) -> set[int]:
    seen, waiting = {start}, [start]
    while waiting:
        new = set(arcs.get(waiting.pop(), ())) - seen
        seen |= new
        waiting += new
    return seen
