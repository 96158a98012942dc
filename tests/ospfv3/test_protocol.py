"""OSPFv3 where it differs from OSPFv2 (RFC 5340), in simulated time."""

from dataclasses import replace

import pytest

from ospfd.config.model import (
    AreaKind,
    BfdSettings,
    LinkSettings,
    NetworkType,
    Redistribution,
    StaticNeighbor,
    StaticRoute,
)
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import Family
from ospfd.net.kernel_routes import KernelRoute
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.protocol.v3 import own_lsas
from ospfd.simulation import LOOPBACK
from ospfd.wire.bodies import DescribedLink, LinkType
from ospfd.wire.codec import Description
from ospfd.wire.lsa import encode_update
from ospfd.wire.packet import PacketType
from ospfd.wire.v3 import bodies
from ospfd.wire.v3.codec import CodecV3
from ospfd.wire.v3.lsa import OPTION_R, OPTION_V6, PREFIX_LA, PREFIX_NU, ListedPrefix, LsaTypeV3
from ospfd.wire.v3.packet import PacketV3
from tests.ospfv3.stories import StoryV3, address, gateways, ip, live, net, set_addresses
from tests.stories import (
    entry,
    fate,
    interface,
    is_full,
    logged,
    neighbor,
    redistribute,
    router_id,
    send,
    set_area,
    set_interface,
    set_link,
    set_ospf,
    via,
    watch_fates,
)

CODEC = CodecV3(Family.IPV6)
EXTERNAL = net("2001:db8:e::/48")


@pytest.fixture
def network():
    return StoryV3()


def flood(sender, receiver, ls_type, ls_id, origin, body, sequence=5):
    """Hand the receiver an LSA as if the sender had flooded it."""
    key = (ls_type << 64 | ls_id << 32 | origin).to_bytes(10)
    update = encode_update([CODEC.build_lsa(key, body, sequence=sequence).data])
    send(sender, receiver, PacketType.LINK_STATE_UPDATE, update)


def listed(node, of, ls_type=LsaTypeV3.INTRA_AREA_PREFIX):
    return [each for lsa in live(node, ls_type, of) for each in lsa.listed_prefixes()]


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(
    "kind",
    [
        "point-to-point",
        "broadcast",
        "non-broadcast",
        "point-to-multipoint",
        "point-to-multipoint non-broadcast",
    ],
)
@pytest.mark.parametrize("family", Family)
def test_every_network_type_carries_routes(family, kind, numbered):
    network, kind = StoryV3(family), NetworkType(kind)
    nodes = network.routers("ab" if kind is NetworkType.POINT_TO_POINT else "abcd")
    network.connect(*nodes, network_type=kind, numbered=numbered)
    for host, node in enumerate(nodes, 1):
        others = {
            ip(f"fe80::{n}"): StaticNeighbor(priority=1)
            for n in range(1, len(nodes) + 1)
            if n != host
        }
        set_interface(node, neighbors=others)
    network.converge()
    for node in nodes:
        for host, other in enumerate(nodes, 1):
            expected = f"10.0.0.{host}" if numbered and family is Family.IPV4 else f"fe80::{host}"
            assert other is node or gateways(node, other) == [expected]


def test_a_lan_is_described_as_in_the_example_of_section_4_4_3(network):
    a, b, c = network.routers("abc")
    network.connect(a, b, c, cost=1)
    network.converge()
    [lan] = live(a, LsaTypeV3.NETWORK)
    assert (lan.router, lan.id) == (router_id(c), 2)
    assert lan.attached_routers() == set(map(router_id, (a, b, c)))
    [own] = live(b, LsaTypeV3.ROUTER, of=a)
    assert own.id == 0
    assert own.body[4:] == bytes.fromhex("02000001 00000002 00000002 0aff0003")
    prefixes = {
        lsa.referenced(): lsa.listed_prefixes() for lsa in live(a, LsaTypeV3.INTRA_AREA_PREFIX, c)
    }
    assert prefixes == {
        (0x2002, 2, router_id(c)): [ListedPrefix(net("2001:db8::/64"), 0, 0)],
        (0x2001, 0, router_id(c)): [ListedPrefix(c.loopback, PREFIX_LA, 0)],
    }
    assert [lsa.link_address() for lsa in live(a, LsaTypeV3.LINK, of=b)] == [ip("fe80::2")]


