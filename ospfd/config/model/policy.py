"""Prefix lists, access lists and route maps."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from ospfd.net.ip import Family, IpAddress, Prefix


@dataclass(frozen=True)
class PrefixRule:
    """One line of an ``ip prefix-list`` or an ``ipv6 prefix-list``."""

    permit: bool
    prefix: Prefix
    ge: int | None = None
    le: int | None = None


class Wildcarded(NamedTuple):
    """The addresses that equal `address` in every bit that the wildcard leaves 0."""

    address: IpAddress
    wildcard: int

    def holds(self, address: int) -> bool:
        return (address ^ self.address) & ~self.wildcard == 0


@dataclass(frozen=True)
class AccessRule:
    """One line of an access list.

    It has a `source` (a standard rule), a `destination` too (an extended one), or `prefixes`
    (FRR's). With none of them it is about packets, and is only kept to be written back.
    """

    permit: bool
    text: str
    """What follows ``permit`` or ``deny``."""
    source: Wildcarded | None = None
    destination: Wildcarded | None = None
    prefixes: PrefixRule | None = None
    remarks: tuple[str, ...] = ()
    """The ``remark`` lines above it."""
    is_numbered: bool = field(default=False, compare=False)
    """It was typed with its sequence number."""

    @property
    def is_about_routes(self) -> bool:
        return self.source is not None or self.prefixes is not None


@dataclass
class AccessList:
    """The ``access-list`` lines of one name or number, or an ``ip access-list`` section."""

    kind: str | None = None
    """``standard`` or ``extended`` for a section."""
    rules: dict[int, AccessRule] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    """Those below the last rule."""
    foreign: list[str] = field(default_factory=list, repr=False)


class MetricMatch(NamedTuple):
    """The metrics that lie within `deviation` of `metric`."""

    metric: int
    deviation: int = 0

    def __str__(self) -> str:
        return f"{self.metric} +- {self.deviation}" if self.deviation else str(self.metric)


@dataclass
class RouteMapClause:
    """One numbered clause of a ``route-map``: what it matches, and what it sets.

    A route must match each list of values that is not empty, and one value of a list is enough.
    """

    permit: bool = True
    match_access_lists: list[str] = field(default_factory=list)
    match_prefix_lists: list[str] = field(default_factory=list)
    match_prefix_lengths: list[int] = field(default_factory=list)
    match_next_hop_access_lists: list[str] = field(default_factory=list)
    match_next_hop_prefix_lists: list[str] = field(default_factory=list)
    match_next_hop_types: list[str] = field(default_factory=list)
    match_advertiser_access_lists: list[str] = field(default_factory=list)
    match_advertiser_prefix_lists: list[str] = field(default_factory=list)
    match_prefix_lists6: list[str] = field(default_factory=list)
    match_prefix_lengths6: list[int] = field(default_factory=list)
    match_next_hop_prefix_lists6: list[str] = field(default_factory=list)
    match_interfaces: list[str] = field(default_factory=list)
    match_tags: list[int] = field(default_factory=list)
    match_metrics: list[MetricMatch] = field(default_factory=list)
    match_route_types: list[str] = field(default_factory=list)
    match_protocols: list[str] = field(default_factory=list)
    set_metric: int | None = None
    adds_metric: bool = False
    """`set_metric` is a change, and may be negative."""
    set_metric_type: int | None = None
    set_tag: int | None = None
    set_source: IpAddress | None = None
    set_source6: IpAddress | None = None
    call: str | None = None
    """A route map that the route must pass as well."""
    goto: int | None = None
    """After a match, go on with the first later clause of at least this number."""
    says_continue: bool = False
    """`goto` was spelled as on IOS."""
    description: str | None = None
    foreign: list[str] = field(default_factory=list, repr=False)

    def excludes(self, family: Family) -> bool:
        """As on FRR, a condition on the other family's addresses never holds."""
        if family is Family.IPV4:
            return bool(
                self.match_prefix_lists6
                or self.match_prefix_lengths6
                or self.match_next_hop_prefix_lists6
            )
        return bool(
            self.match_access_lists
            or self.match_prefix_lists
            or self.match_prefix_lengths
            or self.match_next_hop_access_lists
            or self.match_next_hop_prefix_lists
        )


class FilterKind(Enum):
    """What a filter's name refers to. The values are the words for it in messages."""

    ACCESS_LIST = "access list"
    PREFIX_LIST = "prefix list"
    ROUTE_MAP = "route-map"


@dataclass(frozen=True)
class DistributeList:
    """What a ``distribute-list`` line filters by."""

    kind: FilterKind
    name: str | None
    """None where only the gateway counts."""
    gateways: str | None = None
    """A prefix list for the next hop."""


@dataclass(frozen=True)
class TableImport:
    """An ``ip import-table`` line, which copies another kernel table's routes into ours."""

    distance: int = 15
    route_map: str | None = None
