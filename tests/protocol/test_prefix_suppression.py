"""Hiding Transit-Only Networks in OSPF (RFC 6860)."""

import pytest

from ospfd.config.model import AreaKind, LinkSettings, NetworkType, StaticRoute
from ospfd.net.ip import ALL_ONES, parse_address, parse_prefix
from ospfd.wire.v2.bodies import NetworkBody
from tests.protocol.test_addresses import TYPES, flaps, give, introduce
from tests.stories import (
    add_stub,
    interface,
    lsas,
    prefixes,
    redistribute,
    router_id,
    set_area,
    set_interface,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version


@pytest.mark.parametrize("kind", TYPES, ids=lambda kind: kind.name)
def test_2_a_hidden_network_carries_traffic_and_has_no_route(network, kind):
    a, b, c = network.routers("abc")
    introduce(network.connect(a, b, network_type=kind))
    network.connect(b, c)
    network.converge()
    visible = prefixes(c, "10.0.0.")
    assert visible
    for hidden in (True, False):
        for node in (a, b):
            set_ospf(node, prefix_suppression=hidden)
        network.converge()
        assert prefixes(c, "10.0.0.") == ([] if hidden else visible)
        if network.version == 2:
            masks = [NetworkBody.decode(lsa.body).mask for lsa in lsas(c, 2)]
            assert masks == [ALL_ONES if hidden else 0xFFFFFF00] * kind.elects_dr
        assert (via(c, a), via(a, c), flaps(a, b, c)) == (["b"], ["b"], [])


@pytest.mark.ospfv2_only("only OSPFv2 has settings for each address")
def test_what_is_no_transit_network_is_hidden_only_by_name(network):
    a, b, c = network.line("a", "b", "c")
    give(a, "10.0.0.1/24", "192.0.2.1/32")
    stub = add_stub(a, "192.168.0.1/24")
    set_ospf(a, prefix_suppression=True)
    set_ospf(b, prefix_suppression=True)
    network.converge()
    assert prefixes(c, "192.") + prefixes(c, "10.0.") == ["192.0.2.1/32", "192.168.0.0/24"]
    set_interface(a, stub.name, prefix_suppression=True)
    set_interface(a, prefix_suppression=False, suppressed_addresses={parse_address("192.0.2.1")})
    network.converge()
    assert prefixes(c, "192.") + prefixes(c, "10.0.") == ["10.0.0.0/24"]


def test_4_1_a_gateway_on_a_hidden_network_is_no_forwarding_address(network):
    a, b, c = network.line("a", "b", "c", network_type=NetworkType.BROADCAST)
    redistribute(a, StaticRoute(parse_prefix("172.16.0.0/24"), parse_address("10.0.0.99")))
    network.converge()
    for node in (a, b):
        set_ospf(node, prefix_suppression=True)
    network.converge()
    assert [lsa.forwarding_address() for lsa in lsas(c, 5)] == [0]
    assert via(c, "172.16.0.0/24") == ["b"]


def test_4_1_an_nssa_uses_no_hidden_address(network):
    a, b = network.line("a", "b", area=1)
    for node in (a, b):
        set_area(node, 1, kind=AreaKind.NSSA)
    set_interface(a, "lo", area=1, prefix_suppression=True)
    redistribute(a, "172.16.0.0/24")
    network.converge()
    [lsa] = lsas(b, 7, of=a)
    assert lsa.forwarding_address() == network.address("10.0.0.1")


@pytest.mark.not_rfc_5838("it has no virtual links")
@pytest.mark.parametrize("kind", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST])
def test_4_2_a_virtual_link_runs_between_addresses_that_are_announced(network, kind):
    nodes = a, _, _, d = network.line("a", "b", "c", "d", area=1, network_type=kind)
    for node in nodes:
        set_interface(node, "lo", area=1)
        set_ospf(node, prefix_suppression=True)
    add_stub(a, "192.0.2.1/24")
    add_stub(d, "192.168.0.1/24")
    set_area(a, 1, virtual_links={router_id(d): LinkSettings()})
    set_area(d, 1, virtual_links={router_id(a): LinkSettings()})
    network.converge()
    ends = interface(a, "VL0").settings.address
    assert (ends.local, ends.peer) == (a.loopback >> 8, d.loopback >> 8)
    assert via(d, "192.0.2.0/24") == ["c"]
