"""UDP probes through the router, which show where it forwards each prefix and since when.

Probing many prefixes in turn would blur the time by a whole round. So the probes stay on one
prefix until it has moved, then run through the others and stay again on any that has not.
The last prefix that held them up is timed to within one probe interval.
"""

import socket
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from struct import Struct
from typing import NamedTuple

from ospfd.errors import UserError
from ospfd.net.ip import Family, format_address, pack_address
from oteg.emulator.reserved import PROBE_SOURCES, in_family
from oteg.emulator.tap import Tap

DISCARD_PORT = 9
TTL = 2
"""Enough to cross the router and no more."""
LEAD_IN = 20
"""Probes sent before the event, to see the old path and to warm the caches."""
WINDOW = 32
"""How far probes run ahead of a prefix that has not answered."""
FLIGHT_TIME = 0.02
CHECK_INTERVAL_NS = 10_000

_HEADER = Struct("!B7xBB2xII")
"""The kernel fills in the length, identification and checksum, and a source of 0."""
_HEADER6 = Struct("!B3xHBB16s16s")
_UDP = Struct("!HHH2x4sI")
"""No router checks the checksum of what it forwards."""
_MARK = b"oteg"
MIN_LENGTH = _HEADER.size + _UDP.size

Chores = Callable[[], float]
"""Keeps the adjacencies alive, and says in how many seconds to call it again."""


class ProbeOutcome(NamedTuple):
    """What became of one probe. The `TrafficGenerator` records one for each that it sends."""

    address: int
    time: int
    """When it came back, or when it was sent if it did not."""
    exit: int
    """The bit of the interface that it came back on; 0 if it was lost."""


class Move(NamedTuple):
    """When a set of prefixes took their new paths, as `find_move` reads it from the probes.

    Times are in nanoseconds since the epoch.
    """

    time: int
    """The last prefix that was seen to be late took its new path."""
    resolution: int
    """How long before that the same prefix was last seen not to."""
    confirmed: int
    """Every prefix had been seen on its new path."""
    late: list[int]
    """The addresses that held the probes up, last first."""
    lost: int


def find_move(probes: Iterable[ProbeOutcome], wanted: Mapping[int, int]) -> Move | None:
    """None unless all moved, and at least one was seen before it did."""
    before: dict[int, int] = {}
    moved: dict[int, int] = {}
    lost = 0
    for address, when, exit_bit in probes:
        lost += not exit_bit
        if address not in moved:
            (moved if exit_bit & wanted[address] else before)[address] = when
    if len(moved) < len(wanted) or not before:
        return None
    late = sorted(before, key=moved.__getitem__, reverse=True)
    last = late[0]
    return Move(moved[last], moved[last] - before[last], max(moved.values()), late, lost)


def longest_pause(probes: Sequence[ProbeOutcome], move: Move) -> int:
    """The longest time without a probe around the move, in nanoseconds.

    One just before it makes the move look late. One just after it may hide a later prefix.
    """
    times = sorted(probe.time for probe in probes)
    first, last = (bisect_left(times, when) for when in (move.time - move.resolution, move.time))
    around = times[first : last + WINDOW + 1]
    return max((later - earlier for earlier, later in pairwise(around)), default=0)


class ProbeOrder:
    """Chooses the address of each probe. The `TrafficGenerator` makes one for each event."""

    def __init__(self, wanted: Mapping[int, int]) -> None:
        self._wanted = wanted
        self._untried = deque(wanted)
        self._tried: deque[int] = deque()
        self._window = 1
        self.unmoved = set(wanted)

    @property
    def held_up(self) -> bool:
        while self._tried and self._tried[0] not in self.unmoved:
            self._tried.popleft()
        return len(self._tried) >= self._window or not self._untried

    def next_address(self) -> int:
        if self.held_up:
            return self._tried[0]
        self._tried.append(self._untried.popleft())
        return self._tried[-1]

    def answered(self, address: int, exit_bit: int) -> None:
        if exit_bit & self._wanted[address]:
            self.unmoved.discard(address)
            self._window = min(self._window + 1, WINDOW)
        else:
            self._window = 1


