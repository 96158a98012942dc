"""``ip route`` and ``ipv6 route``: which lines can be used, and where their gateways lead."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from ospfd.config.commands.statics import format_static
from ospfd.config.devices import devices_named, names_device
from ospfd.config.model import Config, StaticRoute
from ospfd.net.forwarding import DISCARD, Forwarding, NextHop, make_forwarding
from ospfd.net.host import Link, connected_networks
from ospfd.net.ip import (
    NO_ADDRESS,
    Family,
    IpAddress,
    Prefix,
    contains,
    covering,
    family_of,
    format_prefix,
    host_prefix,
    is_link_local,
    prefix_family,
)
from ospfd.protocol.state.events import EventLog
from ospfd.protocol.state.scheduler import Scheduler, Timer
from ospfd.routing.path_kinds import UNUSABLE_DISTANCE

DEEPEST = 16
"""Through how many static routes, one after the other, a gateway is resolved."""
REPORT_DELAY = 5
"""A line that is still unusable after so many seconds is logged."""


class ActiveStatic(NamedTuple):
    """The usable lines of least distance for one prefix, as one route."""

    forwarding: Forwarding
    distance: int
    tag: int


class Statics:
    """Keeps `active` true to the configuration, the devices and the other routes.

    The router owns it.
    """

    def __init__(
        self,
        scheduler: Scheduler,
        log: EventLog,
        links: Mapping[int, Link],
        way_to: Callable[[Prefix], Forwarding | None],
        on_changed: Callable[[Collection[Prefix]], None],
    ) -> None:
        """`way_to` gives the best route to exactly that prefix, which may be one of `active`."""
        self.active: dict[Prefix, ActiveStatic] = {}
        self.unusable: dict[StaticRoute, str] = {}
        """Why each of the other lines cannot be used."""
        self.watched: set[Prefix] = set()
        """Call `resolve_again` when a route to one of these has changed."""
        self._log = log
        self._report_timer = Timer(scheduler, self._report)
        self._reported: dict[StaticRoute, str] = {}
        self._links = links
        self._way_to = way_to
        self._on_changed = on_changed
        self._config = Config()
        self._ipv6_obstacle: str | None = None
        self._lines: dict[Prefix, list[StaticRoute]] = {}
        self._recursive: dict[Prefix, None] = {}
        """Those with a gateway that is on no connected network."""
        self._unresolved: set[Prefix] = set()
        self._resolving: list[Prefix] = []
        """Each waits for the next, through which its gateway may be reached."""
        self._connected: dict[Prefix, int] = {}
        self._devices: dict[str, Link] = {}
        self._own: set[int] = set()

    def configure(
        self, config: Config, routes: Iterable[StaticRoute], ipv6_obstacle: str | None
    ) -> None:
        self._config, self._lines, self._ipv6_obstacle = config, {}, ipv6_obstacle
        for route in sorted(routes, key=lambda route: route.distance):
            self._lines.setdefault(route.prefix, []).append(route)
        self._derive_all()

    def device_changed(self, old: Link | None, new: Link | None) -> None:
        if any(link and self._depends_on(link) for link in (old, new)):
            self._derive_all()

    def resolve_again(self) -> bool:
        """True if that has changed a route."""
        return self._derive(list(self._recursive))

    def _depends_on(self, link: Link) -> bool:
        """Whether a line names the device, or has its gateway on one of its subnets."""
        addresses = (*link.addresses, *link.addresses6)
        return any(
            (route.interface and names_device(self._config, route.interface, link.name))
            or any(
                route.gateway == address.local
                or contains(address.prefix, route.gateway or NO_ADDRESS)
                for address in addresses
            )
            for routes in self._lines.values()
            for route in routes
        )

    def _derive_all(self) -> None:
        links = self._links if self._lines else {}
        self._connected = connected_networks(links) | connected_networks(links, Family.IPV6)
        self._devices = {link.name: link for link in links.values() if link.up}
        addresses = (each for k in links.values() for each in (*k.addresses, *k.addresses6))
        self._own = {each.local for each in addresses}
        self.unusable = {}
        self._derive([*self._lines, *(self.active.keys() - self._lines.keys())])

    def _derive(self, prefixes: list[Prefix]) -> bool:
        before = [self.active.pop(prefix, None) for prefix in prefixes]
        self._unresolved, self._recursive, self.watched = set(prefixes), {}, set()
        for prefix in prefixes:
            self._resolve(prefix)
        changed = [p for p, old in zip(prefixes, before, strict=True) if old != self.active.get(p)]
        if changed:
            self._on_changed(changed)
        if self.unusable != self._reported:
            self._report_timer.fire_within(REPORT_DELAY)
        return bool(changed)

    def _report(self) -> None:
        for route, why in self.unusable.items():
            if self._reported.get(route) != why:
                self._log.info("spf", f'"{format_static(route)}" is not in use: {why}')
        self._reported = dict(self.unusable)

    def _resolve(self, prefix: Prefix) -> None:
        if prefix not in self._unresolved:
            return
        self._unresolved.remove(prefix)
        self._resolving.append(prefix)
        best = None
        for route in self._lines.get(prefix, ()):
            way = self._way_of(route)
            if isinstance(way, str):
                self.unusable[route] = way
                continue
            if self.unusable:
                self.unusable.pop(route, None)
            if best is None:
                best = ActiveStatic(way, route.distance, route.tag)
            elif best.distance == route.distance:
                best = best._replace(forwarding=_joined(best.forwarding, way))
        self._resolving.pop()
        if best:
            self.active[prefix] = best

    def _way_of(self, route: StaticRoute) -> Forwarding | str:
        """Or why it has none."""
        gateway = route.gateway or NO_ADDRESS
        if self._ipv6_obstacle and prefix_family(route.prefix) is Family.IPV6:
            return self._ipv6_obstacle
        if route.distance == UNUSABLE_DISTANCE:
            return f"its distance is {UNUSABLE_DISTANCE}"
        if route.interface is not None:
            return self._over_interface(route.interface, gateway)
        if not gateway:
            return DISCARD
        if gateway in self._own:
            return "its gateway is an address of this host"
        if subnets := [subnet for subnet in self._connected if contains(subnet, gateway)]:
            return make_forwarding([NextHop(self._connected[max(subnets)], gateway)])
        self._recursive[route.prefix] = None
        return self._through_routes(gateway)

    def _over_interface(self, name: str, gateway: IpAddress) -> Forwarding | str:
        links, family = devices_named(self._config, name, self._devices), family_of(gateway)
        if not links:
            return f"{name} is not up"
        # A link-local address may be ours on one link, and a neighbor's on another.
        is_scoped = family is Family.IPV6 and is_link_local(host_prefix(gateway))
        if gateway in ({a.local for k in links for a in k.addresses6} if is_scoped else self._own):
            return "its gateway is an address of this host"
        near = [
            NextHop(link.index, gateway)
            for link in links
            if not gateway or is_scoped or link.reaches(gateway)
        ]
        if not near and family is Family.IPV6:  # the kernel refuses it, with ``onlink`` too
            return f"its gateway is in no subnet of {name}"
        return make_forwarding(near or (NextHop(k.index, gateway, onlink=True) for k in links))

    def _through_routes(self, gateway: IpAddress) -> Forwarding | str:
        """By the longest match. The default route does not count: it would match every gateway."""
        for prefix in covering(gateway)[:-1]:
            self.watched.add(prefix)
            if prefix in self._resolving:
                return f"its gateway would be reached through itself ({format_prefix(prefix)})"
            if len(self._resolving) > DEEPEST:
                return f"its gateway lies behind more than {DEEPEST} static routes"
            self._resolve(prefix)
            way = self._way_to(prefix)
            if way is DISCARD:
                return f"the route to its gateway, {format_prefix(prefix)}, discards"
            if way is not None:
                return make_forwarding(_to(gateway, way.next_hops), _to(gateway, way.backups))
        return "no route leads to its gateway (a default route does not count)"


def _to(gateway: IpAddress, hops: Iterable[NextHop]) -> Iterable[NextHop]:
    """Where a route leads straight onto a device, the gateway itself is the next hop."""
    onlink = family_of(gateway) is Family.IPV4
    return (hop if hop.gateway else hop._replace(gateway=gateway, onlink=onlink) for hop in hops)


def _joined(one: Forwarding, other: Forwarding) -> Forwarding:
    """Equal paths stand in for each other, so they need no backup. A repair tunnel stands alone."""
    hops = one.next_hops + other.next_hops
    return one if one is other else make_forwarding([h for h in hops if not h.vni] or hops[:1])
