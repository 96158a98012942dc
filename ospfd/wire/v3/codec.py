"""The formats of OSPFv3, as the protocol uses them (RFC 5340 appendix A, RFC 5838)."""

from struct import Struct

from ospfd.net.ip import Family, Prefix, RouterId
from ospfd.wire.bodies import ExternalRoute
from ospfd.wire.codec import Codec, Description, Hello, neighbors_in_hello, pack_headers, pack_ids
from ospfd.wire.lsa import HEADER_SIZE, INITIAL_SEQUENCE, Kind, Lsa, decode_headers, with_checksum
from ospfd.wire.packet import OPTION_E, MalformedPacket
from ospfd.wire.v3 import bodies
from ospfd.wire.v3.lsa import (
    OPTION_AF,
    OPTION_R,
    OPTION_V6,
    LsaTypeV3,
    LsaV3,
    LsaV3ForIpv4,
    network_id_of,
)
from ospfd.wire.v3.packet import (
    ALL_D_ROUTERS6,
    ALL_SPF_ROUTERS6,
    HEADER,
    OPTION_L,
    PacketV3,
)

_HELLO = Struct("!IIHHII")
_DESCRIPTION = Struct("!IHxBI")
_LSA_HEADER = Struct("!H10siHH")
_M6 = 0x10
_OPTIONS = 0xFFFFFF
_TYPE_OF = {Kind[each.name]: int(each) for each in LsaTypeV3}


class CodecV3(Codec):
    """The `Codec` of OSPFv3, for one family."""

    version = 3
    packet = PacketV3
    all_spf_routers, all_d_routers = ALL_SPF_ROUTERS6, ALL_D_ROUTERS6
    overhead, least_mtu = Family.IPV6.header_size + HEADER.size, 1280
    description_size, key_size = _DESCRIPTION.size, 10
    lsa_options, opaque_option, lls_option = 0, 0, OPTION_L

    def __init__(self, family: Family) -> None:
        self.family = family
        self.lsa = LsaV3 if family is Family.IPV6 else LsaV3ForIpv4
        self.capabilities = OPTION_R | OPTION_AF | (OPTION_V6 if family is Family.IPV6 else 0)
        """The options that we declare everywhere, beside those of the area."""

    def encode_hello(self, hello: Hello) -> bytes:
        fixed = _HELLO.pack(
            hello.interface_id,
            hello.priority << 24 | hello.options,
            hello.hello_interval,
            hello.dead_interval,
            hello.dr,
            hello.backup_dr,
        )
        return fixed + pack_ids(hello.neighbors)

    def decode_hello(self, body: bytes) -> Hello:
        neighbors = neighbors_in_hello(body, _HELLO.size)
        interface_id, word, interval, dead, dr, backup = _HELLO.unpack_from(body)
        return Hello(
            0, interval, word & _OPTIONS, word >> 24, dead, dr, backup, neighbors, interface_id
        )

    def encode_description(self, description: Description, now: float = 0.0) -> bytes:
        mtu, options, flags, sequence, headers, has_other_mtu = description
        fixed = _DESCRIPTION.pack(options, mtu, flags | _M6 * has_other_mtu, sequence)
        return fixed + pack_headers(headers, now)

    def decode_description(self, body: bytes, now: float = 0.0) -> Description:
        if len(body) < _DESCRIPTION.size:
            raise MalformedPacket(f"a Database Description of {len(body)} bytes")
        options, mtu, flags, sequence = _DESCRIPTION.unpack_from(body)
        headers = decode_headers(self.lsa, body, _DESCRIPTION.size, now)
        has_other_mtu = bool(flags & _M6) and self.family is not Family.IPV6
        return Description(mtu, options & _OPTIONS, flags & 7, sequence, headers, has_other_mtu)

    def key(self, kind: Kind, number: int, router: int) -> bytes:
        return (_TYPE_OF[kind] << 64 | number << 32 | router).to_bytes(10)

    def kind_of(self, key: bytes) -> int:
        return LsaV3(bytes(2) + key + bytes(8)).kind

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
        header = _LSA_HEADER.pack(age, key, sequence, 0, HEADER_SIZE + len(body))
        return self.lsa(with_checksum(header + body), now)

    def network_id(self, dr: int, link_data: int) -> int:
        return network_id_of(dr, link_data)

    def summary_body(self, prefix: Prefix, metric: int) -> bytes:
        return bodies.summary_body(prefix, metric)

    def asbr_summary_body(self, router_id: RouterId, metric: int) -> bytes:
        return bodies.asbr_summary_body(self.capabilities | OPTION_E, router_id, metric)

    def external_lsa(
        self, kind: Kind, prefix: Prefix, route: ExternalRoute, asks_translation: bool
    ) -> tuple[bytes, int]:
        return bodies.external_body(prefix, route, asks_translation), 0
