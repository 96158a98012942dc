"""Next hops that are not the obvious ones, with ospfd and FRR in each place."""

import pytest

from tests.lab.peers import await_route, start, with_peers

pytestmark = with_peers
in_each_place = pytest.mark.parametrize("daemons", [("ospfd", "frr"), ("frr", "ospfd")])


@in_each_place
def test_a_transit_area_is_a_shortcut_to_the_backbone(lab, daemons):
    """RFC 2328 §16.3 and Figure 17: the virtual link ends at rt4, but rt5 is nearer to n1."""
    rt1, rt4, rt5, n1 = (lab.add(name) for name in ("rt1", "rt4", "rt5", "n1"))
    lab.connect(rt1, rt4, area=1)
    shortcut = lab.connect(rt1, rt5, area=1)
    lab.connect(rt4, n1, cost=100)
    lab.connect(rt5, n1, cost=20)
    timers = "hello-interval 1 dead-interval 4 retransmit-interval 1"
    start(rt1, daemons[0], f"area 1 virtual-link {rt4.loopback} {timers}")
    start(rt4, daemons[1], f"area 1 virtual-link {rt1.loopback} {timers}")
    start(rt5, daemons[1])
    start(n1, "ospfd")
    await_route(n1, rt1, ["rt4"])
    await_route(rt1, n1, ["rt5"])
    shortcut.down()
    await_route(rt1, n1, ["rt4"])


@in_each_place
def test_spokes_of_a_point_to_multipoint_network_meet_at_the_hub(lab, daemons):
    """RFC 2328 §2.1.1: the spokes share a subnet, but cannot hear each other."""
    hub, one, two = (lab.add(name) for name in ("hub", "one", "two"))
    quick = "ip ospf retransmit-interval 1"
    lan = lab.connect(hub, one, two, network_type="point-to-multipoint", extra=quick)
    for spoke, other in ((one, two), (two, one)):
        hook = 'type filter hook ingress device "eth0" priority 0;'
        rule = f"ip saddr {lan.port_of(other).ip} drop"
        spoke.run("nft", "-f", "-", stdin=f"table netdev deaf {{ chain c {{ {hook} {rule}; }}; }}")
    start(hub, daemons[0])
    start(one, daemons[1])
    start(two, "ospfd")
    for spoke, other in ((one, two), (two, one)):
        await_route(hub, spoke, [spoke.name])
        await_route(spoke, other, ["hub"])
        await_route(spoke, f"{lan.port_of(other).ip}/32", ["hub"])
        assert list(spoke.neighbors()) == [hub.loopback]


@pytest.mark.parametrize(
    ("command", "ospf", "extra"),
    [
        ("address add 192.0.2.{n}/24 dev eth1 metric 100", "redistribute connected", ""),
        ("route add default via 10.0.1.3 metric 100", "default-information originate", ""),
        ("", "redistribute static", "ip route 192.0.2.0/24 10.0.1.3 200"),
    ],
)
def test_two_exits_do_not_forward_to_each_other(lab, command, ospf, extra):
    """NetworkManager and DHCP clients give their routes a higher metric than ours."""
    a, b, outside = (lab.add(name) for name in ("a", "b", "outside"))
    lab.connect(a, b)
    lab.connect(a, b, outside, area=None)
    for n, node in enumerate((a, b), 1):
        node.ip(command.format(n=n))
        start(node, "ospfd", ospf, extra)
    for node, other in ((a, b), (b, a)):
        await_route(node, other, [other.name])
        show = f"show ip ospf database external adv-router {other.loopback}"
        lab.wait_until(lambda node=node, show=show: "Metric" in node.cli(show))
    for node in (a, b):
        assert "dev eth1" in node.ip("route get 192.0.2.77")
