"""SNDlib's networks and demand matrices in XML."""

from xml.etree.ElementTree import Element, ParseError, fromstring

from oteg.topology.draft import Draft, End
from oteg.topology.formats.source import Source, amount, position

_MBITS = {"BITPERSEC": 1e-6, "KBITPERSEC": 1e-3, "MBITPERSEC": 1.0, "GBITPERSEC": 1e3}


def read_sndlib_xml(source: Source, draft: Draft) -> None:
    network = _parse(source)
    for node in network.iterfind(".//{*}node"):
        x, y = _text(node, "coordinates/{*}x"), _text(node, "coordinates/{*}y")
        draft.add_router(node.get("id", "").strip(), position=position(x, y) if x and y else None)
    for link in network.iterfind(".//{*}link"):
        installed = amount(_text(link, "preInstalledModule/{*}capacity") or "0", "capacity")
        modules = link.iterfind("{*}additionalModules/{*}addModule")
        offered = [amount(_text(module, "capacity"), "module capacity") for module in modules]
        a, b = _ends(draft, link)
        capacity = installed or max(offered, default=None)
        draft.add_link(End(a, None, capacity), End(b, None, capacity))
    unit = _text(network, "meta/{*}unit").upper() or "MBITPERSEC"
    if unit not in _MBITS:
        draft.notes.append(f"demands in the unit {unit[:40]!r} were taken as Mbit/s")
    for demand in network.iterfind(".//{*}demand"):
        volume = amount(_text(demand, "demandValue"), "demand")
        draft.add_demand(*_ends(draft, demand), volume * _MBITS.get(unit, 1))


def _parse(source: Source) -> Element:
    if "<!ENTITY" in source.text:
        raise ValueError("XML entity definitions are not read")
    try:
        return fromstring(source.text.lstrip())
    except ParseError as error:
        raise ValueError(f"this is not valid XML: {error}") from None


def _text(element: Element, path: str) -> str:
    return element.findtext(f"{{*}}{path}", "").strip()


def _ends(draft: Draft, element: Element) -> tuple[int, int]:
    try:
        return draft.declared(_text(element, "source")), draft.declared(_text(element, "target"))
    except ValueError as error:
        raise ValueError(f"{element.get('id')}: {error}") from None
