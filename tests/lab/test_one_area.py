"""ospfd, FRR and BIRD in one area."""

import re
import signal
from contextlib import suppress
from random import Random

import pytest

from oteg.topology.load import load_topology
from testbed.build import LabFile, build
from testbed.chaos import run_chaos
from testbed.verify import await_convergence, differences, is_fault_of_ospf6d
from testbed.waiting import Timeout
from tests.lab.peers import (
    QUICK,
    QUICK_SPF,
    await_route,
    both_versions,
    cases,
    ip,
    is_ospfv2,
    start,
    start_all,
    with_peers,
)

pytestmark = with_peers
WITHOUT_OSPF6D = cases("peer", ospfv2=["frr", "bird"], ospfv3=["bird"])
"""ospf6d 8.4 has only broadcast and point-to-point networks."""


def mixed(lab, **settings):
    lines = QUICK if is_ospfv2(lab) else QUICK_SPF
    return LabFile(daemons=["ospfd", "frr", "bird"], ospf={"frr": lines}, **settings)


@cases("name", ospfv2=["abilene", "geant"], ospfv3=["abilene"])
def test_a_real_network_of_all_three_daemons_survives_link_failures(lab, data, name):
    def await_routes():
        """The known faults in ospf6d's own table are exempt, and counted in the log."""

        def is_right():
            wrong[:] = differences(lab)
            return all(is_fault_of_ospf6d(lab[each.router], each) for each in wrong)

        with suppress(Timeout):
            lab.wait_until(is_right, timeout=120)
        assert [each for each in wrong if not is_fault_of_ospf6d(lab[each.router], each)] == []
        print(f"{len(wrong)} routes of ospf6d are exempt")

    wrong = []
    geant = str(data / "topologies/geant/geant.ntf")
    build(lab, load_topology(geant if name == "geant" else name), mixed(lab, dead=10))
    await_routes()
    links = Random(1).sample(lab.links, 3)
    for link in links:
        link.down()
    await_routes()
    for link in links:
        link.up()
    await_routes()


@both_versions
@pytest.mark.parametrize(
    ("daemons", "role"),
    [
        (("ospfd", "frr", "bird"), "dr"),
        (("frr", "ospfd", "bird"), "bdr"),
        (("bird", "frr", "ospfd"), "drother"),
    ],
)
def test_ospfd_in_each_role_on_a_lan(lab, daemons, role):
    nodes = [lab.add(name) for name in daemons]
    lan = lab.connect(*nodes)
    for port, priority in zip(lan.ports, (9, 1, 0), strict=True):
        port.priority = priority
    start(nodes[0], daemons[0])
    show = (
        "show ospf interface" if daemons[0] == "bird" else f"{lab.protocols[0].show} interface eth0"
    )
    lab.wait_until(lambda: re.search(r"State:? DR\b", nodes[0].cli(show)), "the first to be DR")
    for node, daemon in zip(nodes[1:], daemons[1:], strict=True):
        start(node, daemon)
    await_convergence(lab)
    for peer in ("frr", "bird"):
        seen = lab[peer].neighbors
        lab.wait_until(lambda seen=seen: seen().get(lab["ospfd"].loopback) == f"full/{role}", role)


@both_versions
@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_ospfd_as_master_and_as_slave_with_a_database_of_many_packets(lab, peer):
    """The higher router ID is the master, and IDs rise along the line."""
    low, middle, high = (lab.add(name) for name in ("low", "middle", "high"))
    lab.connect(low, middle)
    lab.connect(middle, high)
    for node, octet in ((low, 16), (high, 17)):
        ip(node, *(f"route add blackhole 172.{octet}.{n}.0/24" for n in range(250)))
        start(node, "ospfd", "redistribute kernel")
    start(middle, peer)
    await_route(low, "172.17.249.0/24", ["middle"])
    for node in (low, high):
        node.cli(lab.protocols[0].spell("clear ip ospf neighbor"))
    for node in (low, middle, high):
        lab.wait_until(
            lambda node=node: (
                sum(p.startswith(("172.", "2001:db8:ac")) for p in node.routes()) == 500
            )
        )


@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_slash_31_peer_and_unnumbered_links(lab, peer):
    a, b, c, d = (lab.add(name) for name in "abcd")
    lab.connect(a, b, addresses=["10.1.0.0/31", "10.1.0.1/31"])
    lab.connect(a, c, addresses=["10.2.0.1 peer 10.3.0.1/32", "10.3.0.1 peer 10.2.0.1/32"])
    if peer == "frr":  # BIRD needs a peer address
        lab.connect(a, d, addresses=[f"{a.loopback}/32", f"{d.loopback}/32"])
    else:
        lab.connect(a, d, addresses=["10.4.0.1/30", "10.4.0.2/30"])
    for node in (a, b, c, d):
        start(node, "ospfd" if node is a else peer)
    for far in (b, c, d):
        await_route(a, far, [far.name])
        await_route(far, c if far is b else b, ["a"])


