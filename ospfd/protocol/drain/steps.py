"""The steps of planned work: which is next in each state of the machine, and how it is taken.

Costs have steps, but a link that comes or goes has none. Where that could loop traffic that passes
through us, the router first leaves as a whole, and returns afterwards.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from ospfd.net.ip import format_address
from ospfd.protocol.drain.far_ends import await_drain, await_return
from ospfd.protocol.drain.handover import BRIDGE_COST, hand_over, joins_others, successor_of
from ospfd.protocol.drain.moves import Move, next_move, next_router_move
from ospfd.protocol.drain.pacing import Pacer, Procedure
from ospfd.protocol.drain.planner import Planner
from ospfd.protocol.drain.progress import Progress
from ospfd.protocol.drain.targets import Targets
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.in_force import DRAINED, ExitRank, InForce, InterfaceTerms
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.transitions import DrainState
from ospfd.wire.bodies import MAX_LINK_METRIC

MANY_LINKS = 5
"""With more changing at once, it is quicker to leave, change them all, and return."""

Goals: TypeAlias = Mapping[Interface, InterfaceTerms]
"""The target of each interface that is under way."""
Step: TypeAlias = Procedure[None] | None


class StepEvents(NamedTuple):
    """What a step has the other parts do."""

    put_in_force: Callable[[InForce], None]
    retire: Callable[[Interface], None]
    """Say goodbye on it, and remove it."""


class Steps:
    """Alone changes what is in force. It acts only when the machine calls it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        targets: Targets,
        planner: Planner,
        pacer: Pacer,
        peers: PeerLsas,
        events: StepEvents,
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._targets = targets
        self._planner = planner
        self._pacer = pacer
        self._peers = peers
        self._events = events
        self.progress = Progress(context.log)
        self._prepared: dict[Interface, bool] = {}
        """The links that are ready to come or go, and whether the router must leave for that."""
        self.retired: set[Interface] = set()
        """Those that are gone, and whose devices still forward what the others have yet to move."""
        self._next_step: dict[DrainState, Callable[[Goals], Step]] = {
            DrainState.HANDING_OVER: self._next_handover,
            DrainState.PREPARING_LINKS: self._next_preparation,
            DrainState.LEAVING: self._next_step_out,
            DrainState.CHANGING_LINKS: self._next_link_change,
            DrainState.CHANGING_COSTS: self._next_cost,
            DrainState.ASKING_NEIGHBORS: self._next_request,
            DrainState.RETURNING: self._next_step_back,
        }

    def next_in(self, state: DrainState, goals: Goals) -> Step:
        return self._next_step[state](goals)

    def forget_preparations(self) -> None:
        self._prepared.clear()

    def skip_all(self) -> None:
        """Put every target in force now."""
        self._planner.abandon()
        self._targets.transit_checked = True
        self.put(self._in_force._replace(increments=self._targets.of_router()))
        for interface in self._interfaces:
            self._amend(interface, handover=None)
        for interface in list(self.progress.interfaces):
            if interface in self._interfaces.retiring:
                self._retire(interface)
            else:
                self.put(self._in_force.with_terms(interface, self._targets.of(interface)))
        self.retired.clear()

    def put(self, in_force: InForce) -> None:
        if in_force != self._in_force:
            self._events.put_in_force(in_force)
            self._planner.outdate()

    # The next step of each state

    def _next_handover(self, goals: Goals) -> Step:
        resigning = (i for i in goals if goals[i].resigned and not self._in_force.of(i).resigned)
        return next(map(self._resign, resigning), None)

    def _next_preparation(self, goals: Goals) -> Step:
        links = self._coming_or_going(goals)
        self._prepared = {each: self._prepared[each] for each in links if each in self._prepared}
        return next((self._prepare(each) for each in links if each not in self._prepared), None)

    def _next_step_out(self, goals: Goals) -> Step:
        """A way back that has begun is also finished here, before any other cost moves."""
        now, target = self._in_force.increments, self._targets.of_router()
        if self._targets.must_check_transit:
            return self._clear_transit()
        changes_exits = (now.exits is ExitRank.LAST) != (target.exits is ExitRank.LAST)
        if changes_exits and now.exits is ExitRank.OWN:
            return self._rank_exits(ExitRank.LEVEL)
        changing = sum(self._in_force.of(each).cost != goal.cost for each, goal in goals.items())
        has_many = changing > MANY_LINKS and self._context.ospf.graceful_changes
        must_leave = changes_exits or has_many or any(self._prepared.values())
        move = next_router_move(now, DRAINED if must_leave else target)
        if move and (move.target or move.start < MAX_LINK_METRIC):
            return self._move(move)
        if changes_exits:
            return self._rank_exits(ExitRank.LEVEL if now.exits is ExitRank.LAST else ExitRank.LAST)
        return None

    def _next_link_change(self, goals: Goals) -> Step:
        """A link goes only once our own traffic has left it."""
        for interface in self._coming_or_going(goals):
            now = self._in_force.of(interface)
            is_coming = not now.advertised and interface not in self._interfaces.retiring
            is_empty = now.cost == now.stub_cost == MAX_LINK_METRIC
            if is_coming or is_empty or self._in_force.increments.are_highest:
                return self._change_link(interface)
        return None

    def _next_cost(self, goals: Goals) -> Step:
        moves = (next_move(each, self._in_force.of(each), goal) for each, goal in goals.items())
        return next(map(self._move, filter(None, moves)), None)

    def _next_request(self, goals: Goals) -> Step:
        for interface, goal in goals.items():
            if differing := self._in_force.of(interface).asked ^ goal.asked:
                return self._ask(interface, min(differing))
        return None

    def _next_step_back(self, goals: Goals) -> Step:
        now, target = self._in_force.increments, self._targets.of_router()
        if move := next_router_move(now, target):
            return self._move(move)
        return self._rank_exits(target.exits) if now != target else self._pacer.pause()

    # The steps

    def _move(self, move: Move) -> Procedure[None]:
        """Take the first step of the plan, unless the plan has to be made first."""
        drain = self.progress.of(move)
        if move != self._planner.planned or not drain.remaining:
            self.progress.activity = "planning"
            return (yield from self._planner.replan(move, drain))
        value = drain.remaining.pop(0)
        drain.taken.append(value)
        self.progress.announce(f"{move.describe(value)}, on the way to {move.target}")
        self.put(move.at(value, self._in_force))
        self._planner.note_step(move, value)
        yield from self._pacer.settle()

    def _rank_exits(self, exits: ExitRank) -> Procedure[None]:
        self.progress.activity = f"making our external routes {exits.value}"
        increments = self._in_force.increments._replace(exits=exits)
        self.put(self._in_force._replace(increments=increments))
        yield from self._pacer.settle()

    def _clear_transit(self) -> Procedure[None]:
        """If the highest cost is not enough, the neighbors can add theirs to it."""
        self._targets.transit_checked, reason = True, self._targets.reason
        if (yield from self._planner.keeps_transit()):
            for interface in list(self._interfaces):
                if reason and not self._targets.reason:  # it is to come back after all
                    return
                self._targets.cleared.add(interface)
                yield from self._ask_all(interface)
            yield from self._planner.warn_of_transit()

    def _resign(self, interface: Interface) -> Procedure[None]:
        now, increments = self._in_force.of(interface), self._in_force.increments
        is_raised = now.cost > interface.settings.cost or increments.links or increments.stubs
        is_bridge = now.advertised and joins_others(interface) and not is_raised
        move = next_move(interface, now, InterfaceTerms.plain(BRIDGE_COST))
        if (successor := successor_of(interface)) is None:
            self._amend(interface, resigned=True)
        elif move and is_bridge and now.cost > BRIDGE_COST:
            yield from self._move(move)
        else:
            self.progress.activity = f"handing over the role of DR on {interface.name}"
            self._context.log.info("adj", f"{successor} takes over as DR")
            yield from hand_over(
                successor, self._pacer, self._peers, partial(self._amend, interface)
            )

    def _prepare(self, interface: Interface) -> Procedure[None]:
        """A far end that drains its direction spares the router from leaving."""
        self._prepared[interface] = False
        is_new = interface.is_adjacent and not self._in_force.of(interface).advertised
        if is_new and not interface.type.is_multipoint:
            waiting = f"{interface.name}: waiting for the other end to announce the link"
            self.progress.activity = waiting
            yield from self._pacer.until(
                lambda: self._peers.inbound(interface) or self._targets.is_asked(interface)
            )
        yield from self._ask_all(interface)
        if is_new or not self._targets.requests.askers(interface):
            yield from self._must_leave_for(interface)
        else:
            yield from self._take_turns(interface)

    def _take_turns(self, interface: Interface) -> Procedure[None]:
        """Both ends are giving the link up, so one must not wait: that with the lower router ID."""
        askers, ours = self._targets.requests.askers(interface), self._context.router_id
        if (drain := self.progress.interfaces.get(interface)) and not drain.taken:
            yield from self._await_askers(interface, [each for each in askers if each < ours])
        now = self._in_force.of(interface)
        may_move = interface in self.progress.interfaces and not self._in_force.increments.links
        move = next_move(interface, now, self._targets.of(interface)) if may_move else None
        if move and now.cost < MAX_LINK_METRIC:
            self._prepared.pop(interface, None)
            yield from self._move(move)
        else:
            yield from self._await_askers(interface, askers)
            yield from self._pacer.settle()
            yield from self._must_leave_for(interface)

    def _await_askers(self, interface: Interface, router_ids: list[int]) -> Procedure[None]:
        for router_id in router_ids:
            cost = partial(self._peers.cost_from, interface, router_id)
            yield from await_drain(self._pacer, cost, is_willing=True)

    def _ask_all(self, interface: Interface) -> Procedure[None]:
        askable = self._targets.requests.askable(interface)
        for router_id in sorted(askable - self._in_force.of(interface).asked):
            yield from self._ask(interface, router_id)

    def _ask(self, interface: Interface, router_id: int) -> Procedure[None]:
        """Make a request, or take it back. We then stand still, as the neighbor's plan assumes."""
        asked = self._in_force.of(interface).asked ^ {router_id}
        self._amend(interface, asked=asked)
        what, wait = ("drain", await_drain) if router_id in asked else ("restore", await_return)
        who = format_address(router_id) if interface.type.is_multipoint else "the neighbor"
        self.progress.activity = f"{interface.name}: waiting for {who} to {what} its direction"
        yield from wait(self._pacer, partial(self._peers.cost_from, interface, router_id))

    def _must_leave_for(self, interface: Interface) -> Procedure[bool]:
        if self._in_force.increments.are_highest or not self._interfaces.holds(interface):
            return False
        risk = yield from self._planner.assess(interface)
        if risk.to_us:
            message = "traffic to this router itself may loop briefly, as no cost of ours steers it"
            self._context.log.fault((interface.key, "to us"), "spf", f"{interface.name}: {message}")
        may_leave = self._context.ospf.graceful_changes or interface.type.elects_dr
        self._prepared[interface] |= risk.transit and may_leave
        return self._prepared[interface]

    def _change_link(self, interface: Interface) -> Procedure[None]:
        """It is assessed again first, as the network may have changed since it was prepared."""
        if (yield from self._must_leave_for(interface)) or not self._interfaces.holds(interface):
            return
        now = self._in_force.of(interface)
        if interface in self._interfaces.retiring:
            self.progress.announce(f"{interface.name}: leaving the link")
            self._retire(interface)
        elif now.advertised:
            self.progress.announce(f"{interface.name}: no longer announcing the link")
            self._amend(interface, advertised=False)
        else:
            self.progress.announce(f"{interface.name}: announcing the link")
            self._planner.warn_of_link(interface)
            cost = now.cost if self._in_force.increments.are_highest else MAX_LINK_METRIC
            self._amend(interface, advertised=True, cost=cost)
        yield from self._pacer.settle()
        if interface in self.retired:
            self.retired.remove(interface)
            yield self._pacer.step_time  # for the route that replaces the device's own

    # What is in force

    @property
    def _in_force(self) -> InForce:
        return self._interfaces.in_force

    def _amend(self, interface: Interface, **terms: Any) -> None:
        """The interface may have gone while a step waited."""
        if self._interfaces.holds(interface):
            amended = self._in_force.of(interface)._replace(**terms)
            self.put(self._in_force.with_terms(interface, amended))

    def _retire(self, interface: Interface) -> None:
        self.retired.add(interface)
        self._events.retire(interface)

    def _coming_or_going(self, goals: Goals) -> list[Interface]:
        retiring, now = self._interfaces.retiring, self._in_force.of
        return [i for i in goals if i in retiring or now(i).advertised != goals[i].advertised]
