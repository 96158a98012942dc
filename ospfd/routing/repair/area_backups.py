"""One area's backups: from the graph's hops and vertices to next hops and tunnels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from ospfd.config.model import BACKBONE
from ospfd.graph.failures import first_hops
from ospfd.graph.first_hops import Hop
from ospfd.graph.neighborhood import Neighborhood
from ospfd.graph.protection import Primary, Protector, shared_lans
from ospfd.graph.searches import BORDER, ORIGIN, STANDBY
from ospfd.net.forwarding import Forwarding, NextHop, make_forwarding
from ospfd.net.ip import IpAddress, host_prefix
from ospfd.net.tunnels import ROUTE_AS_USUAL, vni_of
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.next_hops import links_of
from ospfd.routing.table import RoutingTable
from ospfd.wire.bodies import FLAG_B, LinkType

HEAVIEST = 16
"""The weight of a shortest path beside unequal-cost ones."""


class Variants:
    """One set of next hops, with each backup that its routes have. `AreaBackups` owns it."""

    def __init__(self, primary: Primary) -> None:
        self.primary = primary
        self.by_backup: dict[int, Forwarding | None] = {}


class AreaBackups:
    """Answers for the prefixes whose routes start in one area. `Backups` owns it."""

    def __init__(self, area: AreaGraph, table: RoutingTable) -> None:
        self.area = area
        self._table = table
        self.nearby = Neighborhood(area.graph, area.root.vertex)
        self.protector = Protector(self.nearby)
        self._near_end: NextHop | None = None
        """`Endpoints.tunnel`; None while no tunnel can be used."""
        self.has_borders = self.has_outside_endpoints = False
        """The latter: one of them takes part, but our route to its endpoint does not lead to it."""
        self.hops_are_stale = True
        self.stale_ends: set[int] = set()
        """The IDs of routers whose endpoint, or our route to it, has changed."""
        self._next_hops: list[NextHop | None] = []
        """For each of `Neighborhood.hops`."""
        self._numbers: dict[NextHop, int] = {}
        self._variants: dict[Forwarding, Variants] = {}
        self._ends: dict[int, int] = {}
        """The vertex of each router that a tunnel can end at, by its ID."""
        self._borders: set[int] = set()
        """The vertices of the border routers that we reach."""
        self._endpoints: dict[int, IpAddress] = {}
        """By that vertex, like the next: how many of its neighbors have each VNI."""
        self._vnis: dict[int, Counter[int]] = {}

    def prepare(self, announced: Mapping[int, IpAddress], tunnel: NextHop | None) -> bool:
        """Tell the neighborhood what it cannot see in the graph. True if all backups are void."""
        before = (self._next_hops, self._near_end, self._border_summary())
        if self.hops_are_stale or self.nearby.are_own_links_edited():
            self._find_hops()
        if self.stale_ends:
            self._find_ends(announced)
        self._near_end = tunnel if self._ends else None
        self._variants, self._vnis = {}, {}
        borders = [each for each in self.area.flagged if each.flags & FLAG_B and each.forwarding]
        self._borders = {each.vertex for each in borders}
        self.has_borders = bool(borders) or bool(self.area.root.flags & FLAG_B)
        outside = ({each.id for each in borders} & announced.keys()) - self._ends.keys()
        self.has_outside_endpoints = bool(tunnel and outside)
        return before != (self._next_hops, self._near_end, self._border_summary())

    def _border_summary(self) -> tuple[object, ...]:
        """What any backup may rest on. Among many border routers, a distant one does not count."""
        nearest = self._borders.intersection(self.nearby.router)
        return nearest, min(len(self._borders), 3), self.has_borders, self.has_outside_endpoints

    def add_origin(self, vertex: int, beyond: int, role: int) -> None:
        """Add to `Protector.destination`. A network stands for all the routers on it."""
        graph, destination = self.nearby.graph, self.protector.destination
        if graph.transit[vertex]:
            role = ORIGIN if role == BORDER else role
            for edge in graph.in_edges(vertex):
                destination.add(graph.tail[edge], graph.cost[edge] + beyond, role)
        else:
            destination.add(vertex, beyond, role)

    def protect(self, forwarding: Forwarding) -> Forwarding:
        """The next hops of `Protector.destination`, with its backup."""
        variants, protector = self._variants_of(forwarding), self.protector
        protector.choose(variants.primary, self._near_end is not None)
        protected = self._with_backup(forwarding, variants)
        if protected is None:
            protector.choose_without_tunnels(variants.primary)
            protected = self._with_backup(forwarding, variants)
        return protected or forwarding

    def leads_to_nearer_border(self, forwarding: Forwarding) -> bool:
        """Whether a next hop is a border router that offers the prefix for less than another does.

        The other's path to `Protector.destination` may then run through it, in an area that we
        cannot see.
        """
        routers, points = self._variants_of(forwarding).primary.routers, self.protector.destination
        dearest = 0
        for at in range(points.count):
            if points.role[at] != ORIGIN and self.is_border(points.vertex[at]):
                dearest = max(dearest, points.beyond[at])
        for number in range(routers.count if dearest else 0):
            vertex = routers.vertex[number]
            is_nearer = dearest >= STANDBY  # it has a better kind of route than the other offers
            for at in range(points.count):
                is_nearer |= points.vertex[at] == vertex and points.beyond[at] < dearest
            if is_nearer and self.is_border(vertex):
                return True
        return False

    def may_meet_border_again(self, forwarding: Forwarding) -> bool:
        """Whether the backup to an external route may come back to a border router in another area.

        Any border router on the way may prefer a path there (RFC 2328 §16.4.1), if an exit has one.
        """
        protector, primary = self.protector, self.primary_of(forwarding)
        points, neighbors = protector.destination, [hop.router for hop in primary.used]
        if self._borders.isdisjoint(neighbors) or not self.has_other_border(forwarding):
            return False
        last = protector.onward if protector.onward >= 0 else protector.end
        last = last if protector.hop < 0 else self.nearby.router[protector.hop]
        carriers = neighbors if primary.has_two_routers else [last]
        exits = [points.vertex[at] for at in range(points.count) if points.role[at] == ORIGIN]
        return not self._borders.isdisjoint(exits) and not set(carriers) <= set(exits)

    def has_other_border(self, forwarding: Forwarding) -> bool:
        """Than ourselves and the next hops."""
        known = {self.area.root.vertex, *[hop.router for hop in self.primary_of(forwarding).used]}
        return not self._borders <= known

    def is_border(self, vertex: int) -> bool:
        return vertex in self._borders

    def primary_of(self, forwarding: Forwarding) -> Primary:
        return self._variants_of(forwarding).primary

    def tunnels_to_flagged(self, avoided_id: int | None) -> list[tuple[int, NextHop]]:
        """By ID, to the border and boundary routers that our paths reach without that router."""
        ours, tunnels = self.nearby.ours.distance, []
        avoided = None if avoided_id is None else self.area.routers.get(avoided_id)
        for end in self.area.flagged if self._near_end else ():
            if end.id in self._ends and (
                avoided is None
                or ours[end.vertex] - ours[avoided.vertex]
                < self.nearby.search_from(avoided.vertex).distance[end.vertex]
            ):
                tunnels.append((end.id, self._tunnel_to(end.vertex, ROUTE_AS_USUAL)))
        return tunnels

    def estimate(self, forwarding: Forwarding) -> Forwarding | None:
        """Like `protect`, from what TBFH found."""
        devices = self._devices_of(forwarding)
        hop = self.protector.estimate(devices)
        next_hop = None if hop < 0 else self._next_hops[hop]
        if next_hop is None or (self.nearby.has_lans and shared_lans(self.nearby, devices)):
            return None
        return make_forwarding(forwarding.next_hops, [next_hop])

    def spread(self, protected: Forwarding) -> Forwarding:
        """Add the neighbors that are nearer to `Protector.destination` than we are."""
        nearby, destination, most = (
            self.nearby,
            self.protector.destination,
            self._table.maximum_paths,
        )
        ours, downstream = destination.distance_in(nearby.ours), []
        for hop, row, next_hop in zip(nearby.hops, nearby.rows, self._next_hops, strict=True):
            theirs = destination.distance_in(row)
            if theirs < ours and hop.usable and next_hop and next_hop not in protected.next_hops:
                downstream.append((hop.cost + theirs, next_hop))
        room = most - len(protected.next_hops)
        if not downstream or room <= 0:
            return protected
        paths = [(ours, each) for each in protected.next_hops] + sorted(downstream)[:room]
        weighted = [h._replace(weight=max(1, round(HEAVIEST * ours / cost))) for cost, h in paths]
        return make_forwarding(weighted, protected.backups)

    def _variants_of(self, forwarding: Forwarding) -> Variants:
        variants = self._variants.get(forwarding)
        if variants is None:
            numbers = [self._numbers.get(hop, -1) for hop in self._installed(forwarding)]
            # A virtual link, a forwarding address or a tie with another area is none of our hops.
            known = [] if -1 in numbers else numbers
            variants = Variants(Primary(self.nearby, known, self._devices_of(forwarding)))
            self._variants[forwarding] = variants
        return variants

    def _installed(self, forwarding: Forwarding) -> tuple[NextHop, ...]:
        """Those beyond `maximum-paths` are not in the kernel, so one of them can be the backup."""
        return forwarding.next_hops[: self._table.maximum_paths]

    def _devices_of(self, forwarding: Forwarding) -> set[int]:
        return {hop.index for hop in self._installed(forwarding)}

    def _with_backup(self, forwarding: Forwarding, variants: Variants) -> Forwarding | None:
        """None if the protector's answer is a tunnel that cannot be made."""
        protector = self.protector
        end, onward = protector.end, protector.onward
        key = protector.hop if end < 0 else (end + 1) << 32 | (onward + 1)
        protected = variants.by_backup.get(key)
        if protected is None and key not in variants.by_backup:
            if key < 0:
                protected = forwarding
            elif backup := self._next_hops[key] if end < 0 else self._tunnel(end, onward):
                protected = make_forwarding(forwarding.next_hops, [backup])
            variants.by_backup[key] = protected
        return protected

    def _tunnel(self, end: int, onward: int) -> NextHop | None:
        vni = ROUTE_AS_USUAL if onward < 0 else self.vni_for(end, onward)
        return self._tunnel_to(end, vni) if vni else None

    def _tunnel_to(self, end: int, vni: int) -> NextHop:
        assert self._near_end is not None
        return self._near_end._replace(gateway=self._endpoints[end], vni=vni)

    def vni_for(self, end: int, onward: int) -> int:
        """0 for a virtual neighbor of the end, and for two that would share one."""
        area, graph = self.area, self.area.graph
        router, wanted = area.advertisers[end], area.advertisers[onward].id
        if area.id == BACKBONE and router.flags & FLAG_B:
            kinds = {link.type for link in links_of(router) if link.id == wanted}
            if kinds - {LinkType.STUB} == {LinkType.VIRTUAL}:
                return 0
        if end not in self._vnis:
            heads = [graph.head[edge] for edge in graph.out_edges(end)]
            heads += [graph.head[e] for v in heads if graph.transit[v] for e in graph.out_edges(v)]
            neighbors = {graph.name[v] for v in heads if v != end and not graph.transit[v]}
            self._vnis[end] = Counter(map(vni_of, neighbors))
        return vni_of(wanted) if self._vnis[end][vni_of(wanted)] == 1 else 0

    def _find_hops(self) -> None:
        """Their order breaks ties, so it must not follow the edges' numbers, which are history."""
        area, resolved, hops = self.area, [], []
        for hop in first_hops(area.graph, area.root.vertex):
            is_virtual = area.root_links[hop.edge].type == LinkType.VIRTUAL
            found = [] if is_virtual else sorted(area.next_hops_of(Hop(hop.edge, hop.router)))
            resolved.append((area.graph.name[hop.router], hop.cost, found, hop))
        self.hops_are_stale, self._next_hops, self._numbers = False, [], {}
        for number, (_, _, found, hop) in enumerate(sorted(resolved)):
            self._numbers.update(dict.fromkeys(found, number))
            self._next_hops.append(found[0] if found else None)
            device = found[0].index if found else -1
            hops.append(hop._replace(device=device, usable=hop.usable and bool(found)))
        self.nearby.set_hops(hops)

    def _find_ends(self, announced: Mapping[int, IpAddress]) -> None:
        """A router is an end while our route to its endpoint leads to it alone, in this area."""
        stale, self.stale_ends = self.stale_ends, set()
        former = {self._ends.pop(router_id) for router_id in stale & self._ends.keys()}
        for router_id in stale & announced.keys():
            router, endpoint = self.area.routers.get(router_id), announced[router_id]
            entry = self._table.entries.get(host_prefix(endpoint))
            if router is None or entry is None or entry.best is None:
                continue
            if entry.best.advertiser is router and (
                entry.first.next is None  # type: ignore[union-attr]
                or all(winner.advertiser is router for winner in entry.winners())
            ):
                self._ends[router_id], self._endpoints[router.vertex] = router.vertex, endpoint
                former.discard(router.vertex)
                # A border router's repairs follow from routes of other areas too.
                self.nearby.set_participant(router.vertex, True, not router.flags & FLAG_B)
        for vertex in former:
            del self._endpoints[vertex]
            self.nearby.set_participant(vertex, False, False)