def test_a_prefix_that_only_another_router_has_on_the_lan_is_on_link(network):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c)
    set_addresses(lan.port_of(b), "fe80::2/64", "2001:db8:b::2/64")
    network.converge()
    assert a.routes[net("2001:db8:b::/64")].next_hops == (NextHop(2, 0),)
    assert net("2001:db8::/64") not in a.routes
    set_addresses(lan.port_of(a), "fe80::1/64", "2001:db8:b::1/64")
    network.converge()
    assert net("2001:db8:b::/64") not in a.routes
    assert net("2001:db8::/64") in a.routes


@pytest.mark.parametrize("kind", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST])
@pytest.mark.parametrize("hello_is_lost", [False, True])
def test_next_hops_and_bfd_follow_a_new_link_local_address(network, kind, hello_is_lost):
    a, b = network.line("a", "b", network_type=kind)
    wire = network.between(a, b)
    set_link(wire, bfd=True, bfd_settings=BfdSettings(1, 1, 3))
    network.converge()
    changes, sent = neighbor(a, b).state_changes, []

    def tap(sender, datagram):
        kind = PacketV3(datagram.payload).type
        sent.extend([kind] * (sender is b))
        return not (hello_is_lost and sender is b and kind == PacketType.HELLO)

    wire.tap = tap
    set_addresses(wire.port_of(b), "fe80::22/64", "2001:db8::2/64")
    network.run(0.5)
    assert sent[0] == PacketType.HELLO
    assert gateways(a, b) == ["fe80::22"]
    network.run(8)
    assert neighbor(a, b).state_changes == changes
    assert list(a.router.bfd.sessions) == [(2, ip("fe80::22"))]


def test_the_link_local_address_in_use_stays_when_a_second_comes(network):
    a, b = network.line("a", "b")
    port = network.between(a, b).port_of(b)
    network.converge()
    set_addresses(port, "fe80::/64", "fe80::2/64")
    network.converge()
    assert gateways(a, b) == ["fe80::2"]


def test_nothing_is_sent_until_there_is_a_link_local_address(network):
    a, b = network.line("a", "b")
    wire, senders = network.between(a, b), set()
    wire.tap = lambda sender, _: senders.add(sender) or True
    set_addresses(wire.port_of(a), "fd00::1/127")
    network.converge()
    assert senders == {b}
    assert logged(a, "no usable link-local address")
    set_addresses(wire.port_of(a), "fd00::1/127", "fe80::1/64")
    network.converge()
    assert is_full(a, b)


def test_a_new_router_id_renews_the_lsas_of_every_scope(network):
    a, b = network.line("a", "b")
    redistribute(a, StaticRoute(EXTERNAL))
    network.converge()
    old = router_id(a)
    set_ospf(a, router_id=77)
    network.converge()
    assert {lsa.router for lsa in live(b, None)} == {77, router_id(b)} != {old, router_id(b)}
    assert {lsa.type for lsa in live(b, None, of=a)} == {0x0008, 0x2001, 0x2009, 0x4005}


def test_a_rebooted_dr_supersedes_its_network_and_its_prefixes(network):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c)
    for node in (a, b):
        set_interface(node, priority=0)
    set_addresses(lan.port_of(c), "fe80::3/64", "2001:db8:c::3/64")
    network.converge()
    c.crash()
    set_addresses(lan.port_of(c), "fe80::3/64")
    network.converge()
    assert interface(c).state is InterfaceState.DR
    assert {each.prefix for each in listed(a, c)} == {net("2001:db8::/64"), c.loopback}
    assert via(a, b) == ["b"]


