"""Derives this router's router-LSAs and network-LSAs (RFC 2328 §12.4.1, §12.4.2, RFC 6987)."""

from collections.abc import Callable, Iterable, Iterator

from ospfd.config.model import NetworkType, TranslatorRole
from ospfd.net.ip import ALL_ONES, MASKS, mask_of, network_of
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.events import Level
from ospfd.protocol.state.in_force import Handover, Increments, InterfaceTerms
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Interface
from ospfd.protocol.state.settings import describe_area
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.wire.bodies import FLAG_B, FLAG_E, FLAG_NT, FLAG_V, MAX_LINK_METRIC, LinkType
from ospfd.wire.v2.bodies import NetworkBody, RouterBody, RouterLink
from ospfd.wire.v2.lsa import LsaType, lsa_key

MAX_LINKS = 5400
"""What fits in the largest IP datagram."""


class RouterLsas:
    """Our router-LSA in each area, and the network-LSAs where we are DR. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        originator: Originator,
        is_asbr: Callable[[], bool],
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._originator = originator
        self._is_asbr = is_asbr
        self._stale: dict[Area, None] = {}
        self._networks: dict[int, set[bytes]] = {}
        self._extra_links: dict[int, tuple[RouterLink, ...]] = {}
        self._extra_externals = False

    def set_extra_links(self, area_id: int, links: Iterable[RouterLink]) -> None:
        """For an emulator: its links into the topology behind it."""
        self._extra_links[area_id] = tuple(links)
        self.describe_all()

    def claim_to_be_asbr(self) -> None:
        """For an emulator, whose external LSAs come from no redistribution."""
        if not self._extra_externals:
            self._extra_externals = True
            self.describe_all()

    def describe(self, area: Area) -> None:
        self._stale[area] = None
        self._context.scheduler.schedule(self._derive)

    def describe_all(self) -> None:
        for area in self._interfaces.areas.values():
            self.describe(area)

    def current(self, area: Area) -> list[RouterLink]:
        in_force = self._interfaces.in_force
        increments = in_force.increments
        links = [
            link
            for each in area.interfaces
            for link in describe_interface(each, in_force.of(each), increments)
        ]
        extra = self._extra_links.get(area.id, ())
        return [*links, *(_incremented(link, increments) for link in extra)]

    def is_flooded(self, area: Area) -> bool:
        """Whether every neighbor has acknowledged the router-LSA as we want it now."""
        database, router_id = area.database, self._context.router_id
        key = lsa_key(LsaType.ROUTER, router_id, router_id)
        own, lsa = database.own.get(key), database.lsas.get(key)
        if own is None or lsa is None or own.body is None:
            return True
        neighbors = [n for each in database.interfaces for n in each.flooding_neighbors]
        return lsa.body == own.body and not any(key in n.retransmission_list for n in neighbors)

    def _derive(self) -> None:
        stale, self._stale = self._stale, {}
        for area in stale:
            if area.database.open:
                self._derive_router_lsa(area)
                self._derive_network_lsas(area)

    def _derive_router_lsa(self, area: Area) -> None:
        links = self.current(area)
        if len(links) > MAX_LINKS:
            links = sorted(links, key=lambda link: link.type == LinkType.STUB)[:MAX_LINKS]
            message = f"a router-LSA holds {MAX_LINKS} links; further stub networks are left out"
            message = f'{describe_area(area.id)}: {message} (use "redistribute connected")'
            self._context.log.fault((area.id, "links"), "flood", message, Level.ERROR)
        body = RouterBody(self._flags(area), tuple(dict.fromkeys(links))).encode()
        key = lsa_key(LsaType.ROUTER, self._context.router_id, self._context.router_id)
        self._originator.want(
            area.database, key, body if area.interfaces else None, area.lsa_options
        )

    def _flags(self, area: Area) -> int:
        flags = FLAG_B if self._interfaces.is_abr else 0
        borders_nssa = self._interfaces.is_abr and any(
            each.is_nssa for each in self._interfaces.active_areas()
        )
        if (area.carries_externals or area.is_nssa) and (
            self._is_asbr() or self._extra_externals or borders_nssa
        ):
            flags |= FLAG_E  # RFC 3101 §3.1: an NSSA's border router sets it too
        always = self._context.ospf.area(area.id).translator_role is TranslatorRole.ALWAYS
        if area.is_nssa and self._interfaces.is_abr and always:
            flags |= FLAG_NT
        for interface in self._interfaces:
            if interface.settings.transit_area == area.id and _adjacent(interface):
                flags |= FLAG_V
        return flags

    def _derive_network_lsas(self, area: Area) -> None:
        wanted = {}
        for interface in area.interfaces:
            if routers := _on_our_network(
                interface, self._interfaces.in_force.of(interface).handover
            ):
                settings = interface.settings  # RFC 6860 §2.2.2.1: a host mask hides the network
                mask = ALL_ONES if settings.suppressed else MASKS[settings.address.length]
                key = lsa_key(LsaType.NETWORK, interface.address, self._context.router_id)
                wanted[key] = NetworkBody(
                    mask, (self._context.router_id, *sorted(routers))
                ).encode()
        for key in sorted(self._networks.get(area.id, set()) | wanted.keys()):
            self._originator.want(area.database, key, wanted.get(key), area.lsa_options)
        self._networks[area.id] = set(wanted)


def describe_interface(
    interface: Interface, terms: InterfaceTerms, increments: Increments
) -> Iterator[RouterLink]:
    """§12.4.1.1 to §12.4.1.4: how each type of interface is described, on these terms."""
    settings = interface.settings
    links = list(_adjacencies(interface, terms)) if terms.advertised else []
    if interface.type is NetworkType.VIRTUAL and increments.links < MAX_LINK_METRIC:
        increments = Increments()  # its cost is that of a path, which has the increment already
    yield from (_incremented(link, increments) for link in links)
    if links and interface.type.elects_dr:
        if terms.stub_cost >= terms.cost:
            return
        # While the link's cost comes down, the subnet stays as near as it was without the link.
        increments = Increments(stubs=increments.links)
    for stub in settings.stubs:
        is_free = interface.type.is_multipoint and mask_of(stub) == ALL_ONES
        metric = 0 if is_free else terms.stub_cost
        link = RouterLink(LinkType.STUB, network_of(stub), mask_of(stub), metric)
        yield _incremented(link, increments)


def _adjacencies(interface: Interface, terms: InterfaceTerms) -> Iterator[RouterLink]:
    address, cost, adjacent = interface.address, terms.cost, sorted(_adjacent(interface))
    if not interface.type.elects_dr:
        is_virtual = interface.type is NetworkType.VIRTUAL
        kind = LinkType.VIRTUAL if is_virtual else LinkType.POINT_TO_POINT
        data = interface.settings.link_data
        for router in adjacent:
            yield RouterLink(kind, router, data, max(cost, terms.neighbor_costs.get(router, 0)))
    elif terms.handover:
        yield RouterLink(LinkType.TRANSIT, address, address, cost)
        yield RouterLink(LinkType.TRANSIT, terms.handover.successor, address, cost)
    elif adjacent:
        dr = interface.neighbors.get(interface.dr)
        if interface.state is InterfaceState.DR or (dr and dr.is_fully_adjacent):
            yield RouterLink(LinkType.TRANSIT, interface.dr, address, cost)


def _incremented(link: RouterLink, increments: Increments) -> RouterLink:
    """RFC 6987 gives every link to a neighbor the highest cost, which is the last increment."""
    increment = increments.stubs if link.type == LinkType.STUB else increments.links
    if not increment:
        return link
    return link._replace(metric=min(link.metric + increment, MAX_LINK_METRIC))


def _on_our_network(interface: Interface, handover: Handover | None) -> set[int]:
    """§12.4.2: the other routers of the network-LSA, if it is ours to originate."""
    if handover:
        heard = {n.router_id for n in interface.neighbors.values() if n.is_bidirectional}
        return heard & handover.routers
    return _adjacent(interface) if interface.state is InterfaceState.DR else set()


def _adjacent(interface: Interface) -> set[int]:
    return {n.router_id for n in interface.neighbors.values() if n.is_fully_adjacent}
