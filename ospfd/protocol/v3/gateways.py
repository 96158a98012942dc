"""Finds the addresses of the routers on a link (RFC 5340 §4.8.2, RFC 5838 §2.5)."""

from ospfd.net.ip import (
    NO_ADDRESS,
    Family,
    IpAddress,
    contains,
    host_prefix,
    is_link_local,
    is_martian,
)
from ospfd.protocol.state.records import Interface
from ospfd.routing.outgoing import Gateway
from ospfd.wire.lsa import Kind, Lsa
from ospfd.wire.v3.lsa import LsaV3


def gateways_on(interface: Interface) -> tuple[Gateway, ...]:
    """A neighbor is reached where its Hellos come from, and any other router by its link-LSA.

    For IPv4, a neighbor's IPv4 address is preferred if it lies in a subnet of ours. Without one,
    the kernel forwards IPv4 to the link-local address, so the link needs no IPv4 at all.
    """
    known = {
        (lsa.router, lsa.id): address
        for lsa in interface.database.lsas.values()
        if (address := _address_in(interface, lsa))
    }
    subnets = interface.settings.connected if interface.codec.family is Family.IPV4 else ()
    for neighbor in interface.neighbors.values():
        key = (neighbor.router_id, neighbor.interface_id)
        is_in_subnet = key in known and any(contains(each, known[key]) for each in subnets)
        if neighbor.is_bidirectional and not is_in_subnet:
            known[key] = neighbor.address
    return tuple(Gateway(*key, address) for key, address in sorted(known.items()))


def follow_link_lsa(interface: Interface, lsa: Lsa) -> None:
    """A neighbor's link-LSA may tell of its new address before its next Hello does.

    One that we asked for may date from before the Hellos that we have had.
    """
    neighbor = interface.neighbors.get(lsa.router)
    is_news = lsa.flooded_in and interface.codec.family is Family.IPV6
    if is_news and neighbor and neighbor.interface_id == lsa.id:
        neighbor.address = _address_in(interface, lsa) or neighbor.address


def _address_in(interface: Interface, lsa: Lsa) -> IpAddress:
    """0 unless it is a link-LSA with an address that can be a gateway."""
    if not isinstance(lsa, LsaV3) or lsa.kind != Kind.LINK or lsa.flushed:
        return NO_ADDRESS
    address = lsa.link_address()
    if interface.codec.family is Family.IPV6:
        return address if address and is_link_local(host_prefix(address)) else NO_ADDRESS
    is_ours = any(each.local == address for each in interface.settings.addresses)
    return NO_ADDRESS if is_ours or is_martian(host_prefix(address)) else address
