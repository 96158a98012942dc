"""Origination, flooding and aging (RFC 2328 §12.4 to §14)."""

import pytest

from ospfd.config.model import AreaKind, NetworkType, Redistribution, Throttle
from ospfd.net.host import Address
from ospfd.net.ip import format_address, parse_address, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from ospfd.router.emulation import Emulation
from ospfd.wire.bodies import ExternalRoute, LinkType
from ospfd.wire.lsa import INITIAL_SEQUENCE, MAX_SEQUENCE, Kind, decode_update
from ospfd.wire.packet import PacketType
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, RouterLink
from ospfd.wire.v2.lsa import LsaV2, build_lsa
from tests.stories import (
    add_stub,
    codec,
    entry,
    externals_at,
    flood,
    forged,
    interface,
    is_full,
    logged,
    lsas,
    neighbor,
    prefixes,
    redistribute,
    router_id,
    set_area,
    set_interface,
    set_ospf,
    via,
    watch_fates,
)

pytestmark = pytest.mark.every_version


def record(segment, packet_type):
    """The sender and the packet, for each of that type from now on."""
    seen = []

    def tap(sender, datagram):
        if datagram.payload[1] == packet_type:
            seen.append((sender.name, codec(sender).packet(datagram.payload)))
        return True

    segment.tap = tap
    return seen


def kinds(instances):
    """But for the two in which OSPFv3 keeps its addresses."""
    return sorted({lsa.kind for lsa in instances} - {Kind.LINK, Kind.INTRA_AREA_PREFIX})


def test_13_4_a_restarted_router_supersedes_and_flushes_its_old_lsas(network):
    a, _, c = network.line("a", "b", "c")
    set_interface(a, "lo", area=1)
    redistribute(a, "172.16.1.0/24")
    network.converge()
    [old] = lsas(c, 1, of=a)
    assert kinds(lsas(c, of=a)) == [1, 3, 5]
    a.crash()
    set_interface(a, "lo", area=0)
    redistribute(a, "172.16.2.0/24")
    network.converge()
    assert lsas(c, 1, of=a)[0].sequence > old.sequence
    assert (kinds(lsas(c, of=a)), [*externals_at(c)]) == ([1, 5], ["172.16.2.0/24"])


def test_13_4_old_lsas_of_the_other_types_are_flushed_too(network):
    a, b, asbr = network.routers(["a", "b", "asbr"])
    lan = network.connect(a, b, network_type=NetworkType.BROADCAST)
    network.connect(a, b, area=1)
    network.connect(a, asbr, area=2)
    set_interface(a, priority=9)
    set_interface(asbr, "lo", area=2)
    for node in (a, b):
        set_area(node, 1, kind=AreaKind.NSSA)
    redistribute(a, "172.16.1.0/24")
    redistribute(asbr)
    network.converge()
    unknown = (
        [b"\x09", b"\x0a", b"\x0b"] if network.version == 2 else [b"\x80U", b"\xa0U", b"\xc0U"]
    )
    keys = [ls_type + (200 << 56 | router_id(a)).to_bytes(8) for ls_type in unknown]
    a.crash()
    flood(a, b, *(codec(a).build_lsa(key, bytes(4)) for key in keys))
    assert kinds(lsas(b, of=a)) == [1, 2, 3, 4, 5, 7, Kind.OTHER]
    assert {lsa.key for lsa in lsas(b)} >= {*keys}
    set_interface(a, lan.port_of(a).name, priority=0)
    set_interface(a, "eth2", area=None)
    redistribute(a)
    network.converge()
    assert kinds(lsas(b, of=a)) == [1, 3, 7]
    assert [*externals_at(b, 7)] == ["0.0.0.0/0"]


