"""Writes the LSAs of emulated routers, in either version of OSPF."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ospfd.config.model import OSPFV2, ProcessKey
from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, Family, Prefix, format_address, mask_of
from ospfd.protocol.v2.own_lsas import MAX_LINKS
from ospfd.protocol.v3.own_lsas import MOST_LINKS, MOST_PREFIXES
from ospfd.wire.bodies import DescribedLink, ExternalRoute, LinkType
from ospfd.wire.codec import Codec
from ospfd.wire.lsa import Kind
from ospfd.wire.packet import OPTION_E
from ospfd.wire.v2.bodies import NetworkBody, RouterBody, RouterLink
from ospfd.wire.v2.codec import OSPFV2_CODEC
from ospfd.wire.v3.bodies import network_body, prefixes_body, router_body
from ospfd.wire.v3.codec import CodecV3
from ospfd.wire.v3.lsa import ListedPrefix, LsaTypeV3
from oteg.topology.model import External

Links = Sequence[DescribedLink | None]
"""None keeps the place of a link that is down, so that no other moves to another LSA."""


class Announcement(NamedTuple):
    """What an LSA should say from now on; without a body it is withdrawn."""

    kind: Kind
    key: bytes
    body: bytes | None
    links: Sequence[DescribedLink] = ()
    """A speaker writes its own router-LSA. These are its links into the topology."""

    @property
    def router(self) -> int:
        return int.from_bytes(self.key[-4:])


class Writer(ABC):
    """One version of OSPF, for one family."""

    codec: Codec

    @property
    def protocol(self) -> ProcessKey:
        return OSPFV2 if self.codec.version == 2 else ProcessKey(3, self.codec.family)

    def lsa(self, kind: Kind, number: int, router: int, body: bytes | None) -> Announcement:
        return Announcement(kind, self.codec.key(kind, number & ALL_ONES, router), body)

    def external(self, router: int, number: int, external: External | None) -> Announcement:
        if external is None:
            return self.lsa(Kind.EXTERNAL, number, router, None)
        route = ExternalRoute(external.metric, external.metric_type)
        body, _ = self.codec.external_lsa(Kind.EXTERNAL, external.prefix, route, False)
        return self.lsa(Kind.EXTERNAL, number, router, body)

    @abstractmethod
    def router_keys(self, router: int) -> list[bytes]:
        """Where its router-LSAs are looked for. The first is the one that we always write."""

    @abstractmethod
    def link_data(self, number: int, address: int | None) -> int:
        """What names a router's interface of that number."""

    @abstractmethod
    def router(self, router: int, roles: int, links: Links) -> Iterator[Announcement]: ...

    @abstractmethod
    def network(
        self, dr: int, link_data: int, subnet: Prefix, routers: tuple[int, ...]
    ) -> Iterator[Announcement]:
        """Without `routers`, the withdrawal."""


class WriterV2(Writer):
    """RFC 2328 §12.4."""

    codec = OSPFV2_CODEC

    def router_keys(self, router: int) -> list[bytes]:
        return [self.codec.key(Kind.ROUTER, router, router)]

    def link_data(self, number: int, address: int | None) -> int:
        return address or number

    def router(self, router: int, roles: int, links: Links) -> Iterator[Announcement]:
        listed = tuple(RouterLink.of(link) for link in links if link)
        if len(listed) > MAX_LINKS:
            count = f"{format_address(router)} has {len(listed)} links"
            raise UserError(f"{count}; a router-LSA holds {MAX_LINKS}")
        yield self.lsa(Kind.ROUTER, router, router, RouterBody(roles, listed).encode())

    def network(
        self, dr: int, link_data: int, subnet: Prefix, routers: tuple[int, ...]
    ) -> Iterator[Announcement]:
        body = NetworkBody(mask_of(subnet), routers).encode()
        yield self.lsa(Kind.NETWORK, link_data, dr, body if routers else None)


class WriterV3(Writer):
    """RFC 5340 §4.4.3. Long lists are spread over several LSAs, so that no packet is fragmented."""

    FIRST_INTERFACE_ID = 1 << 24
    """Above those of a speaker's real interfaces, and the numbers of a router's own LSAs."""
    ROUTER_LSAS_READ = 4
    """A router may number them as it likes, but all that are known count from 0."""

    def __init__(self, family: Family) -> None:
        self.codec = codec = CodecV3(family)
        self._options = codec.capabilities | OPTION_E

    def router_keys(self, router: int) -> list[bytes]:
        return [self.codec.key(Kind.ROUTER, n, router) for n in range(self.ROUTER_LSAS_READ)]

    def link_data(self, number: int, address: int | None) -> int:
        return self.FIRST_INTERFACE_ID + number

    def router(self, router: int, roles: int, links: Links) -> Iterator[Announcement]:
        adjacencies = [link if link and link.type != LinkType.STUB else None for link in links]
        for number, part in enumerate(_parts(adjacencies, MOST_LINKS) or [[]]):
            body = router_body(roles, self._options, part)
            yield self.lsa(Kind.ROUTER, number, router, body if part or not number else None)
        stubs = [link if link and link.type == LinkType.STUB else None for link in links]
        for number, part in enumerate(_parts(stubs, MOST_PREFIXES)):
            listed = [ListedPrefix(link.prefix, 0, link.metric) for link in part]
            body = prefixes_body(LsaTypeV3.ROUTER, 0, router, listed)
            yield self.lsa(Kind.INTRA_AREA_PREFIX, number, router, body if part else None)

    def network(
        self, dr: int, link_data: int, subnet: Prefix, routers: tuple[int, ...]
    ) -> Iterator[Announcement]:
        bodies = {
            Kind.NETWORK: network_body(self._options, routers),
            Kind.INTRA_AREA_PREFIX: prefixes_body(
                LsaTypeV3.NETWORK, link_data, dr, [ListedPrefix(subnet)]
            ),
        }
        for kind, body in bodies.items():
            yield self.lsa(kind, link_data, dr, body if routers else None)


def writer_for(family: Family, *, ospfv3: bool = False) -> Writer:
    return WriterV3(family) if ospfv3 or family is Family.IPV6 else WriterV2()


def _parts(links: Links, most: int) -> list[list[DescribedLink]]:
    return [list(filter(None, links[at : at + most])) for at in range(0, len(links), most)]
