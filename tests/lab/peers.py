"""Small labs in which ospfd takes each place in turn.

A lab is told in OSPFv2's words. Where it speaks only IPv6, `worded` translates them.
"""

import re
from ipaddress import IPv4Interface, IPv6Address

import pytest

from testbed.protocols import OSPFV2, OSPFV3
from testbed.verify import await_convergence
from testbed.waiting import wait_until

QUICK_SPF = "timers throttle spf 0 50 200\ntimers lsa min-arrival 0\n"
QUICK = QUICK_SPF + "timers throttle lsa all 0\n"
"""For ospfd and FRR, so that tests do not wait for back-off. ospf6d skips the last line."""

with_peers = [pytest.mark.lab, pytest.mark.needs("frr", "bird", "nft")]
WITH_FRR = [("ospfd", "frr"), ("frr", "ospfd")]
WITH_BIRD = [("ospfd", "bird"), ("bird", "ospfd")]
both_versions = pytest.mark.parametrize("lab", ["ospfv2", "ospfv3"], indirect=True)
ospfv3 = pytest.mark.parametrize("lab", ["ospfv3"], indirect=True)


def cases(names, **by_protocol):
    """Parameters that differ by protocol, since the peers' abilities do."""
    rows = [
        (protocol.replace("_", "-"), *(row if "," in names else [row]))
        for protocol, own in by_protocol.items()
        for row in own
    ]
    return pytest.mark.parametrize(f"lab,{names}", rows, indirect=["lab"], ids=_name)


def _name(value):
    return "-".join(value) if isinstance(value, tuple) else None


def worded(node, text):
    """For IPv6, 172.16.1.0/24 becomes 2001:db8:ac10:100::/56, and a /32 becomes a /128."""
    if node.protocols != [OSPFV3]:
        return text
    text = text.replace("ipv4;", "ipv6;").replace("ip route", "ipv6 route")
    return re.sub(r"\d+\.\d+\.\d+\.\d+/\d+", _as_ipv6, OSPFV3.spell(text))


def _as_ipv6(match):
    written = IPv4Interface(match[0])
    address, length = IPv6Address("2001:db8::") + (int(written.ip) << 64), written.network.prefixlen
    return f"{address}/{128 if length == 32 else 32 + length}" if length else "::/0"


def ip(node, *commands):
    node.ip(*(worded(node, command) for command in commands))


def has_route(node, prefix):
    return worded(node, prefix) in node.routes()


def sha_keys(bits, secret="sesame"):
    """Our key chain k, and BIRD's lines for the same key."""
    return (
        f"key chain k\n key 3\n  key-string {secret}\n  cryptographic-algorithm hmac-sha-{bits}",
        f'authentication cryptographic; password "{secret}" {{ id 3; algorithm hmac sha{bits}; }};',
    )


def is_ospfv2(node):
    return node.protocols == [OSPFV2]


def start(node, daemon, ospf="", extra="", bird="", bird_extra="", bird_areas=None):
    """`ospf` and `extra` are for ospfd and FRR, and the others for BIRD."""
    if daemon == "bird":
        areas = {area: worded(node, lines) for area, lines in (bird_areas or {}).items()}
        node.start(daemon, ospf=bird, extra=worded(node, bird_extra), areas=areas)
    else:
        node.start(daemon, ospf=QUICK + worded(node, ospf), extra=worded(node, extra))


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
    destination = worded(node, destination) if isinstance(destination, str) else destination
    wait_until(lambda: node.via(destination) == via, f"{node} to reach {destination} via {via}")


def await_no_route(node, prefix):
    wait_until(lambda: not has_route(node, prefix), f"{node} to lose {prefix}")
