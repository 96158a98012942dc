"""Takes a link or a router out of service, or back into it, without loops.

ospfd plans its own steps. For FRR and BIRD they are planned here, and set one after another.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import TypeAlias

from ospfd.errors import UserError
from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import Graph
from ospfd.graph.sequences import CostChange, bundle, uniform_steps
from testbed.lab import Lab, Link
from testbed.node import Node, Port
from testbed.verify import DRAINED_COST, await_convergence, is_drained

Report: TypeAlias = Callable[[str], None]
_SPF_TIMERS = "timers throttle spf"


def set_drained(lab: Lab, link: Link, drained: bool, report: Report) -> None:
    """However it ends, each port has, or is on its way to, the cost that `Port.drained` implies."""
    is_wire = len(link.ports) == 2 and link.ports[0].network_type == "point-to-point"
    one_end_will_do = is_wire and all(port.node.daemon == "ospfd" for port in link.ports)
    for port in link.ports:
        if port.drained == drained:
            continue
        if port.node.daemon == "ospfd":
            report(f"{port.node}: {'draining' if drained else 'restoring'} {port.name}")
            for each in link.ports if one_end_will_do else [port]:
                each.drained = drained
            port.node.configure_port(port.name, f"{'' if drained else 'no '}ip ospf drain")
            _await_last_step(lab, port.node)
        else:
            _step(lab, [port], drained, report)
        await_convergence(lab)
    if one_end_will_do and not drained:  # an earlier release drained each end by name
        far = link.ports[1]
        far.node.configure_port(far.name, "no ip ospf drain")
        _await_last_step(lab, far.node)


def set_router_drained(lab: Lab, node: Node, drained: bool, report: Report) -> None:
    if not node.running:
        raise UserError(f"{node} is not running")
    ports = [port for port in node.ports if port.area is not None]
    if node.daemon == "ospfd":
        if is_drained(node) != drained:
            report(f"{node}: {'draining' if drained else 'restoring'} the router")
            lines = [line for line in node.options.ospf.splitlines() if line != "drain"]
            node.options.ospf = "\n".join(lines + ["drain"] * drained)
            node.configure_ospf("drain" if drained else "no drain")
            _await_last_step(lab, node)
        if drained:
            report(node.show("drain router").rstrip())
    elif len({port.drained for port in ports}) > 1:
        raise UserError(f"some links of {node} are drained (bring them up first)")
    elif ports and ports[0].drained != drained:
        with _calculating_late(node):
            _step(lab, ports, drained, report)
    await_convergence(lab)


def _await_last_step(lab: Lab, node: Node) -> None:
    lab.wait_until(
        lambda: all(
            json.loads(node.show("drain json", each))["activity"] is None for each in node.protocols
        ),
        f"the last step of {node}",
        600,
    )


@contextmanager
def _calculating_late(node: Node) -> Iterator[None]:
    """FRR takes one cost after another, and must not calculate with only some of them."""
    if node.daemon != "frr":
        yield
        return
    usual = [line for line in node.options.ospf.splitlines() if line.startswith(_SPF_TIMERS)]
    node.configure_ospf(f"{_SPF_TIMERS} 1000 1000 1000")
    try:
        yield
    finally:
        node.configure_ospf(*(usual or [f"no {_SPF_TIMERS}"]))


def _step(lab: Lab, ports: list[Port], drained: bool, report: Report) -> None:
    """Add each increment to all these ports of one router."""
    usual = [port.cost for port in ports]
    steps = _increments(lab, ports)
    *between, last = [*steps, DRAINED_COST] if drained else [*reversed(steps), 0]

    def add(increment: int) -> None:
        for port, cost in zip(ports, usual, strict=True):
            port.cost, port.drained = min(cost + increment, DRAINED_COST), False
            report(f"{port.node}: {port.name} to cost {port.cost}")
        _set_costs(ports)

    try:
        for increment in between:
            add(increment)
            await_convergence(lab)
    finally:
        add(last)
        for port, cost in zip(ports, usual, strict=True):
            port.cost, port.drained = cost, drained


def _set_costs(ports: list[Port]) -> None:
    node = ports[0].node
    if node.daemon == "bird":  # it is given its whole configuration, with every port's cost
        node.driver.set_cost(node, ports[0], ports[0].cost)
    else:
        lines = (
            (f"interface {port.name}", f"{protocol.interface} cost {port.cost}")
            for port in ports
            for protocol in node.protocols
        )
        node.configure(*chain.from_iterable(lines))


def _increments(lab: Lab, ports: list[Port]) -> list[int]:
    vertex = {node: number for number, node in enumerate(lab.nodes.values())}
    graph, rising = Graph(len(vertex)), []
    for link in lab.links:
        if link.is_up:
            network = graph.add_vertex(True)
            for end in link.ports:
                graph.add_edge(network, vertex[end.node], 0)
                if end in ports:
                    rising.append((network, end.cost))
                else:
                    is_out = end.drained or is_drained(end.node)
                    graph.add_edge(vertex[end.node], network, DRAINED_COST if is_out else end.cost)
    destinations = range(graph.size)
    change = CostChange(graph, bundle(graph, vertex[ports[0].node], rising), 1 + DRAINED_COST)
    for destination in destinations:
        change.consider(destination, distances_to(graph, destination))
    return uniform_steps(change, [cost for _, cost in rising], DRAINED_COST)
