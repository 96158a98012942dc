"""One area's graph and candidates, kept up to date as its LSAs arrive (RFC 2328 §16.1, §16.2).

Only links that both ends list are edges (§16.1 step 2b). A new LSA is compared with the last,
and the edges to each neighbor that it mentions differently are derived again.
"""

from __future__ import annotations

from collections.abc import Iterator

from ospfd.graph.first_hops import DIRECT, Hop
from ospfd.graph.graph import INFINITY, Graph
from ospfd.graph.paths import ShortestPaths
from ospfd.net.forwarding import Forwarding, NextHop, make_forwarding
from ospfd.net.ip import Prefix, RouterId
from ospfd.routing.entries import Advertiser, CandidatePath
from ospfd.routing.next_hops import LOCAL, NextHopResolver, RootLink, links_of
from ospfd.routing.path_kinds import IGNORED, INTER_AREA, INTRA_AREA, USED
from ospfd.routing.table import RoutingTable
from ospfd.wire.lsa import FIRST_LINK, LS_INFINITY, Lsa
from ospfd.wire.router_links import changed_links, links_in

FAR = INFINITY
POINT_TO_POINT, TRANSIT, STUB, VIRTUAL = 1, 2, 3, 4
BORDER, VIRTUAL_END = 0x01, 0x04
GivenUp = tuple[Prefix, Advertiser, int, int, int]
"""The arguments of `RoutingTable.remove_candidate`."""


