"""Compares what is in force with the targets, and closes the gap: at once, or in steps."""

from collections.abc import Callable, Iterable, Mapping
from math import inf

from ospfd.net.ip import format_address
from ospfd.protocol.drain.far_ends import FarEnds, askable
from ospfd.protocol.drain.moves import Planner
from ospfd.protocol.drain.pacing import POLL_INTERVAL, Pacer, Walk
from ospfd.protocol.drain.steps import Drain, Steps
from ospfd.protocol.drain.targets import IN_SERVICE, OUT, PortState, Targets
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import ExitRank, InterfaceTable
from ospfd.protocol.state.records import Database, Interface
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.wire.bodies import MAX_LINK_METRIC
from ospfd.wire.lsa import Lsa
from ospfd.wire.v2.lsa import LsaType


class Drains:
    """Sets the costs in force, of each interface and of the router. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        targets: Targets,
        steps: Steps,
        planner: Planner,
        far_ends: FarEnds,
        pacer: Pacer,
        on_router_drained: Callable[[], None],
    ) -> None:
        self._context = context
        self._config = context.config
        self._interfaces = interfaces
        self._targets = targets
        self._steps = steps
        self._planner = planner
        self._far_ends = far_ends
        self._pacer = pacer
        self._on_router_drained = on_router_drained
        self.active = steps.active
        self.finished: dict[Interface | None, Drain] = {}
        self._carrying: dict[Interface, bool] = {}
        """Each interface, and whether it was a link in service when last seen."""
        self._watched: set[Interface] = set()
        """Those whose target depends on the topology."""
        self._start_by = inf
        self._start_timer = Timer(context.scheduler, self.started)
        self.time_limit = Timer(context.scheduler, lambda: self.cut_short("the time is up"))

    @property
    def held_devices(self) -> frozenset[int]:
        """Those that have to stay up, whatever the configuration says."""
        retiring = (each for each in self.active if each and each.retiring)
        return frozenset(each.settings.index for each in (*retiring, *self._steps.retired))

    def leaves_in_steps(self, interface: Interface) -> bool:
        gentle = self._targets.changes_gently(interface) and self._targets.is_heard
        return gentle and interface not in self._steps.retired

    def configure(self) -> None:
        """A new configuration's changes get the whole time allowed."""
        if self._config is not self._context.config:
            self._config = self._context.config
            self.time_limit.stop()
        self.follow_router()
        self.follow_ports(self._interfaces)

    def follow_router(self) -> None:
        steps, targets = self._steps, self._targets
        now, goal = self._interfaces.increments, targets.of_router()
        targets.note_drain(None)
        if not targets.moves_in_steps(None, self.active):
            now = goal
        elif targets.must_be_stub_router_now:
            now = now._replace(links=MAX_LINK_METRIC, exits=ExitRank.LAST)
        elif now.exits != goal.exits and not self._planner.has_rival_exits():
            now = now._replace(exits=goal.exits)
        steps.set_increments(now)
        self._track(None, now == goal, now.links, goal.links)

    def follow(self, interface: Interface) -> None:
        """After any change to it: make at once what needs no steps."""
        if self._interfaces.by_key.get(interface.key) is not interface:
            return
        targets, state = self._targets, PortState.of(interface)
        self._notice_failure(interface)
        targets.note_drain(interface)
        target = targets.of_port(interface)
        if not targets.moves_in_steps(interface, self.active):
            state = target._replace(resigned=self._resigned_now(interface, target))
        else:
            if interface not in self._carrying and targets.changes_gently(interface):
                state = state._replace(stub_cost=MAX_LINK_METRIC)
            state = self._without_steps(interface, state, target)
        self._steps.set_port(interface, state)
        self._far_ends.follow(interface)
        is_link = interface.listed and interface.is_adjacent
        self._carrying[interface] = is_link and not targets.is_drained(interface)
        self._watched.discard(interface)
        if interface.is_adjacent and (interface.settings.drain or not interface.listed):
            self._watched.add(interface)
        self._track(interface, state == target and not interface.retiring, state.cost, target.cost)

    def follow_ports(self, interfaces: Iterable[Interface | None]) -> None:
        for interface in list(filter(None, interfaces)):
            self.follow(interface)

    def forget(self, interface: Interface) -> None:
        failed = self._carrying.pop(interface, False) and interface not in self._steps.retired
        self.active.pop(interface, None)
        self.finished.pop(interface, None)
        self._targets.forget(interface)
        self._watched.discard(interface)
        self._far_ends.forget(interface)
        self._steps.replan()
        if failed:
            self._context.scheduler.schedule(self._give_way, interface)

    def contents_changed(self, lsa: Lsa) -> None:
        if self.active and lsa.router != self._context.router_id:
            is_summary = lsa.type in (LsaType.SUMMARY, LsaType.ASBR_SUMMARY)
            (self._steps.follow_summaries if is_summary else self._steps.replan)()
        if self._watched and lsa.type <= LsaType.NETWORK:
            self._context.scheduler.schedule(self._follow_watched)

    def opaque_lsa_changed(self, database: Database, lsa: Lsa) -> None:
        if self._far_ends.receive(database, lsa):
            self._context.scheduler.schedule(self.follow_ports, self._interfaces)

    def started(self) -> None:
        """The first convergence is over. The router comes in once the kernel has its routes."""
        now = self._context.scheduler.now
        self._start_by = min(self._start_by, now + self._pacer.time_allowed)
        if self._targets.starting and self._pacer.kernel_is_behind and now < self._start_by:
            self._start_timer.start(POLL_INTERVAL)
        else:
            self._targets.starting = False
            self.configure()

    def leave(self) -> None:
        """Go out for good. There is nothing `active` once that is done."""
        self._targets.stopping = True
        self.time_limit.stop()
        self.configure()

    def cut_short(self, why: str) -> None:
        """Put every target in force now."""
        if not self._pacer.walking:
            return
        self._context.log.fault(("cut short", why), "spf", f"{why}: skipping the remaining steps")
        self._pacer.stop()
        self._steps.abandon()
        self._steps.set_increments(self._targets.of_router())
        for interface in filter(None, list(self.active)):
            if interface.retiring:
                self._steps.retire(interface)
            else:
                self._steps.set_port(interface, self._targets.of_port(interface))
        self._steps.retired.clear()
        self._finish_arrived()
        self.time_limit.stop()
        if self.active and not self._pacer.walking:
            self._pacer.start(self._walk())

    def _without_steps(self, interface: Interface, now: PortState, target: PortState) -> PortState:
        """Take over each part of the target that moves no traffic, or that cannot wait."""
        increments, cost, stub_cost = self._interfaces.increments, now.cost, now.stub_cost
        has_links = interface.is_adjacent and now.listed
        is_early = self._targets.starting and increments == OUT
        listed = now.listed
        if not interface.is_adjacent or is_early:
            listed = target.listed
        elif not listed and self._targets.is_needed(interface):
            listed = True
        if not has_links or increments.links == MAX_LINK_METRIC:
            cost, neighbor_costs = target.cost, target.neighbor_costs
        else:
            neighbor_costs = _neighbor_costs_now(interface, target.neighbor_costs)
        is_transit = has_links and interface.type.elects_dr
        is_hidden = (increments.links if is_transit else increments.stubs) == MAX_LINK_METRIC
        is_hidden |= interface.state is InterfaceState.DOWN
        if is_hidden or not (is_transit or self._planner.has_rival_stubs(interface)):
            stub_cost = target.stub_cost
        asks, resigned = now.asks & askable(interface), self._resigned_now(interface, target)
        return PortState(cost, stub_cost, listed, asks, resigned, neighbor_costs)

    def _resigned_now(self, interface: Interface, target: PortState) -> bool:
        """Only a DR's role takes steps to give up."""
        is_dr = interface.state is InterfaceState.DR
        return interface.resigned if interface.handover else target.resigned and not is_dr

    def _notice_failure(self, interface: Interface) -> None:
        if self._carrying.get(interface) and not interface.is_adjacent:
            self._carrying[interface] = False
            self._context.scheduler.schedule(self._give_way, interface)

    def _give_way(self, failed: Interface) -> None:
        if self._context.ospf.graceful_changes:
            self.cut_short(f"{failed.name} has failed")

    def _follow_watched(self) -> None:
        self.follow_ports([each for each in self._interfaces if each in self._watched])

    def _track(self, subject: Interface | None, arrived: bool, value: int, target: int) -> None:
        drain = self.active.get(subject)
        if arrived and drain is None:
            self._targets.come_to_rest(subject)
            return
        if drain is None or (drain.target != target and subject is not None):
            self.active[subject] = Drain(subject, value, target)
        if not self._pacer.walking:
            self._pacer.start(self._walk())
        if not self._targets.has_time_limit(self.active):
            self.time_limit.stop()
        elif not self.time_limit.running:
            self.time_limit.start(self._pacer.time_allowed)

    def _walk(self) -> Walk:
        while self._finish_arrived():
            yield from self._pacer.give_notice()
            yield from self._steps.take_next()
        self.time_limit.stop()

    def _finish_arrived(self) -> bool:
        """Returns whether anything is left to do. A port is done once the router is back too."""
        self.follow_ports(self.active)
        self.follow_router()
        if self._interfaces.increments == self._targets.of_router():
            for interface in filter(None, list(self.active)):
                arrived = PortState.of(interface) == self._targets.of_port(interface)
                if arrived and not interface.retiring:
                    self._finish_port(interface)
            if list(self.active) == [None]:
                self._finish_router()
        return bool(self.active)

    def _finish_port(self, interface: Interface) -> None:
        drain = self.finished[interface] = self.active.pop(interface)
        drain.remaining = []
        raised = sorted(interface.neighbor_costs.items())
        costs = "".join(f" ({cost} to {format_address(each)})" for each, cost in raised)
        message = (
            f"{interface.name}: reached cost {interface.cost}{costs} in {len(drain.taken)} steps"
        )
        if interface.settings.drain and drain.plan and drain.plan.stranded:
            message += f"; it has no alternative for {drain.plan.stranded} destinations"
            self._context.log.fault((interface.key, "drain"), "spf", message)
        else:
            self._context.log.info("spf", message)
        self._targets.come_to_rest(interface)

    def _finish_router(self) -> None:
        drain = self.finished[None] = self.active.pop(None)
        drain.remaining, drain.target = [], self._interfaces.increments.links
        if self._context.ospf.drain:
            self._on_router_drained()
        elif self._interfaces.increments == IN_SERVICE:
            self._context.log.info("spf", "the router is in service")
        self._targets.come_to_rest(None)


def _neighbor_costs_now(interface: Interface, target: Mapping[int, int]) -> dict[int, int]:
    """Those in force, and the target's wherever that changes no link of our router-LSA."""
    if interface.cost == MAX_LINK_METRIC:
        return dict(target)
    adjacent = {n.router_id for n in interface.neighbors.values() if n.is_fully_adjacent}
    raised = interface.neighbor_costs.items()
    return {each: cost for each, cost in raised if each in adjacent and cost > interface.cost}
