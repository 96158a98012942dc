"""The sockets and the link monitor, with a packet socket and iproute2 as witnesses."""

import select
import socket
import struct

import pytest

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.links import ADDRESS, LINK, LinkMonitor, read_links
from ospfd.linux.poller import Poller
from ospfd.linux.sockets.bfd import BfdSockets
from ospfd.linux.sockets.ospf import OspfSockets
from ospfd.net.host import Address, Datagram
from ospfd.net.ip import parse_address
from ospfd.wire.v2.packet import ALL_D_ROUTERS, ALL_SPF_ROUTERS
from testbed.waiting import wait_until

pytestmark = pytest.mark.lab

NEAR, FAR = parse_address("10.0.0.1"), parse_address("10.0.0.2")
ETH_P_IP = 0x0800


class End:
    def __init__(self, node):
        self.node, self.heard, self.poller = node, [], Poller()
        self.bfd = BfdSockets(self.poller, lambda *packet: self.heard.append(packet[:4]))
        wait_until(lambda: "state UP" in node.ip("link show eth0"))
        with node.inside():
            self.ospf = OspfSockets(self.poller, lambda *packet: self.heard.append(packet[:4]))
            self.index = socket.if_nametoindex("eth0")
            self.ospf.listen([self.index], [(self.index, ALL_SPF_ROUTERS)])
            self.tap = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_IP))
        self.tap.settimeout(30)

    def next_heard(self):
        wait_until(lambda: self.poller.dispatch() or self.heard)
        return self.heard.pop(0)

    def next_on_wire(self, protocol):
        while (packet := self.tap.recv(2000))[9] != protocol:
            pass
        return packet


@pytest.fixture
def ends(lab):
    nodes = lab.add("near"), lab.add("far")
    lab.connect(*nodes)
    near, far = map(End, nodes)
    with near.node.inside():
        yield near, far
    for end in (near, far):
        for part in (end.ospf, end.bfd, end.poller, end.tap):
            part.close()


def test_the_ip_header_is_that_of_rfc_2328_appendix_a1(ends):
    near, far = ends
    second = parse_address("10.0.0.9")
    near.node.ip("address add 10.0.0.9/24 dev eth0")
    near.ospf.send(Datagram(near.index, second, ALL_SPF_ROUTERS, b"hello"))
    tos, fragmentation, ttl, source = struct.unpack_from("!xB4xHB3xI", far.next_on_wire(89))
    assert (tos, fragmentation, ttl, source) == (0xC0, 0, 1, second)
    assert far.next_heard() == (far.index, second, ALL_SPF_ROUTERS, b"hello")
    near.poller.dispatch()
    assert near.heard == []


def test_the_largest_packet_arrives_in_fragments(ends):
    near, far = ends
    near.ospf.send(Datagram(near.index, NEAR, FAR, bytes(65515)))
    assert far.next_heard()[3] == bytes(65515)


def test_a_group_is_heard_only_while_joined(ends):
    near, far = ends
    for groups in ([ALL_D_ROUTERS], [], [ALL_D_ROUTERS]):
        with far.node.inside():
            assert far.ospf.listen([far.index], [(far.index, group) for group in groups])
        assert ("224.0.0.6" in far.node.ip("maddress show eth0")) == bool(groups)
    near.ospf.send(Datagram(near.index, NEAR, ALL_D_ROUTERS, b"update"))
    assert far.next_heard()[2] == ALL_D_ROUTERS


def test_a_neighbor_is_reached_directly_whatever_the_routes_say(ends):
    near, far = ends
    near.node.ip(f"route add {far.node.loopback} via 10.0.0.77")
    near.ospf.send(Datagram(near.index, NEAR, parse_address(far.node.loopback), b"direct"))
    assert far.next_heard()[3] == b"direct"


def test_a_virtual_links_packet_is_routed(ends):
    near, far = ends
    far.node.sysctl("ipv4/conf/all/arp_ignore", 1)
    near.node.ip(f"route add {far.node.loopback} via 10.0.0.2")
    near.ospf.send(Datagram(0, NEAR, parse_address(far.node.loopback), b"routed", ttl=64))
    assert far.next_on_wire(89)[8] == 64
    assert far.next_heard()[3] == b"routed"


def test_a_vanished_device_is_only_loss(ends, caplog):
    near, _ = ends
    near.node.ip("link del eth0")
    near.ospf.send(Datagram(near.index, NEAR, ALL_SPF_ROUTERS, b"hello"))
    near.poller.dispatch()
    assert not near.ospf.listen([near.index, 999], [(near.index, ALL_D_ROUTERS)])
    assert near.ospf.failures.counts.total() == 3
    assert caplog.messages == []


