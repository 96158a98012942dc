"""Named groups of links that fail together, such as those in one duct or on one line card."""

import re
from collections.abc import Iterable, Sequence

import click

from ospfd.errors import UserError
from oteg.plan.links import NamedLinks
from oteg.plan.listing import some
from oteg.topology.formats.source import Source, read_bytes
from oteg.topology.model import Topology

Ends = tuple[str, str]
_HEADING = re.compile("(group|name|srlg)( name)?", re.IGNORECASE)

groups_option = click.option(
    "--groups",
    metavar="FILE",
    help="Links that fail together: rows of GROUP A B, with A and B as for whatif --link.",
)


def read_groups(path: str, topology: Topology) -> dict[str, list[Ends]]:
    """Its cells are parted as in any table. The first row may be a heading."""
    from oteg.topology.formats.tables.rows import SEPARATORS, split_row  # few runs need it

    source, named = Source(path, read_bytes(path)), NamedLinks(topology)
    groups: dict[str, list[Ends]] = {}
    with source.locating_errors():
        for number, line in enumerate(source.lines()):
            rows = (split_row(line, separator) for separator in SEPARATORS)
            if not (row := next((row for row in rows if len(row) == 3 and all(row)), None)):
                if not line.strip("".join(SEPARATORS)):
                    continue
                raise ValueError("expected GROUP A B; put a name with spaces in double quotes")
            name, near, far = row
            if number == 0 and _HEADING.fullmatch(name):
                continue
            try:
                named.find_all(near, far)
            except UserError as error:
                raise ValueError(str(error)) from None
            groups.setdefault(_as_known(name, groups), []).append((near, far))
    return groups


def _as_known(name: str, known: Iterable[str]) -> str:
    """As with routers, letter case does not count: half a group would fail unnoticed."""
    return next((each for each in known if each.casefold() == name.casefold()), name)


def links_of_groups(path: str, topology: Topology, names: Sequence[str]) -> tuple[Ends, ...]:
    groups = read_groups(path, topology)
    names = [_as_known(name, groups) for name in names]
    if unknown := [name for name in names if name not in groups]:
        raise UserError(f"{path} has no group {unknown[0]!r} (it has {some([*groups]) or 'none'})")
    return tuple(ends for name in names for ends in groups[name])
