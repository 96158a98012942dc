"""Announces what others' repairs must know of us, in a Router Information LSA (RFC 7770)."""

from collections.abc import Iterable

from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Area
from ospfd.routing.calculation import RouteCalculation
from ospfd.wire.lsa import Kind
from ospfd.wire.router_information import DISPLACED, encode_endpoint


def announce_router_information(
    context: Context, originator: Originator, areas: Iterable[Area], routing: RouteCalculation
) -> None:
    """In each of our areas, since a repair is calculated within one."""
    key = context.codec.key(Kind.ROUTER_INFORMATION, 0, context.router_id)
    body = encode_endpoint(routing.endpoints.own) if routing.endpoints.own else b""
    if routing.has_displaced and context.ospf.opaque:
        body += DISPLACED
    for area in areas:
        originator.want(area.database, key, body or None, area.lsa_options)
