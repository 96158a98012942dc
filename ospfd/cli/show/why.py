"""``show ip ospf why``: the chosen path to a prefix, and why each other one lost."""

from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.backend import KernelStatus
from ospfd.cli.show.database import snapshot
from ospfd.cli.show.lsa_changes import lsa_name
from ospfd.cli.show.report import Lines, Work, short_area, slices
from ospfd.cli.show.routes import (
    Destination,
    DeviceNames,
    NamedHop,
    Route,
    area_of,
    has_route,
    path_type,
    route_of,
)
from ospfd.cli.show.subjects import ospf_of, routes_of, vertex_name
from ospfd.graph.dijkstra import distances_to
from ospfd.graph.first_hops import Hop
from ospfd.graph.graph import INFINITY
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import (
    Prefix,
    format_address,
    format_prefix,
    host_prefix,
    is_default,
    network_of,
)
from ospfd.net.kernel_routes import CONNECTED
from ospfd.router.kernel_filter import Filtered
from ospfd.router.selection import Candidate, Source, describe
from ospfd.router.views import OspfView, RouterView
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.attachment_points import AttachmentPoints
from ospfd.routing.entries import CandidatePath, Entry
from ospfd.routing.external import Exit
from ospfd.routing.path_kinds import EXTERNAL_2, INTER_AREA, RANGE, SHORTCUT, UNUSABLE_DISTANCE
from ospfd.routing.view import RoutesView
from ospfd.wire.bodies import FLAG_B, LinkType
from ospfd.wire.lsa import LS_INFINITY, Kind, Lsa

_NAMING_A_PREFIX = (Kind.SUMMARY, Kind.EXTERNAL, Kind.NSSA)
_OWN_ROUTES = {
    Source.STATIC: "a static route",
    Source.TABLE: 'a route of "ip import-table"',
    Source.AGGREGATE: "a summary's discard route",
}
_VERDICTS = ("chosen", "lost", "unusable", "ignored")


@dataclass(frozen=True)
class Verdict:
    """One candidate path, and why it won or lost."""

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
    """One vertex on the path, with its distance from us."""

    id: str
    is_network: bool
    cost: int

    def __str__(self) -> str:
        return f"{'network ' if self.is_network else ''}{self.id} ({self.cost})"


@dataclass(frozen=True)
class UnusedNeighbor:
    """A neighbor that the route does not use."""

    next_hop: NamedHop
    cost: int | None
    through_us: bool

    def text(self) -> str:
        if self.through_us:
            return f"  {self.next_hop}: a shortest path of its own leads back through us"
        return f"  {self.next_hop}: {'no path' if self.cost is None else f'cost {self.cost}'}"


@dataclass(frozen=True)
class Explanation:
    """The answer to ``show ip ospf why``."""

    prefix: str
    route: Route | None
    path: list[Step]
    """One of the shortest, as far as it lies in our area."""
    candidates: list[Verdict]
    other_neighbors: list[UnusedNeighbor]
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
        for verdict in self.candidates:
            yield from verdict.text()
        if self.other_neighbors:
            yield "Other neighbors:"
        yield from (detour.text() for detour in self.other_neighbors)
        yield from (f"Note: {note}" for note in self.notes)


def show_why(
    router: RouterView, destination: Destination, kernel: KernelStatus
) -> Work[Explanation]:
    ospf, routing = ospf_of(router), routes_of(router)
    match = destination.best_match(
        lambda each: each in routing.entries or _is_foreign(router, each)
    )
    prefix = destination.prefix if match is None else match
    ignored = yield from _ignored_lsas(ospf, prefix)
    entry, devices = routing.entries.get(prefix), DeviceNames(router)
    verdicts = ignored + (_verdicts(entry) if entry else [])
    verdicts.sort(key=lambda each: (_VERDICTS.index(each.verdict), each.source))
    path, detours = [], []
    area_id, points = routing.locate(entry) if entry else (0, ())
    area = routing.graphs.get(area_id)
    if entry and entry.forwarding and entry.installed and area and points and not area.needs_spf:
        path = _path(area, points)
        used = entry.forwarding.next_hops
        detours = [
            UnusedNeighbor(devices.hops([hop])[0], cost, through_us)
            for hop, cost, through_us in _costs_by_neighbor(area, points)
            if hop not in used
        ]
    notes = [*_notes(router, routing, prefix, devices)]
    if prefix in kernel.refused:
        notes.append(
            f"the kernel refused the route, which is being retried: {kernel.refused[prefix]}"
        )
    if not verdicts:
        notes.insert(
            0, "no other router announces it (a range, a filter or a stub area can hide it)"
        )
    return Explanation(
        format_prefix(prefix),
        route_of(entry, devices, routing, router.now),
        path,
        verdicts,
        detours,
        notes,
    )


