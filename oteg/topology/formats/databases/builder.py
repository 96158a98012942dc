"""The topology that RFC 2328 §16 sees in the LSAs of any number of areas."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from ospfd.net.ip import ALL_ONES, Prefix, format_address, is_martian, length_of, prefix_family
from ospfd.wire.bodies import FLAG_NT, FLAG_V, DescribedLink, LinkType
from ospfd.wire.lsa import LS_INFINITY
from oteg.topology.draft import Draft, End
from oteg.topology.formats.databases.advertisements import (
    OPTION_E,
    OPTION_N,
    Advertisement,
    AsbrBody,
    Choice,
    Database,
    ExternalBody,
    NetworkBody,
    Protocol,
    RouterBody,
    SummaryBody,
    chosen_protocol,
    live_advertisements,
    of_vrfs,
)
from oteg.topology.formats.databases.ospfv3 import joined
from oteg.topology.model import (
    BACKBONE,
    Area,
    AreaKind,
    AsbrSummary,
    External,
    ExternalLsa,
    OneWayLink,
    RemoteExternal,
    Stub,
    Summary,
    VirtualLink,
    usual_areas,
)

_MAX_INTERFACE_INDEX = 0xFFFFFF
"""Link Data up to this is the ifIndex of an unnumbered interface."""


def add_database(draft: Draft, database: Database, choice: Choice) -> None:
    """Routers without a host name are named by their IDs."""
    draft.notes += database.notes
    protocol = chosen_protocol(database, choice.family, draft.notes)
    draft.family, draft.ipv4_by_ospfv3 = protocol.family, protocol is Protocol.V3_IPV4
    own = [lsa for lsa in database.lsas if lsa.protocol is protocol]
    live = live_advertisements(of_vrfs(own, choice, draft.notes), draft.notes)
    remarks: Counter[str] = Counter()
    if protocol is Protocol.V2:
        builder = _Builder(draft, live, database.interface_names, remarks)
    else:
        builder = _Builder(draft, joined(live, remarks), None, remarks)
    builder.add_routers(database.host_names)
    builder.add_links()
    builder.add_lans()
    builder.add_summaries()
    draft.areas.update(_area_settings(live))
    builder.add_prefixes()
    draft.notes += [f"{remark}: {count}" for remark, count in remarks.items() if count]
    if protocol is not Protocol.V2 and not any(router.stubs for router in draft.routers):
        draft.notes.append("no router has a prefix: those are in the intra-area-prefix-LSAs")


class _Builder:
    """Fills a draft from the LSAs that count, and counts what it has to leave out."""

    def __init__(
        self,
        draft: Draft,
        lsas: list[Advertisement],
        interfaces: Mapping[int, str] | None,
        remarks: Counter[str],
    ) -> None:
        self.interfaces = interfaces
        """Their names by address. None in OSPFv3, whose LSAs give them no addresses."""
        self.draft = draft
        self.lsas = lsas
        self.remarks = remarks
        self.indexes: dict[int, int] = {}
        self.linked: set[tuple[int, int]] = set()
        """Each router, by its ID, with each area in which it has a port."""
        self.bodies: dict[int, dict[int, RouterBody]] = defaultdict(dict)
        """By router ID, and then by area."""
        for lsa in sorted(lsas, key=lambda lsa: (lsa.router, lsa.area or 0)):
            if isinstance(lsa.body, RouterBody) and lsa.id == lsa.router:
                self.bodies[lsa.router][lsa.area or 0] = lsa.body

    def _announced(self, kind: LinkType) -> Iterator[tuple[int, int, DescribedLink]]:
        for router, bodies in self.bodies.items():
            for area, body in bodies.items():
                yield from ((area, router, link) for link in body.links if link.type == kind)

    def add_routers(self, host_names: Mapping[int, str]) -> None:
        for router in self.bodies:
            dotted = format_address(router)
            name = host_names.get(router, dotted)
            self.indexes[router] = self.draft.add_labelled_router(name, dotted, router_id=router)

    def add_links(self) -> None:
        for area, a, b, near, far in self._two_way(LinkType.POINT_TO_POINT):
            self.draft.add_link(self._end(area, a, near), self._end(area, b, far))
        for _, a, b, near, far in self._two_way(LinkType.VIRTUAL):
            costs = max(1, near.metric), max(1, far.metric)
            transit = self._transit_area(a, b, near.data)
            self.draft.virtual_links.append(
                VirtualLink(self.indexes[a], self.indexes[b], transit, costs)
            )
            self.linked |= {(a, BACKBONE), (b, BACKBONE)}

    def _two_way(
        self, kind: LinkType
    ) -> Iterator[tuple[int, int, int, DescribedLink, DescribedLink]]:
        """§16.1 step 2b: a link counts only if both of its ends announce it."""
        towards: dict[tuple[int, int, int], list[DescribedLink]] = defaultdict(list)
        for area, router, link in self._announced(kind):
            towards[area, router, link.id].append(link)
        for (area, a, b), there in towards.items():
            back = towards.get((area, b, a), [])
            one_sided = max(0, len(there) - len(back))
            self.remarks["links that only one end announces were left out"] += one_sided
            self.draft.one_way_links += [OneWayLink(self.indexes[a], b, area)] * one_sided
            if a < b:
                yield from ((area, a, b, near, far) for near, far in _paired(there, back))

    def _transit_area(self, a: int, b: int, address: int) -> int | None:
        """No LSA names it. Both ends are in it, and a's has the link's address and the V-bit."""

        def evidence(area: int) -> tuple[bool, bool]:
            body = self.bodies[a][area]
            return any(link.data == address for link in body.links), bool(body.flags & FLAG_V)

        shared = (self.bodies[a].keys() & self.bodies[b].keys()) - {BACKBONE}
        return max(sorted(shared), key=evidence, default=None)

    def add_lans(self) -> None:
        networks = {
            (lsa.area, lsa.id): lsa.body for lsa in self.lsas if isinstance(lsa.body, NetworkBody)
        }
        drs = {
            (lsa.area, lsa.id): lsa.router for lsa in self.lsas if isinstance(lsa.body, NetworkBody)
        }
        on_lan: dict[tuple[int, int], dict[int, DescribedLink]] = defaultdict(dict)
        for area, router, link in self._announced(LinkType.TRANSIT):
            on_lan[area, link.id].setdefault(router, link)
        uses = Counter(address for _, address in on_lan)
        for (area, address), links in sorted(on_lan.items()):
            members, prefix = self._attached(address, links, networks.get((area, address)))
            name = f"lan-{format_address(address)}"
            if self.interfaces is None:
                name = f"lan-{format_address(address >> 32)}-{address & ALL_ONES}"
            if uses[address] > 1:
                name += f"-area-{format_address(area)}"
            if members:
                dr = drs.get((area, address))
                members.sort(key=lambda router: (links[router].data != address, router != dr))
                ends = [self._end(area, router, links[router]) for router in members]
                self.draft.add_lan(name, ends, prefix)

    def _attached(
        self, address: int, links: Mapping[int, DescribedLink], network: NetworkBody | None
    ) -> tuple[list[int], Prefix | None]:
        if network is None:
            self.remarks["LANs without a network-LSA were inferred from their routers"] += 1
            return list(links), None
        one_sided = len(links.keys() ^ network.routers)
        self.remarks["LAN ports that only one side announces were left out"] += one_sided
        prefix = network.prefix
        # RFC 6860 §2.2.2.2: a LAN that is only for transit hides behind a host mask.
        if prefix is not None and not (
            self._is_routable(prefix) and length_of(prefix) < self.draft.family.bits
        ):
            prefix = None
        return sorted(links.keys() & network.routers), prefix

    def _end(self, area: int, router: int, link: DescribedLink) -> End:
        self.remarks["costs of 0 were raised to 1"] += link.metric == 0
        self.linked.add((router, area))
        end = End(self.indexes[router], max(1, link.metric), area=area)
        if self.interfaces is None:
            return end
        address = link.data if link.data > _MAX_INTERFACE_INDEX else None
        return end._replace(address=address, interface=self.interfaces.get(link.data))

    def add_summaries(self) -> None:
        """BIRD hides the Link State IDs, so another make's copy of a summary is a second LSA."""
        for area, border, _, body in dict.fromkeys(
            (lsa.area or 0, lsa.router, type(lsa.body), lsa.body) for lsa in self.lsas
        ):
            if not isinstance(body, SummaryBody | AsbrBody) or body.metric >= LS_INFINITY:
                continue
            if (router := self.indexes.get(border)) is None:
                self.remarks["summaries of routers without a router-LSA were left out"] += 1
            elif isinstance(body, AsbrBody):
                self.draft.asbr_summaries.append(AsbrSummary(router, area, *body))
            elif self._is_routable(body.prefix):
                self.draft.summaries.append(Summary(router, area, *body))

    def add_prefixes(self) -> None:
        stubs: dict[int, list[Stub]] = defaultdict(list)
        for area, router, link in self._announced(LinkType.STUB):
            if self._is_routable(link.prefix):
                stubs[router].append(Stub(link.prefix, link.metric, area))
                self.linked.add((router, area))
        externals = self._externals()
        for router, index in self.indexes.items():
            own, areas = externals.pop(router, {}), self.bodies[router].keys()
            idle = tuple(area for area in areas if (router, area) not in self.linked)
            addresses, lsas = [], []
            for each, told in own.items():
                is_usual = told.keys() == {*usual_areas(each, areas, self.draft.areas)}
                if not is_usual or len({*told.values()}) > 1:
                    lsas += [ExternalLsa(each, *place) for place in sorted(told.items())]
                addresses += [(each.prefix, to) for _, to in sorted(told.items()) if to][:1]
            self.draft.routers[index] = self.draft.routers[index]._replace(
                stubs=tuple(stubs[router]),
                externals=tuple(own),
                forwarding_addresses=tuple(addresses),
                idle_areas=() if areas == {BACKBONE} else idle,
                external_lsas=tuple(lsas),
                translates=tuple(a for a in areas if a and self.bodies[router][a].flags & FLAG_NT),
            )
        self.draft.remote_externals += [
            RemoteExternal(router, external, next(iter(told.values())))
            for router, own in externals.items()
            for external, told in own.items()
        ]

    def _externals(self) -> dict[int, dict[External, dict[int, int | None]]]:
        """Those of each router, with the forwarding address in each of their areas."""
        externals: dict[int, dict[External, dict[int, int | None]]] = defaultdict(dict)
        for lsa in self.lsas:
            if not isinstance(body := lsa.body, ExternalBody) or body.route.metric >= LS_INFINITY:
                continue
            if self._is_routable(body.prefix):
                external = External(body.prefix, body.route.metric, body.route.metric_type)
                told = externals[lsa.router].setdefault(external, {})
                told.setdefault(lsa.area or BACKBONE, body.route.forwarding_address or None)
        return externals

    def _is_routable(self, prefix: Prefix) -> bool:
        is_routable = prefix_family(prefix) is self.draft.family and not is_martian(prefix)
        self.remarks["prefixes that cannot be routed were left out"] += not is_routable
        return is_routable


