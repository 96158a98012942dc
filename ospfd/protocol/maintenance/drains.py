"""Takes a link to a new cost in loop-free steps: ``ip ospf drain`` and ``cost N graceful``."""

from collections.abc import Callable, Generator, Iterator

from ospfd.protocol.maintenance.spreading import SpreadingNotices
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import Timer
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.repair.cost_steps import (
    DrainPlan,
    carries_traffic_towards_us,
    own_edges,
    plan_cost_change,
)
from ospfd.wire.bodies import MAX_LINK_METRIC
from ospfd.wire.lsa import Lsa, LsaType, lsa_key

MIN_LS_ARRIVAL = 1.1
"""Steps are at least this far apart, or the other routers would ignore some."""
POLL_INTERVAL = 0.05
PLANNING_ATTEMPTS = 20
"""In a network that is never still, the last plan is used though it may be out of date."""


def _edges_of(area: AreaGraph, interface: Interface) -> list[int]:
    peers = {neighbor.router_id for neighbor in interface.neighbors.values()}
    return own_edges(area, interface.settings.link_data, peers)


class Drain:
    """One interface on its way to a cost."""

    def __init__(self, interface: Interface, target: int) -> None:
        self.interface = interface
        self.origin = interface.cost
        self.target = target
        self.taken: list[int] = []
        self.plan: DrainPlan | None = None
        self.remaining: list[int] | None = None
        """The costs still to set, the target last; None while there is no current plan."""


