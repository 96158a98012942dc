"""``max-lsa``: a full database takes no new LSAs, and its router asks for no transit traffic."""

from ospfd.protocol.adjacency.neighbor_machine import NeighborMachine
from ospfd.protocol.drain.max_metric import MaxMetric
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.events import Level
from ospfd.protocol.state.inventory import InterfaceTable, Lsdb
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import NeighborEvent

RECOVERY_SHARE = 0.9
REVIEW_INTERVAL = 5


class Overload:
    """Enforces the limit on the size of the database. The instance owns it."""

    def __init__(
        self,
        context: Context,
        lsdb: Lsdb,
        interfaces: InterfaceTable,
        neighbors: NeighborMachine,
        max_metric: MaxMetric,
    ) -> None:
        self._context = context
        self._lsdb = lsdb
        self._interfaces = interfaces
        self._neighbors = neighbors
        self._max_metric = max_metric
        self.active = False
        self.refused = 0
        self._timer = Timer(self._context.scheduler, self.review)

    def has_room(self, promised: int) -> bool:
        """Whether there is room for another LSA, beside so many that were asked for."""
        return self._lsdb.count + promised < self._context.ospf.max_lsa

    def lsa_ignored(self) -> None:
        """Overload changes our own LSAs, so it begins once the packet has been dealt with."""
        self.refused += 1
        if not self.active:
            self._context.scheduler.schedule(self._enter)

    def _enter(self) -> None:
        self.active = True
        self._timer.start(REVIEW_INTERVAL)
        self._max_metric.set_overloaded(self.active)
        self._context.log.fault(
            "max-lsa",
            "flood",
            f"the database holds {self._context.ospf.max_lsa} LSAs: further ones are ignored, and"
            ' this is a stub router until there is room (find their source, or raise "max-lsa")',
            Level.ERROR,
        )

    def review(self) -> None:
        """When there is room again, exchange databases anew to learn what was ignored."""
        roomy = self._lsdb.count < RECOVERY_SHARE * self._context.ospf.max_lsa
        if self.active and roomy and not self._interfaces.synchronizing:
            self.active = False
            self._context.log.info("flood", "the database has room again")
            self._max_metric.set_overloaded(self.active)
            for neighbor in self._interfaces.neighbors():
                self._neighbors.handle(
                    neighbor, NeighborEvent.SEQ_NUMBER_MISMATCH, "LSAs were ignored in overload"
                )
        elif self.active:
            self._timer.start(REVIEW_INTERVAL)
