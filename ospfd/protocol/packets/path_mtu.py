"""Makes packets smaller when a link loses the large ones in silence.

Both ends may have an MTU of 9000 while a switch between them carries 1500. Hellos pass, no ICMP
message comes, and all that shows is that a large packet is lost again and again.
"""

from ospfd.protocol.packets.complaints import complain
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Neighbor
from ospfd.protocol.state.scheduler import Timer

FALLBACKS = (1280, 576)
"""What nearly every tunnel carries, and what every IPv4 link must."""
RETRY_AFTER = 600
"""Seconds until large packets are tried again (RFC 1191 §6.3)."""


class PathMtu:
    """Sets `Neighbor.path_mtu`. The sizes that it is told are those of packets' bodies."""

    def __init__(self, context: Context, neighbor: Neighbor) -> None:
        self._context = context
        self._neighbor = neighbor
        self._lost = 0
        self._complaint: str | None = None
        self._retry_timer = Timer(context.scheduler, self.reset)

    def shrink(self, size: int) -> None:
        """A packet was lost twice. Nothing changes if it was small, or is now too large."""
        neighbor, interface = self._neighbor, self._neighbor.interface
        lost = size + interface.overhead
        if neighbor.path_mtu and lost > neighbor.path_mtu:
            return
        lost = min(lost, interface.settings.packet_mtu)  # a larger one went in fragments
        if smaller := [mtu for mtu in FALLBACKS if interface.codec.least_mtu <= mtu < lost]:
            self._lost, neighbor.path_mtu = lost, smaller[0]
            self._retry_timer.start(RETRY_AFTER)

    def confirm(self) -> None:
        """The smaller packets have passed, so size is the likely cause. Name it."""
        neighbor = self._neighbor
        if neighbor.path_mtu and neighbor.problem is None:
            self._complaint = (
                f"did not get our packets of {self._lost} bytes, so we send at most"
                f" {neighbor.path_mtu} (look for a switch or a tunnel on the way whose MTU is"
                f" below ours, {neighbor.interface.settings.packet_mtu})"
            )
            complain(self._context, neighbor, self._complaint)

    def reset(self) -> None:
        self._neighbor.path_mtu = 0
        self._retry_timer.stop()
        if self._neighbor.problem == self._complaint:
            self._neighbor.problem = None
