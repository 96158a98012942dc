"""Announces our end of the repair tunnels in a Router Information LSA (RFC 7770)."""

from collections.abc import Iterable

from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.records import Area
from ospfd.wire.router_information import ROUTER_INFORMATION_ID, encode_endpoint
from ospfd.wire.v2.lsa import LsaType, lsa_key


def announce_endpoint(
    originator: Originator, areas: Iterable[Area], router_id: int, endpoint: int | None
) -> None:
    """In each of our areas, since a tunnel stays within one. None withdraws it."""
    key = lsa_key(LsaType.OPAQUE_AREA, ROUTER_INFORMATION_ID, router_id)
    body = None if endpoint is None else encode_endpoint(endpoint)
    for area in areas:
        originator.want(area.database, key, body, area.lsa_options)
