"""Decides which routes from outside OSPF are announced, and with what metric and tag."""

from collections.abc import Container, Iterable, Iterator, Mapping, Set
from itertools import chain
from typing import NamedTuple

from ospfd.config.devices import DeviceLookup
from ospfd.config.model import ROUTE_PROTOCOLS, Config, OspfConfig, ProcessKey, Redistribution
from ospfd.config.policy import RouteFacts, apply_route_map, distribute_list_permits
from ospfd.net.forwarding import NextHop
from ospfd.net.host import Link, connected_networks
from ospfd.net.ip import (
    NO_ADDRESS,
    IpAddress,
    Prefix,
    is_default,
    is_link_local,
    is_martian,
    prefix_family,
)
from ospfd.net.kernel_routes import CONNECTED, MAIN_TABLE, KernelRoute, KernelRoutes
from ospfd.protocol.origination.imports import ImportedRoute
from ospfd.router.crossings import Crossings, Learned
from ospfd.router.distances import STATIC_PROTOCOLS
from ospfd.router.other_tables import OtherTables, facts_of
from ospfd.router.statics import ActiveStatic
from ospfd.routing.path_kinds import UNUSABLE_DISTANCE

DEFAULT_ROUTE_METRIC = 1
_SOURCES = {number: name for name, number in ROUTE_PROTOCOLS.items()}
_SOURCES |= dict.fromkeys(STATIC_PROTOCOLS, "static")


def policy_for(ospf: OspfConfig, protocol: int) -> Redistribution | None:
    """``redistribute kernel`` covers every kernel protocol that is not named on its own."""
    named = ospf.redistribute.get(_SOURCES.get(protocol, "kernel"))
    return named or ospf.redistribute.get("kernel")


def redistributed_protocols(ospf: OspfConfig) -> frozenset[int]:
    return frozenset(protocol for protocol in range(256) if policy_for(ospf, protocol))


def route_to_redistribute(
    prefix: Prefix, routes: KernelRoutes, protocols: Container[int]
) -> KernelRoute | None:
    """The main table's first working route of those protocols; for the default route, of any."""
    for route in routes:
        is_wanted = route.protocol in protocols or is_default(prefix)
        if is_wanted and route.works and route.table == MAIN_TABLE and route.protocol != CONNECTED:
            return None if route.throws else route
    return None


class OutsideRoute(NamedTuple):
    """A route that may be redistributed, with the line that takes it."""

    policy: Redistribution | None
    protocol: str
    next_hops: tuple[NextHop, ...] = ()
    tag: int = 0
    metric: int = 0
    learned: Learned | None = None
    """If it is another OSPF process's."""


