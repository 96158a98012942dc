"""Shortest paths the slow and obvious way, and random graphs to try them on."""

from hypothesis import strategies as st

from ospfd.graph.graph import INFINITY, Graph


def edges_of(graph):
    slots = range(graph.edge_slots)
    return {e: (graph.tail[e], graph.head[e], graph.cost[e]) for e in slots if graph.tail[e] >= 0}


def bellman_ford(size, edges, source):
    distance = [INFINITY] * size
    distance[source] = 0
    for _ in range(size):
        for tail, head, cost in edges:
            distance[head] = min(distance[head], distance[tail] + cost)
    return distance


def towards(size, edges, target):
    return bellman_ford(size, [(head, tail, cost) for tail, head, cost in edges], target)


def next_hops(graph, edges, target):
    """Router to router, looking through transit vertices."""
    distance = towards(graph.size, edges, target)
    tight = {(t, h) for t, h, cost in edges if INFINITY > distance[t] == distance[h] + cost}
    across = {(t, far) for t, h in tight if graph.transit[h] for lan, far in tight if lan == h}
    return across | {(t, h) for t, h in tight if not graph.transit[t] and not graph.transit[h]}


@st.composite
def networks(draw, most=8, lans=True):
    """Connected, with a cost of its own for each direction."""
    costs = st.integers(1, 9)
    size = draw(st.integers(3, most))
    graph = Graph(size)
    pairs = [(router, draw(st.integers(0, router - 1))) for router in range(1, size)]
    routers = st.integers(0, size - 1)
    pairs += draw(st.lists(st.tuples(routers, routers), min_size=1, max_size=size))
    for a, b in pairs:
        if a != b:
            graph.add_edge(a, b, draw(costs))
            graph.add_edge(b, a, draw(costs))
    for members in draw(st.lists(st.sets(routers, min_size=2, max_size=4), max_size=2 * lans)):
        lan = graph.add_vertex(True)
        for router in sorted(members):
            graph.add_edge(router, lan, draw(costs))
            graph.add_edge(lan, router, 0)
    return graph