def name_neighbors(port, others, daemon):
    """Returns the lines for the process, since OSPFv2 names them there."""
    family, is_nbma = port.node.families[0], port.network_type == "non-broadcast"
    if daemon == "bird":
        listed = "".join(
            f"{p.gateway(family)}{' eligible' * p.priority * is_nbma}; " for p in others
        )
        port.extra = f"poll 1; neighbors {{ {listed}}};"
        return ""
    lines = [
        f"neighbor {p.gateway(family)}" + f" priority {p.priority} poll-interval 1" * is_nbma
        for p in others
    ]
    if is_ospfv2(port.node):
        return "\n".join(lines)
    port.extra = "\n".join(f"ip ospf {line}" for line in lines)
    return ""


@WITHOUT_OSPF6D
@pytest.mark.parametrize("ours_is_hub", [True, False])
def test_nbma(lab, peer, ours_is_hub):
    hub, *spokes = (lab.add(name) for name in ("hub", "one", "two"))
    lan = lab.connect(hub, *spokes, network_type="non-broadcast", priority=0)
    lan.ports[0].priority = 1
    daemons = ["ospfd", peer, peer] if ours_is_hub else [peer, "ospfd", "ospfd"]
    for port, daemon in zip(lan.ports, daemons, strict=True):
        others = [p for p in lan.ports if p.priority != port.priority]
        start(port.node, daemon, name_neighbors(port, others, daemon))
    await_route(spokes[0], spokes[1], ["two"])
    await_route(hub, spokes[0], ["one"])


@WITHOUT_OSPF6D
def test_point_to_multipoint(lab, peer):
    a, b, c = (lab.add(name) for name in "abc")
    unicast = peer == "bird"
    lan = lab.connect(a, b, c, network_type="point-to-multipoint" + " non-broadcast" * unicast)
    for port, daemon in zip(lan.ports, ("ospfd", peer, "ospfd"), strict=True):
        others = [p for p in lan.ports if p is not port and unicast]
        start(port.node, daemon, name_neighbors(port, others, daemon))
    for node, far in ((a, b), (b, a), (b, c), (a, c)):
        await_route(node, far, [far.name])


@pytest.mark.parametrize("daemons", [("ospfd", "frr"), ("frr", "ospfd")])
def test_sub_second_hellos_and_mtu_ignore_with_frr(lab, daemons):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, extra="ip ospf dead-interval minimal hello-multiplier 5\nip ospf mtu-ignore")
    a.ip("link set eth0 mtu 1400")
    start_all(lab, daemons)


def start_beside_a_detour(lab, daemons, ospf):
    """The cheap way from a to c leads through the stub router, which starts as one."""
    a, stub, c, d = (lab.add(name) for name in ("a", "stub", "c", "d"))
    for one, other, cost in ((a, stub, 1), (stub, c, 1), (a, d, 50), (d, c, 50)):
        lab.connect(one, other, cost=cost)
    start(stub, daemons[0], ospf, bird="stub router yes;")
    for node in (a, c, d):
        start(node, daemons[1])
    await_route(a, stub, ["stub"])
    lab.wait_until(lambda: stub.is_full(c))
    await_route(stub, c, ["c"])
    await_route(a, c, ["d"])
    return a, stub, c


@cases(
    "daemons",
    ospfv2=[("ospfd", "frr"), ("frr", "ospfd"), ("ospfd", "bird"), ("bird", "ospfd")],
    ospfv3=[("ospfd", "frr"), ("ospfd", "bird"), ("bird", "ospfd")],
)
def test_a_stub_router_is_not_crossed(lab, daemons):
    """ospf6d 8.4 cannot be one."""
    start_beside_a_detour(lab, daemons, "max-metric router-lsa administrative")


def test_frr_keeps_clear_of_ospfd_while_it_starts_and_while_it_stops(lab):
    timers = "max-metric router-lsa on-startup 600\nmax-metric router-lsa on-shutdown 600"
    a, stub, c = start_beside_a_detour(lab, ["ospfd", "frr"], timers)
    stub.configure("router ospf", "no max-metric router-lsa on-startup")
    await_route(a, c, ["stub"])
    stub.send_signal(signal.SIGTERM)
    await_route(a, c, ["d"])
    assert a.via(stub) == ["stub"]


def test_opaque_lsas_cross_ospfd_between_two_frrs(lab):
    a, b, c = (lab.add(name) for name in "abc")
    lab.connect(a, b)
    lab.connect(b, c)
    start(a, "frr", "capability opaque\nrouter-info area")
    start(b, "ospfd")
    start(c, "frr", "capability opaque\nrouter-info as")

    def holds(node, scope, origin):
        shown = node.cli(f"show ip ospf database opaque-{scope}")
        return f"Advertising Router: {origin.loopback}" in shown

    lab.wait_until(lambda: holds(b, "area", a) and holds(c, "area", a), "the area's LSA")
    lab.wait_until(lambda: holds(b, "as", c) and holds(a, "as", c), "the AS's LSA")


@pytest.mark.parametrize("lab", ["ospfv2,ospfv3"], indirect=True)
def test_a_short_spell_of_chaos(lab):
    build(lab, load_topology("ring:6"), mixed(lab))
    outcome = run_chaos(lab, seconds=15, seed=3, report=print)
    assert outcome.troubles >= 5
    assert outcome.growth
    assert not outcome.leaks
