"""The model files of pyNTM, the Network Traffic Modeler: tables of interfaces, nodes, demands."""

import re
from collections.abc import Iterator

from oteg.topology.draft import Draft, End
from oteg.topology.formats.source import Source, amount, exact, position
from oteg.topology.formats.tables.rows import split_row

_NEEDED = {
    "interfaces": ("node_object_name", "remote_node_object_name", "name", "cost", "capacity"),
    "nodes": ("name",),
    "demands": ("source", "dest", "traffic"),
}
"""The headings of the columns that each table must have."""


def read_pyntm(source: Source, draft: Draft) -> None:
    tunnels = unplaced = 0
    unknown: dict[str, None] = {}
    for table, row in _rows(source):
        if missing := [heading for heading in _NEEDED.get(table, ()) if not row.get(heading)]:
            raise ValueError(f"this row of {table} has no {missing[0]}")
        if table == "interfaces":
            a, b, name, cost, capacity = (row[heading] for heading in _NEEDED[table])
            end = End(
                draft.router(a), exact(cost, "cost"), amount(capacity, "capacity"), interface=name
            )
            draft.add_direction(end, draft.router(b), circuit=row.get("circuit_id"))
        elif table == "nodes":
            index, x, y = draft.router(row["name"]), row.get("lon"), row.get("lat")
            place = position(x, y) if x and y else None
            unplaced += place is None
            draft.routers[index] = draft.routers[index]._replace(position=place)
        elif table == "demands":
            ends = draft.declared(row["source"]), draft.declared(row["dest"])
            draft.add_demand(*ends, amount(row["traffic"], "traffic"))
        elif table == "rsvp_lsp":
            tunnels += 1
        else:
            unknown[f"{table.upper()}_TABLE"] = None
    if len({router.position for router in draft.routers}) == 1:  # zeros stand for "unknown"
        draft.routers[:] = [router._replace(position=None) for router in draft.routers]
    if tunnels:
        draft.notes.append(f"RSVP LSPs were left out, so demands follow the costs: {tunnels}")
    if unplaced:
        draft.notes.append(f"nodes that lack a lon or a lat have no position: {unplaced}")
    if unknown:
        draft.notes.append(f"tables that were ignored: {', '.join(unknown)[:200]}")


def _rows(source: Source) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row by heading, with its table. A spreadsheet may have replaced the tabs."""
    table, separator = "", " "
    header: list[str] = []
    for line in source.lines():
        if title := re.fullmatch(r"\W{0,3}(\w+)[_ ]table\W*", line.lower()):
            table, header = title[1], []
        elif table and not header:
            separator = next((each for each in "\t;," if each in line), " ")
            header = [cell.replace(" ", "_") for cell in split_row(line.lower(), separator)]
        elif table and (row := split_row(line, separator)):
            if separator == "\t" and len(row) < len(header) and all(row):
                row = line.split()  # pyNTM takes blanks for tabs
            yield table, dict(zip(header, row, strict=False))