def test_12_4_own_lsas_are_refreshed_and_14_a_dead_routers_age_out(network):
    a, b, c = network.line("a", "b", "c")
    network.converge()
    [before] = lsas(b, 1, of=a)
    runs = len(b.router.instance.routing.runs)
    network.run(1800)
    [after] = lsas(b, 1, of=a)
    assert (after.sequence, after.body) == (before.sequence + 1, before.body)
    assert len(b.router.instance.routing.runs) == runs
    [last] = lsas(a, 1, of=c)
    c.crash()
    network.run_until(lambda: not lsas(a, 1, of=c), timeout=4000)
    assert network.now == pytest.approx(last.arrived - last.first_age + 3600, abs=3)


def test_12_1_6_the_sequence_number_wraps_only_after_the_flush_is_acknowledged(network):
    a, b = network.line("a", "b")
    network.converge()
    [own] = lsas(a, 1, of=a)
    flood(b, a, forged(a, 1, own.id, own.router, own.body, sequence=MAX_SEQUENCE - 1))
    network.converge()
    assert lsas(b, 1, of=a)[0].sequence == MAX_SEQUENCE
    segment = network.segments[0]
    segment.tap = lambda sender, datagram: sender is a or datagram.payload[1] == PacketType.HELLO
    set_interface(a, cost=77)
    network.run(25)
    assert [(lsa.sequence, lsa.flushed) for lsa in lsas(a, 1, of=a)] == [(MAX_SEQUENCE, True)]
    segment.tap = None
    network.converge()
    assert lsas(b, 1, of=a)[0].sequence == INITIAL_SEQUENCE
    assert (lsas(b, 1, of=a)[0].body, via(b, a)) == (lsas(a, 1, of=a)[0].body, ["a"])


def test_routers_two_hops_apart_with_one_id_raise_an_alarm_without_a_storm(network):
    a, b, c = network.line("a", "b", "c")
    own = router_id(c)
    set_ospf(c, router_id=router_id(a))
    for node in (a, b, c):
        set_ospf(node, lsa_throttle=Throttle(0, 0, 0), lsa_min_arrival=0)
    updates = record(network.segments[0], PacketType.LINK_STATE_UPDATE)
    network.start()
    network.run(100)
    assert logged(a, "has the same router ID, 10.255.0.1")
    disputed = 1 if network.version == 2 else 2  # OSPFv3 has the prefixes in an LSA of their own
    assert len(updates) < disputed * (2 * 100 / 5 + 20)  # MinLSInterval, from each of the two
    set_ospf(c, router_id=own)
    network.converge()
    assert (via(a, c), via(c, a)) == (["b"], ["b"])


@pytest.mark.parametrize("flaps", [10, 11])
def test_a_rate_limit_delays_but_never_drops(network, flaps):
    a, _, c = network.line("a", "b", "c")
    set_ospf(a, redistribute={"kernel": Redistribution()})
    network.converge()
    for flap in range(flaps):
        a.set_foreign_route(parse_prefix("172.16.0.0/24"), None if flap % 2 else KernelRoute(3))
        network.run(0.2)
    network.converge()
    assert prefixes(c, "172.") == ["172.16.0.0/24"] * (flaps % 2)


def test_13_step_5a_an_early_instance_waits_for_min_ls_arrival(network):
    a, b = network.line("a", "b")
    network.converge()
    stranger = [forged(a, 1, 7, 7, bytes(4), sequence=sequence) for sequence in (1, 2)]
    for instance in stranger:
        flood(a, b, instance)
    waited = network.run_until(lambda: any(lsa.sequence == 2 for lsa in lsas(b)))
    assert waited == pytest.approx(1, abs=0.02)


def test_13_step_7_a_duplicate_is_acknowledged_at_once_and_8_an_old_one_is_answered(network):
    a, b = network.line("a", "b")
    network.converge()
    [current] = lsas(b, 1, of=a)
    acks = record(network.segments[0], PacketType.LINK_STATE_ACK)
    flood(a, b, current)
    network.run(0)
    assert [(name, packet.body[2:]) for name, packet in acks] == [("b", current.data[2:20])]
    updates = record(network.segments[0], PacketType.LINK_STATE_UPDATE)
    flood(a, b, forged(a, 1, current.id, current.router, bytes(4)))
    network.run(0)
    assert [decode_update(codec(a).lsa, packet.body)[0].sequence for _, packet in updates] == [
        current.sequence
    ]


