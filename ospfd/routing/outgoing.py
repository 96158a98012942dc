"""What the route calculation knows of an interface."""

from typing import NamedTuple

from ospfd.config.model import NetworkType
from ospfd.net.host import Address
from ospfd.net.ip import IpAddress, Prefix, RouterId


class Gateway(NamedTuple):
    """Where to send to reach one interface of a router on an OSPFv3 link (RFC 5340 §4.8.2)."""

    router_id: RouterId
    data: int
    """Its Interface ID."""
    address: IpAddress


class OutgoingInterface(NamedTuple):
    """An interface that is up, other than a virtual link. The instance makes these values."""

    index: int  # type: ignore[assignment]
    name: str
    area: int
    network_type: NetworkType
    addresses: tuple[Address, ...]
    """Of the family that is routed. OSPFv2 has one; OSPFv3 any number."""
    link_data: int
    """What names this interface in our router-LSA."""
    cost: int
    connected: tuple[Prefix, ...]
    """All the subnets of its device."""
    neighbors: tuple[tuple[RouterId, IpAddress], ...]
    """The router ID and the gateway of each bidirectional neighbor."""
    extra: bool = False
    """It is not the first subnet of its device, so its address may be a shared service's."""
    suppressed: bool = False
    """No route leads to its address (RFC 6860)."""
    gateways: tuple[Gateway, ...] = ()
    """OSPFv2 needs none: its router-LSAs have the addresses."""
