"""A border router's last resort: a tunnel through another of its areas.

It ends at another exit there, or at another border router that leads back into the route's area
beyond the failure.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ospfd.config.model import BACKBONE
from ospfd.graph.protection import LINK, NOTHING, ONLY_PATH, ROUTER, Primary
from ospfd.net.forwarding import NextHop
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Entry
from ospfd.routing.path_kinds import EXTERNAL_1
from ospfd.routing.repair.area_backups import AreaBackups
from ospfd.routing.repair.origins import Origins


class Detour(NamedTuple):
    """A tunnel, and what a route survives with it."""

    survives: int
    tunnel: NextHop


class Detours:
    """Remembers which ends it has counted on, to tell when they change."""

    def __init__(
        self, attached: AttachedAreas, areas: Mapping[int, AreaBackups], origins: Origins
    ) -> None:
        self._origins = origins
        self._attached = attached
        self._areas = areas
        self._ends: dict[tuple[int, int | None], dict[int, NextHop]] = {}
        """By the route's area and the border router to avoid: the tunnel to each router's ID."""

    def have_changed(self) -> bool:
        """Once every area has caught up."""
        before, self._ends = self._ends, {key: self._find_ends(*key) for key in self._ends}
        return before != self._ends

    def best(self, entry: Entry, area: AreaBackups, primary: Primary) -> Detour | None:
        """One that survives more than the backup which the area's protector has just chosen."""
        neighbor, protector = area.area.advertisers[primary.routers.vertex[0]], area.protector
        for survives in (ROUTER, LINK) if protector.survives == NOTHING else (ROUTER,):
            # Only a border router can lie on the tunnel's path too.
            is_in_the_way = survives == ROUTER and area.is_border(neighbor.vertex)
            key = (area.area.id, neighbor.id if is_in_the_way else None)
            if key not in self._ends:
                self._ends[key] = self._find_ends(*key)
            for tunnel in self._tunnels(self._ends[key], entry, area, primary, survives):
                return Detour(survives, tunnel)
        return None

    def _tunnels(
        self,
        ends: dict[int, NextHop],
        entry: Entry,
        area: AreaBackups,
        primary: Primary,
        survives: int,
    ) -> Iterator[NextHop]:
        """Best first: those that lead back to the route's own origins, then those to standbys."""
        protector = area.protector
        for router_id, tunnel in ends.items() if self._stays_in(area, entry) else ():
            router = area.area.routers.get(router_id)
            if router is None or router.forwarding is None:
                continue
            if protector.survives_from(router.vertex, primary) >= survives:
                yield tunnel
            elif protector.obstacle != ONLY_PATH:
                onward = protector.onward_from(router.vertex, primary, survives)
                if onward >= 0 and (vni := area.vni_for(router.vertex, onward)):
                    yield tunnel._replace(vni=vni)
        usable = [each for each in entry.candidates() if each.is_usable()]
        offers = [each for each in self._origins.delivering(usable) if each.kind >= EXTERNAL_1]
        for offer in sorted(offers, key=lambda c: (c.rank(), c.cost(), c.advertiser.id)):
            if offer.advertiser.id in ends:
                yield ends[offer.advertiser.id]

    def _stays_in(self, area: AreaBackups, entry: Entry) -> bool:
        """Whether the area's other border routers prefer its paths too (RFC 2328 §16.4.1)."""
        if entry.best is not None and entry.best.kind < EXTERNAL_1:
            return True
        return area.area.id != BACKBONE and not self._attached.ospf.rfc1583_compatible

    def _find_ends(self, area_id: int, avoided: int | None) -> dict[int, NextHop]:
        if self._attached.transit:  # a virtual link may lead through the failure
            return {}
        others = (each for each in self._areas.values() if each.area.id != area_id)
        return dict(sorted(end for each in others for end in each.tunnels_to_flagged(avoided)))
