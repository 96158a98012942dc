"""What fast reroute protects in a lab, and waiting until that is in the kernels."""

import json
import re
from typing import Any

from ospfd.net.ip import Family
from testbed.delivery import links_of
from testbed.lab import Lab
from testbed.node import Node
from testbed.protocols import Protocol
from testbed.verify import await_convergence

TUNNELS = "fast-reroute per-prefix enable\nfast-reroute tunnel\n"
"""Lines for ospfd's OSPF section."""
_NO_TUNNELS = "only plain backups are used"


def protection_of(node: Node, protocol: Protocol | None = None) -> dict[str, Any]:
    """An ospfd's answer to ``show ip ospf fast-reroute``."""
    answer: dict[str, Any] = json.loads(node.show("fast-reroute json", protocol))
    return answer


def why_no_tunnels(node: Node) -> str | None:
    """What an ospfd has logged, if its host cannot have repair tunnels."""
    found = re.search(f"{_NO_TUNNELS}.*", node.log())
    return found[0] if found else None


def await_protection(lab: Lab) -> None:
    """Until the routes are right, and each ospfd has installed its backups and its decapsulator."""
    await_convergence(lab)
    routers = [node for node in lab.nodes.values() if node.daemon == "ospfd" and node.running]

    def is_ready(protocol: Protocol) -> bool:
        ends = [n for n in routers if TUNNELS in n.options.ospf and not why_no_tunnels(n)]
        return all(_admits(lab, node, ends, protocol.family) for node in ends) and all(
            _has_backups(node, protocol, len(ends) - 1 if node in ends else 0) for node in routers
        )

    lab.wait_until(lambda: all(map(is_ready, lab.protocols)), "the backups")


def _admits(lab: Lab, node: Node, ends: list[Node], family: Family) -> bool:
    """Whether its filter admits every other endpoint, and the VNI of every neighbor."""
    if "ospfd-repair" not in node.ip("link show up"):
        return False
    words = set(re.findall(r"[\w.:]+", node.run("nft", "list ruleset")))
    shown = node.run("ip", f"-{family.value}", "-batch", "-", stdin="rule\nroute show table all\n")
    gateways = dict(re.findall(r"default via (?:inet6 )?(\S+) .*table (\d+)", shown))
    vnis = {table: vni for vni, table in re.findall(r"tun_id (\d+) lookup (\d+)", shown)}
    words |= {gateway for gateway, table in gateways.items() if vnis.get(table) in words}
    links = [link for link in links_of(lab, node) if link.is_up]
    neighbors = {
        port.gateway(family) for link in links for port in link.ports if port.node is not node
    }
    return words >= neighbors | {end.address(family) for end in ends}


def _has_backups(node: Node, protocol: Protocol, other_endpoints: int) -> bool:
    shown = protection_of(node, protocol)
    if other_endpoints and not (
        shown["tunnels"]["endpoint"] and shown["tunnels"]["other_endpoints"] == other_endpoints
    ):
        return False
    calculated = sum(bool(route["backups"]) for route in shown["routes"])
    backups = node.run("ip", f"-{protocol.family.value}", "-o", "route", "show", "metric", "21")
    installed = len(backups.splitlines())
    return not shown["calculating"] and calculated == installed
