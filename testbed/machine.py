"""A namespace with its files, processes and settings: all that a daemon's driver works on."""

import re
import subprocess
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ospfd.errors import UserError
from ospfd.net.ip import Family, format_address, format_prefix, parse_address
from testbed import namespaces
from testbed.network_stack import NetworkStack, network_stack
from testbed.processes import Launcher, Process
from testbed.programs import find_program
from testbed.protocols import OSPFV2

_LOOPBACKS6 = parse_address("2001:db8:ff::", Family.IPV6)


@dataclass(eq=False)
class PortSetup:
    """An interface, and how OSPF is to run on it at a daemon's next start. Its machine owns it."""

    name: str
    address: str
    """Either ``10.0.0.1/24`` or ``10.0.0.1 peer 10.0.0.2/32``; empty for none."""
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
    address6: str = ""
    """Such as ``2001:db8::1/64``; empty for none."""
    link_local: str = ""
    """The address that the kernel makes from the device's MAC address, if it has IPv6."""

    @property
    def ip(self) -> str:
        return re.split("[/ ]", self.address)[0]

    @property
    def ip6(self) -> str:
        return self.address6.partition("/")[0]

    def gateway(self, family: Family) -> str:
        """The address by which its neighbors' routes lead to it."""
        return self.ip if family is Family.IPV4 and self.address else self.link_local


@dataclass
class DaemonOptions:
    """How a machine's daemon was last started. Extra text is in the daemon's own language."""

    fair: bool = False
    """Turn off every delay that can be turned off."""
    ospf: str = ""
    """More lines for the section of each OSPF process."""
    extra: str = ""
    """More lines for the top level."""
    areas: dict[int, str] = field(default_factory=dict)
    """More lines for each area's section, in BIRD."""
    config: str | None = None
    """The whole configuration, in place of the generated one."""
    command: str = ""
    """For the daemon ``custom``: its command line, with {config}, {folder} and {router_id}."""


class Machine:
    """A namespace in which programs run. A `Node` is one that also has a daemon's driver.

    Its lab owns it. The namespace lives as long as the `holder`, a process that only sleeps.
    """

    def __init__(
        self, name: str, loopback: str, folder: Path, holder: Process, launcher: Launcher
    ) -> None:
        self.name = name
        self.loopback = loopback
        """The router ID, and an address on ``lo`` if IPv4 is routed."""
        self.protocols = [OSPFV2]
        self.folder = folder
        self.holder = holder
        self.area = 0
        """The area of the loopback address."""
        self.ports: Sequence[PortSetup] = []
        self.options = DaemonOptions()
        self.processes: list[Process] = []
        """Those of its routing daemon."""
        self._launcher = launcher

    def __repr__(self) -> str:
        return self.name

    @property
    def families(self) -> list[Family]:
        return [protocol.family for protocol in self.protocols]

    @property
    def loopback6(self) -> str:
        """An address on ``lo`` if IPv6 is routed."""
        return format_address(_LOOPBACKS6 + (parse_address(self.loopback) & 0xFFFF))

    def address(self, family: Family | None = None) -> str:
        """Its loopback address in a family, which is by default that of its first protocol."""
        return self.loopback if (family or self.families[0]) == Family.IPV4 else self.loopback6

    def prefix(self, family: Family | None = None) -> str:
        """The host route to that address."""
        return f"{self.address(family)}/{(family or self.families[0]).bits}"

    @property
    def running(self) -> bool:
        return bool(self.processes) and all(process.alive for process in self.processes)

    def log(self) -> str:
        path = self.folder / "log"
        return path.read_text(errors="replace") if path.exists() else ""

    def inside(self) -> AbstractContextManager[None]:
        """Meanwhile, the calling thread's new sockets and processes are on this node."""
        return namespaces.of_process(self.holder.pid)

    def network_stack(self) -> AbstractContextManager[NetworkStack]:
        """Its links, addresses and routes, to set or to read."""
        return network_stack(self.holder.pid, self.name)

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
            return self._launcher.spawn([find_program(command[0]), *command[1:]], self.folder / log)

    def sysctl(self, name: str, value: int) -> None:
        """Set one below ``net``, such as ``ipv4/ip_forward``; those are the namespace's own."""
        with self.inside():
            Path("/proc/sys/net", name).write_text(str(value))

    def kernel_routes(
        self, table: str = "main", family: Family | None = None
    ) -> list[dict[str, Any]]:
        """Every route of the table in one family, as `NetworkStack.routes` describes it."""
        with self.network_stack() as stack:
            return stack.routes(table, family or self.families[0])

    def routes(self, table: str = "main") -> dict[str, set[str]]:
        """The gateways in use for each prefix that is not connected; none for a discard route."""
        found = {}
        for family in self.families:
            for route in sorted(self.kernel_routes(table, family), key=_metric, reverse=True):
                prefix = prefix_of(route, family)
                hops = [hop for hop in route.get("nexthops", [route]) if "dead" not in hop["flags"]]
                found[prefix] = {hop["gateway"] for hop in hops if "gateway" in hop}
                if not found[prefix] and "type" not in route:
                    del found[prefix]
        return found


def prefix_of(route: dict[str, Any], family: Family) -> str:
    """``ip`` writes a host route without its length, and the default route as a word."""
    if route["dst"] == "default":
        return format_prefix(family.default_route)
    return str(route["dst"]) if "/" in route["dst"] else f"{route['dst']}/{family.bits}"


def _metric(route: dict[str, Any]) -> int:
    return int(route.get("metric", 0))
