"""External routes, with ospfd as the boundary router and as the one that believes it."""

import pytest

from tests.lab.peers import (
    WITH_BIRD,
    WITH_FRR,
    await_no_route,
    await_route,
    cases,
    ip,
    is_ospfv2,
    start,
    with_peers,
)

pytestmark = with_peers


@cases("daemons", ospfv2=WITH_FRR + WITH_BIRD, ospfv3=WITH_BIRD)
def test_forwarding_addresses_and_prefixes_that_share_an_address(lab, daemons):
    """RFC 2328 §12.4.4.1 and appendix E. ospf6d 8.4 ignores gateways on a LAN."""
    asbr, other, gateway = (lab.add(name) for name in ("asbr", "other", "gateway"))
    port = lab.connect(asbr, other, gateway).ports[2]
    address = port.ip if is_ospfv2(asbr) else port.ip6
    nested = ["172.16.0.0/24", "172.16.0.0/12", "172.16.0.0/16"]
    if daemons[0] != "bird":
        ip(asbr, *(f"route add {prefix} via {address}" for prefix in nested))
    statics = "".join(f"route {prefix} via {address}; " for prefix in nested)
    start(
        asbr, daemons[0], "redistribute kernel", bird_extra=f"protocol static {{ ipv4; {statics}}}"
    )
    start(other, daemons[1])
    for prefix in nested:
        await_route(other, prefix, ["gateway"])


@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_each_source_is_redistributed_by_its_name(lab, peer):
    asbr, other, customer = (lab.add(name) for name in ("asbr", "other", "customer"))
    lab.connect(asbr, other)
    lab.connect(asbr, customer, addresses=["172.16.0.1/24", "172.16.0.2/24"], area=None)
    asbr.ip(
        "route add 172.17.0.0/24 via 172.16.0.2 proto bgp",
        "route add 172.18.0.0/24 via 172.16.0.2 proto rip",
    )
    sources = "redistribute connected\nredistribute static\nredistribute bgp"
    start(asbr, "ospfd", sources, "ip route 172.19.0.0/24 172.16.0.2")
    start(other, peer)
    for octet in (16, 17, 19):
        await_route(other, f"172.{octet}.0.0/24", ["asbr"])
    assert "172.18.0.0/24" not in other.routes()
    asbr.ip("route del 172.17.0.0/24", "route add default via 172.16.0.2")
    asbr.configure("router ospf", "default-information originate")
    await_no_route(other, "172.17.0.0/24")
    await_route(other, "0.0.0.0/0", ["asbr"])


@pytest.mark.parametrize("daemons", WITH_FRR)
def test_metric_types_decide_between_two_exits(lab, daemons):
    """RFC 2328 §16.4 (6): type 1 beats type 2, and only type 1 adds the cost of the way there."""
    far, middle, near = (lab.add(name) for name in ("far", "middle", "near"))
    lab.connect(far, middle, cost=50)
    lab.connect(near, middle, cost=10)
    offers = {  # type and metric at the far and at the near exit
        "172.16.1.0/24": ((1, 100), (2, 1), "far"),
        "172.16.2.0/24": ((2, 5), (2, 20), "far"),
        "172.16.3.0/24": ((1, 5), (1, 20), "near"),
    }
    for side, node in enumerate((far, near)):
        policy = ""
        for number, (prefix, offer) in enumerate(offers.items(), 1):
            node.ip(f"route add blackhole {prefix}")
            policy += (
                f"ip prefix-list p{number} seq 5 permit {prefix}\nroute-map out permit {number}\n"
                f" match ip address prefix-list p{number}\n"
                " set metric-type type-{}\n set metric {}\n".format(*offer[side])
            )
        start(node, daemons[0], "redistribute kernel route-map out", policy)
    start(middle, daemons[1])
    lab.wait_until(
        lambda: middle.cli("show ip ospf database external").count("Link State ID") == 6, "all six"
    )
    lab.wait_until(
        lambda: all(middle.via(prefix) == [best] for prefix, (*_, best) in offers.items()), "exits"
    )


@pytest.mark.parametrize("daemons", WITH_FRR)
def test_only_rfc_1583_takes_a_short_cut_through_the_backbone(lab, daemons):
    """RFC 2328 §16.4.1 prefers a path within another area, whatever it costs."""
    chooser, core, edge = (lab.add(name) for name in ("chooser", "core", "edge"))
    edge.area = 1
    lab.connect(chooser, core, cost=10)
    lab.connect(chooser, edge, cost=50, area=1)
    for node in (core, edge):
        node.ip("route add blackhole 172.16.1.0/24")
        start(node, daemons[1], "redistribute kernel metric-type 1")
    start(chooser, daemons[0], "compatible rfc1583")
    await_route(chooser, edge, ["edge"])
    await_route(chooser, "172.16.1.0/24", ["core"])
    chooser.configure("router ospf", "no compatible rfc1583")
    await_route(chooser, "172.16.1.0/24", ["edge"])


def test_max_lsa_holds_against_a_peer_that_announces_too_much(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b)
    start(a, "ospfd", "max-lsa 50")
    start(b, "frr", "redistribute kernel")
    await_route(a, b, ["b"])
    b.ip(*(f"route add blackhole 172.16.{n}.0/24" for n in range(200)))
    lab.wait_until(lambda: "max-lsa" in a.log(), "the limit")
    assert a.cli("show ip ospf database external").count("Link State ID") <= 50
    a.configure("router ospf", "no max-lsa")
    lab.wait_until(lambda: sum(p.startswith("172.") for p in a.routes()) == 200, "every route")
