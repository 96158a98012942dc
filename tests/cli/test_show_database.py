"""The database's filters, long output, and every command on a network in any state."""

import json
from itertools import islice
from random import Random

import pytest

from ospfd.cli.show import database, report
from ospfd.config.model import OSPFV2, AreaKind, MicroloopAvoidance, NetworkType, SpfBackoff
from ospfd.errors import UserError
from ospfd.net.ip import format_prefix, make_prefix, parse_address
from ospfd.wire.v2.bodies import ExternalBody, RouterBody, RouterLink
from ospfd.wire.v2.lsa import LsaType, build_lsa
from tests.cli.asking import output, text, value
from tests.stories import flood, lsas, redistribute, set_area, set_interface, set_link, set_ospf

COMMANDS = [
    *("show version", "show bfd peers", "show debugging", "show ip route", "show ip route summary"),
    *(
        f"show ip ospf {words}"
        for words in (
            *("", "neighbor", "neighbor detail", "neighbor history", "virtual-links", "interface"),
            *("interface brief", "database", "database detail", "database database-summary"),
            *("route", "border-routers", "why 192.0.2.1", "why 10.255.0.3", "why 10.255.0.5"),
            *("fast-reroute", "drain", "drain eth0", "statistics", "traffic", "events"),
        )
    ),
]


def listed(node, words):
    return [(e["type"], e["id"]) for e in value(node, f"show ip ospf database {words}")["lsas"]]


def test_filters_combine(network):
    a, b = network.line("a", "b")
    set_interface(b, "lo", area=1)
    redistribute(b, "192.0.2.0/24")
    network.converge()
    assert listed(a, "self-originate") == listed(a, "router 10.255.0.1") == [(1, "10.255.0.1")]
    assert listed(a, "adv-router 10.255.0.2 area 0") == [(1, "10.255.0.2"), (3, "10.255.0.2")]
    assert listed(a, "external adv-router 10.255.0.2") == [(5, "192.0.2.0")]
    assert listed(a, "external self-originate") == listed(a, "max-age") == []
    with pytest.raises(UserError, match=r"no interface in area 0\.0\.0\.1"):
        listed(a, "area 1")
    network.segments[0].deaf.add(b)
    network.segments[0].deaf.add(a)
    redistribute(b)
    network.run(2)
    assert listed(b, "max-age") == [(5, "192.0.2.0")]


def test_routers_that_agree_have_the_same_summary(network):
    a, _, c = network.line("a", "b", "c")
    network.converge()
    (tally,) = value(a, "show ip ospf database database-summary")["counts"]
    assert (tally["count"], tally["checksum_sum"]) == (3, sum(lsa.checksum for lsa in lsas(c)))


def test_odd_lsas_are_shown_as_they_are(network):
    a, b = network.line("a", "b")
    network.converge()
    stranger = parse_address("10.9.9.9")
    flood(
        *(b, a),
        build_lsa(1, stranger, stranger, RouterBody(0x14, (RouterLink(9, 1, 2, 3),)).encode()),
        build_lsa(5, stranger, stranger, ExternalBody(0xFF00FF00, 1).encode()),
        *(build_lsa(scope, 4 << 24 | 7, stranger, b"\xde\xad\xbe\xef") for scope in (9, 10, 11)),
    )
    shown = text(a, "show ip ospf database adv-router 10.9.9.9 detail")
    assert "a link of type 9" in shown and "Network Mask: 255.0.255.0" in shown
    assert shown.count("Opaque Type: 4\n  Opaque ID: 7\n    deadbeef\n") == 3
    assert "(Area 0) (Interface eth0)" in shown
    (lsa,) = value(a, "show ip ospf database router 10.9.9.9")["lsas"]
    assert lsa["contents"]["flags"] == ["V", "Nt"]


