"""What is known of the router under test, and what can be done to it besides sending packets."""

import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ospfd.errors import UserError


@dataclass
class DeviceUnderTest:
    """RFC 4061's DUT: a black box that keeps RFC 2328's limits.

    A command makes it and lends it to the `Rig`. A lab that runs the router knows more, and
    overrides these methods.
    """

    name: str = "router"
    version: str = ""
    settings: str = ""
    pids: Sequence[int] = ()
    """Its processes, if it runs on this machine."""
    min_arrival: float = 1
    """It ignores a new instance of an LSA this soon after the last."""
    min_interval: float = 5
    """It keeps the instances of its own LSAs this far apart."""
    tick: float = 1
    """It may compute on a periodic tick this long, against which events are randomized."""
    timers_command: Sequence[str] = ()

    def start(self) -> None:
        """Before a test. A router on a cable runs already."""
        self.require_running()

    def require_running(self) -> None:
        """So that a router that has died is not waited for."""
        self.cpu_ms()

    def cpu_ms(self) -> float | None:
        if not self.pids:
            return None
        try:
            return sum(time.clock_gettime_ns(_cpu_clock(pid)) for pid in self.pids) / 1e6
        except OSError:
            pids = ", ".join(map(str, self.pids))
            raise UserError(f"one of its processes ({pids}) is not running") from None

    def rss_mb(self) -> float | None:
        try:
            status = "".join(Path(f"/proc/{pid}/status").read_text() for pid in self.pids)
        except OSError:
            return None
        sizes = [int(line.split()[1]) for line in status.splitlines() if line.startswith("VmRSS")]
        return sum(sizes) / 1024 if sizes else None

    @property
    def restartable(self) -> bool:
        return False

    def restart(self) -> int:
        """Start afresh, and tell when the new process was launched, as `time.time_ns` would."""
        raise UserError(f'{self.name} cannot be restarted from here (use "testbed bench")')

    def set_spf_delay(self, seconds: float) -> None:
        """Set both the delay before an SPF run and the hold time between two."""
        if not self.timers_command:
            raise UserError("this test sets the router's SPF timers: give --timers-command")
        words = [
            word.replace("{seconds}", f"{seconds:g}").replace("{ms}", f"{seconds * 1000:.0f}")
            for word in self.timers_command
        ]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        if done.returncode:
            cause = " ".join((done.stderr or done.stdout).split())
            raise UserError(f"--timers-command exited with {done.returncode}: {cause}")

    def last_spf_ms(self) -> float | None:
        """How long its last route calculation took, by its own account."""
        return None


def _cpu_clock(pid: int) -> int:
    """As clock_getcpuclockid(3): the scheduler's count of nanoseconds, over all the threads."""
    return ~pid << 3 | 2
