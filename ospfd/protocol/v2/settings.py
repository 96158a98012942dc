"""Derives OSPFv2's interfaces from the configuration and a device (RFC 2328 §C.3)."""

from collections.abc import Container, Iterator
from dataclasses import replace

from ospfd.config.devices import overlay
from ospfd.config.model import InterfaceConfig, OspfConfig, StaticNeighbor
from ospfd.net.host import Address, Link
from ospfd.net.ip import MASKS, IpAddress, contains
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.settings import (
    InterfaceKey,
    InterfaceSettings,
    settings_of_virtual_links,
    settings_on_device,
)
from ospfd.protocol.v2.addresses import roles_of
from ospfd.routing.virtual_links import VirtualEndpoints


class SettingsV2:
    """The `SettingsSource` of OSPFv2."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def host_addresses(self, link: Link) -> tuple[Address, ...]:
        return link.addresses

    def of_device(
        self, name: str, interface: InterfaceConfig, link: Link, in_use: Container[Address]
    ) -> Iterator[tuple[InterfaceKey, InterfaceSettings]]:
        """One interface for each subnet of the device that lies in an area."""
        config, ospf = self._context.config, self._context.ospf
        connected = tuple(sorted({each.prefix for each in link.addresses}))
        for role in roles_of(ospf, interface, link, in_use):
            place = (role.address, role.area, role.type)
            own = interface.by_address.get(role.address.local)
            stated = overlay(InterfaceConfig(**vars(own)), interface) if own else interface
            settings = settings_on_device(config, ospf, name, stated, link, place)
            settings = replace(
                settings,
                mask=0 if settings.unnumbered else MASKS[role.address.length],
                passive=role.passive,
                extra=role.extra,
                suppressed=role.suppressed,
                stubs=role.stubs,
                connected=connected,
            )
            if role.type.is_non_broadcast:
                settings = replace(settings, neighbors=_static_neighbors(ospf, settings))
            yield (link.index, role.subnet), settings

    def of_virtual_links(
        self, endpoints: VirtualEndpoints
    ) -> Iterator[tuple[InterfaceKey, InterfaceSettings]]:
        return settings_of_virtual_links(self._context.config, self._context.ospf, endpoints)


def _static_neighbors(
    ospf: OspfConfig, settings: InterfaceSettings
) -> tuple[tuple[IpAddress, StaticNeighbor], ...]:
    """Those in its subnet. A /32 has none, and takes those outside the subnets of its device."""

    def is_here(peer: int) -> bool:
        if settings.takes_any_source and not settings.extra:
            return not any(contains(subnet, peer) for subnet in settings.connected)
        return contains(settings.address.prefix, peer) and peer != settings.address.local

    return tuple((peer, each) for peer, each in ospf.neighbors.items() if is_here(peer))
