"""One OSPFv3 LSA as a value, and in the words of IOS's ``show ipv6 ospf database TYPE``."""

from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.lsas import LINK_TYPES, ROLES, LsaStatus, TypeWords
from ospfd.net.ip import format_address, format_prefix, parse_address
from ospfd.wire.bodies import DescribedLink, GraceBody, LinkType
from ospfd.wire.lsa import Kind, Lsa
from ospfd.wire.v3.lsa import LsaTypeV3, LsaV3, parts_of_network_id

_WORDS: dict[int, TypeWords] = {
    LsaTypeV3.ROUTER: TypeWords("router", "Router Link States", "Router Links"),
    LsaTypeV3.NETWORK: TypeWords(
        "network", "Net Link States", "Network Links", " (Interface ID of Designated Router)"
    ),
    LsaTypeV3.SUMMARY: TypeWords(
        "inter-prefix", "Inter Area Prefix Link States", "Inter Area Prefix Links"
    ),
    LsaTypeV3.ASBR_SUMMARY: TypeWords(
        "inter-router", "Inter Area Router Link States", "Inter Area Router Links"
    ),
    LsaTypeV3.EXTERNAL: TypeWords(
        "as-external", "Type-5 AS External Link States", "AS External Link"
    ),
    LsaTypeV3.NSSA: TypeWords("type-7", "Type-7 AS External Link States", "AS External Link"),
    LsaTypeV3.LINK: TypeWords("link", "Link (Type-8) Link States", "Link-LSA"),
    LsaTypeV3.INTRA_AREA_PREFIX: TypeWords(
        "intra-prefix", "Intra Area Prefix Link States", "Intra-Area-Prefix-LSA"
    ),
    LsaTypeV3.GRACE: TypeWords("grace", "Grace (Type-11) Link States", "Grace Links"),
}
_OPTIONS = {
    0x1: "V6-Bit",
    0x2: "E-Bit",
    0x8: "N-Bit",
    0x10: "R-Bit",
    0x20: "DC-Bit",
    0x100: "AF-Bit",
}
_PREFIX_OPTIONS = {0x1: "NU", 0x2: "LA", 0x8: "P", 0x10: "DN"}
_FAR_ENDS = {
    "point-to-point": "another Router (point-to-point)",
    "transit": "a Transit Network",
    "virtual": "a Virtual Link",
}
_WITH_OPTIONS = (Kind.ROUTER, Kind.NETWORK, Kind.ASBR_SUMMARY, Kind.LINK)


def words_for(ls_type: int) -> TypeWords:
    name = f"{ls_type:#06x}"
    return _WORDS.get(ls_type) or TypeWords(name, f"Type {name} Link States", name)


@dataclass(frozen=True)
class PrefixStatus:
    """A prefix in an LSA. Only an intra-area-prefix-LSA gives each its own metric."""

    prefix: str
    options: list[str]
    metric: int | None

    def text(self) -> Iterator[str]:
        address, length = self.prefix.split("/")
        metric = "" if self.metric is None else f", Metric: {self.metric}"
        yield f"  Prefix Address: {address}"
        yield f"  Prefix Length: {length}, Options: {' '.join(self.options) or None}{metric}"


@dataclass(frozen=True)
class LinkStatus:
    """One link of a router-LSA. On a transit network, the neighbor is the DR."""

    type: str
    metric: int
    interface_id: int
    neighbor_interface_id: int
    neighbor_router_id: str

    def text(self) -> Iterator[str]:
        neighbor = "Neighbor (DR)" if self.type == "transit" else "Neighbor"
        yield f"    Link connected to: {_FAR_ENDS.get(self.type, 'a link of unknown type')}"
        yield f"      Link Metric: {self.metric}"
        yield f"      Local Interface ID: {self.interface_id}"
        yield f"      {neighbor} Interface ID: {self.neighbor_interface_id}"
        yield f"      {neighbor} Router ID: {self.neighbor_router_id}"


_LINES = {
    "routers": "    Attached Router: {}",
    "priority": "  Router Priority: {}",
    "address": "  Link Local Address: {}",
    "referenced_type": "  Referenced LSA Type: {:04X}",
    "referenced_id": "  Referenced Link State ID: {}",
    "referenced_router": "  Referenced Advertising Router: {}",
    "metric_type": "  Metric Type: {}",
    "metric": "  Metric: {}",
    "destination": "  Destination Router ID: {}",
    "forwarding_address": "  Forward Address: {}",
    "tag": "  External Route Tag: {}",
    "grace_period": "  Grace Period: {} s",
    "data": "  Data: {}",
}
"""How each field of a body is printed. Each value of a list gets the line."""


