"""Every format that can be written."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from ospfd.atomic import write_atomically
from ospfd.errors import UserError
from ospfd.net.ip import format_address
from oteg.topology.formats.native_writer import native_lines, number
from oteg.topology.formats.tables.edge_list import guarded
from oteg.topology.model import BACKBONE, MAX_EDGES, Link, Topology


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _edge_list(topology: Topology) -> str:
    names = [
        name if re.fullmatch(r"\w[-\w.+:/]*", name) else '"' + name.replace('"', '""') + '"'
        for name in (guarded(router.name) for router in topology.routers)
    ]
    return _text(f"{names[edge.tail]} {names[edge.head]} {edge.cost}" for edge in topology.edges())


def _csv(topology: Topology) -> str:
    names = [guarded(router.name) for router in topology.routers]
    text = io.StringIO()
    quoting: Any = csv.QUOTE_NONNUMERIC if any("#" in name for name in names) else csv.QUOTE_MINIMAL
    writer = csv.writer(text, lineterminator="\n", quoting=quoting)
    writer.writerow(["from", "to", "cost", "delay", "capacity"])
    for a, b, delay in topology.links:
        for near, far in (a, b), (b, a):
            ends = names[near.router], names[far.router]
            writer.writerow([*ends, near.cost, number(delay), number(near.capacity)])
    return text.getvalue()


def _attributed(topology: Topology) -> Any:
    import networkx

    def known(**facts: object) -> dict[str, Any]:
        return {key: value for key, value in facts.items() if value is not None}

    graph: Any = networkx.MultiDiGraph()
    for name, router_id, position, *_ in topology.routers:
        x, y = map(float, position) if position else (None, None)
        dotted = None if router_id is None else format_address(router_id)
        graph.add_node(name, **known(x=x, y=y, routerid=dotted))
    for a, b, delay in topology.links:
        for near, far in (a, b), (b, a):
            ends = topology.vertex_name(near.router), topology.vertex_name(far.router)
            graph.add_edge(*ends, **known(weight=near.cost, capacity=near.capacity, delay=delay))
    return graph


def _graphml(topology: Topology) -> str:
    import networkx

    return _text(networkx.generate_graphml(_attributed(topology)))


def _gml(topology: Topology) -> str:
    import networkx

    return _text(networkx.generate_gml(_attributed(topology)))


def _node_link(topology: Topology) -> str:
    graph = _attributed(topology)
    document = {
        "directed": True,
        "multigraph": True,
        "graph": {"version": 1},
        "nodes": [{"id": name, **facts} for name, facts in graph.nodes(data=True)],
        "edges": [{"source": a, "target": b, **facts} for a, b, facts in graph.edges(data=True)],
    }
    return json.dumps(document, indent=1) + "\n"


WRITERS: dict[str, Callable[[Topology], str]] = {
    "topo": lambda topology: _text(native_lines(topology)),
    "edges": _edge_list,
    "csv": _csv,
    "graphml": _graphml,
    "gml": _gml,
    "json": _node_link,
}


def format_for(path: Path) -> str:
    """By the suffix; our own for one that names no other."""
    suffix = path.suffix.lower().removeprefix(".")
    return "edges" if suffix == "txt" else suffix if suffix in WRITERS else "topo"


def render_topology(topology: Topology, form: str) -> str:
    return WRITERS[form](topology if form == "topo" else _without_lans(topology))


def write_topology(topology: Topology, path: str | Path, format: str | None = None) -> None:
    form = format or format_for(Path(path))
    write_atomically(Path(path), render_topology(topology, form).encode())


def losses(topology: Topology, form: str) -> list[str]:
    """What the topology has and the format cannot hold."""
    routers, edges = topology.routers, list(topology.edges())
    lost = {}
    if form != "topo":
        lost["LANs (each became a mesh of links)"] = bool(topology.lans)
        lost["prefixes"] = any(router.stubs or router.externals for router in routers)
        lost["addresses"] = any(edge.port.address for edge in edges)
        lost["areas"] = topology.area_ids() != [BACKBONE]
        lost["summaries"] = bool(topology.summaries or topology.asbr_summaries)
        lost["interface names"] = any(edge.port.interface for edge in edges)
        lost["demands"] = bool(topology.demands)
    if form in ("edges", "csv"):
        linked = {edge.tail for edge in _without_lans(topology).edges()}
        lost["routers without links"] = len(linked) < len(routers)
        lost["router IDs"] = any(router.router_id for router in routers)
        lost["positions"] = any(router.position for router in routers)
    if form == "edges":
        lost["capacities"] = any(edge.port.capacity for edge in edges)
        lost["delays"] = any(link.delay for link in topology.links)
    return [what for what, present in lost.items() if present]


def _without_lans(topology: Topology) -> Topology:
    """With the same distances between routers."""
    if sum(len(lan.ports) * (len(lan.ports) - 1) for lan in topology.lans) > MAX_EDGES:
        raise UserError(f"{topology.name}: its LANs are too large to write as links (use .topo)")
    meshes = [Link(a, b) for lan in topology.lans for a, b in combinations(lan.ports, 2)]
    return replace(topology, links=topology.links + meshes, lans=[])
