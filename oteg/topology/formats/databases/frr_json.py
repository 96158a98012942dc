"""FRR's ``show ip ospf database router json`` and the like, in either version and any number."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ospfd.wire.lsa import Kind
from oteg.topology.formats.databases.advertisements import DEFAULT_VRF, Database, Protocol
from oteg.topology.formats.databases.frr_ospf6 import KINDS
from oteg.topology.formats.databases.records import Record, option_bits, to_database
from oteg.topology.formats.source import Source, area_number

_KINDS = {
    "router-LSA": Kind.ROUTER,
    "network-LSA": Kind.NETWORK,
    "summary-LSA": Kind.SUMMARY,
    "AS-external-LSA": Kind.EXTERNAL,
    "NSSA-LSA": Kind.NSSA,
}
_FIELDS = {
    "lsaType": "type",
    "type": "type",
    "lsaAge": "age",
    "linkStateId": "link state ID",
    "advertisingRouter": "advertising router",
    "lsaSeqNumber": "sequence number",
    "numOfLinks": "number of links",
    "networkMask": "mask",
    "tos0Metric": "metric",
    "metric": "metric",
    "metricType": "metric type",
    "forwardAddress": "forwarding address",
    "nssaForwardAddress": "forwarding address",
    "age": "age",
    "forwardingAddress": "forwarding address",
    "destinationRouterId": "destination",
    "numberOfPrefix": "number of prefixes",
    "reference": "referenced type",
    "referenceId": "referenced ID",
}
_LINK_FIELDS = {
    "linkType": "type",
    "neighborRouterId": "id",
    "designatedRouterAddress": "id",
    "networkAddress": "id",
    "routerInterfaceAddress": "data",
    "networkMask": "data",
    "tos0Metric": "metric",
    "type": "type",
    "metric": "metric",
    "interfaceId": "data",
    "neighborInterfaceId": "far",
}
_PREFIX_FIELDS = {
    "prefix": "prefix",
    "prefixOption": "options",
    "prefixOptions": "options",
    "metric": "metric",
}
_AREA = re.compile(r"[0-9]{1,3}(\.[0-9]{1,3}){3}")
_START = re.compile(r"^\s{0,80}(?=\{)", re.MULTILINE)


def parse_frr_json(source: Source) -> Database:
    try:
        records = [each for value in _documents(source) for each in _records(value, 0, DEFAULT_VRF)]
    except json.JSONDecodeError as error:
        source.line = error.lineno
        raise ValueError(f"this is not valid JSON: {error.msg} (is it cut short?)") from None
    except (TypeError, KeyError, AttributeError, RecursionError):
        raise ValueError("this is not a database as FRR writes it in JSON") from None
    return to_database(source, records)


def _documents(source: Source) -> Iterator[Any]:
    """Prompts may stand between them."""
    at = 0
    while start := _START.search(source.text, at):
        document, at = json.JSONDecoder().raw_decode(source.text, start.end())
        yield document


def _records(value: Any, area: int, vrf: str, is_asbr: bool = False) -> Iterator[Record]:
    """The nesting differs by command and version, so LSAs are looked for at any depth."""
    if isinstance(value, list):
        for each in value:
            yield from _records(each, area, vrf, is_asbr)
    elif isinstance(value, dict) and ("lsaType" in value or "lsaSeqNumber" in value):
        yield _record(value, area, vrf, is_asbr)
    elif isinstance(value, dict) and "lsSequenceNumber" in value:
        yield _record_v3(value, area, vrf)
    elif isinstance(value, dict):
        area = area_number(str(value["areaId"]).partition(" ")[0]) if "areaId" in value else area
        vrf = str(value.get("vrfName", vrf))
        for key, inner in value.items():
            named = _AREA.match(key)
            within = area_number(named[0]) if named else area
            yield from _records(inner, within, vrf, is_asbr or key.lower().startswith("asbr"))


def _record(lsa: dict[str, Any], area: int, vrf: str, is_asbr: bool) -> Record:
    kind = _KINDS.get(lsa.get("lsaType", ""))
    attached = lsa.get("attachedRouters") or lsa.get("attchedRouters", ())  # sic, in FRR 8
    return Record(
        None,
        area,
        vrf,
        Kind.ASBR_SUMMARY if is_asbr and kind == Kind.SUMMARY else kind,
        _renamed(lsa, _FIELDS),
        links=[_renamed(link, _LINK_FIELDS) for link in lsa.get("routerLinks", {}).values()],
        attached=list(map(str, attached)),
        options=option_bits(lsa["options"]) if "options" in lsa else None,
        flags=lsa.get("flags", 0) & 0xFF,
    )


def _record_v3(lsa: dict[str, Any], area: int, vrf: str) -> Record:
    links, listed = lsa.get("lsaDescription", []), lsa.get("prefix", [])
    fields = _renamed(lsa, _FIELDS) | {
        "sequence number": f"{lsa['lsSequenceNumber'] & 0xFFFFFFFF:x}",
        "number of links": str(len(links)),
        "metric type": "2" if "E" in lsa.get("bits", "") else "1",
    }
    return Record(
        None,
        area,
        vrf,
        KINDS.get(lsa["type"].lower()),
        fields,
        Protocol.V3,
        [_renamed(link, _LINK_FIELDS) for link in links],
        [_renamed(each, _PREFIX_FIELDS) for each in ([lsa] if isinstance(listed, str) else listed)],
        list(map(str, lsa.get("attachedRouter", ()))),
        option_bits(lsa["options"]) if "options" in lsa else None,
    )


def _renamed(values: dict[str, Any], names: dict[str, str]) -> dict[str, str]:
    return {names[key]: str(value) for key, value in values.items() if key in names}
