"""Everything that happens later: timers, scheduled tasks, and long jobs done in slices."""

from collections import deque
from collections.abc import Callable, Iterator
from heapq import heappop, heappush, heapreplace
from itertools import count
from math import inf

SLICE = 500
"""How many items a long job handles between two yields: a few milliseconds' worth."""


class Agenda:
    """`now` is the time of the input being handled; only the router's entry points set it."""

    def __init__(self, now: float) -> None:
        self.now = now
        self._heap: list[tuple[float, int, Timer]] = []
        self._order = count()
        self._tasks: dict[Callable[[], None], None] = {}
        self._jobs: deque[Iterator[None]] = deque()

    def schedule(self, task: Callable[[], None]) -> None:
        """Run it once when the current input is done, however often it is asked for (§4.4)."""
        self._tasks[task] = None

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
            task = next(iter(tasks))
            del tasks[task]
            task()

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
    """Fires once."""

    __slots__ = ("_agenda", "action", "expiry", "queued")

    def __init__(self, agenda: Agenda, action: Callable[[], None]) -> None:
        self._agenda = agenda
        self.action = action
        self.expiry = self.queued = inf

    @property
    def running(self) -> bool:
        return self.expiry != inf

    def start(self, delay: float) -> None:
        self.start_at(self._agenda.now + delay)

    def start_at(self, expiry: float) -> None:
        self.expiry = expiry
        if expiry < self.queued:
            self._agenda.enqueue(self)

    def fire_within(self, delay: float) -> None:
        """Start it, unless it is due sooner."""
        self.fire_by(self._agenda.now + delay)

    def fire_by(self, expiry: float) -> None:
        if expiry < self.expiry:
            self.start_at(expiry)

    def stop(self) -> None:
        self.expiry = inf
