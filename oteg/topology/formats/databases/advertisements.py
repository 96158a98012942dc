"""LSAs as a paste or a capture gives them, and which of them count."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from ospfd.wire.bodies import LinkType
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, RouterLink, SummaryBody
from oteg.topology.model import DEFAULT_COST

DEFAULT_VRF = "default"
OPTION_E, OPTION_N = 0x02, 0x08
"""In a normal area, and in an NSSA (RFC 2328 §A.2, RFC 3101 appendix A)."""


class AsbrBody(NamedTuple):
    """Of a summary-LSA of type 4."""

    metric: int


Body: TypeAlias = RouterBody | NetworkBody | SummaryBody | AsbrBody | ExternalBody


class Advertisement(NamedTuple):
    """One instance of an LSA, whoever printed it."""

    area: int | None
    """None for an AS-external-LSA. An external with an area is of type 7."""
    id: int
    router: int
    sequence: int
    flushed: bool
    body: Body
    options: int | None = None
    """None where the source does not show the E-bit."""
    vrf: str = DEFAULT_VRF
    mask_in_key: int = 0
    """Tells apart prefixes with one address, where the source hides their Link State IDs."""


class Choice(NamedTuple):
    """What the user asked for, of a database that may hold several VRFs."""

    vrf: str | None = None
    area: int | None = None
    """A VRF that has this area goes before the others."""


@dataclass
class Database:
    """What a dialect's reader found, for the builder."""

    lsas: list[Advertisement] = field(default_factory=list)
    host_names: dict[int, str] = field(default_factory=dict)
    """By router ID."""
    interface_names: dict[int, str] = field(default_factory=dict)
    """By address."""
    notes: list[str] = field(default_factory=list)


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
        key = lsa.area, type(lsa.body), lsa.id, lsa.router, lsa.mask_in_key
        old = newest.get(key)
        if old is None or old.flushed or lsa.sequence >= old.sequence:
            newest[key] = lsa
    return list(newest.values())


def _implied_router_lsas(live: list[Advertisement]) -> list[Advertisement]:
    """What the network-LSAs alone tell of the routers."""
    links: dict[tuple[int | None, int], list[RouterLink]] = defaultdict(list)
    for lsa in live:
        for router in lsa.body.routers if isinstance(lsa.body, NetworkBody) else ():
            address = lsa.id if router == lsa.router else 0
            links[lsa.area, router].append(
                RouterLink(LinkType.TRANSIT, lsa.id, address, DEFAULT_COST)
            )
    return [
        Advertisement(area, router, router, 0, False, RouterBody(0, tuple(own)))
        for (area, router), own in links.items()
    ]
