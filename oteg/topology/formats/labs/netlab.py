"""netlab's topology files, with their OSPF costs and areas."""

import fnmatch
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ospfd.net.ip import parse_prefix
from oteg.topology.draft import Draft, End
from oteg.topology.formats.labs.document import mapping, read_document, sequence, setting, text
from oteg.topology.formats.labs.wiring import Wire, add_wires, port_address
from oteg.topology.formats.source import Source, amount, area_number, exact
from oteg.topology.model import DEFAULT_COST, Area, AreaKind

Scopes = list[Any]
"""Where a setting is looked for, the nearest first."""

_KBITS = 1000
_MAX_NESTING = 8


def read_netlab(source: Source, draft: Draft) -> None:
    document = read_document(source)
    if "components" in document or setting("fabric.leafs", document):
        raise ValueError(
            "netlab generates part of this lab: give what 'netlab create -o yaml' writes"
        )
    nodes = _nodes(document)
    for name, scopes in nodes.items():
        if _role(scopes) not in ("host", "bridge"):
            draft.add_router(name, router_id=port_address(text("router_id", scopes[0])))
    ids = [router.router_id for router in draft.routers if router.router_id is not None]
    if len(set(ids)) < len(ids):
        raise ValueError("two nodes have the same router_id")
    wires, unused = [], 0
    for number, (ports, scopes) in enumerate(_links(document.get("links"), [], nodes, set()), 1):
        try:
            wire = _wire(draft, ports, scopes, nodes)
        except ValueError as error:
            raise ValueError(f"link {number}: {error}") from None
        wires += [wire] if wire else []
        unused += not wire
    add_wires(draft, wires)
    _add_area_kinds(draft, document)
    _note_virtual_wiring(draft, document)
    if hosts := sum(_role(scopes) == "host" for scopes in nodes.values()):
        draft.notes.append(f"hosts were left out: {hosts}")
    if unused:
        draft.notes.append(f"links that carry no OSPF adjacency were left out: {unused}")
    if not any(end.weight for wire in wires for end in wire.ends):
        draft.notes.append(f"no link has an ospf.cost, so all costs are {DEFAULT_COST}")


def _add_area_kinds(draft: Draft, document: dict[str, Any]) -> None:
    for area in sequence(setting("ospf.areas", document), "ospf.areas"):
        number, kind = area_number(text("area", area)), text("kind", area)
        if number and kind in (AreaKind.STUB, AreaKind.NSSA):
            draft.areas[number] = Area(AreaKind(kind), _is_false(text("inter_area", area)))


def _note_virtual_wiring(draft: Draft, document: dict[str, Any]) -> None:
    for key in "vrfs", "vlans":
        if any(setting("links", each) for each in mapping(document.get(key), key).values()):
            draft.notes.append(f"the links that are listed under {key} were left out")


def _nodes(document: dict[str, Any]) -> dict[str, Scopes]:
    """Each node's own settings, then those of its groups, the lab's and the defaults."""
    listed = document.get("nodes")
    if isinstance(listed, list):
        listed = {_name("name", each): each for each in listed}
    nodes = mapping(listed, "nodes")
    groups = mapping(document.get("groups"), "groups")
    parents: dict[str, list[str]] = defaultdict(list)
    for name, group in groups.items():
        for member in _members(group, nodes):
            parents[member].append(name)
            if member not in groups and _is_true(text("_auto_create", group, groups)):
                nodes.setdefault(member, None)
    dotted = {key.removeprefix("defaults."): value for key, value in document.items()}
    scopes = {}
    for name, node in nodes.items():
        within = list(parents[name])
        for group in within:
            within += [parent for parent in parents[group] if parent not in within]
        scopes[name] = [node, *map(groups.get, within), dotted, document.get("defaults")]
    return scopes


def _name(key: str, item: object) -> str:
    """An item of a list is a name, or a mapping that has the name under `key`."""
    return item if isinstance(item, str) else text(key, item)


def _members(group: object, nodes: dict[str, Any]) -> Iterator[str]:
    listed = group if isinstance(group, list) else setting("members", group)
    for member in [listed] if isinstance(listed, str) else sequence(listed, "members"):
        name = _name("name", member)
        yield from fnmatch.filter(nodes, name) if set(name) & set("*?[") else [name]


