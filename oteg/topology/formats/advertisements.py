"""LSAs as a paste or a capture gives them, and which of them count."""

from collections import defaultdict
from typing import NamedTuple, TypeAlias

from ospfd.wire.bodies import (
    ExternalBody,
    LinkType,
    NetworkBody,
    RouterBody,
    RouterLink,
    SummaryBody,
)
from oteg.topology.model import DEFAULT_COST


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


def live_advertisements(seen: list[Advertisement], notes: list[str]) -> list[Advertisement]:
    """The newest instance of each, unless it was withdrawn. There is a router-LSA among them."""
    newest = _newest(seen)
    live = [lsa for lsa in newest if not lsa.flushed]
    if gone := {lsa.router for lsa in newest if lsa.flushed and isinstance(lsa.body, RouterBody)}:
        notes.append(f"routers that withdrew their LSAs were left out: {len(gone)}")
    if any(isinstance(lsa.body, RouterBody) for lsa in live):
        return live
    if not (implied := _implied_router_lsas(live)):
        raise ValueError("it has no router-LSAs in full, as 'show ip ospf database router' gives")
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
