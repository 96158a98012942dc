"""Reads OSPFv3's router-, network- and intra-area-prefix-LSAs into a graph (RFC 5340 §4.8)."""

from collections import Counter, defaultdict
from collections.abc import Collection

from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import Family, IpAddress, RouterId, host_prefix, network_of
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.entries import Advertiser
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.wire.lsa import FIRST_LINK, Kind, Lsa
from ospfd.wire.v3.lsa import OPTION_V6, PREFIX_LA, ListedPrefix, LsaTypeV3, LsaV3, network_id_of

_ROUTER, _NETWORK = int(Kind.ROUTER), int(Kind.NETWORK)


class ReaderV3:
    """The `LsaReader` of OSPFv3."""

    shares_subnets = False

    def __init__(self, family: Family) -> None:
        self.family = family
        self._fragments: dict[int, dict[int, dict[int, LsaV3]]] = defaultdict(dict)
        """The router-LSAs, by area, router and Link State ID."""
        self._addresses: dict[int, dict[int, Counter[int]]] = defaultdict(dict)
        """The addresses that each router announces as its own, by area and router."""

    def read(self, area: AreaGraph, old: Lsa | None, new: Lsa) -> None:
        assert isinstance(new, LsaV3) and (old is None or isinstance(old, LsaV3))
        if new.kind == _ROUTER:
            area.set_router_lsa(new.router, self._join(area.id, new))
        elif new.kind == _NETWORK:
            area.set_network_lsa(new.network_id(), new.router, None if new.flushed else new)
        else:
            self._read_prefixes(area, old, new)

    def drop_area(self, area_id: int) -> None:
        self._fragments.pop(area_id, None)
        self._addresses.pop(area_id, None)

    def gateway_on_lan(
        self, interface: OutgoingInterface, router_id: RouterId, link_data: int
    ) -> IpAddress | None:
        known = (
            g.address for g in interface.gateways if (g.router_id, g.data) == (router_id, link_data)
        )
        return next(known, None)

    def near_address(
        self, area: AreaGraph, path: Forwarding, interfaces: Collection[OutgoingInterface]
    ) -> IpAddress | None:
        """§4.7: one that we announce as ours in the transit area, and still have."""
        ours = {address.local for each in interfaces for address in each.addresses}
        return min(ours.intersection(self._addresses[area.id].get(area.root.id, ())), default=None)

    def far_address(self, area: AreaGraph, router: Advertiser) -> IpAddress | None:
        """§4.8.1 step 4: a prefix of its own with the LA-bit. An anycast address comes last."""

        def is_shared(address: IpAddress) -> bool:
            offers = area.table.entries[host_prefix(address)].candidates()
            return any(each.advertiser.id != router.id and each.lsa is None for each in offers)

        addresses = map(IpAddress, self._addresses[area.id].get(router.id, ()))
        return min(addresses, key=lambda each: (is_shared(each), each), default=None)

    def _join(self, area_id: int, lsa: LsaV3) -> LsaV3 | None:
        """§4.8.1: a router's LSAs count as one, with the bits of the one whose ID is lowest."""
        fragments = self._fragments[area_id].pop(lsa.router, {})
        fragments.pop(lsa.id, None)
        if not lsa.flushed:
            fragments[lsa.id] = lsa
        if not fragments:
            return None
        self._fragments[area_id][lsa.router] = fragments
        first, *others = (fragments[ls_id] for ls_id in sorted(fragments))
        if self.family is Family.IPV6 and not first.body_options() & OPTION_V6:
            return None
        if not others:
            return first
        links = b"".join(each.data[FIRST_LINK:] for each in others)
        return type(first)(first.data + links, first.arrived)

    def _read_prefixes(self, area: AreaGraph, old: LsaV3 | None, new: LsaV3) -> None:
        before, after = _offers(area, old), _offers(area, new)
        for advertiser, listed in (before - after).elements():
            area.give_up_prefix(advertiser, listed.prefix, listed.metric)
            self._count_address(area, advertiser, listed, -1)
        for advertiser, listed in (after - before).elements():
            area.add_prefix(advertiser, listed.prefix, listed.metric)
            self._count_address(area, advertiser, listed, 1)

    def _count_address(
        self, area: AreaGraph, router: Advertiser, listed: ListedPrefix, change: int
    ) -> None:
        address = network_of(listed.prefix)
        is_address = listed.options & PREFIX_LA and listed.prefix == host_prefix(address)
        if is_address and not area.graph.transit[router.vertex]:
            counts = self._addresses[area.id].pop(router.id, None) or Counter()
            counts[address] += change
            if not counts[address]:
                del counts[address]
            if counts:
                self._addresses[area.id][router.id] = counts


def _offers(area: AreaGraph, lsa: LsaV3 | None) -> Counter[tuple[Advertiser, ListedPrefix]]:
    """The prefixes of an intra-area-prefix-LSA, each with the vertex that it lies behind."""
    usable = lsa.usable_prefixes() if lsa and not lsa.flushed else []
    if lsa is None or not usable:
        return Counter()
    ls_type, ls_id, router_id = lsa.referenced()
    if router_id != lsa.router or ls_type not in (LsaTypeV3.ROUTER, LsaTypeV3.NETWORK):
        return Counter()  # no router may speak for another
    is_network = ls_type == LsaTypeV3.NETWORK
    vertex = area.network(network_id_of(router_id, ls_id)) if is_network else area.router(router_id)
    return Counter((vertex, listed) for listed in usable)
