"""The records that describe a destination. Routers, edges and destinations go by their numbers."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple

from ospfd.net.ip import Prefix

NONE = -1
UNSEEN_AREA = -2
"""Any area that the source does not hold."""


class Origin(NamedTuple):
    """A router that delivers the destination's traffic itself."""

    router: int
    area: int
    cost: int = 0
    ports: tuple[int, ...] = ()
    """For the address or the subnet of an interface, its edges. It is gone once all are down."""
    follows_cost: bool = False
    """Whether it costs what the first of those does."""


class RangeCost(StrEnum):
    """What a range is announced at."""

    FARTHEST = "farthest"
    """The cost of its farthest network (RFC 2328 §12.4.3)."""
    NEAREST = "nearest"
    """That of its nearest, as in RFC 1583."""
    FIXED = "fixed"


class AddressRange(NamedTuple):
    """A border router's one summary for some networks of `area`."""

    router: int
    area: int
    prefix: Prefix
    rule: RangeCost
    cost: int


class NssaRange(NamedTuple):
    """The one type-5 LSA that a translator announces for some externals (RFC 3101 §3.2)."""

    area: int
    prefix: Prefix
    metric_type: int
    metric: int | None
    """None if it follows theirs."""


class Type7(NamedTuple):
    """How an external is announced into one NSSA."""

    area: int
    asbr: int
    """The destination that stands for its router within that area."""
    gateway: int
    """That of a forwarding address which is not the router's own, or `NONE`."""
    own: tuple[int, ...]
    """Those of its own addresses there, the preferred first."""
    goes_by_range: bool
    """Whether a border router leaves it to that NSSA's translator (RFC 3101 §2.4)."""


class ExternalPath(NamedTuple):
    """One router's announcement of a route from outside OSPF."""

    router: int
    """`NONE` if the source does not hold it."""
    metric_type: int
    metric: int
    asbr: int
    """The destination that stands for the router in its type-5 LSA, or `NONE` if there is none."""
    gateway: int
    """That of the LSA's forwarding address, or `NONE`."""
    type_7: tuple[Type7, ...]


class Role(StrEnum):
    """What routers look a destination up for."""

    PREFIX = "prefix"
    DEFAULT = "default"
    ASBR = "asbr"
    FORWARDING_ADDRESS = "forwarding address"
    WITHIN_AREA = "within area"
    """A router, by paths that keep to one area. No summary tells of it."""


class DestinationRow(NamedTuple):
    """One row of the routing tables."""

    origins: tuple[Origin, ...] = ()
    within: tuple[int, ...] = ()
    """The address ranges that stand for it."""
    filtered: tuple[tuple[int, int], ...] = ()
    """The border routers that keep it from an area, each with that area."""
    externals: tuple[ExternalPath, ...] = ()
    aggregated: tuple[int, ...] = ()
    """The NSSA ranges that stand for it."""
    covering: int = NONE
    """The destination of the next shorter match, which serves where this one has no route."""
    role: Role = Role.PREFIX
    is_outside: bool = False
    """No router has it as a network of its own, so any way out of OSPF may lead to it."""
    port: int = NONE
    """For a forwarding address that is a router's own, the edge of that interface."""
