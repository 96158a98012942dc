"""A link that loses unicast, and our LLS block, beside the peers."""

import pytest

from tests.lab.peers import await_route, ring, start, start_all, with_peers

pytestmark = with_peers
BFD = {"frr": "ip ospf bfd", "bird": "bfd yes;"}
UNICAST = "ip daddr != 224.0.0.0/4 drop"


@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_a_link_that_drops_unicast_is_kept_out_until_bfd_is_up(lab, peer):
    """Neither peer has strict mode, so they must take our Hellos and ignore the block."""
    a, b, c = ring(lab, "abc")
    ours, theirs = lab.links[0].ports
    ours.extra, theirs.extra = "ip ospf bfd strict-mode", BFD[peer]
    for node in (a, b, c):
        start(node, peer if node is b else "ospfd", bird_extra="protocol bfd {}")
    await_route(a, b, ["b"])
    lab.wait_until(lambda: "-> UP" in a.log(), "BFD")
    hook = 'type filter hook ingress device "eth0" priority 0;'
    for node in (a, b):
        node.run("nft", "-f", "-", stdin=f"table netdev t {{ chain c {{ {hook} {UNICAST}; }}; }}")
    lab.wait_until(lambda: "is kept out" in a.cli("show ip ospf neighbor"), "the cause")
    await_route(a, b, ["c"])
    await_route(b, a, ["c"])
    for node in (a, b):
        node.run("nft", "delete", "table", "netdev", "t")
    await_route(a, b, ["b"])
    lab.wait_until(lambda: a.log().count("-> UP") >= 2, "BFD again")


def test_bird_takes_the_checksum_of_an_ospfv3_hello_with_an_lls_block(lab):
    """FRR 8.4 refuses such a Hello, since it counts the block's length in bytes, not in words."""
    lab.speak("ospfv3")
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b).ports[0].extra = "ip ospf bfd strict-mode"
    start_all(lab, ["ospfd", "bird"])
    assert "in strict mode" in a.cli("show ipv6 ospf6 interface")
