"""Several OSPF processes in one router."""

import pytest

from ospfd.config.model import OSPFV2, ROUTE_PROTOCOLS
from ospfd.daemon.prometheus import process_metrics
from ospfd.errors import UserError
from ospfd.net.host import Address
from ospfd.net.ip import format_address, parse_address, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from ospfd.router.views import RouterView
from tests.cli.asking import text, value
from tests.domains import add_second_process, enter, instance, join_both_ways, settle
from tests.stories import add_stub, entry, fate, is_full, logged, lsas, redistribute, via

P = "192.0.2.0/24"


@pytest.fixture
def line(network):
    """a is in the domain of the border's process 1, and z in that of its process 2."""
    a, border, z = network.line("a", "border", "z")
    add_second_process(border, network.between(border, z))
    network.converge()
    return a, border, z


@pytest.fixture
def square(network):
    """Two borders, b and c, lie between a and z."""
    a, b, z, c = network.ring(*"abzc")
    for border in b, c:
        add_second_process(border, network.between(border, z))
    network.converge()
    return a, b, c, z


def external(node, destination):
    best = entry(node, destination).best
    return best.metric, best.lsa.tag()


def test_the_domains_learn_nothing_of_each_other(line):
    a, border, z = line
    assert (via(border, a), via(border, z)) == (["a"], ["z"])
    assert via(a, z) is None and via(z, a) is None
    assert {format_address(lsa.router) for lsa in lsas(z)} == {"10.255.0.3", "11.0.0.2"}


def test_processes_choose_different_router_ids(network):
    a, _ = network.line("a", "b")
    enter(a, "router ospf 2")
    network.converge()
    assert [format_address(i.context.router_id) for i in a.router.instances] == [
        format_address(a.loopback >> 8),
        format_address(a.ports[2].address),
    ]


def test_numbering_a_process_or_adding_one_does_not_restart_it(network):
    a, b = network.line("a", "b")
    network.converge()
    before = a.router.instance
    enter(a, "router ospf 2", "router-id 2.2.2.2")
    network.converge()
    assert instance(a, 1) is before and is_full(b, a)
    assert format_address(instance(a, 2).context.router_id) == "2.2.2.2"


def test_the_best_network_statement_decides_and_two_processes_share_a_device(network):
    a, b, c = network.routers("abc")
    lan = network.connect(a, b, c)
    second = [Address(parse_address(f"172.16.0.{host}"), 24) for host in (1, 3)]
    lan.port_of(a).change(addresses=(*lan.port_of(a).link.addresses, second[0]))
    lan.port_of(c).change(addresses=(second[1],))
    enter(a, "interface eth0", "no ip ospf area", "router ospf", "network 0.0.0.0/0 area 0")
    enter(a, "router ospf 2", "router-id 2.2.2.2", "network 172.16.0.0/24 area 0")
    network.converge()
    peers = [[n.router_id for n in i.interfaces.neighbors()] for i in a.router.instances]
    assert peers == [[b.loopback >> 8], [c.loopback >> 8]]
    assert not any(each.drops for i in a.router.instances for each in i.interfaces)


def test_they_compete_by_distance_then_by_type_then_by_metric(network, line):
    a, border, z = line
    redistribute(a, P, metric=1)
    add_stub(z, "192.0.2.1/24", cost=500)
    network.converge()
    assert via(border, P) == ["z"]
    add_stub(a, "192.0.2.2/24", cost=501)
    network.converge()
    assert via(border, P) == ["z"]
    assert "the route of OSPF process 2" in text(border, f"show ip ospf 1 why {P}")
    enter(border, "router ospf 1", "distance 109")
    network.converge()
    assert via(border, P) == ["a"]
    enter(border, "ip prefix-list NONE deny 0.0.0.0/0 le 32")
    enter(border, "router ospf 1", "distribute-list prefix NONE in")
    network.converge()
    assert via(border, P) == ["z"]


def test_the_loser_takes_over_without_a_gap(network, line):
    a, border, z = line
    for node in a, z:
        redistribute(node, P)
    network.converge()
    assert via(border, P) == ["a"]
    seen = []
    network.observer = lambda: seen.append(via(border, P))
    redistribute(a)
    network.converge()
    assert seen[-1] == ["z"] and None not in seen


