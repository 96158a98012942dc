"""A topology as the integer graph that the algorithms of `ospfd.graph` run on."""

from ospfd.graph.graph import Graph
from oteg.topology.model import Topology


def to_graph(topology: Topology) -> Graph:
    """Router i is vertex i, the LANs follow, and edge e is the e-th of `Topology.edges`."""
    graph = Graph(len(topology.routers))
    for _ in topology.lans:
        graph.add_vertex(True)
    for edge in topology.edges():
        graph.add_edge(edge.tail, edge.head, edge.cost)
    return graph