def test_13_step_4_an_lsa_that_was_overtaken_by_its_flush_does_not_linger(network):
    a, b = network.line("a", "b")
    network.converge()
    lsa = forged(a, 1, 7, 7, bytes(4))
    flood(a, b, lsa.at_max_age(0), lsa)
    assert not [each for each in lsas(b) if each.router == 7]


def test_13_3_on_a_lan_only_the_dr_repeats_an_update(network):
    a, b, c, d = network.routers("abcd")
    lan = network.connect(a, b, c, d)
    network.converge()
    updates = record(lan, PacketType.LINK_STATE_UPDATE)
    add_stub(a, "192.168.0.1/24")
    network.converge()
    assert [name for name, _ in updates] == ["a", "d"]


def test_13_6_a_lost_update_is_sent_again_after_the_interval(network):
    a, b = network.line("a", "b")
    network.converge()
    network.segments[0].loss = 1
    add_stub(a, "192.168.0.1/24")
    network.run(0.5)
    network.segments[0].loss = 0
    assert network.run_until(lambda: via(b, "192.168.0.0/24")) == pytest.approx(4.5, abs=0.1)


def test_many_lsas_are_packed_and_paced(network):
    a, b = network.line("a", "b")
    network.converge()
    updates = record(network.segments[0], PacketType.LINK_STATE_UPDATE)
    redistribute(a, *(f"172.16.{n >> 8}.{n & 255}/32" for n in range(4000)))
    network.run(0)
    assert len(updates) < 40
    network.converge()
    assert len(prefixes(b, "172.")) == 4000
    assert len(updates) < 4000 / (1440 // len(lsas(b, 5)[0].data)) * 1.2
    assert neighbor(a, b).retransmissions == 0


@pytest.mark.ospfv2_only("OSPFv3 spreads the prefixes over LSAs that fit")
def test_an_lsa_larger_than_the_mtu_is_sent_alone(network):
    a, b = network.line("a", "b")
    for number in range(200):
        add_stub(a, f"192.168.{number}.1/24")
    updates = record(network.segments[0], PacketType.LINK_STATE_UPDATE)
    network.converge()
    assert len(prefixes(b, "192.")) == 200
    assert {len(decode_update(LsaV2, p.body)) for _, p in updates if p.length > 1480} == {1}


@pytest.mark.parametrize("ls_type", [3, 5])
def test_an_lsa_that_keeps_its_id_and_changes_its_mask(network, ls_type):
    a, b = network.line("a", "b")
    set_interface(a, "lo", area=1)
    redistribute(a)
    network.converge()
    formats, kind = codec(a), Kind(ls_type)
    key = formats.key(kind, parse_address("172.16.0.0"), router_id(a))
    for expected in ("172.16.0.0/24", "172.16.0.0/16"):
        prefix = network.prefix(expected)
        body, _ = formats.external_lsa(kind, prefix, ExternalRoute(20), False)
        body = formats.summary_body(prefix, 20) if kind is Kind.SUMMARY else body
        Emulation(a.router).announce(0, kind, key, body, network.now)
        a.wake()
        network.converge()
        assert prefixes(b, "172.") == [expected]


@pytest.mark.ospfv2_only("OSPFv3's Link State IDs are no addresses")
def test_appendix_e_link_state_ids(network):
    a, b = network.line("a", "b")
    routes = []
    for length in (24, 16, 8):
        routes.append(f"11.0.0.0/{length}")
        redistribute(a, *routes)
        network.converge()
    ids = {
        format_address(lsa.id): format_address(ExternalBody.decode(lsa.body).mask)
        for lsa in lsas(b, 5)
    }
    assert ids == {
        "11.0.0.0": "255.0.0.0",
        "11.0.255.255": "255.255.0.0",
        "11.0.0.255": "255.255.255.0",
    }
    redistribute(a, *routes, "11.0.0.0/32", "11.0.0.255/32")
    network.converge()
    assert prefixes(b, "11.") == sorted([*routes, "11.0.0.0/32", "11.0.0.255/32"])


def test_the_dr_and_another_router_swap_addresses(network):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c)
    network.converge()
    of_b, of_c = (lan.port_of(node).link.addresses for node in (b, c))
    lan.port_of(b).change(addresses=of_c)
    lan.port_of(c).change(addresses=of_b)
    network.converge()
    network.run(60)
    assert (via(a, b), via(a, c), via(b, c)) == (["b"], ["c"], ["c"])
    assert len(lsas(a, 2)) == 1


