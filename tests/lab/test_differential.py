"""Random multi-area networks, built once of a peer and once of ospfd, must route alike.

The peer is FRR for OSPFv2, and BIRD for OSPFv3, since ospf6d leaves out equal-cost next hops.
The networks avoid the known differences (docs/standards.md): no boundary router is on the stub
area, no range is set beside a totally stubby area, and the NSSA's boundary router has one link,
so that any forwarding address leads the same way.
"""

from collections import defaultdict
from itertools import product
from random import Random

import pytest

from testbed.lab import Lab
from testbed.waiting import Timeout
from tests.lab.peers import cases, ip, start, with_peers, worded

pytestmark = with_peers
BIRDS_AREAS = {
    "": "",
    "stub": "stub; summary; default cost 1;",
    "stub no-summary": "stub; summary no; default cost 1;",
    "nssa": "nssa; summary; default nssa; default cost2 30001;",
}


def build(lab, daemon, seed):
    """Returns the links to fail, and the discard routes of the ranges."""
    rng = Random(seed)
    discards = set()
    backbone = [lab.add(f"core{n}") for n in range(5)]
    lines, birds, statics = defaultdict(str), defaultdict(dict), defaultdict(str)
    wire(lab, backbone, 0, rng)
    spare, *others = rng.sample(backbone, 5)
    borders = {1: rng.sample(backbone, 2), 2: others[:2], 3: others[2:]}
    stub = rng.choice(["stub", "stub no-summary"])
    for area, kind in ((1, ""), (2, stub), (3, "nssa")):
        inner = [lab.add(f"area{area}-{n}") for n in range(2)]
        members = inner + borders[area]
        wire(lab, members, area, rng)
        for node in members:
            lines[node] += f"area {area} {kind}\n" * bool(kind)
            birds[node][area] = BIRDS_AREAS[kind]
        for number, node in enumerate(inner):
            node.area = area
            ip(node, f"address add 11.{area}.{number}.1/32 dev lo")
        for node in members[2:] if rng.random() < 0.5 and (area > 1 or stub == "stub") else ():
            lines[node] += f"area {area} range 11.{area}.0.0/16\n"
            birds[node][area] += f"networks {{ 11.{area}.0.0/16; }};"
            discards.add((node.name, worded(node, f"11.{area}.0.0/16"), "discard"))

    def redistribute(node, prefixes, metric, kind):
        lines[node] += f"redistribute kernel metric {metric} metric-type {kind}\n"
        for prefix in prefixes:
            statics[node] += f"route {prefix} blackhole {{ ospf_metric{kind} = {metric}; }}; "
            if daemon != "bird":  # at IPv6's usual metric of 1024 it would lose to OSPF's route
                ip(node, f"route add blackhole {prefix} metric 1")

    leaf = lab.add("leaf")
    leaf.area, lines[leaf], birds[leaf][3] = 3, "area 3 nssa\n", BIRDS_AREAS["nssa"]
    redistribute(leaf, ["172.17.0.0/24"], 20, 2)
    lab.connect(inner[0], leaf, area=3, dead=6)
    for node in (spare, lab["area1-0"], lab["area1-1"]):
        prefixes = [f"172.16.{n}.0/24" for n in rng.sample(range(4), 2)]
        redistribute(node, prefixes, rng.randint(1, 2), rng.randint(1, 2))
    for node in lab.nodes.values():
        static = f"protocol static {{ ipv4; {statics[node]}}}" * bool(statics[node])
        ospf = "ospf abr-type standard\n" + lines[node]
        start(node, daemon, ospf, bird_extra=static, bird_areas=birds[node])
    return rng.sample(lab.links, 2), discards


def wire(lab, nodes, area, rng):
    for pair in zip(nodes, nodes[1:] + nodes[:1], strict=True):
        kind = rng.choice(["point-to-point", "point-to-point", "broadcast"])
        for port in lab.connect(*pair, area=area, network_type=kind, dead=6).ports:
            port.cost = rng.randint(1, 5)


def comparable(lab):
    """BIRD still announces the address of a device without carrier, as if it were a loopback."""
    dead = [link.ports[0] for link in lab.links if not link.is_up]
    kept = {f"{port.ip6}/128" for port in dead if port.node.daemon == "bird"}
    return {
        (node.name, prefix, gateway)
        for node in lab.nodes.values()
        for prefix, gateways in node.routes().items()
        if prefix not in kept
        for gateway in gateways or ["discard"]
    }


def await_agreement(ours, theirs, unsaid):
    """`unsaid` is what the peer leaves out of its kernel's table: BIRD has no discard routes."""

    def agree():
        routes = comparable(ours) - unsaid
        full = all(
            one.node.is_full(other.node)
            for link in ours.links
            if link.is_up
            for one, other in [link.ports]
        )
        return full and routes == comparable(theirs) == comparable(ours) - unsaid

    try:
        ours.wait_until(agree)
    except Timeout:
        own, peers = comparable(ours) - unsaid, comparable(theirs)
        pytest.fail(f"only ospfd: {sorted(own - peers)}\nonly the peer: {sorted(peers - own)}")
    assert len(comparable(ours)) > 100


@cases("peer,seed", ospfv2=product(["frr"], range(3)), ospfv3=product(["bird"], range(3)))
def test_ospfd_and_a_peer_agree_before_and_after_failures(lab, peer, seed):
    with Lab() as other:
        other.speak(lab.protocols[0].name)
        (ours, discards), (theirs, _) = build(lab, "ospfd", seed), build(other, peer, seed)
        unsaid = discards if peer == "bird" else set()
        await_agreement(lab, other, unsaid)
        assert discards <= comparable(lab)
        for link in ours + theirs:
            link.down()
        await_agreement(lab, other, unsaid)
