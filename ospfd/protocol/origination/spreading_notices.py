"""Keeps ``fast-reroute unequal-cost`` from looping during another router's drain, or our own.

A drain's steps are planned for shortest paths. A next hop of higher cost is safe only while its
router is nearer to the destination, which the very first step can change. So a router that spreads
traffic says so, and one that is about to take steps then gives notice and waits a step time. Each
is an LSA of area scope and of a type for private use, which says it by being there.
"""

from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Database
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.lsa import Kind, Lsa

SPREADS, TAKES_STEPS = 1, 2
"""The numbers of the two notices."""
_BODY = bytes(4)


class SpreadingNotices:
    """Sends and heeds both kinds of LSA. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        originator: Originator,
        routing: RouteCalculation,
    ) -> None:
        self._context = context
        self._areas = interfaces.areas
        self._originator = originator
        self._routing = routing
        self._warned: set[Area] = set()

    def review(self) -> None:
        """After a change of the configuration or of the areas."""
        for area in self._areas.values():
            self._want(area, SPREADS, self._context.ospf.unequal_cost_multipath)

    def give_notice(self) -> bool:
        """Before a step. True if the notice is new, so that the step must wait a step time."""
        areas = [a for a in self._areas.values() if a not in self._warned and self._spreads(a)]
        for area in areas:
            self._want(area, TAKES_STEPS, True)
        self._warned.update(areas)
        return bool(areas)

    def end_notice(self) -> None:
        """After the last step has taken effect."""
        while self._warned:
            self._want(self._warned.pop(), TAKES_STEPS, False)

    def receive(self, database: Database, lsa: Lsa) -> None:
        """An opaque LSA has come, changed or gone. It may be our own."""
        if lsa.key == self._key(TAKES_STEPS, lsa.router):
            assert database.area_id is not None
            now = self._context.scheduler.now
            self._routing.set_taking_steps(database.area_id, lsa.router, not lsa.flushed, now)

    def _spreads(self, area: Area) -> bool:
        """Whether any router of the area does."""
        graph = self._routing.areas.graphs.get(area.id)
        routers = [each.id for each in graph.routers.values() if each.forwarding] if graph else []
        lsas = (area.database.lsas.get(self._key(SPREADS, r)) for r in routers)
        return any(lsa and not lsa.flushed for lsa in lsas)

    def _want(self, area: Area, notice: int, wanted: bool) -> None:
        key = self._key(notice, self._context.router_id)
        self._originator.want(area.database, key, _BODY if wanted else None, area.lsa_options)

    def _key(self, notice: int, router_id: int) -> bytes:
        return self._context.codec.key(Kind.NOTICE, notice, router_id)
