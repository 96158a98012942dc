"""``show ip ospf database router`` and the like, as Cisco prints it and others have copied it.

IOS, IOS XR, NX-OS, Arista EOS, FRR and ospfd print ``Name: value`` lines, each LSA starting with
its age. All other lines, such as the prompts of a terminal log, are passed over.
OSPFv3 is printed in the same way, under a heading of its own.
"""

import re
from collections.abc import Iterator

from ospfd.wire.lsa import Kind
from oteg.topology.formats.databases.advertisements import (
    DEFAULT_VRF,
    OPTION_E,
    OPTION_N,
    Database,
    Protocol,
)
from oteg.topology.formats.databases.records import Record, option_bits, to_database
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number

_PROCESS = re.compile(
    r"ospf(v3)? router with id|ospf(v3) \S+ address-family|vrf name:", re.IGNORECASE
)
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
    "destination router id": "destination",
    "referenced lsa type": "referenced type",
    "referenced link state id": "referenced ID",
    "number of prefixes": "number of prefixes",
}
_LINK_FIELDS_V3 = {
    "link metric": "metric",
    "local interface id": "data",
    "neighbor interface id": "far",
    "neighbor router id": "id",
}
_PREFIX_LENGTH = re.compile(r"([0-9]+)(?:, options: ([^,]*))?(?:.* metric: ([^,]+))?")


def parse_cisco(source: Source) -> Database:
    return to_database(source, list(_records(source)))


def _records(source: Source) -> Iterator[Record]:
    area, vrf, section, protocol = 0, DEFAULT_VRF, "", Protocol.V2
    record = Record(None, area)
    for line in terminal_lines(source):
        lower = line.lower()
        if process := _PROCESS.match(line):
            if process[1] or process[2]:
                protocol = Protocol.V3_IPV4 if "family ipv4" in lower else Protocol.V3
            elif lower.startswith("ospf"):
                protocol = Protocol.V2
            if named := _VRF.search(line):
                vrf = named[1]
            elif "(process id" in lower or process[2]:  # FRR names the VRF on a line of its own
                vrf = DEFAULT_VRF
        elif heading := _SECTION.search(lower):
            area, section = area_number(heading[1]) if heading[1] else area, lower
        elif lower.startswith("ls age:"):
            record = Record(
                source.line, area, vrf, protocol=protocol, options=_options_of_area(section)
            )
            yield record
        _read_line(record, line, section)


def _read_line(record: Record, line: str, section: str) -> None:
    name, _, value = line.removeprefix("NSSA: ").partition(":")
    name, value = name.strip().lower().replace(" (dr)", ""), value.strip()
    link = record.links[-1] if record.links else {}
    if field := _LINK_FIELD.match(line):  # EOS has no colon after (Link Data)
        link.setdefault(field[1].lower(), field[2])
    elif metric := _METRIC.match(line.lower()):
        (link or record.fields).setdefault("metric", metric[1])
    elif not value:
        return
    elif name in _FIELDS:
        record.fields.setdefault(_FIELDS[name], value)
        if (
            name == "link state id"
            and record.protocol is Protocol.V2
            and re.match(r"[0-9]+( |$)", value)
        ):
            record.protocol = Protocol.V3  # pasted without its heading
    elif name in _LINK_FIELDS_V3:
        link.setdefault(_LINK_FIELDS_V3[name], value)
    elif name == "prefix address":
        record.prefixes.append({"prefix": value})
    elif name == "prefix length" and record.prefixes:
        _read_prefix_length(record.prefixes[-1], value.lower())
    elif name == "ls type" and "type" not in record.fields:
        record.fields["type"], record.kind = value, _type(value.lower(), section)
    elif name == "link connected to":
        record.links.append({"type": value})
    elif name == "attached router":
        record.attached.append(value)
    elif name == "options" and record.kind is None and _shows_bits(value):
        record.options = option_bits(value) | (record.options or 0) & OPTION_N


def _read_prefix_length(listed: dict[str, str], value: str) -> None:
    if "/" not in listed["prefix"] and (match := _PREFIX_LENGTH.match(value)):
        listed |= {"prefix": f"{listed['prefix']}/{match[1]}", "options": match[2] or ""}
        if match[3]:
            listed["metric"] = match[3]


def _shows_bits(options: str) -> bool:
    """NX-OS and FRR give a number, and EOS lists the bits that are set. IOS does in OSPFv3."""
    return bool(re.match("0x|.*-bit", options.lower()) or option_bits(options) & OPTION_E)


def _options_of_area(section: str) -> int | None:
    """FRR's headings give the kind of the area."""
    return OPTION_N if "[nssa]" in section else 0 if "[stub]" in section else None


def _type(text: str, section: str) -> Kind | None:
    """Some print the same type for two kinds of LSA, and tell them apart by the heading."""
    if text.startswith("router"):
        return Kind.ROUTER
    if re.match("int(er|ra)[- ]area[- ]", text):
        if text.startswith("intra"):
            return Kind.INTRA_AREA_PREFIX
        return Kind.ASBR_SUMMARY if "router" in text else Kind.SUMMARY
    if "summary" in text:
        is_asbr = re.search("boundary|asb", text + section)
        return Kind.ASBR_SUMMARY if is_asbr else Kind.SUMMARY
    if text.startswith("network"):
        return Kind.NETWORK
    if "external" in text or "nssa" in text:
        is_nssa = re.search("nssa|type-7", text) or re.match("nssa|type-7", section)
        return Kind.NSSA if is_nssa else Kind.EXTERNAL
    return None
