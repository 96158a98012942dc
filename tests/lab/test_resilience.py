"""BFD and graceful restart against the peers. Outages are counted in lost probes."""

import re
import signal
from itertools import product

import pytest

from testbed.traffic import Probes
from testbed.verify import await_convergence
from tests.lab.peers import (
    await_route,
    both_versions,
    cases,
    is_ospfv2,
    ring,
    start,
    start_all,
    with_peers,
)

pytestmark = with_peers
BFD = {
    "ospfd": "ip ospf bfd\nbfd interval 300 min_rx 300 multiplier 3",
    "frr": "ip ospf bfd",
    "bird": "bfd yes;",
}
RESTART = "graceful-restart\ngraceful-restart helper enable"


def prepare(node):
    ours = f"graceful-restart prepare {'ip' if is_ospfv2(node) else 'ipv6'} ospf"
    node.cli("graceful restart" if node.daemon == "bird" else ours)


def bfd_is_up(node):
    shown = node.cli("show bfd sessions" if node.daemon == "bird" else "show bfd peers")
    return "up" in shown.lower().split()


@both_versions
@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_bfd_finds_a_silent_failure_long_before_the_dead_timer(lab, peer):
    a, b, c = ring(lab, "abc", dead=600)
    link = lab.links[0]
    link.ports[0].extra, link.ports[1].extra = BFD["ospfd"], BFD[peer]
    for node in (a, b, c):
        start(
            node,
            peer if node is b else "ospfd",
            bird_extra='protocol bfd { interface "*" { interval 300 ms; }; }',
        )
    await_convergence(lab)
    lab.wait_until(lambda: bfd_is_up(a) and bfd_is_up(b), "BFD")
    link.lose(100)
    await_route(a, b, ["c"])
    lab.wait_until(lambda: not b.is_full(a), "the peer to notice")
    link.lose(0)
    await_convergence(lab)
    lab.wait_until(lambda: bfd_is_up(a) and bfd_is_up(b), "BFD again")


def load_externals_under_bfd(lab, bfd):
    """Announce, move and withdraw 100,000 routes. Returns what either router logged as lost."""
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, extra=bfd)
    lab.connect(a, b, extra=bfd, cost=20)
    b.ip(
        *(
            f"route add blackhole 172.{16 + (n >> 16)}.{n >> 8 & 255}.{n & 255}"
            for n in range(100_000)
        )
    )
    for node in (a, b):
        start(node, "ospfd")
    lab.wait_until(lambda: a.log().count("-> UP") == 2, "BFD")

    def await_routes(device, count):
        command = ("ip", "route", "show", "root", "172.16/15")
        lab.wait_until(lambda: a.run(*command).count(f"dev {device}") == count, f"{count} routes")

    b.configure("router ospf", "redistribute kernel")
    await_routes("eth0", 100_000)
    a.configure("interface eth0", "ip ospf cost 30")
    await_routes("eth1", 100_000)
    b.configure("router ospf", "no redistribute kernel")
    await_routes("eth1", 0)
    return [
        f"{n}: {line}"
        for n in (a, b)
        for line in n.log().splitlines()
        if "UP ->" in line or "Full ->" in line
    ]


def test_hellos_and_bfd_stay_up_under_100_000_externals(lab):
    assert (
        load_externals_under_bfd(lab, "ip ospf bfd\nbfd interval 500 min_rx 500 multiplier 4") == []
    )


def line_through(lab, daemons, network_type, **settings):
    a, b, c = (lab.add(name) for name in "abc")
    lab.connect(a, b, network_type=network_type, **settings)
    lab.connect(b, c, network_type=network_type, **settings)
    start_all(
        lab,
        daemons,
        ospf="capability opaque\n" * is_ospfv2(a) + RESTART,
        bird="graceful restart on;",
    )
    lab.wait_until(lambda: all_acknowledged(a, b, c), "the flooding to end")
    return a, b, c


def all_acknowledged(*nodes):
    frrs = [node for node in nodes if node.daemon == "frr"]
    if not is_ospfv2(nodes[0]):
        return not any(re.search("Retrans-List: [1-9]", n.show("neighbor detail")) for n in frrs)
    rows = [row.split() for node in frrs for row in node.show("neighbor").splitlines()]
    return all(row[-3:] == ["0"] * 3 for row in rows if row and row[0].startswith("10."))


@cases(
    "helper,network_type",
    ospfv2=product(["ospfd", "frr", "bird"], ["point-to-point", "broadcast"]),
    ospfv3=product(["frr", "bird"], ["point-to-point", "broadcast"]),
)
def test_ospfd_restarts_gracefully_without_losing_a_probe(lab, helper, network_type):
    a, b, c = line_through(lab, [helper, "ospfd", helper], network_type)
    with Probes(a, c, rate=1000) as probes:
        probes.wait_for(1500)
        prepare(b)
        lab.wait_until(lambda: not b.running, "ospfd to leave")
        probes.wait_for(5000)  # longer than the dead interval
        b.start()
        lab.wait_until(lambda: "graceful restart is over" in b.log(), "the restart")
        probes.wait_for(3000)
    assert "every adjacency is back" in b.log()
    assert probes.lost == 0
    await_convergence(lab)


@pytest.mark.parametrize("network_type", ["point-to-point", "broadcast"])
def test_frr_helps_ospfd_through_a_crash_without_losing_a_probe(lab, network_type):
    a, b, c = line_through(lab, ["frr", "ospfd", "frr"], network_type, dead=8)
    assert "restarting gracefully" not in b.log()
    with Probes(a, c, rate=1000) as probes:
        probes.wait_for(1500)
        b.stop(signal.SIGKILL)
        b.start()
        lab.wait_until(lambda: "graceful restart is over" in b.log(), "the restart")
        probes.wait_for(2000)
    assert "restarting gracefully after a crash" in b.log()
    assert "every adjacency is back" in b.log()
    assert probes.lost == 0
    for helper in (a, c):
        assert "Successful graceful" in helper.cli("show ip ospf graceful-restart helper detail")


@both_versions
@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_ospfd_helps_a_peer_to_restart(lab, peer):
    a, b, c = line_through(lab, ["ospfd", peer, "ospfd"], "point-to-point")
    with Probes(a, c, rate=1000) as probes:
        probes.wait_for(3000)
        prepare(b)
        lab.wait_until(lambda: all("is helped to restart" in n.log() for n in (a, c)), "help")
        b.processes[-1].send(signal.SIGKILL if peer == "bird" else signal.SIGTERM)
        lab.wait_until(lambda: not b.running, "the peer to leave")
        probes.wait_for(5000)
        assert a.via(c) == ["b"]
    assert probes.lost == 0
    if peer == "frr":
        b.driver.launch_ospfd(b)
    else:
        b.processes = [
            b.spawn(
                "bird",
                "-f",
                "-R",
                "-c",
                str(b.driver.config_path(b)),
                "-s",
                str(b.driver.socket_path(b)),
            )
        ]
    lab.wait_until(lambda: all("no longer helped" in n.log() for n in (a, c)), "the end of help")
    await_convergence(lab)
