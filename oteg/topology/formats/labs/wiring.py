"""Wires and bridges to links and LANs."""

import re
from collections import Counter
from collections.abc import Container
from typing import NamedTuple

from ospfd.net.ip import Prefix, parse_address
from oteg.topology.draft import Draft, End


class Wire(NamedTuple):
    """A link of a lab file, with the routers and the bridges on it."""

    ends: list[End]
    bridges: list[str]
    prefix: Prefix | None = None


def add_wires(draft: Draft, wires: list[Wire]) -> None:
    """Two routers on a wire are a link. More, or all those that bridges join, are a LAN."""
    import networkx

    joined: networkx.utils.UnionFind[str] = networkx.utils.UnionFind()
    for wire in wires:
        joined.union(*wire.bridges)
    names = {bridge: min(bridges) for bridges in joined.to_sets() for bridge in bridges}
    segments: dict[str | int, Wire] = {}
    for number, wire in enumerate(wires, 1):
        key = names[wire.bridges[0]] if wire.bridges else number
        segments.setdefault(key, wire._replace(ends=[])).ends.extend(wire.ends)
    left_out: Counter[str] = Counter()
    for key, (ends, bridges, prefix) in segments.items():
        ends = list({end.router: end for end in ends}.values())
        if len(ends) < 2:
            left_out["with fewer than two routers"] += 1
        elif len({end.area for end in ends}) > 1:
            left_out["whose ends are in different areas"] += 1
        elif len(ends) == 2 and not bridges:
            draft.add_link(ends[0], ends[1])
        else:
            draft.add_lan(
                key if isinstance(key, str) else _unused(f"lan-{key}", names), ends, prefix
            )
    draft.notes += [f"links {why} were left out: {count}" for why, count in left_out.items()]


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "+"
    return name


def port_address(text: object) -> int | None:
    """Lab files also have ``true`` and host numbers in the place of an address."""
    match = re.match(r"[0-9]+(\.[0-9]+){3}", text) if isinstance(text, str) else None
    return parse_address(match[0]) if match else None
