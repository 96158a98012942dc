"""What OSPFv3's configuration makes a router do, in any spelling."""

import pytest

from ospfd.config.language import format_config
from ospfd.config.model import StaticRoute
from ospfd.config.reader import read_config
from ospfd.net.host import Address
from ospfd.net.ip import Family, family_written, parse_address, parse_prefix
from ospfd.protocol.state.transitions import NeighborState
from tests.domains import enter
from tests.stories import is_full, logged

CHAIN = ("key chain K", "key 300", "key-string sesame")
SHA = "cryptographic-algorithm hmac-sha-256"
ONE_KEY = "ipv6 ospf6 authentication key-id 300 hash-algo hmac-sha-256 key sesame"


@pytest.fixture
def pair(network):
    """Beside OSPFv2, a has OSPFv3 in FRR's spelling and b in that of IOS's address families."""
    a, b = network.line("a", "b")
    for host, port in enumerate(network.between(a, b).ports, 1):
        port.change(addresses6=(Address(parse_address(f"fe80::{host}", Family.IPV6), 64),))
    enter(a, "router ospf6", "interface eth0", "ipv6 ospf6 area 0")
    enter(b, "router ospfv3 7", "address-family ipv6", "interface eth0", "ospfv3 7 ipv6 area 0")
    return a, b


def has_ospfv3_neighbor(node):
    return any(
        neighbor.state is NeighborState.FULL
        for each in node.router.instances
        for neighbor in each.interfaces.neighbors()
        if each.context.key.version == 3
    )


def reload_with(node, old, new):
    config = read_config(format_config(node.config).replace(old, new)).config
    node.configure(lambda running: vars(running).update(vars(config)))


@pytest.mark.parametrize(
    ("of_a", "of_key", "is_up"),
    [([ONE_KEY], [SHA], True), ([], [SHA], False), ([], [], False)],
    ids=["the same key", "no key", "a chain with only MD5"],
)
def test_an_areas_key_chain_authenticates_its_interfaces(network, pair, of_a, of_key, is_up):
    a, b = pair
    enter(a, "interface eth0", *of_a)
    enter(b, *CHAIN, *of_key, "router ospfv3 7", "area 0 authentication key-chain K")
    network.start()
    network.run(60)
    assert has_ospfv3_neighbor(a) == has_ospfv3_neighbor(b) == is_up and is_full(a, b)


@pytest.mark.parametrize(
    ("after", "line"),
    [
        ("ospfv3 7 ipv6 area 0", "ospfv3 authentication ipsec spi 256 md5 00"),
        ("router ospfv3 7", "area 0 authentication ipsec spi 256 md5 00"),
    ],
)
def test_a_reload_that_asks_for_ipsec_ends_ospfv3_alone(network, pair, after, line):
    a, b = pair
    network.converge()
    assert has_ospfv3_neighbor(a)
    reload_with(b, after, f"{after}\n {line}")
    network.run(60)
    assert not has_ospfv3_neighbor(a) and is_full(a, b) and b.router.converged
    reload_with(b, line, "")
    network.run(60)
    assert has_ospfv3_neighbor(a)
    assert len(logged(b, "stays down")) == after.startswith("router")


def test_the_default_dead_interval_fits_its_field(network, pair):
    a, _ = pair
    enter(a, "interface eth0", "ipv6 ospf6 hello-interval 20000")
    network.start()
    network.run(1)
    assert [each.settings.dead_interval for each in a.router.instances[1].interfaces] == [0xFFFF]


def test_beside_a_rival_no_ipv6_route_is_ours(network, pair):
    a, b = pair
    statics = [
        StaticRoute(parse_prefix(p, family_written(p))) for p in ("192.0.2.0/24", "100::/64")
    ]
    a.configure(lambda config: config.static_routes.extend(statics))
    network.start()
    for rival, expected in ("a rival", [True, False]), (None, [True, True]):
        a.router.set_ospfv3_rival(rival, keeps_statics=False)
        a.wake()
        network.converge()
        assert [each.prefix in a.routes for each in statics] == expected
        assert has_ospfv3_neighbor(b) == (rival is None)
    assert logged(a, "is not in use: a rival")
