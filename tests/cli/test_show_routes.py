"""Routes, why they were chosen, their backups, and drains. Costs are worked out by hand."""

import pytest

from ospfd.cli.backend import KernelStatus
from ospfd.config.model import AreaKind, LinkSettings, MicroloopAvoidance, Range, StaticRoute
from ospfd.errors import UserError
from ospfd.net.ip import parse_address, parse_prefix
from ospfd.router.emulation import Emulation
from ospfd.wire.lsa import LS_INFINITY, Kind
from ospfd.wire.v2.bodies import SummaryBody
from ospfd.wire.v2.lsa import LsaType, lsa_key
from tests.cli.asking import text, value
from tests.stories import add_stub, redistribute, router_id, set_area, set_interface, set_ospf

OUTSIDE = "192.0.2.0/24"


def gateways(hops):
    return [hop["gateway"] for hop in hops]


def reasons(node, destination, verdict):
    candidates = value(node, f"show ip ospf why {destination}")["candidates"]
    found = [each["reason"] for each in candidates if each["verdict"] == verdict]
    assert all(reason in text(node, f"show ip ospf why {destination}") for reason in found)
    return found


def test_routes_have_their_types_costs_and_next_hops(network):
    a, b, c, d = network.ring("a", "b", "c", "d")
    add_stub(c, "172.16.0.1/24", area=1, cost=5)
    redistribute(b, OUTSIDE, metric=33, tag=9)
    redistribute(d, "198.51.100.0/24", metric=4, metric_type=1)
    network.converge()
    routes = {r["prefix"]: r for r in value(a, "show ip ospf route")["routes"]}
    assert list(routes) == sorted(routes, key=parse_prefix)
    facts = {prefix: (r["type"], r["cost"], r["type_2_cost"]) for prefix, r in routes.items()}
    assert facts["10.255.0.3/32"] == ("intra-area", 20, None)
    assert facts["172.16.0.0/24"] == ("inter-area", 25, None)
    assert facts["198.51.100.0/24"] == ("external-1", 14, None)
    assert facts[OUTSIDE] == ("external-2", 10, 33)
    assert gateways(routes["172.16.0.0/24"]["next_hops"]) == ["10.0.0.2", "10.0.3.1"]
    assert "[10/33] tag: 9" in text(a, f"show ip ospf route {OUTSIDE}")
    assert "directly attached to lo" in text(a, "show ip ospf route 10.255.0.1")
    borders = [line.split()[:5] for line in text(a, "show ip ospf border-routers").splitlines()]
    assert borders[1:] == [
        ["10.255.0.2", "ASBR", "0", "intra-area", "10"],
        ["10.255.0.3", "ABR", "0", "intra-area", "20"],
        ["10.255.0.4", "ASBR", "0", "intra-area", "10"],
    ]


@pytest.mark.parametrize("command", ["show ip ospf route", "show ip route"])
def test_a_destination_is_an_address_a_prefix_or_all_within_one(network, command):
    a, b = network.line("a", "b")
    redistribute(b, "172.16.0.0/16", "172.16.1.0/24")
    network.converge()

    def found(words):
        return [route["prefix"] for route in value(a, f"{command} {words}")["routes"]]

    assert found("172.16.1.9") == found("172.16.1.0 255.255.255.0") == ["172.16.1.0/24"]
    assert found("172.16.2.9") == found("172.16.0.0/16") == ["172.16.0.0/16"]
    assert found("172.0.0.0/8 longer-prefixes") == ["172.16.0.0/16", "172.16.1.0/24"]
    with pytest.raises(UserError, match=r"no route to 172\.0\.0\.0/8"):
        found("172.0.0.0/8")


