"""A move takes some of our costs from one value to another, together. It is a plain value."""

from typing import NamedTuple, TypeAlias

from ospfd.net.ip import format_address
from ospfd.protocol.state.in_force import Increments, InForce, InterfaceTerms
from ospfd.protocol.state.records import Interface


class RouterMove(NamedTuple):
    """Of the increment on all our links, on all our prefixes, or on both."""

    start: int
    target: int
    links: bool
    stubs: bool

    def at(self, value: int, in_force: InForce) -> InForce:
        now = in_force.increments
        links, stubs = value if self.links else now.links, value if self.stubs else now.stubs
        return in_force._replace(increments=now._replace(links=links, stubs=stubs))

    def describe(self, value: int) -> str:
        return f"the router: increment {value}"


class InterfaceMove(NamedTuple):
    """Of the cost of an interface's links, of its prefixes, or of both."""

    interface: Interface
    start: int
    target: int
    links: bool
    stubs: bool

    def at(self, value: int, in_force: InForce) -> InForce:
        now = in_force.of(self.interface)
        cost, stub_cost = value if self.links else now.cost, value if self.stubs else now.stub_cost
        return in_force.with_terms(self.interface, now._replace(cost=cost, stub_cost=stub_cost))

    def describe(self, value: int) -> str:
        return f"{self.interface.name}: {'cost' if self.links else 'subnet cost'} {value}"


class NeighborMove(NamedTuple):
    """Of the cost to one neighbor on a point-to-multipoint interface."""

    interface: Interface
    start: int
    target: int
    router_id: int

    def at(self, value: int, in_force: InForce) -> InForce:
        now = in_force.of(self.interface)
        costs = {**now.neighbor_costs, self.router_id: value}
        return in_force.with_terms(self.interface, now._replace(neighbor_costs=costs))

    def describe(self, value: int) -> str:
        return f"{self.interface.name}: cost {value} for {format_address(self.router_id)}"


Move: TypeAlias = RouterMove | InterfaceMove | NeighborMove


def next_router_move(now: Increments, target: Increments) -> Move | None:
    """The links go first, and the prefixes with them if they have the same way to go."""
    links, stubs = (now.links, target.links), (now.stubs, target.stubs)
    if now.links != target.links:
        return RouterMove(*links, links=True, stubs=stubs == links)
    return RouterMove(*stubs, links=False, stubs=True) if now.stubs != target.stubs else None


def next_move(interface: Interface, now: InterfaceTerms, target: InterfaceTerms) -> Move | None:
    """One neighbor after another, and then the interface as the router does."""
    for router_id in sorted({*now.neighbor_costs, *target.neighbor_costs}):
        start, end = (max(now.cost, t.neighbor_costs.get(router_id, 0)) for t in (now, target))
        if start != end:
            return NeighborMove(interface, start, end, router_id)
    links, stubs = (now.cost, target.cost), (now.stub_cost, target.stub_cost)
    if now.cost != target.cost:
        return InterfaceMove(interface, *links, links=True, stubs=stubs == links)
    if now.stub_cost != target.stub_cost:
        return InterfaceMove(interface, *stubs, links=False, stubs=True)
    return None
