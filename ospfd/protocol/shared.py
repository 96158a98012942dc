"""What outlives an OSPF instance: the clock, the log, the outboxes and the view of the host."""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

from ospfd.net.host import Datagram, KernelRoute, Link
from ospfd.net.ipv4 import Prefix
from ospfd.protocol.events import EventLog
from ospfd.protocol.security import SequenceClock
from ospfd.protocol.timers import Agenda


@dataclass
class Shared:
    agenda: Agenda
    log: EventLog
    random: Random
    sequence_clock: SequenceClock
    wall_offset: float
    stopwatch: Callable[[], float]
    compute_routes: bool
    links: dict[int, Link] = field(default_factory=dict)
    kernel_routes: dict[Prefix, KernelRoute] = field(default_factory=dict)
    outbox: list[Datagram] = field(default_factory=list)
    bfd_outbox: list[Datagram] = field(default_factory=list)

    @property
    def wall_clock(self) -> float:
        return self.agenda.now + self.wall_offset
