"""The commands that set a cost and shut an interface, in the words of each kind of router."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from ospfd.net.ip import Family, format_address

BIRD_COST_FILE = "/etc/bird/drain.conf"


class PortName(NamedTuple):
    """What a command needs to know of an interface."""

    name: str
    area: int
    family: Family = Family.IPV4
    ipv4_by_ospfv3: bool = False

    def ospf(self, ipv4: str, ipv6: str, ipv4_by_ospfv3: str) -> str:
        """Of three ways to name the protocol, that of this interface."""
        if self.family is Family.IPV6:
            return ipv6
        return ipv4_by_ospfv3 if self.ipv4_by_ospfv3 else ipv4


Costs: TypeAlias = Sequence[tuple[PortName, int]]


class Dialect(NamedTuple):
    """How one vendor's routers are told to set a cost, shut an interface and wait."""

    comment: str
    set_costs: Callable[[Costs], list[str]]
    set_state: Callable[[PortName, bool], list[str]]
    wait: str
    preparation: tuple[str, ...] = ()
    preparation_of_router: tuple[str, ...] = ()
    """For a step that changes several costs, which the router has to calculate with together."""

    def set_cost(self, port: PortName, cost: int) -> list[str]:
        return self.set_costs([(port, cost)])

    def remark(self, text: str) -> str:
        """Names come from the user's file: a line break in one must not start a command."""
        return f"{self.comment} {one_line(text)}"


def one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def ios_lines(port: PortName, cost: int) -> list[str]:
    ospf = port.ospf("ip ospf", "ipv6 ospf", "ospfv3 PROCESS ipv4")
    return [f"interface {port.name}", f" {ospf} cost {cost}"]


def frr_lines(port: PortName, cost: int) -> list[str]:
    """FRR has no IPv4 over OSPFv3, so that spelling is ospfd's."""
    ospf = port.ospf("ip ospf", "ipv6 ospf6", "ospfv3 ipv4")
    return [f"interface {port.name}", f" {ospf} cost {cost}"]


def _ios_costs(costs: Costs) -> list[str]:
    return ["configure terminal", *(line for each in costs for line in ios_lines(*each)), "end"]


def _ios_state(port: PortName, up: bool) -> list[str]:
    line = " no shutdown" if up else " shutdown"
    return ["configure terminal", f"interface {port.name}", line, "end"]


def junos_lines(port: PortName, cost: int) -> list[str]:
    area, ospf = format_address(port.area), port.ospf("ospf", "ospf3", "ospf3 realm ipv4-unicast")
    return [f"set protocols {ospf} area {area} interface {port.name} metric {cost}"]


def _junos_commit(lines: list[str]) -> list[str]:
    """A private candidate, so that no one else's unfinished changes are committed along."""
    return ["configure private", *lines, "commit and-quit"]


def _junos_costs(costs: Costs) -> list[str]:
    return _junos_commit([line for each in costs for line in junos_lines(*each)])


def _junos_state(port: PortName, up: bool) -> list[str]:
    """Only the logical unit: others may share its physical port."""
    unit = re.sub(r"\.(\d+)$", r" unit \1", port.name)
    return _junos_commit([f"{'delete' if up else 'set'} interfaces {unit} disable"])


def _vtysh(costs: Costs) -> list[str]:
    lines = ["configure terminal", *(line.strip() for each in costs for line in frr_lines(*each))]
    return ["vtysh " + " ".join(f"-c {shlex.quote(line)}" for line in lines)]


def _birdc(costs: Costs) -> list[str]:
    names = [f"DRAIN_COST_{n}" for n in range(1, len(costs) + 1)] if costs[1:] else ["DRAIN_COST"]
    lines = " ".join(
        f"define {name} = {cost};" for name, (_, cost) in zip(names, costs, strict=True)
    )
    return [f"echo '{lines}' > {BIRD_COST_FILE} && birdc configure"]


def _ip_link(port: PortName, up: bool) -> list[str]:
    return [f"ip link set dev {shlex.quote(port.name)} {'up' if up else 'down'}"]


_DELAY_SPF = (
    "a block changes the costs one by one, and the router must not calculate in between:",
    'give it "timers throttle spf 2000 2000 2000" until the last step',
)
_INCLUDE = f'BIRD reads costs from files: begin bird.conf with include "{BIRD_COST_FILE}";'
DIALECTS = {
    "cisco": Dialect(
        "!", _ios_costs, _ios_state, "! wait {:g} s before pasting on", (), _DELAY_SPF
    ),
    "junos": Dialect(
        "#",
        _junos_costs,
        _junos_state,
        "# wait {:g} s before pasting on",
    ),
    "frr": Dialect("#", _vtysh, _ip_link, "sleep {:g}", (), _DELAY_SPF),
    "bird": Dialect(
        "#",
        _birdc,
        _ip_link,
        "sleep {:g}",
        (_INCLUDE, "and give this interface: cost DRAIN_COST;"),
        (
            _INCLUDE,
            "and give interface N of the list below: cost DRAIN_COST_N; (one alone: DRAIN_COST)",
        ),
    ),
}
