"""``show ip ospf why``: the chosen path to a prefix, and why each other one lost."""

from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.backend import KernelStatus
from ospfd.cli.show.database import snapshot
from ospfd.cli.show.lsas import lsa_name
from ospfd.cli.show.report import Lines, Work, short_area, slices
from ospfd.cli.show.routes import (
    Destination,
    Devices,
    Hop,
    Route,
    area_of,
    has_route,
    path_type,
    route_of,
)
from ospfd.cli.show.subjects import instance_of, routing_of
from ospfd.graph import first_hops
from ospfd.graph.dijkstra import distances_to
from ospfd.graph.graph import INFINITY
from ospfd.net.forwarding import NextHop
from ospfd.net.ipv4 import Prefix, contains, format_address, format_prefix, mask_of, network_of
from ospfd.protocol.instance import Instance
from ospfd.protocol.local_routes import OSPF_DISTANCE
from ospfd.protocol.router import Router
from ospfd.routing.area import AreaGraph
from ospfd.routing.calculation import Routing
from ospfd.routing.ends import Ends, ends_of
from ospfd.routing.external import Exit
from ospfd.routing.table import EXTERNAL_2, INTER_AREA, RANGE, SHORTCUT, Entry, Offer
from ospfd.wire.bodies import FLAG_B, LinkType, SummaryBody
from ospfd.wire.lsa import LS_INFINITY, Lsa, LsaType

_NAMING_A_PREFIX = (LsaType.SUMMARY, LsaType.EXTERNAL, LsaType.NSSA)
_VERDICTS = ("chosen", "lost", "unusable", "ignored")


@dataclass(frozen=True)
class Candidate:
    verdict: str
    source: str
    area: str | None
    type: str | None
    cost: int | None
    reason: str

    def text(self) -> Iterator[str]:
        area = f" in area {short_area(self.area)}" if self.area else ""
        yield f"  {self.verdict:<9} {self.source}{area}{f', {self.type}' if self.type else ''}"
        yield f"            {self.reason}"


@dataclass(frozen=True)
class Step:
    id: str
    is_network: bool
    cost: int

    def __str__(self) -> str:
        return f"{'network ' if self.is_network else ''}{self.id} ({self.cost})"


@dataclass(frozen=True)
class Detour:
    """A neighbour that the route does not use."""

    next_hop: Hop
    cost: int | None
    through_us: bool

    def text(self) -> str:
        if self.through_us:
            return f"  {self.next_hop}: a shortest path of its own leads back through us"
        return f"  {self.next_hop}: {'no path' if self.cost is None else f'cost {self.cost}'}"


@dataclass(frozen=True)
class Explanation:
    prefix: str
    route: Route | None
    path: list[Step]
    """One of the shortest, as far as it lies in our area."""
    candidates: list[Candidate]
    other_neighbors: list[Detour]
    notes: list[str]

    def text(self) -> Lines:
        route = self.route
        if route is None:
            yield f"{self.prefix}: OSPF has no route"
        else:
            metric = "" if route.type_2_cost is None else f"metric {route.type_2_cost}, "
            yield f"{self.prefix}: {route.type}, {metric}cost {route.cost}"
            yield from (f"  {hop}" for hop in route.next_hops)
            yield from (f"  backup {hop}" for hop in route.backups)
        if len(self.path) > 1:
            yield f"Path: {' -> '.join(map(str, self.path))}"
        if self.candidates:
            yield "Candidates:"
        for candidate in self.candidates:
            yield from candidate.text()
        if self.other_neighbors:
            yield "Other neighbors:"
        yield from (detour.text() for detour in self.other_neighbors)
        yield from (f"Note: {note}" for note in self.notes)


