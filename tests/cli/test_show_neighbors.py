"""Neighbors, interfaces, counters and events, and the commands that clear and debug them."""

from dataclasses import replace

import pytest

from ospfd.config.model import (
    AreaKind,
    Authentication,
    AuthType,
    Key,
    LinkSettings,
    NetworkType,
    StaticNeighbor,
)
from ospfd.errors import UserError
from ospfd.net.ip import parse_address
from tests.cli.asking import text, value
from tests.stories import is_full, logged, router_id, set_area, set_interface, set_link, set_ospf


def problems(node):
    found = [each["reason"] for each in value(node, "show ip ospf neighbor")["problems"]]
    assert all(reason in text(node, "show ip ospf neighbor") for reason in found)
    return " ".join(found)


def run_for(network, seconds):
    network.start()
    network.run(seconds)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"hello_interval": 5}, "its hello interval is 5, ours is 10"),
        ({"dead_interval": 50}, "its dead interval is 50, ours is 40"),
        ({"area": 3}, "its area is 0.0.0.3, ours is 0.0.0.0"),
        (
            {"authentication": Authentication(AuthType.SIMPLE, b"x")},
            "simple password, ours is none",
        ),
        ({"network_type": NetworkType.BROADCAST}, "broadcast, ours is point-to-point"),
    ],
)
def test_a_mismatch_is_shown_with_both_values(network, fields, reason):
    a, b = network.line("a", "b")
    set_interface(b, **fields)
    run_for(network, 100)
    assert reason in problems(a)


def test_an_area_type_mismatch_is_shown_until_it_is_mended(network):
    a, b = network.line("a", "b", area=1)
    set_area(b, 1, kind=AreaKind.STUB)
    run_for(network, 30)
    assert "its area type is a stub, ours is normal" in problems(a)
    set_area(a, 1, kind=AreaKind.STUB)
    network.converge()
    assert problems(a) == problems(b) == ""


def test_both_ends_show_an_mtu_mismatch(network):
    a, b = network.line("a", "b")
    network.between(a, b).port_of(b).change(mtu=9000)
    run_for(network, 60)
    assert "its MTU is 9000, ours is 1500" in problems(a)
    assert "its MTU is 1500, ours is 9000" in problems(b)


def test_a_refused_sender_that_left_is_forgotten(network):
    a, b = network.line("a", "b")
    set_interface(b, hello_interval=5)
    run_for(network, 30)
    b.crash()
    network.run(301)
    assert problems(a) == ""


def test_a_one_way_link_is_named(network):
    a, b = network.line("a", "b")
    network.between(a, b).deaf.add(b)
    run_for(network, 30)
    assert "it does not hear our Hellos" in problems(a)


def test_a_lan_where_nobody_may_be_dr_is_named(network):
    a, _ = network.line("a", "b", network_type=NetworkType.BROADCAST)
    set_link(network.segments[0], priority=0)
    run_for(network, 60)
    assert "its priority is 0 and ours is 0" in problems(a)


def test_two_way_between_others_of_a_lan_is_no_problem(network):
    a, *_ = nodes = network.routers("abcd")
    network.connect(*nodes)
    network.converge()
    network.run(60)
    assert "2WAY/DROTHER" in text(a, "show ip ospf neighbor 10.255.0.2")
    assert problems(a) == ""


def test_a_configured_neighbor_that_never_answers_is_named(network):
    a, _ = network.line("a", "b", network_type=NetworkType.NBMA)
    set_ospf(a, neighbors={parse_address("10.0.0.9"): StaticNeighbor(priority=1)})
    run_for(network, 100)
    assert "does not answer our Hellos" in problems(a)
    assert text(a, "show ip ospf neighbor").splitlines()[1].startswith("N/A")


def test_neighbors_are_chosen_by_interface_id_or_address(network):
    _, b, _ = network.line("a", "b", "c")
    network.converge()
    for words in ("eth1", "10.255.0.3", "10.0.1.2", "eth1 10.255.0.3 detail"):
        (found,) = value(b, f"show ip ospf neighbor {words}")["neighbors"]
        assert (found["router_id"], found["state"]) == ("10.255.0.3", "Full")
    with pytest.raises(UserError, match=r"does not run on eth7 \(it runs on lo, eth0, eth1\)"):
        text(b, "show ip ospf neighbor eth7")


def test_history_gives_the_events_of_rfc_2328(network):
    a, _ = network.line("a", "b")
    network.converge()
    history = text(a, "show ip ospf neighbor history").splitlines()
    assert history[2].split()[1:] == ["Down", "Init", "HelloReceived"]
    assert history[-1].split()[2] == "Full"


def test_an_interface_answers_to_its_ios_name_and_its_device(network):
    a, _ = network.line("a", "b")
    a.config.interfaces["GigabitEthernet0/1"] = replace(
        a.config.interfaces.pop("eth0"), device="eth0"
    )
    network.converge()
    for name in ("Gi0/1", "eth0"):
        (found,) = value(a, f"show ip ospf interface {name}")["interfaces"]
        assert (found["name"], found["device"]) == ("GigabitEthernet0/1", "eth0")
    assert text(a, "show ip route 10.255.0.2").endswith(", GigabitEthernet0/1\n")


