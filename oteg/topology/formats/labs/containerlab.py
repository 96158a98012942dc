"""containerlab's topology files. They hold the wiring; costs lie in the routers' own files."""

from typing import Any

from oteg.topology.draft import Draft, End
from oteg.topology.formats.labs.document import mapping, read_document, sequence, setting, text
from oteg.topology.formats.labs.wiring import Wire, add_wires, port_address
from oteg.topology.formats.source import Source, position
from oteg.topology.model import DEFAULT_COST

_BRIDGES = ("bridge", "ovs-bridge")
_OUTSIDE = ("host", "mgmt-net", "macvlan")
"""Ends that lie outside the lab."""


def read_containerlab(source: Source, draft: Draft) -> None:
    topology = mapping(read_document(source).get("topology"), "topology")
    groups = mapping(topology.get("groups"), "groups")
    bridges = set()
    for name, node in mapping(topology.get("nodes"), "nodes").items():
        if (
            text("kind", node, groups.get(text("group", node)), topology.get("defaults"))
            in _BRIDGES
        ):
            bridges.add(name)
        else:
            x, y = text("labels.graph-posX", node), text("labels.graph-posY", node)
            across, down = position(x, y) if x and y else (None, 0)
            draft.add_router(name, position=None if across is None else (across, -down))
    wires = []
    for number, link in enumerate(sequence(topology.get("links"), "links"), 1):
        try:
            wires.append(_wire(draft, mapping(link, "it"), bridges))
        except ValueError as error:
            raise ValueError(f"link {number}: {error}") from None
    add_wires(draft, wires)
    draft.notes.append(f"a containerlab file has no costs, so all are {DEFAULT_COST}")


def _wire(draft: Draft, link: dict[str, Any], bridges: set[str]) -> Wire:
    wire = Wire([], [])
    addresses = sequence(link.get("ipv4"), "ipv4")
    for index, end in enumerate(sequence(link.get("endpoints"), "endpoints")):
        if isinstance(end, str):
            node, _, interface = end.partition(":")
            address = port_address(addresses[index]) if index < len(addresses) else None
        else:
            node, interface = text("node", end), text("interface", end)
            address = port_address(setting("ipv4", end))
        if node in bridges:
            wire.bridges.append(node)
        elif node in draft or node not in _OUTSIDE:
            wire.ends.append(
                End(draft.declared(node), address=address, interface=interface or None)
            )
    return wire
