"""Finds the loop-free steps of a move, and keeps them for as long as they hold."""

from collections.abc import Generator, Iterator

from ospfd.protocol.drain.last_resort import link_keeps_traffic, router_keeps_traffic
from ospfd.protocol.drain.moves import Move, RouterMove
from ospfd.protocol.drain.progress import Drain
from ospfd.protocol.drain.reachability import has_rival_stubs
from ospfd.protocol.origination.offers import Offers
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Interface
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.repair.cost_steps import DrainPlan, LinkRisk, assess_link, plan_increase
from ospfd.routing.repair.what_if import Calculated
from ospfd.wire.bodies import MAX_LINK_METRIC

PLANNING_ATTEMPTS = 20
"""In a network that is never still, the last plan is used though it may be out of date."""
PLANS_FOR_SUMMARIES = 10
"""Another border router's summaries can follow each of our steps, and so call for more for ever."""
SETBACKS_ALLOWED = 10
"""Two routers that take steps at once can each undo the other's progress, thousands of times."""
KEEPS_TRANSIT = (
    "traffic crosses this router even at the highest cost, since the way round has a link at 65535"
    " or a router that is out: it may loop briefly when this router or a link comes or goes"
)


class Planner:
    """Its generators yield between slices of work."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        routing: RouteCalculation,
        offers: Offers,
        peers: PeerLsas,
    ) -> None:
        self._log, self._scheduler = context.log, context.scheduler
        self._interfaces = interfaces
        self._routing = routing
        self._offers = offers
        self._peers = peers
        self._calculated = Calculated(
            routing.areas, routing.table, routing.externals, routing.summaries
        )
        self.planned: Move | None = None
        """The move whose remaining steps still hold."""
        self._changes = 0
        self._plans_made = 0
        self._setbacks = 0
        """How many plans for this move were longer than what was left of the one before."""

    # Questions

    def plan(self, move: Move) -> Generator[None, None, tuple[DrainPlan, list[int]]]:
        """With the values to set in turn, the target last."""
        low, high = sorted((move.start, move.target))
        now = self._interfaces.in_force
        own = self._offers.rising(move.at(low, now), move.at(low + 1, now))
        to_highest = isinstance(move, RouterMove) and high == MAX_LINK_METRIC
        plan = yield from plan_increase(self._calculated, own, high - low, to_highest=to_highest)
        steps = sorted((low + step for step in plan.steps), reverse=move.start > move.target)
        return plan, [*steps, move.target]

    def assess(self, interface: Interface) -> Generator[None, None, LinkRisk]:
        """What could loop if the link came or went with the router in service."""
        # Until a device goes the kernel delivers to its subnet, and then for a moment has no route.
        loses_subnet = (
            interface in self._interfaces.to_be_shut
            and not interface.has_one_far_end
            and has_rival_stubs(self._routing, interface)
        )
        is_multipoint = interface.type.is_multipoint and interface.is_adjacent
        several_arrive = is_multipoint and not self._peers.have_drained(interface)
        risk, now = LinkRisk(transit=False, to_us=False), self._interfaces.in_force
        if inbound := self._peers.inbound(interface):
            own = self._offers.rising(now, now)
            risk = yield from assess_link(self._calculated, own, inbound)
        stays = link_keeps_traffic(self._routing, self._peers, interface)
        return risk._replace(transit=risk.transit or loses_subnet or several_arrive or stays)

    def keeps_transit(self) -> Generator[None, None, bool]:
        """Whether traffic that has another way may cross the router at the highest costs."""
        rivals = self._offers.has_rival_exits()
        for area in self._interfaces.active_areas():
            if (yield from router_keeps_traffic(self._routing, area, has_rival_exits=rivals)):
                return True
        return False

    def warn_of_transit(self) -> Generator[None, None, None]:
        if (yield from self.keeps_transit()):
            self._warn()

    def warn_of_link(self, interface: Interface) -> None:
        """If the far end is yet to announce it, we may be back in service by the time it does."""
        peers = self._peers
        if not peers.inbound(interface) and link_keeps_traffic(self._routing, peers, interface):
            self._warn()

    def _warn(self) -> None:
        self._log.fault(("transit", self._scheduler.now), "spf", KEEPS_TRANSIT)

    # The plan that is being followed

    def replan(self, move: Move, drain: Drain) -> Iterator[None]:
        left, drain.remaining = drain.remaining, None
        for _ in range(PLANNING_ATTEMPTS):
            changes = self._changes
            plan, steps = yield from self.plan(move)
            if changes == self._changes:
                break
        self._plans_made += 1
        if plan.hits_the_ceiling and not left:
            self._warn()
        if not left or left[-1] != move.target:
            self._setbacks = 0
        elif len(steps) > len(left):
            self._note_setback()
        drain.plan, drain.remaining, self.planned = drain.plan or plan, steps, move

    def note_step(self, move: Move, value: int) -> None:
        self.planned = move._replace(start=value)
        if value == move.target:
            self._plans_made = self._setbacks = 0

    def outdate(self) -> None:
        """Something has changed. A move that would otherwise never end keeps to its plan."""
        self._changes += 1
        if self._setbacks < SETBACKS_ALLOWED:
            self.planned = None

    def follow_summaries(self) -> None:
        if self._plans_made < PLANS_FOR_SUMMARIES:
            self.outdate()

    def abandon(self) -> None:
        self._plans_made = self._setbacks = 0
        self.outdate()

    def _note_setback(self) -> None:
        self._setbacks += 1
        if self._setbacks == SETBACKS_ALLOWED:
            message = "other costs keep changing: the remaining steps may loop briefly"
            self._log.fault("setbacks", "spf", f"{message} (work on one router at a time)")
