"""What has changed lately: neighbors, interfaces, routes, LSAs and the configuration.

It keeps only references to values that never change. Words are put to them when somebody asks.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from ospfd.config.model import ProcessKey
from ospfd.net.ip import format_address
from ospfd.protocol.state.transitions import InterfaceState, NeighborState

CAPACITY = 20_000
"""The weight that is kept of each kind: 1 for an entry, and 1 or more for each change in it."""
BYTES_A_CHANGE = 100
"""An LSA, or lines of configuration, weigh 1 more for each so many bytes."""
MOST_NAMES = 10_000

_State = InterfaceState | NeighborState
StateChange = tuple[float, ProcessKey, str, int, _State, _State, str]
"""The time, the process, the interface, its device's index or the neighbor's ID, the old and the
new state, and the cause. A plain tuple is the quickest made."""


class JournalChange(NamedTuple):
    """Of a neighbor or an interface; or of the configuration, with lines for its values."""

    key: str
    old: Any
    new: Any
    interface: str | None = None


class JournalEntry(NamedTuple):
    """Changes of one kind that came at once."""

    time: float
    number: int
    """Its place among the entries of all kinds."""
    kind: str
    process: ProcessKey | None
    cause: object
    """Words, or the LSA that made routes change."""
    changes: Sequence[Any]
    unlisted: int
    """How many changes were only counted."""
    earlier: int
    """How many changes of its kind there had been before."""
    weight: int


class _Track:
    def __init__(self) -> None:
        self.entries: deque[JournalEntry] = deque()
        self.total = self.weight = 0


class Journal:
    """Each kind has room of its own, so no flood displaces a lost neighbor. The log owns it."""

    def __init__(self) -> None:
        self.recorded = 0
        self.device_names: dict[int, str] = {}
        """Of those that are gone too, since old routes lead through them."""
        self.waiting: deque[StateChange] = deque(maxlen=CAPACITY)
        """Append to it: `enter_waiting` does the rest once the kernel has been written."""
        self._tracks = {k: _Track() for k in ("neighbor", "interface", "route", "lsa", "config")}

    def add(
        self,
        time: float,
        kind: str,
        process: ProcessKey | None,
        cause: object,
        changes: Sequence[Any],
        *,
        unlisted: int = 0,
        weight: int = 0,
    ) -> None:
        track, weight = self._tracks[kind], 1 + max(len(changes), weight)
        self.recorded += 1
        track.entries.append(
            JournalEntry(
                time, self.recorded, kind, process, cause, changes, unlisted, track.total, weight
            )
        )
        track.total += len(changes) + unlisted
        track.weight += weight
        while track.weight > CAPACITY and len(track.entries) > 1:
            track.weight -= track.entries.popleft().weight

    def enter_waiting(self) -> None:
        while self.waiting:
            time, process, interface, number, old, new, cause = self.waiting.popleft()
            if isinstance(new, NeighborState):
                kind, key = "neighbor", format_address(number)
            else:
                kind, key = "interface", interface
                self._name_device(number, interface)
            change = JournalChange(key, old.label, new.label, interface)
            self.add(time, kind, process, cause, [change])

    def _name_device(self, index: int, name: str) -> None:
        self.device_names.pop(index, None)
        self.device_names[index] = name
        if len(self.device_names) > MOST_NAMES:
            del self.device_names[next(iter(self.device_names))]

    def clear(self) -> None:
        for track in self._tracks.values():
            track.entries.clear()
            track.weight = 0

    def position(self, kinds: Iterable[str], time: float | None) -> dict[str, int]:
        """Where to begin for all from that time on, or with None for what is to come."""
        position = {}
        for kind in kinds:
            track = self._tracks[kind]
            wanted = () if time is None else (e.earlier for e in track.entries if e.time >= time)
            position[kind] = min(wanted, default=track.total)
        return position

    def read(self, position: dict[str, int]) -> tuple[list[JournalEntry], dict[str, int]]:
        """Move the position to the end. Gives the entries on the way, and how much is lost."""
        entries, missed = [], {}
        for kind, seen in position.items():
            track = self._tracks[kind]
            new = list(takewhile(lambda e: e.earlier >= seen, reversed(track.entries)))  # noqa: B023
            if lost := (new[-1].earlier if new else track.total) - seen:
                missed[kind] = lost
            entries += new
            position[kind] = track.total
        return sorted(entries), missed
