"""What `show ip ospf fast-reroute` says across areas, and as routers and their LSAs change."""

from dataclasses import replace

import pytest

from ospfd.net.host import Address
from ospfd.net.ip import parse_address
from ospfd.wire.router_information import ROUTER_INFORMATION_ID, encode_endpoint
from ospfd.wire.v2.lsa import build_lsa
from tests.cli.asking import value
from tests.routing.test_repairs import backup, shown, tunnel_ring
from tests.routing.walker import Outage, Walker, tally
from tests.stories import flood, lsas, router_id, set_interface, set_ospf

pytestmark = pytest.mark.every_version
ALL_ARRIVE = {("link", "arrives"), ("router", "arrives")}


@pytest.mark.parametrize(
    ("cost", "survives", "fate"), [(1, "router", "arrives"), (9, "link", "lost")]
)
def test_a_border_router_is_survived_only_if_the_other_does_not_route_through_it(
    network, cost, survives, fate
):
    s, near, other, d = network.routers(["s", "near", "other", "d"])
    network.connect(s, near, cost=1)
    network.connect(s, other, cost=5)
    for ends, each in (((near, d), 1), ((other, near), 1), ((other, d), cost)):
        network.connect(*ends, cost=each, area=1)
    set_interface(d, "lo", area=1)
    set_ospf(s, fast_reroute=True)
    network.converge()
    walker = Walker(network, Outage(frozenset(near.ports.values()), near))
    assert walker.fates(s, d.loopback, {d}, {}) == {fate}
    assert (backup(s, d), shown(s, d)["survives"]) == ("other", survives)
    assert ("next area" in (shown(s, d)["reason"] or "")) == (survives == "link")


def test_with_only_unequal_cost_paths_no_transit_area_is_blamed(network):
    a, b = network.line("a", "b")
    set_ospf(a, unequal_cost_multipath=True)
    network.converge()
    assert (shown(a, b)["protection"], shown(a, b)["reason"]) == ("unprotected", None)
    assert value(a, "show ip ospf fast-reroute summary")["reasons"] == []


def test_tunnels_follow_an_end_that_changes_its_loopback(network):
    a, b, _, d, _ = tunnel_ring(network, "abcde")
    address = parse_address("10.254.0.1")
    d.set_link(replace(d.links[1], addresses=(Address(address, 32),)))
    d.loopback = network.prefix(address << 8 | 32)
    network.converge()
    assert a.routes[b.loopback].backups[0].gateway == network.address(address)
    assert tally(network).keys() == ALL_ARRIVE


GOOD = encode_endpoint(parse_address("10.255.0.4"))
BAD_BODIES = {
    "empty": b"",
    "cut short": GOOD[:12],
    "a length beyond the end": GOOD[:2] + b"\xff\xff" + GOOD[4:],
    "a multicast endpoint": encode_endpoint(parse_address("224.0.0.5")),
    "an endpoint without a route": encode_endpoint(parse_address("192.0.2.1")),
    "the receiver's endpoint": encode_endpoint(parse_address("10.255.0.1")),
    "a third router's endpoint": encode_endpoint(parse_address("10.255.0.2")),
}


@pytest.mark.parametrize("fault", BAD_BODIES)
@pytest.mark.ospfv2_only("it forges an opaque LSA")
def test_no_tunnel_ends_at_a_router_whose_router_information_is_bad(network, fault):
    a, b, c, d, e = tunnel_ring(network, "abcde")
    for node in (c, e):
        set_ospf(node, repair_tunnels=False)
    network.converge()
    (good,) = lsas(a, 10, of=d)
    assert (good.body, backup(a, b)) == (GOOD, ("d",))
    d.crash()  # or it would put its LSA right
    body, sequence = BAD_BODIES[fault], good.sequence + 1
    flood(e, a, build_lsa(10, ROUTER_INFORMATION_ID, router_id(d), body, sequence=sequence))
    network.run(1)
    assert lsas(a, 10, of=d)[0].body == body
    assert (backup(a, b), shown(a, b)["protection"]) == (None, "unprotected")
