"""Edge lists and CSV: one direction of a link in each row."""

import re
import unicodedata

from oteg.topology.draft import Draft, End
from oteg.topology.formats.source import Source, amount, exact
from oteg.topology.formats.table import ENDS, Table

HEADINGS = ENDS | {
    "cost": "cost weight metric ospf ospfcost ospfmetric igpmetric igpcost linkcost",
    "delay": "delay latency",
    "capacity": "capacity bandwidth bw speed",
    "reverse": "reversecost reverseweight reversemetric",
}
_FORMULA = re.compile("'*[-=+@]")
"""A spreadsheet runs a cell that starts so, unless an apostrophe comes first."""


def read_edge_list(source: Source, draft: Draft) -> None:
    table = Table(source, HEADINGS)
    mbits = table.mbits("capacity")
    for row in table:
        a, b = draft.router(unguarded(row["from"])), draft.router(unguarded(row["to"]))
        weight = exact(row["cost"], "cost") if "cost" in row else None
        delay = amount(row["delay"], "delay") if "delay" in row else None
        capacity = amount(row["capacity"], "capacity") * mbits if "capacity" in row else None
        if "reverse" in row:
            back = End(b, exact(row["reverse"], "reverse cost"), capacity)
            draft.add_link(End(a, weight, capacity), back, delay)
        else:
            draft.add_direction(End(a, weight, capacity), b, delay)
    if table.has_header and "cost" not in table.columns:
        draft.notes.append("no column is headed cost, weight or metric, so all costs are equal")
    table.check_titles(draft)
    _note_likely_misspelling(draft)
    draft.notes += [f"line {number} was taken for a title" for number, _ in table.titles]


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
