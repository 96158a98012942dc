"""What the protocol asks of a version's formats, and the values that it gives and gets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from struct import pack, unpack_from
from typing import NamedTuple

from ospfd.net.ip import Family, IpAddress, Prefix, RouterId
from ospfd.wire.bodies import ExternalRoute
from ospfd.wire.lsa import INITIAL_SEQUENCE, Kind, Lsa
from ospfd.wire.packet import MalformedPacket, Packet

MASTER, MORE, INITIALIZE = 0x01, 0x02, 0x04
REQUEST_SIZE = 12


class Hello(NamedTuple):
    """The body of a Hello packet (RFC 2328 §A.3.2, RFC 5340 §A.3.2)."""

    mask: int
    """0 in OSPFv3."""
    hello_interval: int
    options: int
    priority: int
    dead_interval: int
    dr: int
    backup_dr: int
    neighbors: tuple[int, ...]
    interface_id: int = 0
    """0 in OSPFv2."""


class Description(NamedTuple):
    """The body of a Database Description packet (§A.3.3 of both)."""

    mtu: int
    options: int
    flags: int
    sequence: int
    headers: list[Lsa]
    has_other_mtu: bool = False
    """The M6-bit: `mtu` is IPv4's, and IPv6 has another (RFC 5838 §2.7)."""


class Codec(ABC):
    """Turns values into the bytes of one version and family, and back."""

    version: int
    family: Family
    """Of the routes. OSPFv3's packets are IPv6 whatever it routes."""
    packet: Callable[[bytes], Packet]
    lsa: type[Lsa]
    all_spf_routers: IpAddress
    all_d_routers: IpAddress
    overhead: int
    """The size of the IP and OSPF headers."""
    least_mtu: int
    description_size: int
    """That of a Database Description's body without LSA headers."""
    key_size: int
    lsa_options: int
    """The option bits that an LSA's header has room for."""
    opaque_option: int
    """What a neighbor declares to be sent opaque LSAs. OSPFv3 needs nothing."""
    lls_option: int
    """A link-local signaling block follows the packet (RFC 5613)."""

    @abstractmethod
    def encode_hello(self, hello: Hello) -> bytes: ...

    @abstractmethod
    def decode_hello(self, body: bytes) -> Hello: ...

    @abstractmethod
    def encode_description(self, description: Description, now: float = 0.0) -> bytes: ...

    @abstractmethod
    def decode_description(self, body: bytes, now: float = 0.0) -> Description: ...

    def encode_requests(self, keys: Iterable[bytes]) -> bytes:
        return bytes(REQUEST_SIZE - self.key_size).join([b"", *keys])

    def decode_requests(self, body: bytes) -> list[bytes]:
        """The keys of the LSAs asked for."""
        if len(body) % REQUEST_SIZE:
            raise MalformedPacket("a partial request")
        ends = range(REQUEST_SIZE, len(body) + 1, REQUEST_SIZE)
        return [body[end - self.key_size : end] for end in ends]

    @abstractmethod
    def key(self, kind: Kind, number: int, router: int) -> bytes:
        """`number` is the Link State ID, or what an opaque type leaves of it."""

    @abstractmethod
    def kind_of(self, key: bytes) -> int: ...

    @abstractmethod
    def build_lsa(
        self,
        key: bytes,
        body: bytes,
        *,
        sequence: int = INITIAL_SEQUENCE,
        options: int = 0,
        age: int = 0,
        now: float = 0.0,
    ) -> Lsa: ...

    @abstractmethod
    def network_id(self, dr: int, link_data: int) -> int:
        """What names a transit network, given its DR's router ID and that router's interface."""

    @abstractmethod
    def summary_body(self, prefix: Prefix, metric: int) -> bytes: ...

    @abstractmethod
    def asbr_summary_body(self, router_id: RouterId, metric: int) -> bytes: ...

    @abstractmethod
    def external_lsa(
        self, kind: Kind, prefix: Prefix, route: ExternalRoute, asks_translation: bool
    ) -> tuple[bytes, int]:
        """The body of an AS-external or type-7 LSA, and the options of its header."""


def pack_ids(ids: tuple[int, ...]) -> bytes:
    return pack(f"!{len(ids)}I", *ids)


def neighbors_in_hello(body: bytes, fixed_size: int) -> tuple[int, ...]:
    count, rest = divmod(len(body) - fixed_size, 4)
    if count < 0 or rest:
        raise MalformedPacket(f"a Hello cannot have a body of {len(body)} bytes")
    return unpack_from(f"!{count}I", body, fixed_size)


def pack_headers(lsas: list[Lsa], now: float) -> bytes:
    return b"".join([lsa.header(now) for lsa in lsas])
