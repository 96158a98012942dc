"""Everything that happens later: timers, scheduled tasks, and long jobs done in slices."""

from collections import deque
from collections.abc import Callable, Iterator
from heapq import heappop, heappush, heapreplace
from itertools import count
from math import inf
from typing import Any, TypeVar, TypeVarTuple

SLICE = 500
"""How many items a long job handles between two yields: a few milliseconds' worth."""


_Args = TypeVarTuple("_Args")
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Scheduler:
    """The core's clock and its list of things to do. The router owns it, and alone sets `now`."""

    def __init__(self, now: float, wall_offset: float = 0.0) -> None:
        self.now = now
        """The time of the input being handled."""
        self.wall_offset = wall_offset
        self._heap: list[tuple[float, int, Timer]] = []
        self._order = count()
        self._tasks: dict[tuple[Callable[..., None], tuple[Any, ...]], None] = {}
        self._jobs: deque[Iterator[None]] = deque()

    @property
    def wall_clock(self) -> float:
        return self.now + self.wall_offset

    def schedule(self, task: Callable[[*_Args], None], *args: *_Args) -> None:
        """Run it once when the current input is done, however often it is asked for (§4.4)."""
        self._tasks[task, args] = None

    def begin(self, job: Iterator[None]) -> None:
        """Run it to its next yield on each turn, so that packets are read in between."""
        self._jobs.append(job)

    def clear(self) -> None:
        self._heap.clear()
        self._tasks.clear()
        self._jobs.clear()

    @property
    def busy(self) -> bool:
        return bool(self._tasks or self._jobs)

    @property
    def deadline(self) -> float:
        return self.now if self._tasks or self._jobs else self._next_expiry()

    def run(self) -> None:
        self.run_tasks()
        while self._heap and self._heap[0][0] <= self.now and self._next_expiry() <= self.now:
            timer = heappop(self._heap)[2]
            timer.expiry = timer.queued = inf
            timer.action()
            self.run_tasks()
        if self._jobs:
            job = self._jobs.popleft()
            for _ in job:
                self._jobs.append(job)
                break
            self.run_tasks()

    def run_tasks(self) -> None:
        tasks = self._tasks
        while tasks:
            first = next(iter(tasks))
            del tasks[first]
            first[0](*first[1])

    def enqueue(self, timer: "Timer") -> None:
        timer.queued = timer.expiry
        heappush(self._heap, (timer.expiry, next(self._order), timer))

    def _next_expiry(self) -> float:
        """A timer that was stopped or put off is left in the heap until it comes to the top."""
        heap = self._heap
        while heap:
            queued, _, timer = heap[0]
            if queued != timer.queued:
                heappop(heap)
            elif timer.expiry == inf:
                timer.queued = inf
                heappop(heap)
            elif timer.expiry > queued:
                timer.queued = timer.expiry
                heapreplace(heap, (timer.expiry, next(self._order), timer))
            else:
                return queued
        return inf


class Timer:
    """Fires once each time that it is started. The part whose action it runs owns it."""

    __slots__ = ("_scheduler", "action", "expiry", "queued")

    def __init__(self, scheduler: Scheduler, action: Callable[[], None]) -> None:
        self._scheduler = scheduler
        self.action = action
        self.expiry = self.queued = inf

    @property
    def running(self) -> bool:
        return self.expiry != inf

    def start(self, delay: float) -> None:
        self.start_at(self._scheduler.now + delay)

    def start_at(self, expiry: float) -> None:
        self.expiry = expiry
        if expiry < self.queued:
            self._scheduler.enqueue(self)

    def fire_within(self, delay: float) -> None:
        """Start it, unless it is due sooner."""
        self.fire_by(self._scheduler.now + delay)

    def fire_by(self, expiry: float) -> None:
        if expiry < self.expiry:
            self.start_at(expiry)

    def stop(self) -> None:
        self.expiry = inf


class OnDemand(dict[_Key, _Value]):
    """A part's own state for each interface or neighbor, made when it is first asked for."""

    def __init__(self, make: Callable[[_Key], _Value]) -> None:
        self._make = make

    def __missing__(self, key: _Key) -> _Value:
        value = self[key] = self._make(key)
        return value


class Timers(OnDemand[_Key, Timer]):
    """A timer for each interface or neighbor, all with one action."""

    def __init__(self, scheduler: Scheduler, action: Callable[[_Key], None]) -> None:
        super().__init__(lambda key: Timer(scheduler, lambda: action(key)))

    def expiry(self, key: _Key) -> float:
        """Infinite if it is not running."""
        return self[key].expiry if key in self else inf

    def discard(self, key: _Key) -> None:
        if key in self:
            self.pop(key).stop()
