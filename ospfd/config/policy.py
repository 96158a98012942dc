"""Evaluates prefix lists, access lists and route maps.

A name that is not defined permits nothing. The exception is a list that a ``distribute-list``,
``import-list`` or ``export-list`` names: as on IOS and FRR, it then filters nothing.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ospfd.config.devices import names_device
from ospfd.config.model import (
    AccessRule,
    AreaConfig,
    Config,
    DistributeList,
    FilterKind,
    PrefixRule,
    RouteMapClause,
)
from ospfd.net.ip import (
    IPV6_BIT,
    NO_ADDRESS,
    Family,
    IpAddress,
    Prefix,
    covers,
    host_prefix,
    length_of,
    mask_of,
    network_of,
    prefix_family,
)

MAX_METRIC = 0xFFFFFE
MAX_CALLS = 20
"""How many ``call`` lines one route may follow. Beyond that it is denied, so that circles end."""


class RouteFacts(NamedTuple):
    """What a filter may ask about a route, or about one of its next hops."""

    prefix: Prefix
    device: str | None = None
    gateway: IpAddress = NO_ADDRESS
    tag: int = 0
    metric: int = 0
    protocol: str = ""
    """As ``redistribute`` calls it, or ``ospf``."""
    discards: bool = False
    route_type: str = ""
    """For OSPF's routes, as ``match route-type`` calls it in full."""
    advertiser: int | None = None
    """For OSPF's routes, the ID of the router that announces it."""

    @property
    def next_hop(self) -> IpAddress:
        """As the lists of the route's family see it: 0.0.0.0 or ``::`` unless it is of that one."""
        if prefix_family(self.prefix) is Family.IPV6:
            return IpAddress(self.gateway | IPV6_BIT)
        return self.gateway if self.gateway < IPV6_BIT else NO_ADDRESS


class Outcome(NamedTuple):
    """What a route map has made of a route. None is what no clause has set."""

    permit: bool = False
    clause: int | None = None
    """The one that decided; None for the denial at the end."""
    metric: int | None = None
    metric_type: int | None = None
    tag: int | None = None
    source: IpAddress | None = None


def prefix_list_permits(config: Config, name: str, prefix: Prefix) -> bool:
    for _, rule in sorted(config.prefix_lists_of(prefix_family(prefix)).get(name, {}).items()):
        if _holds(rule, prefix):
            return rule.permit
    return False


def access_list_permits(
    config: Config, name: str, prefix: Prefix, gateway: IpAddress | None = None
) -> bool:
    """An extended rule compares the network and the mask; given a gateway, that and the network."""
    acl = config.access_lists.get(name)
    for _, rule in sorted(acl.rules.items()) if acl else ():
        if _applies(rule, prefix, gateway):
            return rule.permit
    return False


def is_defined(config: Config, kind: FilterKind, name: str, family: Family = Family.IPV4) -> bool:
    if kind is FilterKind.ACCESS_LIST:
        return name in config.access_lists and bool(config.access_lists[name].rules)
    return name in (
        config.route_maps if kind is FilterKind.ROUTE_MAP else config.prefix_lists_of(family)
    )


def summary_passes(config: Config, origin: AreaConfig, into: AreaConfig, prefix: Prefix) -> bool:
    """Whether the filters of two areas let a prefix from one be announced in the other."""
    for name in origin.filter_out, into.filter_in:
        if name is not None and not prefix_list_permits(config, name, prefix):
            return False
    for name in origin.export_list, into.import_list:
        if name is not None and _access_list_refuses(config, name, prefix):
            return False
    return True


def filters_by_more_than_forwarding(config: Config) -> bool:
    """Whether the kernel or another process may care when a route changes but not its next hops."""
    if any(ospf.is_source for ospf in config.processes.values()):
        return True
    lines = [each for ospf in config.processes.values() for each in ospf.distribute_in.values()]
    has_map = any(map(config.kernel_route_map_of, Family)) or any(
        each.kind is FilterKind.ROUTE_MAP for each in lines
    )
    return bool(has_map) and any(
        each.match_tags
        or each.match_metrics
        or each.match_route_types
        or each.match_advertiser_access_lists
        or each.match_advertiser_prefix_lists
        for clauses in config.route_maps.values()
        for each in clauses.values()
    )


def distribute_list_permits(
    config: Config, line: DistributeList, route: RouteFacts, *, inbound: bool
) -> bool:
    """Inbound, IOS compares an extended rule's source with the neighbor that the route is from."""
    if _prefix_list_refuses(config, line.gateways, host_prefix(route.next_hop)):
        return False
    if line.name is None or line.kind is FilterKind.PREFIX_LIST:
        return not _prefix_list_refuses(config, line.name, route.prefix)
    if line.kind is FilterKind.ROUTE_MAP:
        return apply_route_map(config, line.name, route).permit
    gateway = route.next_hop if inbound else None
    return not _access_list_refuses(config, line.name, route.prefix, gateway)


def apply_route_map(config: Config, name: str, route: RouteFacts, metric: int = 0) -> Outcome:
    """``set metric +N`` adds to `metric`, or to what an earlier clause has set."""
    return _run(config, name, route, metric, Outcome(), iter(range(MAX_CALLS)))


