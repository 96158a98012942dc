"""Two boundary routers announce one prefix, and each hears the other. No packet may bounce."""

from itertools import product

import pytest

from ospfd.config.model import AreaKind, Redistribution, StaticRoute
from ospfd.net.ip import DEFAULT_ROUTE, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from tests.stories import fate, redistribute, set_area, set_interface, set_ospf, via

pytestmark = pytest.mark.every_version

FAR = "172.16.0.0/24"
DHCP = KernelRoute(protocol=16)


def float_a_static(node, **policy):
    redistribute(node, StaticRoute(parse_prefix(FAR), distance=200), **policy)


def announce_default(node, **policy):
    node.set_foreign_route(DEFAULT_ROUTE, DHCP)
    set_ospf(node, default_information=Redistribution(**policy))


def test_each_edge_router_keeps_its_own_default_until_it_loses_it(network):
    a, _, b = network.line("a", "middle", "b")
    announce_default(a)
    announce_default(b)
    network.converge()
    assert via(a, "0.0.0.0/0") is via(b, "0.0.0.0/0") is None
    a.set_foreign_route(DEFAULT_ROUTE, None)
    network.converge()
    assert (via(a, "0.0.0.0/0"), via(b, "0.0.0.0/0")) == (["middle"], None)


def test_a_default_that_is_only_announced_hides_no_real_one(network):
    a, b = network.line("a", "b")
    set_ospf(a, default_information=Redistribution(always=True))
    announce_default(b)
    network.converge()
    assert via(a, "0.0.0.0/0") == ["b"]


def test_in_an_nssa_too(network):
    a, b = nodes = network.line("a", "b", area=1)
    for node in nodes:
        set_interface(node, "lo", area=1)
        set_area(node, 1, kind=AreaKind.NSSA, nssa_default=Redistribution())
        node.set_foreign_route(DEFAULT_ROUTE, DHCP)
    network.converge()
    assert via(a, "0.0.0.0/0") is via(b, "0.0.0.0/0") is None
    b.set_foreign_route(DEFAULT_ROUTE, None)
    network.converge()
    assert via(b, "0.0.0.0/0") == ["a"]


@pytest.mark.parametrize("is_on_the_way", [False, True])
def test_a_spare_exit_of_an_nssa_sends_nothing_to_a_border_router_that_follows_it(
    network, is_on_the_way
):
    """RFC 3101 §2.5: `other` ignores the default of `main`, which has no P-bit."""
    spare, other, main = nodes = network.line("spare", "other", "main", area=1)
    network.connect(other, main)
    network.connect(spare, main, area=1, cost=30 if is_on_the_way else 10)
    set_interface(spare, "lo", area=1)
    for node in nodes:
        set_area(node, 1, kind=AreaKind.NSSA)
    for node, metric in ((main, 1), (spare, 50)):
        set_area(node, 1, nssa_default=Redistribution(metric=metric))
        node.set_foreign_route(DEFAULT_ROUTE, KernelRoute(protocol=16, metric=600))
    network.converge()
    assert via(other, "0.0.0.0/0") == ["spare"]
    assert via(spare, "0.0.0.0/0") == (None if is_on_the_way else ["main"])


def test_a_floating_static_follows_the_others_metric(network):
    main, spare = network.line("main", "spare")
    float_a_static(spare, metric=50)
    for metric, expected in ((20, ["main"]), (50, []), (49, ["main"]), (51, [])):
        redistribute(main, FAR, metric=metric)
        network.converge()
        assert via(spare, FAR) == expected


@pytest.mark.parametrize("rfc1583", [False, True])
def test_no_mix_of_types_metrics_and_areas_loops(network, rfc1583):
    """§16.4.1 makes the border router prefer the exit in area 1, whatever its type 1 metric."""
    inner, border = network.line("inner", "border", area=1)
    core = network.add("core")
    network.connect(border, core)
    set_interface(inner, "lo", area=1)
    for node in (inner, border, core):
        set_ospf(node, rfc1583_compatible=rfc1583)
    for one, other in product(product((1, 2), (1, 21, 99)), repeat=2):
        for node, (metric_type, metric) in ((inner, one), (core, other)):
            float_a_static(node, metric_type=metric_type, metric=metric)
        network.converge()
        assert via(border, FAR)
        assert "loops" not in fate(border, parse_prefix(FAR) >> 8), (one, other)
