"""Originates the summary-LSAs that the route calculation asks for (RFC 2328 §12.4.3)."""

from collections.abc import Mapping

from ospfd.net.ipv4 import mask_of
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.prefix_lsas import PrefixLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Area
from ospfd.protocol.state.scheduler import OnDemand
from ospfd.routing.area_summaries import Summary
from ospfd.wire.bodies import SummaryBody
from ospfd.wire.lsa import LsaType, lsa_key


class SummaryLsas:
    """Our type-3 and type-4 LSAs in every area. The instance owns it."""

    def __init__(self, context: Context, areas: Mapping[int, Area], originator: Originator) -> None:
        self._router_id = context.router_id
        self._areas = areas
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
                body = SummaryBody(mask_of(destination), metric).encode()
                self._networks[area].announce(destination, body, area.lsa_options)

    def forget(self, area: Area) -> None:
        self._networks.pop(area, None)
