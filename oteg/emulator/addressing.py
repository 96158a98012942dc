"""Turns a topology into a network, with addresses for whatever has none."""

from collections.abc import Iterator
from itertools import count

from ospfd.net.ip import (
    ALL_ONES,
    Family,
    Prefix,
    contains,
    host_prefix,
    length_of,
    make_prefix,
    mask_of,
    network_of,
    parse_prefix,
    prefix_family,
)
from oteg.emulator.network import Network, Node
from oteg.emulator.reserved import in_family
from oteg.emulator.writers import writer_for
from oteg.topology.model import External, Topology

ROUTER_IDS = parse_prefix("10.64.0.0/10")
LAN_SUBNETS = parse_prefix("10.128.0.0/9")


def build_network(topology: Topology, *, ospfv3: bool = False) -> Network:
    """Where a topology has neither stubs nor LANs, each router announces its ID as a host route."""
    family = topology.family
    network = Network(writer_for(family, ospfv3=ospfv3))
    free_ids = _free_router_ids(topology)
    has_prefixes = bool(topology.lans) or any(router.stubs for router in topology.routers)
    nodes = []
    for router in topology.routers:
        node = network.add_node(router.name, router.router_id or next(free_ids))
        stubs = {stub.prefix: stub.cost for stub in router.stubs}
        node.stubs = stubs if has_prefixes else {host_prefix(in_family(node.id, family)): 0}
        for external in router.externals:
            _add_external(node, external)
        nodes.append(node)
    for a, b, _ in topology.links:
        name = f"{nodes[a.router].name} - {nodes[b.router].name}"
        network.add_segment(
            name, [(nodes[port.router], port.cost, port.address) for port in (a, b)]
        )
    free = _first_free_subnet(topology)
    for lan in topology.lans:
        subnet, addresses = lan.prefix, [port.address for port in lan.ports]
        if subnet is None:
            host_bits = (len(lan.ports) + 1).bit_length()
            start = -(-free >> host_bits) << host_bits
            subnet = make_prefix(in_family(start, family), family.bits - host_bits)
            free = start + (1 << host_bits)
            addresses = [None] * len(addresses)
        first_host = network_of(subnet) + (length_of(subnet) != 31)
        unused = (host for host in count(first_host) if host not in addresses)
        members = [
            (nodes[port.router], port.cost, address or next(unused))
            for port, address in zip(lan.ports, addresses, strict=True)
        ]
        network.add_segment(lan.name, members, subnet)
    return network


def _free_router_ids(topology: Topology) -> Iterator[int]:
    taken = {router.router_id for router in topology.routers}
    return (each for each in count(network_of(ROUTER_IDS) + 1) if each not in taken)


def _first_free_subnet(topology: Topology) -> int:
    taken = [lan.prefix for lan in topology.lans if lan.prefix is not None]
    taken += [stub.prefix for router in topology.routers for stub in router.stubs]
    ends = [_broadcast(each) + 1 for each in taken if contains(LAN_SUBNETS, network_of(each))]
    return max(ends, default=network_of(LAN_SUBNETS))


def _add_external(node: Node, external: External) -> None:
    """RFC 2328 appendix E: of two prefixes with one network number, one gets its host bits set."""
    is_ipv4 = prefix_family(external.prefix) is Family.IPV4
    ls_id = network_of(external.prefix) if is_ipv4 else len(node.externals)
    other = node.externals.get(ls_id)
    if other is not None and other.prefix != external.prefix:
        shorter, external = sorted((other, external))
        node.externals[_broadcast(shorter.prefix)] = shorter
    node.externals[ls_id] = external


def _broadcast(prefix: Prefix) -> int:
    return network_of(prefix) | ALL_ONES ^ mask_of(prefix)
