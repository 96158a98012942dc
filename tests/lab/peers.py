"""Small labs in which ospfd takes each place in turn."""

import pytest

from testbed.verify import await_convergence
from testbed.waiting import wait_until

QUICK = "timers throttle spf 0 50 200\ntimers throttle lsa all 0\ntimers lsa min-arrival 0\n"
"""For ospfd and FRR, so that tests do not wait for back-off."""

with_peers = [pytest.mark.lab, pytest.mark.needs("frr", "bird", "nft")]


def start(node, daemon, ospf="", extra="", bird="", bird_extra="", bird_areas=None):
    """`ospf` and `extra` are for ospfd and FRR, and the others for BIRD."""
    if daemon == "bird":
        node.start(daemon, ospf=bird, extra=bird_extra, areas=bird_areas or {})
    else:
        node.start(daemon, ospf=QUICK + ospf, extra=extra)


def start_all(lab, daemons, **lines):
    for node, daemon in zip(lab.nodes.values(), daemons, strict=True):
        start(node, daemon, **lines)
    await_convergence(lab)


def ring(lab, names, **settings):
    nodes = [lab.add(name) for name in names]
    for one, other in zip(nodes, nodes[1:] + nodes[:1], strict=True):
        lab.connect(one, other, **settings)
    return nodes


def await_route(node, destination, via):
    wait_until(lambda: node.via(destination) == via, f"{node} to reach {destination} via {via}")


def await_no_route(node, prefix):
    wait_until(lambda: prefix not in node.routes(), f"{node} to lose {prefix}")
