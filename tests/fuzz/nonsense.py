"""Packets that pass every checksum. Values come from small pools, so that they often meet."""

from operator import add

from hypothesis import strategies as st

from ospfd.net.ip import parse_address
from ospfd.wire.bfd import BfdState, Control
from ospfd.wire.bodies import GRACE_LSA_ID, GraceBody
from ospfd.wire.codec import Description, Hello
from ospfd.wire.lsa import INITIAL_SEQUENCE, LS_INFINITY, MAX_SEQUENCE, encode_update
from ospfd.wire.packet import PacketType
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, RouterLink, SummaryBody
from ospfd.wire.v2.codec import OSPFV2_CODEC
from ospfd.wire.v2.lsa import build_lsa
from tests.fuzz.victim import (
    DEAD_INTERVAL,
    HELLO_INTERVAL,
    LAN,
    MASK,
    OTHER,
    PEER,
    SEGMENTS,
    US,
    address,
)


def pool(*values):
    return st.sampled_from(values)


def made(kind, *fields):
    """Unlike `builds`, it leaves the other fields of a named tuple at their defaults."""
    return st.tuples(*fields).map(lambda values: kind(*values))


def few(elements, most=4):
    return st.lists(elements, max_size=most).map(tuple)


ON_LAN = [address(LAN, host) for host in (2, 1, 3, 255)]
MARTIAN = map(parse_address, ("0.0.0.0", "127.0.0.1", "224.0.0.5", "255.255.255.255"))
ELSEWHERE = map(parse_address, ("172.16.0.0", "172.16.7.0", "172.16.7.255", "10.0.2.2"))

segments = pool(*SEGMENTS)
routers = pool(PEER, OTHER, 9, 10, US, 0)
addresses = pool(*ELSEWHERE, *ON_LAN, *MARTIAN, PEER, US)
masks = pool(MASK, 0xFFFF0000, 0xFFFFFFFF, 0, 0xFF00FF00, 0x000000FF)
costs = pool(10, 0, 1, 20, 0xFFFF)
metrics = pool(10, 0, LS_INFINITY - 1, LS_INFINITY)
other_tos = pool(b"", b"", bytes(4), bytes(12))
options = pool(0x02, 0x08, 0x42, 0x48, 0, 0xFF)
sequences = pool(1, 2, 3, 4, INITIAL_SEQUENCE, INITIAL_SEQUENCE - 1, MAX_SEQUENCE)
ages = pool(0, 0, 0, 3597, 3600, 0x8001, 0xFFFF)

links = st.one_of(
    made(RouterLink, pool(1, 1, 4), routers, addresses, costs, other_tos),
    made(RouterLink, st.just(2), pool(*ON_LAN), pool(*ON_LAN, 0), costs),
    made(RouterLink, pool(3, 3, 3, 0, 5), addresses, masks, costs),
)
_WAYS_BACK = (RouterLink(1, US, 0, 10), RouterLink(2, ON_LAN[0], ON_LAN[0], 10))
_MESH = tuple(RouterLink(1, router, 0, 10) for router in (PEER, OTHER, 9, 10))
_reachable = st.builds(add, pool(_WAYS_BACK + _MESH, _WAYS_BACK, _MESH, ()), few(links, 6))
_externals = made(ExternalBody, masks, metrics, pool(2, 1), st.just(0) | addresses)
_KINDS = {
    1: (st.none(), made(RouterBody, pool(3, 0, 1, 2, 7, 0xFF), _reachable)),
    2: (pool(*ON_LAN), made(NetworkBody, masks, few(routers))),
    3: (addresses, made(SummaryBody, masks, metrics, other_tos)),
    4: (routers, made(SummaryBody, masks, metrics)),
    5: (addresses, _externals),
    7: (addresses, _externals),
    9: (st.just(GRACE_LSA_ID), made(GraceBody, pool(120, 0, 2**32 - 1), pool(1, 0, 255))),
}


@st.composite
def lsas(draw):
    ls_type = draw(pool(1, 1, 1, 1, *_KINDS))
    identifiers, bodies = _KINDS[ls_type]
    ls_id, router, body = draw(identifiers), draw(routers), draw(bodies).encode()
    flaw = draw(pool(*[None] * 12, "type", "identity", "short", "long"))
    if flaw == "type":
        ls_type = draw(st.integers(0, 12))
    elif flaw == "identity":
        ls_id = draw(routers)
    elif flaw is not None:  # a count that disagrees with the length
        size = draw(pool(4, 12, 1))
        body = body[:-size] if flaw == "short" else body + bytes(size)
    return build_lsa(
        ls_type,
        router if ls_id is None else ls_id,
        router,
        body,
        sequence=draw(sequences),
        options=draw(options),
        age=draw(ages),
    )


def renumbered(lsa, sequence, codec=OSPFV2_CODEC):
    """The same LSA as a later instance."""
    return codec.build_lsa(
        lsa.key, lsa.body, sequence=sequence, options=lsa.options, age=lsa.first_age
    )


_some = st.lists(lsas(), max_size=3)
_hellos = made(
    Hello,
    pool(MASK, 0),
    st.just(HELLO_INTERVAL),
    options,
    pool(1, 0, 255),
    st.just(DEAD_INTERVAL),
    pool(*ON_LAN, 0),
    pool(0, *ON_LAN),
    pool((US,), (), (US, US, 0)),
)
_descriptions = made(
    Description, pool(1500, 0, 1, 0xFFFF), options, pool(7, 1, 3, 0, 2), pool(0, 1, 2), _some
)
_BODIES = {
    PacketType.HELLO: _hellos.map(OSPFV2_CODEC.encode_hello),
    PacketType.DATABASE_DESCRIPTION: _descriptions.map(OSPFV2_CODEC.encode_description),
    PacketType.LINK_STATE_REQUEST: _some.map(
        lambda some: OSPFV2_CODEC.encode_requests(a.key for a in some)
    ),
    PacketType.LINK_STATE_UPDATE: _some.map(lambda some: encode_update([a.data for a in some])),
    PacketType.LINK_STATE_ACK: _some.map(lambda some: b"".join(a.header(0) for a in some)),
}
packets = st.one_of(st.tuples(st.just(kind), body) for kind, body in _BODIES.items())
"""The type and the body of each."""

_intervals = pool(10**6, 0, 1, 50_000, 2**32 - 1)
bfd_packets = made(
    Control,
    pool(*BfdState),
    pool(0, 31),
    pool(0, 0x20, 0x10, 0x30, 0x02, 0x04, 0x01, 0x08),
    pool(3, 0, 1, 255),
    pool(7, 0),
    pool(None, 0, 7),
    _intervals,
    _intervals,
)
"""Your Discriminator is None where it is to be the right one."""