def test_routes_cross_with_their_metrics_and_tags(network, line):
    a, border, z = line
    redistribute(a, P, metric=70, tag=9)
    enter(border, "router ospf 2", "redistribute ospf 1")
    network.converge()
    assert (external(z, a), external(z, P)) == ((10, 0), (71, 9))
    assert via(z, border) == ["border"]  # the loopback is one of process 1's own subnets
    assert via(a, z) is None
    redistribute(a, P, metric=70, tag=8)
    enter(border, "interface eth0", "ip ospf cost 30")
    network.converge()
    assert (external(z, a), external(z, P)) == ((30, 0), (71, 8))
    network.between(a, border).set_carrier(False)
    network.converge()
    assert list(z.routes) == [border.loopback]


@pytest.mark.parametrize(
    ("options", "crossing"),
    [
        ("match internal", (True, False)),
        ("match external", (False, True)),
        ("match internal external 1", (True, False)),
        ("match external 1 external 2", (False, True)),
        ("match nssa-external", (False, False)),
        ("route-map NINE", (False, True)),
    ],
)
def test_only_the_routes_that_match_cross(network, line, options, crossing):
    a, border, z = line
    redistribute(a, P, tag=9)
    enter(border, "route-map NINE permit 10", "match tag 9")
    enter(border, "router ospf 2", f"redistribute ospf 1 metric 5 tag 3 {options}")
    network.converge()
    assert (bool(via(z, a)), bool(via(z, P))) == crossing
    assert all(external(z, each) == (5, 3) for each in (a, P) if via(z, each))


@pytest.mark.parametrize("source", ["static", "kernel"])
def test_a_route_of_a_high_distance_is_not_displaced_by_its_own_copy(network, square, source):
    a, b, c, z = square
    for border in b, c:
        join_both_ways(border)
    if source == "static":
        enter(b, f"ip route {P} Null0 200")
    else:
        b.set_foreign_route(parse_prefix(P), KernelRoute(ROUTE_PROTOCOLS["bgp"], (), metric=32))
    enter(b, "router ospf 1", f"redistribute {source} metric 50")
    settle(network)
    assert (via(z, P), via(c, P), via(a, P)) == (["c"], ["a"], ["b"])
    assert not via(b, P)
    assert "may be a copy" in text(b, f"show ip ospf 2 why {P}")
    for metric, expected in (10, ["z"]), (90, []):  # a real route there must be better to win
        redistribute(z, P, metric=metric)
        settle(network)
        assert (via(b, P) or []) == expected
    enter(b, "router ospf 1", f"no redistribute {source}")
    settle(network)
    assert via(b, P) == ["z"]


def test_only_the_route_in_use_crosses(network, line):
    a, border, z = line
    redistribute(a, P)
    enter(border, "router ospf 2", "redistribute ospf 1")
    enter(border, f"ip route {P} Null0")
    network.converge()
    assert via(z, P) is None
    enter(border, f"no ip route {P} Null0")
    network.converge()
    assert via(z, P) == ["border"]


def test_a_default_route_of_one_process_lets_another_originate_one(network, line):
    a, border, z = line
    enter(border, "router ospf 2", "default-information originate")
    network.converge()
    assert via(z, "0.0.0.0/0") is None
    enter(a, "router ospf", "default-information originate always")
    network.converge()
    assert via(z, "0.0.0.0/0") == ["border"] and via(z, a) is None


@pytest.mark.parametrize("origin", "az")
@pytest.mark.parametrize("is_external", [False, True])
def test_no_route_lives_on_its_copies(network, square, origin, is_external):
    a, b, c, z = square
    node = network.nodes[origin]
    for border in b, c:
        join_both_ways(border)
    redistribute(node, P) if is_external else add_stub(node, "192.0.2.1/24")
    settle(network)
    assert via(b, P) == via(c, P) == [origin] and via(z if node is a else a, P) == ["b", "c"]
    redistribute(node) if is_external else enter(node, "interface stub4", "no ip ospf area")
    network.run(12)
    assert [via(each, P) for each in square] == [None] * 4
    settle(network)
    assert [via(each, P) for each in square] == [None] * 4


@pytest.mark.parametrize("line_typed", ["clear ip ospf 2 process", "no router ospf 2"])
def test_clearing_or_removing_one_process_loses_nothing_in_the_other(network, line, line_typed):
    a, border, z = line
    for node in line:
        enter(node, "router ospf", "bfd all-interfaces")
    enter(border, "router ospf 2", "bfd all-interfaces")
    join_both_ways(border)
    network.converge()
    first, second = border.router.instances
    changes, fates = [n.state_changes for n in first.interfaces.neighbors()], set()
    network.observer = lambda: fates.update(fate(border, a.loopback >> 8))
    (text if line_typed.startswith("clear") else enter)(border, line_typed)
    settle(network)
    assert instance(border, 1) is first and instance(border, 2) is not second
    assert [n.state_changes for n in first.interfaces.neighbors()] == changes
    assert fates == {"arrives"} and not logged(a, "BFD UP -> DOWN")
    is_back = line_typed.startswith("clear")
    assert (bool(via(a, z)), len(border.router.bfd.sessions)) == (is_back, 1 + is_back)


