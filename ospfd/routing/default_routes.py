"""The default routes that this router announces, and which of the others' it may follow.

A border router gives one to each stub area and NSSA (RFC 2328 §12.4.3.1, RFC 3101 §2.7), whether
or not it has one. Two routers that each announced a default and followed the other's would pass
every unknown address back and forth.
"""

from typing import NamedTuple

from ospfd.config.model import BACKBONE, AreaKind
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Advertiser, CandidatePath
from ospfd.routing.external import AS_SCOPE, Exit
from ospfd.routing.next_hops import NextHopResolver
from ospfd.routing.path_kinds import EXTERNAL_2, INTER_AREA
from ospfd.routing.table import RoutingTable
from ospfd.wire.bodies import FLAG_B

LAST_RESORT = 0xFF8000
"""The metric of a default from a border router that is cut off, in an area that has others."""
IMPLICIT = 30_000
"""Added to the metric of a type-7 default that nobody configured, so that configured ones win."""


class OwnDefault(NamedTuple):
    """The external default route that we announce."""

    standing: tuple[int, int]
    """Its rank and its cost, as the other routers will weigh it."""
    is_held: bool
    """Whether the host has a default route of its own behind it."""
    is_type_7: bool
    """Whether only our NSSAs hear of it."""


class DefaultRoutes:
    """Decides which areas get a default route from us. `RouteCalculation` owns it."""

    def __init__(
        self, areas: AttachedAreas, table: RoutingTable, next_hops: NextHopResolver
    ) -> None:
        self._areas = areas
        self._table = table
        self._next_hops = next_hops
        self.summaries: dict[int, int] = {}
        """The areas that get a summary-LSA, and its metric."""
        self.type_7: dict[int, int] = {}
        """The NSSAs that get a type-7 LSA, and its metric unless the configuration gives one."""
        self._own: OwnDefault | None = None

    def set_own(self, own: OwnDefault | None) -> bool:
        """True if that is a change."""
        before, self._own = self._own, own
        return own != before

    def guard(self) -> None:
        """Keep another router's default from the kernel if it could lead back to us."""
        table, own = self._table, self._own
        for candidate in self._candidates():
            if candidate.is_set_aside != self._could_lead_back(candidate):
                candidate.is_set_aside = not candidate.is_set_aside
                table.touch(candidate.entry)
        table.choose()
        winners = self._winners()
        competes = own is not None and (not own.is_type_7 or any(map(_is_type_7, winners)))
        counts = own and competes and not self._defers_to_neighbor(own, winners)
        standing = own.standing if own and counts else None
        if standing != table.own.get(self._table.default_route):
            table.set_own(self._table.default_route, standing)

    def review_areas(self) -> bool:
        """True if `type_7` has changed."""
        before, self.summaries, self.type_7 = self.type_7, {}, {}
        winners = self._winners()
        for area_id in self._areas.active if self._areas.is_abr else ():
            config = self._areas.config_of(area_id)
            if config.kind is AreaKind.NORMAL or not self._may_offer(area_id, winners):
                continue
            last_resort = self._areas.is_cut_off and self._has_other_border(area_id)
            if config.kind is AreaKind.STUB or config.no_summary:
                self.summaries[area_id] = LAST_RESORT if last_resort else config.default_cost
            elif not any(_is_type_7(c) and c.advertiser.area == area_id for c in winners):
                implicit = min(IMPLICIT + config.default_cost, LAST_RESORT - 1)
                self.type_7[area_id] = LAST_RESORT if last_resort else implicit
        return self.type_7 != before

    def _may_offer(self, area_id: int, winners: list[CandidatePath]) -> bool:
        """RFC 3509 §2.2: a router that is cut off leaves the default to those that are not.

        If there are none it still gives one, for its other areas and its own external routes. It
        waits until it knows the area, so as not to announce a default as it starts.
        """
        if not self._areas.is_cut_off:
            return True
        here = [c for c in self._candidates() if c.advertiser.area == area_id]
        offers = [c for c in here if c.advertiser.forwarding and c.metric < LAST_RESORT]
        followed = winners if self._has_other_border(area_id) else []
        relieved = any(map(_is_a_borders, followed + offers))
        return not relieved and self._areas.reaches_a_router(area_id)

    def _could_lead_back(self, candidate: CandidatePath) -> bool:
        """A stub area's default beats an external one, and its border router may follow that one.

        So a router that is also in a normal area or an NSSA, where it may lie on that path or be
        its end, must not take it.
        """
        areas = self._areas
        if not _is_a_borders(candidate) or areas.believes_only_backbone:
            return False
        if areas.is_cut_off and candidate.metric >= LAST_RESORT:
            return True
        if _is_type_7(candidate) and self._is_turned_back(candidate.advertiser):
            return True
        normal = {each for each in areas.active if areas.config_of(each).kind is AreaKind.NORMAL}
        if candidate.advertiser.area in normal:
            return False
        if any(map(self._has_other_border, self._nssas_with_exit() - {candidate.advertiser.area})):
            return True
        others = [c for c in self._candidates() if c.advertiser.area == AS_SCOPE and c.is_usable()]
        has_type_5 = bool(others) or (self._own is not None and not self._own.is_type_7)
        return has_type_5 and any(map(self._has_other_border, normal - {BACKBONE}))

    def _is_turned_back(self, exit_: Advertiser) -> bool:
        """Whether we are a way out of that NSSA, and another border router lies before the exit.

        That one ignores the exit's default and follows ours (RFC 3101 §2.5 step 3).
        """
        if not (self._own and self._own.is_held and self._areas.config_of(exit_.area).nssa_default):
            return False
        area = self._areas.graphs[exit_.area]
        ahead = {area.routers[exit_.id].vertex} if exit_.forwarding else set()
        passed = {area.root.vertex}
        while ahead:
            edges = [edge for each in ahead for edge in area.paths.parents(each)]
            ahead = {area.graph.tail[edge] for edge in edges} - passed
            if any(area.advertisers[vertex].flags & FLAG_B for vertex in ahead):
                return True
            passed |= ahead
        return False

    def _nssas_with_exit(self) -> set[int]:
        """Those with a way out of their own: a type-7 default with the P-bit, or the one we hold.

        Where no summaries are imported, the border routers' default overrides it (RFC 3101 §2.7).
        """
        config_of = self._areas.config_of
        inner = [c for c in self._candidates() if _is_type_7(c) and not _is_a_borders(c)]
        nssas = {c.advertiser.area for c in inner if c.advertiser.forwarding}
        if self._own and self._own.is_held:
            nssas |= {each for each in self._areas.active if config_of(each).nssa_default}
        return {each for each in nssas if not config_of(each).no_summary}

    def _has_other_border(self, area_id: int) -> bool:
        return bool(self._areas.other_borders(area_id))

    def _defers_to_neighbor(self, own: OwnDefault, winners: list[CandidatePath]) -> bool:
        """A default that we only announce gives way to an equal one of an adjacent router.

        No router lies between to send the traffic back, and the lower router ID alone gives way.
        """
        if own.is_held or len(winners) != 1:
            return False
        [winner] = winners
        exit_ = winner.advertiser
        if winner.kind != EXTERNAL_2 or winner.rank() != own.standing[0] or not exit_.forwarding:
            return False
        addresses = self._next_hops.addresses_of(exit_.id)
        is_adjacent = all(hop.gateway in addresses for hop in exit_.forwarding.next_hops)
        return is_adjacent and exit_.id > self._areas.router_id

    def _candidates(self) -> list[CandidatePath]:
        entry = self._table.entries.get(self._table.default_route)
        return entry.candidates() if entry else []

    def _winners(self) -> list[CandidatePath]:
        entry = self._table.entries.get(self._table.default_route)
        return entry.winners() if entry else []


def _is_type_7(candidate: CandidatePath) -> bool:
    return candidate.kind > INTER_AREA and candidate.advertiser.area != AS_SCOPE


def _is_a_borders(candidate: CandidatePath) -> bool:
    """RFC 3101 §2.4: a border router's type-7 default has no P-bit."""
    advertiser = candidate.advertiser
    return advertiser.default == 0 if isinstance(advertiser, Exit) else candidate.kind == INTER_AREA
