"""The routes that the kernel and other programs have put in the host's tables."""

from dataclasses import dataclass
from typing import TypeAlias

from ospfd.net.forwarding import NextHop

MAIN_TABLE = 254
CONNECTED = 2
"""The protocol of a device's subnet, whether the kernel or NetworkManager added the route."""
BIRD = 12

_PROTOCOL_NAMES = {
    CONNECTED: "kernel",
    3: "boot",
    4: "static",
    9: "ra",
    11: "zebra",
    BIRD: "bird",
    16: "dhcp",
    18: "keepalived",
    42: "babel",
    186: "bgp",
    187: "isis",
    188: "ospf",
    189: "rip",
    192: "eigrp",
}


@dataclass(frozen=True, slots=True)
class KernelRoute:
    """A route in the kernel that is not ours."""

    protocol: int
    """The kernel's route protocol number, such as 186 for BGP."""
    next_hops: tuple[NextHop, ...] = ()
    """Those that work, if any does. A route that discards has none."""
    metric: int = 0
    table: int = MAIN_TABLE
    works: bool = True
    """False while its device has no carrier."""
    is_dead: bool = False
    """The kernel passes over it. By default it goes on using a route that does not work."""
    throws: bool = False
    """It ends the lookup in its table, so it competes with ours, but is no way to the prefix."""


KernelRoutes: TypeAlias = tuple[KernelRoute, ...]
"""The routes of one prefix, in the order in which the kernel tries them: by rising metric."""


def protocol_name(protocol: int) -> str:
    """As ``ip route`` prints it."""
    return _PROTOCOL_NAMES.get(protocol, str(protocol))
