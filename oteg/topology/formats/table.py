"""Rows that name two routers and give numbers, whatever the separator, title and header."""

import csv
import re
from collections.abc import Container, Iterator, Mapping
from itertools import islice, pairwise

from oteg.topology.formats.source import Source, is_number, refuse_ambiguous

ENDS = {
    "from": "from source src a node1 nodea router1 routera origin tail start fromnode fromrouter",
    "to": "to target dst dest destination b node2 nodeb router2 routerb head end tonode torouter",
}
"""The headings of the two columns that every table has."""

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE = 200
_MAX_TITLE_LINES = 10
_MIN_MATRIX = 4
"""Rows and columns. A smaller one could be a list."""
_UNIT = re.compile(r"\b([kmg]?)(?:bps|b/s|bit/s|bits?)\b")
_MBITS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}


class Table:
    """`headings` gives each column's names; without a header the columns are in that order."""

    def __init__(self, source: Source, headings: Mapping[str, str]) -> None:
        self._source = source
        self._meanings = {word: key for key, words in headings.items() for word in words.split()}
        self._form = " ".join(list(headings)[:3]).upper()
        sample = list(islice(source.lines(), _SAMPLE))
        source.line = None
        unquoted = re.sub('"[^"\n]*"', "", "\n".join(sample))
        separators = [each for each in _SEPARATORS if each in unquoted] or [" "]
        self._separator = max(separators, key=lambda each: self._fit(sample, each))
        rows = [row for line in sample if (row := _split(line, self._separator))]
        if _is_matrix(rows):
            raise ValueError(f"this is a matrix; write a row {self._form} for each of its cells")
        self._header = self._find_header(rows)
        self.has_header = self._header is not None
        self.columns: list[str | None] = list(headings)
        self.titles: list[tuple[int, list[str]]] = []
        """The lines above a table without a header, with their numbers."""
        self._width = 3 if any(map(_is_data, rows)) else 2
        if self._header:
            self.columns = [self._meaning(cell) for cell in self._header]
            if "from" not in self.columns:
                self.columns[:2] = "from", "to"
            self._skip = rows.index(self._header) + 1
        else:
            self._skip = next((i for i, row in enumerate(rows) if self._starts(row)), 0)

    def mbits(self, column: str) -> float:
        """The unit that a column's heading names, in Mbit/s."""
        if not self._header or column not in self.columns:
            return 1.0
        unit = _UNIT.search(self._header[self.columns.index(column)].lower().replace("_", " "))
        return _MBITS[unit[1]] if unit else 1.0

    def __iter__(self) -> Iterator[dict[str, str]]:
        """The cells of each row that are not empty, by column."""
        rows = (row for line in self._source.lines() if (row := _split(line, self._separator)))
        for row in islice(rows, self._skip):
            if not self._header:
                self.titles.append((self._source.line or 0, row))
        for row in rows:
            if row == self._header:
                continue
            cells = {
                key: cell for key, cell in zip(self.columns, row, strict=False) if key and cell
            }
            short = len(row) < self._width and not self._header
            if short or "from" not in cells or "to" not in cells:
                raise ValueError(f"expected {self._form}, found {' '.join(row)[:60]!r}")
            if len(row) > len(self.columns):
                raise ValueError(f"{len(row)} columns are more than the {len(self.columns)} known")
            if self._separator == ";":  # as saved where a point groups thousands
                for key in cells.keys() - {"from", "to", "delay"}:
                    refuse_ambiguous(cells[key], ".", key)
            yield cells

    def check_titles(self, routers: Container[str]) -> None:
        """A title that starts with the name of a router is a row with a mistake in it."""
        for number, title in self.titles:
            named = [cell in routers for cell in title[:2]]
            if len(title) > 1 and (all(named) or (any(named) and len(title) <= 3)):
                self._source.line = number
                raise ValueError(f"expected {self._form}, found {' '.join(title)[:60]!r}")

    def _starts(self, row: list[str]) -> bool:
        return _is_data(row) if self._width == 3 else len(row) == 2

    def _meaning(self, heading: str) -> str | None:
        bare = _UNIT.sub("", re.sub(r"[(\[].*", "", heading.lower().replace("_", " ")))
        return self._meanings.get(re.sub(r"\bms$|[^a-z0-9]", "", bare))

    def _find_header(self, rows: list[list[str]]) -> list[str] | None:
        """The ends may have any headings if they come first, as in ``site 1,site 2,capacity``."""
        for row in rows[:_MAX_TITLE_LINES]:
            if self._is_header(row):
                return row
        for row, below in pairwise(rows[: _MAX_TITLE_LINES + 1]):
            if any(map(is_number, row)):
                break
            meanings = list(map(self._meaning, row))
            ends_unnamed = not any(meanings[:2]) and not ENDS.keys() & meanings
            if ends_unnamed and any(meanings) and len(row) == len(below):
                return row
        return None

    def _is_header(self, row: list[str]) -> bool:
        meanings = set(map(self._meaning, row)) - {None}
        if len(meanings) == 2 and re.search(r"(?im)^\W*[ab]\W*$", "\n".join(row)):
            return False  # A and B alone are more likely routers than headings
        return {"from", "to"} <= meanings and not any(map(is_number, row))

    def _fit(self, sample: list[str], separator: str) -> tuple[bool, int, int]:
        try:
            rows = [_split(line, separator) for line in sample]
        except ValueError:
            return False, 0, 0
        has_header = any(map(self._is_header, rows[:_MAX_TITLE_LINES]))
        return has_header, sum(map(_is_data, rows)), sum(len(row) >= 2 for row in rows)


def _is_data(row: list[str]) -> bool:
    return len(row) >= 3 and is_number(row[2])


def _is_matrix(rows: list[list[str]]) -> bool:
    """Rows and columns with the same names, or bare numbers with zeros down the diagonal."""
    if len(rows) < _MIN_MATRIX or len(rows[0]) < _MIN_MATRIX:
        return False
    down = [row[0] for row in rows[1:]]
    if down == rows[0][1 : 1 + len(down)] and not is_number(rows[0][0]):
        return True
    is_square = len(rows) == min(len(rows[0]), _SAMPLE)
    return is_square and all(row[n : n + 1] in (["0"], ["0.0"]) for n, row in enumerate(rows))


def _split(line: str, separator: str) -> list[str]:
    """The cells, less a trailing comment and empty cells at the end."""
    if '"' in line:
        line = line.replace("\t", " ").strip() if separator == " " else line
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(str(error)) from None
    else:
        line = line.partition(" #")[0].partition("\t#")[0]
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1].strip(",;"):
        cells.pop()
    return cells
