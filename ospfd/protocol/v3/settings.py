"""Derives OSPFv3's interfaces from the configuration and a device (RFC 5340 §C.3).

OSPFv3 runs on a link, not on a subnet, so a device is one interface however many addresses it has.
"""

from collections.abc import Container, Iterator
from dataclasses import replace

from ospfd.config.model import AuthType, InterfaceConfig, NetworkType
from ospfd.net.host import Address, Link
from ospfd.net.ip import IPV6_BIT, Family, IpAddress, Prefix, host_prefix, is_link_local, is_martian
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.settings import (
    InterfaceKey,
    InterfaceSettings,
    network_type_of,
    settings_of_virtual_links,
    settings_on_device,
)
from ospfd.routing.virtual_links import VirtualEndpoints
from ospfd.wire.v3.codec import CodecV3
from ospfd.wire.v3.packet import OPTION_AT, TRAILER

FIRST_INSTANCE_ID = {Family.IPV6: 0, Family.IPV4: 64}
"""RFC 5838 §2.1."""
FIRST_VIRTUAL_ID = 1 << 31
"""An Interface ID is the device's index, and the kernel has none as high as this."""
MOST_IN_LINK_LSA = 50
"""A link-LSA cannot be split, and so many prefixes fit the least MTU. We announce the rest."""
_UNSPECIFIED = Address(IpAddress(IPV6_BIT), 128)


class SettingsV3:
    """The `SettingsSource` of OSPFv3."""

    def __init__(self, context: Context, codec: CodecV3) -> None:
        self._context = context
        self._codec = codec

    def host_addresses(self, link: Link) -> tuple[Address, ...]:
        """No link-local one: a neighbor on another link may have the same."""
        hosts = ((each, host_prefix(each.local)) for each in link.addresses_of(self._codec.family))
        return tuple(each for each, host in hosts if not (is_martian(host) or is_link_local(host)))

    def of_device(
        self, name: str, interface: InterfaceConfig, link: Link, in_use: Container[Address]
    ) -> Iterator[tuple[InterfaceKey, InterfaceSettings]]:
        config, ospf, family = self._context.config, self._context.ospf, self._codec.family
        if interface.area is None or interface.is_excluded:
            return
        addresses = self.host_addresses(link)
        sources = [each for each in link.addresses6 if is_link_local(host_prefix(each.local))]
        source = next(
            (each for each in sources if each in in_use), min(sources, key=_local, default=None)
        )
        shown = source or next(iter(addresses), _UNSPECIFIED)
        widest = min(addresses, key=lambda each: each.length, default=shown)
        kind = network_type_of(interface, link, widest)
        is_passive = link.loopback or (
            ospf.passive_default if interface.passive is None else interface.passive
        )
        mtu6 = min(link.mtu6 or link.mtu, 0xFFFF)
        settings = settings_on_device(
            config, ospf, name, interface, link, (shown, interface.area, kind)
        )
        hides = ospf.prefix_suppression and not is_passive
        suppressed = hides if interface.prefix_suppression is None else interface.prefix_suppression
        stubs, own_stubs = ((), ()) if suppressed else _stubs_of(addresses, kind, link.unrouted)
        default_instance = FIRST_INSTANCE_ID[family]
        settings = replace(
            self._with_options(settings),
            addresses=addresses,
            mtu=mtu6 if family is Family.IPV6 else settings.mtu,
            packet_mtu=mtu6,
            interface_id=link.index,
            instance_id=default_instance
            if interface.instance_id is None
            else interface.instance_id,
            passive=is_passive or source is None,
            problem=None if is_passive or source else _NO_SOURCE,
            suppressed=suppressed,
            stubs=stubs,
            own_stubs=own_stubs,
            connected=tuple(sorted({each.prefix for each in addresses})),
            neighbors=tuple(interface.neighbors.items()) if kind.is_non_broadcast else (),
        )
        yield (link.index, 0), settings

    def of_virtual_links(
        self, endpoints: VirtualEndpoints
    ) -> Iterator[tuple[InterfaceKey, InterfaceSettings]]:
        """RFC 5838 §2.8: only for IPv6. §A.1: their packets keep to the least MTU."""
        if self._codec.family is not Family.IPV6:
            return
        taken: set[int] = set()
        for key, settings in settings_of_virtual_links(
            self._context.config, self._context.ospf, endpoints
        ):
            # From the far end, so that adding another virtual link leaves this one as it is.
            interface_id = FIRST_VIRTUAL_ID | settings.far_end
            while interface_id in taken:
                interface_id = FIRST_VIRTUAL_ID | (interface_id + 1) % FIRST_VIRTUAL_ID
            taken.add(interface_id)
            settings = self._with_options(settings)
            yield (
                key,
                replace(settings, packet_mtu=self._codec.least_mtu, interface_id=interface_id),
            )

    def _with_options(self, settings: InterfaceSettings) -> InterfaceSettings:
        """The trailer is the only authentication that OSPFv3 has, and it knows no MD5."""
        options, credentials = self._codec.capabilities, settings.credentials
        if credentials.type is not AuthType.NULL:
            options |= OPTION_AT
            keys = {n: key for n, key in credentials.keys.items() if key.algorithm != "md5"}
            credentials = replace(
                credentials, type=AuthType.CRYPTOGRAPHIC, keys=keys, fixed_size=TRAILER.size
            )
        return replace(settings, options=options, credentials=credentials, opaque=True)


_NO_SOURCE = "it has no usable link-local address, which OSPFv3 sends from (add one from fe80::/64)"


def _local(address: Address) -> int:
    return address.local


def _stubs_of(
    addresses: tuple[Address, ...], kind: NetworkType, unrouted: frozenset[Prefix]
) -> tuple[tuple[Prefix, ...], tuple[Prefix, ...]]:
    """§4.4.3.9: all that the interface announces, and those of them that no DR does for it."""
    hosts = {host_prefix(each.local) for each in addresses}
    if kind is NetworkType.LOOPBACK or kind.is_multipoint:
        return tuple(sorted(hosts)), ()
    prefixes = {each.prefix for each in addresses} - unrouted
    subnets = sorted(prefixes - hosts)
    return tuple(sorted(prefixes)), (*sorted(prefixes & hosts), *subnets[MOST_IN_LINK_LSA:])
