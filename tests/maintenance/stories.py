"""Words for the stories of planned work."""

from itertools import cycle

from ospfd.net.ip import network_of, parse_address
from tests.maintenance.checker import Checker
from tests.stories import interface, lsas, set_ospf


def uneven_ring(network, names="abcdef", **settings):
    """So that a direct change at the first router, which has the settings, loops either way."""
    nodes = network.ring(*names)
    for node, delay in zip(nodes, cycle((0.2, 0.1, 0.4, 0.3, 0.1, 0.4))):
        node.fib_delay = delay
    set_ospf(nodes[0], **settings)
    return nodes


def watch(network, nodes, *addresses):
    """The faults, as they occur, of traffic from these nodes to each other and to the addresses."""
    loopbacks = [network_of(node.loopback) for node in nodes]
    checker = Checker(network, [*loopbacks, *map(parse_address, addresses)], {})
    checker.is_source, checker.is_watching = lambda node, _: node in nodes, True
    checker.check_all()
    return checker.faults


def links(node, of, link_type):
    """The metrics of one type of link in a router-LSA."""
    return [
        link.metric
        for lsa in lsas(node, 1, of=of)
        for link in lsa.links()
        if link.type == link_type
    ]


def in_force(node, name="eth0"):
    return node.router.instance.interfaces.in_force.of(interface(node, name))


def is_busy(node):
    return node.router.instance.drains.active
