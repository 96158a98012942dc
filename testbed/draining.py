"""Takes a link out of service, or back into it, from each end in turn and without loops.

ospfd plans its own steps. For FRR and BIRD they are planned here, and set one after another.
"""

from collections.abc import Callable

from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import Graph
from ospfd.graph.sequences import CostChange
from testbed.lab import Lab, Link
from testbed.node import Port
from testbed.verify import DRAINED_COST, await_convergence


def set_drained(lab: Lab, link: Link, drained: bool, report: Callable[[str], None]) -> None:
    for port in link.ports:
        if port.drained == drained:
            continue
        node = port.node
        if node.daemon == "ospfd":
            report(f"{node}: {'draining' if drained else 'restoring'} {port.name}")
            arrivals = node.log().count(f"{port.name}: reached cost")
            node.configure(f"interface {port.name}", f"{'' if drained else 'no '}ip ospf drain")
            lab.wait_until(
                lambda p=port, n=arrivals: p.node.log().count(f"{p.name}: reached cost") > n,  # type: ignore[misc]
                f"the drain of {node} {port.name}",
                timeout=600,
            )
        else:
            _step(lab, port, drained, report)
        port.drained = drained
        await_convergence(lab)


def _step(lab: Lab, port: Port, drained: bool, report: Callable[[str], None]) -> None:
    usual = port.cost
    steps = _steps(lab, port)
    port.drained = False
    try:
        for port.cost in [*steps, DRAINED_COST] if drained else [*reversed(steps), usual]:
            report(f"{port.node}: {port.name} to cost {port.cost}")
            port.node.driver.set_cost(port, port.cost)
            await_convergence(lab)
    finally:
        port.cost = usual


def _steps(lab: Lab, port: Port) -> list[int]:
    vertex = {node: number for number, node in enumerate(lab.nodes.values())}
    graph, edges = Graph(len(vertex)), {}
    for each in lab.links:
        if each.is_up:
            network = graph.add_vertex(True)
            for end in each.ports:
                cost = DRAINED_COST if end.drained and end is not port else end.cost
                edges[end] = graph.add_edge(vertex[end.node], network, cost)
                graph.add_edge(network, vertex[end.node], 0)
    change = CostChange(graph, edges[port], DRAINED_COST)
    for destination in range(graph.size):
        change.consider(destination, distances_to(graph, destination))
    return change.steps()
