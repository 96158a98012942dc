"""``/routing ospf lsa print detail`` of MikroTik's RouterOS 6 and 7.

Each item of a listing starts with its number and flags, and goes on as ``name=value`` over as many
lines as the terminal needs. An LSA gives its area by name, and the listing of areas has the IDs.
"""

import re
from itertools import count
from typing import NamedTuple

from ospfd.wire.lsa import Kind
from oteg.topology.formats.databases.advertisements import DEFAULT_VRF, Database
from oteg.topology.formats.databases.records import Record, option_bits, to_database
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number
from oteg.topology.model import BACKBONE

_KINDS = {
    "router": Kind.ROUTER,
    "network": Kind.NETWORK,
    **dict.fromkeys(["summary-network", "inter-area-prefix"], Kind.SUMMARY),
    **dict.fromkeys(["summary-asbr", "inter-area-router"], Kind.ASBR_SUMMARY),
    **dict.fromkeys(["as-external", "external"], Kind.EXTERNAL),
    **dict.fromkeys(["nssa", "nssa-external", "type-7"], Kind.NSSA),
}
_FIELDS = {
    "type": "type",
    "id": "link state ID",
    "originator": "advertising router",
    "sequence": "sequence number",
    "sequence-number": "sequence number",
    "age": "age",
    "netmask": "mask",
    "metric": "metric",
    "forwarding-address": "forwarding address",
}
_START = re.compile(r"(?:([0-9]+) ([A-Z* ]{0,12}))?(?:instance|name)=")
_PAIR = re.compile(r'(?<![\w-])([\w-]+)=("[^"]*"|\S*)')
_LINK = re.compile(
    r"(?:type=(\S+) id=|(point-to-point|stub|transit|virtual\S*) (?:id=)?)([0-9.]*)"
    r"(?: (?:data=)?([0-9.]+))?(?: (?:metric=)?([0-9]\S*))?"
)
_ATTACHED = re.compile(r"router-?id=(\S+)")
_ASK_FOR_AREAS = "save the output of '/routing ospf area print detail' with it"


class _Item(NamedTuple):
    line: int | None
    number: str | None
    flags: str
    lines: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.lines)

    def values(self) -> dict[str, str]:
        """The first of each name, since those of an LSA's header come again in its body."""
        return {name.lower(): value.strip('"') for name, value in _PAIR.findall(self.text)[::-1]}


def parse_routeros(source: Source) -> Database:
    items = [(item, item.values()) for item in _items(source)]
    lsas = [(item, values) for item, values in items if "originator" in values]
    version_3 = {
        values.get("instance")
        for _, values in lsas
        if values.get("type") == "router" and values.get("id") == "0.0.0.0"
    }
    names = [v["area"] for _, v in lsas if "area" in v and v.get("instance") not in version_3]
    listed = {v["name"]: v["area-id"] for _, v in items if v.keys() >= {"name", "area-id"}}
    notes: list[str] = []
    areas = _area_ids([name for name in dict.fromkeys(names) if name != "external"], listed, notes)
    records = []
    first = None
    for item, values in lsas:
        instance = values.get("instance", "")
        record = _record(item, values, areas.get(values.get("area", ""), BACKBONE))
        first = None if item.number == "0" else first
        if instance in version_3:
            record.unread = "RouterOS's OSPFv3"
        else:  # each router has its own name for the instance that they share
            first = first or instance
            record.vrf = DEFAULT_VRF if instance == first else instance
        records.append(record)
    database = to_database(source, records)
    database.notes += notes
    return database


def _items(source: Source) -> list[_Item]:
    items = [_Item(None, None, "", [])]
    for line in terminal_lines(source):
        start = _START.match(line)
        if start and (start[1] or "originator=" in items[-1].text):
            items.append(_Item(source.line, start[1], start[2] or "", []))
        elif line.startswith(("[", "Flags:")):
            items.append(_Item(source.line, None, "", []))
        items[-1].lines.append(line)
    return items


def _record(item: _Item, values: dict[str, str], area: int) -> Record:
    kind = values.get("type", "").lower()
    fields = {_FIELDS[name]: value for name, value in values.items() if name in _FIELDS}
    record = Record(item.line, area, kind=_KINDS.get(kind), fields=fields)
    if "F" in item.flags:
        fields["age"] = "maxage"
    if "options" in values:
        record.options = option_bits(values["options"])
    body = item.text.lower().partition("body=")[2]
    if metric_type := re.search(r"\btype[-=]?([12])\b", body):
        fields["metric type"] = metric_type[1]
    record.attached = _ATTACHED.findall(body)
    for name, old_name, *words in _LINK.findall(body) if record.kind is Kind.ROUTER else ():
        link = {
            key: word for key, word in zip(("id", "data", "metric"), words, strict=True) if word
        }
        record.links.append(link | {"type": "transit" if name == "network" else name or old_name})
    if body.strip():  # it shows no count, but a listing without the bodies must not pass
        fields["number of links"] = str(len(record.links))
    return record


def _area_ids(names: list[str], listed: dict[str, str], notes: list[str]) -> dict[str, int]:
    """Routes depend only on which area is the backbone, so the others' IDs may be made up."""
    ids = {}
    for name in names:
        if name in listed or re.fullmatch("[0-9.]+", name):
            ids[name] = area_number(listed.get(name, name))
        elif name.lower().startswith("backbone"):
            ids[name] = BACKBONE
    unknown = [name for name in names if name not in ids]
    if unknown and len(names) > 1 and BACKBONE not in ids.values():
        raise ValueError(f"which of {', '.join(names)} is the backbone? {_ASK_FOR_AREAS}")
    for name in unknown:
        digits = re.search("[0-9]{1,9}$", name)
        start = int(digits[0]) if digits and ids else BACKBONE
        ids[name] = next(area for area in count(start) if area not in ids.values())
        notes.append(f"the area {name[:40]!r} was taken as area {ids[name]}; {_ASK_FOR_AREAS}")
    return ids
