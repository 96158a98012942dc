"""Where the configuration wants the router and each of its ports to be, and how they get there."""

from collections.abc import Callable, Container, Iterable, Mapping
from typing import NamedTuple

from ospfd.config.model import NetworkType
from ospfd.protocol.drain.far_ends import FarEnds, askable
from ospfd.protocol.drain.handover import successor_of
from ospfd.protocol.drain.max_metric import MaxMetric
from ospfd.protocol.drain.reachability import has_other_path, joins_a_served_area
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import ExitRank, Increments, InterfaceTable
from ospfd.protocol.state.records import Interface
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.bodies import MAX_LINK_METRIC

IN_SERVICE = Increments()
STUB_ROUTER = Increments(links=MAX_LINK_METRIC, exits=ExitRank.LAST)
OUT = Increments(MAX_LINK_METRIC, MAX_LINK_METRIC, ExitRank.LAST)


class PortState(NamedTuple):
    """The fields of an `Interface` that planned work changes."""

    cost: int
    stub_cost: int
    listed: bool
    asks: frozenset[int]
    resigned: bool
    neighbor_costs: Mapping[int, int]

    @classmethod
    def of(cls, interface: Interface) -> "PortState":
        return cls(
            interface.cost,
            interface.stub_cost,
            interface.listed,
            interface.asks,
            interface.resigned,
            interface.neighbor_costs,
        )


class Targets:
    """Derives them afresh for each question. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        routing: RouteCalculation,
        max_metric: MaxMetric,
        far_ends: FarEnds,
        is_restarting: Callable[[], bool],
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._routing = routing
        self._max_metric = max_metric
        self._far_ends = far_ends
        self.is_restarting = is_restarting
        self.starting = context.ospf.graceful_changes and not is_restarting()
        """The router stays out until its routes are complete."""
        self.stopping = False
        self._drained: set[Interface | None] = set()
        """What was drained by name, and so comes back in steps too. None is the router."""

    @property
    def reason(self) -> str | None:
        """Why the router as a whole is to be out."""
        reasons = {
            "stopping": self.stopping,
            "drained": self._context.ospf.drain,
            "starting": self.starting and self._context.ospf.graceful_changes,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def of_router(self) -> Increments:
        return OUT if self.reason else STUB_ROUTER if self._max_metric.reason else IN_SERVICE

    @property
    def must_be_stub_router_now(self) -> bool:
        gentle = self._context.ospf.graceful_changes and not self._max_metric.overloaded
        return self._max_metric.reason is not None and not gentle

    def of_port(self, interface: Interface) -> PortState:
        settings = interface.settings
        drained = self.is_drained(interface)
        # Both ends announce a wire's subnet, and traffic to the far end has to cross it anyway.
        is_wire = interface.has_one_far_end and interface.speaks and not settings.extra
        stubs_leave = interface.retiring or (settings.drain and not is_wire)
        return PortState(
            cost=MAX_LINK_METRIC if drained else settings.cost,
            stub_cost=MAX_LINK_METRIC if stubs_leave else settings.cost,
            listed=self._is_listed(interface),
            asks=askable(interface) if settings.drain or interface.retiring else frozenset(),
            resigned=self._resigns(interface),
            neighbor_costs=dict.fromkeys(self._multipoint_askers(interface), MAX_LINK_METRIC),
        )

    def is_drained(self, subject: Interface | None) -> bool:
        if subject is None:
            return self._context.ospf.drain
        return subject.settings.drain or subject.retiring or self._far_ends.asks_to_drain(subject)

    def has_drained_link(self, subject: Interface | None) -> bool:
        return self.is_drained(subject) or bool(subject and self._multipoint_askers(subject))

    def note_drain(self, subject: Interface | None) -> None:
        """Once drained, it moves in steps until it has come to rest in service again."""
        if self.has_drained_link(subject):
            self._drained.add(subject)

    def come_to_rest(self, subject: Interface | None) -> None:
        if not self.has_drained_link(subject):
            self._drained.discard(subject)

    def forget(self, interface: Interface) -> None:
        self._drained.discard(interface)

    def moves_in_steps(
        self, subject: Interface | None, under_way: Iterable[Interface | None]
    ) -> bool:
        """Whether a change to a port, or with None to the router, is gentle or made at once."""
        if subject is None:  # it may have to leave for the sake of a port that is being drained
            is_asked_for = not self._drained.isdisjoint(under_way)
        else:  # a router's drain moves the cost of a LAN port too, while it hands over as DR
            hands_over = None in self._drained and subject.type.elects_dr
            is_asked_for = subject.settings.graceful_cost or hands_over
        is_gentle = is_asked_for or subject in self._drained or self.changes_gently(subject)
        return is_gentle and self.is_heard

    def changes_gently(self, subject: Interface | None) -> bool:
        """Whether ``graceful-changes`` covers it. A virtual link only follows its path."""
        is_virtual = subject is not None and subject.type is NetworkType.VIRTUAL
        return self._context.ospf.graceful_changes and not is_virtual

    @property
    def is_heard(self) -> bool:
        """Whether any router would notice a step."""
        return not self.is_restarting() and any(each.is_adjacent for each in self._interfaces)

    def has_time_limit(self, under_way: Container[Interface | None]) -> bool:
        """``drain`` and ``no drain`` take as long as they need, unless the process is to end."""
        is_asked_for = None in self._drained and None in under_way and not self.stopping
        return self.changes_gently(None) and not is_asked_for

    def is_needed(self, interface: Interface) -> bool:
        """Whether an unlisted link would restore a path, and so must not wait."""
        if interface.retiring or self.is_restarting() or has_other_path(self._routing, interface):
            return False
        return interface.settings.drain or not joins_a_served_area(self._routing, interface)

    def _multipoint_askers(self, interface: Interface) -> list[int]:
        """RFC 8379 §5.3: there, only the link to the neighbor that asks is drained."""
        return self._far_ends.askers(interface) if interface.type.is_multipoint else []

    def _is_listed(self, interface: Interface) -> bool:
        """No cost steers what arrives over a LAN, so a drained port leaves the router-LSA."""
        if interface.retiring:
            return interface.listed
        if not interface.is_adjacent and not self.is_restarting():
            return not (interface.settings.drain or self.changes_gently(interface))
        return not (interface.settings.drain and interface.type.elects_dr) or self.is_needed(
            interface
        )

    def _resigns(self, interface: Interface) -> bool:
        """Never so that the network is left without a DR."""
        leaves = self.stopping or self._context.ospf.drain
        if not (leaves or interface.settings.drain or interface.retiring):
            return False
        dr = interface.neighbors.get(interface.dr)
        return successor_of(interface) is not None or (dr is not None and dr.priority > 0)