def test_our_router_lsa_names_a_new_dr_though_our_state_stays(network):
    a, b, c, d = network.routers("abcd")
    network.connect(a, b, c, d)
    network.converge()
    d.stop()
    network.converge(start=False)
    assert interface(a).state is InterfaceState.DR_OTHER
    [own] = live(b, LsaTypeV3.ROUTER, of=a)
    assert own.body[-4:] == router_id(c).to_bytes(4)


def test_a_prefix_of_two_routers_has_both_next_hops_and_then_one(network):
    a, b, c = network.line("a", "b", "c")
    shared = address("2001:db8:53::53/128")
    for node in (a, c):
        loopback = node.links[LOOPBACK]
        node.set_link(replace(loopback, addresses6=(*loopback.addresses6, shared)))
    network.converge()
    assert gateways(b, "2001:db8:53::53/128") == ["fe80::1", "fe80::2"]
    c.set_link(replace(c.links[LOOPBACK], addresses6=c.links[LOOPBACK].addresses6[:-1]))
    network.converge()
    assert gateways(b, "2001:db8:53::53/128") == ["fe80::1"]


def test_many_prefixes_are_spread_over_lsas_that_fit_the_least_mtu(network):
    a, b, c = network.line("a", "b", "c", network_type=NetworkType.BROADCAST)
    subnets = [f"2001:db8:1000:{n:x}::1/64" for n in range(500)]
    port = network.between(a, b).port_of(a)
    set_addresses(port, "fe80::1/64", *subnets)
    network.converge()
    assert {net(each) for each in subnets} <= c.routes.keys()
    assert max(len(lsa.data) for lsa in live(b, None)) <= 1280 - 40 - 16 - 4 - 80
    before = {lsa.key: lsa.sequence for lsa in live(c, None)}
    set_addresses(port, "fe80::1/64", *subnets[:100], *subnets[101:])
    network.converge()
    assert sum(before[lsa.key] != lsa.sequence for lsa in live(c, None)) == 1


def test_a_hub_sends_several_router_lsas_and_the_others_join_them(network):
    hub, *spokes = network.routers(f"r{n}" for n in range(71))
    for spoke in spokes:
        network.connect(hub, spoke, numbered=False)
    network.start()
    network.run_until(lambda: all(len(each.routes) == 70 for each in (spokes[0], spokes[-1])))
    assert len(live(spokes[0], LsaTypeV3.ROUTER, of=hub)) == 2
    # Every link has the neighbor fe80::2, so next hops go by the device too.
    assert all(via(hub, spoke) == [spoke.name] for spoke in spokes)


def test_another_instance_on_the_lan_is_ignored_quietly(network):
    a, b, c, d = network.routers("abcd")
    network.connect(a, b, c, d)
    for node in (c, d):
        set_interface(node, instance_id=5, area=9)
    network.converge()
    assert is_full(a, b) and is_full(c, d) and neighbor(a, c) is None
    assert not interface(a).refusals and not logged(a, "refused")


@pytest.mark.parametrize(
    ("ls_type", "reaches"),
    [
        (0x0055, "b"),
        (0x2055, "b"),
        (0x4055, "b"),
        (0x8055, "b"),
        (0xA055, "bc"),
        (0xC055, "bcd"),
        (0x6055, ""),
        (0xE055, ""),
    ],
)
def test_an_unknown_lsa_is_flooded_by_its_u_bit_and_scope(network, ls_type, reaches):
    a, b, c = network.line("a", "b", "c")
    d, stub = network.routers("ds")
    network.connect(c, d, area=1)
    network.connect(c, stub, area=2)
    for node in (c, stub):
        set_area(node, 2, kind=AreaKind.STUB)
    network.converge()
    flood(a, b, ls_type, 1, 99, bytes(8))
    network.run(2)
    assert "".join(node.name for node in (b, c, d, stub) if live(node, ls_type)) == reaches


