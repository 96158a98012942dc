"""Decides which routes from outside OSPF are announced, and with what metric and tag."""

from collections.abc import Container, Iterable, Mapping, Set
from itertools import chain

from ospfd.config.model import ROUTE_PROTOCOLS, Config, OspfConfig, Redistribution
from ospfd.config.policy import permitting_clause
from ospfd.net.forwarding import NextHop
from ospfd.net.host import Link
from ospfd.net.ipv4 import DEFAULT_ROUTE, Prefix, is_martian
from ospfd.net.kernel_routes import CONNECTED, MAIN_TABLE, KernelRoute, KernelRoutes
from ospfd.protocol.origination.imports import ImportedRoute
from ospfd.router.distances import STATIC_PROTOCOLS
from ospfd.router.statics import ActiveStatic, connected_networks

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
        is_wanted = route.protocol in protocols or prefix == DEFAULT_ROUTE
        if is_wanted and route.works and route.table == MAIN_TABLE and route.protocol != CONNECTED:
            return route
    return None


class Redistributor:
    """The `RouteSource` of the OSPF instance. The router owns it."""

    def __init__(
        self, links: Mapping[int, Link], kernel_routes: Mapping[Prefix, KernelRoutes]
    ) -> None:
        self._links = links
        self._kernel_routes = kernel_routes
        self._config, self._ospf = Config(), OspfConfig()
        self._protocols: frozenset[int] = frozenset()
        self._statics: dict[Prefix, ActiveStatic] = {}
        self._connected: dict[Prefix, int] = {}
        self._internal: Set[Prefix] | None = None
        """The subnets of OSPF's interfaces; None while `_connected` is out of date."""
        self._changed: list[Prefix] = []
        self._policy: object = None
        self._names: dict[int, str | None] = {}
        """The name that route maps were given for each device."""

    def configure(self, config: Config, ospf: OspfConfig) -> None:
        self._config, self._ospf, self._internal = config, ospf, None
        self._protocols = redistributed_protocols(ospf)

    def set_statics(self, statics: dict[Prefix, ActiveStatic]) -> None:
        self._changed += (prefix for prefix, _ in statics.items() ^ self._statics.items())
        self._statics = statics

    def device_changed(self, index: int, old: Link | None, new: Link | None) -> None:
        if (old and old.addresses) or (new and new.addresses):
            self._internal = None
        if new is None:
            self._names.pop(index, None)
        elif self._names.get(index, new.name) != new.name:
            self._policy = None

    def takes(self, prefix: Prefix, routes: KernelRoutes) -> bool:
        return route_to_redistribute(prefix, routes, self._protocols) is not None

    def review(self, internal: Set[Prefix]) -> Iterable[Prefix]:
        config, ospf = self._config, self._ospf
        changed, self._changed = self._changed, []
        if internal != self._internal:
            subnets = connected_networks(self._links) if "connected" in ospf.redistribute else {}
            connected = {p: index for p, index in subnets.items() if p not in internal}
            changed += (prefix for prefix, _ in connected.items() ^ self._connected.items())
            self._connected, self._internal = connected, frozenset(internal)
        policy = (
            (ospf.redistribute, ospf.default_information, ospf.default_metric),
            (config.prefix_lists, config.route_maps),
        )
        if policy == self._policy:
            return changed
        self._policy, self._names = policy, {}
        return chain(changed, [DEFAULT_ROUTE], self.prefixes())

    def prefixes(self) -> Iterable[Prefix]:
        return chain(self._connected, self._statics, self._kernel_routes if self._protocols else ())

    def holds(self, prefix: Prefix) -> bool:
        return prefix in self._statics or prefix in self._connected or bool(self._kernel(prefix))

    def imported(self, prefix: Prefix) -> ImportedRoute | None:
        if is_martian(prefix):
            return None
        policies = self._ospf.redistribute
        static, kernel = self._statics.get(prefix), self._kernel(prefix)
        if prefix in self._connected:
            return self._apply(policies.get("connected"), prefix, self._connected[prefix])
        if static and "static" in policies:
            exit_ = _exit_of(static.forwarding.next_hops)
            return self._apply(policies["static"], prefix, *exit_, static.tag)
        if kernel:
            policy = policy_for(self._ospf, kernel.protocol)
            return self._apply(policy, prefix, *_exit_of(kernel.next_hops))
        return None

    def default(self, policy: Redistribution | None, always: bool = False) -> ImportedRoute | None:
        if policy is None or not (self.holds(DEFAULT_ROUTE) or always or policy.always):
            return None
        return self._apply(policy, DEFAULT_ROUTE, 0)

    def _kernel(self, prefix: Prefix) -> KernelRoute | None:
        return route_to_redistribute(prefix, self._kernel_routes.get(prefix, ()), self._protocols)

    def _apply(
        self,
        policy: Redistribution | None,
        prefix: Prefix,
        index: int,
        gateway: int = 0,
        tag: int = 0,
    ) -> ImportedRoute | None:
        if policy is None:
            return None
        fallback = self._ospf.default_metric if prefix else DEFAULT_ROUTE_METRIC
        metric = fallback if policy.metric is None else policy.metric
        route = ImportedRoute(metric, policy.metric_type, policy.tag or tag, gateway)
        if policy.route_map is None:
            return route
        link = self._links.get(index)
        device = self._names[index] = link.name if link else None
        clause = permitting_clause(self._config, policy.route_map, prefix, device, tag)
        if clause is None:
            return None
        return ImportedRoute(
            route.metric if clause.set_metric is None else clause.set_metric,
            clause.set_metric_type or route.metric_type,
            route.tag if clause.set_tag is None else clause.set_tag,
            gateway,
        )


def _exit_of(next_hops: tuple[NextHop, ...]) -> tuple[int, int]:
    """The first device of a route, and its gateway if it has just one."""
    index, gateway = next_hops[0][:2] if next_hops else (0, 0)
    return index, gateway if len(next_hops) == 1 else 0
