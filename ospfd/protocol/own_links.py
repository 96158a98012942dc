"""Derives this router's router-LSAs and network-LSAs (RFC 2328 §12.4.1, §12.4.2, RFC 6987)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ospfd.config.model import NetworkType, TranslatorRole
from ospfd.net.ipv4 import ALL_ONES, MASKS, mask_of, network_of
from ospfd.protocol.events import Level
from ospfd.protocol.settings import describe_area
from ospfd.protocol.states import InterfaceState
from ospfd.protocol.timers import Timer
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

if TYPE_CHECKING:
    from ospfd.protocol.database import Area
    from ospfd.protocol.instance import Instance
    from ospfd.protocol.interface import Interface

MAX_LINKS = 5400
"""What fits in the largest IP datagram."""


class OwnLinks:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._stale: dict[Area, None] = {}
        self._networks: dict[int, set[bytes]] = {}
        self.extra_links: dict[int, tuple[RouterLink, ...]] = {}
        """An emulator's links into the topology behind it, by area."""
        self.leaving = False
        self.startup_timer = Timer(instance.agenda, self.describe_all)
        if instance.ospf.stub_router.on_startup and not instance.restarter.restarting:
            self.startup_timer.start(instance.ospf.stub_router.on_startup)

    @property
    def stub_router_reason(self) -> str | None:
        instance = self._instance
        stub_router = instance.ospf.stub_router
        reasons = {
            "administrative": stub_router.administrative,
            "on startup": stub_router.on_startup is not None and self.startup_timer.running,
            "on shutdown": self.leaving,
            "database overload": instance.overload.active,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def describe(self, area: Area) -> None:
        self._stale[area] = None
        self._instance.agenda.schedule(self._derive)

    def describe_all(self) -> None:
        for area in self._instance.areas.values():
            self.describe(area)

    def current(self, area: Area) -> list[RouterLink]:
        links = [link for interface in area.interfaces for link in _links_of(interface)]
        return [*links, *self.extra_links.get(area.id, ())]

    def _derive(self) -> None:
        stale, self._stale = self._stale, {}
        for area in stale:
            if area.database.open:
                self._derive_router_lsa(area)
                self._derive_network_lsas(area)

    def _derive_router_lsa(self, area: Area) -> None:
        instance = self._instance
        links = self.current(area)
        if self.stub_router_reason:
            links = [
                link if link.type == LinkType.STUB else link._replace(metric=MAX_LINK_METRIC)
                for link in links
            ]
        if len(links) > MAX_LINKS:
            links = sorted(links, key=lambda link: link.type == LinkType.STUB)[:MAX_LINKS]
            message = f"a router-LSA holds {MAX_LINKS} links; further stub networks are left out"
            message = f'{describe_area(area.id)}: {message} (use "redistribute connected")'
            instance.log.fault((area.id, "links"), "flood", message, Level.ERROR)
        body = RouterBody(self._flags(area), tuple(dict.fromkeys(links))).encode()
        key = lsa_key(LsaType.ROUTER, instance.router_id, instance.router_id)
        instance.originator.want(
            area.database, key, body if area.interfaces else None, area.lsa_options
        )

    def _flags(self, area: Area) -> int:
        instance = self._instance
        flags = FLAG_B if instance.is_abr else 0
        borders_nssa = instance.is_abr and any(each.is_nssa for each in instance.active_areas())
        if (area.carries_externals or area.is_nssa) and (
            instance.externals.is_asbr or borders_nssa
        ):
            flags |= FLAG_E  # and RFC 3101 §3.1
        always = instance.ospf.area(area.id).translator_role is TranslatorRole.ALWAYS
        if area.is_nssa and instance.is_abr and always:
            flags |= FLAG_NT
        for interface in instance.interfaces.values():
            if interface.settings.transit_area == area.id and _adjacent(interface):
                flags |= FLAG_V
        return flags

    def _derive_network_lsas(self, area: Area) -> None:
        instance = self._instance
        wanted = {}
        for interface in area.interfaces:
            if interface.state is InterfaceState.DR and (routers := _adjacent(interface)):
                mask = MASKS[interface.settings.address.length]
                key = lsa_key(LsaType.NETWORK, interface.address, instance.router_id)
                wanted[key] = NetworkBody(mask, (instance.router_id, *sorted(routers))).encode()
        for key in sorted(self._networks.get(area.id, set()) | wanted.keys()):
            instance.originator.want(area.database, key, wanted.get(key), area.lsa_options)
        self._networks[area.id] = set(wanted)


def _links_of(interface: Interface) -> Iterator[RouterLink]:
    """§12.4.1.1 to §12.4.1.4."""
    settings, address, cost = interface.settings, interface.address, interface.cost
    subnet = settings.address.prefix
    stub = RouterLink(LinkType.STUB, network_of(subnet), mask_of(subnet), interface.stub_cost)
    adjacent = sorted(_adjacent(interface))
    if interface.state is InterfaceState.LOOPBACK:
        yield RouterLink(LinkType.STUB, address, ALL_ONES, interface.stub_cost)
    elif interface.type.elects_dr:
        dr = interface.neighbors.get(interface.dr)
        if adjacent and (interface.state is InterfaceState.DR or (dr and dr.is_fully_adjacent)):
            yield RouterLink(LinkType.TRANSIT, interface.dr, address, cost)
        else:
            yield stub
    elif interface.type is NetworkType.VIRTUAL:
        yield from (RouterLink(LinkType.VIRTUAL, router, address, cost) for router in adjacent)
    else:
        for router in adjacent:
            yield RouterLink(LinkType.POINT_TO_POINT, router, settings.link_data, cost)
        if interface.type.is_multipoint:
            yield RouterLink(LinkType.STUB, address, ALL_ONES, 0)
        elif not settings.unnumbered or settings.passive:
            yield stub


def _adjacent(interface: Interface) -> set[int]:
    return {n.router_id for n in interface.neighbors.values() if n.is_fully_adjacent}
