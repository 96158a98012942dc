"""Decides which routes from outside OSPF are announced, and with what metric and tag."""

from collections.abc import Iterable, Mapping, Set
from itertools import chain

from ospfd.config.model import ROUTE_PROTOCOLS, Config, OspfConfig, Redistribution
from ospfd.config.policy import permitting_clause
from ospfd.net.host import KernelRoute, Link
from ospfd.net.ipv4 import DEFAULT_ROUTE, Prefix, is_martian
from ospfd.protocol.origination.imports import ImportedRoute
from ospfd.router.statics import ActiveStatic, connected_networks

DEFAULT_ROUTE_METRIC = 1
_SOURCES = {number: name for name, number in ROUTE_PROTOCOLS.items()} | {4: "static", 196: "static"}


def policy_for(ospf: OspfConfig, protocol: int) -> Redistribution | None:
    """``redistribute kernel`` covers every kernel protocol that is not named on its own."""
    named = ospf.redistribute.get(_SOURCES.get(protocol, "kernel"))
    return named or ospf.redistribute.get("kernel")


class Redistributor:
    """The `RouteSource` of the OSPF instance. The router owns it."""

    def __init__(
        self, links: Mapping[int, Link], kernel_routes: Mapping[Prefix, KernelRoute]
    ) -> None:
        self._links = links
        self._kernel_routes = kernel_routes
        self._config, self._ospf = Config(), OspfConfig()
        self._statics: dict[Prefix, ActiveStatic] = {}
        self._connected: dict[Prefix, int] = {}
        self._changed: list[Prefix] = []
        self._policy: object = None

    def follow(self, config: Config, ospf: OspfConfig, statics: dict[Prefix, ActiveStatic]) -> None:
        self._changed += (prefix for prefix, _ in statics.items() ^ self._statics.items())
        self._config, self._ospf, self._statics = config, ospf, statics

    def review(self, internal: Set[Prefix]) -> Iterable[Prefix]:
        config, ospf = self._config, self._ospf
        connected = connected_networks(self._links) if "connected" in ospf.redistribute else {}
        connected = {prefix: index for prefix, index in connected.items() if prefix not in internal}
        changed = [prefix for prefix, _ in connected.items() ^ self._connected.items()]
        changed += self._changed
        self._connected, self._changed = connected, []
        names = {i: link.name for i, link in self._links.items()} if config.route_maps else None
        policy = (
            (ospf.redistribute, ospf.default_information, ospf.default_metric),
            (config.prefix_lists, config.route_maps, names),
        )
        if policy == self._policy:
            return changed
        self._policy = policy
        return chain(changed, [DEFAULT_ROUTE], self.prefixes())

    def prefixes(self) -> Iterable[Prefix]:
        return chain(self._connected, self._statics, self._kernel_routes)

    def holds(self, prefix: Prefix) -> bool:
        return prefix in self._statics or prefix in self._kernel_routes or prefix in self._connected

    def imported(self, prefix: Prefix) -> ImportedRoute | None:
        if is_martian(prefix):
            return None
        policies = self._ospf.redistribute
        static, kernel = self._statics.get(prefix), self._kernel_routes.get(prefix)
        if prefix in self._connected:
            return self._apply(policies.get("connected"), prefix, self._connected[prefix])
        if static and "static" in policies:
            hops = static.forwarding.next_hops
            index, gateway = hops[0][:2] if hops else (0, 0)
            only_gateway = gateway if len(hops) == 1 else 0
            return self._apply(policies["static"], prefix, index, only_gateway, static.tag)
        if kernel:
            policy = policy_for(self._ospf, kernel.protocol)
            return self._apply(policy, prefix, kernel.index, kernel.gateway)
        return None

    def default(self, policy: Redistribution | None, always: bool = False) -> ImportedRoute | None:
        if policy is None or not (self.holds(DEFAULT_ROUTE) or always or policy.always):
            return None
        return self._apply(policy, DEFAULT_ROUTE, 0)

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
        device = link.name if link else None
        clause = permitting_clause(self._config, policy.route_map, prefix, device, tag)
        if clause is None:
            return None
        return ImportedRoute(
            route.metric if clause.set_metric is None else clause.set_metric,
            clause.set_metric_type or route.metric_type,
            route.tag if clause.set_tag is None else clause.set_tag,
            gateway,
        )
