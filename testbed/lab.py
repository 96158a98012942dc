"""A lab: nodes joined by veth links and bridges, with no way out."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from ospfd.errors import UserError
from ospfd.net.ipv4 import format_address
from testbed import namespaces, processes
from testbed.drivers import find_program
from testbed.node import Node, Port
from testbed.processes import Process

MAX_NODES = 1000
MAX_LINKS = 20_000
_LOOPBACKS = 0x0AFF0000
_SUBNETS = 0x0A000000
_SYSCTLS = {
    "ipv4/ip_forward": 1,
    "ipv4/conf/all/rp_filter": 0,
    "ipv4/conf/default/rp_filter": 0,
    "ipv4/conf/all/send_redirects": 0,
    "ipv4/conf/default/send_redirects": 0,
    "ipv6/conf/default/disable_ipv6": 1,
}

T = TypeVar("T")


class Timeout(UserError):
    """What was waited for did not happen."""


@dataclass(eq=False)
class Link:
    """A wire between two ports, or a LAN of any number."""

    ports: list[Port]
    is_up: bool = True

    @property
    def is_drained(self) -> bool:
        """At any of its ends."""
        return any(port.drained for port in self.ports)

    def port_of(self, node: Node) -> Port:
        return next(port for port in self.ports if port.node is node)

    def down(self) -> None:
        """Take the last port of a wire down, so that the first loses carrier; on a LAN, all."""
        self._set("down")

    def up(self) -> None:
        self._set("up")

    def lose(self, percent: int) -> None:
        """Drop that share of the packets that arrive, without a sign; 100 is a silent cut."""
        for port in self.ports:
            table = f"netdev loss_{port.name}"
            rules = f"add table {table}\ndelete table {table}\n"
            if percent:
                chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
                hook = f'type filter hook ingress device "{port.name}" priority 0;'
                rules += f"table {table} {{\n chain arriving {{\n {hook}\n {chance} drop\n }}\n}}\n"
            port.node.run("nft", "-f", "-", stdin=rules)

    def _set(self, state: str) -> None:
        on_wire = len(self.ports) == 2 and self.ports[0].network_type == "point-to-point"
        for port in self.ports[1:] if on_wire and state == "down" else self.ports:
            port.node.ip(f"link set {port.name} {state}")
        self.is_up = state == "up"


class Lab:
    """Use it in a ``with`` block. Whatever ends the program, nothing of the lab is left."""

    def __init__(self, folder: Path | None = None, *, existing: bool = False) -> None:
        self.nodes: dict[str, Node] = {}
        self.links: list[Link] = []
        self._switch: Node | None = None
        self._children: list[subprocess.Popen[bytes]] = []
        self._janitor: subprocess.Popen[bytes] | None = None
        self._last_index = 1
        if not existing:
            namespaces.gain_privileges()
        self.folder = folder or Path(tempfile.mkdtemp(prefix="lab-", dir="/tmp"))
        if not existing:
            self.folder.chmod(0o755)
            janitor = [sys.executable, "-I", "-S", processes.__file__, str(self.folder)]
            quiet = subprocess.DEVNULL
            self._janitor = subprocess.Popen(
                janitor, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getitem__(self, name: str) -> Node:
        matches = [
            n for n in self.nodes.values() if name.casefold() in (n.name.casefold(), n.loopback)
        ]
        if name not in self.nodes and len(matches) != 1:
            raise UserError(
                f"the lab has no router {name!r} (it has {', '.join([*self.nodes][:12])})"
            )
        return self.nodes.get(name) or matches[0]

    def add(self, name: str) -> Node:
        """A node that forwards, with the next free loopback address."""
        if name in self.nodes or len(self.nodes) >= MAX_NODES:
            raise UserError(f"{name}: a lab has at most {MAX_NODES} nodes, each with its own name")
        number = len(self.nodes) + 1
        node = self.nodes[name] = self._make_node(
            name, format_address(_LOOPBACKS + number), f"r{number}"
        )
        node.ip("link set lo up", f"address add {node.loopback}/32 dev lo")
        return node

    def connect(
        self, *nodes: Node, addresses: Sequence[str] = (), mtu: int = 1500, **settings: Any
    ) -> Link:
        """A wire for two nodes, a LAN for more, with a /24 of its own unless `addresses` are given.

        `settings` are fields of `Port`, for every end.
        """
        if len(self.links) >= MAX_LINKS or not 0 < len(nodes) < 255:
            raise UserError(f"a lab has at most {MAX_LINKS} links, each of 1 to 254 nodes")
        subnet = _SUBNETS + (len(self.links) << 8)
        addresses = addresses or [f"{format_address(subnet + 1 + n)}/24" for n in range(len(nodes))]
        settings.setdefault("network_type", "point-to-point" if len(nodes) == 2 else "broadcast")
        ports = []
        for node, address in zip(nodes, addresses, strict=True):
            ports.append(Port(node, f"eth{len(node.ports)}", address, **settings))
            node.ports.append(ports[-1])
        if len(ports) == 2:
            self._veth(nodes[0], ports[0].name, nodes[1], ports[1].name, mtu)
        else:
            self._bridge(ports, mtu)
        for port in ports:
            port.node.ip(f"address add {port.address} dev {port.name}", f"link set {port.name} up")
        self.links.append(Link(ports))
        return self.links[-1]

    def between(self, one: Node, other: Node) -> list[Link]:
        links = [link for link in self.links if {one, other} <= {port.node for port in link.ports}]
        if not links or one is other:
            raise UserError(f"there is no link between {one} and {other}")
        return links

    def wait_until(
        self, condition: Callable[[], T], what: str = "a condition", timeout: float = 90
    ) -> T:
        """Poll until the condition gives something true, and return that."""
        deadline, pause = time.monotonic() + timeout, 0.005
        while not (result := condition()):
            if time.monotonic() > deadline:
                raise Timeout(f"waited {timeout:g} s in vain for {what}")
            time.sleep(pause)
            pause = min(0.25, pause * 1.5)
        return result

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
        return Process.note(child.pid, self.folder)

    def keep(self) -> None:
        """Let the lab outlive this process."""
        (self.folder / processes.KEEP).touch()

    def close(self) -> None:
        if self._janitor is None:
            return
        self._janitor.communicate()
        self._janitor = None
        for child in self._children:
            child.poll()

    def _make_node(self, name: str, loopback: str, folder_name: str) -> Node:
        folder = self.folder / folder_name
        folder.mkdir()
        with namespaces.fresh():
            holder = self.spawn([find_program("sleep"), "infinity"], folder / "log")
        node = Node(self, name, loopback, folder, holder)
        for setting, value in _SYSCTLS.items():
            with suppress(FileNotFoundError):  # a kernel without IPv6
                node.sysctl(setting, value)
        return node

    def _veth(self, one: Node, name: str, other: Node, peer: str, mtu: int) -> None:
        """The kernel reports a loss of carrier up to a second late if both ends have one index."""
        self._last_index += 2
        index = 100 + self._last_index
        one.ip(
            f"link add {name} index {index} mtu {mtu} type veth"
            f" peer name {peer} index {index + 1} mtu {mtu} netns {other.holder.pid}"
        )

    def _bridge(self, ports: list[Port], mtu: int) -> None:
        switch = self._switch = self._switch or self._make_node("switch", "", "switch")
        bridge = f"lan{len(self.links)}"
        self._last_index += 2
        switch.ip(
            f"link add {bridge} index {100 + self._last_index} up type bridge mcast_snooping 0"
        )
        for number, port in enumerate(ports):
            self._veth(port.node, port.name, switch, f"{bridge}p{number}", mtu)
            switch.ip(f"link set {bridge}p{number} master {bridge} up")
