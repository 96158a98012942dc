"""An LSA's fields as text, whoever printed them, and their conversion."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from ospfd.net.ip import (
    ALL_ONES,
    MASKS,
    NO_ADDRESS,
    Prefix,
    family_written,
    parse_address,
    parse_prefix,
)
from ospfd.wire.bodies import DescribedLink, ExternalRoute, LinkType
from ospfd.wire.lsa import LS_INFINITY, MAX_AGE, Kind
from oteg.topology.formats.databases.advertisements import (
    DEFAULT_VRF,
    OPTION_E,
    OPTION_N,
    OPTION_R,
    UNROUTABLE,
    Advertisement,
    AsbrBody,
    Body,
    Database,
    ExternalBody,
    NetworkBody,
    PrefixBody,
    Protocol,
    RouterBody,
    SummaryBody,
    link_of_v2,
    masked,
    network_id,
)
from oteg.topology.formats.source import Source
from oteg.topology.model import MAX_COST

_LINK_TYPES = (
    (re.compile("virtual|vlink"), LinkType.VIRTUAL),
    (re.compile("another router|point[- ]?to[- ]?point|p-?2-?p"), LinkType.POINT_TO_POINT),
    (re.compile("trans"), LinkType.TRANSIT),
    (re.compile("stub"), LinkType.STUB),
)
_HOST_NAME = re.compile(r"[\w.-]*[A-Za-z][\w.-]*")
_NOT_OF_THE_TOPOLOGY = re.compile("opa?q|grace|^link")
_PREFIX_OPTION_NU = 0x01


@dataclass
class Record:
    """One LSA. A dialect's reader fills it as the lines come."""

    line: int | None
    area: int
    vrf: str = DEFAULT_VRF
    kind: Kind | None = None
    """None for one that says nothing of the topology."""
    fields: dict[str, str] = field(default_factory=dict)
    """Any of: type, age, link state ID, advertising router, sequence number, number of links or
    routers, mask, metric, metric type and forwarding address. In OSPFv3 also: destination,
    referenced type, referenced ID and number of prefixes."""
    protocol: Protocol = Protocol.V2
    links: list[dict[str, str]] = field(default_factory=list)
    """Each has a type, an ID, data and a metric. In OSPFv3, data and far are Interface IDs."""
    prefixes: list[dict[str, str]] = field(default_factory=list)
    """In OSPFv3. Each has a prefix, and perhaps options and a metric."""
    attached: list[str] = field(default_factory=list)
    options: int | None = None
    flags: int = 0
    unread: str | None = None
    """What it is of, if that cannot be read and the user should know."""

    def __getitem__(self, name: str) -> str:
        """The first word of a field."""
        if not (words := self.fields.get(name, "").split()):
            raise _cut_short(f"has no {name}")
        return words[0]

    def check_count(self, things: str, found: int) -> None:
        """Against the number that it announces."""
        count = number(self[f"number of {things}"], f"number of {things}", 0xFFFF)
        if count != found:
            raise _cut_short(f"announces {count} {things}, which are not those that follow")


def _cut_short(what: str) -> ValueError:
    return ValueError(f"the LSA that starts here {what} (is the paste cut short?)")


class _UnknownName(ValueError):
    """A host name stands for a router ID, and no router-LSA says for which."""


def to_database(source: Source, records: list[Record]) -> Database:
    wanted = [record for record in records if record.kind and not record.unread]
    ids = _ids_by_host_name(source, wanted)
    database = Database(host_names={router: name for name, router in ids.items()})
    unknown = damaged = 0
    for record in wanted:
        source.line = record.line
        try:
            database.lsas.append(_advertisement(record, ids))
        except _UnknownName:
            unknown += 1
        except ValueError as error:
            if record.kind in (Kind.SUMMARY, Kind.ASBR_SUMMARY):
                damaged += 1
            else:
                database.faults.setdefault(record.protocol, source.located(error))
    source.line = None
    for what, count in Counter(filter(None, map(_unread, records))).items():
        database.notes.append(f"LSAs of {what} cannot be read, and were left out: {count}")
    if unknown:
        database.notes.append(
            f"LSAs of routers that are named but have no router-LSA were left out: {unknown}"
            " ('no ip ospf name-lookup' shows their IDs)"
        )
    if damaged:
        database.notes.append(f"summary-LSAs that are cut short were left out: {damaged}")
    return database


def _unread(record: Record) -> str | None:
    if record.unread or record.kind or "advertising router" not in record.fields:
        return record.unread
    name = record.fields.get("type", "").lower()
    return None if _NOT_OF_THE_TOPOLOGY.search(name) else f"the type {name[:40]!r}"


