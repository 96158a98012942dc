"""Picks the reader from the contents of a file, never from its name."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ospfd.errors import UserError
from oteg.topology.areas import one_area
from oteg.topology.draft import Draft
from oteg.topology.formats import attributed, capture, native, research
from oteg.topology.formats.database import add_database
from oteg.topology.formats.edge_list import read_edge_list
from oteg.topology.formats.show import parse_show_output
from oteg.topology.formats.source import Source
from oteg.topology.model import Topology

Reader = Callable[[Source, Draft], None]

_HEAD = 1 << 16
_SIGNS: tuple[tuple[str, Reader], ...] = (
    (rf"\A{native.MAGIC}\b", native.read_native),
    (r"\A\{", attributed.read_node_link),
    (r"\A<(\?xml|graphml|!)", attributed.read_graphml),
    (r"^graph\s?\[", attributed.read_gml),
    (r"^(\?sndlib|nodes ?\($)", research.read_sndlib),
    (r"^nodes: ?\(", research.read_brite),
    (r"^(nodes|demands) [0-9]+\nlabel ", research.read_repetita),
    (r"\Arouter$", research.read_abilene),
    (r"^[0-9]+ @.{0,200}->", research.read_rocketfuel_map),
    (r"\A\S+ \S+ \{.*\}$", attributed.read_edges_with_attributes),
)
"""What marks each format, once blanks, comments and capitals are gone."""
_DATABASE = re.compile(r"\bLS age:|Link States \(Area", re.IGNORECASE)


def parse_topology(
    name: str, content: bytes, weights: str = "scale", area: int | None = None
) -> Topology:
    """One area of what a file holds: by default the lowest."""
    whole = parse_network(name, content, weights)
    return replace(one_area(replace(whole, name=name), area), name=whole.name)


def parse_network(name: str, content: bytes, weights: str = "scale") -> Topology:
    """All the areas that a file holds."""
    draft = Draft(Path(name).stem)
    if content.startswith(capture.MAGIC_NUMBERS) and b"\0" in content[:32]:
        try:
            add_database(draft, capture.parse_capture(content, draft.notes))
            return draft.finish(weights)
        except ValueError as error:
            raise UserError(f"{name}: {error}") from None
    source = Source(name, content)
    with source.locating_errors():
        reader = reader_for(source)
        if reader is read_edge_list and _DATABASE.search(source.text):
            add_database(draft, parse_show_output(source))
        else:
            reader(source, draft)
        return draft.finish(weights)


def reader_for(source: Source) -> Reader:
    lines = (" ".join(line.lower().split()) for line in source.text[:_HEAD].split("\n"))
    head = "\n".join(line for line in lines if line and not line.startswith("#"))
    marked = (reader for sign, reader in _SIGNS if re.search(sign, head, re.MULTILINE))
    return next(marked, read_edge_list)
