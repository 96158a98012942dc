"""What a scenario does to the links' capacity, and the floods that put it to the test."""

from math import inf

from ospfd.config.model import Redistribution, StaticRoute
from ospfd.net.ip import parse_prefix

BULK = [StaticRoute(parse_prefix(f"198.18.0.{n}/32"), distance=200) for n in range(150)]
"""Four packets' worth of LSAs, which is more than a window holds at first."""


def trouble_links(network, rng):
    """A link's rate, queue and path MTU stay to the end: the routers must live with them."""
    segment, draw = rng.choice(network.segments), rng.random()
    if draw < 0.2:
        segment.rate = rng.choice([19_200, 64_000, 1_000_000, inf])
        segment.queue = rng.choice([3000, 30_000, inf])
    elif draw < 0.35:
        segment.path_mtu = rng.choice([1000 if network.version == 2 else 1280, 1400, inf])
    elif draw < 0.45:
        segment.unicast_loss = rng.choice([0, 0.5, 1])
    elif draw < 0.48:
        set_bulk(rng.choice(segment.ports).node, True)


def mend_links(network):
    for segment in network.segments:
        segment.unicast_loss = 0
    for node in network.nodes.values():
        if BULK[0] in node.config.static_routes:
            set_bulk(node, False)


def set_bulk(node, is_announced):
    def edit(config):
        others = [route for route in config.static_routes if route not in BULK]
        config.static_routes = others + BULK * is_announced
        config.ospf.redistribute.setdefault("static", Redistribution())

    node.configure(edit)
