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
