"""Picks the reader from the contents of a file, never from its name.

A reader is named as ``module:function``, and is loaded only for a file of its format.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

from ospfd.errors import UserError
from ospfd.net.ip import Family
from oteg.topology.areas import one_area
from oteg.topology.draft import Draft
from oteg.topology.formats import advice
from oteg.topology.formats.databases.advertisements import Choice, Database
from oteg.topology.formats.databases.builder import add_database
from oteg.topology.formats.databases.dialects import read_database
from oteg.topology.formats.source import NotATable, Source
from oteg.topology.model import Topology

Reader = Callable[[Source, Draft], None]

_HEAD = 1 << 16
_JSON, _TABLE = "attributed:read_node_link", "tables.edge_list:read_edge_list"
_SIGNS: tuple[tuple[str, str], ...] = (
    (r"\Aoteg-topology\b", "native:read_native"),
    (r"\A\{", _JSON),
    (r"\A<(?s:.*)<(\w+:)?networkstructure", "sndlib_xml:read_sndlib_xml"),
    (r"\A(?=<)(?s:.*)<graphml", "attributed:read_graphml"),
    (r"^graph\s?\[", "attributed:read_gml"),
    (r"^(\?sndlib|nodes ?\($)", "research:read_sndlib"),
    (r"^nodes: ?\(", "research:read_brite"),
    (r"^(nodes|demands) [0-9]+\nlabel ", "research:read_repetita"),
    (r"\Arouter$", "research:read_abilene"),
    (r"^[0-9]+ @.{0,200}->", "research:read_rocketfuel_map"),
    (r'^"?interfaces[_ ]table\W*$', "pyntm:read_pyntm"),
    (r"\A(?=(?s:.*)^\W?topology\W?:)(?s:.*)\bnodes\W?:", "labs.containerlab:read_containerlab"),
    (r"^\W?(nodes|groups)\W?: ?($|[#{\[&])|^links:\n- ", "labs.netlab:read_netlab"),
    (r"\A\S+ \S+ \{.*\}$", "attributed:read_edges_with_attributes"),
)
"""What marks each format, once blanks, comments and capitals are gone."""


def parse_topology(
    name: str, content: bytes, weights: str = "scale", area: int | None = None
) -> Topology:
    """One area of what a file holds: by default the lowest."""
    whole = parse_network(name, content, weights, area=area)
    return replace(one_area(replace(whole, name=name), area), name=whole.name)


def parse_network(
    name: str,
    content: bytes,
    weights: str = "scale",
    vrf: str | None = None,
    area: int | None = None,
    family: Family | None = None,
) -> Topology:
    """All the areas that a file holds. `area` only decides between VRFs that overlap."""
    draft, choice = Draft(Path(name).stem), Choice(vrf, area, family)
    found = _opened(name, content)
    if isinstance(found, Database):
        return _built(name, draft, found, choice)
    draft.notes += found.notes
    with found.locating_errors():
        if vrf is not None:
            raise ValueError("--vrf picks from a router's database, and this is none")
        try:
            reader_for(found)(found, draft)
        except NotATable:
            raise ValueError(advice.UNKNOWN) from None
        return draft.finish(weights)


def parse_databases(name: str, contents: Mapping[str, bytes], choice: Choice) -> Topology:
    """The one network that several routers' databases show together."""
    database = Database()
    for file, content in contents.items():
        found = _opened(file, content)
        if not isinstance(found, Database):
            raise UserError(f"{file}: this is no router's database, and only those can be joined")
        found.notes = [f"{Path(file).name}: {note}" for note in found.notes]
        database.add(found)
    return _built(name, Draft(Path(name.partition(",")[0]).stem or "network"), database, choice)


def _opened(name: str, content: bytes) -> Database | Source:
    """The LSAs in it, or its text if it is of another format."""
    if b"\0" in content[:32]:
        from oteg.topology.formats.databases import capture

        if content.startswith(capture.MAGIC_NUMBERS):
            with Source(name, b"").locating_errors():
                return capture.parse_capture(content)
    source = Source(name, content)
    reader = _reader_name(source)
    is_other_json = reader == _JSON and '"nodes"' not in source.text
    if reader == _TABLE or is_other_json:
        if database := read_database(source):
            database.notes[:0] = source.notes
            return database
        if (told := advice.advice_for(_head(source))) or is_other_json:
            raise UserError(f"{name}: {told or advice.UNKNOWN}")
    return source


def _built(name: str, draft: Draft, database: Database, choice: Choice) -> Topology:
    commands = ", or ".join(database.commands)
    with Source(name, b"").locating_errors():
        if database.lsas or database.faults:
            add_database(draft, database, choice)
        if not draft.routers:
            unread = [note for note in database.notes if "cannot be read" in note]
            wanted = f"it has no router-LSAs in full; save the output of {commands}"
            raise ValueError(unread[0] if unread else wanted if commands else "it has no routers")
        if commands and not draft.has_links:
            draft.notes.append(f"it holds no links; save the whole output of {commands}")
        return draft.finish()


def reader_for(source: Source) -> Reader:
    reader: Reader = resolve_name(f"{__package__}.{_reader_name(source)}")
    return reader


def _reader_name(source: Source) -> str:
    """Whatever has no other format's sign is tried as a table."""
    head = _head(source)
    marked = (reader for sign, reader in _SIGNS if re.search(sign, head, re.MULTILINE))
    return next(marked, _TABLE)


def _head(source: Source) -> str:
    lines = (" ".join(line.lower().split()) for line in source.text[:_HEAD].split("\n"))
    return "\n".join(line for line in lines if line and not line.startswith("#"))
