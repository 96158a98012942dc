"""One choice by administrative distance among all that can forward a prefix (docs/linux.md)."""

from dataclasses import replace

import pytest

from ospfd.config.model import Range, Redistribution, RouteMapClause, StaticRoute
from ospfd.net.forwarding import NextHop
from ospfd.net.host import Address, Link
from ospfd.net.ip import DEFAULT_ROUTE, parse_address, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from tests.cli.asking import text, value
from tests.stories import add_stub, logged, redistribute, set_area, set_ospf, via

pytestmark = pytest.mark.every_version

LAN = "192.0.2.0/24"
KERNEL, BOOT, STATIC, DHCP, BGP, OSPF, RIP, EIGRP = 2, 3, 4, 16, 186, 188, 189, 192


def foreign(protocol, metric, **more):
    return KernelRoute(protocol, (NextHop(2, parse_address("10.0.0.9")),), metric, **more)


@pytest.fixture
def pair(network):
    """`b` announces the LAN as an external route."""
    a, b = network.line("a", "b")
    redistribute(b, LAN)
    return a, b


def test_a_connected_subnet_is_never_taken_over_even_for_a_moment(network, pair):
    a, _ = pair
    device = add_stub(a, "192.0.2.1/24", area=None)
    seen = set()
    network.observer = lambda: seen.update(a.routes)
    network.converge()
    assert network.prefix(LAN) not in seen
    assert "the network is connected" in text(a, network.words(f"show ip ospf why {LAN}"))
    for up, expected in ((False, ["b"]), (True, None)):
        a.set_link(replace(device, up=up))
        network.run(0)
        assert via(a, LAN) == expected


def test_an_address_of_the_host_gets_no_route(network):
    a, b = network.line("a", "b")
    redistribute(b, "192.0.2.1/32")
    device = add_stub(a, "192.0.2.1/24", area=None)
    network.converge()
    assert via(a, "192.0.2.1/32") is None
    a.set_link(replace(device, addresses=()))
    network.run(0)
    assert via(a, "192.0.2.1/32") == ["b"]


def test_each_kind_of_foreign_route_has_its_distance(network, pair):
    a, _ = pair
    network.converge()
    for route, ours_wins in [
        (foreign(KERNEL, 600), False),
        (foreign(KERNEL, 600, works=False), True),
        (foreign(STATIC, 100), False),
        (foreign(STATIC, 250 << 24), True),
        (foreign(BOOT, 0), False),
        (foreign(BOOT, 0, table=7), True),
        (foreign(BOOT, 200), True),
        (foreign(DHCP, 100), True),
        (foreign(BGP, 20), False),
        (foreign(BGP, 32), True),
        (foreign(EIGRP, 32), False),
        (foreign(OSPF, 32), False),
        (foreign(RIP, 32), True),
        (None, True),
    ]:
        a.set_foreign_route(parse_prefix(LAN), route)
        network.run(0)
        assert via(a, LAN) == (["b"] if ours_wins else None), route
        (shown,) = value(a, network.words(f"show ip route {LAN}"))["routes"]
        if route is None or route.works:
            assert (shown["protocol"] == "ospf") == ours_wins, route


def test_the_choice_follows_our_table_and_metric(network, pair):
    a, _ = pair
    a.set_foreign_route(parse_prefix(LAN), foreign(BGP, 20))
    network.converge()
    for table, metric, expected in ((254, 10, ["b"]), (254, 30, None), (7, 30, ["b"])):
        set_ospf(a, kernel_table=table, kernel_metric=metric)
        network.run(0)
        assert via(a, LAN) == expected
    add_stub(a, "192.0.2.1/24", area=None)
    network.run(0)
    assert via(a, LAN) is None


def test_displacing_a_dhcp_default_is_logged_and_shown_and_one_line_ends_it(network):
    a, b = network.line("a", "b")
    a.set_foreign_route(DEFAULT_ROUTE, foreign(DHCP, 100))
    set_ospf(b, default_information=Redistribution(always=True))
    network.converge()
    assert via(a, "0.0.0.0/0") == ["b"]
    (warning,) = logged(
        a, network.words("displaces the kernel's route via 10.0.0.9 (proto dhcp, metric 100)")
    )
    assert '"distance ospf external 201"' in warning
    assert network.words("Displaces the kernel's route via 10.0.0.9") in text(
        a, network.words("show ip route")
    )
    assert "it displaces the kernel's route" in text(a, network.words("show ip ospf why 0.0.0.0/0"))

    set_ospf(a, distance_external=201)
    network.run(0)
    assert via(a, "0.0.0.0/0") is None
    assert network.words("K* 0.0.0.0/0 [200/100] via 10.0.0.9") in " ".join(
        text(a, network.words("show ip route")).split()
    )
    assert "(proto dhcp, metric 100) wins" in text(a, network.words("show ip ospf why 0.0.0.0/0"))
    a.set_foreign_route(DEFAULT_ROUTE, None)
    network.run(0)
    assert via(a, "0.0.0.0/0") == ["b"]


def test_a_route_that_changes_only_its_kind_is_weighed_again(network, pair):
    a, b = pair
    set_ospf(a, distance_external=150)
    redistribute(a, StaticRoute(parse_prefix(LAN), distance=120), metric=99)
    network.converge()
    assert via(a, LAN) == []
    device = add_stub(b, "192.0.2.2/24")
    network.converge()
    assert via(a, LAN) == ["b"]
    b.set_link(replace(device, up=False))
    network.converge()
    assert via(a, LAN) == []


def test_at_distance_255_nothing_is_installed(network, pair):
    a, b = pair
    set_ospf(a, distance=255, distance_intra_area=90)
    network.converge()
    assert (via(a, LAN), via(a, b)) == (None, ["b"])
    assert "its distance is 255" in text(a, network.words(f"show ip ospf why {LAN}"))


@pytest.mark.parametrize("kind", ["Null0", "range", "summary-address"])
def test_no_discard_route_takes_over_a_connected_subnet(network, kind):
    a, _ = network.line("a", "b")
    if kind == "range":
        add_stub(a, "192.0.2.129/30", area=1)
        set_area(a, 1, ranges={parse_prefix(LAN): Range()})
    else:
        redistribute(a, LAN if kind == "Null0" else "192.0.2.128/30")
        set_ospf(a, summary_addresses={parse_prefix(LAN): Range()})
    network.converge()
    assert via(a, LAN) == []
    a.set_foreign_route(parse_prefix(LAN), foreign(KERNEL, 100))
    network.run(0)
    assert via(a, LAN) is None
    a.set_foreign_route(parse_prefix(LAN), foreign(DHCP, 100))
    network.run(0)
    assert via(a, LAN) == (None if kind == "summary-address" else [])


def test_a_device_that_nothing_uses_makes_nothing_be_derived_again(network, pair, monkeypatch):
    a, _ = pair
    a.config.route_maps["m"] = {10: RouteMapClause(match_interfaces=["eth0"])}
    static = StaticRoute(parse_prefix("198.51.100.0/24"), parse_address("10.0.0.2"))
    redistribute(a, static, route_map="m")
    network.converge()
    derived = []
    monkeypatch.setattr(a.router.selection.statics, "_derive", lambda *_: derived.append("statics"))
    monkeypatch.setattr(a.router.instance.external_lsas, "_derive", derived.append)
    for name in ("veth0", "renamed"):
        a.set_link(Link(9, name, addresses=(Address(parse_address("172.17.0.1"), 16),)))
        network.run(1)
    assert derived == []
