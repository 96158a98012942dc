"""The kernel's side of repair tunnels."""

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

from ospfd.net.forwarding import NextHop
from ospfd.net.ip import IpAddress, family_of
from ospfd.net.tunnels import ROUTE_AS_USUAL, Decapsulator, TunnelDevice, neighbors_in
from ospfd.router.router import Router

TUNNEL_INDEX = 1 << 20
"""The tunnel device's, which is none of a node's links."""
TUNNEL_TTL = 64


class SimulatedTunnelDevice:
    """Stays as it is when the router crashes or restarts. A node owns it."""

    def __init__(self) -> None:
        self.is_possible = True
        """False for a kernel that cannot make one."""
        self.decapsulators: tuple[Decapsulator, ...] = ()
        self._reported: tuple[Router, TunnelDevice | None] | None = None

    def follow(self, router: Router, now: float) -> None:
        wanted = router.decapsulators if self.is_possible else ()
        if wanted != self.decapsulators:
            is_adopting = router.restarting or not (router.converged or router.stopping)
            if not self.decapsulators or not is_adopting:
                self.decapsulators = wanted
        endpoints = frozenset(each.endpoint for each in wanted)
        report = (router, TunnelDevice(TUNNEL_INDEX, endpoints) if wanted else None)
        if report != self._reported:
            self._reported = report
            router.tunnel_device_changed(report[1], now)


class Machine(Protocol):
    """What a tunnel needs of the nodes that it passes."""

    tunnel: SimulatedTunnelDevice

    def owns(self, address: IpAddress) -> bool: ...

    def nodes_behind(self, hop: NextHop) -> list[Self]: ...


M = TypeVar("M", bound=Machine)


def tunnel_exits(source: M, hop: NextHop, forward: Callable[[M, int], list[M]]) -> list[M]:
    """Those that route the packet inside next. `forward` must use no tunnel, as the filter says."""
    reached = [source]
    exits: list[M] = []
    for _ in range(TUNNEL_TTL if source.tunnel.decapsulators else 0):
        reached = list(dict.fromkeys(n for node in reached for n in forward(node, hop.gateway)))
        for end in [node for node in reached if node.owns(hop.gateway)]:
            reached.remove(end)
            theirs = end.tunnel.decapsulators
            if not any(_admits(each, hop) for each in theirs):
                continue
            if hop.vni == ROUTE_AS_USUAL:
                exits.append(end)
            else:
                exits += end.nodes_behind(neighbors_in(family_of(hop.gateway), theirs)[hop.vni])
    return list(dict.fromkeys(exits))


def _admits(end: Decapsulator, hop: NextHop) -> bool:
    knows_vni = hop.vni == ROUTE_AS_USUAL or hop.vni in end.neighbors
    return knows_vni and hop.gateway == end.endpoint and hop.endpoint in end.sources
