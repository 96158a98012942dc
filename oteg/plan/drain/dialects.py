"""The commands that set a cost and shut an interface, in the words of each kind of router."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable
from typing import NamedTuple

from ospfd.net.ipv4 import format_address

BIRD_COST_FILE = "/etc/bird/drain.conf"


class PortName(NamedTuple):
    """What a command needs to know of an interface."""

    name: str
    area: int


class Dialect(NamedTuple):
    """How one vendor's routers are told to set a cost, shut an interface and wait."""

    comment: str
    set_cost: Callable[[PortName, int], list[str]]
    set_state: Callable[[PortName, bool], list[str]]
    wait: str
    preparation: tuple[str, ...] = ()

    def remark(self, text: str) -> str:
        """Names come from the user's file: a line break in one must not start a command."""
        return f"{self.comment} {one_line(text)}"


def one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def ios_lines(port: PortName, cost: int) -> list[str]:
    return [f"interface {port.name}", f" ip ospf cost {cost}"]


def _ios_cost(port: PortName, cost: int) -> list[str]:
    return ["configure terminal", *ios_lines(port, cost), "end"]


def _ios_state(port: PortName, up: bool) -> list[str]:
    line = " no shutdown" if up else " shutdown"
    return ["configure terminal", f"interface {port.name}", line, "end"]


def junos_lines(port: PortName, cost: int) -> list[str]:
    area = format_address(port.area)
    return [f"set protocols ospf area {area} interface {port.name} metric {cost}"]


def _junos_commit(lines: list[str]) -> list[str]:
    """A private candidate, so that no one else's unfinished changes are committed along."""
    return ["configure private", *lines, "commit and-quit"]


def _junos_state(port: PortName, up: bool) -> list[str]:
    """Only the logical unit: others may share its physical port."""
    unit = re.sub(r"\.(\d+)$", r" unit \1", port.name)
    return _junos_commit([f"{'delete' if up else 'set'} interfaces {unit} disable"])


def _vtysh(port: PortName, cost: int) -> list[str]:
    lines = ("configure terminal", *map(str.strip, ios_lines(port, cost)))
    return ["vtysh " + " ".join(f"-c {shlex.quote(line)}" for line in lines)]


def _birdc(port: PortName, cost: int) -> list[str]:
    return [f"echo 'define DRAIN_COST = {cost};' > {BIRD_COST_FILE} && birdc configure"]


def _ip_link(port: PortName, up: bool) -> list[str]:
    return [f"ip link set dev {shlex.quote(port.name)} {'up' if up else 'down'}"]


DIALECTS = {
    "cisco": Dialect("!", _ios_cost, _ios_state, "! wait {:g} s before pasting on"),
    "junos": Dialect(
        "#",
        lambda port, cost: _junos_commit(junos_lines(port, cost)),
        _junos_state,
        "# wait {:g} s before pasting on",
    ),
    "frr": Dialect("#", _vtysh, _ip_link, "sleep {:g}"),
    "bird": Dialect(
        "#",
        _birdc,
        _ip_link,
        "sleep {:g}",
        (
            f'BIRD reads costs from files: begin bird.conf with include "{BIRD_COST_FILE}";',
            "and give this interface: cost DRAIN_COST;",
        ),
    ),
}
