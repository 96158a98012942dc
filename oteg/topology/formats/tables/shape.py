"""Finds a table's separator, titles, header and columns in its first rows."""

import re
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from oteg.topology.formats.source import NotATable, Source, is_number
from oteg.topology.formats.tables.headings import FAR_ROUTER, ROUTER, Vocabulary
from oteg.topology.formats.tables.quantities import Quantity, is_quantity
from oteg.topology.formats.tables.rows import SEPARATORS, Row, indent, read_rows

ENDS = (ROUTER, FAR_ROUTER)
MAX_TITLE_LINES = 10

_SAMPLE = 200
_MIN_MATRIX = 4
"""Rows and columns. A smaller one could be a list."""
_INTERFACE = re.compile(
    r"[a-z-]{1,25} ?[0-9]+(/[0-9]+)+([.:][0-9]+)?|(eth|ethernet|swp)[0-9]+", re.IGNORECASE
)


class Layout(NamedTuple):
    """The columns that one kind of table may have, beside the two routers."""

    words: Mapping[str, str]
    """The words that head each."""
    quantities: Mapping[str, Quantity]
    """Those that hold numbers, in the order in which they stand where there is no header."""
    used: Container[str]
    """The keys that the reader takes. Any other column is reported as ignored."""

    @property
    def form(self) -> str:
        return f"FROM TO {next(iter(self.quantities)).upper()}"


@dataclass
class Shape:
    """Where the cells of one file are. Its `Table` owns it."""

    separator: str
    columns: list[str | None]
    """The key of each, or None for one that is not read."""
    skip: int
    """The rows above the first that holds data."""
    header: Row | None = None
    headings: Row = field(default_factory=list)
    """The header's cells, with any units from a row under it."""
    width: int = 2
    """The cells that a row must have."""
    notes: list[str] = field(default_factory=list)


def find_shape(source: Source, layout: Layout) -> Shape:
    vocabulary = Vocabulary(layout.words)
    separator, rows = _choose_separator(source, vocabulary)
    if _is_matrix(rows):
        raise ValueError(f"this is a matrix; write a row {layout.form} for each of its cells")
    header = _find_header(rows, separator, vocabulary, layout)
    if header is None:
        return _without_header(rows, separator, layout)
    skip = rows.index(header) + 1
    keys = [k if k in ENDS or k in layout.used else None for k in vocabulary.columns(header)]
    shape = Shape(separator, keys, skip, header, header)
    _guess_ends(shape, rows[skip:])
    if rows[skip:] and _holds_only_units(rows[skip], keys):
        pairs = zip_longest(header, rows[skip][: len(header)], fillvalue="")
        shape.headings, shape.skip = [f"{a} ({b})" if b else a for a, b in pairs], skip + 1
    if ignored := [repr(name) for name, key in zip(header, keys, strict=True) if name and not key]:
        shape.notes.append(f"columns that were ignored: {', '.join(ignored)}")
    return shape


def _choose_separator(source: Source, vocabulary: Vocabulary) -> tuple[str, list[Row]]:
    unquoted = re.sub('"[^"\n]*"', "", "\n".join(islice(source.lines(), _SAMPLE)))
    samples: dict[str, list[Row]] = {}
    for separator in [each for each in SEPARATORS if each in unquoted] or [" "]:
        rows = samples[separator] = []
        with suppress(ValueError):  # met again, with its line, if this separator is chosen
            rows.extend(islice(read_rows(source, separator), _SAMPLE))
    source.line = None

    def fit(separator: str) -> tuple[bool, int, int]:
        rows = samples[separator]
        has_header = any(_is_header(row, separator, vocabulary) for row in rows[:MAX_TITLE_LINES])
        return has_header, sum(map(_is_data, rows)), sum(len(row) >= 2 for row in rows)

    best = max(samples, key=fit)
    return best, samples[best]