class Redistributor:
    """The `RouteSource` of one OSPF instance. Its `RunningProcess` owns it."""

    def __init__(
        self,
        links: Mapping[int, Link],
        kernel_routes: Mapping[Prefix, KernelRoutes],
        statics: Mapping[Prefix, ActiveStatic],
        announced: Mapping[Prefix, Redistribution],
        tables: OtherTables,
        key: ProcessKey,
        crossings: Crossings,
    ) -> None:
        self._key = key
        self._crossings = crossings
        self._processes: dict[ProcessKey, str] = {}
        """What ``redistribute`` calls each of those that it names."""
        self._tables = tables
        self._links = links
        self._kernel_routes = kernel_routes
        self._config, self._ospf = Config(), OspfConfig()
        self._protocols: frozenset[int] = frozenset()
        self._statics = statics
        self._announced = announced
        """What programs have asked for, in this family."""
        self._connected: dict[Prefix, int] = {}
        self._internal: Set[Prefix] | None = None
        """The subnets of OSPF's interfaces; None while `_connected` is out of date."""
        self._filters = self._config.policy
        self._policy: object = None
        self._names: dict[int, str | None] = {}
        """The name that route maps were given for each device."""

    @property
    def has_announcements(self) -> bool:
        return bool(self._announced)

    def configure(self, config: Config, ospf: OspfConfig) -> None:
        self._config, self._ospf, self._internal = config, ospf, None
        self._protocols, self._filters = redistributed_protocols(ospf), config.policy
        sources = ((self._key.source(name), name) for name in ospf.redistribute)
        self._processes = {key: name for key, name in sources if key}

    def device_changed(self, index: int, old: Link | None, new: Link | None) -> None:
        if any(link and link.addresses_of(self._key.family) for link in (old, new)):
            self._internal = None
        if new is None:
            self._names.pop(index, None)
        elif self._names.get(index, new.name) != new.name:
            self._policy = None

    def takes(self, prefix: Prefix, routes: KernelRoutes) -> bool:
        in_main = any(route_to_redistribute(prefix, (each,), self._protocols) for each in routes)
        return in_main or self._tables.holds_any(routes)

    def takes_from_processes(self, prefixes: Iterable[Prefix]) -> Iterable[Prefix]:
        """Those of them that it may take. Without ``redistribute ospf`` that is only a default."""
        return prefixes if self._processes else filter(is_default, prefixes)

    def review(self, internal: Set[Prefix]) -> Iterable[Prefix]:
        config, ospf = self._config, self._ospf
        changed: list[Prefix] = []
        if internal != self._internal:
            subnets = (
                connected_networks(self._outside_vrfs(), self._key.family)
                if "connected" in ospf.redistribute
                else {}
            )
            connected = {p: index for p, index in subnets.items() if p not in internal}
            changed += (prefix for prefix, _ in connected.items() ^ self._connected.items())
            self._connected, self._internal = connected, frozenset(internal)
        policy = (
            (ospf.redistribute, ospf.default_information, ospf.default_metric),
            (ospf.distribute_out, config.table_imports, self._filters),
        )
        if policy == self._policy:
            return changed
        self._policy, self._names = policy, {}
        return chain(changed, [self._key.family.default_route], self.prefixes())

    def prefixes(self) -> Iterable[Prefix]:
        takes_some = self._protocols or self._tables.followed
        kernel = self._kernel_routes if takes_some else ()
        learned = self._crossings.prefixes(self._key)
        return chain(self._announced, self._connected, self._statics, kernel, learned)

    def holds(self, prefix: Prefix) -> bool:
        return next(self._routes_to(prefix), None) is not None

    def imported(self, prefix: Prefix) -> ImportedRoute | None:
        return self._first_imported(prefix, self._routes_to(prefix))

    def default(self, policy: Redistribution | None, always: bool = False) -> ImportedRoute | None:
        """A route map is asked about the host's default route, if there is one."""
        prefix = self._key.family.default_route
        route = next(self._routes_to(prefix), None)
        if policy is None or not (route or always or policy.always):
            return None
        return self._apply(policy, prefix, route or OutsideRoute(policy, ""), NO_ADDRESS, 0)

    def beats(self, learned: RouteFacts) -> bool:
        """Whether we announce a route of the host's own that is better than that external one."""
        prefix, policy = learned.prefix, self._ospf.default_information
        if not is_default(prefix):
            ours = self._first_imported(prefix, self._of_host(prefix))
        else:
            route = next(self._of_host(prefix), None)
            ours = self._apply(policy, prefix, route, NO_ADDRESS, 0) if policy and route else None
        theirs = (2 if learned.route_type.endswith("type-2") else 1, learned.metric)
        return ours is not None and (ours.metric_type, ours.metric) < theirs

    def _first_imported(
        self, prefix: Prefix, routes: Iterable[OutsideRoute]
    ) -> ImportedRoute | None:
        route = next((each for each in routes if each.policy), None)
        if route is None or route.policy is None or is_martian(prefix) or is_link_local(prefix):
            return None
        filters = self._ospf.distribute_out
        for line in filter(None, (filters.get(route.protocol), filters.get(None))):
            facts = self._facts(prefix, route)
            if not distribute_list_permits(self._config, line, facts, inbound=False):
                return None
        gateway = route.next_hops[0].gateway if len(route.next_hops) == 1 else NO_ADDRESS
        return self._apply(route.policy, prefix, route, gateway, route.tag)

    def _routes_to(self, prefix: Prefix) -> Iterator[OutsideRoute]:
        yield from self._of_host(prefix)
        if self._key in self._crossings.sources and prefix_family(prefix) is self._key.family:
            yield from self._learned(prefix)

    def _of_host(self, prefix: Prefix) -> Iterator[OutsideRoute]:
        policies = self._ospf.redistribute
        if prefix_family(prefix) is not self._key.family:
            return
        if prefix in self._announced:
            yield OutsideRoute(self._announced[prefix], "announced")
        if prefix in self._connected:
            attached = NextHop(self._connected[prefix], NO_ADDRESS)
            yield OutsideRoute(policies.get("connected"), "connected", (attached,))
        if static := self._statics.get(prefix):
            next_hops = static.forwarding.next_hops
            yield OutsideRoute(policies.get("static"), "static", next_hops, static.tag)
        routes = self._kernel_routes.get(prefix, ())
        if kernel := route_to_redistribute(prefix, routes, self._protocols):
            named = _SOURCES.get(kernel.protocol, "kernel")
            protocol = named if named in policies or "kernel" not in policies else "kernel"
            policy = policy_for(self._ospf, kernel.protocol)
            yield OutsideRoute(policy, protocol, kernel.next_hops, 0, kernel.metric)
        if self._tables.followed:
            for route, source, distance in self._tables.routes_to(prefix):
                if source in policies or distance < UNUSABLE_DISTANCE:
                    yield OutsideRoute(
                        policies.get(source), "table", route.next_hops, 0, route.metric
                    )

    def _learned(self, prefix: Prefix) -> Iterator[OutsideRoute]:
        if route := self._crossings.take(self._key, prefix, self._wants):
            name = self._processes.get(route.source, "ospf")
            policy, facts = self._ospf.redistribute.get(name), route.facts
            yield OutsideRoute(policy, name, route.next_hops, facts.tag, facts.metric, route)

    def _wants(self, route: Learned) -> bool:
        policy = self._ospf.redistribute.get(self._processes.get(route.source, ""))
        if policy is None:
            return is_default(route.facts.prefix)
        return not policy.match or route.facts.route_type in policy.match

    def _outside_vrfs(self) -> Mapping[int, Link]:
        if not any(each.vrf for each in self._config.interfaces.values()):
            return self._links
        devices = DeviceLookup(self._config)
        return {
            i: link for i, link in self._links.items() if not devices.settings_of(link.name).vrf
        }

    def _facts(self, prefix: Prefix, route: OutsideRoute) -> RouteFacts:
        facts = facts_of(prefix, route.next_hops, self._links)
        if route.next_hops:
            self._names[route.next_hops[0].index] = facts.device
        if route.learned:
            return route.learned.facts._replace(
                device=facts.device, gateway=facts.gateway, protocol="ospf"
            )
        return facts._replace(tag=route.tag, metric=route.metric, protocol=route.protocol)

    def _apply(
        self,
        policy: Redistribution,
        prefix: Prefix,
        route: OutsideRoute,
        gateway: IpAddress,
        tag: int,
    ) -> ImportedRoute | None:
        fallback = self._ospf.default_metric if not is_default(prefix) else DEFAULT_ROUTE_METRIC
        if route.learned:
            fallback = route.learned.metric
        metric = fallback if policy.metric is None else policy.metric
        plain = ImportedRoute(metric, policy.metric_type, policy.tag or tag, gateway)
        if policy.route_map is None:
            return plain
        outcome = apply_route_map(
            self._config, policy.route_map, self._facts(prefix, route), metric
        )
        if not outcome.permit:
            return None
        return ImportedRoute(
            metric if outcome.metric is None else outcome.metric,
            outcome.metric_type or plain.metric_type,
            plain.tag if outcome.tag is None else outcome.tag,
            gateway,
        )
