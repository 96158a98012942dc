"""How to configure, start and question each routing daemon."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ospfd import __version__
from ospfd.errors import UserError
from ospfd.net.ipv4 import format_address
from testbed.namespaces import is_real_root

if TYPE_CHECKING:
    from testbed.node import Node, Port

_PACKAGES = {"ip": "iproute2", "nft": "nftables", "bird": "bird2", "birdc": "bird2", "zebra": "frr"}
_BIRD_TYPES = {
    "point-to-point": "ptp",
    "broadcast": "bcast",
    "non-broadcast": "nbma",
    "point-to-multipoint non-broadcast": "ptmp",
}


@dataclass
class Options:
    """Extra text is in the daemon's own language."""

    fair: bool = False
    """Turn off every delay that can be turned off."""
    ospf: str = ""
    """More lines for the OSPF section."""
    extra: str = ""
    """More lines for the top level."""
    areas: dict[int, str] = field(default_factory=dict)
    """More lines for each area's section, in BIRD."""
    config: str | None = None
    """The whole configuration, in place of the generated one."""
    command: str = ""
    """For the daemon ``custom``: its command line, with {config}, {folder} and {router_id}."""


def find_program(name: str) -> str:
    path = shutil.which(name, path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin:/usr/lib/frr")
    if path is None:
        hint = f" (install the package {_PACKAGES[name]})" if name in _PACKAGES else ""
        raise UserError(f"{name}: no such program{hint}")
    return path


class Driver(ABC):
    show_neighbors = "show ip ospf neighbor"

    def config_path(self, node: Node) -> Path:
        return node.folder / "router.conf"

    def socket_path(self, node: Node) -> Path:
        return node.folder / "control"

    def write_configuration(self, node: Node) -> None:
        text = node.options.config
        self.config_path(node).write_text(self.configuration(node) if text is None else text)
        self.socket_path(node).unlink(missing_ok=True)

    def is_ready(self, node: Node) -> bool:
        return self.socket_path(node).exists()

    def refused_lines(self, node: Node) -> list[str]:
        """Those of its configuration that it skipped, where others would not have started."""
        return []

    def set_cost(self, port: Port, cost: int) -> None:
        port.node.configure(f"interface {port.name}", f"ip ospf cost {cost}")

    def check(self) -> None:
        """Raises UserError if it cannot run here."""
        self.version()

    @abstractmethod
    def version(self) -> str: ...

    @abstractmethod
    def configuration(self, node: Node) -> str: ...

    @abstractmethod
    def launch(self, node: Node) -> None: ...

    @abstractmethod
    def cli(self, node: Node, commands: list[str]) -> str: ...

    @abstractmethod
    def shell(self, node: Node) -> list[str]:
        """The command line of its interactive shell."""


class Ospfd(Driver):
    def version(self) -> str:
        return f"ospfd {__version__}"

    def configuration(self, node: Node) -> str:
        return _cisco_style(node)

    def launch(self, node: Node) -> None:
        files = ("-f", str(self.config_path(node)), "--socket", str(self.socket_path(node)))
        node.processes.append(node.spawn(sys.executable, "-P", "-m", "ospfd", "run", *files))

    def cli(self, node: Node, commands: list[str]) -> str:
        from ospfd.cli.client.connection import execute

        return execute(self.socket_path(node), commands)

    def shell(self, node: Node) -> list[str]:
        return [sys.executable, "-P", "-m", "ospfd", "cli", "--socket", str(self.socket_path(node))]


class Frr(Driver):
    # FRR writes below /run/frr and /var/tmp whatever it is told, so each daemon gets its own.
    _CONFINE = (
        'mount --bind "$0" /var/tmp && mount -t tmpfs run /run && ln -s "$0" /run/frr && exec "$@"'
    )

    _FASTEST = "zebra work-queue 0\n"
    # After a flap, zebra 8.4 may never put back the hops that the kernel took out of its groups.
    _STEADIEST = "no zebra nexthop kernel enable\n"

    def socket_path(self, node: Node) -> Path:
        return node.folder / "ospfd.vty"

    def check(self) -> None:
        self.version()
        if not is_real_root():
            raise UserError("FRR changes to its own user, so it needs real root")

    def version(self) -> str:
        return "FRR " + _first_line(find_program("zebra"), "--version").split()[-1]

    def configuration(self, node: Node) -> str:
        return _cisco_style(node)

    def launch(self, node: Node) -> None:
        self.check()
        folder, config = node.folder, self.config_path(node)
        shutil.chown(folder, "frr", "frr")
        (folder / "vtysh.conf").touch()
        (folder / "zebra.conf").write_text(self._FASTEST if node.options.fair else self._STEADIEST)
        (folder / "bfdd.conf").touch()
        (folder / "zserv.api").unlink(missing_ok=True)
        self._launch(node, "zebra", folder / "zebra.conf", "-s", "16777216")
        node.lab.wait_until(lambda: (folder / "zserv.api").exists() or not node.running, "zebra")
        if "bfd" in config.read_text():
            (folder / "bfdd.vty").unlink(missing_ok=True)
            self._launch(node, "bfdd", folder / "bfdd.conf", "--bfdctl", str(folder / "bfdd.sock"))
            node.lab.wait_until(lambda: (folder / "bfdd.vty").exists() or not node.running, "bfdd")
        self.launch_ospfd(node)

    def refused_lines(self, node: Node) -> list[str]:
        self.cli(node, [self.show_neighbors])  # it answers once it has read its file
        return re.findall(r"on config line \d+: +(.*)", node.log())

    def launch_ospfd(self, node: Node) -> None:
        """Alone, as after a graceful restart."""
        node.processes = [process for process in node.processes if process.alive]
        self._launch(node, "ospfd", self.config_path(node))

    def _launch(self, node: Node, name: str, config: Path, *more: str) -> None:
        folder = str(node.folder)
        program = str(Path(find_program("zebra")).with_name(name))
        files = ("-f", str(config), "-i", f"{folder}/{name}.pid", "-z", f"{folder}/zserv.api")
        command = (program, *files, "--vty_socket", folder, "-P", "0", "--log", "stdout", *more)
        node.processes.append(
            node.spawn("unshare", "-m", "sh", "-c", self._CONFINE, folder, *command)
        )

    def cli(self, node: Node, commands: list[str]) -> str:
        return node.run(
            *self.shell(node), *(word for command in commands for word in ("-c", command))
        )

    def shell(self, node: Node) -> list[str]:
        return [
            find_program("vtysh"),
            "--vty_socket",
            str(node.folder),
            "--config_dir",
            str(node.folder),
        ]


class Bird(Driver):
    show_neighbors = "show ospf neighbors"
    # BIRD 2.0 overflows the usual 8 MiB of stack when one calculation gives 100,000 routes.
    _DEEP_STACK = 'ulimit -s "$(ulimit -Hs)" && exec "$0" "$@"'

    def version(self) -> str:
        return "BIRD " + _first_line(find_program("bird"), "--version").split()[-1]

    def configuration(self, node: Node, costs: dict[Port, int] | None = None) -> str:
        exports = "protocol static" in node.options.extra
        areas = {area: [lines] for area, lines in node.options.areas.items()}
        areas.setdefault(node.area, []).append('interface "lo" { stub yes; };')
        for port in node.ports:
            if port.area is not None:
                areas.setdefault(port.area, []).append(
                    f'interface "{port.name}" {{ type {_BIRD_TYPES[port.network_type]};'
                    f" cost {(costs or {}).get(port, port.cost)}; priority {port.priority};"
                    f" hello {port.hello}; dead {port.dead}; wait {port.dead}; {port.extra} }};"
                )
        lines = [
            f"log stderr all;\nrouter id {node.loopback};\nprotocol device {{ }}",
            "protocol kernel { merge paths on limit 255; graceful restart; ipv4 { export all; }; }",
            node.options.extra,
            "protocol ospf v2 { tick 1; ecmp yes limit 255; merge external yes;",
            f"ipv4 {{ import all; export {'where source = RTS_STATIC' if exports else 'none'}; }};",
            node.options.ospf,
            *(
                f"area {format_address(a)} {{\n  " + "\n  ".join(rows) + "\n};"
                for a, rows in areas.items()
            ),
            "}\n",
        ]
        return "\n".join(lines)

    def launch(self, node: Node) -> None:
        files = ("-c", str(self.config_path(node)), "-s", str(self.socket_path(node)))
        command = ("sh", "-c", self._DEEP_STACK, find_program("bird"), "-f", *files)
        node.processes.append(node.spawn(*command))

    def cli(self, node: Node, commands: list[str]) -> str:
        return "".join(node.run(*self.shell(node), command) for command in commands)

    def shell(self, node: Node) -> list[str]:
        return [find_program("birdc"), "-s", str(self.socket_path(node))]

    def set_cost(self, port: Port, cost: int) -> None:
        node = port.node
        costs = {each: 0xFFFF for each in node.ports if each.drained} | {port: cost}
        self.config_path(node).write_text(self.configuration(node, costs))
        node.cli("configure")


class Custom(Driver):
    """Any other daemon, from a command template. It has no command line of ours."""

    def version(self) -> str:
        return "custom"

    def configuration(self, node: Node) -> str:
        return _cisco_style(node)

    def launch(self, node: Node) -> None:
        values = {
            "config": self.config_path(node),
            "folder": node.folder,
            "router_id": node.loopback,
        }
        try:
            command = [word.format(**values) for word in shlex.split(node.options.command)]
        except (KeyError, IndexError, ValueError) as error:
            known = ", ".join(f"{{{name}}}" for name in values)
            raise UserError(
                f"the command template is wrong at {error} (it may use {known})"
            ) from None
        if not command:
            raise UserError("a custom daemon needs a command template")
        node.processes.append(node.spawn(*command))

    def is_ready(self, node: Node) -> bool:
        return True

    def cli(self, node: Node, commands: list[str]) -> str:
        return node.run(*self.shell(node))

    def shell(self, node: Node) -> list[str]:
        raise UserError(f"{node.name} runs a custom daemon, whose command line is unknown")


DRIVERS: dict[str, Driver] = {"ospfd": Ospfd(), "frr": Frr(), "bird": Bird(), "custom": Custom()}


def driver_for(daemon: str) -> Driver:
    if daemon not in DRIVERS:
        raise UserError(f"there is no daemon {daemon!r} (choose ospfd, frr or bird)")
    return DRIVERS[daemon]


def _cisco_style(node: Node) -> str:
    """In the spelling that ospfd and FRR share."""
    lines = [
        f"hostname {node.folder.name}",
        node.options.extra,
        "interface lo",
        f" ip ospf area {node.area}",
    ]
    for port in node.ports:
        if port.area is not None:
            lines += [
                f"interface {port.name}",
                f" ip ospf area {port.area}",
                f" ip ospf network {port.network_type}",
                f" ip ospf cost {port.cost}",
                f" ip ospf priority {port.priority}",
                f" ip ospf hello-interval {port.hello}",
                f" ip ospf dead-interval {port.dead}",
                *(f" {line.strip()}" for line in port.extra.splitlines()),
            ]
    lines += ["router ospf", f" ospf router-id {node.loopback}"]
    if node.options.fair:
        lines += [
            " timers throttle spf 0 0 0",
            " timers throttle lsa all 0",
            " timers lsa min-arrival 0",
        ]
    lines += [f" {line.strip()}" for line in node.options.ospf.splitlines()]
    return "\n".join(line for line in lines if line.strip()) + "\n"


@cache  # a launch asks for it, and may be timed
def _first_line(*command: str) -> str:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.stdout.partition("\n")[0]