def _verdicts(entry: Entry) -> list[Verdict]:
    winners, verdicts = entry.winners(), []
    for candidate in entry.candidates():
        fault = _fault_of(candidate)
        if candidate in winners:
            verdict, reason = "chosen", _sum_of(candidate)
        elif fault or entry.best is None:
            verdict, reason = "unusable", fault or _absence_of(candidate)
        else:
            verdict, reason = "lost", _loss_of(candidate, entry.best, entry.cost)
        lsa = candidate.lsa or candidate.advertiser.lsa
        without_lsa = "our area range" if candidate.kind == RANGE else "a flushed LSA"
        source = lsa_name(lsa) if lsa else without_lsa
        cost = None if verdict == "unusable" else candidate.cost()
        verdicts.append(
            Verdict(verdict, source, area_of(candidate), path_type(candidate), cost, reason)
        )
    return verdicts


def _fault_of(candidate: CandidatePath) -> str | None:
    advertiser = candidate.advertiser
    name = vertex_name(advertiser.id)
    if advertiser.forwarding is None:
        problem = advertiser.problem if isinstance(advertiser, Exit) else None
        return problem or f"{name} is unreachable: no path of links that both ends list leads there"
    if candidate.is_usable() or advertiser.summaries == SHORTCUT:
        return None
    if candidate.is_set_aside and not is_default(candidate.entry.prefix):
        return f"we translate the type-7 route to it, so the path to {name} could lead back to us"
    if candidate.is_set_aside:
        return f"{name} may send its own default traffic through us, so this one could loop"
    if not advertiser.flags & FLAG_B:
        return f"{name} does not announce itself as an area border router"
    return "a border router believes only the backbone's summaries (RFC 2328 16.2)"


def _absence_of(candidate: CandidatePath) -> str:
    """Why a path that has no fault gives no route."""
    if candidate.kind == INTER_AREA and candidate.is_usable() and not candidate.entry.is_stale:
        return (
            "the best path is over a virtual link, but the transit area has no summary of it"
            " (RFC 2328 16.3)"
        )
    return "it is yet to be calculated"


def _sum_of(candidate: CandidatePath) -> str:
    advertiser = candidate.advertiser
    if candidate.kind == RANGE:
        return "packets for the parts of a range that do not exist are discarded"
    if isinstance(advertiser, Exit) and advertiser.address:
        place = f"the forwarding address {format_address(advertiser.address)}"
    else:
        place = vertex_name(advertiser.id)
    if candidate.kind == EXTERNAL_2:
        return f"type 2 metric {candidate.metric}, and cost {advertiser.cost} to {place}"
    return f"cost {candidate.cost()}: {advertiser.cost} to {place}, and {candidate.metric} beyond"


def _loss_of(candidate: CandidatePath, best: CandidatePath, best_cost: int) -> str:
    """The first rule of RFC 2328 §11 and §16.4 step 6 that tells the two apart."""
    if best.kind == RANGE:
        return "we announce this prefix as a range ourselves (RFC 2328 16.2)"
    if (
        candidate.kind == INTER_AREA
        and candidate.advertiser.summaries == SHORTCUT
        and candidate.cost() < best_cost
    ):
        return "a transit area's summary only shortens a backbone path (RFC 2328 16.3)"
    if candidate.kind != best.kind and candidate.advertiser.summaries != SHORTCUT:
        return f"{path_type(best)} beats {path_type(candidate)}, whatever the cost (RFC 2328 11)"
    if candidate.kind == EXTERNAL_2 and candidate.metric != best.metric:
        return f"its type 2 metric is {candidate.metric}, the best is {best.metric}"
    if candidate.advertiser.less_preferred != best.advertiser.less_preferred:
        return (
            "an exit inside a non-backbone area is preferred, whatever the cost (RFC 2328 16.4.1)"
        )
    return f"{_sum_of(candidate)}; the best costs {best_cost}"


def _ignored_lsas(ospf: OspfView, prefix: Prefix) -> Work[list[Verdict]]:
    """Those that name the prefix but never reach the routing table."""
    ignored = []
    for area, _, lsas in snapshot(ospf):
        for some in slices(lsas):
            for lsa in some:
                names_it = lsa.kind in _NAMING_A_PREFIX and lsa.prefix() == prefix
                if names_it and (reason := _why_ignored(ospf, lsa, lsa.metric())):
                    ignored.append(Verdict("ignored", lsa_name(lsa), area, None, None, reason))
            yield
    return ignored


def _why_ignored(ospf: OspfView, lsa: Lsa, metric: int) -> str | None:
    if lsa.flushed:
        return "it is being flushed"
    if lsa.router == ospf.router_id:
        return "it is our own"
    return "its metric is LSInfinity" if metric == LS_INFINITY else None