def _ids_by_host_name(source: Source, records: list[Record]) -> dict[str, int]:
    """With ``ip ospf name-lookup``, only a router-LSA's Link State ID still shows the router ID."""
    ids: dict[str, int] = {}
    for record in records:
        source.line = record.line
        name = record.fields.get("advertising router", "").partition(" ")[0]
        if (record.kind, record.protocol) == (Kind.ROUTER, Protocol.V2) and _HOST_NAME.fullmatch(
            name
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
    router = _router(record["advertising router"], ids)
    if record.protocol is Protocol.V2:
        lsa_id = _router(record["link state ID"], ids)
    else:
        lsa_id = _identifier(record["link state ID"])
        lsa_id = network_id(router, lsa_id) if record.kind is Kind.NETWORK else lsa_id
    return Advertisement(
        None if record.kind is Kind.EXTERNAL else record.area,
        lsa_id,
        router,
        int(sequence, 16) ^ 0x80000000,  # signed order
        bool(age and (age[1] or int(age[2] or 0) & 0x7FFF == MAX_AGE)),
        _body(record, lsa_id, router, ids),
        record.options,
        record.vrf,
        record.protocol,
    )


def _body(record: Record, lsa_id: int, router: int, ids: Mapping[str, int]) -> Body:
    is_v2 = record.protocol is Protocol.V2
    if record.kind is Kind.ROUTER:
        needed = {"type", "id", "data", "metric", *(() if is_v2 else ["far"])}
        whole = [link for link in record.links if link.keys() >= needed]
        record.check_count("links", len(whole) if whole == record.links else -1)
        return RouterBody(record.flags, tuple(_link(link, is_v2, ids) for link in whole))
    if record.kind is Kind.NETWORK:
        if not record.attached:
            raise _cut_short("has no routers")
        if "number of routers" in record.fields:
            record.check_count("routers", len(record.attached))
        routers = tuple(_router(text, ids) for text in record.attached)
        return NetworkBody(masked(lsa_id, _mask(record)) if is_v2 else None, routers)
    if record.kind is Kind.INTRA_AREA_PREFIX:
        return _prefix_body(record, router)
    metric = number(record["metric"], "metric", LS_INFINITY)
    if record.kind is Kind.ASBR_SUMMARY:
        return AsbrBody(lsa_id if is_v2 else _router(record["destination"], ids), metric)
    prefix = masked(lsa_id, _mask(record)) if is_v2 else _prefix([*record.prefixes, {}][0])
    if record.kind is Kind.SUMMARY:
        return SummaryBody(prefix, metric)
    metric_type = 1 if "1" in record["metric type"] else 2
    forward = record["forwarding address"] if "forwarding address" in record.fields else "::"
    address = NO_ADDRESS if forward == "::" else parse_address(forward, record.protocol.family)
    return ExternalBody(prefix, ExternalRoute(metric, metric_type, address))


def _link(link: Mapping[str, str], is_v2: bool, ids: Mapping[str, int]) -> DescribedLink:
    kind, target = _link_type(link["type"]), _router(link["id"], ids, unknown=0)
    data, cost = _identifier(link["data"]), number(link["metric"], "cost", MAX_COST)
    if is_v2:
        return link_of_v2(kind, target, data, cost)
    far = _identifier(link["far"])
    if kind is LinkType.STUB:
        raise ValueError("a router-LSA of OSPFv3 has no links to stub networks")
    if kind is LinkType.TRANSIT:
        return DescribedLink(kind, network_id(target, far), data, cost)
    return DescribedLink(kind, target, data, cost, far)


def _prefix_body(record: Record, router: int) -> PrefixBody:
    record.check_count("prefixes", sum("metric" in each for each in record.prefixes))
    is_lan = record["referenced type"].lower() in ("network", "2002", "0x2002")
    return PrefixBody(
        network_id(router, _identifier(record["referenced ID"])) if is_lan else None,
        tuple((_prefix(p), number(p.get("metric", ""), "cost", MAX_COST)) for p in record.prefixes),
    )


def _prefix(listed: Mapping[str, str]) -> Prefix:
    if "/" not in (text := listed.get("prefix", "")):
        raise _cut_short("lacks a prefix")
    prefix = parse_prefix(text, family_written(text))
    is_excluded = _bits(listed.get("options", ""), {"nu": _PREFIX_OPTION_NU}) & _PREFIX_OPTION_NU
    return UNROUTABLE if is_excluded else prefix


def _identifier(text: str) -> int:
    """Of 32 bits, dotted or as a number."""
    word = text.partition(" ")[0]
    return parse_address(word) if "." in word else number(word, "ID", ALL_ONES)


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


def links_in_length(length: str) -> str:
    """OSPFv3's router-LSA has no count of links, and each takes 16 bytes (RFC 5340 §A.4.3)."""
    return str((number(length.strip(), "length", 0xFFFF) - 24) // 16)


def option_bits(text: str) -> int:
    return _bits(text, {"e": OPTION_E, "n": OPTION_N, "np": OPTION_N, "r": OPTION_R})


def _bits(text: str, names: Mapping[str, int]) -> int:
    """From a number such as ``0x22``, or from their names."""
    if match := re.match("0x([0-9a-f]{1,6})", text := text.lower()):
        return int(match[1], 16)
    return sum({names.get(word, 0) for word in re.findall("[a-z]+", text)})
