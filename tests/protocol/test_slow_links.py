"""Flooding on links that are slow, or that lose large packets (RFC 4222)."""

from itertools import pairwise

import pytest

from ospfd.config.model import NetworkType, StaticRoute
from ospfd.protocol.flooding.transmission import PACKETS_A_SECOND, FloodQueue
from ospfd.wire.packet import PacketType
from tests.cli.asking import text
from tests.ospfv3.stories import StoryV3, net
from tests.stories import (
    add_stub,
    is_full,
    logged,
    lsas,
    neighbor,
    prefixes,
    redistribute,
    set_interface,
    set_link,
)

pytestmark = pytest.mark.every_version

EXTERNAL_LSA_SIZES = {"v2": 36, "v3-ipv4": 32, "v3-ipv6": 44}
"""Of a host route."""


def announce(node, count):
    redistribute(node, *(f"172.16.{n >> 8}.{n & 255}/32" for n in range(count)))


def load(network, sender, receivers, count):
    """The time until all have the routes."""
    announce(sender, count)
    return network.run_until(lambda: all(len(each.routes) > count for each in receivers), 600)


def watch_updates(segment, sender, passes=True):
    """The time, the size and the wait in the queue of each of its updates from now on."""
    seen, port = [], segment.port_of(sender)

    def tap(node, datagram):
        if node is not sender or datagram.payload[1] != PacketType.LINK_STATE_UPDATE:
            return True
        now = node.network.now
        seen.append((now, len(datagram.payload) + 20, port.busy_until - now))
        return passes

    segment.tap = tap
    return seen


def delay_acks(monkeypatch, seconds):
    """As other routers do, who acknowledge only a duplicate at once."""

    def acknowledge_later(queue, headers):
        queue._acks += headers
        queue._ack_timer.fire_within(seconds)

    monkeypatch.setattr(FloodQueue, "acknowledge_later", acknowledge_later)


@pytest.mark.parametrize("ack_delay", [None, 2.5])
@pytest.mark.parametrize(("rate", "count"), [(128_000, 5000), (64_000, 3000), (2_000_000, 5000)])
def test_a_slow_link_carries_one_copy_and_its_queue_stays_short(
    network, version, monkeypatch, rate, count, ack_delay
):
    a, b = network.line("a", "b")
    [link] = network.segments
    set_link(link, hello_interval=1, dead_interval=4)
    network.converge()
    if ack_delay:
        delay_acks(monkeypatch, ack_delay)
    link.rate, changes = rate, neighbor(b, a).state_changes
    updates = watch_updates(link, a)
    queued = 4 * 1500 + 100 * (network.version == 3)  # its packets are fuller, and a probe follows
    slack = 1.6 if ack_delay else 1.2  # gathered acknowledgments block the way back for a while
    assert load(network, a, [b], count) < slack * count * EXTERNAL_LSA_SIZES[version] * 8 / rate
    assert sum(size for _, size, _ in updates) < 1.12 * count * EXTERNAL_LSA_SIZES[version]
    assert max(wait for *_, wait in updates) < max(0.2, queued * 8 / rate)
    network.converge()
    assert (neighbor(b, a).state_changes, neighbor(a, b).retransmissions) == (changes, 0)


@pytest.mark.parametrize("size", [2, 4])
def test_bfd_holds_while_both_ends_flood_a_slow_link(network, size):
    a, b, *others = network.routers("abcd"[:size])
    link = network.connect(a, b, *others)
    set_link(link, bfd=True)
    network.converge()
    link.rate, changes = 128_000, neighbor(b, a).state_changes
    redistribute(b, *(f"172.17.{n >> 8}.{n & 255}/32" for n in range(1000)))
    announce(a, 1000)
    network.converge()
    assert [len(prefixes(node, "172.")) for node in (a, b)] == [2000, 2000]
    assert a.router.bfd.sessions
    assert neighbor(b, a).state_changes == changes


