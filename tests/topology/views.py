"""Plain views of a topology, for comparing with what a test expects."""

import networkx


def arcs(topology):
    name = topology.vertex_name
    return sorted((name(edge.tail), name(edge.head), edge.cost) for edge in topology.edges())


def size(topology):
    return len(topology.routers), topology.edge_count


def as_networkx(topology):
    return networkx.Graph((edge.tail, edge.head) for edge in topology.edges())
