"""What an OSPF process needs of the router that runs it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ospfd.net.host import Datagram, Link
from ospfd.protocol.origination.imports import RouteSource
from ospfd.protocol.packets.authentication import SequenceClock
from ospfd.protocol.state.records import Interface


class HostServices(NamedTuple):
    """What the router lends an OSPF process, and what it wants to be told."""

    links: Mapping[int, Link]
    routes: RouteSource
    outbox: list[Datagram]
    sequence_clock: SequenceClock
    stopwatch: Callable[[], float]
    neighbors_changed: Callable[[Interface], None]
    aggregates_changed: Callable[[], None]
    leaving: Callable[[], None]
    """The process is about to fall silent on purpose."""
    drained: Callable[[], None]
    """The drain of the whole process is done."""
    sources_are_back: Callable[[], bool]
    """After a restart: it has what it redistributes from other processes, and so flushes none."""