class AreaGraph:
    """The graph and the shortest-path tree of one area. `RouteCalculation` owns it."""

    def __init__(
        self, area_id: int, router_id: RouterId, table: RoutingTable, next_hops: NextHopResolver
    ) -> None:
        self.id = area_id
        self.table = table
        self.next_hops = next_hops
        self.graph = Graph()
        self.advertisers: list[Advertiser] = []
        """By vertex."""
        self.routers: dict[int, Advertiser] = {}
        self.networks: dict[int, Advertiser] = {}
        self.flagged: set[Advertiser] = set()
        """The routers with any flag set: border and boundary routers."""
        self.flagged_moved = False
        self.summary_use = USED
        self.root_links: dict[int, RootLink] = {}
        """By edge."""
        self.on_our_lans: set[int] = set()
        """The vertices whose LSAs gateways are taken from."""
        self.edits: list[tuple[int, int, int, int]] | None = None
        """While it is a list: the tail, head, old cost and new cost of each edit."""
        self.given_up: list[GivenUp] = []
        self.relinked: set[Advertiser] = set()
        """For `Withdrawals`: the candidates to take back, and whose links changed meanwhile."""
        self.needs_spf = True
        self.next_hops_are_stale = False
        self._claims: dict[int, dict[int, Lsa]] = {}
        self._forwardings: list[Forwarding | None] = []
        self._vacant: set[Advertiser] = set()
        self.root = self.router(router_id)
        self.paths = ShortestPaths(self.graph, self.root.vertex)
        self._sets = self.paths.sets

    # LSAs

    def router(self, router_id: int) -> Advertiser:
        advertiser = self.routers.get(router_id)
        if advertiser is None:
            advertiser = self.routers[router_id] = self._new_advertiser(router_id, False)
        return advertiser

    def network(self, network_id: int) -> Advertiser:
        advertiser = self.networks.get(network_id)
        if advertiser is None:
            advertiser = self.networks[network_id] = self._new_advertiser(network_id, True)
        return advertiser

    def set_router_lsa(self, router_id: int, lsa: Lsa | None) -> None:
        advertiser = self.router(router_id)
        old, advertiser.lsa = advertiser.lsa, lsa
        gone, come = changed_links(old, lsa)
        if self.on_our_lans and advertiser.vertex in self.on_our_lans:
            self.next_hops_are_stale = True
        if old is not None:
            for at in gone:
                self._link_changed(advertiser, old, at, False)
        if lsa is not None:
            for at in come:
                self._link_changed(advertiser, lsa, at, True)
            if old is not None and old.is_transit() != lsa.is_transit():
                self._relink(advertiser)
        flags = 0 if lsa is None else lsa.roles()
        if flags != advertiser.flags:
            advertiser.flags = flags
            self.flagged.discard(advertiser)
            if flags:
                self.flagged.add(advertiser)
            self.flagged_moved = True
            self._weigh_summaries(advertiser)
        if lsa is None:
            self._vacant.add(advertiser)

    def set_network_lsa(self, network_id: int, router_id: RouterId, lsa: Lsa | None) -> None:
        advertiser = self.network(network_id)
        if network_id not in self._claims and (
            advertiser.lsa is None or advertiser.lsa.router == router_id
        ):
            self._use_network_lsa(advertiser, lsa)
            return
        claims = self._claims.setdefault(network_id, {})
        if advertiser.lsa is not None:
            claims[advertiser.lsa.router] = advertiser.lsa
        claims.pop(router_id, None)
        if lsa is not None:
            claims[router_id] = lsa
        self._settle_claims(advertiser)

    def add_prefix(self, advertiser: Advertiser, prefix: Prefix, metric: int) -> None:
        self.table.add_candidate(prefix, advertiser, INTRA_AREA, metric, None)

    def give_up_prefix(self, advertiser: Advertiser, prefix: Prefix, metric: int) -> None:
        self.given_up.append((prefix, advertiser, INTRA_AREA, metric, 0))
        if advertiser.lsa is None:
            self._vacant.add(advertiser)

    def set_summary_lsa(self, old: Lsa | None, new: Lsa | None) -> None:
        for lsa in (old, new):
            if lsa is None or lsa.router == self.root.id:  # §16.2 steps 1, 2: flushed, or our own
                continue
            advertiser = self.router(lsa.router)
            prefix, metric = lsa.prefix(), lsa.metric()
            if prefix is not None and metric != LS_INFINITY:
                if lsa is new:
                    self.table.add_candidate(prefix, advertiser, INTER_AREA, metric, lsa)
                elif new is None:
                    self.given_up.append((prefix, advertiser, INTER_AREA, metric, lsa.id))
                else:
                    self.table.remove_candidate(prefix, advertiser, INTER_AREA, metric, lsa.id)
            if advertiser.lsa is None:
                self._vacant.add(advertiser)

    def relink_root(self) -> None:
        """After a change to the interfaces, which counts before our router-LSA tells of it."""
        self.next_hops_are_stale = True
        self._relink(self.root)

    def use_summaries(self, use: int) -> None:
        if use != self.summary_use:
            self.summary_use = use
            self.flagged_moved = True
            for advertiser in self.flagged:
                self._weigh_summaries(advertiser)

    # SPF

    def run_spf(self, incremental: bool) -> int:
        """§16.1: find the shortest paths. Returns how many vertices changed."""
        self.needs_spf = False
        changed = self.paths.update() if incremental else self.paths.recompute()
        if self.paths.sets is not self._sets:
            self._sets, self._forwardings = self.paths.sets, []
        self._move_all(changed)
        return len(changed)

    def review_next_hops(self) -> None:
        """After a change to what the first hops stand for: a gateway, a device, a virtual link."""
        old, self._forwardings = self._forwardings, []
        self.next_hops_are_stale = False
        self.on_our_lans.clear()
        self._resolve_sets()
        differing = {
            number
            for number, forwarding in enumerate(old)
            if forwarding is not self._forwardings[number]
        }
        if differing:
            self._move_all(self.paths.vertices_with(differing))

    def next_hops_of(self, hop: Hop) -> Iterator[NextHop]:
        """§16.1.1: the devices and gateways that one of SPF's first hops stands for."""
        link = self.root_links.get(hop.edge)
        if link is None:  # the edge is gone, and SPF is yet to run
            return iter(())
        if hop.router == DIRECT:
            return self.next_hops.over(self.id, link, None)
        if link.type == TRANSIT:
            self.on_our_lans.add(hop.router)
        return self.next_hops.over(self.id, link, self.advertisers[hop.router])

    def take_edits(self) -> list[tuple[int, int, int, int]]:
        edits = self.edits or []
        if edits:
            self.edits = []
        return edits

    def sweep(self) -> None:
        """Free the vertices that nothing refers to. SPF must have seen them become unreachable."""
        while self._vacant:
            advertiser = self._vacant.pop()
            if advertiser.lsa is None and not advertiser.candidates and advertiser is not self.root:
                del (self.networks if self.graph.transit[advertiser.vertex] else self.routers)[
                    advertiser.id
                ]
                self.graph.remove_vertex(advertiser.vertex)

    def carries_transit(self) -> bool:
        """TransitCapability (§16.1 step 2): a reachable router ends a virtual link here."""
        return any(a.flags & VIRTUAL_END and a.forwarding is not None for a in self.flagged)

    def _move_all(self, vertices: list[int]) -> None:
        """In several short loops, in which the processor overlaps its waits for memory."""
        advertisers = [self.advertisers[vertex] for vertex in vertices]
        candidates: list[CandidatePath] = []
        for advertiser in advertisers:
            self._move(advertiser)
        for advertiser in advertisers:
            candidates.extend(advertiser.candidates)
        entries = [candidate.entry for candidate in candidates]
        for entry in entries:
            self.table.touch(entry)

    def _move(self, advertiser: Advertiser) -> None:
        vertex = advertiser.vertex
        advertiser.cost = self.paths.distance[vertex]
        number = self.paths.hops[vertex]
        if number >= len(self._forwardings):
            self._resolve_sets()
        advertiser.forwarding = LOCAL if advertiser is self.root else self._forwardings[number]
        if advertiser.flags:
            self.flagged_moved = True

    def _resolve_sets(self) -> None:
        resolved: dict[Hop, list[NextHop]] = {}  # many sets share each hop
        for hops in self._sets.members[len(self._forwardings) :]:
            next_hops: list[NextHop] = []
            for hop in hops:
                if hop not in resolved:
                    resolved[hop] = list(self.next_hops_of(hop))
                next_hops += resolved[hop]
            self._forwardings.append(make_forwarding(next_hops) if next_hops else None)

    def _weigh_summaries(self, advertiser: Advertiser) -> None:
        advertiser.summaries = self.summary_use if advertiser.flags & BORDER else IGNORED
        self.table.touch_candidates(advertiser)

    def _new_advertiser(self, identifier: int, transit: bool) -> Advertiser:
        advertiser = Advertiser(identifier, self.id, self.graph.add_vertex(transit))
        self.graph.name[advertiser.vertex] = identifier
        if advertiser.vertex == len(self.advertisers):
            self.advertisers.append(advertiser)
        else:
            self.advertisers[advertiser.vertex] = advertiser
        return advertiser

    # Edges

    def _relink(self, router: Advertiser) -> None:
        lsa = router.lsa
        for at in links_in(lsa):
            if lsa is not None and lsa.link_type(at) != STUB:
                self._link_changed(router, lsa, at, True)

    def _link_changed(self, advertiser: Advertiser, lsa: Lsa, at: int, added: bool) -> None:
        kind, link_id = lsa.link_type(at), lsa.link_id(at)
        if kind == STUB:
            prefix = lsa.stub_prefix(at)
            if prefix is not None and added:
                self.add_prefix(advertiser, prefix, lsa.link_metric(at))
            elif prefix is not None:
                self.give_up_prefix(advertiser, prefix, lsa.link_metric(at))
            return
        self.relinked.add(advertiser)
        if kind == TRANSIT:
            network = self.networks.get(link_id)
            if network is not None:
                if link_id in self._claims:
                    self._settle_claims(network)
                self._join_network(advertiser, network)
        elif kind == POINT_TO_POINT or (kind == VIRTUAL and self.id == 0):
            other = self.routers.get(link_id)
            if other is not None and other is not advertiser:
                back = self._cheapest_link(other, advertiser)
                there = FAR if back == FAR else self._cheapest_link(advertiser, other)
                self._set_edges(advertiser, other, there)
                self._set_edges(other, advertiser, FAR if there == FAR else back)

    def _join_network(self, router: Advertiser, network: Advertiser) -> None:
        is_listed = network.lsa is not None and network.lsa.is_attached(router.id)
        there = self._cheapest_link(router, network) if is_listed else FAR
        self._set_edges(router, network, there)
        self._set_edges(network, router, FAR if there == FAR else 0)

    def _cheapest_link(self, router: Advertiser, other: Advertiser) -> int:
        """FAR if there is none. A cost of 0 is forbidden (§12.4.1), and could make a cycle free."""
        cost, lsa = FAR, router.lsa
        if lsa is not None:
            at = self._next_link(router, other, lsa, FIRST_LINK)
            while at:
                cost = min(cost, max(1, lsa.link_metric(at)))
                at = self._next_link(router, other, lsa, lsa.link_after(at))
        return cost

    def _next_link(self, router: Advertiser, other: Advertiser, lsa: Lsa, at: int) -> int:
        """The router's next link to the other vertex, or 0. Ours count only while they work."""
        at = lsa.link_to(other.id, at)
        while at:
            kind = lsa.link_type(at)
            between_routers = kind == POINT_TO_POINT or (kind == VIRTUAL and self.id == 0)
            if (kind == TRANSIT if self.graph.transit[other.vertex] else between_routers) and (
                router is not self.root or self.next_hops.works(self.id, _root_link(lsa, at))
            ):
                break
            at = lsa.link_to(other.id, lsa.link_after(at))
        return at

    def _set_edges(self, tail: Advertiser, head: Advertiser, cost: int) -> None:
        """The root has an edge for each parallel link; for others the cheapest will do."""
        lsa = tail.lsa
        if tail is not self.root:
            if lsa is not None and not lsa.is_transit():
                cost = FAR
            edge = self.graph.edge_between(tail.vertex, head.vertex)
            self._edit(tail.vertex, head.vertex, edge, cost)
            return
        costs: dict[RootLink, int] = {}
        if lsa is not None and cost != FAR:
            at = self._next_link(tail, head, lsa, FIRST_LINK)
            while at:  # parallel links may share their Link Data
                link = _root_link(lsa, at)
                costs[link] = min(costs.get(link, FAR), lsa.link_metric(at))
                at = self._next_link(tail, head, lsa, lsa.link_after(at))
        edges = self.graph.edges_between(tail.vertex, head.vertex)
        if edges or costs:
            self._set_root_edges(head, edges, costs)

    def _set_root_edges(
        self, head: Advertiser, edges: list[int], costs: dict[RootLink, int]
    ) -> None:
        existing = {self.root_links.pop(edge): edge for edge in edges}
        for link in sorted(existing.keys() | costs.keys()):
            cost = max(1, costs[link]) if link in costs else FAR
            edge = self._edit(self.root.vertex, head.vertex, existing.get(link, -1), cost)
            if link in costs:
                self.root_links[edge] = link
        self.next_hops_are_stale = True

    def _edit(self, tail: int, head: int, edge: int, cost: int) -> int:
        old = FAR if edge < 0 else self.graph.cost[edge]
        if cost == old:
            return edge
        self.needs_spf = True
        if self.edits is not None:
            self.edits.append((tail, head, old, cost))
        if edge < 0:
            return self.graph.add_edge(tail, head, cost)
        if cost == FAR:
            self.graph.remove_edge(edge)
        else:
            self.graph.set_cost(edge, cost)
        return edge

    # Networks

    def _use_network_lsa(self, network: Advertiser, lsa: Lsa | None) -> None:
        old, network.lsa = network.lsa, lsa
        former = None if old is None else old.prefix()
        prefix = None if lsa is None else lsa.prefix()
        if former is not None and former != prefix:
            self.give_up_prefix(network, former, 0)
            self.relinked.add(network)
        if prefix is not None and prefix != former:
            self.add_prefix(network, prefix, 0)
        for router_id in _attached(old) ^ _attached(lsa):
            router = self.routers.get(router_id)
            if router is not None:
                self._join_network(router, network)
        if lsa is None:
            self._vacant.add(network)

    def _settle_claims(self, network: Advertiser) -> None:
        """Of network-LSAs with one ID, believe the router that says the address is its own."""
        claims = self._claims[network.id]
        merits = []
        for router_id in claims:
            router = self.routers.get(router_id)
            links = [] if router is None else links_of(router)
            owns = any(k.type == TRANSIT and k.id == k.data == network.id for k in links)
            merits.append((owns, router_id))
        self._use_network_lsa(network, claims[max(merits)[1]] if merits else None)
        if len(claims) < 2:
            del self._claims[network.id]


def _root_link(lsa: Lsa, at: int) -> RootLink:
    return RootLink(lsa.link_type(at), lsa.link_id(at), lsa.link_data(at))


def _attached(lsa: Lsa | None) -> set[int]:
    return set() if lsa is None else lsa.attached_routers()
