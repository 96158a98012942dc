"""Finds the subnets that have an address but no route, as after ``noprefixroute``."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from ospfd.net.host import Link
from ospfd.net.ip import Family, Prefix, host_prefix, is_martian
from ospfd.net.kernel_routes import KernelRoutes


class Subnets:
    """Joins what is known of devices to what is known of routes. The daemon's engine owns it."""

    def __init__(self, routes: Mapping[Prefix, KernelRoutes]) -> None:
        self.families = [Family.IPV4]
        """Those whose routes are followed."""
        self._routes = routes
        self._subnets: dict[int, set[Prefix]] = {}
        self._devices: dict[Prefix, set[int]] = {}

    def devices_in(self, prefix: Prefix) -> Collection[int]:
        return tuple(self._devices.get(prefix, ()))

    def judge(self, link: Link) -> Link:
        """With `unrouted` filled in. A device that is down has no routes, and needs none."""
        self.forget(link.index)
        families = self.families if link.up and not link.loopback else ()
        addresses = (each for family in families for each in link.addresses_of(family))
        subnets = {each.prefix for each in addresses if each.prefix != host_prefix(each.local)}
        self._subnets[link.index] = subnets
        for prefix in subnets:
            self._devices.setdefault(prefix, set()).add(link.index)
        unrouted = frozenset(p for p in subnets if not (is_martian(p) or self._is_routed(p)))
        return replace(link, unrouted=unrouted) if unrouted else link

    def forget(self, index: int) -> None:
        for prefix in self._subnets.pop(index, ()):
            self._devices[prefix].remove(index)
            if not self._devices[prefix]:
                del self._devices[prefix]

    def _is_routed(self, prefix: Prefix) -> bool:
        """By any program: NetworkManager and dhcpcd add the subnet's route themselves."""
        routes = self._routes.get(prefix, ())
        return any(not hop.gateway for route in routes for hop in route.next_hops)