@pytest.mark.ospfv2_only("OSPFv3's Link State IDs are no addresses")
@pytest.mark.parametrize("former_dr", [1, 0x7F000000])
def test_16_1_a_stale_network_lsa_with_the_drs_address_never_costs_a_route(network, former_dr):
    a, b, dr = network.routers("abc")
    network.connect(a, b, dr)
    network.converge()
    [current] = lsas(a, 2)
    stale = build_lsa(2, current.id, former_dr, NetworkBody(0xFFFFFF00, (former_dr,)).encode())
    fates = watch_fates(network)
    for instance in (stale, stale.at_max_age(0)):
        flood(dr, a, instance)
        network.converge()
    assert (fates, lsas(a, 2)) == ({"arrives"}, [current])


@pytest.mark.ospfv2_only("OSPFv3's Link State IDs are no addresses")
def test_a_router_lsa_cannot_speak_for_another_router(network):
    a, b, c = network.line("a", "b", "c")
    network.converge()
    lie = RouterBody(0, (RouterLink(LinkType.STUB, 0xAC100000, 0xFFFF0000, 1),)).encode()
    flood(b, a, build_lsa(1, router_id(c), 0x7F7F7F7F, lie, sequence=MAX_SEQUENCE - 5))
    network.converge()
    assert (via(a, c), prefixes(a, "172.")) == (["b"], [])


def test_damaged_lsas_are_counted_and_their_neighbors_in_the_packet_are_kept(network):
    a, b = network.line("a", "b")
    network.converge()
    good = forged(a, 1, 7, 7, bytes(4))
    corrupt = type(good)(forged(a, 1, 8, 8, bytes(4)).data[:-1] + b"\1")
    undefined = codec(a).build_lsa(b"\xe0" + good.key[1:], bytes(4))
    flood(a, b, corrupt, forged(a, 1, 9, 9, b"\0\0\0\5" + bytes(4)), undefined, good)
    assert interface(b).drops == {"lsa-checksum": 1, "lsa-malformed": 1, "lsa-type": 1}
    assert {lsa.router for lsa in lsas(b)} == {7, router_id(a), router_id(b)}


@pytest.mark.ospfv2_only(
    "OSPFv3 has no opaque LSAs, and its unknown types have a story of their own"
)
def test_rfc_5250_each_opaque_scope_ends_where_it_should(network):
    a, b, c, stub, plain, other = network.routers(["a", "b", "c", "stub", "plain", "other"])
    for far, area in ((a, 0), (c, 0), (plain, 0), (stub, 1), (other, 2)):
        network.connect(b, far, area=area)
        set_interface(far, "lo", area=area)
    for node in (b, stub):
        set_area(node, 1, kind=AreaKind.STUB)
    set_ospf(plain, opaque=False)
    for node in (a, b, stub, plain):
        node.start()
    network.converge(start=False)
    flood(a, b, *(build_lsa(ls_type, 200 << 24, 7, bytes(8)) for ls_type in (9, 10, 11)))
    network.converge()
    held = {
        n.name: sorted(lsa.type for lsa in lsas(n) if lsa.type > 7)
        for n in (b, c, stub, plain, other)
    }
    assert held == {"b": [9, 10, 11], "c": [10, 11], "stub": [], "plain": [], "other": [11]}


