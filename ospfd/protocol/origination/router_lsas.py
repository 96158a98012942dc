"""Derives this router's router-LSAs and network-LSAs (RFC 2328 §12.4.1, §12.4.2, RFC 6987)."""

from collections.abc import Callable, Iterable, Iterator

from ospfd.config.model import NetworkType, TranslatorRole
from ospfd.net.ipv4 import ALL_ONES, MASKS, mask_of, network_of
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.events import Level
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Interface
from ospfd.protocol.state.settings import describe_area
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.wire.bodies import (
    FLAG_B,
    FLAG_E,
    FLAG_NT,
    FLAG_V,
    MAX_LINK_METRIC,
    LinkType,
    NetworkBody,
    RouterBody,
    RouterLink,
)
from ospfd.wire.lsa import LsaType, lsa_key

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
        self._max_metric = False
        self._extra_links: dict[int, tuple[RouterLink, ...]] = {}
        self._extra_externals = False

    def set_max_metric(self, stub_router: bool) -> None:
        """RFC 6987: give every transit link the highest cost."""
        self._max_metric = stub_router
        self.describe_all()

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
        links = [link for interface in area.interfaces for link in _links_of(interface)]
        return [*links, *self._extra_links.get(area.id, ())]

    def _derive(self) -> None:
        stale, self._stale = self._stale, {}
        for area in stale:
            if area.database.open:
                self._derive_router_lsa(area)
                self._derive_network_lsas(area)

    def _derive_router_lsa(self, area: Area) -> None:
        links = self.current(area)
        if self._max_metric:
            links = [
                link if link.type == LinkType.STUB else link._replace(metric=MAX_LINK_METRIC)
                for link in links
            ]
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
            if interface.state is InterfaceState.DR and (routers := _adjacent(interface)):
                settings = interface.settings  # RFC 6860 §2.2.2.1: a host mask hides the network
                mask = ALL_ONES if settings.suppressed else MASKS[settings.address.length]
                key = lsa_key(LsaType.NETWORK, interface.address, self._context.router_id)
                wanted[key] = NetworkBody(
                    mask, (self._context.router_id, *sorted(routers))
                ).encode()
        for key in sorted(self._networks.get(area.id, set()) | wanted.keys()):
            self._originator.want(area.database, key, wanted.get(key), area.lsa_options)
        self._networks[area.id] = set(wanted)


def _links_of(interface: Interface) -> Iterator[RouterLink]:
    """§12.4.1.1 to §12.4.1.4: how each type of interface is described."""
    settings, address, cost = interface.settings, interface.address, interface.cost
    adjacent = sorted(_adjacent(interface))
    if interface.type.elects_dr:
        dr = interface.neighbors.get(interface.dr)
        if adjacent and (interface.state is InterfaceState.DR or (dr and dr.is_fully_adjacent)):
            yield RouterLink(LinkType.TRANSIT, interface.dr, address, cost)
            return
    else:
        is_virtual = interface.type is NetworkType.VIRTUAL
        kind = LinkType.VIRTUAL if is_virtual else LinkType.POINT_TO_POINT
        yield from (RouterLink(kind, router, settings.link_data, cost) for router in adjacent)
    for stub in settings.stubs:
        is_free = interface.type.is_multipoint and mask_of(stub) == ALL_ONES
        metric = 0 if is_free else interface.stub_cost
        yield RouterLink(LinkType.STUB, network_of(stub), mask_of(stub), metric)


def _adjacent(interface: Interface) -> set[int]:
    return {n.router_id for n in interface.neighbors.values() if n.is_fully_adjacent}