def _role(scopes: Scopes) -> str:
    return text("role", *scopes) or ("host" if text("device", *scopes) == "linux" else "router")


def _links(
    listed: object, outer: Scopes, nodes: dict[str, Scopes], seen: set[int]
) -> Iterator[tuple[list[tuple[str, Any]], Scopes]]:
    """Each link's nodes with their settings on it, and the link's own settings."""
    if len(outer) > _MAX_NESTING or (listed and id(listed) in seen):
        raise ValueError("a group of links is repeated, or nested too deep")
    seen.add(id(listed))
    if isinstance(listed, dict):
        for group in listed.values():
            yield from _links(group, [None, *outer], nodes, seen)
        return
    for link in sequence(listed, "links"):
        if isinstance(link, str):
            yield [(name.strip(), None) for name in _names(link, nodes)], outer
        elif isinstance(link, list):
            yield [(_name("node", port), port) for port in link], outer
        elif (members := setting("members", link)) is not None:
            yield from _links(members, [link, *outer], nodes, seen)
        elif (members := setting("lag.members", link)) is not None:
            bundled = [ports for ports, _ in _links(members, [link, *outer], nodes, seen)]
            names = dict.fromkeys(name for ports in bundled for name, _ in ports)
            yield [(name, setting(name, link)) for name in names], [link, *outer]
        else:
            own = mapping(link, "a link")
            ports = [(_name("node", p), p) for p in sequence(own.get("interfaces"), "interfaces")]
            yield ports or _attached(own, nodes), [link, *outer]


def _names(link: str, nodes: dict[str, Scopes]) -> list[str]:
    return [link] if link in nodes else link.split("-")


def _attached(link: dict[str, Any], nodes: dict[str, Scopes]) -> list[tuple[str, Any]]:
    """A key without a value can only be a node, so a slip in its name is caught later."""
    ports: dict[str, dict[str, Any]] = {}
    for key, value in link.items():
        name, _, rest = key.partition(".")
        if key in nodes or (value is None and not rest):
            ports.setdefault(key, {}).update(mapping(value, key))
        elif name in nodes:
            ports.setdefault(name, {})[rest] = value
    return list(ports.items())


def _wire(
    draft: Draft, ports: list[tuple[str, Any]], link: Scopes, nodes: dict[str, Scopes]
) -> Wire | None:
    """None if OSPF is switched off on it, as netlab does between autonomous systems."""
    if unknown := [name for name, _ in ports if name not in nodes]:
        raise ValueError(f"there is no node {unknown[0]!r}")
    routers = [(name, port) for name, port in ports if name in draft]
    systems = {text("bgp.as", *nodes[name]) for name, _ in routers} - {""}
    speaking = [(name, port) for name, port in routers if _speaks_ospf([port, *link])]
    if len(systems) > 1 or len(speaking) < min(2, len(routers)):
        return None
    prefix = text("prefix", *link) or text("prefix.ipv4", *link)
    return Wire(
        [_end(draft.declared(name), [port, *link], nodes[name]) for name, port in speaking],
        [name for name, _ in ports if _role(nodes[name]) == "bridge"],
        parse_prefix(prefix) if port_address(prefix) else None,
    )


def _speaks_ospf(port: Scopes) -> bool:
    return not (
        _is_false(text("ospf", *port))
        or text("role", *port) in ("external", "passive")
        or any(_is_true(text(key, *port)) for key in ("disable", "shutdown", "ospf.passive"))
    )


def _end(router: int, port: Scopes, node: Scopes) -> End:
    cost, bandwidth = text("ospf.cost", *port), text("bandwidth", *port)
    return End(
        router,
        exact(cost, "cost") if cost else None,
        amount(bandwidth, "bandwidth") / _KBITS if bandwidth else None,
        port_address(text("ipv4", port[0])),
        area_number(text("ospf.area", *port, *node) or "0"),
        text("ifname", port[0]) or None,
    )


def _is_false(word: str) -> bool:
    return word.lower() in ("false", "no", "off")


def _is_true(word: str) -> bool:
    return word.lower() in ("true", "yes", "on")
