"""Rows that name two routers and give numbers, whatever the separator, title and header."""

import re
from collections.abc import Container, Iterator, Mapping
from copy import copy
from itertools import islice

from oteg.topology.costs import Weight
from oteg.topology.formats.source import Source, is_number
from oteg.topology.formats.tables.headings import FAR, FAR_ROUTER, ROUTER
from oteg.topology.formats.tables.quantities import (
    Numerals,
    heading_factor,
    is_missing,
    number_and_unit,
)
from oteg.topology.formats.tables.rows import Row, indent, read_rows
from oteg.topology.formats.tables.shape import ENDS, MAX_TITLE_LINES, Layout, find_shape

_TOTAL = re.compile(
    r"((grand |sub-?)?totals?|sum|summe|gesamt|average|count)\b.{0,40}|.{1,200} total",
    re.IGNORECASE,
)


class Table:
    """A file's rows by column. Once they are read, `notes` tells what was guessed or ignored."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self._source, self._layout = source, layout
        self._shape = shape = find_shape(source, layout)
        self.columns, self.notes = shape.columns, shape.notes
        self.has_header = shape.header is not None
        self._headings = dict(zip(self.columns, shape.headings, strict=False))
        self._factors = {
            key: heading_factor(heading, quantity)
            for key, heading in self._headings.items()
            if key and (quantity := layout.quantities.get(key.removeprefix(FAR)))
        }
        self._numerals = Numerals(self._number_cells, shape.separator)
        self._unitless: dict[str, None] = {}
        self._has_units_in_cells: set[str] = set()
        self._titles: dict[int, Row] = {}
        self._footnotes: dict[int, Row] = {}
        """Both by the number of their line."""

    def __iter__(self) -> Iterator[dict[str, str]]:
        """The cells of each row that hold something, by column."""
        rows = read_rows(self._source, self._shape.separator)
        for row in islice(rows, self._shape.skip):
            if not self._shape.header:
                self._titles[self._source.line or 0] = row
        for row in rows:
            cells = self._cells(row)
            if row == self._shape.header:
                continue
            if _is_total(row, cells):
                self.notes.append(f"line {self._source.line} was taken for a total")
            elif self._is_footnote(row):
                self._footnotes[self._source.line or 0] = re.split(r"[\s,;|]+", row[-1])
            else:
                self._check(row, cells)
                yield cells
        self._finish_notes()

    def number(self, cells: Mapping[str, str], key: str) -> Weight | None:
        """In the unit that a topology holds. A cell's own unit goes before its heading's."""
        if key not in cells:
            return None
        what = key.removeprefix(FAR)
        quantity = self._layout.quantities[what]
        text, unit = number_and_unit(cells[key])
        factor = quantity.factor(unit) if unit else self._factors.get(key)
        if unit and factor is None:
            raise ValueError(f"the {what} {cells[key][:40]!r} is not a number")
        if factor is None and quantity.unit:
            self._unitless[key] = None
        elif unit:
            self._has_units_in_cells.add(key)
        value = self._numerals.value(text, what)
        if value < 0 and quantity.unit:
            raise ValueError(f"the {what} {text} is negative")
        return value if factor is None else value * factor

    def amount(self, cells: Mapping[str, str], key: str) -> float | None:
        value = self.number(cells, key)
        if value and not 1e-99 <= float(value) < 1e99:  # a unit can take it beyond what files hold
            raise ValueError(f"the {key.removeprefix(FAR)} {cells[key][:40]!r} is out of range")
        return None if value is None else float(value)

    def check_asides(self, routers: Container[str]) -> None:
        """A title or footnote that starts with the name of a router is a row with a mistake."""
        for number, row in (self._titles | self._footnotes).items():
            named = [cell in routers for cell in row[:2]]
            is_lone_word = len(row) == 1 and number in self._titles
            if not is_lone_word and (all(named) or (any(named) and len(row) <= 3)):
                self._source.line = number
                raise ValueError(f"expected {self._layout.form}, found {' '.join(row)[:60]!r}")

    def _cells(self, row: Row) -> dict[str, str]:
        return {
            key: cell
            for key, cell in zip(self.columns, row, strict=False)
            if key and cell and (key in ENDS or not is_missing(cell))
        }

    def _is_footnote(self, row: Row) -> bool:
        """Text in one cell, or on a line that has none of the table's separators."""
        return self._shape.separator != " " and sum(map(bool, row)) == 1 and not is_number(row[-1])

    def _check(self, row: Row, cells: Mapping[str, str]) -> None:
        is_short = len(row) < self._shape.width and not self._shape.header
        if is_short or ROUTER not in cells or FAR_ROUTER not in cells:
            raise ValueError(f"expected {self._layout.form}, found {' '.join(row)[:60]!r}")
        if len(row) > len(self.columns):
            raise ValueError(f"{len(row)} columns are more than the {len(self.columns)} known")

    def _number_cells(self) -> list[set[str]]:
        """Read from a copy of the source, which keeps its place."""
        cells: dict[str, set[str]] = {
            key: set()
            for key in self.columns
            if key and key.removeprefix(FAR) in self._layout.quantities
        }
        for row in islice(
            read_rows(copy(self._source), self._shape.separator), self._shape.skip, None
        ):
            for key, cell in zip(self.columns, row, strict=False):
                if key in cells:
                    cells[key].add(cell)
        return list(cells.values())

    def _finish_notes(self) -> None:
        for key in self._unitless:
            what, heading = key.removeprefix(FAR), self._headings.get(key)
            unit = self._layout.quantities[what].unit
            if key in self._has_units_in_cells:
                self.notes.append(f"a {what} without a unit was taken as {unit}")
            elif heading and heading.lower() != what:
                self.notes.append(f"column {heading!r} names no unit, and was taken as {unit}")
        self.notes += filter(None, [self._numerals.guessed])
        for number, row in self._titles.items():
            self.notes.append(f"line {number} was taken for a title")
            if len(row) >= self._shape.width and self._shape.separator != " ":
                order = " ".join(["FROM TO", *self._layout.quantities]).upper()
                self.notes[-1] += f", and the columns for {order}"
        if self._footnotes:
            lines = ", ".join(map(str, islice(self._footnotes, MAX_TITLE_LINES)))
            more = ", ..." * (len(self._footnotes) > MAX_TITLE_LINES)
            self.notes.append(f"lines with only one cell were taken for remarks: {lines}{more}")


def _is_total(row: Row, cells: Mapping[str, str]) -> bool:
    """It names no two routers, so a router may still be called Total."""
    if not _TOTAL.fullmatch(row[0] or row[indent(row)]):
        return False
    ends = [cells.get(end, "") for end in ENDS]
    return (
        any(map(is_missing, ends))
        or (len(row) == 2 and is_number(row[1]))
        or all(map(_TOTAL.fullmatch, ends))
    )
