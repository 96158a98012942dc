"""Where packets can circle while some routers use their old next hops and some their new ones."""

from __future__ import annotations

import numpy as np

from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import arcs_of, peel
from oteg.plan.forwarding.wiring import Flags, Numbers
from oteg.plan.microloops import Arc


def looping_arcs(model: RoutingModel, either: Flags) -> dict[tuple[Arc, ...], list[int]]:
    """From the old and new next hops together, those on cycles, with the destinations of each set.

    An arc that leads from one cycle to another is among them too.
    """
    size, nodes = model.size, len(either) * model.size
    _, tails, heads = arcs_of(model, either)
    for _ in "forwards", "backwards":
        stuck = peel(tails, heads, nodes)[1]
        kept = np.flatnonzero(stuck[tails] & stuck[heads])
        kept = kept[np.argsort(tails[kept], kind="stable")]
        tails, heads = heads[kept], tails[kept]
    keys = np.sort(tails * size + heads % size)
    rows, arcs = np.divmod(keys[_firsts(keys)], size * size)
    firsts = _firsts(rows)
    alike: dict[bytes, list[int]] = {}
    for destination, own in zip(rows[firsts].tolist(), np.split(arcs, firsts)[1:], strict=True):
        alike.setdefault(own.tobytes(), []).append(destination)
    return {
        tuple(divmod(arc, size) for arc in np.frombuffer(own, arcs.dtype).tolist()): each
        for own, each in alike.items()
    }


def _firsts(ordered: Numbers) -> Numbers:
    """Where each value starts. `np.unique` would load numpy's masked arrays, which is slow."""
    return np.flatnonzero(np.diff(ordered, prepend=-1))
