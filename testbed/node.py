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
from testbed.protocols import Protocol
from testbed.waiting import wait_until

_NEIGHBOR = re.compile(
    r"^\s*(\d+\.\d+\.\d+\.\d+)\s+\d+\s+(?:[\d:]+\s+)?([\w-]+)/\s*(\S+)", re.MULTILINE
)
_SPELLING = {
    "2way": "2-way",
    "twoway": "2-way",
    "backup": "bdr",
    "other": "drother",
    "ptp": "-",
    "pointtopoint": "-",
}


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
        prefix = destination if isinstance(destination, str) else destination.prefix()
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
        for protocol in self.protocols:
            if protocol not in self.driver.protocols:
                raise UserError(f"{self.name}: {self.daemon} has no {protocol.name}")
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

    def configure_ospf(self, *lines: str) -> None:
        """Enter them under each of its OSPF processes."""
        for protocol in self.protocols:
            self.configure(*protocol.section, *lines)

    def configure_port(self, name: str, *lines: str) -> None:
        """Enter an interface's ``ip ospf`` lines for each of its OSPF processes."""
        spelled = (protocol.spell(line) for protocol in self.protocols for line in lines)
        self.configure(f"interface {name}", *spelled)

    def show(self, subject: str = "", protocol: Protocol | None = None) -> str:
        """``show ip ospf SUBJECT`` on ospfd or FRR, by default for its first protocol."""
        return self.cli(f"{(protocol or self.protocols[0]).show} {subject}".strip())

    def neighbors(self, protocol: Protocol | None = None) -> dict[str, str]:
        """Each neighbor's state by router ID, in lower case: ``full/dr``, ``2-way/drother``."""
        shown = self.cli(self.driver.show_neighbors(self, protocol or self.protocols[0]))
        rows = _NEIGHBOR.findall(shown.lower())
        return {
            peer: "/".join(_SPELLING.get(word, word) for word in state) for peer, *state in rows
        }

    def is_full(self, other: Node) -> bool:
        states = (self.neighbors(each).get(other.loopback, "") for each in self.protocols)
        return all(state.startswith("full") for state in states)
