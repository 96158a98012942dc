"""Picks the reader from the contents of a file, never from its name."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ospfd.errors import UserError
from oteg.topology.areas import one_area
from oteg.topology.draft import Draft
from oteg.topology.formats import advice, attributed, native, research
from oteg.topology.formats.databases import capture
from oteg.topology.formats.databases.advertisements import Choice, Database
from oteg.topology.formats.databases.bird import parse_bird
from oteg.topology.formats.databases.builder import add_database
from oteg.topology.formats.databases.cisco import parse_cisco
from oteg.topology.formats.databases.frr_json import parse_frr_json
from oteg.topology.formats.databases.huawei import parse_huawei
from oteg.topology.formats.databases.junos import parse_junos
from oteg.topology.formats.databases.terminal import interface_names
from oteg.topology.formats.labs.containerlab import read_containerlab
from oteg.topology.formats.labs.netlab import read_netlab
from oteg.topology.formats.pyntm import read_pyntm
from oteg.topology.formats.sndlib_xml import read_sndlib_xml
from oteg.topology.formats.source import Source
from oteg.topology.formats.tables.edge_list import read_edge_list
from oteg.topology.formats.tables.shape import NotATable
from oteg.topology.model import Topology

Reader = Callable[[Source, Draft], None]

_HEAD = 1 << 16
_SIGNS: tuple[tuple[str, Reader], ...] = (
    (rf"\A{native.MAGIC}\b", native.read_native),
    (r"\A\{", attributed.read_node_link),
    (r"\A<(?s:.*)<(\w+:)?networkstructure", read_sndlib_xml),
    (r"\A(?=<)(?s:.*)<graphml", attributed.read_graphml),
    (r"^graph\s?\[", attributed.read_gml),
    (r"^(\?sndlib|nodes ?\($)", research.read_sndlib),
    (r"^nodes: ?\(", research.read_brite),
    (r"^(nodes|demands) [0-9]+\nlabel ", research.read_repetita),
    (r"\Arouter$", research.read_abilene),
    (r"^[0-9]+ @.{0,200}->", research.read_rocketfuel_map),
    (r'^"?interfaces[_ ]table\W*$', read_pyntm),
    (r"\A(?=(?s:.*)^\W?topology\W?:)(?s:.*)\bnodes\W?:", read_containerlab),
    (r"^\W?(nodes|groups)\W?: ?($|[#{\[&])|^links:\n- ", read_netlab),
    (r"\A\S+ \S+ \{.*\}$", attributed.read_edges_with_attributes),
)
"""What marks each format, once blanks, comments and capitals are gone."""


class _Dialect(NamedTuple):
    """How one family of routers prints its database."""

    sign: str
    parse: Callable[[Source], Database]
    commands: str


_DIALECTS = (
    _Dialect(r'"lsaType"\s{0,9}:\s{0,9}"[-\w]+-LSA"', parse_frr_json, advice.FRR_JSON),
    _Dialect(r"\bAdv rtr\s{0,20}:", parse_huawei, advice.HUAWEI),
    _Dialect(r"\bLS age:", parse_cisco, advice.CISCO),
    _Dialect(
        r"\bbits 0x\w+,\s+link count|\battached router [0-9]|\bfwd addr|-> metric:",
        parse_junos,
        advice.JUNOS,
    ),
    _Dialect(
        r"\brouter [0-9.]{7,15}\s[^a-z]{0,99}(distance [0-9]|unreachable)", parse_bird, advice.BIRD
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
    if content.startswith(capture.MAGIC_NUMBERS) and b"\0" in content[:32]:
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
    reader = reader_for(source)
    is_other_json = reader is attributed.read_node_link and '"nodes"' not in source.text
    if reader is read_edge_list or is_other_json:
        for dialect in _DIALECTS:
            if re.search(dialect.sign, source.text, re.IGNORECASE):
                return _read_database(source, dialect, draft, choice)
        _refuse_other_protocols(source)
        if (told := advice.advice_for(_head(source))) or is_other_json:
            raise ValueError(told or advice.UNKNOWN)
    if choice.vrf is not None:
        raise ValueError("--vrf picks from a router's database, and this is none")
    try:
        return reader(source, draft)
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
    """Whatever has no other format's sign is tried as a table."""
    head = _head(source)
    marked = (reader for sign, reader in _SIGNS if re.search(sign, head, re.MULTILINE))
    return next(marked, read_edge_list)


def _head(source: Source) -> str:
    lines = (" ".join(line.lower().split()) for line in source.text[:_HEAD].split("\n"))
    return "\n".join(line for line in lines if line and not line.startswith("#"))
