"""Where the configuration wants the router and its interfaces, and how much of that cannot wait."""

from collections.abc import Callable, Collection, Iterable

from ospfd.config.model import NetworkType
from ospfd.protocol.drain.far_ends import ShutdownRequests
from ospfd.protocol.drain.handover import successor_of
from ospfd.protocol.drain.max_metric import MaxMetric
from ospfd.protocol.drain.reachability import has_other_path, has_rival_stubs, joins_a_served_area
from ospfd.protocol.origination.offers import Offers
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.in_force import (
    DRAINED,
    IN_SERVICE,
    STUB_ROUTER,
    ExitRank,
    Increments,
    InterfaceTerms,
)
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.bodies import MAX_LINK_METRIC


class Targets:
    """Derives them afresh for each question, and changes nothing that is in force."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        routing: RouteCalculation,
        offers: Offers,
        peers: PeerLsas,
        requests: ShutdownRequests,
        max_metric: MaxMetric,
        is_restarting: Callable[[], bool],
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._routing = routing
        self._offers = offers
        self._peers = peers
        self.requests = requests
        self._max_metric = max_metric
        self._is_restarting = is_restarting
        self.starting = context.ospf.graceful_changes and not is_restarting()
        """The router stays out until its routes are complete."""
        self.stopping = False
        self.transit_checked = False
        """Whether we have made sure that the highest costs keep the others' traffic away."""
        self.cleared: set[Interface] = set()
        """Those whose neighbors are asked to drain because our own highest cost is not enough."""
        self._router_was_drained = False
        self._were_drained: set[Interface] = set()
        """What was drained moves in steps until it has come to rest in service again."""

    # The router

    @property
    def reason(self) -> str | None:
        """Why the router as a whole is to be out."""
        reasons = {
            "stopping": self.stopping,
            "drained": self._context.ospf.drain,
            "starting": self.starting and self._context.ospf.graceful_changes,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    @property
    def is_heard(self) -> bool:
        """Whether any router would notice a step."""
        return not self._is_restarting() and any(each.is_adjacent for each in self._interfaces)

    @property
    def must_check_transit(self) -> bool:
        is_out = self._interfaces.in_force.increments.are_highest and not self.starting
        return is_out and not self.transit_checked and self.is_heard

    def of_router(self) -> Increments:
        return DRAINED if self.reason else STUB_ROUTER if self._max_metric.reason else IN_SERVICE

    def router_moves_in_steps(self, under_way: Iterable[Interface]) -> bool:
        """It may also have to leave for the sake of an interface that is being drained."""
        ospf = self._context.ospf
        self._router_was_drained |= ospf.drain
        is_asked_for = self._router_was_drained or not self._were_drained.isdisjoint(under_way)
        return (is_asked_for or ospf.graceful_changes) and self.is_heard

    def note_router_at_rest(self) -> None:
        self._router_was_drained = self._context.ospf.drain

    def has_time_limit(self, *, router_under_way: bool) -> bool:
        """``drain`` and ``no drain`` take as long as they need, unless the process is to end."""
        is_asked_for = self._router_was_drained and router_under_way and not self.stopping
        return self._context.ospf.graceful_changes and not is_asked_for

    def of_router_at_once(self) -> Increments:
        """What is in force, with each part of the target that moves no traffic or cannot wait."""
        now, target = self._interfaces.in_force.increments, self.of_router()
        may_wait = self._context.ospf.graceful_changes and not self._max_metric.overloaded
        if self._max_metric.reason and not may_wait:
            return now._replace(links=MAX_LINK_METRIC, exits=ExitRank.LAST)
        if now.exits != target.exits and not self._offers.has_rival_exits():
            return now._replace(exits=target.exits)
        return now

    # An interface

    def is_plain(self, interface: Interface) -> bool:
        """Whether planned work has nothing to do with it, so that its settings simply apply."""
        departs = interface in self._interfaces.in_force.interfaces or self._resigns(interface)
        return not (departs or self._context.ospf.graceful_changes or self._wants_steps(interface))

    def is_graceful(self, interface: Interface) -> bool:
        """Whether ``graceful-changes`` covers it. A virtual link only follows its path."""
        return self._context.ospf.graceful_changes and interface.type is not NetworkType.VIRTUAL

    def is_drained(self, interface: Interface) -> bool:
        return self._is_leaving(interface) or self.is_asked(interface)

    def is_asked(self, interface: Interface) -> bool:
        """RFC 8379 §5.1: whether we are asked to drain the interface as a whole."""
        return not interface.type.is_multipoint and bool(self.requests.askers(interface))

    def has_drained_link(self, interface: Interface) -> bool:
        return self._is_leaving(interface) or bool(self.requests.askers(interface))

    def of(self, interface: Interface) -> InterfaceTerms:
        settings, is_leaving = interface.settings, self._is_leaving(interface)
        stubs_leave = interface in self._interfaces.retiring or (
            is_leaving and not keeps_stubs(interface)
        )
        # RFC 8379 §5.3: on a point-to-multipoint network, only the link to the one that asks.
        askers = self.requests.askers(interface) if interface.type.is_multipoint else []
        # OSPF's two-way check does not tell parallel links apart, so leaving a new one out of our
        # router-LSA does not keep the neighbor from using it. A request does.
        is_new = self.is_graceful(interface) and not interface.is_adjacent
        asks = is_leaving or is_new or interface in self.cleared
        return InterfaceTerms(
            cost=MAX_LINK_METRIC if self.is_drained(interface) else settings.cost,
            stub_cost=MAX_LINK_METRIC if stubs_leave else settings.cost,
            neighbor_costs=dict.fromkeys(askers, MAX_LINK_METRIC),
            advertised=self._is_advertised(interface),
            asked=self.requests.askable(interface) if asks else frozenset(),
            resigned=self._resigns(interface),
            handover=self._interfaces.in_force.of(interface).handover,
        )

    def at_once(
        self, interface: Interface, now: InterfaceTerms, target: InterfaceTerms
    ) -> InterfaceTerms:
        """`now`, with each part of the target that moves no traffic or cannot wait."""
        if self.has_drained_link(interface) or interface in self.cleared:
            self._were_drained.add(interface)
        in_steps = self._wants_steps(interface) and self.is_heard
        terms = self._without_steps(interface, now, target) if in_steps else target
        is_dr = interface.state is InterfaceState.DR  # the only role that takes steps to give up
        resigned = now.resigned if now.handover else target.resigned and not is_dr
        return terms._replace(resigned=resigned)

    def recall_request(self, interface: Interface) -> None:
        """Neighbors that drained for a drained router stay so through its graceful restart."""
        is_restarting_drained = self._context.ospf.drain and self._is_restarting()
        if is_restarting_drained and self._peers.have_drained(interface):
            self.cleared.add(interface)
            self._were_drained.add(interface)

    def note_at_rest(self, interface: Interface) -> None:
        if not (self.has_drained_link(interface) or interface in self.cleared):
            self._were_drained.discard(interface)

    def forget(self, interface: Interface) -> None:
        self._were_drained.discard(interface)
        self.cleared.discard(interface)

    def _wants_steps(self, interface: Interface) -> bool:
        """A router's drain moves its cost on a LAN too, while it hands over as DR."""
        return (
            self.is_graceful(interface)
            or interface.settings.graceful_cost
            or interface in self._were_drained
            or self.has_drained_link(interface)
            or (self._router_was_drained and interface.type.elects_dr)
        )

    def _without_steps(
        self, interface: Interface, now: InterfaceTerms, target: InterfaceTerms
    ) -> InterfaceTerms:
        increments = self._interfaces.in_force.increments
        has_links = interface.is_adjacent and now.advertised
        if not interface.is_adjacent or (self.starting and increments == DRAINED):
            now = now._replace(advertised=target.advertised)
        elif not now.advertised and self._is_needed(interface):
            now = now._replace(advertised=True)
        if not has_links or increments.links == MAX_LINK_METRIC:
            now = now._replace(cost=target.cost, neighbor_costs=target.neighbor_costs)
        elif now.cost == MAX_LINK_METRIC:
            now = now._replace(neighbor_costs=target.neighbor_costs)
        else:
            now = now._replace(neighbor_costs=_raised_costs(now, interface.far_ends))
        is_transit = has_links and interface.type.elects_dr
        is_hidden = (increments.links if is_transit else increments.stubs) == MAX_LINK_METRIC
        is_hidden |= interface.state is InterfaceState.DOWN
        if is_hidden or not (is_transit or has_rival_stubs(self._routing, interface)):
            now = now._replace(stub_cost=target.stub_cost)
        # One that asks us is draining its direction anyway, and learns that it can wait for ours.
        askers = self.requests.askers(interface) if self._is_leaving(interface) else []
        still_asked = now.asked.union(askers) & self.requests.askable(interface)
        return now._replace(asked=still_asked if interface.is_adjacent else target.asked)

    def _is_leaving(self, interface: Interface) -> bool:
        return interface.settings.drain or interface in self._interfaces.retiring

    def _is_advertised(self, interface: Interface) -> bool:
        """No cost steers what arrives over a LAN, so a drained one leaves the router-LSA."""
        if interface in self._interfaces.retiring:
            return self._interfaces.in_force.of(interface).advertised
        if not interface.is_adjacent and not self._is_restarting():
            return not (interface.settings.drain or self.is_graceful(interface))
        is_drained_lan = interface.settings.drain and interface.type.elects_dr
        return not is_drained_lan or self._is_needed(interface)

    def _is_needed(self, interface: Interface) -> bool:
        """Whether advertising the link would restore a path, and so must not wait."""
        if interface in self._interfaces.retiring or self._is_restarting():
            return False
        if has_other_path(self._routing, self._peers, interface):
            return False
        in_force = self._interfaces.in_force
        return interface.settings.drain or not joins_a_served_area(
            self._routing, in_force, interface
        )

    def _resigns(self, interface: Interface) -> bool:
        """Never so that the network is left without a DR."""
        if not (self.stopping or self._context.ospf.drain or self._is_leaving(interface)):
            return False
        dr = interface.elected(interface.dr)
        return successor_of(interface) is not None or (dr is not None and dr.priority > 0)


def keeps_stubs(interface: Interface) -> bool:
    """In a drain, since traffic to the prefix of a point-to-point link has to cross it anyway."""
    return interface.has_one_far_end and interface.speaks and not interface.settings.extra


def _raised_costs(terms: InterfaceTerms, adjacent: Collection[int]) -> dict[int, int]:
    """Those of its neighbors' costs that show in our router-LSA."""
    costs = terms.neighbor_costs.items()
    return {each: cost for each, cost in costs if each in adjacent and cost > terms.cost}
