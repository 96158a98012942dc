"""What the paths through transit areas give the virtual links (RFC 2328 §15, §16.1 step 4)."""

from collections.abc import Collection
from math import inf
from typing import NamedTuple, TypeAlias

from ospfd.config.model import BACKBONE
from ospfd.net.forwarding import Forwarding, make_forwarding
from ospfd.net.ip import IpAddress
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.entries import Advertiser
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.routing.readers.reader import LsaReader
from ospfd.routing.table import RoutingTable


class VirtualEndpoint(NamedTuple):
    """The cost of a virtual link, and the addresses that its packets travel between."""

    cost: int
    local: IpAddress
    remote: IpAddress


VirtualEndpoints: TypeAlias = dict[tuple[int, int], VirtualEndpoint]
"""By transit area and the far end's router ID."""


def find_virtual_links(
    reader: LsaReader, areas: AttachedAreas, interfaces: Collection[OutgoingInterface]
) -> tuple[VirtualEndpoints, dict[int, Forwarding]]:
    """The virtual links whose far ends are reachable, and the next hops to each far end."""
    endpoints: VirtualEndpoints = {}
    paths: dict[int, Forwarding] = {}
    costs: dict[int, int] = {}
    for area in areas.graphs.values():
        for far_end in areas.config_of(area.id).virtual_links:
            router = area.routers.get(far_end)
            endpoint = router and _endpoint(reader, area, router, interfaces)
            if not (router and router.forwarding and endpoint):
                continue
            endpoints[area.id, far_end] = endpoint
            if endpoint.cost <= costs.get(far_end, inf):  # several areas may lead there
                tied = paths[far_end].next_hops if endpoint.cost == costs.get(far_end) else ()
                paths[far_end] = make_forwarding(tied + router.forwarding.next_hops)
                costs[far_end] = endpoint.cost
    return endpoints, paths


def tell_table_of_transit(
    table: RoutingTable,
    areas: AttachedAreas,
    endpoints: VirtualEndpoints,
    paths: dict[int, Forwarding],
) -> None:
    """Give it what §16.3 needs to know an unresolved virtual next hop."""
    hops = frozenset(hop for path in paths.values() for hop in path.next_hops)
    borders = frozenset(each.id for area, _ in endpoints for each in areas.other_borders(area))
    if (hops, borders) != (table.virtual_hops, table.transit_borders):
        routers = areas.graphs[BACKBONE].routers
        for router_id in (borders | table.transit_borders) & routers.keys():
            table.touch_candidates(routers[router_id])
        table.virtual_hops, table.transit_borders = hops, borders


def _endpoint(
    reader: LsaReader,
    area: AreaGraph,
    router: Advertiser,
    interfaces: Collection[OutgoingInterface],
) -> VirtualEndpoint | None:
    if router.forwarding is None or router is area.root:
        return None
    ours = reader.near_address(area, router.forwarding, interfaces)
    theirs = reader.far_address(area, router)
    return VirtualEndpoint(router.cost, ours, theirs) if ours and theirs else None