def _area_settings(lsas: list[Advertisement]) -> Iterator[tuple[int, Area]]:
    """Not every vendor prints the options, so the kinds of LSA in an area count as well."""
    by_area: dict[int, list[Advertisement]] = defaultdict(list)
    for lsa in lsas:
        if lsa.area:
            by_area[lsa.area].append(lsa)
    for area, own in sorted(by_area.items()):
        routers = [(lsa.body, lsa.options) for lsa in own if isinstance(lsa.body, RouterBody)]
        options = [bits for _, bits in routers if bits is not None]
        lengths = {length_of(lsa.body.prefix) for lsa in own if isinstance(lsa.body, SummaryBody)}
        if (
            any(isinstance(lsa.body, ExternalBody) for lsa in own)
            or any(bits & OPTION_N for bits in options)
            or any(body.flags & FLAG_NT for body, _ in routers)
        ):
            yield area, Area(AreaKind.NSSA, lengths == {0})
        elif not any(bits & OPTION_E for bits in options) if options else 0 in lengths:
            yield area, Area(AreaKind.STUB, lengths == {0})


def _paired(
    there: list[DescribedLink], back: list[DescribedLink]
) -> list[tuple[DescribedLink, DescribedLink]]:
    """In OSPFv3 an end names the other. In OSPFv2 they share a subnet, and so sort alike."""
    near, far = (sorted(links, key=lambda link: link.data) for links in (there, back))
    pairs = []
    for link in [link for link in reversed(near) if link.far_data]:
        if other := next((each for each in far if each.data == link.far_data), None):
            near.remove(link)
            far.remove(other)
            pairs.append((link, other))
    while near and far:
        longer, shorter = (near, far) if len(near) > len(far) else (far, near)
        goal = shorter[-1].data
        if len(near) != len(far) and longer[-2].data ^ goal < longer[-1].data ^ goal:
            longer.pop()
        else:
            pairs.append((near.pop(), far.pop()))
    return pairs[::-1]
