"""What would be lost if this router were switched off."""

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TypeVar

from ospfd.config.model import NetworkType
from ospfd.graph.dijkstra import distances_from
from ospfd.graph.graph import INFINITY
from ospfd.net.ip import IpAddress, Prefix, format_address, format_prefix
from ospfd.protocol.drain.handover import joins_others, successor_of
from ospfd.protocol.origination.offers import Offers
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import SLICE
from ospfd.protocol.state.settings import describe_area
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.path_kinds import INTER_AREA
from ospfd.wire.bodies import MAX_LINK_METRIC

NAMED = 5

T = TypeVar("T", bound=int)


class Dependents:
    """Reads the live database for each question."""

    def __init__(
        self, interfaces: InterfaceTable, routing: RouteCalculation, offers: Offers
    ) -> None:
        self._interfaces = interfaces
        self._routing = routing
        self._offers = offers

    def find(self) -> Generator[None, None, list[str]]:
        """One line for each kind of thing. It yields between slices of work."""
        found = list(self._roles())
        for area in list(self._routing.areas.graphs.values()):
            if behind := (yield from _routers_behind(area)):
                routers = some(behind, format_address)
                found.append(f"{describe_area(area.id)}: the paths to {routers} cross this router")
        own = self._own_addresses()
        offers = {"networks": self._stubs(), "external routes": self._offers.externals()}
        for kind, prefixes in offers.items():
            if alone := (yield from self._ours_alone(set(prefixes) - own, None)):
                found.append(f"{kind} that no other router offers: {some(alone, format_prefix)}")
        for area_id in list(self._interfaces.areas):
            told = self._offers.summaries(area_id)
            if alone := (yield from self._ours_alone(told - own, area_id)):
                lost = some(alone, format_prefix)
                found.append(f"{describe_area(area_id)}: no other border router offers {lost}")
        return found

    def _roles(self) -> Iterator[str]:
        for each in self._interfaces:
            is_dr = each.state is InterfaceState.DR
            is_bridge = (
                is_dr and joins_others(each) and self._interfaces.in_force.of(each).advertised
            )
            if is_bridge and successor_of(each) is None:
                yield f"{each.name}: no other router can be the DR"
            elif each.type is NetworkType.VIRTUAL and each.settings.up:
                yield f"the virtual link to {format_address(each.settings.far_end)}"
        for area_id in self._offers.translated_areas():
            yield f"{describe_area(area_id)}: this router translates its external routes"

    def _own_addresses(self) -> set[Prefix]:
        """What goes with the router: its point-to-point links, and the loopback that names it."""
        router_id = self._routing.areas.router_id
        links = [each for each in self._interfaces if each.speaks and not each.type.elects_dr]
        loopbacks = [each for each in self._interfaces if each.type is NetworkType.LOOPBACK]
        named = [
            each for each in loopbacks if _has_address(each, IpAddress(router_id))
        ] or loopbacks[:1]
        return {stub for each in (*links, *named) for stub in each.settings.stubs}

    def _stubs(self) -> Iterator[Prefix]:
        for each in self._interfaces:
            if each.state is not InterfaceState.DOWN and not each.is_adjacent:
                yield from each.settings.stubs

    def _ours_alone(
        self, prefixes: set[Prefix], area_id: int | None
    ) -> Generator[None, None, list[Prefix]]:
        """Those without another router's offer: any, or a summary into that area."""
        entries, router_id, alone = self._routing.table.entries, self._routing.areas.router_id, []
        for number, prefix in enumerate(prefixes, 1):
            others = [
                each
                for each in (entries[prefix].candidates() if prefix in entries else ())
                if each.advertiser.id != router_id and each.advertiser.forwarding is not None
            ]
            if area_id is None:  # a summary of a network of ours depends on us too
                others = [each for each in others if each.kind != INTER_AREA]
            if not any(area_id in (None, each.advertiser.area) for each in others):
                alone.append(prefix)
            if number % SLICE == 0:
                yield
        return alone


def some(values: Iterable[T], describe: Callable[[T], str]) -> str:
    ordered = sorted(values)
    more = f" and {len(ordered) - NAMED} more" if len(ordered) > NAMED else ""
    return ", ".join(map(describe, ordered[:NAMED])) + more


def _has_address(interface: Interface, address: IpAddress) -> bool:
    return any(own.local == address for own in interface.settings.addresses)


def _routers_behind(area: AreaGraph) -> Generator[None, None, list[int]]:
    """Those that the largest part of the area reaches through us, even at the highest cost."""
    graph, root = area.graph.copy(), area.root.vertex
    routers = {each.vertex: each.id for each in area.routers.values() if each is not area.root}
    parts: list[set[int]] = []
    neighbors = {graph.head[edge] for edge in graph.out_edges(root)}
    inbound = {graph.tail[edge]: graph.cost[edge] for edge in graph.in_edges(root)}
    far: set[int] = set()
    for vertex in neighbors:
        around = distances_from(graph, vertex, root)
        parts.append({each for each in routers if around[each] < INFINITY})
        through = inbound.get(vertex, INFINITY) + MAX_LINK_METRIC
        far |= {each for each in neighbors if through <= around[each] < INFINITY}
        yield
    behind = far.union(*parts) - (max(parts, key=len, default=set()) - far)
    return [routers[vertex] for vertex in behind if vertex in routers]
