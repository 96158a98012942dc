"""Random multi-area networks, built once of FRR and once of ospfd, must route alike.

The networks avoid the known differences (docs/standards.md): no boundary router is on the stub
area, no range is set beside a totally stubby area, and the NSSA's boundary router has one link,
so that any forwarding address leads the same way.
"""

from random import Random

import pytest

from testbed.lab import Lab
from testbed.waiting import Timeout
from tests.lab.peers import start, with_peers

pytestmark = with_peers


def build(lab, daemon, seed):
    rng = Random(seed)
    backbone = [lab.add(f"core{n}") for n in range(5)]
    lines = dict.fromkeys(backbone, "")
    wire(lab, backbone, 0, rng)
    spare, *others = rng.sample(backbone, 5)
    borders = {1: rng.sample(backbone, 2), 2: others[:2], 3: others[2:]}
    stub = rng.choice(["stub", "stub no-summary"])
    for area, kind in ((1, ""), (2, stub), (3, "nssa")):
        inner = [lab.add(f"area{area}-{n}") for n in range(2)]
        members = inner + borders[area]
        wire(lab, members, area, rng)
        for node in members:
            lines[node] = lines.get(node, "") + f"area {area} {kind}\n" * bool(kind)
        for number, node in enumerate(inner):
            node.area = area
            node.ip(f"address add 11.{area}.{number}.1/32 dev lo")
        for node in members[2:] if rng.random() < 0.5 and (area > 1 or stub == "stub") else ():
            lines[node] += f"area {area} range 11.{area}.0.0/16\n"
    leaf = lab.add("leaf")
    leaf.area, lines[leaf] = 3, "area 3 nssa\nredistribute kernel\n"
    leaf.ip("route add blackhole 172.17.0.0/24")
    lab.connect(inner[0], leaf, area=3, dead=6)
    for node in (spare, lab["area1-0"], lab["area1-1"]):
        node.ip(*(f"route add blackhole 172.16.{n}.0/24" for n in rng.sample(range(4), 2)))
        lines[node] += (
            f"redistribute kernel metric {rng.randint(1, 2)} metric-type {rng.randint(1, 2)}\n"
        )
    for node, ospf in lines.items():
        start(node, daemon, "ospf abr-type standard\n" + ospf)
    return rng.sample(lab.links, 2)


def wire(lab, nodes, area, rng):
    for pair in zip(nodes, nodes[1:] + nodes[:1], strict=True):
        kind = rng.choice(["point-to-point", "point-to-point", "broadcast"])
        for port in lab.connect(*pair, area=area, network_type=kind, dead=6).ports:
            port.cost = rng.randint(1, 5)


def comparable(lab):
    return {
        (node.name, prefix, gateway)
        for node in lab.nodes.values()
        for prefix, gateways in node.routes().items()
        for gateway in gateways or ["discard"]
    }


def await_agreement(ours, theirs):
    def agree():
        routes = comparable(ours)
        full = all(
            one.node.is_full(other.node)
            for link in ours.links
            if link.is_up
            for one, other in [link.ports]
        )
        return full and routes == comparable(theirs) == comparable(ours)

    try:
        ours.wait_until(agree)
    except Timeout:
        only_ours, only_theirs = (
            comparable(ours) - comparable(theirs),
            comparable(theirs) - comparable(ours),
        )
        pytest.fail(f"only ospfd: {sorted(only_ours)}\nonly FRR: {sorted(only_theirs)}")
    assert len(comparable(ours)) > 100


@pytest.mark.parametrize("seed", range(3))
def test_ospfd_and_frr_agree_before_and_after_failures(lab, seed):
    with Lab() as other:
        failing = build(lab, "ospfd", seed) + build(other, "frr", seed)
        await_agreement(lab, other)
        for link in failing:
            link.down()
        await_agreement(lab, other)
