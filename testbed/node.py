"""One machine of a lab: a namespace with ports, a kernel table and perhaps a routing daemon."""

from __future__ import annotations

import json
import re
import signal
import subprocess
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ospfd.errors import UserError
from testbed import namespaces
from testbed.drivers import Driver, Options, driver_for, find_program
from testbed.processes import Process

if TYPE_CHECKING:
    from testbed.lab import Lab

_NEIGHBOR = re.compile(r"^\s*(\d+\.\d+\.\d+\.\d+)\s+\d+\s+([\w-]+)/\s*(\S+)", re.MULTILINE)


@dataclass(eq=False)
class Port:
    """An interface, and how OSPF is to run on it when a daemon is next started."""

    node: Node = field(repr=False)
    name: str
    address: str
    """As ``ip address add`` takes it: ``10.0.0.1/24`` or ``10.0.0.1 peer 10.0.0.2/32``."""
    cost: int = 10
    area: int | None = 0
    """None keeps OSPF off it."""
    network_type: str = "point-to-point"
    priority: int = 1
    hello: int = 1
    dead: int = 4
    extra: str = ""
    """More lines for the interface, in the daemon's own language."""
    drained: bool = False

    @property
    def ip(self) -> str:
        return re.split("[/ ]", self.address)[0]


class Node:
    def __init__(self, lab: Lab, name: str, loopback: str, folder: Path, holder: Process) -> None:
        self.lab = lab
        self.name = name
        self.loopback = loopback
        """An address on ``lo``, and the router ID."""
        self.folder = folder
        self.holder = holder
        self.area = 0
        """The area of the loopback address."""
        self.ports: list[Port] = []
        self.daemon: str | None = None
        self.options = Options()
        self.processes: list[Process] = []

    def __repr__(self) -> str:
        return self.name

    # The machine

    def inside(self) -> AbstractContextManager[None]:
        """Meanwhile, the calling thread's new sockets and processes are on this node."""
        return namespaces.of_process(self.holder.pid)

    def run(self, *command: str, stdin: str = "", timeout: float = 60) -> str:
        with self.inside():
            done = subprocess.run(
                [find_program(command[0]), *command[1:]],
                input=stdin,
                capture_output=True,
                text=True,
                timeout=timeout,
            )
        if done.returncode:
            why = " ".join((done.stderr or done.stdout).split())
            raise UserError(f"{self.name}: '{' '.join(command)}' failed: {why}")
        return done.stdout

    def ip(self, *commands: str) -> str:
        """Run ``ip`` commands, such as ``"link set eth0 mtu 9000"``."""
        return self.run("ip", "-batch", "-", stdin="\n".join(commands) + "\n")

    def spawn(self, *command: str, log: str = "log") -> Process:
        """Start a process that ends with the lab at the latest."""
        with self.inside():
            return self.lab.spawn([find_program(command[0]), *command[1:]], self.folder / log)

    def sysctl(self, name: str, value: int) -> None:
        """Set one below ``net``, such as ``ipv4/ip_forward``; those are the namespace's own."""
        with self.inside():
            Path("/proc/sys/net", name).write_text(str(value))

    def kernel_routes(self, table: str = "main") -> list[dict[str, Any]]:
        routes: list[dict[str, Any]] = json.loads(
            self.run("ip", "-j", "-4", "route", "show", "table", table)
        )
        return routes

    def routes(self, table: str = "main") -> dict[str, set[str]]:
        """The gateways in use for each prefix that is not connected; none for a discard route."""
        found = {}
        for route in sorted(self.kernel_routes(table), key=lambda route: -route.get("metric", 0)):
            prefix = {"default": "0.0.0.0/0"}.get(route["dst"], route["dst"])
            prefix += "" if "/" in prefix else "/32"
            hops = [hop for hop in route.get("nexthops", [route]) if "dead" not in hop["flags"]]
            found[prefix] = {hop["gateway"] for hop in hops if "gateway" in hop}
            if not found[prefix] and "type" not in route:
                del found[prefix]
        return found

    def via(self, destination: Node | str) -> list[str]:
        """The names of the nodes that a prefix, or a node's loopback address, is sent to."""
        prefix = destination if isinstance(destination, str) else f"{destination.loopback}/32"
        gateways = self.routes().get(prefix, set())
        return sorted(n.name for n in self.lab.nodes.values() if gateways & {p.ip for p in n.ports})

    # The daemon

    @property
    def driver(self) -> Driver:
        if self.daemon is None:
            raise UserError(f"{self.name} runs no routing daemon")
        return driver_for(self.daemon)

    @property
    def running(self) -> bool:
        return bool(self.processes) and all(process.alive for process in self.processes)

    def start(self, daemon: str | None = None, *, wait: bool = True, **options: Any) -> None:
        """Start ospfd, frr or bird, with any `Options`. Without arguments, start it as before."""
        if daemon or options or self.daemon is None:
            self.daemon, self.options = daemon or self.daemon or "ospfd", Options(**options)
        self.processes = []
        self.driver.write_configuration(self)
        self.driver.launch(self)
        if wait:
            self.await_daemon()

    def await_daemon(self) -> None:
        self.lab.wait_until(
            lambda: self.driver.is_ready(self) or not self.running, f"{self}'s start"
        )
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
        self.cli("configure terminal", *lines, "end")

    def neighbors(self) -> dict[str, str]:
        """Each neighbour's state by router ID, in lower case: ``full/dr``, ``2-way/drother``."""
        rows = _NEIGHBOR.findall(self.cli(self.driver.show_neighbors).lower())
        spelling = {"2way": "2-way", "backup": "bdr", "other": "drother", "ptp": "-"}
        return {peer: "/".join(spelling.get(word, word) for word in state) for peer, *state in rows}

    def is_full(self, other: Node) -> bool:
        return self.neighbors().get(other.loopback, "").startswith("full")

    def log(self) -> str:
        path = self.folder / "log"
        return path.read_text(errors="replace") if path.exists() else ""
