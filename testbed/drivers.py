"""How to configure, start and question each routing daemon."""

import re
import shlex
import shutil
import subprocess
import sys
from abc import ABC, abstractmethod
from functools import cache
from pathlib import Path
from typing import ClassVar

from ospfd import __version__
from ospfd.cli.client.connection import execute
from ospfd.errors import UserError
from ospfd.net.ip import format_address
from testbed.machine import Machine, PortSetup
from testbed.namespaces import is_real_root
from testbed.programs import find_program
from testbed.protocols import OSPFV2, OSPFV3, OSPFV3_IPV4, Protocol
from testbed.waiting import wait_until

_BIRD_TYPES = {
    "point-to-point": "ptp",
    "broadcast": "bcast",
    "non-broadcast": "nbma",
    "point-to-multipoint non-broadcast": "ptmp",
}
_CONNECTED6 = "protocol direct { ipv6; check link; }"
"""A connected IPv6 route has metric 256, so one of BIRD's would otherwise take its own link."""


class Driver(ABC):
    """Knows one kind of daemon. It keeps no state: `DRIVERS` holds one for all machines."""

    protocols: tuple[Protocol, ...] = (OSPFV2, OSPFV3, OSPFV3_IPV4)

    def show_neighbors(self, machine: Machine, protocol: Protocol) -> str:
        return f"{protocol.show} neighbor"

    def config_path(self, machine: Machine) -> Path:
        return machine.folder / "router.conf"

    def socket_path(self, machine: Machine) -> Path:
        return machine.folder / "control"

    def write_configuration(self, machine: Machine) -> None:
        text = machine.options.config
        self.config_path(machine).write_text(self.configuration(machine) if text is None else text)
        self.socket_path(machine).unlink(missing_ok=True)

    def is_ready(self, machine: Machine) -> bool:
        return self.socket_path(machine).exists()

    def configure(self, machine: Machine, lines: list[str]) -> None:
        self.cli(machine, ["configure terminal", *lines, "end"])

    def refused_lines(self, machine: Machine) -> list[str]:
        """Those of its configuration that it skipped, where others would not have started."""
        return []

    def set_cost(self, machine: Machine, port: PortSetup, cost: int) -> None:
        lines = [f"{protocol.interface} cost {cost}" for protocol in machine.protocols]
        self.configure(machine, [f"interface {port.name}", *lines])

    def check(self) -> None:
        """Raises UserError if it cannot run here."""
        self.version()

    @abstractmethod
    def version(self) -> str: ...

    @abstractmethod
    def configuration(self, machine: Machine) -> str: ...

    @abstractmethod
    def launch(self, machine: Machine) -> None: ...

    @abstractmethod
    def cli(self, machine: Machine, commands: list[str]) -> str: ...

    @abstractmethod
    def shell(self, machine: Machine) -> list[str]:
        """The command line of its interactive shell."""


class Ospfd(Driver):
    """The driver of our own daemon, run from this installation."""

    def version(self) -> str:
        return f"ospfd {__version__}"

    def configuration(self, machine: Machine) -> str:
        return _cisco_style(machine, machine.protocols)

    def launch(self, machine: Machine) -> None:
        files = ("-f", str(self.config_path(machine)), "--socket", str(self.socket_path(machine)))
        machine.processes.append(machine.spawn(sys.executable, "-P", "-m", "ospfd", "run", *files))

    def cli(self, machine: Machine, commands: list[str]) -> str:
        return execute(self.socket_path(machine), commands)

    def shell(self, machine: Machine) -> list[str]:
        return [
            sys.executable,
            "-P",
            "-m",
            "ospfd",
            "cli",
            "--socket",
            str(self.socket_path(machine)),
        ]


