"""Chooses the forwarding addresses of our external LSAs (RFC 2328 §12.4.4.1, RFC 3101 §2.3)."""

from typing import NamedTuple

from ospfd.config.model import NetworkType
from ospfd.net.ip import NO_ADDRESS, IpAddress, Prefix, contains
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.in_force import InForce
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Interface
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.path_kinds import INTRA_AREA
from ospfd.wire.bodies import MAX_LINK_METRIC
from ospfd.wire.lsa import Lsa


class AreaAddresses(NamedTuple):
    """The forwarding addresses that lead somewhere in one area."""

    area: Area
    shared_subnets: tuple[Prefix, ...]
    """Where other routers can reach a gateway without passing through us."""
    own_address: IpAddress
    """In an NSSA, the address that leads to this router. 0 if there is none."""


def addresses_in(
    area: Area, context: Context, in_force: InForce, routing: RouteCalculation
) -> AreaAddresses:
    """RFC 6860 §4.1: no route leads to an address on a hidden network, so none is used."""
    visible = [each for each in area.interfaces if not each.settings.suppressed]
    lans = [] if context.ospf.forwarding_address_self else visible
    shared = tuple(
        own.prefix for i in lans if i.type.elects_dr and i.speaks for own in i.settings.addresses
    )
    own_address = _own_address(visible, in_force, routing) if area.is_nssa else NO_ADDRESS
    return AreaAddresses(area, shared, own_address)


def loopback_address(interfaces: InterfaceTable, routing: RouteCalculation) -> IpAddress:
    """One of ours alone that is exactly as far away as this router is. 0 if there is none."""
    choices = [
        (own.local == IpAddress(routing.areas.router_id), own.local)
        for area in interfaces.active_areas()
        if area.carries_externals
        for each in area.interfaces
        if each.type is NetworkType.LOOPBACK and each.settings.stubs
        if not interfaces.in_force.of(each).stub_cost
        for own in each.settings.addresses
        if not _is_anycast(each, own.local, routing)
    ]
    return max(choices)[-1] if choices else NO_ADDRESS


def anycast_changed(area: Area, old: Lsa | None, new: Lsa) -> bool:
    """Whether another router has begun or ceased to announce one of our stub networks."""
    changed = _stubs_in(old) ^ _stubs_in(new)
    return bool(changed) and any(_stubs_of(each) & changed for each in area.interfaces)


def _own_address(
    interfaces: list[Interface], in_force: InForce, routing: RouteCalculation
) -> IpAddress:
    """RFC 3101 §2.3: a loopback is best and a stub network next, unless anycast or drained."""
    choices = [
        (
            not _is_anycast(interface, own.local, routing),
            not (interface.settings.drain or in_force.of(interface).cost == MAX_LINK_METRIC),
            interface.type is NetworkType.LOOPBACK,
            not interface.speaks,
            own.local == IpAddress(routing.areas.router_id),
            not interface.settings.extra,
            own.local,
        )
        for interface in interfaces
        if interface.settings.stubs
        for own in interface.settings.addresses
    ]
    return max(choices)[-1] if choices else NO_ADDRESS


def _is_anycast(interface: Interface, address: IpAddress, routing: RouteCalculation) -> bool:
    """From the routing table, since a drain asks often, and an area may have 10,000 routers."""
    area, entries = routing.areas.graphs.get(interface.area.id), routing.table.entries
    return area is not None and any(
        each.advertiser is area.routers.get(each.advertiser.id) and each.advertiser is not area.root
        for stub in _stubs_of(interface)
        if contains(stub, address) and stub in entries
        for each in entries[stub].candidates()
        if each.kind == INTRA_AREA
    )


def _stubs_of(interface: Interface) -> set[Prefix]:
    """Those that should be ours alone: both ends announce the subnet of a point-to-point link."""
    if interface.has_one_far_end and interface.speaks and not interface.settings.extra:
        return set()
    return set(interface.settings.stubs)


def _stubs_in(lsa: Lsa | None) -> set[Prefix]:
    return set() if lsa is None or lsa.flushed else lsa.stub_prefixes()
