"""Where each router and LAN goes on a map, as complex numbers x + iy."""

import cmath
from collections import Counter
from typing import Any

from ospfd.graph.dijkstra import distances_from
from ospfd.graph.graph import INFINITY, Graph
from oteg.topology.model import Topology

_MOST_BY_STRESS = 2_000
_STRESS_WORK = 40_000_000
"""Rounds times pairs of vertices."""
_LEAST_GAP = 0.55
"""Between any two vertices, where a link on a plain ring is about 1.5 long."""
_ROUNDS = 120
_MAX_REPELLERS = 400


def lay_out(topology: Topology) -> list[complex]:
    """Routers stay at their positions, if at least half of them have one."""
    count = len(topology.routers)
    known = {i: complex(*r.position) for i, r in enumerate(topology.routers) if r.position}
    neighbors: list[list[int]] = [[] for _ in range(count + len(topology.lans))]
    for edge in topology.edges():
        neighbors[edge.tail].append(edge.head)
    if 2 * len(known) >= count and len(set(known.values())) > 1:
        return _among_known(known, neighbors)
    # A LAN of two is drawn as a link, so it takes no room: it goes halfway between its routers.
    halfway = {v for v in range(count, len(neighbors)) if len(set(neighbors[v])) == 2}
    number = {v: at for at, v in enumerate(v for v in range(len(neighbors)) if v not in halfway)}
    around = [
        {
            number[far]
            for near in neighbors[v]
            for far in (neighbors[near] if near in halfway else [near])
        }
        - {number[v]}
        for v in number
    ]
    places = _by_stress(around) if len(around) <= _MOST_BY_STRESS else _by_springs(around)
    return [
        places[number[v]] if v in number else sum(places[number[r]] for r in set(neighbors[v])) / 2
        for v in range(len(neighbors))
    ]


def _by_stress(neighbors: list[set[int]]) -> list[complex]:
    """Stress majorization (Gansner, Koren and North): distances on the map follow those in hops.

    It starts from classical scaling, whose first axis is the longest, so the map lies wide.
    """
    import numpy

    size, wanted = len(neighbors), _wanted_distances(neighbors)
    if size < 3:
        return [complex(vertex) for vertex in range(size)]
    squares = wanted**2 - (wanted**2).mean(axis=0)
    values, axes = numpy.linalg.eigh((squares.mean(axis=1)[:, None] - squares) / 2)
    jitter = numpy.random.default_rng(0).normal(0, 0.1, (size, 2))  # parts those with one place
    places = (axes[:, :-3:-1] * abs(values[:-3:-1]) ** 0.5 + jitter).astype(numpy.float32)
    wanted = wanted.astype(numpy.float32)
    weights = 1 / (wanted + numpy.eye(size, dtype=numpy.float32)) ** 2
    numpy.fill_diagonal(weights, 0)
    rounds = max(20, min(300, _STRESS_WORK // size**2))
    for _ in range(rounds):
        push = weights * wanted / _apart(places)
        total = (weights - push) @ places + push.sum(axis=1)[:, None] * places
        places = total / weights.sum(axis=1)[:, None]
    for _ in range(rounds // 4):
        push = numpy.maximum(_LEAST_GAP / _apart(places) - 1, 0) / 2
        numpy.fill_diagonal(push, 0)
        places = places + push.sum(axis=1)[:, None] * places - push @ places
    return [complex(x, y) for x, y in places.tolist()]


def _apart(places: Any) -> Any:
    """Each pair's distance on the map, never quite 0."""
    x, y = places.T
    return ((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-6) ** 0.5


def _wanted_distances(neighbors: list[set[int]]) -> Any:
    """A link between hubs is long, to leave room for what hangs on each. Loose parts stay near."""
    import numpy

    room = [len(around) ** 0.5 for around in neighbors]
    edges = (
        (a, b, round(100 * (0.5 + 0.25 * (room[a] + room[b]) + 0.2 * min(room[a], room[b]) ** 1.5)))
        for a, around in enumerate(neighbors)
        for b in around
    )
    graph = Graph(len(neighbors), edges)
    found = numpy.array([numpy.asarray(distances_from(graph, v)) for v in range(graph.size)])
    farthest = found[found < INFINITY].max()
    return numpy.where(found < INFINITY, found, max(200, 0.6 * farthest)) / 100


def _among_known(known: dict[int, complex], neighbors: list[list[int]]) -> list[complex]:
    """The others go amid their neighbors; those that would coincide are set a little apart."""
    centre = sum(known.values()) / len(known)
    step = max(abs(place - centre) for place in known.values()) / 14
    taken: Counter[complex] = Counter()
    places = []
    for vertex, around in enumerate(neighbors):
        near = [known[other] for other in around if other in known] or [centre]
        place = known.get(vertex, sum(near) / len(near))
        if vertex not in known and len(near) == 1:
            taken[place] = max(1, taken[place])
        places.append(place + cmath.rect(step * min(taken[place], 1), -2.4 * taken[place]))
        taken[place] += 1
    return places


def _by_springs(neighbors: list[set[int]]) -> list[complex]:
    """Fruchterman and Reingold's forces. In a large graph a sample does the repelling."""
    import numpy

    size = len(neighbors)
    random = numpy.random.default_rng(0)
    tails = numpy.array([v for v, around in enumerate(neighbors) for _ in around], dtype=int)
    heads = numpy.array([other for around in neighbors for other in around], dtype=int)
    places: Any = (random.random(size) + 1j * random.random(size) - 0.5 - 0.5j) * size**0.5
    for limit in numpy.geomspace(size**0.5 / 2, 0.02, _ROUNDS):
        sample = random.permutation(size)[: min(_MAX_REPELLERS, 1_000_000 // size)]
        apart = places[:, None] - places[sample]
        force = (apart / (apart.real**2 + apart.imag**2 + 1e-4)).sum(axis=1) * size / len(sample)
        pull = places[heads] - places[tails]
        numpy.add.at(force, tails, pull * abs(pull))
        force -= places / 2  # keeps loose parts in sight
        places += force / numpy.maximum(abs(force) / limit, 1)
    return [complex(place) for place in places]