def test_ip_route_weighs_static_routes_against_ospf(network):
    a, b = network.line("a", "b")
    redistribute(b, OUTSIDE, "198.51.100.0/24")
    gateway = parse_address("10.0.0.2")
    a.config.static_routes = [
        StaticRoute(parse_prefix(OUTSIDE), gateway),
        StaticRoute(parse_prefix("198.51.100.0/24"), gateway, distance=200),
        StaticRoute(parse_prefix("203.0.113.0/24")),
        StaticRoute(0, gateway),
    ]
    network.converge()
    shown = [" ".join(line.split()) for line in text(a, "show ip route").splitlines()]
    assert shown[-1].endswith('10.0.0.2 200": a route of distance 110 wins')
    assert shown[3:-1] == [
        "Gateway of last resort is 10.0.0.2 to network 0.0.0.0",
        "",
        "S* 0.0.0.0/0 [1/0] via 10.0.0.2, eth0",
        "C 10.0.0.0/24 is directly connected, eth0",
        "C 10.255.0.1/32 is directly connected, lo",
        "O 10.255.0.2/32 [110/10] via 10.0.0.2, 00:00:13, eth0",
        "S 192.0.2.0/24 [1/0] via 10.0.0.2, eth0",
        "O E2 198.51.100.0/24 [110/20] via 10.0.0.2, 00:00:13, eth0",
        "S 203.0.113.0/24 is directly connected, Null0",
    ]
    assert len(value(a, "show ip route static")["routes"]) == 3
    assert text(a, "show ip route summary").split()[-2:] == ["Total", "7"]
    assert "a static route of distance 1" in text(a, f"show ip ospf why {OUTSIDE}")


def test_ranges_and_summary_addresses_discard(network):
    a, _ = network.line("a", "b")
    add_stub(a, "172.16.1.1/24", area=1, cost=5)
    ranges = {parse_prefix(prefix): Range() for prefix in ("172.16.0.0/16", "172.17.0.0/16")}
    set_area(a, 1, ranges=ranges)
    redistribute(a, OUTSIDE)
    set_ospf(a, summary_addresses={parse_prefix("192.0.0.0/16"): Range()})
    network.converge()
    assert text(a, "show ip ospf route 172.16.0.0/16").split()[-1] == "discard"
    ranges = [r for r in value(a, "show ip ospf route")["routes"] if r["type"] == "range"]
    assert [(r["prefix"], r["cost"]) for r in ranges] == [
        ("172.16.0.0/16", 5),
        ("192.0.0.0/16", 20),
    ]
    assert text(a, "show ip ospf route 192.0.9.9").split()[:3] == ["D", "192.0.0.0/16", "[20]"]
    assert text(a, "show ip route ospf").count("is a summary, Null0") == 2
    assert "Range 172.16.0.0/16 Active(5) Advertise" in text(a, "show ip ospf")
    assert "Range 172.17.0.0/16 Passive Advertise" in text(a, "show ip ospf")
    assert "discarded" in reasons(a, "172.16.9.9", "chosen")[0]


def test_why_gives_the_path_and_the_cost_through_each_other_neighbor(network):
    a, b, c, d, leaf = network.routers(["a", "b", "c", "d", "leaf"])
    for one, other, cost in ((a, b, 1), (b, d, 2), (a, c, 4), (c, d, 5), (a, leaf, 1)):
        network.connect(one, other, cost=cost)
    network.converge()
    why = value(a, "show ip ospf why 10.255.0.4")
    path = [(step["id"], step["cost"]) for step in why["path"]]
    assert path == [("10.255.0.1", 0), ("10.255.0.2", 1), ("10.255.0.4", 3)]
    assert text(a, "show ip ospf why 10.255.0.4").splitlines()[-2:] == [
        "  via 10.0.2.2, eth1: cost 9",
        "  via 10.0.4.2, eth2: a shortest path of its own leads back through us",
    ]


@pytest.mark.parametrize(
    ("near", "far", "reason"),
    [
        ({"metric": 30}, {}, "its type 2 metric is 30, the best is 20"),
        ({}, {}, "cost 20 to 10.255.0.3; the best costs 10"),
        ({}, {"metric_type": 1}, "external-1 beats external-2"),
        ({"metric_type": 1}, {"metric_type": 1, "metric": 1}, "cost 30: 10 to 10.255.0.2, and 20"),
    ],
)
def test_why_an_external_route_lost(network, near, far, reason):
    a, b, c = network.line("a", "b", "c")
    redistribute(b, OUTSIDE, **near)
    redistribute(c, OUTSIDE, **far)
    network.converge()
    (found,) = reasons(a, OUTSIDE, "lost")
    assert reason in found


