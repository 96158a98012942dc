"""Seeded random networks in which no single router or link is indispensable."""

from dataclasses import dataclass, field
from itertools import pairwise
from random import Random

from ospfd.config.model import (
    AreaKind,
    NetworkType,
    Redistribution,
    RouteMapClause,
    StaticRoute,
)
from ospfd.net.ip import make_prefix, network_of, parse_address
from tests.stories import Story, add_stub, set_area, set_interface, set_link, set_ospf, story_in

CORNERS = ("graceful everywhere", "broadcast links", "parallel links", "a link at 65535")
"""Each is one area. In the last three, every other network has ``graceful-changes`` everywhere."""
SHAPES = ("one area", "with LANs", "three areas", *CORNERS)
RARE_HELLOS = {"hello_interval": 1000, "dead_interval": 4000}
"""For the wires between other routers, where no adjacency changes. It saves time."""
HOST = 200
"""The number of a host on each subnet."""


@dataclass
class Site:
    """A network, the router to work on, and one of its ports."""

    network: Story
    rng: Random
    router: object = None
    port: object = None
    addresses: list = field(default_factory=list)
    exits: dict = field(default_factory=dict)
    preferred_exit: int = 0
    """An external address for which the router has the lowest type-2 metric."""
    is_wire: bool = False
    """The port's link has two ends, which lose their carrier together."""
    graceful_routers: list = field(default_factory=list)


def random_site(shape, seed, *, neighbors_drain=False, version="v2"):
    """8 to 20 routers, whose kernels take 0 to 150 ms. The others know no RFC 8379 by default."""
    site = Site(story_in(version, seed), Random(f"{shape} {seed}"))
    network, rng = site.network, site.rng
    nodes = network.routers(f"r{n}" for n in range(rng.randint(8, 20)))
    areas = _three_areas(site, nodes) if shape == "three areas" else {0: nodes}
    for area, members in areas.items():
        _wire(site, members, area, shape)
    on_lans = [p for s in network.segments if len(s.ports) > 2 for p in s.ports]
    every = [port for segment in network.segments for port in segment.ports]
    likely = on_lans or (_parallel_ports(every) if shape == "parallel links" else [])
    site.port = rng.choice(likely if likely and rng.random() < 0.7 else every)
    site.router = site.port.node
    kind = site.router.config.interfaces[site.port.name].network_type
    site.is_wire = kind is NetworkType.POINT_TO_POINT or shape == "broadcast links"
    is_everywhere = shape == "graceful everywhere" or (shape in CORNERS and seed % 2 == 0)
    site.graceful_routers = nodes if is_everywhere else [site.router]
    highest = rng.choice((3, 10, 100))  # few values give many equal-cost paths
    for segment in network.segments:
        cost, is_symmetric = rng.randint(1, highest), rng.random() < 0.7
        for port in segment.ports:
            own_cost = cost if is_symmetric else rng.randint(1, highest)
            set_interface(port.node, port.name, cost=own_cost)
        if _is_wire_between_others(segment, site.router):
            set_link(segment, **RARE_HELLOS)
        site.addresses.append(network_of(segment.ports[0].link.addresses[0].prefix) + HOST)
    if shape == "a link at 65535":
        set_link(
            rng.choice([s for s in network.segments if s is not site.port.segment]), cost=0xFFFF
        )
    for node in nodes:
        node.fib_delay = rng.uniform(0, 0.15)
        if node is not site.router:
            set_ospf(node, opaque=neighbors_drain)
        site.addresses.append(network_of(node.loopback))
    _add_shared_subnets(site, next(m for m in areas.values() if site.router in m), areas, highest)
    _add_externals(site, [node for node in nodes if node in areas[0] or node in areas.get(1, ())])
    return site


def _parallel_ports(ports):
    ends = {port: {far.node for far in port.segment.ports} for port in ports}
    return [port for port in ports if list(ends.values()).count(ends[port]) > 2]


def _is_wire_between_others(segment, router):
    return all(
        port.node is not router
        and port.node.config.interfaces[port.name].network_type is NetworkType.POINT_TO_POINT
        for port in segment.ports
    )


def _three_areas(site, nodes):
    """Each of areas 1 and 2 has two border routers, and area 2 may be a stub area."""
    size = len(nodes) // 4
    backbone, first, second = nodes[2 * size :], nodes[:size], nodes[size : 2 * size]
    areas = {0: backbone}
    for area, inner in ((1, first), (2, second)):
        for node in inner:
            set_interface(node, "lo", area=area)
        areas[area] = inner + site.rng.sample(backbone, 2)
    if site.rng.random() < 0.5:
        for node in areas[2]:
            set_area(node, 2, kind=AreaKind.STUB)
    return areas


def _wire(site, nodes, area, shape):
    """A ring with chords."""
    rng, ring = site.rng, site.rng.sample(nodes, len(nodes))
    pairs = [set(pair) for pair in pairwise([*ring, ring[0]])]
    for _ in range(rng.randint(0, len(nodes) // 2)):
        if (chord := set(rng.sample(nodes, 2))) not in pairs:
            pairs.append(chord)
    if shape == "parallel links":
        pairs += rng.sample(pairs, rng.randint(1, 3))
    lans = shape == "with LANs"
    for pair in pairs:
        is_broadcast = shape == "broadcast links" or (lans and rng.random() < 0.15)
        kind = NetworkType.BROADCAST if is_broadcast else None
        site.network.connect(*(n for n in nodes if n in pair), area=area, network_type=kind)
    for _ in range(rng.randint(1, 3) if lans else 0):
        site.network.connect(*rng.sample(nodes, rng.randint(3, 5)), area=area)


def _origins(site, nodes):
    """Two or three, and more often than not the router is one of them."""
    others = site.rng.sample([n for n in nodes if n is not site.router], site.rng.randint(1, 2))
    spare = [n for n in nodes if n not in others]
    likely = site.router in nodes and site.rng.random() < 0.6
    return [*others, site.router if likely else site.rng.choice(spare)]


def _add_shared_subnets(site, nodes, areas, highest):
    """An anycast address, and a passive LAN with several routers."""
    area = next(area for area, members in areas.items() if members is nodes)
    for node in _origins(site, nodes):
        add_stub(node, "192.0.2.53/32", area, site.rng.randint(1, highest))
    for number, node in enumerate(_origins(site, nodes), 1):
        add_stub(node, f"192.168.0.{number}/24", area, site.rng.randint(1, highest))
    site.addresses += map(parse_address, ("192.0.2.53", f"192.168.0.{HOST}"))


def _add_externals(site, nodes):
    """Each with several exits: of type 1, of type 2 with equal metrics, and with unequal ones."""
    rng = site.rng
    for number, metric_type in enumerate((1, 2, 2), 1):
        address = parse_address(f"172.16.{number}.1")
        site.addresses.append(address)
        site.exits[address] = exits = _origins(site, nodes)
        for node in exits:
            metric = (rng.randint(1, 20), 20, 10 if node is exits[-1] else 20)[number - 1]
            _redistribute(node, make_prefix(address, 24), number, metric, metric_type)
    if exits[-1] is site.router:
        site.preferred_exit = address


def _redistribute(node, prefix, tag, metric, metric_type):
    def edit(config):
        config.static_routes.append(StaticRoute(prefix, tag=tag))
        clause = RouteMapClause(match_tags=[tag], set_metric=metric, set_metric_type=metric_type)
        config.route_maps.setdefault("exits", {})[tag] = clause
        config.ospf.redistribute["static"] = Redistribution(route_map="exits")

    node.configure(edit)
