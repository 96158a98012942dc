"""The drain state machine: closes the gap between what is in force and the targets.

Whatever moves no traffic is put in force at once. The rest goes a step at a time, since each plan
assumes that all else stands still. Costs have steps, but a link that comes or goes has none. Where
that could loop traffic that passes through us, the router first leaves as a whole, and returns
afterwards. `DRAIN_TRANSITIONS` holds the order: each state takes one step if it has any, and after
every step the machine looks at everything afresh, so a change of mind needs no case of its own.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from math import inf
from typing import Any, NamedTuple, TypeAlias

from ospfd.net.ip import format_address
from ospfd.protocol.drain.far_ends import await_drain, await_return
from ospfd.protocol.drain.handover import BRIDGE_COST, hand_over, joins_others, successor_of
from ospfd.protocol.drain.moves import Move, next_move, next_router_move
from ospfd.protocol.drain.pacing import POLL_INTERVAL, Pacer, Procedure
from ospfd.protocol.drain.planner import Planner
from ospfd.protocol.drain.progress import Drain, Progress
from ospfd.protocol.drain.targets import Targets
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.in_force import DRAINED, IN_SERVICE, ExitRank, InForce, InterfaceTerms
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import (
    DRAIN_TRANSITIONS,
    DrainEvent,
    DrainState,
)
from ospfd.wire.bodies import MAX_LINK_METRIC
from ospfd.wire.lsa import Kind, Lsa

MANY_LINKS = 5
"""With more changing at once, it is quicker to leave, change them all, and return."""

Goals: TypeAlias = Mapping[Interface, InterfaceTerms]
"""The target of each interface that is under way."""
Step: TypeAlias = Procedure[None] | None


class DrainEvents(NamedTuple):
    """What the machine has the other parts do."""

    put_in_force: Callable[[InForce], None]
    retire: Callable[[Interface], None]
    """Say goodbye on it, and remove it."""
    router_drained: Callable[[], None]


class Drains:
    """Alone decides what is in force."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        targets: Targets,
        planner: Planner,
        pacer: Pacer,
        peers: PeerLsas,
        events: DrainEvents,
    ) -> None:
        self._context = context
        self._config = context.config
        self._interfaces = interfaces
        self._targets = targets
        self._planner = planner
        self._pacer = pacer
        self._peers = peers
        self._events = events
        self.state = DrainState.IDLE
        self.progress = Progress(context.log)
        self.time_limit = Timer(context.scheduler, lambda: self._cut_short("the time is up"))
        self._start_timer = Timer(context.scheduler, self.started)
        self._start_by = inf
        self._in_service: set[Interface] = set()
        """The links whose failure cuts the work short."""
        self._watched: set[Interface] = set()
        """Those whose target depends on the topology."""
        self._prepared: dict[Interface, bool] = {}
        """The links that are ready to come or go, and whether the router must leave for that."""
        self._retired: set[Interface] = set()
        """Those that are gone, and whose devices still forward what the others have yet to move."""
        self._transit_checked = False
        """Whether we have made sure that the highest costs keep the others' traffic away."""
        self._next_step: dict[DrainState, Callable[[Goals], Step]] = {
            DrainState.HANDING_OVER: self._next_handover,
            DrainState.PREPARING_LINKS: self._next_preparation,
            DrainState.LEAVING: self._next_step_out,
            DrainState.CHANGING_LINKS: self._next_link_change,
            DrainState.CHANGING_COSTS: self._next_cost,
            DrainState.ASKING_NEIGHBORS: self._next_request,
            DrainState.RETURNING: self._next_step_back,
        }

    @property
    def active(self) -> bool:
        return self.state is not DrainState.IDLE

    @property
    def has_steps_left(self) -> bool:
        """Those of a router that has yet to come in count too."""
        return self.active or self._targets.reason == "starting"

    @property
    def held_devices(self) -> frozenset[int]:
        """Those that have to stay up, whatever the configuration says."""
        return frozenset(i.settings.index for i in (*self._interfaces.retiring, *self._retired))

    def leaves_in_steps(self, interface: Interface) -> bool:
        is_graceful = self._targets.is_graceful(interface) and self._targets.is_heard
        return is_graceful and interface not in self._retired

    # What happens to it

    def configure(self) -> None:
        """A new configuration's changes get the whole time allowed."""
        if self._config is not self._context.config:
            self._config = self._context.config
            self.time_limit.stop()
        self.follow_router()
        self.follow_all(self._interfaces)

    def started(self) -> None:
        """The first convergence is over. The router comes in once the kernel has its routes."""
        pacer = self._pacer
        self._start_by = min(self._start_by, pacer.now + pacer.time_allowed)
        if self._targets.starting and pacer.kernel_is_behind and pacer.now < self._start_by:
            self._start_timer.start(POLL_INTERVAL)
        else:
            if self._in_force.increments.are_highest:
                self._context.scheduler.begin(self._planner.warn_of_transit())
            self._transit_checked = not self._context.ospf.drain  # or it is about to come in
            self._targets.starting = False
            self.configure()

    def leave(self) -> None:
        """Go out for good. The machine is no longer `active` once that is done."""
        self._targets.stopping = True
        self.time_limit.stop()
        self.configure()

    def follow_router(self) -> None:
        targets, progress, target = self._targets, self.progress, self._targets.of_router()
        in_steps = targets.router_moves_in_steps(progress.interfaces)
        now = targets.of_router_at_once() if in_steps else target
        self._put(self._in_force._replace(increments=now))
        if progress.router or now != target or self._must_check_transit:
            progress.router = progress.router or Drain(now.links, target.links)
            self._keep_working()
        else:
            targets.note_router_at_rest()

    def follow_settings(self, interface: Interface, former_cost: int | None) -> None:
        """After its settings were derived anew. A new interface has no former cost."""
        now, targets = self._in_force.of(interface), self._targets
        if former_cost is None:
            if targets.is_graceful(interface):
                now = now._replace(stub_cost=MAX_LINK_METRIC)
        elif former_cost != now.cost and interface not in self._in_force.interfaces:
            self._planner.outdate()
            now = InterfaceTerms.plain(former_cost)
        self.follow(interface, now)

    def follow(self, interface: Interface, now: InterfaceTerms | None = None) -> None:
        """After any change to it: put in force what needs no steps, and begin the rest."""
        targets, under_way = self._targets, self.progress.interfaces
        if not self._interfaces.holds(interface):
            return
        if interface in self._in_service and not interface.is_adjacent:
            self._context.scheduler.schedule(self._link_failed, interface)
        self._in_service.discard(interface)
        self._watched.discard(interface)
        if targets.is_plain(interface) and interface not in under_way:
            return
        now, target = now or self._in_force.of(interface), targets.of(interface)
        now = targets.at_once(interface, now, target)
        self._put(self._in_force.with_terms(interface, now))
        if interface.is_adjacent and (interface.settings.drain or not now.advertised):
            self._watched.add(interface)
        elif interface.is_adjacent and not targets.is_drained(interface):
            self._in_service.add(interface)
        if interface in under_way or not self._has_arrived(interface, target):
            self.progress.aim(interface, now.cost, target.cost)
            self._keep_working()
        else:
            targets.note_at_rest(interface)

    def follow_all(self, interfaces: Iterable[Interface]) -> None:
        for interface in list(interfaces):
            self.follow(interface)

    def forget(self, interface: Interface) -> None:
        if interface in self._in_service and interface not in self._retired:
            self._context.scheduler.schedule(self._link_failed, interface)
        self._in_service.discard(interface)
        self._watched.discard(interface)
        self._targets.forget(interface)
        self.progress.forget(interface)
        self._planner.outdate()
        plain = InterfaceTerms.plain(interface.settings.cost)
        self._put(self._in_force.with_terms(interface, plain))

    def contents_changed(self, lsa: Lsa) -> None:
        if self.state is not DrainState.IDLE and lsa.router != self._context.router_id:
            is_summary = lsa.kind in (Kind.SUMMARY, Kind.ASBR_SUMMARY)
            (self._planner.follow_summaries if is_summary else self._planner.outdate)()
        if self._watched and lsa.kind in (Kind.ROUTER, Kind.NETWORK):
            self._context.scheduler.schedule(self._follow_watched)

    def _follow_watched(self) -> None:
        self.follow_all(each for each in self._interfaces if each in self._watched)

    def _link_failed(self, interface: Interface) -> None:
        if self._context.ospf.graceful_changes:
            self._cut_short(f"{interface.name} has failed")

    # The machine

    def _handle(self, event: DrainEvent) -> None:
        if (self.state, event) not in DRAIN_TRANSITIONS:
            return
        self.state = DRAIN_TRANSITIONS[self.state, event]
        if event in (DrainEvent.ARRIVED, DrainEvent.CUT_SHORT):
            self._pacer.stop()
            self.time_limit.stop()
            self._prepared.clear()
        if event in (DrainEvent.TARGET_CHANGED, DrainEvent.CUT_SHORT):
            self._pacer.start(self._run())

    def _run(self) -> Procedure[None]:
        while self._review():
            yield from self._pacer.give_notice()
            goals = {each: self._targets.of(each) for each in self.progress.interfaces}
            self._handle(DrainEvent.WORK_LEFT)
            while (step := self._next_step[self.state](goals)) is None:
                self._handle(DrainEvent.NOTHING_TO_DO)
            yield from step
            self._handle(DrainEvent.STEP_TAKEN)
        self._handle(DrainEvent.ARRIVED)

    def _keep_working(self) -> None:
        self._handle(DrainEvent.TARGET_CHANGED)
        if not self._targets.has_time_limit(router_under_way=self.progress.router is not None):
            self.time_limit.stop()
        elif not self.time_limit.running:
            self.time_limit.start(self._pacer.time_allowed)

    def _review(self) -> bool:
        """Returns whether work is left. An interface is done only once the router is back too."""
        targets, progress = self._targets, self.progress
        if not self._in_force.increments.are_highest:
            self._transit_checked = False
            restored, targets.cleared = targets.cleared, set()
            self.follow_all(each for each in self._interfaces if each in restored)
        self.follow_all(progress.interfaces)
        self.follow_router()
        increments = self._in_force.increments
        if increments != targets.of_router() or self._must_check_transit:
            return True
        for interface in list(progress.interfaces):
            if self._has_arrived(interface, targets.of(interface)):
                progress.finish(interface, self._in_force.of(interface))
                targets.note_at_rest(interface)
        if progress.router and not progress.interfaces:
            progress.finish_router(increments.links)
            if self._context.ospf.drain:
                self._events.router_drained()
            elif increments == IN_SERVICE:
                self._context.log.info("spf", "the router is in service")
            targets.note_router_at_rest()
        return bool(progress.interfaces)

    def _cut_short(self, why: str) -> None:
        """Put every target in force now."""
        if not self.active:
            return
        self._context.log.fault(("cut short", why), "spf", f"{why}: skipping the remaining steps")
        self._planner.abandon()
        self._transit_checked = True
        self._put(self._in_force._replace(increments=self._targets.of_router()))
        for interface in self._interfaces:
            self._amend(interface, handover=None)
        for interface in list(self.progress.interfaces):
            if interface in self._interfaces.retiring:
                self._retire(interface)
            else:
                self._put(self._in_force.with_terms(interface, self._targets.of(interface)))
        self._retired.clear()
        self._review()
        self._handle(DrainEvent.CUT_SHORT)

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
        if self._must_check_transit:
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
        self._put(move.at(value, self._in_force))
        self._planner.note_step(move, value)
        yield from self._pacer.settle()

    def _rank_exits(self, exits: ExitRank) -> Procedure[None]:
        self.progress.activity = f"making our external routes {exits.value}"
        increments = self._in_force.increments._replace(exits=exits)
        self._put(self._in_force._replace(increments=increments))
        yield from self._pacer.settle()

    def _clear_transit(self) -> Procedure[None]:
        """If the highest cost is not enough, the neighbors can add theirs to it."""
        self._transit_checked = True
        if (yield from self._planner.keeps_transit()):
            for interface in list(self._interfaces):
                self._targets.cleared.add(interface)
                self.follow(interface)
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
        yield from self._must_leave_for(interface)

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
            cost = now.cost if self._in_force.increments.are_highest else MAX_LINK_METRIC
            self._amend(interface, advertised=True, cost=cost)
        yield from self._pacer.settle()
        if interface in self._retired:
            self._retired.remove(interface)
            yield self._pacer.step_time  # for the route that replaces the device's own

    # What is in force

    @property
    def _in_force(self) -> InForce:
        return self._interfaces.in_force

    @property
    def _must_check_transit(self) -> bool:
        is_out = self._in_force.increments.are_highest and not self._targets.starting
        return is_out and not self._transit_checked and self._targets.is_heard

    def _put(self, in_force: InForce) -> None:
        if in_force != self._in_force:
            self._events.put_in_force(in_force)
            self._planner.outdate()

    def _amend(self, interface: Interface, **terms: Any) -> None:
        """The interface may have gone while a step waited."""
        if self._interfaces.holds(interface):
            amended = self._in_force.of(interface)._replace(**terms)
            self._put(self._in_force.with_terms(interface, amended))

    def _retire(self, interface: Interface) -> None:
        self._retired.add(interface)
        self._events.retire(interface)

    def _has_arrived(self, interface: Interface, target: InterfaceTerms) -> bool:
        return self._in_force.of(interface) == target and interface not in self._interfaces.retiring

    def _coming_or_going(self, goals: Goals) -> list[Interface]:
        retiring, now = self._interfaces.retiring, self._in_force.of
        return [i for i in goals if i in retiring or now(i).advertised != goals[i].advertised]