def test_the_interfaces_of_a_removed_process_do_not_join_another(network, line):
    a, border, z = line
    enter(border, "no router ospf 1")
    network.converge()
    assert via(border, a) is None and via(border, z) == ["z"]


def test_a_restart_needs_every_process(network, line):
    _, border, _ = line
    enter(border, "router ospf 1", "graceful-restart")
    with pytest.raises(UserError, match="OSPF process 2: graceful restart needs"):
        border.router.prepare_restart(network.now)
    assert not any(each.shutdown.stopping for each in border.router.instances)


def test_a_restart_loses_no_route_that_crosses_though_one_process_is_slow(network, line):
    a, border, z = line
    for number in 1, 2:
        enter(border, f"router ospf {number}", "graceful-restart")
    join_both_ways(border)
    network.converge()
    fates = set()
    network.observer = lambda: fates.update(fate(a, z.loopback >> 8), fate(z, a.loopback >> 8))
    border.stop(gracefully=True)
    network.between(a, border).loss = 1
    network.start()
    network.run(15)
    network.between(a, border).loss = 0
    network.converge()
    assert fates == {"arrives"} and len(logged(border, "every adjacency is back")) == 2


def test_a_stop_drains_the_processes_together(network, square):
    a, b, c, z = square
    for border in b, c:
        join_both_ways(border)
    enter(b, "router ospf 1", "graceful-changes", "router ospf 2", "graceful-changes")
    enter(b, "router ospf 2", "max-metric router-lsa on-shutdown 30")
    settle(network)
    fates = set()
    network.observer = lambda: fates.update(fate(a, z.loopback >> 8), fate(z, a.loopback >> 8))
    b.router.shutdown(network.now)
    b.wake()
    network.run(29)
    assert is_full(a, b) and via(b, a) == ["a"] and via(a, z) == ["c"]
    network.run_until(lambda: b.router is None)
    assert fates == {"arrives"} and not b.routes


def test_the_router_is_safe_to_switch_off_only_when_every_process_is_drained(network, square):
    _, b, _, _ = square
    enter(b, "router ospf 1", "drain")
    network.converge()
    status = value(b, "show ip ospf 1 drain")["router"]
    assert not status["safe_to_switch_off"]
    assert status["dependents"] == ["OSPF process 2 is not drained"]
    assert not logged(b, "and safe to switch off")
    enter(b, "router ospf 2", "drain")
    network.converge()
    assert value(b, "show ip ospf 1 drain")["router"]["safe_to_switch_off"]
    assert len(logged(b, "the router is drained, and safe to switch off")) == 1


def test_show_answers_for_each_process_or_for_one(line):
    _, border, z = line
    each = value(border, "show ip ospf neighbor")["processes"]
    assert [(p["process_id"], len(p["neighbors"])) for p in each] == [(1, 1), (2, 1)]
    assert value(border, "show ip ospf 2 neighbor")["neighbors"] == each[1]["neighbors"]
    assert text(border, "show ip ospf interface eth1").startswith("OSPF process 2:\neth1 is up")
    assert len(value(border, "show ip ospf drain router")["processes"]) == 2
    routes = value(border, "show ip route ospf 2")["routes"]
    assert [(r["prefix"], r["process_id"]) for r in routes] == [("10.255.0.3/32", 2)]
    assert "eth1, process 2" in text(border, "show ip route")
    assert "process_id" not in value(z, "show ip route")["routes"][0]
    with pytest.raises(UserError, match=r"no OSPF process 3 \(try 1, 2\)"):
        text(border, "show ip ospf 3")
    with pytest.raises(UserError, match=r"process 1: .* eth7.*; process 2: "):
        text(border, "clear ip ospf neighbor eth7")


async def test_metrics_name_the_process_only_where_there_are_several(line):
    a, border, _ = line
    for node, labels in (a, [None]), (border, ["1", "2"]):
        metrics = await process_metrics(RouterView(node.router, OSPFV2))
        [states] = [each for each in metrics if each.name == "neighbor_state"]
        assert [sample.get("process") for sample, _ in states.samples] == labels