@pytest.mark.parametrize("delay", [0.0001, 0.3])
def test_a_fast_link_is_not_throttled_by_late_acknowledgments(network, monkeypatch, delay):
    a, b = network.line("a", "b")
    network.segments[0].delay = delay
    network.converge()
    delay_acks(monkeypatch, 2.5)
    packets, doublings = 5000 / 40, 7
    assert load(network, a, [b], 5000) < packets / PACKETS_A_SECOND + doublings * 2 * delay + 0.01


def test_lsas_that_come_one_at_a_time_go_out_once(network):
    a, _ = network.line("a", "b")
    announce(a, 0)
    network.converge()
    updates = watch_updates(network.segments[0], a)
    for count in range(1, 101):
        announce(a, count)
        network.run(0.2)
    assert len(updates) == 100


def test_a_slow_spoke_does_not_hold_up_a_fast_one(network):
    hub, fast, slow = network.routers(["hub", "fast", "slow"])
    cloud = network.connect(hub, fast, slow, network_type=NetworkType.POINT_TO_MULTIPOINT)
    network.converge()
    cloud.tap = lambda node, each: node is not slow or each.payload[1] == PacketType.HELLO
    assert load(network, hub, [fast], 2000) < 0.1
    assert len(lsas(slow, 5)) < 200
    cloud.tap = None
    network.converge()
    assert len(prefixes(slow, "172.")) == 2000


def test_a_dead_router_does_not_hold_up_a_lan(network):
    dead, b, dr = network.routers(["dead", "b", "dr"])
    network.connect(dead, b, dr)
    network.converge()
    dead.crash()
    assert load(network, dr, [b], 2000) < 0.6


def test_updates_are_signs_of_life_but_only_while_they_come(network):
    a, b = network.line("a", "b")
    network.converge()
    network.segments[0].tap = lambda node, each: node is b or each.payload[1] != PacketType.HELLO
    for number in range(6):
        add_stub(a, f"192.168.{number}.1/24")
        network.run(20)
        assert is_full(b, a)
    assert network.run_until(lambda: not is_full(b, a)) == pytest.approx(20, abs=0.1)


def test_retransmissions_back_off_and_the_neighbor_is_reported(network):
    a, b = network.line("a", "b")
    network.converge()
    updates = watch_updates(network.segments[0], a, passes=False)
    add_stub(a, "192.168.0.1/24")
    network.run(120)
    assert [round(y[0] - x[0]) for x, y in pairwise(updates)] == [5, 10, 20, 40, 40]
    assert logged(a, "does not acknowledge our updates")
    assert "does not acknowledge" in text(a, network.words("show ip ospf neighbor"))
    network.segments[0].tap = None
    network.converge()
    assert prefixes(b, "192.")
    assert "does not acknowledge" not in text(a, network.words("show ip ospf neighbor"))


def test_a_neighbor_that_acknowledges_nothing_is_sent_little(network, version):
    a, _ = network.line("a", "b")
    network.converge()
    updates = watch_updates(network.segments[0], a, passes=False)
    announce(a, 5000)
    network.run(60)
    assert sum(size for _, size, _ in updates) < 5000 * EXTERNAL_LSA_SIZES[version] / 4


def jumbo_link(network):
    a, b = network.line("a", "b")
    for port in network.segments[0].ports:
        port.change(mtu=9000)
    return a, b, network.segments[0]


@pytest.mark.parametrize(("path_mtu", "within"), [(1500, 16), (1000, 36)])
def test_updates_shrink_until_they_pass_and_the_cause_is_named(network, path_mtu, within):
    path_mtu = max(path_mtu, 1280) if network.version == 3 else path_mtu  # RFC 8200 §5
    a, b, link = jumbo_link(network)
    link.path_mtu = path_mtu
    network.converge()
    assert load(network, a, [b], 100) < within
    network.converge()
    assert logged(a, "a switch or a tunnel on the way")
    assert "did not get our packets of" in text(a, network.words("show ip ospf neighbor"))
    assert load(network, a, [b], 1000) < 1
    link.path_mtu = 9000
    network.run(600)
    assert "did not get" not in text(a, network.words("show ip ospf neighbor"))
    updates = watch_updates(link, a)
    load(network, a, [b], 2000)
    assert max(size for _, size, _ in updates) > 8900


