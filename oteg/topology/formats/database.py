"""The topology of one area, as RFC 2328 §16.1 sees it in the LSAs."""

from collections import Counter, defaultdict
from typing import NamedTuple

from ospfd.net.ipv4 import LENGTHS, format_address, is_martian, make_prefix
from ospfd.wire.bodies import ExternalBody, LinkType, NetworkBody, RouterBody, RouterLink
from oteg.topology.draft import Draft, End
from oteg.topology.model import DEFAULT_COST, External, Stub

LS_INFINITY = 0xFFFFFF
_MAX_INTERFACE_INDEX = 0xFFFFFF
"""Link Data up to this is the ifIndex of an unnumbered interface."""


class Advertisement(NamedTuple):
    area: int | None
    """None for an AS-external-LSA."""
    id: int
    router: int
    sequence: int
    flushed: bool
    body: RouterBody | NetworkBody | ExternalBody


def add_database(draft: Draft, seen: list[Advertisement], area: int | None) -> None:
    newest = _newest(seen)
    live = [lsa for lsa in newest if not lsa.flushed]
    if gone := {lsa.router for lsa in newest if lsa.flushed and isinstance(lsa.body, RouterBody)}:
        draft.notes.append(f"routers that withdrew their LSAs were left out: {len(gone)}")
    if not any(isinstance(lsa.body, RouterBody) for lsa in live):
        live += _implied_router_lsas(live)
        draft.notes.append(
            f"it has no router-LSAs, so only LANs are known, and costs are taken as {DEFAULT_COST}"
        )
    area = _choose_area(draft, live, area)
    builder = _AreaBuilder(draft)
    builder.build([lsa for lsa in live if lsa.area in (area, None)])
    draft.notes += [f"{remark}: {count}" for remark, count in builder.remarks.items() if count]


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


def _choose_area(draft: Draft, live: list[Advertisement], wanted: int | None) -> int:
    areas = sorted({lsa.area or 0 for lsa in live if isinstance(lsa.body, RouterBody)})
    listed = ", ".join(map(format_address, areas))
    if not areas:
        raise ValueError("it has no router-LSAs in full, as 'show ip ospf database router' gives")
    if wanted is None:
        if len(areas) > 1:
            draft.notes.append(f"read the first of areas {listed}; --from-area picks another")
        return areas[0]
    if wanted not in areas:
        raise ValueError(f"it has no area {format_address(wanted)}, only {listed}")
    return wanted


class _AreaBuilder:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.remarks: Counter[str] = Counter()
        self.indexes: dict[int, int] = {}
        self.towards: dict[tuple[int, int], list[RouterLink]] = defaultdict(list)
        self.on_lan: dict[int, dict[int, RouterLink]] = defaultdict(dict)

    def build(self, lsas: list[Advertisement]) -> None:
        externals: dict[int, list[External]] = defaultdict(list)
        networks = {}
        for lsa in lsas:
            if isinstance(body := lsa.body, NetworkBody):
                networks[lsa.id] = body
            elif isinstance(body, ExternalBody) and body.metric < LS_INFINITY:
                externals[lsa.router] += [
                    External(prefix, body.metric, body.metric_type)
                    for prefix in self._prefixes(lsa.id, body.mask)
                ]
        for lsa in sorted(lsas, key=lambda lsa: lsa.router):
            if isinstance(lsa.body, RouterBody) and lsa.id == lsa.router:
                self._add_router(lsa.router, lsa.body, externals.pop(lsa.router, []))
        self.remarks["externals of routers in other areas were left out"] = sum(
            map(len, externals.values())
        )
        for a, b in self.towards:
            self._add_links(a, b)
        for address in sorted(self.on_lan):
            self._add_lan(address, networks.get(address))

    def _prefixes(self, address: int, mask: int) -> list[int]:
        if mask in LENGTHS and not is_martian(prefix := make_prefix(address, LENGTHS[mask])):
            return [prefix]
        self.remarks["prefixes that cannot be routed were left out"] += 1
        return []

    def _add_router(self, router: int, body: RouterBody, externals: list[External]) -> None:
        stubs = []
        for link in body.links:
            if link.type == LinkType.STUB:
                stubs += [
                    Stub(prefix, link.metric) for prefix in self._prefixes(link.id, link.data)
                ]
            elif link.type == LinkType.POINT_TO_POINT:
                self.towards[router, link.id].append(link)
            elif link.type == LinkType.TRANSIT:
                self.on_lan[link.id].setdefault(router, link)
            else:
                self.remarks["ends of virtual links were left out"] += 1
        self.indexes[router] = self.draft.add_router(
            format_address(router), router_id=router, stubs=tuple(stubs), externals=tuple(externals)
        )

    def _add_links(self, a: int, b: int) -> None:
        there, back = self.towards[a, b], self.towards.get((b, a), [])
        self.remarks["links that only one end announces were left out"] += max(
            0, len(there) - len(back)
        )
        if a < b:
            for near, far in _paired(there, back):
                self.draft.add_link(self._end(a, near), self._end(b, far))

    def _add_lan(self, address: int, network: NetworkBody | None) -> None:
        links = self.on_lan[address]
        prefix = None
        if network is None:
            self.remarks["LANs without a network-LSA were inferred from their routers"] += 1
            members = list(links)
        else:
            members = sorted(links.keys() & network.routers)
            one_sided = len(links.keys() ^ network.routers)
            self.remarks["LAN ports that only one side announces were left out"] += one_sided
            prefix = next(iter(self._prefixes(address, network.mask)), None)
        members.sort(key=lambda router: links[router].data != address)
        if members:
            ends = [self._end(router, links[router]) for router in members]
            self.draft.add_lan(f"lan-{format_address(address)}", ends, prefix)

    def _end(self, router: int, link: RouterLink) -> End:
        self.remarks["costs of 0 were raised to 1"] += link.metric == 0
        address = link.data if link.data > _MAX_INTERFACE_INDEX else None
        return End(self.indexes[router], max(1, link.metric), None, address)


def _paired(there: list[RouterLink], back: list[RouterLink]) -> list[tuple[RouterLink, RouterLink]]:
    """The two ends of each parallel link share a subnet, so they sort to the same place."""
    near, far = (sorted(links, key=lambda link: link.data) for links in (there, back))
    pairs = []
    while near and far:
        longer, shorter = (near, far) if len(near) > len(far) else (far, near)
        goal = shorter[-1].data
        if len(near) != len(far) and longer[-2].data ^ goal < longer[-1].data ^ goal:
            longer.pop()
        else:
            pairs.append((near.pop(), far.pop()))
    return pairs[::-1]
