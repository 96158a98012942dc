"""Random networks of several areas, and the same networks as real routers in simulated time."""

from random import Random

from ospfd.config import model as config
from ospfd.net.ip import format_prefix, make_prefix, parse_prefix
from oteg.topology.model import (
    Area,
    AreaKind,
    External,
    Lan,
    Link,
    Port,
    Router,
    Stub,
    Summary,
    Topology,
    VirtualLink,
)
from tests.stories import Story, add_stub, redistribute, set_area, set_interface

FIRST_ID = 0x0AFF0001
RANGE = parse_prefix("172.17.0.0/16")
MEMBERS = {0: [0, 1, 2, 3, 4], 1: [0, 1, 5, 6, 7], 2: [2, 3, 8, 9], 3: [7, 10, 11]}
"""Area 3 hangs on a virtual link across area 1."""


def random_areas(seed):
    """With ties, asymmetric costs, LANs, anycast, externals, and in some a range or stub area."""
    random = Random(seed)
    is_virtual = seed % 3 == 0
    members = {area: own for area, own in MEMBERS.items() if area < 3 or is_virtual}
    size, most = 1 + max(map(max, members.values())), random.choice([3, 9, 40])
    topology = Topology(f"areas{seed}")

    def ports(routers, area):
        return [
            Port(r, random.randint(1, most), random.choice([1e3, 4e3]), area=area) for r in routers
        ]

    for area, own in members.items():
        ring = random.sample(own, len(own))
        pairs = [*zip(ring, ring[1:] + ring[:1], strict=True), random.sample(own, 2)]
        topology.links += [Link(*ports(pair, area)) for pair in pairs]
        if random.random() < 0.4:
            topology.lans.append(Lan(f"lan{area}", tuple(ports(random.sample(own, 3), area))))
    stubs = [
        [
            Stub(
                make_prefix(FIRST_ID + r, 32),
                0,
                random.choice([a for a in members if r in members[a]]),
            )
        ]
        for r in range(size)
    ]
    for router, area in (4, 0), (5, 1), (9, 2):
        if random.random() < 0.7:
            stubs[router].append(Stub(parse_prefix("192.0.2.0/24"), random.randint(1, most), area))
    for router in 5, 6:
        stubs[router].append(Stub(parse_prefix(f"172.17.{router}.0/24"), 1, 1))
    if seed % 2:
        topology.summaries = [Summary(r, 0, RANGE, random.randint(1, most)) for r in (0, 1)]
    kind = list(AreaKind)[seed // 3 % 3]
    if kind is not AreaKind.NORMAL:
        topology.areas[2] = Area(kind, random.random() < 0.5)
    externals = [[] for _ in range(size)]
    for router in random.sample([0, 4, 5, 6], 3) + [8] * (kind is not AreaKind.STUB):
        for text in ["198.51.100.0/24"] * (router != 8) + [f"203.0.{router}.0/24"]:
            externals[router].append(External(parse_prefix(text), most, 1 + seed // 2 % 2))
    topology.routers = [
        Router(f"r{r}", FIRST_ID + r, None, tuple(stubs[r]), tuple(externals[r]))
        for r in range(size)
    ]
    topology.virtual_links = [VirtualLink(0, 7, 1)] * is_virtual
    return topology


def simulated(topology):
    """The network, its routers in order, and its port for each edge that leaves a router."""
    network, ports = Story(), {}
    nodes = network.routers([router.name for router in topology.routers])
    groups = [(link[:2], 1) for link in topology.links] + [(lan.ports, 2) for lan in topology.lans]
    first = 0
    for own, stride in groups:
        segment = network.connect(*(nodes[port.router] for port in own), area=own[0].area)
        for at, (port, real) in enumerate(zip(own, segment.ports, strict=True)):
            set_interface(real.node, real.name, cost=port.cost)
            ports[first + stride * at] = real
        first += stride * len(own)
    for node, router, areas in zip(nodes, topology.routers, topology.router_areas(), strict=True):
        loopback, *stubs = router.stubs
        set_interface(node, "lo", area=loopback.area)
        for prefix, cost, area in stubs:
            add_stub(node, format_prefix(prefix).replace(".0/", ".1/"), area, cost)
        if router.externals:
            _, metric, kind = router.externals[0]
            prefixes = (format_prefix(external.prefix) for external in router.externals)
            redistribute(node, *prefixes, metric=metric, metric_type=kind)
        for area in areas & topology.areas.keys():
            kind, no_summary = topology.areas[area]
            set_area(node, area, kind=config.AreaKind[kind.name], no_summary=no_summary)
    for router, _, prefix, cost in topology.summaries:
        set_area(nodes[router], 1, ranges={prefix: config.Range(cost=cost)})
    for a, b, transit, _ in topology.virtual_links:
        for near, far in (a, b), (b, a):
            set_area(nodes[near], transit, virtual_links={FIRST_ID + far: config.LinkSettings()})
    return network, nodes, ports
