"""Junos's ``show ospf database detail`` and ``extensive``."""

import re

from ospfd.wire.v2.lsa import LsaType
from oteg.topology.formats.databases.advertisements import DEFAULT_VRF, Database
from oteg.topology.formats.databases.records import Record, option_bits, to_database
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number

_TYPES = {
    "router": LsaType.ROUTER,
    "network": LsaType.NETWORK,
    "summary": LsaType.SUMMARY,
    "asbrsum": LsaType.ASBR_SUMMARY,
    "extern": LsaType.EXTERNAL,
    "nssa": LsaType.NSSA,
}
_COMMAND = re.compile(r"\bsh\w* ospf da\w*(?:.* instance (\S+))?")
_AREA = re.compile(r"ospf (?:link state )?database, area ([0-9.]+)")
_HEADER = re.compile(r"([a-z]+) ?\*? ?([0-9.]+) (\S+) (0x[0-9a-f]+) ([0-9]+) (0x[0-9a-f]+)")
_BITS = re.compile(r"bits 0x([0-9a-f]{1,2}), link count (\S+)")
_LINK = re.compile(r"id (\S+), data (\S+), type (\S+)")
_LINK_METRIC = re.compile(r"(?:topology|tos) count:? [0-9]+, (?:default|tos 0) metric:? (\S+)")
_SUMMARY_METRIC = re.compile(r"(?:topology default \(id 0\) -> metric:|tos 0x0, metric) (\S+)")
_EXTERNAL = re.compile(r"type:? ([12]),(?: tos 0x0,)? metric:? (\S+), fwd addr:? ([0-9.]+)")


def parse_junos(source: Source) -> Database:
    return to_database(source, _records(source))


def _records(source: Source) -> list[Record]:
    """A brief listing in the same log has the same header lines, with nothing under them."""
    area, vrf = 0, DEFAULT_VRF
    records = [Record(None, area)]
    for line in terminal_lines(source):
        lower = line.lower()
        if command := _COMMAND.search(line):
            vrf = command[1] or DEFAULT_VRF
        elif lower.startswith("instance: "):
            vrf = DEFAULT_VRF if lower == "instance: master" else line.split()[1]
        elif heading := _AREA.match(lower):
            area = area_number(heading[1])
        elif header := _HEADER.match(lower):
            kind, *values, options = header.groups()
            names = "link state ID", "advertising router", "sequence number", "age"
            fields = dict(zip(names, values, strict=True))
            records.append(
                Record(
                    source.line, area, vrf, _TYPES.get(kind), fields, options=option_bits(options)
                )
            )
        else:
            _read_line(records[-1], lower)
    return [record for record in records if record.fields.keys() & {"mask", "number of links"}]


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
