"""One OSPFv2 LSA as a value, and in the words of IOS's ``show ip ospf database TYPE``."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ospfd.net.ip import LENGTHS, format_address
from ospfd.wire.bodies import FLAG_B, FLAG_E, FLAG_NT, FLAG_V, GRACE_LSA_ID, GraceBody, LinkType
from ospfd.wire.lsa import Lsa
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, SummaryBody
from ospfd.wire.v2.lsa import LsaType
from ospfd.wire.v2.packet import OPTION_P

OPTION_DC = 0x20
OPTION_DN = 0x80


class TypeWords(NamedTuple):
    """The words that commands and headings use for one LS type."""

    keyword: str
    heading: str
    title: str
    id_meaning: str = ""


KINDS: dict[int, TypeWords] = {
    LsaType.ROUTER: TypeWords("router", "Router Link States", "Router Links"),
    LsaType.NETWORK: TypeWords(
        "network", "Net Link States", "Network Links", " (address of Designated Router)"
    ),
    LsaType.SUMMARY: TypeWords(
        "summary", "Summary Net Link States", "Summary Links(Network)", " (summary Network Number)"
    ),
    LsaType.ASBR_SUMMARY: TypeWords(
        "asbr-summary",
        "Summary ASB Link States",
        "Summary Links(AS Boundary Router)",
        " (AS Boundary Router address)",
    ),
    LsaType.EXTERNAL: TypeWords(
        "external",
        "Type-5 AS External Link States",
        "AS External Link",
        " (External Network Number )",
    ),
    LsaType.NSSA: TypeWords(
        "nssa-external",
        "Type-7 AS External Link States",
        "AS External Link",
        " (External Network Number )",
    ),
    LsaType.OPAQUE_LINK: TypeWords("opaque-link", "Type-9 Opaque Link States", "Opaque Link"),
    LsaType.OPAQUE_AREA: TypeWords("opaque-area", "Type-10 Opaque Link States", "Opaque Area Link"),
    LsaType.OPAQUE_AS: TypeWords("opaque-as", "Type-11 Opaque Link States", "Opaque AS Link"),
}

_LAST_COLUMN: dict[int, str] = {
    LsaType.ROUTER: " Link count",
    LsaType.EXTERNAL: " Tag",
    LsaType.NSSA: " Tag",
}
ROLES = {FLAG_B: "B", FLAG_E: "E", FLAG_V: "V", FLAG_NT: "Nt"}
LINK_TYPES: dict[int, str] = {each: each.name.lower().replace("_", "-") for each in LinkType}
_LINK_WORDS = {
    "point-to-point": ("another Router (point-to-point)", "Neighboring Router ID"),
    "transit": ("a Transit Network", "Designated Router address"),
    "stub": ("a Stub Network", "Network/subnet number"),
    "virtual": ("a Virtual Link", "Neighboring Router ID"),
}


@dataclass(frozen=True)
class LinkDescription:
    """One link of a router-LSA."""

    type: str
    id: str
    data: str
    metric: int


@dataclass(frozen=True)
class RouterContents:
    """The body of a router-LSA."""

    flags: list[str]
    links: list[LinkDescription]

    def text(self) -> Iterator[str]:
        """The V and Nt bits have no line, as ntc-templates would refuse it."""
        if "B" in self.flags:
            yield "  Area Border Router"
        if "E" in self.flags:
            yield "  AS Boundary Router"
        yield f"  Number of Links: {len(self.links)}"
        for link in self.links:
            unknown = (f"a link of type {link.type}", "Neighboring Router ID")
            far_end, id_meaning = _LINK_WORDS.get(link.type, unknown)
            data_meaning = "Network Mask" if link.type == "stub" else "Router Interface address"
            yield ""
            yield f"    Link connected to: {far_end}"
            yield f"     (Link ID) {id_meaning}: {link.id}"
            yield f"     (Link Data) {data_meaning}: {link.data}"
            yield "      Number of MTID metrics: 0"
            yield f"       TOS 0 Metrics: {link.metric}"


@dataclass(frozen=True)
class NetworkContents:
    """The body of a network-LSA."""

    mask: str
    routers: list[str]

    def text(self) -> Iterator[str]:
        yield f"  Network Mask: {self.mask}"
        yield from (f"        Attached Router: {router}" for router in self.routers)


@dataclass(frozen=True)
class SummaryContents:
    """The body of a summary-LSA."""

    mask: str
    metric: int

    def text(self) -> Iterator[str]:
        yield f"  Network Mask: {self.mask}"
        yield f"        MTID: 0         Metric: {self.metric}"


@dataclass(frozen=True)
class ExternalContents:
    """The body of an AS-external or type-7 LSA."""

    mask: str
    metric_type: int
    metric: int
    forwarding_address: str
    tag: int

    def text(self) -> Iterator[str]:
        relation = "Larger than any" if self.metric_type == 2 else "Comparable directly to"
        noun = "path" if self.metric_type == 2 else "metric"
        yield f"  Network Mask: {self.mask}"
        yield f"        Metric Type: {self.metric_type} ({relation} link state {noun})"
        yield "        MTID: 0"
        yield f"        Metric: {self.metric}"
        yield f"        Forward Address: {self.forwarding_address}"
        yield f"        External Route Tag: {self.tag}"


@dataclass(frozen=True)
class OpaqueContents:
    """The body of an opaque LSA."""

    opaque_type: int
    opaque_id: int
    data: str
    """In hexadecimal."""
    grace_period: int | None

    def text(self) -> Iterator[str]:
        yield f"  Opaque Type: {self.opaque_type}"
        yield f"  Opaque ID: {self.opaque_id}"
        if self.grace_period is not None:
            yield f"  Grace Period: {self.grace_period} s"
        for at in range(0, len(self.data), 64):
            yield f"    {bytes.fromhex(self.data[at : at + 64]).hex(' ', 4)}"


class Contents(Protocol):
    """The body of an LSA."""

    def text(self) -> Iterator[str]: ...


@dataclass(frozen=True)
class LsaStatus:
    """One LSA: where it is held, its header and its body."""

    area: str | None
    interface: str | None
    """For an LSA of link scope."""
    type: int
    id: str
    router: str
    age: int
    sequence: int
    """As it stands in the packet, without sign."""
    checksum: int
    options: int
    length: int
    contents: Contents

    @classmethod
    def of(
        cls,
        lsa: Lsa,
        area: str | None,
        interface: str | None,
        now: float,
        options: int,
        contents: Contents,
    ) -> "LsaStatus":
        return cls(
            area=area,
            interface=interface,
            type=lsa.type,
            id=format_address(lsa.id),
            router=format_address(lsa.router),
            age=lsa.age(now),
            sequence=lsa.sequence & 0xFFFFFFFF,
            checksum=lsa.checksum,
            options=options,
            length=len(lsa.data),
            contents=contents,
        )

    @property
    def words(self) -> TypeWords:
        return KINDS[self.type]

    def columns(self) -> str:
        """The headings of the table that `row` belongs in."""
        last = _LAST_COLUMN.get(self.type, "")
        return f"Link ID         ADV Router      Age         Seq#       Checksum{last}"

    def row(self) -> str:
        row = f"{self.id:<15} {self.router:<15} {self.age:<11} 0x{self.sequence:08X}"
        row += f" 0x{self.checksum:06X}"
        if isinstance(self.contents, RouterContents):
            return f"{row} {len(self.contents.links)}"
        return f"{row} {self.contents.tag}" if isinstance(self.contents, ExternalContents) else row

    def text(self) -> Iterator[str]:
        kind = self.words
        yield f"  LS age: {self.age}"
        yield f"  Options: ({', '.join(self._option_words())})"
        yield f"  LS Type: {kind.title}"
        yield f"  Link State ID: {self.id}{kind.id_meaning}"
        yield f"  Advertising Router: {self.router}"
        yield f"  LS Seq Number: {self.sequence:08X}"
        yield f"  Checksum: 0x{self.checksum:X}"
        yield f"  Length: {self.length}"
        yield from self.contents.text()

    def _option_words(self) -> Iterator[str]:
        yield "No TOS-capability"
        if self.type == LsaType.NSSA:
            yield f"{'' if self.options & OPTION_P else 'No '}Type 7/5 translation"
        yield "DC" if self.options & OPTION_DC else "No DC"
        if self.options & OPTION_DN:
            yield "Downward"


def lsa_status(lsa: Lsa, area: str | None, interface: str | None, now: float) -> LsaStatus:
    return LsaStatus.of(lsa, area, interface, now, lsa.options, _contents(lsa))


def _contents(lsa: Lsa) -> Contents:
    body = lsa.body
    if lsa.type == LsaType.ROUTER:
        flags, links = RouterBody.decode(body)
        return RouterContents(
            [name for bit, name in ROLES.items() if flags & bit],
            [
                LinkDescription(
                    LINK_TYPES.get(kind, str(kind)), format_address(to), format_address(data), cost
                )
                for kind, to, data, cost, _ in links
            ],
        )
    if lsa.type == LsaType.NETWORK:
        mask, routers = NetworkBody.decode(body)
        return NetworkContents(_mask(mask), [*map(format_address, routers)])
    if lsa.type in (LsaType.SUMMARY, LsaType.ASBR_SUMMARY):
        mask, metric, _ = SummaryBody.decode(body)
        return SummaryContents(_mask(mask), metric)
    if lsa.type in (LsaType.EXTERNAL, LsaType.NSSA):
        mask, metric, metric_type, address, tag, _ = ExternalBody.decode(body)
        return ExternalContents(_mask(mask), metric_type, metric, format_address(address), tag)
    is_grace = (lsa.type, lsa.id) == (LsaType.OPAQUE_LINK, GRACE_LSA_ID)
    grace = GraceBody.decode(body) if is_grace else None
    period = grace.period if grace else None
    return OpaqueContents(lsa.id >> 24, lsa.id & 0xFFFFFF, body.hex(), period)


def _mask(mask: int) -> str:
    """A mask with holes has no length, and is shown as it came."""
    return f"/{LENGTHS[mask]}" if mask in LENGTHS else format_address(mask)
