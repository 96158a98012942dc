"""What each version does in its own way when a packet leaves or arrives (RFC 2328 §8)."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from ospfd.net.ip import IpAddress, RouterId
from ospfd.protocol.packets.authentication import SequenceClock
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.wire.packet import Packet

P = TypeVar("P", bound=Packet)


class PacketRules(ABC, Generic[P]):
    """Seals and checks the packets of one version. A check refuses by raising `RefusedPacket`."""

    def __init__(self, context: Context, clock: SequenceClock) -> None:
        self._context = context
        self._clock = clock

    @abstractmethod
    def seal(
        self, interface: Interface, kind: int, body: bytes, destination: IpAddress
    ) -> list[bytes]:
        """The whole packet, once for each key that it must go out under."""

    @abstractmethod
    def choose_interface(
        self, listeners: Sequence[Interface], source: IpAddress, destination: IpAddress, packet: P
    ) -> Interface | None:
        """Among those of the device that it came in on. None if it is not for this process."""

    @abstractmethod
    def check_source(
        self, interface: Interface, source: IpAddress, router_id: RouterId
    ) -> None: ...

    @abstractmethod
    def verify(
        self,
        interface: Interface,
        neighbor: Neighbor | None,
        source: IpAddress,
        destination: IpAddress,
        packet: P,
    ) -> None:
        """Check its checksum, password, digest and sequence number."""

    @abstractmethod
    def asks_strict_bfd(self, interface: Interface, hello: P) -> bool:
        """RFC 9355: whether the LLS block of a verified Hello has the B-bit."""

    @abstractmethod
    def note_authentic(self, neighbor: Neighbor, packet: P) -> None:
        """A signed packet has been accepted, so it must not be again."""
