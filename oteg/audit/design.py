"""What is amiss in a network before anything fails. Each list has the worst first."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from ospfd.net.ip import Prefix, format_address, format_prefix
from oteg.plan.forwarding.destinations import loopback_of
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.rows import NONE, UNSEEN_AREA, Origin
from oteg.plan.traffic.network import TrafficNetwork
from oteg.topology.model import Topology

Json = dict[str, Any]


def single_homed(model: RoutingModel) -> list[Json]:
    """By router, the prefixes that no other announces, but for its loopback and its links."""
    routers, index = model.topology.routers, model.destinations
    alone: dict[int, list[Prefix]] = defaultdict(list)
    for prefix, number in sorted(index.row_of.items()):
        row = index.rows[number]
        owners = {each.router for each in row.origins} | {each.router for each in row.externals}
        if len(owners) == 1 and NONE not in owners and not any(o.ports for o in row.origins):
            loopback = loopback_of(routers[owner := owners.pop()])
            if not loopback or loopback.prefix != prefix:
                alone[owner].append(prefix)
    return [
        {"router": routers[router].name, "prefixes": list(map(format_prefix, prefixes))}
        for router, prefixes in sorted(alone.items(), key=lambda each: (-len(each[1]), each[0]))
    ]


def asymmetric_costs(network: TrafficNetwork) -> list[Json]:
    """The links that cost more in one direction, by the ratio."""
    found = [
        network.ends_of(edge) | {"name": network.failure_name(failure), "costs": costs}
        for failure in network.failures
        for edge, back in [failure.edges]
        if max(network.tails[edge], network.tails[back]) < network.routers
        and len(set(costs := [network.costs[edge], network.costs[back]])) > 1
    ]
    return sorted(found, key=_ratio_of_costs)


def _ratio_of_costs(link: Json) -> float:
    return float(min(link["costs"]) / max(link["costs"]))


def one_way_links(topology: Topology) -> list[Json]:
    names = {router.router_id: router.name for router in topology.routers}
    return [
        {
            "from": topology.routers[router].name,
            "to": names.get(neighbor, format_address(neighbor)),
            "area": format_address(area),
        }
        for router, neighbor, area in topology.one_way_links
    ]


def duplicate_subnets(model: RoutingModel) -> list[Json]:
    """Those in several places that no link joins.

    Stub networks of one area may be anycast, or one LAN on which no adjacency forms. Any other
    duplicate is certain.
    """
    found: list[Json] = []
    adjacent = {(hop.tail, hop.head) for hop in model.hops}
    over_port: dict[int, set[tuple[int, int]]] = defaultdict(set)
    for hop in model.hops:
        over_port[hop.sending].add((hop.tail, hop.head))
    for prefix, origins in sorted(model.destinations.origins.items()):
        own = [each for each in origins if each.area != UNSEEN_AREA]
        ports, areas = [port for each in own for port in each.ports], {each.area for each in own}
        joins = set().union(*(over_port[port] for port in ports)) if ports else adjacent
        if not _are_joined(own, joins):
            routers = sorted({each.router for each in own})
            found.append(
                {
                    "prefix": format_prefix(prefix),
                    "routers": [model.topology.routers[router].name for router in routers],
                    "certain": bool(ports) or len(areas) > 1,
                }
            )
    return sorted(found, key=lambda each: (not each["certain"], -len(each["routers"])))


def _are_joined(origins: list[Origin], joins: set[tuple[int, int]]) -> bool:
    left = {each.router for each in origins}
    reached = [left.pop()] if left else []
    for router in reached:
        near = {other for other in left if (router, other) in joins or (other, router) in joins}
        left -= near
        reached += near
    return not left
