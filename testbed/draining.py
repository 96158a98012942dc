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
    """However it ends, each port has, or is on its way to, the cost that `Port.drained` implies."""
    for port in link.ports:
        if port.drained != drained:
            move = _let_ospfd_step if port.node.daemon == "ospfd" else _step
            move(lab, port, drained, report)
            await_convergence(lab)


def _let_ospfd_step(lab: Lab, port: Port, drained: bool, report: Callable[[str], None]) -> None:
    def arrivals() -> int:
        return port.node.log().count(f"{port.name}: reached cost")

    report(f"{port.node}: {'draining' if drained else 'restoring'} {port.name}")
    before = arrivals()
    port.node.configure(f"interface {port.name}", f"{'' if drained else 'no '}ip ospf drain")
    port.drained = drained
    lab.wait_until(lambda: arrivals() > before, f"the drain of {port.node} {port.name}", 600)


def _step(lab: Lab, port: Port, drained: bool, report: Callable[[str], None]) -> None:
    usual = port.cost
    steps = _steps(lab, port)
    *between, last = [*steps, DRAINED_COST] if drained else [*reversed(steps), usual]

    def set_cost(cost: int) -> None:
        report(f"{port.node}: {port.name} to cost {cost}")
        port.node.driver.set_cost(port.node, port, cost)

    port.drained = False
    try:
        for port.cost in between:
            set_cost(port.cost)
            await_convergence(lab)
    finally:
        port.cost, port.drained = usual, drained
        set_cost(last)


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
