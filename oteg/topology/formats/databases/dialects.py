"""Finds the makes of router whose output a text holds, and hands each its own part.

A parser is named as ``module:function``, and is loaded only for a text that has its sign.
"""

import re
from collections.abc import Iterator
from copy import copy
from itertools import groupby
from pkgutil import resolve_name
from typing import NamedTuple

from oteg.topology.formats import advice
from oteg.topology.formats.databases.advertisements import Database, Protocol
from oteg.topology.formats.databases.terminal import interface_names
from oteg.topology.formats.source import Source


class _Dialect(NamedTuple):
    """How one family of routers prints its database."""

    sign: str
    """It stands in no other dialect, and in an LSA before any list of links or routers."""
    parser: str
    commands: str
    commands_v3: str = ""

    def marks(self, lowered: str) -> Iterator[int]:
        """Where the sign starts a word. A pattern that began with that test would be slow."""
        starts = (found.start() for found in re.finditer(self.sign, lowered))
        return (start for start in starts if not lowered[start - 1 : start].isalnum())


_DIALECTS = (
    _Dialect(
        r'"(lsatype"\s{0,9}:\s{0,9}"[-\w]+-lsa|lssequencenumber)"',
        "frr_json:parse_frr_json",
        advice.FRR_JSON,
        advice.FRR_OSPF6,
    ),
    _Dialect(r"adv rtr\s{0,20}:", "huawei:parse_huawei", advice.HUAWEI),
    _Dialect(
        r"ls age:(?!\s{0,20}[0-9]+\s{1,20}len\b)",
        "cisco:parse_cisco",
        advice.CISCO,
        advice.CISCO_V3,
    ),
    _Dialect(r"age:\s{0,9}[0-9]+\s{1,9}type:", "frr_ospf6:parse_frr_ospf6", advice.FRR_OSPF6),
    _Dialect(r"adv router id\s{0,20}:", "nokia:parse_nokia", advice.NOKIA),
    _Dialect(r"originator=[0-9]", "routeros:parse_routeros", advice.ROUTEROS),
    _Dialect(
        r"bits 0x\w+,\s|mask [0-9.]+\s+attached router|fwd addr|-> metric:|prefix-options 0x",
        "junos:parse_junos",
        advice.JUNOS,
        advice.JUNOS_V3,
    ),
    _Dialect(
        r"router [0-9.]{7,15}\s[^a-z]{0,99}(distance [0-9]|unreachable)",
        "bird:parse_bird",
        advice.BIRD,
    ),
)


def read_database(source: Source) -> Database | None:
    """None if it has no dialect's sign. That may stand anywhere in a terminal log."""
    parts = _parts(source)
    if not parts:
        return None
    database = Database()
    for dialect, part in parts.items():
        with part.locating_errors():
            found: Database = resolve_name(f"{__package__}.{dialect.parser}")(part)
        if not (found.lsas or found.faults or found.notes):
            found.notes.append(f"a part of it has no LSAs in full, as {dialect.commands} gives")
        is_version_3 = {lsa.protocol is not Protocol.V2 for lsa in found.lsas} == {True}
        found.commands = [(is_version_3 and dialect.commands_v3) or dialect.commands]
        database.add(found)
    database.interface_names = interface_names(source)
    database.notes += (
        f"{what} in it was left out" for what in advice.unread_parts(source.text.lower())
    )
    return database


def _parts(source: Source) -> dict[_Dialect, Source]:
    """Each is the text with the lines of other dialects left blank, so that lines keep numbers.

    What stands between the signs of two dialects goes to both: it is the end of an LSA for the
    first, and the headings for the second.
    """
    lowered = source.text.lower()
    marks = sorted((at, dialect) for dialect in _DIALECTS for at in dialect.marks(lowered))
    if len({dialect for _, dialect in marks}) == 1:
        return {marks[0][1]: source}
    lines = source.text.split("\n")
    runs = []
    line = counted = 0
    for dialect, own in groupby(marks, key=lambda mark: mark[1]):
        places = [at for at, _ in own]
        first = line + lowered.count("\n", counted, places[0])
        line, counted = first + lowered.count("\n", places[0], places[-1]), places[-1]
        runs.append((dialect, first, line))
    kept = {dialect: [""] * len(lines) for dialect, _, _ in runs}
    for number, (dialect, _, _) in enumerate(runs):
        start = runs[number - 1][2] + 1 if number else 0
        end = runs[number + 1][1] if number + 1 < len(runs) else len(lines)
        kept[dialect][start:end] = lines[start:end]
    parts = {dialect: copy(source) for dialect in kept}
    for dialect, part in parts.items():
        part.text = "\n".join(kept[dialect])
    return parts
