"""Picks the reader from the contents of a file, never from its name.

A reader is named as ``module:function``, and is loaded only for a file of its format.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

from ospfd.errors import UserError
from oteg.topology.areas import one_area
from oteg.topology.draft import Draft
from oteg.topology.formats import advice
from oteg.topology.formats.databases.advertisements import Choice, Database
from oteg.topology.formats.databases.builder import add_database
from oteg.topology.formats.databases.terminal import interface_names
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


class _Dialect(NamedTuple):
    """How one family of routers prints its database."""

    sign: str
    parser: str
    commands: str

    def marks(self, lowered: str) -> bool:
        """Whether the sign starts a word. A pattern that began with that test would be slow."""
        starts = (found.start() for found in re.finditer(self.sign, lowered))
        return any(not lowered[start - 1 : start].isalnum() for start in starts)

    def parse(self, source: Source) -> Database:
        database: Database = resolve_name(f"{__package__}.databases.{self.parser}")(source)
        return database


_DIALECTS = (
    _Dialect(r'"lsatype"\s{0,9}:\s{0,9}"[-\w]+-lsa"', "frr_json:parse_frr_json", advice.FRR_JSON),
    _Dialect(r"adv rtr\s{0,20}:", "huawei:parse_huawei", advice.HUAWEI),
    _Dialect("ls age:", "cisco:parse_cisco", advice.CISCO),
    _Dialect(
        r"bits 0x\w+,\s+link count|attached router [0-9]|fwd addr|-> metric:",
        "junos:parse_junos",
        advice.JUNOS,
    ),
    _Dialect(
        r"router [0-9.]{7,15}\s[^a-z]{0,99}(distance [0-9]|unreachable)",
        "bird:parse_bird",
        advice.BIRD,
    ),
)
"""Their signs are looked for in the whole file, since a terminal log may start with anything."""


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
) -> Topology:
    """All the areas that a file holds. `area` only decides between VRFs that overlap."""
    draft, choice = Draft(Path(name).stem), Choice(vrf, area)
    if b"\0" in content[:32]:
        from oteg.topology.formats.databases import capture

        if content.startswith(capture.MAGIC_NUMBERS):
            try:
                add_database(draft, capture.parse_capture(content), choice)
                return draft.finish(weights)
            except ValueError as error:
                raise UserError(f"{name}: {error}") from None
    source = Source(name, content)
    draft.notes += source.notes
    with source.locating_errors():
        _read(source, draft, choice)
        return draft.finish(weights)


def _read(source: Source, draft: Draft, choice: Choice) -> None:
    reader = _reader_name(source)
    is_other_json = reader == _JSON and '"nodes"' not in source.text
    if reader == _TABLE or is_other_json:
        lowered = source.text.lower()
        for dialect in _DIALECTS:
            if dialect.marks(lowered):
                return _read_database(source, dialect, draft, choice)
        _refuse_other_protocols(source)
        if (told := advice.advice_for(_head(source))) or is_other_json:
            raise ValueError(told or advice.UNKNOWN)
    if choice.vrf is not None:
        raise ValueError("--vrf picks from a router's database, and this is none")
    try:
        return _loaded(reader)(source, draft)
    except NotATable:
        raise ValueError(advice.UNKNOWN) from None


def _read_database(source: Source, dialect: _Dialect, draft: Draft, choice: Choice) -> None:
    try:
        database = dialect.parse(source)
    except ValueError:
        _refuse_other_protocols(source)
        raise
    if database.lsas:
        database.interface_names = interface_names(source)
        add_database(draft, database, choice)
    if not draft.routers:
        _refuse_other_protocols(source)
        raise ValueError(f"it has no router-LSAs in full; save the output of {dialect.commands}")
    if not draft.has_links:
        draft.notes.append(f"it holds no links; save the whole output of {dialect.commands}")


def _refuse_other_protocols(source: Source) -> None:
    if advice.OTHER_PROTOCOL.search(_head(source)):
        source.line = None
        raise ValueError("this is of OSPFv3 or IS-IS, and only OSPFv2's database is read")


def reader_for(source: Source) -> Reader:
    return _loaded(_reader_name(source))


def _loaded(name: str) -> Reader:
    reader: Reader = resolve_name(f"{__package__}.{name}")
    return reader


def _reader_name(source: Source) -> str:
    """Whatever has no other format's sign is tried as a table."""
    head = _head(source)
    marked = (reader for sign, reader in _SIGNS if re.search(sign, head, re.MULTILINE))
    return next(marked, _TABLE)


def _head(source: Source) -> str:
    lines = (" ".join(line.lower().split()) for line in source.text[:_HEAD].split("\n"))
    return "\n".join(line for line in lines if line and not line.startswith("#"))
