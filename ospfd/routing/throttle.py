"""Decides how soon something that was asked for may be done."""

from enum import Enum
from math import inf

from ospfd.config.model import OspfConfig, SpfBackoff, Throttle


class ExponentialBackoff:
    """Exponential back-off. Twice the current hold time without a run counts as quiet."""

    __slots__ = ("hold", "last")

    def __init__(self) -> None:
        self.last = -inf
        self.hold = 0.0

    def due(self, throttle: Throttle, now: float) -> float:
        """Call once for each run, when the first reason for it comes up."""
        hold = min(max(self.hold, throttle.hold), throttle.maximum)
        if now >= self.last + 2 * hold:
            self.hold = throttle.hold
            return now + throttle.delay
        self.hold = 2 * hold
        return max(now + throttle.delay, self.last + hold)

    def ran(self, now: float) -> None:
        self.last = now


class SpfDelayState(Enum):
    """The states of RFC 8405 §5.1."""

    QUIET = "quiet"
    SHORT_WAIT = "short-wait"
    LONG_WAIT = "long-wait"


class SpfDelayMachine:
    """The SPF back-off of RFC 8405 §5, whose state follows from the times of recent events."""

    def __init__(self) -> None:
        self._first = self._last = -inf

    def state(self, timers: SpfBackoff, now: float) -> SpfDelayState:
        if now >= self._last + timers.holddown:
            return SpfDelayState.QUIET
        learning = now < self._first + timers.time_to_learn
        return SpfDelayState.SHORT_WAIT if learning else SpfDelayState.LONG_WAIT

    def due(self, timers: SpfBackoff, now: float) -> float:
        """Call for every event; the answer counts only if no run is waiting."""
        state = self.state(timers, now)
        self._last = now
        if state is SpfDelayState.QUIET:
            self._first = now
            return now + timers.initial_delay
        return now + (
            timers.short_delay if state is SpfDelayState.SHORT_WAIT else timers.long_delay
        )


class SpfTimer:
    """When the next SPF runs, by the back-off that is configured. `RouteCalculation` owns it."""

    def __init__(self) -> None:
        self.due = inf
        self.asked = inf
        """When the first reason for that run came up."""
        self.delay_machine = SpfDelayMachine()
        self._backoff = ExponentialBackoff()

    def start(self, ospf: OspfConfig, now: float) -> None:
        """Call for every event that needs an SPF. A run that is already waiting keeps its time."""
        if self.due == inf:
            self.asked = now
        if ospf.spf_backoff is not None:
            due = self.delay_machine.due(ospf.spf_backoff, now)
            self.due = due if self.due == inf else self.due
        elif self.due == inf:
            self.due = self._backoff.due(ospf.spf_throttle, now)

    def ran(self, now: float) -> None:
        self.due = inf
        self._backoff.ran(now)
