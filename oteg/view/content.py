"""What the page knows of a network: the map, the routing model and the demands, as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from ospfd.net.ip import format_address, format_prefix
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.links import NamedLinks
from oteg.plan.traffic.preparation import gravity_masses
from oteg.plan.whatif.scenario import ports_by_router
from oteg.plan.workload import GRAVITY, Workload
from oteg.topology.draw import UTILIZATION_BANDS
from oteg.topology.layout import lay_out
from oteg.view.findings import Findings, findings_content

FORMAT = 1
LINK_LENGTH = 110
"""Of the median link, in the map's own units."""

Json = dict[str, Any]


def page_content(workload: Workload, findings: Sequence[Findings] = ()) -> Json:
    """Vertices and links are those of the workload's network, in which a LAN of two is a link."""
    topology = workload.topology
    model, named = RoutingModel(topology), NamedLinks(topology)
    vertices = _vertices(workload, model, named)
    places = {each["name"]: complex(each["x"], each["y"]) for each in vertices}
    return {
        "format": FORMAT,
        "name": topology.name,
        # The page is passed on to others, who need not learn the folders of its maker.
        "demandTitle": workload.demand_title.replace(workload.source, Path(workload.source).name),
        "caveats": workload.caveats,
        "warnings": model.warnings,
        "bands": [band._asdict() for band in UTILIZATION_BANDS],
        "vertices": vertices,
        "links": list(_links(workload, named)),
        "demands": _demands(workload, model),
        "model": model_content(model),
        **findings_content(findings, places, LINK_LENGTH / 2),
    }


def _vertices(workload: Workload, model: RoutingModel, named: NamedLinks) -> list[Json]:
    topology, network = workload.topology, workload.network
    ports, areas = ports_by_router(model, named), topology.router_areas()
    vertices: list[Json] = [
        {
            "name": router.name,
            "id": None if router.router_id is None else format_address(router.router_id),
            "areas": sorted(areas[number]),
            "prefixes": [format_prefix(stub.prefix) for stub in router.stubs],
            "externals": [format_prefix(external.prefix) for external in router.externals],
            "ports": ports[number],
        }
        for number, router in enumerate(topology.routers)
    ]
    held = {stub.prefix for router in topology.routers for stub in router.stubs}
    held.update(lan.prefix for lan in topology.lans if lan.prefix is not None)
    for border, prefix in sorted({(each.router, each.prefix) for each in topology.summaries}):
        if prefix not in held:  # a range, or a prefix of an area that the source does not hold
            vertices[border].setdefault("summaries", []).append(format_prefix(prefix))
    places = lay_out(topology)
    shown = places[: network.routers]
    for edges in network.out_edges[network.routers :]:
        vertex = named.graph.tail[network.origins[edges[0]]]
        lan = topology.lans[vertex - network.routers]
        prefixes = [] if lan.prefix is None else [format_prefix(lan.prefix)]
        vertices.append({"name": lan.name, "areas": [lan.area], "prefixes": prefixes})
        shown.append(places[vertex])
    lengths = (abs(shown[a] - shown[b]) for a, b in zip(network.tails, network.heads, strict=True))
    scale = LINK_LENGTH / (median(lengths) or 1)
    for each, place in zip(vertices, shown, strict=True):
        each |= {"x": round(scale * place.real, 1), "y": round(-scale * place.imag, 1)}
    return vertices


def _links(workload: Workload, named: NamedLinks) -> Iterator[Json]:
    network = workload.network

    def end(edge: int) -> Json:
        port = named.port(network.origins[edge])
        return {
            "vertex": network.tails[edge],
            "edge": network.origins[edge],
            "name": network.edge_name(edge),
            "capacity": network.capacities[edge],
            "has_capacity": bool(port.capacity) or not workload.is_relative,
            "interface": port.interface,
            "address": format_address(port.address) if port.address else None,
        }

    for failure in network.failures:
        port = network.origins[failure.edges[0]]
        yield {
            "name": network.failure_name(failure),
            "area": named.port(port).area,
            "ports": named.ends(port),
            "ends": list(map(end, failure.edges)),
        }


def _demands(workload: Workload, model: RoutingModel) -> Json:
    """Gravity demands go as one weight for each router, since a pair's is the product of two."""
    demand = workload.demand_matrix(model)
    if workload.source == GRAVITY:
        mass = gravity_masses(workload.network)[: len(demand)]
        factor = demand.sum() / (mass.sum() ** 2 - mass @ mass)
        return {"weights": (mass * factor**0.5).tolist()}
    targets, sources = np.nonzero(demand)
    columns = sources.tolist(), targets.tolist(), demand[targets, sources].tolist()
    return {"list": list(zip(*columns, strict=True))}


def model_content(model: RoutingModel) -> Json:
    """What ``routing.js`` calculates from. A record goes without the fields that have defaults."""
    index = model.destinations
    ranges, nssa_ranges = (
        [_plain(each) | {"prefix": None, "row": index.row_of[each.prefix]} for each in own]
        for own in (index.ranges, index.nssa_ranges)
    )
    return {
        "size": model.size,
        "ids": [router.router_id or n for n, router in enumerate(model.topology.routers)],
        "costs": list(map(int, model.costs)),
        "hops": model.hops,
        "areas": [
            {"id": area, "name": format_address(area)} | own._asdict()
            for area, own in model.areas.items()
        ],
        "virtual_links": model.virtual_links,
        "announcing": model.announcing,
        "on_unseen_backbone": model.on_unseen_backbone,
        "borders": _plain(model.borders),
        "ranges": ranges,
        "nssa_ranges": nssa_ranges,
        "destinations": _plain(index.rows),
        "prefixes": {format_prefix(prefix): row for prefix, row in index.row_of.items()},
    }


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        usual = value._field_defaults
        return {k: _plain(v) for k, v in value._asdict().items() if k not in usual or usual[k] != v}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value
