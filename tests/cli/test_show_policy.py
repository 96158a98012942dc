"""Devices, policies, keys and summary addresses. ntc-templates reads those that it knows."""

import json

import pytest
from ntc_templates.parse import parse_output

from ospfd.errors import UserError


async def parsed(daemon, command, *fields):
    records = parse_output(platform="cisco_ios", command=command, data=await daemon.ask(command))
    return [tuple(record[field] for field in fields) for record in records]


async def test_interface_brief(daemon, network):
    await daemon.ask("conf t", "interface eth0", "shutdown", "interface Gi0/0", "device eth9")
    network.segments[-1].set_carrier(False)
    assert await parsed(daemon, "show ip interface brief", "interface", "ip_address", "status") == [
        ("lo", "10.255.0.1", "up"),
        ("eth0", "10.0.0.1", "administratively down"),
        ("eth1", "10.0.2.2", "down"),
        ("GigabitEthernet0/0", "unassigned", "deleted"),
    ]


async def test_prefix_lists(daemon):
    rules = ("a seq 9 deny 10.0.0.0/8 ge 16 le 24", "a seq 3 permit 10.1.0.0/16", "b permit any")
    await daemon.ask("conf t", *(f"ip prefix-list {rule}" for rule in rules))
    assert await parsed(daemon, "show ip prefix-list", "name", "seq", "action", "ge", "le") == [
        ("a", "3", "permit", "", ""),
        ("a", "9", "deny", "16", "24"),
        ("b", "5", "permit", "", "32"),
    ]
    assert json.loads(await daemon.ask("show ip prefix-list a json"))["entries"] == {"a": 2}
    with pytest.raises(UserError, match="there is no prefix list c"):
        await daemon.ask("show ip prefix-list c")


async def test_route_maps(daemon):
    await daemon.ask("conf t", "route-map m deny 20", "route-map m", "match tag 0", "set metric 7")
    assert await parsed(
        daemon, "show route-map", "seq", "action", "match_clauses", "set_clauses"
    ) == [
        ("10", "permit", ["tag 0"], ["metric 7"]),
        ("20", "deny", [], []),
    ]


async def test_a_key_chain_shows_which_keys_are_valid_and_no_secret(daemon):
    lifetime = "send-lifetime 12:00:00 Jan 1 2100 infinite"
    await daemon.ask("conf t", "key chain k", "key 1", "key-string sesame", lifetime)
    [key] = json.loads(await daemon.ask("show key chain json"))["keys"]
    assert key["accept"] == {"start": None, "end": None, "valid": True}
    assert key["send"] == {"start": "2100-01-01T12:00:00Z", "end": None, "valid": False}
    assert "sesame" not in await daemon.ask("show key chain k", "show key chain json")


async def test_a_summary_address_counts_its_routes(daemon, network):
    routes = (f"ip route 172.{n}.0/24 Null0" for n in ("16.1", "16.2", "17.1"))
    summary = ("router ospf", "redistribute static", "summary-address 172.16.0.0/16 tag 4")
    await daemon.ask("conf t", *routes, *summary)
    network.converge()
    shown = await daemon.ask("show ip ospf summary-address")
    assert shown == "172.16.0.0/16 Advertise, tag 4, for 2 routes\n"
