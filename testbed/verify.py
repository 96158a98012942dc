"""Compares every kernel table of a one-area lab with shortest paths computed by networkx."""

from collections import defaultdict
from collections.abc import Iterator
from ipaddress import ip_interface
from typing import NamedTuple

import networkx as nx

from ospfd.net.ip import Family
from testbed.lab import Lab
from testbed.node import Node, Port
from testbed.waiting import Timeout

DRAINED_COST = 0xFFFF


class WrongRoute(NamedTuple):
    """A prefix whose gateways at one router are not the right ones, as `differences` lists it."""

    router: str
    prefix: str
    expected: list[str]
    found: list[str]

    def __str__(self) -> str:
        found, expected = (" and ".join(hops) or "no route" for hops in (self.found, self.expected))
        return f"{self.router}: {self.prefix}: has {found}, should have {expected}"


def differences(lab: Lab) -> list[WrongRoute]:
    return list(_wrong_routes(lab))


def _wrong_routes(lab: Lab) -> Iterator[WrongRoute]:
    """A table is read only when it is reached, so that polling can stop at the first wrong one."""
    for node, expected in expected_gateways(lab).items():
        yield from wrong_routes(node, expected)


def wrong_routes(node: Node, expected: dict[str, set[str]]) -> Iterator[WrongRoute]:
    actual = node.routes()
    for prefix in sorted(expected.keys() | actual.keys()):
        right, found = expected.get(prefix), actual.get(prefix)
        if right != found:
            yield WrongRoute(node.name, prefix, sorted(right or ()), sorted(found or ()))


def is_fault_of_ospf6d(node: Node, wrong: WrongRoute) -> bool:
    """Version 8.4 omits equal-cost next hops, and loses track of a subnet with two announcers."""
    network = ip_interface(wrong.prefix).network
    omits_some = bool(wrong.found) and set(wrong.found) < set(wrong.expected)
    is_subnet = network.prefixlen == 64
    return node.daemon == "frr" and network.version == 6 and (omits_some or is_subnet)


def settled_differences(lab: Lab, timeout: float) -> list[WrongRoute]:
    """None as soon as there are none, or those that remain after `timeout` seconds."""
    try:
        lab.wait_until(lambda: not any(_wrong_routes(lab)), timeout=timeout)
    except Timeout:
        return differences(lab)
    return []


def await_convergence(lab: Lab, timeout: float = 120) -> None:
    if found := settled_differences(lab, timeout):
        examples = "; ".join(f"{lab[each.router].daemon} on {each}" for each in found[:3])
        raise Timeout(f"{len(found)} routes are still wrong after {timeout:g} s: {examples}")


def expected_gateways(lab: Lab) -> dict[Node, dict[str, set[str]]]:
    expected: dict[Node, dict[str, set[str]]] = defaultdict(dict)
    for protocol in lab.protocols:
        for node, gateways in _gateways_in(lab, protocol.family).items():
            expected[node] |= gateways
    return expected


def _gateways_in(lab: Lab, family: Family) -> dict[Node, dict[str, set[str]]]:
    """A prefix is a vertex behind those who announce it; a gateway is used if it is on the way."""
    routers = [node for node in lab.nodes.values() if node.running]
    graph: nx.DiGraph[object] = nx.DiGraph()
    exits: dict[Node, list[tuple[int, Port]]] = defaultdict(list)
    connected: dict[Node, set[str]] = {node: {node.prefix(family)} for node in routers}
    for node in routers:
        graph.add_edge(node, node.prefix(family), weight=0)
    for link in lab.links:
        ports = [p for p in link.ports if link.is_up and p.node in connected and p.area is not None]
        freed = [port for port in ports if _is_freed(lab, port, ports)]
        for port in ports:
            cost = DRAINED_COST if port.drained or is_drained(port.node) else port.cost
            if subnet := _subnet(port.address if family is Family.IPV4 else port.address6):
                connected[port.node].add(subnet)
                graph.add_edge(port.node, subnet, weight=_cost_of_subnet(port, cost))
            for peer in ports:
                if peer is not port and peer not in freed and port not in freed:
                    exits[port.node].append((cost, peer))
                    known = graph.get_edge_data(port.node, peer.node, {"weight": cost})["weight"]
                    graph.add_edge(port.node, peer.node, weight=min(cost, known))
    distance = {node: nx.single_source_dijkstra_path_length(graph, node) for node in routers}
    return {
        node: {
            prefix: {
                peer.gateway(family)
                for cost, peer in exits[node]
                if cost + distance[peer.node][prefix] == total
            }
            for prefix, total in distance[node].items()
            if isinstance(prefix, str) and prefix not in connected[node]
        }
        for node in routers
    }


def _subnet(address: str) -> str | None:
    if not address or (address.endswith("/32") and " " not in address):
        return None
    return str(ip_interface(address.split()[-1]).network)


def _cost_of_subnet(port: Port, cost: int) -> int:
    """ospfd drains a wire without raising the cost of the wire's own subnet."""
    keeps_cost = port.node.daemon == "ospfd" and port.network_type == "point-to-point"
    return port.cost if keeps_cost and not is_drained(port.node) else cost


def is_drained(node: Node) -> bool:
    """Whether it is an ospfd with ``drain``. Other daemons are drained port by port."""
    return node.daemon == "ospfd" and "drain" in node.options.ospf.splitlines()


def _is_freed(lab: Lab, port: Port, ports: list[Port]) -> bool:
    """ospfd no longer announces a drained LAN port, unless it has no other way to the LAN."""
    if not (port.drained and port.node.daemon == "ospfd" and port.network_type == "broadcast"):
        return False
    others: nx.Graph[Node] = nx.Graph()
    others.add_node(port.node)
    for link in lab.links:
        if link.is_up and port not in link.ports:
            nx.add_path(others, [each.node for each in link.ports if each.node.running])
    reached = nx.node_connected_component(others, port.node)
    return any(peer is not port and peer.node in reached for peer in ports)
