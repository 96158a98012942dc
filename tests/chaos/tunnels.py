"""What a scenario does to repair tunnels, and what must hold for them in a quiet network."""

from ospfd.net.ip import format_prefix
from tests.routing.walker import Outage, Walker
from tests.stories import set_ospf


def trouble_tunnels(node, rng):
    """Now and then, the setting changes, or the host loses or regains its tunnel device."""
    draw = rng.random()
    if draw < 0.15:
        set_ospf(node, repair_tunnels=not node.config.ospf.repair_tunnels)
    elif draw < 0.25:
        set_tunnel_device(node, not node.tunnel.is_possible)


def set_tunnel_device(node, is_possible):
    node.tunnel.is_possible = is_possible
    node.wake()


def check_tunnels_are_open(nodes):
    """Each tunnel in a kernel leads to a decapsulator that accepts it and knows its VNI."""
    walker = Walker(nodes[0].network, Outage())
    for node in nodes:
        for prefix, route in node.routes.items():
            place = (node, format_prefix(prefix))
            assert not any(hop.vni for hop in route.next_hops), place
            for hop in route.backups:
                assert not hop.vni or None not in walker.tunnel(node, hop), place


def but_for_its_end(route):
    """Of several tunnels that would do, a router may keep the one that it has."""
    return (route.next_hops, "tunnel") if any(hop.vni for hop in route.backups) else route
