"""The processes of a lab, each written down as it starts, so that only those are ever ended.

Run as a script, this is the lab's janitor: when its standard input closes, because the lab's
maker has gone in whatever way, it ends them and removes the lab's folder.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

LEDGER = "processes"
KEEP = "keep"


class Process(NamedTuple):
    """A process ID with its start time, which a later process with that ID cannot share.

    The `Launcher` gives it to the machine that asked for the process.
    """

    pid: int
    started: int

    @classmethod
    def note(cls, pid: int, folder: Path) -> "Process":
        process = cls(pid, int(_status(pid)[19]))
        with open(folder / LEDGER, "a") as ledger:
            print(*process, file=ledger)
        return process

    @property
    def alive(self) -> bool:
        try:
            status = _status(self.pid)
        except OSError:
            return False
        return int(status[19]) == self.started and status[0] not in "ZX"

    def send(self, number: int) -> None:
        if self.alive:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, number)  # each leads a session of its own

    def wait(self, timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while self.alive and time.monotonic() < deadline:
            time.sleep(0.005)
        return not self.alive


class Launcher:
    """Starts a lab's processes and notes each in the ledger. The lab shares it with its nodes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._children: list[subprocess.Popen[bytes]] = []

    def spawn(self, command: list[str], log: Path) -> Process:
        with open(log, "ab") as output:
            child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._children.append(child)
        return Process.note(child.pid, self._folder)

    def reap(self) -> None:
        """Collect those that have ended, so that no zombie is left."""
        for child in self._children:
            child.poll()


def clear_away(folder: Path) -> None:
    ledger = folder / LEDGER
    lines = ledger.read_text().splitlines() if ledger.exists() else []
    processes = [Process(*map(int, line.split())) for line in lines]
    for process in processes:
        process.send(signal.SIGKILL)
    for process in processes:
        process.wait(10)
    shutil.rmtree(folder, ignore_errors=True)


def _status(pid: int) -> list[str]:
    """The fields of /proc/PID/stat after the name."""
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


if __name__ == "__main__":
    sys.stdin.read()
    if not Path(sys.argv[1], KEEP).exists():
        clear_away(Path(sys.argv[1]))
