"""IPv6 on the host: static routes, addresses, prefix lists and route maps."""

import pytest

from ospfd.config.checks import why_down
from ospfd.config.language import format_config
from ospfd.config.policy import RouteFacts, apply_route_map, prefix_list_permits
from ospfd.config.reader import read_config
from tests.ospfv3.stories import ip, net

LINES = """\
interface eth0
 ipv6 address 2001:db8::1/64
ipv6 route 2001:db8:1::/48 2001:db8::2
ipv6 prefix-list L seq 5 permit 2001:db8::/32 ge 48
ipv6 protocol ospf6 route-map M
route-map M permit 10
 match ipv6 address prefix-list L
router ospf
"""


def test_the_old_reading_leaves_every_line_to_another_program():
    config = read_config(LINES, skip_ipv6=True).config
    assert not (config.uses_ipv6 or config.prefix_lists6 or config.kernel_route_map6)
    assert set(LINES.splitlines()) <= set(format_config(config).splitlines())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ipv6 route ::/0 fe80::1", "needs its interface"),
        ("ipv6 route ::/0 2001:db8:::1", "skipped"),
        ("ipv6 route ::/0 ff02::1", "unicast"),
        ("ipv6 route ::/0 2001:db8::1 table 7", "another table"),
        ("ipv6 prefix-list L permit 2001:db8::/32 le 8", "in the order"),
        (" ipv6 address 2001:db8::/64 eui-64", "the host must give"),
        (" ipv6 address ff02::1/64", "unicast"),
    ],
)
def test_a_file_with_a_line_that_cannot_be_obeyed_loads_with_a_warning(line, cause):
    loaded = read_config(f"router ospf\ninterface eth0\n{line}\n")
    (warning,) = loaded.warnings
    assert cause in warning and ":3:" in warning
    assert not loaded.config.uses_ipv6 and line in format_config(loaded.config)


def test_a_line_ends_no_section_that_it_did_not_end_before():
    text = "router ospf\ninterface eth0\nipv6 route ::/0 Null0\nip ospf cost 7\n"
    config = read_config(text).config
    assert config.interfaces["eth0"].cost == 7 and config.static_routes


def test_the_routes_of_a_vrf_are_not_ours():
    text = "vrf red\nipv6 route ::/0 Null0\nexit-vrf\nipv6 route vrf red ::/0 Null0\nrouter ospf\n"
    assert read_config(text).config.static_routes == []


@pytest.mark.parametrize(
    "lines",
    [
        "route-map M permit 10\n match ipv6 address ACL",
        "route-map M permit 10\n match ipv6 address prefix-list L\nipv6 prefix-list L deny ::/200",
    ],
)
def test_a_filter_that_cannot_be_obeyed_keeps_only_its_process_down(lines):
    uses = " redistribute static route-map M"
    config = read_config(f"router ospf\n{uses}\nrouter ospf6\n{uses}\n{lines}\n").config
    assert [bool(why_down(config, key)) for key in config.processes] == [False, True]


def test_each_family_has_its_own_lists_and_conditions():
    config = read_config("""\
ip prefix-list L permit any
ipv6 prefix-list L permit 2001:db8::/32 ge 48
ipv6 prefix-list HOP permit fe80::2/128
route-map M permit 10
 match ip address prefix-list L
 set metric 4
route-map M permit 20
 match ipv6 address prefix-list L
 match ipv6 next-hop prefix-list HOP
 set metric 6
route-map S permit 10
 set src 192.0.2.1
 set src 2001:db8::1
""").config
    prefixes = ("2001:db8::/32", "2001:db8::/48", "2001:db8::1/128", "2001:db9::/48")
    assert [prefix_list_permits(config, "L", net(p)) for p in prefixes] == [0, 1, 1, 0]
    for prefix, gateway, metric, source in (
        ("10.0.0.0/8", "fe80::2", 4, "192.0.2.1"),
        ("2001:db8::/48", "fe80::2", 6, "2001:db8::1"),
        ("2001:db8::/48", "fe80::3", None, "2001:db8::1"),
        ("2001:db9::/48", "fe80::2", None, "2001:db8::1"),
    ):
        route = RouteFacts(net(prefix), gateway=ip(gateway))
        assert apply_route_map(config, "M", route).metric == metric
        assert apply_route_map(config, "S", route).source == ip(source)


def test_an_ipv6_gateway_of_an_ipv4_route_does_not_pass_for_an_interface():
    loaded = read_config("ip route 192.0.2.0/24 2001:db8::1\nip route 10.0.0.0/8 eth0:1\n")
    assert [route.interface for route in loaded.config.static_routes] == ["eth0:1"]
    assert "with an IPv6 gateway is not installed" in loaded.warnings[0]
