"""Only what the host can deliver is announced, and only what can work is installed."""

import pytest

from ospfd.linux.netlink.links import read_links
from ospfd.net.ip import format_address
from tests.lab.daemons import await_log, pair, start

pytestmark = pytest.mark.lab
LAN, STUB, ROUTED = "192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24"


def test_a_subnet_is_announced_only_while_it_has_a_route(lab):
    a, b, _ = pair(lab)
    lab.connect(a, lab.add("outside"), area=None)
    a.ip(
        "address add 192.0.2.1/24 dev eth1 noprefixroute",
        "address add 169.254.7.9/16 dev eth1",
        "address add 203.0.113.1/24 dev eth1",
        "address add 198.51.100.1/24 dev eth0 noprefixroute",
    )
    start(a, b, ospf="redistribute connected")

    def await_announced(*prefixes):
        lab.wait_until(
            lambda: b.routes().keys() & {LAN, STUB, ROUTED, "169.254.0.0/16"} == set(prefixes)
        )

    await_announced(ROUTED)
    a.ip(f"route add {LAN} dev eth1 proto dhcp", f"route add {STUB} dev eth0 proto kernel")
    a.ip(f"route del {ROUTED}")
    await_announced(LAN, STUB)
    assert "Full ->" not in a.log()


def test_the_far_end_of_a_tunnel_is_not_routed_through_it(lab):
    a, middle, b = (lab.add(name) for name in ("a", "middle", "b"))
    near, far = (lab.connect(node, middle, area=None) for node in (a, b))
    for number, (node, own, other) in enumerate(((a, near, far), (b, far, near)), 1):
        node.ip(
            f"route add default via {own.ports[1].ip}",
            f"link add tun0 up type vxlan id 7 remote {other.ports[0].ip} dstport 4789",
            f"address add 192.0.2.{number}/24 dev tun0",
        )
    tunnel = "interface tun0\n ip ospf area 0\n ip ospf network point-to-point"
    start(a, b, ospf="redistribute connected", extra=f"{tunnel}\n ip ospf hello-interval 1")
    await_log(a, "10.0.1.0/24: not routed over tun0, since the tunnel tun0 would lead through")
    lab.wait_until(lambda: f"{b.loopback}/32" in a.routes())
    assert "dev eth0" in a.ip(f"route get {far.ports[0].ip}")


def test_a_tunnel_that_the_main_table_does_not_route_has_no_far_end(lab):
    a, _, _ = pair(lab)
    a.ip(
        "route add default via 10.0.0.2 table 7",
        "rule add from 10.0.0.1 table 7",
        "link add plain type vxlan id 1 remote 192.0.2.1 dstport 4789",
        "link add bound type vxlan id 2 remote 192.0.2.2 dstport 4789 dev eth0",
        "link add ruled type vxlan id 3 remote 192.0.2.3 dstport 4789 local 10.0.0.1",
    )
    with a.inside():
        links = read_links().values()
    ends = {link.name: format_address(link.far_end) for link in links if link.far_end}
    assert ends == {"plain": "192.0.2.1"}
