"""Builds a lab from a topology, as a lab file or the command line describes it."""

import tomllib
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

from ospfd.errors import UserError
from ospfd.text import decode_text
from oteg.topology.model import Topology
from testbed.drivers import driver_for
from testbed.lab import MAX_LINKS, MAX_NODES, Lab
from testbed.protocols import OSPFV2, protocols_named

LAB_FILE_VERSION = 1
DAEMONS = ("ospfd", "frr", "bird")


@dataclass
class LabFile:
    """What a lab file holds. A command reads or makes it, and hands it to `build`."""

    topology: str = ""
    daemons: list[str] = field(default_factory=lambda: ["ospfd"])
    """Given to the routers in turn."""
    routers: dict[str, str] = field(default_factory=dict)
    """The daemons of particular routers."""
    protocols: list[str] = field(default_factory=list)
    """Empty leaves the lab's own, which is OSPFv2 unless it was told otherwise."""
    numbered: bool = True
    """Otherwise the links have only link-local addresses."""
    hello: int = 1
    dead: int = 4
    ospf: dict[str, str] = field(default_factory=dict)
    """By daemon: more lines for its OSPF section."""
    interface: dict[str, str] = field(default_factory=dict)
    """By daemon: more lines for each interface."""

    def check(self) -> None:
        for name in (*self.daemons, *self.routers.values()):
            _daemon(name)
        if self.protocols:
            protocols_named(self.protocols)
        if not 0 < self.hello < self.dead <= 0xFFFF:
            raise UserError(
                f"hello is {self.hello} and dead is {self.dead}:"
                " hello must be at least 1, and dead above it and at most 65535"
            )


def read_lab_file(path: Path) -> LabFile:
    try:
        document = tomllib.loads(decode_text(path.read_bytes(), str(path)))
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path}: {error}") from None
    values = {key.lower(): value for key, value in document.items()}
    if str(values.pop("version", LAB_FILE_VERSION)) != str(LAB_FILE_VERSION):
        raise UserError(f"{path}: this release reads lab files of version {LAB_FILE_VERSION}")
    defaults = vars(LabFile())
    for key, value in values.items():
        if key not in defaults:
            raise UserError(
                f"{path}: there is no setting {key!r} (there are {', '.join(defaults)})"
            )
        inner = (
            value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        )
        if type(value) is not type(defaults[key]) or not all(
            isinstance(each, str) for each in inner
        ):
            kind = {
                str: "text",
                bool: "true or false",
                int: "a number",
                list: "a list of text",
                dict: "a table of text",
            }
            raise UserError(f"{path}: {key} must be {kind[type(defaults[key])]}")
    if "hello" in values:
        values.setdefault("dead", 4 * values["hello"])
    try:
        for key in {"ospf", "interface"} & values.keys():
            values[key] = {_daemon(name): lines for name, lines in values[key].items()}
        lab_file = LabFile(**values)
        lab_file.check()
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    if not lab_file.topology:
        raise UserError(f'{path}: it names no topology (add topology = "abilene")')
    if (path.parent / lab_file.topology).is_file():
        lab_file.topology = str(path.parent / lab_file.topology)
    return lab_file


def build(lab: Lab, topology: Topology, lab_file: LabFile | None = None) -> None:
    """Make the nodes and links, and start the daemons. The lab chooses all addresses."""
    lab_file = lab_file or LabFile()
    lab_file.check()
    if lab_file.protocols:
        lab.speak(*lab_file.protocols)
    if not lab_file.numbered and OSPFV2 in lab.protocols:
        raise UserError("OSPFv2 needs numbered links (route IPv4 with ospfv3-ipv4)")
    daemons = _daemons(topology, lab_file)
    if len(topology.routers) > MAX_NODES or len(topology.links) + len(topology.lans) > MAX_LINKS:
        raise UserError(
            f"{topology.name}: a lab has at most {MAX_NODES} routers and {MAX_LINKS} links"
        )
    nodes = [lab.add(router.name) for router in topology.routers]
    wires = [((link.a, link.b), "point-to-point") for link in topology.links]
    for ends, kind in [*wires, *((lan.ports, "broadcast") for lan in topology.lans)]:
        members = (nodes[end.router] for end in ends)
        link = lab.connect(
            *members,
            numbered=lab_file.numbered,
            network_type=kind,
            hello=lab_file.hello,
            dead=lab_file.dead,
        )
        for port, end in zip(link.ports, ends, strict=True):
            port.cost, port.extra = end.cost, lab_file.interface.get(daemons[end.router], "")
    for node, daemon in zip(nodes, daemons, strict=True):
        node.start(daemon, wait=False, ospf=lab_file.ospf.get(daemon, ""))
    for node in nodes:
        node.await_daemon()
        has_own_lines = node.daemon in lab_file.ospf or node.daemon in lab_file.interface
        if has_own_lines and (refused := node.driver.refused_lines(node)):
            raise UserError(f"{node.name}: {node.daemon} does not know the line {refused[0]!r}")


def _daemons(topology: Topology, lab_file: LabFile) -> list[str]:
    daemons = [_daemon(d) for d, _ in zip(cycle(lab_file.daemons or ["ospfd"]), topology.routers)]
    for name, daemon in lab_file.routers.items():
        daemons[topology.find_router(name)] = _daemon(daemon)
    for daemon in set(daemons):
        driver_for(daemon).check()
    return daemons


def _daemon(name: str) -> str:
    if (daemon := name.strip().lower()) not in DAEMONS:
        raise UserError(f"there is no daemon {name!r} (there are {', '.join(DAEMONS)})")
    return daemon
