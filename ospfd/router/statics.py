"""The router's routes from outside OSPF: connected networks and ``ip route``."""

from collections.abc import Mapping
from typing import NamedTuple

from ospfd.config.devices import devices_named, names_device
from ospfd.config.model import Config, StaticRoute
from ospfd.net.forwarding import Forwarding, NextHop, make_forwarding
from ospfd.net.host import Link
from ospfd.net.ip import Family, Prefix, contains, is_martian
from ospfd.routing.path_kinds import UNUSABLE_DISTANCE


class ActiveStatic(NamedTuple):
    """The usable ``ip route`` lines of least distance for one prefix, as one route."""

    forwarding: Forwarding
    distance: int
    tag: int


def connected_networks(
    links: Mapping[int, Link], family: Family = Family.IPV4
) -> dict[Prefix, int]:
    """The device of each."""
    return {
        address.prefix: link.index
        for link in links.values()
        for address in link.addresses_of(family)
        if link.up and not is_martian(address.prefix)
    }


def bears_on_statics(config: Config, link: Link | None) -> bool:
    """Whether an ``ip route`` names the device, or has its gateway on one of its subnets."""
    return link is not None and any(
        (route.interface is not None and names_device(config, route.interface, link.name))
        or any(
            route.gateway == address.local or contains(address.prefix, route.gateway or 0)
            for address in link.addresses
        )
        for route in config.static_routes
    )


def active_statics(config: Config, links: Mapping[int, Link]) -> dict[Prefix, ActiveStatic]:
    """Of the routes through another machine on a connected network, those of least distance."""
    if not config.static_routes:
        return {}
    connected = connected_networks(links)
    devices = {link.name: link for link in links.values() if link.up}
    own = {address.local for link in links.values() for address in link.addresses}
    active: dict[Prefix, ActiveStatic] = {}
    for route in sorted(config.static_routes, key=lambda route: route.distance):
        hops = _resolve(config, route, connected, devices)
        if hops is None or route.gateway in own or route.distance == UNUSABLE_DISTANCE:
            continue
        best = active.setdefault(
            route.prefix, ActiveStatic(make_forwarding(hops), route.distance, route.tag)
        )
        if best.distance == route.distance:
            active[route.prefix] = best._replace(
                forwarding=make_forwarding(best.forwarding.next_hops + hops)
            )
    return active


def _resolve(
    config: Config, route: StaticRoute, connected: dict[Prefix, int], devices: dict[str, Link]
) -> tuple[NextHop, ...] | None:
    gateway = route.gateway or 0
    if route.interface is not None:
        hops = []
        for link in devices_named(config, route.interface, devices):
            on_subnet = any(contains(address.prefix, gateway) for address in link.addresses)
            hops.append(NextHop(link.index, gateway, onlink=bool(gateway) and not on_subnet))
        return tuple([hop for hop in hops if not hop.onlink] or hops) or None
    if not gateway:
        return ()
    subnets = [subnet for subnet in connected if contains(subnet, gateway)]
    return (NextHop(connected[max(subnets)], gateway),) if subnets else None
