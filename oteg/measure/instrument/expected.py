"""Where a correct router forwards each prefix of an emulated network (RFC 2328 §16).

It is deliberately plain, and shares nothing with ospfd's own route calculation.
"""

from collections.abc import Iterable, Iterator
from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple

from ospfd.net.ip import (
    Prefix,
    host_prefix,
    is_martian,
    length_of,
    make_prefix,
    network_of,
    prefix_family,
)
from oteg.emulator.network import Node, Segment


class ExpectedRoute(NamedTuple):
    """How a correct router forwards one prefix, as `expected_routes` gives it."""

    preference: tuple[int, int, int]
    """The kind (0 intra-area, then the external metric type), the type 2 metric, the cost."""
    exits: int
    """One bit for each of the tester's interfaces that lies on a shortest path."""


class SpeakerLink(NamedTuple):
    """A link from the router under test to a speaker. The `Rig` lists those that are up."""

    node: Node
    cost: int
    bit: int


def expected_routes(
    exits: Iterable[SpeakerLink], earlier: Iterable[int] = ()
) -> dict[int, ExpectedRoute]:
    """By an address in the prefix. One whose address a longer prefix takes is left out.

    An `earlier` address whose own prefix is gone follows a shorter one, if there is any.
    """
    best: dict[Prefix, ExpectedRoute] = {}
    for vertex, (distance, bits) in _shortest_paths(exits).items():
        for prefix, preference in _prefixes_of(vertex, distance):
            known = best.get(prefix)
            if known is None or preference < known.preference:
                best[prefix] = ExpectedRoute(preference, bits)
            elif preference == known.preference:
                best[prefix] = ExpectedRoute(preference, bits | known.exits)
    lengths = sorted({length_of(prefix) for prefix in best})
    routes = {
        address: best[prefix]
        for prefix in best
        if not is_martian(host_prefix(address := _address_in(prefix)))
        and not any(n > length_of(prefix) and make_prefix(address, n) in best for n in lengths)
    }
    for address in [each for each in earlier if each not in routes]:
        for length in lengths:  # the longest comes last
            if route := best.get(make_prefix(address, length)):
                routes[address] = route
    return routes


def _address_in(prefix: Prefix) -> int:
    return network_of(prefix) + (length_of(prefix) < prefix_family(prefix).bits - 1)


def _shortest_paths(exits: Iterable[SpeakerLink]) -> dict[Node | Segment, tuple[int, int]]:
    """The distance and exits of each vertex. At equal distance, networks go before routers."""
    order = count()
    queue: list[tuple[int, bool, int, Node | Segment, int]]
    queue = [(each.cost, True, next(order), each.node, each.bit) for each in exits]
    heapify(queue)
    found: dict[Node | Segment, tuple[int, int]] = {}
    while queue:
        distance, _, _, vertex, bits = heappop(queue)
        best, known = found.get(vertex, (distance, 0))
        if distance == best and bits & ~known:
            found[vertex] = (distance, bits | known)
            for onward, cost in _edges_of(vertex):
                if onward not in found or found[onward][0] == distance + cost:
                    is_router = isinstance(onward, Node)
                    heappush(queue, (distance + cost, is_router, next(order), onward, bits))
    return found


def _edges_of(vertex: Node | Segment) -> Iterator[tuple[Node | Segment, int]]:
    if isinstance(vertex, Segment):
        yield from ((end.node, 0) for end in vertex.working_ends)
        return
    for end in vertex.ends:
        segment = end.segment
        if segment.up and segment.subnet is not None:
            yield segment, end.cost
        else:
            yield from ((far.node, end.cost) for far in segment.working_ends if far is not end)


def _prefixes_of(
    vertex: Node | Segment, distance: int
) -> Iterator[tuple[Prefix, tuple[int, int, int]]]:
    if isinstance(vertex, Segment):
        if vertex.subnet is not None:
            yield vertex.subnet, (0, 0, distance)
        return
    for prefix, cost in vertex.stubs.items():
        yield prefix, (0, 0, distance + cost)
    for prefix, metric, metric_type in vertex.externals.values():
        yield prefix, (2, metric, distance) if metric_type == 2 else (1, 0, distance + metric)
