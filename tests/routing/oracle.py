"""RFC 2328 §16, RFC 3101 §2.5 and RFC 3509 from scratch, with nothing shared with ospfd.

It reads a router's databases and settings, and gives the gateways that its kernel should have.
"""

from collections import defaultdict
from ipaddress import IPv4Network

import networkx as nx

from ospfd.config.model import AreaKind
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, SummaryBody

INTRA, RANGE, INTER = range(3)
DIRECT = 0
INFINITE = 0xFFFFFF


def prefix(address, mask):
    length = IPv4Network((0, ".".join(map(str, mask.to_bytes(4))))).prefixlen
    return (address & mask) << 8 | length


def inside(outer, address, length=128):
    bits = 128 if address >> 128 else 32
    return length >= outer & 255 and (address ^ outer >> 8) >> bits - (outer & 255) == 0


def gateway(index, address):
    """A link-local one means something only with its device."""
    return (index, address) if address >> 112 == 0x1FE80 else address


def gateways_in(routes):
    return {p: {gateway(h.index, h.gateway) for h in way.next_hops} for p, way in routes.items()}


def live(database, *types):
    return [lsa for lsa in database.lsas.values() if lsa.type in types and not lsa.flushed]


def offer(table, key, rank, gateways, area):
    """Keep the best; equals share."""
    old = table.get(key)
    if old is None or rank < old[0]:
        table[key] = (rank, set(gateways), area)
    elif rank == old[0]:
        table[key] = (rank, old[1] | set(gateways), max(area, old[2]))