class Drains:
    """Sets the cost in force on each interface. The instance owns it.

    One step is under way at a time, since each plan assumes that all other costs stand still.
    """

    def __init__(
        self,
        context: Context,
        routing: RouteCalculation,
        spreading: SpreadingNotices,
        on_cost: Callable[[Interface], None],
    ) -> None:
        self._context = context
        self._routing = routing
        self._spreading = spreading
        self._on_cost = on_cost
        self.active: dict[Interface, Drain] = {}
        self.finished: dict[Interface, Drain] = {}
        self._drained: set[Interface] = set()
        self._changes = 0
        self._planning = False
        self._stepped: Interface | None = None
        self._timer = Timer(self._context.scheduler, self._proceed)

    def follow(self, interface: Interface) -> None:
        """Compare the cost in force with the configured one."""
        settings = interface.settings
        target = MAX_LINK_METRIC if settings.drain else settings.cost
        gentle = settings.drain or settings.graceful_cost or interface in self._drained
        if settings.drain:
            self._drained.add(interface)
        drain = self.active.get(interface)
        if drain is not None and drain.target == target:
            return
        self.active.pop(interface, None)
        if target != interface.cost and gentle and interface.flooding_neighbors:
            self.active[interface] = Drain(interface, target)
            if not self._timer.running:
                self._timer.start(0)
        else:
            self._set_cost(interface, target, final=True)

    def forget(self, interface: Interface) -> None:
        self.active.pop(interface, None)
        self.finished.pop(interface, None)
        self._drained.discard(interface)

    def latest(self, interface: Interface) -> Drain | None:
        """The one under way, or else the one that led to the present cost."""
        finished = self.finished.get(interface)
        if finished and finished.target != interface.cost:  # the cost has been set directly since
            finished = None
        if finished is None and interface.settings.drain:  # it had no neighbor, so took no steps
            finished = Drain(interface, interface.cost)
        return self.active.get(interface) or finished

    def preview(self, interface: Interface, target: int) -> Generator[None, None, Drain]:
        """The steps that a change would take now. Yields between slices of work."""
        drain = Drain(interface, target)
        if interface.area.id in self._routing.areas.graphs and drain.origin != target:
            drain.plan = yield from self._plan_steps(interface, target)
            drain.remaining = [*drain.plan.steps, target]
        return drain

    def has_inbound_traffic(self, interface: Interface) -> bool:
        area = self._routing.areas.graphs.get(interface.area.id)
        return area is not None and carries_traffic_towards_us(area, _edges_of(area, interface))

    def contents_changed(self, lsa: Lsa) -> None:
        if self._stepped is None or lsa.router != self._context.router_id:
            self._replan()

    def _replan(self) -> None:
        self._changes += 1
        for drain in self.active.values():
            drain.remaining = None

    def _set_cost(self, interface: Interface, cost: int, final: bool) -> None:
        """The link's own subnet keeps its cost meanwhile, so that only one edge changes."""
        stub_cost = interface.settings.cost if final else interface.stub_cost
        if final and not interface.settings.drain:
            self._drained.discard(interface)
        if (cost, stub_cost) != (interface.cost, interface.stub_cost):
            interface.cost, interface.stub_cost = cost, stub_cost
            self._on_cost(interface)
            if self._stepped is not interface:
                self._replan()

    def _proceed(self) -> None:
        if self._stepped is not None:
            if self._is_flooded(self._stepped):
                self._stepped = None
                self._timer.start(max(self._context.ospf.drain_step_time, MIN_LS_ARRIVAL))
            else:
                self._timer.start(POLL_INTERVAL)
        elif not self.active:
            self._spreading.end_notice()
        elif self._spreading.give_notice():
            self._timer.start(max(self._context.ospf.drain_step_time, MIN_LS_ARRIVAL))
        elif not self._planning:
            drain = next(iter(self.active.values()))
            if drain.remaining is None:
                self._planning = True
                self._context.scheduler.begin(self._plan(drain))
            elif drain.remaining:
                self._step(drain, drain.remaining.pop(0))
            else:
                self._finish(drain)

    def _plan(self, drain: Drain) -> Iterator[None]:
        interface = drain.interface
        for _ in range(PLANNING_ATTEMPTS):
            if self.active.get(interface) is not drain:
                break
            changes = self._changes
            plan = yield from self._plan_steps(interface, drain.target)
            drain.plan = drain.plan if drain.taken else plan
            drain.remaining = [*plan.steps, drain.target] if interface.cost != drain.target else []
            if changes == self._changes:
                break
        self._planning = False
        self._proceed()

    def _plan_steps(self, interface: Interface, target: int) -> Generator[None, None, DrainPlan]:
        routing = self._routing
        area = routing.areas.graphs[interface.area.id]
        edges = _edges_of(area, interface)
        return plan_cost_change(routing.table, routing.locator, area, edges, interface.cost, target)

    def _step(self, drain: Drain, cost: int) -> None:
        self._stepped = interface = drain.interface
        drain.taken.append(cost)
        self._context.log.info(
            "spf", f"{interface.name}: cost {cost}, on the way to {drain.target}"
        )
        self._set_cost(interface, cost, final=False)
        self._timer.start(POLL_INTERVAL)

    def _finish(self, drain: Drain) -> None:
        interface = drain.interface
        self.finished[interface] = self.active.pop(interface)
        self._set_cost(interface, drain.target, final=True)
        self._replan()
        message = f"{interface.name}: reached cost {drain.target} in {len(drain.taken)} steps"
        if interface.settings.drain and drain.plan and drain.plan.stranded:
            message += f"; it has no alternative for {drain.plan.stranded} destinations"
            self._context.log.fault((interface.key, "drain"), "spf", message)
        else:
            self._context.log.info("spf", message)
        self._timer.start(0)

    def _is_flooded(self, interface: Interface) -> bool:
        """Whether the LSA with the last step has been originated and acknowledged."""
        database = interface.area.database
        key = lsa_key(LsaType.ROUTER, self._context.router_id, self._context.router_id)
        own, lsa = database.own.get(key), database.lsas.get(key)
        if own is None or lsa is None or own.body is None:
            return True
        neighbors = [n for each in database.interfaces for n in each.flooding_neighbors]
        return lsa.body == own.body and not any(key in n.retransmission_list for n in neighbors)
