"""What may be read of the route calculation from outside."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import IpAddress, Prefix
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.attachment_points import AttachmentPoints
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.entries import Entry
from ospfd.routing.external import RouterRoute
from ospfd.routing.runs import CalculationRun
from ospfd.routing.throttle import SpfDelayState


class TunnelState(NamedTuple):
    """How repair tunnels stand."""

    endpoint: IpAddress | None
    """Ours, while they are in use."""
    problem: str | None
    others: Collection[Prefix]
    """The endpoints that other routers announce."""


class RoutesView:
    """OSPF's routes and how they came about, for show commands and metrics. It changes nothing."""

    def __init__(self, routing: RouteCalculation) -> None:
        self._routing = routing
        self.entries: Mapping[Prefix, Entry] = routing.table.entries
        self.runs: Sequence[CalculationRun] = routing.runs
        self.spf_counts: Mapping[int, int] = routing.spf_counts

    @property
    def graphs(self) -> Mapping[int, AreaGraph]:
        return self._routing.areas.graphs

    def forwarding_of(self, prefix: Prefix) -> Forwarding | None:
        return self._routing.forwarding_of(prefix)

    def locate(self, entry: Entry) -> tuple[int, AttachmentPoints]:
        return self._routing.locator.locate(entry)

    def distance_of(self, entry: Entry) -> int | None:
        """The administrative distance of its best path."""
        return self._routing.table.distances[entry.best.kind] if entry.best else None

    def yields_to_own(self, entry: Entry) -> bool:
        return self._routing.table.yields_to_own(entry)

    def border_routers(self) -> set[int]:
        """The IDs of all area border and AS boundary routers that we know of, but our own."""
        nearby = {router.id for area in self.graphs.values() for router in area.flagged}
        return nearby.union(self._routing.externals.asbr_summaries) - {
            self._routing.areas.router_id
        }

    def routes_to_asbr(self, router_id: int) -> list[RouterRoute]:
        return self._routing.externals.routes_to(router_id)

    def is_transit(self, area_id: int) -> bool:
        return area_id in self._routing.areas.transit

    def translates_for(self, area_id: int) -> bool:
        return area_id in self._routing.translator.elected

    def range_cost(self, area_id: int, prefix: Prefix) -> int | None:
        """None while no network of the area lies in the range."""
        return self._routing.summaries.range_cost(area_id, prefix)

    @property
    def spf_due(self) -> float:
        return self._routing.spf_timer.due

    def spf_delay_state(self, now: float) -> SpfDelayState | None:
        """None unless the back-off of RFC 8405 is in use."""
        timers = self._routing.areas.ospf.spf_backoff
        return self._routing.spf_timer.delay_machine.state(timers, now) if timers else None

    @property
    def calculating_backups(self) -> bool:
        return self._routing.backups.busy

    @property
    def tunnels(self) -> TunnelState:
        endpoints = self._routing.endpoints
        return TunnelState(endpoints.own, endpoints.problem, endpoints.owners.keys())

    @property
    def held(self) -> Collection[Entry]:
        """The routes that microloop avoidance keeps from the kernel, until `held_until`."""
        return self._routing.table.held or ()

    @property
    def held_until(self) -> float:
        return self._routing.microloops.deadline

    @property
    def last_microloop_event(self) -> str:
        return self._routing.microloops.outcome
