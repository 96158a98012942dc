"""Writes the bodies of OSPFv3's LSAs (RFC 5340 §A.4). `lsa` reads them."""

from collections.abc import Collection, Iterable
from struct import pack

from ospfd.net.ip import IpAddress, Prefix, RouterId, length_of, network_of, pack_address
from ospfd.wire.bodies import DescribedLink, ExternalRoute, LinkType
from ospfd.wire.v3.lsa import (
    EXTERNAL_E,
    EXTERNAL_F,
    EXTERNAL_T,
    PREFIX_P,
    ListedPrefix,
    parts_of_network_id,
)


def router_body(roles: int, options: int, links: Iterable[DescribedLink]) -> bytes:
    return pack("!I", roles << 24 | options) + b"".join(map(_link, links))


def network_body(options: int, routers: Collection[int]) -> bytes:
    return pack(f"!{1 + len(routers)}I", options, *routers)


def summary_body(prefix: Prefix, metric: int) -> bytes:
    return pack("!I", metric) + _prefix(ListedPrefix(prefix))


def asbr_summary_body(options: int, router_id: RouterId, metric: int) -> bytes:
    return pack("!III", options, metric, router_id)


def external_body(prefix: Prefix, route: ExternalRoute, asks_translation: bool = False) -> bytes:
    bits = EXTERNAL_E if route.metric_type == 2 else 0
    rest = _prefix(ListedPrefix(prefix, PREFIX_P if asks_translation else 0))
    if route.forwarding_address:
        bits, rest = bits | EXTERNAL_F, rest + _address(route.forwarding_address)
    if route.tag:
        bits, rest = bits | EXTERNAL_T, rest + pack("!I", route.tag)
    return pack("!I", bits << 24 | route.metric) + rest


def link_body(
    priority: int, options: int, address: IpAddress, prefixes: Collection[ListedPrefix]
) -> bytes:
    fixed = pack("!I16sI", priority << 24 | options, _address(address), len(prefixes))
    return fixed + b"".join(map(_prefix, prefixes))


def prefixes_body(ls_type: int, ls_id: int, router: int, listed: Collection[ListedPrefix]) -> bytes:
    """An intra-area-prefix-LSA, for the router or the network whose LSA is named."""
    return pack("!HHII", len(listed), ls_type, ls_id, router) + b"".join(map(_prefix, listed))


def _link(link: DescribedLink) -> bytes:
    is_transit = link.type == LinkType.TRANSIT
    router_id, far_data = parts_of_network_id(link.id) if is_transit else (link.id, link.far_data)
    return pack("!BxHIII", link.type, link.metric, link.data, far_data, router_id)


def _prefix(listed: ListedPrefix) -> bytes:
    length = length_of(listed.prefix)
    words = pack_address(network_of(listed.prefix))[: (length + 31) // 32 * 4]
    return pack("!BBH", length, listed.options, listed.metric) + words


def _address(address: int) -> bytes:
    """RFC 5838 §2.5: an IPv4 address comes first in the field, and zeros follow."""
    return pack_address(address).ljust(16, b"\0")
