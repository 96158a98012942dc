"""LSAs as a paste or a capture gives them, and which of them count."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, LENGTHS, Family, Prefix, host_prefix, make_prefix
from ospfd.wire.bodies import DescribedLink, ExternalRoute, LinkType
from oteg.topology.model import DEFAULT_COST

DEFAULT_VRF = "default"
OPTION_E, OPTION_N, OPTION_R = 0x02, 0x08, 0x10
"""In a normal area, in an NSSA, and in OSPFv3 willing to carry transit (RFC 5340 §A.2)."""
UNROUTABLE = host_prefix(ALL_ONES)
"""Stands for a prefix whose mask has holes, or that is marked as not for unicast."""


class Protocol(StrEnum):
    """Each has a database of its own. Of several, the first is read."""

    V2 = "OSPFv2"
    V3 = "OSPFv3"
    V3_IPV4 = "OSPFv3 for IPv4"

    @property
    def family(self) -> Family:
        return Family.IPV6 if self is Protocol.V3 else Family.IPV4


def masked(address: int, mask: int) -> Prefix:
    return make_prefix(address, LENGTHS[mask]) if mask in LENGTHS else UNROUTABLE


def link_of_v2(kind: int, link_id: int, data: int, metric: int) -> DescribedLink:
    if kind == LinkType.STUB:
        return DescribedLink(kind, masked(link_id, data), 0, metric)
    return DescribedLink(kind, link_id, data, metric)


def network_id(dr: int, interface_id: int) -> int:
    """OSPFv3 names a LAN by its designated router and that router's interface."""
    return dr << 32 | interface_id


class RouterBody(NamedTuple):
    """Of a router-LSA."""

    flags: int
    links: tuple[DescribedLink, ...]


class NetworkBody(NamedTuple):
    """Of a network-LSA."""

    prefix: Prefix | None
    routers: tuple[int, ...]


class SummaryBody(NamedTuple):
    """Of a summary-LSA of type 3, or an inter-area-prefix-LSA."""

    prefix: Prefix
    metric: int


class AsbrBody(NamedTuple):
    """Of a summary-LSA of type 4, or an inter-area-router-LSA."""

    asbr: int
    metric: int


class ExternalBody(NamedTuple):
    """Of an AS-external-LSA or an NSSA-LSA."""

    prefix: Prefix
    route: ExternalRoute


class PrefixBody(NamedTuple):
    """Of an intra-area-prefix-LSA: prefixes with costs, on a LAN or else the router's own."""

    network: int | None
    prefixes: tuple[tuple[Prefix, int], ...]


Body: TypeAlias = RouterBody | NetworkBody | SummaryBody | AsbrBody | ExternalBody | PrefixBody


class Advertisement(NamedTuple):
    """One instance of an LSA, whoever printed it."""

    area: int | None
    """None for an AS-external-LSA. An external with an area is of type 7."""
    id: int
    """Its Link State ID, or else whatever tells it from the router's others of its type."""
    router: int
    sequence: int
    flushed: bool
    body: Body
    options: int | None = None
    """None where the source does not show the E-bit."""
    vrf: str = DEFAULT_VRF
    protocol: Protocol = Protocol.V2


class Choice(NamedTuple):
    """What the user asked for, of a database that may hold several VRFs and protocols."""

    vrf: str | None = None
    area: int | None = None
    """A VRF that has this area goes before the others."""
    family: Family | None = None


@dataclass
class Database:
    """What a dialect's reader found, for the builder."""

    lsas: list[Advertisement] = field(default_factory=list)
    host_names: dict[int, str] = field(default_factory=dict)
    """By router ID."""
    interface_names: dict[int, str] = field(default_factory=dict)
    """By address."""
    notes: list[str] = field(default_factory=list)
    faults: dict[Protocol, UserError] = field(default_factory=dict)
    """The first mistake in each protocol's LSAs. It counts only if that protocol is read."""
    commands: list[str] = field(default_factory=list)
    """Those that print a whole database, on the makes of router that were met."""

    def add(self, other: "Database") -> None:
        self.lsas += other.lsas
        self.host_names |= other.host_names
        self.interface_names |= other.interface_names
        self.notes += other.notes
        self.faults = other.faults | self.faults
        self.commands += [each for each in other.commands if each not in self.commands]


