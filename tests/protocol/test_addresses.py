"""Devices with the addresses that hosts have: several, shared, borrowed, and coming and going."""

from dataclasses import replace

import pytest

from ospfd.config.model import (
    AreaKind,
    InterfaceConfig,
    LinkSettings,
    NetworkStatement,
    StaticNeighbor,
    StaticRoute,
)
from ospfd.config.model import NetworkType as Type
from ospfd.net.host import Address, Link
from ospfd.net.ip import format_address, parse_address, parse_interface_address, parse_prefix
from ospfd.wire.packet import PacketType
from ospfd.wire.v2.packet import ALL_SPF_ROUTERS
from tests.cli.asking import text
from tests.stories import (
    add_stub,
    interface,
    is_full,
    logged,
    lsas,
    neighbor,
    prefixes,
    redistribute,
    route,
    router_id,
    set_area,
    set_interface,
    set_link,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version

TYPES = [kind for kind in Type if kind not in (Type.LOOPBACK, Type.VIRTUAL)]


def give(node, *addresses, index=2):
    parsed = tuple(Address(*parse_interface_address(each)) for each in addresses)
    node.set_link(replace(node.links[index], addresses=parsed))


def introduce(segment):
    for port in segment.ports:
        others = {p.address: StaticNeighbor(1) for p in segment.ports if p is not port}
        set_ospf(port.node, neighbors=others)


def gateways(node, other):
    return [(format_address(h.gateway), h.onlink) for h in node.routes[other.loopback].next_hops]


def flaps(*nodes):
    return [line for node in nodes for line in logged(node, "Full ->")]


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
@pytest.mark.parametrize("kind", TYPES, ids=lambda kind: kind.name)
@pytest.mark.parametrize("extra", ["192.0.2.1/32", "192.0.2.1/24"])
def test_an_extra_address_comes_moves_first_and_goes_without_a_flap(network, kind, extra):
    a, b = network.line("a", "b", network_type=kind)
    introduce(network.segments[0])
    set_link(network.segments[0], bfd=kind is Type.POINT_TO_POINT)
    network.converge()
    announced = "192.0.2.1/32" if kind.is_multipoint else extra.replace("1/24", "0/24")
    for addresses in (["10.0.0.1/24", extra], [extra, "10.0.0.1/24"], ["10.0.0.1/24"]):
        give(a, *addresses)
        network.run(130)
        assert prefixes(b, "192.") == [announced] * (extra in addresses)
        assert gateways(b, a) == [("10.0.0.1", False)]
    assert flaps(a, b) + logged(b, "refused") == []


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
@pytest.mark.parametrize("extra", ["192.0.2.1/32", "192.0.2.1/24"])
@pytest.mark.parametrize("borrowed", ["10.255.0.1", "10.7.7.7"])
def test_an_unnumbered_link_holds_when_it_gets_an_extra_address(network, borrowed, extra):
    a, b = network.line("a", "b")
    give(a, f"{borrowed}/32")
    give(b, "10.255.0.2/32")
    network.converge()
    sources = set()
    network.segments[0].tap = lambda _, datagram: sources.add(datagram.source) or True
    give(a, f"{borrowed}/32", extra)
    network.run(60)
    assert prefixes(b, "192.") == [extra.replace("1/24", "0/24")]
    assert gateways(b, a) == [(borrowed, True)]
    assert sources == {parse_address(borrowed), router_id(b)}
    assert flaps(a, b) == []


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["192.0.2.1/32", "10.0.0.1/24"], ["10.0.0.2/24"]),
        (["10.1.0.1/24", "10.0.0.1/24"], ["10.0.0.2/24"]),
        (["10.1.0.1/24", "10.0.0.1/24"], ["10.0.0.2/24", "10.1.0.2/24"]),
        (["192.0.2.53/32", "10.0.0.1/24"], ["192.0.2.53/32", "10.0.0.2/24"]),
    ],
)
def test_a_point_to_point_link_starts_with_its_addresses_in_any_order(network, ours, theirs):
    a, b = network.line("a", "b")
    give(a, *ours)
    give(b, *theirs)
    network.converge()
    network.run(60)
    assert ("10.0.0.1", False) in gateways(b, a)
    assert ("10.0.0.2", False) in gateways(a, b)
    assert flaps(a, b) == []


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
def test_a_neighbor_that_sends_hellos_from_an_extra_address_keeps_its_adjacency(network):
    a, b = network.line("a", "b")
    hellos = []

    def note(sender, datagram):
        if sender is a and datagram.payload[1] == PacketType.HELLO:
            hellos.append(datagram.payload)
        return True

    network.segments[0].tap = note
    network.converge()
    b.router.receive(2, parse_address("192.0.2.1"), ALL_SPF_ROUTERS, hellos[0], network.now)
    network.converge()
    assert (gateways(b, a), flaps(a, b)) == ([("10.0.0.1", False)], [])


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
def test_a_point_to_point_adjacency_holds_when_a_secondary_is_promoted(network):
    a, b = network.line("a", "b")
    give(a, "10.0.0.1/24", "10.0.0.77/24")
    network.converge()
    give(a, "10.0.0.77/24")
    network.run(1)
    assert gateways(b, a) == [("10.0.0.77", False)]
    assert (via(a, b), flaps(a, b)) == (["b"], [])


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
def test_bfd_follows_a_promoted_secondary(network):
    a, b = network.line("a", "b")
    set_link(network.segments[0], bfd=True)
    give(a, "10.0.0.1/24", "10.0.0.77/24")
    network.converge()
    give(a, "10.0.0.77/24")
    network.converge()
    assert gateways(b, a) == [("10.0.0.77", False)]
    assert flaps(a, b) == []
    network.segments[0].deaf.add(b)
    assert network.run_until(lambda: not is_full(b, a)) < 1


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
def test_a_point_to_point_link_is_renumbered_within_a_second(network):
    a, b = network.line("a", "b")
    network.converge()
    give(a, "10.1.0.1/24")
    assert network.run_until(lambda: is_full(a, b) and neighbor(b, a).address == 0x0A010001) < 1


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
def test_two_addresses_of_one_subnet_may_change_places(network):
    a, b = network.line("a", "b", network_type=Type.BROADCAST)
    give(a, "10.0.0.1/24", "10.0.0.77/24")
    network.converge()
    give(a, "10.0.0.77/24", "10.0.0.1/24")
    network.converge()
    assert (gateways(b, a), flaps(a, b)) == ([("10.0.0.1", False)], [])