def test_bfd_has_the_ports_and_the_ttl_of_rfc_5881(ends):
    near, far = ends
    with far.node.inside():
        far.bfd.send(Datagram(far.index, FAR, NEAR, b"down", ttl=255))
    for payload in (b"init", b"up"):
        near.bfd.send(Datagram(near.index, NEAR, FAR, payload, ttl=255))
        assert far.next_heard() == (far.index, NEAR, 255, payload)
    ((source, destination),) = {struct.unpack_from("!HH", far.next_on_wire(17), 20) for _ in "12"}
    assert source >= 49152
    assert destination == 3784


def test_bfd_names_a_taken_port_and_frees_its_own(ends, caplog):
    near, _ = ends
    near.bfd.send(Datagram(near.index, NEAR, FAR, b"down", ttl=255))
    near.bfd.retain(())
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as rival:
        rival.bind(("", 3784))
        near.bfd.send(Datagram(near.index, NEAR, FAR, b"down", ttl=255))
    assert "eth0: cannot listen for BFD on UDP port 3784" in caplog.text


@pytest.fixture
def watched(lab):
    node = lab.add("node")
    lab.connect(node, lab.add("peer"), mtu=9000)
    poller = Poller()
    with node.inside():
        monitor = LinkMonitor(poller, lambda index, link: None)
        yield node, monitor
    monitor.close()
    poller.close()


def eth0(monitor):
    return next(link for link in monitor.catch_up().values() if link.name == "eth0")


def test_links_are_described_and_followed(lab, watched):
    node, monitor = watched
    lab.wait_until(lambda: eth0(monitor).up)
    assert (eth0(monitor).mtu, eth0(monitor).speed, monitor.links[1].loopback) == (
        9000,
        10000,
        True,
    )

    node.sysctl("ipv4/conf/eth0/promote_secondaries", 1)
    node.ip("address add 10.0.0.9/24 dev eth0", "address add 10.1.0.1 peer 10.1.0.2/32 dev eth0")
    node.ip("address del 10.0.0.1/24 dev eth0")
    assert set(eth0(monitor).addresses) == {
        Address(parse_address("10.0.0.9"), 24),
        Address(parse_address("10.1.0.1"), 32, parse_address("10.1.0.2")),
    }
    lab["peer"].ip("link set eth0 down")
    lab.wait_until(lambda: not eth0(monitor).up)


def test_leaving_a_bridge_is_not_a_deletion(watched):
    node, monitor = watched
    node.ip("link add br0 type bridge", "link set eth0 master br0", "link set eth0 nomaster")
    assert eth0(monitor).addresses == (Address(NEAR, 24),)


def test_a_wireless_event_says_nothing_about_the_link(watched, monkeypatch):
    """As wireless_send_event() in the kernel writes it: IFLA_IFNAME and IFLA_WIRELESS alone."""
    _, monitor = watched
    body = LINK.pack(socket.AF_UNSPEC, 1, eth0(monitor).index, 0x11043, 0)
    body += rtnetlink.attribute(3, b"eth0\0") + rtnetlink.attribute(11, bytes(8))
    with monkeypatch.context() as patch:
        event = rtnetlink.Message(rtnetlink.NEW_LINK, 0, body)
        patch.setattr(rtnetlink.Subscription, "read", lambda *_: [event])
        monitor.read()
    assert eth0(monitor).mtu == 9000


def test_links_are_read_again_after_an_overflow(watched):
    node, monitor = watched
    node.ip(*(f"link set eth0 mtu {2000 + n}" for n in range(3000)), "link set lo down")
    node.ip("link del eth0", "link add br0 type bridge")
    assert monitor.catch_up() == read_links()
    assert monitor.overflows == 1
    assert not select.select([monitor._poller], [], [], 0)[0]


def test_a_dump_that_is_interrupted_is_not_trusted(watched):
    node, _ = watched
    node.ip(*(f"address add 10.9.{n >> 8}.{n & 255}/32 dev eth0" for n in range(1500)))
    chunks = rtnetlink.dump_in_chunks(
        rtnetlink.GET_ADDRESS, ADDRESS.pack(socket.AF_INET, 0, 0, 0, 0)
    )
    next(chunks)
    node.ip("address del 10.9.0.0/32 dev eth0")
    with pytest.raises(rtnetlink.Incomplete):
        list(chunks)
