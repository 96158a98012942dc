"""One router of a lab: a machine whose routing daemon can be started, stopped and questioned."""

from __future__ import annotations

import re
import signal
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ospfd.errors import UserError
from testbed.drivers import Driver, driver_for
from testbed.machine import DaemonOptions, Machine, PortSetup
from testbed.processes import Launcher, Process
from testbed.waiting import wait_until

_NEIGHBOR = re.compile(r"^\s*(\d+\.\d+\.\d+\.\d+)\s+\d+\s+([\w-]+)/\s*(\S+)", re.MULTILINE)


@dataclass(eq=False)
class Port(PortSetup):
    """One end of a link. Its node owns it, and the link lists it."""

    node: Node = field(repr=False, kw_only=True)


class Node(Machine):
    """A machine with the driver of its routing daemon. Its lab makes and owns it."""

    ports: list[Port]

    def __init__(
        self,
        name: str,
        loopback: str,
        folder: Path,
        holder: Process,
        launcher: Launcher,
        names_at: Callable[[set[str]], list[str]],
    ) -> None:
        """`names_at` tells which nodes have any of some addresses."""
        super().__init__(name, loopback, folder, holder, launcher)
        self.daemon: str | None = None
        self._names_at = names_at

    def via(self, destination: Node | str) -> list[str]:
        """The names of the nodes that a prefix, or a node's loopback address, is sent to."""
        prefix = destination if isinstance(destination, str) else f"{destination.loopback}/32"
        return self._names_at(self.routes().get(prefix, set()))

    @property
    def driver(self) -> Driver:
        if self.daemon is None:
            raise UserError(f"{self.name} runs no routing daemon")
        return driver_for(self.daemon)

    def start(self, daemon: str | None = None, *, wait: bool = True, **options: Any) -> None:
        """Start ospfd, frr or bird, with any `DaemonOptions`; without arguments, as before."""
        if daemon or options or self.daemon is None:
            self.daemon, self.options = daemon or self.daemon or "ospfd", DaemonOptions(**options)
        self.processes = []
        self.driver.write_configuration(self)
        self.driver.launch(self)
        if wait:
            self.await_daemon()

    def await_daemon(self) -> None:
        wait_until(lambda: self.driver.is_ready(self) or not self.running, f"{self}'s start")
        if not self.running:
            raise UserError(
                f"{self.name}: {self.daemon} ended at once: {self.log().strip()[-500:]}"
            )

    def send_signal(self, number: int) -> None:
        for process in self.processes:
            process.send(number)

    def stop(self, number: int = signal.SIGTERM) -> None:
        for process in reversed(self.processes):
            process.send(number)
            process.send(signal.SIGCONT)
            if not process.wait(60):
                raise UserError(f"{self.name}: {self.daemon} does not end")

    def cli(self, *commands: str) -> str:
        return self.driver.cli(self, list(commands))

    def configure(self, *lines: str) -> None:
        """Enter configuration commands on ospfd or FRR."""
        self.driver.configure(self, list(lines))

    def neighbors(self) -> dict[str, str]:
        """Each neighbor's state by router ID, in lower case: ``full/dr``, ``2-way/drother``."""
        rows = _NEIGHBOR.findall(self.cli(self.driver.show_neighbors).lower())
        spelling = {"2way": "2-way", "backup": "bdr", "other": "drother", "ptp": "-"}
        return {peer: "/".join(spelling.get(word, word) for word in state) for peer, *state in rows}

    def is_full(self, other: Node) -> bool:
        return self.neighbors().get(other.loopback, "").startswith("full")
