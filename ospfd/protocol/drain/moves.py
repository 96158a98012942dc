"""What one step can move, and the plan for taking it from one value to another."""

from collections.abc import Generator, Mapping
from typing import NamedTuple

from ospfd.config.model import NetworkType
from ospfd.net.ip import Prefix
from ospfd.protocol.drain.far_ends import FarEnds
from ospfd.protocol.origination.exit_costs import ExitCosts
from ospfd.protocol.origination.external_lsas import ExternalLsas
from ospfd.protocol.origination.router_lsas import describe_interface
from ospfd.protocol.origination.summary_lsas import SummaryLsas
from ospfd.protocol.state.inventory import Increments, InterfaceTable
from ospfd.protocol.state.records import Area, Interface
from ospfd.protocol.state.scheduler import SLICE
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.repair.cost_steps import DrainPlan, SwitchRisk, assess_switch, plan_increase
from ospfd.routing.repair.what_if import Announcements, Calculated, Cost
from ospfd.wire.bodies import MAX_LINK_METRIC, ExternalRoute
from ospfd.wire.v2.bodies import RouterLink


class Move(NamedTuple):
    """Costs that go from `start` to `target` together: one port's, or the router's increments."""

    interface: Interface | None
    links: bool
    stubs: bool
    start: int
    target: int
    neighbor: int | None = None
    """The router ID, if only the link to one neighbor on a point-to-multipoint port moves."""

    def applied_to(self, links: int, stubs: int, value: int) -> tuple[int, int]:
        return value if self.links else links, value if self.stubs else stubs

    def port_costs(self, port: Interface, value: int) -> tuple[int, int, Mapping[int, int]]:
        """Any port's cost, its subnet's and its neighbors', when this move is at that value."""
        if port is not self.interface:
            return port.cost, port.stub_cost, port.neighbor_costs
        if self.neighbor is not None:
            return port.cost, port.stub_cost, {**port.neighbor_costs, self.neighbor: value}
        return *self.applied_to(port.cost, port.stub_cost, value), port.neighbor_costs


def next_move(
    interface: Interface | None, now: tuple[int, int], target: tuple[int, int]
) -> Move | None:
    """Each pair is the value for links and that for stubs. They move together where they can."""
    if now == target:
        return None
    links = now[0] != target[0]
    stubs = not links or (now[0] == now[1] and target[0] == target[1])
    return Move(interface, links, stubs, now[not links], target[not links])


def next_neighbor_move(interface: Interface, target: Mapping[int, int]) -> Move | None:
    """One neighbor after another, towards its own cost or back to the port's."""
    now = interface.neighbor_costs
    for neighbor in sorted({*now, *target}):
        start, end = (max(interface.cost, costs.get(neighbor, 0)) for costs in (now, target))
        if start != end:
            return Move(interface, True, False, start, end, neighbor)
    return None


