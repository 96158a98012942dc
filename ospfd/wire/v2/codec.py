"""The formats of OSPFv2, as the protocol uses them (RFC 2328 appendix A)."""

from struct import Struct

from ospfd.net.ip import Family, Prefix, RouterId, mask_of
from ospfd.wire.bodies import ExternalRoute
from ospfd.wire.codec import (
    REQUEST_SIZE,
    Codec,
    Description,
    Hello,
    neighbors_in_hello,
    pack_headers,
    pack_ids,
)
from ospfd.wire.lsa import INITIAL_SEQUENCE, Kind, Lsa, decode_headers
from ospfd.wire.packet import OPTION_E, MalformedPacket
from ospfd.wire.v2.bodies import ExternalBody, SummaryBody
from ospfd.wire.v2.lsa import OPAQUE_KINDS, LsaV2, build_lsa, lsa_key
from ospfd.wire.v2.packet import (
    ALL_D_ROUTERS,
    ALL_SPF_ROUTERS,
    HEADER_SIZE,
    OPTION_L,
    OPTION_O,
    OPTION_P,
    PacketV2,
)

_HELLO = Struct("!IHBBIII")
_DESCRIPTION = Struct("!HBBI")


class CodecV2(Codec):
    """The `Codec` of OSPFv2."""

    version, family = 2, Family.IPV4
    packet, lsa = PacketV2, LsaV2
    all_spf_routers, all_d_routers = ALL_SPF_ROUTERS, ALL_D_ROUTERS
    overhead, least_mtu = Family.IPV4.header_size + HEADER_SIZE, 576
    description_size, key_size = _DESCRIPTION.size, 9
    lsa_options, opaque_option, lls_option = 0xFF, OPTION_O, OPTION_L

    def encode_hello(self, hello: Hello) -> bytes:
        fixed = _HELLO.pack(
            hello.mask,
            hello.hello_interval,
            hello.options,
            hello.priority,
            hello.dead_interval,
            hello.dr,
            hello.backup_dr,
        )
        return fixed + pack_ids(hello.neighbors)

    def decode_hello(self, body: bytes) -> Hello:
        neighbors = neighbors_in_hello(body, _HELLO.size)
        return Hello._make((*_HELLO.unpack_from(body), neighbors, 0))

    def encode_description(self, description: Description, now: float = 0.0) -> bytes:
        mtu, options, flags, sequence, headers, _ = description
        return _DESCRIPTION.pack(mtu, options, flags, sequence) + pack_headers(headers, now)

    def decode_description(self, body: bytes, now: float = 0.0) -> Description:
        if len(body) < _DESCRIPTION.size:
            raise MalformedPacket(f"a Database Description of {len(body)} bytes")
        mtu, options, flags, sequence = _DESCRIPTION.unpack_from(body)
        headers = decode_headers(LsaV2, body, _DESCRIPTION.size, now)
        return Description(mtu, options, flags & 7, sequence, headers)

    def decode_requests(self, body: bytes) -> list[bytes]:
        if any(any(body[at::REQUEST_SIZE]) for at in range(3)):
            raise MalformedPacket("a request for an LS type above 255")
        return super().decode_requests(body)

    def key(self, kind: Kind, number: int, router: int) -> bytes:
        if kind not in OPAQUE_KINDS:
            return lsa_key(kind, number, router)
        ls_type, opaque_type = OPAQUE_KINDS[kind]
        return lsa_key(ls_type, opaque_type << 24 | number, router)

    def kind_of(self, key: bytes) -> int:
        return LsaV2(bytes(3) + key + bytes(8)).kind

    def build_lsa(
        self,
        key: bytes,
        body: bytes,
        *,
        sequence: int = INITIAL_SEQUENCE,
        options: int = 0,
        age: int = 0,
        now: float = 0.0,
    ) -> Lsa:
        ls_id, router = int.from_bytes(key[1:5]), int.from_bytes(key[5:])
        return build_lsa(
            key[0], ls_id, router, body, sequence=sequence, options=options, age=age, now=now
        )

    def network_id(self, dr: int, link_data: int) -> int:
        return link_data

    def summary_body(self, prefix: Prefix, metric: int) -> bytes:
        return SummaryBody(mask_of(prefix), metric).encode()

    def asbr_summary_body(self, router_id: RouterId, metric: int) -> bytes:
        return SummaryBody(0, metric).encode()

    def external_lsa(
        self, kind: Kind, prefix: Prefix, route: ExternalRoute, asks_translation: bool
    ) -> tuple[bytes, int]:
        options = OPTION_E if kind is Kind.EXTERNAL else OPTION_P if asks_translation else 0
        return ExternalBody(mask_of(prefix), *route).encode(), options


OSPFV2_CODEC = CodecV2()
