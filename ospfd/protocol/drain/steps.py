"""Chooses and takes the next step from what is in force towards the targets.

Costs move in planned steps. What has no steps, such as a link that appears or vanishes, is a
*switch*. Where a switch could loop traffic that passes through us, the router first leaves as a
whole, and comes back afterwards. So the order is: hand over, ask the far end, leave, switch, set
costs, come back.
"""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ospfd.net.ip import format_address
from ospfd.protocol.drain.far_ends import FarEnds, askable
from ospfd.protocol.drain.handover import BRIDGE_COST, Handovers, needs_bridge, successor_of
from ospfd.protocol.drain.moves import Move, Planner, next_move, next_neighbor_move
from ospfd.protocol.drain.pacing import POLL_INTERVAL, Pacer, Walk
from ospfd.protocol.drain.targets import OUT, PortState, Targets
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import ExitRank, Increments, InterfaceTable
from ospfd.protocol.state.records import Interface
from ospfd.routing.repair.cost_steps import DrainPlan
from ospfd.wire.bodies import MAX_LINK_METRIC

PLANNING_ATTEMPTS = 20
"""In a network that is never still, the last plan is used though it may be out of date."""
PLANS_FOR_SUMMARIES = 10
"""Another border router's summaries can follow each of our steps, and so call for more for ever."""
SETBACKS_ALLOWED = 10
"""Two routers that take steps at once can each undo the other's progress, thousands of times."""
MANY_LINKS = 5
"""With more changing at once, it is quicker to leave, change them all, and come back."""


@dataclass
class Drain:
    """One interface on its way to a cost, or with None the router on its way to an increment."""

    interface: Interface | None
    origin: int
    target: int
    taken: list[int] = field(default_factory=list)
    plan: DrainPlan | None = None
    remaining: list[int] | None = None
    """The values still to set, the target last; None while there is no current plan."""


class DrainEvents(NamedTuple):
    """How what is in force is changed."""

    interface_changed: Callable[[Interface], None]
    increments_changed: Callable[[], None]
    retired: Callable[[Interface], None]
    """Say goodbye on it, and remove it."""