def test_why_a_far_exit_outside_the_backbone_wins(network):
    a, b, c = network.routers("abc")
    network.connect(a, b, cost=1)
    network.connect(a, c, cost=100, area=1)
    set_interface(c, "lo", area=1)
    redistribute(b, OUTSIDE)
    redistribute(c, OUTSIDE)
    network.converge()
    assert "16.4.1" in reasons(a, OUTSIDE, "lost")[0]


def test_why_an_unreachable_router_gives_no_route(network):
    a, b, c = network.line("a", "b", "c")
    redistribute(c, OUTSIDE)
    redistribute(b, "192.0.0.0/16")
    network.converge()
    network.between(b, c).set_carrier(False)
    network.converge()
    assert "10.255.0.3 is unreachable" in reasons(a, "10.255.0.3", "unusable")[0]
    assert "no route to the boundary router 10.255.0.3" in reasons(a, OUTSIDE, "unusable")[0]
    assert "packets follow the route to 192.0.0.0/16" in text(a, "show ip ospf why 192.0.2.1")
    assert "no other router announces it" in text(a, "show ip ospf why 203.0.113.0/24")


def test_why_a_range_hides_a_forwarding_address(network):
    a, b, c = network.routers("abc")
    network.connect(a, b)
    network.connect(b, c, area=1)
    set_interface(c, "lo", area=1)
    for node in (b, c):
        set_area(node, 1, kind=AreaKind.NSSA)
    set_area(b, 1, ranges={parse_prefix("10.0.0.0/8"): Range(advertise=False)})
    redistribute(c, OUTSIDE)
    network.converge()
    (reason,) = reasons(a, OUTSIDE, "unusable")
    assert "covers the forwarding address 10." in reason and "suppress-fa" in reason
    assert value(b, f"show ip ospf why {OUTSIDE}")["route"]["type"] == "nssa-external-2"
    assert "This router translates" in text(b, "show ip ospf")
    set_area(b, 1, suppress_fa=True)
    network.converge()
    assert reasons(a, OUTSIDE, "chosen") == ["type 2 metric 20, and cost 10 to 10.255.0.2"]


def test_why_a_transit_areas_range_gives_no_route_over_the_virtual_link(network):
    a, b = network.routers("ab")
    network.connect(a, b, area=1)
    set_area(a, 1, virtual_links={router_id(b): LinkSettings()})
    ranges = {parse_prefix("10.0.0.0/16"): Range()}
    set_area(b, 1, virtual_links={router_id(a): LinkSettings()}, ranges=ranges)
    network.converge()
    (reason,) = reasons(a, "10.0.0.0/16", "unusable")
    assert "over a virtual link, but the transit area has no summary" in reason


def test_why_summaries_are_not_believed(network):
    a, b, c = network.routers("abc")
    network.connect(a, b)
    network.connect(a, c, area=1)
    network.converge()
    network_id = parse_address("192.0.2.0")
    for node, area, ls_id, metric in (
        (b, 0, network_id, 5),
        (b, 0, network_id + 255, LS_INFINITY),
        (c, 1, network_id, 5),
    ):
        body = SummaryBody(0xFFFFFF00, metric).encode()
        key = lsa_key(LsaType.SUMMARY, ls_id, router_id(node))
        Emulation(node.router).announce(area, Kind.SUMMARY, key, body, network.now)
        node.wake()
    network.converge()
    not_a_border, not_backbone = reasons(a, OUTSIDE, "unusable")
    assert "10.255.0.2 does not announce itself as an area border router" in not_a_border
    assert "only the backbone's summaries" in not_backbone
    assert reasons(a, OUTSIDE, "ignored") == ["its metric is LSInfinity"]


