"""OSPF under one router ID: owns the areas and interfaces, and joins the other parts."""

from __future__ import annotations

from collections.abc import Iterator

from ospfd.config.model import Config, NetworkType, OspfConfig
from ospfd.net.ipv4 import Prefix, mask_of
from ospfd.protocol.aging import Aging
from ospfd.protocol.bfd import Bfd
from ospfd.protocol.database import Area, Database
from ospfd.protocol.drain import Drains
from ospfd.protocol.externals import Externals
from ospfd.protocol.flooding import Flooding, describe
from ospfd.protocol.helping import Helper
from ospfd.protocol.interface import Interface
from ospfd.protocol.lifecycle import Lifecycle
from ospfd.protocol.local_routes import ActiveStatic
from ospfd.protocol.neighbor import Neighbor
from ospfd.protocol.origination import Originator
from ospfd.protocol.overload import Overload
from ospfd.protocol.own_links import OwnLinks
from ospfd.protocol.prefix_lsas import PrefixLsas
from ospfd.protocol.restart import Restarter, RestartState
from ospfd.protocol.settings import (
    InterfaceKey,
    InterfaceSettings,
    settings_of_link,
    settings_of_virtual_links,
)
from ospfd.protocol.shared import Shared
from ospfd.protocol.states import InterfaceEvent, InterfaceState
from ospfd.protocol.transmission import Transmitter
from ospfd.routing.attachment import Attachment, VirtualEndpoint
from ospfd.routing.calculation import Routing, Run
from ospfd.wire.bodies import SummaryBody
from ospfd.wire.lsa import Lsa, LsaType, lsa_key
from ospfd.wire.packet import ALL_D_ROUTERS, ALL_SPF_ROUTERS


