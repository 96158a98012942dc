"""A file with OSPFv3 lines, on a host where another program may be obeying them."""

import signal
import socket

import pytest

from testbed.waiting import wait_until

pytestmark = pytest.mark.lab
OSPF = 89
THEIRS = "2001:db8:9::/48"
STARTS = "OSPFv3 IPv6 process 1 starts"


def test_beside_another_speaker_ospfv3_does_not_start_and_its_routes_stay(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b)
    a.sysctl("ipv6/conf/lo/disable_ipv6", 0)
    a.ip(f"route add blackhole {THEIRS} proto ospf metric 20")  # as ospf6d's are marked
    a.ip("route add blackhole 192.0.2.0/24 proto ospf metric 20")  # its going shows the sweep

    def has_their_route():
        return THEIRS in a.run("ip", "-6", "route")

    with a.inside():
        rival = socket.socket(socket.AF_INET6, socket.SOCK_RAW, OSPF)
    with rival:
        for node in a, b:
            node.start("ospfd", extra="router ospf6\n ospf6 router-id 9.9.9.9")
        wait_until(lambda: a.is_full(b), "OSPFv2 to run as before")
        assert "speaks OSPFv3 in this network namespace" in a.log() and STARTS not in a.log()
        assert STARTS in b.log()
        wait_until(lambda: "192.0.2.0/24" not in a.run("ip", "route"), "the sweep")
        assert has_their_route()
        a.stop()
        assert has_their_route()
        a.start()
    a.send_signal(signal.SIGHUP)
    wait_until(lambda: STARTS in a.log(), "OSPFv3 to start after the reload")
    wait_until(lambda: not has_their_route(), "the route that it left behind to go")
