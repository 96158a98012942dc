"""Where packets can circle while some routers use their old next hops and some their new ones."""

from __future__ import annotations

import numpy as np

from oteg.plan.forwarding.model import Flags, RoutingModel
from oteg.plan.forwarding.paths import arcs_of, peel
from oteg.plan.microloops import Arc


def looping_arcs(model: RoutingModel, either: Flags) -> dict[tuple[Arc, ...], list[int]]:
    """From the old and new next hops together, those on cycles, with the destinations of each set.

    An arc that leads from one cycle to another is among them too.
    """
    nodes = len(either) * model.size
    _, tails, heads = arcs_of(model, either)
    for _ in "forwards", "backwards":
        stuck = peel(tails, heads, nodes)[1]
        kept = np.flatnonzero(stuck[tails] & stuck[heads])
        kept = kept[np.argsort(tails[kept], kind="stable")]
        tails, heads = heads[kept], tails[kept]
    arcs: dict[int, set[Arc]] = {}
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        arcs.setdefault(tail // model.size, set()).add((tail % model.size, head % model.size))
    found: dict[tuple[Arc, ...], list[int]] = {}
    for destination, own in arcs.items():
        found.setdefault(tuple(sorted(own)), []).append(destination)
    return found
