"""The kernel's side of repair tunnels."""

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

from ospfd.net.forwarding import NextHop
from ospfd.net.tunnels import ROUTE_AS_USUAL, Decapsulator, TunnelDevice
from ospfd.router.router import Router

TUNNEL_INDEX = 1 << 20
"""The tunnel device's, which is none of a node's links."""
TUNNEL_TTL = 64


class SimulatedTunnelDevice:
    """Stays as it is when the router crashes or restarts. A node owns it."""

    def __init__(self) -> None:
        self.is_possible = True
        """False for a kernel that cannot make one."""
        self.decapsulator: Decapsulator | None = None
        self._reported: tuple[Router, TunnelDevice | None] | None = None

    def follow(self, router: Router, now: float) -> None:
        wanted = router.decapsulator if self.is_possible else None
        if wanted is not self.decapsulator:
            is_adopting = router.restarting or not (router.converged or router.stopping)
            if self.decapsulator is None or not is_adopting:
                self.decapsulator = wanted
        report = (router, TunnelDevice(TUNNEL_INDEX, wanted.endpoint) if wanted else None)
        if report != self._reported:
            self._reported = report
            router.tunnel_device_changed(report[1], now)


class Machine(Protocol):
    """What a tunnel needs of the nodes that it passes."""

    tunnel: SimulatedTunnelDevice

    def owns(self, address: int) -> bool: ...

    def nodes_behind(self, hop: NextHop) -> list[Self]: ...


M = TypeVar("M", bound=Machine)


def tunnel_exits(source: M, hop: NextHop, forward: Callable[[M, int], list[M]]) -> list[M]:
    """Those that route the packet inside next. `forward` must use no tunnel, as the filter says."""
    own, reached = source.tunnel.decapsulator, [source]
    exits: list[M] = []
    for _ in range(TUNNEL_TTL if own else 0):
        reached = list(dict.fromkeys(n for node in reached for n in forward(node, hop.gateway)))
        for end in [node for node in reached if node.owns(hop.gateway)]:
            reached.remove(end)
            theirs = end.tunnel.decapsulator
            if own is None or theirs is None or own.endpoint not in theirs.sources:
                continue
            if hop.vni == ROUTE_AS_USUAL:
                exits.append(end)
            elif hop.vni in theirs.neighbors:
                exits += end.nodes_behind(theirs.neighbors[hop.vni])
    return list(dict.fromkeys(exits))
