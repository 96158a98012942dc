"""A router's first hops, and the failures that take some of them away."""

from collections.abc import Sequence
from typing import NamedTuple

from ospfd.graph.alternates import neighbors_of
from ospfd.graph.graph import NONE, Graph
from ospfd.graph.searches import Starts

COSTED_OUT = 0xFFFF
"""RFC 5286 §3.5: no repair takes a link of this cost, which a stub router or a drain gives it."""


class FirstHop(NamedTuple):
    """A neighbor of the root, over one link."""

    edge: int
    router: int
    cost: int
    lan: int
    """The transit vertex that lies between, or `NONE`."""
    device: int
    """Hops with the same number fail together."""
    usable: bool
    """Whether a repair may leave by it."""


class Failure(NamedTuple):
    """The loss of a neighbor or of a link, as the router next to it must get round it."""

    root: int
    neighbor: int
    lan: int
    """The transit vertex to keep off, or `NONE`."""
    is_router: bool
    """Whether the neighbor itself is lost, or only the link to it."""
    cost: int
    """Of that link."""
    starts: Starts
    """The neighbors that remain, with their costs."""


def first_hops(graph: Graph, root: int) -> list[FirstHop]:
    """Each edge is a device of its own. The order is the same wherever the graph is built."""
    hops = []
    for edge, router, cost in neighbors_of(graph, root):
        lan = graph.head[edge] if graph.transit[graph.head[edge]] else NONE
        returns = graph.edges_between(router, root if lan == NONE else lan)
        usable = max(cost, *(graph.cost[back] for back in returns), 0) < COSTED_OUT
        hops.append(FirstHop(edge, router, cost, lan, edge, usable))
    return sorted(hops, key=lambda hop: (graph.name[hop.router], hop.cost, hop.edge))


def router_failure(root: int, hops: Sequence[FirstHop], used: Sequence[FirstHop]) -> Failure | None:
    """The loss of the router that all the `used` hops lead to, if they lead to only one."""
    if len({hop.router for hop in used}) != 1:
        return None
    first, devices = used[0], {hop.device for hop in used}
    left = [hop for hop in hops if hop.device not in devices and hop.router != first.router]
    lan = first.lan if len(devices) == 1 else NONE
    return Failure(root, first.router, lan, True, first.cost, _starts(left))


def link_failure(root: int, hops: Sequence[FirstHop], used: Sequence[FirstHop]) -> Failure | None:
    """The loss of the device that all the `used` hops leave by, if they leave by only one."""
    if len({hop.device for hop in used}) != 1:
        return None
    first = used[0]
    left = [hop for hop in hops if hop.device != first.device]
    return Failure(root, first.router, first.lan, False, first.cost, _starts(left))


def _starts(hops: Sequence[FirstHop]) -> Starts:
    return tuple((hop.router, hop.cost) for hop in hops if hop.usable)
