"""LSAs from the text of ``show ip ospf database router``, ``network`` and ``external``.

Cisco, FRR and ospfd print the same ``Name: value`` lines, each LSA starting with its age. All
other lines, such as the prompts of a terminal log, are passed over.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from ospfd.net.ipv4 import ALL_ONES, MASKS, parse_address
from ospfd.wire.bodies import (
    ExternalBody,
    LinkType,
    NetworkBody,
    RouterBody,
    RouterLink,
    SummaryBody,
)
from ospfd.wire.lsa import LS_INFINITY, MAX_AGE
from oteg.topology.formats.advertisements import Advertisement, AsbrBody, Body
from oteg.topology.formats.source import Source
from oteg.topology.model import MAX_COST

_TERMINAL_NOISE = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]|<?--+ ?More ?--+>?|\x08")
_TIMESTAMP = re.compile(r"^\[[-0-9:./ ]{8,30}\]")
_AREA = re.compile(r"link states \(area ([0-9.]+)")
_LINK_TYPES = {
    "another router": LinkType.POINT_TO_POINT,
    "transit": LinkType.TRANSIT,
    "stub": LinkType.STUB,
    "virtual": LinkType.VIRTUAL,
}


class _Record:
    """The lines of one LSA."""

    def __init__(self, line: int | None, area: int) -> None:
        self.line = line
        self.area = area
        self.values: dict[str, list[str]] = defaultdict(list)

    def one(self, name: str) -> str:
        if not self.values[name]:
            raise ValueError(f"the LSA that starts here has no '{name}' (is the paste cut short?)")
        return self.values[name][0]


def parse_show_output(source: Source) -> list[Advertisement]:
    lsas = []
    for record in list(_records(source)):
        source.line = record.line
        if lsa := _advertisement(record):
            lsas.append(lsa)
    source.line = None
    return lsas


def _records(source: Source) -> Iterator[_Record]:
    area = 0
    record = _Record(None, area)
    for line in source.lines():
        if len(line) > 1000:
            continue
        line = _TIMESTAMP.sub("", _TERMINAL_NOISE.sub("", line)).strip().lower()
        name, _, value = line.partition(":")
        if heading := _AREA.search(line):
            text = heading[1]
            area = parse_address(text) if "." in text else _number(text, "area", ALL_ONES)
        elif name == "ls age":
            record = _Record(source.line, area)
            yield record
        if name.startswith(("(link id)", "(link data)")):
            name = name[1 : name.index(")")]
        if value.strip():
            record.values[name.replace("metrics", "metric")].append(value.strip())


def _advertisement(record: _Record) -> Advertisement | None:
    kind = record.one("ls type")
    area: int | None = record.area
    body: Body
    if kind.startswith("router"):
        body = RouterBody(0, _links(record))
    elif kind.startswith("network"):
        body = NetworkBody(_mask(record), _attached_routers(record))
    elif "external" in kind or "nssa" in kind:
        metric = _number(record.one("metric"), "metric", LS_INFINITY)
        metric_type = 1 if record.one("metric type").startswith("1") else 2
        forward = _address(next(iter(record.values["forward address"]), "0.0.0.0"))
        body = ExternalBody(_mask(record), metric, metric_type, forward)
        area = area if "nssa" in kind else None
    elif kind.startswith("summary"):
        text = (
            next(iter(record.values["tos"] + record.values["mtid"]), "").rpartition(":")[2].strip()
        )
        metric = _number(text or record.one("metric"), "metric", LS_INFINITY)
        is_asbr = re.search("boundary|asb", kind + record.one("link state id"))
        body = AsbrBody(metric) if is_asbr else SummaryBody(_mask(record), metric)
    else:
        return None
    age, sequence = record.one("ls age"), record.one("ls seq number").removeprefix("0x")
    if not re.fullmatch("[0-9a-f]{1,8}", sequence):
        raise ValueError(f"{sequence!r} is not a sequence number")
    return Advertisement(
        area,
        _address(record.one("link state id")),
        _address(record.one("advertising router")),
        int(sequence, 16) ^ 0x80000000,  # signed order
        "maxage" in age or age.split()[0] == str(MAX_AGE),
        body,
    )


def _links(record: _Record) -> tuple[RouterLink, ...]:
    names = "link connected to", "link id", "link data", "tos 0 metric"
    columns = [record.values[name] for name in names]
    count = _number(record.one("number of links"), "number of links", 0xFFFF)
    if any(len(column) != count for column in columns):
        raise ValueError(
            f"the LSA that starts here announces {count} links, which are not those that follow"
            " (is the paste cut short?)"
        )
    return tuple(
        RouterLink(_link_type(kind), _address(to), _address(data), _number(cost, "cost", MAX_COST))
        for kind, to, data, cost in zip(*columns, strict=True)
    )


def _attached_routers(record: _Record) -> tuple[int, ...]:
    record.one("attached router")
    return tuple(map(_address, record.values["attached router"]))


def _link_type(text: str) -> LinkType:
    for words, link_type in _LINK_TYPES.items():
        if words in text:
            return link_type
    raise ValueError(f"{text!r} is not a type of link")


def _mask(record: _Record) -> int:
    text = record.one("network mask")
    return MASKS[_number(text[1:], "mask", 32)] if text.startswith("/") else _address(text)


def _address(text: str) -> int:
    return parse_address(text.split()[0])


def _number(text: str, what: str, most: int) -> int:
    match = re.match(r"[0-9]{1,10}\b", text)
    if not match or int(match[0]) > most:
        raise ValueError(f"the {what} {text!r} is not a number from 0 to {most}")
    return int(match[0])
