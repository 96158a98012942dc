"""Takes back the candidates that LSAs have given up, but not before the SPF that replaces them.

A prefix can move: a LAN's subnet goes from stub links to a network-LSA and back, and from one
network-LSA to another with a new DR. Only SPF finds its new place, and SPF may be on hold.
"""

from collections.abc import Iterable

from ospfd.routing.area_graph import AreaGraph, GivenUp
from ospfd.routing.path_kinds import INTRA_AREA
from ospfd.routing.table import RoutingTable


class Withdrawals:
    """The candidates that stay until the next SPF. `RouteCalculation` owns it."""

    def __init__(self, table: RoutingTable) -> None:
        self._table = table
        self._kept: list[GivenUp] = []

    def settle(self, areas: Iterable[AreaGraph], spf_is_on_hold: bool) -> None:
        """Call before each calculation."""
        if self._kept and not spf_is_on_hold:
            kept, self._kept = self._kept, []
            for each in kept:
                self._table.remove_candidate(*each)
        for area in areas:
            for each in area.given_up:
                if spf_is_on_hold and self._may_have_moved(area, each):
                    self._kept.append(each)
                else:
                    self._table.remove_candidate(*each)
            area.given_up.clear()
            area.relinked.clear()

    def drop_area(self, area_id: int) -> None:
        self._kept = [each for each in self._kept if each[1].area != area_id]

    def _may_have_moved(self, area: AreaGraph, given_up: GivenUp) -> bool:
        """It went together with a link, or is also offered where the last SPF did not reach."""
        prefix, advertiser, kind, _, _ = given_up
        if kind == INTRA_AREA and advertiser in area.relinked:
            return True
        candidates = self._table.entries[prefix].candidates()
        return any(each.advertiser.forwarding is None for each in candidates)
