"""Lists that another command puts beside the map. A click on a line shows what it names."""

from __future__ import annotations

from cmath import rect
from collections import defaultdict
from collections.abc import Sequence
from math import pi, sqrt
from typing import Any, NamedTuple

_GOLDEN_ANGLE = pi * (3 - sqrt(5))
"""Turning by it each time keeps any number of points apart."""


class Finding(NamedTuple):
    """Routers and LANs go by their names, and links by the names of their two ends."""

    text: str
    routers: Sequence[str] = ()
    links: Sequence[tuple[str, str]] = ()
    old_links: Sequence[tuple[str, str]] = ()
    """Those of a path as it was, which are shown in gray."""


class Findings(NamedTuple):
    """One list. With a color, all that it names is marked on the map from the start."""

    title: str
    items: Sequence[Finding]
    color: str | None = None


def findings_content(
    lists: Sequence[Findings], places: dict[str, complex], spacing: float
) -> dict[str, Any]:
    """What they name and `places` lacks is gone from the network, and is drawn by a neighbor."""
    items = [item for each in lists for item in each.items]
    neighbors: dict[str, list[str]] = defaultdict(list)
    for a, b in (link for item in items for link in (*item.links, *item.old_links)):
        neighbors[a].append(b)
        neighbors[b].append(a)
    named = dict.fromkeys([*neighbors, *(name for item in items for name in item.routers)])
    gone = [name for name in named if name not in places]
    gone.sort(key=lambda name: places.keys().isdisjoint(neighbors[name]))
    places = dict(places)
    for number, name in enumerate(gone):
        near = [places[other] for other in neighbors[name] if other in places] or [0j]
        places[name] = sum(near) / len(near) + rect(spacing, number * _GOLDEN_ANGLE)
    return {
        "findings": [
            {"title": title, "color": color, "items": [item._asdict() for item in own]}
            for title, own, color in lists
            if own
        ],
        "gone": [{"name": name, "x": places[name].real, "y": places[name].imag} for name in gone],
    }
