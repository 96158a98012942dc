"""Graphs whose nodes and edges carry attributes: GML, GraphML, and networkx's JSON and lists."""

import json
import re
import warnings
from ast import literal_eval
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ospfd.net.ip import parse_address
from oteg.topology.draft import Draft, End
from oteg.topology.formats.source import Source, amount, exact, position

Attributes = Mapping[str, Any]

FIBRE_KM_PER_MS = 200


def read_gml(source: Source, draft: Draft) -> None:
    import networkx

    # The Topology Zoo has parallel links in files that do not declare them.
    text = re.sub(r"\bmultigraph\s+[01]\b", "", source.text, count=1)
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    _read_with("GML", lambda: networkx.parse_gml(text, label="id"), draft)


def read_graphml(source: Source, draft: Draft) -> None:
    import networkx

    if "<!ENTITY" in source.text:
        raise ValueError("XML entity definitions are not read")
    text = source.text.lstrip()
    _read_with("GraphML", lambda: networkx.parse_graphml(text, force_multigraph=True), draft)


def _read_with(kind: str, parse: Callable[[], Any], draft: Draft) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = parse()
    except Exception as error:  # networkx lets all kinds out on a damaged file
        raise ValueError(f"this is not valid {kind}: {error}") from None
    _add_graph(draft, graph.nodes(data=True), graph.edges(data=True), graph.is_directed())


def read_node_link(source: Source, draft: Draft) -> None:
    """The JSON of networkx and topohub."""
    try:
        document = json.loads(source.text)
        edges = document["edges"] if "edges" in document else document["links"]
        routers = _add_graph(
            draft,
            ((node["id"], node) for node in document["nodes"]),
            ((edge["source"], edge["target"], edge) for edge in edges),
            bool(document.get("directed")),
        )
        for a, row in document.get("graph", {}).get("demands", {}).items():
            for b, volume in row.items():
                draft.add_demand(routers[a], routers[b], amount(str(volume), "demand"))
    except json.JSONDecodeError as error:
        source.line = error.lineno
        raise ValueError(f"this is not valid JSON: {error.msg}") from None
    except KeyError as error:
        raise ValueError(f"this is not a node-link graph: {error} is missing") from None
    except (TypeError, AttributeError, RecursionError):
        raise ValueError("this is not a node-link graph, with lists of nodes and edges") from None


def read_edges_with_attributes(source: Source, draft: Draft) -> None:
    """Lines such as ``a b {'weight': 3}``, which networkx's write_edgelist gives by default."""
    for line in source.lines():
        a, b, text = (*line.split(None, 2), "", "")[:3]
        try:
            facts = _texts(literal_eval(text))
        except (ValueError, TypeError, AttributeError, SyntaxError, MemoryError, RecursionError):
            raise ValueError("expected FROM TO {'weight': COST}") from None
        _add_edge(draft, draft.router(a), draft.router(b), facts, directed=True)


def _add_graph(
    draft: Draft,
    nodes: Iterable[tuple[object, Attributes]],
    edges: Iterable[tuple[object, object, Attributes]],
    directed: bool,
) -> dict[str, int]:
    routers = {str(key): _add_node(draft, str(key), _texts(facts)) for key, facts in nodes}
    for a, b, facts in edges:
        try:
            _add_edge(draft, routers[str(a)], routers[str(b)], _texts(facts), directed)
        except ValueError as error:
            raise ValueError(f"the edge from {a} to {b}: {error}") from None
    return routers


def _texts(facts: Attributes) -> dict[str, str]:
    texts = {str(key).lower(): str(value) for key, value in facts.items() if value is not None}
    if isinstance(place := facts.get("pos"), list) and len(place) == 2:
        texts["x"], texts["y"] = map(str, place)
    return texts


def _first(facts: dict[str, str], *keys: str) -> str:
    return next((facts[key] for key in keys if facts.get(key)), "")


def _add_node(draft: Draft, key: str, facts: dict[str, str]) -> int:
    x, y = _first(facts, "longitude", "x"), _first(facts, "latitude", "y")
    return draft.add_labelled_router(
        re.sub(r"[^\S ]", " ", _first(facts, "name", "label")).strip() or key,
        key,
        position=position(x, y) if x and y else None,
        router_id=parse_address(facts["routerid"]) if "routerid" in facts else None,
    )


def _add_edge(draft: Draft, a: int, b: int, facts: dict[str, str], directed: bool) -> None:
    def number(per: float, *keys: str) -> float | None:
        text = _first(facts, *keys)
        return amount(text, keys[0]) / per if text else None

    cost = _first(facts, "cost", "weight", "metric")
    capacity = number(1, "capacity", "bandwidth") or number(1e6, "linkspeedraw")
    delay = number(1, "delay") if "delay" in facts else number(FIBRE_KM_PER_MS, "dist")
    end = End(a, exact(cost, "cost") if cost else None, capacity)
    if directed:
        draft.add_direction(end, b, delay)
    else:
        draft.add_link(end, end._replace(router=b), delay)
