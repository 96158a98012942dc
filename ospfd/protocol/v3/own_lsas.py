"""Writes our OSPFv3 router-, network-, link- and intra-area-prefix-LSAs (RFC 5340 §4.4.3)."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import TypeVar
from zlib import crc32

from ospfd.net.ip import ALL_ONES, NO_ADDRESS, Family, IpAddress, Prefix, host_prefix, network_of
from ospfd.protocol.origination.describer import Bodies
from ospfd.protocol.origination.prefix_lsas import PrefixLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Interface
from ospfd.wire.bodies import DescribedLink, LinkType
from ospfd.wire.lsa import Kind
from ospfd.wire.v3.bodies import link_body, network_body, prefixes_body, router_body
from ospfd.wire.v3.codec import CodecV3
from ospfd.wire.v3.lsa import PREFIX_LA, ListedPrefix, LsaTypeV3, LsaV3

MOST_LINKS, MOST_PREFIXES = 64, 50
"""In one LSA, so that it fits the least MTU. Some routers take no update in fragments."""
_ID_STEP = 0x9E3779B1
"""Between the IDs of the LSAs that share a list of prefixes. They stay clear of Interface IDs."""

T = TypeVar("T")


class DescriberV3:
    """The `Describer` of OSPFv3."""

    def __init__(self, context: Context, codec: CodecV3, interfaces: InterfaceTable) -> None:
        self._context = context
        self._codec = codec
        self._interfaces = interfaces
        self._places: dict[int, dict[Hashable, dict[Hashable, int]]] = {}
        """By area and list, the number of the LSA that each item of the list is in."""

    def describe(
        self,
        area: Area,
        roles: int,
        links: list[DescribedLink],
        networks: Mapping[Interface, Set[int]],
    ) -> Bodies:
        router_id, options = self._context.router_id, self._codec.capabilities | area.hello_options
        former = self._inherited_places(area) or self._places.get(area.id, {})
        places: dict[Hashable, dict[Hashable, int]] = {}
        bodies: Bodies = {}

        def put(kind: Kind, ls_id: int, body: bytes) -> None:
            bodies[area.database, self._codec.key(kind, ls_id, router_id)] = body

        def put_prefixes(ls_type: int, ls_id: int, listed: Iterable[ListedPrefix]) -> None:
            items: dict[Hashable, ListedPrefix] = {each.prefix: each for each in listed}
            places[ls_id], parts = _spread(items, former.get(ls_id, {}), MOST_PREFIXES)
            for number, part in parts.items():
                body = prefixes_body(ls_type, ls_id, router_id, sorted(part))
                put(Kind.INTRA_AREA_PREFIX, ls_id + number * _ID_STEP & ALL_ONES, body)

        adjacencies = {_name_of(k): k for k in links if k.type != LinkType.STUB}
        places["links"], parts = _spread(adjacencies, former.get("links", {}), MOST_LINKS)
        parts.setdefault(0, [])
        for number, part in parts.items():
            put(Kind.ROUTER, number, router_body(roles, options, sorted(part)))
        put_prefixes(LsaTypeV3.ROUTER, 0, self._own_prefixes(area, links))
        for interface, routers in networks.items():
            ls_id, others = interface.settings.interface_id, _link_lsas_of(interface, routers)
            joined = options
            for lsa in others:
                joined |= lsa.body_options()
            put(Kind.NETWORK, ls_id, network_body(joined, (router_id, *sorted(routers))))
            put_prefixes(LsaTypeV3.NETWORK, ls_id, _prefixes_on(interface, others))
        for interface in area.interfaces:
            if interface.speaks and interface.settings.index:
                key = self._codec.key(Kind.LINK, interface.settings.interface_id, router_id)
                bodies[interface.database, key] = link_body(
                    interface.priority,
                    options,
                    self._address_on(interface),
                    _shared_prefixes(interface),
                )
        self._places[area.id] = places
        return bodies

    def _inherited_places(self, area: Area) -> dict[Hashable, dict[Hashable, int]]:
        """During a graceful restart, where the LSAs of our last run have each item."""
        router_id, database = self._context.router_id, area.database
        own = database.own.get(self._codec.key(Kind.ROUTER, 0, router_id))
        places: dict[Hashable, dict[Hashable, int]] = defaultdict(dict)
        for lsa in () if own and own.instance else database.lsas.values():
            if lsa.router != router_id or lsa.flushed or not isinstance(lsa, LsaV3):
                continue
            if lsa.kind == Kind.ROUTER:
                places["links"] |= {_name_of(link): lsa.id for link in lsa.links()}
            elif lsa.kind == Kind.INTRA_AREA_PREFIX:
                _, ls_id, _ = lsa.referenced()
                number = (lsa.id - ls_id) * pow(_ID_STEP, -1, ALL_ONES + 1) & ALL_ONES
                places[ls_id] |= {each.prefix: number for each in lsa.listed_prefixes()}
        return places

    def _own_prefixes(self, area: Area, links: list[DescribedLink]) -> list[ListedPrefix]:
        """§4.4.3.9: each at its lowest cost, and an address for the far ends of virtual links."""
        metrics: dict[Prefix, int] = {}
        for link in links:
            if link.type == LinkType.STUB:
                metrics[link.prefix] = min(link.metric, metrics.get(link.prefix, link.metric))
        ours = self._interfaces.host_addresses
        hosts = {p for p in metrics if network_of(p) in ours and p == host_prefix(network_of(p))}
        if not hosts and self._context.ospf.area(area.id).virtual_links:
            for address in self._stable_addresses(area)[:1]:
                hosts.add(host_prefix(address))
                metrics[host_prefix(address)] = 0
        return [ListedPrefix(p, PREFIX_LA * (p in hosts), metric) for p, metric in metrics.items()]

    def _address_on(self, interface: Interface) -> IpAddress:
        """RFC 5838 §2.5: for IPv4, one that ARP can find: the link's, or else a loopback's."""
        if self._codec.family is Family.IPV6:
            return interface.address
        own = [each.local for each in interface.settings.addresses]
        return next(iter(own or self._stable_addresses(None)), NO_ADDRESS)

    def _stable_addresses(self, area: Area | None) -> list[IpAddress]:
        """Ours on working interfaces: first in that area, and first where no link can fail."""
        choices = [
            (each.area is not area, each.speaks, address.local)
            for each in self._interfaces
            if each.settings.up and each.settings.index
            for address in each.settings.addresses
        ]
        return [address for _, _, address in sorted(choices)]


class PrefixLsasV3(PrefixLsas):
    """The Link State ID means nothing, but must outlive a restart (RFC 5187 §3.1).

    So it is a hash of the prefix, and nothing has to be stored.
    """

    def _place(self, prefix: Prefix) -> None:
        ls_id = crc32(prefix.to_bytes(18))
        while ls_id in self._holders:
            ls_id = ls_id + 1 & ALL_ONES
        self._assign(prefix, ls_id)


def _name_of(link: DescribedLink) -> Hashable:
    return link.type, link.id, link.data, link.far_data


def _spread(
    items: Mapping[Hashable, T], former: Mapping[Hashable, int], most: int
) -> tuple[dict[Hashable, int], dict[int, list[T]]]:
    """The number of the LSA that each item goes in, and the items of each LSA.

    An item stays where it was: one that moved would be missing while only one LSA had arrived.
    """
    places = {key: former[key] for key in items if key in former}
    counts, free = Counter(places.values()), 0
    parts = defaultdict(list)
    for key, item in items.items():
        if key not in places:
            while counts[free] >= most:
                free += 1
            places[key] = free
            counts[free] += 1
        parts[places[key]].append(item)
    return places, parts


def _shared_prefixes(interface: Interface) -> list[ListedPrefix]:
    """§4.4.3.8: what the link's DR is to announce for us."""
    settings = interface.settings
    subnets = () if interface.type.is_multipoint else set(settings.stubs) - set(settings.own_stubs)
    return [ListedPrefix(prefix) for prefix in sorted(subnets)]


def _link_lsas_of(interface: Interface, routers: Set[int]) -> list[LsaV3]:
    neighbors = (each for each in interface.neighbors.values() if each.router_id in routers)
    keys = (interface.codec.key(Kind.LINK, n.interface_id, n.router_id) for n in neighbors)
    found = map(interface.database.lsas.get, keys)
    return [lsa for lsa in found if isinstance(lsa, LsaV3) and not lsa.flushed]


def _prefixes_on(interface: Interface, link_lsas: list[LsaV3]) -> list[ListedPrefix]:
    """§4.4.3.9: the prefixes of a LAN, from everyone on it. RFC 6860 §3: none, if it is hidden."""
    if interface.settings.suppressed:
        return []
    options: dict[Prefix, int] = defaultdict(int)
    theirs = [each for lsa in link_lsas for each in lsa.usable_prefixes()]
    for each in (*_shared_prefixes(interface), *theirs):
        if not each.options & PREFIX_LA:
            options[each.prefix] |= each.options
    return [ListedPrefix(prefix, bits) for prefix, bits in sorted(options.items())]
