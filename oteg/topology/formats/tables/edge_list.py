"""Edge lists and CSV: one direction of a link in each row."""

import re
import unicodedata
from collections.abc import Mapping

from ospfd.net.ip import parse_address
from oteg.topology.draft import Draft, End, interface_key
from oteg.topology.formats.source import Source, area_number
from oteg.topology.formats.tables.headings import FAR, FAR_ROUTER, ROUTER
from oteg.topology.formats.tables.quantities import NUMBER, RATE, TIME
from oteg.topology.formats.tables.shape import Layout
from oteg.topology.formats.tables.table import Table

_OF_EACH_END = ("cost", "capacity", "interface", "address")
_LAYOUT = Layout(
    words={
        "cost": "cost costs weight metric",
        "delay": "delay latency",
        "capacity": "capacity bandwidth bw speed",
        "interface": "interface intf intrfce iface if ifname int port",
        "address": "address addr ip ipv4",
        "area": "area",
    },
    quantities={"cost": NUMBER, "delay": TIME, "capacity": RATE},
    used={"delay", "area", *_OF_EACH_END, *(FAR + key for key in _OF_EACH_END)},
)
_FORMULA = re.compile("'*[-=+@]")
"""A spreadsheet runs a cell that starts so, unless an apostrophe comes first."""


def read_edge_list(source: Source, draft: Draft) -> None:
    table = Table(source, _LAYOUT)
    listed = set()
    repeats = 0
    for row in table:
        near, far = _ends(draft, table, row)
        delay, is_whole = table.amount(row, "delay"), FAR + "cost" in row
        if near.interface and far.interface:  # then a repeated row is no parallel link
            ends = [
                (end._replace(interface=""), interface_key(end.interface or ""))
                for end in (near, far)
            ]
            key = frozenset(ends) if is_whole else tuple(ends)
            if key in listed:
                repeats += 1
                continue
            listed.add(key)
        if is_whole:
            draft.add_link(near, far, delay)
        else:
            draft.add_direction(near, far, delay)
    table.check_asides(draft)
    if table.has_header and "cost" not in table.columns:
        draft.notes.append("no column is headed cost, weight or metric, so all costs are equal")
    if repeats:
        draft.notes.append(f"rows that repeat a link and its interfaces were left out: {repeats}")
    _note_likely_misspelling(draft)
    draft.notes += table.notes


def _ends(draft: Draft, table: Table, row: Mapping[str, str]) -> tuple[End, End]:
    """The far end has the near end's cost and capacity, unless the row gives its own."""
    area = _area(row["area"]) if "area" in row else 0
    cost, capacity = table.number(row, "cost"), table.amount(row, "capacity")
    far_cost, far_capacity = table.number(row, FAR + "cost"), table.amount(row, FAR + "capacity")
    a, b = draft.router(unguarded(row[ROUTER])), draft.router(unguarded(row[FAR_ROUTER]))
    far_cost, far_capacity = cost if far_cost is None else far_cost, far_capacity or capacity
    return (
        End(a, cost, capacity, _address(row, ""), area, row.get("interface")),
        End(b, far_cost, far_capacity, _address(row, FAR), area, row.get(FAR + "interface")),
    )


def _address(row: Mapping[str, str], side: str) -> int | None:
    cell = row.get(side + "address")
    return None if cell is None else parse_address(cell.partition("/")[0])


def _area(cell: str) -> int:
    """A spreadsheet may show area 1 as ``1.0``."""
    text = cell.lower().removeprefix("area").strip().replace("backbone", "0")
    return area_number(re.sub("^([0-9]+)[.,]0+$", r"\1", text))


def _note_likely_misspelling(draft: Draft) -> None:
    """A table declares no routers, so a slip in a name makes a new one."""
    spellings: dict[str, str] = {}
    for name in (router.name for router in draft.routers):
        first = spellings.setdefault(
            unicodedata.normalize("NFKC", name).casefold().strip("."), name
        )
        if first != name:
            draft.notes.append(f"{first!r} and {name!r} were taken for different routers")
            return


def guarded(name: str) -> str:
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(name: str) -> str:
    return name.removeprefix("'") if _FORMULA.match(name) else name