@pytest.mark.parametrize("count", [50, 100, 1000])
@pytest.mark.parametrize("holder", "ab")
def test_an_exchange_shrinks_its_packets_too(network, holder, count):
    a, b, link = jumbo_link(network)
    link.path_mtu = 1500
    announce(network.nodes[holder], count)
    network.start()
    network.run(60)
    assert is_full(a, b) and is_full(b, a)
    network.converge()
    assert len(lsas(a, 5)) == len(lsas(b, 5)) == count
    assert logged(network.nodes[holder], "did not get our packets of")


@pytest.mark.parametrize("larger", "ab")
def test_the_advice_on_an_mtu_mismatch_names_the_end_that_refuses(network, larger):
    nodes = network.line("a", "b")
    ours, peer = nodes if larger == "a" else nodes[::-1]
    peer.ports[2].change(mtu=1400)
    set_interface(ours, mtu_ignore=True)
    network.start()
    network.run(60)
    assert '"ip ospf mtu-ignore" on the neighbor' in text(
        ours, network.words("show ip ospf neighbor")
    )
    assert logged(peer, '"ip ospf mtu-ignore" here')
    set_interface(peer, mtu_ignore=True)
    network.converge()
    assert is_full(ours, peer)
    assert "MTU" not in text(ours, network.words("show ip ospf neighbor"))


def test_what_a_short_queue_has_lost_is_not_lost_again(network):
    a, b = network.line("a", "b")
    network.converge()
    network.segments[0].rate, network.segments[0].queue = 10_000_000, 15_000
    assert load(network, a, [b], 3000) < 6  # one retransmission interval
    assert neighbor(a, b).retransmissions


def test_ospfv3_adapts_to_a_slow_link_with_a_small_path_mtu():
    network = StoryV3()
    a, b, link = jumbo_link(network)
    set_link(link, hello_interval=1, dead_interval=4)
    network.converge()
    link.rate, link.path_mtu, changes = 128_000, 1500, neighbor(b, a).state_changes
    redistribute(a, *(StaticRoute(net(f"2001:db8:e:{n:x}::/64")) for n in range(1000)))
    network.run(60)
    assert len(b.routes) > 1000
    assert neighbor(b, a).state_changes == changes
    assert logged(a, "so we send at most 1280")


def test_a_large_packet_that_once_passed_does_not_keep_others_from_shrinking(network):
    a, b, link = jumbo_link(network)
    announce(a, 0)
    network.converge()
    for count, link.path_mtu in ((50, 1500), (150, 9000)):
        announce(a, count)
        network.run(1)
    link.path_mtu = 1500
    network.converge()
    assert len(prefixes(b, "172.")) == 150


def test_large_answers_to_requests_keep_the_queue_short_too(network):
    """One request asks for all the router-LSAs, which take the link several seconds."""
    a, b = network.line("a", "b")
    [link] = network.segments
    link.set_carrier(False)
    for number, node in enumerate(others := network.routers(f"r{n}" for n in range(20))):
        network.connect(a, node)
        for stub in range(50):
            add_stub(node, f"172.16.{number}.{stub}/32")
    network.converge()
    link.rate, updates = 48_000, watch_updates(link, a)
    link.set_carrier(True)
    network.converge()
    assert len(prefixes(b, "172.")) == len(others) * 50
    assert max(wait for *_, wait in updates) < 5 * 1500 * 8 / link.rate
    assert not logged(a, "did not get")