class Oracle:
    def __init__(self, router):
        instance = router.instance
        self.held = router.statics.keys() | {
            prefix
            for prefix, routes in router.kernel_routes.items()
            if any(route.protocol != 2 for route in routes)
            and (not prefix & 255 or "kernel" in instance.context.ospf.redistribute)
        }
        self.instance, self.ospf, self.me = (
            instance,
            instance.context.ospf,
            instance.context.router_id,
        )
        self.areas = {a.id: a.database for a in instance.interfaces.areas.values() if a.interfaces}
        rule, backbone = self.ospf.abr_type.value, instance.interfaces.areas.get(0)
        attached = {"standard": True, "cisco": 0 in self.areas, "ibm": backbone is not None}
        self.is_abr = len(self.areas) > 1 and attached[rule]
        connected = any(
            n.is_fully_adjacent and n.interface.area is backbone
            for n in instance.interfaces.neighbors()
        )
        self.only_backbone = self.is_abr and (connected or rule == "standard")
        self.networks = {}
        self.routers = {}
        self.flags = {}
        self.virtual_gateways = set()
        for area in sorted(self.areas, reverse=True):
            self.intra_area(area)
        self.ranges()
        self.inter_area()
        self.transit_areas()
        self.external()

    def kernel(self):
        own = {p for i in self.instance.interfaces if i.settings.up for p in i.settings.connected}
        routes = {p: route[1] for p, route in self.networks.items()}
        return {
            p: gateways for p, gateways in routes.items() if DIRECT not in gateways and p not in own
        }

    def read_area(self, database):
        """Each router's body, each LAN's routers, and (vertex, prefix, metric) for each prefix."""
        routers = {a.id: RouterBody.decode(a.body) for a in live(database, 1) if a.id == a.router}
        lans = {}
        for lsa in sorted(live(database, 2), key=lambda lsa: lsa.router):
            claimed = lsa.router in routers and (2, lsa.id, lsa.id) in [
                k[:3] for k in routers[lsa.router].links
            ]
            if claimed or not lans.get(lsa.id, (False,))[0]:
                lans[lsa.id] = (claimed, NetworkBody.decode(lsa.body))
        prefixes = [
            (("lan", lan), prefix(lan, body.mask), 0)
            for lan, (_, body) in lans.items()
            if body.mask != 0xFFFFFFFF  # RFC 6860 §2.2.2.2
        ]
        for router, body in routers.items():
            prefixes += [
                (router, prefix(k.id, k.data), k.metric) for k in body.links if k.type == 3
            ]
        return routers, {lan: body.routers for lan, (_, body) in lans.items()}, prefixes

    def read_summaries(self, database):
        for lsa in live(database, 3, 4):
            body = SummaryBody.decode(lsa.body)
            key = prefix(lsa.id, body.mask) if lsa.type == 3 else lsa.id
            yield lsa.type, key, body.metric, lsa.router

    def read_externals(self, database):
        for lsa in live(database, 5, 7):
            body = ExternalBody.decode(lsa.body)
            yield lsa.router, prefix(lsa.id, body.mask), body, lsa.options & 8

    def neighbor_gateways(self, area, link, router):
        interfaces = [i for i in self.areas[area].interfaces if i.settings.link_data == link.data]
        return {
            n.address for i in interfaces for n in i.neighbors.values() if n.router_id == router
        }

    def lan_gateways(self, area, link, router, back):
        return {back.data}

    def intra_area(self, area):
        routers, lans, prefixes = self.read_area(self.areas[area])
        graph = nx.MultiDiGraph()
        graph.add_node(self.me)
        for router, body in routers.items():
            for link in body.links:
                if link.type == 2 and link.id in lans and router in lans[link.id]:
                    graph.add_edge(router, ("lan", link.id), weight=link.metric, link=link)
                    graph.add_edge(("lan", link.id), router, weight=0, link=link)
                elif link.type in (1, 4) and link.id in routers:
                    back = [
                        k for k in routers[link.id].links if k.type in (1, 4) and k.id == router
                    ]
                    if back:
                        graph.add_edge(router, link.id, weight=link.metric, link=link)
        cost = nx.single_source_dijkstra_path_length(graph, self.me)
        gateways = defaultdict(set, {self.me: {DIRECT}})
        for _, first, edge in graph.out_edges(self.me, data=True):
            if isinstance(first, tuple):
                starts = [
                    (r, self.lan_gateways(area, edge["link"], r, e["link"]))
                    for _, r, e in graph.out_edges(first, data=True)
                    if r != self.me
                ]
                if cost[first] == edge["weight"]:
                    gateways[first].add(DIRECT)
            else:
                starts = [(first, self.gateways_of(area, edge["link"]))]
            for start, through in starts:
                for vertex, rest in nx.single_source_dijkstra_path_length(graph, start).items():
                    if edge["weight"] + rest == cost[vertex]:
                        gateways[vertex] |= through
        for vertex in cost.keys() & routers:
            self.flags[area, vertex] = routers[vertex].flags
            self.routers[area, vertex] = ((INTRA, cost[vertex]), gateways[vertex], area)
        for vertex, destination, metric in prefixes:
            if vertex in cost:
                rank = (INTRA, cost[vertex] + metric)
                offer(self.networks, destination, rank, gateways[vertex], area)

    def gateways_of(self, area, link):
        if link.type == 4:
            [transit] = [a for a, c in self.ospf.areas.items() if link.id in c.virtual_links]
            self.virtual_gateways |= self.routers[transit, link.id][1]
            return self.routers[transit, link.id][1]
        return self.neighbor_gateways(area, link, link.id)

    def ranges(self):
        inner = [(p, route[2]) for p, route in self.networks.items()]
        for area in self.areas if self.is_abr else ():
            ranges = self.ospf.area(area).ranges
            for p in [p for p, home in inner if home == area]:
                if covering := [r for r in ranges if inside(r, p >> 8, p & 255)]:
                    offer(self.networks, max(covering), (RANGE, 0), (), area)

    def summaries(self, area):
        for ls_type, key, metric, by in self.read_summaries(self.areas[area]):
            border = self.routers.get((area, by))
            is_of_use = metric != INFINITE and (ls_type == 3 or key != self.me)
            if border and self.flags[area, by] & 1 and by != self.me and is_of_use:
                yield ls_type, key, border[0][1] + metric, border[1], by

    def inter_area(self):
        self.asbrs = {key: route for key, route in self.routers.items() if self.flags[key] & 2}
        for area in self.areas:
            for ls_type, key, cost, gateways, _ in (
                self.summaries(area) if area == 0 or not self.only_backbone else ()
            ):
                table, key = (self.networks, key) if ls_type == 3 else (self.asbrs, (area, key))
                offer(table, key, (INTER, cost), gateways, area)

    def told_only_to_the_backbone(self):
        """The inter-area routes whose border router leaves them out of our transit areas."""
        crossed = [
            area
            for area, config in self.ospf.areas.items()
            if any((area, end) in self.routers for end in config.virtual_links)
        ]
        borders = {r for (area, r), flags in self.flags.items() if area in crossed and flags & 1}
        told = {(key, by) for area in crossed for _, key, _, _, by in self.summaries(area)}
        return {
            key
            for ls_type, key, cost, _, by in self.summaries(0)
            if ls_type == 3 and self.networks[key][0] == (INTER, cost)
            if by in borders and (key, by) not in told
        }

    def transit_areas(self):
        unresolved = self.told_only_to_the_backbone() if self.only_backbone else set()
        for area in {
            area
            for (area, _), flags in self.flags.items()
            if flags & 4 and area and self.only_backbone
        }:
            for ls_type, key, cost, gateways, _ in self.summaries(area):
                table, key = (self.networks, key) if ls_type == 3 else (self.asbrs, (0, key))
                if key in table and table[key][2] == 0 and table[key][0][0] != RANGE:
                    offer(table, key, (table[key][0][0], cost), gateways, 0)
                    if ls_type == 3 and table[key][0][1] == cost:
                        unresolved.discard(key)
        for key in unresolved:
            self.networks[key][1].difference_update(self.virtual_gateways)
            if not self.networks[key][1]:
                del self.networks[key]

    def demerit(self, route):
        return not self.ospf.rfc1583_compatible and not (route[0][0] == INTRA and route[2] != 0)

    def is_normal(self, area):
        return self.ospf.area(area).kind is AreaKind.NORMAL

    def external(self):
        """A route that we redistribute takes part too, at no distance."""
        internal, found = dict(self.networks), {}

        databases = {None: self.instance.lsdb.external, **self.areas}
        lsas = [(a, *each) for a, held in databases.items() for each in self.read_externals(held)]
        for nssa, by, destination, body, p_bit in lsas:
            type_2 = body.metric_type == 2
            if by == self.me and destination in self.held - internal.keys():
                in_backbone = not self.ospf.rfc1583_compatible and not any(self.areas)
                rank = (type_2, body.metric * type_2, in_backbone, body.metric * (not type_2))
                offer(found, destination, rank, {DIRECT}, 0)
            routes = [
                r for (area, asbr), r in self.asbrs.items() if asbr == by and self.fits(r, nssa)
            ]
            if not routes or by == self.me or body.metric == INFINITE or destination in internal:
                continue
            border_default = nssa is not None and not destination & 255 and self.is_abr
            lacks_p_bit = self.only_backbone and not p_bit
            if border_default and (lacks_p_bit or self.ospf.area(nssa).no_summary):
                continue
            route = min(routes, key=lambda r: (self.demerit(r), r[0][1], -r[2]))
            gateways = route[1]
            if address := body.forwarding_address:
                covering = [p for p in internal if inside(p, address)]
                route = internal[max(covering, key=lambda p: p & 255)] if covering else None
                if (
                    not route
                    or route[0][0] == RANGE
                    or not self.fits(route, nssa)
                    or address in self.instance.interfaces.host_addresses
                ):
                    continue
                gateways = {address} if DIRECT in route[1] else route[1]
            rank = (
                type_2,
                body.metric * type_2,
                self.demerit(route),
                route[0][1] + body.metric * (not type_2),
            )
            offer(found, destination, rank, gateways, 0)
        self.networks |= found

    def fits(self, route, nssa):
        return (
            self.is_normal(route[2]) if nssa is None else (route[0][0], route[2]) == (INTRA, nssa)
        )
