"""The plain values that pass between the router's core and the machine it runs on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ospfd.net.ip import (
    NO_ADDRESS,
    Family,
    IpAddress,
    Prefix,
    contains,
    family_of,
    is_martian,
    make_prefix,
)


@dataclass(frozen=True, slots=True)
class Address:
    """An address of a device. With a `peer`, the length applies to the peer's side."""

    local: IpAddress
    length: int
    peer: IpAddress | None = None

    @property
    def prefix(self) -> Prefix:
        return make_prefix(self.local if self.peer is None else self.peer, self.length)

    @property
    def unnumbered(self) -> bool:
        """A /32 without a peer. It names no subnet, so a point-to-point link with it has none."""
        return self.length == 32 and self.peer is None


@dataclass(frozen=True, slots=True)
class Link:
    """A network device as the kernel reports it."""

    index: int
    name: str
    up: bool = True
    """Administratively up, with carrier."""
    mtu: int = 1500
    addresses: tuple[Address, ...] = ()
    """The IPv4 ones, in the kernel's order: a subnet's primary comes before its secondaries."""
    loopback: bool = False
    point_to_point: bool = False
    speed: int | None = None
    """In Mbit/s, where the driver knows it."""
    addresses6: tuple[Address, ...] = ()
    """The usable IPv6 ones, link-local too. A tentative or duplicate one does not exist yet."""
    mtu6: int | None = None
    """IPv6's MTU, where it is lower."""
    unrouted: frozenset[Prefix] = frozenset()
    """Its subnets to which the kernel has no route, so that the host cannot deliver there."""
    far_end: IpAddress = NO_ADDRESS
    """Of a tunnel, if the main table routes its outer packets."""
    macvlan: bool = False
    """Or an ipvlan: a further device on the LAN of its parent."""

    def addresses_of(self, family: Family) -> tuple[Address, ...]:
        return self.addresses if family is Family.IPV4 else self.addresses6

    def reaches(self, address: IpAddress) -> bool:
        """Whether one of its subnets holds the address."""
        subnets = {each.prefix for each in self.addresses_of(family_of(address))} - self.unrouted
        return any(contains(subnet, address) for subnet in subnets)


def connected_networks(
    links: Mapping[int, Link], family: Family = Family.IPV4
) -> dict[Prefix, int]:
    """The device of each."""
    return {
        address.prefix: link.index
        for link in links.values()
        for address in link.addresses_of(family)
        if link.up and not is_martian(address.prefix) and address.prefix not in link.unrouted
    }


class Datagram(NamedTuple):
    """An OSPF or BFD packet to send, without its IP and UDP headers."""

    index: int  # type: ignore[assignment]
    """The device to send on; 0 for a virtual link's packet, which the kernel routes."""
    source: IpAddress
    destination: IpAddress
    payload: bytes
    ttl: int = 1
