"""What the emulator adds to a topology comes from 198.18.0.0/15, the range for benchmarks.

198.18.0.0/21 is left for the real links.
"""

from ospfd.net.ip import ALL_ONES, parse_address
from ospfd.wire.v2.bodies import ExternalBody
from ospfd.wire.v2.lsa import LsaType
from oteg.emulator.speaker import Announcement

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
HOST_ROUTE = ExternalBody(ALL_ONES, metric=20)


def external(router_id: int, address: int) -> Announcement:
    return Announcement(LsaType.EXTERNAL, address, router_id, HOST_ROUTE.encode())
