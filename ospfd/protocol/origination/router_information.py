"""Announces our end of the repair tunnels in a Router Information LSA (RFC 7770)."""

from collections.abc import Iterable

from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Area
from ospfd.wire.lsa import Kind
from ospfd.wire.router_information import encode_endpoint


def announce_endpoint(
    context: Context, originator: Originator, areas: Iterable[Area], endpoint: int | None
) -> None:
    """In each of our areas, since a tunnel stays within one. None withdraws it."""
    key = context.codec.key(Kind.ROUTER_INFORMATION, 0, context.router_id)
    body = None if endpoint is None else encode_endpoint(endpoint)
    for area in areas:
        originator.want(area.database, key, body, area.lsa_options)
