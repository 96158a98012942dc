"""What our LSAs offer, now or with other costs in force, for whoever plans a change of them."""

from collections.abc import Generator

from ospfd.config.model import NetworkType
from ospfd.net.ip import Prefix
from ospfd.protocol.origination.exit_costs import ExitCosts
from ospfd.protocol.origination.external_lsas import ExternalLsas
from ospfd.protocol.origination.router_lsas import describe_interface
from ospfd.protocol.origination.summary_lsas import SummaryLsas
from ospfd.protocol.state.in_force import InForce
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area
from ospfd.protocol.state.scheduler import SLICE
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.repair.what_if import Announcements, Cost
from ospfd.wire.bodies import MAX_LINK_METRIC, DescribedLink, ExternalRoute
from ospfd.wire.lsa import Kind


class Offers:
    """Puts our LSAs into the terms of the route calculation. It originates nothing."""

    def __init__(
        self,
        interfaces: InterfaceTable,
        routing: RouteCalculation,
        summary_lsas: SummaryLsas,
        external_lsas: ExternalLsas,
        exit_costs: ExitCosts,
    ) -> None:
        self._interfaces = interfaces
        self._routing = routing
        self._summary_lsas = summary_lsas
        self._external_lsas = external_lsas
        self._exit_costs = exit_costs

    def rising(self, low: InForce, high: InForce) -> Announcements:
        """What we would announce under `low`, with each cost marked that `high` raises."""
        before, after = low.increments, high.increments
        if before.stubs != after.stubs:
            self._exit_costs.choose_loopback()
        links = {}
        for area in self._interfaces.areas.values():
            lowest = self._links(area, low)
            links[area.id] = [
                (lowest.get(key, link), link != lowest.get(key, link))
                for key, link in self._links(area, high).items()
            ]
        return Announcements(
            links,
            Cost(before.links, before.links != after.links),
            Cost(before.stubs, before.stubs != after.stubs),
            self._has_fixed_cost,
            self._external,
        )

    def summaries(self, area_id: int) -> set[Prefix]:
        announced, wanted = self._routing.summaries.announced, (area_id, Kind.SUMMARY)
        return {Prefix(prefix) for area, kind, prefix in announced if (area, kind) == wanted}

    def externals(self) -> set[Prefix]:
        """Without an NSSA's default if another border router has one, which our table ignores."""
        prefixes, offer = set(self._external_lsas.announced()), self._external_lsas.offer
        default = self._routing.table.default_route
        told = [area for area in self._interfaces.active_areas() if offer(area, default)]
        if all(area.is_nssa and self._has_other_default(area) for area in told):
            prefixes.discard(default)
        return prefixes

    def translated_areas(self) -> list[int]:
        return list(self._routing.translator.elected) if self._external_lsas.translates else []

    def has_rival_exits(self) -> bool:
        """Whether another router offers any of our external routes."""
        return not self._routing.table.entries.keys().isdisjoint(self._external_lsas.announced())

    def abrupt_exits(self) -> Generator[None, None, list[Prefix]]:
        """The external routes of ours whose traffic no increment can move away in steps."""
        self._exit_costs.choose_loopback()
        contested = self._routing.table.entries.keys() & self._external_lsas.announced()
        areas, abrupt = self._interfaces.active_areas(), []
        for number, prefix in enumerate(contested, 1):
            offers = filter(None, (self._external_lsas.offer(area, prefix) for area in areas))
            if any(self._exit_costs.moves_abruptly(prefix, offer) for offer in offers):
                abrupt.append(prefix)
            if number % SLICE == 0:
                yield
        return abrupt

    def _links(self, area: Area, in_force: InForce) -> dict[object, DescribedLink]:
        more = in_force.increments.links - self._interfaces.in_force.increments.links
        links: dict[object, DescribedLink] = {}
        for each in area.interfaces:
            terms = in_force.of(each)
            if each.type is NetworkType.VIRTUAL and terms.cost < MAX_LINK_METRIC:
                # Its cost is that of a path, which begins with a link that has the increment.
                terms = terms._replace(cost=min(max(1, terms.cost + more), MAX_LINK_METRIC))
            described = describe_interface(each, terms, in_force.increments)
            links |= {(each, link.type, link.id, link.data): link for link in described}
        return links

    def _has_fixed_cost(self, area_id: int, prefix: Prefix) -> bool:
        area = self._interfaces.areas.get(area_id)
        return area is not None and self._summary_lsas.has_fixed_cost(area, prefix)

    def _external(self, area_id: int, prefix: Prefix) -> ExternalRoute | None:
        area = self._interfaces.areas.get(area_id)
        return self._external_lsas.offer(area, prefix) if area else None

    def _has_other_default(self, area: Area) -> bool:
        areas, table = self._routing.areas, self._routing.table
        borders = (
            {each.id for each in areas.other_borders(area.id)} if area.id in areas.graphs else ()
        )
        entry = table.entries.get(table.default_route)
        offers = (each for each in (entry.candidates() if entry else ()) if each.lsa)
        return any(o.advertiser.area == area.id and o.advertiser.id in borders for o in offers)