class Steps:
    """One step is under way at a time, since each plan assumes that all else stands still.

    The instance owns it, and `Drains` drives it.
    """

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        targets: Targets,
        planner: Planner,
        far_ends: FarEnds,
        handovers: Handovers,
        pacer: Pacer,
        events: DrainEvents,
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._targets = targets
        self._planner = planner
        self._far_ends = far_ends
        self._handovers = handovers
        self._pacer = pacer
        self._events = events
        self.active: dict[Interface | None, Drain] = {}
        self.activity = ""
        self.retired: set[Interface] = set()
        """Those that are gone, and whose devices still forward what the others have yet to move."""
        self._prepared: set[Interface] = set()
        self._needs_us_out: set[Interface] = set()
        self._planned: Move | None = None
        self._changes = 0
        self._plans_made = 0
        """For the move under way."""
        self._setbacks = 0
        """How many of them were longer than what was left of the one before."""

    def replan(self) -> None:
        """Something has changed. A move that would otherwise never end keeps to its plan."""
        self._changes += 1
        if self._setbacks < SETBACKS_ALLOWED:
            self._planned = None

    def follow_summaries(self) -> None:
        if self._plans_made < PLANS_FOR_SUMMARIES:
            self.replan()

    def set_port(self, interface: Interface, state: PortState) -> None:
        if state != PortState.of(interface):
            interface.cost, interface.stub_cost, interface.listed, interface.asks = state[:4]
            interface.neighbor_costs = state.neighbor_costs
            self._handovers.set_resigned(interface, state.resigned)
            self._events.interface_changed(interface)
            self.replan()

    def set_increments(self, increments: Increments) -> None:
        if increments != self._interfaces.increments:
            self._interfaces.increments = increments
            self._events.increments_changed()
            self.replan()

    def retire(self, interface: Interface) -> None:
        self.retired.add(interface)
        self._events.retired(interface)

    def abandon(self) -> None:
        for interface in self._interfaces:
            self._handovers.abandon(interface)
        self._plans_made = self._setbacks = 0
        self.retired.clear()
        self._needs_us_out.clear()
        self.replan()

    def take_next(self) -> Walk:
        ports = {each: self._targets.of_port(each) for each in self.active if each is not None}
        for interface, target in ports.items():
            if target.resigned and not interface.resigned:
                return (yield from self._resign(interface))
        switching = [each for each in ports if each.retiring or each.listed != ports[each].listed]
        self._needs_us_out.intersection_update(switching)
        self._prepared.intersection_update(switching)
        for interface in switching:
            if interface not in self._prepared:
                return (yield from self._prepare_switch(interface))
        step = self._next_of_router(ports)
        if step is None:
            step = yield from self._next_switch(switching)
        yield from step or self._next_cost(ports) or self._next_back()

    def _next_of_router(self, ports: Mapping[Interface, PortState]) -> Walk | None:
        """The way out, and the rest of any way that has begun."""
        now, goal = self._interfaces.increments, self._targets.of_router()
        changes_exits = (now.exits is ExitRank.LAST) != (goal.exits is ExitRank.LAST)
        if changes_exits and now.exits is ExitRank.OWN:
            return self._rank_exits(ExitRank.LEVEL)
        changing = sum(each.cost != target.cost for each, target in ports.items())
        is_busy = changing > MANY_LINKS and self._context.ospf.graceful_changes
        must_leave = changes_exits or bool(self._needs_us_out)
        move = next_move(None, now[:2], OUT[:2] if must_leave or is_busy else goal[:2])
        if move and (move.target or move.start < MAX_LINK_METRIC):
            return self._move(move)
        if changes_exits:
            return self._rank_exits(ExitRank.LEVEL if now.exits is ExitRank.LAST else ExitRank.LAST)
        return None

    def _next_switch(self, switching: list[Interface]) -> Generator[None, None, Walk | None]:
        """Each is assessed again just before it happens, as the network may have changed."""
        is_out = self._interfaces.increments[:2] == OUT[:2]
        for interface in switching:
            is_coming = not (interface.listed or interface.retiring)
            is_empty = interface.cost == interface.stub_cost == MAX_LINK_METRIC
            if is_out or is_empty or is_coming:
                is_safe = is_out or not (yield from self._must_leave_for(interface))
                is_wanted = is_safe and interface in self.active
                return self._switch(interface, is_out) if is_wanted else iter(())
        return None

    def _next_cost(self, ports: Mapping[Interface, PortState]) -> Walk | None:
        for interface, target in ports.items():
            move = next_neighbor_move(interface, target.neighbor_costs)
            move = move or next_move(interface, (interface.cost, interface.stub_cost), target[:2])
            if move and interface in self.active:
                return self._move(move)
        for interface, target in ports.items():
            if interface.asks != target.asks and interface in self.active:
                neighbor = min(interface.asks ^ target.asks)
                return self._ask(interface, neighbor, neighbor in target.asks)
        return None

    def _next_back(self) -> Walk:
        now, goal = self._interfaces.increments, self._targets.of_router()
        if now == goal:  # what there was to do has gone away while it was being planned
            return iter([POLL_INTERVAL])
        move = next_move(None, now[:2], goal[:2])
        return self._move(move) if move else self._rank_exits(goal.exits)

    def _rank_exits(self, exits: ExitRank) -> Walk:
        now = self._interfaces.increments
        self.activity = f"making our external routes {exits.value}"
        self.set_increments(now._replace(exits=exits))
        yield from self._pacer.settle()

    def _resign(self, interface: Interface) -> Walk:
        successor = successor_of(interface)
        in_service = interface.cost <= interface.settings.cost and not any(
            self._interfaces.increments[:2]
        )
        costs = (interface.cost, interface.stub_cost)
        if successor is None:
            self.set_port(interface, PortState.of(interface)._replace(resigned=True))
        elif in_service and needs_bridge(interface) and interface.cost > BRIDGE_COST:
            move = next_move(interface, costs, (BRIDGE_COST, BRIDGE_COST))
            yield from self._move(move) if move else ()
        else:
            self.activity = f"handing over the role of DR on {interface.name}"
            yield from self._handovers.hand_over(interface, successor)
            self.replan()

    def _prepare_switch(self, interface: Interface) -> Walk:
        """A far end that drains its direction spares us from leaving."""
        self._prepared.add(interface)
        if not interface.listed and interface.is_adjacent:
            self.activity = f"{interface.name}: waiting for the other end to announce the link"
            yield from self._far_ends.await_link(interface)
        for neighbor in sorted(askable(interface) - interface.asks):
            if interface in self.active:
                yield from self._ask(interface, neighbor, True)
        if self._interfaces.increments[:2] != OUT[:2]:
            yield from self._must_leave_for(interface)

    def _ask(self, interface: Interface, neighbor: int, asks: bool) -> Walk:
        """We and the other neighbors stand still meanwhile, since the far end's plan assumes so."""
        asked = interface.asks | {neighbor} if asks else interface.asks - {neighbor}
        self.set_port(interface, PortState.of(interface)._replace(asks=asked))
        what = "drain" if asks else "restore"
        who = "the neighbor" if interface.has_one_far_end else format_address(neighbor)
        self.activity = f"{interface.name}: waiting for {who} to {what} its direction"
        wait = self._far_ends.await_drain if asks else self._far_ends.await_return
        yield from wait(interface, neighbor)

    def _must_leave_for(self, interface: Interface) -> Generator[None, None, bool]:
        if interface not in self.active:
            return False
        risk = yield from self._planner.assess(interface)
        if risk.to_us:
            message = "traffic to this router itself may loop briefly, as no cost of ours steers it"
            self._context.log.fault((interface.key, "to us"), "spf", f"{interface.name}: {message}")
        may_leave = self._context.ospf.graceful_changes or interface.type.elects_dr
        if risk.transit and may_leave:
            self._needs_us_out.add(interface)
        return interface in self._needs_us_out

    def _switch(self, interface: Interface, is_out: bool) -> Walk:
        state = PortState.of(interface)
        if interface.retiring:
            self._announce(f"{interface.name}: leaving the link")
            self.retire(interface)
        elif interface.listed:
            self._announce(f"{interface.name}: no longer announcing the link")
            self.set_port(interface, state._replace(listed=False))
        else:
            self._announce(f"{interface.name}: announcing the link")
            cost = interface.cost if is_out else MAX_LINK_METRIC
            self.set_port(interface, state._replace(listed=True, cost=cost))
        yield from self._pacer.settle()
        if interface in self.retired:
            self.retired.remove(interface)
            yield self._pacer.step_time  # for the route that replaces the device's own

    def _move(self, move: Move) -> Walk:
        """Take the first step of the plan, unless the plan had to be made first."""
        interface, now = move.interface, self._interfaces.increments
        drain = self.active.setdefault(interface, Drain(interface, move.start, move.target))
        if move != self._planned or not drain.remaining:
            return (yield from self._plan(move, drain))
        value = drain.remaining.pop(0)
        drain.taken.append(value)
        if interface is None:
            self._announce(f"the router: increment {value}, on the way to {move.target}")
            self.set_increments(Increments(*move.applied_to(*now[:2], value), now.exits))
        else:
            what = "cost" if move.links else "subnet cost"
            whom = "" if move.neighbor is None else f" for {format_address(move.neighbor)}"
            self._announce(f"{interface.name}: {what} {value}{whom}, on the way to {move.target}")
            cost, stub_cost, raised = move.port_costs(interface, value)
            state = PortState.of(interface)._replace(cost=cost, stub_cost=stub_cost)
            self.set_port(interface, state._replace(neighbor_costs=raised))
        self._planned = move._replace(start=value)
        if value == move.target:
            self._plans_made = self._setbacks = 0
        yield from self._pacer.settle()

    def _plan(self, move: Move, drain: Drain) -> Walk:
        left, drain.remaining = drain.remaining, None
        self.activity = "planning"
        for _ in range(PLANNING_ATTEMPTS):
            changes = self._changes
            plan, steps = yield from self._planner.plan(move)
            if changes == self._changes:
                break
        self._plans_made += 1
        if not left or left[-1] != move.target:
            self._setbacks = 0
        elif len(steps) > len(left):
            self._note_setback()
        drain.plan, drain.remaining, self._planned = drain.plan or plan, steps, move

    def _note_setback(self) -> None:
        self._setbacks += 1
        if self._setbacks == SETBACKS_ALLOWED:
            message = "other costs keep changing: the remaining steps may loop briefly"
            self._context.log.fault("setbacks", "spf", f"{message} (work on one router at a time)")

    def _announce(self, activity: str) -> None:
        self.activity = activity
        self._context.log.info("spf", activity)
