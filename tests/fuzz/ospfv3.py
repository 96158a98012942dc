"""The victim as an OSPFv3 router, and nonsense for it that passes every checksum."""

from contextlib import suppress
from ipaddress import ip_network
from operator import add
from struct import pack

from hypothesis import strategies as st

from ospfd.config.model import Authentication, AuthType, Key
from ospfd.net.ip import Family, format_address
from ospfd.routing.readers.v3 import ReaderV3
from ospfd.wire.bodies import FLAG_B, FLAG_E, DescribedLink, ExternalRoute, GraceBody
from ospfd.wire.codec import Description, Hello
from ospfd.wire.lsa import LS_INFINITY, Kind, decode_headers, decode_update, encode_update
from ospfd.wire.packet import PacketType, RefusedPacket
from ospfd.wire.v3 import bodies
from ospfd.wire.v3.codec import CodecV3
from ospfd.wire.v3.lsa import ListedPrefix, LsaTypeV3, network_id_of
from ospfd.wire.v3.packet import PacketV3
from tests.fuzz.nonsense import ages, costs, few, made, metrics, pool, routers, sequences
from tests.fuzz.victim import (
    DEAD_INTERVAL,
    HELLO_INTERVAL,
    LAN,
    NSSA,
    OTHER,
    PEER,
    TRANSIT,
    US,
    WIRE,
    Victim,
)
from tests.ospfv3.stories import ip, net
from tests.stories import set_interface, source

VERSIONS = ("v3-ipv6", "v3-ipv4")
CODEC = CodecV3(Family.IPV6)
OPTIONS = 0x113
THE_LAN = network_id_of(PEER, 3)


def lsa_of(ls_type, ls_id, router, body, **header):
    return CODEC.build_lsa(pack("!HII", ls_type, ls_id, router), body, **header)


class VictimV3(Victim):
    """Each Interface ID is the device's index: the segment's number plus 2, but for `OTHER`."""

    capabilities = OPTIONS & ~2

    def __init__(self, protected=False, version="v3-ipv6"):
        super().__init__(protected, version)

    def demand_a_trailer(self):
        keys = {1: Key(b"secret", "hmac-sha-256")}
        set_interface(
            self.node, authentication=Authentication(AuthType.CRYPTOGRAPHIC, digest_keys=keys)
        )

    def _identity(self, port):
        return port.node.config.ospf.router_id

    def _reader(self):
        return ReaderV3(self.network.family)

    def _describe_neighbors(self):
        def router(identifier, *links):
            body = bodies.router_body(FLAG_B | FLAG_E, OPTIONS, links)
            own = [ListedPrefix(self.network.prefix(identifier << 8 | 32), 2)]
            listed = bodies.prefixes_body(0x2001, 0, identifier, own)
            return lsa_of(0x2001, 0, identifier, body), lsa_of(0x2009, 0, identifier, listed)

        def back(segment):
            return DescribedLink(1, US, segment + 2, 10, segment + 2)

        lan = lsa_of(0x2002, 3, PEER, bodies.network_body(OPTIONS, (US, PEER, OTHER)))
        peer = router(PEER, back(WIRE), DescribedLink(2, THE_LAN, 3, 10))
        self.flood(WIRE, [*peer, *router(OTHER, DescribedLink(2, THE_LAN, 2, 10)), lan])
        for segment in (NSSA, TRANSIT):
            self.flood(segment, router(PEER, back(segment)))

    def _check_hop(self, hop):
        """A link-LSA may name any address for IPv4 (RFC 5838 §2.5), but none of ours."""
        port, gateway = self.node.ports[hop.index], ip_network(format_address(hop.gateway))
        assert hop.gateway not in (source(port), self.network.address(port.address)), gateway
        assert not (gateway.is_multicast or gateway.is_loopback), gateway


prefixes = pool(
    *map(net, ("2001:db8:ac:1007::/64", "2001:db8:ac:1000::/56", "2001:db8:a:1::/64", "::/0")),
    *map(net, ("2001:db8:a:ff00::2/128", "2001:db8:a:ff00::1/128", "fe80::/64", "ff02::5/128")),
    *map(net, ("172.16.7.0/24", "172.16.0.0/16", "10.0.1.0/24", "10.255.0.2/32", "127.0.0.0/8")),
)
addresses = pool(
    *map(ip, ("fe80::2", "fe80::9", "fe80::1", "2001:db8:a:1::9", "2001:db8:a:1::1", "ff02::5")),
    *map(ip, ("2001:db8:a:ff00::2", "10.0.1.9", "10.0.1.1", "10.0.1.255", "10.255.0.2", "0.0.0.0")),
)
options = pool(OPTIONS, OPTIONS, 0x119, 0x112, 0x103, 0x013, 0x313, 0x513, 0, 0xFFFFFF)
ids = pool(0, 0, 3, 2, 1, 4, PEER, 0xFFFFFFFF)
networks = pool(
    THE_LAN, network_id_of(OTHER, 2), network_id_of(US, 3), PEER, network_id_of(9, 2**31)
)
_listed = few(made(ListedPrefix, prefixes, pool(0, 0, 2, 1, 8, 0xFF), costs))
_links = st.one_of(
    made(DescribedLink, pool(1, 1, 4, 3, 0), routers, ids, costs, ids),
    made(DescribedLink, st.just(2), networks, ids, costs),
)
_WAYS_BACK = (DescribedLink(1, US, 2, 10, 2), DescribedLink(2, THE_LAN, 3, 10))
_MESH = tuple(DescribedLink(1, router, 7, 10, 7) for router in (PEER, OTHER, 9, 10))
_reachable = st.builds(add, pool(_WAYS_BACK + _MESH, _WAYS_BACK, _MESH, ()), few(_links, 6))
_routes = made(ExternalRoute, metrics, pool(2, 1), st.just(0) | addresses, pool(0, 7))
_externals = made(bodies.external_body, prefixes, _routes, st.booleans())
_BODIES = {
    0x2001: made(bodies.router_body, pool(3, 0, 1, 2, 7, 0xFF), options, _reachable),
    0x2002: made(bodies.network_body, options, few(routers)),
    0x2003: made(bodies.summary_body, prefixes, metrics),
    0x2004: made(bodies.asbr_summary_body, options, routers, pool(10, 0, LS_INFINITY)),
    0x4005: _externals,
    0x2007: _externals,
    0x0008: made(bodies.link_body, pool(1, 0), options, addresses, _listed),
    0x000B: made(GraceBody, pool(120, 0, 2**32 - 1), pool(1, 0, 255)).map(GraceBody.encode),
}


