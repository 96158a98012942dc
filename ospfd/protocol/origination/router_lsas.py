"""Derives this router's router-LSAs and network-LSAs (RFC 2328 §12.4.1, §12.4.2, RFC 6987)."""

from collections.abc import Callable, Iterable, Iterator

from ospfd.config.model import NetworkType, TranslatorRole
from ospfd.net.ip import RouterId, host_prefix, network_of
from ospfd.protocol.origination.describer import Bodies, Describer
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.in_force import Handover, Increments, InterfaceTerms
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Interface
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.wire.bodies import (
    FLAG_B,
    FLAG_E,
    FLAG_NT,
    FLAG_V,
    MAX_LINK_METRIC,
    DescribedLink,
    LinkType,
)
from ospfd.wire.lsa import Kind


class RouterLsas:
    """Our router-LSA in each area, and the network-LSAs where we are DR. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        originator: Originator,
        describer: Describer,
        is_asbr: Callable[[], bool],
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._originator = originator
        self._describer = describer
        self._is_asbr = is_asbr
        self._stale: dict[Area, None] = {}
        self._wanted: dict[Area, Bodies] = {}
        self._extra_links: dict[int, tuple[DescribedLink, ...]] = {}
        self._extra_externals = False

    def set_extra_links(self, area_id: int, links: Iterable[DescribedLink]) -> None:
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

    def current(self, area: Area) -> list[DescribedLink]:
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
        """Whether every neighbor has acknowledged the LSAs that have our costs, as we want them."""
        neighbors = [n for each in area.interfaces for n in each.flooding_neighbors]
        for database, key in self._wanted.get(area, ()):
            own, lsa = database.own.get(key), database.lsas.get(key)
            if not (own and own.body and lsa and lsa.kind in (Kind.ROUTER, Kind.INTRA_AREA_PREFIX)):
                continue
            if lsa.body != own.body or any(key in n.retransmission_list for n in neighbors):
                return False
        return True

    def _derive(self) -> None:
        stale, self._stale = self._stale, {}
        for area in stale:
            old = self._wanted.pop(area, {})
            if area.database.open:
                new = self._wanted[area] = self._describe(area) if area.interfaces else {}
                for database, key in sorted(old | new, key=lambda each: each[1]):
                    self._originator.want(database, key, new.get((database, key)), area.lsa_options)

    def _describe(self, area: Area) -> Bodies:
        in_force = self._interfaces.in_force
        networks = {
            interface: routers
            for interface in area.interfaces
            if (routers := _on_our_network(interface, in_force.of(interface).handover))
        }
        links = list(dict.fromkeys(self.current(area)))
        return self._describer.describe(area, self._flags(area), links, networks)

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


def describe_interface(
    interface: Interface, terms: InterfaceTerms, increments: Increments
) -> Iterator[DescribedLink]:
    """§12.4.1.1 to §12.4.1.4: how each type of interface is described, on these terms."""
    settings = interface.settings
    links = list(_adjacencies(interface, terms)) if terms.advertised else []
    if interface.type is NetworkType.VIRTUAL and increments.links < MAX_LINK_METRIC:
        increments = Increments()  # its cost is that of a path, which has the increment already
    yield from (_incremented(link, increments) for link in links)
    stubs = settings.stubs
    if links and interface.type.elects_dr:
        if terms.stub_cost >= terms.cost:
            stubs = settings.own_stubs
        else:  # while the link's cost comes down, the subnet stays as near as it was without it
            increments = Increments(stubs=increments.links)
    for stub in stubs:
        is_free = interface.type.is_multipoint and stub == host_prefix(network_of(stub))
        link = DescribedLink(LinkType.STUB, stub, 0, 0 if is_free else terms.stub_cost)
        yield _incremented(link, increments)


def _adjacencies(interface: Interface, terms: InterfaceTerms) -> Iterator[DescribedLink]:
    data, cost = interface.settings.link_data, terms.cost
    if not interface.type.elects_dr:
        is_virtual = interface.type is NetworkType.VIRTUAL
        kind = LinkType.VIRTUAL if is_virtual else LinkType.POINT_TO_POINT
        adjacent = (each for each in interface.neighbors.values() if each.is_fully_adjacent)
        for router, far_data in sorted({(n.router_id, n.interface_id) for n in adjacent}):
            metric = max(cost, terms.neighbor_costs.get(router, 0))
            yield DescribedLink(kind, router, data, metric, far_data)
    elif terms.handover:
        yield DescribedLink(LinkType.TRANSIT, interface.own_network_id, data, cost)
        yield DescribedLink(LinkType.TRANSIT, terms.handover.network_id, data, cost)
    elif interface.is_adjacent:
        dr = interface.elected(interface.dr)
        if interface.state is InterfaceState.DR or (dr and dr.is_fully_adjacent):
            yield DescribedLink(
                LinkType.TRANSIT, interface.network_id_under(interface.dr), data, cost
            )


def _incremented(link: DescribedLink, increments: Increments) -> DescribedLink:
    """RFC 6987 gives every link to a neighbor the highest cost, which is the last increment."""
    increment = increments.stubs if link.type == LinkType.STUB else increments.links
    if not increment:
        return link
    return link._replace(metric=min(link.metric + increment, MAX_LINK_METRIC))


def _on_our_network(interface: Interface, handover: Handover | None) -> set[RouterId]:
    """§12.4.2: the other routers of the network-LSA, if it is ours to originate."""
    if handover:
        heard = {n.router_id for n in interface.neighbors.values() if n.is_bidirectional}
        return heard & handover.routers
    return _adjacent(interface) if interface.state is InterfaceState.DR else set()


def _adjacent(interface: Interface) -> set[RouterId]:
    return {n.router_id for n in interface.neighbors.values() if n.is_fully_adjacent}
