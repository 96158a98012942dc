"""Hubs and spokes, TTL security, and what must not disturb a LAN."""

from dataclasses import replace

import pytest

from ospfd.config.model import NetworkType, StaticRoute
from ospfd.net.host import Address
from ospfd.net.ip import parse_address
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.simulation.segment import Port
from tests.ospfv3.stories import StoryV3, address
from tests.stories import (
    fate,
    interface,
    is_full,
    logged,
    lsas,
    neighbor,
    redistribute,
    set_interface,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version


@pytest.mark.parametrize("whole_interface", [True, False])
def test_a_backup_that_is_cleared_waits_and_leaves_the_dr_its_role(network, whole_interface):
    third, dr, backup = network.routers("abc")
    network.connect(third, dr, backup)
    set_interface(third, priority=0)
    third.start()
    dr.start()
    network.run(60)
    network.converge()
    assert interface(backup).state is InterfaceState.BACKUP
    seen = set()
    network.observer = lambda: seen.add((interface(dr).state, bool(via(third, dr))))
    for each in [dr, third] if whole_interface else [dr]:
        if cleared := neighbor(backup, each):
            backup.router.clear_neighbor(cleared, network.now)
    backup.wake()
    assert interface(backup).state is InterfaceState.WAITING
    network.converge()
    assert seen == {(InterfaceState.DR, True)}
    assert via(third, backup) == ["c"]


def test_rfc_5082_ttl_security_sends_255_and_refuses_less(network):
    a, b = network.line("a", "b")
    set_interface(a, ttl_hops=1)
    network.start()
    network.run(30)
    assert neighbor(a, b) is None
    assert logged(a, "its TTL is 1, we need 255")
    set_interface(b, ttl_hops=1)
    network.converge()
    assert is_full(a, b)


def test_ttl_security_of_the_process_holds_wherever_an_interface_does_not_disable_it(network):
    guarded, a, plain = network.line("guarded", "a", "plain")
    set_interface(guarded, ttl_hops=1)
    set_ospf(a, ttl_hops=1)
    network.start()
    network.run(30)
    assert is_full(a, guarded) and neighbor(a, plain) is None
    set_interface(a, "eth1", ttl_hops=0)
    network.converge()
    assert is_full(a, guarded) and is_full(a, plain)


@pytest.mark.parametrize(("hops", "ttl", "drops"), [(1, 254, 1), (2, 254, 0), (2, 253, 1)])
def test_ttl_security_allows_as_many_hops_as_it_is_told(network, hops, ttl, drops):
    a, b = network.line("a", "b")
    sent = []
    network.segments[0].tap = lambda node, datagram: node is b and sent.append(datagram)
    set_interface(a, ttl_hops=hops)
    network.start()
    network.run(1)
    a.router.receive(*sent[0][:4], network.now, ttl)
    assert interface(a).drops["ttl"] == drops


def test_forwarding_address_self_draws_the_traffic_to_the_boundary_router(network):
    a, asbr, gateway = network.routers("abc")
    address = network.connect(a, asbr, gateway).ports[2].address
    prefix = network.prefix("9.0.0.0/8")
    redistribute(asbr, StaticRoute(prefix, address, "eth0"))
    network.converge()
    for own, expected in ((False, "c"), (True, "b"), (False, "c")):
        set_ospf(asbr, forwarding_address_self=own)
        network.converge()
        [hop] = a.routes[prefix].next_hops
        assert [n.name for n in a.nodes_behind(hop)] == [expected]


def hub_and_spokes(network, dmvpn):
    hub, one, two = network.routers(["hub", "one", "two"])
    tunnel = network.connect(hub, one, two, network_type=NetworkType.POINT_TO_POINT)
    for number, port in enumerate(tunnel.ports, 1):
        port.change(addresses=(Address(parse_address(f"100.64.0.{number}"), 32),))
    set_interface(hub, network_type=NetworkType.POINT_TO_MULTIPOINT, hello_interval=10)
    for spoke in (one, two):
        set_interface(spoke, dmvpn=dmvpn)
    deliver = network._deliver
    network._deliver = lambda sender, port, *rest: (
        hub in (sender, port.node) and deliver(sender, port, *rest)
    )
    network.converge()
    return hub, one, two


@pytest.mark.ospfv2_only("a spoke's mask and its unnumbered link exist only in OSPFv2")
@pytest.mark.parametrize("dmvpn", [True, False])
def test_spokes_with_host_addresses_meet_at_the_hub(network, dmvpn):
    """Without the keyword a spoke is unnumbered: its mask is 0, and it announces no address."""
    hub, one, two = hub_and_spokes(network, dmvpn)
    assert (via(hub, one), via(hub, two), via(one, two)) == (["one"], ["two"], ["hub"])
    assert via(one, "100.64.0.3/32") == (["hub"] if dmvpn else None)


@pytest.mark.ospfv2_only("only OSPFv2 knows a spoke by its address")
def test_a_renumbered_spoke_in_strict_mode_does_not_wait_for_the_dead_interval(network):
    hub, one, two = hub_and_spokes(network, dmvpn=True)
    for node in hub, one, two:
        set_interface(node, bfd=True, bfd_strict=True)
    network.converge()
    one.ports[2].change(addresses=(Address(parse_address("100.64.0.9"), 32),))
    network.run(12)
    assert fate(one, two.loopback >> 8) == fate(two, one.loopback >> 8) == {"arrives"}


def add_twin(node, lan):
    """A second device on the LAN, with VRRP's address. It is down."""
    own, index = lan.port_of(node), max(node.links) + 1
    node.ports[index] = Port(node, index, lan)
    lan.ports.append(node.ports[index])
    node.configure(lambda config: config.interfaces.update(vrrp=config.interfaces[own.name]))
    if not own.link.addresses:
        addresses = {"addresses6": (address("fe80::fe/64"),)}
    else:
        addresses = {"addresses": (Address(own.address & ~255 | 254, 24),)}
    node.set_link(replace(own.link, index=index, name="vrrp", up=False, macvlan=True, **addresses))
    return node.ports[index]


def test_rfc_2328_f_an_address_that_moves_between_routers_leaves_the_lan_undisturbed(network):
    a, b, host = network.routers("abc")
    lan = network.connect(a, b, host)
    set_interface(host, priority=0)
    twins = [add_twin(node, lan) for node in (a, b)]
    twins[0].change(up=True)
    network.converge()
    routes = dict(host.routes)
    before = {lsa.key: lsa.sequence for lsa in lsas(host)}
    undisturbed = set()
    network.observer = lambda: undisturbed.add(host.routes == routes)
    for master in (1, 0, 1):
        for number, twin in enumerate(twins):
            twin.change(up=number == master)
        network.run(60)
    assert (undisturbed, via(host, a), via(host, b)) == ({True}, ["a"], ["b"])
    assert {lsa.key: lsa.sequence for lsa in lsas(host)} == before
    assert logged(a, "vrrp: silent: it stands by for eth0")


def test_a_standby_takes_over_while_the_other_device_is_down(network):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c)
    add_twin(a, lan).change(up=True)
    for up in (True, False, True):
        lan.ports[0].change(up=up)
        network.start()
        network.run(60)
        network.converge()
        assert (interface(a, "vrrp").speaks, via(a, c), via(c, a)) == (not up, ["c"], ["a"])


def test_rfc_5340_4_9_devices_without_a_subnet_find_out_by_their_hellos():
    network = StoryV3()
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c, numbered=False)
    add_twin(a, lan).change(up=True)
    network.converge()
    assert (interface(a).speaks, interface(a, "vrrp").speaks, via(c, a)) == (True, False, ["a"])
    assert not logged(a, "same router ID")
    lan.ports[0].change(up=False)
    network.converge()
    assert (interface(a, "vrrp").speaks, via(c, a)) == (True, ["a"])


def test_an_address_that_moves_between_the_lan_devices_themselves_ends_no_adjacency(network):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c)
    network.converge()
    for port in (*lan.ports, lan.ports[0]):
        link = port.link
        if link.addresses6:
            port.change(addresses6=(address("fe80::/64"), *link.addresses6))
        else:
            port.change(addresses=(*link.addresses, Address(port.address & ~255 | 254, 24)))
        network.run(20)
        port.node.set_link(link)
    network.converge()
    assert [logged(node, "Full ->") for node in (a, b, c)] == [[], [], []]
