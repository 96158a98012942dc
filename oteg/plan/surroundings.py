"""One area within its whole network, for the tools that work in one area.

They must still count the traffic of other areas that crosses it, and keep those free of loops.
"""

from __future__ import annotations

import functools
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from ospfd.errors import UserError
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths
from oteg.plan.forwarding.wiring import NeighborHop
from oteg.topology.areas import one_area
from oteg.topology.load import load_topology
from oteg.topology.model import Demand, PrefixDemand, Topology
from oteg.topology.options import network_argument

OUTSIDE = -1


def area_argument(command: Callable[..., Any]) -> Callable[..., Any]:
    """As `topology_argument`. The command also gets `whole`, if the source holds other areas."""

    @functools.wraps(command)
    def with_both(*args: Any, topology: Topology, asked: dict[str, Any], **given: Any) -> Any:
        whole = _reloaded(asked) if asked["from_area"] is not None else topology
        if len(topology.area_ids()) > 1:
            topology = one_area(replace(topology, notes=[]))
            for note in topology.notes:
                click.echo(f"{asked['topology']}: {note}", err=True)
            if asked["largest_component"]:
                topology = topology.restricted_to(topology.components()[0])
        has_more = whole is not None and len(whole.area_ids()) > 1
        return command(*args, topology=topology, whole=whole if has_more else None, **given)

    loading = network_argument(with_both)

    @functools.wraps(loading)
    def with_options(*args: Any, **given: Any) -> Any:
        return loading(*args, asked=given, **given)

    return with_options


def _reloaded(asked: dict[str, Any]) -> Topology | None:
    """A pipe cannot be read again, and areas of different VRFs are no whole."""
    options = {name: asked[name] for name in ("weights", "seed", "cost", "names", "vrf", "family")}
    paths = [Path(each) for each in (asked["topology"], asked["topology"].partition(",")[0])]
    if any(os.path.exists(path) and not path.is_fifo() for path in paths):
        with suppress(UserError):
            return load_topology(asked["topology"], all_areas=True, **options)
    return None


def edges_in_whole(area: Topology, whole: Topology) -> list[int]:
    """For each edge of the area, its number in the whole network."""

    def keys(topology: Topology) -> Iterator[tuple[object, int]]:
        seen: Counter[object] = Counter()
        for tail, head, _, port in topology.edges():
            ends = topology.vertex_name(tail), topology.vertex_name(head), port.area
            seen[ends] += 1
            yield ends, seen[ends]

    numbers = {key: number for number, key in enumerate(keys(whole))}
    return [numbers[key] for key in keys(area)]


def demands_to_exits(topology: Topology, demands: Sequence[PrefixDemand]) -> list[Demand]:
    """To the routers where they now end."""
    model = RoutingModel(topology)
    paths = Paths(model, model.costs)
    return [
        Demand(source, router, volume * share)
        for source, prefix, volume in demands
        if (row := model.row_towards(prefix)) is not None
        for router, share in paths.exits(source, row).items()
    ]


def demands_across(area: Topology, whole: Topology, demands: Sequence[Demand]) -> list[Demand]:
    """The whole network's demands, between the routers where they enter and leave the area."""
    number = {router.name: at for at, router in enumerate(area.routers)}
    inside = [number.get(router.name, OUTSIDE) for router in whole.routers]
    volumes: dict[tuple[int, int], float] = defaultdict(float)
    crossing: dict[int, list[Demand]] = defaultdict(list)
    for demand in demands:
        ends = inside[demand.source], inside[demand.target]
        if OUTSIDE in ends:
            crossing[demand.target].append(demand)
        else:
            volumes[ends] += demand.volume
    if crossing:
        model = RoutingModel(whole)
        paths, edges = Paths(model, model.costs), set(edges_in_whole(area, whole))
        for target, own in crossing.items():
            for entry, leaving, volume in _crossings(paths, edges, target, own):
                volumes[inside[entry], inside[leaving]] += volume
    return [Demand(source, target, volume) for (source, target), volume in volumes.items()]


def _crossings(
    paths: Paths, edges: set[int], target: int, demands: list[Demand]
) -> Iterator[Demand]:
    """Moves all the traffic for one target a hop at a time, noting where it came onto `edges`."""
    onward: dict[int, list[NeighborHop]] = defaultdict(list)
    for number in np.flatnonzero(paths.tables.uses[target]).tolist():
        onward[paths.model.hops[number].tail].append(paths.model.hops[number])
    held: dict[tuple[int, int], float] = defaultdict(float)
    for source, _, volume in demands:
        if paths.arrives[target, source]:
            held[source, OUTSIDE] += volume
    while held:
        moving, held = held, defaultdict(float)
        for (router, entry), volume in moving.items():
            hops = onward[router]
            staying = sum(hop.sending in edges for hop in hops) / len(hops) if hops else 0
            if entry != OUTSIDE and staying < 1:
                yield Demand(entry, router, volume * (1 - staying))
            for hop in hops:
                since = router if entry == OUTSIDE else entry
                held[hop.head, since if hop.sending in edges else OUTSIDE] += volume / len(hops)