def test_what_keeps_the_kernel_from_following_is_shown(network):
    a, _, c, _ = network.ring("a", "b", "c", "d")
    set_ospf(a, maximum_paths=1)
    network.converge()
    kernel = KernelStatus(refused={c.loopback: "Network is down"})
    shown = text(a, "show ip ospf why 10.255.0.3", kernel=kernel)
    assert "only 1 of the next hops" in shown and "Network is down" in shown
    assert "10.255.0.3/32: Network is down" in text(a, "show ip ospf statistics", kernel=kernel)


def test_statistics_tell_a_cost_change_from_a_new_prefix(network):
    a, b, c = network.line("a", "b", "c")
    network.converge()
    add_stub(c, "172.16.0.1/24")
    network.converge()
    set_interface(b, "eth1", cost=50)
    network.converge()
    stub, cost = value(a, "show ip ospf statistics")["runs"][-2:]
    assert (stub["kind"], stub["vertices"], stub["prefixes"]) == ("partial", 0, 1)
    assert (stub["trigger"], cost["trigger"]) == ("router-LSA 10.255.0.3", "router-LSA 10.255.0.2")
    assert cost["kind"] != "partial" and cost["vertices"] > 0
    assert text(a, "show ip ospf statistics").endswith("router-LSA 10.255.0.2\n")


def test_fast_reroute_coverage_of_a_ring_of_five(network):
    """Only the two far routers have a loop-free alternate; the link between them has two paths."""
    a, *_ = network.ring(*"abcde")
    network.converge()
    assert "Fast reroute is off" in text(a, "show ip ospf fast-reroute summary")
    set_ospf(a, fast_reroute=True)
    network.converge()
    shown = value(a, "show ip ospf fast-reroute")
    loopbacks = [r["protection"] for r in shown["routes"] if r["prefix"].endswith("/32")]
    assert loopbacks == ["unprotected", "backup", "backup", "unprotected"]
    counts = [shown[key] for key in ("prefixes", "multipath", "backup", "unprotected")]
    assert (counts, shown["coverage_percent"]) == ([7, 1, 2, 4], 42.9)
    assert "backup via 10.0.4.1, eth1" in text(a, "show ip ospf fast-reroute 10.255.0.3")
    assert "Repair Path: via 10.0.4.1, eth1" in text(a, "show ip route 10.255.0.3")


def test_held_routes_are_shown(network):
    a, *_ = network.ring(*"abcde")
    set_ospf(a, fast_reroute=True, microloop_avoidance=MicroloopAvoidance.LOCAL_DELAY)
    network.converge()
    set_interface(a, cost=1000)
    network.run(0.25)
    assert value(a, "show ip ospf")["microloop_avoidance"]["release_in"] == 0.75
    assert "Holding" in text(a, "show ip ospf")
    assert "keeping the old next hops" in text(a, "show ip ospf why 10.255.0.2")


def test_a_drain_takes_the_steps_of_its_preview(network):
    a, b, *_ = network.ring(*"abcde")
    set_ospf(b, opaque=False)  # so that it leaves its own direction alone
    network.converge()
    assert "No link is being drained" in text(a, "show ip ospf drain")
    (preview,) = value(a, "show ip ospf drain eth0")["drains"]
    assert (preview["state"], preview["stranded"]) == ("preview", 0)
    assert preview["at_risk"] and len(preview["remaining"]) > 1
    set_interface(a, drain=True)
    network.run(0.5)
    (drain,) = value(a, "show ip ospf drain")["drains"]
    assert (drain["state"], drain["taken"]) == ("stepping", preview["remaining"][:1])
    network.converge()
    (drain,) = value(a, "show ip ospf drain eth0")["drains"]
    assert (drain["state"], drain["taken"]) == ("done", preview["remaining"])
    assert "The other direction carries traffic" in text(a, "show ip ospf drain")
    set_interface(b, drain=True)
    network.converge()
    assert "The other direction carries no traffic" in text(a, "show ip ospf drain")


def test_a_preview_reports_a_link_with_no_alternative(network):
    a, _, _ = network.line("a", "b", "c")
    network.converge()
    # b, c, and the network that they share
    assert "no alternative for 3 destinations" in text(a, "show ip ospf drain eth0")
    assert "preview, cost 10 to 15" in text(a, "show ip ospf drain eth0 cost 15")
