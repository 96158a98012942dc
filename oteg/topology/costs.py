"""OSPF costs, from the weights in a file or by a rule."""

import math
import re
from collections.abc import Collection
from fractions import Fraction
from random import Random
from typing import TypeAlias

from ospfd.errors import UserError
from oteg.topology.model import MAX_COST, Edge, Topology

Weight: TypeAlias = int | Fraction

LONGEST_LINK_COST = 1000


def whole_costs(weights: Collection[Weight], method: str) -> tuple[dict[Weight, int], str | None]:
    """The cost for each weight, and a note if they differ. No weight is above `MAX_COST`."""
    factor: Weight = 1
    for weight in weights:
        factor = min(math.lcm(int(factor), weight.denominator), 1 << 64)
    if factor == 1:
        return {weight: int(weight) for weight in weights}, None
    if method == "truncate":
        raised = ", and those below 1 raised to 1" if min(weights) < 1 else ""
        costs = {weight: max(1, int(weight)) for weight in weights}
        return costs, f"fractional weights were truncated{raised}"
    note = f"weights were multiplied by {factor} to make them whole"
    if factor == 1 << 64 or factor * max(weights) > MAX_COST:
        factor = Fraction(MAX_COST) / max(weights)
        note = f"weights were multiplied by {float(factor):.6g} and rounded, to fit 16 bits"
    return {weight: max(1, round(weight * factor)) for weight in weights}, note


def cost_range(rule: str) -> tuple[int, int] | None:
    """The bounds of ``N`` or ``LOW-HIGH``; None for the rules that are words."""
    if rule in ("distance", "capacity"):
        return None
    if match := re.fullmatch(r"([0-9]{1,5})(?:-([0-9]{1,5}))?", rule):
        low, high = int(match[1]), int(match[2] or match[1])
        if 1 <= low <= high <= MAX_COST:
            return low, high
    raise UserError(
        f"{rule!r} is not a cost: give N or LOW-HIGH (1 to {MAX_COST}), distance or capacity"
    )


def choose_costs(topology: Topology, rule: str, random: Random) -> Topology:
    edges = list(topology.edges())
    if bounds := cost_range(rule):
        drawn = [random.randint(*bounds) for _ in edges[::2]]
        return topology.with_costs([cost for cost in drawn for _ in range(2)])
    costs = _by_distance(topology, edges) if rule == "distance" else _by_capacity(topology, edges)
    return topology.with_costs([max(1, round(min(cost, MAX_COST))) for cost in costs])


def _by_distance(topology: Topology, edges: list[Edge]) -> list[float]:
    places = [router.position for router in topology.routers if router.position]
    if topology.lans or len(places) < len(topology.routers):
        raise UserError(f"{topology.name}: --cost distance needs every position, and no LANs")
    lengths = [math.dist(places[edge.tail], places[edge.head]) for edge in edges]
    longest = max(lengths, default=0) or 1
    return [LONGEST_LINK_COST * length / longest for length in lengths]


def _by_capacity(topology: Topology, edges: list[Edge]) -> list[float]:
    capacities = [edge.port.capacity for edge in edges if edge.port.capacity]
    if len(capacities) < len(edges):
        raise UserError(f"{topology.name}: --cost capacity needs the capacity of every link")
    reference = 10 * max(capacities, default=0)
    return [reference / capacity for capacity in capacities]
