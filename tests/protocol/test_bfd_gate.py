"""BFD keeps a link out until it works (RFC 5882 §4.1, RFC 9355), and its sessions are shared."""

import hashlib
from dataclasses import replace

import pytest

from ospfd.config.model import Authentication, AuthType, BfdSettings, Key, NetworkType, ProcessKey
from ospfd.net.ip import Family
from ospfd.protocol.state.transitions import NeighborState
from ospfd.wire import lls
from ospfd.wire.v2.auth import lls_signature
from tests.ospfv3.stories import NodeV3, StoryV3
from tests.stories import is_full, logged, neighbor, set_interface, set_link

pytestmark = pytest.mark.every_version

FAST = BfdSettings(0.05, 0.05, 3)
SIGNED = Authentication(AuthType.CRYPTOGRAPHIC, digest_keys={1: Key(b"sesame", "hmac-sha-256")})


def devices(a, b):
    """Those over which the two reach each other. The link between them is eth0 at both ends."""
    ways = ((node, node.routes.get(far.loopback)) for node, far in ((a, b), (b, a)))
    return {node.links[hop.index].name for node, way in ways if way for hop in way.next_hops}


@pytest.fixture
def ring(network):
    a, b, _ = network.ring("a", "b", "c")
    set_link(network.segments[0], bfd=True, bfd_settings=FAST)
    return network, network.segments[0], a, b


@pytest.mark.parametrize("kind", [NetworkType.POINT_TO_POINT, NetworkType.BROADCAST])
def test_a_link_that_drops_unicast_stays_out_until_bfd_is_up(ring, kind):
    network, link, a, b = ring
    set_link(link, network_type=kind)
    network.converge()
    link.unicast_loss = 1
    network.run_until(lambda: devices(a, b) == {"eth1"}, timeout=1)
    ways = set()
    network.observer = lambda: ways.update(devices(a, b))
    network.run(300)
    assert ways == {"eth1"}
    assert "BFD failed" in neighbor(a, b).problem
    link.unicast_loss = 0
    network.run_until(lambda: devices(a, b) == {"eth0"}, timeout=10)
    assert neighbor(a, b).problem is None


@pytest.mark.parametrize("quitter", [0, 1])
def test_a_neighbor_that_drops_bfd_unheard_gets_its_adjacency(ring, quitter):
    network, link, a, b = ring
    network.converge()
    link.unicast_loss = 1
    network.run(5)
    set_interface((a, b)[quitter], bfd=False)
    network.run(200)
    assert devices(a, b) == {"eth1"}
    link.unicast_loss = 0
    network.run_until(lambda: is_full(a, b) and is_full(b, a), timeout=30)


@pytest.mark.parametrize("authentication", [Authentication(), SIGNED])
def test_strict_mode_holds_a_neighbor_in_init_and_out_of_our_hellos(ring, authentication):
    network, link, a, b = ring
    set_link(link, bfd_strict=True, authentication=authentication)
    link.unicast_loss, hellos = 1, []
    link.tap = lambda _, datagram: hellos.append(datagram.payload) or True
    network.start()
    network.run(100)
    assert neighbor(a, b).state is neighbor(b, a).state is NeighborState.INIT
    assert {int.from_bytes(each[2:4]) for each in hellos} in ({44}, {36})  # they list nobody
    assert "strict mode" in neighbor(a, b).problem
    link.unicast_loss = 0
    network.run_until(lambda: is_full(a, b) and is_full(b, a), timeout=2)


@pytest.mark.parametrize("has_bfd", [True, False])
def test_strict_mode_at_one_end_holds_nobody(ring, has_bfd):
    network, link, a, b = ring
    set_interface(a, bfd_strict=True)
    set_interface(b, bfd=has_bfd)
    link.unicast_loss = 1
    network.converge()
    assert is_full(a, b)


def test_strict_mode_leaves_an_existing_adjacency_alone(ring):
    network, link, a, b = ring
    link.unicast_loss = 1
    network.converge()
    set_link(link, bfd_strict=True)
    network.run(100)
    assert is_full(a, b) and not logged(a, "Full ->")


def test_rfc_5613_blocks_have_the_layout_of_its_figures():
    plain = bytes.fromhex("ffe7 0003 0001 0004 00000010")
    assert lls.strict_bfd_block(summed=True) == plain
    assert not lls.decode_block(b"\0" + plain[1:], summed=True).strict_bfd
    start = bytes.fromhex("0000 0009 0001 0004 00000010 0002 0014 00000007")
    signed = start + hashlib.md5(start + b"sesame".ljust(16, b"\0")).digest()
    signature = lls_signature(7, "md5", b"sesame", False)
    assert lls.strict_bfd_block(signature, summed=False) == signed
    assert lls.decode_block(signed, signature, summed=False).strict_bfd
    for other in (signature._replace(sequence=8), lls_signature(7, "md5", b"other", False)):
        assert not lls.decode_block(signed, other, summed=False).strict_bfd
    for block in (plain, *(signed[:size] for size in range(len(signed)))):
        assert not lls.decode_block(block, signature, summed=False).strict_bfd


class BothFamilies(NodeV3):
    def running_config(self):
        config = super().running_config()
        for each in config.interfaces.values():
            [(scope, settings)] = each.ospfv3.items()
            slow = replace(settings, bfd_settings=BfdSettings())
            each.ospfv3[scope._replace(family=Family.IPV4)] = slow
        config.processes[ProcessKey(3, Family.IPV4)] = self.config.ospf
        return config


def test_two_processes_share_a_session_at_the_faster_pace_and_both_hear_of_its_failure():
    network = StoryV3()
    network.node_class = BothFamilies
    a, _ = network.line("a", "b")
    set_link(network.segments[0], bfd=True, bfd_settings=FAST)
    network.converge()
    assert (len(a.router.bfd.sessions), len(logged(a, "-> Full"))) == (1, 2)
    network.segments[0].loss = 1
    network.run(0.2)
    assert len(logged(a, "Full -> Down")) == 2
