"""Plans loop-free changes of the costs that we announce, from the live graphs of our areas.

The planners yield between slices of work, and plan on copies that they take when they start.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import INFINITY
from ospfd.graph.sequences import CostChange, is_safe, uniform_steps
from ospfd.routing.repair.what_if import Announcements, AreaCopy, Calculated, WhatIf
from ospfd.wire.bodies import MAX_LINK_METRIC

SLICE = 200


class DrainPlan(NamedTuple):
    """The steps that make a change without a loop, and what they protect."""

    steps: list[int]
    """The intermediate increments over the lower end of the change, rising."""
    destinations: int
    """How many are reached over what changes, at that lower end."""
    at_risk: int
    """Towards how many a direct change could loop."""
    stranded: int
    """To how many this router has no other path."""
    hits_the_ceiling: bool = False
    """Traffic still turns where some costs can rise no further, so the steps may not be enough."""


class Inbound(NamedTuple):
    """The direction of a link that no cost of ours steers."""

    area_id: int
    far_end: int
    """The vertex of the neighbor or of the network."""
    cost: int
    parallel_cost: int | None = None
    """That of the cheapest other link from the same neighbor."""


class LinkRisk(NamedTuple):
    """Which traffic could loop when a link appears or vanishes."""

    transit: bool
    to_us: bool


def plan_increase(
    calculated: Calculated, own: Announcements, span: int, *, to_highest: bool = False
) -> Generator[None, None, DrainPlan]:
    """Raise the rising costs by `span`, or `to_highest`. A decrease is this read backwards."""
    what_if, whole = WhatIf(calculated, own), None
    affected = stranded = 0
    costs: list[int] = []
    for copy in what_if.copies.values():
        destinations = yield from _destinations(calculated, what_if, copy)
        if copy.graph.first_out[copy.inner] < 0:
            continue
        change = CostChange(copy.graph, copy.edge, 1 + span)
        yield from _consider(change, destinations)
        affected, stranded = affected + change.affected, stranded + len(change.stranded)
        costs += copy.rising_costs
        if whole is None:
            whole = change
        else:
            whole.include(change)
    if whole is None:
        return DrainPlan([], 0, 0, 0)
    increments = [step - 1 for step in whole.steps()]
    steps = uniform_steps(whole, costs, MAX_LINK_METRIC) if to_highest else increments
    room = MAX_LINK_METRIC - max(costs, default=MAX_LINK_METRIC)
    ceiling = to_highest and any(each >= room for each in increments)
    risky = [each for risk, each in whole.risks.items() if not is_safe([risk], 1, 1 + span)]
    return DrainPlan(steps, affected, sum(map(len, risky)), stranded, ceiling)


def assess_link(
    calculated: Calculated, own: Announcements, inbound: Inbound
) -> Generator[None, None, LinkRisk]:
    """Adding the edge risks the same loops as removing it does."""
    what_if = WhatIf(calculated, own)
    copy = what_if.copies[inbound.area_id]
    graph = copy.graph
    for edge in graph.edges_between(inbound.far_end, copy.root):
        graph.remove_edge(edge)
    if inbound.parallel_cost is not None:
        graph.add_edge(inbound.far_end, copy.root, inbound.parallel_cost)
    edge = graph.add_edge(inbound.far_end, copy.root, inbound.cost)
    destinations = yield from _destinations(calculated, what_if, copy)
    change = CostChange(graph, edge, INFINITY)
    yield from _consider(change, destinations)
    at_risk = {
        destination
        for risk, each in change.risks.items()
        if not is_safe([risk], inbound.cost, INFINITY)
        for destination in each
    }
    return LinkRisk(bool(at_risk - {copy.root}), copy.root in at_risk)


def _consider(change: CostChange, destinations: list[int]) -> Iterator[None]:
    graph = change.graph
    for number, destination in enumerate(destinations, 1):
        change.consider(destination, distances_to(graph, destination))
        if number % max(1, 20_000 // graph.size) == 0:
            yield


def _destinations(
    calculated: Calculated, what_if: WhatIf, copy: AreaCopy
) -> Generator[None, None, list[int]]:
    """Every vertex, and a new leaf for each distinct set of origins that a prefix has."""
    graph, multihomed = copy.graph, set()
    for number, entry in enumerate(list(calculated.table.entries.values()), 1):
        points = set(what_if.locate(copy, entry))
        if len(points) > 1 and max(points)[0] <= copy.inner:
            least = min(cost for _, cost in points)
            multihomed.add(tuple(sorted((vertex, cost - least) for vertex, cost in points)))
        if number % SLICE == 0:
            yield
    for origins in sorted(multihomed):
        leaf = graph.add_vertex(False)
        for vertex, cost in origins:
            graph.add_edge(vertex, leaf, cost + 1)
    return [vertex for vertex in range(graph.size) if vertex != copy.inner]
