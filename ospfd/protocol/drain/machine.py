"""The drain state machine: closes the gap between what is in force and the targets.

Whatever moves no traffic is put in force at once. The rest goes a step at a time, since each plan
assumes that all else stands still. `DRAIN_TRANSITIONS` holds the order: each state takes one step
if it has any, and after every step the machine looks at everything afresh, so a change of mind
needs no case of its own.
"""

from collections.abc import Callable, Iterable
from math import inf

from ospfd.protocol.drain.pacing import POLL_INTERVAL, Pacer, Procedure
from ospfd.protocol.drain.planner import Planner
from ospfd.protocol.drain.progress import Drain
from ospfd.protocol.drain.steps import Steps
from ospfd.protocol.drain.targets import Targets
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.in_force import IN_SERVICE, InForce, InterfaceTerms
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import DRAIN_TRANSITIONS, DrainEvent, DrainState
from ospfd.wire.bodies import MAX_LINK_METRIC
from ospfd.wire.lsa import Kind, Lsa


class Drains:
    """Decides what is under way, when its next step is due, and when it is done."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        targets: Targets,
        planner: Planner,
        pacer: Pacer,
        steps: Steps,
        on_router_drained: Callable[[], None],
    ) -> None:
        self._context = context
        self._config = context.config
        self._interfaces = interfaces
        self._targets = targets
        self._planner = planner
        self._pacer = pacer
        self._steps = steps
        self._on_router_drained = on_router_drained
        self.state = DrainState.IDLE
        self.progress = steps.progress
        self.time_limit = Timer(context.scheduler, lambda: self._cut_short("the time is up"))
        self._start_timer = Timer(context.scheduler, self.started)
        self._start_by = inf
        self._in_service: set[Interface] = set()
        """The links whose failure cuts the work short."""
        self._watched: set[Interface] = set()
        """Those whose target depends on the topology."""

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
        return frozenset(
            i.settings.index for i in (*self._interfaces.retiring, *self._steps.retired)
        )

    def leaves_in_steps(self, interface: Interface) -> bool:
        is_graceful = self._targets.is_graceful(interface) and self._targets.is_heard
        return is_graceful and interface not in self._steps.retired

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
            self._targets.transit_checked = (
                not self._context.ospf.drain
            )  # or it is about to come in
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
        self._steps.put(self._in_force._replace(increments=now))
        if progress.router or now != target or self._targets.must_check_transit:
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
        targets.recall_request(interface)
        if targets.is_plain(interface) and interface not in under_way:
            return
        now, target = now or self._in_force.of(interface), targets.of(interface)
        now = targets.at_once(interface, now, target)
        self._steps.put(self._in_force.with_terms(interface, now))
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
        if interface in self._in_service and interface not in self._steps.retired:
            self._context.scheduler.schedule(self._link_failed, interface)
        self._in_service.discard(interface)
        self._watched.discard(interface)
        self._targets.forget(interface)
        self.progress.forget(interface)
        self._planner.outdate()
        plain = InterfaceTerms.plain(interface.settings.cost)
        self._steps.put(self._in_force.with_terms(interface, plain))

    def contents_changed(self, lsa: Lsa) -> None:
        if self.state is not DrainState.IDLE and lsa.router != self._context.router_id:
            is_summary = lsa.kind in (Kind.SUMMARY, Kind.ASBR_SUMMARY)
            (self._planner.follow_summaries if is_summary else self._planner.outdate)()
        if self._watched and lsa.kind in (Kind.ROUTER, Kind.NETWORK):
            self._context.scheduler.schedule(self._follow_watched)

    def _follow_watched(self) -> None:
        self.follow_all(each for each in self._interfaces if each in self._watched)

    def _link_failed(self, interface: Interface) -> None:
        """Its own steps are void anyway, as when a neighbor that had it drained stops."""
        has_other_work = self.progress.router or self.progress.interfaces.keys() - {interface}
        if has_other_work and self._context.ospf.graceful_changes:
            self._cut_short(f"{interface.name} has failed")

    # The machine

    def _handle(self, event: DrainEvent) -> None:
        if (self.state, event) not in DRAIN_TRANSITIONS:
            return
        self.state = DRAIN_TRANSITIONS[self.state, event]
        if event in (DrainEvent.ARRIVED, DrainEvent.CUT_SHORT):
            self._pacer.stop()
            self.time_limit.stop()
            self._steps.forget_preparations()
        if event in (DrainEvent.TARGET_CHANGED, DrainEvent.CUT_SHORT):
            self._pacer.start(self._run())

    def _run(self) -> Procedure[None]:
        while self._review():
            yield from self._pacer.give_notice()
            goals = {each: self._targets.of(each) for each in self.progress.interfaces}
            self._handle(DrainEvent.WORK_LEFT)
            while (step := self._steps.next_in(self.state, goals)) is None:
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
            self._targets.transit_checked = False
            restored, targets.cleared = targets.cleared, set()
            self.follow_all(each for each in self._interfaces if each in restored)
        self.follow_all(progress.interfaces)
        self.follow_router()
        increments = self._in_force.increments
        if increments != targets.of_router() or self._targets.must_check_transit:
            return True
        for interface in list(progress.interfaces):
            if self._has_arrived(interface, targets.of(interface)):
                progress.finish(interface, self._in_force.of(interface))
                targets.note_at_rest(interface)
        if progress.router and not progress.interfaces:
            progress.finish_router(increments.links)
            if self._context.ospf.drain:
                self._on_router_drained()
            elif increments == IN_SERVICE:
                self._context.log.info("spf", "the router is in service")
            targets.note_router_at_rest()
        return bool(progress.interfaces)

    def _cut_short(self, why: str) -> None:
        if not self.active:
            return
        self._context.log.fault(("cut short", why), "spf", f"{why}: skipping the remaining steps")
        self._steps.skip_all()
        self._review()
        self._handle(DrainEvent.CUT_SHORT)

    @property
    def _in_force(self) -> InForce:
        return self._interfaces.in_force

    def _has_arrived(self, interface: Interface, target: InterfaceTerms) -> bool:
        return self._in_force.of(interface) == target and interface not in self._interfaces.retiring
