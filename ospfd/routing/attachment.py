"""What the route calculation and the interfaces tell each other."""

from typing import NamedTuple

from ospfd.config.model import NetworkType
from ospfd.net.host import Address
from ospfd.net.ipv4 import Prefix


class Attachment(NamedTuple):
    """An interface that is up. Virtual links are not attachments."""

    index: int  # type: ignore[assignment]
    name: str
    area: int
    network_type: NetworkType
    address: Address
    link_data: int
    """What names this interface in our router-LSA."""
    cost: int
    connected: tuple[Prefix, ...]
    """All the subnets of its device."""
    neighbors: tuple[tuple[int, int], ...]
    """The router ID and the address of each bidirectional neighbour."""


class VirtualEndpoint(NamedTuple):
    """RFC 2328 §15: what the path through the transit area gives a virtual link."""

    cost: int
    local: int
    remote: int