class Frr(Driver):
    """The driver of FRR: zebra, its ospfd and ospf6d, and bfdd if the configuration names BFD."""

    protocols = (OSPFV2, OSPFV3)
    _DAEMONS: ClassVar = {OSPFV2: "ospfd", OSPFV3: "ospf6d"}

    # FRR writes below /run/frr and /var/tmp whatever it is told, so each daemon gets its own.
    _CONFINE = (
        'mount --bind "$0" /var/tmp && mount -t tmpfs run /run && ln -s "$0" /run/frr && exec "$@"'
    )

    _FASTEST = "zebra work-queue 0\n"
    # After a flap, zebra 8.4 may never put back the hops that the kernel took out of its groups.
    _STEADIEST = "no zebra nexthop kernel enable\n"
    # If zebra sweeps a killed run's routes at once, it may not have read them yet, and they stay.
    _SWEEP_LATE = ("--graceful_restart", "2")

    def socket_path(self, machine: Machine) -> Path:
        return machine.folder / f"{self._DAEMONS[machine.protocols[0]]}.vty"

    def is_ready(self, machine: Machine) -> bool:
        names = (self._DAEMONS[protocol] for protocol in machine.protocols)
        return all((machine.folder / f"{name}.vty").exists() for name in names)

    def check(self) -> None:
        self.version()
        if not is_real_root():
            raise UserError("FRR changes to its own user, so it needs real root")

    def version(self) -> str:
        return "FRR " + _first_line(find_program("zebra"), "--version").split()[-1]

    def configuration(self, machine: Machine) -> str:
        """That of its first protocol, since each daemon reads a file of its own."""
        return _cisco_style(machine, machine.protocols[:1])

    def launch(self, machine: Machine) -> None:
        self.check()
        folder, config = machine.folder, self.config_path(machine)
        shutil.chown(folder, "frr", "frr")
        (folder / "vtysh.conf").touch()
        (folder / "zebra.conf").write_text(
            self._FASTEST if machine.options.fair else self._STEADIEST
        )
        (folder / "bfdd.conf").touch()
        (folder / "zserv.api").unlink(missing_ok=True)
        self._launch(machine, "zebra", folder / "zebra.conf", "-s", "16777216", *self._SWEEP_LATE)
        wait_until(lambda: (folder / "zserv.api").exists() or not machine.running, "zebra")
        if "bfd" in config.read_text():
            (folder / "bfdd.vty").unlink(missing_ok=True)
            self._launch(
                machine, "bfdd", folder / "bfdd.conf", "--bfdctl", str(folder / "bfdd.sock")
            )
            wait_until(lambda: (folder / "bfdd.vty").exists() or not machine.running, "bfdd")
        self.launch_ospfd(machine)

    def refused_lines(self, machine: Machine) -> list[str]:
        # Each daemon answers once it has read its file.
        self.cli(machine, [self.show_neighbors(machine, each) for each in machine.protocols])
        return re.findall(r"on config line \d+: +(.*)", machine.log())

    def launch_ospfd(self, machine: Machine) -> None:
        """Without zebra, as after a graceful restart."""
        machine.processes = [process for process in machine.processes if process.alive]
        for protocol in machine.protocols:
            name, config = self._DAEMONS[protocol], self.config_path(machine)
            if protocol is not machine.protocols[0] and machine.options.config is None:
                config = machine.folder / f"{name}.conf"
                config.write_text(_cisco_style(machine, [protocol]))
            (machine.folder / f"{name}.vty").unlink(missing_ok=True)
            self._launch(machine, name, config)

    def _launch(self, machine: Machine, name: str, config: Path, *more: str) -> None:
        folder = str(machine.folder)
        program = str(Path(find_program("zebra")).with_name(name))
        files = ("-f", str(config), "-i", f"{folder}/{name}.pid", "-z", f"{folder}/zserv.api")
        command = (program, *files, "--vty_socket", folder, "-P", "0", "--log", "stdout", *more)
        machine.processes.append(
            machine.spawn("unshare", "-m", "sh", "-c", self._CONFINE, folder, *command)
        )

    def cli(self, machine: Machine, commands: list[str]) -> str:
        return machine.run(
            *self.shell(machine), *(word for command in commands for word in ("-c", command))
        )

    def shell(self, machine: Machine) -> list[str]:
        return [
            find_program("vtysh"),
            "--vty_socket",
            str(machine.folder),
            "--config_dir",
            str(machine.folder),
        ]


