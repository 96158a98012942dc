"""Synthetic topologies. Each is connected, and takes time in proportion to its size."""

import math
import re
from collections.abc import Callable, Iterable
from itertools import combinations, product
from random import Random
from typing import NamedTuple

from ospfd.errors import UserError
from oteg.topology.model import MAX_EDGES, MAX_ROUTERS, Lan, Link, Port, Router, Topology

ISP_LINKS_PER_ROUTER = 4150 / 893 / 2
"""That of the thesis's map of Verio: 4.65 directed edges a router."""
CORE_COSTS = 1, 100
LINKS_PER_NEW_ROUTER = 2
WAXMAN_BETA = 0.2
PLANE = 1000.0
"""These three are BRITE's defaults."""


def mesh(size: int, _: Random) -> Topology:
    """Each pair of routers shares a transit network of its own."""
    pairs = combinations(range(size), 2)
    lans = [Lan(f"n{a + 1}-{b + 1}", (Port(a), Port(b))) for a, b in pairs]
    return Topology("", _numbered(_circle(size)), lans=lans)


def ring(size: int, _: Random) -> Topology:
    return _linked(_numbered(_circle(size)), ((i, (i + 1) % size) for i in range(size)))


def grid(rows: int, columns: int, _: Random) -> Topology:
    size = rows * columns
    across = [(i, i + 1) for i in range(size) if (i + 1) % columns]
    down = [(i, i + columns) for i in range(size - columns)]
    return _linked(_numbered((i % columns, -(i // columns)) for i in range(size)), across + down)


def fat_tree(k: int, _: Random) -> Topology:
    """The switches of a k-ary fat tree: k pods of two layers of k/2, under (k/2)² cores."""
    half = k // 2
    cores, layer = half * half, k * half
    routers = [Router(f"core{i + 1}", position=(2 * i + 0.5, layer / 2)) for i in range(cores)]
    for role, height in ("agg", layer / 4), ("edge", 0.0):
        routers += [
            Router(f"{role}{i // half + 1}-{i % half + 1}", position=(i, height))
            for i in range(layer)
        ]
    pairs = []
    for pod, up, other in product(range(k), range(half), range(half)):
        aggregation = cores + pod * half + up
        pairs += [
            (up * half + other, aggregation),
            (aggregation, cores + layer + pod * half + other),
        ]
    return _linked(routers, pairs)


def isp(size: int, random: Random) -> Topology:
    pairs = _attach_preferentially(size, ISP_LINKS_PER_ROUTER, random)
    return _linked([Router(f"r{i + 1}") for i in range(size)], pairs)


def core(size: int, random: Random) -> Topology:
    """The same graph as `isp`, with costs so varied that few paths are equal."""
    topology = isp(size, random)
    costs = [random.randint(*CORE_COSTS) for _ in topology.links]
    return topology.with_costs([cost for cost in costs for _ in range(2)])


def barabasi_albert(size: int, random: Random) -> Topology:
    routers = _numbered(_scattered(size, random))
    return _linked(routers, _attach_preferentially(size, LINKS_PER_NEW_ROUTER, random))


def waxman(size: int, random: Random) -> Topology:
    """Grown router by router, as in BRITE: a peer at distance d has weight exp(-d / βL).

    Waxman's α scales every weight alike, so it has no effect when the number of links is fixed.
    """
    places = _scattered(size, random)
    reach = WAXMAN_BETA * PLANE * math.sqrt(2)
    pairs = []
    for new in range(1, size):
        peers: set[int] = set()
        while len(peers) < min(new, LINKS_PER_NEW_ROUTER):
            peer = random.randrange(new)
            if random.random() < math.exp(-math.dist(places[new], places[peer]) / reach):
                peers.add(peer)
        pairs += [(peer, new) for peer in sorted(peers)]
    return _linked(_numbered(places), pairs)


def _attach_preferentially(size: int, links_each: float, random: Random) -> list[tuple[int, int]]:
    """Each new router picks earlier ones in proportion to their degree."""
    pairs = [(0, 1)]
    ends = [0, 1]
    for new in range(2, size):
        wanted = min(new, round((new + 1) * links_each) - len(pairs))
        peers: set[int] = set()
        while len(peers) < wanted:
            peers.add(random.choice(ends))
        for peer in sorted(peers):
            pairs.append((peer, new))
            ends += peer, new
    return pairs


def _circle(size: int) -> list[tuple[float, float]]:
    angles = (math.tau * i / size for i in range(size))
    return [(round(PLANE * math.sin(a), 3), round(PLANE * math.cos(a), 3)) for a in angles]


def _scattered(size: int, random: Random) -> list[tuple[float, float]]:
    return [
        (round(random.uniform(0, PLANE), 2), round(random.uniform(0, PLANE), 2))
        for _ in range(size)
    ]


def _numbered(places: Iterable[tuple[float, float]]) -> list[Router]:
    return [Router(f"r{i}", position=place) for i, place in enumerate(places, 1)]


def _linked(routers: list[Router], pairs: Iterable[tuple[int, int]]) -> Topology:
    return Topology("", routers, [Link(Port(a), Port(b)) for a, b in pairs])


class Generator(NamedTuple):
    build: Callable[..., Topology]
    usage: str
    accepts: Callable[..., bool]
    size: Callable[..., tuple[int, int]]
    """Routers, and at most how many directed edges."""


GENERATORS = {
    "mesh": Generator(mesh, "mesh:N, N ≥ 2", lambda n: n >= 2, lambda n: (n, 2 * n * (n - 1))),
    "isp": Generator(isp, "isp:N, N ≥ 2", lambda n: n >= 2, lambda n: (n, 5 * n)),
    "core": Generator(core, "core:N, N ≥ 2", lambda n: n >= 2, lambda n: (n, 5 * n)),
    "ring": Generator(ring, "ring:N, N ≥ 3", lambda n: n >= 3, lambda n: (n, 2 * n)),
    "grid": Generator(
        grid, "grid:ROWSxCOLUMNS", lambda r, c: r * c >= 2, lambda r, c: (r * c, 4 * r * c)
    ),
    "fattree": Generator(
        fat_tree, "fattree:K, K even", lambda k: k and k % 2 == 0, lambda k: (5 * k * k // 4, k**3)
    ),
    "waxman": Generator(waxman, "waxman:N, N ≥ 2", lambda n: n >= 2, lambda n: (n, 4 * n)),
    "ba": Generator(barabasi_albert, "ba:N, N ≥ 2", lambda n: n >= 2, lambda n: (n, 4 * n)),
}


def is_generator(spec: str) -> bool:
    return spec.partition(":")[0].lower() in GENERATORS


def generate(spec: str, random: Random) -> Topology:
    kind, _, text = spec.lower().partition(":")
    generator = GENERATORS[kind]
    shape = r"([0-9]{1,18})[x×]([0-9]{1,18})" if kind == "grid" else r"([0-9]{1,18})"
    match = re.fullmatch(shape, text)
    numbers = [int(number) for number in match.groups()] if match else []
    if not numbers or not generator.accepts(*numbers):
        raise UserError(f"{spec}: write {generator.usage}")
    routers, edges = generator.size(*numbers)
    if routers > MAX_ROUTERS or edges > MAX_EDGES:
        raise UserError(
            f"{spec}: a topology may have {MAX_ROUTERS:,} routers"
            f" and {MAX_EDGES:,} directed edges at most"
        )
    topology = generator.build(*numbers, random)
    topology.name = spec
    return topology
