"""The recipes of docs/beside-bgp.md, as they are printed there."""

import copy
import re
import shutil

import pytest

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.routes import UNICAST, decode_route
from testbed.drivers import DRIVERS
from tests.conftest import ROOT
from tests.lab.daemons import await_routes, bgp_routes, lost_no_adjacency, start

pytestmark = [pytest.mark.lab, pytest.mark.needs("frr", "bird")]

BESIDE_FRR, FRR, BESIDE_BIRD, BIRD = re.findall(
    r"```\w+\n(.*?)```", (ROOT / "docs/beside-bgp.md").read_text(), re.DOTALL
)
WANTED, UNWANTED = "198.51.100.0/24", "203.0.113.0/24"
FIRST, SECOND = "10.0.0.2", "10.0.1.2"
FAR_END = f"""
router id 10.255.0.2;
protocol device {{ }}
protocol static {{ ipv4; route {WANTED} blackhole; route {UNWANTED} blackhole; }}
protocol bgp {{
  local 10.255.0.2 as 65000; neighbor 10.255.0.1 as 65000;
  connect delay time 1; connect retry time 1;
  ipv4 {{ import none; export all; next hop self; }};
}}
"""


def start_bird(node, text):
    (node.folder / "bird.conf").write_text(text)
    files = ("-c", str(node.folder / "bird.conf"), "-s", str(node.folder / "bird.sock"))
    node.spawn("bird", "-f", *files, log="bgp.log")


def start_frr(lab, node):
    folder = node.folder / "frr"
    folder.mkdir()
    shutil.chown(folder, "frr", "frr")
    machine = copy.copy(node)  # the same namespace, with a folder and processes of its own
    machine.folder, machine.processes = folder, []
    for name, text in (("zebra", ""), ("bgpd", FRR)):
        (folder / f"{name}.conf").write_text(text)
        DRIVERS["frr"]._launch(machine, name, folder / f"{name}.conf")
        lab.wait_until((folder / "zserv.api").exists)


@pytest.mark.parametrize("neighbor", ["frr", "bird"])
def test_bgp_resolves_through_our_routes_and_we_announce_its(lab, neighbor):
    a, b, c = (lab.add(name) for name in "abc")
    lab.connect(a, b, dead=30)
    lab.connect(a, b, dead=30, cost=20)
    lab.connect(a, c, dead=30)
    bgp_routes(b, range(300))  # enough for a move to replace their nexthop group
    start(a, extra=BESIDE_FRR if neighbor == "frr" else BESIDE_BIRD)
    start(b, ospf="redistribute bgp")
    start(c)
    lab.wait_until(lambda: len(a.routes()) > 300)
    start_bird(b, FAR_END)
    if neighbor == "frr":
        start_frr(lab, a)
    else:
        start_bird(a, BIRD)

    def await_gateway(*gateways):
        prefixes = (WANTED, UNWANTED, f"{b.loopback}/32")
        lab.wait_until(lambda: all(a.routes().get(each) == set(gateways) for each in prefixes))

    await_gateway(FIRST)
    lab.wait_until(lambda: c.via(WANTED) == ["a"])
    assert not c.via(UNWANTED)
    for cost, gateways in ((30, [SECOND]), (20, [FIRST, SECOND]), (10, [FIRST])):
        a.configure("interface eth0", f"ip ospf cost {cost}")
        await_gateway(*gateways)
    assert lost_no_adjacency(a)
    lab.links[0].down()
    await_gateway(SECOND)
    lab.links[0].up()
    await_gateway(FIRST)
    assert "another program" not in a.log()


def test_bird_keeps_its_routes_without_a_scan_when_the_route_to_their_next_hop_moves(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, dead=30)
    lab.connect(a, b, dead=30, cost=20)
    start(a, extra=BESIDE_BIRD)
    start(b)
    await_routes(a, b)
    start_bird(b, FAR_END)
    start_bird(a, BIRD.replace("scan time 1", "scan time 3600"))
    lab.wait_until(lambda: a.routes().get(WANTED) == {FIRST})
    with a.inside():
        heard = rtnetlink.Subscription([rtnetlink.ROUTE_GROUP])
    with heard.socket:
        for cost, gateway in ((30, SECOND), (10, FIRST)):
            a.configure("interface eth0", f"ip ospf cost {cost}")
            lab.wait_until(lambda: a.routes().get(WANTED) == {gateway})  # noqa: B023
        routes = [(kind, decode_route(body)) for kind, _, body in heard.read(1000)]
    assert {route.target.type for _, route in routes if route.protocol == 12} == {UNICAST}
    assert {kind for kind, route in routes if route.protocol == 188} == {rtnetlink.NEW_ROUTE}