def _without_header(rows: list[Row], separator: str, layout: Layout) -> Shape:
    """Rows of two routers, or of two routers and a number, under any titles."""
    margin = min(map(indent, rows), default=0)
    width = 3 if any(map(_is_data, rows)) else 2
    fits = [_is_data(row) if width == 3 else _is_pair(row[margin:]) for row in rows]
    titles = fits.index(True) if any(fits) else len(rows)
    misfits = len(rows) - titles - sum(fits)
    slips = sum(fits) // 3 + (width == 3)
    if titles > (MAX_TITLE_LINES if width == 3 else sum(fits)) or misfits > slips:
        raise NotATable(f"expected rows of {layout.form}")
    columns = [*[None] * margin, *ENDS, *layout.quantities]
    return Shape(separator, columns, titles, width=margin + width)


def _find_header(
    rows: list[Row], separator: str, vocabulary: Vocabulary, layout: Layout
) -> Row | None:
    """The ends may have any headings if another is known, as in ``u,v,capacity``."""
    for row in rows[:MAX_TITLE_LINES]:
        is_pair_of_routers = len(row) == 2 and any({*row} & {*each} for each in rows if each != row)
        if _is_header(row, separator, vocabulary) and not is_pair_of_routers:
            return row
    for row, below in pairwise(rows[: MAX_TITLE_LINES + 1]):
        if any(map(is_number, row)):
            break
        keys = vocabulary.columns(row[:_SAMPLE])
        is_as_wide = len(row) == len(below) or (separator != " " and len(row) > len(below) > 2)
        for_ends = sum(key in (None, *ENDS) for key in keys)
        if layout.quantities.keys() & keys and is_as_wide and for_ends >= 2:
            return row
    return None


def _is_header(row: Row, separator: str, vocabulary: Vocabulary) -> bool:
    keys = [key for key in vocabulary.columns(row[:_SAMPLE]) if key]
    if len(keys) == 2 and any(re.fullmatch(r"\W*[abz12]\W*", cell.lower()) for cell in row):
        return False  # A and B alone are more likely routers than headings
    is_prose = separator == " " and 2 * len(keys) < len(row)
    return {*ENDS} <= {*keys} and not is_prose and not any(map(is_quantity, row))


def _guess_ends(shape: Shape, rows: list[Row]) -> None:
    """An end without a known heading comes first, or shares names with the other end."""
    keys, header = shape.columns, shape.headings
    missing = [end for end in ENDS if end not in keys]
    if not missing:
        return
    cells = [{row[n] for row in rows if len(row) > max(n, 1)} - {""} for n in range(len(keys))]
    free = [
        place
        for place, key in enumerate(keys)
        if not key and cells[place] and not any(map(_INTERFACE.fullmatch, cells[place]))
    ]
    named = [place for place in free if 2 * sum(map(is_number, cells[place])) < len(cells[place])]
    places = named if len(named) >= len(missing) else free
    if len(missing) == 1:
        known = next(place for place, key in enumerate(keys) if key in ENDS)
        places = [n for n in places if cells[n] & cells[known]] or [
            n for n in places if abs(n - known) == 1
        ]
    if len(places) < len(missing):
        raise ValueError("no headings name the two routers; head their columns 'from' and 'to'")
    for end, place in zip(missing, places, strict=False):
        keys[place] = end
        role = "from" if end == ROUTER else "to"
        shape.notes.append(f"column {header[place]!r} was taken for '{role}'")


def _holds_only_units(row: Row, keys: list[str | None]) -> bool:
    ends = [cell for key, cell in zip(keys, row, strict=False) if key in ENDS]
    return not any(cell.strip("-") for cell in ends) and not re.search("[0-9]", "".join(row))


def _is_data(row: Row) -> bool:
    third = "".join(row[indent(row) + 2 :][:1])
    return bool(third) and (is_quantity(third) or third.lower() in ("n/a", "#n/a", "nan"))


def _is_pair(row: Row) -> bool:
    """Not a setting such as ``name: value``."""
    return len(row) == 2 and not row[0].endswith(":")


def _is_matrix(rows: list[Row]) -> bool:
    """Rows and columns with the same names, or bare numbers with zeros down the diagonal."""
    if len(rows) < _MIN_MATRIX or len(rows[0]) < _MIN_MATRIX:
        return False
    down = [row[0] for row in rows[1:]]
    if down == rows[0][1 : 1 + len(down)] and not is_number(rows[0][0]):
        return True
    is_square = len(rows) == min(len(rows[0]), _SAMPLE)
    return is_square and all(row[n : n + 1] in (["0"], ["0.0"]) for n, row in enumerate(rows))
