"""A lab: nodes joined by veth links and bridges, with no way out."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ospfd.errors import UserError
from ospfd.net.ip import Family, format_address, parse_address
from testbed import namespaces, processes
from testbed.network_stack import NetworkStack, VethEnd
from testbed.node import Node, Port
from testbed.processes import Launcher, Process
from testbed.programs import find_program
from testbed.protocols import OSPFV2, protocols_named
from testbed.waiting import wait_until

MAX_NODES = 1000
MAX_LINKS = 20_000
_LOOPBACKS = 0x0AFF0000
_SUBNETS = 0x0A000000
_SUBNETS6 = parse_address("2001:db8::", Family.IPV6)
_SYSCTLS = {
    "ipv4/ip_forward": 1,
    "ipv4/conf/all/rp_filter": 0,
    "ipv4/conf/default/rp_filter": 0,
    "ipv4/conf/all/send_redirects": 0,
    "ipv4/conf/default/send_redirects": 0,
    "ipv6/conf/default/disable_ipv6": 1,
}
_SYSCTLS6 = {
    "ipv6/conf/all/disable_ipv6": 0,
    "ipv6/conf/all/forwarding": 1,
    "ipv6/conf/default/accept_dad": 0,
    "ipv6/conf/default/addr_gen_mode": 0,
    "ipv6/conf/default/keep_addr_on_down": 1,
}


@dataclass(eq=False)
class Link:
    """A wire between two ports, or a LAN of any number. Its lab owns it."""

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
        self._set(up=False)

    def up(self) -> None:
        self._set(up=True)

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

    def _set(self, *, up: bool) -> None:
        on_wire = len(self.ports) == 2 and self.ports[0].network_type == "point-to-point"
        for port in self.ports[1:] if on_wire and not up else self.ports:
            with port.node.network_stack() as stack:
                stack.set_link(port.name, up=up)
        self.is_up = up


class Lab:
    """Owns nodes, the links between them, and their processes and files.

    Use it in a ``with`` block. Whatever ends the program, nothing of the lab is left.
    """

    def __init__(self, folder: Path | None = None, *, existing: bool = False) -> None:
        self.nodes: dict[str, Node] = {}
        self.links: list[Link] = []
        self.protocols = [OSPFV2]
        self._switch: Node | None = None
        self._janitor: subprocess.Popen[bytes] | None = None
        self._last_index = 101
        if not existing:
            namespaces.gain_privileges()
        self.folder = folder or Path(tempfile.mkdtemp(prefix="lab-", dir="/tmp"))
        self._launcher = Launcher(self.folder)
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

    def speak(self, *protocols: str) -> None:
        """Choose, before the first node is added, among ospfv2, ospfv3 and ospfv3-ipv4."""
        if self.nodes:
            raise UserError("a lab's protocols are chosen before its first node is added")
        self.protocols = protocols_named(protocols)

    def add(self, name: str) -> Node:
        """A node that forwards, with the next free loopback address."""
        if name in self.nodes or len(self.nodes) >= MAX_NODES:
            raise UserError(f"{name}: a lab has at most {MAX_NODES} nodes, each with its own name")
        number = len(self.nodes) + 1
        node = self.nodes[name] = self._make_node(
            name, format_address(_LOOPBACKS + number), f"r{number}"
        )
        for setting, value in _SYSCTLS6.items() if self._has_ospfv3 else ():
            node.sysctl(setting, value)
        with node.network_stack() as stack:
            stack.set_link("lo", up=True)
            for family in node.families:
                stack.add_address("lo", node.prefix(family))
        return node

    def node_around(self, holder: Process, name: str, loopback: str, folder_name: str) -> Node:
        """A node for the namespace that this process holds."""
        node = Node(
            name, loopback, self.folder / folder_name, holder, self._launcher, self._names_at
        )
        node.protocols = self.protocols
        return node

    def connect(
        self,
        *nodes: Node,
        addresses: Sequence[str] = (),
        numbered: bool = True,
        mtu: int = 1500,
        **settings: Any,
    ) -> Link:
        """A wire for two nodes, a LAN for more, with a subnet of its own in each family.

        `addresses` take the place of its IPv4 ones. Unless it is `numbered`, it has only link-local
        addresses. `settings` are fields of `Port`, for every end.
        """
        if len(self.links) >= MAX_LINKS or not 0 < len(nodes) < 255:
            raise UserError(f"a lab has at most {MAX_LINKS} links, each of 1 to 254 nodes")
        number, hosts = len(self.links), range(1, len(nodes) + 1)
        own = {
            Family.IPV4: [f"{format_address(_SUBNETS + (number << 8) + n)}/24" for n in hosts],
            Family.IPV6: [f"{format_address(_SUBNETS6 + (number << 64) + n)}/64" for n in hosts],
        }
        for family in own:
            if not numbered or family not in nodes[0].families:
                own[family] = [""] * len(nodes)
        settings.setdefault("network_type", "point-to-point" if len(nodes) == 2 else "broadcast")
        ports = []
        for node, address, address6 in zip(
            nodes, addresses or own[Family.IPV4], own[Family.IPV6], strict=True
        ):
            ports.append(
                Port(f"eth{len(node.ports)}", address, address6=address6, node=node, **settings)
            )
            node.ports.append(ports[-1])
        if len(ports) == 2:
            self._wire(ports, mtu)
        else:
            self._bridge(ports, mtu)
        self.links.append(Link(ports))
        return self.links[-1]

    def between(self, one: Node, other: Node) -> list[Link]:
        links = [link for link in self.links if {one, other} <= {port.node for port in link.ports}]
        if not links or one is other:
            raise UserError(f"there is no link between {one} and {other}")
        return links

    wait_until = staticmethod(wait_until)

    def keep(self) -> None:
        """Let the lab outlive this process."""
        (self.folder / processes.KEEP).touch()

    def close(self) -> None:
        if self._janitor is None:
            return
        self._janitor.communicate()
        self._janitor = None
        self._launcher.reap()

    @property
    def _has_ospfv3(self) -> bool:
        return any(protocol.version == 3 for protocol in self.protocols)

    def _make_node(self, name: str, loopback: str, folder_name: str) -> Node:
        folder = self.folder / folder_name
        folder.mkdir()
        with namespaces.fresh():
            holder = self._launcher.spawn([find_program("sleep"), "infinity"], folder / "log")
        node = self.node_around(holder, name, loopback, folder_name)
        for setting, value in _SYSCTLS.items():
            with suppress(FileNotFoundError):  # a kernel without IPv6
                node.sysctl(setting, value)
        return node

    def _names_at(self, addresses: set[str]) -> list[str]:
        ports = (port for node in self.nodes.values() for port in node.ports)
        return sorted({p.node.name for p in ports if addresses & {p.ip, p.link_local, p.ip6}})

    def _wire(self, ports: list[Port], mtu: int) -> None:
        one, other = ports
        near, far = self._ends(one, other.node, other.name)
        other.link_local = far.link_local
        with one.node.network_stack() as stack:
            stack.add_veth(near, far, mtu)
            _bring_up(stack, one)
        with other.node.network_stack() as stack:
            _bring_up(stack, other)

    def _bridge(self, ports: list[Port], mtu: int) -> None:
        switch = self._switch = self._switch or self._make_node("switch", "", "switch")
        bridge = f"lan{len(self.links)}"
        with switch.network_stack() as stack:
            stack.add_bridge(bridge, self._next_indexes())
            for number, port in enumerate(ports):
                stack.add_veth(*self._ends(port, switch, f"{bridge}p{number}"), mtu)
                stack.add_to_bridge(f"{bridge}p{number}", bridge)
        for port in ports:
            with port.node.network_stack() as stack:
                _bring_up(stack, port)

    def _ends(self, port: Port, far: Node, far_name: str) -> tuple[VethEnd, VethEnd]:
        """The kernel reports a loss of carrier up to a second late if both ends have one index."""
        index = self._next_indexes()
        near = VethEnd(port.name, index, port.node.holder.pid)
        port.link_local = near.link_local
        return near, VethEnd(far_name, index + 1, far.holder.pid)

    def _next_indexes(self) -> int:
        """The first of two interface indexes that no device of the lab has."""
        self._last_index += 2
        return self._last_index


def _bring_up(stack: NetworkStack, port: Port) -> None:
    for address in filter(None, (port.address, port.address6)):
        stack.add_address(port.name, address)
    stack.set_link(port.name, up=True)
