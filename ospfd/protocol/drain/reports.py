"""What a drain is doing or would do, and what it cannot make safe."""

from collections.abc import Generator, Iterator

from ospfd.config.model import NetworkType
from ospfd.net.ip import format_prefix
from ospfd.protocol.drain.dependents import Dependents, some
from ospfd.protocol.drain.machine import Drains
from ospfd.protocol.drain.moves import InterfaceMove, Move, RouterMove
from ospfd.protocol.drain.planner import Planner
from ospfd.protocol.drain.progress import Drain
from ospfd.protocol.drain.reachability import borders_of
from ospfd.protocol.drain.targets import Targets, keeps_stubs
from ospfd.protocol.origination.offers import Offers
from ospfd.protocol.state.in_force import DRAINED, InterfaceTerms
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Area, Interface
from ospfd.protocol.state.settings import describe_area
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.bodies import MAX_LINK_METRIC


class DrainReports:
    """For show commands; it changes nothing. Its generators yield between slices of work."""

    def __init__(
        self,
        interfaces: InterfaceTable,
        routing: RouteCalculation,
        offers: Offers,
        peers: PeerLsas,
        targets: Targets,
        planner: Planner,
        drains: Drains,
    ) -> None:
        self._interfaces = interfaces
        self._routing = routing
        self._offers = offers
        self._targets = targets
        self._planner = planner
        self._drains = drains
        self.progress = drains.progress
        self.peers = peers
        self.askers = targets.requests.askers
        self.retiring = interfaces.retiring
        self.dependents = Dependents(interfaces, routing, offers)

    @property
    def activity(self) -> str | None:
        return self.progress.activity if self._drains.active else None

    @property
    def deadline(self) -> float:
        return self._drains.time_limit.expiry

    # An interface

    def terms(self, interface: Interface) -> InterfaceTerms:
        return self._interfaces.in_force.of(interface)

    def latest(self, interface: Interface) -> Drain | None:
        """The one under way, or else the one that led to the present cost."""
        done, is_drained = self.progress.done.get(interface), self._targets.has_drained_link
        last = _leading_to(self.terms(interface).cost, done, is_drained(interface))
        return self.progress.interfaces.get(interface) or last

    def preview(self, interface: Interface, target: int) -> Generator[None, None, Drain]:
        moves_stubs = target < MAX_LINK_METRIC or not keeps_stubs(interface)
        cost = self.terms(interface).cost
        return self._preview(InterfaceMove(interface, cost, target, True, moves_stubs))

    def warnings(self, interface: Interface, target: int) -> Generator[None, None, list[str]]:
        warnings = list(self._other_borders([interface.area]))
        is_link = interface.is_adjacent and self.terms(interface).advertised
        if target == MAX_LINK_METRIC and is_link:
            risk = yield from self._planner.assess(interface)
            if risk.to_us:
                unless = "" if interface.type.elects_dr else " undrained at the far end"
                warnings.append(f"traffic to this router may loop briefly if the link goes{unless}")
        return warnings

    # The router

    @property
    def reason(self) -> str | None:
        """Why it is out, or on its way out."""
        return self._targets.reason

    @property
    def increment(self) -> int:
        return self._interfaces.in_force.increments.links

    @property
    def is_out(self) -> bool:
        return self._interfaces.in_force.increments == DRAINED and not self._drains.active

    def latest_of_router(self) -> Drain | None:
        last = _leading_to(self.increment, self.progress.router_done, self.reason is not None)
        return self.progress.router or last

    def preview_router(self) -> Generator[None, None, Drain]:
        return self._preview(RouterMove(self.increment, MAX_LINK_METRIC, links=True, stubs=True))

    def router_warnings(self) -> Generator[None, None, list[str]]:
        warnings = list(self._other_borders(self._interfaces.active_areas()))
        if any(each.type is NetworkType.VIRTUAL for each in self._interfaces):
            warnings.append("the steps are not planned for virtual links")
        if (yield from self._planner.keeps_transit()):
            warnings.append(
                "traffic crosses this router even at the highest cost, unless its neighbors drain"
                " their direction too (RFC 8379)"
            )
        if abrupt := (yield from self._offers.abrupt_exits()):
            prefixes = some(abrupt, format_prefix)
            warnings.append(
                f"traffic to {prefixes} turns to another exit in one step, and may loop"
            )
        return warnings

    def _preview(self, move: Move) -> Generator[None, None, Drain]:
        drain = Drain(move.start, move.target)
        if move.start != move.target:
            drain.plan, drain.remaining = yield from self._planner.plan(move)
        return drain

    def _other_borders(self, areas: list[Area]) -> Iterator[str]:
        for area in areas:
            graph = self._routing.areas.graphs.get(area.id)
            if graph and len(borders_of(graph)) + self._interfaces.is_abr > 1:
                yield (
                    f"{describe_area(area.id)} has several border routers: traffic between areas"
                    " may loop briefly as their summaries follow"
                )


def _leading_to(value: int, done: Drain | None, is_drained: bool) -> Drain | None:
    """The value may have been set directly since, or while nobody was there to notice steps."""
    if done and done.target == value:
        return done
    return Drain(value, value) if is_drained else None
