"""The oracle's reading of OSPFv3's LSAs, from their bytes (RFC 5340 §4.8 and §A.4, RFC 5838)."""

from struct import iter_unpack, unpack_from

from ospfd.wire.v2.bodies import ExternalBody, RouterBody, RouterLink
from tests.routing.oracle import Oracle, gateway, inside, live

IPV6 = 1 << 128


def oracle_for(node):
    return (Oracle if node.network.version == 2 else OracleV3)(node.router)


class OracleV3(Oracle):
    def __init__(self, router):
        self.is_ipv6 = router.instance.context.key.family == 6
        super().__init__(router)

    def address_at(self, body, at):
        address = int.from_bytes(body[at : at + (16 if self.is_ipv6 else 4)])
        return address | IPV6 * self.is_ipv6

    def prefix_at(self, body, at):
        """The prefix, its options, the 16 bits that follow them, and where it ends."""
        length, options, word = unpack_from("!BBH", body, at)
        end = at + 4 + -(-length // 32) * 4
        network = self.address_at(body[at + 4 : end].ljust(16, b"\0"), 0)
        return network << 8 | length, options, word, end

    def read_area(self, database):
        routers, prefixes = {}, []
        for lsa in sorted(live(database, 0x2001), key=lambda lsa: lsa.id):
            links = tuple(
                RouterLink(kind, (far, far_id) if kind == 2 else far, near_id, metric)
                for kind, metric, near_id, far_id, far in iter_unpack("!BxHIII", lsa.body[4:])
            )
            flags, earlier = routers.get(lsa.router, (lsa.body[0], ()))
            routers[lsa.router] = RouterBody(flags, earlier + links)
        lans = {
            (lsa.router, lsa.id): [router for (router,) in iter_unpack("!I", lsa.body[4:])]
            for lsa in live(database, 0x2002)
        }
        for lsa in live(database, 0x2009):
            (count, ls_type, ls_id, router), at = unpack_from("!HHII", lsa.body), 12
            vertex = router if ls_type == 0x2001 else ("lan", (router, ls_id))
            for _ in range(count):
                prefix, _, metric, at = self.prefix_at(lsa.body, at)
                prefixes.append((vertex, prefix, metric))
        return routers, lans, prefixes

    def read_summaries(self, database):
        for lsa in live(database, 0x2003):
            yield 3, self.prefix_at(lsa.body, 4)[0], int.from_bytes(lsa.body[1:4]), lsa.router
        for lsa in live(database, 0x2004):
            yield 4, int.from_bytes(lsa.body[8:12]), int.from_bytes(lsa.body[5:8]), lsa.router

    def read_externals(self, database):
        for lsa in live(database, 0x4005, 0x2007):
            bits, metric = lsa.body[0], int.from_bytes(lsa.body[1:4])
            prefix, options, _, end = self.prefix_at(lsa.body, 4)
            address = self.address_at(lsa.body, end) if bits & 2 else 0
            body = ExternalBody(0, metric, 2 if bits & 4 else 1, address)
            yield lsa.router, prefix, body, options & 8

    def neighbor_gateways(self, area, link, router):
        """The address in its link-LSA. For IPv4, outside our subnets, that of its Hellos."""
        [ours] = [i for i in self.areas[area].interfaces if i.settings.index == link.data]
        [named] = [
            self.address_at(lsa.body, 4) for lsa in live(ours.database, 8) if lsa.router == router
        ]
        heard = [n.address for n in ours.neighbors.values() if n.router_id == router]
        if heard and not (self.is_ipv6 or any(inside(p, named) for p in ours.settings.connected)):
            [named] = heard
        return {gateway(link.data, named)}

    def lan_gateways(self, area, link, router, back):
        return self.neighbor_gateways(area, link, router)
