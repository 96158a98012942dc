"""What the tests of repair tunnels share."""

import json
from itertools import permutations

from oteg.topology.load import load_topology
from testbed.build import LabFile, build
from testbed.delivery import FULL_SIZE, SMALL, fail, frozen, links_of, undelivered
from testbed.protection import TUNNELS, await_protection
from testbed.verify import await_convergence
from tests.lab.peers import QUICK


def build_protected(lab, topology, lines=TUNNELS, **more):
    """No neighbor times out while the daemons are frozen, and flows take every equal path."""
    ospf = {"ospfd": QUICK + lines, "frr": QUICK + "capability opaque"}
    build(lab, load_topology(topology), LabFile(dead=600, ospf=ospf, **more))
    for node in lab.nodes.values():
        for family in node.families:
            node.sysctl(f"ipv{family.value}/fib_multipath_hash_policy", 1)
    await_protection(lab)


def losses_after(lab, part, sizes=(SMALL, FULL_SIZE), patience=2):
    """The pairs and sizes that the kernels alone do not deliver. The part is then put back."""
    others = [node for node in lab.nodes.values() if node is not part]
    with frozen(lab):
        links = fail(lab, part)
        lost = {(*pair, size) for size in sizes for pair in undelivered(others, size, patience)}
    await_convergence(lab)
    for link in links:
        link.up()
    await_protection(lab)
    return lost


def cases_of(lab, part):
    """The routers next to the part, each with the targets that it sends that way."""
    for link in [part] if part in lab.links else links_of(lab, part):
        for near, far in permutations(port.node for port in link.ports):
            if part in (link, far):
                targets = (each for each in lab.nodes.values() if each not in (near, part))
                yield from ((near.name, t.name) for t in targets if far.name in near.via(t))


def name_of(part):
    return getattr(part, "name", None) or " - ".join(port.node.name for port in part.ports)


def counter(node, name, table="ip"):
    shown = json.loads(node.run("nft", "-j", f"list counter {table} ospfd_repair {name}"))
    return shown["nftables"][1]["counter"]["packets"]


def kernel_state(node):
    """The devices, addresses, rules, routes and filters, as iproute2 and nft print them."""
    shown = node.run("ip", "-4", "-o", "-batch", "-", stdin="address\nrule\nroute show table all\n")
    devices = [line.split()[:3] for line in node.run("ip", "-o", "link").splitlines()]
    return devices, shown.splitlines(), node.run("nft", "-s", "-a", "list ruleset")
