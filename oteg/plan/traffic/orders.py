"""The orders in which routers may update after a failure, and random ones among them."""

from random import Random

from ospfd.graph.graph import Graph
from ospfd.graph.ranks import UpdateOrder, order_for_edge, order_for_router
from oteg.plan.traffic.network import Failure, TrafficNetwork

SPREAD = 1e6
"""The slowest update over the quickest. The worst states have one router far behind the rest."""


def update_order(network: TrafficNetwork, failure: Failure) -> UpdateOrder:
    """For going down. No router is on both sides of a link, so the sides go independently."""
    graph = Graph(network.size, zip(network.tails, network.heads, network.weights(), strict=True))
    if failure.router >= 0:
        return order_for_router(graph, failure.router, True)
    one, other = (order_for_edge(graph, edge, True).waiting for edge in failure.edges)
    return UpdateOrder(one | other)


def random_order(order: UpdateOrder, random: Random) -> list[int]:
    """The paper's §V-A: each router starts when it may, and takes a random time."""
    done: dict[int, float] = {}
    for router, earlier in order.waiting.items():
        done[router] = max(map(done.__getitem__, earlier), default=0) + SPREAD ** random.random()
    return sorted(done, key=done.__getitem__)
