"""Which stubs are the subnets of interfaces, and so fail with them."""

from __future__ import annotations

from collections import defaultdict
from typing import TypeAlias

from ospfd.net.ip import Prefix, length_of, make_prefix
from oteg.topology.model import Stub, Topology

StubPorts: TypeAlias = dict[tuple[int, Prefix], list[int]]
"""By router and prefix, the edges of the interfaces."""


def ports_of_stubs(topology: Topology) -> tuple[StubPorts, StubPorts]:
    """Those that are certain, and those that may as well be a LAN which two neighbors share."""
    certain = _by_address(topology)
    doubtful: StubPorts = {}
    for (router, prefix), edges in _by_both_ends(topology).items():
        if (router, prefix) not in certain:
            holds_only_two = topology.family.bits - length_of(prefix) in (1, 2)
            (certain if holds_only_two else doubtful)[router, prefix] = edges
    return certain, doubtful


def _by_address(topology: Topology) -> StubPorts:
    """The longest stub that holds an interface's address.

    On a point-to-multipoint network that is the address itself (RFC 2328 §12.4.1.4).
    """
    ports: StubPorts = defaultdict(list)
    stubs = [{stub.prefix for stub in router.stubs} for router in topology.routers]
    lengths = [{length_of(prefix) for prefix in own} for own in stubs]
    for number, (tail, _, _, port) in enumerate(topology.edges()):
        if tail == port.router and port.address not in (None, topology.routers[tail].router_id):
            subnets = stubs[tail] & {make_prefix(port.address or 0, n) for n in lengths[tail]}
            if subnets:
                ports[tail, max(subnets, key=length_of)].append(number)
    return ports


def _by_both_ends(topology: Topology) -> StubPorts:
    """OSPFv3 and BIRD show no addresses, but only a link's two ends announce its subnet.

    Parallel links are told apart by cost. Where that fails, a subnet stays while any of them does.
    """
    announced: dict[Prefix, dict[int, Stub]] = defaultdict(dict)
    for number, router in enumerate(topology.routers):
        for stub in router.stubs:
            announced[stub.prefix][number] = stub
    between: dict[tuple[int, int, int], dict[int, tuple[int, int]]] = defaultdict(dict)
    for number, (a, b, _) in enumerate(topology.links):
        if a.address is None and b.address is None:
            between[a.router, b.router, a.area][2 * number] = a.cost, b.cost
            between[b.router, a.router, a.area][2 * number + 1] = b.cost, a.cost
    ports: StubPorts = {}
    for prefix, stubs in announced.items():
        if len(stubs) != 2 or length_of(prefix) == topology.family.bits:
            continue
        (one, near), (other, far) = stubs.items()
        if near.area == far.area and (links := between.get((one, other, near.area))):
            edges = [e for e, costs in links.items() if costs == (near.cost, far.cost)] or [*links]
            ports[one, prefix], ports[other, prefix] = edges, [edge ^ 1 for edge in edges]
    return ports
