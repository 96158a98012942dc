"""Filters OSPF's routes on their way to the kernel: ``distribute-list in`` and ``ip protocol``.

Each next hop is judged on its own, as on FRR. The routing table and flooding know nothing of it.
"""

from collections.abc import Container, Mapping
from typing import NamedTuple

from ospfd.config.commands.filters import format_distribute_list
from ospfd.config.devices import names_device
from ospfd.config.model import Config
from ospfd.config.policy import RouteFacts, apply_route_map, distribute_list_permits
from ospfd.net.forwarding import Forwarding, NextHop, make_forwarding
from ospfd.net.host import Link
from ospfd.net.ip import NO_ADDRESS, Family, IpAddress, Prefix, host_prefix, prefix_family
from ospfd.routing.entries import Entry
from ospfd.routing.external import AS_SCOPE
from ospfd.routing.path_kinds import EXTERNAL_1, EXTERNAL_2


class Filtered(NamedTuple):
    """What the filters leave of a route."""

    forwarding: Forwarding | None
    refusals: dict[NextHop, str]
    """The line that refused each of the other next hops."""
    missing_source: int = 0
    """The address of ``set src``, if the host does not have it. The kernel would refuse it."""


def has_kernel_filter(config: Config) -> bool:
    return bool(_route_map_of(config) or config.any_process.distribute_in)


def _route_map_of(config: Config) -> str | None:
    (key,) = config.processes
    return config.kernel_route_map_of(key.family)


class KernelFilter:
    """The filters in a configuration of one process. `RouteSelection` owns one if it has any."""

    def __init__(
        self, config: Config, links: Mapping[int, Link], addresses: Container[Prefix]
    ) -> None:
        """`addresses` are the host's own, each as a /32 or a /128."""
        self._config = config
        self._lines = config.any_process.distribute_in
        self._links = links
        self._addresses = addresses
        clauses = (clause for each in config.route_maps.values() for clause in each.values())
        sources = (each for clause in clauses for each in (clause.set_source, clause.set_source6))
        self.sources = {host_prefix(each) for each in sources if each is not None}
        """The addresses whose coming and going may change the result."""
        self._route_map = _route_map_of(config)
        self.rules = (self._lines, self._route_map, config.policy)

    def apply(self, entry: Entry, forwarding: Forwarding) -> Filtered:
        """The discard route of an area range is not OSPF's to learn, so it always passes."""
        if not forwarding.next_hops:
            return Filtered(forwarding, {})
        route, source, refusals = facts_of_entry(entry), NO_ADDRESS, {}
        for hop in (*forwarding.next_hops, *forwarding.backups):
            link = self._links.get(hop.index)
            facts = route._replace(device=link.name if link else None, gateway=hop.gateway)
            refusal, hop_source = self._judge(facts)
            if refusal:
                refusals[hop] = refusal
            source = source or hop_source
        next_hops = [hop for hop in forwarding.next_hops if hop not in refusals]
        if not next_hops:
            return Filtered(None, refusals)
        missing = source if host_prefix(source) not in self._addresses else 0
        backups = (hop for hop in forwarding.backups if hop not in refusals)
        return Filtered(
            make_forwarding(next_hops, backups, NO_ADDRESS if missing else source),
            refusals,
            missing,
        )

    def _judge(self, route: RouteFacts) -> tuple[str | None, IpAddress]:
        """The line that refuses a next hop, or else the source address for it."""
        config, name = self._config, self._route_map
        for interface, line in self._lines.items():
            applies = interface is None or names_device(config, interface, route.device or "")
            if applies and not distribute_list_permits(config, line, route, inbound=True):
                return f'"{format_distribute_list(line, "in", interface)}"', NO_ADDRESS
        if name is None:
            return None, NO_ADDRESS
        outcome = apply_route_map(config, name, route)
        if outcome.permit:
            return None, outcome.source or NO_ADDRESS
        why = "no clause permits it" if outcome.clause is None else f"clause {outcome.clause}"
        is_ipv4 = prefix_family(route.prefix) is Family.IPV4
        words = "ip protocol ospf" if is_ipv4 else "ipv6 protocol ospf6"
        return f'"{words} route-map {name}" ({why})', NO_ADDRESS


def metric_of(entry: Entry) -> int:
    """What ``show ip route`` gives: the cost, or the metric alone for an external of type 2."""
    best = entry.best
    return best.metric if best and best.kind == EXTERNAL_2 else entry.cost


def facts_of_entry(entry: Entry) -> RouteFacts:
    best = entry.best
    if best is None:
        return RouteFacts(entry.prefix, protocol="ospf")
    lsa, route_type, tag = best.lsa or best.advertiser.lsa, "internal", 0
    if best.kind >= EXTERNAL_1 and lsa:
        scope = "external" if best.advertiser.area == AS_SCOPE else "nssa-external"
        route_type = f"{scope} type-{2 if best.kind == EXTERNAL_2 else 1}"
        tag = lsa.tag()
    return RouteFacts(
        entry.prefix,
        tag=tag,
        metric=metric_of(entry),
        protocol="ospf",
        route_type=route_type,
        advertiser=lsa.router if lsa else None,
    )
