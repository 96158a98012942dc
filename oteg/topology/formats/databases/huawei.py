"""``display ospf lsdb router`` and the like, of Huawei's VRP and H3C's Comware."""

import re
from collections.abc import Iterator

from ospfd.wire.lsa import Kind
from oteg.topology.formats.databases.advertisements import Database
from oteg.topology.formats.databases.records import Record, option_bits, to_database
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number

_KINDS = {
    "router": Kind.ROUTER,
    "network": Kind.NETWORK,
    "sum-net": Kind.SUMMARY,
    "sum-asbr": Kind.ASBR_SUMMARY,
    "external": Kind.EXTERNAL,
    "nssa": Kind.NSSA,
}
_FIELDS = {
    "ls id": "link state ID",
    "adv rtr": "advertising router",
    "ls age": "age",
    "seq#": "sequence number",
    "link count": "number of links",
    "net mask": "mask",
    "tos 0 metric": "metric",
    "mtid 0 metric": "metric",
    "e type": "metric type",
    "forwarding address": "forwarding address",
}
_LINK_FIELDS = {"data": "data", "link type": "type", "metric": "metric"}
_ATTACHED = re.compile(r"attached router:? (\S+)")


def parse_huawei(source: Source) -> Database:
    """Other commands print ``Type:`` too, but no ``Ls id`` after it."""
    records = list(_records(source))
    return to_database(source, [each for each in records if "link state ID" in each.fields])


def _records(source: Source) -> Iterator[Record]:
    area = 0
    record = Record(None, area)
    for line in map(str.lower, terminal_lines(source)):
        name, _, value = line.partition(":")
        name, word = name.strip("* "), value.strip().partition(" ")[0]
        if attached := _ATTACHED.match(line):
            record.attached.append(attached[1])
        elif name == "area" and word:
            area = area_number(word)
        elif name == "type":
            record = Record(source.line, area, kind=_KINDS.get(word), fields={"type": word})
            yield record
        elif name == "options" and record.options is None:
            record.options = option_bits(value)
        elif name == "link id":
            record.links.append({"id": word})
        elif name in _LINK_FIELDS and record.links:
            record.links[-1].setdefault(_LINK_FIELDS[name], word)
        elif name in _FIELDS:
            record.fields.setdefault(_FIELDS[name], word)
