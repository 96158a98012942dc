"""``show ip ospf database router`` and the like, as Cisco prints it and others have copied it.

IOS, IOS XR, NX-OS, Arista EOS, FRR and ospfd print ``Name: value`` lines, each LSA starting with
its age. All other lines, such as the prompts of a terminal log, are passed over.
"""

import re
from collections.abc import Iterator

from ospfd.wire.v2.lsa import LsaType
from oteg.topology.formats.databases.advertisements import DEFAULT_VRF, OPTION_E, OPTION_N, Database
from oteg.topology.formats.databases.records import Record, option_bits, to_database
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number

_PROCESS = re.compile(r"ospf router with id|vrf name:", re.IGNORECASE)
_VRF = re.compile(r"\bvrf(?: name:)? ([^\s)]+)", re.IGNORECASE)
_SECTION = re.compile(r"link states ?(?:\(area ([0-9.]+)|$)")
_LINK_FIELD = re.compile(r"\(link (id|data)\)(?:.*:)? ?(\S.*)", re.IGNORECASE)
_METRIC = re.compile(r"(?:(?:tos|mtid):? 0 )?metrics? ?: ?(\S+)")
_FIELDS = {
    "ls age": "age",
    "link state id": "link state ID",
    "advertising router": "advertising router",
    "ls seq number": "sequence number",
    "number of links": "number of links",
    "network mask": "mask",
    "metric type": "metric type",
    "forward address": "forwarding address",
    "forwarding address": "forwarding address",
}


def parse_cisco(source: Source) -> Database:
    return to_database(source, list(_records(source)))


def _records(source: Source) -> Iterator[Record]:
    area, vrf, section = 0, DEFAULT_VRF, ""
    record = Record(None, area)
    for line in terminal_lines(source):
        lower = line.lower()
        if _PROCESS.match(line):
            if named := _VRF.search(line):
                vrf = named[1]
            elif "(process id" in lower:  # FRR names the VRF on a line of its own, and no process
                vrf = DEFAULT_VRF
        elif heading := _SECTION.search(lower):
            area, section = area_number(heading[1]) if heading[1] else area, lower
        elif lower.startswith("ls age:"):
            record = Record(source.line, area, vrf, options=_options_of_area(section))
            yield record
        _read_line(record, line, section)


def _read_line(record: Record, line: str, section: str) -> None:
    name, _, value = line.removeprefix("NSSA: ").partition(":")
    name, value = name.strip().lower(), value.strip()
    link = record.links[-1] if record.links else {}
    if field := _LINK_FIELD.match(line):  # EOS has no colon after (Link Data)
        link.setdefault(field[1].lower(), field[2])
    elif metric := _METRIC.match(line.lower()):
        (link or record.fields).setdefault("metric", metric[1])
    elif not value:
        return
    elif name in _FIELDS:
        record.fields.setdefault(_FIELDS[name], value)
    elif name == "ls type" and "type" not in record.fields:
        record.fields["type"], record.type = value, _type(value.lower(), section)
    elif name == "link connected to":
        record.links.append({"type": value})
    elif name == "attached router":
        record.attached.append(value)
    elif name == "options" and record.type is None and _shows_bits(value):
        record.options = option_bits(value) | (record.options or 0) & OPTION_N


def _shows_bits(options: str) -> bool:
    """NX-OS and FRR give a number, and EOS lists the bits that are set. IOS never shows E."""
    return options.lower().startswith("0x") or bool(option_bits(options) & OPTION_E)


def _options_of_area(section: str) -> int | None:
    """FRR's headings give the kind of the area."""
    return OPTION_N if "[nssa]" in section else 0 if "[stub]" in section else None


def _type(text: str, section: str) -> LsaType | None:
    """Some print the same type for two kinds of LSA, and tell them apart by the heading."""
    if text.startswith("router"):
        return LsaType.ROUTER
    if "summary" in text:
        is_asbr = re.search("boundary|asb", text + section)
        return LsaType.ASBR_SUMMARY if is_asbr else LsaType.SUMMARY
    if text.startswith("network"):
        return LsaType.NETWORK
    if "external" in text or "nssa" in text:
        is_nssa = re.search("nssa|type-7", text) or re.match("nssa|type-7", section)
        return LsaType.NSSA if is_nssa else LsaType.EXTERNAL
    return None