@st.composite
def lsas(draw):
    ls_type, router = draw(pool(0x2001, 0x2001, 0x2009, 0x2009, *_BODIES)), draw(routers)
    if ls_type == 0x2009:
        referenced = draw(pool(0x2001, 0x2002, 0)), draw(ids), draw(pool(router, router, PEER))
        body = bodies.prefixes_body(*referenced, draw(_listed))
    else:
        body = draw(_BODIES[ls_type])
    flaw = draw(pool(*[None] * 12, "type", "short", "long"))
    if flaw == "type":
        ls_type = draw(pool(*LsaTypeV3, 0x2006, 0xA001, 0x6001, 0xC055, 0))
    elif flaw is not None:
        size = draw(pool(4, 16, 1))
        body = body[:-size] if flaw == "short" else body + bytes(size)
    return lsa_of(ls_type, draw(ids), router, body, sequence=draw(sequences), age=draw(ages))


_some, _elected = st.lists(lsas(), max_size=3), pool(PEER, OTHER, US, 0, 9)
_hellos = made(
    Hello,
    st.just(0),
    st.just(HELLO_INTERVAL),
    options,
    pool(1, 0, 255),
    st.just(DEAD_INTERVAL),
    _elected,
    _elected,
    pool((US,), (), (US, US, 0)),
    pool(LAN + 2) | ids,
)
_descriptions = made(
    Description,
    pool(1500, 0, 1, 0xFFFF),
    options,
    pool(7, 1, 3, 0, 2),
    pool(0, 1, 2),
    _some,
    st.booleans(),
)
_PACKETS = {
    PacketType.HELLO: _hellos.map(CODEC.encode_hello),
    PacketType.DATABASE_DESCRIPTION: _descriptions.map(CODEC.encode_description),
    PacketType.LINK_STATE_REQUEST: _some.map(lambda s: CODEC.encode_requests(a.key for a in s)),
    PacketType.LINK_STATE_UPDATE: _some.map(lambda some: encode_update([a.data for a in some])),
    PacketType.LINK_STATE_ACK: _some.map(lambda some: b"".join(a.header(0) for a in some)),
}
packets = st.one_of(st.tuples(st.just(kind), body) for kind, body in _PACKETS.items())


_OF_A_ROUTE = ("metric", "prefix", "listed_prefixes")
_READINGS = {
    Kind.ROUTER: ("roles", "body_options", "is_transit", "links"),
    Kind.NETWORK: ("attached_routers", "network_id"),
    Kind.SUMMARY: _OF_A_ROUTE,
    Kind.ASBR_SUMMARY: ("metric", "boundary_router"),
    Kind.EXTERNAL: (*_OF_A_ROUTE, "external_route"),
    Kind.NSSA: (*_OF_A_ROUTE, "external_route", "asks_translation"),
    Kind.LINK: ("priority", "link_address", "usable_prefixes"),
    Kind.INTRA_AREA_PREFIX: ("referenced", "usable_prefixes", "stub_prefixes"),
}


def read_packet(data):
    """Without a router: it is refused, or all that it says can be read."""
    with suppress(RefusedPacket):
        packet = PacketV3(data)
        codec, body = CodecV3(Family.IPV4) if packet.instance_id & 64 else CODEC, packet.body
        packet.has_valid_checksum(ip("fe80::2"), codec.all_spf_routers)
        if trailer := packet.trailer():
            packet.has_valid_digest(trailer, ip("fe80::2"), "hmac-sha-256", b"secret", False)
        if packet.type == PacketType.HELLO:
            assert codec.encode_hello(codec.decode_hello(body)) == body
        elif packet.type == PacketType.DATABASE_DESCRIPTION:
            codec.decode_description(body)
        elif packet.type == PacketType.LINK_STATE_REQUEST:
            codec.decode_requests(body)
        elif packet.type == PacketType.LINK_STATE_ACK:
            decode_headers(codec.lsa, body)
        else:
            for lsa in decode_update(codec.lsa, body):
                for reading in _READINGS.get(lsa.kind, ()) if lsa.is_well_formed() else ():
                    getattr(lsa, reading)()
