"""What is wrong with the lists and route maps that are in use. The rest are other programs'."""

import re
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ospfd.config.finding import Finding
from ospfd.config.model import (
    Config,
    FilterKind,
    OspfConfig,
    ProcessKey,
    Redistribution,
    RouteMapClause,
    table_source,
)
from ospfd.config.passwords import quoted
from ospfd.config.policy import address_matches, is_defined
from ospfd.net.ip import Family, format_prefix

_WITHOUT_EFFECT = re.compile(
    r"description$|set (aggregator|as-path|atomic-aggregate|comm-list|community|extcommunity|ipv6"
    r"|large-comm\S+|level|local-preference|origin|originator-id|src \S*:|weight)"
)
"""Lines for other protocols' routes."""


class Role(Enum):
    """Where a filter stands."""

    REDISTRIBUTION = "redistribution"
    KERNEL = "ip protocol"
    OTHER = "any other place"


class Use(NamedTuple):
    """A list or a route map that a line names."""

    kind: FilterKind
    name: str
    role: Role = Role.OTHER
    is_optional: bool = False
    """If it is not defined, nothing is filtered."""
    is_vital: bool = True
    """It decides what OSPF does, so a line of it that we cannot obey is an error."""
    family: Family = Family.IPV4
    """Of the routes that it judges."""


def policy_findings(config: Config) -> Iterator[Finding]:
    found: list[Finding] = []
    for use in uses(config):
        if use.family is Family.IPV6 and use.kind is FilterKind.PREFIX_LIST:
            found += _of_skipped_rules(config, use)
        if use.family is Family.IPV6 and use.kind is FilterKind.ACCESS_LIST:
            message = f"IPv6 access lists such as {use.name} are not supported (use a prefix list)"
            found.append(Finding("", use.name, message, fatal=True))
        elif not is_defined(config, use.kind, use.name, use.family):
            effect = "filters nothing" if use.is_optional else "denies all"
            keyword = "route-map" if use.kind is FilterKind.ROUTE_MAP else ""
            message = f"{use.kind.value} {use.name} is not defined, so it {effect}"
            found.append(Finding(keyword, use.name, message))
        elif use.kind is FilterKind.ACCESS_LIST:
            found += _of_access_list(config, use)
        elif use.kind is FilterKind.ROUTE_MAP:
            for clause in config.route_maps[use.name].values():
                found += _of_clause(use, clause)
    for key, ospf in config.processes.items():
        found += *_of_tables(config, ospf), *_of_default_route(config, ospf, key.family)
    yield from dict.fromkeys(found)


def uses(config: Config) -> list[Use]:
    """Those that lines name, and those that their route maps name in turn."""
    found, waiting = dict[Use, None](), list(_named_by_lines(config))
    while waiting:
        use = waiting.pop(0)
        if use not in found:
            found[use] = None
            if use.kind is FilterKind.ROUTE_MAP:
                for clause in config.route_maps.get(use.name, {}).values():
                    waiting += _named_by_clause(use, clause)
    return list(found)


def _named_by_lines(config: Config) -> Iterator[Use]:
    for key, ospf in config.processes.items():
        yield from (use._replace(family=key.family) for use in _named_by_process(ospf))
    for family in Family:
        if name := config.kernel_route_map_of(family):
            yield Use(FilterKind.ROUTE_MAP, name, Role.KERNEL, family=family)
    for table, each in config.table_imports.items():
        if each.route_map:
            source = table_source(table)
            is_vital = any(source in ospf.redistribute for ospf in config.processes.values())
            yield Use(FilterKind.ROUTE_MAP, each.route_map, is_vital=is_vital)


def _named_by_process(ospf: OspfConfig) -> Iterator[Use]:
    policies = [ospf.default_information, *ospf.redistribute.values()]
    for area in ospf.areas.values():
        policies.append(area.nssa_default)
        for name in filter(None, (area.filter_in, area.filter_out)):
            yield Use(FilterKind.PREFIX_LIST, name)
        for name in filter(None, (area.import_list, area.export_list)):
            yield Use(FilterKind.ACCESS_LIST, name, is_optional=True)
    for policy in policies:
        if policy and policy.route_map:
            yield Use(FilterKind.ROUTE_MAP, policy.route_map, Role.REDISTRIBUTION)
    for line in (*ospf.distribute_in.values(), *ospf.distribute_out.values()):
        if line.name:
            yield Use(line.kind, line.name, is_optional=line.kind is not FilterKind.ROUTE_MAP)
        if line.gateways:
            yield Use(FilterKind.PREFIX_LIST, line.gateways, is_optional=True)


def _named_by_clause(use: Use, clause: RouteMapClause) -> Iterator[Use]:
    for name in (
        *clause.match_access_lists,
        *clause.match_next_hop_access_lists,
        *clause.match_advertiser_access_lists,
    ):
        yield Use(FilterKind.ACCESS_LIST, name, is_vital=use.is_vital)
    for name in (
        *clause.match_prefix_lists,
        *clause.match_next_hop_prefix_lists,
        *clause.match_advertiser_prefix_lists,
    ):
        yield Use(FilterKind.PREFIX_LIST, name)
    for name in (*clause.match_prefix_lists6, *clause.match_next_hop_prefix_lists6):
        if use.family is Family.IPV6:
            yield Use(FilterKind.PREFIX_LIST, name, family=Family.IPV6)
    if clause.call:
        yield use._replace(name=clause.call)


