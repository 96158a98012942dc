"""What the router remembers: events, the ages of routes, and lost neighbors."""

import pytest

from ospfd.daemon.prometheus import process_metrics
from ospfd.protocol.state import journal
from ospfd.router.views import RouterView
from tests.cli.asking import text, value
from tests.ospfv3.stories import StoryV3
from tests.stories import Story, add_stub, neighbor, redistribute, set_interface


def events(node, words):
    return value(node, f"show ip ospf events {words}")["events"]


@pytest.fixture
def line(network):
    nodes = network.line("a", "b", "c")
    network.converge()
    network.run(100)
    return nodes


def test_a_prefix_that_was_gone_for_seven_seconds_leaves_a_trace(network, line):
    a, _, c = line
    stub = add_stub(c, "192.0.2.1/24")
    network.run(4000)
    c.set_link(type(stub)(stub.index, stub.name, up=False, addresses=stub.addresses))
    network.run(7)
    c.set_link(stub)
    network.run(60)
    gone, back = events(a, "last 1h route 192.0.2.77")
    assert (gone["key"], gone["new"], back["old"]) == ("192.0.2.0/24", None, None)
    way = [{"gateway": "10.0.0.2", "interface": "eth0"}]
    assert (back["new"], back["new"]["cost"], back["new"]["next_hops"]) == (gone["old"], 30, way)
    assert gone["cause"] == "router-LSA 10.255.0.3"
    causes = [each["cause"] for each in events(a, "lsa 192.0.2.0/24 since 1h")]
    assert causes == ["stub 192.0.2.0/24 removed", "stub 192.0.2.0/24 added, cost 10"]
    assert len(events(a, "route 192.0.2.0/24")) == 3
    assert events(a, "route 1") == [back]
    assert "192.0.2.0/24: intra-area [30] via 10.0.0.2 -> none" in text(a, "show ip ospf events")
    ages = {each["prefix"]: each["age"] for each in value(a, "show ip ospf route")["routes"]}
    assert ages["192.0.2.0/24"] == pytest.approx(60, abs=0.1) and ages["10.255.0.3/32"] > 4000
    assert "via 10.0.0.2, 00:00:59, eth0" in text(a, "show ip route 192.0.2.0/24")


@pytest.mark.parametrize(("story", "subject"), [(Story, "ip ospf"), (StoryV3, "ipv6 ospf6")])
def test_a_router_lsas_event_names_the_cost_that_changed(story, subject):
    network = story()
    a, b, _ = network.line("a", "b", "c")
    network.converge()
    set_interface(b, "eth1", cost=25)
    network.run(5)
    found = value(a, f"show {subject} events since 6s lsa")["events"]
    [cause] = [each["cause"] for each in found if each["key"] == "router-LSA 10.255.0.2"]
    assert "point-to-point link to 10.255.0.3" in cause and "cost 10 -> 25" in cause
    assert "10.255.0.1" not in cause
    moved = value(a, f"show {subject} events since 6s route")["events"]
    assert [(each["old"]["cost"], each["new"]["cost"]) for each in moved] == [(20, 35)] * 2


def test_a_mass_move_becomes_a_summary_and_displaces_no_other_kind(network, line, monkeypatch):
    a, _, c = line
    monkeypatch.setattr(journal, "CAPACITY", 3000)
    neighbors = events(a, "neighbor")
    redistribute(c, *(f"172.{16 + n // 256}.{n % 256}.0/24" for n in range(4000)))
    start = network.now
    network.converge()
    found = events(a, f"route since {int(network.now - start) + 1}s")
    assert sum(each["count"] for each in found) == 4000
    assert len(found) < 1500 and "summary" in {each["key"] for each in found}
    assert events(a, "neighbor") == neighbors
    text(a, "clear ip ospf events")
    assert events(a, "route") == []


def test_history_is_bounded(network, line, monkeypatch):
    a, b, _ = line
    monkeypatch.setattr(journal, "CAPACITY", 20)
    for cost in range(11, 41):
        set_interface(b, "eth1", cost=cost)
        network.run(6)
    found = events(a, "route")
    assert len(found) < 20 and found[-1]["new"]["cost"] == 50


def test_the_end_of_a_process_is_the_end_of_its_routes(network, line):
    a, *_ = line
    text(a, "clear ip ospf process")
    network.converge()
    *_, gone, back = events(a, "route 10.255.0.3/32")
    assert (gone["new"], back["new"]["cost"]) == (None, 20)


async def test_a_neighbors_history_its_counter_and_its_metric_survive_down(network, line):
    a, b, _ = line
    before = neighbor(a, b).state_changes
    network.segments[0].set_carrier(False)
    network.run(5)
    answer = value(a, "show ip ospf neighbor")
    assert (answer["neighbors"], [n["state"] for n in answer["lost"]]) == ([], ["Down"])
    assert "the interface went down" in text(a, "show ip ospf neighbor history")
    assert [(e["key"], e["new"]) for e in events(a, "interface last 6s")] == [("eth0", "Down")]

    async def states():
        [metric] = [
            m for m in await process_metrics(RouterView(a.router)) if m.name == "neighbor_state"
        ]
        return [state for _, state in metric.samples]

    assert await states() == [1]
    network.segments[0].set_carrier(True)
    network.converge()
    assert await states() == [8]
    [back] = value(a, "show ip ospf neighbor")["neighbors"]
    assert back["state_changes"] == len(back["history"]) == len(events(a, "neighbor")) > before + 1
    assert [each["new"] for each in back["history"]].count("Full") == 2


async def test_a_change_of_configuration_is_an_event_and_so_is_its_undoing(daemon):
    await daemon.ask("configure terminal revert timer 5", "interface eth0", "ip ospf cost 5")
    await daemon.ask("configure revert now")
    ten, five = ["interface eth0: ip ospf cost 10"], ["interface eth0: ip ospf cost 5"]
    assert [(e["old"], e["new"], e["cause"]) for e in events(daemon.node, "config")] == [
        (ten, five, "a command"),
        (five, ten, "the end of a trial"),
    ]
