"""``max-lsa``: a full database takes no new LSAs, and its router asks for no transit traffic."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfd.protocol.events import Level
from ospfd.protocol.states import NeighborEvent
from ospfd.protocol.timers import Timer

if TYPE_CHECKING:
    from ospfd.protocol.instance import Instance

RECOVERY_SHARE = 0.9
REVIEW_INTERVAL = 5


class Overload:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.active = False
        self.refused = 0
        self._timer = Timer(instance.agenda, self.review)

    def admits(self, promised: int) -> bool:
        """Whether there is room for another LSA, beside so many that were asked for."""
        instance = self._instance
        limit = instance.ospf.max_lsa
        if instance.lsa_count + promised < limit:
            return True
        self.refused += 1
        if not self.active:
            self.active = True
            self._timer.start(REVIEW_INTERVAL)
            instance.own_links.describe_all()
            instance.log.fault(
                "max-lsa",
                "flood",
                f"the database holds {limit} LSAs: further ones are ignored, and this is a stub"
                ' router until there is room (find their source, or raise "max-lsa")',
                Level.ERROR,
            )
        return False

    def review(self) -> None:
        """When there is room again, exchange databases anew to learn what was ignored."""
        instance = self._instance
        roomy = instance.lsa_count < RECOVERY_SHARE * instance.ospf.max_lsa
        if self.active and roomy and not instance.synchronizing:
            self.active = False
            instance.log.info("flood", "the database has room again")
            instance.own_links.describe_all()
            for neighbor in instance.neighbors():
                neighbor.handle(NeighborEvent.SEQ_NUMBER_MISMATCH, "LSAs were ignored in overload")
        elif self.active:
            self._timer.start(REVIEW_INTERVAL)
