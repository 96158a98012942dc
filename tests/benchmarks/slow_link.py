"""Routes cross a slow link with a long queue: ``python -m tests.benchmarks.slow_link [--help]``."""

import argparse
from time import monotonic

from testbed.lab import Lab
from testbed.waiting import wait_until
from tests.lab.daemons import await_routes, bgp_routes, lost_no_adjacency, pair, start

EXTERNAL_LSA_BITS = 36 * 8


def flood_slow_link(lab, kbits, routes, receiver="ospfd", hello=1):
    """The seconds that it took, and those that one copy of the LSAs alone would take."""
    a, b, _ = pair(lab, hello=hello, dead=4 * hello)
    start(a, ospf="redistribute bgp")
    b.start(receiver, fair=True)
    await_routes(a, b)
    shaping = f"qdisc add dev eth0 root tbf rate {kbits}kbit burst 3000 limit 1500000"
    for node in (a, b):
        node.run("tc", *shaping.split())
    began, one_copy = monotonic(), routes * EXTERNAL_LSA_BITS / (1000 * kbits)
    bgp_routes(a, range(routes))
    wait_until(lambda: count_routes(b) >= routes, "all the routes", timeout=30 + 3 * one_copy)
    took = monotonic() - began
    assert lost_no_adjacency(a, b)
    return took, one_copy


def count_routes(node):
    return len(node.ip("route show root 16.0.0.0/4").splitlines())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kbits", type=int, default=64)
    parser.add_argument("--routes", type=int, default=12_000)
    parser.add_argument("--receiver", choices=["ospfd", "frr", "bird"], default="ospfd")
    parser.add_argument("--hello", type=int, default=10, help="a quarter of the dead interval")
    with Lab() as lab:
        took, one_copy = flood_slow_link(lab, **vars(parser.parse_args()))
    print(f"{took:.1f} s; the LSAs alone take {one_copy:.1f} s")
