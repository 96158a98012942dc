"""Whole networks with repair tunnels, in which only the kernels can act on a failure."""

import json

import pytest

from testbed.delivery import FLOWS, FULL_SIZE, fail, frozen, undelivered
from testbed.protection import protection_of
from tests.lab.tunnels import build_protected, counter, losses_after, name_of

pytestmark = [pytest.mark.lab, pytest.mark.needs("nft")]
TTL = 64


@pytest.mark.parametrize("topology", ["ring:8", "abilene"])
def test_every_pair_delivers_after_each_link_and_each_router_failure(lab, topology):
    build_protected(lab, topology)
    parts = (*lab.links, *lab.nodes.values())
    assert {name_of(part): lost for part in parts if (lost := losses_after(lab, part))} == {}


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
    assert losses_after(lab, lab.links[0]) == set()
    assert protection_of(lab.links[0].ports[0].node)["tunnels"]["other_endpoints"] == 3
