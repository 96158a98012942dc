"""Whole networks with repair tunnels, in which only the kernels can act on a failure."""

import json
import select
import subprocess
import sys

import pytest

from testbed.delivery import FLOWS, FULL_SIZE, SMALL, fail, frozen, probe_socket, undelivered
from testbed.protection import protection_of
from tests.lab.tunnels import build_protected, cases_of, counter, losses_after, name_of

pytestmark = [pytest.mark.lab, pytest.mark.needs("nft")]
TTL = 64


def planned(topology, scheme):
    """The cases and the repaired ones, by what fails."""
    shown = subprocess.check_output(
        [sys.executable, "-m", "oteg", "plan", "coverage", topology, "--json"]
    )
    outcomes = json.loads(shown)["fast_reroute"][scheme]
    return {kind: (each["cases"], each["repaired"]) for kind, each in outcomes.items()}


def kinds_of_part(lab):
    return {"link": lab.links, "router": list(lab.nodes.values())}.items()


@pytest.mark.parametrize(("topology", "step"), [("ring:8", 1), ("abilene", 5)])
def test_every_pair_delivers_after_a_link_or_a_router_has_failed(lab, topology, step):
    """`tests/benchmarks/frozen.py` fails every part of Abilene."""
    build_protected(lab, topology)
    cases = {
        kind: sum(len([*cases_of(lab, p)]) for p in parts) for kind, parts in kinds_of_part(lab)
    }
    assert planned(topology, "tunnels") == {kind: (count, count) for kind, count in cases.items()}
    parts = (*lab.links, *lab.nodes.values())[::step]
    assert {name_of(part): lost for part in parts if (lost := losses_after(lab, part))} == {}


def test_a_ring_with_no_ipv4_is_repaired_and_tells_senders_of_the_smaller_mtu(lab):
    build_protected(lab, "ring:6", protocols=["ospfv3"], numbered=False)
    repairer, target, *_, source = nodes = list(lab.nodes.values())
    assert not any("inet 10." in node.ip("address") for node in nodes)
    with frozen(lab):
        fail(lab, lab.links[0])
        before = wrapped(repairer)
        assert undelivered(nodes) == undelivered(nodes, 1500 - 56 - 48) == set()
        assert wrapped(repairer) >= before + 2 * FLOWS
        assert (source.name, target.name) in undelivered([source, target], FULL_SIZE, 0.2)
        lab.wait_until(lambda: "mtu 1444" in source.ip(f"route get {target.loopback6}"), "ICMPv6")
        for node in nodes:
            node.run("nft", "flush ruleset")
        assert (repairer.name, target.name) in undelivered(nodes, patience=0.2)


def test_two_processes_share_the_device_and_a_stop_leaves_nothing(lab):
    """IPv4 goes over OSPFv3, on links that have only link-local addresses."""
    build_protected(lab, "ring:6", protocols=["ospfv3-ipv4", "ospfv3"], numbered=False)
    assert losses_after(lab, lab.links[0], [SMALL]) == set()
    node = lab.links[0].ports[0].node
    node.stop()
    left = node.ip("link", "nexthop", "route show table all") + node.run("nft", "list ruleset")
    assert "ospf" not in left + node.run("ip", "-6", "rule") + node.ip("rule")


def test_the_planner_knows_what_plain_alternates_leave_unrepaired(lab, topology="ring:5"):
    build_protected(lab, topology, "fast-reroute per-prefix enable")
    found = {}
    for kind, parts in kinds_of_part(lab):
        cases = repaired = 0
        for part in parts:
            pairs = {(*pair, SMALL) for pair in cases_of(lab, part)}
            cases += len(pairs)
            repaired += len(pairs - losses_after(lab, part, [SMALL], patience=0.3))
        found[kind] = (cases, repaired)
    assert found == planned(topology, "alternates")
    assert found["link"][1] < found["link"][0]


def test_when_the_primary_exit_fails_the_kernels_turn_to_the_standby(lab):
    """On a ring of 6, the standby's own shortest path to the subnet leads to the primary too."""
    build_protected(lab, "ring:6")
    repairer, primary, _, standby, *_ = lab.nodes.values()
    targets = ("192.0.2.1", "198.51.100.1")
    for edge, cost in ((primary, 1), (standby, 100)):
        edge.ip("link add lan up type veth peer host", "link set host up")
        edge.ip(f"address add {targets[0]}/24 dev lan", f"address add {targets[1]}/24 dev host")
        edge.configure("interface lan", "ip ospf area 0", "ip ospf passive", f"ip ospf cost {cost}")
        edge.configure("router ospf", f"redistribute connected metric {cost}")

    def is_protected(target):
        prefix = f"{target.removesuffix('1')}0/24"
        shown = [each for each in protection_of(repairer)["routes"] if each["prefix"] == prefix]
        if not shown or shown[0]["survives"] != "router":
            return False
        [backup] = shown[0]["backups"]
        return f"dst {backup['gateway']}" in repairer.ip(f"route show {prefix} metric 21")

    lab.wait_until(lambda: all(map(is_protected, targets)), "the tunnels")
    with frozen(lab), probe_socket(repairer, repairer.loopback) as sender:
        fail(lab, primary)
        for target in targets:
            with probe_socket(standby, target) as listener:
                sender.sendto(b"", listener.getsockname())
                assert select.select([listener], (), (), 5)[0], target


def wrapped(node):
    [link] = json.loads(node.run("ip", "-j", "-s", "link", "show", "ospfd-repair"))
    return link["stats64"]["tx"]["packets"]


def test_a_second_failure_causes_no_storm(lab):
    """The ring falls in two, and each end of a half repairs toward the other.

    A packet may go to and fro, but each wrapping must cost it one of its TTL.
    """
    build_protected(lab, "ring:8")
    nodes = list(lab.nodes.values())
    with frozen(lab):
        fail(lab, lab.links[0])
        fail(lab, lab.links[3])
        lost = undelivered(nodes, FULL_SIZE, patience=0.5)
        assert len(lost) == 2 * 3 * 5
        assert sum(counter(node, "wrapped_twice") for node in nodes) > 0
        assert sum(map(wrapped, nodes)) <= TTL * FLOWS * len(lost)


@pytest.mark.needs("frr", "bird")
def test_frr_and_bird_between_the_ends_of_a_tunnel_only_forward(lab):
    """On a ring of 8, the ends of the tunnels round the first link are 3 hops from it."""
    build_protected(
        lab, "ring:8", daemons=["ospfd", "ospfd", "frr", "bird", "ospfd", "ospfd", "frr", "bird"]
    )
    assert protection_of(lab.links[0].ports[0].node)["tunnels"]["other_endpoints"] == 3
    with frozen(lab):
        fail(lab, lab.links[0])
        assert (
            undelivered(lab.nodes.values()) == undelivered(lab.nodes.values(), FULL_SIZE) == set()
        )
