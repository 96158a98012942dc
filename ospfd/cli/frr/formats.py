"""JSON objects that are written as they are read, and FRR's durations."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

from ospfd.cli.show.report import Lines, Rows

T = TypeVar("T")
Json: TypeAlias = dict[str, Any]
"""A value may be `Members`."""
Members: TypeAlias = Rows[tuple[str, Any]]
"""An object that may be too large to build at once."""

VRF = {"vrfName": "default", "vrfId": 0}
_UNITS = (("w", 604_800), ("d", 86_400), ("h", 3600), ("m", 60), ("s", 1))


def members(rows: Rows[T], member: Callable[[T], tuple[str, Any]]) -> Members:
    return (None if row is None else member(row) for row in rows)


def grouped(pairs: Iterable[tuple[str, Json]]) -> Json:
    groups: dict[str, list[Json]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups


def object_lines(value: Json | Members, start: str = "") -> Lines:
    """FRR leaves out what does not apply, so a member that is None is not written."""
    yield start + "{"
    comma = ""
    for member in value.items() if isinstance(value, dict) else value:
        if member is None or member[1] is None:
            yield None
            continue
        name, item = f"{comma}{json.dumps(member[0])}:", member[1]
        if isinstance(item, dict | Iterator):
            yield from object_lines(item, name)
        else:
            yield name + json.dumps(item)
        comma = ","
    yield "}"


def present(value: Json) -> Json:
    return {name: item for name, item in value.items() if item is not None}


def milliseconds(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds * 1000)


def duration(seconds: float | None) -> str:
    """As ``3.133s``, ``1m02s`` or ``2d03h04m``."""
    if seconds is None or seconds < 60:
        return "-" if seconds is None else f"{seconds:.3f}s"
    rest, parts = int(seconds), list[str]()
    for letter, size in _UNITS:
        count, rest = divmod(rest, size)
        if parts or count:
            parts.append(f"{count:0{2 if parts and letter != 'd' else 1}}{letter}")
    return "".join(parts[:3])
