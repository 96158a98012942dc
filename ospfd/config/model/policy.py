"""Prefix lists, access lists and route maps."""

from dataclasses import dataclass, field

from ospfd.net.ipv4 import Prefix


@dataclass(frozen=True)
class PrefixRule:
    """One line of an ``ip prefix-list``."""

    permit: bool
    prefix: Prefix
    ge: int | None = None
    le: int | None = None


@dataclass
class RouteMapClause:
    """One numbered clause of a ``route-map``: what it matches, and what it sets."""

    permit: bool = True
    match_prefix_list: str | None = None
    match_interfaces: list[str] = field(default_factory=list)
    match_tag: int | None = None
    set_metric: int | None = None
    set_metric_type: int | None = None
    set_tag: int | None = None
    description: str | None = None
    foreign: list[str] = field(default_factory=list, repr=False)
