"""What the router has to tell its operator, at a rate that no neighbor can drive up."""

from collections import deque
from collections.abc import Hashable
from enum import IntEnum
from typing import NamedTuple

from ospfd.protocol.state.journal import Journal
from ospfd.protocol.state.scheduler import Scheduler

DEBUG_TOPICS = ("adj", "hello", "packet", "flood", "lsa-generation", "spf", "bfd")
REPEAT_INTERVAL = 60
"""A standing fault is reported again after this many seconds."""
BURST = 1000
EVENTS_A_SECOND = 20
FAULTS_REMEMBERED = 100


class Level(IntEnum):
    """The values are those of the `logging` module."""

    DEBUG = 10
    INFO = 20
    WARNING = 30
    ERROR = 40


class Event(NamedTuple):
    """One line of the log."""

    time: float
    level: Level
    topic: str
    message: str


class EventLog:
    """Collects events for the host to take, and keeps a history. The router owns it."""

    def __init__(self, scheduler: Scheduler) -> None:
        self.debug: set[str] = set()
        self.history: deque[Event] = deque(maxlen=1000)
        self.journal = Journal()
        self._scheduler = scheduler
        self._untaken: deque[Event] = deque(maxlen=2 * BURST)
        self._faults: dict[Hashable, float] = {}
        self._allowance = float(BURST)
        self._allowed_at = scheduler.now
        self._suppressed = 0

    def trace(self, topic: str, message: str) -> None:
        """For ``debug ip ospf``. Callers on a hot path test `debug` before they format."""
        if topic in self.debug:
            self._untaken.append(Event(self._scheduler.now, Level.DEBUG, topic, message))

    def info(self, topic: str, message: str, *, quiet: bool = False) -> None:
        """A `quiet` event goes to the history, and to the log only while its topic is debugged."""
        if quiet:
            self.history.append(Event(self._scheduler.now, Level.DEBUG, topic, message))
            self.trace(topic, message)
        else:
            self._emit(Level.INFO, topic, message)

    def fault(self, key: Hashable, topic: str, message: str, level: Level = Level.WARNING) -> None:
        """Report it, unless the fault named by `key` was reported lately."""
        now = self._scheduler.now
        while self._faults and next(iter(self._faults.values())) + REPEAT_INTERVAL <= now:
            del self._faults[next(iter(self._faults))]
        if key not in self._faults and (
            len(self._faults) < FAULTS_REMEMBERED or level > Level.WARNING
        ):
            self._faults[key] = now
            self._emit(level, topic, message)

    def take(self) -> list[Event]:
        if not self._untaken:
            return []
        events = list(self._untaken)
        self._untaken.clear()
        return events

    def _emit(self, level: Level, topic: str, message: str) -> None:
        now = self._scheduler.now
        self._allowance = min(BURST, self._allowance + (now - self._allowed_at) * EVENTS_A_SECOND)
        self._allowed_at = now
        if self._allowance < 1:
            self._suppressed += 1
            return
        self._allowance -= 1
        if self._suppressed:
            message += f" ({self._suppressed} earlier messages were suppressed)"
            self._suppressed = 0
        event = Event(now, level, topic, message)
        self.history.append(event)
        self._untaken.append(event)


class LabeledLog(EventLog):
    """Passes events on with a label, which tells OSPFv3's from OSPFv2's on the same link."""

    def __init__(self, log: EventLog, label: str) -> None:
        self.debug, self.history = log.debug, log.history
        self.journal = log.journal
        self._log = log
        self._label = label

    def trace(self, topic: str, message: str) -> None:
        self._log.trace(topic, f"{self._label}: {message}")

    def info(self, topic: str, message: str, *, quiet: bool = False) -> None:
        self._log.info(topic, f"{self._label}: {message}", quiet=quiet)

    def fault(self, key: Hashable, topic: str, message: str, level: Level = Level.WARNING) -> None:
        self._log.fault((self._label, key), topic, f"{self._label}: {message}", level)