def _path(area: AreaGraph, points: AttachmentPoints) -> list[Step]:
    graph = area.graph
    vertex, _ = min(points, key=lambda end: area.advertisers[end[0]].cost + end[1])
    steps = []
    while True:
        advertiser = area.advertisers[vertex]
        steps.append(Step(vertex_name(advertiser.id), bool(graph.transit[vertex]), advertiser.cost))
        parents = [graph.tail[edge] for edge in area.paths.parents(vertex)]
        if not parents:
            return steps[::-1]
        vertex = min(parents, key=lambda parent: area.advertisers[parent].id)


def _costs_by_neighbor(
    area: AreaGraph, points: AttachmentPoints
) -> Iterator[tuple[NextHop, int | None, bool]]:
    """The cost through each neighbor, and whether a shortest path of its own returns to us."""
    graph, root = area.graph.copy(), area.root.vertex
    leaf = graph.add_vertex(False)
    for vertex, beyond in points:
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
            for hop in area.next_hops_of(Hop(edge, neighbor)):
                yield hop, cost, through_us


def _is_foreign(router: RouterView, prefix: Prefix) -> bool:
    """Whether a route from outside the process forwards it. The host's addresses are no routes."""
    used = router.in_use(prefix)
    return used is not None and used.source is not Source.ADDRESS and not _is_own(router, used)


def _is_own(router: RouterView, used: Candidate) -> bool:
    return used.process == ospf_of(router).key.numbered


def _outside_winner(used: Candidate, devices: DeviceNames) -> str:
    route = used.route
    if used.source is Source.ADDRESS:
        return "the address is this host's own, so the kernel uses its own route"
    if used.process:
        return f"the kernel uses the route of {used.process}, of distance {used.distance}"
    if route is None:
        return f"the kernel uses {_OWN_ROUTES[used.source]} of distance {used.distance}"
    carrier = "" if route.works else ", though it has no carrier"
    if route.protocol == CONNECTED:
        device = ", ".join(str(hop.interface) for hop in devices.hops(route.next_hops))
        return f"the network is connected, so the kernel uses its own route on {device}{carrier}"
    why = f"its distance is {used.distance}" if used.distance else "its metric is not above ours"
    return f"{describe(route)} wins{carrier}: {why}"


def _filter_notes(filtered: Filtered | None, devices: DeviceNames) -> Iterator[str]:
    if filtered is None:
        return
    if filtered.forwarding is None:
        lines = " and ".join(dict.fromkeys(filtered.refusals.values()))
        yield f"it is filtered by {lines}, so it is not installed; its LSA is still flooded"
        return
    for hop, line in filtered.refusals.items():
        yield f"the next hop {devices.hops([hop])[0]} is filtered by {line}"
    if filtered.forwarding.source:
        yield f'"set src" gives it the source address {format_address(filtered.forwarding.source)}'
    if filtered.missing_source:
        address = format_address(filtered.missing_source)
        yield f'"set src {address}" has no effect until this host has that address'


def _notes(
    router: RouterView, routing: RoutesView, prefix: Prefix, devices: DeviceNames
) -> Iterator[str]:
    """Why the kernel may do something other than what OSPF chose."""
    entry, used = routing.entries.get(prefix), router.in_use(prefix)
    yield from _filter_notes(router.filtered(prefix), devices)
    yield from router.bars(prefix)
    if used and not _is_own(router, used):
        whose = "this process's" if used.process else "OSPF's"
        ours = f", and {whose} distance is {entry.distance}" if entry and entry.installed else ""
        if used.process and entry and entry.installed and entry.distance == used.distance:
            ours += ", so the type of route, the metric and the process ID decide, in that order"
        yield _outside_winner(used, devices) + (ours if used.distance else "")
        if entry and entry.installed and router.is_own_copy(entry):
            yield "it may be a copy of the better route that another process of ours announces"
    elif used:
        for each in router.candidates(prefix):
            if each.route:
                loser = f"{describe(each.route)}, of distance {each.distance}"
                yield f"at distance {used.distance} it displaces {loser}"
    elif entry and entry.best and routing.distance_of(entry) == UNUSABLE_DISTANCE:
        yield f"its distance is {UNUSABLE_DISTANCE}, so it is not installed"
    if entry and routing.yields_to_own(entry):
        yield "we announce a route of our own that is as good, so the kernel uses that"
    elif not used and (router.filtered(prefix) or not has_route(routing, prefix)):
        address = Destination(host_prefix(network_of(prefix)), is_address=True)
        covering = address.best_match(lambda each: each < prefix and router.in_use(each))
        if covering is not None:
            yield f"packets follow the route to {format_prefix(covering)}"
    most = ospf_of(router).settings.maximum_paths
    if entry and entry.forwarding and len(entry.forwarding.next_hops) > most:
        yield f"maximum-paths gives the kernel only {most} of the next hops"
    if entry in routing.held:
        yield "micro-loop avoidance is keeping the old next hops in the kernel for now"
    if any(area.needs_spf for area in routing.graphs.values()):
        yield "the topology has changed, and SPF is yet to run"
