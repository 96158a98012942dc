"""A simulated wire or LAN, what can be wrong with it, and the devices on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from typing import Generic, Protocol, TypeVar

from ospfd.net.host import Datagram, Link
from ospfd.net.ip import family_of


class Host(Protocol):
    """What a port needs of its node."""

    links: dict[int, Link]

    def set_link(self, link: Link) -> None: ...


H = TypeVar("H", bound=Host)


@dataclass(eq=False)
class Segment(Generic[H]):
    """A wire or a LAN. Faults are probabilities for each packet and receiver."""

    ports: list[Port[H]] = field(default_factory=list)
    delay: float = 0.001
    jitter: float = 0.0
    loss: float = 0.0
    duplication: float = 0.0
    unicast_loss: float = 0.0
    """Further loss, of packets that are not multicast."""
    rate: float = inf
    """Bits a second that each port sends. Packets wait their turn, whatever their kind."""
    queue: float = inf
    """Bytes that may wait at each port. A packet that finds no room is dropped."""
    path_mtu: float = inf
    """A switch on the way drops larger IP packets in silence, whatever the devices' MTU."""
    deaf: set[H] = field(default_factory=set)
    """Those that receive nothing here, without knowing."""
    tap: Callable[[H, Datagram], bool] | None = None
    """Sees each OSPF packet, and may drop it by returning False."""

    def set_carrier(self, up: bool) -> None:
        for port in self.ports:
            port.change(up=up)

    def port_of(self, node: H) -> Port[H]:
        return next(port for port in self.ports if port.node is node)


@dataclass(eq=False)
class Port(Generic[H]):
    """One node's device on a segment."""

    node: H
    index: int
    segment: Segment[H]
    busy_until: float = 0.0

    @property
    def link(self) -> Link:
        return self.node.links[self.index]

    @property
    def name(self) -> str:
        return self.link.name

    @property
    def address(self) -> int:
        return self.link.addresses[0].local

    def transmit(self, datagram: Datagram, now: float) -> float | None:
        """Queue a packet. Returns when its last bit has left, or None if nobody will get it."""
        header = family_of(datagram.destination).header_size
        segment, size = self.segment, header + len(datagram.payload)
        start = max(now, self.busy_until)
        if start > now and (start - now) * segment.rate / 8 + size > segment.queue:
            return None
        self.busy_until = start + 8 * size / segment.rate
        largest_fragment = min(size, self.link.mtu)
        return self.busy_until if largest_fragment <= segment.path_mtu else None

    def change(self, **changes: object) -> None:
        self.node.set_link(replace(self.link, **changes))  # type: ignore[arg-type]