def test_a_subnet_that_overlaps_the_lan_takes_none_of_its_neighbors(network):
    a, b = network.line("a", "b", network_type=Type.BROADCAST)
    network.converge()
    give(a, "10.0.0.1/24", "10.0.0.9/28")
    network.run(120)
    assert flaps(a, b) == []


@pytest.mark.ospfv2_only("OSPFv3 runs on a link, not on a subnet")
@pytest.mark.parametrize("kind", [Type.BROADCAST, Type.POINT_TO_MULTIPOINT])
def test_two_subnets_on_a_lan_each_have_their_own_peer(network, kind):
    a, b, c = network.routers("abc")
    network.connect(a, b, c, network_type=kind)
    give(a, "10.0.0.1/24", "10.1.0.1/24")
    give(c, "10.1.0.3/24")
    network.converge()
    assert (via(b, c), via(c, b), gateways(c, b)) == (["a"], ["a"], [("10.1.0.1", False)])


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
@pytest.mark.parametrize("kind", [Type.POINT_TO_MULTIPOINT, Type.POINT_TO_MULTIPOINT_NBMA])
def test_a_mesh_of_host_addresses_has_onlink_routes(network, kind):
    nodes = a, b, c = network.routers("abc")
    mesh = network.connect(*nodes, network_type=kind)
    for number, node in enumerate(nodes, 1):
        give(node, f"100.64.{number}.1/32")
    give(a, "100.64.1.1/32", "192.0.2.1/32")
    introduce(mesh)
    network.converge()
    assert gateways(b, a) + gateways(b, c) == [("100.64.1.1", True), ("100.64.3.1", True)]
    assert via(c, "192.0.2.1/32") == via(c, "100.64.1.1/32") == ["a"]


