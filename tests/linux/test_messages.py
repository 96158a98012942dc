"""Our netlink messages as pyroute2 reads them, and its messages as we read them."""

import socket
from unittest.mock import Mock

from hypothesis import given
from hypothesis import strategies as st
from pyroute2.netlink.rtnl.rtmsg import rtmsg

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.batch import Batch
from ospfd.linux.netlink.routes import UNICAST, Target, addition, as_kernel_holds, decode_route
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import make_prefix, parse_address, parse_prefix

NLM_F_REPLACE, RTM_F_CLONED, RTNH_F_ONLINK, RTNH_F_LINKDOWN = 0x100, 0x200, 4, 16

addresses = st.integers(0, 2**32 - 1)
NO_TUNNEL = [st.just(0)] * 3
hops = st.builds(
    NextHop, st.integers(1, 2**31 - 1), addresses, st.booleans(), st.integers(1, 9999), *NO_TUNNEL
)


def sent(template, prefix):
    writer = Mock(room=1, **{"write.return_value": {}})
    batch = Batch(writer)
    batch.add(template, prefix)
    batch.send()
    return bytes(writer.write.call_args.args[0])


def foreign(attrs, **fields):
    message = rtmsg()
    message.update(family=socket.AF_INET, type=UNICAST, attrs=attrs, **fields)
    message.encode()
    return bytes(message.data[rtnetlink.HEADER.size :])


def test_a_multipath_route_as_pyroute2_reads_it():
    target = Target(UNICAST, 0, (NextHop(2, parse_address("10.0.0.2"), True, 3), NextHop(5, 0)))
    message = rtmsg(sent(addition(1000, 20, target), parse_prefix("192.0.2.0/24")))
    message.decode()
    assert (message.get("dst"), message["dst_len"], message["proto"]) == ("192.0.2.0", 24, 188)
    assert (message.get_attr("RTA_TABLE"), message.get("priority")) == (1000, 20)
    assert not message["header"]["flags"] & NLM_F_REPLACE
    assert [
        (hop["oif"], hop.get("gateway"), hop["hops"], hop["flags"])
        for hop in message.get("multipath")
    ] == [(2, "10.0.0.2", 2, RTNH_F_ONLINK), (5, None, 0, 0)]


def test_a_route_that_pyroute2_wrote():
    attrs = [("RTA_DST", "192.0.2.0"), ("RTA_OIF", 3), ("RTA_GATEWAY", "10.0.0.2")]
    route = decode_route(foreign(attrs, dst_len=24, table=254, proto=186, flags=RTNH_F_LINKDOWN))
    assert route[:4] == (parse_prefix("192.0.2.0/24"), 254, 0, 186)
    assert route.hops == (NextHop(3, parse_address("10.0.0.2")),)
    assert not route.works


def test_cached_exceptions_and_routes_for_one_tos_are_passed_over():
    assert decode_route(foreign([], flags=RTM_F_CLONED)) is None
    assert decode_route(foreign([], tos=16)) is None


@given(addresses, st.integers(0, 32), st.lists(hops, min_size=1, max_size=5))
def test_what_is_written_is_recognised(address, length, some):
    prefix, target = make_prefix(address, length), Target(UNICAST, 0, as_kernel_holds(tuple(some)))
    route = decode_route(sent(addition(254, 20, target), prefix)[rtnetlink.HEADER.size :])
    assert (route.prefix, route.target) == (prefix, target)


def test_weights_are_scaled_into_the_kernels_range():
    heavy = tuple(NextHop(n, n, weight=weight) for n, weight in enumerate((1024, 512, 1)))
    assert [hop.weight for hop in as_kernel_holds(heavy)] == [256, 128, 1]