def _run(
    config: Config, name: str, route: RouteFacts, metric: int, so_far: Outcome, calls: Iterator[int]
) -> Outcome:
    """After FRR's ``on-match`` a later clause must permit too; after IOS's ``continue``, none."""
    outcome, first, is_settled = so_far._replace(permit=False, clause=None), 0, False
    family = prefix_family(route.prefix)
    for sequence, clause in sorted(config.route_maps.get(name, {}).items()):
        if sequence < first:
            continue
        if not _matches(config, clause, route):
            if not is_settled:
                outcome = outcome._replace(permit=False, clause=None)
            continue
        if not clause.permit:
            return Outcome(clause=sequence)
        outcome = _changed(outcome, clause, metric, family)
        if clause.call is not None:
            if next(calls, None) is None:
                return Outcome(clause=sequence)
            outcome = _run(config, clause.call, route, metric, outcome, calls)
            if not outcome.permit:
                return Outcome(clause=sequence)
        outcome = outcome._replace(permit=True, clause=sequence)
        if clause.goto is None:
            break
        first, is_settled = clause.goto, clause.says_continue and not config.is_from_frr
    return outcome


def _changed(outcome: Outcome, clause: RouteMapClause, metric: int, family: Family) -> Outcome:
    new_metric = outcome.metric
    source = clause.set_source if family is Family.IPV4 else clause.set_source6
    if clause.set_metric is not None:
        base = (metric if new_metric is None else new_metric) if clause.adds_metric else 0
        new_metric = max(0, min(MAX_METRIC, base + clause.set_metric))
    return outcome._replace(
        metric=new_metric,
        metric_type=clause.set_metric_type or outcome.metric_type,
        tag=outcome.tag if clause.set_tag is None else clause.set_tag,
        source=outcome.source if source is None else source,
    )


def address_matches(config: Config, clause: RouteMapClause, prefix: Prefix) -> bool:
    lists = clause.match_prefix_lists or clause.match_prefix_lists6
    return not clause.excludes(prefix_family(prefix)) and _lists_permit(
        config, clause.match_access_lists, lists, prefix
    )


def _lists_permit(config: Config, acls: list[str], prefix_lists: list[str], prefix: Prefix) -> bool:
    return (not acls or any(access_list_permits(config, each, prefix) for each in acls)) and (
        not prefix_lists or any(prefix_list_permits(config, each, prefix) for each in prefix_lists)
    )


def _matches(config: Config, clause: RouteMapClause, route: RouteFacts) -> bool:
    """A condition that we do not know never holds."""
    prefix, device = route.prefix, route.device
    if not address_matches(config, clause, prefix):
        return False
    for acls, prefix_lists, address in (
        (
            clause.match_next_hop_access_lists,
            clause.match_next_hop_prefix_lists or clause.match_next_hop_prefix_lists6,
            route.next_hop,
        ),
        (
            clause.match_advertiser_access_lists,
            clause.match_advertiser_prefix_lists,
            route.advertiser,
        ),
    ):
        if (acls or prefix_lists) and (
            address is None or not _lists_permit(config, acls, prefix_lists, host_prefix(address))
        ):
            return False
    names, metrics, types = clause.match_interfaces, clause.match_metrics, clause.match_route_types
    return (
        (not names or any(device and names_device(config, each, device) for each in names))
        and (not metrics or any(abs(route.metric - m.metric) <= m.deviation for m in metrics))
        and (not types or route.route_type.startswith(tuple(types)))
        and (not clause.match_next_hop_types or route.discards)
        and route.tag in (clause.match_tags or (route.tag,))
        and route.protocol in (clause.match_protocols or (route.protocol,))
        and length_of(prefix)
        in (clause.match_prefix_lengths or clause.match_prefix_lengths6 or (length_of(prefix),))
        and not any(line.lower().startswith("mat") for line in clause.foreign)
    )


def _access_list_refuses(
    config: Config, name: str, prefix: Prefix, gateway: IpAddress | None = None
) -> bool:
    is_known = is_defined(config, FilterKind.ACCESS_LIST, name)
    return is_known and not access_list_permits(config, name, prefix, gateway)


def _prefix_list_refuses(config: Config, name: str | None, prefix: Prefix) -> bool:
    return (
        name is not None
        and name in config.prefix_lists_of(prefix_family(prefix))
        and not prefix_list_permits(config, name, prefix)
    )


def _applies(rule: AccessRule, prefix: Prefix, gateway: IpAddress | None) -> bool:
    if rule.source is None:
        return rule.prefixes is not None and _holds(rule.prefixes, prefix)
    network = network_of(prefix)
    if rule.destination is None:
        return rule.source.holds(network)
    source, destination = (network, mask_of(prefix)) if gateway is None else (gateway, network)
    return rule.source.holds(source) and rule.destination.holds(destination)


def _holds(rule: PrefixRule, prefix: Prefix) -> bool:
    if rule.ge is None and rule.le is None:
        return prefix == rule.prefix
    longest = 128 if rule.le is None else rule.le
    return covers(rule.prefix, prefix) and (rule.ge or 0) <= length_of(prefix) <= longest