def show_why(router: Router, destination: Destination, kernel: KernelStatus) -> Work[Explanation]:
    instance, routing = instance_of(router), routing_of(router)
    match = destination.best_match(routing.table.entries.__contains__)
    prefix = destination.prefix if match is None else match
    ignored = yield from _ignored_lsas(instance, prefix)
    entry, devices = routing.table.entries.get(prefix), Devices(router)
    candidates = ignored + (_candidates(entry) if entry else [])
    candidates.sort(key=lambda each: (_VERDICTS.index(each.verdict), each.source))
    path, detours = [], []
    area_id, ends = ends_of(routing, entry) if entry else (0, ())
    area = routing.areas.get(area_id)
    if entry and entry.forwarding and entry.installed and area and ends and not area.needs_spf:
        path = _path(area, ends)
        used = entry.forwarding.next_hops
        detours = [
            Detour(devices.hops([hop])[0], cost, through_us)
            for hop, cost, through_us in _costs_by_neighbor(routing, area, ends)
            if hop not in used
        ]
    notes = [*_notes(router, routing, prefix, devices)]
    if prefix in kernel.refused:
        notes.append(
            f"the kernel refused the route, which is being retried: {kernel.refused[prefix]}"
        )
    if not candidates:
        notes.insert(
            0, "no other router announces it (a range, a filter or a stub area can hide it)"
        )
    return Explanation(
        format_prefix(prefix), route_of(entry, devices), path, candidates, detours, notes
    )


def _candidates(entry: Entry) -> list[Candidate]:
    winners, candidates = entry.winners(), []
    for offer in entry.offers():
        fault = _fault_of(offer)
        if offer in winners:
            verdict, reason = "chosen", _sum_of(offer)
        elif fault or entry.best is None:
            verdict, reason = "unusable", fault or "it is yet to be calculated"
        else:
            verdict, reason = "lost", _loss_of(offer, entry.best, entry.cost)
        lsa = offer.lsa or offer.anchor.lsa
        source = lsa_name(lsa) if lsa else "our area range"
        cost = None if verdict == "unusable" else offer.cost()
        candidates.append(
            Candidate(verdict, source, area_of(offer), path_type(offer), cost, reason)
        )
    return candidates


def _fault_of(offer: Offer) -> str | None:
    anchor = offer.anchor
    name = format_address(anchor.id)
    if anchor.forwarding is None:
        problem = anchor.problem if isinstance(anchor, Exit) else None
        return problem or f"{name} is unreachable: no path of links that both ends list leads there"
    if offer.is_usable() or anchor.summaries == SHORTCUT:
        return None
    if not anchor.flags & FLAG_B:
        return f"{name} does not announce itself as an area border router"
    return "a border router believes only the backbone's summaries (RFC 2328 16.2)"


def _sum_of(offer: Offer) -> str:
    anchor = offer.anchor
    if offer.kind == RANGE:
        return "packets for the parts of a range that do not exist are discarded"
    if isinstance(anchor, Exit) and anchor.address:
        place = f"the forwarding address {format_address(anchor.address)}"
    else:
        place = format_address(anchor.id)
    if offer.kind == EXTERNAL_2:
        return f"type 2 metric {offer.metric}, and cost {anchor.cost} to {place}"
    return f"cost {offer.cost()}: {anchor.cost} to {place}, and {offer.metric} beyond"


def _loss_of(offer: Offer, best: Offer, best_cost: int) -> str:
    """The first rule of RFC 2328 §11 and §16.4 step 6 that tells the two apart."""
    if best.kind == RANGE:
        return "we announce this prefix as a range ourselves (RFC 2328 16.2)"
    if offer.kind == INTER_AREA and offer.anchor.summaries == SHORTCUT and offer.cost() < best_cost:
        return "a transit area's summary only shortens a backbone path (RFC 2328 16.3)"
    if offer.kind != best.kind and offer.anchor.summaries != SHORTCUT:
        return f"{path_type(best)} beats {path_type(offer)}, whatever the cost (RFC 2328 11)"
    if offer.kind == EXTERNAL_2 and offer.metric != best.metric:
        return f"its type 2 metric is {offer.metric}, the best is {best.metric}"
    if offer.anchor.demerit != best.anchor.demerit:
        return (
            "an exit inside a non-backbone area is preferred, whatever the cost (RFC 2328 16.4.1)"
        )
    return f"{_sum_of(offer)}; the best costs {best_cost}"


