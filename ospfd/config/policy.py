"""Evaluates prefix lists and route maps. A name that is not defined permits nothing."""

from ospfd.config.devices import names_device
from ospfd.config.model import Config, PrefixRule, RouteMapClause
from ospfd.net.ipv4 import Prefix, covers, length_of


def prefix_list_permits(config: Config, name: str, prefix: Prefix) -> bool:
    for _, rule in sorted(config.prefix_lists.get(name, {}).items()):
        if _matches(rule, prefix):
            return rule.permit
    return False


def permitting_clause(
    config: Config, name: str, prefix: Prefix, device: str | None, tag: int
) -> RouteMapClause | None:
    """The route map's first matching clause, or None if the route is denied."""
    for _, clause in sorted(config.route_maps.get(name, {}).items()):
        prefix_list = clause.match_prefix_list
        if prefix_list is not None and not prefix_list_permits(config, prefix_list, prefix):
            continue
        names = clause.match_interfaces
        if names and not (device and any(names_device(config, each, device) for each in names)):
            continue
        if clause.match_tag in (None, tag):
            return clause if clause.permit else None
    return None


def _matches(rule: PrefixRule, prefix: Prefix) -> bool:
    if rule.ge is None and rule.le is None:
        return prefix == rule.prefix
    longest = 32 if rule.le is None else rule.le
    return covers(rule.prefix, prefix) and (rule.ge or 0) <= length_of(prefix) <= longest
