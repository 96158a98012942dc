"""FRR's ``show ipv6 ospf6 database detail``."""

import re
from collections.abc import Iterator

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

KINDS = {
    "router": Kind.ROUTER,
    "network": Kind.NETWORK,
    "inter-prefix": Kind.SUMMARY,
    "inter-router": Kind.ASBR_SUMMARY,
    "as-external": Kind.EXTERNAL,
    "nssa": Kind.NSSA,
    "type-7": Kind.NSSA,
    "intra-prefix": Kind.INTRA_AREA_PREFIX,
}
_FIELDS = {
    "link state id": "link state ID",
    "advertising router": "advertising router",
    "ls sequence number": "sequence number",
    "destination router id": "destination",
    "forwarding-address": "forwarding address",
    "number of prefix": "number of prefixes",
}
_LINK_FIELDS = {"interface id": "data", "neighbor interface id": "far", "neighbor router id": "id"}
_COMMAND = re.compile(r"\bsh\w* ipv6 ospf6? (?:vrf (\S+) )?da")
_AREA = re.compile(r"area scoped link state database \(area ([0-9.]+)")
_HEADER = re.compile(r"age: ?(\S+) type: (\S+)")
_LINK = re.compile(r"type: (.+) metric: (\S+)")
_LENGTH = re.compile(r"checksum: \S+ length: ([0-9]{1,5})")
_REFERENCE = re.compile(r"reference: (\S+) id: (\S+)")


def parse_frr_ospf6(source: Source) -> Database:
    return to_database(source, list(_records(source)))


def _records(source: Source) -> Iterator[Record]:
    area, vrf = 0, DEFAULT_VRF
    record = Record(None, area)
    for line in terminal_lines(source):
        if command := _COMMAND.search(line):
            vrf = command[1] or DEFAULT_VRF
        elif heading := _AREA.match(line.lower()):
            area = area_number(heading[1])
        elif header := _HEADER.match(line.lower()):
            fields = {"age": header[1], "type": header[2]}
            record = Record(source.line, area, vrf, KINDS.get(header[2]), fields, Protocol.V3)
            yield record
        else:
            _read_line(record, line.lower())


def _read_line(record: Record, line: str) -> None:
    name, _, value = line.partition(": ")
    if match := _LINK.match(line):
        record.links.append({"type": match[1], "metric": match[2]})
    elif match := _LENGTH.match(line):
        record.fields["number of links"] = links_in_length(match[1])
    elif match := _REFERENCE.match(line):
        record.fields |= {"referenced type": match[1], "referenced ID": match[2]}
    elif name in _FIELDS:
        record.fields.setdefault(_FIELDS[name], value)
    elif name in _LINK_FIELDS and record.links:
        record.links[-1].setdefault(_LINK_FIELDS[name], value)
    elif name == "bits" and "options:" in value:
        record.options = option_bits(value.partition("options:")[2])
    elif name == "bits":
        record.fields["metric type"] = "2" if "e" in value else "1"
    elif name == "attached router":
        record.attached.append(value)
    elif name == "prefix options":
        record.prefixes.append({"options": value})
    elif name == "prefix" and record.prefixes:
        record.prefixes[-1].setdefault("prefix", value)
    elif name == "metric":
        (record.prefixes[-1] if record.prefixes else record.fields).setdefault("metric", value)
