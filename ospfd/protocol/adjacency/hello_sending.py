"""Sending Hellos (RFC 2328 §9.5)."""

from collections.abc import Mapping, Sequence
from math import inf

from ospfd.config.model import NetworkType
from ospfd.net.ip import NO_ADDRESS, IpAddress
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.scheduler import Scheduler, Timers
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.wire.codec import Hello
from ospfd.wire.packet import PacketType

EARLY_HELLO_GAP = 0.05
"""News goes out in an early Hello, but no more often than this."""


def is_owed_hellos(neighbor: Neighbor) -> bool:
    """§9.5.1: on an NBMA network, a router that is not elected sends Hellos only to some."""
    interface = neighbor.interface
    if interface.type is not NetworkType.NBMA or interface.state >= InterfaceState.BACKUP:
        return True
    if interface.priority:
        return neighbor.priority > 0
    return neighbor.identity in (interface.dr, interface.backup_dr)


class HelloSender:
    """Keeps the Hello timer of each interface. The instance owns it."""

    def __init__(
        self,
        scheduler: Scheduler,
        output: PacketOutput,
        listeners: Mapping[int, Sequence[Interface]],
    ) -> None:
        self._scheduler = scheduler
        self._output = output
        self._listeners = listeners
        self._timers = Timers(scheduler, self._send_periodic)
        self._last_sent: dict[Interface, float] = {}
        self._successors: dict[Interface, int] = {}

    def next_due(self, interface: Interface) -> float:
        return self._timers.expiry(interface)

    def send_soon(self, interface: Interface, delay: float = 0) -> None:
        if interface.speaks:
            earliest = self._last_sent.get(interface, -inf) + EARLY_HELLO_GAP
            self._timers[interface].fire_by(max(self._scheduler.now + delay, earliest))

    def send_now(self, interface: Interface) -> None:
        self._send_periodic(interface)

    def resign_to(self, interface: Interface, successor: int | None) -> None:
        """Let that neighbor alone hear priority 0 from us, or with None let all hear the same."""
        if successor is None:
            self._successors.pop(interface, None)
        elif interface not in self._successors:
            self._successors[interface] = successor
            self.send_now(interface)

    def answer(self, neighbor: Neighbor) -> None:
        body = neighbor.interface.codec.encode_hello(_hello(neighbor.interface))
        self._output.send(neighbor.interface, PacketType.HELLO, body, neighbor.address)

    def say_goodbye(self, interface: Interface) -> None:
        """A Hello that lists nobody makes the neighbors drop us now, not a dead interval later."""
        self._send(
            interface, _hello(interface)._replace(priority=0, dr=0, backup_dr=0, neighbors=())
        )

    def stop(self, interface: Interface) -> None:
        self._timers.discard(interface)
        self._last_sent.pop(interface, None)

    def _send_periodic(self, interface: Interface) -> None:
        self._last_sent[interface] = self._scheduler.now
        self._timers[interface].start(interface.settings.hello_period)
        self._send(interface, _hello(interface))

    def _send(self, interface: Interface, hello: Hello) -> None:
        body, successor = interface.codec.encode_hello(hello), self._successors.get(interface)
        if successor is not None and hello.priority:
            resignation = interface.codec.encode_hello(hello._replace(priority=0))
            for neighbor in interface.neighbors.values():
                told = resignation if neighbor.identity == successor else body
                self._output.send(interface, PacketType.HELLO, told, neighbor.address)
            return
        for destination in self._destinations(interface):
            self._output.send(interface, PacketType.HELLO, body, destination)

    def _destinations(self, interface: Interface) -> list[IpAddress]:
        if interface.type is NetworkType.VIRTUAL:
            return [interface.settings.address.peer or NO_ADDRESS]
        if not interface.type.is_non_broadcast:
            return [] if self._only_answers(interface) else [interface.codec.all_spf_routers]
        neighbors = filter(is_owed_hellos, interface.neighbors.values())
        return [n.address for n in neighbors if n.state > NeighborState.DOWN or self._poll(n)]

    def _only_answers(self, interface: Interface) -> bool:
        """Whether it waits to be spoken to.

        The far end of a point-to-point link takes Hellos from any source, and knows us by our
        router ID. One from a second address, which lists nobody, would end its adjacency.
        """
        settings = interface.settings
        if interface.neighbors or not settings.takes_any_source:
            return False
        return settings.extra or (
            interface.has_one_far_end
            and any(
                other.neighbors and other.has_one_far_end and other.area is interface.area
                for other in self._listeners.get(settings.index, ())
            )
        )

    def _poll(self, neighbor: Neighbor) -> bool:
        """§9.5.1: a configured neighbor that is down gets a Hello only each PollInterval."""
        static = dict(neighbor.interface.settings.neighbors).get(neighbor.address)
        now = self._scheduler.now
        if static is None or now < neighbor.polled + static.poll_interval:
            return False
        neighbor.polled = now
        return True


def _hello(interface: Interface) -> Hello:
    settings = interface.settings
    lls_option = interface.codec.lls_option if settings.bfd_strict else 0
    return Hello(
        mask=settings.mask,
        hello_interval=settings.hello_interval,
        options=interface.area.hello_options | settings.options | lls_option,
        priority=interface.priority,
        dead_interval=settings.dead_interval,
        dr=interface.dr,
        backup_dr=interface.backup_dr,
        neighbors=tuple(
            n.router_id
            for n in interface.neighbors.values()
            if n.state >= NeighborState.INIT and not n.is_unlisted
        ),
        interface_id=settings.interface_id,
    )