class Bird(Driver):
    """The driver of BIRD, which has no configuration mode and reads its file again instead."""

    # BIRD 2.0 overflows the usual 8 MiB of stack when one calculation gives 100,000 routes.
    _DEEP_STACK = 'ulimit -s "$(ulimit -Hs)" && exec "$0" "$@"'

    def show_neighbors(self, machine: Machine, protocol: Protocol) -> str:
        """BIRD numbers its processes in the order of its file."""
        return f"show ospf neighbors ospf{machine.protocols.index(protocol) + 1}"

    def version(self) -> str:
        return "BIRD " + _first_line(find_program("bird"), "--version").split()[-1]

    def configuration(self, machine: Machine, costs: dict[PortSetup, int] | None = None) -> str:
        exports = (
            "where source = RTS_STATIC" if "protocol static" in machine.options.extra else "none"
        )
        areas = {area: [lines] for area, lines in machine.options.areas.items()}
        areas.setdefault(machine.area, []).append('interface "lo" { stub yes; };')
        for port in machine.ports:
            if port.area is not None:
                areas.setdefault(port.area, []).append(
                    f'interface "{port.name}" {{ type {_BIRD_TYPES[port.network_type]};'
                    f" cost {(costs or {}).get(port, port.cost)}; priority {port.priority};"
                    f" hello {port.hello}; dead {port.dead}; wait {port.dead}; {port.extra} }};"
                )
        lines = [
            f"log stderr all;\nrouter id {machine.loopback};\nprotocol device {{ }}",
            machine.options.extra,
        ]
        for protocol in machine.protocols:
            channel = str(protocol.family).lower()
            lines += [
                _CONNECTED6 * (protocol is OSPFV3),
                "protocol kernel { merge paths on limit 255; graceful restart;"
                f" {channel} {{ export all; }}; }}",
                f"protocol ospf v{protocol.version} {{"
                " tick 1; ecmp yes limit 255; merge external yes;",
                f"{channel} {{ import all; export {exports}; }};",
                machine.options.ospf,
                *(
                    f"area {format_address(a)} {{\n  " + "\n  ".join(rows) + "\n};"
                    for a, rows in areas.items()
                ),
                "}\n",
            ]
        return "\n".join(lines)

    def launch(self, machine: Machine) -> None:
        files = ("-c", str(self.config_path(machine)), "-s", str(self.socket_path(machine)))
        if machine.protocols != [OSPFV2]:  # its OSPFv3 skips a device without a link-local address
            machine.ip("address replace fe80::1/128 dev lo")
        command = ("sh", "-c", self._DEEP_STACK, find_program("bird"), "-f", *files)
        machine.processes.append(machine.spawn(*command))

    def cli(self, machine: Machine, commands: list[str]) -> str:
        return "".join(machine.run(*self.shell(machine), command) for command in commands)

    def shell(self, machine: Machine) -> list[str]:
        return [find_program("birdc"), "-s", str(self.socket_path(machine))]

    def set_cost(self, machine: Machine, port: PortSetup, cost: int) -> None:
        costs = {each: 0xFFFF for each in machine.ports if each.drained} | {port: cost}
        self.config_path(machine).write_text(self.configuration(machine, costs))
        self.cli(machine, ["configure"])


class Custom(Driver):
    """The driver of any other daemon, from a command template. It has no shell that we know."""

    def version(self) -> str:
        return "custom"

    def configuration(self, machine: Machine) -> str:
        return _cisco_style(machine, machine.protocols)

    def launch(self, machine: Machine) -> None:
        values = {
            "config": self.config_path(machine),
            "folder": machine.folder,
            "router_id": machine.loopback,
        }
        try:
            command = [word.format(**values) for word in shlex.split(machine.options.command)]
        except (KeyError, IndexError, ValueError) as error:
            known = ", ".join(f"{{{name}}}" for name in values)
            raise UserError(
                f"the command template is wrong at {error} (it may use {known})"
            ) from None
        if not command:
            raise UserError("a custom daemon needs a command template")
        machine.processes.append(machine.spawn(*command))

    def is_ready(self, machine: Machine) -> bool:
        return True

    def cli(self, machine: Machine, commands: list[str]) -> str:
        return machine.run(*self.shell(machine))

    def shell(self, machine: Machine) -> list[str]:
        raise UserError(f"{machine.name} runs a custom daemon, whose command line is unknown")


DRIVERS: dict[str, Driver] = {"ospfd": Ospfd(), "frr": Frr(), "bird": Bird(), "custom": Custom()}


def driver_for(daemon: str) -> Driver:
    if daemon not in DRIVERS:
        raise UserError(f"there is no daemon {daemon!r} (choose ospfd, frr or bird)")
    return DRIVERS[daemon]


def _cisco_style(machine: Machine, protocols: list[Protocol]) -> str:
    """In the spelling that ospfd and FRR share."""
    interfaces = {"lo": [f"ip ospf area {machine.area}"]}
    for port in machine.ports:
        if port.area is not None:
            interfaces[port.name] = [
                f"ip ospf area {port.area}",
                f"ip ospf network {port.network_type}",
                f"ip ospf cost {port.cost}",
                f"ip ospf priority {port.priority}",
                f"ip ospf hello-interval {port.hello}",
                f"ip ospf dead-interval {port.dead}",
                *port.extra.splitlines(),
            ]
    lines = [f"hostname {machine.folder.name}", machine.options.extra]
    for name, settings in interfaces.items():
        spelled = (f" {each.spell(line.strip())}" for each in protocols for line in settings)
        lines += [f"interface {name}", *spelled]
    for protocol in protocols:
        lines += [*protocol.section, f" {protocol.router_id} {machine.loopback}"]
        if machine.options.fair:
            lines += [
                " timers throttle spf 0 0 0",
                " timers throttle lsa all 0",
                " timers lsa min-arrival 0",
            ]
        lines += [f" {line.strip()}" for line in machine.options.ospf.splitlines()]
    return "\n".join(line for line in lines if line.strip()) + "\n"


@cache  # a launch asks for it, and may be timed
def _first_line(*command: str) -> str:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.stdout.partition("\n")[0]