def test_an_area_that_becomes_a_stub_is_told_of_no_external_route(network):
    a, b = network.line("a", "b", area=1)
    network.connect(b, network.add("c"))
    set_interface(a, "lo", area=1)
    redistribute(a, StaticRoute(EXTERNAL))
    network.converge()
    assert EXTERNAL in b.routes
    for node in (a, b):
        set_area(node, 1, kind=AreaKind.STUB)
    network.converge()
    assert is_full(a, b) and EXTERNAL not in b.routes
    assert gateways(a, "::/0") == ["fe80::2"]


def test_an_nssa_without_link_addresses_forwards_to_the_loopback(network):
    a, b = network.line("a", "b", area=1, numbered=False)
    c = network.add("c")
    network.connect(b, c, numbered=False)
    set_interface(a, "lo", area=1)
    for node in (a, b):
        set_area(node, 1, kind=AreaKind.NSSA)
    redistribute(a, StaticRoute(EXTERNAL))
    network.converge()
    [translated] = live(c, LsaTypeV3.EXTERNAL)
    assert (translated.router, translated.forwarding_address()) == (router_id(b), a.loopback >> 8)
    assert gateways(c, "2001:db8:e::/48") == ["fe80::1"]
    # FRR 8.4 ignores a summary that has the LA-bit.
    assert ListedPrefix(a.loopback, 0) in listed(c, b, LsaTypeV3.SUMMARY)


@pytest.mark.parametrize(("options", "is_used"), [(0, True), (PREFIX_LA, True), (PREFIX_NU, False)])
def test_the_options_of_a_summary(network, options, is_used):
    a, b = network.line("a", "b")
    network.connect(a, network.add("c"), area=1)
    network.converge()
    body = bytearray(bodies.summary_body(EXTERNAL, 5))
    body[5] = options
    network.between(a, b).deaf.add(a)
    flood(a, b, LsaTypeV3.SUMMARY, 1, router_id(a), bytes(body))
    network.run(1)
    assert (EXTERNAL in b.routes) == is_used


@pytest.mark.parametrize("fast_reroute", [False, True])
@pytest.mark.parametrize(("cleared", "reached"), [(0, "bc"), (OPTION_R, "b"), (OPTION_V6, "")])
def test_the_r_bit_and_the_v6_bit(network, cleared, reached, fast_reroute):
    a, b, c = network.line("a", "b", "c")
    set_ospf(a, fast_reroute=fast_reroute)
    network.converge()
    [lsa] = live(a, LsaTypeV3.ROUTER, of=b)
    network.between(a, b).deaf.add(b)
    flood(
        b,
        a,
        lsa.type,
        0,
        lsa.router,
        bodies.router_body(0, lsa.body_options() & ~cleared, lsa.links()),
    )
    network.run(3)
    assert "".join(node.name for node in (b, c) if node.loopback in a.routes) == reached


def test_a_link_of_the_reserved_type_is_no_stub_network(network):
    a, b = network.line("a", "b")
    network.converge()
    [lsa], before = live(a, LsaTypeV3.ROUTER, of=b), dict(a.routes)
    links = [*lsa.links(), DescribedLink(LinkType.STUB, 0x0A000000, 0xFFFFFF00, 1)]
    network.between(a, b).deaf.add(b)
    flood(b, a, lsa.type, 0, lsa.router, bodies.router_body(0, lsa.body_options(), links))
    network.run(3)
    assert a.routes == before