@pytest.mark.ospfv2_only(
    "OSPFv3 has no opaque LSAs, and its unknown types have a story of their own"
)
@pytest.mark.parametrize("ls_type", [10, 11])
def test_opaque_lsas_age_out_quietly_once_the_capability_is_off(network, ls_type):
    a, b = network.line("a", "b")
    network.converge()
    flood(a, b, build_lsa(ls_type, 200 << 24, 7, bytes(8), age=3500))
    set_ospf(b, opaque=False)
    network.run(110)
    assert (is_full(a, b), lsas(b, ls_type)) == (True, [])


@pytest.mark.parametrize("during_an_exchange", [False, True])
def test_max_lsa_makes_a_stub_router_until_there_is_room(network, during_an_exchange):
    a, b, c = network.line("a", "b", "c")
    set_ospf(b, max_lsa=50)
    network.converge()
    redistribute(a, *(f"172.16.{n}.0/24" for n in range(100)))
    network.converge()
    assert len(lsas(b)) == 50
    assert logged(b, "further ones are ignored")
    assert entry(c, a).cost == 10 + 0xFFFF
    if during_an_exchange:
        c.crash()
        c.start()
        network.run_until(lambda: b.router.instance.interfaces.synchronizing)
    set_ospf(b, max_lsa=500)
    network.converge()
    assert len(prefixes(c, "172.")) == 100
    assert entry(c, a).cost == 20


def test_shutdown_flushes_our_lsas_and_removes_our_routes(network):
    a, b, c = network.line("a", "b", "c")
    redistribute(a, "172.16.0.0/16")
    network.converge()
    a.stop()
    network.run(2)
    assert (a.routes, lsas(c, of=a), prefixes(c, "172.")) == ({}, [], [])
    assert not is_full(b, a)


def test_after_a_crash_valid_routes_stay_and_stale_ones_go(network):
    a, b = network.line("a", "b")
    redistribute(b, "172.16.0.0/24", "172.16.1.0/24")
    network.converge()
    a.crash()
    redistribute(b, "172.16.0.0/24")
    seen = set()
    network.observer = lambda: seen.add(str(via(a, "172.16.0.0/24")))
    network.converge()
    assert (seen, prefixes(a, "172.")) == ({"['b']"}, ["172.16.0.0/24"])


def test_a_loopback_announces_each_address_but_never_127(network):
    a, b = network.line("a", "b")
    extra = (Address(parse_address("127.0.0.1"), 8), Address(parse_address("192.168.0.1"), 24))
    a.set_link(type(a.links[1])(1, "lo", addresses=extra, loopback=True))
    network.converge()
    assert (prefixes(b, "1"), len(b.routes)) == (["192.168.0.1/32"], 1)


def test_an_lsa_can_be_passed_on_before_its_routes_are_calculated(network):
    a, b, c = network.line("a", "b", "c")
    network.converge()
    add_stub(a, "192.0.2.1/24")
    a.router.advance(network.now)
    [new] = [lsa for lsa in lsas(a) if network.prefix("192.0.2.0/24") in lsa.stub_prefixes()]
    flood(a, b, new)
    flood(a, b, new)  # a duplicate gets a direct acknowledgment, which must wait too

    b.router.run_timers(network.now)
    [update] = b.router.take_floods()
    assert update.index == network.between(b, c).port_of(b).index
    assert decode_update(type(new), codec(b).packet(update.payload).body)[0].body == new.body
    assert b.router.take_route_changes() == {}

    b.router.calculate_routes(network.now)
    assert list(b.router.take_route_changes()) == [network.prefix("192.0.2.0/24")]
    later = [each.payload[1] for each in b.router.take_datagrams(network.now)]
    assert later == [PacketType.LINK_STATE_ACK] * 2
