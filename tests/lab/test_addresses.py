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