def test_a_secondary_on_point_to_multipoint_is_announced_as_a_host(network):
    a, _, c = network.line("a", "b", "c", network_type=Type.POINT_TO_MULTIPOINT)
    give(a, "10.0.0.1/24", "10.0.0.77/24")
    network.converge()
    assert via(c, "10.0.0.77/32") == ["b"]


@pytest.mark.ospfv2_only("OSPFv3 has no network statement")
def test_a_network_statement_that_matches_the_peer_wins(network):
    a, b = network.line("a", "b", area=1)
    far = parse_address("10.64.0.2")
    a.ports[2].change(addresses=(Address(router_id(a), 32, far),))
    b.ports[2].change(addresses=(Address(far, 32, router_id(a)),))
    set_interface(a, area=None)
    statements = [NetworkStatement(router_id(a), 0, 0), NetworkStatement(far & ~255, 255, 1)]
    set_ospf(a, networks=statements)
    network.converge()
    assert (interface(a).area.id, is_full(a, b)) == (1, True)


@pytest.mark.ospfv2_only("OSPFv3 runs on a link, not on a subnet")
def test_one_address_has_an_area_or_is_passive_on_its_own(network):
    a, b = network.line("a", "b", network_type=Type.BROADCAST)
    give(a, "198.51.100.1/24", "10.0.0.1/24", "192.0.2.1/24")
    link, service = parse_address("10.0.0.1"), parse_address("192.0.2.1")
    set_interface(a, area=None, address_areas={link: 0, service: 7})
    set_interface(a, passive_addresses={service: True})
    sources = set()
    network.segments[0].tap = lambda _, datagram: sources.add(datagram.source) or True
    network.converge()
    assert sources == {link, b.ports[2].address}
    assert prefixes(b, "19") == ["192.0.2.0/24"]
    assert [format_address(lsa.id) for lsa in lsas(b, 3)] == ["192.0.2.0"]


@pytest.mark.parametrize("device", ["lo", "dummy"])
@pytest.mark.parametrize("own_is_router_id", [True, False])
def test_an_anycast_address_is_no_forwarding_address(network, device, own_is_router_id):
    one, border, two = network.line("one", "border", "two", area=1)
    core = network.add("core")
    network.connect(border, core)
    for node in (one, border, two):
        set_area(node, 1, kind=AreaKind.NSSA)
    for number, node in enumerate((one, two), 1):
        set_interface(node, "lo", area=1)
        redistribute(node, f"172.16.{number}.0/24")
    network.converge()
    for number, node in enumerate((one, two), 1):
        own = format_address(router_id(node)) if own_is_router_id else f"10.9.9.{number}"
        if device == "lo":
            give(node, f"{own}/32", "192.0.2.53/32", index=1)
        else:
            give(node, index=1)
            add_stub(node, f"{own}/32", area=1)
            add_stub(node, "192.0.2.53/32", area=1)
        network.converge()
    for lsa in lsas(border, 7, of=one) + lsas(border, 7, of=two):
        address = lsa.forwarding_address()
        assert [router_id(n) for n in (one, two) if n.owns(address)] == [lsa.router]
    assert (via(border, "172.16.1.0/24"), via(border, "172.16.2.0/24")) == (["one"], ["two"])
    assert prefixes(core, "172.") == ["172.16.1.0/24", "172.16.2.0/24"]


