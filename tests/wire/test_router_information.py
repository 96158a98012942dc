import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfd.net.ip import Family, parse_address
from ospfd.wire.router_information import (
    DISPLACED,
    decode_endpoint,
    encode_endpoint,
    says_displaced,
)

ENDPOINT = parse_address("192.0.2.7")
OURS = "8000 0008 7265 7061 6972 0001"
TUNNEL = "000d 0010 000c 000c 0003 0006 0001 c000 0207 0000"


def test_rfc_9013_the_endpoint_is_a_parameter_of_a_vxlan_gpe_tunnel():
    assert encode_endpoint(ENDPOINT) == bytes.fromhex(TUNNEL + OURS)


def test_displaced_routes_have_a_tlv_of_their_own_and_leave_the_endpoints_alone():
    body = encode_endpoint(ENDPOINT) + DISPLACED
    assert body == bytes.fromhex(TUNNEL + OURS + "8001 0008 6469 7370 6c61 6365")
    assert (decode_endpoint(body, Family.IPV4), says_displaced(body)) == (ENDPOINT, True)
    assert not says_displaced(bytes.fromhex(TUNNEL + OURS + "8001 0004 0000 0001"))


def test_an_ipv6_endpoint_has_address_family_2_and_serves_only_ipv6():
    endpoint = parse_address("2001:db8::7", Family.IPV6)
    tunnel = "000d 001c 000c 0018 0003 0012 0002 2001 0db8 0000 0000 0000 0000 0000 0007 0000"
    body = bytes.fromhex(tunnel + OURS)
    assert encode_endpoint(endpoint) == body
    assert [decode_endpoint(body, family) for family in Family] == [None, endpoint]
    assert decode_endpoint(encode_endpoint(ENDPOINT), Family.IPV6) is None


@pytest.mark.parametrize(
    ("body", "endpoint"),
    [
        ("0001 0004 8000 0000" + OURS + TUNNEL, ENDPOINT),
        ("000d 0018 000c 0014 0063 0001 ff00 0000 0003 0006 0001 c000 0207 0000" + OURS, ENDPOINT),
        (TUNNEL, None),
        (TUNNEL.replace("000c 000c", "0002 000c") + OURS, None),
        (TUNNEL.replace("0006 0001", "0006 0002") + OURS, None),
        (TUNNEL.replace("c000 0207", "7f00 0001") + OURS, None),
        ("000d 001c 000c 0018" + 2 * "0003 0006 0001 c000 0207 0000" + OURS, None),
    ],
    ids=["other TLVs", "other parameters", "other VNIs", "GRE", "IPv6", "martian", "twice"],
)
def test_only_a_repair_tunnels_endpoint_is_taken(body, endpoint):
    assert decode_endpoint(bytes.fromhex(body), Family.IPV4) == endpoint


@given(st.integers(0, 31), st.binary(max_size=6))
def test_a_damaged_body_gives_an_address_or_none(at, damage):
    body = encode_endpoint(ENDPOINT)
    damaged = body[:at] + damage + body[at + len(damage) :]
    assert 0 <= (decode_endpoint(damaged, Family.IPV4) or 0) < 1 << 32
