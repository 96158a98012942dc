"""What the testbed sets and reads with pyroute2, against what iproute2 sees."""

import asyncio
import json
import os
import subprocess
import sys

import pytest

from ospfd.errors import UserError
from tests.conftest import ROOT

pytestmark = pytest.mark.lab


def ip_json(node, *words):
    return json.loads(node.run("ip", "-j", "-4", *words))


@pytest.mark.parametrize("address", ["10.1.0.1/24", "10.1.0.1", "10.1.0.1 peer 10.2.0.0/31"])
def test_an_address_is_what_ip_would_have_added(lab, address):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, addresses=[address, "10.9.0.2/24"], mtu=9000)
    [ours] = ip_json(a, "address", "show", "eth0")
    a.ip("address flush dev eth0", f"address add {address} dev eth0")
    assert ours["addr_info"] == ip_json(a, "address", "show", "eth0")[0]["addr_info"]
    assert ours["mtu"] == ip_json(b, "link", "show", "eth0")[0]["mtu"] == 9000
    assert "UP" in ours["flags"]
    assert ours["ifindex"] != ours["link_index"]


@pytest.mark.parametrize("table", ["main", "all", "local", "1000"])
def test_routes_are_those_that_ip_shows(lab, table):
    a, b, c = lab.add("a"), lab.add("b"), lab.add("c")
    lab.connect(a, b)
    lab.connect(a, b, c)
    cut = lab.connect(a, c)
    a.ip(
        "route add default via 10.0.0.2 metric 7 proto ospf",
        "route add 192.0.2.1/32 via 10.7.0.1 dev eth0 onlink proto 200",
        "route add blackhole 192.0.2.0/25",
        "route add 192.0.2.128/25 via 10.0.1.3 table 1000",
        "route add 198.51.100.0/24 nexthop via 10.0.0.2 weight 3 nexthop via 10.0.2.2",
        "nexthop add id 70000 via 10.0.1.2 dev eth1",
        "route add 203.0.113.0/24 nhid 70000",
    )
    cut.down()
    lab.wait_until(lambda: a.ip("link show up").count("state UP") == 2, "carrier to settle")
    lab.wait_until(lambda: "linkdown" in a.ip("route show 198.51.100.0/24"), "the lost hop")
    shown = ip_json(a, "route", "show", "table", table)
    for route in shown:
        route.pop("scope", None)
        if table not in ("main", "all"):
            route["table"] = table
    assert shown
    assert a.kernel_routes(table) == shown


def test_a_refusal_names_the_node_and_the_cause(lab):
    a, b = lab.add("a"), lab.add("b")
    link = lab.connect(a, b)
    b.ip("link del eth0")
    with pytest.raises(UserError, match=r"^b: there is no device eth0$"):
        link.down()
    with pytest.raises(UserError, match=r"^a: cannot add eth1: Invalid argument$"):
        lab.connect(a, b, mtu=1)
    with pytest.raises(UserError, match=r"^b: '10.0.0.256/24' is not an address"):
        lab.connect(a, b, addresses=["10.0.0.1/24", "10.0.0.256/24"])


def test_no_descriptor_stays_open_to_hold_a_namespace(lab):
    a = lab.add("a")
    before = len(os.listdir("/proc/self/fd"))
    lab.connect(a, lab.add("b"), lab.add("c")).down()
    a.routes()
    assert len(os.listdir("/proc/self/fd")) <= before


def test_a_lab_can_be_used_from_a_test_that_runs_under_asyncio(lab):
    async def build_and_read():
        a = lab.add("a")
        lab.connect(a, lab.add("b"))
        return [route["dst"] for route in a.kernel_routes()]

    assert asyncio.run(build_and_read()) == ["10.0.0.0/24"]


def test_a_lab_is_built_in_a_user_namespace_without_any_ip(lab):
    script = """
import testbed.machine
from testbed.lab import Lab
del testbed.machine.Machine.run
with Lab() as lab:
    a, b, c = map(lab.add, "abc")
    lab.connect(a, b), lab.connect(a, b, c)
    print(*(route["dst"] for route in a.kernel_routes()))
"""
    command = ["unshare", "-rn", sys.executable, "-c", script]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("10.0.0.0/24 10.0.1.0/24\n", "")
