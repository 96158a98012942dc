"""Repair tunnels, as the core and the kernel's side describe them to each other.

A tunnel is VXLAN-GPE from this router's endpoint to another's. Its VNI tells the far router what
to do with the packet inside: route it as usual, or hand it to one of its neighbors. Each
process has an endpoint of its own family and tunnels only that family. All share one device.

1. `Router.decapsulators` says what the host should set up.
2. The host makes the device, the filter and the rules, and calls `Router.tunnel_device_changed`.
3. Only then does the router announce its endpoint, and give routes a backup that is a tunnel:
   a `NextHop` with a `vni`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ospfd.net.forwarding import NextHop
from ospfd.net.ip import Family, IpAddress, family_of

PORT = 4790
"""VXLAN-GPE's UDP port."""
ROUTE_AS_USUAL = 1
"""The VNI that names no neighbor."""


def vni_of(router_id: int) -> int:
    """The VNI that means "hand it to this neighbor", from 2 to 2**24 - 1.

    Every router derives the same one, so nothing is announced and a restart changes nothing.
    Where two neighbors of one router get the same VNI, it is used for neither.
    """
    return max(2, (router_id * 0x9E3779B1 & 0xFFFFFFFF) >> 8)


@dataclass(frozen=True, slots=True, eq=False)
class Decapsulator:
    """What one process's end of the tunnels should be now.

    The core makes a new one only when something in it differs, so compare by identity.
    """

    endpoint: IpAddress
    """Our address, which another device already has: the source and destination of tunnels."""
    neighbors: Mapping[int, NextHop]
    """Where a packet with each VNI goes. If that next hop fails, the packet is dropped and never
    routed. So is one whose VNI is neither here nor `ROUTE_AS_USUAL`."""
    sources: frozenset[int]
    """The endpoints that other routers announce. The filter accepts tunnels from no others."""
    devices: frozenset[int]
    """Those on which OSPF has a neighbor. The filter accepts tunnels on no others."""

    @property
    def family(self) -> Family:
        return family_of(self.endpoint)


def neighbors_in(family: Family, decapsulators: Sequence[Decapsulator]) -> dict[int, NextHop]:
    """A routing rule cannot tell the processes of a family apart, so the first one's hop counts."""
    theirs = (each.neighbors for each in reversed(decapsulators) if each.family is family)
    return {vni: hop for neighbors in theirs for vni, hop in neighbors.items()}


class TunnelDevice(NamedTuple):
    """The host's word that the device is up, with its filter."""

    index: int  # type: ignore[assignment]
    endpoints: frozenset[int]
    """Those that it was set up for. A process uses it only while its own is among them."""
    ipv6_mtu: int = 0
    """What fits behind the outer headers: the kernel fragments those only in IPv4."""