@pytest.fixture
def crowded(network):
    """A router that has learned 3,000 externals in no order."""
    a, b = network.line("a", "b")
    prefixes = [format_prefix(make_prefix(0xAC100000 + (n << 8), 24)) for n in range(3000)]
    redistribute(b, *Random(0).sample(prefixes, len(prefixes)))
    network.converge()
    return a, b, prefixes


def test_a_filter_that_matches_nothing_still_lets_the_protocol_run(crowded, monkeypatch):
    a, _, _ = crowded
    examined = []
    monkeypatch.setattr(database.Selection, "has", lambda _, lsa: examined.append(lsa))
    marks = [len(examined) for _ in output(a, "show ip ospf database external 10.9.9.9")]
    assert marks[-1] == len(lsas(a))
    assert max(b - a for a, b in zip([0, *marks], marks, strict=False)) <= report.SLICE


def test_a_slow_reader_gets_a_sorted_snapshot_of_the_database(crowded, network):
    a, b, prefixes = crowded
    lines = output(a, "show ip ospf database external json")
    routes = output(a, "show ip route json")
    read, routes_read = list(islice(lines, 50)), list(islice(routes, 50))
    redistribute(b)
    network.converge()
    assert not lsas(a, LsaType.EXTERNAL)
    shown = json.loads("".join(filter(None, [*read, *lines])))["lsas"]
    assert [lsa["id"] + lsa["contents"]["mask"] for lsa in shown] == prefixes
    assert len(json.loads("".join(filter(None, [*routes_read, *routes])))["routes"]) < 50


def test_every_command_works_at_every_moment_of_a_troubled_network(network):
    a, b, c, d, e = nodes = network.routers("abcde")
    network.connect(a, b)
    network.connect(a, b, c)
    network.connect(c, d, network_type=NetworkType.POINT_TO_MULTIPOINT)
    for border in (a, d):
        network.connect(border, e, area=1)
    for node in (a, d, e):
        set_area(node, 1, kind=AreaKind.NSSA)
    set_interface(e, "lo", area=1)
    set_link(network.segments[0], bfd=True)
    redistribute(e, "192.0.2.0/24")
    set_ospf(a, fast_reroute=True, unequal_cost_multipath=True, spf_backoff=SpfBackoff())
    set_ospf(d, microloop_avoidance=MicroloopAvoidance.ORDERED_FIB)
    b.config.ospf.graceful_restart.enabled = True
    random, asked = Random(1), set()

    def ask():
        node, command = random.choice(nodes), random.choice(COMMANDS)
        if node.router and node.router.instance:
            text(node, command)
            assert isinstance(value(node, command), dict)
            asked.add(command)

    network.observer = ask
    network.converge()
    for segment in network.segments:
        for up in (False, True):
            segment.set_carrier(up)
            network.run(random.uniform(0.01, 3))
    network.converge()
    b.stop(gracefully=True)
    assert value(a, "show ip ospf")["graceful_restart"]["helping"] == ["10.255.0.2"]
    assert "Grace Period: 120 s" in text(a, "show ip ospf database opaque-link")
    network.converge()
    set_interface(a, drain=True)
    network.converge()
    assert asked == set(COMMANDS)


def test_without_ospf_the_commands_say_so(network):
    a, _ = network.line("a", "b")
    a.config.processes.clear()
    network.converge()
    for command in COMMANDS:
        if command.startswith("show ip ospf") and "events" not in command:
            with pytest.raises(UserError, match=r'not running \(configure "router ospf"'):
                text(a, command)
        else:
            assert isinstance(value(a, command), dict)


def test_another_process_id_is_refused(network):
    a, _ = network.line("a", "b")
    a.configure(lambda c: c.processes.update({OSPFV2._replace(number=7): c.processes.pop(OSPFV2)}))
    network.converge()
    network.converge()
    assert value(a, "show ip ospf 7")["process_id"] == 7
    with pytest.raises(UserError, match="no OSPF process 8"):
        text(a, "clear ip ospf 8 process")
