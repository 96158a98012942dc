"""Backups that are tunnels, as the FIB writes them and iproute2 reads them back."""

import json
import socket

import pytest

from ospfd.net.forwarding import NextHop
from ospfd.net.ip import parse_address
from tests.lab.kernel_bench import KernelBench, prefixes, via

pytestmark = pytest.mark.lab
SOURCE, FAR = "10.255.0.1", "10.255.0.9"


@pytest.fixture
def bench(lab):
    bench = KernelBench(lab)
    bench.node.ip("link add gpe up type vxlan external gpe dstport 4790")
    with bench.node.inside():
        bench.start()
        yield bench
        bench.stop()


def tunnel(vni, mtu=0):
    index = socket.if_nametoindex("gpe")
    return NextHop(index, parse_address(FAR), vni=vni, endpoint=parse_address(SOURCE), mtu=mtu)


def backups(bench):
    """What follows the prefix in each line of ``ip route``."""
    lines = bench.node.ip("route show metric 21").splitlines()
    return {" ".join(line.split()[3:]) for line in lines}


def test_a_tunnel_names_both_ends_and_locks_the_mtu_and_a_gateway_never_does(bench):
    """So many routes move alike that their group is replaced wherever it may be."""
    a, b, _ = bench.hops
    for vni in (7, 0, 8, 9):
        bench.change(prefixes(200), via(a, backups=[tunnel(vni) if vni else b]))
        [line] = backups(bench)
        assert (f"encap ip id {vni} src {SOURCE} dst {FAR} ttl 64" in line) == bool(vni)
        assert ("mtu lock" in line) == bool(vni)


def test_routes_follow_a_change_of_only_the_tunnels_mtu(bench):
    for mtu in (1444, 1344):
        bench.change(prefixes(200), via(bench.hops[0], backups=[tunnel(7, mtu)]))
        [line] = backups(bench)
        assert f"mtu lock {mtu}" in line


@pytest.mark.parametrize("mtu", [0, 1444])
def test_the_next_run_keeps_a_tunnel_and_restores_a_lock_that_was_taken_off(bench, mtu):
    wanted = via(bench.hops[0], backups=[tunnel(7, mtu)])
    bench.change(prefixes(1), wanted)
    before = bench.node.ip("route", "nexthop")
    bench.start()
    bench.change(prefixes(1), wanted)
    bench.fib.sweep()
    bench.settle(later=10)
    assert bench.node.ip("route", "nexthop") == before

    [route] = json.loads(bench.node.run("ip", "-j", "route", "show", "metric", "21"))
    bench.node.ip(f"route replace 100.64.0.0/24 nhid {route['nhid']} metric 21 proto ospf")
    bench.settle(later=1)
    assert bench.node.ip("route", "nexthop") == before