class Planner:
    """Puts our announcements into the terms of `routing.repair`. The instance owns it."""

    def __init__(
        self,
        interfaces: InterfaceTable,
        routing: RouteCalculation,
        summary_lsas: SummaryLsas,
        external_lsas: ExternalLsas,
        exit_costs: ExitCosts,
        far_ends: FarEnds,
    ) -> None:
        self._interfaces = interfaces
        self._calculated = Calculated(
            routing.areas, routing.table, routing.externals, routing.summaries
        )
        self._summary_lsas = summary_lsas
        self._external_lsas = external_lsas
        self._exit_costs = exit_costs
        self._far_ends = far_ends

    def plan(self, move: Move) -> Generator[None, None, tuple[DrainPlan, list[int]]]:
        """With the values to set in turn, the target last."""
        low, high = sorted((move.start, move.target))
        to_highest = move.interface is None and high == MAX_LINK_METRIC
        if move.interface is None and move.stubs:
            self._exit_costs.choose_loopback()
        own = self._announcements(move, low)
        plan = yield from plan_increase(self._calculated, own, high - low, to_highest=to_highest)
        steps = sorted((low + step for step in plan.steps), reverse=move.start > move.target)
        return plan, [*steps, move.target]

    def assess(self, interface: Interface) -> Generator[None, None, SwitchRisk]:
        """What could loop if the link appeared or vanished with the router in service."""
        # Until a device goes the kernel delivers to its subnet, and then for a moment has no route.
        loses_subnet = interface.to_be_shut and self._others_share_subnet(interface)
        several_arrive = interface.type.is_multipoint and not self._far_ends.have_drained(interface)
        shared = SwitchRisk(transit=loses_subnet or several_arrive, to_us=False)
        inbound = self._far_ends.inbound(interface)
        if inbound is None:
            return shared
        own = self._announcements(Move(None, False, False, 0, 0), 0)
        risk = yield from assess_switch(self._calculated, own, inbound)
        return risk._replace(transit=risk.transit or shared.transit)

    def has_rival_exits(self) -> bool:
        """Whether another router offers any of our external routes."""
        return not self._calculated.table.entries.keys().isdisjoint(self._external_lsas.announced())

    def abrupt_exits(self) -> Generator[None, None, list[Prefix]]:
        """The external routes of ours whose traffic no increment can move away in steps."""
        self._exit_costs.choose_loopback()
        contested = self._calculated.table.entries.keys() & self._external_lsas.announced()
        areas, abrupt = self._interfaces.active_areas(), []
        for number, prefix in enumerate(contested, 1):
            offers = filter(None, (self._external_lsas.offer(area, prefix) for area in areas))
            if any(self._exit_costs.moves_abruptly(prefix, offer) for offer in offers):
                abrupt.append(prefix)
            if number % SLICE == 0:
                yield
        return abrupt

    def has_rival_stubs(self, interface: Interface) -> bool:
        """Whether another router announces any of its subnets."""
        entries, router_id = self._calculated.table.entries, self._calculated.areas.router_id
        known = [entries[stub] for stub in interface.settings.stubs if stub in entries]
        rivals = (each.advertiser for entry in known for each in entry.candidates())
        return any(each.id != router_id or each.id == interface.dr for each in rivals)

    def _others_share_subnet(self, interface: Interface) -> bool:
        return not interface.has_one_far_end and self.has_rival_stubs(interface)

    def _announcements(self, move: Move, low: int) -> Announcements:
        """The links that rise are those that differ at the next higher value."""
        links = {}
        for area in self._interfaces.areas.values():
            lowest = self._links(area, move, low)
            higher = self._links(area, move, low + 1)
            links[area.id] = [
                (lowest.get(key, link), link != lowest.get(key, link))
                for key, link in higher.items()
            ]
        increments, higher_ones = self._increments(move, low), self._increments(move, low + 1)
        return Announcements(
            links,
            Cost(increments.links, increments.links != higher_ones.links),
            Cost(increments.stubs, increments.stubs != higher_ones.stubs),
            self._has_fixed_cost,
            self._external,
        )

    def _links(self, area: Area, move: Move, value: int) -> dict[object, RouterLink]:
        increments, in_force = self._increments(move, value), self._interfaces.increments.links
        links: dict[object, RouterLink] = {}
        for each in area.interfaces:
            cost, stub_cost, raised = move.port_costs(each, value)
            if each.type is NetworkType.VIRTUAL and cost < MAX_LINK_METRIC:
                # Its cost is that of a path, which begins with a link that has the increment.
                cost = min(max(1, cost + increments.links - in_force), MAX_LINK_METRIC)
            described = describe_interface(each, cost, stub_cost, raised, increments)
            links |= {(each, link[:3]): link for link in described}
        return links

    def _increments(self, move: Move, value: int) -> Increments:
        now = self._interfaces.increments
        if move.interface is not None:
            return now
        return Increments(*move.applied_to(now.links, now.stubs, value), now.exits)

    def _has_fixed_cost(self, area_id: int, prefix: Prefix) -> bool:
        area = self._interfaces.areas.get(area_id)
        return area is not None and self._summary_lsas.has_fixed_cost(area, prefix)

    def _external(self, area_id: int, prefix: Prefix) -> ExternalRoute | None:
        area = self._interfaces.areas.get(area_id)
        return self._external_lsas.offer(area, prefix) if area else None
