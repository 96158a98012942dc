"""Originates the summary-LSAs that the route calculation asks for (RFC 2328 §12.4.3)."""

from collections.abc import Mapping
from typing import Any

from ospfd.net.ip import Prefix, is_default
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.prefix_lsas import NewPrefixLsas, PrefixLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area
from ospfd.protocol.state.scheduler import OnDemand
from ospfd.routing.area_summaries import Summary
from ospfd.wire.lsa import LS_INFINITY, Kind


class SummaryLsas:
    """Our summaries of networks and of boundary routers in every area. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        originator: Originator,
        new_lsas: NewPrefixLsas,
    ) -> None:
        self._context = context
        self._codec = context.codec
        self._router_id = context.router_id
        self._interfaces = interfaces
        self._areas = interfaces.areas
        self._originator = originator
        self._networks: OnDemand[Area, PrefixLsas] = OnDemand(
            lambda area: new_lsas(area.database, Kind.SUMMARY)
        )

    def update(self, changes: Mapping[Summary, int | None]) -> None:
        """A metric of None withdraws the summary."""
        for (area_id, kind, subject), metric in changes.items():
            destination: Any = subject  # a router ID or a prefix, by the kind
            area = self._areas.get(area_id)
            if area is None:
                continue
            if kind == Kind.ASBR_SUMMARY:
                body = (
                    None if metric is None else self._codec.asbr_summary_body(destination, metric)
                )
                key = self._codec.key(Kind.ASBR_SUMMARY, destination, self._router_id)
                self._originator.want(area.database, key, body, area.lsa_options)
            elif metric is None:
                self._networks[area].withdraw(destination)
            else:
                increment = self._interfaces.in_force.increments.links
                if increment and self.has_fixed_cost(area, destination):
                    metric = min(metric + increment, LS_INFINITY - 1)
                body = self._codec.summary_body(destination, metric)
                self._networks[area].announce(destination, body, area.lsa_options)

    def has_fixed_cost(self, area: Area, prefix: Prefix) -> bool:
        """The others are the costs of our routes, and so rise with those of our links."""
        if is_default(prefix) and not area.carries_externals:
            return True
        ranges = (each.ranges.get(prefix) for each in self._context.ospf.areas.values())
        return any(each and each.cost is not None for each in ranges)

    def follow_increments(self, announced: Mapping[Summary, int]) -> None:
        """Announce anew those whose cost may be fixed."""
        ranges = [prefix for each in self._context.ospf.areas.values() for prefix in each.ranges]
        fixed = [
            (a, Kind.SUMMARY, p)
            for a in self._areas
            for p in (self._codec.family.default_route, *ranges)
        ]
        self.update({key: announced[key] for key in fixed if key in announced})

    def forget(self, area: Area) -> None:
        self._networks.pop(area, None)
