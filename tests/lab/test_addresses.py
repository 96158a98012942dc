"""Extra addresses, meshes of host addresses, patterns and hidden links, beside the peers."""

import pytest

from tests.lab.peers import await_no_route, await_route, start, with_peers

pytestmark = with_peers


@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_a_point_to_point_link_holds_while_either_end_gets_extra_addresses(lab, peer):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, addresses=["10.1.0.1/30", "10.1.0.2/30"])
    start(a, "ospfd")
    start(b, peer)
    await_route(a, b, ["b"])
    a.ip("addr add 192.0.2.1/32 dev eth0", "addr add 198.51.100.1/24 dev eth0")
    b.ip("addr add 203.0.113.1/24 dev eth0")
    await_route(b, "192.0.2.1/32", ["a"])
    await_route(b, "198.51.100.0/24", ["a"])
    await_route(a, "203.0.113.0/24", ["b"])
    assert "Full ->" not in a.log()


@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_a_mesh_of_host_addresses(lab, peer):
    a, b, c = (lab.add(name) for name in "abc")
    unicast = peer == "bird"
    mesh = lab.connect(
        *(a, b, c),
        addresses=[f"100.64.{number}.1/32" for number in (1, 2, 3)],
        network_type="point-to-multipoint" + " non-broadcast" * unicast,
    )
    if unicast:
        mesh.ports[1].extra = "poll 1; neighbors { 100.64.1.1; 100.64.3.1; };"
    for port in mesh.ports:
        others = "".join(f"neighbor {p.ip}\n" for p in mesh.ports if p is not port)
        start(port.node, peer if port.node is b else "ospfd", others * unicast)
    for node, far in ((a, b), (b, a), (b, c), (a, c)):
        await_route(node, far, [far.name])
    assert "onlink" in a.run("ip", "route", "show", b.loopback)


@pytest.mark.parametrize("daemons", [("ospfd", "frr", "ospfd"), ("frr", "ospfd", "ospfd")])
def test_dmvpn_spokes_meet_at_the_hub(lab, daemons):
    hub, one, two = nodes = [lab.add(name) for name in ("hub", "one", "two")]
    tunnel = lab.connect(
        *nodes,
        addresses=[f"100.64.0.{number}/32" for number in (1, 2, 3)],
        network_type="point-to-multipoint",
        extra="ip ospf retransmit-interval 1",
    )
    for spoke, other in ((one, two), (two, one)):
        tunnel.port_of(spoke).extra += "\nip ospf network point-to-point dmvpn"
        hook = 'type filter hook ingress device "eth0" priority 0;'
        rule = f"ip saddr {tunnel.port_of(other).ip} drop"
        spoke.run("nft", "-f", "-", stdin=f"table netdev deaf {{ chain c {{ {hook} {rule}; }}; }}")
        spoke.ip(f"route add {tunnel.port_of(hub).ip} dev eth0")  # as NHRP would
        hub.ip(f"route add {tunnel.port_of(spoke).ip} dev eth0")
    for node, daemon in zip(nodes, daemons, strict=True):
        start(node, daemon)
    for spoke, other in ((one, two), (two, one)):
        await_route(hub, spoke, [spoke.name])
        await_route(spoke, other, ["hub"])
        await_route(spoke, f"{tunnel.port_of(other).ip}/32", ["hub"])


def test_a_pattern_sets_up_a_new_device_and_a_hidden_link_has_no_route(lab):
    a, b, c = (lab.add(name) for name in "abc")
    lab.connect(a, b)
    lab.connect(b, c)
    pattern = "interface svc*\n ip address 192.0.2.1/32\n no shutdown\n ip ospf area 0"
    start(a, "ospfd", extra=pattern)
    start(b, "ospfd")
    start(c, "frr")
    await_route(c, "10.0.0.0/24", ["b"])
    for node in (a, b):
        node.configure("router ospf", "prefix-suppression")
    await_no_route(c, "10.0.0.0/24")
    a.ip("link add svc0 type veth peer name other0", "link set other0 up")
    await_route(c, "192.0.2.1/32", ["b"])


def test_ttl_security_and_a_vrrp_macvlan_on_real_devices(lab):
    a, b = lab.add("a"), lab.add("b")
    lan = lab.connect(a, b, network_type="broadcast")
    start(a, "ospfd", extra="interface vrrp\n ip ospf area 0")
    start(b, "ospfd")
    a.configure("interface eth0", "ip ospf ttl-security")
    lab.wait_until(lambda: "its TTL is 1, we need 255" in a.log(), "the refusal")
    b.configure("interface eth0", "ip ospf ttl-security")
    await_route(b, a, ["a"])
    shared = lan.port_of(a).ip.rpartition(".")[0] + ".254/24"
    a.ip("link add vrrp link eth0 type macvlan", f"addr add {shared} dev vrrp", "link set vrrp up")
    lab.wait_until(lambda: "stands by for eth0" in a.cli("show ip ospf neighbor"), "the standby")
    assert b.via(a) == ["a"] and "Full ->" not in a.log()
