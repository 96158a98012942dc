"""A drain is planned on how the other routers see each destination. Their own tables say."""

import pytest

from ospfd.config.model import StaticRoute
from ospfd.graph.dijkstra import distances_from
from ospfd.net.ip import format_prefix, parse_prefix
from ospfd.routing.repair.what_if import WhatIf
from tests.chaos.planning import random_network
from tests.stories import Story, redistribute, router_id, set_interface, set_ospf


def costs(network):
    """The expected and the real one, as each router sees it for those that have only one area."""
    tables = {router_id(node): node.router.instance.routing for node in network.nodes.values()}
    for node in network.nodes.values():
        instance = node.router.instance
        planner, now = instance.drains._planner, instance.interfaces.in_force
        what_if = WhatIf(planner._calculated, planner._offers.rising(now, now))
        for copy in what_if.copies.values():
            for other in copy.area.routers.values():
                theirs = tables[other.id]
                if other is copy.area.root or not other.forwarding or len(theirs.areas.graphs) > 1:
                    continue
                distance = distances_from(copy.graph, other.vertex)
                for prefix, entry in instance.routing.table.entries.items():
                    points, real = what_if.locate(copy, entry), theirs.table.entries.get(prefix)
                    if real and real.best and other.vertex not in dict(points):
                        expected = min((distance[v] + cost for v, cost in points), default=None)
                        yield node.name, other.id, format_prefix(prefix), expected, real.cost


def assert_agreement(network):
    found = list(costs(network))
    assert found
    assert [each for each in found if each[-2] != each[-1]] == []


@pytest.mark.parametrize("seed", [11, 23, 27, 29])
def test_nssas_and_forwarding_addresses(seed):
    assert_agreement(random_network(seed))


def test_transit_areas_are_the_one_known_exception():
    """The plan does not follow their shortcuts (RFC 2328 §16.3). Six costs are exempt."""
    found = [each for seed in (24, 26) for each in costs(random_network(seed))]
    assert len([each for each in found if each[-2] != each[-1]]) == 6


@pytest.mark.parametrize("compatible", [False, True])
def test_an_exit_within_the_area_beats_a_nearer_one_outside(compatible):
    """RFC 2328 §16.4.1."""
    network = Story()
    core, border, inner, far, farther = map(network.add, ["core", "border", "in", "far", "farther"])
    network.connect(core, border)
    for ends in (border, inner), (inner, far), (far, farther):
        network.connect(*ends, area=1)
    beyond = network.add("beyond")
    network.connect(farther, beyond, area=1)
    for node in inner, far, farther, beyond:
        set_interface(node, "lo", area=1)
    for node in core, beyond:
        redistribute(node, StaticRoute(parse_prefix("198.51.100.0/24")))
    for node in network.nodes.values():
        set_ospf(node, rfc1583_compatible=compatible)
    network.converge()
    assert_agreement(network)