class Instance:
    def __init__(
        self,
        shared: Shared,
        config: Config,
        ospf: OspfConfig,
        router_id: int,
        restart: RestartState | None,
    ) -> None:
        self.shared = shared
        self.agenda = shared.agenda
        self.log = shared.log
        self.config = config
        self.ospf = ospf
        self.router_id = router_id
        self.areas: dict[int, Area] = {}
        self.external = Database(None)
        self.interfaces: dict[InterfaceKey, Interface] = {}
        self.listeners: dict[int, list[Interface]] = {}
        """The interfaces that take packets, by device."""
        self.addresses: set[int] = set()
        self.memberships: frozenset[tuple[int, int]] = frozenset()
        self.statics: dict[Prefix, ActiveStatic] = {}
        self.is_abr = False
        self.lsa_count = 0
        self.synchronizing: set[Neighbor] = set()
        """The neighbours in Exchange or Loading."""
        self.transmitters: list[Transmitter] = []
        """Those with something to send."""
        self.discards_changed = False
        self.routing = Routing(router_id, shared.stopwatch) if shared.compute_routes else None
        self.flooding = Flooding(self)
        self.aging = Aging(self)
        self.overload = Overload(self)
        self.originator = Originator(self)
        self.restarter = Restarter(self, restart)
        self.helper = Helper(self)
        self.own_links = OwnLinks(self)
        self.externals = Externals(self)
        self.bfd = Bfd(self)
        self.drains = Drains(self)
        self.lifecycle = Lifecycle(self)
        self._summaries: dict[Area, PrefixLsas] = {}
        self._changed: dict[Interface, None] = {}
        self._endpoints: dict[tuple[int, int], VirtualEndpoint] = {}
        self._nssa_ranges: set[Prefix] = set()
        self._routing_setup: object = None

    @property
    def idle(self) -> bool:
        return not self.agenda.busy and (self.routing is None or self.routing.idle)

    def active_areas(self) -> list[Area]:
        return [area for area in self.areas.values() if area.interfaces]

    def aggregates(self) -> list[Prefix]:
        """The external prefixes that we announce for longer ones."""
        return [*self.externals.summaries, *self._nssa_ranges]

    def databases(self) -> list[Database]:
        links = [interface.database for interface in self.interfaces.values()]
        return [*(area.database for area in self.areas.values()), *links, self.external]

    def neighbors(self) -> Iterator[Neighbor]:
        for interface in self.interfaces.values():
            yield from list(interface.neighbors.values())

    def advance(self) -> None:
        self.agenda.run()
        routing = self.routing
        if routing is not None and routing.deadline <= self.agenda.now:
            last = routing.runs[-1] if routing.runs else None
            routing.advance(self.agenda.now)
            if self.log.debug and routing.runs and routing.runs[-1] is not last:
                self.log.trace("spf", _describe_run(routing.runs[-1]))
            if routing.has_news:
                self._follow_routes(routing)
                self.agenda.run_tasks()

    def configure(self, config: Config, ospf: OspfConfig) -> None:
        self.config, self.ospf = config, ospf
        self.survey()
        self.own_links.describe_all()
        self.overload.review()

    def survey(self, index: int | None = None) -> None:
        """Derive the interfaces of one device, or all of them, and compare with those that run."""
        config, links = self.config, self.shared.links
        self.addresses = {address.local for link in links.values() for address in link.addresses}
        names = {config.device_of(name): name for name in config.interfaces}
        wanted: dict[InterfaceKey, InterfaceSettings] = {}
        for link in links.values():
            if index in (None, link.index):
                wanted.update(
                    settings_of_link(config, self.ospf, names.get(link.name, link.name), link)
                )
        if not index:
            wanted.update(settings_of_virtual_links(config, self.ospf, self._endpoints))
        for key, interface in list(self.interfaces.items()):
            if index in (None, key[0]) and not (
                key in wanted and wanted[key].same_attachment(interface.settings)
            ):
                self._remove_interface(interface)
        in_use = {(i.area.id, i.area.kind) for i in self.interfaces.values()}
        in_use |= {(settings.area, settings.area_kind) for settings in wanted.values()}
        for area in list(self.areas.values()):
            if (area.id, area.kind) not in in_use:
                self._close(self.areas.pop(area.id).database)
                self._summaries.pop(area, None)
                if self.routing is not None:
                    self.routing.drop_area(area.id)
        for key, settings in wanted.items():
            if key not in self.interfaces:
                self._add_interface(key, settings)
            elif settings != self.interfaces[key].settings:
                self.interfaces[key].adjust(settings)
            self.drains.follow(self.interfaces[key])
        self._review_areas()

    def interface_changed(self, interface: Interface) -> None:
        self._changed[interface] = None
        self.agenda.schedule(self._follow_interfaces)

    def contents_changed(self, database: Database, old: Lsa | None, new: Lsa) -> None:
        if self.routing is not None:
            self.routing.lsa_changed(database.area_id, old, new, self.agenda.now)
        if self.helper.grace_timers:
            self.helper.contents_changed(database, new)
        if self.drains.active:
            self.drains.contents_changed(database, new)

    def _add_interface(self, key: InterfaceKey, settings: InterfaceSettings) -> None:
        if settings.area not in self.areas:
            self.areas[settings.area] = Area(settings.area, settings.area_kind)
        interface = self.interfaces[key] = Interface(self, key, settings, self.areas[settings.area])
        if settings.up:
            loopback = settings.type is NetworkType.LOOPBACK
            interface.handle(InterfaceEvent.LOOP_IND if loopback else InterfaceEvent.UP)
        if interface.speaks and settings.index:
            self.listeners.setdefault(settings.index, []).append(interface)

    def _remove_interface(self, interface: Interface) -> None:
        listeners = self.listeners.get(interface.settings.index, [])
        if interface in listeners:
            listeners.remove(interface)
            if not listeners:
                del self.listeners[interface.settings.index]
        interface.handle(InterfaceEvent.DOWN)
        self.drains.forget(interface)
        self._close(interface.database)
        del self.interfaces[interface.key]

    def _close(self, database: Database) -> None:
        database.open = False
        self.lsa_count -= len(database.lsas)
        database.lsas.clear()
        database.flushed.clear()

    def _review_areas(self) -> None:
        active = self.active_areas()
        is_abr = len(active) > 1
        setup = (self.config, list(self.areas.values()), active)
        if setup != self._routing_setup:
            self._routing_setup, self.is_abr = setup, is_abr
            self.own_links.describe_all()
            if self.routing is not None:
                areas = {area.id: bool(area.interfaces) for area in self.areas.values()}
                self.routing.configure(self.config, self.ospf, areas, self.agenda.now)
        self.agenda.schedule(self.externals.review)

    def _follow_interfaces(self) -> None:
        changed, self._changed = self._changed, {}
        for interface in changed:
            self.own_links.describe(interface.area)
            self.bfd.follow(interface)
            if interface.settings.transit_area in self.areas:
                self.own_links.describe(self.areas[interface.settings.transit_area])
            if self.routing is not None and interface.type is not NetworkType.VIRTUAL:
                self.routing.set_attachment(interface, _attachment(interface), self.agenda.now)
        self.memberships = frozenset(
            (index, group)
            for index, interfaces in self.listeners.items()
            for interface in interfaces
            for group in (ALL_SPF_ROUTERS, ALL_D_ROUTERS)
            if group == ALL_SPF_ROUTERS or interface.state >= InterfaceState.BACKUP
        )

    def _follow_routes(self, routing: Routing) -> None:
        """§12.4.3 and §16.7: the LSAs and the virtual links that depend on the routing table."""
        summaries, translations = routing.take_news()
        for (area_id, ls_type, destination), metric in summaries.items():
            if area_id in self.areas:
                self._summarize(self.areas[area_id], ls_type, destination, metric)
        self.externals.translate(translations)
        if translations and routing.translator.ranges != self._nssa_ranges:
            self._nssa_ranges, self.discards_changed = set(routing.translator.ranges), True
        if routing.virtual_endpoints != self._endpoints:
            self._endpoints = routing.virtual_endpoints
            self.survey(0)

    def _summarize(self, area: Area, ls_type: int, destination: int, metric: int | None) -> None:
        if ls_type == LsaType.ASBR_SUMMARY:
            body = None if metric is None else SummaryBody(0, metric).encode()
            key = lsa_key(ls_type, destination, self.router_id)
            self.originator.want(area.database, key, body, area.lsa_options)
            return
        if area not in self._summaries:
            self._summaries[area] = PrefixLsas(self, area.database, LsaType.SUMMARY)
        if metric is None:
            self._summaries[area].withdraw(destination)
        else:
            body = SummaryBody(mask_of(destination), metric).encode()
            self._summaries[area].announce(destination, body, area.lsa_options)


def _describe_run(run: Run) -> str:
    trigger = run.trigger if isinstance(run.trigger, str) else describe(run.trigger)
    work = f"{run.vertices} vertices and {run.prefixes} prefixes"
    return f"{run.kind} calculation of {work}, after {trigger}"


def _attachment(interface: Interface) -> Attachment | None:
    if interface.state is InterfaceState.DOWN:
        return None
    settings = interface.settings
    neighbors = interface.neighbors.values()
    return Attachment(
        index=settings.index,
        name=settings.name,
        area=settings.area,
        network_type=settings.type,
        address=settings.address,
        link_data=settings.link_data,
        cost=interface.cost,
        connected=settings.connected,
        neighbors=tuple(sorted((n.router_id, n.address) for n in neighbors if n.is_bidirectional)),
    )
