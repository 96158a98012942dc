"""The bodies of OSPFv2's LSAs, field by field (RFC 2328 §A.4).

`decode` takes the body of a well-formed LSA. Metrics for other types of service are obsolete
and never used, but are kept, so that a body encodes back to the bytes it came from.
"""

from struct import Struct, pack, unpack_from
from typing import NamedTuple

from ospfd.net.ip import NO_ADDRESS, IpAddress, mask_of, network_of
from ospfd.wire.bodies import DescribedLink, LinkType

_LINK = Struct("!IIBBH")
_SUMMARY = Struct("!II")
_EXTERNAL = Struct("!IIII")


class RouterLink(NamedTuple):
    """One link of a router-LSA. The meaning of its Link ID and Link Data depends on its type."""

    type: int
    id: int
    data: int
    metric: int
    other_tos: bytes = b""

    @classmethod
    def of(cls, link: DescribedLink) -> "RouterLink":
        if link.type == LinkType.STUB:
            return cls(link.type, network_of(link.prefix), mask_of(link.prefix), link.metric)
        return cls(link.type, link.id, link.data, link.metric)


class RouterBody(NamedTuple):
    """The body of a router-LSA (§A.4.2): the router's roles, and its links into one area."""

    flags: int
    links: tuple[RouterLink, ...]

    def encode(self) -> bytes:
        return pack("!BxH", self.flags, len(self.links)) + b"".join(
            _LINK.pack(link.id, link.data, link.type, len(link.other_tos) // 4, link.metric)
            + link.other_tos
            for link in self.links
        )

    @classmethod
    def decode(cls, body: bytes) -> "RouterBody":
        flags, count = unpack_from("!BxH", body)
        links = []
        end = 4
        for _ in range(count):
            link_id, data, link_type, tos_count, metric = _LINK.unpack_from(body, end)
            start, end = end + 12, end + 12 + 4 * tos_count
            links.append(RouterLink(link_type, link_id, data, metric, body[start:end]))
        return cls(flags, tuple(links))


class NetworkBody(NamedTuple):
    """The body of a network-LSA (§A.4.3): the mask, and the routers attached to the network."""

    mask: int
    routers: tuple[int, ...]

    def encode(self) -> bytes:
        return pack(f"!{1 + len(self.routers)}I", self.mask, *self.routers)

    @classmethod
    def decode(cls, body: bytes) -> "NetworkBody":
        words = unpack_from(f"!{len(body) // 4}I", body)
        return cls(words[0], words[1:])


class SummaryBody(NamedTuple):
    """The body of a summary-LSA (§A.4.4), for a network or an AS boundary router."""

    mask: int
    metric: int
    other_tos: bytes = b""

    def encode(self) -> bytes:
        return _SUMMARY.pack(self.mask, self.metric) + self.other_tos

    @classmethod
    def decode(cls, body: bytes) -> "SummaryBody":
        mask, metric = _SUMMARY.unpack_from(body)
        return cls(mask, metric & 0xFFFFFF, body[_SUMMARY.size :])


class ExternalBody(NamedTuple):
    """The body of an AS-external-LSA (§A.4.5) or of a type-7 LSA."""

    mask: int
    metric: int
    metric_type: int = 2
    forwarding_address: IpAddress = NO_ADDRESS
    tag: int = 0
    other_tos: bytes = b""

    def encode(self) -> bytes:
        word = (self.metric_type == 2) << 31 | self.metric
        return _EXTERNAL.pack(self.mask, word, self.forwarding_address, self.tag) + self.other_tos

    @classmethod
    def decode(cls, body: bytes) -> "ExternalBody":
        mask, word, forwarding_address, tag = _EXTERNAL.unpack_from(body)
        metric, metric_type = word & 0xFFFFFF, 1 + (word >> 31)
        return cls(mask, metric, metric_type, forwarding_address, tag, body[_EXTERNAL.size :])
