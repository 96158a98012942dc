"""The routing tables of all routers at once: the steps of RFC 2328 §16 in their order."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oteg.plan.forwarding.areas import Areas
from oteg.plan.forwarding.external import Contest, add_external_routes
from oteg.plan.forwarding.internal import RANK, InternalRoutes, Summaries
from oteg.plan.forwarding.rows import NONE, Role
from oteg.plan.forwarding.wiring import Flags, Floats, Numbers, Wiring


class RoutingTables(NamedTuple):
    """Each matrix has a row for every destination."""

    merit: Floats
    """By router. Infinite where it has no route."""
    uses: Flags
    """By hop, whether it is a next hop of its tail."""
    delivers: Flags
    """By router, whether the traffic ends there, or leaves OSPF."""
    lets_out: Flags
    """The same, and for an outside destination also by a shorter match, such as a default route."""
    has_internal: Flags
    has_own: Flags
    """By router, whether its route is an internal one, and whether it is not a shorter match's."""
    home: Numbers
    areas: Areas
    heard: dict[int, Summaries]
    contests: dict[int, Contest]
    """These four are what the routes were chosen from, and what their backups are."""

    def cost(self, destination: int, router: int) -> int:
        return int(self.merit[destination, router] % RANK)


def route(model: Wiring, costs: Floats) -> RoutingTables:
    """`costs` stands for the model's, and is infinite at each port that is down."""
    routes, rows = InternalRoutes(model, costs), model.destinations.rows
    has_route = routes.merit < np.inf
    addresses = np.flatnonzero(routes.roles == Role.FORWARDING_ADDRESS).tolist()
    _follow_shorter_matches(model, routes, addresses)  # §16.4 step 3: among internal routes only
    for number in addresses:
        _reach_forwarding_address(model, costs, routes, number)
    has_internal = routes.merit < np.inf
    contests = add_external_routes(model, costs, routes)
    has_own = has_route | ((routes.merit < np.inf) & ~has_internal)
    routes.uses &= ~routes.delivers.take(model.tail, 1)
    prefixes = np.flatnonzero(routes.roles == Role.PREFIX).tolist()
    leaves = _follow_shorter_matches(model, routes, prefixes)
    is_outside = np.array([row.is_outside for row in rows])[:, None]
    lets_out = routes.delivers | (leaves & is_outside)
    return RoutingTables(
        routes.merit,
        routes.uses,
        routes.delivers,
        lets_out,
        has_internal,
        has_own,
        routes.home,
        routes.areas,
        routes.heard,
        contests,
    )


def _reach_forwarding_address(
    model: Wiring, costs: Floats, routes: InternalRoutes, number: int
) -> None:
    """A router on its subnet sends to it directly, unless OSPF has only a way round."""
    row, uses, delivers = (
        model.destinations.rows[number],
        routes.uses[number],
        routes.delivers[number],
    )
    is_direct = np.zeros(model.size, bool)
    for router, _, cost, ports, follows_cost in row.origins:
        own = min(costs[port] for port in ports) if follows_cost else cost
        is_direct[router] |= delivers[router] and routes.merit[number, router] % RANK == own
    delivers &= is_direct
    uses &= ~is_direct[model.tail]
    if row.port != NONE:
        last = (model.receiving == row.port) & is_direct[model.tail]
        last &= np.isfinite(model.hop_costs(costs))
        uses |= last
        delivers[model.tail[last]] = False


def _follow_shorter_matches(model: Wiring, routes: InternalRoutes, numbers: list[int]) -> Flags:
    """A router with no route forwards by a range or a default route, if it has one.

    Returns where such a route ends.
    """
    rows, leaves = model.destinations.rows, np.zeros_like(routes.delivers)
    is_lacking = (routes.merit == np.inf).any(axis=1)
    covers = {number: rows[number].covering for number in numbers if is_lacking[number]}
    while covers:
        covered: dict[int, list[int]] = defaultdict(list)
        for number, cover in covers.items():
            covered[cover].append(number)
        covered.pop(NONE, None)
        for cover, own in covered.items():
            takes = (routes.merit[own] == np.inf) & (routes.merit[cover] < np.inf)
            if takes.any():
                routes.uses[own] |= routes.uses[cover] & takes.take(model.tail, 1)
                routes.merit[own] = np.where(takes, routes.merit[cover], routes.merit[own])
                routes.home[own] = np.where(takes, routes.home[cover], routes.home[own])
                leaves[own] |= takes & (routes.delivers[cover] | leaves[cover])
        covers = {n: rows[cover].covering for cover, own in covered.items() for n in own}
    return leaves
