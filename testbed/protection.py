"""What fast reroute protects in a lab, and waiting until that is in the kernels."""

import json
import re
from typing import Any

from testbed.delivery import links_of
from testbed.lab import Lab
from testbed.node import Node
from testbed.verify import await_convergence

TUNNELS = "fast-reroute per-prefix enable\nfast-reroute tunnel\n"
"""Lines for ospfd's OSPF section."""
_NO_TUNNELS = "only plain backups are used"


def protection_of(node: Node) -> dict[str, Any]:
    """An ospfd's answer to ``show ip ospf fast-reroute``."""
    answer: dict[str, Any] = json.loads(node.cli("show ip ospf fast-reroute json"))
    return answer


def why_no_tunnels(node: Node) -> str | None:
    """What an ospfd has logged, if its host cannot have repair tunnels."""
    found = re.search(f"{_NO_TUNNELS}.*", node.log())
    return found[0] if found else None


def await_protection(lab: Lab) -> None:
    """Until the routes are right, and each ospfd has installed its backups and its decapsulator."""
    await_convergence(lab)
    routers = [node for node in lab.nodes.values() if node.daemon == "ospfd" and node.running]

    def is_ready() -> bool:
        ends = [n for n in routers if TUNNELS in n.options.ospf and not why_no_tunnels(n)]
        return all(_admits(lab, node, ends) for node in ends) and all(
            _has_backups(node, len(ends) - 1 if node in ends else 0) for node in routers
        )

    lab.wait_until(is_ready, "the backups")


def _admits(lab: Lab, node: Node, ends: list[Node]) -> bool:
    """Whether its filter admits every other endpoint, and the VNI of every neighbor."""
    if "ospfd-repair" not in node.ip("link show up"):
        return False
    words = set(re.findall(r"[\w.]+", node.run("nft", "list ruleset")))
    gateways = dict(re.findall(r"default via (\S+) .*table (\d+)", node.ip("route show table all")))
    vnis = {table: vni for vni, table in re.findall(r"tun_id (\d+) lookup (\d+)", node.ip("rule"))}
    words |= {gateway for gateway, table in gateways.items() if vnis.get(table) in words}
    links = [link for link in links_of(lab, node) if link.is_up]
    neighbors = {port.ip for link in links for port in link.ports if port.node is not node}
    return words >= neighbors | {end.loopback for end in ends}


def _has_backups(node: Node, other_endpoints: int) -> bool:
    shown = protection_of(node)
    if other_endpoints and not (
        shown["tunnels"]["endpoint"] and shown["tunnels"]["other_endpoints"] == other_endpoints
    ):
        return False
    calculated = sum(bool(route["backups"]) for route in shown["routes"])
    installed = len(node.ip("route show metric 21").replace("\n\t", "").splitlines())
    return not shown["calculating"] and calculated == installed