def _of_skipped_rules(config: Config, use: Use) -> Iterator[Finding]:
    for line in config.foreign:
        words = line.split()
        if words[:3] == ["ipv6", "prefix-list", use.name] and words[3:4] != ["description"]:
            message = f'OSPF uses prefix list {use.name}, but cannot obey "{quoted(line)}"'
            yield Finding("", use.name, message, fatal=True)


def _of_access_list(config: Config, use: Use) -> Iterator[Finding]:
    acl = config.access_lists[use.name]
    strays = (line for line in config.foreign if line.split()[:2] == ["access-list", use.name])
    rules = (rule.text for rule in acl.rules.values() if not rule.is_about_routes)
    for text in (*rules, *acl.foreign, *strays):
        message = (
            f'OSPF uses access list {use.name}, but cannot apply its "{quoted(text)}" to routes'
        )
        yield Finding("access-list", use.name, message, fatal=use.is_vital)


def _of_clause(use: Use, clause: RouteMapClause) -> Iterator[Finding]:
    def finding(fault: str, fatal: bool = False) -> Finding:
        return Finding("route-map", use.name, f"OSPF uses route-map {use.name}, but {fault}", fatal)

    for line in clause.foreign:
        words = " ".join(line.lower().split())
        if words.startswith("match ipv6 ") and use.family is Family.IPV4:
            yield finding(f'its "{quoted(line)}" matches no IPv4 route')
        elif _WITHOUT_EFFECT.match(words):
            yield finding(f'its "{quoted(line)}" has no effect there')
        else:
            yield finding(f'does not support its "{quoted(line)}"', use.is_vital)
    if clause.excludes(use.family):
        other = "ipv6" if use.family is Family.IPV4 else "ip"
        yield finding(f'its "match {other} ..." matches no {use.family} route')
    if (clause.set_source or clause.set_source6) and use.role is not Role.KERNEL:
        yield finding('its "set src" has an effect only under "ip protocol ospf"')
    changes = (clause.set_metric, clause.set_metric_type, clause.set_tag)
    if changes != (None, None, None) and use.role is not Role.REDISTRIBUTION:
        yield finding("it sets a metric or a tag only where it redistributes")


def _of_tables(config: Config, ospf: OspfConfig) -> Iterator[Finding]:
    for table in config.table_imports.keys() & {ospf.kernel_table}:
        message = f"table {table} is where our own routes go, so it is not imported"
        yield Finding("import-table", table, message)
    for source in ospf.redistribute:
        kind, _, number = source.partition(" ")
        if kind == "table" and int(number) not in config.table_imports:
            message = (
                f'"redistribute {source}" announces nothing without "ip import-table {number}"'
            )
            yield Finding("redistribute", int(number), message)


def crossing_findings(config: Config, key: ProcessKey) -> Iterator[Finding]:
    ospf = config.processes[key]
    for name, policy in ospf.redistribute.items():
        named = key.source(name)
        if named is None:
            continue
        source = config.find(named)
        if source is None:
            message = f'"redistribute {name}" announces nothing: there is no {named}'
            yield Finding("redistribute", named.id, message)
            continue
        other = config.processes[source]
        back = [p for n, p in other.redistribute.items() if source.source(n) == key.numbered]
        if back and source.numbered < key.numbered and _may_circle(ospf, policy, other, back[0]):
            message = (
                f"{source} and {key} take each other's routes, and a copy can beat its original"
                ' (if a second router joins them too, filter by tag or use "match internal")'
            )
            yield Finding("redistribute", source.id, message)


def _may_circle(
    one: OspfConfig, there: Redistribution, other: OspfConfig, back: Redistribution
) -> bool:
    """The router itself prevents it, as long as every copy ranks behind its original."""
    if any(each.route_map or each.match == ("internal",) for each in (there, back)):
        return False
    internal = (one.distance_intra_area, one.distance_inter_area)
    internal_too = (other.distance_intra_area, other.distance_inter_area)
    external = one.distance_external or one.distance
    worst = max(
        *(each or one.distance for each in internal),
        *(each or other.distance for each in internal_too),
    )
    return (
        external != (other.distance_external or other.distance)
        or external < worst
        or any(each.metric is not None or each.metric_type == 1 for each in (there, back))
    )


def _of_default_route(config: Config, ospf: OspfConfig, family: Family) -> Iterator[Finding]:
    name = ospf.default_information and ospf.default_information.route_map
    permitting = [each for each in config.route_maps.get(name or "", {}).values() if each.permit]
    default = family.default_route
    if permitting and not any(address_matches(config, each, default) for each in permitting):
        message = (
            f"route-map {name} never permits {format_prefix(default)},"
            " so no default route is announced"
            " (it is asked about that route alone, not about every route as on IOS)"
        )
        yield Finding("default-information", name, message)