class BodyStatus:
    """The fields that one kind of LSA has. They are its attributes, and so its keys in JSON."""

    def __init__(self, **fields: object) -> None:
        vars(self).update(fields)

    def text(self) -> Iterator[str]:
        for name, value in vars(self).items():
            values = value if isinstance(value, list) else [] if value is None else [value]
            if name == "flags":
                yield from ["  Area Border Router"] * ("B" in values)
                yield from ["  AS Boundary Router"] * ("E" in values)
            elif name in _LINES:
                yield from map(_LINES[name].format, values)
            else:
                if isinstance(value, list):
                    yield f"  Number of {name.capitalize()}: {len(values)}"
                for each in values:
                    yield from each.text()

    def summary(self) -> str:
        """What the table of LSAs has room for."""
        fields = vars(self)
        for name in ("links", "routers", "prefixes"):
            if name in fields and (name != "prefixes" or len(fields[name]) != 1):
                return " ".join([f"{name}: {len(fields[name])}", *fields.get("flags", ())])
        prefix = fields.get("prefix") or next(iter(fields.get("prefixes", ())), None)
        return str(prefix.prefix if prefix else fields.get("destination", ""))


class LsaStatusV3(LsaStatus):
    """Its `options` are those of its body, if that has any."""

    @property
    def words(self) -> TypeWords:
        return words_for(self.type)

    def columns(self) -> str:
        return "ADV Router      Age         Seq#        Link ID     Contents"

    def row(self) -> str:
        assert isinstance(self.contents, BodyStatus)
        start = f"{self.router:<15} {self.age:<11} 0x{self.sequence:08X}"
        return f"{start}  {parse_address(self.id):<11} {self.contents.summary()}".rstrip()

    def text(self) -> Iterator[str]:
        yield f"  LS age: {self.age}"
        if self.options:
            yield f"  Options: ({', '.join(_names(_OPTIONS, self.options))})"
        yield f"  LS Type: {self.words.title}"
        yield f"  Link State ID: {parse_address(self.id)}{self.words.id_meaning}"
        yield f"  Advertising Router: {self.router}"
        yield f"  LS Seq Number: {self.sequence:08X}"
        yield f"  Checksum: 0x{self.checksum:X}"
        yield f"  Length: {self.length}"
        yield from self.contents.text()


def lsa_name_v3(lsa: Lsa) -> str | None:
    """None for one of OSPFv2."""
    return f"{words_for(lsa.type).keyword}-LSA {lsa.id}" if isinstance(lsa, LsaV3) else None


def lsa_status_v3(lsa: Lsa, area: str | None, interface: str | None, now: float) -> LsaStatus:
    assert isinstance(lsa, LsaV3)
    options = lsa.body_options() if lsa.kind in _WITH_OPTIONS else 0
    return LsaStatusV3.of(lsa, area, interface, now, options, _body(lsa))


def _body(lsa: LsaV3) -> BodyStatus:
    match lsa.kind:
        case Kind.ROUTER:
            return BodyStatus(flags=_names(ROLES, lsa.roles()), links=[*map(_link, lsa.links())])
        case Kind.NETWORK:
            return BodyStatus(routers=[*map(format_address, sorted(lsa.attached_routers()))])
        case Kind.SUMMARY:
            return BodyStatus(metric=lsa.metric(), prefix=_prefixes(lsa)[0])
        case Kind.ASBR_SUMMARY:
            return BodyStatus(
                metric=lsa.metric(), destination=format_address(lsa.boundary_router())
            )
        case Kind.EXTERNAL | Kind.NSSA:
            route = lsa.external_route()
            address = format_address(route.forwarding_address) if route.forwarding_address else None
            return BodyStatus(
                prefix=_prefixes(lsa)[0],
                metric_type=route.metric_type,
                metric=route.metric,
                forwarding_address=address,
                tag=route.tag,
            )
        case Kind.LINK:
            address = format_address(lsa.link_address())
            return BodyStatus(priority=lsa.priority(), address=address, prefixes=_prefixes(lsa))
        case Kind.INTRA_AREA_PREFIX:
            ls_type, ls_id, router = lsa.referenced()
            return BodyStatus(
                referenced_type=ls_type,
                referenced_id=ls_id,
                referenced_router=format_address(router),
                prefixes=_prefixes(lsa),
            )
    grace = GraceBody.decode(lsa.body) if lsa.kind == Kind.GRACE else None
    return BodyStatus(grace_period=grace.period if grace else None, data=lsa.body.hex())


def _link(link: DescribedLink) -> LinkStatus:
    is_transit = link.type == LinkType.TRANSIT
    router_id, far_data = parts_of_network_id(link.id) if is_transit else (link.id, link.far_data)
    kind = LINK_TYPES.get(link.type, str(link.type))
    return LinkStatus(kind, link.metric, link.data, far_data, format_address(router_id))


def _prefixes(lsa: LsaV3) -> list[PrefixStatus]:
    has_metrics = lsa.kind == Kind.INTRA_AREA_PREFIX
    return [
        PrefixStatus(
            format_prefix(prefix), _names(_PREFIX_OPTIONS, bits), metric if has_metrics else None
        )
        for prefix, bits, metric in lsa.listed_prefixes()
    ]


def _names(names: dict[int, str], bits: int) -> list[str]:
    return [name for bit, name in names.items() if bits & bit]
