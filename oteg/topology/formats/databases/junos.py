"""Junos's ``show ospf3? database detail`` and ``extensive``, and the same of ``ospf3``."""

import re

from ospfd.wire.lsa import Kind
from oteg.topology.formats.databases.advertisements import DEFAULT_VRF, Database, Protocol
from oteg.topology.formats.databases.records import (
    Record,
    links_in_length,
    option_bits,
    to_database,
)
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number

_KINDS = {
    "router": Kind.ROUTER,
    "network": Kind.NETWORK,
    "summary": Kind.SUMMARY,
    "asbrsum": Kind.ASBR_SUMMARY,
    "extern": Kind.EXTERNAL,
    "nssa": Kind.NSSA,
    "interarpfx": Kind.SUMMARY,
    "interarrtr": Kind.ASBR_SUMMARY,
    "intraarpfx": Kind.INTRA_AREA_PREFIX,
}
_COMMAND = re.compile(r"\bsh\w* ospf da\w*(?:.* instance (\S+))?")
_AREA = re.compile(r"ospf3? (?:link state )?database, area ([0-9.]+)")
_HEADER = re.compile(r"([a-z]+) ?\*? ?([0-9.]+) (\S+) (0x[0-9a-f]+) ([0-9]+) (0x[0-9a-f]+)( 0x)?")
"""OSPFv2 has the options before the checksum, and OSPFv3 only the checksum."""
_BITS = re.compile(r"bits 0x([0-9a-f]{1,2}), link count (\S+)")
_LINK = re.compile(r"id (\S+), data (\S+), type (\S+)")
_LINK_METRIC = re.compile(r"(?:topology|tos) count:? [0-9]+, (?:default|tos 0) metric:? (\S+)")
_SUMMARY_METRIC = re.compile(r"(?:topology default \(id 0\) -> metric:|tos 0x0, metric) (\S+)")
_EXTERNAL = re.compile(r"type:? ([12]),(?: tos 0x0,)? metric:? (\S+), fwd addr:? ([0-9.]+)")
_LINK_V3 = re.compile(r"type (\S+) \([0-9]\), metric (\S+)")
_FIELDS_V3 = {
    "loc-if-id": "data",
    "nbr-if-id": "far",
    "nbr-rtr-id": "id",
    "prefix-options": "options",
    "metric": "metric",
    "type": "metric type",
    "fwd addr": "forwarding address",
    "ref-lsa-type": "referenced type",
    "ref-lsa-id": "referenced ID",
    "prefix-count": "number of prefixes",
    "dest-router-id": "destination",
}
_FIELD_V3 = re.compile(rf"(?:^|, )({'|'.join(_FIELDS_V3)}) ([^\s,]+)")


def parse_junos(source: Source) -> Database:
    return to_database(source, _records(source))


def _records(source: Source) -> list[Record]:
    """A brief listing in the same log has the same header lines, with nothing under them."""
    area, vrf, version_3 = 0, DEFAULT_VRF, Protocol.V3
    records = [Record(None, area)]
    for line in terminal_lines(source):
        lower = line.lower()
        if command := _COMMAND.search(line):
            vrf = command[1] or DEFAULT_VRF
            version_3 = Protocol.V3_IPV4 if "realm ipv4" in lower else Protocol.V3
        elif lower.startswith("instance: "):
            vrf = DEFAULT_VRF if lower == "instance: master" else line.split()[1]
        elif heading := _AREA.match(lower):
            area = area_number(heading[1])
        elif header := _HEADER.match(lower):
            kind, *values, options, is_v2 = header.groups()
            names = "link state ID", "advertising router", "sequence number", "age"
            fields = dict(zip(names, values, strict=True), type=kind)
            record = Record(source.line, area, vrf, _KINDS.get(kind), fields)
            if is_v2:
                record.options = option_bits(options)
            else:
                record.protocol = version_3
                fields["length"] = lower[header.end() :]
            records.append(record)
        elif records[-1].protocol is Protocol.V2:
            _read_line(records[-1], lower)
        else:
            _read_line_v3(records[-1], lower)
    shown = {"mask", "number of links", "metric", "number of prefixes"}
    return [record for record in records if record.attached or record.fields.keys() & shown]


def _read_line_v3(record: Record, line: str) -> None:
    if match := re.match("bits 0x([0-9a-f]{1,2}), options (.*)", line):
        record.flags, record.options = int(match[1], 16), option_bits(match[2])
        record.fields["number of links"] = links_in_length(record.fields["length"])
    elif match := _LINK_V3.match(line):
        record.links.append({"type": match[1], "metric": match[2]})
    elif line.startswith("attached router "):
        record.attached.append(line.split()[2])
    elif line.startswith("prefix "):
        record.prefixes.append({"prefix": line.split()[1]})
    else:
        found = {_FIELDS_V3[name]: word for name, word in _FIELD_V3.findall(line)}
        for own in *record.links[-1:], *record.prefixes[-1:], record.fields:
            own |= found | own


def _read_line(record: Record, line: str) -> None:
    if match := _BITS.match(line):
        record.flags, record.fields["number of links"] = int(match[1], 16), match[2]
    elif match := _LINK.match(line):
        record.links.append({"id": match[1], "data": match[2], "type": match[3]})
    elif record.links and (match := _LINK_METRIC.match(line)):
        record.links[-1].setdefault("metric", match[1])
    elif line.startswith("mask "):
        record.fields.setdefault("mask", line.split()[1])
    elif line.startswith("attached router "):
        record.attached.append(line.split()[2])
    elif match := _SUMMARY_METRIC.match(line):
        record.fields.setdefault("metric", match[1])
    elif "metric" not in record.fields and (match := _EXTERNAL.match(line)):
        record.fields |= {
            "metric type": match[1],
            "metric": match[2],
            "forwarding address": match[3],
        }
