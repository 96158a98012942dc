"""Where each router and LAN goes on a map, as complex numbers x + iy."""

import cmath
from collections import Counter
from typing import Any

from oteg.topology.model import Topology

_ROUNDS = 120
_MAX_REPELLERS = 400


def lay_out(topology: Topology) -> list[complex]:
    """Routers stay at their positions, if at least half of them have one."""
    count = len(topology.routers)
    known = {i: complex(*r.position) for i, r in enumerate(topology.routers) if r.position}
    neighbors: list[list[int]] = [[] for _ in range(count + len(topology.lans))]
    for edge in topology.edges():
        neighbors[edge.tail].append(edge.head)
    if 2 * len(known) < count or len(set(known.values())) < 2:
        return _by_springs(neighbors)
    return _among_known(known, neighbors)


def _among_known(known: dict[int, complex], neighbors: list[list[int]]) -> list[complex]:
    """The others go amid their neighbours; those that would coincide are set a little apart."""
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


def _by_springs(neighbors: list[list[int]]) -> list[complex]:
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
