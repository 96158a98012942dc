"""Whether the machine lets the tester work: its own stalls, and the load of other programs."""

import time
from pathlib import Path

from oteg.report.results import STALLED, Sample

STALL_SHARE, STALL_FLOOR_MS = 0.1, 0.25
"""A stall spoils a sample if it exceeds both this share of the time measured and this floor."""
BUSY_PERCENT = 25
"""Of all the cores. With more than this in use before a test, the machine is called busy."""
_LOOK_SECONDS = 0.2
_IDLE_COLUMNS, _TIME_COLUMNS = slice(3, 5), 8


def stall_verdict(sample: Sample) -> str | None:
    """Why the sample is void, if its `stall_ms` is too long for it."""
    stall = sample.details.get("stall_ms", 0)
    if sample.ms is None or stall <= max(STALL_SHARE * sample.ms, STALL_FLOOR_MS):
        return None
    return f"{STALLED} for {stall:.2f} ms"


def waited_ms() -> float:
    """How long the calling thread has so far been ready to run without getting a core."""
    try:
        return int(Path("/proc/thread-self/schedstat").read_bytes().split()[1]) / 1e6
    except FileNotFoundError:  # a kernel without CONFIG_SCHED_INFO
        return 0


def busy_percent() -> float:
    """The share of the cores that others use, or that a hypervisor takes, while we sleep."""
    before = _ticks()
    time.sleep(_LOOK_SECONDS)
    spent = [now - then for then, now in zip(before, _ticks(), strict=True)]
    return 100 * (1 - sum(spent[_IDLE_COLUMNS]) / sum(spent)) if sum(spent) else 0


def _ticks() -> list[int]:
    return [int(word) for word in Path("/proc/stat").read_text().split()[1:][:_TIME_COLUMNS]]
