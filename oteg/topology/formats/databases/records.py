"""An LSA's fields as text, whoever printed them, and their conversion."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ospfd.net.ip import MASKS, parse_address
from ospfd.wire.bodies import LinkType
from ospfd.wire.lsa import LS_INFINITY, MAX_AGE
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, RouterLink, SummaryBody
from ospfd.wire.v2.lsa import LsaType
from oteg.topology.formats.databases.advertisements import (
    DEFAULT_VRF,
    OPTION_E,
    OPTION_N,
    Advertisement,
    AsbrBody,
    Body,
    Database,
)
from oteg.topology.formats.source import Source
from oteg.topology.model import MAX_COST

_LINK_TYPES = (
    (re.compile("virtual|vlink"), LinkType.VIRTUAL),
    (re.compile("another router|point-?to-?point|p-2-p"), LinkType.POINT_TO_POINT),
    (re.compile("trans"), LinkType.TRANSIT),
    (re.compile("stub"), LinkType.STUB),
)
_HOST_NAME = re.compile(r"[\w.-]*[A-Za-z][\w.-]*")


@dataclass
class Record:
    """One LSA. A dialect's reader fills it as the lines come."""

    line: int | None
    area: int
    vrf: str = DEFAULT_VRF
    type: LsaType | None = None
    """None for one that says nothing of the topology."""
    fields: dict[str, str] = field(default_factory=dict)
    """Any of: age, link state ID, advertising router, sequence number, number of links, mask,
    metric, metric type and forwarding address."""
    links: list[dict[str, str]] = field(default_factory=list)
    """Each has a type, an ID, data and a metric."""
    attached: list[str] = field(default_factory=list)
    options: int | None = None
    flags: int = 0

    def __getitem__(self, name: str) -> str:
        """The first word of a field."""
        if not (words := self.fields.get(name, "").split()):
            raise ValueError(f"the LSA that starts here has no {name} (is the paste cut short?)")
        return words[0]


class _UnknownName(ValueError):
    """A host name stands for a router ID, and no router-LSA says for which."""


def to_database(source: Source, records: list[Record]) -> Database:
    wanted = [record for record in records if record.type is not None]
    ids = _ids_by_host_name(source, wanted)
    database = Database(host_names={router: name for name, router in ids.items()})
    unknown = damaged = 0
    for record in wanted:
        source.line = record.line
        try:
            database.lsas.append(_advertisement(record, ids))
        except _UnknownName:
            unknown += 1
        except ValueError:
            if record.type not in (LsaType.SUMMARY, LsaType.ASBR_SUMMARY):
                raise
            damaged += 1
    source.line = None
    if unknown:
        database.notes.append(
            f"LSAs of routers that are named but have no router-LSA were left out: {unknown}"
            " ('no ip ospf name-lookup' shows their IDs)"
        )
    if damaged:
        database.notes.append(f"summary-LSAs that are cut short were left out: {damaged}")
    return database


def _ids_by_host_name(source: Source, records: list[Record]) -> dict[str, int]:
    """With ``ip ospf name-lookup``, only a router-LSA's Link State ID still shows the router ID."""
    ids: dict[str, int] = {}
    for record in records:
        source.line = record.line
        if record.type == LsaType.ROUTER and _HOST_NAME.fullmatch(
            name := record["advertising router"]
        ):
            router = parse_address(record["link state ID"])
            if ids.setdefault(name, router) != router:
                raise ValueError(f"two routers are named {name} (use 'no ip ospf name-lookup')")
    return ids


def _advertisement(record: Record, ids: Mapping[str, int]) -> Advertisement:
    sequence = record["sequence number"].lower().removeprefix("0x")
    if not re.fullmatch("[0-9a-f]{1,8}", sequence):
        raise ValueError(f"{sequence!r} is not a sequence number")
    age = re.match("(maxage)|([0-9]{1,5})|", record["age"].lower())
    return Advertisement(
        None if record.type == LsaType.EXTERNAL else record.area,
        _router(record["link state ID"], ids),
        _router(record["advertising router"], ids),
        int(sequence, 16) ^ 0x80000000,  # signed order
        bool(age and (age[1] or int(age[2] or 0) & 0x7FFF == MAX_AGE)),
        _body(record, ids),
        record.options,
        record.vrf,
    )


def _body(record: Record, ids: Mapping[str, int]) -> Body:
    if record.type == LsaType.ROUTER:
        return RouterBody(record.flags, _links(record, ids))
    if record.type == LsaType.NETWORK:
        if not record.attached:
            raise ValueError("the LSA that starts here has no routers (is the paste cut short?)")
        return NetworkBody(_mask(record), tuple(_router(text, ids) for text in record.attached))
    metric = number(record["metric"], "metric", LS_INFINITY)
    if record.type == LsaType.SUMMARY:
        return SummaryBody(_mask(record), metric)
    if record.type == LsaType.ASBR_SUMMARY:
        return AsbrBody(metric)
    metric_type = 1 if "1" in record["metric type"] else 2
    forward = record["forwarding address"] if "forwarding address" in record.fields else "0.0.0.0"
    return ExternalBody(_mask(record), metric, metric_type, parse_address(forward))


def _links(record: Record, ids: Mapping[str, int]) -> tuple[RouterLink, ...]:
    count = number(record["number of links"], "number of links", 0xFFFF)
    if len(record.links) != count or any(len(link) < 4 for link in record.links):
        raise ValueError(
            f"the LSA that starts here announces {count} links, which are not those that follow"
            " (is the paste cut short?)"
        )
    return tuple(
        RouterLink(
            _link_type(link["type"]),
            _router(link["id"], ids, unknown=0),
            parse_address(link["data"].partition(" ")[0]),
            number(link["metric"], "cost", MAX_COST),
        )
        for link in record.links
    )


def _link_type(text: str) -> LinkType:
    for words, link_type in _LINK_TYPES:
        if words.search(text.lower()):
            return link_type
    raise ValueError(f"{text!r} is not a type of link")


def _router(text: str, ids: Mapping[str, int], unknown: int | None = None) -> int:
    word = text.partition(" ")[0]
    if not _HOST_NAME.fullmatch(word):
        return parse_address(word)
    if (router := ids.get(word, unknown)) is None:
        raise _UnknownName(word)
    return router


def _mask(record: Record) -> int:
    text = record["mask"].removeprefix("/")
    return parse_address(text) if "." in text else MASKS[number(text, "mask", 32)]


def number(text: str, what: str, most: int) -> int:
    match = re.match(r"[0-9]{1,10}\b(?![,.'][0-9])", text)
    if not match or int(match[0]) > most:
        raise ValueError(f"the {what} {text!r} is not a number from 0 to {most}")
    return int(match[0])


def option_bits(text: str) -> int:
    """The E-bit and the N-bit, from a number such as ``0x22`` or from their names."""
    if match := re.match("0x([0-9a-f]{1,2})", text := text.lower()):
        return int(match[1], 16)
    words = set(re.findall("[a-z]+", text))
    return OPTION_E * ("e" in words) | OPTION_N * bool(words & {"n", "np"})
