"""Static routes through other routes, and what is neither announced nor installed."""

from dataclasses import replace

import pytest

from ospfd.config.model import Redistribution, StaticRoute
from ospfd.net.forwarding import NextHop
from ospfd.net.host import Address
from ospfd.net.ip import Family, format_address, network_of, parse_address, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from ospfd.wire.v2.lsa import LsaType
from tests.cli.asking import text, value
from tests.stories import (
    add_stub,
    logged,
    lsas,
    owners,
    redistribute,
    route,
    set_link,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version

FAR = "198.51.100.0/24"


def static(prefix, gateway, **more):
    address = parse_address(gateway) if isinstance(gateway, str) else network_of(gateway.loopback)
    return StaticRoute(parse_prefix(prefix), address, **more)


def set_statics(node, *routes):
    node.configure(lambda config: setattr(config, "static_routes", list(routes)))


def reasons(node):
    return [
        each["reason"]
        for each in value(node, node.network.words("show ip route static"))["unused_statics"]
    ]


def test_a_static_route_follows_the_route_to_its_gateway(network):
    a, b, c, _ = network.ring("a", "b", "c", "d")
    set_statics(a, static(FAR, c))
    network.converge()
    assert via(a, FAR) == ["b", "d"]
    lags = []
    network.observer = lambda: lags.append(via(a, FAR) != via(a, c))
    set_link(network.between(b, c), cost=50)
    network.converge()
    assert via(a, FAR) == ["d"]
    c.stop()
    network.converge(start=False)
    assert via(a, FAR) is None and not any(lags)
    assert logged(a, "is not in use: no route leads to its gateway")
    assert "no route leads to its gateway" in text(a, network.words("show ip route 198.51.100.1"))


def test_it_has_the_backup_of_that_route(network):
    a, b, _ = network.ring("a", "b", "c")
    set_ospf(a, fast_reroute=True)
    set_statics(a, static(FAR, b))
    network.converge()
    assert owners(a, route(a, FAR).backups) == ["c"]


def test_a_gateway_is_reached_through_static_and_foreign_routes(network):
    a, b = network.line("a", "b")
    set_statics(a, static(FAR, "203.0.113.1"), static("203.0.113.0/24", "192.0.2.1"))
    network.converge()
    assert via(a, FAR) is None
    hop = a.routes[b.loopback].next_hops[0]
    a.set_foreign_route(parse_prefix("192.0.2.0/24"), KernelRoute(3, (hop,)))
    network.run(0)
    assert via(a, FAR) == ["b"]
    a.set_foreign_route(parse_prefix("192.0.2.0/24"), KernelRoute(3, (NextHop(hop.index, 0),)))
    network.run(0)
    onlink = NextHop(hop.index, network.address("192.0.2.1"), network.family is Family.IPV4)
    assert route(a, FAR).next_hops == (onlink,)


@pytest.mark.parametrize(
    ("routes", "reason"),
    [
        ([static(FAR, "198.51.100.1")], "through itself"),
        ([static(FAR, "203.0.113.1"), static("203.0.113.0/24", "198.51.100.1")], "through itself"),
        ([static(FAR, "192.0.2.1")], "a default route does not count"),
        ([static(FAR, "192.0.2.1"), StaticRoute(parse_prefix("192.0.2.0/24"))], "discards"),
        ([static(FAR, "10.0.0.1")], "an address of this host"),
        ([static(FAR, "10.0.0.2", interface="eth7")], "eth7 is not up"),
        ([static(FAR, "10.0.0.2", distance=255)], "its distance is 255"),
    ],
)
def test_a_static_route_that_cannot_work_says_why(network, routes, reason):
    a, b = network.line("a", "b")
    set_ospf(b, default_information=Redistribution(always=True))
    set_statics(a, *routes)
    network.converge()
    assert via(a, FAR) is None
    assert any(reason in each for each in reasons(a)) and logged(a, reason)


def test_a_static_route_never_takes_the_place_of_the_route_to_its_gateway(network):
    a, b = network.line("a", "b")
    redistribute(b, FAR)
    set_statics(a, static(FAR, "198.51.100.1"), static(FAR, b, distance=200))
    network.converge()
    assert value(a, network.words(f"show ip route {FAR}"))["routes"][0]["protocol"] == "ospf"
    assert "through itself" in reasons(a)[0] and reasons(a)[1] == "a route of distance 110 wins"


def test_a_redistributed_one_outlasts_a_graceful_restart(network):
    a, b, c = network.line("a", "b", "c")
    a.config.ospf.graceful_restart.enabled = True
    redistribute(a, static(FAR, c))
    network.converge()
    seen = set()
    network.observer = lambda: seen.add((str(via(a, FAR)), str(via(b, FAR))))
    a.stop(gracefully=True)
    network.converge()
    assert seen == {("['b']", "['a']")}


@pytest.mark.parametrize("source", ["connected", "kernel", "static", "passive", "secondary"])
def test_a_link_local_prefix_is_not_announced(network, source):
    a, b = network.line("a", "b")
    prefix, address = parse_prefix("169.254.0.0/16"), "169.254.7.9"
    if source in ("connected", "passive"):
        add_stub(a, f"{address}/16", area=0 if source == "passive" else None)
    elif source == "secondary":
        link = a.links[2]
        a.set_link(replace(link, addresses=(*link.addresses, Address(parse_address(address), 16))))
    elif source == "kernel":
        a.set_foreign_route(prefix, KernelRoute(3, (NextHop(2, 0),), 1000))
    else:
        set_statics(a, StaticRoute(prefix))
    set_ospf(a, redistribute=dict.fromkeys(("connected", "kernel", "static"), Redistribution()))
    network.converge()
    assert (
        via(b, a) == ["a"]
        and network.prefix(prefix) not in b.routes
        and not lsas(b, LsaType.EXTERNAL)
    )


def test_a_link_that_is_numbered_from_the_link_local_range_works(network):
    a, b = network.line("a", "b")
    for number, node in enumerate((a, b), 1):
        address = Address(parse_address(f"169.254.7.{number}"), 30)
        node.set_link(replace(node.links[2], addresses=(address,)))
    redistribute(b, FAR)
    network.converge()
    gateway = "169.254.7.2" if network.version == 2 else "fe80::2"
    assert format_address(route(a, FAR).next_hops[0].gateway) == gateway


def as_tunnel(node, index, far_end):
    node.set_link(replace(node.links[index], far_end=node.network.address(far_end)))


def test_a_tunnel_is_not_routed_through_itself(network):
    a, b = network.line("a", "b")
    as_tunnel(a, 2, "198.51.100.1")
    redistribute(b, FAR, "198.51.0.0/16", "192.0.2.0/24")
    ever = set()
    network.observer = lambda: ever.update(a.routes)
    network.converge()
    assert not ever & {network.prefix(FAR), network.prefix("198.51.0.0/16")}
    assert via(a, "192.0.2.0/24") == ["b"]
    assert logged(
        a, network.words(f"{FAR}: not routed over eth0, since the tunnel eth0 would lead")
    )
    assert "would lead through itself" in text(a, network.words(f"show ip ospf why {FAR}"))
    for underlay, expected in ((KernelRoute(3, (NextHop(9, 0),)), ["b"]), (None, None)):
        a.set_foreign_route(parse_prefix("198.51.100.1/32"), underlay)
        network.run(0)
        assert via(a, FAR) == via(a, "198.51.0.0/16") == expected


def test_two_tunnels_do_not_carry_each_other_but_one_may_carry_another(network):
    a, b = network.line("a", "b")
    network.connect(a, b)
    as_tunnel(a, 2, "198.51.100.1")
    as_tunnel(a, 3, "192.0.2.1")
    redistribute(b, FAR, "192.0.2.0/24")
    network.converge()
    assert via(a, FAR) is via(a, "192.0.2.0/24") is None
    a.set_foreign_route(parse_prefix("192.0.2.1/32"), KernelRoute(3, (NextHop(9, 0),)))
    network.run(0)
    assert [hop.index for hop in route(a, FAR).next_hops] == [3]