class TrafficGenerator:
    """Sends probes into the router, and sees where they come back. The `Rig` owns it."""

    def __init__(self, interfaces: Sequence[str], family: Family, length: int) -> None:
        self.gateway = 0
        """The router's address on the link by which probes enter it."""
        self._family, self._length = family, length
        if length < family.header_size + _UDP.size:
            raise UserError(
                f"an {family} probe has at least {family.header_size + _UDP.size} bytes"
            )
        self._tap = Tap(interfaces, family, socket.IPPROTO_UDP, outgoing=False)
        # A raw socket routes by the address given to sendto, whatever the header says.
        domain = socket.AF_INET if family is Family.IPV4 else socket.AF_INET6
        self._socket = socket.socket(domain, socket.SOCK_RAW, socket.IPPROTO_RAW)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_DONTROUTE, 1)  # only to a neighbor
        self._bits = {name: 1 << number for number, name in enumerate(interfaces)}
        self._padding = bytes(length - family.header_size - _UDP.size)
        self._scope = () if family is Family.IPV4 else (0, socket.if_nametoindex(interfaces[0]))
        """The link of a link-local gateway."""
        self._target: tuple[str | int, ...] = ()
        self._first_serial = self._in_flight = 0
        self._probes: list[ProbeOutcome] = []
        self._sources: dict[int, int] = {}

    def probe_until_moved(
        self,
        wanted: Mapping[int, int],
        event: Callable[[], None],
        chores: Chores,
        *,
        interval: float,
        held_interval: float,
        patience: float,
    ) -> list[ProbeOutcome]:
        """Cause the event, and probe until each address leaves by one of its wanted exits.

        It spins, as no timer of the kernel keeps intervals of some microseconds.
        """
        self._begin()
        order = ProbeOrder(wanted)
        clock, running_ns, held_ns = time.monotonic_ns, interval * 1e9, held_interval * 1e9
        due = chores_due = float(clock())
        give_up = due + patience * 1e9
        while order.unmoved and (now := clock()) < give_up:
            if now >= chores_due:
                chores_due = now + chores() * 1e9
            elif now >= due:
                self._send(order.next_address())
                if len(self._probes) == LEAD_IN:
                    event()
                due = max(due + running_ns, now)
                if self._collect(order.answered) == 0 and order.held_up:
                    due += held_ns - running_ns
            elif due - now > 5000 and self._collect(order.answered):
                due = min(due, now + running_ns)
        if len(self._probes) < LEAD_IN:
            event()
        self._await_stragglers()
        return self._probes

    def probe_each(self, addresses: Iterable[int], chores: Chores) -> dict[int, int]:
        """The exit of each address now, or 0."""
        self._begin()
        due = chores_due = 0.0
        for address in addresses:
            while (now := time.monotonic_ns()) < due:
                pass
            due = now + CHECK_INTERVAL_NS
            if now >= chores_due:
                chores_due = now + chores() * 1e9
            self._send(address)
            self._collect()
        self._await_stragglers()
        return {probe.address: probe.exit for probe in self._probes}

    def steer(self, exits: Mapping[int, int], chores: Chores) -> set[int]:
        """From now on, probe each address by a flow that now takes that one of its equal paths.

        Gives the addresses for which there is no such flow.
        """
        self._sources, astray = {}, set(exits)
        for source in PROBE_SOURCES:
            self._sources.update(dict.fromkeys(astray, source))
            astray = {a for a, bit in self.probe_each(astray, chores).items() if not bit & exits[a]}
        for address in astray:
            del self._sources[address]
        return astray

    def close(self) -> None:
        self._tap.close()
        self._socket.close()

    def _begin(self) -> None:
        self._first_serial += len(self._probes)
        self._probes = []
        self._in_flight = 0
        self._target = (format_address(self.gateway), 0, *self._scope)
        self._tap.discard()

    def _send(self, address: int) -> None:
        serial = self._first_serial + len(self._probes) & 0xFFFFFFFF
        size = _UDP.size + len(self._padding)
        udp = _UDP.pack(DISCARD_PORT, DISCARD_PORT, size, _MARK, serial)
        source = self._sources.get(address, 0)
        if self._family is Family.IPV4:
            header = _HEADER.pack(0x45, TTL, socket.IPPROTO_UDP, source, address)
        else:
            ends = in_family(source or PROBE_SOURCES[0], Family.IPV6), address
            header = _HEADER6.pack(0x60, size, socket.IPPROTO_UDP, TTL, *map(pack_address, ends))
        self._probes.append(ProbeOutcome(address, time.time_ns(), 0))
        self._in_flight += 1
        try:
            self._socket.sendto(header + udp + self._padding, self._target)
        except OSError as error:
            raise UserError(
                f"cannot send probes of {self._length} bytes to"
                f" {self._target[0]}: {error.strerror} (it must be on a link whose MTU holds them)"
            ) from None

    def _collect(self, tell: Callable[[int, int], None] | None = None) -> int:
        count = 0
        while self._in_flight and (frame := self._tap.read()):
            udp = frame.payload
            number = int.from_bytes(udp[12:16]) - self._first_serial & 0xFFFFFFFF
            if udp[8:12] == _MARK and number < len(self._probes):
                probe = ProbeOutcome(
                    self._probes[number].address, frame.time, self._bits[frame.interface]
                )
                self._probes[number] = probe
                self._in_flight -= 1
                count += 1
                if tell:
                    tell(probe.address, probe.exit)
        return count

    def _await_stragglers(self) -> None:
        if self._in_flight:
            time.sleep(FLIGHT_TIME)
            self._collect()
