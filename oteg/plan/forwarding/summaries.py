"""What the saved summaries say of the border routers' configuration, and what stays unexplained.

A summary goes stale with any change, so all are derived afresh. Those that were saved are compared
with the ones derived for the unchanged network. One that stands in place of longer ones is an
address range, and one that a router's database lacks is filtered.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ospfd.net.ip import Prefix, format_address, format_prefix, length_of, make_prefix, network_of
from oteg.plan.forwarding.destinations import SummaryPolicy
from oteg.plan.forwarding.internal import RANGE, RANK, InternalRoutes
from oteg.plan.forwarding.rows import UNSEEN_AREA, AddressRange, RangeCost
from oteg.plan.forwarding.wiring import Wiring
from oteg.topology.model import BACKBONE, AreaKind

Key = tuple[int, int, Prefix]
"""A border router, the area that it tells, and the prefix."""


class Difference(NamedTuple):
    """A summary's cost as it was saved and as it is derived. None where there is no such one."""

    router: str
    area: int
    prefix: Prefix
    saved: int | None
    derived: int | None

    def to_json(self) -> dict[str, object]:
        names = {"area": format_address(self.area), "prefix": format_prefix(self.prefix)}
        return self._asdict() | names

    def __str__(self) -> str:
        name = f"{format_prefix(self.prefix)} from {self.router} into {format_address(self.area)}"
        if self.saved is None:
            return f"{name} is missing, and is taken to be filtered"
        if self.derived is None:
            return f"{name} has no route behind it, and is left out"
        return f"{name} costs {self.saved}, and is taken to cost {self.derived}"


def explain_summaries(model: Wiring) -> list[Difference]:
    """Gives the model the ranges and filters that it finds."""
    topology, policy = model.topology, SummaryPolicy()
    saved = {
        (router, area, prefix): cost
        for router, area, prefix, cost in topology.summaries
        if length_of(prefix) or topology.area(area).kind is AreaKind.NORMAL
    }
    told = {each.area for each in topology.summaries}
    routes = InternalRoutes(model, model.costs)
    unfiltered = _derived(model, routes)
    own = [key for key in unfiltered if _home(model, routes, key) != UNSEEN_AREA]
    withheld = _find_ranges(model, routes, saved, [key for key in own if key not in saved], policy)
    # A file that was written by hand lists only the few summaries that cannot be derived.
    is_database = sum(key in saved for key in own) > sum(key[1] in told for key in withheld)

    def filter_missing(keys: Iterable[Key]) -> list[Key]:
        missing = [key for key in keys if is_database and key[1] in told and key not in saved]
        for router, area, prefix in missing:
            policy.filtered[prefix].append((router, area))
        model.adopt(policy, is_database)
        return missing

    missing = filter_missing(withheld)  # first, as what the backbone lacks is not passed on
    derived = _derived(model, InternalRoutes(model, model.costs))
    missing += filter_missing(derived)
    derived |= {key: unfiltered[key] for key in missing if key not in derived}
    changed = [key for key, cost in saved.items() if derived.get(key) != cost]
    return [
        Difference(topology.routers[key[0]].name, *key[1:], saved.get(key), derived.get(key))
        for key in changed + missing
    ]


def _derived(model: Wiring, routes: InternalRoutes) -> dict[Key, int]:
    return {
        (router, area, prefix): int(costs[row])
        for area in model.areas
        for router, costs in routes.summaries_into(area).items()
        for row in np.flatnonzero(costs < np.inf).tolist()
        for prefix in model.destinations.prefixes.get(row, ())
    }


def _home(model: Wiring, routes: InternalRoutes, key: Key) -> int:
    """The area in which the border router has an intra-area route to it, if one that is held."""
    place = model.destinations.row_of[key[2]], key[0]
    return int(routes.home[place]) if routes.merit[place] < RANGE else UNSEEN_AREA


def _find_ranges(
    model: Wiring,
    routes: InternalRoutes,
    saved: dict[Key, int],
    withheld: list[Key],
    policy: SummaryPolicy,
) -> list[Key]:
    """Returns the withheld summaries that no range stands for."""
    lengths = sorted({length_of(prefix) for _, _, prefix in saved} - {0}, reverse=True)
    members: dict[tuple[int, int, Prefix], set[Prefix]] = defaultdict(set)
    costs: dict[tuple[int, int, Prefix], int] = {}
    for key in withheld:
        (router, into, prefix), home = key, _home(model, routes, key)
        shorter = (make_prefix(network_of(prefix), n) for n in lengths if n < length_of(prefix))
        outer = next((each for each in shorter if (router, into, each) in saved), None)
        is_telling = home == BACKBONE or model.destinations.is_first_hand(router, into)
        if outer is not None and is_telling:
            members[router, home, outer].add(prefix)
            costs[router, home, outer] = saved[router, into, outer]
    for number, ((router, home, outer), inner) in enumerate(members.items()):
        rows = [model.destinations.row_of[prefix] for prefix in inner]
        own, cost = routes.merit[rows, router] % RANK, costs[router, home, outer]
        rules = {own.min(): RangeCost.NEAREST, own.max(): RangeCost.FARTHEST}
        policy.ranges.append(
            AddressRange(router, home, outer, rules.get(cost, RangeCost.FIXED), cost)
        )
        for prefix in inner:
            policy.within[prefix].append(number)
    ranged = {(router, prefix) for (router, _, _), inner in members.items() for prefix in inner}
    return [key for key in withheld if (key[0], key[2]) not in ranged]
