"""ntc-templates reads our output as it reads IOS's. The values follow from the network built."""

import pytest
from ntc_templates.parse import parse_output

from ospfd.config.model import OSPFV2, LinkSettings
from tests.cli.asking import text
from tests.stories import lsas, redistribute, router_id, set_area, set_interface


@pytest.fixture
def a(network):
    """a is a border router: b is on a wire, c and d on a LAN, and e in area 1."""
    a, b, c, d, e = network.routers("abcde")
    network.connect(a, b, cost=7)
    network.connect(a, c, d)
    network.connect(a, e, area=1)
    set_interface(e, "lo", area=1)
    set_interface(c, priority=9)
    a.configure(lambda c: c.processes.update({OSPFV2._replace(number=42): c.processes.pop(OSPFV2)}))
    redistribute(d, "192.0.2.0/24", tag=77)
    network.converge()
    return a


def parsed(node, command, *fields, typed=None):
    records = parse_output(platform="cisco_ios", command=command, data=text(node, typed or command))
    return [tuple(record[field] for field in fields) for record in records]


def test_neighbor(a):
    fields = ("neighbor_id", "priority", "state", "ip_address", "interface")
    assert parsed(a, "show ip ospf neighbor", *fields) == [
        ("10.255.0.2", "1", "FULL/  -", "10.0.0.2", "eth0"),
        ("10.255.0.3", "9", "FULL/DR", "10.0.1.2", "eth1"),
        ("10.255.0.4", "1", "FULL/BDR", "10.0.1.3", "eth1"),
        ("10.255.0.5", "1", "FULL/  -", "10.0.2.2", "eth2"),
    ]
    for (dead_time,) in parsed(a, "show ip ospf neighbor", "dead_time"):
        assert "00:00:29" <= dead_time <= "00:00:40"


def test_problems_do_not_disturb_the_templates(a, network):
    set_interface(network.nodes["b"], hello_interval=5)
    network.run(60)
    assert "Problems:" in text(a, "show ip ospf neighbor")
    for command in ("show ip ospf neighbor", "show ip ospf neighbor detail"):
        assert parsed(a, command, "interface") == [("eth1",), ("eth1",), ("eth2",)]


def test_neighbor_detail(a):
    fields = ("neighbor_id", "address", "area", "interface", "priority", "state", "dr", "bdr")
    assert parsed(a, "show ip ospf neighbor detail", *fields, "options", "rq_length")[1::2] == [
        ("10.255.0.3", "10.0.1.2", "0", "eth1", "9", "FULL", "10.0.1.2", "10.0.1.3", "0x42", "0"),
        ("10.255.0.5", "10.0.2.2", "1", "eth2", "1", "FULL", "0.0.0.0", "0.0.0.0", "0x42", "0"),
    ]


def test_neighbor_detail_after_more_than_a_day(network):
    a, _ = network.line("a", "b")
    for node in network.nodes.values():
        set_interface(node, hello_interval=600)
    network.start()
    network.run(26 * 3600 + 90)
    assert parsed(a, "show ip ospf neighbor detail", "up_time")[0][0].startswith("26:01:")


def test_interface_brief(a):
    fields = ("interface", "process", "area", "ip_address", "prefix_length", "cost", "state")
    assert parsed(a, "show ip ospf interface brief", *fields, "neighbors_fc") == [
        ("lo", "42", "0", "10.255.0.1", "32", "0", "LOOP", "0/0"),
        ("eth0", "42", "0", "10.0.0.1", "24", "7", "P2P", "1/1"),
        ("eth1", "42", "0", "10.0.1.1", "24", "10", "DROTH", "2/2"),
        ("eth2", "42", "1", "10.0.2.1", "24", "10", "P2P", "1/1"),
    ]


def test_database(a):
    fields = ("area", "link_id", "adv_router", "link_count", "tag")
    records = parsed(a, "show ip ospf database", *fields)
    assert len(records) == len(lsas(a))
    assert ("0", "10.255.0.1", "10.255.0.1", "4", "") in records
    assert ("0", "10.0.1.2", "10.255.0.3", "", "") in records
    assert ("1", "10.255.0.5", "10.255.0.5", "3", "") in records
    assert records[-1] == ("", "192.0.2.0", "10.255.0.4", "", "77")
    assert parsed(a, "show ip ospf database", "router_id", "process_id")[0] == ("10.255.0.1", "42")


def test_database_router(a):
    fields = ("area", "lsa_id", "ls_link_type", "ls_link_id", "ls_link_data", "ls_tos_0_metrics")
    records = parsed(a, "show ip ospf database router", *fields)
    wire = "another Router (point-to-point)"
    assert {record[2:] for record in records if record[:2] == ("0", "10.255.0.1")} == {
        ("a Stub Network", "10.255.0.1", "255.255.255.255", "0"),
        (wire, "10.255.0.2", "10.0.0.1", "7"),
        ("a Stub Network", "10.0.0.0", "255.255.255.0", "7"),
        ("a Transit Network", "10.0.1.2", "10.0.1.1", "10"),
    }
    assert ("1", "10.255.0.5", wire, "10.255.0.1", "10.0.2.2", "10") in records
    header = ("lsa_abr", "lsa_num_links", "lsa_length", "lsa_seq_number", "lsa_checksum")
    sent = lsas(a, 1, of=a)[0].data
    assert parsed(a, "show ip ospf database router", *header)[0] == (
        *("Area Border Router", "4", "72"),
        *(sent[12:16].hex().upper(), f"0x{int.from_bytes(sent[16:18]):X}"),
    )


def test_database_router_with_a_virtual_link(a, network):
    e = network.nodes["e"]
    set_interface(e, "lo", area=2)
    for near, far in ((a, e), (e, a)):
        set_area(near, 1, virtual_links={router_id(far): LinkSettings()})
    network.converge()
    records = parsed(a, "show ip ospf database router", "lsa_id", "ls_link_type", "ls_link_id")
    assert ("10.255.0.1", "a Virtual Link", "10.255.0.5") in records


def test_database_network(a):
    fields = ("area", "lsa_id", "lsa_adv_router", "lsa_network_mask", "ls_att_router")
    assert sorted(parsed(a, "show ip ospf database network", *fields)) == [
        ("0", "10.0.1.2", "10.255.0.3", "/24", f"10.255.0.{host}") for host in (1, 3, 4)
    ]


def test_database_network_of_a_border_router_is_read_area_by_area(a, network):
    """The template refuses the heading of a second area, from IOS as well."""
    network.connect(a, *network.routers("fg"), area=1)
    network.converge()
    command = "show ip ospf database network"
    records = parsed(a, command, "area", "ls_att_router", typed=f"{command} area 1")
    assert sorted(records) == [("1", f"10.255.0.{host}") for host in (1, 6, 7)]


def test_ip_route(a):
    fields = ("protocol", "type", "network", "distance", "metric", "nexthop_ip", "nexthop_if")
    records = parsed(a, "show ip route", *fields)
    assert ("C", "", "10.0.0.0", "", "", "", "eth0") in records
    assert ("O", "", "10.255.0.2", "110", "7", "10.0.0.2", "eth0") in records
    assert ("O", "E2", "192.0.2.0", "110", "20", "10.0.1.3", "eth1") in records
