"""The kernel's count of each device's traffic."""

from pathlib import Path

_COLUMNS = {"bytes": 0, "packets": 1, "errors": 2, "drops": 3}
_FIRST_COLUMN = {"rx": 0, "tx": 8}


def read_counters() -> dict[str, dict[str, int]]:
    """From /proc, which follows our network namespace, as /sys may not."""
    counters = {}
    for line in Path("/proc/self/net/dev").read_text(errors="surrogateescape").split("\n")[2:-1]:
        name, _, columns = line.rpartition(":")
        values = columns.split()
        counters[name.strip()] = {
            f"{way}_{what}": int(values[first + at])
            for way, first in _FIRST_COLUMN.items()
            for what, at in _COLUMNS.items()
        }
    return counters
