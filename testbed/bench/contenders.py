"""The routers that can be measured, with every delay turned off that can be."""

import json
import os
import re
import shlex
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from ospfd.errors import UserError
from oteg.measure.instrument.device import DeviceUnderTest
from oteg.report.results import NotMeasurable
from testbed.drivers import driver_for
from testbed.node import Node
from testbed.waiting import wait_until

_FRR_DURATION = re.compile(r"Last SPF duration (?:(?:(\d+) sec )?(\d+) usec|(\d+\.\d+)s)")


@dataclass(frozen=True)
class Contender:
    """A router to measure: a daemon with its settings. `CONTENDERS` holds the known ones."""

    name: str
    daemon: str
    ospf: str = ""
    """More lines for its OSPF section."""
    command: str = ""
    config: str | None = None
    program: Path | None = None
    """The ``ospfd`` command of another installation, to run in place of ours."""
    role: str = ""
    """The known contender in whose series it takes part, if that is not its name."""

    @property
    def has_zero_timers(self) -> bool:
        return self.daemon in ("ospfd", "frr")

    @property
    def has_tunnels(self) -> bool:
        """Then the emulated routers take part too, or it would have nothing to calculate."""
        return "fast-reroute tunnel" in self.ospf


CONTENDERS = {
    each.name: each
    for each in (
        Contender("ospfd", "ospfd"),
        Contender("ospfd-no-ispf", "ospfd", ospf="no ispf"),
        Contender("ospfd-lfa", "ospfd", ospf="fast-reroute per-prefix enable"),
        Contender(
            "ospfd-tunnels", "ospfd", ospf="fast-reroute per-prefix enable\nfast-reroute tunnel"
        ),
        Contender("frr", "frr"),
        Contender("bird", "bird"),
    )
}


def contenders_of(name: str, program: Path) -> dict[str, Contender]:
    """Another installation in each of ospfd's forms: NAME, NAME-lfa and so on."""
    forms = {
        name + each.name.removeprefix("ospfd"): each
        for each in CONTENDERS.values()
        if each.daemon == "ospfd"
    }
    return {
        new: replace(each, name=new, program=program, role=each.name) for new, each in forms.items()
    }


@cache
def version_of(program: Path) -> str:
    """Raises UserError unless it is an ``ospfd`` command."""
    done = subprocess.run([*_isolated(program), "--version"], capture_output=True, text=True)
    if done.returncode or not done.stdout.startswith("ospfd"):
        raise UserError(f"{program}: this is not an ospfd command that runs")
    return f"ospfd {done.stdout.split()[-1]} at {program}"


def _isolated(program: Path) -> list[str]:
    """With our PYTHONPATH it would import our checkout, and be compared with itself."""
    return ["env", "-u", "PYTHONPATH", str(program)]


class LabDevice(DeviceUnderTest):
    """A contender that runs on a lab's node. `run_trial` makes it for one test.

    The router has all the cores but one, which is the instrument's.
    """

    def __init__(self, contender: Contender, node: Node, cores: set[int]) -> None:
        super().__init__(contender.name)
        if contender.has_zero_timers:
            self.min_arrival = self.min_interval = self.tick = 0
        self._contender = contender
        self._node = node
        self._cores = cores

    def start(self) -> None:
        contender, node = self._contender, self._node
        self.version = contender.command or driver_for(contender.daemon).version()
        if contender.program:
            self.version = version_of(contender.program)
        self._launch()
        # Asking the daemon would make it load its shell, and change the memory that we measure.
        mapped = Path(f"/proc/{self.pids[0]}/maps")
        if contender.daemon == "ospfd" and "/ospfd/graph/" not in mapped.read_text():
            self.version += ", interpreted"
        self.settings = "".join(path.read_text() for path in sorted(node.folder.glob("*.conf")))

    @property
    def restartable(self) -> bool:
        return True

    def restart(self) -> int:
        node = self._node
        node.stop(signal.SIGKILL)
        with node.network_stack() as stack:
            for up in (False, True):  # the kernel drops the routes of a link that goes down
                for port in node.ports:
                    stack.set_link(port.name, up=up)
        return self._launch()

    def require_running(self) -> None:
        if not self._node.running:
            last_words = "; ".join(self._node.log().strip().splitlines()[-2:])[-300:]
            raise UserError(f"it has ended: {last_words}" if last_words else "it has ended")

    def cpu_ms(self) -> float | None:
        self.require_running()
        if self._contender.daemon == "custom":
            self.pids = list(_members_of_session(self._node.processes[0].pid))
        return super().cpu_ms()

    def set_spf_delay(self, seconds: float) -> None:
        if not self._contender.has_zero_timers:
            raise NotMeasurable("its SPF timers cannot be set")
        ms = round(seconds * 1000)
        section = self._node.protocols[0].section
        self._cli("configure terminal", *section, f"timers throttle spf {ms} {ms} {ms}", "end")

    def last_spf_ms(self) -> float | None:
        show = self._node.protocols[0].show
        if self._contender.daemon == "ospfd":
            runs = json.loads(self._cli(f"{show} statistics json"))["runs"]
            return float(runs[-1]["total_ms"]) if runs else None
        if self._contender.daemon == "frr":
            found = _FRR_DURATION.search(self._node.cli(show))
            if found:
                return float(found[1] or found[3] or 0) * 1000 + int(found[2] or 0) / 1000
        return None

    def _cli(self, *lines: str) -> str:
        node, program = self._node, self._contender.program
        if program is None:
            return node.cli(*lines)
        words = (word for line in lines for word in ("-c", line))
        return node.run(*_isolated(program), "cli", "--socket", f"{node.folder}/control", *words)

    def _launch(self) -> int:
        contender, node = self._contender, self._node
        daemon, command = contender.daemon, contender.command
        if contender.program:
            start = shlex.join(_isolated(contender.program)).replace("{", "{{").replace("}", "}}")
            daemon, command = "custom", f"{start} run -f {{config}} --socket {{folder}}/control"
        launched = time.time_ns()
        with confined_to(self._cores):
            node.start(
                daemon,
                wait=False,
                fair=True,
                ospf=contender.ospf,
                command=command,
                config=contender.config,
            )
        driver = driver_for(contender.daemon)
        wait_until(lambda: driver.is_ready(node) or not node.running, f"{contender.name}'s start")
        node.await_daemon()
        self.pids = [process.pid for process in node.processes]
        return launched


@contextmanager
def confined_to(cores: set[int]) -> Iterator[None]:
    """The calling thread, and the processes that it starts."""
    earlier = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, earlier)


def _members_of_session(leader: int) -> Iterator[int]:
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(ProcessLookupError):
            if os.getsid(int(folder.name)) == leader:
                yield int(folder.name)
