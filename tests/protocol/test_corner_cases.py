"""Clauses of the RFCs that an ordinary network never exercises."""

import pytest

from ospfd.config.model import (
    Authentication,
    AuthType,
    BfdSettings,
    GracefulRestart,
    Key,
    NetworkType,
)
from ospfd.net.host import Address, Link
from ospfd.protocol.state.transitions import NeighborState
from ospfd.wire.bfd import FINAL, BfdState, Control
from ospfd.wire.codec import INITIALIZE, MASTER, MORE, Description
from ospfd.wire.packet import PacketType
from ospfd.wire.v2.packet import ALL_SPF_ROUTERS
from tests.stories import (
    add_stub,
    codec,
    exchange,
    hello_of,
    interface,
    is_full,
    logged,
    lsas,
    neighbor,
    router_id,
    send,
    set_interface,
    set_link,
    set_ospf,
    source,
    via,
    watch_fates,
)

pytestmark = pytest.mark.every_version

DIGEST = Authentication(AuthType.CRYPTOGRAPHIC, digest_keys={1: Key(b"secret", "hmac-sha-256")})
SECOND = 10**6


def session(node):
    [only] = node.router.bfd.sessions.values()
    return only


def hellos_of(node, segment):
    seen = []

    def tap(sender, datagram):
        if sender is node and datagram.payload[1] == PacketType.HELLO:
            seen.append(datagram.payload)
        return True

    segment.tap = tap
    return seen


def test_10_5_a_hello_that_does_not_list_us_still_tells_who_claims_to_be_dr(network):
    a, b = network.line("a", "b", network_type=NetworkType.BROADCAST)
    set_interface(a, priority=0)
    a.start()
    network.run(1)
    theirs = b.ports[2].address if network.version == 2 else router_id(b)
    send(b, a, PacketType.HELLO, hello_of(b.ports[2], dr=theirs))
    opening = Description(1500, 2, INITIALIZE | MORE | MASTER, 7, [])
    send(b, a, PacketType.DATABASE_DESCRIPTION, codec(a).encode_description(opening))
    assert (interface(a).dr, interface(a).backup_dr) == (theirs, 0)


@pytest.mark.ospfv2_only("only OSPFv2 names a network-LSA by an address")
@pytest.mark.parametrize("in_ospf", [False, True])
def test_13_4_an_address_on_a_device_that_is_not_in_use_claims_no_network_lsa(network, in_ospf):
    a, b, c = network.routers("abc")
    network.connect(a, b)
    lan = network.connect(b, c, network_type=NetworkType.BROADCAST)
    copy = (Address(lan.port_of(c).address, 24),)
    if in_ospf:
        a.config.interfaces["spare"] = a.config.interfaces["eth0"]
    a.set_link(Link(9, "spare", up=not in_ospf, addresses=copy))
    network.converge()
    assert (via(a, c), [lsa.sequence for lsa in lsas(a, 2)]) == (["b"], [-0x7FFFFFFF])


@pytest.mark.ospfv2_only("only OSPFv2 names a network-LSA by an address")
def test_13_4_the_fight_over_a_network_lsa_ends_when_the_address_is_given_up(network):
    a, b, c = network.routers("abc")
    network.connect(a, b)
    lan = network.connect(b, c, network_type=NetworkType.BROADCAST)
    a.config.interfaces["spare"] = a.config.interfaces["eth0"]
    a.set_link(Link(9, "spare", addresses=(Address(lan.port_of(c).address, 24),)))
    network.start()
    network.run(100)
    assert logged(c, "it probably has our address 10.0.1.2")
    a.set_link(Link(9, "spare"))
    network.converge()
    assert via(a, c) == ["b"]


@pytest.mark.ospfv2_only("OSPFv3's digest covers the source")
def test_a_hello_replayed_from_another_address_does_not_move_the_next_hop(network):
    a, b = network.line("a", "b")
    set_link(network.segments[0], authentication=DIGEST)
    hellos = hellos_of(b, network.segments[0])
    network.converge()
    a.router.receive(2, b.ports[2].address + 50, ALL_SPF_ROUTERS, hellos[-1], network.now)
    a.wake()
    network.run(0.1)
    assert (via(a, b), interface(a).drops) == (["b"], {"replay": 1})


@pytest.mark.ospfv2_only("OSPFv3's digest covers the source")
def test_a_hello_replayed_from_a_neighbors_address_does_not_replace_it(network):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c)
    set_link(lan, authentication=DIGEST)
    hellos = hellos_of(b, lan)
    network.converge()
    hellos.clear()
    network.run_until(lambda: hellos)
    network.run(0.01)
    for claimed in (lan.port_of(c).address, lan.port_of(c).address + 50):
        a.router.receive(2, claimed, ALL_SPF_ROUTERS, hellos[-1], network.now)
    assert is_full(a, c)
    assert (len(interface(a).neighbors), interface(a).drops) == (2, {"replay": 2})


def test_an_authenticated_neighbor_may_still_change_its_address(network):
    a, b = network.line("a", "b")
    set_link(network.segments[0], authentication=DIGEST)
    network.converge()
    b.ports[2].change(addresses=(Address(b.ports[2].address + 50, 24),))
    network.run(21)
    assert via(a, b) == ["b"]


