"""The record of recent calculations: the cause of each, and the time of each phase."""

from collections import deque
from typing import NamedTuple

from ospfd.wire.lsa import Lsa


class CalculationRun(NamedTuple):
    """One calculation. Durations are in seconds of the stopwatch."""

    time: float
    trigger: Lsa | str
    kind: str
    """full, incremental, or partial where no SPF was needed."""
    vertices: int
    prefixes: int
    spf: float
    internal: float
    external: float
    border: float


class RunLog:
    """The last hundred calculations that did anything. `RouteCalculation` owns it."""

    def __init__(self) -> None:
        self.runs: deque[CalculationRun] = deque(maxlen=100)
        self._spf_trigger: Lsa | str | None = None
        """The first cause of the SPF that is waiting for its timer."""
        self._backlog_size, self._backlog_time = 0, 0.0

    def add(
        self,
        now: float,
        trigger: Lsa | str | None,
        kind: str,
        vertices: int,
        prefixes: int,
        marks: tuple[float, float, float, float, float],
        spf_is_waiting: bool,
    ) -> None:
        """`marks` are the stopwatch's readings at the start and after each phase."""
        if kind != "partial":
            trigger, self._spf_trigger = self._spf_trigger or trigger, None
        elif spf_is_waiting:
            self._spf_trigger = self._spf_trigger or trigger
        if prefixes or kind != "partial":
            start, spf, internal, external, end = marks
            phases = (spf - start, internal - spf, external - internal, end - external)
            self.runs.append(
                CalculationRun(now, trigger or "timer", kind, vertices, prefixes, *phases)
            )

    def add_slice(self, prefixes: int, duration: float) -> None:
        """The slices of a backlog make one run together."""
        self._backlog_size += prefixes
        self._backlog_time += duration

    def end_backlog(self, now: float) -> None:
        size, time = self._backlog_size, self._backlog_time
        self.runs.append(CalculationRun(now, "backlog", "partial", 0, size, 0, 0, time, 0))
        self._backlog_size, self._backlog_time = 0, 0.0
