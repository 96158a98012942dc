"""What is in force while planned work is under way, as one plain value.

It is all that `drain` tells the other parts. It holds only what departs from the configuration,
so on a router that nobody drains it is empty.
"""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

from ospfd.protocol.state.records import Interface
from ospfd.wire.bodies import MAX_LINK_METRIC


class ExitRank(Enum):
    """How our external routes stand beside other routers' to the same prefix, distance apart."""

    OWN = "as configured"
    LEVEL = "no better than the best other"
    LAST = "the last resort"


class Increments(NamedTuple):
    """How far the router as a whole has withdrawn. No cost is raised beyond the highest."""

    links: int = 0
    """Added to the cost of each link to a neighbor, and so to the summaries."""
    stubs: int = 0
    """Added to the cost of each of our own prefixes."""
    exits: ExitRank = ExitRank.OWN

    @property
    def are_highest(self) -> bool:
        return self.links == self.stubs == MAX_LINK_METRIC


IN_SERVICE = Increments()
STUB_ROUTER = Increments(links=MAX_LINK_METRIC, exits=ExitRank.LAST)
DRAINED = STUB_ROUTER._replace(stubs=MAX_LINK_METRIC)


class Handover(NamedTuple):
    """We are giving up the role of DR, and meanwhile join the old network to the new one."""

    successor: int
    """The backup, as Hellos name it."""
    network_id: int
    """That of the new network."""
    routers: frozenset[int]
    """Those that were in our network-LSA."""
    successor_told: bool = False
    """Our Hellos have priority 0 for the successor, and not yet for the others."""


class InterfaceTerms(NamedTuple):
    """The terms on which an interface is offered to the network."""

    cost: int
    stub_cost: int
    """That of its own prefixes."""
    neighbor_costs: Mapping[int, int] = {}
    """By router ID, the raised cost to each point-to-multipoint neighbor that has asked for it."""
    advertised: bool = True
    """Whether our router-LSA names its adjacencies. If not, no path crosses the link."""
    asked: frozenset[int] = frozenset()
    """The IDs of the neighbors that we ask to drain their direction (RFC 8379)."""
    resigned: bool = False
    """It stands in no election, whatever priority is configured."""
    handover: Handover | None = None

    @classmethod
    def plain(cls, cost: int) -> "InterfaceTerms":
        return cls(cost=cost, stub_cost=cost)


class InForce(NamedTuple):
    """The router's increments, and the terms of each interface that is not as configured."""

    increments: Increments = IN_SERVICE
    interfaces: Mapping[Interface, InterfaceTerms] = {}

    def of(self, interface: Interface) -> InterfaceTerms:
        return self.interfaces.get(interface) or InterfaceTerms.plain(interface.settings.cost)

    def with_terms(self, interface: Interface, terms: InterfaceTerms) -> "InForce":
        is_plain = terms == InterfaceTerms.plain(interface.settings.cost)
        if self.interfaces.get(interface) == (None if is_plain else terms):
            return self
        interfaces = {**self.interfaces, interface: terms}
        if is_plain:
            del interfaces[interface]
        return self._replace(interfaces=interfaces)

    def interfaces_changed_since(self, old: "InForce") -> list[Interface]:
        before, now = old.interfaces, self.interfaces
        return [each for each in {**before, **now} if before.get(each) is not now.get(each)]
