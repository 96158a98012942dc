"""Static routes, redistribution and filters for IPv6, in the words of a configuration."""

import pytest

from ospfd.config.model import Redistribution
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from ospfd.net.kernel_routes import KernelRoute
from tests.cli.asking import text, value
from tests.domains import enter
from tests.ospfv3.stories import StoryV3, gateways, ip, net, set_addresses
from tests.stories import Story, set_fields, set_ospf

FAR, OTHER = "2001:db8:a::/48", "2001:db8:b::/48"
_GLOBAL = "static_routes prefix_lists6 route_maps kernel_route_map kernel_route_map6"


def say(node, *lines):
    said = read_config("\n".join(lines)).config
    node.configure(lambda c: set_fields(c, {name: getattr(said, name) for name in _GLOBAL.split()}))


@pytest.fixture
def line():
    network = StoryV3()
    return network, *network.line("a", "b", "c")


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("2001:db8::2", ["2001:db8::2"]),
        ("fe80::2 eth0", ["fe80::2"]),
        ("2001:db8:ffff::3", ["fe80::2"]),
        ("Null0", []),
        ("fe80::1 eth0", "an address of this host"),
        ("2001:db8:ffff::3 eth0", "in no subnet of eth0"),
        ("2001:db8:a::1", "through itself"),
    ],
)
def test_a_static_route_is_installed_or_says_why_not(line, path, expected):
    network, a, _, _ = line
    say(a, f"ipv6 route {FAR} {path}")
    network.converge()
    shown = value(a, "show ipv6 route static")
    if isinstance(expected, str):
        assert gateways(a, FAR) is None and expected in shown["unused_statics"][0]["reason"]
    else:
        assert gateways(a, FAR) == expected and shown["routes"][0]["prefix"] == FAR
    assert FAR not in text(a, "show ip route")


def test_redistribution_takes_its_own_family_through_its_own_lists(line):
    network, a, _, c = line
    say(
        a,
        *(f"ipv6 route {each} Null0" for each in (FAR, OTHER)),
        "ip route 192.0.2.0/24 Null0",
        f"ipv6 prefix-list L permit {FAR}",
        "route-map M permit 10\n match ipv6 address prefix-list L\n set metric 77",
    )
    set_ospf(a, redistribute={"static": Redistribution(route_map="M")})
    network.converge()
    assert c.routes.keys() & {net(FAR), net(OTHER), net("192.0.2.0/24")} == {net(FAR)}
    assert value(c, "show ipv6 route 2001:db8:a::1")["routes"][0]["metric"] == 77
    assert "ipv6 prefix-list L: 1 entries" in text(a, "show ipv6 prefix-list")


def test_each_family_has_its_own_filter_towards_the_kernel(line):
    network, a, _, c = line
    say(
        a,
        "ip protocol ospf route-map NONE\nroute-map NONE deny 10",
        "ipv6 protocol ospf6 route-map M\nroute-map M permit 10\n set src 2001:db8:ffff::1",
    )
    network.converge()
    assert a.routes[c.loopback].source == ip("2001:db8:ffff::1")
    assert value(a, "show ipv6 protocol")["to_kernel"] == ["ipv6 protocol ospf6 route-map M"]


def test_the_hosts_own_address_and_a_router_advertisement_compete(line):
    network, a, _, c = line
    say(c, "ipv6 route 2001:db8::1/128 Null0")
    set_ospf(c, redistribute={"static": Redistribution()})
    set_ospf(c, default_information=Redistribution(always=True))
    a.set_foreign_route(net("::/0"), KernelRoute(9, metric=1024))
    network.converge()
    assert gateways(a, "2001:db8::1/128") is None
    shown = text(a, "show ipv6 route")
    assert "Gateway of last resort is fe80::2 to network ::" in shown
    assert "Displaces the kernel's route (proto ra, metric 1024)" in shown
    assert value(a, "show ipv6 route ::/0")["routes"][0]["metric"] == 1
    assert value(a, "show ipv6 route summary")["routes"]["connected"] == 2


def test_without_ipv6_its_table_is_not_shown_as_empty():
    network = Story()
    a, _ = network.line("a", "b")
    network.converge()
    with pytest.raises(UserError, match="nothing of IPv6 is configured"):
        text(a, "show ipv6 route")


@pytest.mark.parametrize(
    ("where", "command", "filtered_at"),
    [
        ("a", "distribute-list prefix-list L out", "bc"),
        ("b", "distribute-list prefix-list L in", "b"),
        ("b", "area 1 filter-list prefix L in", "c"),
        ("b", "area 0 filter-list prefix L out", "c"),
    ],
)
def test_a_filter_follows_the_ipv6_list_and_not_its_ipv4_namesake(where, command, filtered_at):
    network = Story()
    a, b, c = network.line("a", "b", "c")
    for area, segment in enumerate(network.segments):
        for host, port in enumerate(segment.ports, 1):
            set_addresses(port, f"fe80::{host}/64")
            lines = f"interface {port.name}", f"ipv6 ospf 1 area {area}"
            enter(port.node, "ipv6 router ospf 1", *lines, "ipv6 ospf network point-to-point")
    if "area" in command:
        set_addresses(a.ports[2], "fe80::1/64", "2001:db8:a::1/48", "2001:db8:b::1/48")
    else:
        enter(a, *(f"ipv6 route {each} Null0" for each in (FAR, OTHER)))
        enter(a, "ipv6 router ospf 1", "redistribute static")
    node = network.nodes[where]
    enter(node, "ip prefix-list L deny any", f"ipv6 prefix-list L permit {FAR}")
    enter(node, "ipv6 router ospf 1", command)

    def lacking(prefix):
        return "".join(each.name for each in (b, c) if net(prefix) not in each.routes)

    network.converge()
    assert (lacking(FAR), lacking(OTHER)) == ("", filtered_at)
    enter(node, f"ipv6 prefix-list L permit {OTHER}", f"no ipv6 prefix-list L permit {FAR}")
    network.converge()
    assert (lacking(FAR), lacking(OTHER)) == (filtered_at, "")
