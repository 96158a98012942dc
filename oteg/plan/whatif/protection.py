"""What fast reroute would do for the routes that lose a next hop, before anyone has converged.

A neighbor is *safe* for a destination if none of its old paths there meets any of the failures.
For one failed link that is the loop-free condition of RFC 5286, and for a failed router the
node-protecting one. A tunnel ends at a safe router that is reached through a safe neighbor
(RFC 7490).

This says whether a repair exists, across areas and for several failures. Which backup ospfd would
install is the matter of `oteg.plan.backups`; docs/plan-whatif.md compares the two.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.plan.forwarding.paths import Paths, by_tail
from oteg.plan.forwarding.wiring import Flags


class Protection(StrEnum):
    """The first of these that a route has."""

    EQUAL_COST = "equal_cost"
    ALTERNATE = "alternate"
    TUNNEL = "tunnel"
    UNPROTECTED = "unprotected"


class RepairPoint(NamedTuple):
    """A router next to a failure."""

    router: int
    destinations: dict[Protection, list[int]]
    """Those that lose a next hop there, and that it can reach again after convergence."""


def repair_points(before: Paths, after: Paths) -> Iterator[RepairPoint]:
    model, uses = before.model, before.tables.uses
    is_up = np.isfinite(model.hop_costs(after.costs))
    if is_up.all():
        return
    loses = by_tail(model, uses & ~is_up)
    safe = before.arrives & ~before.upstream_of(loses)
    matters = loses & before.arrives & after.arrives & model.is_named()[:, None]
    in_service = np.maximum(model.costs[model.sending], model.costs[model.receiving])
    may_repair = is_up & (in_service < MAX_LINK_METRIC)  # RFC 5286 §3.5
    for router in np.flatnonzero(matters.any(axis=0)).tolist():
        hops = np.flatnonzero(is_up & (model.tail == router))
        spare = safe[:, model.head[hops[may_repair[hops]]]].any(axis=1)
        has: dict[Protection, Flags] = {
            Protection.EQUAL_COST: np.any(uses[:, hops] & safe[:, model.head[hops]], axis=1),
            Protection.ALTERNATE: np.asarray(spare),
            Protection.TUNNEL: np.any(safe & np.asarray(spare)[: model.size], axis=1),
            Protection.UNPROTECTED: np.ones(len(safe), bool),
        }
        left, found = matters[:, router], {}
        for protection, rows in has.items():
            found[protection], left = np.flatnonzero(left & rows).tolist(), left & ~rows
        yield RepairPoint(router, found)