def chosen_protocol(database: Database, family: Family | None, notes: list[str]) -> Protocol:
    """One that tells of routers goes before one that does not."""
    held = {lsa.protocol for lsa in database.lsas} | database.faults.keys()
    routed = {lsa.protocol for lsa in database.lsas if isinstance(lsa.body, RouterBody)}
    in_order = sorted(held, key=lambda each: (each not in {*routed, *database.faults}, each))
    fitting = [each for each in in_order if family in (None, each.family)]
    if held and not fitting:
        raise ValueError(f"it has no LSAs for {family}, only those of {' and '.join(in_order)}")
    chosen = fitting[0] if fitting else Protocol.V2
    if chosen in database.faults:
        raise database.faults[chosen]
    for other in in_order:
        if other is not chosen:
            how = f"; --family {other.family.name.lower()} reads it"
            notes.append(f"its {other} was left out{how * (other.family != chosen.family)}")
    return chosen


def of_vrfs(seen: list[Advertisement], choice: Choice, notes: list[str]) -> list[Advertisement]:
    """Those of one VRF, or else of all that share no router and no area with an earlier one."""
    by_vrf: dict[str, list[Advertisement]] = defaultdict(list)
    wanted = choice.vrf
    first = {lsa.vrf for lsa in seen if choice.area is not None and lsa.area == choice.area}
    for lsa in sorted(seen, key=lambda lsa: (lsa.vrf not in first, lsa.vrf != DEFAULT_VRF)):
        by_vrf[lsa.vrf].append(lsa)
    if wanted is not None:
        if wanted not in by_vrf:
            raise ValueError(f"it has no VRF {wanted}, only {', '.join(by_vrf)}")
        return by_vrf[wanted]
    taken: list[str] = []
    used: set[tuple[str, int]] = set()
    for vrf, lsas in by_vrf.items():
        own = {("router", lsa.router) for lsa in lsas}
        own |= {("area", lsa.area) for lsa in lsas if lsa.area is not None}
        if used.isdisjoint(own):
            taken.append(vrf)
            used |= own
    if len(by_vrf) > 1:
        which = "all" if len(taken) == len(by_vrf) else ", ".join(taken)
        notes.append(f"of the VRFs {', '.join(by_vrf)}, read {which}; --vrf picks one")
    return [lsa for vrf in taken for lsa in by_vrf[vrf]]


def live_advertisements(seen: list[Advertisement], notes: list[str]) -> list[Advertisement]:
    """The newest instance of each, unless it was withdrawn. Empty if they tell of no router."""
    newest = _newest(seen)
    live = [lsa for lsa in newest if not lsa.flushed]
    if gone := {lsa.router for lsa in newest if lsa.flushed and isinstance(lsa.body, RouterBody)}:
        notes.append(f"routers that withdrew their LSAs were left out: {len(gone)}")
    if any(isinstance(lsa.body, RouterBody) for lsa in live):
        return live
    if not (implied := _implied_router_lsas(live)):
        return []
    notes.append(
        f"it has no router-LSAs, so only LANs are known, and costs are taken as {DEFAULT_COST}"
    )
    return live + implied


def _newest(seen: list[Advertisement]) -> list[Advertisement]:
    newest: dict[object, Advertisement] = {}
    for lsa in seen:
        key = lsa.area, type(lsa.body), lsa.id, lsa.router
        old = newest.get(key)
        if old is None or old.flushed or lsa.sequence >= old.sequence:
            newest[key] = lsa
    return list(newest.values())


def _implied_router_lsas(live: list[Advertisement]) -> list[Advertisement]:
    """What the network-LSAs alone tell of the routers."""
    links: dict[tuple[int | None, int], list[DescribedLink]] = defaultdict(list)
    for lsa in live:
        for router in lsa.body.routers if isinstance(lsa.body, NetworkBody) else ():
            address = lsa.id if router == lsa.router else 0
            links[lsa.area, router].append(
                DescribedLink(LinkType.TRANSIT, lsa.id, address, DEFAULT_COST)
            )
    return [
        Advertisement(area, router, router, 0, False, RouterBody(0, tuple(own)))
        for (area, router), own in links.items()
    ]