def _ignored_lsas(instance: Instance, prefix: Prefix) -> Work[list[Candidate]]:
    """Those that name the prefix but never reach the routing table."""
    ignored = []
    for area, _, lsas in snapshot(instance):
        for some in slices(lsas):
            for lsa in some:
                if lsa.type in _NAMING_A_PREFIX and contains(prefix, lsa.id):
                    mask, metric, _ = SummaryBody.decode(lsa.body)  # an external starts alike
                    reason = _why_ignored(instance, lsa, metric)
                    if reason and mask == mask_of(prefix):
                        ignored.append(
                            Candidate("ignored", lsa_name(lsa), area, None, None, reason)
                        )
            yield
    return ignored


def _why_ignored(instance: Instance, lsa: Lsa, metric: int) -> str | None:
    if lsa.flushed:
        return "it is being flushed"
    if lsa.router == instance.router_id:
        return "it is our own"
    return "its metric is LSInfinity" if metric == LS_INFINITY else None


def _path(area: AreaGraph, ends: Ends) -> list[Step]:
    graph = area.graph
    vertex, _ = min(ends, key=lambda end: area.anchors[end[0]].cost + end[1])
    steps = []
    while True:
        anchor = area.anchors[vertex]
        steps.append(Step(format_address(anchor.id), bool(graph.transit[vertex]), anchor.cost))
        parents = [graph.tail[edge] for edge in area.paths.parents(vertex)]
        if not parents:
            return steps[::-1]
        vertex = min(parents, key=lambda parent: area.anchors[parent].id)


def _costs_by_neighbor(
    routing: Routing, area: AreaGraph, ends: Ends
) -> Iterator[tuple[NextHop, int | None, bool]]:
    """The cost through each neighbour, and whether a shortest path of its own returns to us."""
    graph, root = area.graph.copy(), area.root.vertex
    leaf = graph.add_vertex(False)
    for vertex, beyond in ends:
        graph.add_edge(vertex, leaf, beyond + 1)  # only a network's edges may be free
    onward, back = distances_to(graph, leaf), distances_to(graph, root)
    for edge in sorted(area.root_links, key=area.root_links.__getitem__):
        if area.root_links[edge].type == LinkType.VIRTUAL:
            continue
        head = graph.head[edge]
        routers = [graph.head[e] for e in graph.out_edges(head)] if graph.transit[head] else [head]
        for neighbor in sorted(set(routers) - {root}):
            cost = graph.cost[edge] + onward[neighbor] - 1 if onward[neighbor] < INFINITY else None
            through_us = onward[neighbor] == back[neighbor] + onward[root]
            for hop in routing.next_hops.of_hop(area, first_hops.Hop(edge, neighbor)):
                yield hop, cost, through_us


def _notes(router: Router, routing: Routing, prefix: Prefix, devices: Devices) -> Iterator[str]:
    """Why the kernel may do something other than what OSPF chose."""
    entry, static = routing.table.entries.get(prefix), router.statics.get(prefix)
    if prefix in devices.connected:
        yield "the network is connected, so the kernel uses its own route"
    elif static and (static.distance <= OSPF_DISTANCE or not has_route(routing, prefix)):
        yield f"the kernel uses a static route of distance {static.distance}"
    elif entry and routing.table.yields_to_own(entry):
        yield "we announce a route of our own that is as good, so the kernel uses that"
    elif not has_route(routing, prefix):
        address = Destination(network_of(prefix) << 8 | 32, is_address=True)
        covering = address.best_match(lambda each: each < prefix and has_route(routing, each))
        if covering is not None:
            yield f"packets follow the route to {format_prefix(covering)}"
    if entry and entry.forwarding and len(entry.forwarding.next_hops) > routing.ospf.maximum_paths:
        yield f"maximum-paths gives the kernel only {routing.ospf.maximum_paths} of the next hops"
    if entry in (routing.table.held or ()):
        yield "micro-loop avoidance is keeping the old next hops in the kernel for now"
    if any(area.needs_spf for area in routing.areas.values()):
        yield "the topology has changed, and SPF is yet to run"
