"""Two OSPF processes between FRR routers."""

import json

from testbed.waiting import wait_until
from tests.lab.peers import QUICK, await_no_route, await_route, start, with_peers

pytestmark = with_peers


def test_two_processes_join_two_domains_and_one_can_go(lab):
    west, border, east = (lab.add(name) for name in ("west", "border", "east"))
    lab.connect(west, border)
    port = lab.connect(border, east).ports[0]
    west.ip("route add blackhole 192.0.2.0/24")
    start(west, "frr", "redistribute kernel")
    start(east, "frr")
    start(border, "ospfd")
    second = [
        "router ospf 2",
        "router-id 2.2.2.2",
        *QUICK.splitlines(),
        "redistribute ospf 1 tag 7",
    ]
    border.configure(*second, f"interface {port.name}", "ip ospf 2 area 0")
    border.configure("router ospf 1", "redistribute ospf 2 match internal")
    for node, prefix in (
        (east, "192.0.2.0/24"),
        (east, f"{west.loopback}/32"),
        (west, f"{east.loopback}/32"),
    ):
        await_route(node, prefix, ["border"])
    wait_until(lambda: list(east.neighbors()) == ["2.2.2.2"], "process 2 alone to be east's peer")
    route = json.loads(east.cli("show ip ospf route json"))["192.0.2.0/24"]
    assert (route["type2cost"], route["tag"]) == (21, 7)

    def history():
        return json.loads(border.cli("show ip ospf 1 neighbor detail json"))["neighbors"][0][
            "state_changes"
        ]

    before = history()
    border.cli("clear ip ospf 2 process")
    wait_until(
        lambda: border.cli("show ip ospf events").count("process 2 starts") == 2, "a new start"
    )
    await_route(border, f"{east.loopback}/32", ["east"])
    border.configure("no router ospf 2")
    await_no_route(west, f"{east.loopback}/32")
    await_no_route(east, "192.0.2.0/24")
    assert border.via("192.0.2.0/24") == ["west"] and history() == before
