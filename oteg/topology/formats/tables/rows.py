"""Lines to cells, whatever the separator."""

import csv
import re
from collections.abc import Iterator

from oteg.topology.formats.source import Source

Row = list[str]

SEPARATORS = ("\t", ";", "|", ",", " ")

_MAX_LINES_IN_A_CELL = 50
_RULE = re.compile(r"[-=+|:\s]*[-=]{3}[-=+|:\s]*")
_SEPARATOR_HINT = re.compile('"?sep=."?', re.IGNORECASE)


def read_rows(source: Source, separator: str) -> Iterator[Row]:
    """Those that are not empty. A quoted cell may go on over several lines."""
    opening = re.compile(f'(?:^|{re.escape(separator)}) ?"')
    lines = source.lines(keep=f"#{separator}" if separator in ",;" else None)
    for line in lines:
        start = source.line
        if line.count('"') % 2 and separator != " " and opening.search(line):
            line = _completed(line, lines)
            source.line = start
        is_drawn = line[0] in "-=+|:" and len(line) < 1000 and _RULE.fullmatch(line)
        if (
            not is_drawn
            and not _SEPARATOR_HINT.fullmatch(line)
            and (row := split_row(line, separator))
        ):
            yield row


def indent(row: Row) -> int:
    """The empty cells at its start."""
    return next(place for place, cell in enumerate(row) if cell)


def _completed(line: str, lines: Iterator[str]) -> str:
    for _, more in zip(range(_MAX_LINES_IN_A_CELL), lines, strict=False):
        line += f" {more}"
        if more.count('"') % 2:
            return line
    raise ValueError("a cell's quotation mark is never closed")


def split_row(line: str, separator: str) -> Row:
    """The cells, less a trailing comment and empty cells at the end."""
    if separator == "|":
        line = line.removeprefix("|")
    if '"' in line:
        line = line.replace("\t", " ").strip() if separator == " " else line
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(str(error)) from None
    else:
        if "#" in line:
            line = _without_comment(line, separator)
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip().replace("\t", " ") for cell in cells]
    while cells and (not cells[-1].strip(",;") or (cells[-1].startswith("# ") and '"' not in line)):
        cells.pop()
    return cells


def _without_comment(line: str, separator: str) -> str:
    """A spreadsheet's ``Circuit #`` and ``#N/A`` are none: there a comment follows a number."""
    mark = r"\s#" if separator == " " else r"(?<=[0-9])\s{1,80}#(?![A-Z/0]{3,6}[!?]?(?:$|[\t,;|]))"
    return re.split(mark, line, maxsplit=1)[0]