@pytest.mark.parametrize("numbered", [True, False])
def test_a_virtual_link_runs_between_global_addresses(network, numbered):
    a, b, c, d, e = network.routers("abcde")
    for area, pair in zip((0, 1, 1, 2), ((a, b), (b, c), (c, d), (d, e)), strict=True):
        network.connect(*pair, area=area, numbered=numbered)
    for node, area in ((c, 1), (d, 2), (e, 2)):
        set_interface(node, "lo", area=area)
    set_area(b, 1, virtual_links={router_id(d): LinkSettings()})
    set_area(d, 1, virtual_links={router_id(b): LinkSettings()})
    network.converge()
    assert is_full(b, d)
    assert fate(a, e.loopback >> 8) == fate(e, a.loopback >> 8) == {"arrives"}
    assert entry(a, e).cost == 40


@pytest.mark.parametrize("planned", [True, False])
@pytest.mark.parametrize("kind", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST])
def test_a_graceful_restart_loses_nothing_and_keeps_the_ids(network, kind, planned):
    a, b, c = network.line("a", "b", "c", network_type=kind)
    b.configure(lambda config: setattr(config.ospf.graceful_restart, "enabled", True))
    redistribute(b, *(StaticRoute(net(f"2001:db8:e{n}::/48")) for n in range(5)))
    network.converge()
    ids = {lsa.key: lsa.body for lsa in live(a, LsaTypeV3.EXTERNAL)}
    fates = watch_fates(network)
    b.stop(gracefully=True) if planned else b.crash()
    b.config.static_routes.reverse()
    network.run(3)
    network.converge()
    assert fates == {"arrives"}
    assert logged(b, "every adjacency is back") and logged(c, "its restart is complete")
    assert {lsa.key: lsa.body for lsa in live(a, LsaTypeV3.EXTERNAL)} == ids


def test_a_graceful_restart_moves_no_link_and_no_prefix_to_another_lsa(network, monkeypatch):
    monkeypatch.setattr(own_lsas, "MOST_LINKS", 2)
    monkeypatch.setattr(own_lsas, "MOST_PREFIXES", 2)
    hub, *spokes = network.routers("habcde")
    hub.config.ospf.graceful_restart.enabled = True
    wires = [network.connect(hub, spoke) for spoke in spokes]
    for wire in wires:
        wire.set_carrier(False)
    for wire in reversed(wires):
        wire.set_carrier(True)
        network.converge()
    before = {lsa.key: lsa.body for lsa in live(spokes[0], None, of=hub)}
    hub.stop(gracefully=True)
    network.converge()
    assert logged(hub, "every adjacency is back")
    assert {lsa.key: lsa.body for lsa in live(spokes[0], None, of=hub)} == before


def test_a_virtual_link_between_loopbacks_is_heard_on_any_interface(network):
    """Both loopbacks are in the backbone too, whose direct link is the shorter way."""
    a, b, c = network.line("a", "b", "c", area=1, numbered=False)
    network.connect(a, c, numbered=False)
    set_interface(b, "lo", area=1)
    set_area(a, 1, virtual_links={router_id(c): LinkSettings()})
    set_area(c, 1, virtual_links={router_id(a): LinkSettings()})
    network.converge()
    network.run(60)
    assert interface(a, "VL0").is_adjacent and not logged(a, "Full ->")


def test_a_hello_to_our_other_link_local_address_is_heard(network):
    a, b = network.line("a", "b", network_type=NetworkType.POINT_TO_MULTIPOINT_NBMA)
    set_addresses(network.between(a, b).port_of(b), "fe80::2/64", "fe80::22/64")
    set_interface(a, neighbors={ip("fe80::22"): StaticNeighbor()})
    network.converge()
    assert gateways(a, b) == ["fe80::2"]


@pytest.mark.parametrize(("mtu", "is_refused"), [(0, False), (1400, False), (1501, True)])
def test_only_a_larger_mtu_is_refused(network, mtu, is_refused):
    a, b = network.line("a", "b")
    network.converge()
    send(
        b,
        a,
        PacketType.DATABASE_DESCRIPTION,
        CODEC.encode_description(Description(mtu, 0x113, 7, 1, [])),
    )
    assert (interface(a).drops["mtu"], is_full(a, b)) == (is_refused, is_refused)


