"""Access lists and route maps decide as IOS's and FRR's references say."""

import pytest

from ospfd.config.policy import RouteFacts, access_list_permits, apply_route_map
from ospfd.config.reader import read_config
from ospfd.net.ip import parse_address, parse_prefix

PREFIXES = ["10.0.0.0/8", "10.0.0.0/16", "10.1.0.0/16", "10.1.1.0/24", "10.2.1.0/24", "0.0.0.0/0"]


def read(text):
    return read_config(text.replace("; ", "\n")).config


@pytest.mark.parametrize(
    ("rules", "permitted"),
    [
        ("permit 10.0.0.0", ["10.0.0.0/8", "10.0.0.0/16"]),  # the length does not count
        ("permit host 10.1.0.0 log", ["10.1.0.0/16"]),
        ("permit 10.0.1.0 0.255.0.0", ["10.1.1.0/24", "10.2.1.0/24"]),
        ("deny 10.0.0.0 0.255.255.255; permit any", ["0.0.0.0/0"]),
        ("permit ip 10.0.0.0 0.255.255.255 host 255.255.0.0", ["10.0.0.0/16", "10.1.0.0/16"]),
        ("permit ip any 255.255.255.0 0.0.0.255", ["10.1.1.0/24", "10.2.1.0/24"]),
        ("permit 10.1.0.0/16", ["10.1.0.0/16", "10.1.1.0/24"]),
        ("permit 10.1.0.0/16 exact-match", ["10.1.0.0/16"]),
        ("permit any; seq 1 deny 10.0.0.0/8", ["0.0.0.0/0"]),
    ],
)
def test_access_lists(rules, permitted):
    config = read("; ".join(f"access-list A {rule}" for rule in rules.split("; ")))
    assert [p for p in PREFIXES if access_list_permits(config, "A", parse_prefix(p))] == permitted


ROUTE = RouteFacts(
    parse_prefix("10.1.0.0/16"),
    "eth0",
    parse_address("192.0.2.1"),
    7,
    95,
    "ospf",
    False,
    "external type-2",
    parse_address("1.1.1.1"),
)
LISTS = (
    "access-list 1 permit 192.0.2.1; access-list 2 permit 10.1.0.0; access-list 3 permit 1.1.1.1"
)


@pytest.mark.parametrize(
    ("holds", "fails"),
    [
        ("ip address 1 2", "ip address 1 undefined"),
        ("ip address prefix-len 16", "ip address prefix-len 24"),
        ("ip next-hop 1", "ip next-hop 2"),
        ("ip next-hop prefix-list P", "ip next-hop type blackhole"),
        ("ip route-source 3", "ip route-source prefix-list P"),
        ("metric 100 +- 5", "metric 100 +- 4 96"),
        ("route-type external", "route-type internal external type-1 nssa-external"),
        ("source-protocol ospf", "source-protocol static"),
        ("tag 6 7", "tag 6"),
        ("interface eth*", "ipv6 address prefix-list P"),
    ],
)
def test_conditions(holds, fails):
    config = read(
        f"{LISTS}; ip prefix-list P permit 192.0.2.0/24 le 32; route-map yes; match {holds}"
        f"; route-map no; match {fails}"
    )
    assert [apply_route_map(config, name, ROUTE).permit for name in ("yes", "no")] == [True, False]


@pytest.mark.parametrize(
    ("lines", "metric"),
    [
        ("set metric +5", 25),
        ("set metric -50", 0),
        ("set metric +4294967295", 0xFFFFFE),
        (
            "set metric 1; on-match goto 30; route-map m deny 20"
            "; route-map m permit 30; set metric +2",
            3,
        ),
        ("set metric 1; on-match next; route-map m permit 20; match tag 9", None),
        ("set metric 1; continue; route-map m permit 20; match tag 9", 1),
        ("call n; route-map n; set metric 4", 4),
        ("call n; route-map n deny", None),
        ("call m", None),
    ],
)
def test_changes_and_jumps(lines, metric):
    outcome = apply_route_map(read(f"route-map m permit 10; {lines}"), "m", ROUTE, 20)
    assert outcome.permit == (metric is not None)
    assert not outcome.permit or outcome.metric == metric
