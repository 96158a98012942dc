"""What the emulator adds to a topology comes from 198.18.0.0/15, the range for benchmarks.

198.18.0.0/21 is left for the real links. In IPv6 the same numbers follow 2001:2:: (RFC 5180).
"""

from ospfd.net.ip import Family, IpAddress, host_prefix, parse_address
from oteg.topology.model import External

SPEAKERS = range(parse_address("198.18.8.1"), parse_address("198.18.8.255"))
"""The router IDs of the real routers."""
BALLAST = parse_address("198.18.9.1")
"""An unconnected router, whose LSA is the one that is sent twice."""
MARKERS = range(parse_address("198.18.10.0"), parse_address("198.18.11.0"))
PROBE_SOURCES = range(parse_address("198.18.11.1"), parse_address("198.18.11.33"))
"""Flows that a router with equal-cost paths hashes to different ones."""
SPEAKER_ENDPOINTS = range(parse_address("198.18.11.128"), parse_address("198.18.11.255"))
CHURN = range(parse_address("198.18.16.0"), parse_address("198.18.96.0"))

ENTRY_COST = 10
"""Of the link from a real router into the topology."""
_FIRST_IPV6 = parse_address("2001:2::", Family.IPV6)


def in_family(number: int, family: Family) -> IpAddress:
    """The address that stands for one of these numbers, or for a router ID."""
    return IpAddress(number if family is Family.IPV4 else _FIRST_IPV6 | number)


def host_route(number: int, family: Family) -> External:
    return External(host_prefix(in_family(number, family)))
