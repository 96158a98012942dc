"""Originates the summary-LSAs that the route calculation asks for (RFC 2328 §12.4.3)."""

from collections.abc import Mapping

from ospfd.net.ip import DEFAULT_ROUTE, Prefix, mask_of
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.prefix_lsas import PrefixLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area
from ospfd.protocol.state.scheduler import OnDemand
from ospfd.routing.area_summaries import Summary
from ospfd.wire.lsa import LS_INFINITY
from ospfd.wire.v2.bodies import SummaryBody
from ospfd.wire.v2.lsa import LsaType, lsa_key


class SummaryLsas:
    """Our type-3 and type-4 LSAs in every area. The instance owns it."""

    def __init__(
        self, context: Context, interfaces: InterfaceTable, originator: Originator
    ) -> None:
        self._context = context
        self._router_id = context.router_id
        self._interfaces = interfaces
        self._areas = interfaces.areas
        self._originator = originator
        self._networks: OnDemand[Area, PrefixLsas] = OnDemand(
            lambda area: PrefixLsas(context, originator, area.database, LsaType.SUMMARY)
        )

    def update(self, changes: Mapping[Summary, int | None]) -> None:
        """A metric of None withdraws the summary."""
        for (area_id, ls_type, destination), metric in changes.items():
            area = self._areas.get(area_id)
            if area is None:
                continue
            if ls_type == LsaType.ASBR_SUMMARY:
                body = None if metric is None else SummaryBody(0, metric).encode()
                key = lsa_key(ls_type, destination, self._router_id)
                self._originator.want(area.database, key, body, area.lsa_options)
            elif metric is None:
                self._networks[area].withdraw(destination)
            else:
                increment = self._interfaces.in_force.increments.links
                if increment and self.has_fixed_cost(area, destination):
                    metric = min(metric + increment, LS_INFINITY - 1)
                body = SummaryBody(mask_of(destination), metric).encode()
                self._networks[area].announce(destination, body, area.lsa_options)

    def has_fixed_cost(self, area: Area, prefix: Prefix) -> bool:
        """The others are the costs of our routes, and so rise with those of our links."""
        if prefix == DEFAULT_ROUTE and not area.carries_externals:
            return True
        ranges = (each.ranges.get(prefix) for each in self._context.ospf.areas.values())
        return any(each and each.cost is not None for each in ranges)

    def follow_increments(self, announced: Mapping[Summary, int]) -> None:
        """Announce anew those whose cost may be fixed."""
        ranges = [prefix for each in self._context.ospf.areas.values() for prefix in each.ranges]
        fixed = [(a, LsaType.SUMMARY, p) for a in self._areas for p in (DEFAULT_ROUTE, *ranges)]
        self.update({key: announced[key] for key in fixed if key in announced})

    def forget(self, area: Area) -> None:
        self._networks.pop(area, None)
