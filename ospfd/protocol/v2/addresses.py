"""Decides what each address of a device is to OSPF.

RFC 2328 gives an interface one address, and a Linux device may have many. Each subnet of a device
becomes an interface. The first of them is the link itself, and the others are *extra*: they are
announced, and must not disturb the adjacencies of the first.
"""

from collections.abc import Container, Iterator
from typing import NamedTuple

from ospfd.config.model import InterfaceConfig, NetworkType, OspfConfig
from ospfd.net.host import Address, Link
from ospfd.net.ip import Prefix, RouterId, is_link_local, is_martian, length_of, make_prefix
from ospfd.protocol.state.settings import network_type_of


class AddressRole(NamedTuple):
    """One subnet of a device that lies in an area, and the address that OSPF uses on it."""

    subnet: Prefix
    address: Address
    area: int
    type: NetworkType
    passive: bool
    extra: bool
    suppressed: bool
    stubs: tuple[Prefix, ...]
    """What it announces as stub links, unless it is a transit network (§12.4.1)."""


def roles_of(
    ospf: OspfConfig, interface: InterfaceConfig, link: Link, in_use: Container[Address]
) -> Iterator[AddressRole]:
    """`in_use` are the addresses that OSPF has on the device so far."""
    if interface.is_excluded:
        return
    subnets: dict[Prefix, dict[Address, int]] = {}
    for address in sorted(link.addresses, key=lambda each: _rank(ospf, interface, link, each)):
        area, host = _area_of(ospf, interface, address), make_prefix(address.local, 32)
        if area is not None and not is_martian(host):
            is_loopback = network_type_of(interface, link, address) is NetworkType.LOOPBACK
            subnets.setdefault(host if is_loopback else address.prefix, {})[address] = area

    spoken: set[tuple[int, NetworkType]] = set()
    for position, (subnet, areas) in enumerate(subnets.items()):
        primary = next(iter(areas))
        address = next((a for a in areas if a in in_use and areas[a] == areas[primary]), primary)
        area, kind = areas[address], network_type_of(interface, link, address)
        passive = link.loopback or _is_passive(ospf, interface, address)
        if passive:
            extra = position > 0
        else:
            extra = bool(spoken) if address.unnumbered else (area, kind) in spoken
            passive = extra and address.unnumbered and kind.elects_dr  # no neighbor fits in a /32
            if not extra:
                spoken.add((area, kind))
        is_stub = passive or (address.unnumbered and kind.elects_dr)
        suppressed = _is_suppressed(ospf, interface, address, is_stub, extra)
        if suppressed or _is_stray(subnet, passive or extra):
            stubs: tuple[Prefix, ...] = ()
        elif kind.is_multipoint and not interface.passive_addresses.get(address.local):
            stubs = tuple(sorted(make_prefix(each.local, 32) for each in areas))
        elif kind is NetworkType.POINT_TO_POINT and address.unnumbered and not (passive or extra):
            stubs = (subnet,) if interface.dmvpn else ()
        else:
            stubs = () if subnet in link.unrouted else (subnet,)
        yield AddressRole(subnet, address, area, kind, passive, extra, suppressed, stubs)


def _is_stray(subnet: Prefix, is_beside_link: bool) -> bool:
    """RFC 3927 §7: link-local prefixes are not routed. A link numbered from one is described."""
    return is_link_local(subnet) and (is_beside_link or length_of(subnet) == 16)


def _rank(ospf: OspfConfig, interface: InterfaceConfig, link: Link, address: Address) -> int:
    """A /32 is a service's address and comes last, unless it is plainly meant for the link."""
    if not address.unnumbered:
        return 1
    kind = network_type_of(interface, link, address)
    if kind.elects_dr:
        return 2
    if RouterId(address.local) == ospf.router_id or (
        interface.unnumbered and address in interface.addresses
    ):
        return 1
    return 1 if kind.is_multipoint or interface.dmvpn else 2


def _area_of(ospf: OspfConfig, interface: InterfaceConfig, address: Address) -> int | None:
    """The address's own area, the interface's, or that of the most specific ``network``.

    Many links may share a local address, so it is the peer that tells them apart. None also
    where the line that decides is another process's.
    """
    if address.local in interface.address_areas or address.local in interface.address_processes:
        return interface.address_areas.get(address.local)
    if interface.area is not None or interface.process_id is not None:
        return interface.area
    networks = (*ospf.networks, *ospf.rival_networks)
    for end in filter(None, (address.peer, address.local)):
        matches = [each for each in networks if (end ^ each.address) & ~each.wildcard == 0]
        if matches:
            best = min(matches, key=lambda network: network.wildcard)
            return None if best in ospf.rival_networks else best.area
    return None


def _is_passive(ospf: OspfConfig, interface: InterfaceConfig, address: Address) -> bool:
    whole_device = ospf.passive_default if interface.passive is None else interface.passive
    return interface.passive_addresses.get(address.local, whole_device)


def _is_suppressed(
    ospf: OspfConfig, interface: InterfaceConfig, address: Address, is_stub: bool, extra: bool
) -> bool:
    """RFC 6860 hides networks that only join routers, so the others must be named to be hidden."""
    if address.local in interface.suppressed_addresses:
        return True
    if interface.prefix_suppression is None:
        return ospf.prefix_suppression and not is_stub and not extra
    return interface.prefix_suppression and not extra
