"""``show router ospf database detail`` of Nokia's SR OS, which prints two fields to a line."""

import re
from collections.abc import Iterator

from ospfd.wire.lsa import Kind
from oteg.topology.formats.databases.advertisements import DEFAULT_VRF, Database
from oteg.topology.formats.databases.records import Record, option_bits, to_database
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number

_KINDS = {
    "router": Kind.ROUTER,
    "network": Kind.NETWORK,
    "summary": Kind.SUMMARY,
    "as summ": Kind.ASBR_SUMMARY,
    "as ext": Kind.EXTERNAL,
    "nssa": Kind.NSSA,
}
_FIELDS = {
    "link state id": "link state ID",
    "sequence no": "sequence number",
    "age": "age",
    "link count": "number of links",
    "no of adj rtrs": "number of routers",
    "network mask": "mask",
    "metric-0": "metric",
    "metric type": "metric type",
    "fwding address": "forwarding address",
}
_FIELD = re.compile(rf"\b({'|'.join(_FIELDS)}) ?: (?:type )?(\S+)")
_NUMBERED = re.compile(r"(metric-0|router id)? ?\([0-9]+\) ?: (\S+)")
_HEADING = re.compile(r"(?:rtr (\S+) )?ospf(v[23])? .*link state database", re.IGNORECASE)
_START = re.compile(r"area id ?: (\S+) adv router id ?: (\S+)")


def parse_nokia(source: Source) -> Database:
    return to_database(source, list(_records(source)))


def _records(source: Source) -> Iterator[Record]:
    vrf, is_version_3 = DEFAULT_VRF, False
    record = Record(None, 0)
    for line in terminal_lines(source):
        if heading := _HEADING.match(line):
            vrf = DEFAULT_VRF if (heading[1] or "base").lower() == "base" else heading[1]
            is_version_3, record = heading[2] == "v3", Record(None, 0)
        elif start := _START.match(line.lower()):
            area = 0 if start[1] == "n/a" else area_number(start[1])
            record = Record(source.line, area, vrf, fields={"advertising router": start[2]})
            record.unread = "Nokia's OSPFv3" if is_version_3 else None
            yield record
        else:
            _read_line(record, line.lower())


def _read_line(record: Record, line: str) -> None:
    name, _, value = (part.strip() for part in line.partition(":"))
    if name == "lsa type":
        record.fields["type"] = value
        record.kind = next((_KINDS[known] for known in _KINDS if value.startswith(known)), None)
    elif name == "options" and record.options is None:
        record.options = option_bits(value)
    elif name.startswith("link type ("):
        record.links.append({"type": value})
    elif numbered := _NUMBERED.findall(line):
        link = record.links[-1] if record.links else {}
        # The names of a link's ID and data differ with its type, but their places do not.
        for key, (label, word) in zip(("id", "data"), numbered, strict=False):
            if label == "router id" and not link:
                record.attached.append(word)
            else:
                link.setdefault("metric" if label == "metric-0" else key, word)
    else:
        for label, word in _FIELD.findall(line):
            record.fields.setdefault(_FIELDS[label], word)
