"""The Router Information LSA (RFC 7770), as far as it tells other routers how to repair.

The endpoint goes in RFC 9013's Tunnel Encapsulations TLV. No standard TLV says what a VNI means,
so an experimental one says that they mean what `ospfd.net.tunnels` does. An endpoint without it
is some other kind of tunnel's, and is ignored.
"""

from struct import pack

from ospfd.net.ip import (
    Family,
    IpAddress,
    family_of,
    host_prefix,
    is_martian,
    pack_address,
    unpack_address,
)
from ospfd.wire.bodies import decode_tlvs

ROUTER_INFORMATION_ID = 4 << 24
"""Opaque type 4, first instance."""

_TUNNEL_ENCAPSULATIONS = 13
_VXLAN_GPE = 12
_EGRESS_ENDPOINT = 3
_ADDRESS_FAMILIES = {Family.IPV4: pack("!H", 1), Family.IPV6: pack("!H", 2)}
_REPAIR_VNIS = (32768, b"repair\x00\x01")
"""RFC 7770 §5.3 leaves this type to any experiment, so its value is a name and a version."""
DISPLACED = pack("!HH", 32769, 8) + b"displace"
"""A TLV like it: the router forwards by OSPF some prefix that it announces as an external route."""


def encode_endpoint(endpoint: IpAddress) -> bytes:
    """Its two TLVs."""
    address = _ADDRESS_FAMILIES[family_of(endpoint)] + pack_address(endpoint)
    tunnel = _tlv(_VXLAN_GPE, _tlv(_EGRESS_ENDPOINT, address))
    return _tlv(_TUNNEL_ENCAPSULATIONS, tunnel) + _tlv(*_REPAIR_VNIS)


def decode_endpoint(body: bytes, family: Family) -> IpAddress | None:
    """None if the body announces no usable one of that family."""
    tlvs = decode_tlvs(body)
    if _REPAIR_VNIS not in tlvs:
        return None
    for tunnels in _values(tlvs, _TUNNEL_ENCAPSULATIONS):
        for tunnel in _values(decode_tlvs(tunnels), _VXLAN_GPE):
            found = _values(decode_tlvs(tunnel), _EGRESS_ENDPOINT)
            # RFC 9013 §5.3: a tunnel has this parameter once and only once.
            if len(found) == 1 and found[0].startswith(_ADDRESS_FAMILIES[family]):
                endpoint = unpack_address(address := found[0][2:])
                if 8 * len(address) == family.bits and not is_martian(host_prefix(endpoint)):
                    return endpoint
    return None


def says_displaced(body: bytes) -> bool:
    return any(_tlv(*each) == DISPLACED for each in decode_tlvs(body))


def _tlv(kind: int, value: bytes) -> bytes:
    return pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def _values(tlvs: list[tuple[int, bytes]], wanted: int) -> list[bytes]:
    return [value for kind, value in tlvs if kind == wanted]
