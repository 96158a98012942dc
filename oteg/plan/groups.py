"""Named groups of links that fail together, such as those in one duct or on one line card."""

import shlex
from collections.abc import Sequence

import click

from ospfd.errors import UserError
from oteg.plan.links import NamedLinks
from oteg.plan.listing import some
from oteg.topology.formats.source import Source, read_bytes
from oteg.topology.model import Topology

Ends = tuple[str, str]

groups_option = click.option(
    "--groups",
    metavar="FILE",
    help="Links that fail together: rows of GROUP A B, with A and B as for whatif --link.",
)


def read_groups(path: str, topology: Topology) -> dict[str, list[Ends]]:
    """Commas or spaces part the words."""
    source, named = Source(path, read_bytes(path)), NamedLinks(topology)
    groups: dict[str, list[Ends]] = {}
    with source.locating_errors():
        for line in source.lines():
            lexer = shlex.shlex(line, posix=True)
            lexer.whitespace, lexer.whitespace_split, lexer.commenters = ", \t\r\n", True, ""
            words = [] if line.lstrip().startswith("#") else list(lexer)
            if not words or (not groups and words[0].lower() == "group"):  # a heading
                continue
            if len(words) != 3:
                raise ValueError("expected GROUP A B; quote a name with spaces")
            try:
                named.find_all(words[1], words[2])
            except UserError as error:
                raise ValueError(str(error)) from None
            groups.setdefault(words[0], []).append((words[1], words[2]))
    return groups


def links_of_groups(path: str, topology: Topology, names: Sequence[str]) -> tuple[Ends, ...]:
    groups = read_groups(path, topology)
    if unknown := [name for name in names if name not in groups]:
        raise UserError(f"{path} has no group {unknown[0]!r} (it has {some([*groups]) or 'none'})")
    return tuple(ends for name in names for ends in groups[name])
