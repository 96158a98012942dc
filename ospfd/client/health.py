"""Runs a service's health check, and counts its results."""

import os
import signal
import subprocess
from dataclasses import dataclass


def passes(command: str, timeout: float) -> bool:
    """Whether the shell command exits with 0 in time. If it is late, all that it started ends."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, shell=True, stdin=quiet, stdout=quiet, process_group=0) as check:
        try:
            return check.wait(timeout) == 0
        except subprocess.TimeoutExpired:
            return False
        finally:
            if check.returncode is None:
                os.killpg(check.pid, signal.SIGKILL)


@dataclass
class Health:
    """A service is up after `rise` passes in a row, and down after `fall` failures in a row."""

    rise: int
    fall: int
    is_up: bool | None = None
    """None until either has happened."""
    _last: bool | None = None
    _streak: int = 0

    def note(self, passed: bool) -> None:
        self._last, self._streak = passed, self._streak + 1 if passed == self._last else 1
        if self._streak >= (self.rise if passed else self.fall):
            self.is_up = passed
