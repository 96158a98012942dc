"""Derives the interfaces and areas that should exist, and compares them with those that do."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

from ospfd.config.devices import DeviceLookup
from ospfd.config.model import InterfaceConfig, NetworkType, OspfConfig
from ospfd.net.host import Address, Link
from ospfd.protocol.adjacency.interface_machine import InterfaceMachine
from ospfd.protocol.adjacency.standby import SharedLans
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable, Lsdb
from ospfd.protocol.state.records import Area, Interface
from ospfd.protocol.state.settings import (
    InterfaceKey,
    InterfaceSettings,
)
from ospfd.protocol.state.transitions import InterfaceEvent, InterfaceState
from ospfd.routing.border_role import is_border_router
from ospfd.routing.virtual_links import VirtualEndpoints

VIRTUAL_LINKS = 0
"""The device index that stands for all virtual links."""


class SettingsSource(Protocol):
    """Says which interfaces a version of OSPF makes of a device."""

    def host_addresses(self, link: Link) -> tuple[Address, ...]:
        """Those of the device that no other router has, in the family that is routed."""

    def of_device(
        self, name: str, interface: InterfaceConfig, link: Link, in_use: Container[Address]
    ) -> Iterable[tuple[InterfaceKey, InterfaceSettings]]:
        """`in_use` are the addresses that OSPF sends from on the device so far."""

    def of_virtual_links(
        self, endpoints: VirtualEndpoints
    ) -> Iterable[tuple[InterfaceKey, InterfaceSettings]]: ...


class SetupResult(NamedTuple):
    """What `InterfaceSetup.update` did."""

    removed: list[Interface]
    closed_areas: list[Area]
    current: dict[Interface, int | None]
    """Those that it made, and with its former cost each that it looked at."""


def with_lingering_areas(ospf: OspfConfig, former: OspfConfig, table: InterfaceTable) -> OspfConfig:
    """An area that the router is leaving in steps keeps its settings until it has left."""
    leaving = (a for a in table.active_areas() if table.retiring.issuperset(a.interfaces))
    kept = {area.id: former.area(area.id) for area in leaving}
    return replace(ospf, areas=ospf.areas | kept) if kept else ospf


class InterfaceSetup:
    """Makes and removes interfaces and areas. The instance owns it."""

    def __init__(
        self,
        context: Context,
        source: SettingsSource,
        links: Mapping[int, Link],
        table: InterfaceTable,
        lsdb: Lsdb,
        machine: InterfaceMachine,
        leaves_in_steps: Callable[[Interface], bool],
    ) -> None:
        self._leaves_in_steps = leaves_in_steps
        self._context = context
        self._source = source
        self._links = links
        self._table = table
        self._lsdb = lsdb
        self._machine = machine
        self._devices = DeviceLookup(context.config)
        self.lans = SharedLans()
        self._by_device: dict[int, dict[InterfaceKey, Interface]] = {}
        self._addresses: dict[int, tuple[Address, ...]] = {}
        """What each device has added to the table's `host_addresses`."""

    def update(self, index: int | None, endpoints: VirtualEndpoints) -> SetupResult | None:
        """For the device with that index, or with None for all, under a new configuration.

        Returns None for a device on which OSPF neither ran nor runs, having looked at no other.
        """
        table, indexes = self._table, [VIRTUAL_LINKS if index is None else index]
        if index is None:
            self._devices = DeviceLookup(self._context.config)
            indexes = list(
                dict.fromkeys([*self._links, *self._addresses, *self._by_device, VIRTUAL_LINKS])
            )
        existing: dict[InterfaceKey, Interface] = {}
        wanted: dict[InterfaceKey, InterfaceSettings] = {}
        seen = set(indexes)
        for each in indexes:  # it grows by the devices that share a LAN with one of them
            self._count_addresses(each)
            existing.update(self._by_device.get(each, ()))
            own = dict(self._wanted(each, endpoints))
            wanted.update(own)
            macvlan = each in self._links and self._links[each].macvlan
            others = self.lans.follow(each, own.values(), macvlan) - seen
            seen |= others
            indexes += sorted(others)
        wanted = {key: self.lans.apply(settings) for key, settings in wanted.items()}
        if index is not None and not existing and not wanted:
            return None
        removed, costs = [], {each: each.settings.cost for each in existing.values()}
        table.retiring.difference_update(costs)
        table.to_be_shut.difference_update(costs)
        for key, interface in existing.items():
            stays = key in wanted and wanted[key].same_attachment(interface.settings)
            if not stays and self._can_linger(interface, wanted.values()):
                table.retiring.add(interface)
                if key in wanted and not wanted[key].up:
                    table.to_be_shut.add(interface)
                wanted[key] = interface.settings
            elif not stays:
                removed.append(interface)
        for interface in removed:
            self._remove(interface)
        in_use = {(interface.area.id, interface.area.kind) for interface in table}
        in_use |= {(settings.area, settings.area_kind) for settings in wanted.values()}
        closed = [area for area in table.areas.values() if (area.id, area.kind) not in in_use]
        for area in closed:
            self._lsdb.close(table.areas.pop(area.id).database)
        for key, settings in wanted.items():
            if key not in table.by_key:
                self._add(key, settings)
            elif settings != table.by_key[key].settings:
                self._machine.adjust(table.by_key[key], settings)
        attached = {area.id: bool(area.interfaces) for area in table.areas.values()}
        table.is_abr = is_border_router(self._context.ospf, attached)
        current = [table.by_key[key] for key in wanted]
        return SetupResult(removed, closed, {each: costs.get(each) for each in current})

    def memberships(self) -> frozenset[tuple[int, int]]:
        """The multicast groups to be in, each with its device."""
        codec = self._context.codec
        return frozenset(
            (index, group)
            for index, interfaces in self._table.listeners.items()
            for interface in interfaces
            for group in (codec.all_spf_routers, codec.all_d_routers)
            if group == codec.all_spf_routers or interface.state >= InterfaceState.BACKUP
        )

    def _can_linger(self, interface: Interface, wanted: Iterable[InterfaceSettings]) -> bool:
        """Whether only the configuration ends it, and lets its traffic leave first."""
        settings, link = interface.settings, self._links.get(interface.settings.index)
        if not (settings.up and link and link.up):
            return False
        if settings.address not in (*link.addresses, *link.addresses6):
            return False
        return self._leaves_in_steps(interface) and not any(
            each.area == settings.area and each.area_kind is not settings.area_kind
            for each in wanted
        )

    def _count_addresses(self, index: int) -> None:
        counts, link = self._table.host_addresses, self._links.get(index)
        for address in self._addresses.pop(index, ()):
            counts[address.local] -= 1
            if not counts[address.local]:
                del counts[address.local]
        if link is not None and (addresses := self._source.host_addresses(link)):
            self._addresses[index] = addresses
            counts.update(address.local for address in addresses)

    def _wanted(
        self, index: int, endpoints: VirtualEndpoints
    ) -> Iterable[tuple[InterfaceKey, InterfaceSettings]]:
        link = self._links.get(index)
        if index == VIRTUAL_LINKS:
            return self._source.of_virtual_links(endpoints)
        if link is None:
            return ()
        name, section = self._devices.name_of(link.name), self._devices.settings_of(link.name)
        in_use = {each.settings.address for each in self._by_device.get(index, {}).values()}
        return self._source.of_device(name, section, link, in_use)

    def _add(self, key: InterfaceKey, settings: InterfaceSettings) -> None:
        table = self._table
        if settings.area not in table.areas:
            table.areas[settings.area] = Area(settings.area, settings.area_kind)
        area, context = table.areas[settings.area], self._context
        interface = table.by_key[key] = Interface(key, settings, area, self._lsdb.external, context)
        self._by_device.setdefault(settings.index, {})[key] = interface
        if settings.up:
            loopback = settings.type is NetworkType.LOOPBACK
            self._machine.handle(
                interface, InterfaceEvent.LOOP_IND if loopback else InterfaceEvent.UP
            )
        if settings.up and settings.problem and settings.addresses:
            context.log.fault(
                (key, "silent"), "adj", f"{settings.name}: silent: {settings.problem}"
            )
        if interface.speaks and settings.index:
            table.listeners.setdefault(settings.index, []).append(interface)

    def _remove(self, interface: Interface) -> None:
        table = self._table
        listeners = table.listeners.get(interface.settings.index, [])
        if interface in listeners:
            listeners.remove(interface)
            if not listeners:
                del table.listeners[interface.settings.index]
        self._machine.handle(interface, InterfaceEvent.DOWN)
        self._lsdb.close(interface.database)
        siblings = self._by_device[interface.settings.index]
        del table.by_key[interface.key], siblings[interface.key]
        if not siblings:
            del self._by_device[interface.settings.index]
