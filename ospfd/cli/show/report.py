"""What the reports share: working in slices, JSON, tables and durations.

A report is a dataclass of plain values. A field that can be long is an iterator, which is read
only as fast as the client takes the output. Wherever None comes out of such an iterator, there
is nothing to print yet and the caller should let the protocol run.
"""

import json
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from heapq import merge
from math import inf
from typing import Any, Protocol, TypeAlias, TypeVar

from ospfd.config.model import ProcessKey

T = TypeVar("T")
Rows: TypeAlias = Iterator[T | None]
Lines: TypeAlias = Iterator[str | None]
Work: TypeAlias = Generator[None, None, T]
"""Computes a value in slices."""

SLICE = 500


class Report(Protocol):
    """What a show command returns: a dataclass that can also be rendered as text."""

    def text(self) -> Lines: ...


def finished(report: Report | Work[Report]) -> Work[Report]:
    return (yield from report) if isinstance(report, Generator) else report


def render(report: Report | Work[Report], as_json: bool) -> Lines:
    done = yield from finished(report)
    yield from _json_lines(done) if as_json else done.text()


def render_each(reports: list[tuple[ProcessKey, Report]], as_json: bool) -> Lines:
    """The answers of several processes to one question."""
    yield from ['{"processes": ['] * as_json
    for position, (key, report) in enumerate(reports):
        yield from ["," if as_json else ""] * (position > 0)
        if as_json:
            family = {"family": str(key.family)} if key.version == 3 else {}
            yield from _json_lines(report, process_id=key.id, **family)
        else:
            yield f"{key}:"
            yield from report.text()
    yield from ["]}"] * as_json


def _json_lines(report: Report, **more: object) -> Lines:
    """One line for each field and for each item of a list, so that ``| include`` is of use."""
    fields = more | vars(report)
    yield "{"
    for number, (name, value) in enumerate(fields.items(), 1):
        comma = "," if number < len(fields) else ""
        if isinstance(value, list | Iterator):
            yield f'  "{name}": ['
            yield from _json_items(value)
            yield f"  ]{comma}"
        else:
            yield f'  "{name}": {_encode(value)}{comma}'
    yield "}"


def _json_items(items: Iterable[object]) -> Lines:
    previous = None
    for item in items:
        yield None if item is None or previous is None else f"    {_encode(previous)},"
        if item is not None:
            previous = item
    if previous is not None:
        yield f"    {_encode(previous)}"


_encode = json.JSONEncoder(default=vars, allow_nan=False).encode


def slices(items: list[T]) -> Iterator[list[T]]:
    return (items[at : at + SLICE] for at in range(0, len(items), SLICE))


def in_order(items: list[T], wanted: Callable[[T], object], key: Callable[[T], Any]) -> Rows[T]:
    """The wanted items, sorted without ever working on more than a slice of them."""
    runs = []
    for some in slices(items):
        runs.append(sorted(filter(wanted, some), key=key))
        yield None
    yield from merge(*runs, key=key)


def lines_of(rows: Rows[T], describe: Callable[[T], Iterable[str]]) -> Lines:
    for row in rows:
        yield from (None,) if row is None else describe(row)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Columns as wide as their contents. A heading that starts with > is aligned to the right."""
    cells = [[heading.lstrip(">") for heading in headings], *([*map(str, row)] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield "  ".join(
            cell.rjust(width) if heading.startswith(">") else cell.ljust(width)
            for heading, width, cell in zip(headings, widths, row, strict=True)
        ).rstrip()


def clock(duration: float) -> str:
    """HH:MM:SS. The hours grow without limit, as parsers of IOS's output expect no other form."""
    minutes, seconds = divmod(max(0, int(duration)), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def elapsed(start: float, end: float) -> float:
    return round(max(0.0, end - start), 3)


def due_in(deadline: float, now: float) -> float | None:
    """None for a time that will not come."""
    return None if deadline == inf else elapsed(now, deadline)


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def short_area(area: str) -> str:
    """Small area IDs as numbers, the way that people write them."""
    return area.removeprefix("0.0.0.")