@pytest.mark.parametrize("theirs", [None, 1450])
def test_rfc_5838_2_7_the_ipv6_mtu_counts_for_ipv4_too(theirs):
    """The M6-bit tells only that it differs, and then 1280 is assumed."""
    network, sizes = StoryV3(Family.IPV4), []
    a, b = network.line("a", "b")
    a.ports[2].change(mtu6=1400)
    b.ports[2].change(mtu6=theirs)
    redistribute(b, *(f"172.16.{n}.0/24" for n in range(200)))
    network.segments[0].tap = lambda _, datagram: sizes.append(len(datagram.payload) + 40) or True
    network.start()
    network.run(30)
    assert is_full(a, b) == bool(theirs)
    assert bool(logged(a, "its IPv6 MTU is 1500, ours is 1400")) != bool(theirs)
    assert max(sizes) <= 1280
    a.ports[2].change(mtu6=None)
    network.run(1)
    assert is_full(a, b)


@pytest.mark.parametrize("size", [20, 4000])
def test_an_update_in_fragments_and_a_checksum_byte_of_zero_are_accepted(network, size):
    a, b = network.line("a", "b")
    network.converge()
    key = (0xA055 << 64 | 99).to_bytes(10)
    candidates = (CODEC.build_lsa(key, bytes(size), sequence=n) for n in range(5000))
    lsa = next(each for each in candidates if each.data[16] == 0xFF)
    send(a, b, PacketType.LINK_STATE_UPDATE, encode_update([lsa.data[:16] + b"\0" + lsa.data[17:]]))
    assert [each.body for each in live(b, 0xA055)] == [bytes(size)]


def test_an_uplink_with_router_advertisements_changes_no_lsa(network):
    """Temporary addresses come and go, and the default route is another program's."""
    a, b, c = network.line("a", "b", "c")
    uplink = network.between(a, b).port_of(a)
    advertised = KernelRoute(9, (NextHop(2, ip("fe80::99")),), 1024)
    a.set_foreign_route(net("::/0"), advertised)
    set_ospf(a, default_information=Redistribution())
    network.converge()
    before = {lsa.key: lsa.sequence for lsa in live(b, None)}
    for temporary in ("2001:db8::aaaa/64", "2001:db8::bbbb/64"):
        set_addresses(uplink, "fe80::1/64", "2001:db8::1/64", temporary)
        a.set_foreign_route(net("::/0"), advertised)
        network.converge()
    assert {lsa.key: lsa.sequence for lsa in live(b, None)} == before
    assert [each.prefix for each in listed(c, a)].count(net("2001:db8::/64")) == 1
    assert (gateways(a, "::/0"), gateways(c, "::/0")) == (None, ["fe80::1"])


def test_two_links_with_the_same_neighbor_address_have_a_bfd_session_each(network):
    hub, one, two = network.routers("hab")
    for spoke in (one, two):
        set_link(network.connect(hub, spoke), bfd=True)
    network.converge()
    assert sorted(hub.router.bfd.sessions) == [(2, ip("fe80::2")), (3, ip("fe80::2"))]
    network.between(hub, one).loss = 1
    network.run(2)
    assert (via(hub, one), via(hub, two)) == (None, ["b"])


def test_an_unheard_nbma_neighbor_is_not_taken_for_a_backup_that_does_not_exist(network):
    """Both have router ID 0. RFC 2328 §9.5.1: two that are not eligible exchange no Hellos."""
    a, b, dr = nodes = network.routers("abc")
    network.connect(*nodes, network_type=NetworkType.NBMA)
    for host, node in enumerate(nodes, 1):
        others = {ip(f"fe80::{n}"): StaticNeighbor(1) for n in {1, 2, 3} - {host}}
        set_interface(node, neighbors=others, priority=int(node is dr))
    network.start()
    network.run(300)
    assert is_full(a, dr) and neighbor(a, b) is neighbor(b, a) is None
