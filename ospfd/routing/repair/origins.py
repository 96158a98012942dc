"""All who could deliver a prefix: its best origins, and the standbys behind them (RFC 8518).

A router that announces a prefix is taken to have a way of its own there, whatever its metric,
unless it says that OSPF's routes displace some of those that it redistributes.
"""

from ospfd.graph.searches import BORDER, ORIGIN, STANDBY, WAYPOINT
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.attachment_points import PrefixLocator
from ospfd.routing.entries import Advertiser, CandidatePath, Entry
from ospfd.routing.external import Exit
from ospfd.routing.path_kinds import EXTERNAL_1, EXTERNAL_2, INTER_AREA

Origin = tuple[int, int, int]
"""A vertex, the cost beyond it, and its role, as `Attachments.add` takes them."""


class Origins:
    """Finds them in the areas' graphs. `Backups` owns it."""

    def __init__(self, areas: AttachedAreas, locator: PrefixLocator) -> None:
        self._areas = areas
        self._locator = locator
        self.displaced: set[tuple[int, int]] = set()
        """The area and the ID of each router that says so."""

    def of(self, entry: Entry) -> tuple[int, list[Origin]]:
        """The area that the route starts in, and the origins there."""
        area_id, points = self._locator.locate(entry)
        if not points:
            return area_id, []
        usable = [each for each in entry.candidates() if each.is_usable()]
        tiers = sorted({_tier(each) for each in usable})
        rivals = [each for each in usable if _tier(each) == tiers[0]]
        behind = [self._vertices_behind(each.advertiser, area_id) for each in rivals]
        # A router on the way to only some exits may prefer another, and send the packet back.
        sure = set.intersection(*behind) if rivals[0].kind >= EXTERNAL_1 else set.union(*behind)
        role = BORDER if rivals[0].kind >= INTER_AREA else ORIGIN
        found: dict[int, tuple[int, int]] = {}
        for vertex, cost in points:  # the cheapest of each vertex comes first
            found.setdefault(vertex, (cost, role if vertex in sure else WAYPOINT))
        for each in sorted(self.delivering(usable), key=lambda each: (_tier(each), each.metric)):
            for router in self.announcers(each.advertiser):
                if router.area == area_id:
                    metric = 0 if each.kind == EXTERNAL_2 else each.metric
                    standby = STANDBY * (1 + tiers.index(_tier(each))) + metric
                    cost, role = found.get(router.vertex, (standby, WAYPOINT))
                    own = BORDER if each.kind == INTER_AREA else ORIGIN
                    found[router.vertex] = (cost, min(role, own))
        return area_id, [(vertex, *rest) for vertex, rest in found.items()]

    def delivering(self, usable: list[CandidatePath]) -> list[CandidatePath]:
        """Without the exits that may send a packet back. Nothing displaces the best offer."""
        if not self.displaced or not usable:
            return usable
        doubtful = {router_id for _, router_id in self.displaced}
        best = min((_tier(each), each.metric) for each in usable)
        return [
            each
            for each in usable
            if each.kind < EXTERNAL_1
            or each.advertiser.id not in doubtful
            or (_tier(each), each.metric) == best
        ]

    def announcers(self, advertiser: Advertiser) -> list[Advertiser]:
        """An exit's router, in each of our areas that has it. Any other advertiser is a vertex."""
        if not isinstance(advertiser, Exit):
            return [advertiser]
        routers = (area.routers.get(advertiser.id) for area in self._areas.graphs.values())
        return [router for router in routers if router and router.forwarding]

    def places_of(self, exit_: Exit) -> list[tuple[Advertiser, int]]:
        """All the vertices that the backups of its routes may rest on."""
        return self._locator.vertices_behind(exit_) + [(at, 0) for at in self.announcers(exit_)]

    def _vertices_behind(self, advertiser: Advertiser, area_id: int) -> set[int]:
        places = self._locator.vertices_behind(advertiser)
        return {place.vertex for place, _ in places if place.area == area_id}


def _tier(candidate: CandidatePath) -> tuple[int, int]:
    """The part of its rank on which all routers agree."""
    return candidate.kind, candidate.metric if candidate.kind == EXTERNAL_2 else 0