def test_rfc_5881_6_on_a_point_to_point_link_the_source_names_no_session(network):
    a, b = network.line("a", "b")
    set_interface(a, bfd=True)
    network.converge()
    elsewhere = source(b.ports[2]) + 50
    for state, yours in ((BfdState.DOWN, 0), (BfdState.UP, session(a).discriminator)):
        packet = Control(state, 0, 0, 3, 77, yours, SECOND, SECOND).encode()
        a.router.receive_bfd(2, elsewhere, 255, packet, network.now)
    assert session(a).state is BfdState.UP
    assert {each.destination for each in a.router.take_bfd_datagrams()} == {source(b.ports[2])}


def test_rfc_5880_6_8_6_on_a_lan_only_our_discriminator_stands_in_for_the_source(network):
    a, b = network.line("a", "b", network_type=NetworkType.BROADCAST)
    set_interface(a, bfd=True)
    network.converge()
    for yours, state in ((0, BfdState.DOWN), (session(a).discriminator, BfdState.INIT)):
        packet = Control(BfdState.DOWN, 0, 0, 3, 77, yours, SECOND, SECOND).encode()
        a.router.receive_bfd(2, source(b.ports[2]) + 50, 255, packet, network.now)
        assert session(a).state is state


@pytest.mark.parametrize("required_min_rx", [0, 4000 * SECOND])
def test_rfc_5880_6_8_18_a_peer_that_fell_silent_no_longer_slows_us(network, required_min_rx):
    a, b = network.line("a", "b")
    set_interface(a, bfd=True)
    network.converge()
    hush = Control(BfdState.ADMIN_DOWN, 0, 0, 3, 77, 0, SECOND, required_min_rx).encode()
    a.router.receive_bfd(2, source(b.ports[2]), 255, hush, network.now)
    network.run(5)
    sent = []
    network.send = lambda node, datagram, bfd: sent.append(bfd)
    network.run(5)
    assert sent.count(True) >= 5


def test_rfc_5880_6_8_3_a_late_final_does_not_end_the_next_poll_sequence(network):
    a, b = network.line("a", "b")
    set_link(network.segments[0], bfd=True)
    network.converge()
    for interval in (0.5, 2):
        set_interface(a, bfd_settings=BfdSettings(transmit_interval=interval))
        a.router.advance(network.now)
    final = session(a).remote._replace(flags=FINAL).encode()
    for _ in range(2):
        a.router.receive_bfd(2, source(b.ports[2]), 255, final, network.now)
    assert session(a).transmit_interval == SECOND // 2
    a.wake()
    network.run(5)
    assert (session(a).transmit_interval, session(b).state) == (2 * SECOND, BfdState.UP)


def test_rfc_3623_a_restarting_router_stays_the_next_hop_of_those_not_adjacent_to_it(network):
    a, b, *_ = nodes = network.routers("abcd")
    network.connect(*nodes)
    set_ospf(a, fast_reroute=True)
    set_ospf(b, graceful_restart=GracefulRestart(enabled=True))
    network.converge()
    assert neighbor(a, b).state is NeighborState.TWO_WAY
    fates = watch_fates(network)
    b.stop(gracefully=True)
    network.run(70)
    network.converge()
    assert fates == {"arrives"}
    assert not neighbor(a, b).helped


def test_a_clock_set_back_does_not_lengthen_the_grace_period(network):
    a, b = network.line("a", "b")
    set_ospf(b, graceful_restart=GracefulRestart(enabled=True, grace_period=60))
    network.converge()
    b.stop(gracefully=True)
    a.crash()
    b.wall_offset -= 3600
    b.start()
    assert network.run_until(lambda: logged(b, "the grace period expired")) < 61


def test_a_header_described_again_and_again_is_requested_once(network):
    a, b = network.line("a", "b")
    network.converge()
    [theirs] = lsas(b, 1, of=b)
    newer = type(theirs)(theirs.data[:12] + bytes(4) + theirs.data[16:])
    opening = Description(1500, 2, INITIALIZE | MORE | MASTER, 0, [])
    send(b, a, PacketType.DATABASE_DESCRIPTION, codec(a).encode_description(opening))
    for sequence in range(1, 50):
        packet = opening._replace(flags=MORE | MASTER, sequence=sequence, headers=[newer] * 70)
        send(b, a, PacketType.DATABASE_DESCRIPTION, codec(a).encode_description(packet))
    assert (len(neighbor(a, b).request_list), len(exchange(a, b)._unasked)) == (1, 0)


def test_each_calculation_is_traced_while_spf_is_debugged(network):
    a, b = network.line("a", "b")
    network.converge()
    a.router.log.debug.add("spf")
    add_stub(b, "192.168.0.1/24")
    network.converge()
    [message] = logged(a, "calculation")
    cause = "type-1 LSA" if network.version == 2 else "type-0x2009 LSA"
    assert f"partial calculation of 0 vertices and 1 prefixes, after {cause}" in message