def test_interface_names_the_dr_and_the_backup(network):
    a, *_ = nodes = network.routers("abc")
    network.connect(*nodes)
    network.converge()
    shown = text(a, "show ip ospf interface eth0")
    assert "Designated Router (ID) 10.255.0.3, Interface address 10.0.0.3" in shown
    assert "Backup Designated router (ID) 10.255.0.2, Interface address 10.0.0.2" in shown
    network.segments[0].set_carrier(False)
    network.run(1)
    assert text(a, "show ip ospf interface eth0").startswith("eth0 is down")


def test_no_key_is_shown(network):
    a, _ = network.line("a", "b")
    keys = {7: Key(b"hunter2")}
    set_link(network.segments[0], authentication=Authentication(AuthType.CRYPTOGRAPHIC, b"", keys))
    network.converge()
    assert value(a, "show ip ospf interface eth0")["interfaces"][0]["key_ids"] == [7]
    for command in ("interface", "interface json", "neighbor json", "events", "json"):
        assert "hunter2" not in text(a, f"show ip ospf {command}")


def test_a_virtual_link_shows_the_cost_through_its_transit_area(network):
    a, b, c = network.line("a", "b", "c", area=1)
    set_interface(b, "lo", area=1)
    for near, far in ((a, c), (c, a)):
        set_area(near, 1, virtual_links={router_id(far): LinkSettings()})
    network.converge()
    (link,) = value(a, "show ip ospf virtual-links")["virtual_links"]
    assert (link["router_id"], link["adjacency"]) == ("10.255.0.3", "Full")
    assert "Transit area 1, Cost of using 20" in text(a, "show ip ospf virtual-links")
    network.between(b, c).set_carrier(False)
    network.converge()
    assert "has no usable path to 10.255.0.3" in text(a, "show ip ospf virtual-links")


def test_bfd_peers_show_the_negotiated_times(network):
    a, b = network.line("a", "b")
    set_link(network.segments[0], bfd=True)
    b.config.interfaces["eth0"].bfd_settings.transmit_interval = 0.5
    network.converge()
    (ours,), (theirs,) = (value(node, "show bfd peers")["peers"] for node in (a, b))
    assert (ours["state"], ours["transmit_interval_ms"]) == ("Up", 300)
    assert ours["detection_time_ms"] == 3 * 500
    assert ours["remote_discriminator"] == theirs["discriminator"]
    assert text(a, "show bfd peers").splitlines()[1].split()[:3] == ["10.0.0.2", "eth0", "Up"]


def test_traffic_counts_what_the_other_end_counts_and_is_cleared(network):
    a, b = network.line("a", "b")
    network.converge()
    network.run(0.5)
    (ours,), (theirs,) = (value(node, "show ip ospf traffic")["interfaces"] for node in (a, b))
    assert ours["received"]["hello"] == theirs["sent"]["hello"] > 0
    set_interface(b, dead_interval=50)
    network.run(5)
    assert text(a, "show ip ospf traffic").split()[-3:] == ["eth0", "dead-interval", "1"]
    text(a, "clear ip ospf traffic")
    (ours,) = value(a, "show ip ospf traffic eth0")["interfaces"]
    assert not any([*ours["received"].values(), *ours["sent"].values(), *ours["drops"]])


def test_clearing_a_neighbor_leaves_the_others_and_shows_in_the_events(network):
    a, b, c = network.line("a", "b", "c")
    network.converge()
    text(b, "clear ip ospf events")
    text(b, "clear ip ospf neighbor 10.0.0.1")
    assert not is_full(b, a) and is_full(b, c)
    (event,) = value(b, "show ip ospf events")["events"]
    assert "Full -> Down (KillNbr: cleared by the operator)" in event["message"]
    assert event["time"].startswith("2027-01-15T08:0")  # the simulation's wall clock
    network.converge()
    assert is_full(b, a)
    assert len(text(b, "show ip ospf events 2").splitlines()) == 2
    with pytest.raises(UserError, match=r"no neighbor 10\.9\.9\.9"):
        text(b, "clear ip ospf neighbor 10.9.9.9")


def test_clearing_the_process_starts_it_afresh(network):
    a, b = network.line("a", "b")
    network.converge()
    network.run(100)
    text(a, "clear ip ospf process")
    network.converge()
    assert is_full(a, b)
    assert value(a, "show ip ospf")["uptime"] < 100


def test_debugging_is_turned_on_and_off(network):
    a, _ = network.line("a", "b")
    network.converge()
    assert text(a, "debug ip ospf packet") == "OSPF packet debugging is on\n"
    text(a, "debug ip ospf bfd")
    network.run(10.5)
    assert logged(a, "received HELLO")
    text(a, "no debug ip ospf bfd")
    assert value(a, "show debugging") == {"topics": ["packet"]}
    text(a, "undebug all")
    a.events.clear()
    network.run(30)
    assert not a.events and not text(a, "show debugging")