@pytest.mark.ospfv2_only("it is about the IPv4 address that OSPFv2 sends from")
def test_a_virtual_link_does_not_move_to_an_extra_address(network):
    a, b, c = network.line("a", "b", "c", area=1)
    set_interface(b, "lo", area=1)
    set_area(a, 1, virtual_links={router_id(c): LinkSettings()})
    set_area(c, 1, virtual_links={router_id(a): LinkSettings()})
    network.converge()
    give(a, "10.0.0.1/24", "1.1.1.1/32")
    network.run(60)
    assert format_address(interface(a, "VL0").address) == "10.0.0.1"
    assert (via(c, a), flaps(a, b, c)) == (["b"], [])


def test_a_device_without_ospf_makes_the_protocol_look_at_no_other(network, monkeypatch):
    a, _ = network.line("a", "b")
    network.converge()
    instance, own = a.router.instance, a.links[1]
    with monkeypatch.context() as patch:
        patch.setattr(instance.interfaces, "by_key", None)
        patch.setattr(instance.interfaces, "areas", None)
        a.router.links[9] = Link(9, "veth9", addresses=own.addresses, addresses6=own.addresses6)
        instance.follow_device(9)
        del a.router.links[9]
        instance.follow_device(9)
        a.router.scheduler.run_tasks()
    assert a.loopback >> 8 in instance.interfaces.host_addresses  # the loopback still has it


def test_a_pattern_covers_a_device_that_appears_and_not_one_renamed_away(network):
    a, b = network.line("a", "b")
    a.configure(lambda config: config.interfaces.update({"wg*": InterfaceConfig(area=0)}))
    network.converge()
    a.set_link(Link(9, "wg0", addresses=(Address(parse_address("192.0.2.1"), 24),)))
    network.converge()
    assert via(b, "192.0.2.0/24") == ["a"]
    assert text(a, network.words("show ip ospf interface wg*")).startswith("wg0 is up")
    assert "wg*" not in text(a, "show ip interface brief")
    a.set_link(replace(a.links[9], name="vpn0"))
    network.converge()
    assert via(b, "192.0.2.0/24") is None


def test_a_static_route_over_a_pattern_uses_every_device_that_is_up(network):
    a, _ = network.line("a", "b")
    far = parse_prefix("172.16.0.0/24")
    redistribute(a, StaticRoute(far, interface="ppp*"))
    for index in (7, 8, 9):
        a.set_link(Link(index, f"ppp{index}", up=index != 8))
    network.converge()
    assert [hop.index for hop in route(a, "172.16.0.0/24").next_hops] == [7, 9]


@pytest.mark.parametrize("larger", "ab")
@pytest.mark.parametrize("mender", "ab")
def test_an_mtu_complaint_ends_with_the_mend_not_with_the_exchange(network, larger, mender):
    nodes = a, b = network.line("a", "b")
    network.nodes[larger].ports[2].change(mtu=9000)
    network.start()
    network.run(32)
    assert any(
        "its MTU is" in text(node, node.network.words("show ip ospf neighbor")) for node in nodes
    )
    network.segments[0].tap = lambda _, datagram: datagram.payload[1] <= 2  # no LSA gets through
    network.nodes[mender].ports[2].change(mtu=1500 if mender == larger else 9000)
    network.run(0.1)
    assert not is_full(a, b)
    assert not any(
        "MTU" in text(node, node.network.words("show ip ospf neighbor")) for node in nodes
    )


@pytest.mark.parametrize("shared", [[], ["192.0.2.53/32"]])
def test_a_router_id_chosen_among_loopback_addresses_gets_a_warning(network, shared):
    a, _ = network.line("a", "b")
    set_ospf(a, router_id=None)
    give(a, "10.9.9.1/32", *shared, index=1)
    network.converge()
    assert bool(logged(a, "192.0.2.53 is the highest of several loopback")) == bool(shared)
    assert logged(a, f"router ID {'192.0.2.53' if shared else '10.9.9.1'}")
