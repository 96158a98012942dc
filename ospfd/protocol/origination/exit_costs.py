"""Makes our external routes give way to other routers', in step with the router's increments."""

from collections.abc import Iterable
from typing import TypeAlias

from ospfd.config.model import BACKBONE
from ospfd.net.ip import NO_ADDRESS, IpAddress, Prefix
from ospfd.protocol.origination.forwarding_addresses import loopback_address
from ospfd.protocol.state.in_force import ExitRank
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.path_kinds import EXTERNAL_1, EXTERNAL_2
from ospfd.wire.bodies import ExternalRoute
from ospfd.wire.lsa import LS_INFINITY

DRAINED_METRIC = 0xFF0000
"""Added to a metric, so that the order among routers that are all drained still holds."""

Rank: TypeAlias = tuple[int, int]
"""What counts before the distance (RFC 2328 §16.4 step 6): the type, and a type-2 metric."""


class ExitCosts:
    """Adjusts the body of each external LSA of ours. The instance owns it.

    A type-1 metric takes the increment. Equal type-2 metrics are decided by the distance to the
    exit, which no metric adds to. So our loopback, whose cost has the increment, becomes their
    forwarding address meanwhile. Only routes that another router offers too need either.
    """

    def __init__(self, interfaces: InterfaceTable, routing: RouteCalculation) -> None:
        self._interfaces = interfaces
        self._routing = routing
        self._routes = routing.table.entries
        self._in_force = interfaces.in_force.increments
        self._loopback = NO_ADDRESS
        self._added: dict[Prefix, int] = {}
        """The routes that follow the increment, with what each one's metric has of it."""

    def follow_increments(self, announced: Iterable[Prefix]) -> list[Prefix]:
        """Returns the prefixes to announce anew."""
        old, new = self._in_force, self._interfaces.in_force.increments
        self._in_force = new
        if (old.stubs, old.exits) == (new.stubs, new.exits):
            return []
        self.choose_loopback()
        if old.exits != new.exits and ExitRank.LAST in (old.exits, new.exits):
            return list(announced)
        return [*self._added, *(prefix for prefix in announced if prefix in self._routes)]

    def choose_loopback(self) -> None:
        self._loopback = loopback_address(self._interfaces, self._routing)

    def apply(self, prefix: Prefix, body: ExternalRoute, *, in_nssa: bool) -> ExternalRoute:
        _, increment, exits = self._in_force
        self._added.pop(prefix, None)
        if exits is ExitRank.LAST:
            return self.as_weighed(body)
        rival = self._best_rival(prefix) if increment or exits is ExitRank.LEVEL else None
        if rival is None:
            return body
        self._added[prefix] = 0
        if exits is ExitRank.LEVEL and _rank(body) < rival and rival[1] < DRAINED_METRIC:
            body = body._replace(metric_type=2, metric=rival[1])
        if body.metric_type == 2 or body.forwarding_address in self._interfaces.host_addresses:
            return self._steered(body, in_nssa) if increment else body
        metric = _plus(body.metric, increment)
        self._added[prefix] = metric - body.metric
        return body._replace(metric=metric)

    def as_weighed(self, body: ExternalRoute) -> ExternalRoute:
        """For our own choice of route: we stay an exit until the others no longer choose us."""
        if self._in_force.exits is not ExitRank.LAST:
            return body
        return body._replace(metric=_plus(body.metric, DRAINED_METRIC), metric_type=2)

    def without_increment(
        self, prefix: Prefix, body: ExternalRoute, *, in_nssa: bool
    ) -> ExternalRoute:
        """An announced body with its own metric, and the address that it has during the steps."""
        if body.metric_type == 2 and self._in_force.exits is not ExitRank.LAST:
            return self._steered(body, in_nssa)
        return body._replace(metric=body.metric - self._added.get(prefix, 0))

    def moves_abruptly(self, prefix: Prefix, offer: ExternalRoute) -> bool:
        """Whether we win whatever the distance, or tie with no cost of ours to raise."""
        rival = self._best_rival(prefix)
        if rival is None or _rank(offer) > rival:
            return False
        address = offer.forwarding_address
        steers = address in self._interfaces.host_addresses and not self._ranks_lower(address)
        return _rank(offer) < rival or not (offer.metric_type == 1 or steers)

    def _ranks_lower(self, address: IpAddress) -> bool:
        """RFC 2328 §16.4.1: in a non-backbone area, we outrank a loopback in another area."""
        return address == self._loopback and any(
            area.id != BACKBONE
            and area.carries_externals
            and all(
                own.local != address for each in area.interfaces for own in each.settings.addresses
            )
            for area in self._interfaces.active_areas()
        )

    def _steered(self, body: ExternalRoute, in_nssa: bool) -> ExternalRoute:
        if in_nssa:  # RFC 3101 §2.5: the address would have to lie in the NSSA
            return body
        return body._replace(forwarding_address=body.forwarding_address or self._loopback)

    def _best_rival(self, prefix: Prefix) -> Rank | None:
        entry = self._routes.get(prefix)
        ranks = [
            (1, 0) if each.kind == EXTERNAL_1 else (2, each.metric)
            for each in (entry.candidates() if entry else ())
            if each.kind in (EXTERNAL_1, EXTERNAL_2) and each.is_usable()
        ]
        return min(ranks, default=None)


def _rank(body: ExternalRoute) -> Rank:
    return (1, 0) if body.metric_type == 1 else (2, body.metric)


def _plus(metric: int, more: int) -> int:
    return max(metric, min(metric + more, LS_INFINITY - 1))
